//! Infers a unit's signature: all that is reachable from the exports of its entry files.

use super::heap::Heap;
use super::open_values::OpenValues;
use super::propagation::Propagation;
use super::trails::Trails;
use crate::js::facts::{CallId, ObjectId, ObjectKind, Position};
use crate::js::link::Unit;
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Vertex};
use crate::js::rules::search::State;
use crate::js::signature::{Cause, Causes, Entry, Node, NodeKind, Parameter, Signature, ValueSet};
use crate::js::summary::{Input, Phase, Summaries};
use crate::js::trail::Trail;
use crate::js::value::{NodeId, Referent, Value};
use crate::support::arrays::Marked;
use crate::support::groups::Groups;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The objects that are reachable from the exports, in the order of their signature nodes.
pub struct Exposed {
    objects: IndexSet<ObjectId, FxBuildHasher>,
    /// The calls of each parameter.
    calls: Groups<ObjectId, CallId>,
}

impl Exposed {
    pub fn new(heap: &Heap, unit: &Unit) -> Self {
        let facts = heap.facts;
        let called = facts
            .calls
            .iter_enumerated()
            .flat_map(|(id, it)| heap.parameters(it.callee).map(move |it| (it, id)));
        let called: Groups<_, _> = called.collect();
        let (mut objects, mut at) = (IndexSet::default(), 0);
        let mut vertices =
            Vec::from_iter(unit.entries.iter().map(|entry| Vertex::from(entry.exports)));
        while let Some(&vertex) = vertices.get(at) {
            at += 1;
            let mut found =
                Vec::from_iter(heap.values_at(vertex).iter().filter_map(|it| it.object()));
            while let Some(object) = found.pop() {
                if !objects.insert(object) {
                    continue;
                }
                vertices.extend(heap.fields(object).map(|(_, field)| field));
                let ObjectKind::Function(code) = facts.objects[object].kind else { continue };
                vertices.extend(facts.code[code].result.map(Vertex::from));
                found.extend(heap.points.gains.get(code).iter().filter_map(|it| it.1.object()));
                let calls = facts.parameters(code).flat_map(|(parameter, _)| called.get(parameter));
                vertices.extend(
                    calls
                        .flat_map(|&call| facts.arguments_of(call))
                        .map(|it| Vertex::from(it.variable)),
                );
            }
        }
        Self { objects, calls: called }
    }
}

pub struct Inference<'a> {
    pub heap: &'a Heap<'a>,
    pub summaries: &'a Summaries,
    pub open_values: &'a OpenValues,
    /// What can be an input that was kept.
    pub kept: &'a Marked<Vertex>,
    pub named: &'a IndexMap<Key, Vertex, FxBuildHasher>,
    pub trails: &'a Trails,
    pub exposed: &'a Exposed,
    pub propagation: &'a Propagation,
    pub unit: &'a Unit,
    pub signature: Signature,
    pub written: Written,
}

/// What the signature has so far, so that nothing stands in it twice.
#[derive(Default)]
pub struct Written {
    causes: FxHashMap<Vec<Cause>, Causes>,
    open_by_states: FxHashMap<Vec<State>, NodeId>,
    open: FxHashMap<OpenNode, NodeId>,
}

/// `call`, `held` and `inside`; `deeper`; and the result, unless that is the node itself.
type OpenNode = ([Causes; 3], Vec<(Levels, Causes)>, Option<NodeId>);

