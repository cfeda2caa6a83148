//! The JSON data that the HTML page shows. page/model.js declares the same types for the script.

use super::findings::{Finding, findings};
use super::links;
use super::parts::{MOST_FUNCTIONS, PartRows};
use super::steps::{Steps, Text};
use super::summary::{Summary, summary};
use crate::analysis::advice::Narrower;
use crate::analysis::{Analysis, Module, ModuleId, Opaque};
use crate::diagnostic::Topic;
use crate::effect::EffectId;
use crate::effect::power::{Power, rank};
use crate::gate::witness::{Witness, WitnessFinder};
use crate::graph::Route;
use crate::query::parts::Branch;
use crate::query::sites::UseSite;
use crate::query::view::{Link, Vertex};
use crate::report::overview::{self, Overview};
use crate::report::{caveats, targets};
use crate::source::FileId;
use crate::source::language::Language;
use crate::support::groups::rows_with;
use crate::text::words;
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::collections::BTreeSet;

/// How many sites are shown for one effect, or one kind of opaque site, of one module.
pub const SITES_SHOWN: usize = 8;
/// A lock has only the count of a kind of opaque site, so any of them may be the new one.
const SITES_OF_A_FINDING: usize = 2000;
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
    /// The modules, and then the parts of a JavaScript project.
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
    also_brought_by: Vec<Text>,
    is_direct: bool,
    part: Option<Part>,
    caveats: Vec<Text>,
    cells: Vec<Cell>,
    opaque: Vec<OpaqueSites>,
    absent_imports: Vec<usize>,
    patches: Vec<usize>,
    patch_count: usize,
    links: Vec<Edge>,
    has_more_links: bool,
}

#[derive(Serialize)]
struct Part {
    kind: &'static str,
    label: Text,
    parent: Option<usize>,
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
    /// Where the effect is sure only through others: how its own code is assumed to have it too.
    guess: Vec<usize>,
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
pub struct Edge {
    pub kind: &'static str,
    pub module: Option<u32>,
    pub resource: Option<u32>,
    pub effects: Vec<u32>,
}

pub fn report<'a>(analysis: &'a Analysis, title: &str, against: &[FileId]) -> Report<'a> {
    let subjects = analysis.diagnostics.iter().filter_map(|it| it.subject.as_ref());
    let faulted = subjects.filter_map(|it| match it.topic {
        Topic::Opaque { opaque } => Some((it.module.as_str(), opaque)),
        _ => None,
    });
    let mut builder = Builder {
        faulted: faulted.collect(),
        analysis,
        finder: WitnessFinder::new(analysis),
        steps: Steps::new(&analysis.sources),
    };
    let packages = analysis.modules.iter_enumerated();
    let mut modules = Vec::from_iter(packages.map(|(id, module)| builder.module(id, module)));
    let tree = builder.finder.chain_finder.parts().tree(analysis, MOST_FUNCTIONS);
    let part_rows = PartRows::new(analysis, &tree);
    for branch in &tree {
        modules.push(builder.part(branch, modules.len() as u32, &part_rows));
    }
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
        modules,
        findings: findings(analysis, &part_rows, &mut builder.steps),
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
    /// Each module and kind of opaque site that a finding is about.
    faulted: FxHashSet<(&'a str, &'static str)>,
}

