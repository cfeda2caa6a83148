//! Indexes a unit's facts by variable, as arrays that the points-to rules look into.

use super::tables;
use crate::analysis::CodeId;
use crate::js::facts::{
    CallId, CallKind, Facts, LoadId, ObjectId, ObjectKind, Position, Store, StoreId, Variable,
};
use crate::js::link::Unit;
use crate::js::model::{BuiltinKind, Role};
use crate::js::names::Key;
use crate::js::value::{Referent, Value};
use crate::js::world::{World, values};
use crate::support::arrays::Marked;
use crate::support::groups::{Groups, reachable};
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Index<'a> {
    pub facts: &'a Facts,
    pub world: &'a World<'a>,
    pub is_project: bool,
    pub is_bundle: bool,
    /// What the imports of other units give.
    pub imported: Vec<(Variable, Value)>,
    pub copies: Groups<Variable, Variable>,
    /// By their source: positions in [`Facts::members`].
    pub members: Groups<Variable, u32>,
    /// By their base.
    pub loads: Groups<Variable, LoadId>,
    pub stores: Groups<Variable, StoreId>,
    /// By their callee.
    pub calls: Groups<Variable, CallId>,
    pub arguments: Groups<Variable, (CallId, Position)>,
    /// The function whose result it is.
    pub results: Groups<Variable, CodeId>,
    /// The object whose home it is.
    pub homes: Groups<Variable, ObjectId>,
    /// For the types in a declaration, the variable of their instances.
    pub declarations: Groups<Variable, Variable>,
    /// Whether it is stored, passed or merged. Only such variables get rows in `Operand`, which
    /// keeps the joins small.
    pub is_operand: IndexVec<Variable, bool>,
    /// Whether its values come by copies from allocation sites, and none from a load or a call. Its
    /// points-to set is then small.
    pub is_direct: IndexVec<Variable, bool>,
    /// Whether anything is done with it.
    pub is_used: IndexVec<Variable, bool>,
    /// The keys under which anything is stored.
    pub stored: FxHashSet<Key>,
    /// The keys of the members that are called as methods or accessors.
    called: FxHashSet<Key>,
    /// The variables that hold the exports of one of the unit's files.
    exports: Marked<Variable>,
    /// Each member that a top level gives an object, by the variable that has the object.
    defined: FxHashSet<(Variable, Key)>,
    /// The methods of literals and classes that are named as a standard one which stores something.
    own_methods: FxHashSet<(ObjectId, Key)>,
    /// As [`tables`] finds them.
    entries: FxHashSet<(Variable, Key)>,
    pub junctions: FxHashSet<Variable>,
    /// The object that stands for what each `new` of a top level gives its instance.
    instances: FxHashMap<Variable, ObjectId>,
    /// The parameters that each function stores in its `this`, each after its store.
    kept: Groups<CodeId, (StoreId, Position)>,
}

impl<'a> Index<'a> {
    pub fn of_unit(unit: &'a Unit, world: &'a World<'a>) -> Self {
        let imported = unit.imported.iter().map(|it| (it.0, it.1)).collect();
        let exported = unit.entries.iter().map(|it| it.exports);
        Self {
            is_project: unit.is_project,
            is_bundle: unit.is_bundle,
            ..Self::new(&unit.facts, world, imported, exported)
        }
    }

