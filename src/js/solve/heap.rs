//! The solved points-to relations, as a graph of the variables and members that values flow between.

use crate::facts::CodeId;
use crate::groups::{Groups, rows_with};
use crate::js::facts::{
    CallId, Facts, Load, Manner, ObjectId, ObjectKind, Position, Store, Variable,
};
use crate::js::model::BuiltinId;
use crate::js::names::Key;
use crate::js::rules::index::Index;
use crate::js::rules::latent::Holder;
use crate::js::rules::points_to::PointsTo;
use crate::js::signature::NodeKind;
use crate::js::value::Value;
use crate::js::world::{Values, World};
use indexmap::IndexSet;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cell::OnceCell;

/// Variables are the first holders, and the members of objects, called cells, are the next.
pub struct Heap<'a> {
    pub index: &'a Index<'a>,
    pub facts: &'a Facts,
    pub world: &'a World<'a>,
    pub points: PointsTo,
    /// In the order of the source.
    cells: IndexSet<(ObjectId, Key), FxBuildHasher>,
    cells_of: Groups<ObjectId, Holder>,
    has_heirs: IndexVec<ObjectId, bool>,
    pub has_accessor: IndexVec<ObjectId, bool>,
    pub flows: Groups<Holder, Holder>,
    /// It can hold values that points-to does not list, which are then matched by name.
    pub is_open: IndexVec<Holder, bool>,
    /// It is open, and not only because what it holds inherits from something that is.
    is_stray: IndexVec<Holder, bool>,
    unknown_reads: OnceCell<FxHashSet<Key>>,
}

impl From<Variable> for Holder {
    fn from(variable: Variable) -> Self {
        Self(variable.0)
    }
}

