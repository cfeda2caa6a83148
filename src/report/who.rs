//! The answer of `who`: the modules that can touch some effects.

use super::json::Location;
use super::layout::Page;
use super::{coverage, style};
use crate::analysis::{Analysis, Module};
use crate::effect::EffectSet;
use crate::graph::Route;
use crate::query::chains::ChainFinder;
use crate::query::parts::modules_in;
use crate::query::sites::UseSite;
use crate::source::Span;
use crate::source::language::Language;
use crate::text::words;
use serde::Serialize;
use std::collections::BTreeSet;

/// How a module relates to the effects that were asked about, the strongest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Standing {
    Uses,
    OnBehalf,
    Holds,
    /// It has opaque sites or open inputs, and so cannot be ruled out.
    Unknown,
}

struct Entry<'a> {
    standing: Standing,
    module: &'a Module,
    effects: EffectSet,
    /// The part of `effects` that it uses by no sure chain.
    assumed: EffectSet,
    ways: Ways<'a>,
    /// Those of the sure sites alone, if it has any.
    sure_ways: Option<Ways<'a>>,
    sites: usize,
    /// The site with the shortest chain, or else the location that explains the standing.
    location: Option<Span>,
}

impl<'a> Entry<'a> {
    fn is_only_assumed(&self) -> bool {
        !self.assumed.is_empty() && self.assumed == self.effects
    }

    /// Text and order go by what is sure.
    fn leading_ways(&self) -> &Ways<'a> {
        self.sure_ways.as_ref().unwrap_or(&self.ways)
    }
}

/// How some sites come by their effects.
struct Ways<'a> {
    routes: BTreeSet<Route>,
    through: BTreeSet<&'a str>,
}

impl<'a> Ways<'a> {
    fn of(chain_finder: &ChainFinder<'a>, sites: &[UseSite]) -> Self {
        Self {
            routes: sites.iter().map(|site| chain_finder.analysis.graph[site.edge].route).collect(),
            through: sites.iter().filter_map(|&site| chain_finder.through(site)).collect(),
        }
    }
}

pub struct Who<'a> {
    analysis: &'a Analysis,
    wanted: EffectSet,
    entries: Vec<Entry<'a>>,
}

pub const COLUMNS: [&str; 10] = [
    "module", "standing", "effects", "routes", "through", "sites", "file", "line", "column",
    "assumed",
];

impl<'a> Who<'a> {
    pub fn new(analysis: &'a Analysis, folder: Option<&str>, wanted: EffectSet) -> Self {
        let chain_finder = ChainFinder::new(analysis);
        let mut entries = Vec::new();
        for (id, module) in modules_in(analysis, folder) {
            let Some((standing, effects)) = standing(module, &wanted) else { continue };
            let mut sites = chain_finder.sites.of_module(id);
            let is_helper = standing == Standing::OnBehalf;
            sites.retain(|site| effects.contains(site.effect) && site.on_behalf == is_helper);
            let holding =
                module.holdings.iter().find(|held| !held.effects.within(&effects).is_empty());
            let location = (chain_finder.nearest(sites.iter().copied()))
                .map(|site| analysis.graph[site.edge].site)
                .or(holding.map(|holding| holding.span))
                .or(module.opaque.iter().min().map(|site| site.span));
            let sure = Vec::from_iter(sites.iter().copied().filter(|site| !site.assumed));
            entries.push(Entry {
                standing,
                module,
                assumed: module.assumed.within(&effects),
                effects,
                ways: Ways::of(&chain_finder, &sites),
                sure_ways: (!sure.is_empty()).then(|| Ways::of(&chain_finder, &sure)),
                sites: BTreeSet::from_iter(sites.iter().map(|s| analysis.graph[s.edge].site)).len(),
                location,
            });
        }
        // The sure come first, and those that perform the effect before those that only call them.
        entries.sort_by_key(|entry| {
            let is_via = entry.leading_ways().routes.first() == Some(&Route::Via);
            (entry.is_only_assumed(), !entry.module.is_part(), is_via, &entry.module.name)
        });
        Self { analysis, wanted, entries }
    }

