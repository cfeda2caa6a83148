//! Effects, such as `File.write`, and sets of them.

pub mod power;

use crate::support::ids::ids;
use oxc_index::IndexVec;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

ids! {
    /// A resource in an [`EffectTable`].
    ResourceId,
    /// An operation of a resource. A resource's effects have consecutive ids.
    #[derive(serde::Serialize, serde::Deserialize)]
    EffectId,
}

#[derive(Clone, Debug)]
pub struct Resource {
    pub name: String,
    pub effects: EffectSet,
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub resource: ResourceId,
    pub operation: String,
    /// `Resource.operation`
    pub name: String,
}

/// The resources that a program can touch, in order of declaration.
#[derive(Clone, Debug, Default)]
pub struct EffectTable {
    pub resources: IndexVec<ResourceId, Resource>,
    pub effects: IndexVec<EffectId, Effect>,
}

impl EffectTable {
    pub fn declare<'a>(
        &mut self,
        name: &str,
        operations: impl IntoIterator<Item = &'a str>,
    ) -> ResourceId {
        let resource = self.resources.next_idx();
        let declare = |operation: &str| {
            let name = format!("{name}.{operation}");
            self.effects.push(Effect { resource, operation: operation.to_owned(), name })
        };
        let effects = operations.into_iter().map(declare).collect();
        self.resources.push(Resource { name: name.to_owned(), effects })
    }

    pub fn name(&self, effect: EffectId) -> &str {
        &self.effects[effect].name
    }
}

/// A sorted set of effects.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EffectSet(SmallVec<[EffectId; 4]>);

impl EffectSet {
    pub fn iter(&self) -> impl Iterator<Item = EffectId> + '_ {
        self.0.iter().copied()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, effect: EffectId) -> bool {
        self.0.binary_search(&effect).is_ok()
    }

    /// Whether the effect is new to the set.
    pub fn insert(&mut self, effect: EffectId) -> bool {
        let position = self.0.binary_search(&effect).err();
        position.map(|at| self.0.insert(at, effect)).is_some()
    }

    pub fn less(&self, other: &EffectSet) -> EffectSet {
        Self(self.iter().filter(|&effect| !other.contains(effect)).collect())
    }

    pub fn within(&self, other: &EffectSet) -> EffectSet {
        Self(self.iter().filter(|&effect| other.contains(effect)).collect())
    }
}

impl Extend<EffectId> for EffectSet {
    fn extend<I: IntoIterator<Item = EffectId>>(&mut self, effects: I) {
        effects.into_iter().for_each(|effect| self.0.push(effect));
        if !self.0.is_sorted_by(|a, b| a < b) {
            self.0.sort_unstable();
            self.0.dedup();
        }
    }
}

impl FromIterator<EffectId> for EffectSet {
    fn from_iter<I: IntoIterator<Item = EffectId>>(effects: I) -> Self {
        let mut set = Self::default();
        set.extend(effects);
        set
    }
}
