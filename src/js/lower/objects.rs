//! Lowers object literals, property descriptors, and JSX, whose attributes are an object.

use super::calls::{Invocation, Operand};
use super::emit::Keys;
use super::functions::FunctionHints;
use super::{Lowered, Lowerer};
use crate::js::facts::{LeakKind, ObjectKind, Variable};
use crate::js::names::Key;
use oxc_ast::ast::{
    Expression, JSXAttributeItem, JSXAttributeValue, JSXElement, JSXElementName,
    JSXMemberExpression, JSXMemberExpressionObject, ObjectExpression, ObjectProperty,
    ObjectPropertyKind, PropertyKey, PropertyKind,
};
use oxc_ast_visit::Visit;
use oxc_span::{GetSpan, Span};
use smallvec::smallvec;

/// The members that the language or Node calls where no source shows a call. `using` shows its own.
#[rustfmt::skip]
const IMPLICIT: &[&str] = &[
    "@@for:nodejs.util.inspect.custom", "@@hasInstance", "@@match", "@@matchAll", "@@replace",
    "@@search", "@@split", "@@toPrimitive", "then", "toJSON", "toString", "valueOf",
];

impl<'a> Lowerer<'a> {
    pub fn property_keys(&mut self, key: &'a PropertyKey<'a>) -> Keys {
        if let PropertyKey::StaticIdentifier(name) = key {
            return smallvec![self.key(&name.name)];
        }
        key.as_expression().into_iter().for_each(|computed| self.for_side_effects(computed));
        self.keys(&self.constants.key(key))
    }

    pub fn object(&mut self, literal: &'a ObjectExpression<'a>) -> Lowered {
        let (object, home) = self.allocate(ObjectKind::Plain);
        let owner = Some(home);
        for entry in &literal.properties {
            let entry = match entry {
                ObjectPropertyKind::ObjectProperty(entry) => entry,
                ObjectPropertyKind::SpreadProperty(spread) => {
                    let source = self.value(&spread.argument);
                    self.copy_members(owner, source, spread.span);
                    continue;
                }
            };
            if self.intrinsic_entry(entry).is_some() {
                continue;
            }
            self.entry_forms(entry);
            let keys = self.property_keys(&entry.key);
            let name = self.name_among(&keys);
            let value = self
                .value_as(&entry.value, FunctionHints { name, owner, ..FunctionHints::default() });
            if keys[..] == [Key::PROTO] || self.is_module_as_default(&keys, &entry.value) {
                self.inherit(owner, value, entry.span);
            } else if value.is_some() {
                for key in keys.iter().map(|&key| accessor(key, entry.kind)) {
                    self.member(object, key, value);
                    self.implicit_calls(owner, key, value, entry.span);
                }
            }
        }
        owner
    }

    /// Whether it is the `{ default: module }` of an interop helper. That is lowered as inheriting
    /// from the module, which keeps the helper's callers apart. It is sound because a load of
    /// `default` also gives the object itself.
    pub fn is_module_as_default(&self, keys: &[Key], value: &Expression) -> bool {
        keys == [Key::DEFAULT]
            && self.constants.symbol_of(value).is_some_and(|it| self.is_parameter(it))
    }

    pub fn define(
        &mut self,
        owner: Lowered,
        keys: &[Key],
        kind: PropertyKind,
        value: Lowered,
        span: Span,
    ) {
        let keys = Keys::from_iter(keys.iter().map(|&key| accessor(key, kind)));
        let first = self.facts.stores.len();
        self.store_any_of(owner, &keys, value, span);
        self.facts.stores.raw[first..].iter_mut().for_each(|it| it.is_definition = true);
    }

    /// Models the calls that the language makes of a member. An iterator becomes a getter of the
    /// object's items, and the other implicitly called members are lost.
    pub fn implicit_calls(&mut self, owner: Lowered, key: Key, value: Lowered, span: Span) {
        let name = value.filter(|_| key.is_intrinsic()).map_or("", |_| self.names.text(key.name()));
        if matches!(name, "@@iterator" | "@@asyncIterator") && !key.is_accessor() {
            let getter = self.closure(span, |this, _| {
                let iterator = this.invoke(Invocation::new(value, span).on(owner));
                let keys = ["next", "value", "return"].map(|name| this.key(name));
                let close = this.load(iterator, keys[2], span);
                this.invoke(Invocation {
                    is_standard: true,
                    ..Invocation::new(close, span).on(iterator)
                });
                let next = this.load(iterator, keys[0], span);
                let step = this.invoke(Invocation {
                    is_standard: true,
                    ..Invocation::new(next, span).on(iterator)
                });
                let (stepped, yielded) =
                    (this.load(step, keys[1], span), this.items(iterator, span));
                this.either(stepped, yielded)
            });
            self.store(owner, Key::ITEM.getter(), getter, span);
        } else if IMPLICIT.contains(&name) || key.is_accessor() && self.is_computed(key) {
            self.leak(value, span, LeakKind::Implicit(owner.unwrap_or(Variable::UNTRACKED), key));
        }
    }