    fn with(&self, standing: Standing) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(move |entry| entry.standing == standing)
    }

    /// `asked` is the effect or resource as the user wrote it.
    pub fn text(&self, asked: &str) -> String {
        let mut page = Page::default();
        let noun = words::noun(self.analysis);
        let [rows, assumed] = [false, true].map(|is_assumed| {
            let users =
                self.with(Standing::Uses).filter(|entry| entry.is_only_assumed() == is_assumed);
            Vec::from_iter(users.map(|entry| self.text_row(entry)))
        });
        let is_certain = !self.entries.iter().any(|entry| is_unknown(entry.module));
        page.heading(&match rows.len() {
            0 if is_certain && self.analysis.language == Language::Eps => {
                format!("No {noun} can touch {asked}")
            }
            0 if !assumed.is_empty() => format!("No {noun} has a sure chain to {asked}"),
            0 => format!("No {noun} is seen to touch {asked}"),
            _ => {
                let sure = self.with(Standing::Uses).filter(|entry| !entry.is_only_assumed());
                format!(
                    "{} can touch {asked}",
                    words::count_by_kind(self.analysis, sure.map(|it| it.module))
                )
            }
        });
        page.table([style::STRONG, style::EFFECT, style::PLAIN, style::FAINT], &rows);
        if !assumed.is_empty() {
            page.heading("Assumed to touch it, by a guess");
            page.table([style::STRONG, style::ASSUMED, style::PLAIN, style::FAINT], &assumed);
        }

        let unknown = match self.analysis.language {
            Language::Eps => "Can do whatever is passed to them",
            Language::JavaScript => "Cannot be ruled out, because of opaque sites",
        };
        for (standing, heading) in [
            (Standing::OnBehalf, "Only on behalf of their callers"),
            (Standing::Holds, "Hold it, but do not use it"),
            (Standing::Unknown, unknown),
        ] {
            // A holder that cannot be followed in full must not read as safe.
            let belongs = |entry: &&Entry| match entry.standing {
                Standing::Uses => false,
                _ if standing == Standing::Unknown => is_unknown(entry.module),
                own => own == standing,
            };
            let members = self.entries.iter().filter(belongs);
            let names = BTreeSet::from_iter(members.map(|entry| entry.module.name.as_str()));
            if !names.is_empty() {
                page.heading(heading);
                page.list((style::PLAIN, "  "), style::PLAIN, &Vec::from_iter(names));
            }
        }
        if let Some(sentence) = coverage::sentence(self.analysis) {
            page.gap();
            page.paragraph(style::FAINT, &sentence);
        }
        page.finish()
    }

    fn text_row(&self, entry: &Entry) -> [String; 4] {
        let table = &self.analysis.effects;
        let operations = |effects: &EffectSet| {
            let names = effects.iter().map(|effect| table.effects[effect].operation.as_str());
            words::first_few(&Vec::from_iter(names), 5)
        };
        let sure = entry.effects.less(&entry.assumed);
        let operations = match self.wanted.len() {
            ..=1 => String::new(),
            _ if sure.is_empty() || entry.assumed.is_empty() => operations(&entry.effects),
            _ => format!("{} (assumed: {})", operations(&sure), operations(&entry.assumed)),
        };
        let Ways { routes, through } = entry.leading_ways();
        let route = |route: &Route| match route {
            Route::Via if !through.is_empty() => {
                format!("via {}", words::first_few(&Vec::from_iter(through), 1))
            }
            route => route.name().to_owned(),
        };
        let location = entry.location.map(|span| self.analysis.sources.location(span));
        [
            entry.module.name.clone(),
            operations,
            Vec::from_iter(routes.iter().map(route)).join(", "),
            location.unwrap_or_default() + &words::and_more(entry.sites.saturating_sub(1)),
        ]
    }

    pub fn json(&self) -> WhoJson<'a> {
        let list = |standing| self.with(standing).map(|entry| self.record(entry)).collect();
        let open = self.entries.iter().filter(|entry| is_unknown(entry.module));
        let open = open.filter(|entry| entry.standing != Standing::Uses);
        WhoJson {
            effects: words::effect_names(&self.analysis.effects, &self.wanted),
            modules: list(Standing::Uses),
            on_behalf: list(Standing::OnBehalf),
            holders: list(Standing::Holds),
            unknown: open.map(|entry| self.record(entry)).collect(),
        }
    }

    pub fn rows(&self) -> Vec<[String; COLUMNS.len()]> {
        let row = |name: &str, record: EntryRecord| {
            let location = |part: fn(&Location) -> String| {
                record.location.as_ref().map(part).unwrap_or_default()
            };
            [
                record.name.to_owned(),
                name.to_owned(),
                record.effects.join(" "),
                record.routes.join(" "),
                record.through.join(" "),
                record.sites.to_string(),
                location(|location| location.file.to_owned()),
                location(|location| location.line.to_string()),
                location(|location| location.column.to_string()),
                record.assumed.join(" "),
            ]
        };
        let WhoJson { modules, on_behalf, holders, unknown, .. } = self.json();
        [("uses", modules), ("on_behalf", on_behalf), ("holds", holders), ("unknown", unknown)]
            .into_iter()
            .flat_map(|(name, records)| records.into_iter().map(move |record| row(name, record)))
            .collect()
    }

    fn record(&self, entry: &Entry<'a>) -> EntryRecord<'a> {
        EntryRecord {
            name: &entry.module.name,
            kind: entry.module.kind().name(),
            effects: words::effect_names(&self.analysis.effects, &entry.effects),
            assumed: words::effect_names(&self.analysis.effects, &entry.assumed),
            routes: entry.ways.routes.iter().map(|route| route.name()).collect(),
            through: entry.ways.through.iter().copied().collect(),
            sites: entry.sites,
            location: entry.location.map(|span| Location::new(&self.analysis.sources, span)),
        }
    }
}

/// What a part is handed is known, and is in its `on_behalf`.
fn is_unknown(module: &Module) -> bool {
    if module.is_part() { !module.opaque.is_empty() } else { module.is_open() }
}

/// A module's strongest standing, and the effects that it has that standing for.
fn standing(module: &Module, wanted: &EffectSet) -> Option<(Standing, EffectSet)> {
    [
        (Standing::Uses, &module.uses),
        (Standing::OnBehalf, &module.on_behalf),
        (Standing::Holds, &module.bound),
    ]
    .into_iter()
    .map(|(standing, effects)| (standing, effects.within(wanted)))
    .find(|(_, effects)| !effects.is_empty())
    .or_else(|| is_unknown(module).then(|| (Standing::Unknown, EffectSet::default())))
}

#[derive(Debug, Serialize)]
pub struct WhoJson<'a> {
    effects: Vec<&'a str>,
    modules: Vec<EntryRecord<'a>>,
    on_behalf: Vec<EntryRecord<'a>>,
    holders: Vec<EntryRecord<'a>>,
    unknown: Vec<EntryRecord<'a>>,
}

#[derive(Debug, Serialize)]
struct EntryRecord<'a> {
    name: &'a str,
    kind: &'static str,
    effects: Vec<&'a str>,
    assumed: Vec<&'a str>,
    routes: Vec<&'static str>,
    through: Vec<&'a str>,
    sites: usize,
    #[serde(flatten)]
    location: Option<Location<'a>>,
}
