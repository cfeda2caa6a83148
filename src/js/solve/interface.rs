//! Infers a unit's signature: all that can be reached from the exports of its entries.

use super::heap::Heap;
use super::network::Pool;
use super::parameters::Parameters;
use super::spread::Spread;
use super::trails::Trails;
use crate::js::facts::{ObjectId, ObjectKind, Position};
use crate::js::link::Unit;
use crate::js::names::Key;
use crate::js::rules::latent::{Holder, Levels};
use crate::js::signature::{Entry, Node, NodeKind, Parameter, Signature, Slot};
use crate::js::trail::Trail;
use crate::js::value::{NodeId, Referent, Value};
use indexmap::IndexSet;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The objects that others can get at, in the order of their nodes.
pub struct Exposed {
    objects: IndexSet<ObjectId, FxBuildHasher>,
}

impl Exposed {
    pub fn new(heap: &Heap, parameters: &Parameters, unit: &Unit) -> Self {
        let facts = heap.facts;
        let (mut objects, mut at) = (IndexSet::default(), 0);
        let mut holders =
            Vec::from_iter(unit.entries.iter().map(|entry| Holder::from(entry.exports)));
        while let Some(&holder) = holders.get(at) {
            at += 1;
            let mut found = Vec::from_iter(heap.held(holder).into_iter().filter_map(Value::object));
            while let Some(object) = found.pop() {
                if !objects.insert(object) {
                    continue;
                }
                holders.extend(heap.cells(object).map(|(_, cell)| cell));
                let ObjectKind::Function(code) = facts.objects[object].kind else { continue };
                holders.extend(facts.code[code].result.map(Holder::from));
                found.extend(heap.points.gains.get(code).iter().filter_map(|it| it.1.object()));
                let calls = facts
                    .parameters(code)
                    .flat_map(|(parameter, _)| parameters.calls.get(parameter));
                holders.extend(
                    calls
                        .flat_map(|&call| facts.arguments_of(call))
                        .map(|it| Holder::from(it.variable)),
                );
            }
        }
        Self { objects }
    }
}

pub struct Inference<'a> {
    pub heap: &'a Heap<'a>,
    pub parameters: &'a Parameters,
    pub trails: &'a Trails,
    pub has_escaped: &'a IndexVec<ObjectId, bool>,
    pub exposed: &'a Exposed,
    pub spread: &'a Spread,
    pub unit: &'a Unit,
    pub signature: Signature,
    /// The node of each open holder.
    pub open: FxHashMap<Holder, NodeId>,
}

