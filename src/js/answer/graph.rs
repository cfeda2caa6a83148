//! Builds the capability graph from the edges of all units, and each package's effects from those.

use crate::analysis::{CodeId, ModuleId};
use crate::effect::{EffectId, EffectSet};
use crate::graph::{
    CapabilityGraph, Code, Edge, EdgeId, EdgeKind, Guess, Node, NodeId, Route, When,
};
use crate::js::facts::Site;
use crate::js::names::Name;
use crate::js::packages::Packages;
use crate::js::signature::EdgeTarget;
use crate::js::solve::{EffectEdge, Function, Outcome};
use crate::js::trail::Trail;
use crate::js::value::UnitId;
use crate::js::world::World;
use crate::source::{FileId, Span};
use oxc_index::IndexVec;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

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
    is_synchronous: Vec<bool>,
    operands: Operands,
    calls_of_inputs: CallsOfInputs,
}

/// For an edge that hands a function over, the code that calls that, and the call.
pub type CallsOfInputs = FxHashMap<EdgeId, (NodeId, Span)>;

/// The constant that an edge's built-in is called with, where there is just one.
pub type Operands = FxHashMap<EdgeId, Name>;

/// The unit and the code of each node that is code.
pub type CodeOfNodes = FxHashMap<NodeId, (UnitId, CodeId)>;

pub struct Built {
    pub graph: CapabilityGraph,
    /// By edge.
    pub trails: Vec<Trail>,
    pub operands: Operands,
    pub calls_of_inputs: CallsOfInputs,
    /// Only for the project's own code.
    pub code: CodeOfNodes,
}

