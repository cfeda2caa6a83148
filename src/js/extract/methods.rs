//! The methods of arrays, maps, promises and emitters, told by their names.
//!
//! A promise is the value that it resolves to, and a collection keeps all its items in one field.

use super::calls::{Invocation, Meaning, Operand, Written};
use super::iteration::ITERATORS;
use super::{Extractor, Held};
use crate::js::fields::{Attached, ELEMENT, SENT};
use crate::js::old::facts::FieldId;
use crate::js::program::{Timing, TouchKind, Unresolved};
use crate::js::syntax::{Kind, Node};

impl Extractor<'_> {
    pub fn method(&mut self, target: Node, call: &Written) -> Option<Meaning> {
        if !self.tree.is(call.node, Kind::Call) {
            return None;
        }
        let Some((owner, name)) = self.tree.member(target) else {
            // `items[Symbol.iterator]()` gives what `items.values()` does.
            let key = self.tree.child(target, 1).filter(|_| self.tree.is(target, Kind::Index))?;
            let is_iterator =
                self.constants.of(key).as_text().is_some_and(|it| ITERATORS.contains(&&**it));
            return is_iterator
                .then_some(Meaning { result: call.object, unresolved: Unresolved::Escape });
        };
        let object = call.object;
        let passes_on = |result| Some(Meaning { result, unresolved: Unresolved::Escape });
        match &*name {
            "call" | "apply" | "bind" => self.apply_method(owner, &name, call),
            "then" | "catch" | "finally" => {
                let settled = object.filter(|_| name == "then");
                let mut result = object.filter(|_| name != "then");
                for (index, handler) in call.operands.iter().enumerate() {
                    let given = self
                        .callback(handler, call)
                        .timed(Timing::Later)
                        .with(0, settled.filter(|_| index == 0));
                    self.show_to(handler.node, settled.filter(|_| index == 0), call.span);
                    let returned = self.invoke(given, call.is_wanted);
                    result = self.either(result, returned);
                }
                Meaning::gives(result)
            }
            "forEach" | "map" | "flatMap" | "filter" | "find" | "findLast" | "findIndex"
            | "findLastIndex" | "some" | "every" | "sort" | "toSorted" | "reduce"
            | "reduceRight" => self.visit_items(&name, call),
            "push" | "unshift" | "add" | "fill" | "splice" | "set" => {
                let has_key =
                    name == "set" && call.operands.first().is_some_and(|it| !it.is_spread);
                for operand in call.from(usize::from(has_key)) {
                    self.store(object, ELEMENT, operand.value, call.span);
                }
                if has_key && call.operands.len() == 2 {
                    self.add_pair(object, call.value(0), call.value(1));
                }
                Meaning::gives(object.filter(|_| name != "push" && name != "unshift"))
            }
            "concat" => {
                let mut result = object;
                for operand in
                    call.operands.iter().filter(|it| it.value.is_some() && call.is_wanted)
                {
                    let (alone, items) =
                        (self.array_of(operand.value), self.element(operand.value));
                    self.link(alone, ELEMENT, items);
                    result = self.either(result, Some(alone));
                }
                Meaning::gives(result)
            }
            "get" if call.operands.len() == 1 && !self.tree.is_function(call.operands[0].node) => {
                Meaning::gives(self.element(object.filter(|_| call.is_wanted)))
            }
            "exec" | "match" if call.operands.len() == 1 => Meaning::gives(None),
            "pop" | "shift" | "at" | "get" | "deref" => {
                passes_on(self.element(object.filter(|_| call.is_wanted)))
            }
            "next" => {
                let sent = self.out.fields.id(SENT);
                self.store(object, sent, call.value(0), call.span);
                let item = self.element(object);
                Meaning::gives(Some(self.object_with(&[("value", item)])))
            }
            "keys" if call.operands.is_empty() => {
                let keys = self.keys_of(object).map(|keys| self.array_of(Some(keys)));
                Meaning::gives(self.either(object, keys))
            }
            "entries" if call.operands.is_empty() => Meaning::gives(self.entries_of(object)),
            "slice" | "reverse" | "values" | "keys" | "entries" | "toReversed" => {
                Meaning::gives(object)
            }
            "valueOf" | "toArray" | "toSpliced" => passes_on(object),
            "flat" => {
                let inner = self.element(object);
                Meaning::gives(self.either(object, inner))
            }
            "__defineGetter__" => {
                let fields = [self.field_named_by(call.operands.first().map(|key| key.node))];
                self.define_getter(object, &fields, call.value(1), None, call.span);
                passes_on(None)
            }
            "hasOwnProperty" => {
                self.inspect_key(object, call.operands.first(), call);
                Meaning::gives(None)
            }
            "indexOf" | "lastIndexOf" | "includes" | "has" | "delete" | "test" | "startsWith"
            | "endsWith" => Meaning::gives(None),
            "removeListener" | "off" | "removeAllListeners" | "setMaxListeners" => {
                Meaning::gives(object)
            }
            "on" | "once" | "addListener" | "prependListener" | "prependOnceListener" => {
                let event = self.event(owner, call);
                self.attach(object, Attached::Listener, event.as_slice(), call.value(1));
                passes_on(object)
            }
            "emit" if call.from(1).iter().any(|operand| operand.value.is_some()) => {
                let field = Attached::Listener.to(self.event(owner, call)?)?;
                let listeners = self.lookup(object?, field);
                let site = self.out.sites.next_id();
                self.invoke(
                    Invocation::new(Some(listeners), call.span)
                        .on(object)
                        .with_all(0, call.from(1))
                        .understood(),
                    false,
                );
                Some(Meaning { result: None, unresolved: Unresolved::EscapeUnless(site) })
            }
            _ => None,
        }
    }

    /// The event that a call names. Those of `process` are every package's, and are left alone.
    fn event(&mut self, owner: Node, call: &Written) -> Option<FieldId> {
        let known = self.constants.of(call.operands.first()?.node);
        let name = known.as_text().filter(|_| self.constants.of(owner).as_name().is_none())?;
        Some(self.out.fields.id(name))
    }

    pub fn inspect_key(&mut self, object: Held, key: Option<&Operand>, call: &Written) {
        let field = self.field_named_by(key.map(|key| key.node));
        self.touch(object, TouchKind::Read(field), call.span);
    }

    pub fn callback(&self, function: &Operand, call: &Written) -> Invocation {
        Invocation::new(function.value, call.span)
            .in_place(self.tree.is_function(function.node))
            .understood()
    }

    fn visit_items(&mut self, name: &str, call: &Written) -> Option<Meaning> {
        let Some(visitor) = call.operands.first() else { return Meaning::gives(call.object) };
        let (item, visit) = (self.element(call.object), self.callback(visitor, call));
        self.show_to(visitor.node, item, call.span);
        // `_.map(items, visit)` is some library's own, and what it is given may be called.
        let is_standard = call.operands.len() == 1
            || name.starts_with("reduce")
            || self.tree.is_function(visitor.node);
        let takes_list = self.tree.parameters(visitor.node).nth(2).is_some();
        let visit =
            visit.with(2, call.object.filter(|_| takes_list && !name.starts_with("reduce")));
        let result = match name {
            "reduce" | "reduceRight" => {
                let total = self.slot();
                let returned = self.invoke(visit.with(0, Some(total)).with(1, item), true);
                self.copy(if call.operands.len() > 1 { call.value(1) } else { item }, total);
                self.copy(returned, total);
                Some(total)
            }
            "map" | "flatMap" => {
                let returned = self.invoke(visit.on(call.value(1)).with(0, item), call.is_wanted);
                let array = returned.map(|returned| self.array_of(Some(returned)));
                self.either(array, returned.filter(|_| name == "flatMap"))
            }
            _ => {
                let second = match name {
                    "sort" | "toSorted" => item,
                    "forEach" => self.keys_of(call.object),
                    _ => None,
                };
                self.invoke(visit.on(call.value(1)).with(0, item).with(1, second), false);
                match name {
                    "find" | "findLast" => item,
                    "filter" | "sort" | "toSorted" => call.object,
                    _ => None,
                }
            }
        };
        Some(Meaning {
            result,
            unresolved: if is_standard { Unresolved::Understood } else { Unresolved::Escape },
        })
    }
}