impl Inference<'_> {
    /// `totals` has, for each entry, the holder of all that its exports allow.
    pub fn signature(
        mut self,
        pools: impl Iterator<Item = (Key, Pool)>,
        totals: &[Holder],
    ) -> Signature {
        let objects = &self.exposed.objects;
        self.signature.nodes.extend(objects.iter().map(|_| Node::default()));
        // The node after those is open, and has no effects of its own.
        let nothing = self.signature.nodes.next_idx();
        self.signature.nodes.push(Node {
            result: vec![(self.export(nothing), Trail::default())],
            ..Node::default()
        });
        for (at, &object) in objects.iter().enumerate() {
            self.signature.nodes[NodeId::from(at)] = self.object(object);
        }
        for (key, Pool { all, planted, .. }) in pools {
            let [all, planted] =
                [all, planted].map(|pool| Some(self.open_node(pool?)).filter(|&it| it != nothing));
            self.signature.by_name.extend(all.map(|node| (key, node)));
            self.signature.planted.extend(planted.map(|node| (key, node)));
        }
        for (entry, &total) in self.unit.entries.iter().zip(totals) {
            let (on_load, exports) =
                (self.spread.of_code(entry.top_level), self.slot(entry.exports.into()));
            self.signature.files.insert(
                entry.file,
                Entry { on_load, exports, allows: self.spread.of_holder(total, Levels::all()) },
            );
        }
        self.signature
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
            _ => Some(value).filter(|it| !it.is_lent()),
        }
    }

    fn slot(&mut self, holder: Holder) -> Slot {
        let known = self
            .heap
            .held(holder)
            .into_iter()
            .filter_map(|it| Some((self.outside(it)?, self.trails.of(holder, it))));
        let mut slot = Slot::from_iter(known);
        if self.heap.is_open[holder] {
            let node = self.open_node(holder);
            slot.push((self.export(node), Trail::default()));
        }
        slot
    }

    fn open_node(&mut self, holder: Holder) -> NodeId {
        if let Some(&node) = self.open.get(&holder) {
            return node;
        }
        let spread = self.spread;
        let mut node = NodeId::from(self.exposed.objects.len());
        let inside = spread.of_holder(holder, Levels::DEEP);
        for (call, held) in
            [(Levels::CALL_RESULT, Levels::HELD_RESULT), (Levels::CALL, Levels::HELD)]
        {
            let (is_result, call, held) = (
                call == Levels::CALL_RESULT,
                spread.of_holder(holder, call),
                spread.of_holder(holder, held),
            );
            if !(call.is_empty() && held.is_empty() && inside.is_empty()) {
                // The result of a result is merged with it.
                let result = if is_result { self.signature.nodes.next_idx() } else { node };
                let result = vec![(self.export(result), Trail::default())];
                node = self.signature.nodes.push(Node {
                    call,
                    held,
                    inside: inside.clone(),
                    result,
                    ..Node::default()
                });
            }
        }
        *self.open.entry(holder).or_insert(node)
    }

    fn object(&mut self, object: ObjectId) -> Node {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut node = Node {
            kind: NodeKind::Object,
            inside: self.spread.of_holder(heap.index.home(object).into(), Levels::DEEP),
            members: heap.cells(object).map(|(key, cell)| (key, self.slot(cell))).collect(),
            has_escaped: self.has_escaped[object],
            ..Node::default()
        };
        match facts.objects[object].kind {
            ObjectKind::Collection => node.kind = NodeKind::Collection,
            ObjectKind::Function(code) => {
                (node.kind, node.span) = (NodeKind::Function, Some(facts.code[code].span));
                node.call = self.spread.of_code(code);
                node.result =
                    facts.code[code].result.map(|it| self.slot(it.into())).unwrap_or_default();
                node.parameters =
                    facts.parameters(code).filter_map(|(it, _)| self.parameter(it)).collect();
            }
            _ => {}
        }
        node
    }

    /// `None` if nothing is done with it.
    fn parameter(&mut self, id: ObjectId) -> Option<Parameter> {
        let (heap, facts, parameters) = (self.heap, self.heap.facts, self.parameters);
        let (code, position) = facts.parameter(id)?;
        let returned = Vec::from_iter(
            heap.points.through.get(code).iter().filter(|it| it.0 == position).map(|it| it.1),
        );
        let gained =
            || heap.points.gains.get(code).iter().filter(|it| it.0 == position).map(|it| it.1);
        if parameters.usage[id].is_empty() && returned.is_empty() && gained().next().is_none() {
            return None;
        }
        let (mut gives, mut aimed) = (Vec::new(), Vec::new());
        for &call in parameters.calls.get(id) {
            for argument in
                facts.arguments_of(call).iter().filter(|it| it.position != Position::Receiver)
            {
                let is_potent = |it: &Value| match it.object() {
                    Some(object) => !self
                        .spread
                        .of_holder(heap.index.home(object).into(), Levels::DEEP)
                        .is_empty(),
                    None => heap.world.is_followed(*it),
                };
                let given = heap.values(argument.variable).iter().filter(|it| is_potent(it));
                let slot = Slot::from_iter(given.filter_map(|&it| {
                    Some((self.outside(it)?, self.trails.of(argument.variable, it)))
                }));
                gives.extend((!slot.is_empty()).then_some((argument.position, slot)));
            }
            let constants = facts.calls[call].constants.iter().flat_map(|it| &it.first);
            aimed.extend(constants.map(|&literal| (facts.calls[call].site, literal)));
        }
        Some(Parameter {
            position,
            usage: parameters.usage[id],
            site: parameters.sites[id],
            returned,
            gains_from: gained()
                .filter_map(|it| heap.index.parameter(it))
                .filter(|it| it.0 == code && it.1 != position)
                .map(|it| it.1)
                .collect(),
            gains: gained().filter_map(|it| Some((self.outside(it)?, Trail::default()))).collect(),
            gives,
            aimed,
            handed_to: parameters.handed_to.get(id).to_vec(),
        })
    }
}
