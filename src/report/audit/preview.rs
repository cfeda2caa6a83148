//! The audit of a package that was fetched: what it can do, and not what all its dependencies could.

use super::terms::Terms;
use super::{Tally, first_screen, packages};
use crate::analysis::conduct::{AIMED, TargetKind};
use crate::analysis::{Analysis, Module, ModuleId, OpaqueKind};
use crate::effect::EffectId;
use crate::effect::power::{Power, rank};
use crate::gate::risk::target_order;
use crate::query::chains::ChainFinder;
use crate::query::reach::{Doers, Reach};
use crate::report::json::Location;
use crate::report::layout::{Page, cell};
use crate::report::overview::{Concern, Overview};
use crate::report::style;
use crate::report::targets::{self, TargetJson};
use crate::text::words;
use anstyle::Style;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use std::collections::BTreeMap;

const LABEL_WIDTH: usize = "Starts processes".len();
const PACKAGES_NAMED: usize = 4;
const TARGETS_NAMED: usize = 12;
const LONGEST_TEXT: usize = 64;

/// The package that was fetched.
pub struct Subject<'a> {
    id: ModuleId,
    finder: ChainFinder<'a>,
    reach: Reach,
}

impl<'a> Subject<'a> {
    pub fn of(analysis: &'a Analysis) -> Option<Self> {
        let subject = analysis.subject().filter(|_| analysis.is_preview())?;
        let id = analysis.modules.position(|it| it.name == subject.name)?;
        let finder = ChainFinder::new(analysis);
        Some(Self { id, reach: Reach::of(&finder, id), finder })
    }

    pub fn write(self, page: &mut Page, verbose: bool) -> Vec<Tally> {
        let Self { id: subject, finder: ChainFinder { analysis, sites, .. }, reach } = self;
        first_screen::write_title(page, analysis);
        let overview = Overview::new(analysis, &sites);
        let mut writer = Writer { page, analysis, subject, verbose, terms: Terms::new() };
        writer.at_install(&reach);
        writer.effects("When it is loaded", &reach.on_load);
        writer.effects("When it is called or run", &reach.in_use);
        writer.opaque(&reach);
        writer.targets(&reach);
        writer.patches();
        writer.unreached(&reach, &overview);
        writer.page.gap();
        writer.terms.explain(writer.page, None);
        if verbose {
            page.heading("All that each package could do, whoever calls it");
            return packages::write(page, analysis, verbose);
        }
        let hint = "A ? marks what rests on a guess. `capscope why PACKAGE EFFECT npm:NAME` shows the source lines, \
                    and `--verbose` all that each package could do.";
        page.paragraph(style::FAINT, hint);
        overview.tallies()
    }

    pub fn json(self) -> ReachJson<'a> {
        let (analysis, reach) = (self.finder.analysis, self.reach);
        let rows = |doers: &Doers| {
            let all = doers.0.iter().flat_map(|(&effect, all)| {
                all.iter().map(move |(&id, &assumed)| (effect, id, assumed))
            });
            let row = |(effect, id, assumed): (_, ModuleId, _)| DoerJson {
                effect: analysis.effects.name(effect),
                module: &analysis.modules[id].name,
                assumed,
            };
            all.map(row).collect()
        };
        let sites = reach.opaque.iter().map(|(_, it)| SiteJson {
            kind: it.kind.name(),
            location: Location::new(&analysis.sources, it.span),
        });
        ReachJson {
            name: &analysis.modules[self.id].name,
            at_install: rows(&reach.at_install),
            on_load: rows(&reach.on_load),
            in_use: rows(&reach.in_use),
            targets: targets::json(analysis, &reach.targets),
            opaque: sites.collect(),
        }
    }
}

struct Writer<'a> {
    page: &'a mut Page,
    analysis: &'a Analysis,
    subject: ModuleId,
    verbose: bool,
    terms: Terms,
}

