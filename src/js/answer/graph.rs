//! The capability graph, from the links of all units; and each package's effects, from that.

use crate::effect::{EffectId, EffectSet};
use crate::facts::{CodeId, ModuleId};
use crate::graph::{CapabilityGraph, Code, Edge, EdgeKind, Node, NodeId, Route, When};
use crate::js::constants::FOLDER;
use crate::js::packages::Packages;
use crate::js::signature::Target;
use crate::js::solve::{Link, Outcome};
use crate::js::trail::Trail;
use crate::js::value::UnitId;
use crate::js::world::World;
use crate::source::{FileId, Span};
use oxc_index::IndexVec;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

struct Builder<'a> {
    outcomes: &'a IndexVec<UnitId, Outcome>,
    owners: &'a IndexVec<FileId, ModuleId>,
    world: &'a World<'a>,
    graph: CapabilityGraph,
    effects: IndexVec<EffectId, NodeId>,
    /// Only for code that has a name or an edge, or that such code is written in.
    nodes: IndexVec<UnitId, IndexVec<CodeId, Option<NodeId>>>,
    /// These two are by edge.
    trails: Vec<Trail>,
    is_now: Vec<bool>,
}

/// Also sets the `uses`, `assumed` and `on_behalf` of each package. Gives the trail of each edge.
pub fn build(
    outcomes: &IndexVec<UnitId, Outcome>,
    mut links: Vec<Link>,
    packages: &mut Packages,
    world: &World,
) -> (CapabilityGraph, Vec<Trail>) {
    let mut graph = CapabilityGraph::with_capacity(0, links.len());
    let effects = world
        .model
        .effects
        .effects
        .indices()
        .map(|effect| graph.add_node(Node::Effect(effect)))
        .collect();
    let nodes = outcomes.iter().map(|it| vec![None; it.code.len()].into()).collect();
    let (owners, modules) = (&packages.owners, &mut packages.modules);
    let mut builder = Builder {
        outcomes,
        owners,
        world,
        graph,
        effects,
        nodes,
        trails: Vec::new(),
        is_now: Vec::new(),
    };
    for (unit, outcome) in outcomes.iter_enumerated() {
        let named =
            outcome.code.iter_enumerated().filter(|(_, it)| it.name.is_some() || it.is_top_level);
        named.for_each(|(code, _)| _ = builder.node(unit, code));
    }

    let mut lent = Vec::from_iter(links.extract_if(.., |it| it.is_on_behalf));
    let mut sure: IndexVec<ModuleId, EffectSet> =
        modules.indices().map(|_| EffectSet::default()).collect();
    // Many callers can hand the same built-in to one site.
    let mut handed = FxHashSet::default();
    for link in links {
        let module = builder.module(link.unit, link.site.code);
        let leaves = match link.target {
            Target::Effect => true,
            Target::Code(unit, code) => builder.module(unit, code) != module,
        };
        if leaves {
            modules[module].uses.extend(link.effects.iter());
            sure[module].extend(link.effects.less(&link.assumed).iter());
        }
        if !link.trail.is_handed_in()
            || handed.insert((link.unit, link.site, link.target, link.effects.clone(), link.guess))
        {
            builder.connect(link);
        }
    }
    // One edge for each site and effect will do, and none for what the package does itself.
    lent.sort_by_key(|it| !it.assumed.is_empty());
    let mut shown = FxHashSet::default();
    for link in lent {
        let module = builder.module(link.unit, link.site.code);
        if link.effects.within(&modules[module].uses).is_empty()
            && shown.insert((link.unit, link.site, link.effects.clone()))
        {
            modules[module].on_behalf.extend(link.effects.iter());
            builder.connect(link);
        }
    }
    modules
        .iter_mut()
        .zip(sure)
        .for_each(|(module, sure)| module.assumed = module.uses.less(&sure));
    builder.mark_load_time();
    (builder.graph, builder.trails)
}

impl Builder<'_> {
    fn module(&self, unit: UnitId, code: CodeId) -> ModuleId {
        self.owners[self.outcomes[unit].code[code].span.file]
    }

    fn node(&mut self, unit: UnitId, id: CodeId) -> NodeId {
        if let Some(node) = self.nodes[unit][id] {
            return node;
        }
        let function = &self.outcomes[unit].code[id];
        let code = Code {
            module: self.module(unit, id),
            name: function.name.map_or("", |it| self.world.names.text(it)).to_owned(),
            span: function.span,
            parent: function.parent.map(|parent| self.node(unit, parent)),
            is_top_level: function.is_top_level,
            counts: Vec::new(),
        };
        *self.nodes[unit][id].insert(self.graph.add_node(Node::Code(code)))
    }

    fn connect(&mut self, link: Link) {
        let (from, module) =
            (self.node(link.unit, link.site.code), self.module(link.unit, link.site.code));
        if let Target::Code(unit, code) = link.target {
            let route = if self.module(unit, code) == module { Route::Direct } else { Route::Via };
            let to = self.node(unit, code);
            return self.edge((from, to), &link, link.effects.clone(), link.kind, route);
        }
        let route = match link.trail.origin().filter(|&file| self.owners[file] != module) {
            Some(_) if link.trail.is_handed_in() => Route::HandedIn,
            Some(_) => Route::ReExport,
            None => Route::Direct,
        };
        let kind = if link.guess.is_some() { EdgeKind::MayPerform } else { EdgeKind::Performs };
        for effect in link.effects.iter() {
            self.edge(
                (from, self.effects[effect]),
                &link,
                EffectSet::from_iter([effect]),
                kind,
                route,
            );
        }
    }

    fn edge(
        &mut self,
        (from, to): (NodeId, NodeId),
        link: &Link,
        passing: EffectSet,
        kind: EdgeKind,
        route: Route,
    ) {
        let file = self.outcomes[link.unit].code[link.site.code].span.file;
        let assumed = link.assumed.within(&passing);
        let (effects, on_behalf) = if link.is_on_behalf {
            (EffectSet::default(), passing)
        } else {
            (passing, EffectSet::default())
        };
        let edge = Edge {
            kind,
            site: Span { file, start: link.site.start, end: link.site.end },
            effects,
            on_behalf,
            assumed,
            guess: link.guess,
            violates: EffectSet::default(),
            route,
            when: When::Call,
            target: link.literal.map(|it| self.world.names.text(it).replace(FOLDER, "__dirname")),
        };
        self.graph.add_edge(from, to, edge);
        self.trails.push(link.trail.clone());
        self.is_now.push(link.is_now);
    }

    /// A site runs on load if its own package's top level comes to it without waiting.
    fn mark_load_time(&mut self) {
        let is_top = |node: NodeId| self.graph[node].code().is_some_and(|it| it.is_top_level);
        let mut is_reached = Vec::from_iter(self.graph.node_indices().map(is_top));
        let mut pending =
            Vec::from_iter(self.graph.node_indices().filter(|it| is_reached[it.index()]));
        while let Some(node) = pending.pop() {
            let edges = self.graph.edges(node).filter(|edge| self.is_now[edge.id().index()]);
            for (edge, next) in Vec::from_iter(edges.map(|edge| (edge.id(), edge.target()))) {
                self.graph[edge].when = When::Load;
                let [here, there] =
                    [node, next].map(|it| self.graph[it].code().map(|it| it.module));
                if here == there && !std::mem::replace(&mut is_reached[next.index()], true) {
                    pending.push(next);
                }
            }
        }
    }
}
