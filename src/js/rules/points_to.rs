//! Points-to: which objects, functions, built-ins and exports each variable can hold.
//!
//! It is inclusion-based and field-sensitive. A unit's own values do not enter the functions that
//! they are passed to: a symbolic parameter stands for them, and the function's summary is applied
//! at each call. An object inherits by having its parent added, flagged as inherited, to the
//! variable that it is allocated into.

#![expect(clippy::mutable_key_type, reason = "`Tables` has one row, whose hash is a constant")]

use super::index::Index;
use crate::analysis::CodeId;
use crate::js::facts::{CallId, ObjectId, ObjectKind, Position, Variable};
use crate::js::model::BuiltinKind;
use crate::js::names::Key;
use crate::js::value::Value;
use crate::js::world::values;
use crate::support::arrays::Tables;
use crate::support::groups::{Groups, sorted};
use oxc_index::IndexVec;
use rustc_hash::FxBuildHasher;

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Index<'a>>);

    // The variable can hold the value.
    @output struct Holds(Variable, Value);
    // The member of the object can hold the value.
    @output struct Field(ObjectId, Key, Value);
    // The call can call the function.
    @output struct Callee(CallId, CodeId);
    // The second variable holds all that the first does, or inherits from it.
    @output struct Link(Variable, Variable, bool);
    // The objects in the first variable inherit from what the second holds.
    @output struct Inherits(Variable, Variable);
    // The objects in the variable inherit from the value.
    @output struct Extends(Variable, Value);
    // The function returns its argument (`false`), or an object that inherits from it (`true`).
    @output struct ReturnsArgument(CodeId, Position, bool);
    // The function makes its argument inherit from the value.
    @output struct Gains(CodeId, Position, Value);
    // The object contains or inherits a function or some authority.
    @output struct Tainted(ObjectId);
    // The second object has each member of the first, which is the exports of a file.
    @output struct Reexports(ObjectId, ObjectId);

    // `Holds`, for the variables that are stored, passed or merged.
    struct Operand(Variable, Value);
    // The member of the object is loaded into the variable, as inherited if the flag is set.
    struct Reads(ObjectId, Key, Variable, bool);
    // A member of the object with a computed name is loaded into the variable.
    struct Picks(ObjectId, Variable);
    // The member holds something; and `Reads`, for such members. Both are far smaller than `Field`.
    struct Filled(ObjectId, Key);
    struct Finds(ObjectId, Key, Variable, bool);
    struct HasBuiltin(ObjectId, Value);
    // `Link`, from the exports of a file to a top level's object; `Filled`, for such objects; and one member of `Reexports`.
    struct Barrel(Variable, ObjectId);
    struct Exported(ObjectId, Key);
    struct Forwards(ObjectId, Key, ObjectId);
    // The variable is stored in the member of the object.
    struct Writes(Variable, ObjectId, Key);
    // The same, for the members that are called.
    struct WritesMethod(Variable, ObjectId, Key);
    // The function returns the value to every caller.
    struct Returns(CodeId, Value);
    // The object whose home is the variable inherits from what is passed at the position.
    struct Adopts(CodeId, Position, Variable);
    // The function stores into its `this`, itself or through what it passes that to.
    struct FillsThis(CodeId);
    // Where the function is written, its `this` is the value or inherits from it.
    struct UsualThis(CodeId, Value);
    // The object has, as a method, a function that was not written as one of its own.
    struct Borrows(ObjectId, Value);
    // The call passes a built-in that is followed into the callee.
    struct PassesIn(CallId, Position, Value);
    // The variable is declared to hold instances of the prototype, and those of its heirs if the flag is set.
    struct DeclaredAs(Value, Variable, bool);
    // The prototype in the variable inherits from the value.
    struct Subclass(Value, Variable);
    // The call can call the built-in or the export.
    struct ForeignCallee(CallId, Value);
    // A foreign function calls the functions in the variable with the value.
    struct CallbackArgument(Variable, Position, Value);

    // created, copied
    Holds(variable, value) <- Given(t), for (variable, value) in t.creations();
    Holds(to, value) <- Holds(from, value), Given(t), for &to in t.copies.get(from);
    Operand(variable, value) <- Holds(variable, value), Given(t), (t.is_operand[variable]);
    Holds(to, value.inherited_if(inherits)) <-
        Link(from, to, inherits), Operand(from, value), Given(t), (!inherits || t.is_inheritable(value, from, to));

    // tainted: such an object is followed everywhere, since it loses its `untainted` flag.
    Tainted(object) <- Field(object, _, value), Given(t), (t.taints(value));
    Tainted(object) <-
        Holds(home, value), (value.is_inherited()), Given(t), for &object in t.homes.get(home),
        (t.taints(value));
    Holds(t.home(object), Value::from(object)) <- Tainted(object), Given(t), (t.facts.parameter(object).is_none());

    // stored
    Field(object, key, value.not_passed_in()) <-
        Holds(source, value), Given(t), for &member in t.members.get(source),
        let (object, key, _) = t.facts.members[member as usize], (t.is_storable(value, source, key));
    Writes(source, object, store.key) <-
        Holds(base, value), Given(t), for &id in t.stores.get(base), let store = &t.facts.stores[id],
        let Some(object) = t.written_by(store, value), let Some(source) = store.source;
    Field(object, key, value.not_passed_in()) <-
        Writes(source, object, key), Operand(source, value), Given(t), (t.is_storable(value, source, key));

    // loaded: a computed name finds only the items. Latent effects cover the other members.
    Reads(object, key, load.target, value.is_inherited() && key == Key::PROTOTYPE) <-
        Holds(base, value), let Some(object) = value.object().or(value.parameter()), Given(t),
        for &id in t.loads.get(base), let load = &t.facts.loads[id],
        let key = load.key.looked_up(), (t.stored.contains(&key));
    Filled(object, key) <- Field(object, key, _);
    Finds(object, key, target, inherits) <- Filled(object, key), Reads(object, key, target, inherits);
    Holds(target, value.inherited_if(inherits)) <-
        Finds(object, key, target, inherits), Field(object, key, value), Given(t), (!inherits || !t.is_behind_junction(value, t.home(object)));
    Holds(load.target, member.handed_if(value.is_handed())) <-
        Holds(base, value), (value.is_foreign()), Given(t),
        for &id in t.loads.get(base), let load = &t.facts.loads[id], for member in t.world.members(value, load),
        (!t.is_own_addition(member, load.key));
    // A computed name also finds the built-ins in a table: `{ 'http:': http, 'https:': https }[protocol]`.
    Picks(object, load.target) <-
        Holds(base, value), let Some(object) = value.object(), Given(t), for &id in t.loads.get(base),
        let load = &t.facts.loads[id], (load.key == Key::ANY && t.facts.objects[object].kind == ObjectKind::Plain);
    HasBuiltin(object, value) <-
        Field(object, key, value), (key.is_named() && !value.is_inherited()), Given(t), (t.world.is_module(value));
    Holds(target, value) <- HasBuiltin(object, value), Picks(object, target);
    // The constructor of any function is `Function`.
    Holds(load.target, Value::from(function)) <-
        Holds(base, value), (value == value.bare()), Given(t),
        for &id in t.loads.get(base), let load = &t.facts.loads[id], (load.key == Key::CONSTRUCTOR),
        (t.function(value).is_some() || t.world.is_function(value) && !t.world.has_member(value, load.key)),
        (t.world.builtin(value).is_none_or(|it| it.kind == BuiltinKind::Described)),
        let Some(function) = t.world.function_constructor;

    // inherited
    Inherits(merge.heir, merge.source) <- Given(t), for merge in &t.facts.merges;
    Link(source, t.home(object), true) <-
        Inherits(heir, source), Operand(heir, value), Given(t), let Some(object) = t.written(value),
        (t.adopted(source, object).is_none());
    Holds(t.home(object), source.inherited_if(true)) <-
        Extends(heir, source), Given(t), (t.is_direct[heir]), Operand(heir, value), (!value.is_inherited()), let Some(object) = value.object(),
        (source.object() != Some(object));
    // A prototype is among what its object inherits. A write reaches it, unless it stands for `super`.
    Holds(load.target, value.not_inherited().inherited_if(load.is_implied)) <-
        Holds(base, value), (value.is_inherited()), Given(t),
        for &id in t.loads.get(base), let load = &t.facts.loads[id], (load.key == Key::PROTO);

    // injected: a top level runs once, so what its `new` passes belongs to that one instance.
    Writes(argument, instance, key) <- Callee(call, function), Given(t), for (argument, instance, key) in t.injected(call, function);

    // re-exported: `export *` copies by name, or else each of n importers would hold the exports of n files.
    Barrel(exports, heir) <- Link(exports, home, inherits), (inherits), Given(t), let Some(heir) = t.reexporter(exports, home);
    Reexports(source, heir) <-
        Barrel(exports, heir), Operand(exports, value), Given(t), (t.is_reexported(value, heir)), let Some(source) = value.object();
    Exported(object, key) <- Filled(object, key), Given(t), (t.is_top_level_record(object));
    Forwards(source, key, heir) <- Reexports(source, heir), Exported(source, key);
    Field(heir, key, value) <- Forwards(source, key, heir), Given(t), (!t.defines(heir, key)), Field(source, key, value);
    // Only inheritance tells which member overrides which, and what a method's `this` can be.
    Holds(t.home(heir), Value::from(source).inherited_if(true)) <- Forwards(source, key, heir), Given(t), (t.defines(heir, key));
    Holds(t.home(heir), Value::from(source).inherited_if(true)) <- Reexports(source, heir), Given(t), UsualThis(_, (Value::from(source)));

    // called: a call gives what the function allocates, and only that call's own arguments.
    Callee(call, function) <-
        Holds(callee, value), Given(t), let Some(function) = t.function(value), for &call in t.calls.get(callee);
    ReturnsArgument(function, position, value.is_inherited()) <-
        Holds(result, value), Given(t), for &function in t.results.get(result),
        let Some((owner, position)) = t.parameter(value), (owner == function);
    Returns(function, value) <-
        Holds(result, value), (!value.is_passed_in() && value.parameter().is_none()),
        Given(t), for &function in t.results.get(result), (t.is_returnable(value, result));
    Holds(result, value) <- Returns(function, value), Callee(call, function), Given(t), let Some(result) = t.result(call);
    Link(argument, result, inherits) <-
        ReturnsArgument(function, position, inherits), Callee(call, function), Given(t),
        let Some(result) = t.result(call), for argument in t.facts.passed_at(call, position);

    // filled: an argument gains what its parameter inherits, and what the function stores in that.
    Gains(function, position, value) <-
        Holds(home, value), (value.is_inherited() && !value.is_passed_in()), Given(t),
        for &object in t.homes.get(home), let Some((function, position)) = t.facts.parameter(object),
        (position != Position::Receiver);
    Gains(function, position, Value::from(object)) <-
        Field(object, _, value), Given(t), let Some((function, position)) = t.facts.parameter(object),
        (t.taints(value));
    Inherits(heir, source) <-
        Gains(function, position, value), Given(t), let Some((owner, other)) = t.parameter(value),
        (owner == function && other != position), Callee(call, function),
        for heir in t.facts.passed_at(call, position), for source in t.facts.passed_at(call, other);
    Extends(heir, value) <-
        Gains(function, position, value), (value.parameter().is_none()), Given(t),
        Callee(call, function), for heir in t.filled_at(call, position);

    // adopted: a function copies its argument's members to a top level's object, as tsc's `__export` does.
    Adopts(function, position, home) <-
        Holds(home, value), (value.is_inherited()), Given(t), let Some((function, position)) = t.parameter(value),
        (position != Position::Receiver && t.is_of_top_level(home));
    Adopts(function, position, t.home(object)) <-
        Inherits(heir, source), Operand(heir, value), Given(t), let Some(object) = t.written(value),
        let Some((function, position)) = t.adopted(source, object);
    Link(argument, home, true) <-
        Adopts(function, position, home), Callee(call, function), Given(t), for argument in t.facts.passed_at(call, position);

    // borrowed: a function's stores go to its usual `this`, and any other receiver inherits from that.
    FillsThis(function) <-
        Holds(base, value), Given(t), let Some(function) = t.receiver_of(value), (!t.stores.get(base).is_empty());
    FillsThis(function) <- Inherits(heir, _), Operand(heir, value), Given(t), let Some(function) = t.receiver_of(value);
    FillsThis(function) <- Extends(heir, _), Operand(heir, value), Given(t), let Some(function) = t.receiver_of(value);
    UsualThis(function, value.bare()) <-
        Holds(home, value), (!value.is_passed_in() && value.parameter().is_none()), Given(t), for &object in t.homes.get(home),
        let Some((function, Position::Receiver)) = t.facts.parameter(object), (t.taints(value));
    Gains(function, Position::Receiver, value) <- UsualThis(function, value), FillsThis(function);
    Borrows(object, value.bare()) <-
        Holds(source, value), Given(t), for &member in t.members.get(source),
        let (object, key, _) = t.facts.members[member as usize], (t.is_borrowed(value, source, key));
    WritesMethod(source, object, key) <- Writes(source, object, key), Given(t), (t.is_called(key));
    Borrows(object, value.bare()) <-
        WritesMethod(source, object, key), Operand(source, value), Given(t), (t.is_borrowed(value, source, key));
    Holds(t.home(object), value.inherited_if(true)) <-
        Borrows(object, method), Given(t), let Some(function) = t.function(method),
        Gains(function, position, value), (position == Position::Receiver && value.object() != Some(object));
    Holds(t.home(object), value.inherited_if(true)) <-
        Borrows(object, method), Given(t), for parameter in t.world.parameters(method),
        (parameter.position == Position::Receiver), for value in values(Some(&parameter.gains));

    // declared: a class as a type stands for its instances, and for those of its subclasses.
    DeclaredAs(prototype, instances, has_heirs) <-
        Holds(types, class), Given(t), for &instances in t.declarations.get(types), (!class.is_inherited()),
        for (prototype, has_heirs) in t.instances(class);
    Holds(instances, prototype) <- DeclaredAs(prototype, instances, _), (prototype.is_foreign());
    Link(t.home(object), instances, false) <- DeclaredAs(prototype, instances, _), Given(t), let Some(object) = prototype.object();
    Subclass(value.bare(), home) <- Holds(home, value), (value.is_inherited()), Given(t), (t.can_be_declared(home));
    Link(heir, instances, false) <- DeclaredAs(prototype, instances, has_heirs), (has_heirs), Subclass(prototype, heir);

    // passed in: a built-in is followed into the function that it is passed to, for its targets and patches.
    PassesIn(call, position, value) <-
        Holds(argument, value), (value.builtin().is_some()), Given(t), for &(call, position) in t.arguments.get(argument),
        (position != Position::Receiver || !value.is_inherited()), (t.world.is_passed_in(value));
    Holds(t.home(parameter), value.passed_in()) <-
        PassesIn(call, position, value), Callee(call, function), Given(t),
        for parameter in t.facts.parameters_at(function, position);

    // applied: a foreign function does what the model or its signature says.
    ForeignCallee(call, value) <-
        Holds(callee, value), (value.is_foreign()), Given(t), for &call in t.calls.get(callee);
    Holds(result, value.handed_if(t.gives_handed(callee))) <-
        ForeignCallee(call, callee), Given(t), let Some(result) = t.result(call),
        for value in t.world.results(callee, &t.facts.calls[call]);
    Link(argument, result, inherits) <-
        ForeignCallee(call, callee), Given(t), let Some(result) = t.result(call),
        for parameter in t.world.parameters(callee), for &inherits in &parameter.returned,
        for argument in t.facts.passed_at(call, parameter.position);
    Inherits(heir, source) <-
        ForeignCallee(call, callee), Given(t), for parameter in t.world.parameters(callee),
        for &other in &parameter.gains_from,
        for heir in t.facts.passed_at(call, parameter.position), for source in t.facts.passed_at(call, other);
    Extends(heir, value) <-
        ForeignCallee(call, callee), Given(t), for parameter in t.world.parameters(callee),
        for heir in t.filled_at(call, parameter.position), for value in values(Some(&parameter.gains));

    // called back: a foreign function passes values to its callbacks.
    CallbackArgument(callback, *position, value) <-
        ForeignCallee(call, callee), Given(t), for parameter in t.world.parameters(callee),
        for (position, value_set) in &parameter.gives, for value in values(Some(value_set)),
        for callback in t.facts.passed_at(call, parameter.position);
    CallbackArgument(callback, Position::Onward(0), Value::from(passed)) <-
        ForeignCallee(call, callee), Given(t), let Some(passed) = t.world.builtin(callee).and_then(|it| it.passes),
        for callback in t.facts.passed_at(call, Position::Onward(0));
    CallbackArgument(callback, Position::Receiver, value) <-
        PassesIn(call, position, value), (position == Position::Receiver), Given(t),
        for callback in t.facts.passed_at(call, Position::Onward(0));
    Holds(t.home(parameter), value.not_passed_in()) <-
        CallbackArgument(callback, position, value), Operand(callback, held), Given(t), let Some(function) = t.function(held),
        for parameter in t.facts.parameters_at(function, position);
}

