//! Analyses one unit against the signatures of its dependencies.
//!
//! `heap`, `parameters` and `escape` read the result of points-to. `stores`, `loads`, `calls`,
//! `leaks` and `handed_values` then build the `flow_graph` of latent effects, `propagation` solves
//! it, and `signature` summarises the unit.
//!
//! To *charge* code with an effect is to count it among that code's effects. Code *loses* a value
//! where the analysis stops following it, and is then charged with all that the value allows.

mod calls;
mod escape;
mod flow_graph;
mod handed_values;
mod heap;
mod holdings;
mod leaks;
mod loads;
mod loose_builtins;
mod operations;
mod parameters;
mod patches;
mod propagation;
mod signature;
mod stores;
mod targets;
mod trails;
mod unseen_calls;

pub use handed_values::uses_by_name;
pub use holdings::{HeldAuthority, Source};
pub use patches::Patched;
pub use targets::{Basis, SiteTarget};

use super::facts::{CallId, Facts, Load, ObjectId, Site, Variable};
use super::link::Unit;
use super::model::BuiltinId;
use super::names::{Key, Name};
use super::rules::index::Index;
use super::rules::latent::{Levels, Transfer, Vertex};
use super::rules::points_to::{self, PointsTo};
use super::rules::search::FlowGraph;
use super::signature::{EdgeTarget, Signature, Usage};
use super::trail::Trail;
use super::value::UnitId;
use super::world::World;
use crate::analysis::Opaque;
use crate::effect::EffectSet;
use crate::facts::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::groups::Groups;
use crate::source::Span;
use crate::timings::Shares;
use flow_graph::{Builder, Foreign, Trigger, edge};
use heap::Heap;
use oxc_index::IndexVec;
use parameters::Parameters;
use propagation::Propagation;
use rustc_hash::FxHashSet;
use signature::{Exposed, Inference};
use trails::Trails;

/// What the reports need of a unit, once its facts are gone.
#[derive(Default)]
pub struct Outcome {
    pub code: IndexVec<CodeId, Function>,
    pub effect_edges: Vec<EffectEdge>,
    /// Each with whether it is only a guess that anything opaque gets there.
    pub opaque: Vec<(Opaque, bool)>,
    pub held: Vec<HeldAuthority>,
    pub shared: Vec<SharedBuiltin>,
    pub site_targets: Vec<SiteTarget>,
    pub patched: Vec<Patched>,
    pub relations: Option<Relations>,
}

/// For `capscope facts`.
pub struct Relations {
    pub facts: Facts,
    pub points: PointsTo,
    pub usage: IndexVec<ObjectId, Usage>,
}

pub struct Function {
    pub span: Span,
    pub name: Option<Name>,
    pub parent: Option<CodeId>,
    pub is_top_level: bool,
}

