//! Finds each function again in the other version, also where it was moved or renamed.

use super::functions::{Function, FunctionId, Functions, Nearness};
use super::likeness;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};

/// Trying every namesake would be quadratic.
const MAX_CANDIDATES: usize = 16;

/// For each function of one version, the one of the other that it is.
pub type Partners = IndexVec<FunctionId, Option<FunctionId>>;

pub struct Pairing {
    pub of_old: Partners,
    pub of_new: Partners,
}

impl Pairing {
    /// The surest evidence is used first.
    pub fn new<'a>(old: &Functions<'a>, new: &Functions<'a>) -> Self {
        let mut pairing =
            Self { of_old: vec![None; old.len()].into(), of_new: vec![None; new.len()].into() };
        let (both, always) = ([old, new], |_: &Function, _: &Function| true);
        pairing.join(both, |it| (it.path, it.inner_name.clone(), it.text), always);
        pairing.join(both, |it| (it.path, it.inner_name.clone()), always);
        pairing.join(both, |it| (it.inner_name.clone(), likeness::of_text(it.text)), always);
        pairing.join(
            both,
            |it| (it.inner_name.is_some(), likeness::of_shape(it.text), own_items(it)),
            always,
        );
        let are_similar =
            |old: &Function, new: &Function| likeness::are_similar(old.text, new.text);
        pairing.join(both, last_name, are_similar);
        pairing.join(both, |it| (it.path, it.inner_name.is_some()), are_similar);
        pairing
    }

    /// Pairs those that are still alone, have the same key and fit, in source order.
    fn join<'a, Key: Hash + Eq>(
        &mut self,
        [old, new]: [&Functions<'a>; 2],
        key: impl Fn(&Function<'a>) -> Key,
        fit: impl Fn(&Function, &Function) -> bool,
    ) {
        let mut waiting: FxHashMap<Key, VecDeque<FunctionId>> = FxHashMap::default();
        for (id, function) in old.iter_enumerated().filter(|it| self.of_old[it.0].is_none()) {
            waiting.entry(key(function)).or_default().push_back(id);
        }
        for (id, function) in new.iter_enumerated() {
            if self.of_new[id].is_none()
                && let Some(alike) = waiting.get_mut(&key(function))
                && let Some(at) =
                    alike.iter().take(MAX_CANDIDATES).position(|&it| fit(&old[it], function))
                && let Some(partner) = alike.remove(at)
            {
                (self.of_old[partner], self.of_new[id]) = (Some(id), Some(partner));
            }
        }
    }
}

/// Without this, `(a) => read(a)` would be `(b) => write(b)` renamed.
fn own_items(function: &Function) -> u64 {
    let own = function.sites.iter().filter(|it| it.way.nearness != Nearness::Loads);
    let items = FxHashSet::from_iter(own.map(|it| it.item));
    items.iter().fold(0, |all, it| all ^ FxBuildHasher.hash_one(it))
}

/// The `save` of `Store.save`, or for a top level the name of its file without the extension.
fn last_name(function: &Function) -> (bool, Option<String>) {
    let name = match &function.inner_name {
        Some(name) if name.ends_with(')') => Some(&**name),
        Some(name) => name.rsplit('.').next(),
        None => function.path.rsplit('/').next().and_then(|it| it.split('.').next()),
    };
    (function.inner_name.is_some(), name.map(str::to_owned))
}