/// The derived relations, each sorted.
pub struct PointsTo {
    pub holds: Groups<Variable, Value>,
    pub fields: Groups<ObjectId, (Key, Value)>,
    pub callees: Groups<CallId, CodeId>,
    pub links: Vec<(Variable, Variable, bool)>,
    pub inherits: Vec<(Variable, Variable)>,
    pub extends: Vec<(Variable, Value)>,
    pub returned_arguments: Groups<CodeId, (Position, bool)>,
    pub gains: Groups<CodeId, (Position, Value)>,
    pub reexports: Groups<ObjectId, ObjectId>,
}

pub fn solve<'a>(index: &'a Index<'a>) -> PointsTo {
    let mut program = Crepe::new();
    program.extend([Given(Tables(index))]);
    let (
        holds,
        fields,
        callees,
        links,
        inherits,
        extends,
        returned_arguments,
        gains,
        tainted,
        reexports,
    ) = program.run_with_hasher::<FxBuildHasher>();
    let mut is_tainted: IndexVec<ObjectId, bool> = vec![false; index.facts.objects.len()].into();
    tainted.into_iter().for_each(|Tainted(object)| is_tainted[object] = true);
    let is_superseded =
        |value: Value| value.is_untainted() && value.object().is_some_and(|it| is_tainted[it]);
    PointsTo {
        holds: holds
            .into_iter()
            .map(|Holds(variable, value)| (variable, value))
            .filter(|it| !is_superseded(it.1))
            .collect(),
        fields: fields
            .into_iter()
            .map(|Field(object, key, value)| (object, (key, value)))
            .collect(),
        callees: callees.into_iter().map(|Callee(call, function)| (call, function)).collect(),
        reexports: reexports.into_iter().map(|Reexports(source, heir)| (source, heir)).collect(),
        links: sorted(links, |Link(from, to, inherits)| (from, to, inherits)),
        inherits: sorted(inherits, |Inherits(heir, source)| (heir, source)),
        extends: sorted(extends, |Extends(heir, value)| (heir, value)),
        returned_arguments: returned_arguments
            .into_iter()
            .map(|ReturnsArgument(function, at, inherits)| (function, (at, inherits)))
            .collect(),
        gains: gains
            .into_iter()
            .map(|Gains(function, at, value)| (function, (at, value)))
            .collect(),
    }
}
