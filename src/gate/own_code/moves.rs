//! Tells the sites that are new from those that were only moved.

use super::functions::{FunctionId, Functions, Nearness, Site, Way};
use super::pairing::Partners;
use crate::gate::diff::Item;
use crate::support::groups::reachable;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

/// One version's functions, each with the one that it is in the other.
#[derive(Clone, Copy)]
pub struct Version<'f, 'a> {
    pub functions: &'f Functions<'a>,
    pub partners: &'f Partners,
}

/// A site that gives a function what it did not have.
pub struct Fresh<'f, 'a> {
    pub site: &'f Site<'a>,
    /// The statement was moved here from another function. It is then reported only if its callee has gained.
    pub is_moved: bool,
}

pub fn fresh_sites<'f, 'a>(
    old: Version<'f, 'a>,
    new: Version<'f, 'a>,
) -> IndexVec<FunctionId, Vec<Fresh<'f, 'a>>> {
    let mut moves = Moves::new(old, new);
    let of_function = |id: FunctionId| {
        let had = new.partners[id].map_or(&[][..], |it| &old.functions[it].sites);
        let fresh = uncovered(&new.functions[id].sites, had);
        let neighbours = if fresh.is_empty() { Vec::new() } else { moves.neighbours(id) };
        let judge = |site| Fresh { site, is_moved: moves.is_moved(id, site, &neighbours) };
        fresh.into_iter().map(judge).collect()
    };
    new.functions.indices().map(of_function).collect()
}

/// More sites of an effect or a target are no gain, but more opaque sites are.
fn uncovered<'f, 'a>(sites: &'f [Site<'a>], had: &[Site<'a>]) -> Vec<&'f Site<'a>> {
    let mut ways: FxHashMap<Item, FxHashSet<Way>> = FxHashMap::default();
    had.iter().for_each(|it| _ = ways.entry(it.item).or_default().insert(it.way));
    let (before, after) = (counts(had.iter()), counts(sites.iter()));
    let mut found = without_twins(sites, had);
    found.retain(|site| match site.item {
        Item::Opaque(_) => after.get(&class(site)) > before.get(&class(site)),
        _ => !ways.get(&site.item).is_some_and(|had| had.iter().any(|it| it.covers(site.way))),
    });
    found
}

/// Each of `others` takes away one site that is written like it.
fn without_twins<'f, 'a>(sites: &'f [Site<'a>], others: &[Site<'a>]) -> Vec<&'f Site<'a>> {
    let mut twins: FxHashMap<_, usize> = FxHashMap::default();
    others.iter().for_each(|it| *twins.entry((it.item, it.way, it.likeness)).or_default() += 1);
    let mut has_twin = |site: &Site<'a>| {
        let left = twins.entry((site.item, site.way, site.likeness)).or_default();
        std::mem::replace(left, left.saturating_sub(1)) > 0
    };
    sites.iter().filter(|it| !has_twin(it)).collect()
}

type Class<'a> = (Item<'a>, Nearness);

fn class<'a>(site: &Site<'a>) -> Class<'a> {
    (site.item, site.way.nearness)
}

fn counts<'f, 'a: 'f>(sites: impl Iterator<Item = &'f Site<'a>>) -> FxHashMap<Class<'a>, usize> {
    let mut counts = FxHashMap::default();
    sites.for_each(|it| *counts.entry(class(it)).or_default() += 1);
    counts
}

