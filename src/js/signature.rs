//! A signature is all that a dependent may know of a unit: what loading each file performs, and a
//! graph of the values that can be had from its exports.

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
    /// What a member of each name can be, in an object that the unit has lost track of.
    pub by_name: FxHashMap<Key, NodeId>,
    /// What the unit stores under each name, in objects that it does not know.
    pub planted: FxHashMap<Key, NodeId>,
    /// The members that it reads of objects that it does not know, such as those of its callers.
    pub reads: FxHashMap<Key, Read>,
    /// The getters and setters that it or its dependencies define.
    pub accessors: FxHashSet<Key>,
}

/// A file that is imported from outside its unit, or that is an entry point.
#[derive(Debug)]
pub struct Entry {
    pub on_load: Vec<Cause>,
    pub exports: Slot,
    /// All that can be had from its exports.
    pub allows: Vec<Cause>,
}

/// What a member, a result or an export can be.
pub type Slot = Vec<(Value, Trail)>;

/// An object or a function, or else whatever some variable holds that has lost track of its values.
#[derive(Debug, Default)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Option<Span>,
    /// What calling it performs.
    pub call: Vec<Cause>,
    /// What using a member may perform, where it can be a built-in that is no longer followed.
    pub held: Vec<Cause>,
    /// All that can be had from its members and its results.
    pub inside: Vec<Cause>,
    pub result: Slot,
    pub members: IndexMap<Key, Slot, FxBuildHasher>,
    pub parameters: Vec<Parameter>,
    /// Code that does not know it may have given it members.
    pub has_escaped: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NodeKind {
    Object,
    Collection,
    Function,
    /// Its members are found by name, and what it does with arguments is not known.
    #[default]
    Open,
}

/// One effect, with the first step of a shortest chain to it.
#[derive(Clone, Debug)]
pub struct Cause {
    pub effect: EffectId,
    pub target: Target,
    /// Some step of the chain is a guess,
    pub is_assumed: bool,
    /// and this is why, if it is the first.
    pub guess: Option<Guess>,
    /// How the built-in got here, where the target is the effect itself.
    pub trail: Trail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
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
        const PEEKS = 1 << 4;
        /// It may do anything with those.
        const DIVES = 1 << 5;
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
    /// Where it is called, or else used.
    pub site: Option<Site>,
    /// It comes back as the result: itself (`false`), or as what that inherits from (`true`).
    pub returned: Vec<bool>,
    /// It gets the members of these other arguments, and of these values.
    pub gains_from: Vec<Position>,
    pub gains: Slot,
    /// What it is passed when it is called.
    pub gives: Vec<(Position, Slot)>,
    /// The calls of it that have a constant as their first argument.
    pub aimed: Vec<(Site, Name)>,
    /// The parameters of dependencies that it is passed on to.
    pub handed_to: Vec<ParameterId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ParameterId {
    pub unit: UnitId,
    pub node: NodeId,
    pub index: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Read {
    pub site: Site,
    pub is_called: bool,
}

impl Node {
    /// Whether a load of the key can give something that is inside it, and that no member lists.
    pub fn picks(&self, key: Key) -> bool {
        let has_computed = self.members.contains_key(&Key::ANY);
        match key {
            Key::ANY => has_computed || self.kind != NodeKind::Collection,
            Key::ITEM | Key::MAP_KEY | Key::PROTOTYPE if self.kind == NodeKind::Open => true,
            _ => has_computed && (key == Key::ITEM || !key.is_intrinsic() && !key.is_accessor()),
        }
    }

    pub fn is_potent(&self) -> bool {
        !(self.call.is_empty() && self.held.is_empty() && self.inside.is_empty())
    }
}
