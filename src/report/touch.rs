//! The answer of `touch`: what a module, a def or a part can touch, and where.

use super::caveats::{self, CaveatsJson};
use super::layout::Page;
use super::site::{self, SiteRecord};
use super::targets::{self, TargetJson};
use super::{chain, style};
use crate::analysis::conduct::{COMPUTED, Targets};
use crate::analysis::{Kind, Module};
use crate::effect::{EffectId, EffectSet};
use crate::graph::{EdgeKind, KnownCount, NodeId, Route};
use crate::query::chains::ChainFinder;
use crate::query::lookup::Subject;
use crate::query::names::describe;
use crate::query::parts::{Parts, is_own};
use crate::query::sites::{UseSite, only_assumed};
use crate::source::Span;
use crate::source::language::Language;
use crate::text::words;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// How many sites, targets or paths a short answer about JavaScript shows of each list.
const FEW: usize = 3;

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
    pub fn new(
        chain_finder: &'a ChainFinder<'a>,
        subject: &'a Subject,
        wanted: &EffectSet,
    ) -> Self {
        let analysis = chain_finder.analysis;
        let (module, mut sites) = (subject.whole(analysis), subject.sites(&chain_finder.sites));
        sites.retain(|site| wanted.contains(site.effect));
        let of_sites = |on_behalf: bool| -> EffectSet {
            sites
                .iter()
                .filter(|site| site.on_behalf == on_behalf)
                .map(|site| site.effect)
                .collect()
        };
        let (uses, assumed, on_behalf) = match subject.is_defs() {
            true => (of_sites(false), only_assumed(&sites), of_sites(true)),
            false => [&module.uses, &module.assumed, &module.on_behalf]
                .map(|it| it.within(wanted))
                .into(),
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

    /// `asked` has the effects that the question was narrowed to, as the user wrote them.
    pub fn write(&self, page: &mut Page, asked: &[String], verbose: bool) {
        let (analysis, name) = (self.chain_finder.analysis, &self.subject.name);
        let names = |effects: &EffectSet| words::short_effect_names(&analysis.effects, effects);
        let only_on_behalf = self.on_behalf.less(&self.uses);
        page.gap();
        if self.uses.is_empty() && asked.is_empty() {
            self.write_verdict(page);
        } else if self.uses.is_empty() {
            page.heading(&format!("{name} is not seen to touch {}", asked.join(" or ")));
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
        if self.module.is_part() && !(self.uses.is_empty() && asked.is_empty()) {
            self.write_unfollowed(page, "It", self.module);
        }
        if self.subject.defs.is_none() && asked.is_empty() {
            let excess = names(&self.module.unused());
            page.list((style::PLAIN, "It holds, but does not use: "), style::WARNING, &excess);
        }
        let in_full = verbose || analysis.language == Language::Eps;
        let mut left_out = 0;
        for (effects, sites) in self.groups() {
            left_out +=
                self.write_sites(page, &effects, sites, if in_full { usize::MAX } else { FEW });
        }
        let is_all_said = self.module.is_part()
            && self.uses.is_empty()
            && asked.is_empty()
            && self.module.opaque.is_empty()
            && self.module.open_inputs.len() <= FEW + 1;
        if !is_all_said {
            caveats::write(page, analysis, self.module, in_full);
        }
        if left_out > 0 {
            page.gap();
            page.line(&[(
                style::FAINT,
                "`--verbose` shows every site, and `--effect` picks an effect.",
            )]);
        }
    }

    /// For what uses no effect. "Touches nothing" is said only if nothing is handed or opaque either.
    fn write_verdict(&self, page: &mut Page) {
        let (analysis, name) = (self.chain_finder.analysis, &self.subject.name);
        // A package records only its own opaque sites, and no paths.
        let as_part = (is_own(analysis, self.module) && !self.module.is_part()).then(|| {
            let kind = if self.subject.is_defs() { Kind::Function } else { Kind::Folder };
            let code = self.subject.code(&self.chain_finder.sites);
            Parts::new(analysis).summary_of_code(analysis, code, kind)
        });
        let reach = as_part.as_ref().unwrap_or(self.module);
        if reach.is_part() && !reach.opaque.is_empty() {
            return self.write_unfollowed(page, name, reach);
        }
        let verdict = match analysis.language {
            _ if !self.module.opaque.is_empty() => {
                "touches nothing that can be followed".to_owned()
            }
            Language::JavaScript if !reach.open_inputs.is_empty() => {
                let paths = words::first_few(&reach.open_inputs, FEW);
                format!("touches nothing of its own, and calls {paths}{}", self.handed())
            }
            _ if !self.on_behalf.is_empty() || reach.is_open() => {
                "touches nothing of its own".to_owned()
            }
            Language::Eps => "can touch nothing".to_owned(),
            Language::JavaScript => "touches nothing".to_owned(),
        };
        page.line(&[(style::STRONG, &format!("{name} {verdict}"))]);
    }

    /// Such as " (File.write, from src/disk.ts)", for what its callers hand it.
    fn handed(&self) -> String {
        let effects =
            words::short_effect_names(&self.chain_finder.analysis.effects, &self.on_behalf);
        let from =
            BTreeSet::from_iter(self.sites.iter().filter_map(|&it| self.chain_finder.through(it)));
        match (effects.join(", "), words::first_few(&Vec::from_iter(from), FEW)) {
            (effects, _) if effects.is_empty() => effects,
            (effects, from) if from.is_empty() => format!(" ({effects})"),
            (effects, from) => format!(" ({effects}, from {from})"),
        }
    }

    fn write_unfollowed(&self, page: &mut Page, subject: &str, part: &Module) {
        let Some(nearest) = part.opaque.first() else { return };
        let calls = words::count(part.opaque.len(), "call");
        page.line(&[
            (style::STRONG, &format!("{subject} may do anything: {calls} cannot be followed")),
            (
                style::FAINT,
                &format!("  {}", self.chain_finder.analysis.sources.location(nearest.span)),
            ),
        ]);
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

    /// Shows at `most` so many sites and targets, and tells how many it has left out.
    fn write_sites(
        &self,
        page: &mut Page,
        effects: &EffectSet,
        sites: &[UseSite],
        most: usize,
    ) -> usize {
        let analysis = self.chain_finder.analysis;
        page.gap();
        let names = words::effect_names(&analysis.effects, effects);
        let look = if sites[0].assumed { style::ASSUMED } else { style::EFFECT };
        page.list((style::PLAIN, ""), look.bold(), &names);
        let mut shown = sites.to_vec();
        if sites.len() > most {
            shown.sort_by_key(|site| {
                let edge = &analysis.graph[site.edge];
                (
                    site.on_behalf,
                    site.assumed,
                    edge.kind == EdgeKind::Loads,
                    edge.route == Route::Via,
                )
            });
            shown.truncate(most);
        }
        let mut left_out = sites.len() - shown.len();
        for site in shown {
            let step = self.chain_finder.step(site.edge, site.effect);
            self.write_site(page, &step.text, &site::tags(self.chain_finder, site), step.span);
        }
        let spans = BTreeSet::from_iter(sites.iter().map(|it| analysis.graph[it.edge].site));
        let mut room = most;
        for effect in effects.iter() {
            // A string that the module passes to its own code is at no use site.
            for target in self.targets.of_effect(effect).filter(|it| !spans.contains(&it.span)) {
                if room == 0 {
                    left_out += 1;
                    continue;
                }
                room -= 1;
                let text =
                    format!("{} is aimed at \"{}\"", analysis.effects.name(effect), target.name);
                self.write_site(page, &text, words::assumed_tag(target.is_assumed), target.span);
            }
            self.write_counts(page, effect);
        }
        if left_out > 0 {
            page.line(&[(style::FAINT, &format!(" {}", words::and_more(left_out)))]);
        }
        left_out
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
            kind: if self.subject.is_defs() {
                Kind::Function.name()
            } else {
                self.module.kind().name()
            },
            module: &analysis.modules[self.subject.module].name,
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
    kind: &'static str,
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
