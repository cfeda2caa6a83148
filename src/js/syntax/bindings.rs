//! The variables of a file, and where each is written and read.

use super::{Node, PROGRAM, Tree};
use crate::ids::{IdVec, ids};
use smallvec::SmallVec;

ids! {
    /// A variable of one file.
    BindingId,
}

/// The variables that Node gives to a CommonJS file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Given {
    Require,
    Module,
    Exports,
}

#[derive(Debug, Default)]
pub struct Binding {
    pub given: Option<Given>,
    pub is_exported: bool,
    /// The identifiers that give it a value, and those that read it.
    pub writes: SmallVec<[Node; 2]>,
    pub reads: SmallVec<[Node; 2]>,
    /// Its first and last mention.
    pub mentions: Option<(Node, Node)>,
}

#[derive(Debug)]
pub struct Bindings {
    pub all: IdVec<BindingId, Binding>,
    /// By node: the number of its variable, and whether it is given a value.
    pub(super) meanings: Vec<u32>,
    pub(super) is_written: Vec<bool>,
    /// Whether the file has `import` or `export` statements.
    pub is_module: bool,
    /// Whether a direct `eval` could give any variable any value.
    pub has_eval: bool,
    /// Whether a `with` could make any name mean a member.
    pub has_with: bool,
    /// Each `arguments[0] = …` and `arguments.callee`, in order.
    pub(super) bent_arguments: Vec<Node>,
    /// The globals and the members that are assigned to.
    pub(super) assigned: Vec<Node>,
}

const FREE: u32 = u32::MAX;

impl Bindings {
    pub(super) fn unresolved(tree: &Tree) -> Self {
        let count = tree.within(PROGRAM).len();
        Self {
            all: IdVec::default(),
            meanings: vec![FREE; count],
            is_written: vec![false; count],
            is_module: tree.is_module(),
            has_eval: false,
            has_with: false,
            bent_arguments: Vec::new(),
            assigned: Vec::new(),
        }
    }

    /// `None` for a global.
    pub fn of(&self, identifier: Node) -> Option<BindingId> {
        Some(self.meanings[identifier.0 as usize]).filter(|&id| id != FREE).map(BindingId)
    }

    /// Whether a node is what an assignment, a declaration or a parameter gives a value to.
    pub fn is_written(&self, node: Node) -> bool {
        self.is_written[node.0 as usize]
    }

    /// Whether a function's parameters can get values that none of its calls shows.
    pub fn bends_arguments(&self, tree: &Tree, function: Node) -> bool {
        let next = self.bent_arguments.partition_point(|&node| node < function);
        self.bent_arguments.get(next).is_some_and(|&node| tree.contains(function, node))
    }

    pub fn given(&self, which: Given) -> &Binding {
        &self.all[BindingId(which as u32)]
    }
}
