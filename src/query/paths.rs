//! The shortest paths from every node of the capability graph to one effect, by Dijkstra's
//! algorithm.

use crate::effect::EffectId;
use crate::graph::{CapabilityGraph, EdgeId, EdgeKind, Node, NodeId};
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The cost of a path, compared field by field: the fewest steps on a caller's behalf win, then the
/// fewest guesses, and then the fewest steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub steps_on_behalf: u32,
    pub guesses: u32,
    pub steps: u32,
    /// The path ends in code that may perform the effect, not at an operation in the source.
    pub lacks_operation: bool,
}

/// A tree of shortest paths, with the effect at its root.
pub struct Paths(FxHashMap<NodeId, (Cost, Option<EdgeId>)>);

impl Paths {
    /// Searches backwards, and so visits only the code that reaches the effect.
    /// Where `only_sure`, it takes no edge on which the effect is assumed.
    pub fn to(
        graph: &CapabilityGraph,
        goal: Option<NodeId>,
        effect: EffectId,
        only_sure: bool,
    ) -> Self {
        let mut best = FxHashMap::default();
        // Ties go to the earliest site, so that the answer does not depend on the order of edges.
        let start = goal.map(|goal| Reverse((Cost::default(), None, goal)));
        let mut queue = BinaryHeap::from_iter(start);
        while let Some(Reverse((cost, first, node))) = queue.pop() {
            if best.contains_key(&node) {
                continue;
            }
            best.insert(node, (cost, first.map(|(_, edge)| edge)));
            for edge in graph.edges_directed(node, Incoming) {
                let is_barred = only_sure && edge.weight().assumed.contains(effect);
                if !is_barred
                    && !best.contains_key(&edge.source())
                    && let Some(cost) = extend(graph, cost, edge.id(), effect)
                {
                    queue.push(Reverse((
                        cost,
                        Some((edge.weight().site, edge.id())),
                        edge.source(),
                    )));
                }
            }
        }
        Self(best)
    }

    pub fn reach(&self, node: NodeId) -> bool {
        self.0.contains_key(&node)
    }

    /// The cost of the best path that starts with `edge`.
    pub fn cost(&self, graph: &CapabilityGraph, edge: EdgeId, effect: EffectId) -> Option<Cost> {
        let (rest, _) = self.0.get(&graph.edge_endpoints(edge)?.1)?;
        extend(graph, *rest, edge, effect)
    }

    /// The first edge of the best path from `node`; `None` at the effect itself.
    pub fn next(&self, node: NodeId) -> Option<EdgeId> {
        self.0.get(&node)?.1
    }
}

fn extend(graph: &CapabilityGraph, rest: Cost, edge: EdgeId, effect: EffectId) -> Option<Cost> {
    let (source, weight) = (graph.edge_endpoints(edge)?.0, &graph[edge]);
    if matches!(graph[source], Node::Junction) {
        return Some(rest);
    }
    let is_own = weight.effects.contains(effect) || weight.violates.contains(effect);
    (is_own || weight.on_behalf.contains(effect)).then_some(Cost {
        steps_on_behalf: rest.steps_on_behalf + u32::from(!is_own),
        guesses: rest.guesses + u32::from(weight.guess.is_some()),
        steps: rest.steps + 1,
        lacks_operation: rest.lacks_operation || weight.kind == EdgeKind::MayPerform,
    })
}
