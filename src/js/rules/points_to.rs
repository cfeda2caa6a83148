//! Points-to: which objects, functions, built-ins and exports each variable can hold.
//!
//! It is inclusion-based and field-sensitive. A package's own values do not enter the functions
//! that they are passed to: a parameter stands for them, and what happens to it is applied at each
//! call. Inheritance is a second value in the same variable, put where the heir is created.

#![expect(clippy::mutable_key_type, reason = "`Tables` has one row, whose hash is a constant")]

use super::index::Index;
use crate::facts::CodeId;
use crate::groups::Groups;
use crate::js::facts::{CallId, Manner, ObjectId, Position, Variable};
use crate::js::model::Standing;
use crate::js::names::Key;
use crate::js::value::Value;
use crate::js::world::values;
use crate::rules::arrays::Tables;
use crate::rules::sorted;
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
    // The function returns its argument, or an heir of it.
    @output struct Through(CodeId, Position, bool);
    // The function makes its argument inherit from the value.
    @output struct Gains(CodeId, Position, Value);
    // The object has authority in it.
    @output struct Significant(ObjectId);

    struct Operand(Variable, Value);
    struct Reads(ObjectId, Key, Variable, bool);
    struct Writes(Variable, ObjectId, Key);
    struct Returns(CodeId, Value);
    struct Lends(CallId, Position, Value);
    struct Applies(CallId, Value);
    struct Offers(Variable, Position, Value);

    // created, copied
    Holds(variable, value) <- Given(t), for (variable, value) in t.creations();
    Holds(to, value) <- Holds(from, value), Given(t), for &to in t.copies.get(from);
    Operand(variable, value) <- Holds(variable, value), Given(t), (t.is_operand[variable]);
    Holds(to, value.inherited_if(inherits)) <-
        Link(from, to, inherits), Operand(from, value), (!inherits || value != Value::UNTRACKED && !value.is_local());

    // significant: an object is followed everywhere once it has or inherits authority.
    Significant(object) <- Field(object, _, value), Given(t), (t.is_significant(value));
    Significant(object) <-
        Holds(home, value), (value.is_inherited()), Given(t), for &object in t.homes.get(home),
        (t.is_significant(value));
    Holds(t.home(object), Value::from(object)) <- Significant(object), Given(t), (t.facts.parameter(object).is_none());

    // stored
    Field(object, key, value.not_lent()) <-
        Holds(source, value), Given(t), for &member in t.members.get(source),
        let (object, key, _) = t.facts.members[member as usize], (t.is_storable(value, source, key));
    Writes(source, object, store.key) <-
        Holds(base, value), Given(t), for &id in t.stores.get(base), let store = &t.facts.stores[id],
        let Some(object) = t.written(value), let Some(source) = store.source,
        (!store.is_implied || value.object().is_some());
    Field(object, key, value.not_lent()) <-
        Writes(source, object, key), Operand(source, value), Given(t), (t.is_storable(value, source, key));

    // loaded: a name that is not known finds the items, and leaves the rest to the latent effects.
    Reads(object, key, load.target, value.is_inherited() && key == Key::PROTOTYPE) <-
        Holds(base, value), let Some(object) = value.object(), Given(t),
        for &id in t.loads.get(base), let load = &t.facts.loads[id],
        let key = load.key.looked_up(), (t.stored.contains(&key));
    Holds(target, value.inherited_if(inherits)) <- Field(object, key, value), Reads(object, key, target, inherits);
    Holds(load.target, member) <-
        Holds(base, value), (value.is_foreign()), Given(t),
        for &id in t.loads.get(base), let load = &t.facts.loads[id], for member in t.world.members(value, load),
        (!t.is_own_addition(member, load.key));
    // The constructor of any function is `Function`.
    Holds(load.target, Value::from(function)) <-
        Holds(base, value), (value == value.bare()), Given(t),
        for &id in t.loads.get(base), let load = &t.facts.loads[id], (load.key == Key::CONSTRUCTOR),
        (t.function(value).is_some() || t.world.is_function(value) && !t.world.has_member(value, load.key)),
        (t.world.builtin(value).is_none_or(|it| it.standing == Standing::Described)),
        let Some(function) = t.world.function_constructor;

    // inherited
    Inherits(merge.heir, merge.source) <- Given(t), for merge in &t.facts.merges;
    Link(source, t.home(object), true) <-
        Inherits(heir, source), Operand(heir, value), Given(t), let Some(object) = t.written(value);
    Holds(t.home(object), source.inherited_if(true)) <-
        Extends(heir, source), Given(t), (t.is_direct[heir]), Operand(heir, value), (!value.is_inherited()), let Some(object) = value.object();

    // called: a function gives each caller what it makes, and that caller's own arguments.
    Callee(call, function) <-
        Holds(callee, value), Given(t), let Some(function) = t.function(value), for &call in t.calls.get(callee);
    Through(function, position, value.is_inherited()) <-
        Holds(result, value), Given(t), for &function in t.results.get(result),
        let Some((owner, position)) = t.parameter(value), (owner == function);
    Returns(function, value) <-
        Holds(result, value), (!value.is_lent() && !value.is_local() && value.parameter().is_none()),
        Given(t), for &function in t.results.get(result);
    Holds(result, value) <- Returns(function, value), Callee(call, function), Given(t), let Some(result) = t.result(call);
    Link(argument, result, inherits) <-
        Through(function, position, inherits), Callee(call, function), Given(t),
        let Some(result) = t.result(call), for argument in t.facts.passed_at(call, position);

    // filled: an argument gets what its parameter inherits, and what is stored in that.
    Gains(function, position, value) <-
        Holds(home, value), (value.is_inherited() && !value.is_lent()), Given(t),
        for &object in t.homes.get(home), let Some((function, position)) = t.facts.parameter(object),
        (position != Position::Receiver);
    Gains(function, position, Value::from(object)) <-
        Field(object, _, value), Given(t), let Some((function, position)) = t.facts.parameter(object),
        (t.is_significant(value));
    Inherits(heir, source) <-
        Gains(function, position, value), Given(t), let Some((owner, other)) = t.parameter(value),
        (owner == function && other != position), Callee(call, function),
        for heir in t.facts.passed_at(call, position), for source in t.facts.passed_at(call, other);
    Extends(heir, value) <-
        Gains(function, position, value), (value.parameter().is_none()), Given(t),
        Callee(call, function), for heir in t.facts.passed_at(call, position);
    // `Parent.call(this)` gives `this` what that constructor gives its instances.
    Extends(heir, Value::from(prototype)) <-
        Callee(call, function), Given(t), (t.facts.calls[call].manner == Manner::Plain),
        let Some(prototype) = t.facts.code[function].prototype, (t.facts.code[function].receiver.is_some()),
        for heir in t.facts.passed_at(call, Position::Receiver);

    // lent: a foreign object is followed into the function that it is passed to.
    Lends(call, position, value) <-
        Holds(argument, value), (value.is_foreign()), Given(t), for &(call, position) in t.arguments.get(argument),
        (position != Position::Receiver || !value.is_inherited()), (t.world.is_followed(value));
    Holds(t.home(parameter), value.lent()) <-
        Lends(call, position, value), Callee(call, function), Given(t),
        for parameter in t.facts.parameters_at(function, position);

    // applied: a foreign function does what the model or its signature says.
    Applies(call, value) <-
        Holds(callee, value), (value.is_foreign()), Given(t), for &call in t.calls.get(callee);
    Holds(result, value) <-
        Applies(call, callee), Given(t), let Some(result) = t.result(call),
        for value in t.world.results(callee, &t.facts.calls[call]);
    Link(argument, result, inherits) <-
        Applies(call, callee), (!callee.is_lent()), Given(t), let Some(result) = t.result(call),
        for (_, parameter) in t.world.parameters(callee), for &inherits in &parameter.returned,
        for argument in t.facts.passed_at(call, parameter.position);
    Inherits(heir, source) <-
        Applies(call, callee), Given(t), for (_, parameter) in t.world.parameters(callee),
        for &other in &parameter.gains_from,
        for heir in t.facts.passed_at(call, parameter.position), for source in t.facts.passed_at(call, other);
    Extends(heir, value) <-
        Applies(call, callee), Given(t), for (_, parameter) in t.world.parameters(callee),
        for value in values(Some(&parameter.gains)), for heir in t.facts.passed_at(call, parameter.position);

    // offered: and it hands values to the callbacks that it is passed.
    Offers(callback, *position, value) <-
        Applies(call, callee), Given(t), for (_, parameter) in t.world.parameters(callee),
        for (position, slot) in &parameter.gives, for value in values(Some(slot)),
        for callback in t.facts.passed_at(call, parameter.position);
    Offers(callback, Position::Onward(0), Value::from(passed)) <-
        Applies(call, callee), Given(t), let Some(passed) = t.world.builtin(callee).and_then(|it| it.passes),
        for callback in t.facts.passed_at(call, Position::Onward(0));
    Offers(callback, Position::Receiver, value) <-
        Lends(call, position, value), (position == Position::Receiver && value.builtin().is_some()), Given(t),
        for callback in t.facts.passed_at(call, Position::Onward(0));
    Holds(t.home(parameter), value.not_lent()) <-
        Offers(callback, position, value), Operand(callback, held), Given(t), let Some(function) = t.function(held),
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
    pub through: Groups<CodeId, (Position, bool)>,
    pub gains: Groups<CodeId, (Position, Value)>,
}

pub fn solve<'a>(index: &'a Index<'a>) -> PointsTo {
    let mut program = Crepe::new();
    program.extend([Given(Tables(index))]);
    let (holds, fields, callees, links, inherits, extends, through, gains, significant) =
        program.run_with_hasher::<FxBuildHasher>();
    let mut is_significant: IndexVec<ObjectId, bool> =
        vec![false; index.facts.objects.len()].into();
    significant.into_iter().for_each(|Significant(object)| is_significant[object] = true);
    let is_superseded =
        |value: Value| value.is_local() && value.object().is_some_and(|it| is_significant[it]);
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
        links: sorted(links, |Link(from, to, inherits)| (from, to, inherits)),
        inherits: sorted(inherits, |Inherits(heir, source)| (heir, source)),
        extends: sorted(extends, |Extends(heir, value)| (heir, value)),
        through: through
            .into_iter()
            .map(|Through(function, at, inherits)| (function, (at, inherits)))
            .collect(),
        gains: gains
            .into_iter()
            .map(|Gains(function, at, value)| (function, (at, value)))
            .collect(),
    }
}
