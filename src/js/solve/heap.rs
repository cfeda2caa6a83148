//! The result of points-to as a graph of variables and fields, with the queries that later steps
//! ask.
//!
//! A *field* is one member of one abstract object. A variable or field is *unknown* if its points-to
//! set is incomplete. It is *open* too if the rest has latent effects, as a member that is picked at
//! run time does. A part of an input has none, since the callers answer for that.

use super::nesting::Nesting;
use crate::analysis::CodeId;
use crate::js::facts::{
    CallId, CallKind, Declared, Facts, Load, ObjectId, ObjectKind, Position, Site, Store, Variable,
};
use crate::js::model::BuiltinId;
use crate::js::names::Key;
use crate::js::rules::index::Index;
use crate::js::rules::latent::Vertex;
use crate::js::rules::openness::{self, Openness};
use crate::js::rules::points_to::PointsTo;
use crate::js::signature::NodeKind;
use crate::js::value::{Referent, UnitId, Value};
use crate::js::world::{Values, World};
use crate::support::groups::{Groups, rows_with};
use indexmap::IndexSet;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// Variables are numbered first among the vertices, and fields next.
pub struct Heap<'a> {
    pub unit: UnitId,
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
    pub nesting: Nesting,
    /// `(heir, source, site)` for each way in which the objects in one variable get the members of another's.
    pub inheritances: Vec<(Variable, Variable, Site)>,
    /// It is `this`, or is loaded from that in any number of steps.
    pub is_part_of_this: IndexVec<Variable, bool>,
    /// The function that it is written in returns it.
    pub is_returned: IndexVec<CodeId, bool>,
    is_potent: IndexVec<Variable, bool>,
    declared: FxHashSet<ObjectId>,
    unknown: Openness,
    /// Set once it is known where inputs are kept.
    open: OnceCell<Openness>,
    unknown_reads: OnceCell<FxHashSet<Key>>,
}

impl From<Variable> for Vertex {
    fn from(variable: Variable) -> Self {
        Self(variable.0)
    }
}

