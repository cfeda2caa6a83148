//! What one step of a path finds in an argument.

use super::{Demand, Few, Place, Supply};
use crate::graph::Guess;
use crate::js::facts::{ObjectKind, Position, Variable};
use crate::js::names::Key;
use crate::js::paths::Steps;
use crate::js::signature::NodeKind;
use crate::js::summary::{Goal, Input, Usage, Use, UseKind};
use crate::js::value::{Referent, UnitId, Value};

impl Supply<'_> {
    /// Whether the first step can find anything. Most rows are about members that the argument lacks.
    pub fn can_step(&self, place: Place, demand: Demand) -> bool {
        let Some(&key) = demand.steps.keys().first().filter(|it| it.is_named()) else {
            return true;
        };
        let (heap, world) = (self.heap, self.heap.world);
        let can_have = |&value: &Value| match (value.object(), world.node(value)) {
            (Some(object), _) => {
                heap.has_accessor[object]
                    || heap.facts.objects[object].kind == ObjectKind::Collection
                    || [key, Key::ANY].iter().any(|&it| heap.field(object, it).is_some())
            }
            (_, Some(node)) if node.kind != NodeKind::Open => {
                node.has_authority()
                    && [key, key.getter(), Key::ANY].iter().any(|it| node.members.contains_key(it))
            }
            _ => world.has_authority(value),
        };
        match place {
            Place::Variable(variable) => heap.values(variable).iter().any(can_have),
            Place::Foreign(value) => can_have(&value),
        }
    }

    /// The variables that hold what the first step leads to, in the unit's own objects and functions.
    pub fn own_step(&self, place: Place, demand: Demand) -> Few<(Demand, Variable)> {
        self.sources(place, demand).filter(|it| it.len() <= self.reach.objects).unwrap_or_default()
    }

    /// The variable, if the first step from it leads to more than are followed one by one.
    pub fn fans_out(&self, place: Place, demand: Demand) -> Option<Variable> {
        let Place::Variable(variable) = place else { return None };
        self.sources(place, demand)
            .is_none_or(|it| it.len() > self.reach.objects)
            .then_some(variable)
    }

    /// `None` as soon as it is clear that there are too many.
    fn sources(&self, place: Place, demand: Demand) -> Option<Few<(Demand, Variable)>> {
        let (heap, mut found) = (self.heap, Few::new());
        let (Some((key, rest)), Place::Variable(variable)) = (demand.steps.split_first(), place)
        else {
            return Some(found);
        };
        if demand.depth > self.reach.depth {
            return None;
        }
        let is_passed_on = rest.is_empty() && matches!(demand.goal, Goal::Input(..));
        let next =
            self.deeper(Demand { steps: rest, ..self.anchored(demand, place) }, is_passed_on);
        let objects = || {
            heap.values(variable).iter().filter_map(|it| Some((it.object()?, it.is_inherited())))
        };
        if key.is_result() {
            let results = objects()
                .filter_map(|it| heap.facts.code[heap.index.function(it.0.into())?].result);
            return Some(results.map(|it| (next, it)).collect());
        }
        let is_overridden =
            key.is_named() && objects().any(|it| !it.1 && heap.field(it.0, key).is_some());
        for (object, is_inherited) in objects() {
            let named = heap
                .field(object, key.looked_up())
                .map(|it| (it, (is_inherited && is_overridden).then_some(Guess::NameMatch)));
            let computed = heap.field(object, Key::ANY).filter(|_| key.can_be_computed());
            for (field, guess) in
                named.into_iter().chain(computed.map(|it| (it, Some(Guess::UnknownMember))))
            {
                let sources = Some(self.lifetimes.callers.sources.get(field))
                    .filter(|it| it.len() <= self.reach.objects)?;
                found.extend(
                    sources
                        .iter()
                        .filter_map(|&it| Some((next.guessing(guess), heap.as_variable(it)?))),
                );
            }
        }
        Some(found)
    }

    pub fn foreign_step(&self, place: Place, demand: Demand) -> Few<(Demand, Value)> {
        let (world, mut found) = (self.heap.world, Few::new());
        let Some((key, rest)) = demand.steps.split_first() else { return found };
        let anchor = if let Place::Variable(it) = place { it } else { demand.anchor };
        let is_hidden =
            key.is_named() && self.objects(place).any(|it| self.heap.field(it, key).is_some());
        for value in self.values(place).into_iter().filter(|&it| world.has_authority(it)) {
            let guess = (is_hidden && value.is_inherited()).then_some(Guess::NameMatch);
            let next = Demand { steps: rest, anchor, ..demand.guessing(guess) };
            let members = world.step(value, key).into_iter();
            let members = members
                .filter(|&it| world.has_authority(it) && !self.heap.index.is_own_addition(it, key));
            found.extend(members.map(|it| (next, it.bare())));
        }
        found
    }

    pub fn step_has_effects(&self, place: Place, demand: Demand) -> bool {
        let Some(&key) = demand.steps.keys().first().filter(|it| !it.is_result()) else {
            return false;
        };
        let world = self.heap.world;
        let has_effects = |&value: &Value| match value.referent() {
            Referent::Builtin(id) => {
                world.can_load_effects(id, key) && matches!(demand.goal, Goal::Use(..))
            }
            Referent::Export(..) => world.node(value).is_some_and(|it| {
                it.has_authority() && (key == Key::ANY || it.kind == NodeKind::Open)
            }),
            Referent::Object(object) => key == Key::ANY && self.heap.has_accessor[object],
            Referent::Parameter(_) => false,
        };
        self.values(place).iter().any(has_effects)
    }

    /// The functions that the member can be.
    fn methods(&self, place: Place, key: Key) -> Few<Value> {
        let heap = self.heap;
        let own = self
            .objects(place)
            .filter_map(|it| heap.field(it, key))
            .flat_map(|it| heap.values_at(it))
            .copied();
        let exports = self.values(place).into_iter().filter(|it| heap.world.node(*it).is_some());
        own.chain(exports.flat_map(|it| heap.world.step(it, key))).collect()
    }

    /// The inputs by which a function uses the object that it is called on.
    fn receivers(&self, function: Value, place: Place) -> Few<(UnitId, Input)> {
        let heap = self.heap;
        if let (Referent::Export(unit, _), Some(code)) =
            (function.referent(), heap.world.node(function).and_then(|it| it.code))
        {
            let receivers =
                heap.world.parameters(function).filter(|it| it.position == Position::Receiver);
            return receivers.map(|it| (unit, Input::during(code, it.id))).collect();
        }
        let Some(code) = heap.index.function(function) else { return Few::new() };
        let captured = self.lifetimes.captured.get(code).iter().copied();
        let captured =
            captured.filter(|&it| matches!(place, Place::Variable(on) if heap.can_be_this(it, on)));
        heap.facts.code[code]
            .receiver
            .into_iter()
            .chain(captured)
            .map(|it| (heap.unit, Input::during(code, it)))
            .collect()
    }

    pub fn implied_by_step(&self, place: Place, demand: Demand) -> Few<Demand> {
        let (heap, mut found, call) = (self.heap, Few::new(), Goal::Implied(Usage::CALLS));
        let has = |key: Key| {
            self.objects(place).any(|it| heap.has_accessor[it] && heap.field(it, key).is_some())
                || self
                    .values(place)
                    .iter()
                    .any(|&it| heap.world.node(it).is_some_and(|it| it.members.contains_key(&key)))
        };
        let Some((key, rest)) = demand.steps.split_first() else {
            if let Some((_, &Use { kind: UseKind::Write(key), .. })) = self.use_of(demand.goal) {
                found.extend(
                    has(key.setter()).then(|| demand.toward(Steps::NONE.then(key.setter()), call)),
                );
            }
            return found;
        };
        if demand.depth > self.reach.depth && matches!(place, Place::Variable(_)) {
            return found;
        }
        if !key.is_accessor() && !key.is_result() && has(key.getter()) {
            let getter = Steps::NONE.then(key.getter());
            found.push(demand.toward(getter, call));
            found.push(demand.toward(getter.then(Key::RESULT).join(rest), demand.goal));
        }
        let is_called = rest.is_empty() && self.is_call(demand.goal);
        let after_call = rest.split_first().filter(|it| it.0.is_result());
        let after_call = after_call.filter(|_| demand.depth <= self.reach.depth);
        let methods =
            if is_called || after_call.is_some() { self.methods(place, key) } else { Few::new() };
        let is_lost =
            demand.depth > self.reach.depth && rest.keys().first().is_some_and(|it| it.is_result());
        let returns_this =
            |it: (UnitId, Input)| !self.summaries_of(it.0).returns(it.1.parameter).is_empty();
        if is_lost
            && self
                .methods(place, key)
                .iter()
                .flat_map(|&it| self.receivers(it, place))
                .any(returns_this)
        {
            found.push(demand.toward(Steps::NONE.cut(), demand.goal).guessing(Some(Guess::Loose)));
        }
        for (unit, input) in methods.iter().flat_map(|&it| self.receivers(it, place)) {
            match after_call {
                None => found
                    .push(self.deeper(demand.toward(Steps::NONE, Goal::Input(unit, input)), true)),
                Some((_, rest)) => {
                    let returns = self.summaries_of(unit).returns(input.parameter).iter();
                    found
                        .extend(returns.map(|it| {
                            self.deeper(demand.toward(it.join(rest), demand.goal), true)
                        }));
                }
            }
        }
        let is_undescribed = methods.is_empty()
            && rest.is_empty()
            && matches!(self.use_of(demand.goal), Some((_, Use { kind: UseKind::Call(it), .. })) if !it.is_standard);
        let is_vague = |&value: &Value| match (value.object(), heap.world.node(value)) {
            (Some(object), _) if heap.facts.objects[object].kind == ObjectKind::Collection => {
                is_undescribed
            }
            (Some(_), _) => key == Key::ANY,
            (_, node) => node.is_some_and(|it| it.kind != NodeKind::Open && it.picks(key)),
        };
        let is_only_read =
            rest.is_empty() && self.use_of(demand.goal).is_some_and(|it| it.1.usage.is_empty());
        if !is_only_read && self.values(place).iter().any(is_vague) {
            found.push(
                demand.toward(Steps::NONE.cut(), demand.goal).guessing(Some(Guess::UnknownMember)),
            );
        }
        found
    }
}
