//! Finds chains: the source lines that show how a module comes to an effect.

use super::lookup::{self, Subject};
use super::names::describe;
use super::parts::{Parts, is_own};
use super::paths::{Cost, Paths};
use super::sites::{Sites, UseSite};
use crate::analysis::Analysis;
use crate::analysis::conduct::{COMPUTED, Target};
use crate::diagnostic::Remark;
use crate::diagnostic::error::Error;
use crate::effect::EffectId;
use crate::graph::{EdgeId, EdgeKind, Guess, Node, NodeId};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};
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
        self.steps.iter().map(Step::remark).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub kind: StepKind,
    pub span: Span,
    pub text: String,
    pub guess: Option<Guess>,
}

impl Step {
    pub fn remark(&self) -> Remark {
        let guess = self.guess.map(|guess| format!(" (a guess: {})", guess.phrase()));
        Remark::new(self.span, self.text.clone() + &guess.unwrap_or_default())
    }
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
pub struct ChainFinder<'a> {
    pub analysis: &'a Analysis,
    pub sites: Sites<'a>,
    goals: FxHashMap<EffectId, NodeId>,
    /// The shortest paths, by effect and by whether they take only sure edges.
    paths: RefCell<FxHashMap<(EffectId, bool), Rc<Paths>>>,
    /// Once a part is asked about, the project's code goes by the names of its parts.
    parts: OnceCell<Parts>,
}

