//! Finds the effects that each package performs at install and on load, before anybody calls it.

use crate::analysis::ModuleId;
use crate::analysis::conduct::{Early, Time};
use crate::graph::{CapabilityGraph, EdgeId, EdgeKind, Guess, NodeId, When};
use crate::js::packages::Packages;
use crate::source::FileId;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

pub fn add(packages: &mut Packages, graph: &CapabilityGraph) {
    let mut top_levels: FxHashMap<FileId, Vec<NodeId>> = FxHashMap::default();
    for node in graph.node_indices() {
        if let Some(code) = graph[node].code().filter(|code| code.is_top_level) {
            top_levels.entry(code.span.file).or_default().push(node);
        }
    }
    for module in packages.modules.iter_mut() {
        let files = module.install_scripts.iter().flat_map(|script| &script.files);
        for &top_level in files.filter_map(|file| top_levels.get(file)).flatten() {
            for edge in graph.edges(top_level) {
                module.early.extend(early_effects(
                    graph,
                    Time::Install,
                    edge.id(),
                    edge.id(),
                    false,
                ));
            }
        }
    }

    // Starting a program counts as a call, and not as a load.
    let only_run = &packages.only_run;
    let loaded = top_levels.into_iter().filter(|it| !only_run.contains(&it.0)).flat_map(|it| it.1);
    let mut loaded = Vec::from_iter(loaded);
    loaded.sort_unstable();
    let is_import = |edge: EdgeId, callee: NodeId| {
        graph[edge].kind == EdgeKind::Loads && graph[callee].code().is_some()
    };
    // What another package does on load counts only for that package.
    for (owner, early) in on_load(graph, loaded, is_import) {
        packages.modules[owner].early.push(early);
    }

    for module in packages.modules.iter_mut() {
        module.early.sort_unstable();
        module.early.dedup_by_key(|it| (it.time, it.effect));
    }
}

/// What loading a file performs, with what the files and packages that it imports do then.
pub fn effects_of_loading(graph: &CapabilityGraph, top_levels: Vec<NodeId>) -> Vec<Early> {
    on_load(graph, top_levels, |_, _| false).into_iter().map(|it| it.1).collect()
}

/// Finds the effects on load, by following each package's own code from its top levels. A callback
/// of a timer or an emitter counts, as assumed. A function that is merely lost does not, nor does a
/// path with two assumed steps.
fn on_load(
    graph: &CapabilityGraph,
    top_levels: Vec<NodeId>,
    is_left_out: impl Fn(EdgeId, NodeId) -> bool,
) -> Vec<(ModuleId, Early)> {
    let mut found = Vec::new();
    let module = |node: NodeId| graph[node].code().map(|code| code.module);
    let mut pending =
        VecDeque::from_iter(top_levels.into_iter().map(|top_level| (top_level, None, false)));
    let mut seen = FxHashSet::default();
    while let Some((node, start, is_assumed)) = pending.pop_front() {
        let Some(owner) = module(node).filter(|_| seen.insert((node, is_assumed))) else {
            continue;
        };
        for edge in graph.edges(node) {
            let (site, start) = (edge.weight(), start.unwrap_or(edge.id()));
            if is_left_out(edge.id(), edge.target()) || site.guess == Some(Guess::Loose) {
                continue;
            }
            let is_guess = site.guess.is_some_and(|it| it != Guess::MayLoad);
            if is_guess && (is_assumed || site.kind == EdgeKind::Supplies) {
                continue;
            }
            let is_assumed = is_assumed || is_guess || site.when != When::Load;
            if module(edge.target()) == Some(owner) {
                pending.push_back((edge.target(), Some(start), is_assumed));
            } else {
                let early = early_effects(graph, Time::Load, start, edge.id(), is_assumed);
                // That the callee loses a value says nothing of when the value is used.
                let is_lost = |it: &Early| site.assumed.contains(it.effect) && site.guess.is_none();
                found.extend(early.filter(|it| !is_lost(it)).map(|it| (owner, it)));
            }
        }
    }
    found
}

/// The effects of the edge `exit` that also pass through `start`, the first edge from the top
/// level.
fn early_effects(
    graph: &CapabilityGraph,
    time: Time,
    start: EdgeId,
    exit: EdgeId,
    is_assumed: bool,
) -> impl Iterator<Item = Early> {
    let (first, last) = (&graph[start], &graph[exit]);
    last.effects.iter().filter(|&effect| first.effects.contains(effect)).map(move |effect| Early {
        time,
        effect,
        is_assumed: is_assumed || last.assumed.contains(effect),
        span: first.site,
        edge: start,
    })
}
