//! Which calls take a value in: those of a dependency, and those of a helper that runs its argument.

use super::is_of_text;
use crate::js::facts::{Call, CallId, Position, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::Vertex;
use crate::js::rules::openness;
use crate::js::solve::heap::Heap;
use crate::js::summary::{Goal, Input, Phase, Summaries, Usage, UseKind};
use crate::js::value::Referent;
use crate::support::arrays::Marked;
use crate::support::groups::{Groups, reachable};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Takers<'a> {
    heap: &'a Heap<'a>,
    /// The project's inputs that are called, or have a method called that is no standard one.
    running: FxHashSet<Input>,
    /// What comes from an import by members and calls, whether a signature tells of it or not.
    imported: Marked<Vertex>,
}

pub fn written_arguments(heap: &Heap, id: CallId) -> Vec<Variable> {
    heap.facts.written_arguments(id).map(|it| it.variable).collect()
}

/// Whether it is taken for a standard method, and no dependency has one of that name there.
pub fn is_modelled(heap: &Heap, call: &Call) -> bool {
    call.is_standard && !heap.values(call.callee).iter().any(|&it| heap.world.is_function(it))
}

fn running(heap: &Heap, summaries: &Summaries) -> FxHashSet<Input> {
    let (mut callers, mut passers) = (Vec::new(), FxHashMap::<Input, Vec<Input>>::default());
    let is_standard = |&it: &Key| it.is_named() && (it.is_intrinsic() || is_of_text(heap, it));
    for (&input, rows) in &summaries.rows {
        for row in rows {
            match row.goal {
                Goal::Input(unit, inner) if unit == heap.unit => {
                    passers.entry(inner).or_default().push(input)
                }
                Goal::Use(unit, id) if unit == heap.unit => {
                    let is_call = matches!(summaries.uses[&id].kind, UseKind::Call(_));
                    let runs = is_call && !row.steps.keys().last().is_some_and(is_standard);
                    callers.extend(runs.then_some(input))
                }
                _ => {}
            }
        }
    }
    reachable(callers, |it| passers.get(&it).into_iter().flatten().copied()).collect()
}

impl<'a> Takers<'a> {
    pub fn new(heap: &'a Heap<'a>, summaries: &Summaries) -> Self {
        let imports = heap.index.imported.iter().map(|it| it.0.into()).collect();
        Self {
            heap,
            running: running(heap, summaries),
            imported: openness::solve(heap, imports, &Groups::default()).any,
        }
    }

    pub fn is_imported(&self, vertex: Vertex) -> bool {
        self.imported.contains(vertex)
    }

    fn is_to_dependency(&self, id: CallId) -> bool {
        let (heap, call) = (self.heap, &self.heap.facts.calls[id]);
        self.imported.contains(call.callee.into())
            && heap.callees(id).is_empty()
            && !is_modelled(heap, call)
    }

    /// The arguments of a call that a dependency loses, keeps or wraps.
    pub fn taken_in(&self, id: CallId) -> Vec<Variable> {
        let (heap, world, mut found) = (self.heap, self.heap.world, Vec::new());
        if heap.is_unresolved(id) && self.is_to_dependency(id) {
            return written_arguments(heap, id);
        }
        for &callee in heap.values(heap.facts.calls[id].callee) {
            let code = world.node(callee).and_then(|it| it.code);
            let (Referent::Export(unit, _), Some(code)) = (callee.referent(), code) else {
                continue;
            };
            for it in world.parameters(callee).filter(|it| it.position != Position::Receiver) {
                let usage = |phase| world.summaries(unit).usage(Input { parameter: it.id, phase });
                let losing = Usage::LOSES | Usage::MAY_CALL | Usage::KEEPS | Usage::USES_NESTED;
                let later = usage(Phase::Retained) | usage(Phase::Wrapped);
                if usage(Phase::During(code)).intersects(losing) || !later.is_empty() {
                    found.extend(heap.facts.passed_at(id, it.position));
                }
            }
        }
        found
    }

    /// The calls that pass the value to one of the project's functions which calls something in it.
    pub fn helpers_of(&self, value: Vertex) -> impl Iterator<Item = Site> {
        let heap = self.heap;
        let calls = heap.as_variable(value).map_or(&[][..], |it| heap.index.arguments.get(it));
        let calls = calls.iter().filter(move |&&(id, position)| {
            let mut inputs = heap.callees(id).iter().flat_map(|&code| {
                heap.facts.parameters_at(code, position).map(move |it| Input::during(code, it))
            });
            position != Position::Receiver && inputs.any(|it| self.running.contains(&it))
        });
        calls.map(|it| heap.facts.calls[it.0].site)
    }

    /// The calls at which a dependency gets the value, by itself or in a literal.
    pub fn of(&self, value: Vertex) -> Vec<CallId> {
        let heap = self.heap;
        let literals = |it: Vertex| {
            let members = heap.as_variable(it).map_or(&[][..], |it| heap.index.members.get(it));
            members.iter().map(|&it| heap.index.home(heap.facts.members[it as usize].0).into())
        };
        let passed = reachable([value], literals).filter_map(|it| heap.as_variable(it));
        let calls = passed.flat_map(|it| heap.index.arguments.get(it));
        let calls = calls.filter(|it| it.1 != Position::Receiver && self.is_to_dependency(it.0));
        calls.map(|it| it.0).collect()
    }
}
