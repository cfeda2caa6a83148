//! Selects and ranks the modules or defs that a picture shows, for some effects or around a focus.

use super::{Level, Request, Vertex};
use crate::analysis::Analysis;
use crate::effect::power::rank;
use crate::effect::{EffectId, EffectSet};
use crate::graph::{Edge, Node, NodeId};
use crate::query::sites::Sites;
use crate::source::language::Language;
use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;
use std::collections::{BTreeSet, VecDeque};

/// Which edges a picture has.
#[derive(Clone)]
pub struct Scope {
    pub effects: EffectSet,
    pub has_on_behalf: bool,
    pub has_assumed: bool,
}

pub struct Selection {
    pub scope: Scope,
    /// Modules or defs, the most relevant first.
    pub vertices: Vec<Vertex>,
    /// How many of them have edges. The rest fill what room is left.
    pub active: usize,
    pub focus: BTreeSet<Vertex>,
    /// Under a focus, the code whose edges are drawn for each effect. Other code shows only its edges into the focus.
    pub reached: Option<FxHashSet<(NodeId, EffectId)>>,
}

/// All that is relevant to the scope, without regard to the limit on nodes.
pub fn select(analysis: &Analysis, sites: &Sites, request: &Request, scope: Scope) -> Selection {
    let effects = &scope.effects;
    let graph = &analysis.graph;
    let vertex = |node: NodeId| graph[node].code().and(request.level.vertex(analysis, node));
    let (mut vertices, mut focus, mut reached) = (Vec::new(), BTreeSet::new(), None);
    // What is sure is the last to be cut.
    let sure = Scope { has_assumed: false, ..scope.clone() };
    let is_guessed = scope.has_assumed && graph.edge_weights().any(|edge| edge.guess.is_some());
    let scopes = if is_guessed { vec![&sure, &scope] } else { vec![&scope] };
    if request.focus.is_empty() {
        let broken =
            graph.edge_references().filter(|e| !e.weight().violates.within(effects).is_empty());
        vertices.extend(broken.flat_map(|edge| [edge.source(), edge.target()]).filter_map(vertex));
        let goals = graph.node_indices().filter_map(|node| match graph[node] {
            Node::Effect(effect) if effects.contains(effect) => Some((node, effect)),
            _ => None,
        });
        let mut goals = Vec::from_iter(goals);
        if analysis.language == Language::JavaScript {
            goals.sort_by_key(|&(_, effect)| rank(&analysis.effects, effect));
        }
        for scope in scopes {
            let nearest_first = spread(analysis, scope, goals.clone(), Incoming, usize::MAX);
            vertices.extend(nearest_first.into_iter().filter_map(|(node, _)| vertex(node)));
        }
    } else {
        let code = request.focus.iter().flat_map(|subject| subject.code(sites));
        let mut starts = Vec::new();
        for &node in code {
            let own = graph.edges(node).flat_map(|edge| passing(edge.weight()));
            starts.extend(
                own.filter(|&effect| effects.contains(effect)).map(|effect| (node, effect)),
            );
        }
        focus.extend(starts.iter().filter_map(|&(node, _)| vertex(node)));
        if focus.is_empty() || request.level == Level::Module {
            focus.extend(request.focus.iter().map(|subject| Vertex::Module(subject.module)));
        }
        vertices.extend(&focus);
        for scope in scopes {
            let callers = spread(analysis, scope, starts.clone(), Incoming, 1);
            let onward = spread(analysis, scope, starts.clone(), Outgoing, usize::MAX);
            vertices.extend(onward.iter().chain(&callers).filter_map(|&(node, _)| vertex(node)));
            reached = Some(onward.into_iter().collect());
        }
    }
    let mut seen = FxHashSet::default();
    vertices.retain(|&vertex| seen.insert(vertex));
    if request.focus.is_empty() && analysis.language == Language::JavaScript {
        // The project's own package is the farthest from the effects, but must be the last to be
        // cut.
        let is_root =
            |one: Vertex| matches!(one, Vertex::Module(id) if analysis.modules[id].is_root);
        vertices.sort_by_key(|&one| !is_root(one));
    }
    let is_by_part = analysis.shown_by().is_some();
    if request.focus.is_empty() && is_by_part {
        keep_own_code(analysis, request, &scope, &mut vertices);
    }
    let active = vertices.len();
    if request.focus.is_empty() && !is_by_part {
        vertices.extend(
            bystanders(analysis, request, &scope).into_iter().filter(|&one| seen.insert(one)),
        );
    }
    Selection { scope, vertices, active, focus, reached }
}

