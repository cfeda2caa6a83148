//! Classes, decorators and TypeScript's namespaces.

use super::calls::Invocation;
use super::receivers::Home;
use super::{Extractor, Held, Variable};
use crate::js::fields::{CONSTRUCTOR, PROTOTYPE};
use crate::js::old::facts::{FieldId, Origin, SlotId, ValueId};
use crate::js::syntax::{Kind, Mark, Node};

/// The objects that a class consists of.
#[derive(Clone, Copy)]
struct Class {
    constructor: SlotId,
    prototype: SlotId,
    typical: SlotId,
    parent: Held,
    parent_prototype: Held,
}

impl Extractor<'_> {
    /// Creates the class `node` in `slot`.
    pub fn class(&mut self, node: Node, slot: SlotId) {
        let tree = self.tree;
        let name = tree.own_name(node).filter(|_| tree.is(node, Kind::Class));
        if let Some(id) = name.and_then(|name| self.bindings.of(name)) {
            self.variables[id] = Variable::In(slot);
        }
        let heritage = tree.find(node, Kind::Heritage).and_then(|heritage| tree.first(heritage));
        let parent = heritage.and_then(|parent| self.value(parent));
        let parent_prototype = parent.map(|parent| self.lookup(parent, PROTOTYPE));
        let (prototype, typical) = (self.slot(), self.new_object());
        let prototype_value = self.create(prototype, Origin::Object(prototype));
        self.out.facts.prototypes.push(prototype_value);
        self.link(slot, PROTOTYPE, Some(prototype));
        self.link(slot, FieldId::PARENT, parent);
        self.link(prototype, CONSTRUCTOR, Some(slot));
        self.link(prototype, FieldId::PARENT, parent_prototype);
        self.link(prototype, FieldId::TYPICAL, Some(typical));
        self.link(typical, FieldId::PARENT, Some(prototype));
        let parent_typical = parent_prototype.map(|parent| self.lookup(parent, FieldId::TYPICAL));
        self.link(typical, FieldId::PARENT, parent_typical);
        self.out
            .facts
            .overrides
            .extend([CONSTRUCTOR, FieldId::TYPICAL].map(|own| (prototype_value, own)));

        let class = Class { constructor: slot, prototype, typical, parent, parent_prototype };
        let members =
            tree.find(node, Kind::ClassBody).map(|body| Vec::from_iter(tree.children(body)));
        let members = members.unwrap_or_default();
        let constructor = members.iter().copied().find(|&member| self.is_constructor(member));
        self.constructor(node, constructor, &members, class);
        for member in members.into_iter().filter(|&member| Some(member) != constructor) {
            match tree.kind(member) {
                Kind::Method => {
                    let own = self
                        .class_method(member, class)
                        .filter(|_| !tree.has(member, Mark::Static));
                    self.out.facts.overrides.extend(own.map(|field| (prototype_value, field)));
                }
                Kind::Field if !tree.has(member, Mark::Static) => {}
                Kind::Field | Kind::StaticBlock => self.static_member(member, class),
                _ => self.run(member),
            }
        }
        for decorator in tree.children(node).filter(|&child| tree.is(child, Kind::Decorator)) {
            self.decorate(decorator, Some(slot));
        }
    }

    fn is_constructor(&self, member: Node) -> bool {
        let key = self.tree.parts(member).next().filter(|_| self.tree.is(member, Kind::Method));
        key.is_some_and(|key| self.tree.name(key) == "constructor")
            && !self.tree.has(member, Mark::Static)
    }

    /// The constructor runs the initialisers of the fields too.
    fn constructor(&mut self, node: Node, written: Option<Node>, members: &[Node], class: Class) {
        let tree = self.tree;
        self.open_function(
            class.constructor,
            written,
            self.span(written.unwrap_or(node)),
            self.name_of(node),
        );
        let value = self.enter_class(class.parent, class.parent_prototype);
        self.out.facts.overrides.extend(value.map(|value| (value, PROTOTYPE)));
        for &field in
            members.iter().filter(|&&it| tree.is(it, Kind::Field) && !tree.has(it, Mark::Static))
        {
            self.field(field);
        }
        match (written, class.parent) {
            (Some(constructor), _) => self.function_body(constructor),
            (None, Some(parent)) => {
                let callee = self.local(parent);
                let call = Invocation::new(Some(callee), self.span(node)).on(self.this());
                let call = self.forward(call, self.bodies.len() - 1, 0, 0);
                self.invoke(call, false);
            }
            (None, None) => {}
        }
        let scope = self.close_function();
        self.settle(scope, Home::Exactly(class.typical));
        self.out.layout.scopes[scope].has_typical = true;
    }

    fn enter_class(&mut self, parent: Held, parent_members: Held) -> Option<ValueId> {
        let body = self.bodies.last_mut()?;
        (body.is_arrow, body.parent_class, body.parent_members) = (false, parent, parent_members);
        Some(body.value)
    }

    fn field(&mut self, node: Node) {
        let tree = self.tree;
        tree.children(node)
            .filter(|&part| tree.is(part, Kind::Decorator))
            .for_each(|part| self.run(part));
        let mut parts = tree.parts(node);
        if let (Some(key), Some(source)) = (parts.next(), parts.next()) {
            let (fields, value, this) = (self.fields(key), self.value(source), self.this());
            self.write(this, &fields, value, self.span(key));
        }
    }

    /// Returns the method's name, if it has just one.
    fn class_method(&mut self, node: Node, class: Class) -> Option<FieldId> {
        let key = self.tree.parts(node).next()?;
        let is_static = self.tree.has(node, Mark::Static);
        let (owner, this, parent) = match is_static {
            true => (class.constructor, class.constructor, class.parent),
            false => (class.prototype, class.typical, class.parent_prototype),
        };
        let (fields, slot) = (self.fields(key), self.slot());
        self.open_function(slot, Some(node), self.span(node), self.name_of(node));
        self.enter_class(None, parent);
        self.function_body(node);
        let scope = self.close_function();
        self.settle(scope, Home::Exactly(this));
        self.define_method(node, owner, &fields, slot);
        for decorator in
            self.tree.children(node).filter(|&child| self.tree.is(child, Kind::Decorator))
        {
            self.decorate(decorator, Some(owner));
        }
        Some(fields[0]).filter(|&field| fields.len() == 1 && field < PROTOTYPE)
    }

    /// A static field or block runs at once, with the class as `this`.
    fn static_member(&mut self, node: Node, class: Class) {
        let (slot, span) = (self.slot(), self.span(node));
        self.open_function(slot, None, span, String::new());
        self.enter_class(None, class.parent);
        if self.tree.is(node, Kind::Field) {
            self.field(node)
        } else {
            self.children(node)
        }
        let scope = self.close_function();
        self.settle(scope, Home::Exactly(class.constructor));
        self.invoke(Invocation::new(Some(slot), span).in_place(true), false);
    }

    /// What `super.x` reads from.
    pub fn inherited(&mut self, node: Node) -> Held {
        let tree = self.tree;
        let mut around = std::iter::successors(Some(node), |&it| Some(tree.parent(it))).take(64);
        let owner = around.find(|&it| matches!(tree.kind(it), Kind::Method | Kind::ClassBody));
        if owner.is_some_and(|method| tree.is(tree.parent(method), Kind::Object)) {
            return self.this().map(|this| self.lookup(this, FieldId::PARENT));
        }
        let members = self.bodies.iter().rev().find(|body| !body.is_arrow)?.parent_members?;
        Some(self.local(members))
    }

    /// What `super(…)` calls.
    pub fn parent_class(&mut self) -> Held {
        let parent = self.bodies.iter().rev().find(|body| !body.is_arrow)?.parent_class?;
        Some(self.local(parent))
    }

    pub fn decorate(&mut self, decorator: Node, target: Held) -> Held {
        let callee = self.value(self.tree.first(decorator)?);
        self.invoke(Invocation::new(callee, self.span(decorator)).with(0, target), false)
    }

    /// `constructor(private disk)` declares a field too.
    pub fn is_field_parameter(&self, parameter: Node) -> bool {
        self.tree.is(parameter, Kind::Default) && self.tree.has(parameter, Mark::Modifier)
    }

    pub fn namespace(&mut self, node: Node) -> Option<()> {
        let (name, body) = (self.tree.first(node)?, self.tree.find(node, Kind::Block)?);
        let object = self.new_object();
        // `namespace A.B` is the member `B` of the namespace `A`.
        let (mut name, mut outermost) = (name, object);
        while let Some((outer, member)) = self.tree.member(name) {
            (name, outermost) = (outer, self.object_with(&[(&member, Some(outermost))]));
        }
        if self.tree.is(name, Kind::Identifier) {
            self.bind(name, Some(outermost));
        }
        let outer = self.file.namespace.replace(object);
        self.run(body);
        self.file.namespace = outer;
        Some(())
    }
}
