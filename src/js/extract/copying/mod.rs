//! Copies under a name that varies, `a[k] = b[k]`, which keep each member under its own name.
//!
//! A plain copy makes `a` inherit from `b`. Where the member is wrapped on the way, the code
//! around the read and the write is a region, which flow runs once for each name.

mod finder;

use super::{Extractor, Held};
use crate::js::old::facts::FieldId;
use crate::js::syntax::{BindingId, Bindings, Constants, Kind, Known, Node, PROGRAM, Text, Tree};
use crate::source::Span;
use finder::{Finder, Read};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The most nodes in a region, and in a value that is searched for reads.
const LARGEST_REGION: usize = 400;

/// The members that are copied.
#[derive(Debug)]
pub struct Members {
    /// The objects that they are read from.
    sources: Vec<Node>,
    /// Their names, where the source lists them.
    names: Option<Vec<Text>>,
}

impl Members {
    fn new(reads: &[Read], names: Option<Vec<Text>>) -> Self {
        Self { sources: reads.iter().map(|read| read.object).collect(), names }
    }
}

#[derive(Debug, Default)]
pub struct Copying {
    regions: BTreeMap<Node, Members>,
    is_region: Vec<bool>,
    /// The keys that mean the name for which their region runs.
    keyed: FxHashSet<Node>,
    /// The `v` of `[k, v]` from `Object.entries(b)`, which reads `b`.
    entries: FxHashMap<Node, Node>,
    /// By the key of the write. A region's write is here too: its wrapper stands for the member.
    plain: FxHashMap<Node, Members>,
}

impl Copying {
    pub fn find(tree: &Tree, bindings: &Bindings, constants: &Constants) -> Self {
        let finder = Finder { tree, bindings, constants };
        let mut copying =
            Self { is_region: vec![false; tree.within(PROGRAM).len()], ..Self::default() };
        for node in
            tree.within(PROGRAM).filter(|&it| matches!(tree.kind(it), Kind::Assign | Kind::Call))
        {
            if let Some((key, value)) = finder.write(node) {
                copying.consider(&finder, node, key, value);
            }
        }
        copying.regions.keys().for_each(|node| copying.is_region[node.0 as usize] = true);
        copying
    }

    fn consider(&mut self, finder: &Finder, write: Node, key: Node, value: Node) -> Option<()> {
        let tree = finder.tree;
        let variable = finder.key_variable(key)?;
        let names = match finder.constants.of(key) {
            Known::Texts(names) if names.len() > 1 => Some(names.to_vec()),
            Known::Texts(_) | Known::Number => return None,
            _ => None,
        };
        let is_descriptor = tree.is(write, Kind::Call);
        if let Some(reads) = finder.plain_reads(value, variable, is_descriptor, 0)
            && reads.iter().all(|read| finder.is_in_reach(read.object, write))
        {
            self.plain.insert(key, Members::new(&reads, names));
            return None;
        }
        let mut reads = Vec::new();
        finder.collect_reads(value, variable, 0, &mut reads);
        let region = self.region_around(finder, write, &reads, variable)?;
        self.keyed.extend(reads.iter().filter_map(|read| read.key).chain([key]));
        self.entries.extend(
            reads.iter().filter(|read| read.key.is_none()).map(|read| (read.node, read.object)),
        );
        if names.is_none() && reads.iter().all(|read| finder.is_in_reach(read.object, write)) {
            self.plain.insert(key, Members::new(&reads, None));
        }
        let found = self.regions.entry(region).or_insert(Members::new(&[], names));
        found.sources.extend(reads.iter().map(|read| read.object));
        Some(())
    }

    /// The least code that holds a write and its reads, if it can be run once for each name.
    fn region_around(
        &self,
        finder: &Finder,
        write: Node,
        reads: &[Read],
        key: BindingId,
    ) -> Option<Node> {
        use Kind::{Assign, Binary, Block, Call, For, If, Other, Sequence, Ternary};
        let (tree, mut region) = (finder.tree, write);
        for read in reads {
            while !tree.contains(region, read.node) {
                region = tree.parent(region);
            }
        }
        let is_code = matches!(
            tree.kind(region),
            Assign | Call | Block | If | Other | Sequence | Binary | Ternary | For
        ) && !matches!(tree.kind(tree.parent(region)), Kind::Class | Kind::Namespace);
        let before = self.regions.range(..tree.after(region)).next_back();
        let overlaps =
            before.is_some_and(|(&other, _)| tree.after(other) > region && other != region);
        let is_same_key =
            |&other: &Node| tree.contains(region, other) && finder.key_variable(other) == Some(key);
        let fits = !reads.is_empty()
            && is_code
            && !overlaps
            && tree.within(region).len() <= LARGEST_REGION
            && (!self.regions.contains_key(&region) || self.keyed.iter().any(is_same_key))
            && reads.iter().all(|read| finder.is_in_reach(read.object, region));
        fits.then_some(region)
    }

    pub fn region_at(&self, node: Node) -> Option<&Members> {
        self.is_region[node.0 as usize].then(|| self.regions.get(&node)).flatten()
    }

    pub fn is_keyed(&self, key: Node) -> bool {
        self.keyed.contains(&key)
    }

    pub fn entry_read(&self, identifier: Node) -> Option<Node> {
        self.entries.get(&identifier).copied()
    }
}

impl Extractor<'_> {
    /// Writes the facts that make the open region run once for each name.
    pub fn enumerate(&mut self, region: &Members) {
        if let Some(names) = &region.names {
            let slot = self.new_object();
            self.out.facts.lists.extend(names.iter().map(|name| (slot, self.out.fields.id(name))));
            return;
        }
        for &source in &region.sources {
            if let Some(object) = self.value(source) {
                self.lookup(object, FieldId::KEYS);
            }
        }
    }

    /// Writes the copy into `target` that the write under `key` is. Returns whether that is all it is.
    pub fn copy_plainly(&mut self, key: Option<Node>, target: Held, span: Span) -> bool {
        let Some((key, copy)) = key.and_then(|key| self.copying.plain.get_key_value(&key)) else {
            return false;
        };
        let is_wrapped = self.copying.is_keyed(*key);
        if is_wrapped && self.out.layout.scopes[self.scope()].runs_on_load {
            return false;
        }
        for &source in &copy.sources {
            let source = self.value(source);
            let Some(names) = &copy.names else {
                match target.filter(|_| is_wrapped) {
                    Some(target) => self.link(target, FieldId::STAND_IN, source),
                    None if is_wrapped => {}
                    None => self.extend(target, source, span),
                }
                continue;
            };
            for name in names {
                let field = [self.out.fields.id(name)];
                let member = self.read(source, &field, span, true);
                self.write(target, &field, member, span);
            }
        }
        !is_wrapped
    }
}