/// An edge of the capability graph. It starts in a dependency's code if this unit hands that a
/// value.
pub struct EffectEdge {
    pub unit: UnitId,
    pub site: Site,
    pub kind: EdgeKind,
    pub target: EdgeTarget,
    pub effects: EffectSet,
    pub assumed: EffectSet,
    pub guess: Option<Guess>,
    pub is_on_behalf: bool,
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

/// A built-in is stored where packages that this one does not know can read it.
pub struct SharedBuiltin {
    pub via: SharedVia,
    pub builtin: BuiltinId,
    pub trail: Trail,
}

/// Where a shared built-in is stored: inside a dependency, or on the global object.
#[derive(Clone, Copy)]
pub enum SharedVia {
    Unit(UnitId),
    Global(Key),
}

/// `wants_tables` keeps the relations, for `capscope facts`.
pub fn solve(
    unit: &Unit,
    world: &World,
    wants_tables: bool,
    shares: &Shares,
) -> (Signature, Outcome) {
    let facts = &unit.facts;
    let imported = unit.imported.iter().map(|it| (it.0, it.1)).collect();
    let index = shares.of("index", || {
        Index::new(facts, world, imported, unit.entries.iter().map(|it| it.exports))
    });
    let points = shares.of("points-to", || points_to::solve(&index));
    let mut heap = shares.of("heap", || Heap::new(&index, points));
    let (parameters, usage) = shares.of("usage", || {
        let parameters = Parameters::new(&heap);
        let usage = parameters.of_arguments(&heap);
        (parameters, usage)
    });
    let wraps = |call: &CallId| {
        let passed = &usage[facts.calls[*call].argument_range()];
        index.result(*call).is_some()
            && passed.iter().any(|(own, outside)| (*own | *outside).contains(Usage::WRAPS))
    };
    let wrappers = Vec::from_iter(facts.calls.indices().filter(wraps));
    let has_escaped = shares.of("heap", || {
        let has_escaped = escape::escaped(&heap, &usage, unit.entries.iter().map(|it| it.exports));
        let mut opened = matched_by_name(&heap, &has_escaped);
        opened.extend(wrappers.iter().filter_map(|&call| index.result(call)).map(Vertex::from));
        heap.open(opened);
        has_escaped
    });
    let trails = shares.of("trails", || Trails::new(&heap, &unit.imported));

    let code = facts.code.len() + wrappers.len();
    let mut builder = Builder::new(&heap, &parameters, &trails, &has_escaped, code);
    let (exposed, totals) = shares.of("network", || {
        builder.objects();
        builder.leaks();
        builder.loads();
        builder.calls(&usage, &wrappers);
        builder.unseen_calls(&usage);
        (Exposed::new(&heap, &parameters, unit), builder.imports_and_exports(unit))
    });
    let Builder {
        first_code,
        vertices,
        edges,
        seeds,
        effect_sources,
        triggers,
        named_fields,
        reads,
        on_behalf_calls,
        mut effect_edges,
        shared,
        ..
    } = builder;

    let propagation = shares.of("latent", || {
        let code = first_code..first_code + code as u32;
        let graph = FlowGraph { vertices, code, flows: &heap.flows, edges: Groups::new(edges) };
        Propagation::new(unit.id, &graph, &seeds, world, (effect_sources, triggers))
    });
    let (signature, mut outcome) = shares.of("signatures", || {
        let signature =
            Signature { reads, accessors: unit.accessors.clone(), ..Signature::default() };
        let (heap, parameters, trails, has_escaped) = (&heap, &parameters, &trails, &has_escaped);
        let inference = Inference {
            heap,
            parameters,
            trails,
            has_escaped,
            exposed: &exposed,
            propagation: &propagation,
            unit,
            signature,
            open: Default::default(),
        };
        let signature = inference.signature(named_fields.into_iter(), &totals);

        let own = propagation.effect_edges();
        let (site_targets, patched) =
            (targets::of_unit(heap, &own), patches::of_unit(heap, parameters, unit));
        effect_edges.extend(own);
        effect_edges.extend(
            on_behalf_calls
                .iter()
                .flat_map(|on_behalf_call| propagation.on_behalf_edges(on_behalf_call)),
        );
        let written = facts.code.iter().map(|it| Function {
            span: it.span,
            name: it.name,
            parent: it.parent,
            is_top_level: it.is_top_level,
        });
        let made = wrappers.iter().map(|&call| facts.calls[call].site);
        let made = made.map(|site| Function {
            span: facts.span(site),
            name: None,
            parent: Some(site.code),
            is_top_level: false,
        });
        let code: IndexVec<CodeId, Function> = written.chain(made).collect();
        let written =
            facts.opaque.iter().map(|(kind, site, detail)| (*kind, *site, detail.as_str(), false));
        let opaque = written.chain(propagation.opaque()).map(|(kind, site, detail, is_guess)| {
            let span = Span { file: code[site.code].span.file, start: site.start, end: site.end };
            (Opaque { kind, span, detail: detail.to_owned() }, is_guess)
        });
        let (opaque, held) = (opaque.collect(), holdings::of_unit(heap, unit));
        (
            signature,
            Outcome {
                code,
                effect_edges,
                opaque,
                held,
                shared,
                site_targets,
                patched,
                relations: None,
            },
        )
    });
    outcome.relations = wants_tables.then(|| Relations {
        facts: facts.clone(),
        points: heap.points,
        usage: parameters.usage,
    });
    (signature, outcome)
}

/// The targets of loads that can get more than points-to lists: from a store with an unknown base,
/// or from a subclass's override.
fn matched_by_name(heap: &Heap, has_escaped: &IndexVec<ObjectId, bool>) -> Vec<Vertex> {
    let facts = heap.facts;
    let unresolved_stores = facts
        .stores
        .iter()
        .filter(|it| it.source.is_some_and(|it| heap.can_carry(it)) && heap.is_unknown(it.base));
    let unresolved_stores: FxHashSet<Key> =
        unresolved_stores.map(|it| it.key).filter(|&it| stores::is_field_based(it)).collect();
    let heirs = facts.objects.indices().filter(|&it| heap.is_heir(it));
    let overriding: FxHashSet<Key> = heirs
        .flat_map(|it| heap.fields(it))
        .map(|it| it.0)
        .filter(|&it| stores::is_field_based(it))
        .collect();
    let is_matched = |it: &&Load| {
        unresolved_stores.contains(&it.key) && heap.can_gain_members(it.base, has_escaped)
            || overriding.contains(&it.key) && heap.can_be_overridden(it)
    };
    facts
        .loads
        .iter()
        .filter(|it| it.target != Variable::UNTRACKED)
        .filter(is_matched)
        .map(|it| it.target.into())
        .collect()
}

impl Builder<'_> {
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
        for &site in &unit.addons {
            let edge = self.trigger(Trigger::now(site, EdgeKind::Performs), Levels::CALL, None);
            let effects = world.model.effect("Code.native").into_iter().collect();
            self.seed_operation(
                operations::Operation { effects, ..Default::default() },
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
