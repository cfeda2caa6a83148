//! The result of points-to as a graph of variables and fields, with the queries that later steps
//! ask.
//!
//! A *field* is one member of one abstract object. A variable or field is *open* if its points-to
//! set is incomplete; loads from it then fall back on field-based matching, by name alone.

use crate::facts::CodeId;
use crate::groups::{Groups, rows_with};
use crate::js::facts::{
    CallId, CallKind, Facts, Load, ObjectId, ObjectKind, Position, Store, Variable,
};
use crate::js::model::BuiltinId;
use crate::js::names::Key;
use crate::js::rules::index::Index;
use crate::js::rules::latent::Vertex;
use crate::js::rules::points_to::PointsTo;
use crate::js::signature::NodeKind;
use crate::js::value::Value;
use crate::js::world::{Values, World};
use indexmap::IndexSet;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cell::OnceCell;

/// Variables are numbered first among the vertices, and fields next.
pub struct Heap<'a> {
    pub index: &'a Index<'a>,
    pub facts: &'a Facts,
    pub world: &'a World<'a>,
    pub points: PointsTo,
    /// In the order of the source.
    fields: IndexSet<(ObjectId, Key), FxBuildHasher>,
    fields_of: Groups<ObjectId, Vertex>,
    has_heirs: IndexVec<ObjectId, bool>,
    pub has_accessor: IndexVec<ObjectId, bool>,
    pub flows: Groups<Vertex, Vertex>,
    /// It can hold values that points-to does not list.
    pub is_open: IndexVec<Vertex, bool>,
    /// It is open, and not only because its objects inherit from something open.
    is_open_itself: IndexVec<Vertex, bool>,
    unknown_reads: OnceCell<FxHashSet<Key>>,
}

impl From<Variable> for Vertex {
    fn from(variable: Variable) -> Self {
        Self(variable.0)
    }
}

impl<'a> Heap<'a> {
    pub fn new(index: &'a Index<'a>, points: PointsTo) -> Self {
        let (facts, world) = (index.facts, index.world);
        let (fields, fields_of, flows, is_open, is_open_itself, unknown_reads) = Default::default();
        let mut has_heirs: IndexVec<ObjectId, bool> = vec![false; facts.objects.len()].into();
        let parents = facts
            .objects
            .iter()
            .flat_map(|it| points.holds.get(it.home))
            .filter(|it| it.is_inherited());
        parents.filter_map(|it| it.object()).for_each(|parent| has_heirs[parent] = true);
        let mut heap = Self {
            index,
            facts,
            world,
            points,
            fields,
            fields_of,
            has_accessor: vec![false; facts.objects.len()].into(),
            has_heirs,
            flows,
            is_open,
            is_open_itself,
            unknown_reads,
        };
        let mut flows = heap.stores();
        heap.fields_of =
            heap.fields.iter().map(|it| it.0).zip((facts.variables..).map(Vertex)).collect();
        heap.fields
            .iter()
            .filter(|it| it.1.is_accessor())
            .for_each(|it| heap.has_accessor[it.0] = true);
        heap.add_moves(&mut flows);
        heap.flows = Groups::new(flows);
        heap.is_open = vec![false; heap.vertices() as usize].into();
        heap.is_open_itself = heap.is_open.clone();
        heap.open(heap.first_open());
        heap
    }

    /// Numbers the fields, and returns the flows into them.
    fn stores(&mut self) -> Vec<(Vertex, Vertex)> {
        let (index, facts, holds) = (self.index, self.facts, &self.points.holds);
        let stored = facts.stores.iter().flat_map(|store| {
            let written = holds
                .get(store.base)
                .iter()
                .filter(|it| !store.is_implied || it.object().is_some());
            written.filter_map(|&value| Some((index.written(value)?, store.key, store.source?)))
        });
        let all = facts.members.iter().copied().chain(stored);
        let field = |(object, key, source): (_, _, Variable)| {
            (
                source.into(),
                Vertex(facts.variables + self.fields.insert_full((object, key)).0 as u32),
            )
        };
        all.map(field).collect()
    }

    fn add_moves(&self, flows: &mut Vec<(Vertex, Vertex)>) {
        let (index, facts, points) = (self.index, self.facts, &self.points);
        let moves = index.copies.iter().chain(points.links.iter().map(|&(from, to, _)| (from, to)));
        flows.extend(moves.map(|(from, to)| (Vertex::from(from), Vertex::from(to))));
        for (_, load) in index.loads.iter().map(|(base, id)| (base, &facts.loads[id])) {
            let key = load.key.looked_up();
            let fields = self.objects(load.base).filter_map(|object| self.field(object, key));
            flows.extend(fields.map(|field| (field, load.target.into())));
        }
        for (call, function) in points.callees.iter() {
            let returned = facts.code[function].result.zip(index.result(call));
            flows.extend(returned.map(|(from, to)| (Vertex::from(from), Vertex::from(to))));
        }
        for object in facts.objects.iter() {
            let parents = self
                .values(object.home)
                .iter()
                .filter(|it| it.is_inherited())
                .filter_map(|it| it.object());
            flows.extend(
                parents.map(|parent| (Vertex::from(index.home(parent)), Vertex::from(object.home))),
            );
        }
    }