/// A picture of the project's parts has those, and then the dependencies that they call themselves.
fn keep_own_code(
    analysis: &Analysis,
    request: &Request,
    scope: &Scope,
    vertices: &mut Vec<Vertex>,
) {
    let is_part = |it: Vertex| it.module(analysis).is_some_and(|id| analysis.modules[id].is_part());
    let vertex = |node: NodeId| request.level.vertex(analysis, node);
    let calls = analysis.graph.edge_references().filter(|edge| {
        let Edge { effects, assumed, .. } = edge.weight();
        let is_drawn =
            |it| scope.effects.contains(it) && (scope.has_assumed || !assumed.contains(it));
        vertex(edge.source()).is_some_and(is_part) && effects.iter().any(is_drawn)
    });
    let called = FxHashSet::from_iter(calls.filter_map(|edge| vertex(edge.target())));
    vertices.retain(|it| is_part(*it) || called.contains(it));
    // Where there are too many, what is far from the effects is cut, but never all the dependencies.
    let (own, others): (Vec<_>, Vec<_>) = vertices.iter().partition(|&&it| is_part(it));
    let first = own.len().min(request.max_nodes - others.len().min(request.max_nodes / 4));
    *vertices = [&own[..first], &others, &own[first..]].concat();
}

/// Modules that perform none of the effects, but must not be overlooked: they hold one, or are opaque.
fn bystanders(analysis: &Analysis, request: &Request, scope: &Scope) -> Vec<Vertex> {
    let effects = &scope.effects;
    let shown = analysis.modules.iter_enumerated().filter(|(_, module)| {
        let drawn = if scope.has_assumed { module.uses.clone() } else { module.sure() };
        let is_active = !drawn.within(effects).is_empty();
        let holds = !module.unused().within(effects).is_empty();
        let is_opaque = !module.opaque.is_empty() && request.effects.is_none();
        !is_active && (holds && analysis.language == Language::Eps || is_opaque)
    });
    shown.map(|(module, _)| Vertex::Module(module)).collect()
}

fn passing(edge: &Edge) -> impl Iterator<Item = EffectId> {
    edge.effects.iter().chain(edge.on_behalf.iter())
}

/// Follows each effect along the edges that it passes, for at most `steps` steps, nearest first.
fn spread(
    analysis: &Analysis,
    scope: &Scope,
    starts: Vec<(NodeId, EffectId)>,
    direction: Direction,
    steps: usize,
) -> Vec<(NodeId, EffectId)> {
    let graph = &analysis.graph;
    let is_junction = |node: NodeId| matches!(graph[node], Node::Junction);
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut queue: VecDeque<_> = starts.into_iter().map(|start| (start, 0)).collect();
    while let Some(((node, effect), taken)) = queue.pop_front() {
        if !seen.insert((node, effect)) {
            continue;
        }
        let mut edges = Vec::from_iter(graph.edges_directed(node, direction));
        edges.retain(|edge| {
            let Edge { effects, on_behalf, assumed, .. } = edge.weight();
            let passes =
                effects.contains(effect) || scope.has_on_behalf && on_behalf.contains(effect);
            is_junction(edge.source()) || passes && (scope.has_assumed || !assumed.contains(effect))
        });
        // A junction also leads to code that has nothing to do with this effect.
        if direction == Incoming || !edges.is_empty() {
            order.push((node, effect));
        }
        for edge in edges.into_iter().rev().filter(|_| taken < steps) {
            let next = if direction == Outgoing { edge.target() } else { edge.source() };
            queue.push_back(((next, effect), taken + usize::from(!is_junction(next))));
        }
    }
    order
}
