//! The steps of calls. Whoever passes a value is charged with what the callee does with it, so that
//! a helper gains nothing from its callers, and spreads nothing between them.

use super::heap::Heap;
use super::network::{Builder, Foreign, Trigger, step};
use super::operations;
use crate::facts::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Argument, Call, CallId, Load, Position, Site, Variable};
use crate::js::model::{Builtin, Role, Standing};
use crate::js::rules::latent::{Holder, Levels, Relation, Step};
use crate::js::signature::Usage;
use crate::js::value::Value;
use crate::js::world::Values;
use rustc_hash::FxHashMap;

/// For each variable that a load fills, the inherited members that the base has one of its own for.
pub fn overridden(heap: &Heap) -> FxHashMap<Variable, Values> {
    let members = |base: Value, load: &Load| match base.object() {
        Some(object) => heap.cell(object, load.key).map(|cell| heap.held(cell)).unwrap_or_default(),
        None => heap.world.members(base, load),
    };
    let mut found = FxHashMap::default();
    let is_called = |it: &&Load| it.key.is_named() && !heap.index.calls.get(it.target).is_empty();
    for load in
        heap.facts.loads.iter().filter(is_called).filter(|it| heap.values(it.target).len() > 1)
    {
        let bases = heap.values(load.base);
        let has_own = |it: &&Value| it.object().is_some() || heap.world.has_member(**it, load.key);
        let own = Values::from_iter(
            bases
                .iter()
                .filter(|it| !it.is_inherited())
                .filter(has_own)
                .flat_map(|&it| members(it, load)),
        );
        let inherited = bases
            .iter()
            .filter(|it| it.is_inherited() && !own.is_empty())
            .flat_map(|&it| members(it, load));
        let hidden = Values::from_iter(inherited.filter(|it| !own.contains(it)));
        found.extend((!hidden.is_empty()).then_some((load.target, hidden)));
    }
    found
}