    /// `exported` are the variables that other units read.
    pub fn new(
        facts: &'a Facts,
        world: &'a World<'a>,
        imported: Vec<(Variable, Value)>,
        exported: impl IntoIterator<Item = Variable>,
    ) -> Self {
        let mut is_operand: IndexVec<Variable, bool> = vec![false; facts.variables as usize].into();
        let sources = facts.stores.iter().filter_map(|it| it.source);
        let merged = facts.merges.iter().flat_map(|it| [it.heir, it.source]);
        let passed = facts.arguments.iter().map(|it| it.variable);
        sources.chain(merged).chain(passed).for_each(|it| is_operand[it] = true);
        let prototypes = facts
            .code
            .iter()
            .filter_map(|it| it.prototype)
            .filter(|_| !facts.declarations.is_empty());
        prototypes.for_each(|it| is_operand[facts.objects[it].home] = true);

        let mut is_used = is_operand.clone();
        let mut mark = |variable| is_used[variable] = true;
        facts.copies.iter().for_each(|it| mark(it.0));
        facts.members.iter().for_each(|it| mark(it.2));
        facts.loads.iter().for_each(|it| mark(it.base));
        facts.stores.iter().for_each(|it| mark(it.base));
        facts.calls.iter().for_each(|it| mark(it.callee));
        facts.leaks.iter().for_each(|it| mark(it.variable));
        facts.declarations.iter().for_each(|it| mark(it.types));
        facts.implementations.iter().for_each(|it| mark(it.0));
        facts.code.iter().filter_map(|it| it.result).chain(exported).for_each(mark);
        // `UNTRACKED` is the target of loads whose result is discarded.
        is_used[Variable::UNTRACKED] = false;

        let stored = facts.stores.iter().filter(|it| it.source.is_some()).map(|it| it.key);
        let arguments = facts.calls.indices().flat_map(|call| {
            facts.arguments_of(call).iter().map(move |it| (it.variable, (call, it.position)))
        });
        let copies: Groups<_, _> =
            facts.copies.iter().copied().filter(|it| is_used[it.1]).collect();
        let loaded = facts
            .loads
            .iter()
            .filter(|it| !matches!(it.key, Key::EXPORTS | Key::PROTOTYPE))
            .map(|it| it.target);
        let returned = facts
            .calls
            .iter()
            .filter(|it| it.kind != CallKind::Construct)
            .filter_map(|it| it.result);
        let copied =
            loaded.chain(returned).filter(|&it| is_operand[it] || !copies.get(it).is_empty());
        let is_indirect = copies.reached_from(copied.collect(), facts.variables as usize);
        let methods = facts
            .calls
            .iter()
            .filter(|it| matches!(it.kind, CallKind::Method | CallKind::Accessor));
        let methods = Marked::from_iter(methods.map(|it| it.callee));
        let called = facts.loads.iter().filter(|it| methods.contains(it.target));
        let exported = facts.loads.iter().filter(|it| it.key == Key::EXPORTS).map(|it| it.target);
        let listed = facts.members.iter().map(|&(of, key, _)| (facts.objects[of], key));
        let listed = listed.map(|(of, key)| (of.code, of.home, key));
        let added = facts.stores.iter().filter(|it| it.source.is_some());
        let defined = listed.chain(added.map(|it| (it.site.code, it.base, it.key)));
        let homes = facts.objects.iter_enumerated().map(|(id, it)| (it.home, id)).collect();
        Self {
            called: called.map(|it| it.key).collect(),
            exports: exported.flat_map(|it| copies.get(it)).copied().collect(),
            defined: defined
                .filter(|it| facts.code[it.0].is_top_level)
                .map(|it| (it.1, it.2))
                .collect(),
            own_methods: own_methods(facts, &homes),
            entries: tables::entries(facts),
            junctions: tables::junctions(facts),
            instances: facts.instances.iter().copied().collect(),
            kept: kept_parameters(facts, &homes),
            facts,
            world,
            is_project: false,
            is_bundle: false,
            declarations: facts.declarations.iter().map(|it| (it.types, it.instances)).collect(),
            imported,
            copies,
            is_direct: is_indirect.iter().map(|it| !it).collect(),
            members: facts.members.iter().map(|it| it.2).zip(0..).collect(),
            loads: facts
                .loads
                .iter_enumerated()
                .filter(|it| is_used[it.1.target])
                .map(|(id, it)| (it.base, id))
                .collect(),
            stores: facts
                .stores
                .iter_enumerated()
                .filter(|it| it.1.source.is_some())
                .map(|(id, it)| (it.base, id))
                .collect(),
            calls: facts.calls.iter_enumerated().map(|(id, it)| (it.callee, id)).collect(),
            arguments: arguments.collect(),
            results: facts
                .code
                .iter_enumerated()
                .filter_map(|(id, it)| Some((it.result?, id)))
                .collect(),
            homes,
            stored: stored.chain(facts.members.iter().map(|it| it.1)).collect(),
            is_operand,
            is_used,
        }
    }

