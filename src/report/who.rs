//! The answer of `who`: the modules that can touch some effects.

use super::json::Place;
use super::layout::Page;
use super::style;
use crate::analysis::{Analysis, Language, Module};
use crate::effect::EffectSet;
use crate::graph::Route;
use crate::graph::witness::Witnesses;
use crate::source::Span;
use crate::words;
use serde::Serialize;
use std::collections::BTreeSet;

/// How a module stands to the effects that were asked about.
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
    routes: BTreeSet<Route>,
    through: BTreeSet<&'a str>,
    sites: usize,
    /// The site with the shortest chain, or else the place that explains the standing.
    place: Option<Span>,
}

pub struct Who<'a> {
    analysis: &'a Analysis,
    wanted: EffectSet,
    entries: Vec<Entry<'a>>,
}

pub const COLUMNS: [&str; 9] =
    ["module", "standing", "effects", "routes", "through", "sites", "file", "line", "column"];

impl<'a> Who<'a> {
    pub fn new(analysis: &'a Analysis, wanted: EffectSet) -> Self {
        let witnesses = Witnesses::new(analysis);
        let mut entries = Vec::new();
        for (id, module) in analysis.modules.iter() {
            let Some((standing, effects)) = standing(module, &wanted) else { continue };
            let mut sites = witnesses.sites.of_module(id);
            let is_helper = standing == Standing::OnBehalf;
            sites.retain(|site| effects.contains(site.effect) && site.on_behalf == is_helper);
            let holding =
                module.holdings.iter().find(|held| !held.effects.within(&effects).is_empty());
            let place = (witnesses.nearest(sites.iter().copied()))
                .map(|site| analysis.graph[site.edge].site)
                .or(holding.map(|holding| holding.span))
                .or(module.opaque.iter().min().map(|site| site.span));
            entries.push(Entry {
                standing,
                module,
                effects,
                routes: sites.iter().map(|site| analysis.graph[site.edge].route).collect(),
                through: sites.iter().filter_map(|&site| witnesses.through(site)).collect(),
                sites: BTreeSet::from_iter(sites.iter().map(|s| analysis.graph[s.edge].site)).len(),
                place,
            });
        }
        // Those that perform the effect come before those that only call them.
        entries
            .sort_by_key(|entry| (entry.routes.first() == Some(&Route::Via), &entry.module.name));
        Self { analysis, wanted, entries }
    }

    fn with(&self, standing: Standing) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(move |entry| entry.standing == standing)
    }

    /// `asked` is the effect or resource as the user wrote it.
    pub fn text(&self, asked: &str) -> String {
        let mut page = Page::default();
        let noun = words::module_noun(self.analysis.language);
        let rows: Vec<_> = self.with(Standing::Uses).map(|entry| self.text_row(entry)).collect();
        let is_certain = !self.entries.iter().any(|entry| entry.module.is_open());
        page.heading(&match rows.len() {
            0 if is_certain && self.analysis.language == Language::Eps => {
                format!("No {noun} can touch {asked}")
            }
            0 => format!("No {noun} is seen to touch {asked}"),
            count => format!("{} can touch {asked}", words::count(count, noun)),
        });
        page.table([style::STRONG, style::EFFECT, style::PLAIN, style::FAINT], &rows);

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
                _ if standing == Standing::Unknown => entry.module.is_open(),
                own => own == standing,
            };
            let members = self.entries.iter().filter(belongs);
            let names = BTreeSet::from_iter(members.map(|entry| entry.module.name.as_str()));
            if !names.is_empty() {
                page.heading(heading);
                page.list((style::PLAIN, "  "), style::PLAIN, &Vec::from_iter(names));
            }
        }
        page.finish()
    }

    fn text_row(&self, entry: &Entry) -> [String; 4] {
        let table = &self.analysis.effects;
        let operations =
            entry.effects.iter().map(|effect| table.effects[effect].operation.as_str());
        let operations: Vec<&str> = operations.filter(|_| self.wanted.len() > 1).collect();
        let route = |route: &Route| match route {
            Route::Via if !entry.through.is_empty() => {
                format!("via {}", words::first_few(&Vec::from_iter(&entry.through), 1))
            }
            route => route.name().to_owned(),
        };
        let place = entry.place.map(|span| words::place(&self.analysis.sources, span));
        [
            entry.module.name.clone(),
            words::first_few(&operations, 5),
            Vec::from_iter(entry.routes.iter().map(route)).join(", "),
            place.unwrap_or_default() + &words::and_more(entry.sites.saturating_sub(1)),
        ]
    }

    pub fn json(&self) -> WhoJson<'a> {
        let list = |standing| self.with(standing).map(|entry| self.record(entry)).collect();
        let open = self.entries.iter().filter(|entry| entry.module.is_open());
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
            let place =
                |part: fn(&Place) -> String| record.place.as_ref().map(part).unwrap_or_default();
            [
                record.name.to_owned(),
                name.to_owned(),
                record.effects.join(" "),
                record.routes.join(" "),
                record.through.join(" "),
                record.sites.to_string(),
                place(|place| place.file.to_owned()),
                place(|place| place.line.to_string()),
                place(|place| place.column.to_string()),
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
            effects: words::effect_names(&self.analysis.effects, &entry.effects),
            routes: entry.routes.iter().map(|route| route.name()).collect(),
            through: entry.through.iter().copied().collect(),
            sites: entry.sites,
            place: entry.place.map(|span| Place::new(&self.analysis.sources, span)),
        }
    }
}

/// The strongest way in which a module stands to the effects, and which of them that concerns.
fn standing(module: &Module, wanted: &EffectSet) -> Option<(Standing, EffectSet)> {
    [
        (Standing::Uses, &module.uses),
        (Standing::OnBehalf, &module.on_behalf),
        (Standing::Holds, &module.bound),
    ]
    .into_iter()
    .map(|(standing, effects)| (standing, effects.within(wanted)))
    .find(|(_, effects)| !effects.is_empty())
    .or_else(|| module.is_open().then(|| (Standing::Unknown, EffectSet::default())))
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
    effects: Vec<&'a str>,
    routes: Vec<&'static str>,
    through: Vec<&'a str>,
    sites: usize,
    #[serde(flatten)]
    place: Option<Place<'a>>,
}
