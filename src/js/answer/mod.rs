//! From the outcomes of the units to the [`Analysis`] that reports read.

mod evidence;
mod exports;
mod graph;
mod optional_imports;
mod tables;
mod targets_and_patches;
mod times;

use super::model::Model;
use super::names::Names;
use super::packages::Packages;
use super::signature::Signature;
use super::solve::{EffectEdge, HeldAuthority, Outcome, SharedVia, Source, uses_by_name};
use super::trail::Trail;
use super::units::Units;
use super::value::UnitId;
use super::world::World;
use crate::analysis::{Analysis, Holding, Opaque};
use crate::facts::{ModuleId, Relation};
use crate::graph::{CapabilityGraph, Guess};
use crate::language::Language;
use evidence::Records;
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::sync::OnceLock;

pub struct Assembly {
    packages: Packages,
    graph: CapabilityGraph,
    /// For each edge, how the code came by what it uses there.
    trails: Vec<Trail>,
    tables: Vec<Relation>,
}

/// `wants_tables` makes the tables of `capscope facts` too.
pub fn assemble(
    mut packages: Packages,
    units: &Units,
    mut outcomes: IndexVec<UnitId, Outcome>,
    world: &World,
    wants_tables: bool,
) -> Assembly {
    let (mut effect_edges, mut held) =
        (vec![uses_of_shared_builtins(units, &outcomes, world)], Vec::new());
    let mut guessed = FxHashSet::default();
    let (mut site_targets, mut patched) = (Vec::new(), Vec::new());
    for outcome in outcomes.iter_mut() {
        site_targets.append(&mut outcome.site_targets);
        patched.append(&mut outcome.patched);
        effect_edges.push(std::mem::take(&mut outcome.effect_edges));
        held.append(&mut outcome.held);
        for (Opaque { kind, span, detail }, is_guess) in std::mem::take(&mut outcome.opaque) {
            // One loose built-in can be guessed at thousands of sites, of which the first will do.
            if !is_guess || guessed.insert((packages.owners[span.file], detail.clone())) {
                packages.report(kind, span, detail);
            }
        }
    }
    for effect_edge in effect_edges.iter_mut().flatten() {
        if packages
            .guessed
            .contains(&outcomes[effect_edge.unit].code[effect_edge.site.code].span.file)
        {
            (effect_edge.assumed, effect_edge.guess) =
                (effect_edge.effects.clone(), effect_edge.guess.or(Some(Guess::MayLoad)));
        }
    }
    let tables = if wants_tables {
        tables::of_units(&outcomes, &effect_edges, &packages, world)
    } else {
        Vec::new()
    };
    let (graph, trails, operands) = graph::build(&outcomes, effect_edges, &mut packages, world);
    add_holdings(&mut packages, held, world);
    targets_and_patches::add_targets(&mut packages, site_targets, &graph, &operands, world);
    targets_and_patches::add_patches(&mut packages, patched);
    times::add(&mut packages, &graph);
    for module in packages.modules.iter_mut() {
        let held = module.holdings.iter().flat_map(|holding| holding.effects.iter());
        module.bound = held.chain(module.uses.iter()).chain(module.on_behalf.iter()).collect();
        module.holdings.sort_by_key(|holding| holding.span);
        module.opaque.sort_by(|a, b| (a.span, a.kind, &a.detail).cmp(&(b.span, b.kind, &b.detail)));
        module.opaque.dedup_by_key(|site| (site.span, site.kind));
        module.absent_imports = optional_imports::imports(module, &packages.sources);
    }
    packages.diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    Assembly { packages, graph, trails, tables }
}

/// A built-in that is put on the global object, or that a dependency stores, can be used by other
/// packages: any that reads that global, or that imports that dependency.
fn uses_of_shared_builtins(
    units: &Units,
    outcomes: &IndexVec<UnitId, Outcome>,
    world: &World,
) -> Vec<EffectEdge> {
    let mut effect_edges = Vec::new();
    for (sharer, shared) in outcomes
        .iter_enumerated()
        .flat_map(|(unit, it)| it.shared.iter().map(move |shared| (unit, shared)))
    {
        let readers = match shared.via {
            SharedVia::Unit(via) => units.dependents.get(via).to_vec(),
            SharedVia::Global(key) => outcomes
                .indices()
                .filter(|&it| world.signature(it).reads.contains_key(&key))
                .collect(),
        };
        for unit in readers.into_iter().filter(|&it| it != sharer) {
            let distinct = uses_by_name(world, unit, shared.builtin)
                .into_iter()
                .filter(|it| it.guess.is_none());
            effect_edges.extend(distinct.map(|mut found| {
                found.guess = Some(Guess::NameMatch);
                found.effect_edge(unit, shared.trail.clone())
            }));
        }
    }
    effect_edges
}

/// One holding for each built-in and each dependency, at the first location where it comes in.
fn add_holdings(packages: &mut Packages, mut held: Vec<HeldAuthority>, world: &World) {
    held.sort_by_key(|it| it.span);
    let mut holdings: BTreeMap<(ModuleId, &str), Holding> = BTreeMap::new();
    for HeldAuthority { span, source, effects } in held {
        let (provider, name) = match source {
            Source::Builtin(builtin) => (None, &world.model.builtins[builtin].name),
            Source::File(file) => {
                (Some(packages.owners[file]), &packages.modules[packages.owners[file]].name)
            }
        };
        let owner = packages.owners[span.file];
        if provider != Some(owner) {
            let new =
                || Holding { span, name: name.clone(), provider, effects: Default::default() };
            holdings.entry((owner, name)).or_insert_with(new).effects.extend(effects.iter());
        }
    }
    for (module, holding) in
        Vec::from_iter(holdings.into_iter().map(|((module, _), it)| (module, it)))
    {
        packages.modules[module].holdings.push(holding);
    }
}

impl Assembly {
    pub fn into_analysis(
        self,
        model: Model,
        names: Names,
        signatures: IndexVec<UnitId, OnceLock<Signature>>,
    ) -> Analysis {
        let Self {
            packages: Packages { modules, sources, owners, diagnostics, coverage, .. },
            graph,
            trails,
            tables,
        } = self;
        let (effects, packages) =
            (model.effects.clone(), modules.iter().map(|it| it.name.clone()).collect());
        let signatures =
            signatures.into_iter().map(|it| it.into_inner().unwrap_or_default()).collect();
        Analysis {
            language: Language::JavaScript,
            sources,
            effects,
            diagnostics,
            answered: true,
            coverage: Some(coverage),
            modules,
            graph: crate::graph::lazy(|| graph),
            evidence: Box::new(Records {
                model,
                names,
                signatures,
                owners,
                packages,
                trails,
                tables,
            }),
        }
    }
}