impl Writer<'_> {
    fn heading(&mut self, text: &str, is_empty: bool) {
        self.page.gap();
        self.page.line(&[
            (style::SECTION, text),
            (style::FAINT, if is_empty { ": nothing is seen" } else { "" }),
        ]);
    }

    /// At most `few` items, unless it is verbose.
    fn row(&mut self, label: (Style, &str), mut items: Vec<String>, few: usize) {
        if !self.verbose && items.len() > few + 1 {
            let rest = words::and_more(items.len() - few);
            items.truncate(few);
            items[few - 1] += &rest;
        }
        self.page.list((label.0, &cell(label.1, LABEL_WIDTH)), style::PLAIN, &items);
    }

    fn name(&self, package: ModuleId) -> &str {
        if package == self.subject { "its own code" } else { &self.analysis.modules[package].name }
    }

    fn at_install(&mut self, reach: &Reach) {
        let scripts = self.analysis.modules.iter().flat_map(|module| {
            module.install_scripts.iter().map(move |it| {
                format!(
                    "{} in {}: {}",
                    it.hook,
                    module.name,
                    words::clip(&it.command, 2 * LONGEST_TEXT)
                )
            })
        });
        let scripts = Vec::from_iter(scripts);
        self.page.gap();
        let rest = if scripts.is_empty() { ": nothing runs" } else { "" };
        self.page.line(&[(style::SECTION, "At install"), (style::FAINT, rest)]);
        scripts.iter().for_each(|it| self.page.line(&[(style::WARNING, &format!("  {it}"))]));
        self.effect_rows(&reach.at_install);
    }

    fn effects(&mut self, heading: &str, doers: &Doers) {
        self.heading(heading, doers.0.is_empty());
        self.effect_rows(doers);
    }

    /// A row for each effect with the packages that have it, the sure first. The mild share one.
    fn effect_rows(&mut self, doers: &Doers) {
        let (table, mut mild) = (&self.analysis.effects, Vec::new());
        let mut rows = Vec::from_iter(
            doers.0.iter().map(|(&effect, all)| (all.values().all(|it| *it), effect, all)),
        );
        rows.sort_by_key(|it| (it.0, rank(table, it.1)));
        for (is_assumed, effect, packages) in rows {
            let label = marked(self.terms.show(table.name(effect)), is_assumed);
            if rank(table, effect).0 == Power::Mild {
                mild.push(label);
                continue;
            }
            let mut packages = Vec::from_iter(
                packages
                    .iter()
                    .map(|(&id, &is_guess)| (is_guess, id != self.subject, self.name(id))),
            );
            packages.sort_unstable();
            let names = packages.iter().map(|it| marked(it.2, it.0 && !is_assumed)).collect();
            self.row(
                (if is_assumed { style::ASSUMED } else { style::EFFECT }, &label),
                names,
                PACKAGES_NAMED,
            );
        }
        self.page.list((style::PLAIN, &cell("mild", LABEL_WIDTH)), style::PLAIN, &mild);
    }

    fn opaque(&mut self, reach: &Reach) {
        let mut kinds: BTreeMap<OpaqueKind, IndexSet<String>> = BTreeMap::new();
        for (package, site) in &reach.opaque {
            let place = || self.analysis.sources.location(site.span);
            kinds
                .entry(site.kind)
                .or_default()
                .insert(package.map_or_else(place, |it| self.name(it).to_owned()));
        }
        if !kinds.is_empty() {
            self.heading("It may do more, at sites that cannot be followed", false);
        }
        for (kind, packages) in kinds {
            let label = self.terms.show(kind.name());
            self.row((style::WARNING, label), packages.into_iter().collect(), PACKAGES_NAMED);
        }
    }

    fn targets(&mut self, reach: &Reach) {
        if reach.targets.listed().next().is_some() {
            self.heading("What all this is aimed at", false);
        }
        let kinds = [
            (TargetKind::Host, "Hosts"),
            (TargetKind::Program, "Programs"),
            (TargetKind::Path, "Paths"),
            (TargetKind::Variable, "Variables"),
        ];
        for (kind, label) in kinds {
            let effect = |it: EffectId| self.analysis.effects.name(it);
            let alike =
                reach.targets.listed().filter(|it| AIMED.contains(&(effect(it.effect), kind)));
            let mut alike = Vec::from_iter(alike);
            alike.sort_by_key(|it| (it.is_assumed, target_order(effect(it.effect), &it.name)));
            let mut names = IndexMap::new();
            alike.iter().for_each(|it| _ = names.entry(&it.name).or_insert(it.is_assumed));
            let name = |(name, is_assumed): (&String, bool)| {
                marked(&words::clip(name, LONGEST_TEXT), is_assumed)
            };
            // No host and no program is left out.
            let few = if matches!(kind, TargetKind::Host | TargetKind::Program) {
                names.len()
            } else {
                TARGETS_NAMED
            };
            self.row((style::PLAIN, label), names.into_iter().map(name).collect(), few);
        }
    }

    /// A patch is no effect, so the graph does not tell whether it is reached.
    fn patches(&mut self) {
        let mut patchers = Vec::from_iter(
            self.analysis.modules.iter_enumerated().filter(|it| !it.1.patches.is_empty()),
        );
        patchers.sort_by_key(|it| (it.0 != self.subject, &it.1.name));
        if !patchers.is_empty() {
            self.heading("Patches of shared code, whether it reaches them or not", false);
        }
        let one = |&(id, module): &(ModuleId, &Module)| {
            let names =
                Vec::from_iter(module.patches.iter().map(|it| words::clip(&it.name, LONGEST_TEXT)));
            [self.name(id).to_owned(), words::first_few(&names, 2)]
        };
        let rows = Vec::from_iter(patchers.iter().map(one));
        let (shown, rest) = rows.split_at(if rows.len() > PACKAGES_NAMED + 1 {
            PACKAGES_NAMED
        } else {
            rows.len()
        });
        shown
            .iter()
            .for_each(|[name, patches]| self.row((style::PLAIN, name), vec![patches.clone()], 1));
        self.row(
            (style::PLAIN, "and some in"),
            rest.iter().map(|it| it[0].clone()).collect(),
            2 * PACKAGES_NAMED,
        );
    }

    fn unreached(&mut self, reach: &Reach, overview: &Overview) {
        let is_reached = |id: ModuleId, concern: Concern| {
            let mut effects = self
                .analysis
                .effects
                .effects
                .indices()
                .filter(|&it| Concern::of(self.analysis, it) == Some(concern));
            effects.any(|it| reach.in_use.has(it, id) || reach.at_install.has(it, id))
        };
        let row = |concern: Concern| {
            let members =
                overview.groups(&overview.ranked, concern).into_iter().flat_map(|it| it.members);
            let name = |id| marked(self.name(id), overview.profiles[id].is_assumed(concern));
            (
                concern.label(),
                Vec::from_iter(members.filter(|&it| !is_reached(it, concern)).map(name)),
            )
        };
        let rows = Concern::ALL.into_iter().filter(|it| *it != Concern::Install).map(row);
        let rows = Vec::from_iter(rows.filter(|it| !it.1.is_empty()));
        if !rows.is_empty() {
            self.heading("Installed with it, in code that it is not seen to reach", false);
        }
        rows.into_iter()
            .for_each(|(label, names)| self.row((style::FAINT, label), names, PACKAGES_NAMED));
    }
}

fn marked(name: &str, is_assumed: bool) -> String {
    format!("{name}{}", if is_assumed { "?" } else { "" })
}

#[derive(Debug, Serialize)]
pub struct ReachJson<'a> {
    name: &'a str,
    at_install: Vec<DoerJson<'a>>,
    on_load: Vec<DoerJson<'a>>,
    in_use: Vec<DoerJson<'a>>,
    targets: Vec<TargetJson<'a>>,
    opaque: Vec<SiteJson<'a>>,
}

#[derive(Debug, Serialize)]
struct DoerJson<'a> {
    effect: &'a str,
    module: &'a str,
    assumed: bool,
}

#[derive(Debug, Serialize)]
struct SiteJson<'a> {
    kind: &'static str,
    #[serde(flatten)]
    location: Location<'a>,
}
