//! Numbers the fields, and lists what is stored in them, and what points-to leaves behind.

use super::Heap;
use crate::analysis::CodeId;
use crate::js::facts::{Load, ObjectId, ObjectKind, StoreId, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::Vertex;
use crate::js::value::Value;
use crate::support::arrays::Marked;
use crate::support::groups::Groups;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

#[derive(Default)]
pub struct Fields {
    /// In the order of the source. Those that are only re-exported come last.
    all: IndexSet<(ObjectId, Key), FxBuildHasher>,
    first_reexported: u32,
    of_object: Groups<ObjectId, Vertex>,
    setters: Groups<ObjectId, Vertex>,
    /// By the position in `all`.
    values: Groups<usize, Value>,
    pub writes: Vec<Write>,
}

/// A variable is stored in a field, by a store or from the object's creation.
#[derive(Clone, Copy)]
pub struct Write {
    pub source: Variable,
    pub field: Vertex,
    pub store: Option<StoreId>,
}

/// Points-to does not follow this value of `source` into a field, a result or an inheriting object.
#[derive(Clone, Copy)]
pub struct Dropped {
    pub value: Value,
    pub source: Variable,
    pub at: Vertex,
}

impl Heap<'_> {
    pub(super) fn find_fields(&self) -> Fields {
        let (index, facts, mut all) = (self.index, self.facts, IndexSet::default());
        let listed = facts.members.iter().map(|&(object, key, source)| (object, key, source, None));
        let stored = facts.stores.iter_enumerated().flat_map(|(id, store)| {
            self.values(store.base).iter().filter_map(move |&it| {
                Some((index.written_by(store, it)?, store.key, store.source?, Some(id)))
            })
        });
        let injected = self.points.callees.iter().flat_map(|(call, it)| index.injected(call, it));
        let injected = injected.map(|(source, object, key)| (object, key, source, None));
        let vertex = |at: usize| Vertex(facts.variables + at as u32);
        let mut writes = Vec::from_iter(listed.chain(stored).chain(injected).map(
            |(object, key, source, store)| Write {
                source,
                field: vertex(all.insert_full((object, key)).0),
                store,
            },
        ));
        let (first_reexported, mut copied, mut at) = (vertex(all.len()).0, FxHashSet::default(), 0);
        while let Some(&write) = writes.get(at) {
            at += 1;
            let (object, key): (ObjectId, Key) = all[(write.field.0 - facts.variables) as usize];
            for &heir in self.points.reexports.get(object) {
                let inherits = self.can_hold(index.home(heir).into(), object.into());
                if !inherits && copied.insert((heir, key, write.source)) {
                    writes.push(Write { field: vertex(all.insert_full((heir, key)).0), ..write });
                }
            }
        }
        let numbered =
            || all.iter().enumerate().map(|(at, &(object, key))| (object, key, vertex(at)));
        let values =
            self.points.fields.iter().filter_map(|(object, (key, value))| {
                Some((all.get_index_of(&(object, key))?, value))
            });
        Fields {
            first_reexported,
            of_object: numbered().map(|it| (it.0, it.2)).collect(),
            setters: numbered().filter(|it| it.1 == it.1.setter()).map(|it| (it.0, it.2)).collect(),
            values: values.collect(),
            writes,
            all,
        }
    }

    pub(super) fn find_with_methods(&self) -> Marked<CodeId> {
        let classes = self.fields.writes.iter().filter_map(|write| {
            let (object, _) = self.as_field(write.field)?;
            let ObjectKind::Prototype(code) = self.facts.objects[object].kind else { return None };
            let writer = self.facts.stores[write.store?].site.code;
            (!self.nesting.encloses(code, writer)).then_some(code)
        });
        classes.collect()
    }

    pub(super) fn find_dropped(&self) -> Vec<Dropped> {
        let (index, mut dropped) = (self.index, Vec::new());
        let mut add = |source, at: Vertex, is_dropped: &dyn Fn(Value) -> bool| {
            let values = self.values(source).iter().filter(|&&it| is_dropped(it));
            dropped.extend(values.map(|&value| Dropped { value, source, at }));
        };
        for &Write { source, field, .. } in &self.fields.writes {
            let key = self.as_field(field).map_or(Key::ANY, |it| it.1);
            add(source, field, &|it| !index.is_storable(it, source, key));
        }
        for (result, code) in index.results.iter() {
            add(result, result.into(), &|it| {
                !index.is_returnable(it, result)
                    || index.parameter(it).is_some_and(|it| it.0 != code)
            });
        }
        for &(source, heir, _) in self.points.links.iter().filter(|it| it.2) {
            let reexporter = index.reexporter(source, heir);
            let is_copied = |value| reexporter.is_some_and(|it| index.is_reexported(value, it));
            add(source, heir.into(), &|it| index.stops_at_parent(it, source) && !is_copied(it));
        }
        dropped
    }

    pub fn vertices(&self) -> u32 {
        self.facts.variables + self.fields.all.len() as u32
    }

    pub fn values_at(&self, vertex: Vertex) -> &[Value] {
        match self.as_variable(vertex) {
            Some(variable) => self.values(variable),
            None => self.fields.values.get((vertex.0 - self.facts.variables) as usize),
        }
    }

    /// Whether it holds the value, with any flags.
    pub fn can_hold(&self, vertex: Vertex, bare: Value) -> bool {
        let values = self.values_at(vertex);
        values.get(values.partition_point(|&it| it < bare)).is_some_and(|it| it.bare() == bare)
    }

    pub fn has_fields(&self, object: ObjectId) -> bool {
        !self.fields.of_object.get(object).is_empty()
    }

    /// Whether the field only repeats one of a file's exports.
    pub fn is_reexported(&self, field: Vertex) -> bool {
        field.0 >= self.fields.first_reexported
    }

    /// The setters that copying members into the variable can run.
    pub fn setters(&self, heir: Variable) -> impl Iterator<Item = Vertex> {
        let objects =
            self.objects(heir).filter(|&it| self.facts.objects[it].kind == ObjectKind::Plain);
        let setters = objects.flat_map(|it| self.fields.setters.get(it)).copied();
        setters.filter(|&it| self.is_incomplete(it) || !self.values_at(it).is_empty())
    }

    pub fn as_field(&self, vertex: Vertex) -> Option<(ObjectId, Key)> {
        self.fields.all.get_index(vertex.0.checked_sub(self.facts.variables)? as usize).copied()
    }

    pub fn field(&self, object: ObjectId, key: Key) -> Option<Vertex> {
        Some(Vertex(self.facts.variables + self.fields.all.get_index_of(&(object, key))? as u32))
    }

    pub fn fields(&self, object: ObjectId) -> impl Iterator<Item = (Key, Vertex)> {
        self.fields
            .of_object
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

    /// The fields of an object, and the result of a function.
    pub fn slots(&self, object: ObjectId) -> impl Iterator<Item = Vertex> {
        let result = self.index.function(object.into()).and_then(|it| self.facts.code[it].result);
        self.fields(object)
            .filter(|it| it.0 != Key::CONSTRUCTOR)
            .map(|it| it.1)
            .chain(result.map(Vertex::from))
    }

    /// Whether it is the home of a parameter that its function stores something in.
    pub fn is_filled(&self, variable: Variable) -> bool {
        self.index.homes.get(variable).iter().any(|&it| self.has_fields(it))
    }
}
