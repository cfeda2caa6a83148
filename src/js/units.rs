//! Groups files into units, and analyses each as soon as its dependencies have their signatures.
//!
//! A unit is the set of files that are analysed together: a package, a bundle, or several that
//! import each other.

use super::link::link;
use super::packages::Packages;
use super::script::Script;
use super::solve::{Outcome, solve};
use super::value::UnitId;
use super::world::World;
use crate::analysis::ModuleId;
use crate::analysis::installation::Stage;
use crate::source::FileId;
use crate::support::groups::{Groups, sorted};
use crate::support::timings::Shares;
use indexmap::IndexSet;
use oxc_index::IndexVec;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

pub struct Units {
    scripts: IndexVec<UnitId, Mutex<Vec<Script>>>,
    pub of_file: FxHashMap<FileId, UnitId>,
    pub dependents: Groups<UnitId, UnitId>,
    /// Whether each has a file of the project or of its workspace.
    is_project: IndexVec<UnitId, bool>,
}

/// The strongly connected component of each of `count` nodes, numbered with successors first; and
/// how many components there are.
fn cycles(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> (Vec<usize>, usize) {
    let edges: IndexSet<(u32, u32)> = edges.map(|(from, to)| (from as u32, to as u32)).collect();
    let mut graph = DiGraph::<(), ()>::from_edges(edges);
    (graph.node_count()..count).for_each(|_| _ = graph.add_node(()));
    let (cycles, mut cycle_of) = (kosaraju_scc(&graph), vec![0; count]);
    for (number, cycle) in cycles.iter().enumerate() {
        cycle.iter().for_each(|node| cycle_of[node.index()] = number);
    }
    (cycle_of, cycles.len())
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// A bundle, with the files that it is in a cycle with.
    Bundle(usize),
    /// The other files that are imported through at most this many bundles.
    Below(u32),
}

/// Splits each package at its bundles, whose minified names must not be matched with those around
/// them. The files that a bundle imports are split off too, or else the parts would form a cycle.
fn parts(
    scripts: &[Script],
    imports: &[(FileId, FileId)],
    owners: &IndexVec<FileId, ModuleId>,
) -> IndexVec<FileId, Part> {
    let inner = imports.iter().filter(|&&(from, to)| owners[from] == owners[to]);
    let inner = Vec::from_iter(inner.map(|&(from, to)| (usize::from(from), usize::from(to))));
    let (cycle_of, count) = cycles(owners.len(), inner.iter().copied());
    let (mut is_bundle, mut depth) = (vec![false; count], vec![0; count]);
    scripts.iter().for_each(|it| is_bundle[cycle_of[usize::from(it.file)]] |= it.stands_alone());
    let between = sorted(inner, |(from, to)| (cycle_of[from], cycle_of[to]));
    for (from, to) in between.into_iter().rev().filter(|(from, to)| from != to) {
        depth[to] = depth[to].max(depth[from] + u32::from(is_bundle[from]));
    }
    cycle_of
        .into_iter()
        .map(|it| if is_bundle[it] { Part::Bundle(it) } else { Part::Below(depth[it]) })
        .collect()
}

impl Units {
    /// A unit is a package, or a part of one as [`parts`] has them. Those that import each other are one.
    /// Files that are only guessed to be loaded stay apart, so that they change nothing that is sure.
    pub fn new(mut scripts: Vec<Script>, packages: &Packages) -> Self {
        let Packages { owners, guessed, .. } = packages;
        let imports =
            Vec::from_iter(scripts.iter().flat_map(|it| it.imports().map(|to| (it.file, to))));
        let alike =
            imports.iter().filter(|(from, to)| guessed.contains(from) == guessed.contains(to));
        let alike = Vec::from_iter(alike.copied());
        let (part_of, mut groups) = (parts(&scripts, &alike, owners), IndexSet::new());
        let group = |it: &Script| {
            let key = (owners[it.file], part_of[it.file], guessed.contains(&it.file));
            (it.file, groups.insert_full(key).0)
        };
        let group_of: FxHashMap<FileId, usize> = scripts.iter().map(group).collect();
        let (cycle_of, count) =
            cycles(groups.len(), imports.iter().map(|(from, to)| (group_of[from], group_of[to])));
        let of_file: FxHashMap<FileId, UnitId> =
            group_of.iter().map(|(&file, &group)| (file, cycle_of[group].into())).collect();
        let crossing = || imports.iter().filter(|(from, to)| of_file[from] != of_file[to]);
        let entries: IndexSet<FileId> = crossing().map(|it| it.1).collect();
        scripts.iter_mut().for_each(|it| it.is_entry |= entries.contains(&it.file));

        let mut by_unit: IndexVec<UnitId, Vec<Script>> = (0..count).map(|_| Vec::new()).collect();
        scripts.into_iter().for_each(|it| by_unit[of_file[&it.file]].push(it));
        let dependents = crossing().map(|(from, to)| (of_file[to], of_file[from])).collect();
        let is_own = |it: &Script| packages.modules[owners[it.file]].stage() == Stage::Own;
        let is_project = by_unit.iter().map(|it| it.iter().any(is_own)).collect();
        Self {
            is_project,
            scripts: by_unit.into_iter().map(Mutex::new).collect(),
            of_file,
            dependents,
        }
    }

    /// Fills in the world's signatures. `wants_tables` keeps the relations, for `capscope facts`.
    pub fn analyse(
        &self,
        world: &mut World,
        wants_tables: bool,
        shares: &Shares,
    ) -> IndexVec<UnitId, Outcome> {
        world.signatures = self.scripts.indices().map(|_| OnceLock::new()).collect();
        let waiting: IndexVec<UnitId, AtomicUsize> =
            self.scripts.indices().map(|_| AtomicUsize::new(0)).collect();
        self.dependents
            .iter()
            .for_each(|(_, dependent)| _ = waiting[dependent].fetch_add(1, Ordering::Relaxed));
        let ready = Vec::from_iter(
            self.scripts.indices().filter(|&it| waiting[it].load(Ordering::Relaxed) == 0),
        );
        let outcomes = self.scripts.indices().map(|_| OnceLock::new()).collect();
        let schedule = Schedule { units: self, world, wants_tables, shares, waiting, outcomes };
        rayon::scope(|scope| ready.into_iter().for_each(|unit| schedule.start(scope, unit)));
        schedule.outcomes.into_iter().map(|it| it.into_inner().unwrap_or_default()).collect()
    }
}

struct Schedule<'a> {
    units: &'a Units,
    world: &'a World<'a>,
    wants_tables: bool,
    shares: &'a Shares,
    /// How many of its dependencies each unit still waits for.
    waiting: IndexVec<UnitId, AtomicUsize>,
    outcomes: IndexVec<UnitId, OnceLock<Outcome>>,
}

impl Schedule<'_> {
    fn start<'s>(&'s self, scope: &rayon::Scope<'s>, id: UnitId) {
        scope.spawn(move |scope| {
            let scripts = std::mem::take(
                &mut *self.units.scripts[id].lock().unwrap_or_else(PoisonError::into_inner),
            );
            let unit = self.shares.of("link", || {
                link(id, self.units.is_project[id], scripts, &self.units.of_file, self.world)
            });
            let (signature, outcome) = solve(&unit, self.world, self.wants_tables, self.shares);
            self.world.signatures[id].get_or_init(|| signature);
            self.outcomes[id].get_or_init(|| outcome);
            for &dependent in self.units.dependents.get(id) {
                if self.waiting[dependent].fetch_sub(1, Ordering::AcqRel) == 1 {
                    self.start(scope, dependent);
                }
            }
        });
    }
}
