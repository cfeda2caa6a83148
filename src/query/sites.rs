//! Use sites: where a module performs an effect, or calls other code that does.

use crate::analysis::{Analysis, ModuleId};
use crate::effect::{EffectId, EffectSet};
use crate::graph::{CapabilityGraph, EdgeId, Node, NodeId, Route};
use crate::source::language::Language;
use oxc_index::IndexVec;
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UseSite {
    pub effect: EffectId,
    pub edge: EdgeId,
    /// The code that the site is in.
    pub code: NodeId,
    /// The effect happens here only because a caller supplied the function.
    pub on_behalf: bool,
    /// No sure chain leads through it.
    pub assumed: bool,
    /// If the def that was asked about reaches this site's code only through a guessed call, that
    /// call.
    pub earlier_guess: Option<EdgeId>,
}

/// The effects that these sites put in `uses` only as assumed.
pub fn only_assumed(sites: &[UseSite]) -> EffectSet {
    let own = |assumed: bool| -> EffectSet {
        let sites = sites.iter().filter(|site| !site.on_behalf && site.assumed == assumed);
        sites.map(|site| site.effect).collect()
    };
    own(true).less(&own(false))
}

/// Whose code a junction leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Only(ModuleId),
    Mixed,
}

/// The graph by module. Building it is linear, and each question costs only as much as its module.
pub struct Sites<'a> {
    graph: &'a CapabilityGraph,
    code: IndexVec<ModuleId, Vec<NodeId>>,
    junctions: FxHashMap<NodeId, Owner>,
    is_javascript: bool,
}

