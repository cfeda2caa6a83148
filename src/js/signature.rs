//! A signature is the summary of a unit, and all that a dependent may know of it: the effects of
//! loading each file, and a graph of the values that are reachable from its exports.

use super::facts::{Position, Site};
use super::names::{Key, Name};
use super::trail::Trail;
use super::value::{NodeId, UnitId, Value};
use crate::effect::EffectId;
use crate::facts::CodeId;
use crate::graph::Guess;
use crate::source::{FileId, Span};
use indexmap::IndexMap;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeMap;

#[derive(Debug, Default)]
pub struct Signature {
    pub files: BTreeMap<FileId, Entry>,
    pub nodes: IndexVec<NodeId, Node>,
    /// Field-based: for each name, what that member can be in any of the unit's escaped objects.
    pub by_name: FxHashMap<Key, NodeId>,
    /// For each name, what the unit stores under it in objects that points-to does not know.
    pub unresolved_stores: FxHashMap<Key, NodeId>,
    /// The names that it reads from objects that points-to does not know, such as its callers'
    /// arguments.
    pub reads: FxHashMap<Key, Read>,
    /// The getters and setters that it or its dependencies define.
    pub accessors: FxHashSet<Key>,
}

/// A file that is imported from outside its unit, or that is an entry point.
#[derive(Debug)]
pub struct Entry {
    pub on_load: Vec<Cause>,
    pub exports: ValueSet,
    /// Every effect that is reachable from its exports.
    pub allows: Vec<Cause>,
}

/// What a member, a result or an export can be.
pub type ValueSet = Vec<(Value, Trail)>;

/// An exported object or function, or the unknown values of one open variable or field.
#[derive(Debug, Default)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Option<Span>,
    /// What calling it performs.
    pub call: Vec<Cause>,
    /// The effects that using any member may perform, because it can be a loose built-in.
    pub held: Vec<Cause>,
    /// Every effect that is reachable through its members and its results.
    pub inside: Vec<Cause>,
    pub result: ValueSet,
    pub members: IndexMap<Key, ValueSet, FxBuildHasher>,
    pub parameters: Vec<Parameter>,
    /// It has escaped, so a store with an unknown base may have given it members.
    pub has_escaped: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NodeKind {
    Object,
    Collection,
    Function,
    /// Unknown values. Their members are matched by name, and what they do with arguments is not
    /// known.
    #[default]
    Open,
}

/// One effect, with the first step of a shortest chain to it.
#[derive(Clone, Debug)]
pub struct Cause {
    pub effect: EffectId,
    pub target: EdgeTarget,
    /// Some step of the chain is a guess.
    pub is_assumed: bool,
    /// Why the first step is a guess, if it is one.
    pub guess: Option<Guess>,
    /// How the built-in got here, if `target` is the effect itself.
    pub trail: Trail,
}

/// Where a step of a chain leads: to the effect itself, or to code that has the effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum EdgeTarget {
    Effect,
    Code(UnitId, CodeId),
}

bitflags::bitflags! {
    /// What a function does with one of its arguments. Whoever passes it is charged accordingly.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Usage: u16 {
        /// It calls it, or hands it to code that does.
        const CALLS = 1;
        const MAY_CALL = 1 << 1;
        /// It returns a function that calls it.
        const WRAPS = 1 << 2;
        /// It reads members by their names.
        const READS = 1 << 3;
        /// It reads members of its items, of members picked at run time, or of its results.
        const READS_NESTED = 1 << 4;
        /// It calls, stores, returns or passes on such a nested value.
        const USES_NESTED = 1 << 5;
        /// It prints or serialises it.
        const INSPECTS = 1 << 6;
        /// It stores it.
        const KEEPS = 1 << 7;
        /// It may do anything with it.
        const LOSES = 1 << 8;
        /// It may store something in it.
        const FILLS = 1 << 9;
    }
}

impl Usage {
    /// Every way to call it, at once or later.
    pub const CALLING: Self = Self::CALLS.union(Self::MAY_CALL).union(Self::WRAPS);
}

#[derive(Debug)]
pub struct Parameter {
    pub position: Position,
    pub usage: Usage,
    /// A site that calls it, or else one that uses it.
    pub site: Option<Site>,
    /// It is returned: itself (`false`), or as what the result inherits from (`true`).
    pub returned: Vec<bool>,
    /// The function gives it the members of these other arguments, and of these values.
    pub gains_from: Vec<Position>,
    pub gains: ValueSet,
    /// The arguments that the function calls it with.
    pub gives: Vec<(Position, ValueSet)>,
    /// The calls of it that have a constant as their first argument.
    pub constant_calls: Vec<(Site, Name)>,
    /// The parameters of dependencies that it is passed on to.
    pub handed_to: Vec<ParameterId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ParameterId {
    pub unit: UnitId,
    pub node: NodeId,
    pub index: u32,
}

/// A site that reads a member by name, and whether it calls that member.
#[derive(Clone, Copy, Debug)]
pub struct Read {
    pub site: Site,
    pub is_called: bool,
}

impl Node {
    /// Whether a load of the key can give a value that `members` does not list, with the effects of
    /// `inside`.
    pub fn picks(&self, key: Key) -> bool {
        let has_computed = self.members.contains_key(&Key::ANY);
        match key {
            Key::ANY => has_computed || self.kind != NodeKind::Collection,
            Key::ITEM | Key::MAP_KEY | Key::PROTOTYPE if self.kind == NodeKind::Open => true,
            _ => has_computed && (key == Key::ITEM || !key.is_intrinsic() && !key.is_accessor()),
        }
    }

    pub fn has_authority(&self) -> bool {
        !(self.call.is_empty() && self.held.is_empty() && self.inside.is_empty())
    }
}
