//! The JSON data that the HTML page shows. page/model.js declares the same types for the script.

use super::links;
use super::steps::{Steps, Text};
use super::summary::{Summary, summary};
use crate::analysis::advice::Narrower;
use crate::analysis::{Analysis, Module, ModuleId};
use crate::diagnostic::{Code, Diagnostic, Topic};
use crate::effect::EffectId;
use crate::effect::power::{Power, rank};
use crate::gate::witness::{Witness, WitnessFinder};
use crate::graph::Route;
use crate::query::sites::UseSite;
use crate::query::view::{Link, Vertex};
use crate::report::overview::{self, Overview};
use crate::report::{caveats, targets};
use crate::source::FileId;
use crate::source::language::Language;
use crate::text::words;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::collections::BTreeSet;

/// How many sites are shown for one effect, or one kind of opaque site, of one module.
const SITES_SHOWN: usize = 8;
const PATCHES_SHOWN: usize = 40;
const TARGETS_ROOM: usize = 600;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report<'a> {
    title: Text,
    language: &'static str,
    noun: &'static str,
    version: &'static str,
    against: Vec<Text>,
    resources: Vec<Text>,
    effects: Vec<Effect>,
    modules: Vec<Row>,
    findings: Vec<Finding>,
    /// `None` for eps.
    summary: Option<Summary>,
    #[serde(flatten)]
    steps: Steps<'a>,
}

#[derive(Serialize)]
struct Effect {
    name: Text,
    resource: u32,
    operation: Text,
    /// How much it counts when modules are sorted by what they can do.
    weight: u32,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Row {
    name: Text,
    version: Option<Text>,
    is_root: bool,
    /// How it came into the project.
    source: Text,
    brought_by: Vec<Text>,
    caveats: Vec<Text>,
    cells: Vec<Cell>,
    opaque: Vec<OpaqueSites>,
    patches: Vec<usize>,
    patch_count: usize,
    links: Vec<Edge>,
    has_more_links: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Cell {
    effect: u32,
    state: &'static str,
    breaks_label: bool,
    routes: Vec<&'static str>,
    targets: Text,
    chain: Vec<usize>,
    /// The sites other than that of the chain.
    others: Vec<usize>,
    site_count: usize,
    note: Option<Text>,
}

#[derive(Serialize)]
struct OpaqueSites {
    kind: &'static str,
    count: usize,
    sites: Vec<usize>,
}

#[derive(Serialize)]
struct Edge {
    kind: &'static str,
    module: Option<u32>,
    resource: Option<u32>,
    effects: Vec<u32>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Finding {
    is_error: bool,
    code: Code,
    message: Text,
    module: Option<u32>,
    effect: Option<u32>,
    locations: Vec<usize>,
    notes: Vec<Text>,
}

pub fn report<'a>(analysis: &'a Analysis, title: &str, against: &[FileId]) -> Report<'a> {
    let mut builder = Builder {
        analysis,
        finder: WitnessFinder::new(analysis),
        steps: Steps::new(&analysis.sources),
    };
    let table = &analysis.effects;
    let effects = table.effects.iter_enumerated().map(|(id, effect)| Effect {
        name: (&effect.name).into(),
        resource: effect.resource.0,
        operation: (&effect.operation).into(),
        weight: match (analysis.language, rank(table, id).0) {
            (Language::Eps, _) | (_, Power::Mild) => 1,
            (_, Power::Strong) => 5,
            (_, Power::Unbounded) => 30,
        },
    });
    Report {
        title: title.into(),
        language: analysis.language.name(),
        noun: words::module_noun(analysis.language),
        version: env!("CARGO_PKG_VERSION"),
        against: against
            .iter()
            .map(|&file| (&analysis.sources[file].project_path).into())
            .collect(),
        resources: table.resources.iter().map(|resource| (&resource.name).into()).collect(),
        effects: effects.collect(),
        modules: analysis
            .modules
            .iter_enumerated()
            .map(|(id, module)| builder.row(id, module))
            .collect(),
        findings: builder.findings(),
        summary: (analysis.language == Language::JavaScript).then(|| {
            summary(analysis, &Overview::new(analysis, &builder.finder.chain_finder.sites))
        }),
        steps: builder.steps,
    }
}

struct Builder<'a> {
    analysis: &'a Analysis,
    finder: WitnessFinder<'a>,
    steps: Steps<'a>,
}

