//! Witnesses for many findings at once, at a cost that stays linear in their number.

use super::diff::{Change, Item};
use crate::analysis::{Analysis, Opaque, OpaqueKind};
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::EffectId;
use crate::facts::ModuleId;
use crate::graph::Route;
use crate::graph::sites::UseSite;
use crate::graph::witness::{Chain, Step, Witnesses};
use crate::words;
use rustc_hash::FxHashMap;

/// In a chain of n modules the witnesses have n² steps in all. So there is an allowance of steps,
/// which each witness adds to; while it is overdrawn, a witness is cut to its first call.
const FIRST_ALLOWANCE: isize = 100_000;
const ALLOWANCE_PER_WITNESS: isize = 12;
/// How many more opaque sites of one kind a diagnostic points at.
const OTHER_SITES: usize = 2;

/// What shows that a module has some authority.
#[derive(Debug)]
pub enum Proof<'a> {
    Chain {
        chain: Chain,
        is_cut: bool,
    },
    /// Never empty.
    Opaque(Vec<&'a Opaque>),
}

pub struct Prover<'a> {
    pub analysis: &'a Analysis,
    pub witnesses: Witnesses<'a>,
    effects: FxHashMap<&'a str, EffectId>,
    allowance: isize,
    /// The sites of the module last asked about, as questions come module by module.
    recent: Option<(ModuleId, Vec<UseSite>)>,
}

impl<'a> Prover<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let effects =
            analysis.effects.effects.iter().map(|(id, effect)| (effect.name.as_str(), id));
        Self {
            analysis,
            witnesses: Witnesses::new(analysis),
            effects: effects.collect(),
            allowance: FIRST_ALLOWANCE,
            recent: None,
        }
    }

    /// A module's sites for one effect: the sure ones first, and then by place.
    pub fn sites(&mut self, module: ModuleId, effect: EffectId) -> Vec<UseSite> {
        self.recent.take_if(|(recent, _)| *recent != module);
        let all = || (module, self.witnesses.sites.of_module(module));
        let (_, sites) = self.recent.get_or_insert_with(all);
        let start = sites.partition_point(|site| site.effect < effect);
        sites[start..].iter().take_while(|site| site.effect == effect).copied().collect()
    }

    /// The shortest chain, sure if any is, and by `route` if one is given.
    pub fn effect(
        &mut self,
        module: ModuleId,
        effect: EffectId,
        route: Option<Route>,
    ) -> Option<Proof<'a>> {
        let graph = &self.analysis.graph;
        let mut sites = self.sites(module, effect);
        sites.retain(|site| route.is_none_or(|route| graph[site.edge].route == route));
        let site = self.witnesses.nearest(sites)?;
        self.allowance += ALLOWANCE_PER_WITNESS;
        let is_cut = self.allowance < 0;
        let chain = match is_cut {
            true => Chain { site, steps: vec![self.witnesses.step(site.edge, effect)] },
            false => self.witnesses.chain(site),
        };
        self.allowance -= chain.steps.len() as isize;
        Some(Proof::Chain { chain, is_cut })
    }

    pub fn opaque(&self, module: ModuleId, kind: OpaqueKind) -> Option<Proof<'a>> {
        let sites = self.analysis.modules[module].opaque.iter().filter(|site| site.kind == kind);
        Some(sites.collect::<Vec<_>>()).filter(|sites| !sites.is_empty()).map(Proof::Opaque)
    }

    /// For a change whose module belongs to this analysis.
    pub fn change(&mut self, change: &Change) -> Option<Proof<'a>> {
        let module = change.id?;
        match change.item {
            Item::Effect(name) => self.effect(module, *self.effects.get(name)?, None),
            Item::DirectRoute(name) => {
                self.effect(module, *self.effects.get(name)?, Some(Route::Direct))
            }
            Item::Opaque(kind) => self.opaque(module, kind),
        }
    }
}

impl Proof<'_> {
    pub fn is_assumed(&self) -> bool {
        matches!(self, Self::Chain { chain, .. } if chain.site.assumed)
    }

    /// The place in the module itself.
    pub fn site(&self, analysis: &Analysis) -> Remark {
        match self {
            Self::Chain { chain, .. } => {
                let span = analysis.graph[chain.site.edge].site;
                let step = chain.steps.iter().rfind(|step| step.span == span);
                step.map_or(Remark::new(span, ""), Step::remark)
            }
            Self::Opaque(sites) => Remark::new(sites[0].span, sites[0].detail.clone()),
        }
    }

    /// What the proof leaves out, and the command that has it.
    pub fn remainder(&self, analysis: &Analysis, module: &str) -> Option<String> {
        match self {
            Self::Chain { chain, is_cut: true } => {
                let effect = analysis.effects.name(chain.site.effect);
                Some(format!("`capscope why {module} {effect}` shows the whole chain"))
            }
            Self::Opaque(sites) if sites.len() > 1 => {
                let count = words::count(sites.len(), "such site");
                Some(format!("it has {count}; `capscope touch {module}` lists them"))
            }
            Self::Chain { .. } | Self::Opaque(_) => None,
        }
    }

    /// Moves a diagnostic to the site, and gives it the chain.
    pub fn support(&self, analysis: &Analysis, module: &str, diagnostic: &mut Diagnostic) {
        diagnostic.primary = self.site(analysis);
        match self {
            Self::Chain { chain, .. } => diagnostic.chain = chain.remarks(),
            Self::Opaque(sites) => {
                let others = sites.iter().skip(1).take(OTHER_SITES);
                let others = others.map(|site| Remark::new(site.span, site.detail.clone()));
                diagnostic.related.splice(0..0, others);
            }
        }
        diagnostic.notes.extend(self.remainder(analysis, module));
    }
}