    /// The initial points-to facts: each value, with the variable that it starts in.
    pub fn creations(&self) -> impl Iterator<Item = (Variable, Value)> {
        let own = self.facts.objects.iter_enumerated().map(|(id, object)| match object.kind {
            ObjectKind::Parameter(..) => (object.home, Referent::Parameter(id).into()),
            ObjectKind::Plain | ObjectKind::Collection => {
                (object.home, Value::from(id).untainted())
            }
            _ => (object.home, id.into()),
        });
        let named = self.facts.builtin_references.iter().map(|it| (it.variable, it.builtin.into()));
        let all = own.chain(named).chain(self.imported.iter().copied());
        all.filter(|it| self.is_used[it.0]).chain([(Variable::UNTRACKED, Value::UNTRACKED)])
    }

    pub fn function(&self, value: Value) -> Option<CodeId> {
        match self.facts.objects[value.object()?].kind {
            ObjectKind::Function(code) => Some(code),
            _ => None,
        }
    }

    /// The function and position of a value that stands for a parameter.
    pub fn parameter(&self, value: Value) -> Option<(CodeId, Position)> {
        self.facts.parameter(value.parameter()?)
    }

    /// The function whose `this` the value stands for.
    pub fn receiver_of(&self, value: Value) -> Option<CodeId> {
        let (function, position) = self.parameter(value).filter(|_| !value.is_inherited())?;
        (position == Position::Receiver).then_some(function)
    }

    /// The arguments that get what the callee stores in its parameter. The receiver of a method
    /// call has the method, and gets them through that.
    pub fn filled_at(&self, call: CallId, position: Position) -> impl Iterator<Item = Variable> {
        let is_given =
            position != Position::Receiver || self.facts.calls[call].kind == CallKind::Plain;
        self.facts.passed_at(call, position).filter(move |_| is_given)
    }

    /// Whether a value of `source` that is stored under the key can be called as a method there,
    /// and was not written as that method.
    pub fn is_borrowed(&self, value: Value, source: Variable, key: Key) -> bool {
        let is_from_elsewhere = match self.function(value).map(|it| &self.facts.code[it]) {
            Some(code) => {
                code.receiver.is_some()
                    && !code.is_class
                    && (code.prototype.is_some()
                        || code.function.map(|it| self.home(it)) != Some(source))
            }
            None => self.world.node(value).is_some_and(|it| !it.parameters.is_empty()),
        };
        is_from_elsewhere && !value.is_inherited() && self.is_called(key)
    }

    pub fn is_called(&self, key: Key) -> bool {
        self.called.contains(&key)
    }

    /// The object that a write to the value changes. For a parameter it is the symbolic object,
    /// whose members each caller's argument then inherits.
    pub fn written(&self, value: Value) -> Option<ObjectId> {
        let passed = || {
            value
                .parameter()
                .filter(|_| self.parameter(value).is_some_and(|it| it.1 != Position::Receiver))
        };
        value.object().or_else(passed).filter(|_| !value.is_inherited())
    }

    /// The same for one store. `cache.set(key, value)` adds no item to an object with a `set` of its own.
    pub fn written_by(&self, store: &Store, value: Value) -> Option<ObjectId> {
        let object = self.written(value)?;
        let is_standard =
            |method| value.object().is_some() && !self.own_methods.contains(&(object, method));
        store.implied_by.is_none_or(is_standard).then_some(object)
    }

    /// Whether an object becomes tainted by containing or inheriting the value.
    pub fn taints(&self, value: Value) -> bool {
        value.object().is_some() && !value.is_untainted()
            || self.world.has_authority(value) && !self.world.is_faint(value)
    }

    /// Whether points-to leaves the value in its function. Latent effects take it further.
    pub fn is_local(&self, value: Value) -> bool {
        value.is_untainted() || self.world.is_faint(value)
    }