    /// The vertices at which values arise that points-to does not list.
    fn first_open(&self) -> Vec<Vertex> {
        let (facts, mut open) = (self.facts, vec![Vertex::from(Variable::OPEN)]);
        let loads = self.index.loads.iter().map(|(_, id)| &facts.loads[id]);
        open.extend(
            loads.filter(|load| self.finds_more(load)).map(|load| Vertex::from(load.target)),
        );
        let calls =
            facts.calls.iter_enumerated().filter(|(_, call)| self.has_parameter(call.callee));
        open.extend(calls.filter_map(|(id, _)| self.index.result(id)).map(Vertex::from));
        // Dropping an object without fields opens nothing: a later store into it loses its value at
        // that store.
        let is_empty =
            |value: Value| value.object().is_some_and(|it| self.fields_of.get(it).is_empty());
        self.for_each_dropped(|value, vertex| open.extend((!is_empty(value)).then_some(vertex)));
        open
    }

    /// Whether a load can give more than the members that points-to knows.
    fn finds_more(&self, load: &Load) -> bool {
        let values = self.values(load.base);
        if self.has_parameter(load.base) || self.is_this(load.base) && self.lacks(load) {
            return true;
        }
        let is_record =
            |object: ObjectId| self.facts.objects[object].kind != ObjectKind::Collection;
        load.key == Key::ANY && self.objects(load.base).any(is_record)
            || self.computed_fields(load).next().is_some()
            || values
                .iter()
                .filter_map(|&it| self.world.node(it))
                .any(|it| it.has_authority() && it.picks(load.key))
    }

    /// Marks the vertices as open, with all that is copied, loaded or returned from them.
    pub fn open(&mut self, seeds: Vec<Vertex>) {
        let mut pending = Vec::from_iter(seeds.into_iter().map(|it| (it, true)));
        while let Some((vertex, is_open_itself)) = pending.pop() {
            let variable = self.as_variable(vertex);
            // Nothing flows into the home of an object but what that inherits.
            let homes = variable.map_or(&[][..], |it| self.index.homes.get(it));
            let is_open_itself =
                is_open_itself && homes.iter().all(|&it| self.facts.parameter(it).is_some());
            let was_open = std::mem::replace(&mut self.is_open[vertex], true);
            if was_open && (self.is_open_itself[vertex] || !is_open_itself) {
                continue;
            }
            self.is_open_itself[vertex] = is_open_itself;
            pending.extend(self.flows.get(vertex).iter().map(|&to| (to, is_open_itself)));
            if let Some(variable) = variable.filter(|_| !was_open) {
                let loaded = self.index.loads.get(variable).iter().map(|&it| &self.facts.loads[it]);
                // Every function has a prototype of its own, whatever it inherits.
                pending.extend(
                    loaded.map(|it| (it.target.into(), is_open_itself || it.key != Key::PROTOTYPE)),
                );
                pending.extend(
                    self.index
                        .calls
                        .get(variable)
                        .iter()
                        .filter_map(|&it| Some((self.index.result(it)?.into(), is_open_itself))),
                );
            }
        }
    }

    pub fn vertices(&self) -> u32 {
        self.facts.variables + self.fields.len() as u32
    }

    pub fn as_variable(&self, vertex: Vertex) -> Option<Variable> {
        (vertex.0 < self.facts.variables).then_some(Variable(vertex.0))
    }

    pub fn as_field(&self, vertex: Vertex) -> Option<(ObjectId, Key)> {
        self.fields.get_index(vertex.0.checked_sub(self.facts.variables)? as usize).copied()
    }

    pub fn field(&self, object: ObjectId, key: Key) -> Option<Vertex> {
        Some(Vertex(self.facts.variables + self.fields.get_index_of(&(object, key))? as u32))
    }

    pub fn fields(&self, object: ObjectId) -> impl Iterator<Item = (Key, Vertex)> {
        self.fields_of
            .get(object)
            .iter()
            .filter_map(|&field| Some((self.as_field(field)?.1, field)))
    }

    /// The fields that were stored under a computed name, and so can be what a load asks for.
    pub fn computed_fields(&self, load: &Load) -> impl Iterator<Item = Vertex> {
        let can_match = matches!(load.key, Key::ANY | Key::ITEM)
            || !load.key.is_intrinsic() && !load.key.is_accessor();
        let objects = self
            .objects(load.base)
            .take(if can_match && self.index.stored.contains(&Key::ANY) { usize::MAX } else { 0 });
        objects.filter_map(|object| self.field(object, Key::ANY))
    }

