//! Lowers decorators. A file does not say which of the two conventions it is compiled for, so each
//! call stands for both: the standard `(value, context)`, and the legacy `(owner, name, descriptor)`.

use super::calls::{CallSyntax, Invocation, Operand, Operands};
use super::{Lowered, Lowerer};
use crate::js::facts::{ObjectKind, Variable};
use crate::js::names::Key;
use oxc_ast::ast::{Argument, Decorator, Expression, FormalParameters, PropertyKind};
use oxc_span::{GetSpan, Span};

/// A decorator, and where it is written.
type Applied = (Lowered, Span);

impl<'a> Lowerer<'a> {
    pub fn decorators(&mut self, written: &'a [Decorator<'a>]) -> Vec<Applied> {
        written.iter().map(|it| (self.value(&it.expression), it.span)).collect()
    }

    /// `__decorate([…], Class)` and `__decorate([…], owner, name, descriptor)`, as tsc and swc compile them.
    pub fn compiled_decorators(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let is_helper = |name: &str, job| {
            name.trim_start_matches("_ts").trim_start_matches('_') == job && name != job
        };
        let Expression::ArrayExpression(list) = call.argument(0)? else { return None };
        is_helper(call.name(), "decorate").then_some(())?;
        let written =
            list.elements.iter().map(|it| it.as_expression()).collect::<Option<Vec<_>>>()?;
        let mut decorators = Vec::new();
        for decorator in written {
            let inner = match decorator {
                Expression::CallExpression(it) => Some(CallSyntax::call(it)),
                _ => None,
            };
            let value = match inner {
                // It only records declared types.
                Some(it) if is_helper(it.name(), "metadata") => {
                    self.run_helper(it);
                    it.arguments.iter().for_each(|it| match it {
                        Argument::SpreadElement(it) => self.declared_type(&it.argument),
                        _ => self.declared_type(it.to_expression()),
                    });
                    continue;
                }
                Some(it) if is_helper(it.name(), "param") => {
                    self.modelled_helper(it).get(1).and_then(|it| it.value)
                }
                _ => self.value(decorator),
            };
            decorators.push((value, decorator.span()));
        }
        let operands = self.modelled_helper(CallSyntax { arguments: &call.arguments[1..], ..call });
        let (subject, given) = (operands[0].value, operands.get(2).and_then(|it| it.value));
        self.lose_aside(&Vec::from_iter(decorators.iter().map(|it| Operand::of(it.0))), call.span);
        let Some(name) = call.argument(2) else {
            let named = self.facts.variable();
            self.copy(subject, named);
            self.decorate_class(&decorators, subject, named);
            return Some(Some(named));
        };
        let keys = self.keys_of(name);
        let method = keys.iter().fold(None, |all, &key| {
            let one = self.load_as(subject, key, call.span, true);
            self.either(all, one)
        });
        self.lose(given, call.span);
        self.decorate_method(&decorators, subject, &keys, PropertyKind::Init, method);
        Some(None)
    }

    /// Each method and callback is declared as `Function`, which any function has as its `constructor`.
    fn declared_type(&mut self, written: &'a Expression<'a>) {
        match written {
            Expression::ArrayExpression(list)
                if list.elements.iter().all(|it| it.is_expression()) =>
            {
                list.elements.iter().for_each(|it| self.declared_type(it.to_expression()))
            }
            Expression::Identifier(it)
                if it.name == "Function" && self.constants.symbol(it).is_none() => {}
            _ => {
                let value = self.value(written);
                self.lose_aside(&[Operand::of(value)], written.span());
            }
        }
    }

    /// Runs the helper without its arguments, and gives those.
    fn modelled_helper(&mut self, call: CallSyntax<'a>) -> Operands {
        self.run_helper(call);
        let operands = self.operands(call.arguments);
        self.lose_aside(&operands, call.span);
        operands
    }

    /// `named` is what the class's name holds.
    pub fn decorate_class(&mut self, decorators: &[Applied], class: Lowered, named: Variable) {
        for &decorator in decorators {
            let result = self.call_decorator(decorator, [class, None, None]);
            self.copy(result, named);
        }
    }

    pub fn decorate_parameters(&mut self, list: &'a FormalParameters<'a>, owner: Lowered) {
        let named = list.items.iter().flat_map(|it| &it.decorators);
        for decorator in named.chain(list.rest.iter().flat_map(|it| &it.decorators)) {
            let decorator = (self.value(&decorator.expression), decorator.span);
            self.call_decorator(decorator, [owner, None, None]);
        }
    }

    /// Also for a getter or a setter.
    pub fn decorate_method(
        &mut self,
        decorators: &[Applied],
        owner: Lowered,
        keys: &[Key],
        kind: PropertyKind,
        mut method: Lowered,
    ) {
        let part = self.key(match kind {
            PropertyKind::Init => "value",
            PropertyKind::Get => "get",
            PropertyKind::Set => "set",
        });
        for &decorator in decorators.iter().rev() {
            let descriptor = self.record(part, method);
            let (subject, context) =
                (self.either(owner, method), self.context(method, decorator.1));
            let result = self.call_decorator(decorator, [subject, context, descriptor]);
            let changed = self.either(descriptor, result);
            self.define_from_value(owner, keys, changed, decorator.1);
            self.define(owner, keys, kind, result, decorator.1);
            let described = self.load(changed, part, decorator.1);
            method = self.either(described, result);
        }
    }

    /// Also for an `accessor`. Gives the functions that can replace the field's first value.
    pub fn decorate_field(
        &mut self,
        decorators: &[Applied],
        owner: Lowered,
        keys: &[Key],
    ) -> Lowered {
        decorators.iter().fold(None, |initializers, &decorator| {
            let (_, descriptor) = self.allocate(ObjectKind::Plain);
            let result = self.call_decorator(decorator, [owner, None, Some(descriptor)]);
            let changed = self.either(Some(descriptor), result);
            self.define_from_value(owner, keys, changed, decorator.1);
            let names = ["init", "initializer"].map(|name| self.key(name));
            let members = self.load_any_of(changed, &names, decorator.1);
            let own = self.either(result, members);
            self.either(initializers, own)
        })
    }

    /// A standard decorator can get at its member through `context.access.get`.
    fn context(&mut self, member: Lowered, span: Span) -> Lowered {
        let getter = self.closure(span, |_, _| member);
        ["get", "access"].into_iter().fold(getter, |inner, name| {
            let key = self.key(name);
            self.record(key, inner)
        })
    }

    fn record(&mut self, key: Key, value: Lowered) -> Lowered {
        let (object, home) = self.allocate(ObjectKind::Plain);
        self.member(object, key, value);
        Some(home)
    }

    fn call_decorator(&mut self, (callee, span): Applied, arguments: [Lowered; 3]) -> Lowered {
        self.invoke(Invocation::new(callee, span).passing(arguments.map(Operand::of)))
    }
}
