//! What is done with an argument by a callee that has no summary: a built-in, or one that is not known.

use super::heap::Heap;
use crate::js::facts::{Argument, CallId, CallKind, ObjectKind, Position, Variable};
use crate::js::model::Role;
use crate::js::summary::Usage;
use crate::js::value::Value;

/// The function that gets the argument as its `this`, as `job` does in `job.apply(argument, all)`.
pub fn function_on(heap: &Heap, id: CallId, argument: &Argument) -> Option<Variable> {
    let (facts, call) = (heap.facts, &heap.facts.calls[id]);
    let is_applied = |&function: &Variable| {
        let mut calls = heap.index.calls.get(function).iter().map(|&it| facts.calls[it].site);
        calls.any(|it| (it.start, it.end) == (call.site.start, call.site.end))
    };
    match argument.position {
        Position::Receiver => Some(call.callee),
        Position::At(0) if call.is_standard => {
            facts.passed_at(id, Position::Receiver).find(is_applied)
        }
        _ => None,
    }
}

pub fn outside_usage(heap: &Heap, id: CallId, argument: &Argument) -> Usage {
    let (call, world) = (&heap.facts.calls[id], heap.world);
    if call.is_implicit(argument) {
        // A method that no fact describes can do anything with a collection or a function.
        let is_bare = |it: &Value| match it.object() {
            Some(object) => heap.facts.objects[object].kind == ObjectKind::Collection,
            None => world.builtin(*it).is_some_and(|it| !it.calls.is_empty()),
        };
        let is_undescribed = !call.is_standard
            && call.kind == CallKind::Method
            && heap.values(call.callee).iter().all(|&it| it == Value::UNTRACKED);
        let is_lost = is_undescribed && heap.values(argument.variable).iter().any(is_bare);
        return if is_lost { Usage::LOST } else { Usage::empty() };
    }
    // `Parent.call(this)` is inheritance, which is dealt with where the parent is named.
    if heap.is_this(argument.variable)
        && function_on(heap, id, argument).is_some_and(|it| !heap.is_unknown(it))
    {
        return Usage::empty();
    }
    let mut usage = match heap.is_unresolved(id) {
        // Other facts follow what the callback of `items.map(…)` returns.
        true if call.is_standard && argument.is_callback => Usage::MAY_CALL,
        true => Usage::LOST,
        false => Usage::empty(),
    };
    let builtins = heap.values(call.callee).iter().filter(|it| !it.is_passed_in());
    for builtin in builtins.filter_map(|&it| world.builtin(it)) {
        let is_idle = !builtin.has_authority
            || matches!(builtin.role, Some(Role::Require | Role::Unread))
            || call.is_standard && builtin.calls.is_empty();
        usage |= match builtin {
            _ if is_idle => Usage::empty(),
            it if it.name.starts_with("console.") && it.returns.is_none() => Usage::INSPECTS,
            _ if argument.position == Position::Receiver => Usage::empty(),
            _ => Usage::LOSES | Usage::CALLS | Usage::INSPECTS,
        };
    }
    usage
}
