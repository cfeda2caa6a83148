//! Merges the edges between the chosen vertices, and looks through junctions.

use super::selection::Selection;
use super::{Carried, Level, Link, Links, Vertex};
use crate::analysis::{Analysis, ModuleId};
use crate::effect::{EffectId, EffectSet};
use crate::graph::{Node, NodeId};
use crate::source::language::Language;
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// A vertex, and whether an effect is only assumed from there on.
type Callee = (Vertex, bool);

pub fn between(analysis: &Analysis, level: Level, chosen: &Selection) -> Links {
    let kept: FxHashSet<Vertex> = chosen.vertices.iter().copied().collect();
    let drawn = |node: NodeId| {
        let vertex = level.vertex(analysis, node)?;
        (matches!(vertex, Vertex::Resource(_)) || kept.contains(&vertex)).then_some(vertex)
    };
    let behind = behind_junctions(analysis, &drawn);

    let mut links = Links::new();
    for edge in analysis.graph.edge_references() {
        let Some(from) = drawn(edge.source()) else { continue };
        let weight = edge.weight();
        let mut add = |(to, is_assumed): Callee, effect: EffectId, link: Link| {
            let is_assumed = is_assumed || weight.assumed.contains(effect);
            let is_in_focus = chosen.reached.as_ref().is_none_or(|reached| {
                reached.contains(&(edge.source(), effect)) || chosen.focus.contains(&to)
            });
            let is_in_scope = chosen.scope.has_assumed || !is_assumed;
            if is_in_focus && is_in_scope && (from != to || link == Link::Violates) {
                links.entry((from, to, link)).or_default().add(effect, is_assumed);
            }
        };
        for (link, effects) in [
            (Link::Violates, weight.violates.clone()),
            (Link::Uses, weight.effects.less(&weight.violates)),
            (Link::OnBehalf, weight.on_behalf.less(&weight.effects)),
        ] {
            if link == Link::OnBehalf && !chosen.scope.has_on_behalf {
                continue;
            }
            for effect in effects.within(&chosen.scope.effects).iter() {
                let shared = behind.get(&(edge.target(), effect)).into_iter().flatten().copied();
                let own = drawn(edge.target()).map(|to| (to, false));
                own.into_iter().chain(shared).for_each(|to| add(to, effect, link));
            }
        }
    }

    let modules: BTreeSet<_> =
        chosen.vertices.iter().filter_map(|one| one.module(analysis)).collect();
    let in_focus: BTreeSet<_> =
        chosen.focus.iter().filter_map(|one| one.module(analysis)).collect();
    for &module in &modules {
        // Nearly every package that imports `fs` leaves some of it unused.
        let is_telling = analysis.language == Language::Eps && chosen.focus.is_empty();
        if is_telling || in_focus.contains(&module) {
            add_unused(&mut links, analysis, module, &chosen.scope.effects, &modules);
        }
    }
    links
}

/// Links a module to what gives it its excess: the module that it holds, or else the resource.
fn add_unused(
    links: &mut Links,
    analysis: &Analysis,
    id: ModuleId,
    effects: &EffectSet,
    drawn: &BTreeSet<ModuleId>,
) {
    let module = &analysis.modules[id];
    let unused = module.unused().within(effects);
    let mut add = |to: Vertex, effect: EffectId| {
        links.entry((Vertex::Module(id), to, Link::Unused)).or_default().add(effect, false);
    };
    let mut provided = EffectSet::default();
    for holding in &module.holdings {
        if let Some(provider) = holding.provider.filter(|one| *one != id && drawn.contains(one)) {
            let given = holding.effects.within(&unused);
            given.iter().for_each(|effect| add(Vertex::Module(provider), effect));
            provided.extend(given.iter());
        }
    }
    for effect in unused.less(&provided).iter() {
        add(Vertex::Resource(analysis.effects.effects[effect].resource), effect);
    }
}

/// The drawn vertices that each junction leads to for each effect. Going backwards from them
/// keeps the cost to the size of the picture, however many callers and callees a junction joins.
fn behind_junctions(
    analysis: &Analysis,
    drawn: &impl Fn(NodeId) -> Option<Vertex>,
) -> FxHashMap<(NodeId, EffectId), BTreeSet<Callee>> {
    let graph = &analysis.graph;
    let mut behind: FxHashMap<_, BTreeSet<Callee>> = FxHashMap::default();
    let junctions_before = |node: NodeId| {
        graph.neighbors_directed(node, Incoming).filter(|&one| matches!(graph[one], Node::Junction))
    };
    for (node, vertex) in graph.node_indices().filter_map(|node| Some((node, drawn(node)?))) {
        let mut onward = Carried::default();
        if let Node::Effect(effect) = graph[node] {
            onward.add(effect, false);
        }
        for edge in graph.edges(node).map(|edge| edge.weight()) {
            let passing = edge.effects.iter().chain(edge.on_behalf.iter());
            passing.for_each(|effect| onward.add(effect, edge.assumed.contains(effect)));
        }
        for effect in onward.effects.iter() {
            let callee = (vertex, !onward.sure.contains(effect));
            let mut pending: Vec<NodeId> = junctions_before(node).collect();
            while let Some(junction) = pending.pop() {
                if behind.entry((junction, effect)).or_default().insert(callee) {
                    pending.extend(junctions_before(junction));
                }
            }
        }
    }
    behind
}