impl<'a> Heap<'a> {
    pub fn new(unit: UnitId, index: &'a Index<'a>, points: PointsTo) -> Self {
        let (facts, world) = (index.facts, index.world);
        let (fields, fields_of, flows, inheritances, is_potent, unknown, open, unknown_reads) =
            Default::default();
        let mut has_heirs: IndexVec<ObjectId, bool> = vec![false; facts.objects.len()].into();
        let parents = facts
            .objects
            .iter()
            .flat_map(|it| points.holds.get(it.home))
            .filter(|it| it.is_inherited());
        parents.filter_map(|it| it.object()).for_each(|parent| has_heirs[parent] = true);
        let mut is_part_of_this: IndexVec<Variable, bool> =
            vec![false; facts.variables as usize].into();
        facts
            .code
            .iter()
            .filter_map(|it| it.receiver)
            .for_each(|it| is_part_of_this[index.home(it)] = true);
        for load in facts.loads.iter().filter(|it| it.target != Variable::UNTRACKED) {
            is_part_of_this[load.target] |= is_part_of_this[load.base];
        }
        let is_returned = |code: &crate::js::facts::Code| {
            let returned = code.parent.and_then(|it| facts.code[it].result).zip(code.function);
            returned
                .is_some_and(|(result, function)| points.holds.contains(result, function.into()))
        };
        let declared = facts
            .declarations
            .iter()
            .filter(|it| points.holds.get(it.types).iter().any(|&it| it != Value::UNTRACKED));
        let declared = declared
            .filter_map(
                |it| if let Declared::Parameter(it) = it.declared { Some(it) } else { None },
            )
            .collect();
        let mut heap = Self {
            unit,
            is_returned: facts.code.iter().map(is_returned).collect(),
            index,
            facts,
            world,
            points,
            fields,
            fields_of,
            has_accessor: vec![false; facts.objects.len()].into(),
            has_heirs,
            flows,
            nesting: Nesting::new(facts),
            declared,
            inheritances,
            is_part_of_this,
            is_potent,
            unknown,
            open,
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
        let is_potent = |&value: &Value| match value.object() {
            Some(object) => {
                index.function(value).is_some() || !heap.fields_of.get(object).is_empty()
            }
            None => world.has_authority(value),
        };
        heap.is_potent = (0..facts.variables)
            .map(|it| heap.values(Variable(it)).iter().any(is_potent))
            .collect();
        heap.inheritances = heap.find_inheritances();
        heap.unknown = openness::solve(&heap, heap.first_unknown(), &Groups::default());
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
            let owners =
                self.values(load.base).iter().filter_map(|it| it.object().or(it.parameter()));
            let fields = owners.filter_map(|object| self.field(object, key));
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

    fn find_inheritances(&self) -> Vec<(Variable, Variable, Site)> {
        let facts = self.facts;
        let sites: FxHashMap<_, _> =
            facts.merges.iter().rev().map(|it| ((it.heir, it.source), it.site)).collect();
        // Without a site of its own, it is done by a function that both are passed to.
        let passing = |heir, source| {
            let mut calls = self.index.arguments.get(heir).iter().map(|it| it.0);
            calls.find(|&call| facts.arguments_of(call).iter().any(|it| it.variable == source))
        };
        let with_site = |&(heir, source): &(Variable, Variable)| {
            let site = sites.get(&(heir, source)).copied();
            Some((heir, source, site.or_else(|| Some(facts.calls[passing(heir, source)?].site))?))
        };
        self.points.inherits.iter().filter_map(with_site).collect()
    }

    /// The vertices at which values with latent effects arise that points-to does not list.
    fn first_open(&self) -> Vec<Vertex> {
        let loads = self.index.loads.iter().map(|(_, id)| &self.facts.loads[id]);
        let mut open =
            Vec::from_iter(loads.filter(|it| self.picks(it)).map(|it| Vertex::from(it.target)));
        // Dropping an object without fields opens nothing: a later store into it loses its value at
        // that store.
        let matters = |value: Value| {
            value.object().map_or(value.is_foreign(), |it| !self.fields_of.get(it).is_empty())
        };
        self.for_each_dropped(|value, _, vertex| open.extend(matters(value).then_some(vertex)));
        open
    }

    /// Those, and the vertices at which parts of inputs arise.
    fn first_unknown(&self) -> Vec<Vertex> {
        let (facts, mut unknown) = (self.facts, self.first_open());
        unknown.push(Variable::OPEN.into());
        // A container fills a declared field, and a type says only what it may put there.
        let fields =
            facts.declarations.iter().filter(|it| matches!(it.declared, Declared::Field(..)));
        unknown.extend(fields.map(|it| Vertex::from(it.instances)));
        let heirs = facts.objects.indices().filter(|&it| self.is_heir(it));
        let overriding = FxHashSet::from_iter(heirs.flat_map(|it| self.fields(it)).map(|it| it.0));
        let is_handed = |load: &&Load| {
            self.has_parameter(load.base)
                || self.is_this(load.base) && self.lacks(load)
                || load.key.is_member()
                    && overriding.contains(&load.key)
                    && self.can_be_overridden(load)
        };
        let loads = self.index.loads.iter().map(|(_, id)| &facts.loads[id]);
        unknown.extend(loads.filter(is_handed).map(|it| Vertex::from(it.target)));
        let returns_path = |&callee: &Value| match callee.referent() {
            Referent::Export(unit, _) => self
                .world
                .parameters(callee)
                .any(|it| !self.world.summaries(unit).returns(it.id).is_empty()),
            _ => false,
        };
        let calls = facts.calls.iter_enumerated();
        let calls = calls.filter(|(_, it)| {
            self.has_parameter(it.callee) || self.values(it.callee).iter().any(returns_path)
        });
        unknown.extend(calls.filter_map(|(id, _)| self.index.result(id)).map(Vertex::from));
        self.for_each_dropped(|value, _, vertex| unknown.extend(value.parameter().map(|_| vertex)));
        unknown
    }

    /// Whether a load can give a member whose name is not the one that it is known by.
    fn picks(&self, load: &Load) -> bool {
        let mut nodes = self.values(load.base).iter().filter_map(|&it| self.world.node(it));
        load.key == Key::ANY && self.holds_record(load.base)
            || self.computed_fields(load).next().is_some()
            || nodes.any(|it| it.picks(load.key))
    }

    /// Finds what is open, given more vertices that are and more flows.
    pub fn set_open(&self, mut seeds: Vec<Vertex>, flows: &Groups<Vertex, Vertex>) {
        seeds.extend(self.first_open());
        self.open.get_or_init(|| openness::solve(self, seeds, flows));
    }

    pub fn is_open(&self, vertex: impl Into<Vertex>) -> bool {
        self.open.get().is_some_and(|it| it.any.contains(vertex.into()))
    }

    /// Whether it is the home of an object. Nothing flows into that but what the object inherits.
    pub fn is_allocation(&self, vertex: Vertex) -> bool {
        let homes = self.as_variable(vertex).map_or(&[][..], |it| self.index.homes.get(it));
        homes.iter().any(|&it| self.facts.parameter(it).is_none())
    }

    pub fn loaded_from(&self, base: Vertex) -> impl Iterator<Item = (Key, Vertex)> {
        let loads = self.as_variable(base).map_or(&[][..], |it| self.index.loads.get(it));
        loads.iter().map(|&it| &self.facts.loads[it]).map(|it| (it.key, it.target.into()))
    }

    pub fn results_of_calling(&self, callee: Vertex) -> impl Iterator<Item = Vertex> {
        let calls = self.as_variable(callee).map_or(&[][..], |it| self.index.calls.get(it));
        calls.iter().filter_map(|&it| self.index.result(it)).map(Vertex::from)
    }

    /// The fields of an object, and the result of a function.
    pub fn slots(&self, object: ObjectId) -> impl Iterator<Item = Vertex> {
        let result = self.index.function(object.into()).and_then(|it| self.facts.code[it].result);
        self.fields(object)
            .filter(|it| it.0 != Key::CONSTRUCTOR)
            .map(|it| it.1)
            .chain(result.map(Vertex::from))
    }

    /// The function whose result it is.
    pub fn result_of(&self, vertex: Vertex) -> Option<CodeId> {
        self.index.results.get(self.as_variable(vertex)?).first().copied()
    }

    /// Whether the parameter is declared to be a class or an interface that is known.
    pub fn is_declared(&self, parameter: ObjectId) -> bool {
        self.declared.contains(&parameter)
    }

    /// The function that has the parameter.
    pub fn owner(&self, parameter: ObjectId) -> CodeId {
        self.facts.objects[parameter].code
    }

    /// Whether the parameter's own function returns the closure.
    pub fn wraps(&self, closure: CodeId, parameter: ObjectId) -> bool {
        self.is_returned[closure] && self.facts.code[closure].parent == Some(self.owner(parameter))
    }

    /// Whether it holds a function, an object with members, or a foreign value that has authority.
    pub fn is_potent(&self, variable: Variable) -> bool {
        self.is_potent[variable]
    }

    pub fn holds_record(&self, variable: Variable) -> bool {
        self.objects(variable).any(|it| self.facts.objects[it].kind != ObjectKind::Collection)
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
        let can_match = load.key.can_be_computed() && self.index.stored.contains(&Key::ANY);
        let objects = self.objects(load.base).take(if can_match { usize::MAX } else { 0 });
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
    /// object, with the variable that has it and with that vertex.
    pub fn for_each_dropped(&self, mut visit: impl FnMut(Value, Variable, Vertex)) {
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
                self.field(object, key).into_iter().for_each(|field| visit(value, source, field));
            }
        }
        for (code, result) in
            facts.code.iter_enumerated().filter_map(|(id, it)| Some((id, it.result?)))
        {
            let is_dropped = |it: &&Value| {
                index.is_local(**it) || index.parameter(**it).is_some_and(|it| it.0 != code)
            };
            self.values(result)
                .iter()
                .filter(is_dropped)
                .for_each(|&value| visit(value, result, result.into()));
        }
        for &(source, heir, _) in self.points.links.iter().filter(|it| it.2) {
            self.values(source)
                .iter()
                .filter(|&&it| index.is_local(it))
                .for_each(|&value| visit(value, source, heir.into()));
        }
    }

    /// Whether it is the home of a parameter that its function stores something in.
    pub fn is_filled(&self, variable: Variable) -> bool {
        self.index.homes.get(variable).iter().any(|&it| !self.fields_of.get(it).is_empty())
    }

    pub fn is_this(&self, variable: Variable) -> bool {
        self.parameters(variable).any(|it| self.is_receiver(it))
    }

    pub fn is_only_this(&self, variable: Variable) -> bool {
        self.index.homes.get(variable).iter().any(|&it| self.is_receiver(it))
    }

    /// Whether the parameter is a `this`, and the variable holds the object that its function is defined on.
    pub fn can_be_this(&self, parameter: ObjectId, variable: Variable) -> bool {
        let usual = self.values(self.index.home(parameter)).iter();
        let mut usual = usual.filter(|it| it.object().is_some() && !it.is_inherited());
        self.is_receiver(parameter) && usual.any(|it| self.can_hold(variable.into(), it.bare()))
    }

    pub fn is_receiver(&self, parameter: ObjectId) -> bool {
        matches!(self.facts.parameter(parameter), Some((_, Position::Receiver)))
    }

    pub fn is_unknown(&self, variable: Variable) -> bool {
        self.is_unknown_at(variable.into())
    }

    /// Whether it is unknown for another reason than that it holds a parameter.
    pub fn is_incomplete(&self, vertex: Vertex) -> bool {
        self.unknown.any.contains(vertex)
    }

    pub fn is_unknown_at(&self, vertex: Vertex) -> bool {
        self.is_incomplete(vertex)
            || self.as_variable(vertex).is_some_and(|it| self.has_parameter(it))
    }

    /// Whether it can have latent effects, or a foreign value that allows any.
    pub fn can_carry(&self, variable: Variable) -> bool {
        self.is_open(variable)
            || self
                .values(variable)
                .iter()
                .any(|&it| it.object().is_some() || self.world.has_authority(it))
    }

    /// Whether it is a load from `this` of a member that a subclass can override.
    fn can_be_overridden(&self, load: &Load) -> bool {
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
        // A caller's argument gains only what points-to follows.
        let is_unfollowed =
            |it| self.is_unknown(it) || self.values(it).iter().any(|&it| self.index.is_local(it));
        self.drops_writes(store.base)
            || self.unknown.itself.contains(store.base.into())
            || self.facts.has_proxy && self.unknown.any.contains(store.base.into())
            || self
                .values(store.base)
                .iter()
                .any(|&it| it.parameter().is_some() && self.index.written(it).is_some())
                && (!store.key.is_named() || store.source.is_some_and(is_unfollowed))
    }

    /// Whether members that are merged into `heir` may end up where no load finds them, or go to a
    /// setter.
    pub fn loses_inherited(&self, heir: Variable) -> bool {
        self.unknown.itself.contains(heir.into())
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
            .filter(|&(key, field)| {
                key == key.setter()
                    && (self.is_incomplete(field) || !self.values_at(field).is_empty())
            })
            .map(|it| it.1)
    }

    pub fn callees(&self, call: CallId) -> &[CodeId] {
        self.points.callees.get(call)
    }
}
