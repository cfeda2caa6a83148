//! From the outcomes of the units to the [`Analysis`] that reports read.

mod evidence;
mod exports;
mod graph;
mod opaque_flow;
mod open_inputs;
mod optional_imports;
mod tables;
mod targets_and_patches;
mod times;

pub use times::effects_of_loading;

use super::cache::Lazy;
use super::model::Model;
use super::names::Names;
use super::packages::Packages;
use super::signature::Signature;
use super::solve::{EffectEdge, HeldAuthority, Outcome, ProjectInputs, SharedVia, Source};
use super::trail::Trail;
use super::units::Units;
use super::value::UnitId;
use super::world::World;
use crate::analysis::{Analysis, Holding, ModuleId, Opaque, OpaqueKind, Relation};
use crate::graph::{CapabilityGraph, Guess};
use crate::source::language::Language;
use evidence::Records;
use opaque_flow::OpaqueFlow;
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

pub struct Assembly {
    packages: Packages,
    graph: CapabilityGraph,
    /// For each edge, how the code came by what it uses there.
    trails: Vec<Trail>,
    calls_of_inputs: graph::CallsOfInputs,
    tables: Vec<Relation>,
    code: graph::CodeOfNodes,
    opaque_flow: OpaqueFlow,
    inputs: IndexVec<UnitId, Option<ProjectInputs>>,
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
        // A call of unread code is opaque for its function. The package has the site that the code came from.
        for (site, _, is_guess) in
            outcome.opaque.iter().filter(|it| it.0.kind != OpaqueKind::UnknownCall)
        {
            let Opaque { kind, span, detail } = site.clone();
            // One loose built-in can be guessed at thousands of sites, of which the first will do.
            if !*is_guess || guessed.insert((packages.owners[span.file], detail.clone())) {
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
    let (built, opaque_flow) = rayon::join(
        || graph::build(&outcomes, effect_edges, &mut packages, world),
        || OpaqueFlow::new(&outcomes),
    );
    let graph::Built { graph, trails, operands, calls_of_inputs, code } = built;
    let inputs = outcomes.into_iter().map(|it| it.inputs).collect();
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
        optional_imports::mark(module, &packages.sources);
    }
    packages.diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    Assembly { packages, graph, trails, calls_of_inputs, tables, code, opaque_flow, inputs }
}

/// A built-in that is put on the global object can be used by any package that reads that global, and
/// one that a dependency stores by that dependency and by all that import it.
fn uses_of_shared_builtins(
    units: &Units,
    outcomes: &IndexVec<UnitId, Outcome>,
    world: &World,
) -> Vec<EffectEdge> {
    let (mut effect_edges, mut seen) = (Vec::new(), FxHashSet::default());
    let reads = |unit: UnitId| &outcomes[unit].unknown_reads;
    for (sharer, outcome) in outcomes.iter_enumerated() {
        for shared in &outcome.shared {
            let readers: Vec<UnitId> = match shared.via {
                SharedVia::Unit(via) => {
                    units.dependents.get(via).iter().copied().chain([via]).collect()
                }
                SharedVia::Global(key) => {
                    outcomes.indices().filter(|&it| reads(it).contains_key(&key)).collect()
                }
            };
            // A second way to the same built-in leads to the same sites.
            for unit in readers.into_iter().filter(|&it| it != sharer) {
                if seen.insert((unit, shared.builtin)) {
                    effect_edges.extend(shared.uses_in(unit, reads(unit), world));
                }
            }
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
        model: Arc<Model>,
        names: Arc<Names>,
        units: Units,
        signatures: IndexVec<UnitId, OnceLock<Lazy<Signature>>>,
    ) -> Analysis {
        let Self {
            packages: Packages { modules, sources, owners, imports, diagnostics, coverage, .. },
            graph,
            trails,
            calls_of_inputs,
            tables,
            code,
            opaque_flow,
            inputs,
        } = self;
        let (effects, packages) =
            (model.effects.clone(), modules.iter().map(|it| it.name.clone()).collect());
        let signatures =
            signatures.into_iter().map(|it| it.into_inner().expect("every unit is done")).collect();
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
                files: units.files,
                owners,
                imports,
                packages,
                trails,
                calls_of_inputs,
                tables,
                code,
                opaque_flow,
                inputs,
            }),
        }
    }
}
