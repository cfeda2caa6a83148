//! The methods of functions, arrays, maps, promises and emitters, told by their names.
//!
//! A promise is the value that it resolves to, and a collection keeps all its items in one field.

use super::calls::{Invocation, Meaning, Operand, Written};
use super::{Extractor, Held};
use crate::facts::{FieldId, ONWARD};
use crate::js::fields::{Attached, ELEMENT, SENT};
use crate::js::program::{Timing, TouchKind, Unresolved};
use crate::js::syntax::{Kind, Node};

impl Extractor<'_> {
    pub fn method(&mut self, target: Node, call: &Written) -> Option<Meaning> {
        let (owner, name) =
            self.tree.member(target).filter(|_| self.tree.is(call.node, Kind::Call))?;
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
                    let returned = self.invoke(given, call.is_wanted);
                    result = self.either(result, returned);
                }
                Meaning::gives(result)
            }
            "forEach" | "map" | "flatMap" | "filter" | "find" | "findLast" | "findIndex"
            | "some" | "every" | "sort" | "reduce" | "reduceRight" => self.visit_items(&name, call),
            "push" | "unshift" | "add" | "fill" | "splice" | "set" => {
                for operand in call.from(usize::from(name == "set")) {
                    self.store(object, ELEMENT, operand.value, call.span);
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
                let (step, item, field) =
                    (self.new_object(), self.element(object), self.out.fields.id("value"));
                self.link(step, field, item);
                Meaning::gives(Some(step))
            }
            "slice" | "reverse" | "values" | "keys" | "entries" | "toSorted" | "toReversed" => {
                Meaning::gives(object)
            }
            "flat" => {
                let inner = self.element(object);
                Meaning::gives(self.either(object, inner))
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
            "on" | "once" | "addListener" | "prependListener" => {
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
        let known = key.map(|key| self.constants.of(key.node)).unwrap_or_default();
        let field = known.as_text().map_or(FieldId::ANY, |name| self.out.fields.id(name));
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
        // `_.map(items, visit)` is some library's own, and what it is given may be called.
        let is_standard = call.operands.len() == 1
            || name.starts_with("reduce")
            || self.tree.is_function(visitor.node);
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
                self.invoke(
                    visit.on(call.value(1)).with(0, item).with(1, item.filter(|_| name == "sort")),
                    false,
                );
                match name {
                    "find" | "findLast" => item,
                    "filter" | "sort" => call.object,
                    _ => None,
                }
            }
        };
        Some(Meaning {
            result,
            unresolved: if is_standard { Unresolved::Understood } else { Unresolved::Escape },
        })
    }

    fn apply_method(&mut self, function: Node, how: &str, call: &Written) -> Option<Meaning> {
        let known = self.constants.of(function);
        let name = known.as_name().unwrap_or("");
        // `Object.assign.call(null, a, b)`, and `[].slice.call(a)` for `a.slice()`.
        if how == "call" && !call.operands.is_empty() {
            let operands = call.from(1).into();
            let direct = Written { object: call.value(0), operands, ..*call };
            let is_borrowed = name.contains(".prototype.")
                || self
                    .tree
                    .first(function)
                    .is_some_and(|of| matches!(self.tree.kind(of), Kind::Array | Kind::Object));
            let meaning = match name.rsplit('.').next() {
                Some("hasOwnProperty") => {
                    self.inspect_key(direct.object, direct.operands.first(), call);
                    Meaning::gives(None)
                }
                Some("slice") if is_borrowed => Meaning::gives(direct.object),
                Some("toString" | "propertyIsEnumerable") => Meaning::gives(None),
                _ if is_borrowed && call.object.is_none() => self.method(function, &direct),
                _ => self.builtin(name, &direct),
            };
            if meaning.is_some() && (call.object.is_none() || name == "require") {
                return meaning;
            }
        }
        if how == "apply" && self.tree.member(function).is_some_and(|(_, name)| name == "push") {
            let items = self.element(call.value(1));
            self.store(call.value(0), ELEMENT, items, call.span);
        }
        let result = match how {
            "bind" => self.bind_function(call),
            _ => {
                let mut direct = Invocation::new(call.object, call.span)
                    .in_place(self.tree.is_function(function));
                direct.note.is_import = self.is_in_require_shim(call.node);
                self.apply(
                    direct.on(call.value(0)),
                    call.from(1),
                    how == "apply",
                    name,
                    call.is_wanted,
                )
            }
        };
        Meaning::gives(result)
    }

    /// Calls with the operands, or with the items of the first of them.
    pub fn apply(
        &mut self,
        mut call: Invocation,
        operands: &[Operand],
        is_list: bool,
        name: &str,
        is_wanted: bool,
    ) -> Held {
        let tree = self.tree;
        let list = operands.first().filter(|_| is_list);
        call.note.arguments = match list {
            Some(list) if tree.is(list.node, Kind::Array) => {
                self.describe_arguments(tree.children(list.node), name)
            }
            Some(_) => None,
            None => self.describe_arguments(operands.iter().map(|operand| operand.node), name),
        };
        let call = match list {
            Some(list) => match self.as_own_arguments(list.node) {
                Some((body, from)) => self.forward(call, body, from, 0),
                None => call.with(ONWARD, self.element(list.value)),
            },
            None => self.pass(call, operands),
        };
        self.invoke(call, is_wanted)
    }

    /// A bound function is a function of the package that binds it.
    fn bind_function(&mut self, call: &Written) -> Held {
        let Some(function) = call.object else {
            call.from(1).iter().for_each(|it| self.touch(it.value, TouchKind::Escape, call.span));
            return None;
        };
        let is_partial = call.operands.len() > 1;
        let known = self.describe_arguments(call.from(1).iter().map(|operand| operand.node), "");
        Some(self.synthetic(call.span, |this| {
            let mut operands = call.operands.clone();
            operands.iter_mut().for_each(|it| it.value = it.value.map(|slot| this.local(slot)));
            let receiver = operands.first().and_then(|operand| operand.value);
            let bound = operands.get(1..).unwrap_or_default();
            let mut inner = Invocation::new(Some(this.local(function)), call.span)
                .on(receiver)
                .with_all(0, bound);
            inner = this.forward(inner, this.bodies.len() - 1, 0, bound.len() as u32);
            inner.note.arguments = known.filter(|_| is_partial).map(|mut known| {
                known.count = usize::MAX;
                known
            });
            let result = this.invoke(inner, true);
            this.give_back(result, call.span);
        }))
    }
}
