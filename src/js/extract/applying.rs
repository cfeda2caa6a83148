//! `call`, `apply` and `bind`.

use super::calls::{Invocation, Meaning, Operand, Written};
use super::inspectors::prints;
use super::{Extractor, Held};
use crate::js::fields::ELEMENT;
use crate::js::old::facts::ONWARD;
use crate::js::program::TouchKind;
use crate::js::syntax::{Kind, Node};

impl Extractor<'_> {
    /// `function.how(…)`
    pub fn apply_method(&mut self, function: Node, how: &str, call: &Written) -> Option<Meaning> {
        let known = self.constants.of(function);
        let name = known.as_name().unwrap_or("");
        if let Some(meaning) = self.apply_twice(function, name, how, call) {
            return Some(meaning);
        }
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
            "bind" => self.bind_function(call, name),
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

    /// `Function.prototype.apply.call(f, …)` and the like, which are about their first argument.
    fn apply_twice(
        &mut self,
        function: Node,
        name: &str,
        how: &str,
        call: &Written,
    ) -> Option<Meaning> {
        let written = self.tree.member(function).map(|(_, inner)| inner);
        let inner = written.as_deref().or_else(|| name.strip_prefix("Function.prototype."));
        let inner = inner.filter(|inner| matches!(*inner, "call" | "apply" | "bind"))?;
        let (first, span) = (call.operands.first()?, call.span);
        let callee = first.value?;
        match (how, inner) {
            ("call", _) => {
                let direct =
                    Written { object: first.value, operands: call.from(1).into(), ..*call };
                self.apply_method(first.node, inner, &direct)
            }
            // With `this` and the arguments in one list, their places are not known.
            ("apply", "bind") => Meaning::gives(first.value),
            ("apply", _) => {
                let items = self.element(call.value(1));
                let direct = Invocation::new(first.value, span).on(items).with(ONWARD, items);
                Meaning::gives(self.invoke(direct, call.is_wanted))
            }
            (_, "bind") => None,
            _ => Meaning::gives(Some(self.synthetic(span, |this| {
                let (callee, receiver) = (this.local(callee), this.parameter(0));
                let direct = Invocation::new(Some(callee), span).on(Some(receiver));
                let direct = if inner == "call" {
                    this.forward(direct, this.bodies.len() - 1, 1, 0)
                } else {
                    let list = this.parameter(1);
                    direct.with(ONWARD, this.element(Some(list)))
                };
                let result = this.invoke(direct, true);
                this.give_back(result, span);
            }))),
        }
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
        let mut call = match list {
            Some(list) => match self.as_own_arguments(list.node) {
                Some((body, from)) => self.forward(call, body, from, 0),
                None => call.with(ONWARD, self.element(list.value)),
            },
            None => self.pass(call, operands),
        };
        if prints(name) {
            self.print_arguments(&mut call);
        }
        self.invoke(call, is_wanted)
    }

    /// A bound function is a function of the package that binds it.
    fn bind_function(&mut self, call: &Written, name: &str) -> Held {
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
            if prints(name) {
                this.print_arguments(&mut inner);
            }
            inner.note.arguments = known.filter(|_| is_partial).map(|mut known| {
                known.count = usize::MAX;
                known
            });
            let result = this.invoke(inner, true);
            this.give_back(result, call.span);
        }))
    }
}