    /// Whether points-to follows this value of `source` into a member. It does not follow a
    /// parameter, which would mix up the callers, nor an untainted object that is allocated
    /// elsewhere.
    pub fn is_storable(&self, value: Value, source: Variable, key: Key) -> bool {
        let is_written_there =
            || key.is_named() && value.object().is_some_and(|it| self.home(it) == source);
        value.parameter().is_none()
            && (!self.is_local(value) || is_written_there())
            && !self.is_in_table(value, source, key)
    }

    /// Whether points-to follows this value of a function's result to the callers.
    pub fn is_returnable(&self, value: Value, result: Variable) -> bool {
        !self.is_local(value) && !self.is_in_table(value, result, Key::RESULT)
    }

    fn is_in_table(&self, value: Value, source: Variable, key: Key) -> bool {
        value.object().is_some() && self.entries.contains(&(source, key))
    }

    /// Whether an object at `home` inherits this value of `source` as a whole.
    pub fn is_inheritable(&self, value: Value, source: Variable, home: Variable) -> bool {
        value != Value::UNTRACKED
            && !self.stops_at_parent(value, source)
            && self.reexporter(source, home).is_none_or(|heir| !self.is_reexported(value, heir))
    }

    /// Whether points-to does not follow this value of `source` to the heirs of that.
    pub fn stops_at_parent(&self, value: Value, source: Variable) -> bool {
        self.is_local(value) || self.is_behind_junction(value, source)
    }

    pub fn is_behind_junction(&self, value: Value, source: Variable) -> bool {
        value.is_inherited() && value.object().is_some() && self.junctions.contains(&source)
    }

    /// `(argument, instance, key)` for what a top level's `new` has the function store.
    pub fn injected(
        &self,
        call: CallId,
        function: CodeId,
    ) -> impl Iterator<Item = (Variable, ObjectId, Key)> {
        self.kept.get(function).iter().flat_map(move |&(store, position)| {
            let key = self.facts.stores[store].key;
            let instance = self.facts.calls[call].result.and_then(|it| self.instances.get(&it));
            self.facts.passed_at(call, position).filter_map(move |it| Some((it, *instance?, key)))
        })
    }

    /// The top level's object at `home`, if `source` holds the exports of a file.
    pub fn reexporter(&self, source: Variable, home: Variable) -> Option<ObjectId> {
        let heirs = if self.exports.contains(source) { self.homes.get(home) } else { &[] };
        heirs.first().copied().filter(|&it| self.is_top_level_record(it))
    }

    /// Whether the heir gets each member of the value by its name, and does not inherit it.
    pub fn is_reexported(&self, value: Value, heir: ObjectId) -> bool {
        let is_source = |it| it != heir && self.is_top_level_record(it);
        !value.is_inherited() && value.object().is_some_and(is_source)
    }

    pub fn is_top_level_record(&self, object: ObjectId) -> bool {
        let object = &self.facts.objects[object];
        object.kind == ObjectKind::Plain && self.facts.code[object.code].is_top_level
    }

    /// Whether a top level gives the object a member of its own under the key.
    pub fn defines(&self, object: ObjectId, key: Key) -> bool {
        let home = self.home(object);
        self.copies.get(home).iter().chain([&home]).any(|&it| self.defined.contains(&(it, key)))
    }

    /// Whether a member that the model lacks is one that the unit stores itself. Packages add
    /// members to sockets, to `process` and to copies of `fs`, and those are no unknown part of
    /// Node.
    pub fn is_own_addition(&self, member: Value, key: Key) -> bool {
        self.world.builtin(member).is_some_and(|it| it.kind == BuiltinKind::UnknownMember)
            && [key, key.getter()].iter().any(|it| self.stored.contains(it))
    }

    /// Whether a call of the value gives something that is a caller's too. Which module `require`
    /// gives is the callee's own choice.
    pub fn gives_handed(&self, callee: Value) -> bool {
        callee.is_handed()
            && self.world.builtin(callee).is_some_and(|it| it.role != Some(Role::Require))
    }