    /// `Object.defineProperty(owner, key, descriptor)`
    pub fn define_property(
        &mut self,
        owner: Lowered,
        keys: &[Key],
        descriptor: &'a Expression<'a>,
        span: Span,
    ) {
        let entries = match descriptor {
            Expression::ConditionalExpression(it) => {
                self.for_side_effects(&it.test);
                self.define_property(owner, keys, &it.consequent, span);
                return self.define_property(owner, keys, &it.alternate, span);
            }
            Expression::ObjectExpression(it) => it
                .properties
                .iter()
                .map(|it| {
                    it.as_property().filter(|it| !it.computed && it.kind == PropertyKind::Init)
                })
                .collect(),
            _ => None,
        };
        let Some::<Vec<&ObjectProperty>>(entries) = entries else {
            let descriptor = self.value(descriptor);
            return self.define_from_value(owner, keys, descriptor, span);
        };
        self.define_from_entries(owner, keys, entries, span);
    }

    pub fn define_from_entries(
        &mut self,
        owner: Lowered,
        keys: &[Key],
        entries: impl IntoIterator<Item = &'a ObjectProperty<'a>>,
        span: Span,
    ) {
        let name = self.name_among(keys);
        for entry in entries {
            let value = self
                .value_as(&entry.value, FunctionHints { name, owner, ..FunctionHints::default() });
            match entry.key.static_name().as_deref() {
                Some("value") if self.is_module_as_default(keys, &entry.value) => {
                    self.merge(owner, value, span)
                }
                Some("value") => self.define(owner, keys, PropertyKind::Init, value, span),
                Some("get") => self.define(owner, keys, PropertyKind::Get, value, span),
                Some("set") => self.define(owner, keys, PropertyKind::Set, value, span),
                _ => {}
            }
        }
    }

    pub fn define_from_value(
        &mut self,
        owner: Lowered,
        keys: &[Key],
        descriptor: Lowered,
        span: Span,
    ) {
        for (name, kind) in
            [("value", PropertyKind::Init), ("get", PropertyKind::Get), ("set", PropertyKind::Set)]
        {
            let key = self.key(name);
            let value = descriptor.and_then(|_| self.load(descriptor, key, span));
            self.define(owner, keys, kind, value, span);
        }
    }

    /// A component is called later, with its attributes and its children.
    pub fn element(&mut self, element: &'a JSXElement<'a>) -> Lowered {
        let component = match &element.opening_element.name {
            JSXElementName::IdentifierReference(it) => self.identifier(it),
            JSXElementName::MemberExpression(it) => self.component_member(it),
            JSXElementName::ThisExpression(it) => self.this(it.span),
            _ => Some(Variable::UNTRACKED),
        };
        let (properties, home) = self.allocate(ObjectKind::Plain);
        for attribute in &element.opening_element.attributes {
            match attribute {
                JSXAttributeItem::SpreadAttribute(it) => {
                    let source = self.value(&it.argument);
                    self.copy_members(Some(home), source, it.span);
                }
                JSXAttributeItem::Attribute(it) => match &it.value {
                    Some(JSXAttributeValue::ExpressionContainer(inner)) => {
                        let key = self.key(&it.name.get_identifier().name);
                        let value = inner.expression.as_expression().and_then(|it| self.value(it));
                        self.member(properties, key, value);
                    }
                    other => other.iter().for_each(|it| self.visit_jsx_attribute_value(it)),
                },
            }
        }
        element.children.iter().for_each(|child| self.visit_jsx_child(child));
        let span = element.opening_element.name.span();
        self.create_element(span);
        let call = Invocation::new(component, span).passing([Operand::of(Some(home))]);
        self.invoke(Invocation { is_deferred: true, ..call });
        // What renders it calls the methods of a class.
        let instance = self.load(component, Key::PROTOTYPE, span);
        self.lose(instance, span);
        Some(Variable::UNTRACKED)
    }

    fn component_member(&mut self, member: &'a JSXMemberExpression<'a>) -> Lowered {
        let object = match &member.object {
            JSXMemberExpressionObject::IdentifierReference(it) => self.identifier(it),
            JSXMemberExpressionObject::MemberExpression(it) => self.component_member(it),
            JSXMemberExpressionObject::ThisExpression(it) => self.this(it.span),
        };
        let key = self.key(&member.property.name);
        self.load(object, key, member.span)
    }
}

fn accessor(key: Key, kind: PropertyKind) -> Key {
    match kind {
        PropertyKind::Init => key,
        PropertyKind::Get => key.getter(),
        PropertyKind::Set => key.setter(),
    }
}