impl Inference<'_> {
    /// `totals` has, for each entry, the vertex with all that its exports allow.
    pub fn signature(mut self, totals: &[Vertex]) -> Signature {
        let objects = &self.exposed.objects;
        self.signature.nodes.extend(objects.iter().map(|_| Node::default()));
        // The next node stands for unknown values without effects.
        let nothing = self.signature.nodes.next_idx();
        self.signature.nodes.push(Node {
            result: vec![(self.export(nothing), Trail::default())],
            ..Node::default()
        });
        for (at, &object) in objects.iter().enumerate() {
            self.signature.nodes[NodeId::from(at)] = self.object(object);
        }
        for (&key, &named) in self.named {
            let node = self.open_node(named);
            self.signature.by_name.extend((node != nothing).then_some((key, node)));
        }
        let parameters = self.signature.nodes.iter().flat_map(|it| &it.parameters);
        let inputs = parameters.flat_map(|it| self.inputs(it.id)).collect();
        self.signature.summaries =
            self.summaries.reachable_from(self.unit.id, inputs).in_order(self.heap.world.names);
        for (entry, &total) in self.unit.entries.iter().zip(totals) {
            let (on_load, exports) = (
                self.propagation.of_vertex(self.propagation.body(entry.top_level), Levels::CALL),
                self.value_set(entry.exports.into()),
            );
            self.signature.files.insert(
                entry.file,
                Entry {
                    on_load,
                    exports,
                    allows: self.propagation.of_vertex(total, Levels::all()),
                },
            );
        }
        self.signature.nodes.shrink_to_fit();
        self.signature.causes.shrink_to_fit();
        self.signature
    }

    fn causes(&mut self, vertex: Vertex, levels: Levels) -> Causes {
        let (list, all) = (self.propagation.of_vertex(vertex, levels), &mut self.signature.causes);
        if list.is_empty() {
            return Causes::default();
        }
        *self.written.causes.entry(list).or_insert_with_key(|list| {
            let start = all.len() as u32;
            all.extend_from_slice(list);
            Causes { start, end: all.len() as u32 }
        })
    }

    fn inputs(&self, parameter: ObjectId) -> [Input; 3] {
        [Phase::During(self.heap.owner(parameter)), Phase::Wrapped, Phase::Retained]
            .map(|phase| Input { parameter, phase })
    }

    fn export(&self, node: NodeId) -> Value {
        Referent::Export(self.unit.id, node).into()
    }

    /// A value as dependents know it.
    fn outside(&self, value: Value) -> Option<Value> {
        match value.referent() {
            Referent::Object(object) => Some(
                self.export(self.exposed.objects.get_index_of(&object)?.into())
                    .inherited_if(value.is_inherited()),
            ),
            Referent::Parameter(_) => None,
            _ => Some(value.not_handed()).filter(|it| !it.is_passed_in()),
        }
    }

    fn value_set(&mut self, vertex: Vertex) -> ValueSet {
        let known = self
            .heap
            .values_at(vertex)
            .iter()
            .filter_map(|&it| Some((self.outside(it)?, self.trails.of(vertex, it))));
        let mut value_set = ValueSet::from_iter(known);
        let kept = self.open_values.kept.get(&vertex).copied();
        let hides = self.heap.is_hiding(vertex) && self.heap.result_of(vertex).is_none();
        if kept.is_some() || self.heap.is_open(vertex) || self.heap.is_incomplete(vertex) || hides {
            let node = match kept.or(self.heap.is_open(vertex).then_some(vertex)) {
                Some(vertex) => self.open_node(vertex),
                None => self.exposed.objects.len().into(),
            };
            value_set.push((self.export(node), Trail::default()));
        }
        value_set
    }

    fn open_node(&mut self, vertex: Vertex) -> NodeId {
        let states = self.propagation.states(vertex);
        if let Some(&node) = self.written.open_by_states.get(&states) {
            return node;
        }
        let mut node = NodeId::from(self.exposed.objects.len());
        let inside = self.causes(vertex, Levels::DEEP);
        for (call, held) in
            [(Levels::CALL_RESULT, Levels::HELD_RESULT), (Levels::CALL, Levels::HELD)]
        {
            let is_result = call == Levels::CALL_RESULT;
            let lists = [self.causes(vertex, call), self.causes(vertex, held), inside];
            if lists.iter().any(|it| !it.is_empty()) {
                // The result of a result is merged with it.
                let open = (lists, self.deeper(vertex, is_result), (!is_result).then_some(node));
                node = self.node_for(open);
            }
        }
        *self.written.open_by_states.entry(states).or_insert(node)
    }

    fn node_for(&mut self, open: OpenNode) -> NodeId {
        let (unit, nodes) = (self.unit.id, &mut self.signature.nodes);
        *self.written.open.entry(open).or_insert_with_key(|open| {
            let ([call, held, inside], deeper, result) = open.clone();
            let result = Referent::Export(unit, result.unwrap_or(nodes.next_idx()));
            let result = vec![(result.into(), Trail::default())];
            nodes.push(Node { call, held, inside, deeper, result, ..Node::default() })
        })
    }

    /// For the value at the vertex, or for what calling that gives.
    fn deeper(&mut self, vertex: Vertex, is_result: bool) -> Vec<(Levels, Causes)> {
        let levels = (Levels::HELD_RESULT | Levels::HELD_INSIDE | Levels::ALL_COMPUTED).iter();
        let there =
            |it| if is_result && it == Levels::COMPUTED { Levels::COMPUTED_RESULT } else { it };
        levels
            .map(|it| (it, self.causes(vertex, there(it))))
            .filter(|it| !it.1.is_empty())
            .collect()
    }

    fn object(&mut self, object: ObjectId) -> Node {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut node = Node {
            kind: NodeKind::Object,
            inside: self.causes(heap.index.home(object).into(), Levels::DEEP),
            deeper: self.deeper(heap.index.home(object).into(), false),
            members: heap.fields(object).map(|(key, field)| (key, self.value_set(field))).collect(),
            ..Node::default()
        };
        match facts.objects[object].kind {
            ObjectKind::Collection => node.kind = NodeKind::Collection,
            ObjectKind::Function(code) => {
                (node.kind, node.span) = (NodeKind::Function, Some(facts.code[code].span));
                (node.code, node.has_methods) = (Some(code), heap.with_methods.contains(code));
                node.gives_kept =
                    facts.code[code].result.is_some_and(|it| self.kept.contains(it.into()));
                let with_captures = self.open_values.closures.get(&code).copied();
                node.call =
                    self.causes(with_captures.unwrap_or(self.propagation.body(code)), Levels::CALL);
                node.result =
                    facts.code[code].result.map(|it| self.value_set(it.into())).unwrap_or_default();
                node.parameters =
                    facts.parameters(code).filter_map(|(it, _)| self.parameter(it)).collect();
            }
            _ => {}
        }
        node
    }

    /// `None` if nothing is done with it.
    fn parameter(&mut self, id: ObjectId) -> Option<Parameter> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let (code, position) = facts.parameter(id)?;
        let returned = Vec::from_iter(
            heap.points
                .returned_arguments
                .get(code)
                .iter()
                .filter(|it| it.0 == position)
                .map(|it| it.1),
        );
        let gained =
            || heap.points.gains.get(code).iter().filter(|it| it.0 == position).map(|it| it.1);
        let is_unused = self.inputs(id).iter().all(|&it| self.summaries.usage(it).is_empty());
        if is_unused
            && self.summaries.returns(id).is_empty()
            && returned.is_empty()
            && gained().next().is_none()
        {
            return None;
        }
        let mut gives = Vec::new();
        for &call in self.exposed.calls.get(id) {
            for argument in
                facts.arguments_of(call).iter().filter(|it| it.position != Position::Receiver)
            {
                let has_authority = |it: &Value| match it.object() {
                    Some(object) => !self
                        .propagation
                        .of_vertex(heap.index.home(object).into(), Levels::DEEP)
                        .is_empty(),
                    None => heap.world.is_followed(*it),
                };
                let given = heap.values(argument.variable).iter().filter(|it| has_authority(it));
                let value_set = ValueSet::from_iter(given.filter_map(|&it| {
                    Some((self.outside(it)?, self.trails.of(argument.variable, it)))
                }));
                gives.extend((!value_set.is_empty()).then_some((argument.position, value_set)));
            }
        }
        Some(Parameter {
            position,
            id,
            returned,
            gains_from: gained()
                .filter_map(|it| heap.index.parameter(it))
                .filter(|it| it.0 == code && it.1 != position)
                .map(|it| it.1)
                .collect(),
            gains: gained().filter_map(|it| Some((self.outside(it)?, Trail::default()))).collect(),
            gives,
        })
    }
}