    /// What stands for the instances of a class, and whether those of its subclasses count too.
    pub fn instances(&self, class: Value) -> Vec<(Value, bool)> {
        let own = self.function(class).map(|it| &self.facts.code[it]);
        let own = own.and_then(|it| Some((it.prototype?.into(), !it.is_abstract)));
        let exported = self.world.node(class).and_then(|it| it.members.get(&Key::PROTOTYPE));
        let exported = values(exported).map(|it| (it, !it.is_inherited()));
        let modelled =
            self.world.builtin(class).and_then(|it| it.returns).map(|it| (it.into(), false));
        own.into_iter().chain(exported).chain(modelled).collect()
    }

    /// Whether it is the home of a prototype that a declared type may stand for.
    pub fn can_be_declared(&self, home: Variable) -> bool {
        let is_prototype =
            |&it: &ObjectId| matches!(self.facts.objects[it].kind, ObjectKind::Prototype(_));
        !self.facts.declarations.is_empty() && self.homes.get(home).iter().any(is_prototype)
    }

    /// The parameter that `source` is, if the heir is a top level's and every call of the function is seen.
    /// The heir then gets each argument's members, and nothing need stand for the parameter.
    pub fn adopted(&self, source: Variable, heir: ObjectId) -> Option<(CodeId, Position)> {
        let (function, position) = self.facts.parameter(*self.homes.get(source).first()?)?;
        (position != Position::Receiver && self.is_top_level_record(heir)).then_some(())?;
        let mut aliases = reachable([self.home(self.facts.code[function].function?)], |it| {
            self.copies.get(it).iter().copied()
        });
        let is_only_called = |it: Variable| {
            !self.is_operand[it]
                && self
                    .members
                    .get(it)
                    .iter()
                    .all(|&it| self.facts.members[it as usize].1 == Key::CONSTRUCTOR)
                && self.results.get(it).is_empty()
                && self.loads.get(it).is_empty()
        };
        aliases.all(is_only_called).then_some((function, position))
    }

    /// Whether it is the home of an object that a top level makes, and so of only one.
    pub fn is_of_top_level(&self, home: Variable) -> bool {
        self.homes
            .get(home)
            .iter()
            .any(|&it| self.facts.code[self.facts.objects[it].code].is_top_level)
    }

    pub fn home(&self, object: ObjectId) -> Variable {
        self.facts.objects[object].home
    }

    pub fn result(&self, call: CallId) -> Option<Variable> {
        self.facts.calls[call].result.filter(|&it| self.is_used[it])
    }
}

fn own_methods(facts: &Facts, homes: &Groups<Variable, ObjectId>) -> FxHashSet<(ObjectId, Key)> {
    let names = FxHashSet::from_iter(facts.stores.iter().filter_map(|it| it.implied_by));
    let at = |home: Variable| homes.get(home).first().copied();
    let is_function = |it: ObjectId| matches!(facts.objects[it].kind, ObjectKind::Function(_));
    let defined = facts.stores.iter().filter(|it| it.is_definition);
    let defined = defined.filter_map(|it| Some((at(it.base)?, it.key, it.source?)));
    let named = facts.members.iter().copied().chain(defined);
    let named = named.filter(|it| it.1.is_named() && names.contains(&it.1));
    named.filter(|it| at(it.2).is_some_and(is_function)).map(|it| (it.0, it.1)).collect()
}

fn kept_parameters(
    facts: &Facts,
    homes: &Groups<Variable, ObjectId>,
) -> Groups<CodeId, (StoreId, Position)> {
    let parameter = |it: Variable| facts.parameter(*homes.get(it).first()?);
    let kept = facts.stores.iter_enumerated().filter(|it| it.1.key.is_named()).filter_map(
        |(id, store)| {
            let (function, position) =
                parameter(store.source?).filter(|it| it.0 == store.site.code)?;
            let is_kept = parameter(store.base)? == (function, Position::Receiver);
            (is_kept && position != Position::Receiver).then_some((function, (id, position)))
        },
    );
    kept.collect()
}
