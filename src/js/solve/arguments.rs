//! What is done with an argument by a callee that has no summary: a built-in, or one that is not known.

use super::heap::Heap;
use crate::js::facts::{Argument, CallId, CallKind, ObjectKind, Position};
use crate::js::model::Role;
use crate::js::summary::Usage;
use crate::js::value::Value;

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
    if argument.position == Position::Receiver
        && heap.is_this(argument.variable)
        && !heap.is_unknown(call.callee)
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
