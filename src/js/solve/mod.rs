//! Analyses one unit against the signatures of its dependencies.
//!
//! `heap` and `parameters` read the result of points-to. `members`, `loads`, `calls`, `leaks` and
//! `handing` then lay out the `network` of latent effects, `spread` runs it, and `interface` infers the signature.

mod aims;
mod calls;
mod escape;
mod handing;
mod heap;
mod holdings;
mod interface;
mod leaks;
mod loads;
mod loose;
mod members;
mod network;
mod operations;
mod parameters;
mod patches;
mod spread;
mod trails;

pub use aims::{Aim, Ground};
pub use handing::uses_by_name;
pub use holdings::{Held, Source};
pub use operations::is_doubtful_cause;
pub use patches::Patched;

use super::facts::{CallId, Facts, Load, ObjectId, Site, Variable};
use super::link::Unit;
use super::model::BuiltinId;
use super::names::{Key, Name};
use super::rules::index::Index;
use super::rules::latent::{Holder, Levels, Relation};
use super::rules::points_to::{self, PointsTo};
use super::rules::search::Network;
use super::signature::{Signature, Target, Usage};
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
use heap::Heap;
use interface::{Exposed, Inference};
use network::{Builder, Foreign, Trigger, step};
use oxc_index::IndexVec;
use parameters::Parameters;
use rustc_hash::FxHashSet;
use spread::Spread;
use trails::Trails;

/// What the reports need of a unit, once its facts are gone.
#[derive(Default)]
pub struct Outcome {
    pub code: IndexVec<CodeId, Function>,
    pub links: Vec<Link>,
    /// Each with whether it is only a guess that anything opaque gets there.
    pub opaque: Vec<(Opaque, bool)>,
    pub held: Vec<Held>,
    pub handed: Vec<Handed>,
    pub aims: Vec<Aim>,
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

/// An edge of the capability graph. It can leave the code of a dependency, for what that is handed.
pub struct Link {
    pub unit: UnitId,
    pub site: Site,
    pub kind: EdgeKind,
    pub target: Target,
    pub effects: EffectSet,
    pub assumed: EffectSet,
    pub guess: Option<Guess>,
    pub is_on_behalf: bool,
    pub is_now: bool,
    pub literal: Option<Name>,
    pub trail: Trail,
}

/// At `site`, the dependency `unit` calls what the holder has.
struct Errand {
    called: Holder,
    unit: UnitId,
    site: Site,
    guess: Option<Guess>,
}

/// A built-in is put where packages that this one does not know can find it.
pub struct Handed {
    pub keeper: Keeper,
    pub builtin: BuiltinId,
    pub trail: Trail,
}

#[derive(Clone, Copy)]
pub enum Keeper {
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
        opened.extend(wrappers.iter().filter_map(|&call| index.result(call)).map(Holder::from));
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
        (Exposed::new(&heap, &parameters, unit), builder.imports_and_exports(unit))
    });
    let Builder {
        first_code,
        holders,
        steps,
        sources,
        acts,
        triggers,
        pools,
        reads,
        errands,
        mut links,
        handed,
        ..
    } = builder;

    let spread = shares.of("latent", || {
        let code = first_code..first_code + code as u32;
        let network = Network { holders, code, flows: &heap.flows, steps: Groups::new(steps) };
        Spread::new(unit.id, &network, &sources, world, (acts, triggers))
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
            spread: &spread,
            unit,
            signature,
            open: Default::default(),
        };
        let signature = inference.signature(pools.into_iter(), &totals);

        let own = spread.links();
        let (aims, patched) = (aims::of_unit(heap, &own), patches::of_unit(heap, parameters, unit));
        links.extend(own);
        links.extend(errands.iter().flat_map(|errand| spread.errand_links(errand)));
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
        let opaque = written.chain(spread.opaque()).map(|(kind, site, detail, is_guess)| {
            let span = Span { file: code[site.code].span.file, start: site.start, end: site.end };
            (Opaque { kind, span, detail: detail.to_owned() }, is_guess)
        });
        let (opaque, held) = (opaque.collect(), holdings::of_unit(heap, unit));
        (signature, Outcome { code, links, opaque, held, handed, aims, patched, relations: None })
    });
    outcome.relations = wants_tables.then(|| Relations {
        facts: facts.clone(),
        points: heap.points,
        usage: parameters.usage,
    });
    (signature, outcome)
}

/// The loads of known objects that a store in an unknown one, or a subclass, can give more to.
fn matched_by_name(heap: &Heap, has_escaped: &IndexVec<ObjectId, bool>) -> Vec<Holder> {
    let facts = heap.facts;
    let planted = facts
        .stores
        .iter()
        .filter(|it| it.source.is_some_and(|it| heap.can_carry(it)) && heap.is_unknown(it.base));
    let planted: FxHashSet<Key> =
        planted.map(|it| it.key).filter(|&it| members::is_pooled(it)).collect();
    let heirs = facts.objects.indices().filter(|&it| heap.is_heir(it));
    let overriding: FxHashSet<Key> = heirs
        .flat_map(|it| heap.cells(it))
        .map(|it| it.0)
        .filter(|&it| members::is_pooled(it))
        .collect();
    let is_matched = |it: &&Load| {
        planted.contains(&it.key) && heap.can_be_planted(it.base, has_escaped)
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
    /// Adds what loading other units performs. Gives a holder for each entry, of all that its exports allow.
    fn imports_and_exports(&mut self, unit: &Unit) -> Vec<Holder> {
        let world = self.heap.world;
        for import in &unit.dependencies {
            let step = self.trigger(
                Trigger::now(import.site, EdgeKind::Loads),
                Levels::CALL,
                import.guess,
            );
            let entry = world.signature(import.unit).files.get(&import.file);
            entry
                .into_iter()
                .for_each(|it| self.causes(&it.on_load, Levels::CALL, &Trail::default(), step));
        }
        for &site in &unit.addons {
            let step = self.trigger(Trigger::now(site, EdgeKind::Performs), Levels::CALL, None);
            let effects = world.model.effect("Code.native").into_iter().collect();
            self.operate(
                operations::Operation { effects, ..Default::default() },
                Levels::CALL,
                &Trail::default(),
                step,
            );
        }
        let total = |entry: &super::link::EntryFile| {
            let total = self.holder();
            self.feed(entry.exports, step(total, Relation::Same, None), Foreign::All);
            total
        };
        unit.entries.iter().map(total).collect()
    }
}
