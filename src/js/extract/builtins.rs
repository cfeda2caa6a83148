//! The standard functions that move values: `Object.assign`, `Reflect`, `promisify` and the like.

use super::calls::{Invocation, Meaning, Written};
use super::{Extractor, Held};
use crate::js::fields::{ELEMENT, ENTRY, PROTOTYPE};
use crate::js::old::facts::{FieldId, ONWARD, SlotId};
use crate::js::program::{ImportStyle, StepKind};
use crate::js::syntax::PROMISIFIED;
use crate::source::Span;

impl Extractor<'_> {
    pub fn builtin(&mut self, name: &str, call: &Written) -> Option<Meaning> {
        let (first, second, span) = (call.value(0), call.value(1), call.span);
        Meaning::gives(match name {
            "" => return None,
            "require" => self.import_call(
                call.operands.first().map(|it| it.node),
                ImportStyle::Require,
                call.node,
            ),
            "Object.assign" | "node:util._extend" => {
                call.from(1).iter().for_each(|source| self.extend(first, source.value, span));
                first
            }
            "Object.create" => Some(self.inheriting(first, span)),
            "Object.setPrototypeOf" | "Reflect.setPrototypeOf" => {
                self.store(first, FieldId::PARENT, second, span);
                first
            }
            "Object.getPrototypeOf" | "Reflect.getPrototypeOf" => {
                first.map(|it| self.lookup(it, FieldId::PARENT))
            }
            "node:util.inherits" => {
                let [child, parent] =
                    [first, second].map(|class| class.map(|it| self.lookup(it, PROTOTYPE)));
                child.into_iter().for_each(|child| self.link(child, FieldId::PARENT, parent));
                None
            }
            "Object"
            | "Object.freeze"
            | "Object.seal"
            | "Object.preventExtensions"
            | "Promise.resolve"
            | "Promise.all"
            | "Object.getOwnPropertyDescriptors" => first,
            "Promise.race" | "Promise.any" => self.element(first),
            "Promise.allSettled" => {
                let value = self.element(first);
                let outcome = self.object_with(&[("value", value)]);
                Some(self.array_of(Some(outcome)))
            }
            "Promise.withResolvers" => {
                let (promise, resolve) = self.deferred(span);
                Some(self.object_with(&[("promise", Some(promise)), ("resolve", Some(resolve))]))
            }
            "Object.values" | "Object.entries" => {
                let members = self.read(first, &[FieldId::ANY], span, true)?;
                let item =
                    if name == "Object.entries" { self.array_of(Some(members)) } else { members };
                Some(self.array_of(Some(item)))
            }
            "Object.fromEntries" => {
                let (object, pairs) = (self.new_object(), self.iterate(first, span));
                let values = self.element(pairs);
                self.store(Some(object), FieldId::ANY, values, span);
                Some(object)
            }
            "Object.hasOwn" | "Reflect.has" => {
                self.inspect_key(first, call.operands.get(1), call);
                None
            }
            "Reflect.get"
            | "Reflect.set"
            | "Reflect.deleteProperty"
            | "Object.getOwnPropertyDescriptor"
            | "Reflect.getOwnPropertyDescriptor" => self.reflect(name, call),
            "Reflect.apply" => {
                let direct = Invocation::new(first, span).on(second);
                self.apply(direct, call.from(2), true, "", call.is_wanted)
            }
            "Reflect.construct" => {
                let direct = Invocation::new(first, span).with(ONWARD, self.element(second));
                Some(self.construct(direct))
            }
            "Array" | "Array.of" | "Array.from" | "Array.fromAsync" | "Set" | "Map" | "WeakMap"
            | "WeakSet" | "WeakRef" => self.collection(name, call),
            "Promise" => self.promise(call),
            "Proxy" => self.proxy(call),
            "node:util.promisify" => {
                let custom = self.named(first, PROMISIFIED);
                let function = self.either(first, custom);
                self.wrapper(function, call)
            }
            "node:util.callbackify" | "node:util.deprecate" => self.wrapper(first, call),
            "Function" | "eval" if self.gives_global_object(name, call) => {
                let global = self.ambient(self.model.global, span, StepKind::Names)?;
                if name == "eval" {
                    return Meaning::gives(Some(global));
                }
                Some(self.synthetic(span, |this| {
                    let global = this.local(global);
                    this.give_back(Some(global), span);
                }))
            }
            "eval" if self.constants.of(call.node).as_name() == Some("require") => {
                self.ambient(self.model.require, span, StepKind::Names)
            }
            "Symbol" | "Symbol.for" => {
                let symbol = self.constants.of(call.node).as_text().map(|text| text.to_string());
                self.out
                    .symbols
                    .extend(self.constants.declared_name(call.node).map(String::from).zip(symbol));
                None
            }
            _ if self.inspect(name, call) => None,
            _ => return None,
        })
    }

    fn reflect(&mut self, name: &str, call: &Written) -> Held {
        let key = call.operands.get(1)?.node;
        let fields = self.names_of_key(key);
        if name == "Reflect.set" || name == "Reflect.deleteProperty" {
            self.write(call.value(0), &fields, call.value(2), call.span);
            return None;
        }
        let member = self.read(call.value(0), &fields, call.span, call.is_wanted);
        let function = self.constructor_of(call.operands[0].node, &fields, call.span);
        let member = self.either(member, function)?;
        Some(if name == "Reflect.get" {
            member
        } else {
            self.object_with(&[("value", Some(member))])
        })
    }

    fn collection(&mut self, name: &str, call: &Written) -> Held {
        let collection = self.new_object();
        if matches!(name, "Array" | "Array.of" | "WeakRef") {
            call.operands.iter().for_each(|item| self.link(collection, ELEMENT, item.value));
            return Some(collection);
        }
        let mut items = self.iterate(call.value(0), call.span);
        if name.ends_with("Map") {
            self.link(collection, ENTRY, items);
            let values = self.element(items);
            items = self.either(items, values);
        } else if let Some(mapper) = call.operands.get(1) {
            items = self.invoke(self.callback(mapper, call).with(0, items), true);
        }
        self.link(collection, ELEMENT, items);
        Some(collection)
    }

    fn promise(&mut self, call: &Written) -> Held {
        let executor = call.operands.first()?;
        let (promise, resolve) = self.deferred(call.span);
        self.invoke(self.callback(executor, call).with(0, Some(resolve)), false);
        Some(promise)
    }

    /// A promise, and the function that resolves it.
    fn deferred(&mut self, span: Span) -> (SlotId, SlotId) {
        let promise = self.slot();
        let resolve = self.synthetic(span, |this| {
            let value = this.parameter(0);
            this.copy(Some(value), promise);
        });
        (promise, resolve)
    }

    /// The wrapper stands for the function. Whoever wraps it uses it, called there or not.
    fn wrapper(&mut self, function: Held, call: &Written) -> Held {
        let function = function?;
        self.synthetic(call.span, |this| {
            let inner = Invocation::new(Some(this.local(function)), call.span);
            this.invoke(inner.understood(), false);
        });
        Some(function)
    }
}
