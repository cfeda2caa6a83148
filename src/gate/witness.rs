//! Finds witnesses (the chain or the sites that show a finding) for many findings at once, at a
//! cost that stays linear in their number.

use super::diff::{Change, Item};
use crate::analysis::conduct::{Early, Patch, Target, Time};
use crate::analysis::{Analysis, ModuleId, Opaque, OpaqueExit, OpaqueKind};
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::EffectId;
use crate::graph::Route;
use crate::query::chains::{Chain, ChainFinder, Step};
use crate::query::sites::UseSite;
use crate::text::words;
use rustc_hash::FxHashMap;

/// In a chain of n modules the witnesses have n² steps in all. So there is an allowance of steps,
/// which each witness adds to; while it is overdrawn, a witness is cut to its first call.
const FIRST_ALLOWANCE: isize = 100_000;
const ALLOWANCE_PER_WITNESS: isize = 12;
/// How many more opaque sites of one kind a diagnostic points at.
const OTHER_SITES: usize = 2;

/// What shows that a module has some authority.
#[derive(Debug)]
pub enum Witness<'a> {
    Chain {
        chain: Chain,
        is_cut: bool,
    },
    /// Never empty.
    Opaque(Vec<&'a Opaque>),
    /// A site that needs no chain, or has none.
    Site {
        remark: Remark,
        is_assumed: bool,
    },
}

pub struct WitnessFinder<'a> {
    pub analysis: &'a Analysis,
    pub chain_finder: ChainFinder<'a>,
    effects: FxHashMap<&'a str, EffectId>,
    allowance: isize,
    /// The sites of the module last asked about, as questions come module by module.
    recent: Option<(ModuleId, Vec<UseSite>)>,
}

