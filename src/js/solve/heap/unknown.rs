//! Where points-to is incomplete: which variables are unknown or open, and which calls and stores it
//! cannot follow.

use super::Heap;
use crate::js::facts::{CallId, CallKind, Declared, Load, Position, Store, Variable};
use crate::js::model::BuiltinId;
use crate::js::names::Key;
use crate::js::rules::latent::Vertex;
use crate::js::rules::openness;
use crate::js::value::{Referent, Value};
use crate::support::arrays::Marked;
use crate::support::groups::Groups;
use rustc_hash::{FxHashMap, FxHashSet};

impl Heap<'_> {
    /// The vertices at which values with latent effects arise that points-to does not list.
    pub(super) fn find_first_open(&self) -> Vec<Vertex> {
        let loads = self.index.loads.iter().map(|(_, id)| &self.facts.loads[id]);
        let picked = loads.filter(|it| self.picks(it)).map(|it| Vertex::from(it.target));
        // Plain data without fields has no latent effects, and is only hidden.
        let matters = |value: Value| {
            value
                .object()
                .map_or(value.is_foreign(), |it| !value.is_untainted() || self.has_fields(it))
        };
        picked
            .chain(self.junctions().map(Vertex::from))
            .chain(self.dropped.iter().filter(|it| matters(it.value)).map(|it| it.at))
            .collect()
    }

    /// Those, and the vertices at which parts of inputs arise.
    pub(super) fn first_unknown(&self) -> Vec<Vertex> {
        let (facts, mut unknown) = (self.facts, self.first_open.clone());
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
        unknown.extend(
            self.dropped.iter().filter(|it| it.value.parameter().is_some()).map(|it| it.at),
        );
        unknown
    }

    /// Where values arise that nothing stands for. Beside another value, as in `find() ?? fallback`,
    /// they would be overlooked.
    pub(super) fn first_hiding(&self) -> Vec<Vertex> {
        let facts = self.facts;
        let unresolved = Vec::from_iter(facts.calls.indices().filter(|&it| self.is_unresolved(it)));
        let results = unresolved.iter().filter_map(|&it| self.index.result(it));
        let results = results.filter(|&it| !self.can_hold(it.into(), Value::UNTRACKED));

        // Code that is not followed can have added a member. A file's exports are often probed for one, as in
        // tsc's `this.__extends || …`, and get none that way unless they are passed to such code.
        let passed = unresolved.iter().flat_map(|&id| facts.written_arguments(id));
        let passed = Marked::from_iter(passed.flat_map(|it| self.objects(it.variable)));
        let is_filled = |value: &Value| match value.object() {
            Some(it) => passed.contains(it) || !self.index.is_top_level_record(it),
            None => self.world.node(*value).is_some(),
        };
        let loads = self.index.loads.iter().map(|(_, id)| &facts.loads[id]);
        let unfound = loads.filter(|it| {
            self.values(it.target).is_empty()
                && !it.key.is_accessor()
                && self.values(it.base).iter().any(is_filled)
        });

        let dropped = self.dropped.iter().filter(|it| it.value.is_untainted()).map(|it| it.at);
        let all = results.chain(unfound.map(|it| it.target)).map(Vertex::from).chain(dropped);
        all.filter(|&it| !self.unknown.itself.contains(it)).collect()
    }

    pub fn is_hiding(&self, vertex: impl Into<Vertex>) -> bool {
        self.hiding.contains(vertex.into())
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
        seeds.extend(&self.first_open);
        self.open.get_or_init(|| openness::solve(self, seeds, flows));
    }

    pub fn is_open(&self, vertex: impl Into<Vertex>) -> bool {
        self.open.get().is_some_and(|it| it.any.contains(vertex.into()))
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

    /// Whether the member is read of a value that is not known, and so can be `lost`. A read of what is
    /// seen to be that value counts where it stands.
    pub fn is_read_unseen(&self, key: Key, lost: Value) -> bool {
        let bases = self.unknown_reads.get_or_init(|| {
            let is_unknown = |it: &Load| {
                self.is_unknown(it.base)
                    || self.values(it.base).contains(&Value::UNTRACKED)
                    || self.lacks(it)
            };
            let mut bases = FxHashMap::<Key, Vec<Variable>>::default();
            for load in
                self.facts.loads.iter().filter(|it| !it.key.is_intrinsic() && is_unknown(it))
            {
                bases.entry(load.key).or_default().push(load.base);
            }
            bases
        });
        self.facts.untracked_reads.contains(&key)
            || bases.get(&key).into_iter().flatten().any(|&it| !self.values(it).contains(&lost))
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
        load.key.is_named() && !load.is_implied && !self.has_member(load.base, load.key)
    }

    pub fn has_member(&self, base: Variable, key: Key) -> bool {
        let has = |value: &Value, key| match value.object() {
            Some(object) => self.field(object, key).is_some(),
            None => self.world.has_member(*value, key),
        };
        self.values(base).iter().any(|it| has(it, key) || has(it, key.getter()))
    }

    /// Whether a call may go to a function of which nothing is known.
    pub fn is_unresolved(&self, id: CallId) -> bool {
        let (call, world) = (&self.facts.calls[id], self.world);
        let values = self.values(call.callee);
        let is_open_export = |&it: &Value| world.is_open(it);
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
                    || self.is_hiding(call.callee)
                    || values.iter().any(is_open_export)
                    || !values.iter().any(is_callable)
            }
        }
    }

    /// Whether what is stored may end up where no load finds it.
    pub fn loses(&self, store: &Store) -> bool {
        // The method call that this store models loses its arguments anyway if its receiver is not
        // known.
        if store.is_implied() {
            return !self.is_unknown(store.base) && self.drops_writes(store.base);
        }
        if self.is_own_constructor(store) {
            return false;
        }
        // A caller's argument gains a member only if points-to follows something into that.
        let is_unfollowed = |source| {
            let values = self.values(source);
            !values.iter().any(|&it| self.index.taints(it))
                && (self.is_unknown(source) || values.iter().any(|&it| self.index.is_local(it)))
        };
        self.drops_writes(store.base)
            || self.unknown.itself.contains(store.base.into())
            || !self.facts.proxies.is_empty()
                && !store.is_definition
                && self.unknown.any.contains(store.base.into())
            || self.is_written_input(store.base)
                && (!store.key.is_named() || store.source.is_some_and(is_unfollowed))
    }

    /// `Child.prototype.constructor = Child` says what a `class` has anyway, whatever its parent is.
    fn is_own_constructor(&self, store: &Store) -> bool {
        let is_its_class = |&it: &Value| {
            let prototype = self.index.function(it).and_then(|it| self.facts.code[it].prototype);
            prototype.is_some_and(|it| self.can_hold(store.base.into(), it.into()))
        };
        let source =
            store.source.filter(|&it| store.key == Key::CONSTRUCTOR && !self.is_unknown(it));
        source.is_some_and(|it| matches!(self.values(it), [only] if is_its_class(only)))
    }

    pub fn is_written_input(&self, base: Variable) -> bool {
        let mut bases = self.values(base).iter();
        bases.any(|&it| it.parameter().is_some() && self.index.written(it).is_some())
    }

    /// Whether members that are merged into `heir` may end up where no load finds them, or go to a
    /// setter.
    pub fn loses_inherited(&self, heir: Variable, is_copy: bool) -> bool {
        self.unknown.itself.contains(heir.into())
            || self.drops_writes(heir)
            || is_copy && self.setters(heir).next().is_some()
    }

    /// Whether a write to it can go to a foreign or hidden object, or goes to none of the unit's own.
    fn drops_writes(&self, base: Variable) -> bool {
        let values = self.values(base);
        self.is_hiding(base)
            || values.iter().any(|it| it.is_foreign() && !it.is_inherited())
            || !values.iter().any(|&it| self.index.written(it).is_some())
    }
}