    pub fn values(&self, variable: Variable) -> &[Value] {
        self.points.holds.get(variable)
    }

    pub fn values_at(&self, vertex: Vertex) -> Values {
        match (self.as_variable(vertex), self.as_field(vertex)) {
            (Some(variable), _) => self.values(variable).into(),
            (_, Some((object, key))) => rows_with(self.points.fields.get(object), key, |it| it.0)
                .iter()
                .map(|it| it.1)
                .collect(),
            _ => Values::new(),
        }
    }

    /// Whether it holds the value, with any flags.
    pub fn can_hold(&self, vertex: Vertex, bare: Value) -> bool {
        let first = match (self.as_variable(vertex), self.as_field(vertex)) {
            (Some(variable), _) => self
                .values(variable)
                .get(self.values(variable).partition_point(|&it| it < bare))
                .copied(),
            (_, Some((object, key))) => {
                let fields = self.points.fields.get(object);
                fields
                    .get(fields.partition_point(|&it| it < (key, bare)))
                    .filter(|it| it.0 == key)
                    .map(|it| it.1)
            }
            _ => None,
        };
        first.is_some_and(|it| it.bare() == bare)
    }

    pub fn objects(&self, variable: Variable) -> impl Iterator<Item = ObjectId> {
        self.values(variable).iter().filter_map(|it| it.object())
    }

    pub fn parameters(&self, variable: Variable) -> impl Iterator<Item = ObjectId> {
        self.values(variable).iter().filter_map(|it| it.parameter())
    }

    /// Whether it holds a parameter other than `this`, which is taken to be what its method is defined on.
    pub fn has_parameter(&self, variable: Variable) -> bool {
        self.parameters(variable).any(|it| !self.is_receiver(it))
    }

    /// Visits each value that points-to does not follow into a field, a result or an inheriting
    /// object, with that vertex.
    pub fn for_each_dropped(&self, mut visit: impl FnMut(Value, Vertex)) {
        let (index, facts) = (self.index, self.facts);
        let stored = facts.stores.iter().filter_map(|it| Some((it, it.source?)));
        let stored = stored.flat_map(|(store, source)| {
            self.values(store.base)
                .iter()
                .filter_map(move |&it| Some((index.written(it)?, store.key, source)))
        });
        for (object, key, source) in facts.members.iter().copied().chain(stored) {
            for &value in
                self.values(source).iter().filter(|&&it| !index.is_storable(it, source, key))
            {
                self.field(object, key).into_iter().for_each(|field| visit(value, field));
            }
        }
        for (code, result) in
            facts.code.iter_enumerated().filter_map(|(id, it)| Some((id, it.result?)))
        {
            let is_dropped = |it: &&Value| {
                it.is_untainted() || index.parameter(**it).is_some_and(|it| it.0 != code)
            };
            self.values(result)
                .iter()
                .filter(is_dropped)
                .for_each(|&value| visit(value, result.into()));
        }
        for &(source, heir, _) in self.points.links.iter().filter(|it| it.2) {
            self.values(source)
                .iter()
                .filter(|it| it.is_untainted())
                .for_each(|&value| visit(value, heir.into()));
        }
    }

    /// Whether it is the home of a parameter that its function stores something in.
    pub fn is_filled(&self, variable: Variable) -> bool {
        self.index.homes.get(variable).iter().any(|&it| !self.fields_of.get(it).is_empty())
    }

    pub fn is_this(&self, variable: Variable) -> bool {
        self.parameters(variable).any(|it| self.is_receiver(it))
    }

    fn is_receiver(&self, parameter: ObjectId) -> bool {
        matches!(self.facts.parameter(parameter), Some((_, Position::Receiver)))
    }

    /// Whether the variable is open, or holds a parameter.
    pub fn is_unknown(&self, variable: Variable) -> bool {
        self.is_open[Vertex::from(variable)] || self.has_parameter(variable)
    }

    /// Whether it can have latent effects, or a foreign value that allows any.
    pub fn can_carry(&self, variable: Variable) -> bool {
        self.is_open[Vertex::from(variable)]
            || self
                .values(variable)
                .iter()
                .any(|&it| it.object().is_some() || self.world.has_authority(it))
    }

    /// Whether an object in it has escaped, so that a store with an unknown base can give it
    /// members.
    pub fn can_gain_members(
        &self,
        variable: Variable,
        has_escaped: &IndexVec<ObjectId, bool>,
    ) -> bool {
        self.objects(variable).any(|it| has_escaped[it])
    }

