//! Analyses each unit as soon as its dependencies have their signatures, unless the cache has it.

use super::cache::{Lazy, Results};
use super::link::link;
use super::packages::Packages;
use super::script::{ReadScript, with_facts};
use super::signature::Signature;
use super::solve::{Outcome, solve};
use super::units::Units;
use super::value::UnitId;
use super::world::World;
use crate::support::busy::busy_with;
use crate::support::threads::lock;
use crate::support::timings::Shares;
use oxc_index::{IndexVec, index_vec};
use std::collections::BinaryHeap;
use std::sync::{Mutex, PoisonError};

pub struct Schedule<'a> {
    pub units: &'a Units,
    pub packages: &'a Packages,
    pub world: &'a World<'a>,
    pub results: Option<&'a Results<'a>>,
    /// Keeps the relations, for `capscope facts`.
    pub wants_tables: bool,
    pub shares: &'a Shares,
}

struct Progress {
    scripts: IndexVec<UnitId, Vec<ReadScript>>,
    /// How many of its dependencies each unit still waits for.
    waiting: IndexVec<UnitId, usize>,
    /// The most bytes of source in a chain of units that wait for each, with its own.
    urgency: IndexVec<UnitId, usize>,
    ready: BinaryHeap<(usize, UnitId)>,
    outcomes: IndexVec<UnitId, Outcome>,
}

impl Schedule<'_> {
    /// Fills in the world's signatures.
    pub fn run(&self, scripts: IndexVec<UnitId, Vec<ReadScript>>) -> IndexVec<UnitId, Outcome> {
        let Units { files, dependents, dependencies_first, .. } = self.units;
        let mut waiting = index_vec![0; scripts.len()];
        dependents.iter().for_each(|(_, dependent)| waiting[dependent] += 1);
        let mut urgency = index_vec![0; scripts.len()];
        for &unit in dependencies_first.iter().rev() {
            let own = files.get(unit).iter().map(|&it| self.packages.sources[it].text.len());
            let later = dependents.get(unit).iter().map(|&it| urgency[it]).max();
            urgency[unit] = own.sum::<usize>() + later.unwrap_or(0);
        }
        let ready = scripts.indices().filter(|&it| waiting[it] == 0).map(|it| (urgency[it], it));
        let ready = BinaryHeap::from_iter(ready);
        let (count, outcomes) = (ready.len(), scripts.iter().map(|_| Outcome::default()).collect());
        let progress = Mutex::new(Progress { scripts, waiting, urgency, ready, outcomes });
        rayon::scope(|scope| (0..count).for_each(|_| self.start_one(scope, &progress)));
        progress.into_inner().unwrap_or_else(PoisonError::into_inner).outcomes
    }

    /// Is called once for each unit that gets ready. The most urgent is taken, so that no core idles at the end.
    fn start_one<'s>(&'s self, scope: &rayon::Scope<'s>, progress: &'s Mutex<Progress>) {
        scope.spawn(move |scope| {
            let Some((_, id)) = lock(progress).ready.pop() else { return };
            let scripts = std::mem::take(&mut lock(progress).scripts[id]);
            let (signature, outcome) = self.result(id, scripts);
            self.world.signatures[id].get_or_init(|| signature);
            let Progress { waiting, urgency, ready, outcomes, .. } = &mut *lock(progress);
            outcomes[id] = outcome;
            for &dependent in self.units.dependents.get(id) {
                waiting[dependent] -= 1;
                if waiting[dependent] == 0 {
                    ready.push((urgency[dependent], dependent));
                    self.start_one(scope, progress);
                }
            }
        });
    }

    fn result(&self, id: UnitId, scripts: Vec<ReadScript>) -> (Lazy<Signature>, Outcome) {
        let cached = self.results.map(|it| (it, self.shares.of("cache", || it.slot(id, &scripts))));
        let look_up = |(all, slot): &(&Results, _)| self.shares.of("cache", || all.get(slot));
        cached.as_ref().and_then(look_up).unwrap_or_else(|| {
            let (signature, outcome) = self.analyse(id, scripts);
            let signature = match cached {
                Some((all, slot)) => {
                    self.shares.of("cache", || all.put(&slot, signature, &outcome))
                }
                None => Lazy::new(signature),
            };
            (signature, outcome)
        })
    }

    fn analyse(&self, id: UnitId, scripts: Vec<ReadScript>) -> (Signature, Outcome) {
        let Self { units, packages, world, shares, .. } = *self;
        let package = &packages.modules[packages.owners[scripts[0].file]].name;
        busy_with(&format!("the package {package}"), || {
            let scripts = with_facts(scripts, &packages.sources, world, shares);
            let unit = shares
                .of("link", || link(id, units.is_project[id], scripts, &units.of_file, world));
            solve(&unit, world, self.wants_tables, shares)
        })
    }
}