impl Builder<'_> {
    /// `usage` is what the unit's own functions, and what others, do with each argument.
    /// `wrappers` are the calls that return a function around an argument; each has code of its own.
    pub fn calls(&mut self, usage: &[(Usage, Usage)], wrappers: &[CallId]) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let overridden = overridden(heap);
        for (id, call) in facts.calls.iter_enumerated() {
            self.callees(id, overridden.get(&call.callee).map_or(&[], |it| it));
            let wrapper =
                wrappers.binary_search(&id).ok().map(|at| CodeId::from(facts.code.len() + at));
            for (argument, &(own, outside)) in
                facts.arguments_of(id).iter().zip(&usage[call.argument_range()])
            {
                self.pass_on(id, argument, own);
                self.charge(call, argument, own, false);
                self.charge(call, argument, outside, true);
                if let Some(wrapper) = wrapper.filter(|_| (own | outside).contains(Usage::WRAPS)) {
                    self.wrap(call, argument, wrapper);
                }
                if !outside.is_empty() {
                    self.hand_over(id, argument);
                }
            }
        }
        for loading in &facts.loadings {
            let trigger = Trigger::now(loading.site, EdgeKind::Loads);
            let step = self.trigger(trigger, Levels::CALL, loading.guess);
            self.steps.push((self.body(loading.top_level), step));
        }
    }

    fn callees(&mut self, id: CallId, overridden: &[Value]) {
        let (heap, world) = (self.heap, self.heap.world);
        let call = &heap.facts.calls[id];
        let is_open = heap.is_open[Holder::from(call.callee)];
        let mut callees = heap
            .values(call.callee)
            .iter()
            .filter(|&&it| heap.index.function(it).is_some() || world.is_potent(it))
            .peekable();
        if !is_open && callees.peek().is_none() {
            return;
        }
        let sure = self.trigger(
            Trigger { site: call.site, kind: EdgeKind::Calls, is_now: !call.is_deferred },
            Levels::CALL,
            None,
        );
        for &callee in callees {
            let is_overridden = overridden.contains(&callee);
            let step = Step { guess: is_overridden.then_some(Guess::NameMatch), ..sure };
            if let Some(function) = heap.index.function(callee) {
                self.steps.push((self.body(function), step));
            } else if let Some(builtin) = world.builtin(callee) {
                // The passer of what is lent is charged for calls of it, but for what it requires.
                let is_moot = callee.is_lent() && builtin.role != Some(Role::Require)
                    || is_overridden && builtin.standing != Standing::Described;
                let has_callback = heap
                    .facts
                    .arguments_of(id)
                    .iter()
                    .any(|it| it.is_callback && it.position == Position::At(1));
                if !is_moot {
                    let step = Step { guess: step.guess.or(operations::guess_of(builtin)), ..step };
                    let operation = operations::of_call(world, builtin, call, has_callback);
                    self.operate(
                        operation,
                        Levels::CALL,
                        &self.trails.of(call.callee, callee),
                        step,
                    );
                }
            } else if let Some(node) = world.node(callee).filter(|_| !callee.is_lent()) {
                self.causes(&node.call, Levels::CALL, &self.trails.of(call.callee, callee), step);
            }
        }
        if is_open {
            let hides_own = overridden.iter().any(|it| !it.is_foreign());
            self.lead(call.callee, Step { guess: hides_own.then_some(Guess::NameMatch), ..sure });
            heap.index
                .result(id)
                .into_iter()
                .for_each(|it| self.lead(call.callee, step(it.into(), Relation::ResultOf, None)));
        }
    }

    /// What an own function stores is kept with what all its other callers pass.
    fn pass_on(&mut self, call: CallId, argument: &Argument, usage: Usage) {
        if !usage.contains(Usage::KEEPS) {
            return;
        }
        let (heap, usages) = (self.heap, &self.parameters.usage);
        let callees = heap.callees(call).iter();
        let inner = callees.flat_map(|&it| heap.facts.parameters_at(it, argument.position));
        for parameter in inner.filter(|&it| usages[it].contains(Usage::KEEPS)) {
            let onward = step(self.passed_for(parameter), Relation::Same, None);
            self.feed(argument.variable, onward, Foreign::Functions);
            for outer in heap.parameters(argument.variable) {
                let passed = self.passed_for(outer);
                self.steps.push((passed, onward));
            }
        }
    }

    fn charge(&mut self, call: &Call, argument: &Argument, usage: Usage, is_outside: bool) {
        let (variable, site) = (argument.variable, call.site);
        if usage.is_empty() || !self.heap.can_carry(variable) {
            return;
        }
        let trigger = Trigger {
            site,
            kind: EdgeKind::Supplies,
            is_now: !is_outside && usage.contains(Usage::CALLS) && !call.is_deferred,
        };
        let foreign = if is_outside || usage.contains(Usage::LOSES) {
            Foreign::All
        } else {
            Foreign::Functions
        };
        // A function that is written in place, or a built-in one, is passed in order to be called.
        let is_operation = |it: &Builtin| !it.calls.is_empty() && it.role != Some(Role::Eval);
        let is_builtin = matches!(*self.heap.values(variable), [only] if self.heap.world.builtin(only).is_some_and(is_operation));
        let is_meant = (argument.is_callback || call.takes_callbacks || is_builtin)
            && usage.intersects(Usage::MAY_CALL | Usage::KEEPS);
        let is_called = usage.contains(Usage::CALLS) || is_meant;
        if is_called {
            let step = self.trigger(trigger, Levels::CALL, None);
            self.feed(variable, step, foreign);
        }
        let mut levels = Levels::empty();
        for (uses, more) in [
            (Usage::MAY_CALL, Levels::CALL),
            (Usage::PEEKS, Levels::HELD_RESULT | Levels::HELD_INSIDE),
            (Usage::DIVES, Levels::DEEP),
            (Usage::LOSES, Levels::DEEP | Levels::HELD),
        ] {
            levels |= if usage.contains(uses) { more } else { Levels::empty() };
        }
        if !levels.is_empty() {
            let step =
                self.trigger(Trigger { is_now: true, ..trigger }, levels, Some(Guess::Loose));
            // Node's own functions lose their arguments, but write to none.
            let is_written = usage.intersects(Usage::FILLS | Usage::PEEKS | Usage::DIVES);
            self.feed(
                variable,
                Step {
                    relation: if is_written { step.relation } else { Relation::Consults(levels) },
                    ..step
                },
                foreign,
            );
        }
        // A foreign object that points-to has lost is not lent, and so its members are read unseen.
        if usage.intersects(Usage::READS | Usage::PEEKS | Usage::DIVES | Usage::FILLS)
            && self.heap.is_open[Holder::from(variable)]
        {
            let step = self.trigger(trigger, Levels::HELD, Some(Guess::Loose));
            self.lead(variable, step);
        }
        if usage.contains(Usage::INSPECTS) {
            self.inspect(variable, site);
        }
    }

    /// The function that a call makes around its argument is the caller's own code.
    fn wrap(&mut self, call: &Call, argument: &Argument, wrapper: CodeId) {
        let trigger = Trigger::now(Site { code: wrapper, ..call.site }, EdgeKind::Supplies);
        let calls = self.trigger(trigger, Levels::CALL, None);
        self.feed(argument.variable, calls, Foreign::All);
        let made = call
            .result
            .map(|result| (self.body(wrapper), step(result.into(), Relation::Same, None)));
        self.steps.extend(made);
    }
}