impl<'a> ChainFinder<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let goal = |node| match analysis.graph[node] {
            Node::Effect(effect) => Some((effect, node)),
            _ => None,
        };
        let goals = analysis.graph.node_indices().filter_map(goal).collect();
        Self {
            analysis,
            sites: Sites::new(analysis),
            goals,
            paths: RefCell::default(),
            parts: OnceCell::new(),
        }
    }

    pub fn subjects(&self, name: &str) -> Result<Vec<Subject>, Error> {
        let subjects = lookup::subjects(self.analysis, &self.sites, name)?;
        if subjects.iter().any(|it| it.part.is_some()) {
            self.parts();
        }
        Ok(subjects)
    }

    /// From here on, chains name the project's code by these.
    pub fn parts(&self) -> &Parts {
        self.parts.get_or_init(|| Parts::new(self.analysis))
    }

    pub fn describe(&self, node: NodeId) -> String {
        let as_part = self.parts.get().and_then(|it| it.describe(self.analysis, node));
        as_part.unwrap_or_else(|| describe(self.analysis, node))
    }

    /// The site with the shortest chain, and a sure one if there is any. Ties go to the more direct
    /// route, and then to the first.
    pub fn nearest(&self, sites: impl IntoIterator<Item = UseSite>) -> Option<UseSite> {
        sites.into_iter().min_by_key(|site| {
            let cost = self.cost(*site);
            let route = self.analysis.graph[site.edge].route;
            (site.on_behalf, site.assumed, cost.is_none(), cost, route)
        })
    }

    /// The shortest chain through one site, in the order in which things happen: the resource gets
    /// to the operation, the module gets what it calls, and the calls are made.
    pub fn chain(&self, site: UseSite) -> Chain {
        let calls: Vec<EdgeId> = self.calls(site).collect();
        let mut arrivals = self.arrivals(calls[calls.len() - 1], site.effect);
        if calls.len() > 1 {
            arrivals.extend(self.arrivals(site.edge, site.effect));
        }
        let mut shown: FxHashSet<Span> = FxHashSet::default();
        arrivals.retain(|remark| shown.insert(remark.span));
        let arrival =
            |Remark { span, text }| Step { kind: StepKind::Arrives, span, text, guess: None };
        let calls = site.earlier_guess.into_iter().chain(calls).flat_map(|edge| {
            std::iter::once(self.step(edge, site.effect))
                .chain(self.call_of_input(edge, site.effect))
        });
        Chain { site, steps: arrivals.into_iter().map(arrival).chain(calls).collect() }
    }

    /// The edges of that chain, without those that leave junctions.
    pub fn calls(&self, site: UseSite) -> impl Iterator<Item = EdgeId> {
        std::iter::successors(Some(site.edge), move |&edge| {
            self.paths_after(edge, site.effect).next(self.callee(edge, site.effect))
        })
    }

    fn arrivals(&self, edge: EdgeId, effect: EffectId) -> Vec<Remark> {
        let Analysis { graph, modules, evidence, .. } = self.analysis;
        let mut trail = evidence.trail(graph, edge, effect);
        // Code without source has no flow of values to follow, but what its module holds is known.
        if trail.is_empty()
            && graph[edge].kind == EdgeKind::MayPerform
            && let Some(code) = graph[self.source(edge)].code()
            && let Some(held) = modules[code.module].holding_of(effect)
        {
            let name = &modules[code.module].name;
            trail.push(Remark::new(held.span, format!("{name} holds it through `{}`", held.name)));
        }
        trail
    }

    /// What a site leads to on its shortest path: other code, or the effect. Never a junction.
    pub fn callee(&self, edge: EdgeId, effect: EffectId) -> NodeId {
        let mut node = self.target(edge);
        while matches!(self.analysis.graph[node], Node::Junction)
            && let Some(next) = self.paths_after(edge, effect).next(node)
        {
            node = self.target(next);
        }
        node
    }

    /// The other module, or for a part the other file, whose code a site calls.
    pub fn through(&self, site: UseSite) -> Option<&'a str> {
        let Analysis { graph, modules, .. } = self.analysis;
        let callee = graph[self.callee(site.edge, site.effect)].code()?;
        if self.parts.get().is_some() && is_own(self.analysis, &modules[callee.module]) {
            let file = callee.span.file;
            let path = &*self.analysis.sources[file].project_path;
            return (file != graph[site.edge].site.file).then_some(path);
        }
        (callee.module != graph[site.code].code()?.module).then(|| &*modules[callee.module].name)
    }

    /// What happens at one site on the way to an effect.
    pub fn step(&self, edge: EdgeId, effect: EffectId) -> Step {
        let (graph, callee) = (&self.analysis.graph, self.callee(edge, effect));
        let (caller, weight) = (self.source(edge), &graph[edge]);
        let kind = match (weight.kind, &graph[callee]) {
            (EdgeKind::Calls, Node::Effect(_)) => EdgeKind::MayPerform,
            (kind, _) => kind,
        };
        let (caller, callee) = (self.describe(caller), self.describe(callee));
        let mut text = match kind {
            EdgeKind::Performs => format!("{caller} performs {callee}"),
            EdgeKind::MayPerform => format!("{caller} may perform {callee}"),
            EdgeKind::Calls => format!("{caller} calls {callee}"),
            EdgeKind::Loads => format!("{caller} loads {callee}"),
            EdgeKind::Supplies => format!("{caller} hands {callee} to code that calls it"),
        };
        let named = self.targets(edge, effect).iter().filter(|it| it.name != COMPUTED).map(|it| {
            let mark = if it.is_assumed && !weight.assumed.contains(effect) { "?" } else { "" };
            format!("\"{}\"{mark}", it.name)
        });
        let named = Vec::from_iter(named);
        if !named.is_empty() {
            let is_operation = matches!(kind, EdgeKind::Performs | EdgeKind::MayPerform);
            text += if is_operation { " on " } else { ", aimed at " };
            text += &named.join(", ");
        }
        Step { kind: StepKind::Runs(kind), span: weight.site, text, guess: weight.guess }
    }

    /// After a function is handed over, the step at which it is called.
    fn call_of_input(&self, edge: EdgeId, effect: EffectId) -> Option<Step> {
        let (caller, span) = self.analysis.evidence.call_of_input(edge)?;
        let callee = Some(self.callee(edge, effect))
            .filter(|&it| self.analysis.graph[it].code().is_some())?;
        let text = format!(
            "{} calls {}, which it was handed",
            self.describe(caller),
            self.describe(callee)
        );
        Some(Step { kind: StepKind::Runs(EdgeKind::Calls), span, text, guess: None })
    }

    /// What the site of an edge aims an effect at.
    pub fn targets(&self, edge: EdgeId, effect: EffectId) -> &'a [Target] {
        let Analysis { graph, modules, .. } = self.analysis;
        let code = graph[self.source(edge)].code();
        code.map_or(&[], |code| modules[code.module].targets.at(graph[edge].site, effect))
    }

    fn source(&self, edge: EdgeId) -> NodeId {
        self.analysis.graph.raw_edges()[edge.index()].source()
    }

    /// Unlike [`Self::callee`], this may be a junction.
    pub fn target(&self, edge: EdgeId) -> NodeId {
        self.analysis.graph.raw_edges()[edge.index()].target()
    }

    fn cost(&self, site: UseSite) -> Option<Cost> {
        self.paths_after(site.edge, site.effect).cost(&self.analysis.graph, site.edge, site.effect)
    }

    /// The paths on which a chain goes on from `edge`: after a sure edge, only sure ones.
    fn paths_after(&self, edge: EdgeId, effect: EffectId) -> Rc<Paths> {
        let is_sure = !self.analysis.graph[edge].assumed.contains(effect);
        let sure = is_sure.then(|| self.paths(effect, true));
        sure.filter(|paths| paths.reach(self.target(edge)))
            .unwrap_or_else(|| self.paths(effect, false))
    }

    fn paths(&self, effect: EffectId, only_sure: bool) -> Rc<Paths> {
        let goal = self.goals.get(&effect).copied();
        let search = || Rc::new(Paths::to(&self.analysis.graph, goal, effect, only_sure));
        Rc::clone(self.paths.borrow_mut().entry((effect, only_sure)).or_insert_with(search))
    }
}