impl Builder<'_> {
    fn module(&mut self, id: ModuleId, module: &Module) -> Row {
        let sites = self.finder.chain_finder.sites.of_module(id);
        let (links, has_more_links) = links::leaving(&self.finder.chain_finder, id, &sites);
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
        Row { links: links.collect(), has_more_links, ..self.row(module, &sites) }
    }

    fn part(&mut self, branch: &Branch, row: u32, rows: &PartRows) -> Row {
        let (finder, kind) = (&self.finder.chain_finder, branch.module.kind());
        let sites = finder.sites.of_part(&branch.code);
        let parent = branch.parent.map(|it| it + self.analysis.modules.len());
        Row {
            links: rows.links(finder, kind, row, &sites),
            part: Some(Part { kind: kind.name(), label: (&branch.label).into(), parent }),
            ..self.row(&branch.module, &sites)
        }
    }

    /// The sites are in order of effect.
    fn row(&mut self, module: &Module, sites: &[UseSite]) -> Row {
        let sets = [&module.uses, &module.on_behalf, &module.bound];
        let effects: BTreeSet<_> = sets.into_iter().flat_map(|set| set.iter()).collect();
        let absent =
            module.opaque.iter().filter(|it| module.is_absent_import(it)).take(SITES_SHOWN);
        let also = module.package().into_iter().flat_map(|it| &it.also_brought_by);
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
            also_brought_by: also.map(Text::from).collect(),
            is_direct: module.package().is_some_and(|it| it.is_direct()),
            part: None,
            links: Vec::new(),
            has_more_links: false,
            cells: (effects.into_iter())
                .map(|effect| self.cell(module, effect, rows_with(sites, effect, |it| it.effect)))
                .collect(),
            absent_imports: absent.map(|it| self.opaque_step(it)).collect(),
            opaque: self.opaque(module),
            patches: (module.patches.iter().take(PATCHES_SHOWN))
                .map(|it| self.steps.add("opaque", it.span, &words::clip(&it.name, 200)))
                .collect(),
            patch_count: module.patches.len(),
        }
    }

    fn cell(&mut self, module: &Module, effect: EffectId, sites: &[UseSite]) -> Cell {
        let graph = &self.analysis.graph;
        // A part's own sites are those that perform the effect. Any call counts as `via`.
        let is_own = |site: &UseSite| match module.is_part() {
            true => graph[graph.raw_edges()[site.edge.index()].target()].code().is_none(),
            false => graph[site.edge].route != Route::Via,
        };
        let is_assumed = module.assumed.contains(effect);
        let own = sites.iter().filter(|site| !site.on_behalf && (is_assumed || !site.assumed));
        let routes: BTreeSet<Route> =
            own.clone().filter(|_| !module.is_part()).map(|site| graph[site.edge].route).collect();
        let state = match module.uses.contains(effect) {
            true if is_assumed => "assumed",
            true if own.clone().any(is_own) => "own",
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
            guess: Vec::new(),
            others: Vec::new(),
            site_count: sites.len(),
            note: None,
        };
        let guessed = sites.iter().filter(|it| state == "via" && !it.on_behalf && is_own(it));
        let guess =
            self.finder.chain_finder.nearest(guessed.copied()).map(|it| self.finder.chain(it));
        if let Some(Witness::Chain { chain, .. }) = guess {
            cell.guess = chain.steps.iter().map(|step| self.steps.step(step)).collect();
        }
        let nearest = self.finder.chain_finder.nearest(sites.iter().copied());
        let witness = nearest.map(|site| self.finder.chain(site));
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
                Narrower::Remove => "Nothing of it is used: it can be removed, with the argument that is passed for it. `capscope audit --fix` does both.".into(),
                Narrower::Replace(text) => format!("This would do in its place: `{text}`. `capscope audit --fix` makes the change.").into(),
            });
        }
        cell
    }

    /// As in the overview, the import of an optional package that is not installed hides no code.
    fn opaque(&mut self, module: &Module) -> Vec<OpaqueSites> {
        let mut sites = caveats::sorted_opaque(module);
        sites.retain(|it| !module.is_absent_import(it));
        let kinds = sites.chunk_by(|a, b| a.kind == b.kind).map(|sites| {
            let kind = sites[0].kind.name();
            let is_faulted = self.faulted.contains(&(&module.name, kind));
            let shown =
                sites.iter().take(if is_faulted { SITES_OF_A_FINDING } else { SITES_SHOWN });
            OpaqueSites {
                kind,
                count: sites.len(),
                sites: shown.map(|it| self.opaque_step(it)).collect(),
            }
        });
        kinds.collect()
    }

    fn opaque_step(&mut self, site: &Opaque) -> usize {
        self.steps.add("opaque", site.span, &words::clip(&site.detail, 200))
    }
}
