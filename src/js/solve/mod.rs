//! Analyses one unit against the signatures of its dependencies.
//!
//! | Step | Files |
//! |---|---|
//! | Read the result of points-to | `heap`, `nesting`, `callers` |
//! | Find the paths from inputs, and what escapes | `input_flow`, `lifetimes` |
//! | Summarise each function, and fill that in at each call | `summarise`, `supply` |
//! | Build the `flow_graph` of latent effects | `stores`, `loads`, `calls`, `leaks`, `supplied`, `open_values`, `by_name` |
//! | Solve it, and summarise the unit | `propagation`, `signature` |
//!
//! To *charge* code with an effect is to count it among that code's effects. Code *loses* a value
//! where the analysis stops following it, and is then charged with all that the value allows.

mod arguments;
mod by_name;
mod callers;
mod calls;
mod charges;
mod containers;
mod flow_graph;
mod heap;
mod holdings;
mod hubs;
mod implementers;
mod input_flow;
mod leaks;
mod lifetimes;
mod loads;
mod loose_builtins;
mod named_uses;
mod nesting;
mod open_values;
mod operations;
mod patches;
mod project_inputs;
mod propagation;
mod shared_builtins;
mod signature;
mod stores;
mod subclasses;
mod summarise;
mod supplied;
mod supply;
mod table_picks;
mod targets;
mod trails;
mod unseen_calls;

pub use heap::Heap;
pub use holdings::{HeldAuthority, Source};
pub use input_flow::InputFlow;
pub use lifetimes::Lifetimes;
pub use patches::Patched;
pub use project_inputs::ProjectInputs;
pub use shared_builtins::{SharedBuiltin, SharedVia};
pub use supply::{Bound, Demand, Place, Supply};
pub use targets::{Basis, SiteTarget};

use super::facts::{Facts, Site};
use super::link::Unit;
use super::names::Name;
use super::rules::index::Index;
use super::rules::latent::{Levels, Transfer, Vertex};
use super::rules::points_to::{self, PointsTo};
use super::rules::search::{FlowGraph, Mode};
use super::rules::{escape, needs, origins};
use super::signature::{EdgeTarget, Signature, UnknownReads};
use super::summary::{Goal, Summaries};
use super::trail::Trail;
use super::value::UnitId;
use super::world::World;
use crate::analysis::{CodeId, Opaque};
use crate::effect::EffectSet;
use crate::graph::{EdgeKind, Guess};
use crate::source::Span;
use crate::support::groups::Groups;
use crate::support::timings::Shares;
use callers::Callers;
use flow_graph::{Builder, Foreign, Trigger, edge};
use oxc_index::IndexVec;
use propagation::Propagation;
use serde::{Deserialize, Serialize};
use signature::{Exposed, Inference};
use trails::Trails;

/// What the reports need of a unit, once its facts are gone.
#[derive(Default, Serialize, Deserialize)]
pub struct Outcome {
    pub code: IndexVec<CodeId, Function>,
    pub effect_edges: Vec<EffectEdge>,
    /// Each with its code, and with whether it is only a guess that anything opaque gets there.
    pub opaque: Vec<(Opaque, CodeId, bool)>,
    /// `(site, unit, callee)` for each call of code that can come to an opaque site.
    pub opaque_calls: Vec<(Site, UnitId, CodeId)>,
    pub shared: Vec<SharedBuiltin>,
    /// As in the signature, which need not be unpacked for them.
    pub unknown_reads: UnknownReads,
    /// `None` for a dependency.
    pub inputs: Option<ProjectInputs>,
    pub held: Vec<HeldAuthority>,
    pub site_targets: Vec<SiteTarget>,
    pub patched: Vec<Patched>,
    #[serde(skip)]
    pub relations: Option<Relations>,
}

/// For `capscope facts`.
pub struct Relations {
    pub facts: Facts,
    pub points: PointsTo,
    pub summaries: Summaries,
}

#[derive(Serialize, Deserialize)]
pub struct Function {
    pub span: Span,
    pub name: Option<Name>,
    pub parent: Option<CodeId>,
    pub is_top_level: bool,
    /// It stands for the wrapper that a call returns, or for what is later done with its arguments.
    pub is_synthetic: bool,
}

