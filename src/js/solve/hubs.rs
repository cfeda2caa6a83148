//! How far arguments are followed exactly. Past these limits an argument is judged by its latent effects
//! and by the names that are used of it, which takes linear time and drops nothing.
//!
//! A *hub* is an input that leads to too many rows to fill in at every call, as the `node` of a compiler does.

use super::heap::Heap;
use crate::js::summary::{Goal, Input, Row, Summaries, UseKind};
use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub struct Reach {
    /// How many rows an input may lead to,
    pub rows: usize,
    /// how many objects, and how many paths, a variable may hold for each to be followed,
    pub objects: usize,
    pub paths: usize,
    /// and how often a member of an argument may in turn be passed on, or be a member of another input.
    pub depth: u8,
}

impl Reach {
    /// A dependency is answered for as a whole, so less is gained by telling its callers apart.
    pub fn is_long(heap: &Heap) -> bool {
        heap.index.is_project && !heap.index.is_bundle
    }

    pub fn of(heap: &Heap) -> Self {
        match Self::is_long(heap) {
            true => Self { rows: 300, objects: 24, paths: 24, depth: 4 },
            false => Self { rows: 30, objects: 6, paths: 6, depth: 1 },
        }
    }
}

pub fn find(heap: &Heap, summaries: &Summaries) -> FxHashSet<Input> {
    let most = Reach::of(heap).rows;
    let inputs = IndexSet::<Input, FxBuildHasher>::from_iter(summaries.rows.keys().copied());
    let mut graph = DiGraph::<usize, ()>::with_capacity(inputs.len(), inputs.len());
    inputs.iter().for_each(|&it| _ = graph.add_node(summaries.rows(it).len()));
    for (from, &input) in (0..).zip(&inputs) {
        for row in summaries.rows(input) {
            let Goal::Input(unit, inner) = row.goal else { continue };
            let to = inputs.get_index_of(&inner).filter(|_| unit == heap.unit);
            to.into_iter().for_each(|to| _ = graph.add_edge(from.into(), (to as u32).into(), ()));
        }
    }
    // Callees come first, and each node's weight becomes the count of all the rows that it leads to.
    let mut hubs = FxHashSet::default();
    for mut cycle in kosaraju_scc(&graph) {
        cycle.sort_unstable();
        let mut callees = Vec::from_iter(
            cycle
                .iter()
                .flat_map(|&it| graph.neighbors(it))
                .filter(|it| cycle.binary_search(it).is_err()),
        );
        callees.sort_unstable();
        callees.dedup();
        let rows = cycle.iter().chain(&callees).map(|&it| graph[it]).sum::<usize>().min(most + 1);
        cycle.iter().for_each(|&it| graph[it] = rows);
        hubs.extend(cycle.iter().filter(|_| rows > most).map(|it| inputs[it.index()]));
    }
    hubs
}

/// For each hub that is a `this`, the nearest rows like `this.hook()`, through the methods that it is passed on to.
pub fn dispatches(heap: &Heap, summaries: &Summaries) -> FxHashMap<Input, Vec<Row>> {
    let receivers = summaries.rows.iter().filter(|it| heap.is_receiver(it.0.parameter));
    let rows = receivers.flat_map(|(&input, rows)| rows.iter().map(move |&row| (input, row)));
    let (mut pending, mut callers) = (Vec::new(), FxHashMap::<Input, Vec<_>>::default());
    for (input, row) in rows.filter(|it| it.1.manner.guess.is_none() && !it.1.steps.is_cut) {
        match (row.goal, row.steps.keys()) {
            (Goal::Input(unit, inner), []) if unit == heap.unit => {
                callers.entry(inner).or_default().push((input, row.manner))
            }
            (Goal::Use(unit, id), [key]) if unit == heap.unit && key.is_named() => {
                let is_call = matches!(summaries.uses[&id].kind, UseKind::Call(_));
                pending.extend(is_call.then_some((input, row)));
            }
            _ => {}
        }
    }
    let (most, mut found) = (Reach::of(heap).objects, FxHashMap::<Input, Vec<Row>>::default());
    while !pending.is_empty() {
        pending.sort_unstable_by(|(_, one), (_, other)| one.compare(other, heap.world.names));
        for (input, row) in std::mem::take(&mut pending) {
            let known = found.entry(input).or_default();
            if known.len() < most && known.iter().all(|it| it.steps != row.steps) {
                known.push(row);
                let outer = callers.get(&input).into_iter().flatten();
                pending.extend(outer.map(|it| (it.0, Row { manner: row.manner.and(it.1), ..row })));
            }
        }
    }
    found.retain(|it, _| summaries.hubs.contains(it));
    found
}
