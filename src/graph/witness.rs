//! Witnesses: the chain of source lines that shows how a module comes to an effect.

use super::names::describe;
use super::paths::{Cost, Paths};
use super::sites::{Sites, UseSite};
use super::{EdgeId, EdgeKind, Node, NodeId};
use crate::analysis::Analysis;
use crate::diagnostic::Remark;
use crate::effect::EffectId;
use crate::facts::ModuleId;
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;

/// From where the capability comes in to where it is used.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Where it leaves the module that was asked about.
    pub site: UseSite,
    pub steps: Vec<Step>,
}

impl Chain {
    /// The steps as the `chain` of a diagnostic.
    pub fn remarks(&self) -> Vec<Remark> {
        self.steps.iter().map(|step| Remark::new(step.span, step.text.clone())).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub kind: StepKind,
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// The capability moves: it is required, passed, stored or returned.
    Arrives,
    /// Control moves.
    Runs(EdgeKind),
}

impl StepKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Arrives => "arrives",
            Self::Runs(EdgeKind::Performs) => "performs",
            Self::Runs(EdgeKind::MayPerform) => "may-perform",
            Self::Runs(EdgeKind::Calls) => "calls",
            Self::Runs(EdgeKind::Loads) => "loads",
            Self::Runs(EdgeKind::Supplies) => "supplies",
        }
    }
}

/// Finds chains. Make one and keep it: each effect is searched once, for all modules.
pub struct Witnesses<'a> {
    pub analysis: &'a Analysis,
    pub sites: Sites<'a>,
    goals: FxHashMap<EffectId, NodeId>,
    paths: RefCell<FxHashMap<EffectId, Rc<Paths>>>,
}

impl<'a> Witnesses<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let goal = |node| match analysis.graph[node] {
            Node::Effect(effect) => Some((effect, node)),
            _ => None,
        };
        let goals = analysis.graph.node_indices().filter_map(goal).collect();
        Self { analysis, sites: Sites::new(analysis), goals, paths: RefCell::default() }
    }

    /// The shortest chain for an effect in a module's `uses` or `on_behalf`.
    pub fn of_module(&self, module: ModuleId, effect: EffectId) -> Option<Chain> {
        let sites = self.sites.of_module(module).into_iter();
        self.nearest(sites.filter(|site| site.effect == effect)).map(|site| self.chain(site))
    }

    /// The site with the shortest chain. Ties go to the more direct route, and then to the first.
    pub fn nearest(&self, sites: impl IntoIterator<Item = UseSite>) -> Option<UseSite> {
        sites.into_iter().min_by_key(|site| {
            let cost = self.cost(*site);
            (site.on_behalf, cost.is_none(), cost, self.analysis.graph[site.edge].route)
        })
    }

    /// The shortest chain through one site.
    pub fn chain(&self, site: UseSite) -> Chain {
        let Analysis { graph, evidence, .. } = self.analysis;
        let hop = |edge: EdgeId| (edge, self.callee(edge, site.effect));
        let paths = self.paths(site.effect);
        let onward = |&(_, callee): &(EdgeId, NodeId)| paths.next(callee).map(hop);
        let hops: Vec<_> = std::iter::successors(Some(hop(site.edge)), onward).collect();

        let mut steps = Vec::new();
        let mut shown: FxHashSet<Span> = FxHashSet::default();
        for (index, &(edge, _)) in hops.iter().enumerate() {
            // What matters is how the module got what it uses, and how the operation got its resource.
            if index == 0 || index + 1 == hops.len() {
                let trail = evidence.trail(graph, edge, site.effect).into_iter();
                let new = trail.filter(|remark| shown.insert(remark.span));
                steps.extend(new.map(|Remark { span, text }| Step {
                    kind: StepKind::Arrives,
                    span,
                    text,
                }));
            }
            steps.push(self.step(edge, site.effect));
        }
        Chain { site, steps }
    }

    /// What a site leads to on its shortest path: other code, or the effect. Never a junction.
    pub fn callee(&self, edge: EdgeId, effect: EffectId) -> NodeId {
        let graph = &self.analysis.graph;
        let target = |edge: EdgeId| graph.raw_edges()[edge.index()].target();
        let mut node = target(edge);
        while matches!(graph[node], Node::Junction)
            && let Some(next) = self.paths(effect).next(node)
        {
            node = target(next);
        }
        node
    }

    /// The other module whose code a site calls.
    pub fn through(&self, site: UseSite) -> Option<&'a str> {
        let Analysis { graph, modules, .. } = self.analysis;
        let callee = graph[self.callee(site.edge, site.effect)].code()?;
        (callee.module != graph[site.code].code()?.module).then(|| &*modules[callee.module].name)
    }

    /// What happens at one site on the way to an effect.
    pub fn step(&self, edge: EdgeId, effect: EffectId) -> Step {
        let (graph, callee) = (&self.analysis.graph, self.callee(edge, effect));
        let (caller, weight) = (graph.raw_edges()[edge.index()].source(), &graph[edge]);
        let kind = match (weight.kind, &graph[callee]) {
            (EdgeKind::Calls, Node::Effect(_)) => EdgeKind::MayPerform,
            (kind, _) => kind,
        };
        let (caller, callee) = (describe(self.analysis, caller), describe(self.analysis, callee));
        let mut text = match kind {
            EdgeKind::Performs => format!("{caller} performs {callee}"),
            EdgeKind::MayPerform => format!("{caller} may perform {callee}"),
            EdgeKind::Calls => format!("{caller} calls {callee}"),
            EdgeKind::Loads => format!("{caller} loads {callee}"),
            EdgeKind::Supplies => format!("{caller} hands {callee} to code that calls it"),
        };
        if let Some(target) = &weight.target {
            text += &format!(" on \"{target}\"");
        }
        Step { kind: StepKind::Runs(kind), span: weight.site, text }
    }

    fn cost(&self, site: UseSite) -> Option<Cost> {
        self.paths(site.effect).cost(&self.analysis.graph, site.edge, site.effect)
    }

    fn paths(&self, effect: EffectId) -> Rc<Paths> {
        let search = || Paths::to(&self.analysis.graph, self.goals.get(&effect).copied(), effect);
        Rc::clone(self.paths.borrow_mut().entry(effect).or_insert_with(|| Rc::new(search())))
    }
}
