//! The input relations of `rules::origins`: the flows and steps that a path can take.

use super::callers::Callers;
use super::heap::Heap;
use super::hubs::Reach;
use crate::js::facts::{CallId, ObjectId, Variable};
use crate::js::names::Key;
use crate::js::paths::{Path, Steps};
use crate::js::rules::latent::Vertex;
use crate::js::rules::origins::Origins;
use crate::js::value::Referent;
use crate::support::arrays::Marked;
use crate::support::groups::Groups;
use oxc_index::IndexVec;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::SmallVec;

pub struct InputFlow<'a> {
    heap: &'a Heap<'a>,
    /// The number of the cycle of flows and steps that each vertex is in, or 0.
    cycles: IndexVec<Vertex, u32>,
    /// The vertices that more values flow into than are followed one by one.
    is_crowded: Marked<Vertex>,
    /// What is loaded or returned from each variable, by a step or by a dependency's function.
    pub steps: Groups<Variable, (Steps, Variable)>,
    /// The parameters that each variable is passed for, each with the result of that call.
    pub parameters: Groups<Variable, (ObjectId, Variable)>,
}

impl<'a> InputFlow<'a> {
    pub fn new(heap: &'a Heap<'a>, callers: &Callers) -> Self {
        let (vertices, most) = ((0..heap.vertices()).map(Vertex), Reach::of(heap).paths);
        let is_crowded = vertices.filter(|&it| callers.sources.get(it).len() > most).collect();
        let (cycles, steps, parameters) = Default::default();
        let mut flow = Self { heap, cycles, is_crowded, steps, parameters };
        flow.survey();
        flow
    }

    pub fn roots(&self) -> impl Iterator<Item = (Vertex, ObjectId)> {
        let facts = self.heap.facts;
        let roots = facts.objects.iter_enumerated().filter(|it| facts.parameter(it.0).is_some());
        roots.map(|(root, object)| (object.home.into(), root))
    }

    /// The vertex as a variable, unless the path is kept there.
    pub fn followed(&self, vertex: Vertex, path: Path) -> Option<Variable> {
        let (heap, owner) = (self.heap, self.heap.owner(path.root));
        heap.as_variable(vertex).filter(|&it| heap.nesting.confines(owner, it))
    }

    pub fn is_returned(&self, vertex: Vertex, path: Path) -> bool {
        let result = self.heap.facts.code[self.heap.owner(path.root)].result;
        // Points-to returns the parameter itself, unless that has gone through a field.
        let is_linked = || {
            path.steps.is_empty()
                && self.heap.can_hold(vertex, Referent::Parameter(path.root).into())
        };
        result.is_some_and(|it| vertex == it.into() && self.heap.is_unknown(it)) && !is_linked()
    }

    /// Where many paths meet, each would be extended by all that follows.
    pub fn entering(&self, vertex: Vertex, path: Path) -> Path {
        match (self.is_crowded.contains(vertex), Reach::is_long(self.heap)) {
            (false, _) => path,
            (true, true) => Path { steps: path.steps.after_first_cut(), ..path },
            (true, false) => Path { steps: path.steps.wholly_cut(), ..path },
        }
    }

    pub fn flows(&self, from: Vertex, path: Path) -> impl Iterator<Item = Vertex> {
        let (heap, owner) = (self.heap, self.heap.owner(path.root));
        let is_field = heap.as_variable(from).is_none();
        // Each caller gets back a path from its own argument, and not through these flows.
        let is_result =
            || heap.result_of(from).is_some_and(|it| it == owner || heap.wraps(it, path.root));
        let stops = heap.flows.get(from).is_empty()
            || is_result()
            || !is_field && self.followed(from, path).is_none();
        // Points-to knows all that `this.list` can be, so that need not be kept.
        let is_known = !stops && !path.steps.is_empty() && !heap.is_unknown_at(from);
        let homes = heap
            .as_variable(from)
            .filter(|_| !stops)
            .map_or(&[][..], |it| heap.index.homes.get(it));
        let filled = homes.first().copied().filter(|&it| heap.facts.parameter(it).is_some());
        let flows = if stops { &[] } else { heap.flows.get(from) };
        flows.iter().copied().filter(move |&to| {
            // A method's `this.repo` is a path of its own, and not that of the constructor.
            let is_own_member =
                is_field && heap.as_variable(to).is_some_and(|it| heap.is_part_of_this[it]);
            // An argument inherits what its callee stores in the parameter, and not the parameter's paths.
            let is_gained = filled.is_some_and(|it| heap.can_hold(to, it.into()));
            !is_own_member
                && !is_gained
                && (!is_known && !is_field || self.followed(to, path).is_some())
        })
    }

    fn steps_from(&self, from: Variable) -> SmallVec<[(Steps, Variable); 4]> {
        let (heap, facts, index) = (self.heap, self.heap.facts, self.heap.index);
        let loads = index.loads.get(from).iter().map(|&it| &facts.loads[it]);
        let loads = loads.filter(|it| !it.key.is_accessor()).map(|it| (it.key, it.target));
        let calls = index.calls.get(from).iter().filter(|_| heap.is_unknown(from));
        let results = calls.filter_map(|&it| Some((self.result_key(it), index.result(it)?)));
        let mut steps =
            SmallVec::from_iter(loads.chain(results).map(|(key, to)| (Steps::NONE.then(key), to)));
        for &(call, position) in index.arguments.get(from) {
            let Some(result) = index.result(call) else { continue };
            for &callee in heap.values(facts.calls[call].callee) {
                let Referent::Export(unit, _) = callee.referent() else { continue };
                let parameters =
                    heap.world.parameters(callee).filter(|it| it.position.overlaps(position));
                let returns = parameters.flat_map(|it| heap.world.summaries(unit).returns(it.id));
                steps.extend(returns.map(|&it| (it, result)));
            }
        }
        steps
    }