impl Builder<'_> {
    fn row(&mut self, id: ModuleId, module: &Module) -> Row {
        let sets = [&module.uses, &module.on_behalf, &module.bound];
        let effects: BTreeSet<_> = sets.into_iter().flat_map(|set| set.iter()).collect();
        let sites: Vec<_> = effects.iter().map(|&effect| self.finder.sites(id, effect)).collect();
        let (links, has_more_links) =
            links::leaving(&self.finder.chain_finder, id, &sites.concat());
        let links = links.into_iter().flat_map(|((_, to, link), carried)| {
            let parts = match link {
                Link::Uses => vec![("assumed", carried.assumed()), ("uses", carried.sure)],
                Link::OnBehalf => vec![("behalf", carried.effects)],
                Link::Unused => vec![("held", carried.effects)],
                Link::Violates => vec![("breach", carried.effects)],
            };
            let module = to.module(self.analysis).map(|module| module.0);
            let resource =
                if let Vertex::Resource(resource) = to { Some(resource.0) } else { None };
            parts.into_iter().filter(|(_, effects)| !effects.is_empty()).map(
                move |(kind, effects)| Edge {
                    kind,
                    module,
                    resource,
                    effects: effects.iter().map(|effect| effect.0).collect(),
                },
            )
        });
        let open =
            caveats::open_inputs(module).map(|text| format!("It can do what is listed, {text}."));
        let trusted = caveats::without_source(module).map(|text| format!("There is {text}."));
        Row {
            name: (&module.name).into(),
            version: module.version_beside_name().map(Text::from),
            is_root: module.is_root,
            source: overview::source(module).into(),
            brought_by: module.brought_by().iter().map(Text::from).collect(),
            caveats: open.into_iter().chain(trusted).map(Text).collect(),
            links: links.collect(),
            has_more_links,
            cells: effects
                .iter()
                .zip(&sites)
                .map(|(&effect, sites)| self.cell(id, effect, sites))
                .collect(),
            opaque: self.opaque(module),
            patches: (module.patches.iter().take(PATCHES_SHOWN))
                .map(|it| self.steps.add("opaque", it.span, &words::clip(&it.name, 200)))
                .collect(),
            patch_count: module.patches.len(),
        }
    }

    fn cell(&mut self, id: ModuleId, effect: EffectId, sites: &[UseSite]) -> Cell {
        let Analysis { graph, modules, .. } = self.analysis;
        let module = &modules[id];
        let is_assumed = module.assumed.contains(effect);
        let own = sites.iter().filter(|site| !site.on_behalf && (is_assumed || !site.assumed));
        let routes: BTreeSet<Route> = own.map(|site| graph[site.edge].route).collect();
        let state = match module.uses.contains(effect) {
            true if is_assumed => "assumed",
            true if routes.iter().any(|&route| route != Route::Via) => "own",
            true => "via",
            false if module.on_behalf.contains(effect) => "behalf",
            false => "held",
        };
        let mut cell = Cell {
            effect: effect.0,
            state,
            breaks_label: sites.iter().any(|site| graph[site.edge].violates.contains(effect)),
            routes: routes.iter().map(|route| route.name()).collect(),
            targets: targets::summary(&module.targets, effect, !is_assumed, TARGETS_ROOM).into(),
            chain: Vec::new(),
            others: Vec::new(),
            site_count: sites.len(),
            note: None,
        };
        let witness = self.finder.effect(id, effect, None);
        if let Some(witness @ Witness::Chain { chain, .. }) = &witness {
            cell.chain = chain.steps.iter().map(|step| self.steps.step(step)).collect();
            cell.note = witness.remainder(self.analysis, &module.name).map(Text);
            let others = sites.iter().filter(|&&site| site != chain.site).take(SITES_SHOWN);
            let other = |site: &UseSite| {
                let mut step = self.finder.chain_finder.step(site.edge, effect);
                step.text += words::assumed_tag(site.assumed && step.guess.is_none());
                self.steps.step(&step)
            };
            cell.others = others.map(other).collect();
        } else if let Some(holding) = module.holding_of(effect) {
            let text = format!("{} holds it through {}", module.name, holding.name);
            cell.chain.push(self.steps.arrival(holding.span, &text));
            cell.note = self.analysis.narrower(holding).map(|narrower| match narrower {
                Narrower::Remove => "Nothing of it is used: it can be removed.".into(),
                Narrower::Replace(text) => format!("This would do in its place: `{text}`").into(),
            });
        }
        cell
    }

    fn opaque(&mut self, module: &Module) -> Vec<OpaqueSites> {
        let sites = caveats::sorted_opaque(module);
        let kinds = sites.chunk_by(|a, b| a.kind == b.kind).map(|sites| {
            let shown = sites.iter().take(SITES_SHOWN);
            let shown = shown
                .map(|site| self.steps.add("opaque", site.span, &words::clip(&site.detail, 200)));
            OpaqueSites { kind: sites[0].kind.name(), count: sites.len(), sites: shown.collect() }
        });
        kinds.collect()
    }

    fn findings(&mut self) -> Vec<Finding> {
        let Analysis { modules, effects, diagnostics, .. } = self.analysis;
        let modules: FxHashMap<_, _> =
            modules.iter_enumerated().map(|(id, one)| (&one.name, id.0)).collect();
        let effects: FxHashMap<_, _> =
            effects.effects.iter_enumerated().map(|(id, one)| (one.name.as_str(), id.0)).collect();
        let finding = |one: &Diagnostic| {
            // A file has no row, so its finding brings its own chain.
            let subject = one.subject.as_ref().filter(|it| modules.contains_key(&it.module));
            // The cell of an effect or of the opaque sites has the chain that a finding of it needs.
            let has_cell = subject
                .is_some_and(|it| matches!(it.topic, Topic::Effect { .. } | Topic::Opaque { .. }));
            let chain = one.chain.iter().filter(|_| subject.is_none());
            let own = [&one.primary].into_iter().filter(|_| !has_cell).chain(chain);
            let in_rules = one
                .related
                .iter()
                .filter(|remark| subject.is_none() || remark.span.file != one.primary.span.file);
            let locations = own.chain(in_rules).take(SITES_SHOWN);
            Finding {
                is_error: one.is_error(),
                code: one.code,
                message: (&one.message).into(),
                module: subject.and_then(|subject| modules.get(&subject.module).copied()),
                effect: subject.and_then(|subject| effects.get(subject.topic.effect()?).copied()),
                locations: locations
                    .map(|remark| self.steps.add("remark", remark.span, &remark.text))
                    .collect(),
                notes: one.notes.iter().chain(&one.help).map(Text::from).collect(),
            }
        };
        diagnostics.iter().map(finding).collect()
    }
}
