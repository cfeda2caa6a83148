//! The result of points-to as a graph of variables and fields, with the queries that later steps
//! ask.
//!
//! A *field* is one member of one abstract object. A variable or field is *unknown* if its points-to
//! set is incomplete. It is *open* too if the rest has latent effects, as a member that is picked at
//! run time does. A part of an input has none, since the callers answer for that. It is *hiding*
//! if it can hold plain data, or a lost value, that points-to does not list.

mod fields;
mod unknown;

use super::nesting::Nesting;
use crate::analysis::CodeId;
use crate::js::facts::{CallId, Declared, Facts, Merge, ObjectId, ObjectKind, Position, Variable};
use crate::js::names::Key;
use crate::js::rules::index::Index;
use crate::js::rules::latent::Vertex;
use crate::js::rules::openness::{self, Openness};
use crate::js::rules::points_to::PointsTo;
use crate::js::value::{UnitId, Value};
use crate::js::world::World;
use crate::support::arrays::Marked;
use crate::support::groups::Groups;
use fields::{Dropped, Fields};
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;

/// Variables are numbered first among the vertices, and fields next.
pub struct Heap<'a> {
    pub unit: UnitId,
    pub index: &'a Index<'a>,
    pub facts: &'a Facts,
    pub world: &'a World<'a>,
    pub points: PointsTo,
    pub fields: Fields,
    pub dropped: Vec<Dropped>,
    first_open: Vec<Vertex>,
    has_heirs: IndexVec<ObjectId, bool>,
    pub has_accessor: IndexVec<ObjectId, bool>,
    pub flows: Groups<Vertex, Vertex>,
    pub nesting: Nesting,
    /// Each way in which the objects in one variable get the members of another's.
    pub inheritances: Vec<Merge>,
    /// It is `this`, or is loaded from that in any number of steps.
    pub is_part_of_this: IndexVec<Variable, bool>,
    /// The function that it is written in returns it.
    pub is_returned: IndexVec<CodeId, bool>,
    /// The functions whose prototypes get members from outside them.
    pub with_methods: Marked<CodeId>,
    is_potent: IndexVec<Variable, bool>,
    declared: FxHashSet<ObjectId>,
    unknown: Openness,
    hiding: Marked<Vertex>,
    /// Set once it is known where inputs are kept.
    open: OnceCell<Openness>,
    /// For each name, the values that are not known and that it is read of.
    unknown_reads: OnceCell<FxHashMap<Key, Vec<Variable>>>,
}

impl From<Variable> for Vertex {
    fn from(variable: Variable) -> Self {
        Self(variable.0)
    }
}

impl<'a> Heap<'a> {
    pub fn new(unit: UnitId, index: &'a Index<'a>, points: PointsTo) -> Self {
        let (facts, world) = (index.facts, index.world);
        let (fields, dropped, first_open, flows, inheritances, is_potent, unknown, hiding, open) =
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
            dropped,
            first_open,
            has_accessor: vec![false; facts.objects.len()].into(),
            has_heirs,
            flows,
            nesting: Nesting::new(facts),
            declared,
            inheritances,
            is_part_of_this,
            with_methods: Marked::default(),
            is_potent,
            unknown,
            hiding,
            open,
            unknown_reads: OnceCell::new(),
        };
        heap.fields = heap.find_fields();
        for field in (facts.variables..heap.vertices()).map(Vertex) {
            let accessor = heap.as_field(field).filter(|it| it.1.is_accessor());
            accessor.into_iter().for_each(|it| heap.has_accessor[it.0] = true);
        }
        heap.with_methods = heap.find_with_methods();
        heap.flows = heap.find_flows();
        heap.dropped = heap.find_dropped();
        heap.first_open = heap.find_first_open();
        let is_potent = |&value: &Value| match value.object() {
            Some(object) => index.function(value).is_some() || heap.has_fields(object),
            None => world.has_authority(value),
        };
        heap.is_potent = (0..facts.variables)
            .map(|it| heap.values(Variable(it)).iter().any(is_potent))
            .collect();
        heap.inheritances = heap.find_inheritances();
        heap.unknown = openness::solve(&heap, heap.first_unknown(), &Groups::default());
        heap.hiding = openness::solve(&heap, heap.first_hiding(), &Groups::default()).itself;
        heap
    }

    fn find_flows(&self) -> Groups<Vertex, Vertex> {
        let (index, facts, points) = (self.index, self.facts, &self.points);
        let mut flows =
            Vec::from_iter(self.fields.writes.iter().map(|it| (it.source.into(), it.field)));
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
        // A junction stands for its heirs too, as the `this` of its ancestors' methods.
        let junctions = FxHashSet::from_iter(self.junctions());
        for object in facts.objects.iter().filter(|_| !junctions.is_empty()) {
            let homes = self.objects(object.home).map(|it| index.home(it));
            flows.extend(
                homes.filter(|it| junctions.contains(it)).map(|it| (object.home.into(), it.into())),
            );
        }
        Groups::new(flows)
    }

    /// The homes of the objects that stand for their ancestors.
    fn junctions(&self) -> impl Iterator<Item = Variable> {
        let values = self.index.junctions.iter().flat_map(|&it| self.values(it));
        values.filter(|it| !it.is_inherited()).filter_map(|it| Some(self.index.home(it.object()?)))
    }

    fn find_inheritances(&self) -> Vec<Merge> {
        let (facts, mut written) = (self.facts, FxHashMap::default());
        for &merge in &facts.merges {
            written.entry((merge.heir, merge.source)).or_insert(merge).is_copy |= merge.is_copy;
        }
        // Without a site of its own, it is done by a function that both are passed to.
        let passing = |heir, source| {
            let mut both = [heir, source];
            both.sort_by_key(|&it| self.index.arguments.get(it).len());
            let mut calls = self.index.arguments.get(both[0]).iter().map(|it| it.0);
            calls.find(|&call| facts.arguments_of(call).iter().any(|it| it.variable == both[1]))
        };
        let with_site = |&(heir, source): &(Variable, Variable)| {
            written.get(&(heir, source)).copied().or_else(|| {
                Some(Merge {
                    heir,
                    source,
                    site: facts.calls[passing(heir, source)?].site,
                    is_copy: true,
                })
            })
        };
        self.points.inherits.iter().filter_map(with_site).collect()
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

    pub fn as_variable(&self, vertex: Vertex) -> Option<Variable> {
        (vertex.0 < self.facts.variables).then_some(Variable(vertex.0))
    }

    pub fn values(&self, variable: Variable) -> &[Value] {
        self.points.holds.get(variable)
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

    /// Whether the object inherits from anything.
    pub fn is_heir(&self, object: ObjectId) -> bool {
        self.values(self.index.home(object)).iter().any(|it| it.is_inherited())
    }

    pub fn callees(&self, call: CallId) -> &[CodeId] {
        self.points.callees.get(call)
    }
}
