//! Use sites: the places at which a module performs an effect, or calls other code that does.

use super::{CapabilityGraph, EdgeId, Node, NodeId, Route};
use crate::analysis::Analysis;
use crate::effect::EffectId;
use crate::facts::ModuleId;
use crate::ids::IdVec;
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UseSite {
    pub effect: EffectId,
    pub edge: EdgeId,
    /// The code that the site is in.
    pub code: NodeId,
    /// The effect happens here only because a caller supplied the function.
    pub on_behalf: bool,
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
    code: IdVec<ModuleId, Vec<NodeId>>,
    junctions: FxHashMap<NodeId, Owner>,
}

impl<'a> Sites<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        let graph = &analysis.graph;
        let mut code: IdVec<_, _> = vec![Vec::new(); analysis.modules.len()].into();
        for node in graph.node_indices() {
            if let Node::Code(owned) = &graph[node] {
                code[owned.module].push(node);
            }
        }
        Self { graph, code, junctions: junction_owners(graph) }
    }

    pub fn code_of(&self, module: ModuleId) -> &[NodeId] {
        &self.code[module]
    }

    /// In order of effect and place.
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
        let mut pending: Vec<_> = starts.iter().map(|&start| (start, None)).collect();
        // Past the defs themselves, only the effect that the call lets through is followed.
        while let Some((node, only)) = pending.pop() {
            let is_foreign = self.graph[node].code().is_some_and(|code| code.module != module);
            if is_foreign || only.is_some() && starts.contains(&node) || !seen.insert((node, only))
            {
                continue;
            }
            if matches!(self.graph[node], Node::Junction) {
                pending.extend(self.graph.neighbors(node).map(|next| (next, only)));
                continue;
            }
            let wanted = |effect: EffectId| only.is_none_or(|only| only == effect);
            sites.extend(self.exits(node, module).filter(|site| wanted(site.effect)));
            for edge in self.graph.edges(node) {
                let passing = edge.weight().effects.iter().chain(edge.weight().on_behalf.iter());
                pending.extend(passing.filter(|&e| wanted(e)).map(|e| (edge.target(), Some(e))));
            }
        }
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
        self.graph.edges(code).filter(move |edge| leaves(edge.target())).flat_map(move |edge| {
            let (own, lent) = (&edge.weight().effects, &edge.weight().on_behalf);
            let site =
                move |effect, on_behalf| UseSite { effect, edge: edge.id(), code, on_behalf };
            let lent = lent.iter().filter(|&effect| !own.contains(effect));
            own.iter()
                .map(move |effect| site(effect, false))
                .chain(lent.map(move |e| site(e, true)))
        })
    }

    fn in_order(&self, mut sites: Vec<UseSite>) -> Vec<UseSite> {
        sites.sort_by_key(|site| {
            let edge = &self.graph[site.edge];
            (site.effect, edge.site, site.on_behalf, edge.route, site.edge)
        });
        sites
    }
}

fn junction_owners(graph: &CapabilityGraph) -> FxHashMap<NodeId, Owner> {
    let mut owners = FxHashMap::default();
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