/// Also sets the `uses`, `assumed` and `on_behalf` of each package.
/// The edges come unit by unit, so that they are freed while the graph grows.
pub fn build(
    outcomes: &IndexVec<UnitId, Outcome>,
    effect_edges: Vec<Vec<EffectEdge>>,
    packages: &mut Packages,
    world: &World,
) -> Built {
    // Room that is not used costs nothing, and growing copies all.
    let edges_for =
        |it: &EffectEdge| if it.target == EdgeTarget::Effect { it.effects.len() } else { 1 };
    let most_edges = effect_edges.iter().flatten().map(edges_for).sum();
    let code: usize = outcomes.iter().map(|it| it.code.len()).sum();
    let mut graph =
        CapabilityGraph::with_capacity(code + world.model.effects.effects.len(), most_edges);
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
        trails: Vec::with_capacity(most_edges),
        is_synchronous: Vec::new(),
        operands: Operands::default(),
        calls_of_inputs: CallsOfInputs::default(),
    };
    for (unit, outcome) in outcomes.iter_enumerated() {
        let is_asked_about = |it: &Function| {
            it.name.is_some() || it.is_top_level || outcome.inputs.is_some() && !it.is_synthetic
        };
        let named = outcome.code.iter_enumerated().filter(|it| is_asked_about(it.1));
        named.for_each(|(code, _)| _ = builder.node(unit, code));
    }

    let mut on_behalf_edges = Vec::new();
    let mut sure: IndexVec<ModuleId, EffectSet> =
        modules.indices().map(|_| EffectSet::default()).collect();
    // Many callers can hand the same built-in to one site.
    let mut handed = FxHashSet::default();
    for effect_edge in effect_edges.into_iter().flatten() {
        if effect_edge.is_on_behalf {
            on_behalf_edges.push(effect_edge);
            continue;
        }
        let module = builder.module(effect_edge.unit, effect_edge.site.code);
        let leaves = match effect_edge.target {
            EdgeTarget::Effect => true,
            EdgeTarget::Code(unit, code) => builder.module(unit, code) != module,
        };
        if leaves {
            modules[module].uses.extend(effect_edge.effects.iter());
            sure[module].extend(effect_edge.effects.less(&effect_edge.assumed).iter());
        }
        if !effect_edge.trail.is_handed_in()
            || handed.insert((
                effect_edge.unit,
                effect_edge.site,
                effect_edge.target,
                effect_edge.effects.clone(),
                effect_edge.guess,
            ))
        {
            builder.connect(effect_edge);
        }
    }
    // One edge for each site and effect will do, and in a dependency none for what that does itself.
    on_behalf_edges.sort_by_key(|it| !it.assumed.is_empty());
    let mut shown = FxHashSet::default();
    for effect_edge in on_behalf_edges {
        let module = builder.module(effect_edge.unit, effect_edge.site.code);
        let is_new = effect_edge.effects.within(&modules[module].uses).is_empty();
        if (is_new || outcomes[effect_edge.unit].inputs.is_some())
            && shown.insert((effect_edge.unit, effect_edge.site, effect_edge.effects.clone()))
        {
            modules[module].on_behalf.extend(effect_edge.effects.iter().filter(|_| is_new));
            builder.connect(effect_edge);
        }
    }
    modules
        .iter_mut()
        .zip(sure)
        .for_each(|(module, sure)| module.assumed = module.uses.less(&sure));
    builder.mark_load_time();
    let own = builder.nodes.iter_enumerated().filter(|it| outcomes[it.0].inputs.is_some());
    let code = own.flat_map(|(unit, nodes)| {
        nodes.iter_enumerated().filter_map(move |(code, &it)| Some((it?, (unit, code))))
    });
    Built {
        code: code.collect(),
        graph: builder.graph,
        trails: builder.trails,
        operands: builder.operands,
        calls_of_inputs: builder.calls_of_inputs,
    }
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

    fn connect(&mut self, effect_edge: EffectEdge) {
        let (from, module) = (
            self.node(effect_edge.unit, effect_edge.site.code),
            self.module(effect_edge.unit, effect_edge.site.code),
        );
        if let EdgeTarget::Code(unit, code) = effect_edge.target {
            let route = if self.module(unit, code) == module { Route::Direct } else { Route::Via };
            let to = self.node(unit, code);
            return self.edge(
                (from, to),
                &effect_edge,
                effect_edge.effects.clone(),
                effect_edge.kind,
                route,
            );
        }
        let route = match effect_edge.trail.origin().filter(|&file| self.owners[file] != module) {
            Some(_) if effect_edge.trail.is_handed_in() => Route::HandedIn,
            Some(_) => Route::ReExport,
            None => Route::Direct,
        };
        let kind =
            if effect_edge.guess.is_some() { EdgeKind::MayPerform } else { EdgeKind::Performs };
        for effect in effect_edge.effects.iter() {
            self.edge(
                (from, self.effects[effect]),
                &effect_edge,
                EffectSet::from_iter([effect]),
                kind,
                route,
            );
        }
    }

    fn edge(
        &mut self,
        (from, to): (NodeId, NodeId),
        effect_edge: &EffectEdge,
        passing: EffectSet,
        kind: EdgeKind,
        route: Route,
    ) {
        let file = self.outcomes[effect_edge.unit].code[effect_edge.site.code].span.file;
        let assumed = effect_edge.assumed.within(&passing);
        let (effects, on_behalf) = if effect_edge.is_on_behalf {
            (EffectSet::default(), passing)
        } else {
            (passing, EffectSet::default())
        };
        let edge = Edge {
            kind,
            site: Span { file, start: effect_edge.site.start, end: effect_edge.site.end },
            effects,
            on_behalf,
            assumed,
            guess: effect_edge.guess,
            violates: EffectSet::default(),
            route,
            when: When::Call,
        };
        let edge = self.graph.add_edge(from, to, edge);
        self.operands.extend(effect_edge.literal.map(|it| (edge, it)));
        if let Some((unit, Site { code, start, end })) = effect_edge.called_at {
            let call =
                (self.node(unit, code), Span { start, end, ..self.outcomes[unit].code[code].span });
            self.calls_of_inputs.insert(edge, call);
        }
        self.trails.push(effect_edge.trail.clone());
        self.is_synchronous.push(effect_edge.is_synchronous);
    }

    /// A site runs on load if its own package's top level comes to it without waiting.
    fn mark_load_time(&mut self) {
        let is_top = |node: NodeId| self.graph[node].code().is_some_and(|it| it.is_top_level);
        let mut is_reached = Vec::from_iter(self.graph.node_indices().map(is_top));
        let mut pending =
            Vec::from_iter(self.graph.node_indices().filter(|it| is_reached[it.index()]));
        while let Some(node) = pending.pop() {
            let edges =
                self.graph.edges(node).filter(|edge| self.is_synchronous[edge.id().index()]);
            for (edge, next) in Vec::from_iter(edges.map(|edge| (edge.id(), edge.target()))) {
                self.graph[edge].when = When::Load;
                let [here, there] =
                    [node, next].map(|it| self.graph[it].code().map(|it| it.module));
                // To lose a function, or to guess at one, does not show that it runs.
                let is_sure = self.graph[edge].guess.is_none_or(|it| it == Guess::MayLoad);
                if is_sure
                    && here == there
                    && !std::mem::replace(&mut is_reached[next.index()], true)
                {
                    pending.push(next);
                }
            }
        }
    }
}
