//! Lowers decorators. A file does not say which of the two conventions it is compiled for, so each
//! call stands for both: the standard `(value, context)`, and the legacy `(owner, name, descriptor)`.

use super::calls::{Invocation, Operand};
use super::{Lowered, Lowerer};
use crate::js::facts::{ObjectKind, Variable};
use crate::js::names::Key;
use oxc_ast::ast::{Decorator, FormalParameters, PropertyKind};
use oxc_span::Span;

impl<'a> Lowerer<'a> {
    /// `named` is what the class's name holds.
    pub fn decorate_class(
        &mut self,
        decorators: &'a [Decorator<'a>],
        class: Variable,
        named: Variable,
    ) {
        for decorator in decorators {
            let result = self.call_decorator(decorator, [Some(class), None, None]);
            self.copy(result, named);
        }
    }

    pub fn decorate_parameters(&mut self, list: &'a FormalParameters<'a>, owner: Lowered) {
        let named = list.items.iter().flat_map(|it| &it.decorators);
        for decorator in named.chain(list.rest.iter().flat_map(|it| &it.decorators)) {
            self.call_decorator(decorator, [owner, None, None]);
        }
    }

    /// Also for a getter or a setter.
    pub fn decorate_method(
        &mut self,
        decorators: &'a [Decorator<'a>],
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
        for decorator in decorators.iter().rev() {
            let descriptor = self.record(part, method);
            let (subject, context) =
                (self.either(owner, method), self.context(method, decorator.span));
            let result = self.call_decorator(decorator, [subject, context, descriptor]);
            let changed = self.either(descriptor, result);
            self.define_from_value(owner, keys, changed, decorator.span);
            self.define(owner, keys, kind, result, decorator.span);
            let described = self.load(changed, part, decorator.span);
            method = self.either(described, result);
        }
    }

    /// Also for an `accessor`. Gives the functions that can replace the field's first value.
    pub fn decorate_field(
        &mut self,
        decorators: &'a [Decorator<'a>],
        owner: Lowered,
        keys: &[Key],
    ) -> Lowered {
        decorators.iter().fold(None, |initializers, decorator| {
            let (_, descriptor) = self.allocate(ObjectKind::Plain);
            let result = self.call_decorator(decorator, [owner, None, Some(descriptor)]);
            let changed = self.either(Some(descriptor), result);
            self.define_from_value(owner, keys, changed, decorator.span);
            let names = ["init", "initializer"].map(|name| self.key(name));
            let members = self.load_any_of(changed, &names, decorator.span);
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

    fn call_decorator(&mut self, decorator: &'a Decorator<'a>, arguments: [Lowered; 3]) -> Lowered {
        let callee = self.value(&decorator.expression);
        self.invoke(Invocation::new(callee, decorator.span).passing(arguments.map(Operand::of)))
    }
}
