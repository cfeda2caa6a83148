//! The answer of `why`: how a module or a def comes to some effects.

use super::caveats::{self, CaveatsJson};
use super::chain::{self, StepJson};
use super::layout::Page;
use super::site::{self, SiteRecord};
use super::style;
use super::targets::{self, TargetJson};
use crate::analysis::conduct::{COMPUTED, Targets};
use crate::analysis::{Analysis, Module};
use crate::effect::EffectSet;
use crate::query::chains::{Chain, ChainFinder};
use crate::query::lookup::Subject;
use crate::query::sites::{UseSite, only_assumed};
use crate::source::language::Language;
use crate::text::words;
use rustc_hash::FxHashSet;
use serde::Serialize;

pub struct Why<'a> {
    chain_finder: &'a ChainFinder<'a>,
    subject: &'a Subject,
    module: &'a Module,
    wanted: &'a EffectSet,
    /// The part of `wanted` that is used, but by no sure chain.
    assumed: EffectSet,
    /// In order of effect, with the assumed effects last.
    chains: Vec<Chain>,
    other_sites: usize,
    targets: Targets,
}

impl<'a> Why<'a> {
    /// The shortest chain for each effect, and a sure one if there is any; or one through every site.
    pub fn new(
        chain_finder: &'a ChainFinder<'a>,
        subject: &'a Subject,
        wanted: &'a EffectSet,
        every_site: bool,
    ) -> Self {
        let mut sites = subject.sites(&chain_finder.sites);
        sites.retain(|site| wanted.contains(site.effect));
        let module = subject.whole(chain_finder.analysis);
        let assumed = match subject.is_defs() {
            true => only_assumed(&sites),
            false => module.assumed.within(wanted),
        };
        sites.sort_by_key(|site| assumed.contains(site.effect));
        let groups = sites.chunk_by(|a, b| !every_site && a.effect == b.effect);
        let chosen = groups.filter_map(|group| chain_finder.nearest(group.iter().copied()));
        let chains: Vec<Chain> = chosen.map(|site| chain_finder.chain(site)).collect();
        Self {
            chain_finder,
            subject,
            module,
            wanted,
            assumed,
            other_sites: sites.len() - chains.len(),
            chains,
            targets: subject.targets(chain_finder.analysis, &sites),
        }
    }

    /// `asked` is the effect or resource as the user wrote it.
    pub fn write(&self, page: &mut Page, asked: &str) {
        let analysis = self.chain_finder.analysis;
        for chains in self.chains.chunk_by(|a, b| a.site.effect == b.site.effect) {
            for (index, Chain { site, steps }) in chains.iter().enumerate() {
                let (number, total) = (index + 1, chains.len());
                let which =
                    if total > 1 { format!("  site {number} of {total}") } else { String::new() };
                page.gap();
                page.line(&[
                    (style::STRONG, &format!("{} can touch ", self.subject.name)),
                    (style::EFFECT.bold(), analysis.effects.name(site.effect)),
                    (style::WARNING, &site::tags(self.chain_finder, *site)),
                    (style::FAINT, &which),
                ]);
                page.append(&chain::text(&analysis.sources, steps));
            }
            self.write_other_targets(page, chains);
        }
        if self.other_sites > 0 {
            let others = words::count(self.other_sites, "more site");
            page.gap();
            page.line(&[(style::FAINT, &format!("`--all` shows {others}"))]);
        }
        if self.chains.is_empty() {
            self.write_denial(page, analysis, asked);
        }
    }

    /// Names the targets of an effect, unless its chains have shown them all.
    fn write_other_targets(&self, page: &mut Page, chains: &[Chain]) {
        let UseSite { effect, assumed, .. } = chains[0].site;
        let steps = chains.iter().flat_map(|it| &it.steps);
        let shown = steps.flat_map(|step| self.targets.at(step.span, effect));
        let shown = FxHashSet::from_iter(shown.map(|it| it.name.as_str()).chain([COMPUTED]));
        if self.targets.of_effect(effect).any(|it| !shown.contains(it.name.as_str())) {
            let all = targets::summary(&self.targets, effect, !assumed, usize::MAX);
            page.paragraph(style::PLAIN, &format!("In all, it is aimed at {all}"));
        }
    }

    fn write_denial(&self, page: &mut Page, analysis: &Analysis, asked: &str) {
        let (name, module) = (&self.subject.name, self.module);
        let is_whole = !self.subject.is_defs();
        let held = module.bound.within(self.wanted);
        page.heading(&if is_whole && !module.uses.within(self.wanted).is_empty() {
            format!("{name} can touch {asked}, but no chain of source lines was found")
        } else if analysis.language == Language::JavaScript || module.is_open() {
            format!("{name} is not seen to touch {asked}")
        } else if held.is_empty() {
            format!("{name} cannot touch {asked}: nothing that it holds allows that")
        } else {
            format!("{name} does not touch {asked}")
        });
        let holdings = module.holdings.iter().filter(|one| !one.effects.within(&held).is_empty());
        for holding in holdings {
            let location = analysis.sources.location(holding.span);
            let text = format!("  {} holds it through `{}`  ", module.name, holding.name);
            page.line(&[(style::PLAIN, &text), (style::FAINT, &location)]);
        }
        if module.is_open() {
            caveats::write(page, analysis, module, !module.is_part());
        }
    }

    pub fn json(&self) -> WhyJson<'a> {
        let analysis = self.chain_finder.analysis;
        let one = |one: &Chain| ChainJson {
            site: SiteRecord::new(self.chain_finder, one.site),
            steps: chain::json(analysis, one),
        };
        WhyJson {
            name: &self.subject.name,
            module: &analysis.modules[self.subject.module].name,
            assumed: words::effect_names(&analysis.effects, &self.assumed),
            chains: self.chains.iter().map(one).collect(),
            other_sites: self.other_sites,
            targets: targets::json(analysis, &self.targets),
            caveats: caveats::json(analysis, self.module),
        }
    }
}

#[derive(Debug, Serialize)]
pub struct WhyJson<'a> {
    name: &'a str,
    module: &'a str,
    assumed: Vec<&'a str>,
    chains: Vec<ChainJson<'a>>,
    other_sites: usize,
    targets: Vec<TargetJson<'a>>,
    #[serde(flatten)]
    caveats: CaveatsJson<'a>,
}

#[derive(Debug, Serialize)]
struct ChainJson<'a> {
    #[serde(flatten)]
    site: SiteRecord<'a>,
    steps: Vec<StepJson<'a>>,
}