/// An edge of the capability graph. It starts in a dependency's code if this unit hands that a
/// value.
#[derive(Serialize, Deserialize)]
pub struct EffectEdge {
    pub unit: UnitId,
    pub site: Site,
    pub kind: EdgeKind,
    pub target: EdgeTarget,
    pub effects: EffectSet,
    pub assumed: EffectSet,
    pub guess: Option<Guess>,
    pub is_on_behalf: bool,
    pub called_at: Option<(UnitId, Site)>,
    pub is_synchronous: bool,
    pub literal: Option<Name>,
    pub trail: Trail,
}

/// At `site`, the dependency `unit` calls a function of this unit, whose effects are those of
/// `called`.
struct OnBehalfCall {
    called: Vertex,
    unit: UnitId,
    site: Site,
    guess: Option<Guess>,
}

/// `wants_tables` keeps the relations, for `capscope facts`.
pub fn solve(
    unit: &Unit,
    world: &World,
    wants_tables: bool,
    shares: &Shares,
) -> (Signature, Outcome) {
    let facts = &unit.facts;
    let index = shares.of("index", || Index::of_unit(unit, world));
    let points = shares.of("points-to", || points_to::solve(&index));
    let heap = shares.of("heap", || Heap::new(unit.id, &index, points));
    let callers = shares.of("heap", || Callers::new(&heap));
    let origins = shares.of("paths", || {
        input_flow::shorten(&heap, origins::solve(&InputFlow::new(&heap, &callers)))
    });
    let mut lifetimes = shares.of("escape", || Lifetimes::new(&heap, &callers, &origins));
    let escape = shares.of("escape", || escape::solve(&lifetimes));
    let outliving = shares.of("escape", || lifetimes.outliving(&escape));
    shares.of("escape", || lifetimes.find_kept_loads(&outliving));
    let kept = shares.of("escape", || lifetimes.mark_open(&escape, &outliving));

    let (mut summaries, supplies, seeds) =
        shares.of("summaries", || summarise::summarise(&lifetimes, &escape, outliving));
    let suppliers = &supplies.suppliers;
    let passed_to = seeds.passed.iter().filter(|_| unit.is_project).filter_map(|(demand, _)| {
        match demand.goal {
            Goal::Input(owner, input) if owner == unit.id => Some((demand.supplier, input)),
            _ => None,
        }
    });
    let passed_to = passed_to.collect();
    let mut needs = shares.of("needs", || {
        needs::solve(&Supply::new(&lifetimes, &escape, &summaries, suppliers), seeds)
    });
    shares.of("summaries", || {
        summarise::complete(&heap, &mut summaries, std::mem::take(&mut needs.handed))
    });

    let (supply, trails) = (
        Supply::new(&lifetimes, &escape, &summaries, suppliers),
        shares.of("trails", || Trails::new(&heap, &unit.imported)),
    );
    let code = functions(facts, supplies.synthetic.iter().map(|it| facts.calls[it.0].site));
    let mut builder = Builder::new(&supply, &trails, &passed_to, &unit.accessors, code.len());
    let totals = shares.of("network", || builder.build(unit, &supplies, needs));
    let Builder {
        first_code,
        vertices,
        edges,
        seeds,
        effect_sources,
        triggers,
        open,
        mut by_name,
        shared,
        on_behalf_calls,
        mut effect_edges,
        ..
    } = builder;
    let propagation = shares.of("latent", || {
        let code = first_code..first_code + code.len() as u32;
        let meets = std::mem::take(&mut by_name.meets)
            .into_iter()
            .flat_map(|it| [(it.base, it), (it.named, it)])
            .collect();
        let mut graph = FlowGraph {
            vertices,
            code,
            flows: &heap.flows,
            edges: Groups::new(edges),
            meets,
            mode: if unit.is_project { Mode::Doubting } else { Mode::Plain },
        };
        Propagation::new(unit.id, &mut graph, &seeds, world, (effect_sources, triggers))
    });

    let (signature, mut outcome) = shares.of("signatures", || {
        let inference = Inference {
            heap: &heap,
            summaries: &summaries,
            open_values: &open,
            kept: &kept,
            named: &by_name.own,
            trails: &trails,
            exposed: &Exposed::new(&heap, unit),
            propagation: &propagation,
            unit,
            signature: Signature {
                accessors: world.names.in_order(unit.accessors.iter().copied()),
                loose: by_name.loose,
                unknown_reads: shared_builtins::unknown_reads(&heap, |it| {
                    !origins.of(it).is_empty() && !heap.is_open(it)
                }),
                ..Signature::default()
            },
            written: Default::default(),
        };
        let own = propagation.effect_edges();
        let site_targets = targets::of_unit(&heap, &own);
        effect_edges.extend(own);
        effect_edges.extend(on_behalf_calls.iter().flat_map(|it| propagation.on_behalf_edges(it)));
        effect_edges.shrink_to_fit();
        let written =
            facts.opaque.iter().map(|(kind, site, detail)| (*kind, *site, detail.as_str(), false));
        let opaque = written.chain(propagation.opaque()).map(|(kind, site, detail, is_guess)| {
            let span = Span { file: code[site.code].span.file, start: site.start, end: site.end };
            (Opaque { kind, span, detail: detail.to_owned() }, site.code, is_guess)
        });
        let (opaque, held, patched) = (
            opaque.collect(),
            holdings::of_unit(&heap, unit),
            patches::of_unit(&heap, &summaries, unit),
        );
        (
            inference.signature(&totals),
            Outcome {
                code,
                effect_edges,
                opaque,
                opaque_calls: propagation.opaque_calls(),
                shared,
                unknown_reads: UnknownReads::default(),
                inputs: None,
                held,
                site_targets,
                patched,
                relations: None,
            },
        )
    });
    outcome.unknown_reads = signature.unknown_reads.clone();
    outcome.inputs = unit.is_project.then(|| ProjectInputs::new(&heap, summaries.clone()));
    outcome.relations =
        wants_tables.then(|| Relations { facts: facts.clone(), points: heap.points, summaries });
    (signature, outcome)
}