impl<'a> WitnessFinder<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let effects = analysis
            .effects
            .effects
            .iter_enumerated()
            .map(|(id, effect)| (effect.name.as_str(), id));
        Self {
            analysis,
            chain_finder: ChainFinder::new(analysis),
            effects: effects.collect(),
            allowance: FIRST_ALLOWANCE,
            recent: None,
        }
    }

    /// One whose chains name the project's code by its files and functions.
    pub fn of_parts(analysis: &'a Analysis) -> Self {
        let finder = Self::new(analysis);
        finder.chain_finder.parts();
        finder
    }

    /// A module's sites for one effect: the sure ones first, and then by location.
    pub fn sites(&mut self, module: ModuleId, effect: EffectId) -> Vec<UseSite> {
        self.recent.take_if(|(recent, _)| *recent != module);
        let all = || (module, self.chain_finder.sites.of_module(module));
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
    ) -> Option<Witness<'a>> {
        let graph = &self.analysis.graph;
        let mut sites = self.sites(module, effect);
        sites.retain(|site| route.is_none_or(|route| graph[site.edge].route == route));
        Some(self.chain(self.chain_finder.nearest(sites)?))
    }

    pub fn chain(&mut self, site: UseSite) -> Witness<'a> {
        self.allowance += ALLOWANCE_PER_WITNESS;
        let is_cut = self.allowance < 0;
        let chain = match is_cut {
            true => Chain { site, steps: vec![self.chain_finder.step(site.edge, site.effect)] },
            false => self.chain_finder.chain(site),
        };
        self.allowance -= chain.steps.len() as isize;
        Witness::Chain { chain, is_cut }
    }

    pub fn target(&mut self, module: ModuleId, target: &Target) -> Witness<'a> {
        let (graph, is_assumed) = (&self.analysis.graph, target.is_assumed);
        let mut sites = self.sites(module, target.effect);
        sites.retain(|site| graph[site.edge].site == target.span);
        match self.chain_finder.nearest(sites) {
            Some(site) => self.chain(UseSite { assumed: is_assumed, ..site }),
            None => {
                Witness::Site { remark: Remark::new(target.span, "it is named here"), is_assumed }
            }
        }
    }

    pub fn early(&mut self, &Early { effect, edge, is_assumed, .. }: &Early) -> Witness<'a> {
        let code = self.analysis.graph.raw_edges()[edge.index()].source();
        let (on_behalf, earlier_guess) = (false, None);
        self.chain(UseSite { effect, edge, code, on_behalf, assumed: is_assumed, earlier_guess })
    }

    pub fn patch(patch: &Patch) -> Witness<'a> {
        Witness::Site { remark: Remark::new(patch.span, "it is written here"), is_assumed: false }
    }

    pub fn opaque(&self, module: ModuleId, kind: OpaqueKind) -> Option<Witness<'a>> {
        let module = &self.analysis.modules[module];
        let mut sites = Vec::from_iter(module.opaque.iter().filter(|site| site.kind == kind));
        sites.sort_by_key(|site| module.is_absent_import(site));
        Some(sites).filter(|sites| !sites.is_empty()).map(Witness::Opaque)
    }

    /// Moves a diagnostic to the line by which code leaves for an opaque site, and points it at that site.
    pub fn opaque_exit(&self, exit: &OpaqueExit, diagnostic: &mut Diagnostic) {
        let site =
            Remark::new(exit.site.span, format!("{}: {}", exit.site.kind.name(), exit.site.detail));
        if exit.callee.is_none() {
            diagnostic.primary = site;
            return;
        }
        diagnostic.primary = Remark::new(exit.place, "this leads to an opaque site");
        diagnostic.related.insert(0, site);
    }

    /// For a change whose module belongs to this analysis.
    pub fn change(&mut self, change: &Change) -> Option<Witness<'a>> {
        let id = change.id()?;
        let module = &self.analysis.modules[id];
        let effect = change.item.effect().and_then(|name| self.effects.get(name).copied());
        let early = |time: Time| {
            module.early.iter().find(|it| (it.time, Some(it.effect)) == (time, effect))
        };
        match change.item {
            Item::Effect(_) => self.effect(id, effect?, None),
            Item::DirectRoute(_) => self.effect(id, effect?, Some(Route::Direct)),
            Item::Target(effect, name) => {
                Some(self.target(id, self.analysis.target(id, effect, name)?))
            }
            Item::Time(_, time) => Some(self.early(early(time)?)),
            Item::Script(hook, _) => {
                let script = module.install_scripts.iter().find(|it| it.hook == hook)?;
                Some(Witness::Site {
                    remark: Remark::new(script.span, "it is declared here"),
                    is_assumed: false,
                })
            }
            Item::Opaque(kind) => self.opaque(id, kind),
            Item::Unread => None,
            Item::Patch(name) => {
                let at = module.patches.binary_search_by_key(&name, |it| &it.name);
                Some(Self::patch(&module.patches[at.ok()?]))
            }
        }
    }

    /// The modules whose code a witness leads through, in order.
    pub fn modules_along(&self, witness: &Witness) -> impl Iterator<Item = ModuleId> {
        let site = match witness {
            Witness::Chain { chain, .. } => Some(chain.site),
            Witness::Opaque(_) | Witness::Site { .. } => None,
        };
        site.into_iter().flat_map(move |site| {
            let callee = move |edge| self.chain_finder.callee(edge, site.effect);
            let callees = self.chain_finder.calls(site).map(callee);
            callees.filter_map(move |node| Some(self.analysis.graph[node].code()?.module))
        })
    }
}

impl Witness<'_> {
    pub fn is_assumed(&self) -> bool {
        match self {
            Self::Chain { chain, .. } => chain.site.assumed,
            Self::Opaque(_) => false,
            Self::Site { is_assumed, .. } => *is_assumed,
        }
    }

    /// The witness's site in the module itself.
    pub fn site(&self, analysis: &Analysis) -> Remark {
        match self {
            Self::Chain { chain, .. } => {
                let span = analysis.graph[chain.site.edge].site;
                let step = chain.steps.iter().rfind(|step| step.span == span);
                step.map_or(Remark::new(span, ""), Step::remark)
            }
            Self::Opaque(sites) => Remark::new(sites[0].span, sites[0].detail.clone()),
            Self::Site { remark, .. } => remark.clone(),
        }
    }

    /// A note on what the witness leaves out, with the command that shows it.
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
            _ => None,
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
            Self::Site { .. } => {}
        }
        diagnostic.notes.extend(self.remainder(analysis, module));
    }
}