impl<'a> Sites<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let graph = &analysis.graph;
        let mut code: IndexVec<_, _> = vec![Vec::new(); analysis.modules.len()].into();
        for node in graph.node_indices() {
            if let Node::Code(owned) = &graph[node] {
                code[owned.module].push(node);
            }
        }
        let is_javascript = analysis.language == Language::JavaScript;
        Self { graph, code, junctions: junction_owners(graph), is_javascript }
    }

    pub fn code_of(&self, module: ModuleId) -> &[NodeId] {
        &self.code[module]
    }

    /// In order of effect; for each, the sure ones first, and then in source order.
    pub fn of_module(&self, module: ModuleId) -> Vec<UseSite> {
        self.in_order(self.code[module].iter().flat_map(|&code| self.exits(code, module)).collect())
    }

    /// The sites of some defs of a module: in them, in the functions written in them, and in
    /// the module's other code that they call.
    pub fn of_defs(&self, module: ModuleId, defs: &[NodeId]) -> Vec<UseSite> {
        let mut starts: FxHashSet<NodeId> = defs.iter().copied().collect();
        let parent = |node: &NodeId| self.graph[*node].code()?.parent;
        let is_inside = |node: &&NodeId| {
            std::iter::successors(parent(node), parent).any(|outer| starts.contains(&outer))
        };
        let inside: Vec<NodeId> = self.code[module].iter().filter(is_inside).copied().collect();
        starts.extend(inside);

        let mut sites = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending: VecDeque<_> =
            (self.code[module].iter().filter(|code| starts.contains(code)))
                .map(|&start| (start, None, None))
                .collect();
        // Past the defs themselves, only the effect that the call lets through is followed.
        while let Some((node, only, earlier_guess)) = pending.pop_front() {
            let is_foreign = self.graph[node].code().is_some_and(|code| code.module != module);
            if is_foreign || only.is_some() && starts.contains(&node) || !seen.insert((node, only))
            {
                continue;
            }
            // All the code that it surely calls is seen before any that lies behind a guess.
            let mut follow = |next, only, guess: Option<EdgeId>| match guess {
                None => pending.push_front((next, only, guess)),
                Some(_) => pending.push_back((next, only, guess)),
            };
            if matches!(self.graph[node], Node::Junction) {
                self.graph.neighbors(node).for_each(|next| follow(next, only, earlier_guess));
                continue;
            }
            let wanted = |effect: EffectId| only.is_none_or(|only| only == effect);
            sites.extend(self.exits(node, module).filter(|site| wanted(site.effect)).map(|site| {
                UseSite { assumed: site.assumed || earlier_guess.is_some(), earlier_guess, ..site }
            }));
            for edge in self.graph.edges(node) {
                let passing = edge.weight().effects.iter().chain(edge.weight().on_behalf.iter());
                let guess = earlier_guess.or(edge.weight().guess.map(|_| edge.id()));
                passing.filter(|&e| wanted(e)).for_each(|e| follow(edge.target(), Some(e), guess));
            }
        }
        self.in_order(sites)
    }

    /// Every site in some code, wherever it leads.
    pub fn all_in(&self, code: &[NodeId]) -> Vec<UseSite> {
        self.in_order(code.iter().flat_map(|&code| self.sites_in(code, |_| true)).collect())
    }

    /// The sites that lead out of some code. An effect that has none gets the calls within that code.
    pub fn of_part(&self, code: &[NodeId]) -> Vec<UseSite> {
        let inside = FxHashSet::from_iter(code.iter().copied());
        let stays =
            |site: &UseSite| inside.contains(&self.graph.raw_edges()[site.edge.index()].target());
        let all = code.iter().flat_map(|&code| self.sites_in(code, |_| true));
        let (inner, mut sites): (Vec<_>, Vec<_>) = all.partition(stays);
        let shown =
            FxHashSet::from_iter(sites.iter().map(|it| (it.effect, it.on_behalf, it.assumed)));
        let is_shown = |it: &UseSite| {
            [false, it.assumed]
                .iter()
                .any(|&assumed| shown.contains(&(it.effect, it.on_behalf, assumed)))
        };
        sites.extend(inner.into_iter().filter(|it| !is_shown(it)));
        self.in_order(sites)
    }

    /// How the module comes by each effect in its `uses`.
    pub fn routes(&self, module: ModuleId) -> BTreeMap<EffectId, BTreeSet<Route>> {
        let mut routes: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        let sites = self.code[module].iter().flat_map(|&code| self.exits(code, module));
        for site in sites.filter(|site| !site.on_behalf) {
            routes.entry(site.effect).or_default().insert(self.graph[site.edge].route);
        }
        routes
    }

    fn exits(&self, code: NodeId, module: ModuleId) -> impl Iterator<Item = UseSite> {
        let leaves = move |target: NodeId| match &self.graph[target] {
            Node::Code(callee) => callee.module != module,
            Node::Effect(_) => true,
            Node::Junction => self.junctions.get(&target) != Some(&Owner::Only(module)),
        };
        self.sites_in(code, leaves)
    }

    fn sites_in(
        &self,
        code: NodeId,
        leads_to: impl Fn(NodeId) -> bool,
    ) -> impl Iterator<Item = UseSite> {
        self.graph.edges(code).filter(move |edge| leads_to(edge.target())).flat_map(move |edge| {
            let (own, for_callers) = (&edge.weight().effects, &edge.weight().on_behalf);
            let site = move |effect, on_behalf| {
                let assumed = edge.weight().assumed.contains(effect);
                UseSite { effect, edge: edge.id(), code, on_behalf, assumed, earlier_guess: None }
            };
            let for_callers = for_callers.iter().filter(|&effect| !own.contains(effect));
            own.iter()
                .map(move |effect| site(effect, false))
                .chain(for_callers.map(move |e| site(e, true)))
        })
    }

    fn in_order(&self, mut sites: Vec<UseSite>) -> Vec<UseSite> {
        sites.sort_by_key(|site| {
            let edge = &self.graph[site.edge];
            (site.effect, site.assumed, edge.site, site.on_behalf, edge.route, site.edge)
        });
        // In JavaScript each caller that hands a built-in to a site gives that an edge.
        sites.dedup_by(|later, kept| {
            let [one, other] = [&later, &kept].map(|it| &self.graph.raw_edges()[it.edge.index()]);
            self.is_javascript
                && matches!(self.graph[one.target()], Node::Effect(_))
                && (one.source(), one.target(), later.assumed)
                    == (other.source(), other.target(), kept.assumed)
                && one.weight.site == other.weight.site
                && (later.on_behalf || one.weight.route == other.weight.route)
        });
        sites
    }
}

fn junction_owners(graph: &CapabilityGraph) -> FxHashMap<NodeId, Owner> {
    let mut owners = FxHashMap::default();
    if !graph.node_weights().any(|it| matches!(it, Node::Junction)) {
        return owners;
    }
    let known = graph.node_indices().filter_map(|node| match &graph[node] {
        Node::Code(code) => Some((node, Owner::Only(code.module))),
        Node::Effect(_) => Some((node, Owner::Mixed)),
        Node::Junction => None,
    });
    let mut pending: Vec<_> = known.collect();
    while let Some((node, owner)) = pending.pop() {
        let callers = graph.neighbors_directed(node, Incoming);
        for junction in callers.filter(|&caller| matches!(graph[caller], Node::Junction)) {
            let old = owners.get(&junction).copied();
            let new = if old.is_none_or(|old| old == owner) { owner } else { Owner::Mixed };
            if owners.insert(junction, new) != Some(new) {
                pending.push((junction, new));
            }
        }
    }
    owners
}
