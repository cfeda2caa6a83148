//! Adds the flow edges of calls. The caller is charged with what the callee does with an argument,
//! so a helper gets no effects from its callers, and spreads none between them.

use super::flow_graph::{Builder, Foreign, Trigger, edge};
use super::heap::Heap;
use super::operations;
use crate::facts::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Argument, Call, CallId, Load, Position, Site, Variable};
use crate::js::model::{Builtin, BuiltinKind, Role};
use crate::js::rules::latent::{FlowEdge, Levels, Transfer, Vertex};
use crate::js::signature::Usage;
use crate::js::value::Value;
use crate::js::world::Values;
use rustc_hash::FxHashMap;

/// For each method that is loaded and called, the inherited values that the base overrides with a
/// member of its own.
pub fn overridden(heap: &Heap) -> FxHashMap<Variable, Values> {
    let members = |base: Value, load: &Load| match base.object() {
        Some(object) => {
            heap.field(object, load.key).map(|field| heap.values_at(field)).unwrap_or_default()
        }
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
    /// `usage` has, for each argument, what the unit's own callees do with it, and what other
    /// callees do. `wrappers` are the calls that return a wrapper around an argument; each gets a
    /// synthetic function.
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
        for module_load in &facts.module_loads {
            let trigger = Trigger::now(module_load.site, EdgeKind::Loads);
            let edge = self.trigger(trigger, Levels::CALL, module_load.guess);
            self.edges.push((self.body(module_load.top_level), edge));
        }
    }

    fn callees(&mut self, id: CallId, overridden: &[Value]) {
        let (heap, world) = (self.heap, self.heap.world);
        let call = &heap.facts.calls[id];
        let is_open = heap.is_open[Vertex::from(call.callee)];
        let mut callees = heap
            .values(call.callee)
            .iter()
            .filter(|&&it| heap.index.function(it).is_some() || world.has_authority(it))
            .peekable();
        if !is_open && callees.peek().is_none() {
            return;
        }
        let sure = self.trigger(
            Trigger { site: call.site, kind: EdgeKind::Calls, is_synchronous: !call.is_deferred },
            Levels::CALL,
            None,
        );
        for &callee in callees {
            let is_overridden = overridden.contains(&callee);
            let edge = FlowEdge { guess: is_overridden.then_some(Guess::NameMatch), ..sure };
            if let Some(function) = heap.index.function(callee) {
                self.edges.push((self.body(function), edge));
            } else if let Some(builtin) = world.builtin(callee) {
                // The caller that passed a built-in in is charged for calls of it. `require` is the
                // exception, since its effects depend on this call's argument.
                let is_skipped = callee.is_passed_in() && builtin.role != Some(Role::Require)
                    || is_overridden && builtin.kind != BuiltinKind::Described;
                let has_callback = heap
                    .facts
                    .arguments_of(id)
                    .iter()
                    .any(|it| it.is_callback && it.position == Position::At(1));
                if !is_skipped {
                    let edge =
                        FlowEdge { guess: edge.guess.or(operations::guess_of(builtin)), ..edge };
                    let operation = operations::of_call(world, builtin, call, has_callback);
                    self.seed_operation(
                        operation,
                        Levels::CALL,
                        &self.trails.of(call.callee, callee),
                        edge,
                    );
                }
            } else if let Some(node) = world.node(callee).filter(|_| !callee.is_passed_in()) {
                self.seed_causes(
                    &node.call,
                    Levels::CALL,
                    &self.trails.of(call.callee, callee),
                    edge,
                );
            }
        }
        if is_open {
            let hides_own = overridden.iter().any(|it| !it.is_foreign());
            self.connect(
                call.callee,
                FlowEdge { guess: hides_own.then_some(Guess::NameMatch), ..sure },
            );
            heap.index.result(id).into_iter().for_each(|it| {
                self.connect(call.callee, edge(it.into(), Transfer::ResultOf, None))
            });
        }
    }

    /// If a callee in the unit stores its parameter, the argument merges with those of all its
    /// other callers.
    fn pass_on(&mut self, call: CallId, argument: &Argument, usage: Usage) {
        if !usage.contains(Usage::KEEPS) {
            return;
        }
        let (heap, usages) = (self.heap, &self.parameters.usage);
        let callees = heap.callees(call).iter();
        let inner = callees.flat_map(|&it| heap.facts.parameters_at(it, argument.position));
        for parameter in inner.filter(|&it| usages[it].contains(Usage::KEEPS)) {
            let onward = edge(self.passed_for(parameter), Transfer::Same, None);
            self.connect_with_foreign(argument.variable, onward, Foreign::Functions);
            for outer in heap.parameters(argument.variable) {
                let passed = self.passed_for(outer);
                self.edges.push((passed, onward));
            }
        }
    }

    /// Charges the caller with the argument's latent effects, according to the callee's `usage` of
    /// it.
    fn charge(&mut self, call: &Call, argument: &Argument, usage: Usage, is_outside: bool) {
        let (variable, site) = (argument.variable, call.site);
        if usage.is_empty() || !self.heap.can_carry(variable) {
            return;
        }
        let trigger = Trigger {
            site,
            kind: EdgeKind::Supplies,
            is_synchronous: !is_outside && usage.contains(Usage::CALLS) && !call.is_deferred,
        };
        let foreign = if is_outside || usage.contains(Usage::LOSES) {
            Foreign::All
        } else {
            Foreign::Functions
        };
        // A function literal or a built-in function is passed in order to be called, so that is no
        // guess.
        let is_operation = |it: &Builtin| !it.calls.is_empty() && it.role != Some(Role::Eval);
        let is_builtin = matches!(*self.heap.values(variable), [only] if self.heap.world.builtin(only).is_some_and(is_operation));
        let is_meant = (argument.is_callback || call.takes_callbacks || is_builtin)
            && usage.intersects(Usage::MAY_CALL | Usage::KEEPS);
        let is_called = usage.contains(Usage::CALLS) || is_meant;
        if is_called {
            let edge = self.trigger(trigger, Levels::CALL, None);
            self.connect_with_foreign(variable, edge, foreign);
        }
        let mut levels = Levels::empty();
        for (uses, more) in [
            (Usage::MAY_CALL, Levels::CALL),
            (Usage::READS_NESTED, Levels::HELD_RESULT | Levels::HELD_INSIDE),
            (Usage::USES_NESTED, Levels::DEEP),
            (Usage::LOSES, Levels::DEEP | Levels::HELD),
        ] {
            levels |= if usage.contains(uses) { more } else { Levels::empty() };
        }
        if !levels.is_empty() {
            let edge = self.trigger(
                Trigger { is_synchronous: true, ..trigger },
                levels,
                Some(Guess::Loose),
            );
            // Node's own functions lose their arguments, but write to none.
            let is_written =
                usage.intersects(Usage::FILLS | Usage::READS_NESTED | Usage::USES_NESTED);
            self.connect_with_foreign(
                variable,
                FlowEdge {
                    transfer: if is_written { edge.transfer } else { Transfer::Consults(levels) },
                    ..edge
                },
                foreign,
            );
        }
        // An open variable can hold a foreign object that points-to does not pass in, so the
        // callee's reads of it are not seen.
        if usage.intersects(Usage::READS | Usage::READS_NESTED | Usage::USES_NESTED | Usage::FILLS)
            && self.heap.is_open[Vertex::from(variable)]
        {
            let edge = self.trigger(trigger, Levels::HELD, Some(Guess::Loose));
            self.connect(variable, edge);
        }
        if usage.contains(Usage::INSPECTS) {
            self.inspect(variable, site);
        }
    }

    /// A wrapper that the callee returns around its argument counts as the caller's own code.
    fn wrap(&mut self, call: &Call, argument: &Argument, wrapper: CodeId) {
        let trigger = Trigger::now(Site { code: wrapper, ..call.site }, EdgeKind::Supplies);
        let calls = self.trigger(trigger, Levels::CALL, None);
        self.connect_with_foreign(argument.variable, calls, Foreign::All);
        let made = call
            .result
            .map(|result| (self.body(wrapper), edge(result.into(), Transfer::Same, None)));
        self.edges.extend(made);
    }
}
