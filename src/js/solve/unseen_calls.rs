//! Adds the flow edges for what a function stores in its arguments or its `this`, where points-to
//! does not see the call. That is part of the function's value, and lost by whoever hands it over.

use super::charges::Account;
use super::flow_graph::{Builder, Foreign, edge};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{CallKind, Position, Variable};
use crate::js::rules::latent::{FlowEdge, Levels, Transfer};
use crate::js::summary::Manner;

impl Builder<'_> {
    /// It must come before any function is handed over.
    pub fn unseen_calls(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        for (id, call) in facts.calls.iter_enumerated().filter(|it| it.1.kind == CallKind::Plain) {
            if heap.is_open(call.callee) && facts.passed_at(id, Position::Receiver).next().is_some()
            {
                let edge = self.loss(self.account_of(call.site), Levels::INSIDE);
                self.connect(call.callee, edge);
            }
        }
        let stores = facts.stores.iter().filter_map(|it| Some((it.base, it.source?)));
        for (base, source) in stores.chain(heap.points.inherits.iter().copied()) {
            for edge in self.edges_to_inputs(base) {
                self.connect_with_foreign(source, edge, Foreign::All);
            }
        }
        for &(heir, value) in &heap.points.extends {
            for edge in self.edges_to_inputs(heir) {
                match value.object() {
                    Some(object) => self.connect(heap.index.home(object), edge),
                    None => self.seed_foreign(value, &Default::default(), edge, Foreign::All),
                }
            }
        }
        // A function that is retained can be called on any object.
        let (passed, escape) = (self.supply.lifetimes.callers.passed.iter(), self.supply.escape);
        for (_, (call, argument)) in passed.filter(|it| escape.retained.contains(it.0)) {
            self.hand_over_functions(self.account_of(facts.calls[call].site), argument);
        }
    }

    /// An edge to the vertex of each function that has a parameter in `base`.
    fn edges_to_inputs(&mut self, base: Variable) -> Vec<FlowEdge> {
        let heap = self.heap;
        let written = heap.values(base).iter().filter(|it| !it.is_inherited());
        let edges = written.filter_map(|&value| {
            let (code, position) = heap.index.parameter(value)?;
            // Its prototype has these already, and stands for every object that it is called on.
            (position != Position::Receiver || !heap.with_methods.contains(code)).then_some(())?;
            let function = heap.index.home(heap.facts.code[code].function?);
            let vertex = self.open.stored.get(&code).copied().unwrap_or_else(|| {
                let vertex = self.new_vertex();
                self.edges.push((vertex, edge(function.into(), Transfer::Contains, None)));
                *self.open.stored.entry(code).or_insert(vertex)
            });
            Some(edge(vertex, Transfer::Same, None))
        });
        edges.collect()
    }

    pub fn hand_over_functions(&mut self, account: Account, argument: Variable) {
        let heap = self.heap;
        for &value in heap.values(argument).iter().filter(|it| !it.is_inherited()) {
            if let Some(&vertex) =
                heap.index.function(value).and_then(|it| self.open.stored.get(&it))
            {
                let edge = self.loss(account, Levels::all());
                self.edges.push((vertex, edge));
            } else if let Some(node) = heap.world.node(value)
                && node.parameters.iter().any(|it| {
                    !it.gains.is_empty() && (it.position != Position::Receiver || !node.has_methods)
                })
            {
                let (edge, trail) =
                    (self.loss(account, Levels::INSIDE), self.trails.of(argument, value));
                self.seed_causes(
                    heap.world.causes(value, node.inside),
                    Levels::INSIDE,
                    &trail,
                    edge,
                );
            }
        }
    }

    fn loss(&mut self, account: Account, levels: Levels) -> FlowEdge {
        let at_once = Account { manner: Manner::default(), ..account };
        self.debit(at_once, EdgeKind::Supplies, levels, Some(Guess::Loose))
    }
}
