//! Collects the targets and the patches of each package from those that its units found.

use super::graph::Operands;
use crate::analysis::OpaqueKind;
use crate::analysis::conduct::{
    COMPUTED, EVERY_VARIABLE, Patch, Target, TargetKind as Kind, Targets,
};
use crate::effect::EffectId;
use crate::graph::{CapabilityGraph, Node, NodeId};
use crate::js::names::Name;
use crate::js::packages::Packages;
use crate::js::solve::{Basis, Patched, SiteTarget};
use crate::js::target_text;
use crate::js::world::World;
use crate::source::Span;
use crate::support::groups::Groups;
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

/// Writes to these are no patches: Node means them to be set, and `process.env` has its own effect.
const SETTINGS: &[&str] = &["node:process.env", "node:process.exitCode", "node:process.title"];

pub fn add_targets(
    packages: &mut Packages,
    site_targets: Vec<SiteTarget>,
    graph: &CapabilityGraph,
    constants: &Operands,
    world: &World,
) {
    let (operands, passed): (Vec<_>, Vec<_>) =
        site_targets.into_iter().partition(|it| it.basis == Basis::Operand);
    let mut by_site: FxHashMap<(Span, EffectId), Vec<SiteTarget>> = FxHashMap::default();
    operands.into_iter().for_each(|it| by_site.entry((it.span, it.effect)).or_default().push(it));

    // `new Worker(source, { eval: true })` is given code, which names no program.
    let opaque = packages.modules.iter().flat_map(|it| &it.opaque);
    let evals =
        FxHashSet::from_iter(opaque.filter(|it| it.kind == OpaqueKind::Eval).map(|it| it.span));

    let (mut found, mut computing) = (Vec::new(), Vec::new());
    for edge in graph.edge_references() {
        let (Node::Effect(effect), site) = (&graph[edge.target()], edge.weight()) else { continue };
        let (effect, span, name) = (*effect, site.site, world.model.effects.name(*effect));
        let Some(kind) = Kind::of(name).filter(|_| site.effects.contains(effect)) else { continue };
        if constants.get(&edge.id()) == Some(&Name::OPENED) {
            continue;
        }
        let constant = constants.get(&edge.id()).map(|&it| world.names.text(it));
        let names = match (by_site.get(&(span, effect)), constant) {
            (Some(site_targets), _) => Vec::from_iter(
                site_targets.iter().filter_map(|it| Some((it.target.clone()?, it.is_guess))),
            ),
            (None, Some(_)) if evals.contains(&span) => Vec::new(),
            (None, Some(handed)) if kind != Kind::Host || kind.evident(handed).is_some() => {
                kind.read(handed).into_iter().map(|it| (it, false)).collect()
            }
            // The built-in is lost here, or its operand is not known.
            _ if name == "Env.read" => vec![(EVERY_VARIABLE.to_owned(), false)],
            _ => vec![(COMPUTED.to_owned(), false)],
        };
        let is_assumed = site.assumed.contains(effect);
        if !is_assumed && !evals.contains(&span) && names.iter().any(|it| it.0 == COMPUTED) {
            computing.push((edge.source(), effect));
        }
        if let Some(path) = constant.filter(|_| kind == Kind::Path && names.is_empty()) {
            let name = target_text::shown(path);
            found.push(Target { span, effect, name, is_assumed, is_relative: true });
        }
        found.extend(names.into_iter().map(|(name, is_guess)| Target {
            span,
            effect,
            name,
            is_assumed: is_assumed || is_guess,
            is_relative: false,
        }));
    }

    let leading = sites_that_lead_to(graph, computing);
    for SiteTarget { span, effect, target, basis, is_guess: is_assumed } in passed {
        if basis == Basis::Evident || leading.contains(&(span, effect)) {
            found.extend(target.map(|name| Target {
                span,
                effect,
                name,
                is_assumed,
                is_relative: false,
            }));
        }
    }
    let by_module = Groups::new(Vec::from_iter(
        found.iter().map(|target| (packages.owners[target.span.file], target)),
    ));
    for (id, module) in packages.modules.iter_mut_enumerated() {
        let own = by_module.get(id).iter().filter(|it| module.uses.contains(it.effect));
        module.targets = Targets::new(own.map(|&it| it.clone()).collect());
    }
}

/// The sites that call one of the `goals`, and the calls between packages on a sure path to one.
fn sites_that_lead_to(
    graph: &CapabilityGraph,
    goals: Vec<(NodeId, EffectId)>,
) -> FxHashSet<(Span, EffectId)> {
    let (mut sites, mut seen) = (FxHashSet::default(), FxHashSet::from_iter(goals.iter().copied()));
    let mut pending = Vec::from_iter(goals.into_iter().map(|goal| (goal, true)));
    let module = |node: NodeId| graph[node].code().map(|code| code.module);
    while let Some(((callee, effect), is_goal)) = pending.pop() {
        for edge in graph.edges_directed(callee, Incoming) {
            let (site, caller) = (edge.weight(), edge.source());
            if site.effects.contains(effect) && site.guess.is_none() {
                if is_goal || module(caller) != module(callee) {
                    sites.insert((site.site, effect));
                }
                pending.extend(seen.insert((caller, effect)).then_some(((caller, effect), false)));
            }
        }
    }
    sites
}

pub fn add_patches(packages: &mut Packages, patched: Vec<Patched>) {
    for Patched { span, file, path } in patched {
        let (patcher, owner) = (packages.owners[span.file], file.map(|it| packages.owners[it]));
        let name = match owner {
            Some(owner) if owner == patcher => continue,
            Some(owner) => format!("npm:{}.{path}", packages.modules[owner].bare_name()),
            None => path,
        };
        let is_within = |it: &&str| {
            name.strip_prefix(it).is_some_and(|it| it.is_empty() || it.starts_with('.'))
        };
        if !SETTINGS.iter().any(is_within) {
            packages.modules[patcher].patches.push(Patch { name: with_symbols(&name), span });
        }
    }
    for module in packages.modules.iter_mut() {
        module.patches.sort_unstable();
        module.patches.dedup_by(|later, first| later.name == first.name);
        // A write inside a member that the package has itself patched in is no further patch.
        let names = FxHashSet::from_iter(module.patches.iter().map(|it| it.name.clone()));
        module.patches.retain(|Patch { name, .. }| {
            let mut outer = name.match_indices('.').map(|(at, _)| &name[..at]);
            name.contains(".prototype") || !outer.any(|it| names.contains(it) && !it.ends_with('*'))
        });
    }
}

/// Spells a symbol as JavaScript does. One without a description is named by its offset, which must
/// not show.
fn with_symbols(path: &str) -> String {
    let Some((owner, symbol)) = path.split_once(".@@") else { return path.to_owned() };
    match symbol.split_once(':') {
        Some((_, offset)) if offset.starts_with(|c: char| c.is_ascii_digit()) => {
            format!("{owner}[Symbol()]")
        }
        Some((_, description)) => format!("{owner}[Symbol({description})]"),
        None => format!("{owner}[Symbol.{symbol}]"),
    }
}
