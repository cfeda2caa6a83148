//! The inputs of the flow rules, indexed once for all runs.

use crate::eps::facts::{FieldId, FlowFacts, SiteId, SlotId, ValueId};
use crate::support::groups::{Groups, rows_with, sorted};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::hash::Hash;

/// The relations of [`FlowFacts`] by their first column, and what earlier runs derived.
pub struct Inputs {
    pub copies: Groups<SlotId, SlotId>,
    pub members: Groups<ValueId, (FieldId, SlotId)>,
    pub loads: Groups<SlotId, (FieldId, SlotId)>,
    /// `calls`, by callee.
    pub called_at: Groups<SlotId, SiteId>,
    pub arguments: Groups<SiteId, (u32, SlotId)>,
    pub results: Groups<SiteId, SlotId>,
    pub parameters: Groups<ValueId, (u32, SlotId)>,
    pub returns: Groups<ValueId, SlotId>,

    pub holds: BySlot<ValueId>,
    pub links: BySlot<SlotId>,
}

impl Inputs {
    pub fn new(facts: &FlowFacts) -> Self {
        Self {
            copies: facts.copies.iter().copied().collect(),
            members: facts.members.iter().map(|&(a, b, c)| (a, (b, c))).collect(),
            loads: facts.loads.iter().map(|&(a, b, c)| (a, (b, c))).collect(),
            called_at: facts.calls.iter().map(|&(site, callee)| (callee, site)).collect(),
            arguments: facts.arguments.iter().map(|&(a, b, c)| (a, (b, c))).collect(),
            results: facts.results.iter().copied().collect(),
            parameters: facts.parameters.iter().map(|&(a, b, c)| (a, (b, c))).collect(),
            returns: facts.returns.iter().copied().collect(),
            holds: BySlot::new(),
            links: BySlot::new(),
        }
    }
}

/// The slots of the rows in `group` whose field or position is `key`.
pub fn under<Key: Copy + Ord>(group: &[(Key, SlotId)], key: Key) -> impl Iterator<Item = SlotId> {
    rows_with(group, key, |row| row.0).iter().map(|row| row.1)
}

/// A relation that grows between runs, indexed by its first column.
pub struct BySlot<T> {
    rows: FxHashSet<(SlotId, T)>,
    groups: Vec<SmallVec<[T; 2]>>,
}

impl<T: Copy + Ord + Hash> BySlot<T> {
    fn new() -> Self {
        Self { rows: FxHashSet::default(), groups: Vec::new() }
    }

    pub fn get(&self, slot: SlotId) -> &[T] {
        self.groups.get(usize::from(slot)).map_or(&[], |group| group)
    }

    pub fn contains(&self, slot: SlotId, member: T) -> bool {
        self.rows.contains(&(slot, member))
    }

    /// Returns whether the row is new.
    pub fn insert(&mut self, slot: SlotId, member: T) -> bool {
        let (is_new, at) = (self.rows.insert((slot, member)), usize::from(slot));
        if is_new {
            self.groups.resize_with(self.groups.len().max(at + 1), SmallVec::new);
            self.groups[at].push(member);
        }
        is_new
    }

    pub fn into_sorted(self) -> Vec<(SlotId, T)> {
        sorted(self.rows, |row| row)
    }
}
