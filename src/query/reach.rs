//! What installing, loading and using one package can come to, in all the packages behind it.

use super::chains::ChainFinder;
use crate::analysis::conduct::{Target, Targets, Time};
use crate::analysis::signature::Performs;
use crate::analysis::{Analysis, ModuleId, Opaque, OpaqueKind};
use crate::effect::EffectId;
use crate::graph::{Code, EdgeKind, Node, NodeId};
use crate::source::Span;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, VecDeque};

/// For each effect, the packages that have it, each with whether that is assumed.
#[derive(Default)]
pub struct Doers(pub BTreeMap<EffectId, BTreeMap<ModuleId, bool>>);

impl Doers {
    fn add(&mut self, effect: EffectId, package: ModuleId, is_assumed: bool) {
        *self.0.entry(effect).or_default().entry(package).or_insert(true) &= is_assumed;
    }

    pub fn has(&self, effect: EffectId, package: ModuleId) -> bool {
        self.0.get(&effect).is_some_and(|it| it.contains_key(&package))
    }
}

#[derive(Default)]
pub struct Reach {
    /// Of every package, since an install script runs whether its package is used or not.
    pub at_install: Doers,
    pub on_load: Doers,
    /// By the code that performs the effect. It has what runs on load too.
    pub in_use: Doers,
    /// Of all three.
    pub targets: Targets,
    /// Each with its package.
    pub opaque: Vec<(Option<ModuleId>, Opaque)>,
}

/// For code and an effect that it is on the way to, whether only a guess leads there.
type Visited = FxHashMap<(NodeId, EffectId), bool>;

impl Reach {
    pub fn of(finder: &ChainFinder, package: ModuleId) -> Self {
        let (analysis, mut reach) = (finder.analysis, Self::default());
        let graph = &analysis.graph;
        // What it exports of other packages is no code of its own, and is called all the same.
        let files = analysis.evidence.signature(package);
        let exports = || files.iter().flat_map(|it| &it.exports);
        let exported = FxHashSet::from_iter(exports().filter_map(|it| it.span));
        let own = code_where(analysis, |it| {
            it.module == package || !it.is_top_level && exported.contains(&it.span)
        });
        let scripts = analysis.modules.iter().flat_map(|it| &it.install_scripts);
        let scripts = FxHashSet::from_iter(scripts.flat_map(|it| &it.files));
        let installers =
            code_where(analysis, |it| it.is_top_level && scripts.contains(&it.span.file));

        let mut targets = Vec::new();
        for (starts, is_use) in [(&own, true), (&installers, false)] {
            for ((node, effect), is_assumed) in walk(analysis, starts, |_| true) {
                for edge in graph.edges(node).filter(|it| it.weight().effects.contains(effect)) {
                    let aimed = finder.targets(edge.id(), effect).iter().cloned();
                    targets.extend(
                        aimed.map(|it| Target { is_assumed: it.is_assumed || is_assumed, ..it }),
                    );
                    if let (Some(code), Node::Effect(_), true) =
                        (graph[node].code(), &graph[edge.target()], is_use)
                    {
                        reach.in_use.add(
                            effect,
                            code.module,
                            is_assumed || edge.weight().assumed.contains(effect),
                        );
                    }
                }
            }
        }
        reach.targets = Targets::new(targets);
        exports().flat_map(|it| [&it.call, &it.read]).for_each(|it| reach.add_export(package, it));
        reach.add_early(analysis, package);
        reach.add_opaque(analysis, package, &exported);
        reach
    }

    /// Some exports, such as built-ins, have no code to walk.
    fn add_export(&mut self, package: ModuleId, Performs { effects, assumed }: &Performs) {
        for effect in effects.iter() {
            let mut known = self.in_use.0.get(&effect).into_iter().flat_map(BTreeMap::values);
            if known.all(|&is_assumed| is_assumed && !assumed.contains(effect)) {
                self.in_use.add(effect, package, assumed.contains(effect));
            }
        }
    }

    fn add_early(&mut self, analysis: &Analysis, package: ModuleId) {
        let graph = &analysis.graph;
        let top_levels = code_where(analysis, |it| it.is_top_level && it.module == package);
        let loaded = walk(analysis, &top_levels, |kind| kind == EdgeKind::Loads);
        let loaders =
            loaded.keys().filter_map(|&(node, effect)| Some((graph[node].code()?.module, effect)));
        let loaders = FxHashSet::from_iter(loaders);
        for (id, module) in analysis.modules.iter_enumerated() {
            for early in &module.early {
                if early.time == Time::Install {
                    self.at_install.add(early.effect, id, early.is_assumed);
                } else if loaders.contains(&(id, early.effect)) {
                    // A package keeps one site for each effect, which may be in a file that is not loaded.
                    let start = graph.raw_edges()[early.edge.index()].source();
                    let is_sure = loaded.get(&(start, early.effect)) == Some(&false);
                    self.on_load.add(early.effect, id, early.is_assumed || !is_sure);
                }
            }
        }
    }

    fn add_opaque(&mut self, analysis: &Analysis, package: ModuleId, exported: &FxHashSet<Span>) {
        let code = analysis.graph.node_weights().filter_map(Node::code);
        let mut owners = FxHashMap::from_iter(code.map(|it| (it.span.file, it.module)));
        for (id, module) in analysis.modules.iter_enumerated() {
            owners.extend(module.opaque.iter().map(|it| (it.span.file, id)));
        }
        let mut sites = analysis.evidence.opaque_behind(package, exported);
        sites.extend(analysis.modules[package].opaque.iter().cloned());
        sites.retain(|it| it.kind != OpaqueKind::InstallScript);
        sites.sort_unstable();
        sites.dedup_by_key(|it| (it.kind, it.span));
        let owned = sites.into_iter().map(|it| (owners.get(&it.span.file).copied(), it));
        // An optional package that is not installed has no code to run.
        let is_absent = |(id, site): &(Option<ModuleId>, Opaque)| {
            id.is_some_and(|it| analysis.modules[it].is_absent_import(site))
        };
        self.opaque = owned.filter(|it| !is_absent(it)).collect();
    }
}

fn code_where(analysis: &Analysis, test: impl Fn(&Code) -> bool) -> Vec<NodeId> {
    let graph = &analysis.graph;
    graph.node_indices().filter(|&it| graph[it].code().is_some_and(&test)).collect()
}

/// Follows each effect of some code along the edges that let it through. Those on a caller's behalf
/// are not taken: the caller has its own edge to what it hands over.
fn walk(analysis: &Analysis, starts: &[NodeId], follows: impl Fn(EdgeKind) -> bool) -> Visited {
    let graph = &analysis.graph;
    let effects_of = |node| {
        graph
            .edges(node)
            .flat_map(move |it| it.weight().effects.iter().map(move |it| (node, it, false)))
    };
    let mut pending = VecDeque::from_iter(starts.iter().copied().flat_map(effects_of));
    let mut visited = Visited::default();
    // All that is sure is seen before anything that lies behind a guess.
    while let Some((node, effect, is_assumed)) = pending.pop_front() {
        if visited.contains_key(&(node, effect)) {
            continue;
        }
        visited.insert((node, effect), is_assumed);
        for edge in graph
            .edges(node)
            .filter(|it| it.weight().effects.contains(effect) && follows(it.weight().kind))
        {
            match is_assumed || edge.weight().assumed.contains(effect) {
                true => pending.push_back((edge.target(), effect, true)),
                false => pending.push_front((edge.target(), effect, false)),
            }
        }
    }
    visited
}
