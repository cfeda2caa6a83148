//! Queries about *foreign* values, which are built-ins and the exports of dependencies. The model
//! and the dependencies' signatures answer them, and are all that a unit knows of the outside.

use super::cache::Lazy;
use super::constants::fits;
use super::facts::{Call, Load};
use super::model::{Builtin, BuiltinId, BuiltinKind, HARMLESS, Model, Role};
use super::names::{Key, Names};
use super::rules::latent::{EFFECTS_AT_ONCE, EffectClasses, Effects};
use super::signature::{Cause, Causes, Node, NodeKind, Parameter, Signature, ValueSet};
use super::summary::Summaries;
use super::value::{Referent, UnitId, Value};
use crate::effect::{EffectId, EffectSet};
use crate::support::arrays::Marked;
use crate::support::groups::reachable;
use indexmap::IndexMap;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::sync::{LazyLock, OnceLock};

pub type Values = SmallVec<[Value; 4]>;

pub struct World<'a> {
    pub model: &'a Model,
    pub names: &'a Names,
    /// Each is set when its unit has been analysed, which is before any dependent starts.
    pub signatures: IndexVec<UnitId, OnceLock<Lazy<Signature>>>,
    members: IndexVec<BuiltinId, IndexMap<Key, BuiltinId, FxBuildHasher>>,
    /// `Function`, which is the constructor of every function.
    pub function_constructor: Option<BuiltinId>,
    /// The effects that reading a member can perform, and those that writing one can.
    pub by_reading: EffectSet,
    by_writing: EffectSet,
    /// The members that have an effect when they are read or written, each as its getter or setter.
    pub accessors: FxHashSet<Key>,
    /// The effects of those getters, and `by_reading`.
    pub by_access: EffectSet,
    /// For each built-in, all that can be reached from it, by its last name.
    within: IndexVec<BuiltinId, OnceLock<FxHashMap<Key, Vec<BuiltinId>>>>,
    faint: Marked<BuiltinId>,
}

impl<'a> World<'a> {
    pub fn new(model: &'a Model, names: &'a Names) -> Self {
        let members = model.builtins.iter().map(|builtin| {
            builtin.members.iter().map(|(name, &member)| (names.key(name), member)).collect()
        });
        let function_constructor = model.member(model.global, "Function");
        let by_reading = model.builtins.iter().flat_map(|it| it.get.iter()).collect();
        let by_writing = model
            .builtins
            .iter()
            .filter(|it| !it.get.is_empty())
            .flat_map(|it| it.set.iter())
            .collect();
        let members: IndexVec<BuiltinId, IndexMap<_, _, _>> = members.collect();
        let accessors =
            members.iter().flatten().flat_map(|(&key, &it)| accessors(key, &model.builtins[it]));
        let read = model.builtins.iter().flat_map(|it| it.read.iter().chain(it.get.iter()));
        let stand_ins = model.builtins.iter_enumerated().filter(|it| {
            matches!(it.1.kind, BuiltinKind::AnyMember | BuiltinKind::InUnknownMember)
        });
        Self {
            accessors: accessors.collect(),
            by_access: read.collect(),
            within: model.builtins.indices().map(|_| OnceLock::new()).collect(),
            faint: stand_ins.map(|it| it.0).chain(model.results_of_forms()).collect(),
            model,
            names,
            signatures: IndexVec::default(),
            members,
            function_constructor,
            by_reading,
            by_writing,
        }
    }

    /// The classes of the batch of effects from `first` on.
    pub fn classes(&self, first: u32) -> EffectClasses {
        let bit = |effect: EffectId| {
            effect
                .0
                .checked_sub(first)
                .filter(|&at| at < EFFECTS_AT_ONCE as u32)
                .map_or(0, |at| Effects::pow(2, at))
        };
        let [by_reading, by_writing] =
            [&self.by_reading, &self.by_writing].map(|set| set.iter().map(bit).sum());
        EffectClasses { by_reading, by_writing, opaque: bit(self.opaque_marker()) }
    }

    /// A pseudo-effect after the model's last, which opaque sites have. It travels like the others.
    pub fn opaque_marker(&self) -> EffectId {
        self.model.effects.effects.next_idx()
    }

