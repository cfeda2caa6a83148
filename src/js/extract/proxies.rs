//! `new Proxy(target, handler)`, and the traps of its handler.

use super::calls::{Invocation, Written};
use super::{Extractor, Held};
use crate::js::old::facts::{FieldId, ONWARD};
use crate::js::program::Timing;

impl Extractor<'_> {
    /// A proxy is its target. It has as any member what its `get` trap returns, and its `set`
    /// trap gets the built-ins that are stored in it.
    pub fn proxy(&mut self, call: &Written) -> Held {
        let (target, handler, proxy) = (call.value(0), call.value(1), self.new_object());
        let trap = |function| {
            let trap = Invocation::new(function, call.span).on(handler).with(0, target);
            trap.timed(Timing::Later).understood()
        };
        let any = handler.map(|it| self.lookup(it, FieldId::ANY));
        let get = self.named(handler, "get");
        self.invoke(trap(any), false);
        let member = self.invoke(trap(get), true);
        self.link(proxy, FieldId::ANY, member);
        if let Some(set) = self.written_trap(call, "set") {
            // A trap stores under a name that is not known, which would mix up all other members.
            let builtins = self.lookup(proxy, FieldId::AMBIENTS);
            self.invoke(trap(Some(set)).with(2, Some(builtins)), false);
        }

        let mut result = self.either(target, Some(proxy));
        for (name, position) in [("apply", 2), ("construct", 1)] {
            let function = self.trapped_call(call, name, position);
            result = self.either(result, function);
        }
        result
    }

    /// The trap `name`, if the handler is a literal that has one.
    fn written_trap(&mut self, call: &Written, name: &str) -> Held {
        self.entry_named(call.operands.get(1)?.node, name)?;
        self.named(call.value(1), name)
    }

    /// A function that passes the list of its arguments to the trap `name`, at `position`.
    fn trapped_call(&mut self, call: &Written, name: &str, position: u32) -> Held {
        let trap = self.written_trap(call, name)?;
        Some(self.synthetic(call.span, |this| {
            let [target, handler] = [0, 1].map(|at| call.value(at).map(|it| this.local(it)));
            let arguments = this.parameter(ONWARD);
            let list = this.array_of(Some(arguments));
            let inner = Invocation::new(Some(this.local(trap)), call.span).on(handler);
            let result = this.invoke(inner.with(0, target).with(position, Some(list)), true);
            this.give_back(result, call.span);
        }))
    }
}