/// The unit's functions, and after them a synthetic one for each of the sites.
fn functions(facts: &Facts, sites: impl Iterator<Item = Site>) -> IndexVec<CodeId, Function> {
    let written = facts.code.iter().map(|it| Function {
        span: it.span,
        name: it.name,
        parent: it.parent,
        is_top_level: it.is_top_level,
        is_synthetic: false,
    });
    let made = |site| Function {
        span: facts.span(site),
        name: None,
        parent: Some(site.code),
        is_top_level: false,
        is_synthetic: true,
    };
    written.chain(sites.map(made)).collect()
}

impl Builder<'_> {
    /// Adds every edge. Returns a vertex for each entry, with all that its exports allow.
    fn build(
        &mut self,
        unit: &Unit,
        supplies: &summarise::Supplies,
        needs: needs::Needs,
    ) -> Vec<Vertex> {
        self.name_members();
        self.unseen_calls();
        unit.facts.opaque.iter().for_each(|it| self.seed_opaque_site(it.1));
        self.objects();
        self.leaks();
        self.loads();
        self.calls();
        self.wrappers(supplies);
        self.supplied(&needs);
        self.kept_inputs(&supplies.outliving);
        self.containers();
        self.unbound_methods();
        self.calls_of_unseen_arguments();
        self.finish_open_values();
        self.match_names();
        self.imports_and_exports(unit)
    }

    /// Adds the effects of loading other units. Returns a vertex for each entry, with all that its
    /// exports allow.
    fn imports_and_exports(&mut self, unit: &Unit) -> Vec<Vertex> {
        let world = self.heap.world;
        for import in &unit.dependencies {
            let edge = self.trigger(
                Trigger::now(import.site, EdgeKind::Loads),
                Levels::CALL,
                import.guess,
            );
            let entry = world.signature(import.unit).files.get(&import.file);
            entry.into_iter().for_each(|it| {
                self.seed_causes(&it.on_load, Levels::CALL, &Trail::default(), edge)
            });
        }
        for table in &unit.tables {
            let junction = self.new_vertex();
            for &top_level in &table.top_levels {
                self.edges.push((self.body(top_level), edge(junction, Transfer::Same, None)));
            }
            for import in &table.imports {
                let loads = Trigger::now(import.site, EdgeKind::Loads);
                let edge = self.trigger(loads, Levels::CALL, import.guess);
                self.edges.push((junction, edge));
            }
        }
        for &site in &unit.addons {
            let edge = self.trigger(Trigger::now(site, EdgeKind::Performs), Levels::CALL, None);
            let effects = world.model.effect("Code.native").into_iter().collect();
            self.seed_operation(
                operations::Operation::of(effects),
                Levels::CALL,
                &Trail::default(),
                edge,
            );
        }
        let total = |entry: &super::link::EntryFile| {
            let total = self.new_vertex();
            self.connect_with_foreign(
                entry.exports,
                edge(total, Transfer::Same, None),
                Foreign::All,
            );
            total
        };
        unit.entries.iter().map(total).collect()
    }
}