    /// Whether it is a load from `this` of a member that a subclass can override.
    pub fn can_be_overridden(&self, load: &Load) -> bool {
        let is_parent = |value: &Value| {
            value.object().is_some_and(|it| !value.is_inherited() && self.has_heirs[it])
        };
        self.is_this(load.base) && self.values(load.base).iter().any(is_parent)
    }

    /// The names of the members that are read of values that are not known.
    pub fn unknown_reads(&self) -> &FxHashSet<Key> {
        self.unknown_reads.get_or_init(|| {
            let is_unknown = |it: &Load| {
                self.is_unknown(it.base)
                    || self.values(it.base).contains(&Value::UNTRACKED)
                    || self.lacks(it)
            };
            let loads =
                self.facts.loads.iter().filter(|it| !it.key.is_intrinsic() && is_unknown(it));
            loads.map(|it| it.key).chain(self.facts.untracked_reads.iter().copied()).collect()
        })
    }

    /// The built-in modules whose names are passed to functions that are not known.
    pub fn modules_named(&self) -> impl Iterator<Item = BuiltinId> {
        let calls = self.facts.calls.iter_enumerated().filter(|(id, call)| {
            call.count == 1 && call.constants.is_some() && self.is_unresolved(*id)
        });
        let names = calls.flat_map(|(_, call)| call.constants.iter().flat_map(|it| &it.first));
        names.filter_map(|&name| Some(self.world.model.module(self.world.names.text(name))?.0))
    }

    /// Whether nothing in the base has the member, or a getter of it.
    pub fn lacks(&self, load: &Load) -> bool {
        let has = |value: &Value, key| match value.object() {
            Some(object) => self.field(object, key).is_some(),
            None => self.world.has_member(*value, key),
        };
        let is_name = load.key.is_named() && !load.is_implied;
        is_name
            && !self
                .values(load.base)
                .iter()
                .any(|it| has(it, load.key) || has(it, load.key.getter()))
    }

    /// Whether a call may go to a function of which nothing is known.
    pub fn is_unresolved(&self, id: CallId) -> bool {
        let (call, world) = (&self.facts.calls[id], self.world);
        let values = self.values(call.callee);
        let is_open_export =
            |it: &Value| world.node(*it).is_some_and(|it| it.kind == NodeKind::Open);
        let is_callable = |it: &Value| {
            self.index.function(*it).is_some() || it.builtin().is_some() || world.is_function(*it)
        };
        match call.kind {
            CallKind::Accessor => false,
            _ if self.is_unknown(call.callee) => true,
            _ if call.is_standard => {
                let mut receivers = self.facts.passed_at(id, Position::Receiver);
                values.iter().any(is_open_export)
                    || receivers.any(|it| self.values(it).contains(&Value::UNTRACKED))
            }
            _ => {
                values.contains(&Value::UNTRACKED)
                    || values.iter().any(is_open_export)
                    || !values.iter().any(is_callable)
            }
        }
    }

    /// Whether what is stored may end up where no load finds it.
    pub fn loses(&self, store: &Store) -> bool {
        // The method call that this store models loses its arguments anyway if its receiver is not
        // known.
        if store.is_implied {
            return !self.is_unknown(store.base) && self.drops_writes(store.base);
        }
        self.drops_writes(store.base)
            || self.is_open_itself[Vertex::from(store.base)]
            || self.facts.has_proxy && self.is_open[Vertex::from(store.base)]
            || self.has_parameter(store.base)
                && (!store.key.is_named() || store.source.is_some_and(|it| self.has_parameter(it)))
    }

    /// Whether members that are merged into `heir` may end up where no load finds them, or go to a
    /// setter.
    pub fn loses_inherited(&self, heir: Variable) -> bool {
        self.is_open_itself[Vertex::from(heir)]
            || self.drops_writes(heir)
            || self.setters(heir).next().is_some()
    }

    /// Whether a write to it can go to a foreign object, or goes to none of the unit's own.
    fn drops_writes(&self, base: Variable) -> bool {
        let values = self.values(base);
        values.iter().any(|it| it.is_foreign() && !it.is_inherited())
            || !values.iter().any(|&it| self.index.written(it).is_some())
    }

    /// Whether the object inherits from anything.
    pub fn is_heir(&self, object: ObjectId) -> bool {
        self.values(self.index.home(object)).iter().any(|it| it.is_inherited())
    }

    /// The setters that copying members into the variable can run.
    pub fn setters(&self, heir: Variable) -> impl Iterator<Item = Vertex> {
        let objects = self.objects(heir).filter(|&it| {
            self.has_accessor[it] && self.facts.objects[it].kind == ObjectKind::Plain
        });
        objects
            .flat_map(|it| self.fields(it))
            .filter(|(key, _)| *key == key.setter())
            .map(|it| it.1)
    }

    pub fn callees(&self, call: CallId) -> &[CodeId] {
        self.points.callees.get(call)
    }
}
