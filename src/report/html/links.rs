//! The edges that leave a module, for the graph around it.

use crate::analysis::ModuleId;
use crate::effect::EffectId;
use crate::graph::{Node, NodeId};
use crate::query::chains::ChainFinder;
use crate::query::sites::UseSite;
use crate::query::view::{Link, Links, Vertex};

/// A junction can join every module to every other, so only this much is followed behind one.
const NODES_BEHIND_JUNCTION: usize = 48;

/// The links, and whether some were left out.
pub fn leaving(chain_finder: &ChainFinder, id: ModuleId, sites: &[UseSite]) -> (Links, bool) {
    let analysis = chain_finder.analysis;
    let (mut links, mut is_partial) = (Links::new(), false);
    let mut add = |to: Vertex, link: Link, effect: EffectId, is_assumed: bool| {
        if to != Vertex::Module(id) {
            links.entry((Vertex::Module(id), to, link)).or_default().add(effect, is_assumed);
        }
    };
    let resource = |effect: EffectId| Vertex::Resource(analysis.effects.effects[effect].resource);
    for &UseSite { effect, edge, on_behalf, assumed, .. } in sites {
        let link = match analysis.graph[edge].violates.contains(effect) {
            true => Link::Violates,
            false if on_behalf => Link::OnBehalf,
            false => Link::Uses,
        };
        let (mut nodes, is_whole) = behind(chain_finder, chain_finder.target(edge));
        is_partial |= !is_whole;
        let chosen = chain_finder.callee(edge, effect);
        nodes.push(chosen);
        for node in nodes {
            match &analysis.graph[node] {
                Node::Effect(reached) if *reached == effect => {
                    add(resource(effect), link, effect, assumed)
                }
                Node::Code(code) => {
                    let callee = &analysis.modules[code.module];
                    if callee.uses.contains(effect) || callee.on_behalf.contains(effect) {
                        let assumed = assumed || callee.assumed.contains(effect) && node != chosen;
                        add(Vertex::Module(code.module), link, effect, assumed);
                    }
                }
                Node::Effect(_) | Node::Junction => {}
            }
        }
    }

    let module = &analysis.modules[id];
    let unused = module.unused();
    for holding in &module.holdings {
        for effect in holding.effects.within(&unused).iter() {
            add(
                holding.provider.map_or(resource(effect), Vertex::Module),
                Link::Unused,
                effect,
                false,
            );
        }
    }
    (links, is_partial)
}

/// A node, and the nodes behind it if it is a junction; and whether those are all of them.
fn behind(chain_finder: &ChainFinder, start: NodeId) -> (Vec<NodeId>, bool) {
    let graph = &chain_finder.analysis.graph;
    let (mut nodes, mut next) = (vec![start], 0);
    while let Some(&node) = nodes.get(next) {
        next += 1;
        for onward in graph.neighbors(node).take_while(|_| matches!(graph[node], Node::Junction)) {
            if nodes.len() == NODES_BEHIND_JUNCTION {
                return (nodes, false);
            }
            if !nodes.contains(&onward) {
                nodes.push(onward);
            }
        }
    }
    (nodes, true)
}