    /// If what is called turns out to be `require`, its result depends on the module that is named.
    fn result_key(&self, call: CallId) -> Key {
        let world = self.heap.world;
        match self.heap.facts.calls[call].constants.as_ref().map(|it| &it.first[..]) {
            Some(&[name]) if world.model.is_builtin(world.names.text(name)) => {
                Key::result_for(name)
            }
            _ => Key::RESULT,
        }
    }

    fn parameters_for(&self, argument: Variable) -> impl Iterator<Item = (ObjectId, Variable)> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let calls = heap.index.arguments.get(argument).iter();
        let calls =
            calls.filter_map(|&(call, position)| Some((call, position, heap.index.result(call)?)));
        calls.filter(|it| heap.is_unknown(it.2)).flat_map(move |(call, position, result)| {
            let callees = heap.callees(call).iter();
            let callees =
                callees.filter(|&&it| facts.code[it].result.is_some_and(|it| heap.is_unknown(it)));
            callees
                .flat_map(move |&it| facts.parameters_at(it, position))
                .map(move |it| (it, result))
        })
    }

    /// A loop such as `node = node.left || node.right` would give every word of its steps, so in a
    /// cycle only the root is extended.
    pub fn extend(&self, path: Path, steps: Steps, from: Variable, to: Variable) -> Path {
        let cycle = self.cycles[Vertex::from(to)];
        let is_cyclic = cycle != 0 && cycle == self.cycles[Vertex::from(from)];
        path.join(if is_cyclic && !path.steps.is_empty() { Steps::NONE.cut() } else { steps })
    }

    /// Fills in the tables, for the vertices that a path can come to.
    fn survey(&mut self) {
        let (heap, mut graph) = (self.heap, DiGraph::<Vertex, ()>::new());
        let (mut steps, mut parameters) = (Vec::new(), Vec::new());
        let mut nodes: IndexVec<Vertex, NodeIndex> =
            vec![NodeIndex::end(); heap.vertices() as usize].into();
        self.roots().for_each(|(home, _)| nodes[home] = graph.add_node(home));
        let mut at = 0;
        while let Some(&from) = graph.node_weight(NodeIndex::new(at)) {
            let known = (steps.len(), parameters.len());
            if let Some(variable) = heap.as_variable(from) {
                steps.extend(self.steps_from(variable).into_iter().map(|it| (variable, it)));
                parameters.extend(self.parameters_for(variable).map(|it| (variable, it)));
            }
            let stepped = steps[known.0..].iter().map(|it| it.1.1);
            let returned =
                parameters[known.1..].chunk_by(|a, b| a.1.1 == b.1.1).map(|it| it[0].1.1);
            let results = stepped.chain(returned).map(Vertex::from);
            for to in heap.flows.get(from).iter().copied().chain(results) {
                if nodes[to] == NodeIndex::end() {
                    nodes[to] = graph.add_node(to);
                }
                graph.add_edge(NodeIndex::new(at), nodes[to], ());
            }
            at += 1;
        }
        (self.steps, self.parameters) = (Groups::new(steps), Groups::new(parameters));
        self.cycles = vec![0; heap.vertices() as usize].into();
        for (number, cycle) in (1..).zip(kosaraju_scc(&graph).into_iter().filter(|it| it.len() > 1))
        {
            cycle.into_iter().for_each(|node| self.cycles[graph[node]] = number);
        }
    }
}

/// Where a variable has more paths than are followed one by one, they end after their first step, or at
/// their root.
pub fn shorten(heap: &Heap, Origins { paths, mut returns }: Origins) -> Origins {
    let (most, mut kept) = (Reach::of(heap).paths, Vec::new());
    let shorten = |steps: &mut Vec<Steps>| {
        for shorter in [Steps::after_first_cut, Steps::wholly_cut] {
            if steps.len() > most {
                steps.iter_mut().for_each(|it| *it = shorter(*it));
                steps.sort_unstable();
                steps.dedup();
            }
        }
    };
    returns.values_mut().for_each(shorten);
    let mut steps = Vec::new();
    for vertex in (0..heap.vertices()).map(Vertex) {
        for of_root in paths.get(vertex).chunk_by(|one, other| one.root == other.root) {
            steps.extend(of_root.iter().map(|it| it.steps));
            shorten(&mut steps);
            kept.extend(
                steps.drain(..).map(|steps| (vertex, Path { root: of_root[0].root, steps })),
            );
        }
    }
    Origins { paths: Groups::new(kept), returns }
}

/// The parameters of enclosing functions that each closure may use.
pub fn captured(
    heap: &Heap,
    paths: &Groups<Vertex, Path>,
) -> Groups<crate::analysis::CodeId, ObjectId> {
    let is_shared = |&(vertex, path): &(Vertex, Path)| {
        heap.as_variable(vertex)
            .is_none_or(|it| !heap.nesting.is_private(heap.owner(path.root), it))
    };
    let shared: Groups<_, _> = paths
        .iter()
        .filter(is_shared)
        .map(|(_, path)| (heap.owner(path.root), path.root))
        .collect();
    let (facts, mut captured) = (heap.facts, Vec::new());
    // Each code has its nearest ancestor that shares a parameter, so that deep nesting costs nothing.
    let mut sharer = IndexVec::new();
    for (id, code) in facts.code.iter_enumerated() {
        let nearest = code
            .parent
            .and_then(|it| if shared.get(it).is_empty() { sharer[it] } else { Some(it) });
        sharer.push(nearest);
        let roots = std::iter::successors(nearest, |&it| sharer[it]).flat_map(|it| shared.get(it));
        captured.extend(roots.map(|&root| (id, root)));
    }
    Groups::new(captured)
}