struct Moves<'f, 'a> {
    old: Version<'f, 'a>,
    new: Version<'f, 'a>,
    /// The old functions that no longer have a site, by its item and its likeness.
    vanished: FxHashMap<(Item<'a>, u64), Vec<FunctionId>>,
    /// Each guessed call that an old top level had and has no more: its item and its callee.
    unwired: FxHashSet<(Item<'a>, FunctionId)>,
    /// What each old function now has fewer sites of.
    given_up: IndexVec<FunctionId, Vec<Class<'a>>>,
    /// The files that the old version loads.
    loaded: FxHashSet<&'a str>,
    /// Of the new functions.
    callers: FxHashMap<FunctionId, Vec<FunctionId>>,
}

impl<'f, 'a> Moves<'f, 'a> {
    fn new(old: Version<'f, 'a>, new: Version<'f, 'a>) -> Self {
        let (mut vanished, mut given_up) = (FxHashMap::<_, Vec<_>>::default(), IndexVec::new());
        let mut unwired = FxHashSet::default();
        for (id, function) in old.functions.iter_enumerated() {
            let now = old.partners[id].map_or(&[][..], |it| &new.functions[it].sites);
            for site in without_twins(&function.sites, now) {
                vanished.entry((site.item, site.likeness)).or_default().push(id);
                let is_guess = function.inner_name.is_none() && !site.way.is_sure;
                unwired.extend(site.callee.filter(|_| is_guess).map(|it| (site.item, it)));
            }
            // Calls of new functions are not counted, so a statement that is extracted counts as given up.
            let kept = counts(
                now.iter().filter(|it| it.callee.is_none_or(|it| new.partners[it].is_some())),
            );
            let fewer = counts(function.sites.iter())
                .into_iter()
                .filter(|it| kept.get(&it.0) < Some(&it.1));
            given_up.push(fewer.map(|it| it.0).collect());
        }
        let mut callers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (id, function) in new.functions.iter_enumerated() {
            let callees = FxHashSet::from_iter(function.sites.iter().filter_map(|it| it.callee));
            callees.into_iter().for_each(|it| callers.entry(it).or_default().push(id));
        }
        let loaded =
            old.functions.iter().flat_map(|it| &it.sites).filter_map(|it| it.loaded).collect();
        Self { old, new, vanished, unwired, given_up, loaded, callers }
    }

    /// The old functions that a new one may be extracted from, or that may be inlined into it.
    fn neighbours(&self, id: FunctionId) -> Vec<FunctionId> {
        if let Some(partner) = self.new.partners[id] {
            return self.old.functions[partner].sites.iter().filter_map(|it| it.callee).collect();
        }
        let callers = |it| self.callers.get(&it).filter(|_| self.new.partners[it].is_none());
        let all = reachable([id], |it| callers(it).into_iter().flatten().copied());
        all.filter_map(|it| self.new.partners[it]).collect()
    }

    fn is_moved(&mut self, id: FunctionId, site: &Site<'a>, neighbours: &[FunctionId]) -> bool {
        if site.loaded.is_some() && self.was_loaded(site) {
            return true;
        }
        let is_top_level = self.new.functions[id].inner_name.is_none();
        // A top level that loses a function is assumed to call it. When an export is moved, so is that guess.
        let callee = site
            .callee
            .and_then(|it| self.new.partners[it])
            .filter(|_| is_top_level && !site.way.is_sure);
        if callee.is_some_and(|it| self.unwired.contains(&(site.item, it))) {
            return true;
        }
        let can_take = self.can_take(id, site);
        let is_donor = |it: &FunctionId| {
            can_take || is_top_level && self.old.functions[*it].inner_name.is_none()
        };
        if let Some(donors) = self.vanished.get_mut(&(site.item, site.likeness))
            && let Some(at) = donors.iter().rposition(is_donor)
        {
            donors.swap_remove(at);
            return true;
        }
        let mut given_up = neighbours.iter().flat_map(|&it| &self.given_up[it]);
        can_take && given_up.any(|it| it.0 == site.item && it.1 >= site.way.nearness)
    }

    /// Whether an import is no gain. It is one only if nothing loaded the file before, and the file
    /// already had this item: if the item is new there, the file has the finding itself.
    fn was_loaded(&self, site: &Site<'a>) -> bool {
        let Some(file) = site.callee else {
            return site.loaded.is_some_and(|it| self.loaded.contains(it));
        };
        self.new.partners[file].map(|it| &self.old.functions[it]).is_none_or(|old| {
            self.loaded.contains(old.path) || old.sites.iter().all(|it| it.item != site.item)
        })
    }

    /// Code that moves into a function which could not come to its effect is a gain for that
    /// function's callers, who may be outside the project.
    fn can_take(&self, id: FunctionId, site: &Site<'a>) -> bool {
        let Some(partner) = self.new.partners[id] else { return true };
        let mut had = self.old.functions[partner]
            .sites
            .iter()
            .filter(|it| it.way.nearness != Nearness::Loads);
        match site.item.effect() {
            Some(effect) => had.any(|it| it.item == Item::Effect(effect)),
            None => {
                matches!(site.item, Item::Patch(_))
                    || had.any(|it| matches!(it.item, Item::Opaque(_) | Item::Unread))
            }
        }
    }
}
