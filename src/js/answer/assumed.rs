//! Marks the effects that come only by way of a guess.

use crate::analysis::Module;
use crate::effect::EffectSet;
use crate::facts::ModuleId;
use crate::graph::{CapabilityGraph, Node};
use crate::ids::IdVec;
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

pub fn mark(graph: &mut CapabilityGraph, modules: &mut IdVec<ModuleId, Module>) {
    let mut own = vec![EffectSet::default(); graph.node_count()];
    for edge in graph.edge_references() {
        own[edge.source().index()].extend(edge.weight().effects.iter());
    }
    let goal =
        |node| if let Node::Effect(effect) = graph[node] { Some((node, effect)) } else { None };
    let mut pending = Vec::from_iter(graph.node_indices().filter_map(goal));
    let mut sure = FxHashSet::from_iter(pending.iter().copied());
    while let Some((node, effect)) = pending.pop() {
        for edge in graph.edges_directed(node, Incoming) {
            let (from, weight) = (edge.source(), edge.weight());
            // What a helper does for one caller is no evidence for what it does itself.
            let is_lent = weight.on_behalf.contains(effect) && !own[from.index()].contains(effect);
            let passes = weight.guess.is_none() && (weight.effects.contains(effect) || is_lent);
            if passes && sure.insert((from, effect)) {
                pending.push((from, effect));
            }
        }
    }

    let mut confirmed = FxHashSet::default();
    for id in graph.edge_indices() {
        let Some((from, to)) = graph.edge_endpoints(id) else { continue };
        let (Some(module), edge) = (graph[from].code().map(|code| code.module), &mut graph[id])
        else {
            continue;
        };
        let passing = edge.effects.iter().chain(edge.on_behalf.iter());
        edge.assumed =
            passing.filter(|&it| edge.guess.is_some() || !sure.contains(&(to, it))).collect();
        modules[module].assumed.extend(edge.effects.within(&edge.assumed).iter());
        confirmed.extend(edge.effects.less(&edge.assumed).iter().map(|effect| (module, effect)));
    }
    for id in Vec::from_iter(modules.ids()) {
        let doubted = modules[id].assumed.within(&modules[id].uses);
        modules[id].assumed = doubted.iter().filter(|&it| !confirmed.contains(&(id, it))).collect();
    }
}