impl<'a> Heap<'a> {
    pub fn new(index: &'a Index<'a>, points: PointsTo) -> Self {
        let (facts, world) = (index.facts, index.world);
        let (cells, cells_of, flows, is_open, is_stray, unknown_reads) = Default::default();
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
            cells,
            cells_of,
            has_accessor: vec![false; facts.objects.len()].into(),
            has_heirs,
            flows,
            is_open,
            is_stray,
            unknown_reads,
        };
        let mut flows = heap.stores();
        heap.cells_of =
            heap.cells.iter().map(|it| it.0).zip((facts.variables..).map(Holder)).collect();
        heap.cells
            .iter()
            .filter(|it| it.1.is_accessor())
            .for_each(|it| heap.has_accessor[it.0] = true);
        heap.add_moves(&mut flows);
        heap.flows = Groups::new(flows);
        heap.is_open = vec![false; heap.holders() as usize].into();
        heap.is_stray = heap.is_open.clone();
        heap.open(heap.first_open());
        heap
    }

    /// Numbers the cells, and gives the flows into them.
    fn stores(&mut self) -> Vec<(Holder, Holder)> {
        let (index, facts, holds) = (self.index, self.facts, &self.points.holds);
        let stored = facts.stores.iter().flat_map(|store| {
            let written = holds
                .get(store.base)
                .iter()
                .filter(|it| !store.is_implied || it.object().is_some());
            written.filter_map(|&value| Some((index.written(value)?, store.key, store.source?)))
        });
        let all = facts.members.iter().copied().chain(stored);
        let cell = |(object, key, source): (_, _, Variable)| {
            (
                source.into(),
                Holder(facts.variables + self.cells.insert_full((object, key)).0 as u32),
            )
        };
        all.map(cell).collect()
    }

    fn add_moves(&self, flows: &mut Vec<(Holder, Holder)>) {
        let (index, facts, points) = (self.index, self.facts, &self.points);
        let moves = index.copies.iter().chain(points.links.iter().map(|&(from, to, _)| (from, to)));
        flows.extend(moves.map(|(from, to)| (Holder::from(from), Holder::from(to))));
        for (_, load) in index.loads.iter().map(|(base, id)| (base, &facts.loads[id])) {
            let key = load.key.looked_up();
            let cells = self.objects(load.base).filter_map(|object| self.cell(object, key));
            flows.extend(cells.map(|cell| (cell, load.target.into())));
        }
        for (call, function) in points.callees.iter() {
            let returned = facts.code[function].result.zip(index.result(call));
            flows.extend(returned.map(|(from, to)| (Holder::from(from), Holder::from(to))));
        }
        for object in facts.objects.iter() {
            let parents = self
                .values(object.home)
                .iter()
                .filter(|it| it.is_inherited())
                .filter_map(|it| it.object());
            flows.extend(
                parents.map(|parent| (Holder::from(index.home(parent)), Holder::from(object.home))),
            );
        }
    }

    /// Where values come from that points-to has no name for.
    fn first_open(&self) -> Vec<Holder> {
        let (facts, mut open) = (self.facts, vec![Holder::from(Variable::OPEN)]);
        let loads = self.index.loads.iter().map(|(_, id)| &facts.loads[id]);
        open.extend(
            loads.filter(|load| self.finds_more(load)).map(|load| Holder::from(load.target)),
        );
        let calls =
            facts.calls.iter_enumerated().filter(|(_, call)| self.has_parameter(call.callee));
        open.extend(calls.filter_map(|(id, _)| self.index.result(id)).map(Holder::from));
        // An object with nothing in it is not missed: what is stored in it later is lost there.
        let is_empty =
            |value: Value| value.object().is_some_and(|it| self.cells_of.get(it).is_empty());
        self.for_each_dropped(|value, holder| open.extend((!is_empty(value)).then_some(holder)));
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
            || self.computed_cells(load).next().is_some()
            || values
                .iter()
                .filter_map(|&it| self.world.node(it))
                .any(|it| it.is_potent() && it.picks(load.key))
    }

    /// Marks the holders, and all that is copied, loaded or returned from them.
    pub fn open(&mut self, seeds: Vec<Holder>) {
        let mut pending = Vec::from_iter(seeds.into_iter().map(|it| (it, true)));
        while let Some((holder, is_stray)) = pending.pop() {
            let variable = self.as_variable(holder);
            // Nothing flows into the home of an object but what that inherits.
            let homes = variable.map_or(&[][..], |it| self.index.homes.get(it));
            let is_stray = is_stray && homes.iter().all(|&it| self.facts.parameter(it).is_some());
            let was_open = std::mem::replace(&mut self.is_open[holder], true);
            if was_open && (self.is_stray[holder] || !is_stray) {
                continue;
            }
            self.is_stray[holder] = is_stray;
            pending.extend(self.flows.get(holder).iter().map(|&to| (to, is_stray)));
            if let Some(variable) = variable.filter(|_| !was_open) {
                let loaded = self.index.loads.get(variable).iter().map(|&it| &self.facts.loads[it]);
                // Every function has a prototype of its own, whatever it inherits.
                pending.extend(
                    loaded.map(|it| (it.target.into(), is_stray || it.key != Key::PROTOTYPE)),
                );
                pending.extend(
                    self.index
                        .calls
                        .get(variable)
                        .iter()
                        .filter_map(|&it| Some((self.index.result(it)?.into(), is_stray))),
                );
            }
        }
    }

    pub fn holders(&self) -> u32 {
        self.facts.variables + self.cells.len() as u32
    }

    pub fn as_variable(&self, holder: Holder) -> Option<Variable> {
        (holder.0 < self.facts.variables).then_some(Variable(holder.0))
    }

    pub fn as_cell(&self, holder: Holder) -> Option<(ObjectId, Key)> {
        self.cells.get_index(holder.0.checked_sub(self.facts.variables)? as usize).copied()
    }

    pub fn cell(&self, object: ObjectId, key: Key) -> Option<Holder> {
        Some(Holder(self.facts.variables + self.cells.get_index_of(&(object, key))? as u32))
    }

    pub fn cells(&self, object: ObjectId) -> impl Iterator<Item = (Key, Holder)> {
        self.cells_of.get(object).iter().filter_map(|&cell| Some((self.as_cell(cell)?.1, cell)))
    }

    /// The cells that were filled under a computed name, and so can be what a load asks for.
    pub fn computed_cells(&self, load: &Load) -> impl Iterator<Item = Holder> {
        let can_match = matches!(load.key, Key::ANY | Key::ITEM)
            || !load.key.is_intrinsic() && !load.key.is_accessor();
        let objects = self
            .objects(load.base)
            .take(if can_match && self.index.stored.contains(&Key::ANY) { usize::MAX } else { 0 });
        objects.filter_map(|object| self.cell(object, Key::ANY))
    }

    pub fn values(&self, variable: Variable) -> &[Value] {
        self.points.holds.get(variable)
    }

    pub fn held(&self, holder: Holder) -> Values {
        match (self.as_variable(holder), self.as_cell(holder)) {
            (Some(variable), _) => self.values(variable).into(),
            (_, Some((object, key))) => rows_with(self.points.fields.get(object), key, |it| it.0)
                .iter()
                .map(|it| it.1)
                .collect(),
            _ => Values::new(),
        }
    }

    /// Whether it holds the value, with any flags.
    pub fn can_hold(&self, holder: Holder, bare: Value) -> bool {
        let first = match (self.as_variable(holder), self.as_cell(holder)) {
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

    /// Each value that points-to does not follow into a cell, a result or an heir, with that holder.
    pub fn for_each_dropped(&self, mut visit: impl FnMut(Value, Holder)) {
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
                self.cell(object, key).into_iter().for_each(|cell| visit(value, cell));
            }
        }
        for (code, result) in
            facts.code.iter_enumerated().filter_map(|(id, it)| Some((id, it.result?)))
        {
            let is_dropped =
                |it: &&Value| it.is_local() || index.parameter(**it).is_some_and(|it| it.0 != code);
            self.values(result)
                .iter()
                .filter(is_dropped)
                .for_each(|&value| visit(value, result.into()));
        }
        for &(source, heir, _) in self.points.links.iter().filter(|it| it.2) {
            self.values(source)
                .iter()
                .filter(|it| it.is_local())
                .for_each(|&value| visit(value, heir.into()));
        }
    }

    /// Whether it is the home of a parameter that its function stores something in.
    pub fn is_filled(&self, variable: Variable) -> bool {
        self.index.homes.get(variable).iter().any(|&it| !self.cells_of.get(it).is_empty())
    }

    pub fn is_this(&self, variable: Variable) -> bool {
        self.parameters(variable).any(|it| self.is_receiver(it))
    }

    fn is_receiver(&self, parameter: ObjectId) -> bool {
        matches!(self.facts.parameter(parameter), Some((_, Position::Receiver)))
    }

    /// Whether the code cannot tell what the variable holds.
    pub fn is_unknown(&self, variable: Variable) -> bool {
        self.is_open[Holder::from(variable)] || self.has_parameter(variable)
    }

    /// Whether it can have latent effects, or a foreign value that allows any.
    pub fn can_carry(&self, variable: Variable) -> bool {
        self.is_open[Holder::from(variable)]
            || self
                .values(variable)
                .iter()
                .any(|&it| it.object().is_some() || self.world.is_potent(it))
    }

    /// Whether code that does not know the objects in it can have given them members.
    pub fn can_be_planted(
        &self,
        variable: Variable,
        has_escaped: &IndexVec<ObjectId, bool>,
    ) -> bool {
        self.objects(variable).any(|it| has_escaped[it])
    }

    /// Whether it is a load from `this` that a subclass can answer in another way.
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
            Some(object) => self.cell(object, key).is_some(),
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
        match call.manner {
            Manner::Accessor => false,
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
        // The call that implies it loses its arguments if its receiver is not known.
        if store.is_implied {
            return !self.is_unknown(store.base) && self.drops_writes(store.base);
        }
        self.drops_writes(store.base)
            || self.is_stray[Holder::from(store.base)]
            || self.facts.has_proxy && self.is_open[Holder::from(store.base)]
            || self.has_parameter(store.base)
                && (!store.key.is_named() || store.source.is_some_and(|it| self.has_parameter(it)))
    }

    /// Whether what an heir inherits may go unseen, or be passed to a setter.
    pub fn loses_inherited(&self, heir: Variable) -> bool {
        self.is_stray[Holder::from(heir)]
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
    pub fn setters(&self, heir: Variable) -> impl Iterator<Item = Holder> {
        let objects = self.objects(heir).filter(|&it| {
            self.has_accessor[it] && self.facts.objects[it].kind == ObjectKind::Plain
        });
        objects.flat_map(|it| self.cells(it)).filter(|(key, _)| *key == key.setter()).map(|it| it.1)
    }

    pub fn callees(&self, call: CallId) -> &[CodeId] {
        self.points.callees.get(call)
    }
}
