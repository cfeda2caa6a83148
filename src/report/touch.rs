//! The answer of `touch`: what a module or a def can touch, with every use site.

use super::caveats::{self, CaveatsJson};
use super::layout::Page;
use super::site::{self, SiteRecord};
use super::targets::{self, TargetJson};
use super::{chain, style};
use crate::analysis::Module;
use crate::conduct::{COMPUTED, Targets};
use crate::effect::{EffectId, EffectSet};
use crate::graph::{KnownCount, NodeId};
use crate::language::Language;
use crate::query::chains::ChainFinder;
use crate::query::lookup::Subject;
use crate::query::names::describe;
use crate::query::sites::{UseSite, only_assumed};
use crate::source::Span;
use crate::words;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

pub struct Touch<'a> {
    chain_finder: &'a ChainFinder<'a>,
    subject: &'a Subject,
    module: &'a Module,
    uses: EffectSet,
    assumed: EffectSet,
    on_behalf: EffectSet,
    /// In order of effect.
    sites: Vec<UseSite>,
    targets: Targets,
    /// In order of effect.
    counts: Vec<(NodeId, KnownCount)>,
}

impl<'a> Touch<'a> {
    pub fn new(chain_finder: &'a ChainFinder<'a>, subject: &'a Subject) -> Self {
        let analysis = chain_finder.analysis;
        let (module, sites) =
            (&analysis.modules[subject.module], subject.sites(&chain_finder.sites));
        let of_sites = |on_behalf: bool| -> EffectSet {
            sites
                .iter()
                .filter(|site| site.on_behalf == on_behalf)
                .map(|site| site.effect)
                .collect()
        };
        let (uses, assumed, on_behalf) = match subject.defs {
            Some(_) => (of_sites(false), only_assumed(&sites), of_sites(true)),
            None => (module.uses.clone(), module.assumed.clone(), module.on_behalf.clone()),
        };
        let mut counts = Vec::new();
        for &node in subject.code(&chain_finder.sites) {
            let own = analysis.graph[node].code().into_iter().flat_map(|code| &code.counts);
            let tells = |count: &&KnownCount| count.at_least > 0 || count.at_most.is_some();
            let own = own.filter(tells).filter(|count| uses.contains(count.effect));
            counts.extend(own.map(|&count| (node, count)));
        }
        counts.sort_by_key(|(_, count)| count.effect);
        let targets = subject.targets(analysis, &sites);
        Self { chain_finder, subject, module, uses, assumed, on_behalf, sites, targets, counts }
    }

    pub fn write(&self, page: &mut Page) {
        let (analysis, name) = (self.chain_finder.analysis, &self.subject.name);
        let names = |effects: &EffectSet| words::short_effect_names(&analysis.effects, effects);
        let only_on_behalf = self.on_behalf.less(&self.uses);
        page.gap();
        if self.uses.is_empty() {
            let verdict = match analysis.language {
                _ if !self.module.opaque.is_empty() => "touches nothing that can be followed",
                _ if !only_on_behalf.is_empty() || self.module.is_open() => {
                    "touches nothing of its own"
                }
                Language::Eps => "can touch nothing",
                Language::JavaScript => "touches nothing",
            };
            page.line(&[(style::STRONG, &format!("{name} {verdict}"))]);
        }
        let sure = self.uses.less(&self.assumed);
        page.list((style::STRONG, &format!("{name} can touch ")), style::EFFECT, &names(&sure));
        let (look, subject) =
            if sure.is_empty() { (style::STRONG, name.as_str()) } else { (style::PLAIN, "It") };
        page.list(
            (look, &format!("{subject} is assumed to touch ")),
            style::ASSUMED,
            &names(&self.assumed),
        );
        page.list(
            (style::PLAIN, "On behalf of its callers: "),
            style::EFFECT,
            &names(&only_on_behalf),
        );
        if self.subject.defs.is_none() {
            let excess = names(&self.module.unused());
            page.list((style::PLAIN, "It holds, but does not use: "), style::WARNING, &excess);
        }
        for (effects, sites) in self.groups() {
            self.write_sites(page, &effects, sites);
        }
        caveats::write(page, analysis, self.module);
    }

    /// Effects that come from the very same calls share one list of sites. The sure come first.
    fn groups(&self) -> Vec<(EffectSet, &[UseSite])> {
        let wording = |site: &UseSite| {
            let callee = self.chain_finder.callee(site.edge, site.effect);
            let targets = self.chain_finder.targets(site.edge, site.effect);
            let targets =
                Vec::from_iter(targets.iter().map(|it| &it.name).filter(|it| *it != COMPUTED));
            (site.edge, callee, targets, site::tags(self.chain_finder, *site))
        };
        let mut groups = Vec::new();
        let mut group_numbers = BTreeMap::new();
        for sites in self.sites.chunk_by(|a, b| a.effect == b.effect) {
            let number = group_numbers
                .entry(Vec::from_iter(sites.iter().map(wording)))
                .or_insert_with(|| {
                    groups.push((EffectSet::default(), sites));
                    groups.len() - 1
                });
            groups[*number].0.insert(sites[0].effect);
        }
        groups.sort_by_key(|(_, sites)| sites[0].assumed);
        groups
    }

