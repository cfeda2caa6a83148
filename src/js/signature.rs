//! A signature is the summary of a unit, and all that a dependent may know of it: the effects of
//! loading each file, and a graph of the values that are reachable from its exports.

use super::facts::{ObjectId, Position, Site};
use super::model::BuiltinId;
use super::names::Key;
use super::rules::latent::{Batch, Levels};
use super::summary::Summaries;
use super::trail::Trail;
use super::value::{NodeId, UnitId, Value};
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::source::{FileId, Span};
use indexmap::{IndexMap, IndexSet};
use oxc_index::IndexVec;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Signature {
    pub files: BTreeMap<FileId, Entry>,
    pub nodes: IndexVec<NodeId, Node>,
    /// The lists of the nodes, end to end. Many nodes have the same list, and it stands once.
    pub causes: Vec<Cause>,
    /// For each name, what that member can be in any of the unit's objects. It narrows down what a
    /// load from an open node gives.
    pub by_name: IndexMap<Key, NodeId, FxBuildHasher>,
    pub loose: Loose,
    /// For each name that it reads of a value that is neither known nor an input: a site, and whether
    /// that calls the member.
    pub unknown_reads: UnknownReads,
    /// What the exported functions do with their arguments.
    pub summaries: Summaries,
    /// The getters and setters that it or its dependencies define.
    pub accessors: Vec<Key>,
}

impl std::ops::Index<Causes> for Signature {
    type Output = [Cause];
    fn index(&self, Causes { start, end }: Causes) -> &[Cause] {
        &self.causes[start as usize..end as usize]
    }
}

/// A list in [`Signature::causes`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Causes {
    pub start: u32,
    pub end: u32,
}

impl Causes {
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// The foreign values that an open value can be or contain, in a unit or in its dependencies.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Loose {
    /// Any of their exports.
    pub units: IndexSet<UnitId, FxBuildHasher>,
    pub builtins: IndexMap<BuiltinId, Trail, FxBuildHasher>,
}

impl Loose {
    pub fn extend(&mut self, other: &Self) {
        self.units.extend(&other.units);
        for (&builtin, trail) in &other.builtins {
            self.builtins.entry(builtin).or_insert_with(|| trail.clone());
        }
    }
}

pub type UnknownReads = IndexMap<Key, (Site, bool), FxBuildHasher>;

/// A file that is imported from outside its unit, or that is an entry point.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    pub on_load: Vec<Cause>,
    pub exports: ValueSet,
    /// Every effect that is reachable from its exports.
    pub allows: Vec<Cause>,
}

/// What a member, a result or an export can be.
pub type ValueSet = Vec<(Value, Trail)>;

/// An exported object or function, or the unknown values of one open variable or field.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Option<Span>,
    /// The body of a function.
    pub code: Option<CodeId>,
    /// Its prototype has methods, and stands for every object that it is called on.
    pub has_methods: bool,
    /// Its result can be something that was passed to its unit earlier.
    pub gives_kept: bool,
    /// What calling it performs.
    pub call: Causes,
    /// The effects that using any member may perform, because it can be `process.env`.
    pub held: Causes,
    /// Every effect that is reachable through its members and its results.
    pub inside: Causes,
    /// Those of them that lie at other levels than that of a call, as behind a computed name.
    pub deeper: Vec<(Levels, Causes)>,
    pub result: ValueSet,
    pub members: IndexMap<Key, ValueSet, FxBuildHasher>,
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum NodeKind {
    Object,
    Collection,
    Function,
    /// Unknown values. Only their effects are known.
    #[default]
    Open,
}

/// Some effects, with the first step of a shortest chain to each.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cause {
    pub effects: Batch,
    pub target: EdgeTarget,
    /// Some step of the chain is a guess.
    pub is_assumed: bool,
    /// Why the first step is a guess, if it is one.
    pub guess: Option<Guess>,
    /// How the built-in got here, if `target` is the effect itself.
    pub trail: Trail,
}

/// Where a step of a chain leads: to the effect itself, or to code that has the effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum EdgeTarget {
    Effect,
    Code(UnitId, CodeId),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub position: Position,
    /// What the summaries know it by.
    pub id: ObjectId,
    /// It is returned: itself (`false`), or as what the result inherits from (`true`).
    pub returned: Vec<bool>,
    /// The function gives it the members of these other arguments, and of these values.
    pub gains_from: Vec<Position>,
    pub gains: ValueSet,
    /// The arguments that the function calls it with.
    pub gives: Vec<(Position, ValueSet)>,
}

impl Node {
    /// Whether a load of the key can give a value with effects that `members` does not list.
    pub fn picks(&self, key: Key) -> bool {
        let has_computed = self.members.contains_key(&Key::ANY);
        self.has_authority()
            && match key {
                _ if self.kind == NodeKind::Open => key.is_pick() || key.is_member(),
                Key::ANY => has_computed || self.kind != NodeKind::Collection,
                _ => has_computed && key.can_be_computed(),
            }
    }

    pub fn has_authority(&self) -> bool {
        !(self.call.is_empty() && self.held.is_empty() && self.inside.is_empty())
    }
}
