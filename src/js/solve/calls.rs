//! Adds the flow edges of calls. The caller is charged with what the callee does with an argument,
//! so a helper gets no effects from its callers, and spreads none between them.

use super::arguments::outside_usage;
use super::charges::{Account, Tail};
use super::flow_graph::{Builder, Trigger, edge};
use super::heap::Heap;
use super::operations;
use crate::analysis::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Call, CallId, Load, Variable};
use crate::js::model::{BuiltinKind, Role};
use crate::js::rules::latent::{FlowEdge, Levels, Transfer};
use crate::js::value::Value;
use crate::js::world::Values;
use rustc_hash::FxHashMap;

/// For each method that is loaded and called, the inherited values that the base overrides with a
/// member of its own.
pub fn overridden(heap: &Heap) -> FxHashMap<Variable, Values> {
    let members = |base: Value, load: &Load| match base.object() {
        Some(object) => {
            heap.field(object, load.key).map(|it| heap.values_at(it).into()).unwrap_or_default()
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
    pub fn calls(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let overridden = overridden(heap);
        for (id, call) in facts.calls.iter_enumerated() {
            self.callees(id, overridden.get(&call.callee).map_or(&[], |it| it));
            for argument in facts.arguments_of(id).iter().filter(|it| heap.can_carry(it.variable)) {
                let is_callback = argument.is_callback || call.takes_callbacks;
                let account = Account { is_callback, ..self.account_of(call.site) };
                self.charge(
                    account,
                    &Tail::Variable(argument.variable),
                    outside_usage(heap, id, argument),
                );
            }
        }
        for module_load in &facts.module_loads {
            let trigger = Trigger::now(module_load.site, EdgeKind::Loads);
            let edge = self.trigger(trigger, Levels::CALL, module_load.guess);
            self.edges.push((self.body(module_load.top_level), edge));
        }
    }

    /// Whether a function calls its own closure where an earlier call of itself can have left that.
    fn is_of_earlier_call(&self, closure: CodeId, call: &Call) -> bool {
        let (heap, lifetimes) = (self.heap, self.supply.lifetimes);
        let is_left = |it| self.supply.escape.escaping.contains(it);
        let is_earlier = |&root| {
            heap.nesting.encloses(heap.owner(root), call.site.code)
                && lifetimes.callers.can_be_earlier(root, call.callee)
        };
        heap.facts.code[closure].function.is_some_and(is_left)
            && lifetimes.captured.get(closure).iter().any(is_earlier)
    }

    fn callees(&mut self, id: CallId, overridden: &[Value]) {
        let (heap, world) = (self.heap, self.heap.world);
        let call = &heap.facts.calls[id];
        let is_open = heap.is_open(call.callee);
        let mut callees = heap
            .values(call.callee)
            .iter()
            .filter(|&&it| heap.index.function(it).is_some() || world.has_authority(it))
            .peekable();
        if !is_open && callees.peek().is_none() {
            return;
        }
        let sure = self.trigger(
            Trigger {
                is_synchronous: !call.is_deferred,
                ..Trigger::now(call.site, EdgeKind::Calls)
            },
            Levels::CALL,
            None,
        );
        for &callee in callees {
            let is_overridden = overridden.contains(&callee);
            let edge = FlowEdge { guess: is_overridden.then_some(Guess::NameMatch), ..sure };
            if let Some(function) = heap.index.function(callee) {
                let is_doubtful = call.count == 0 && heap.facts.code[function].awaits_arguments;
                let guess = edge.guess.or(is_doubtful.then_some(Guess::Argument));
                let is_earlier = self.is_of_earlier_call(function, call);
                let called =
                    if is_earlier { self.with_captures(function) } else { self.body(function) };
                self.edges.push((called, FlowEdge { guess, ..edge }));
            } else if let Some(builtin) = world.builtin(callee) {
                let is_skipped = callee.is_passed_in() && builtin.role != Some(Role::Require)
                    || self.supply.lifetimes.is_callers(call.callee.into(), callee)
                    || is_overridden && builtin.kind != BuiltinKind::Described;
                if !is_skipped {
                    let edge =
                        FlowEdge { guess: edge.guess.or(operations::guess_of(builtin)), ..edge };
                    let operation =
                        operations::of_call(world, builtin, call, call.has_callback_second);
                    self.seed_operation(
                        operation,
                        Levels::CALL,
                        &self.trails.of(call.callee, callee),
                        edge,
                    );
                }
            } else if let Some(node) = world.node(callee) {
                self.seed_causes(
                    world.causes(callee, node.call),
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
}
