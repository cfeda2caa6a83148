//! Finds, for each foreign value that has authority, a shortest trail to every vertex that holds
//! it.

use super::heap::Heap;
use crate::js::facts::{Site, Variable};
use crate::js::rules::latent::Vertex;
use crate::js::trail::{StepKind, Trail};
use crate::js::value::Value;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

pub struct Trails(FxHashMap<(Vertex, Value), Trail>);

struct Search<'a> {
    heap: &'a Heap<'a>,
    found: FxHashMap<(Vertex, Value), Trail>,
    queue: VecDeque<(Vertex, Value)>,
    /// The flows that add a step to a trail: stores and copies of members.
    notes: FxHashMap<(Vertex, Vertex), (Site, StepKind)>,
}

impl Trails {
    /// `imported` are the values that the unit's imports give, each with its trail up to the import.
    pub fn new(heap: &Heap, imported: &[(Variable, Value, Trail)]) -> Self {
        let (found, queue) = Default::default();
        let mut search = Search { heap, found, queue, notes: notes(heap) };
        for builtin_reference in &heap.facts.builtin_references {
            let kind =
                if builtin_reference.is_import { StepKind::Imports } else { StepKind::Names };
            let trail = || {
                Trail::default()
                    .then(heap.facts.span(builtin_reference.site), kind(builtin_reference.builtin))
            };
            search.reach(
                builtin_reference.variable.into(),
                builtin_reference.builtin.into(),
                trail,
            );
        }
        for (variable, value, trail) in imported {
            search.reach((*variable).into(), *value, || trail.clone());
        }
        while let Some((vertex, value)) = search.queue.pop_front() {
            search.follow(vertex, value);
        }
        Self(search.found)
    }

    pub fn of(&self, vertex: impl Into<Vertex>, value: Value) -> Trail {
        self.0.get(&(vertex.into(), value.bare())).cloned().unwrap_or_default()
    }
}

fn notes(heap: &Heap) -> FxHashMap<(Vertex, Vertex), (Site, StepKind)> {
    let is_shown =
        |source: &Variable| heap.values(*source).iter().any(|&it| heap.world.has_authority(it));
    let mut notes = FxHashMap::default();
    for merge in
        heap.facts.merges.iter().filter(|it| is_shown(&it.source) && it.site.start < it.site.end)
    {
        for heir in heap.values(merge.heir).iter().filter_map(|&it| heap.index.written(it)) {
            notes
                .entry((merge.source.into(), heap.index.home(heir).into()))
                .or_insert((merge.site, StepKind::Copies));
        }
    }
    for write in heap.fields.writes.iter().filter(|it| is_shown(&it.source)) {
        let Some(store) = write.store.map(|it| &heap.facts.stores[it]) else { continue };
        let flow = (write.source.into(), write.field);
        notes.entry(flow).or_insert((store.site, StepKind::Stores(store.key)));
    }
    notes
}

impl Search<'_> {
    fn reach(&mut self, vertex: Vertex, value: Value, trail: impl FnOnce() -> Trail) {
        let (heap, value) = (self.heap, value.bare());
        if heap.world.has_authority(value)
            && !self.found.contains_key(&(vertex, value))
            && heap.can_hold(vertex, value)
        {
            self.found.insert((vertex, value), trail());
            self.queue.push_back((vertex, value));
        }
    }

    fn follow(&mut self, vertex: Vertex, value: Value) {
        let (heap, facts, world) = (self.heap, self.heap.facts, self.heap.world);
        let trail = self.found[&(vertex, value)].clone();
        for &to in heap.flows.get(vertex) {
            let note = self.notes.get(&(vertex, to)).copied();
            self.reach(to, value, || {
                note.map_or_else(
                    || trail.clone(),
                    |(site, kind)| trail.then(facts.span(site), kind),
                )
            });
        }
        let Some(variable) = heap.as_variable(vertex) else { return };
        let node = world.node(value);
        for load in heap.index.loads.get(variable).iter().map(|&it| &facts.loads[it]) {
            for member in world.members(value, load) {
                let value_set = node.and_then(|it| it.members.get(&load.key));
                self.reach(load.target.into(), member, || continued(value_set, member, &trail));
            }
        }
        for (id, call) in heap.index.calls.get(variable).iter().map(|&it| (it, &facts.calls[it])) {
            for (result, given) in call
                .result
                .into_iter()
                .flat_map(|it| world.results(value, call).into_iter().map(move |given| (it, given)))
            {
                self.reach(result.into(), given, || {
                    continued(node.map(|it| &it.result), given, &trail)
                });
            }
            for parameter in world.parameters(value) {
                let callbacks =
                    facts.passed_at(id, parameter.position).flat_map(|it| heap.values(it));
                for function in callbacks.filter_map(|&it| heap.index.function(it)) {
                    for (position, (given, earlier)) in parameter
                        .gives
                        .iter()
                        .flat_map(|(at, value_set)| value_set.iter().map(move |it| (*at, it)))
                    {
                        for home in
                            facts.parameters_at(function, position).map(|it| heap.index.home(it))
                        {
                            self.reach(home.into(), *given, || {
                                earlier.then(facts.span(call.site), StepKind::Receives)
                            });
                        }
                    }
                }
            }
        }
        for &(call, position) in heap.index.arguments.get(variable) {
            for parameter in
                heap.callees(call).iter().flat_map(|&it| facts.parameters_at(it, position))
            {
                let span = facts.span(facts.calls[call].site);
                self.reach(heap.index.home(parameter).into(), value, || {
                    trail.then(span, StepKind::Passes)
                });
            }
        }
    }
}

/// The trail of a built-in that a dependency re-exports: its trail inside the dependency, and then
/// this unit's import.
fn continued(
    value_set: Option<&crate::js::signature::ValueSet>,
    value: Value,
    here: &Trail,
) -> Trail {
    let exported = value_set
        .into_iter()
        .flatten()
        .find(|it| it.0.bare() == value.bare() && value.builtin().is_some());
    let import = here.steps().into_iter().rfind(|it| matches!(it.kind, StepKind::ImportsFile(_)));
    match (exported, import) {
        (Some((_, there)), Some(import)) => there.then(import.span, import.kind),
        _ => here.clone(),
    }
}
