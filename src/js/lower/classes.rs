//! Lowers classes.

use super::calls::{Invocation, Operand};
use super::functions::{Frame, FunctionHints};
use super::{Lowered, Lowerer, TypeImports};
use crate::analysis::CodeId;
use crate::js::facts::Declared;
use crate::js::names::Key;
use oxc_ast::ast::{
    Class, ClassElement, Decorator, Expression, MethodDefinitionKind, PropertyKey, PropertyKind,
};
use oxc_span::{GetSpan, Span};

impl<'a> Lowerer<'a> {
    pub fn class(&mut self, class: &'a Class<'a>, name: Option<Key>) -> Lowered {
        let name = class.id.as_ref().map(|it| self.key(&it.name)).or(name);
        let parent = class.heritage_expression().and_then(|it| self.value(it));
        let (code, home) = self.new_function(class.span, name);
        let prototype = self.prototype_of(code);
        self.facts.code[code].is_abstract = class.r#abstract;
        self.facts.code[code].is_class = true;
        for (written, class) in
            class.implements.iter().zip(std::iter::repeat(self.facts.code[code].function))
        {
            let types = self.type_name(&written.expression);
            class.into_iter().for_each(|it| self.implements(it, types));
        }
        // A decorator can put another class in its place.
        let named = if class.decorators.is_empty() { home } else { self.facts.variable() };
        self.copy(Some(home), named);
        class.id.iter().for_each(|id| self.bind(id.symbol_id(), Some(named)));
        let inherited =
            class.heritage_expression().and_then(|it| self.extend(Some(home), parent, it.span()));

        let mut instance = Frame::new(code, Some(home), Some(prototype), inherited);
        instance.parent_class = parent;
        let mut statics = Frame::new(self.code, None, Some(home), parent);
        statics.this = Some(Some(home));
        for element in &class.body.body {
            let frame = if element.r#static() || element.is_static_block() {
                &mut statics
            } else {
                &mut instance
            };
            self.class_element(element, frame);
        }
        let has_constructor = class
            .body
            .body
            .iter()
            .any(|it| it.method_definition_kind().is_some_and(|it| it.is_constructor()));
        if !has_constructor && parent.is_some() {
            self.implicit_constructor(instance, class.span);
        }
        let decorators = self.decorators(&class.decorators);
        self.decorate_class(&decorators, Some(home), named);
        Some(named)
    }

    /// Makes a class inherit from another. Gives the prototype of that.
    pub fn extend(&mut self, class: Lowered, parent: Lowered, span: Span) -> Lowered {
        let prototype = self.load(class, Key::PROTOTYPE, span);
        let inherited = self.load(parent, Key::PROTOTYPE, span);
        self.inherit(class, parent, span);
        self.inherit(prototype, inherited, span);
        inherited
    }

    fn implicit_constructor(&mut self, mut instance: Frame, span: Span) {
        let (code, parent) = (instance.code, instance.parent_class);
        self.within(code, &mut instance, |this| {
            let each = this.own_arguments();
            let (receiver, call) = (this.this(span), Invocation::new(parent, span));
            this.invoke(Invocation { receiver, ..call.passing([Operand::spread(each)]) });
        });
    }

    /// Lowers part of a class as some code, with the `this` of a frame.
    fn within(&mut self, code: CodeId, frame: &mut Frame, work: impl FnOnce(&mut Self)) {
        self.frames.push(*frame);
        self.inside(code, work);
        *frame = self.frames.pop().unwrap_or(*frame);
    }

    fn class_element(&mut self, element: &'a ClassElement<'a>, frame: &mut Frame) {
        let Frame { code, owner, inherited, .. } = *frame;
        match element {
            ClassElement::StaticBlock(it) => {
                self.within(code, frame, |this| this.statements(&it.body))
            }
            ClassElement::MethodDefinition(it) if it.kind.is_constructor() => {
                let Some(body) = &it.value.body else { return };
                self.decorate_parameters(&it.value.params, frame.function);
                self.within(code, frame, |this| {
                    this.parameters(&it.value.params, None);
                    this.statements(&body.statements);
                });
            }
            ClassElement::MethodDefinition(it) => {
                let keys = self.property_keys(&it.key);
                let name = self.name_among(&keys);
                let method = self.function(
                    &it.value,
                    FunctionHints { name, owner, inherited, ..FunctionHints::default() },
                );
                let kind = match it.kind {
                    MethodDefinitionKind::Get => PropertyKind::Get,
                    MethodDefinitionKind::Set => PropertyKind::Set,
                    _ => PropertyKind::Init,
                };
                self.define(owner, &keys, kind, method, it.span);
                self.decorate_parameters(&it.value.params, owner);
                let decorators = self.decorators(&it.decorators);
                self.decorate_method(&decorators, owner, &keys, kind, method);
            }
            ClassElement::PropertyDefinition(it) => {
                let prototype =
                    self.facts.code[code].prototype.filter(|_| !it.r#static && it.value.is_none());
                if let Some((prototype, name)) = prototype.zip(it.key.static_name()) {
                    let key = self.key(&name);
                    let instances = self
                        .declared(it.type_annotation.as_deref(), Declared::Field(prototype, key));
                    self.member(prototype, key, instances);
                }
                self.field(frame, &it.key, it.value.as_ref(), &it.decorators)
            }
            ClassElement::AccessorProperty(it) => {
                self.field(frame, &it.key, it.value.as_ref(), &it.decorators)
            }
            ClassElement::TSIndexSignature(_) => {}
        }
    }

    /// The constructor sets the fields of an instance.
    fn field(
        &mut self,
        frame: &mut Frame,
        key: &'a PropertyKey<'a>,
        value: Option<&'a Expression<'a>>,
        decorators: &'a [Decorator<'a>],
    ) {
        let (keys, owner) = (self.property_keys(key), frame.owner);
        let name = self.name_among(&keys);
        let decorators = self.decorators(decorators);
        let initializers = self.decorate_field(&decorators, owner, &keys);
        self.within(frame.code, frame, |this| {
            let (span, hints) =
                (key.span(), FunctionHints { name, owner, ..FunctionHints::default() });
            let value = value.and_then(|value| this.value_as(value, hints));
            this.define(owner, &keys, PropertyKind::Init, value, span);
            if initializers.is_some() {
                let call = Invocation::new(initializers, span).passing([Operand::of(value)]);
                // Only legacy decorators have metadata, and tsc runs none of those on an instance.
                let is_legacy = this.surroundings.type_imports() == TypeImports::KeptForDecorators;
                let receiver = owner.filter(|_| !is_legacy);
                let replaced = this.invoke(Invocation { receiver, is_standard: true, ..call });
                this.define(owner, &keys, PropertyKind::Init, replaced, span);
                // A decorator can read the field without naming it.
                this.lose(value, span);
            }
        });
    }
}