    fn write_sites(&self, page: &mut Page, effects: &EffectSet, sites: &[UseSite]) {
        let analysis = self.chain_finder.analysis;
        page.gap();
        let names = words::effect_names(&analysis.effects, effects);
        let look = if sites[0].assumed { style::ASSUMED } else { style::EFFECT };
        page.list((style::PLAIN, ""), look.bold(), &names);
        for &site in sites {
            let step = self.chain_finder.step(site.edge, site.effect);
            self.write_site(page, &step.text, &site::tags(self.chain_finder, site), step.span);
        }
        let spans = BTreeSet::from_iter(sites.iter().map(|it| analysis.graph[it.edge].site));
        for effect in effects.iter() {
            // A string that the module passes to its own code is at no use site.
            for target in self.targets.of_effect(effect).filter(|it| !spans.contains(&it.span)) {
                let text =
                    format!("{} is aimed at \"{}\"", analysis.effects.name(effect), target.name);
                self.write_site(page, &text, words::assumed_tag(target.is_assumed), target.span);
            }
            self.write_counts(page, effect);
        }
    }

    fn write_site(&self, page: &mut Page, text: &str, tags: &str, span: Span) {
        let sources = &self.chain_finder.analysis.sources;
        page.line(&[
            (style::PLAIN, &format!("  {text}")),
            (style::WARNING, tags),
            (style::FAINT, &format!("  {}", sources.location(span))),
        ]);
        let excerpt = sources.excerpt(span, chain::EXCERPT_WIDTH);
        page.line(&[
            (style::GUTTER, "    | "),
            (style::PLAIN, &excerpt.before),
            (style::STRONG, &excerpt.marked),
            (style::PLAIN, &excerpt.after),
        ]);
    }

    fn write_counts(&self, page: &mut Page, effect: EffectId) {
        let analysis = self.chain_finder.analysis;
        let first = self.counts.partition_point(|(_, count)| count.effect < effect);
        let counts = self.counts[first..].iter().take_while(|(_, count)| count.effect == effect);
        let is_named =
            |node: NodeId| analysis.graph[node].code().is_some_and(|code| !code.name.is_empty());
        for &(node, count) in counts.filter(|(node, _)| is_named(*node)) {
            let (def, effect) = (describe(analysis, node), analysis.effects.name(effect));
            let text = format!("  each call of {def} performs {effect} {}", times(count));
            page.line(&[(style::NOTE, &text)]);
        }
    }

    pub fn json(&self) -> TouchJson<'a> {
        let analysis = self.chain_finder.analysis;
        let count = |&(node, count): &(NodeId, KnownCount)| CountJson {
            code: describe(analysis, node),
            effect: analysis.effects.name(count.effect),
            at_least: count.at_least,
            at_most: count.at_most.map_or("inf".into(), Into::into),
        };
        TouchJson {
            name: &self.subject.name,
            module: &self.module.name,
            uses: words::effect_names(&analysis.effects, &self.uses),
            assumed: words::effect_names(&analysis.effects, &self.assumed),
            on_behalf: words::effect_names(&analysis.effects, &self.on_behalf),
            sites: self.records().collect(),
            targets: targets::json(analysis, &self.targets),
            counts: self.counts.iter().map(count).collect(),
            caveats: caveats::json(analysis, self.module),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = [String; site::COLUMNS.len()]> {
        self.records().map(|record| record.row(&self.module.name))
    }

    fn records(&self) -> impl Iterator<Item = SiteRecord<'a>> {
        self.sites.iter().map(|&site| SiteRecord::new(self.chain_finder, site))
    }
}

fn times(count: KnownCount) -> String {
    let times = |number: u64| match number {
        1 => "once".to_owned(),
        2 => "twice".to_owned(),
        _ => format!("{number} times"),
    };
    match (count.at_least, count.at_most) {
        (least, None) => format!("at least {}", times(least)),
        (_, Some(0)) => "never".to_owned(),
        (0, Some(most)) => format!("at most {}", times(most)),
        (least, Some(most)) if least == most => format!("exactly {}", times(most)),
        (least, Some(most)) => format!("{least} to {most} times"),
    }
}

#[derive(Debug, Serialize)]
pub struct TouchJson<'a> {
    name: &'a str,
    module: &'a str,
    uses: Vec<&'a str>,
    assumed: Vec<&'a str>,
    on_behalf: Vec<&'a str>,
    sites: Vec<SiteRecord<'a>>,
    targets: Vec<TargetJson<'a>>,
    counts: Vec<CountJson<'a>>,
    #[serde(flatten)]
    caveats: CaveatsJson<'a>,
}

#[derive(Debug, Serialize)]
struct CountJson<'a> {
    code: String,
    effect: &'a str,
    at_least: u64,
    /// A number, or "inf".
    at_most: serde_json::Value,
}