    pub fn signature(&self, unit: UnitId) -> &Signature {
        static EMPTY: LazyLock<Signature> = LazyLock::new(Signature::default);
        self.signatures[unit].get().map_or_else(|| &*EMPTY, |it| it.get(self.names))
    }

    pub fn node(&self, value: Value) -> Option<&Node> {
        let Referent::Export(unit, node) = value.referent() else { return None };
        Some(&self.signature(unit).nodes[node])
    }

    /// One of the lists of an export's node.
    pub fn causes(&self, export: Value, list: Causes) -> &[Cause] {
        let Referent::Export(unit, _) = export.referent() else { return &[] };
        &self.signature(unit)[list]
    }

    pub fn builtin(&self, value: Value) -> Option<&'a Builtin> {
        Some(&self.model.builtins[value.builtin()?])
    }

    pub fn summaries(&self, unit: UnitId) -> &Summaries {
        &self.signature(unit).summaries
    }

    pub fn parameters(&self, function: Value) -> impl Iterator<Item = &Parameter> {
        self.node(function).into_iter().flat_map(|node| &node.parameters)
    }

    /// Whether an effect or an opaque operation is reachable from a foreign value.
    pub fn has_authority(&self, value: Value) -> bool {
        self.builtin(value).is_some_and(|it| it.has_authority)
            || self.node(value).is_some_and(Node::has_authority)
    }

    /// Whether a foreign value has members with authority, as opposed to being a plain function.
    pub fn is_followed(&self, value: Value) -> bool {
        let has_members = |it: &Builtin| match it.calls.is_empty() {
            true => !it.members.is_empty() || !it.get.is_empty() || it.others.is_some(),
            false => it.members.keys().any(|name| name != "prototype"),
        };
        self.builtin(value)
            .is_some_and(|it| it.has_authority && has_members(it) && it.role != Some(Role::Unread))
            || self.node(value).is_some_and(|it| {
                it.has_authority() && (!it.members.is_empty() || it.kind == NodeKind::Open)
            })
    }

    /// Whether it is an element, or a member that is picked at run time. Such values say little, and a
    /// renderer has them in every object. So points-to follows them only from variable to variable.
    pub fn is_faint(&self, value: Value) -> bool {
        value.builtin().is_some_and(|it| self.faint.contains(it))
    }

    /// Whether points-to follows it into the functions that it is passed to.
    pub fn is_passed_in(&self, value: Value) -> bool {
        value.builtin().is_some() && !self.is_faint(value) && self.is_followed(value)
    }

    /// What each of its members is, whatever the name.
    pub fn any_member(&self, builtin: &Builtin) -> Option<BuiltinId> {
        let is_known = |it: &Builtin| it.has_authority && it.kind != BuiltinKind::UnknownMember;
        builtin.others.filter(|&it| is_known(&self.model.builtins[it]))
    }

    /// The members of this name that can be reached from a built-in, to any depth.
    pub fn members_within(&self, root: BuiltinId, key: Key) -> &[BuiltinId] {
        let builtins = &self.model.builtins;
        let members = |owner: BuiltinId| {
            let listed = self.members[owner].iter().map(|(&key, &it)| (key, it));
            listed.filter(|&(key, it)| {
                key != Key::PROTOTYPE || builtins[it].kind == BuiltinKind::Described
            })
        };
        let next = |it: BuiltinId| {
            let given = [builtins[it].returns, builtins[it].passes, self.any_member(&builtins[it])];
            members(it).map(|it| it.1).chain(given.into_iter().flatten())
        };
        let find = || {
            let mut found: FxHashMap<Key, Vec<BuiltinId>> = FxHashMap::default();
            let named = reachable([root], next).flat_map(members);
            for (key, member) in
                named.chain(self.any_member(&builtins[root]).map(|it| (Key::ANY, it)))
            {
                let itself = builtins[member].has_authority.then_some(key);
                for key in accessors(key, &builtins[member]).chain(itself) {
                    let namesakes = found.entry(key).or_default();
                    namesakes.extend((!namesakes.contains(&member)).then_some(member));
                }
            }
            found
        };
        self.within[root].get_or_init(find).get(&key).map_or(&[], Vec::as_slice)
    }

    /// Whether it is a built-in module that has authority.
    pub fn is_module(&self, value: Value) -> bool {
        self.builtin(value).is_some_and(|it| {
            it.has_authority && it.role.is_none() && self.model.is_builtin(&it.name)
        })
    }

    /// Whether it is an export of which only the effects are known.
    pub fn is_open(&self, value: Value) -> bool {
        self.node(value).is_some_and(|it| it.kind == NodeKind::Open)
    }

    pub fn is_function(&self, value: Value) -> bool {
        self.builtin(value).is_some_and(|it| {
            !it.calls.is_empty()
                || it.role.is_some_and(|it| it != Role::Unread)
                || it.returns.is_some()
        }) || self.node(value).is_some_and(|it| it.kind == NodeKind::Function)
    }

    /// The member that the model lists, as opposed to one that it has a stand-in for.
    pub fn listed_member(&self, builtin: BuiltinId, key: Key) -> Option<BuiltinId> {
        self.members[builtin].get(&key).copied()
    }

    /// The members that the model or a signature lists, in their order there.
    pub fn listed_members(&self, value: Value) -> Vec<(Key, Value)> {
        let modelled = value
            .builtin()
            .into_iter()
            .flat_map(|it| &self.members[it])
            .map(|(&key, &it)| (key, it.into()));
        let exported = self.node(value).into_iter().flat_map(|it| &it.members);
        modelled
            .chain(
                exported.flat_map(|(&key, value_set)| value_set.iter().map(move |it| (key, it.0))),
            )
            .collect()
    }

    /// Whether the name is too common or too short for a match by it to be sure. Minifiers give the
    /// shortest names to anything.
    pub fn is_ambiguous(&self, key: Key) -> bool {
        key.is_common() || self.names.text(key.name()).trim_start_matches('#').len() <= 3
    }

    /// Whether it names a method that turns any object into text or a number. Its definer is charged with it.
    pub fn is_conversion(&self, key: Key) -> bool {
        key.is_intrinsic()
            && matches!(self.names.text(key.name()), "toJSON" | "toString" | "valueOf")
    }

    pub fn has_member(&self, value: Value, key: Key) -> bool {
        value.builtin().is_some_and(|it| self.listed_member(it, key).is_some())
            || self.node(value).is_some_and(|it| it.members.contains_key(&key))
    }

    /// Whether reading the member of a built-in can have an effect, or be opaque.
    pub fn can_load_effects(&self, id: BuiltinId, key: Key) -> bool {
        let builtin = &self.model.builtins[id];
        let member = if key == Key::ANY { builtin.any } else { self.listed_member(id, key) };
        let member = member.map(|it| &self.model.builtins[it]);
        !(builtin.get.is_empty() && builtin.iterates.is_empty())
            || member.is_some_and(|it| !it.read.is_empty() || it.role == Some(Role::ForeignExports))
    }

    /// What a step of a path gives from a foreign value.
    pub fn step(&self, from: Value, key: Key) -> Values {
        match self.builtin(from) {
            _ if !key.is_result() => self.member_values(from, key, false),
            Some(builtin) if builtin.role == Some(Role::Require) => self
                .model
                .module(self.names.text(key.name()))
                .map(|it| Value::from(it.0))
                .into_iter()
                .collect(),
            Some(builtin) => builtin.returns.map(Value::from).into_iter().collect(),
            None => values(self.node(from).map(|it| &it.result)).collect(),
        }
    }

    /// What a load gives from a foreign value.
    pub fn members(&self, base: Value, load: &Load) -> Values {
        match base.builtin() {
            Some(id) if !self.can_pick(id, load) => {
                self.member_values(base, load.pattern.map_or(load.key, Key::from), load.is_implied)
            }
            _ => self.member_values(base, load.key, load.is_implied),
        }
    }

    /// Whether a computed name can be that of a member with authority that the model lists.
    pub fn can_pick(&self, id: BuiltinId, load: &Load) -> bool {
        let mut members = self.model.builtins[id].members.iter();
        load.pattern
            .map(|it| self.names.text(it))
            .is_none_or(|pattern| members.any(|(name, &it)| it != HARMLESS && fits(pattern, name)))
    }

    fn member_values(&self, base: Value, key: Key, is_implied: bool) -> Values {
        match base.referent() {
            Referent::Builtin(builtin) => {
                self.builtin_member(base, builtin, key, is_implied).into_iter().collect()
            }
            Referent::Export(unit, node) => {
                let node = &self.signature(unit).nodes[node];
                let listed = node.members.get(&key.looked_up());
                let is_inherited = base.is_inherited() && key == Key::PROTOTYPE;
                let mut found =
                    Values::from_iter(values(listed).map(|it| it.inherited_if(is_inherited)));
                found.extend(
                    (node.kind == NodeKind::Open && !base.is_inherited())
                        .then_some(Value::UNTRACKED),
                );
                found
            }
            _ => Values::new(),
        }
    }

    fn builtin_member(
        &self,
        base: Value,
        id: BuiltinId,
        key: Key,
        is_implied: bool,
    ) -> Option<Value> {
        let builtin = &self.model.builtins[id];
        let member = match key {
            _ if base.bare() == Value::UNTRACKED => {
                return (!key.is_accessor()).then_some(Value::UNTRACKED);
            }
            // A file's own `module` inherits from the model's, and has exports of its own.
            Key::EXPORTS if base.is_inherited() && id == self.model.common_js => return None,
            Key::DEFAULT => return None,
            Key::ANY => builtin.any,
            Key::ITEM if !is_implied => {
                builtin.others.filter(|_| builtin.iterates.is_empty() && builtin.members.is_empty())
            }
            _ if !key.is_named() => return None,
            _ => match self.listed_member(id, key) {
                None if key.is_intrinsic() => return None,
                listed => listed.or(builtin.others),
            },
        };
        let member = member.filter(|&it| self.model.builtins[it].has_authority).map(Value::from);
        let is_inherited = base.is_inherited() && key == Key::PROTOTYPE;
        member
            .map(|it| it.inherited_if(is_inherited))
            .or((!base.is_inherited()).then_some(Value::UNTRACKED))
    }

    /// What a call of a foreign value gives, other than its own arguments.
    pub fn results(&self, callee: Value, call: &Call) -> Values {
        let Some(builtin) = self.builtin(callee) else {
            return values(self.node(callee).map(|it| &it.result)).collect();
        };
        let constants = call.constants.as_deref();
        let gives_unread = match builtin.role {
            Some(Role::Require) => {
                constants.is_none_or(|it| it.first.is_empty() && !it.is_imported)
            }
            Some(Role::Eval) => constants.is_none_or(|it| !it.is_harmless_code),
            Some(Role::Loader | Role::Native | Role::Unread) => true,
            _ => false,
        };
        let mut results = self.modelled_results(callee, builtin, call);
        results.extend(gives_unread.then_some(Value::from(self.model.unread)));
        results
    }

    fn modelled_results(&self, callee: Value, builtin: &Builtin, call: &Call) -> Values {
        if builtin.role == Some(Role::Require) {
            let names = call.constants.iter().filter(|it| !it.is_imported).flat_map(|it| &it.first);
            let modules =
                names.map(|&name| self.model.module(self.names.text(name)).map(|it| it.0));
            return modules
                .map(|it| {
                    it.filter(|&it| self.model.builtins[it].has_authority)
                        .map_or(Value::UNTRACKED, Value::from)
                })
                .collect();
        }
        match builtin.returns {
            // The call of a stand-in is already charged with all that its result allows.
            Some(result)
                if builtin.kind != BuiltinKind::Described
                    && self.model.builtins[result].allows.less(&builtin.calls).is_empty() =>
            {
                smallvec![Value::UNTRACKED]
            }
            Some(result) if !callee.is_passed_in() => smallvec![result.into()],
            _ if call.is_standard || callee.is_passed_in() => Values::new(),
            _ => smallvec![Value::UNTRACKED],
        }
    }
}

fn accessors(key: Key, member: &Builtin) -> impl Iterator<Item = Key> + use<> {
    let both = [(!member.read.is_empty(), key.getter()), (!member.set.is_empty(), key.setter())];
    both.into_iter().filter(move |it| it.0 && key.is_named()).map(|it| it.1)
}

pub fn values(value_set: Option<&ValueSet>) -> impl Iterator<Item = Value> {
    value_set.into_iter().flatten().map(|(value, _)| *value)
}
