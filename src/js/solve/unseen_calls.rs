//! Adds the flow edges for what a function stores in its arguments or its `this`, where points-to
//! does not see the call. That is part of the function's value, and lost by whoever hands it over.

use super::flow_graph::{Builder, Foreign, Trigger, edge};
use crate::facts::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Argument, CallKind, Position, Site, Variable};
use crate::js::rules::latent::{FlowEdge, Levels, Transfer, Vertex};
use crate::js::signature::Usage;
use rustc_hash::FxHashMap;

/// For each function, the vertex of all that it stores in what it is called with.
type Stored = FxHashMap<CodeId, Vertex>;

impl Builder<'_> {
    pub fn unseen_calls(&mut self, usage: &[(Usage, Usage)]) {
        let (heap, facts, stored) = (self.heap, self.heap.facts, self.stored_in_inputs());
        for (id, call) in facts.calls.iter_enumerated() {
            let arguments = facts.arguments_of(id).iter().zip(&usage[call.argument_range()]);
            for (&Argument { variable, position, .. }, &(own, outside)) in arguments {
                if outside.contains(Usage::USES_NESTED) {
                    self.picked_by_dependency(variable, call.site);
                }
                // A dependency can call a method of an item, or of a result.
                if outside.contains(Usage::READS_NESTED) {
                    let edge = self.loss(call.site, Levels::DEEP);
                    self.connect_with_foreign(variable, edge, Foreign::All);
                }
                if position != Position::Receiver {
                    if (own | outside).intersects(Usage::CALLING | Usage::KEEPS) {
                        self.hand_over_functions(variable, call.site, &stored);
                    }
                } else if call.kind == CallKind::Plain && heap.is_open[Vertex::from(call.callee)] {
                    let edge = self.loss(call.site, Levels::INSIDE);
                    self.connect(call.callee, edge);
                }
            }
        }
    }

    fn stored_in_inputs(&mut self) -> Stored {
        let (heap, facts, mut stored) = (self.heap, self.heap.facts, Stored::default());
        let stores = facts.stores.iter().filter_map(|it| Some((it.base, it.source?)));
        for (base, source) in stores.chain(heap.points.inherits.iter().copied()) {
            for edge in self.edges_to_inputs(base, &mut stored) {
                self.connect_with_foreign(source, edge, Foreign::All);
            }
        }
        for &(heir, value) in &heap.points.extends {
            for edge in self.edges_to_inputs(heir, &mut stored) {
                match value.object() {
                    Some(object) => self.connect(heap.index.home(object), edge),
                    None => self.seed_foreign(value, &Default::default(), edge, Foreign::All),
                }
            }
        }
        stored
    }

    /// An edge to the vertex of each function that has a parameter in `base`.
    fn edges_to_inputs(&mut self, base: Variable, stored: &mut Stored) -> Vec<FlowEdge> {
        let heap = self.heap;
        let written = heap.values(base).iter().filter(|it| !it.is_inherited());
        let edges = written.filter_map(|&value| {
            let (code, _) = heap.index.parameter(value)?;
            let function = heap.index.home(heap.facts.code[code].function?);
            let vertex = *stored.entry(code).or_insert_with(|| {
                let vertex = self.new_vertex();
                self.edges.push((vertex, edge(function.into(), Transfer::Contains, None)));
                vertex
            });
            Some(edge(vertex, Transfer::Same, None))
        });
        edges.collect()
    }

    fn hand_over_functions(&mut self, argument: Variable, site: Site, stored: &Stored) {
        let heap = self.heap;
        for &value in heap.values(argument).iter().filter(|it| !it.is_inherited()) {
            if let Some(&vertex) = heap.index.function(value).and_then(|it| stored.get(&it)) {
                let edge = self.loss(site, Levels::all());
                self.edges.push((vertex, edge));
            } else if let Some(node) = heap.world.node(value)
                && node.parameters.iter().any(|it| !it.gains.is_empty())
            {
                let (edge, trail) =
                    (self.loss(site, Levels::INSIDE), self.trails.of(argument, value));
                self.seed_causes(&node.inside, Levels::INSIDE, &trail, edge);
            }
        }
    }

    fn loss(&mut self, site: Site, levels: Levels) -> FlowEdge {
        self.trigger(Trigger::now(site, EdgeKind::Supplies), levels, Some(Guess::Loose))
    }
}
