//! Members that a call defines: `Object.defineProperty`, its kin, and Babel's classes.

use super::calls::Invocation;
use super::receivers::Home;
use super::{Extractor, Held};
use crate::js::fields::{Attached, PROTOTYPE};
use crate::js::old::facts::{FieldId, SlotId};
use crate::js::program::TouchKind;
use crate::js::syntax::{Kind, Node};
use crate::source::Span;

impl Extractor<'_> {
    /// Calls whose arguments describe members, and so are not read as plain values.
    pub fn definition(&mut self, call: Node, name: &str, callee: Held) -> Option<Held> {
        let (tree, span) = (self.tree, self.call_span(call));
        let mut nodes = tree.arguments(call);
        let (first, second, third) = (nodes.next()?, nodes.next()?, nodes.next());
        if nodes.next().is_some() || [first, second].iter().any(|&it| tree.is(it, Kind::Spread)) {
            return None;
        }
        let owner = match (name, third) {
            ("Object.defineProperty" | "Reflect.defineProperty", Some(descriptor)) => {
                let owner = self.value(first);
                if self.copy_plainly(Some(second), owner, span) {
                    self.run(descriptor);
                } else {
                    let (fields, home) = (self.fields(second), self.home_for(first, owner));
                    self.define_property(owner, home, &fields, descriptor, span);
                }
                owner
            }
            ("Object.defineProperties" | "Object.create", None) => {
                let mut owner = self.value(first);
                if name == "Object.create" {
                    owner = Some(self.inheriting(owner, span));
                }
                self.define_properties(owner, self.home_for(first, owner), second);
                owner
            }
            // Babel's `_createClass(C, [{ key, value }], [{ key, value }])`.
            _ if [Some(second), third]
                .into_iter()
                .flatten()
                .any(|list| self.is_member_list(list))
                && tree.is(first, Kind::Identifier) =>
            {
                let class = self.value(first)?;
                let prototype = self.lookup(class, PROTOTYPE);
                self.define_listed(prototype, Home::Prototype(prototype), second);
                third
                    .into_iter()
                    .for_each(|list| self.define_listed(class, Home::Exactly(class), list));
                Some(class)
            }
            _ => return None,
        };
        // Where the name is not the standard function after all, its owner is still seen by it.
        let returned =
            self.invoke(Invocation::new(callee, span).with(0, owner).understood(), false);
        Some(self.either(owner, returned))
    }

    fn home_for(&self, object: Node, slot: Held) -> Home {
        slot.map_or(Home::Unknown, |slot| self.home_on(object, slot))
    }

    fn is_member_list(&self, list: Node) -> bool {
        let tree = self.tree;
        let is_member = |entry: Node| {
            let (key, second) =
                (tree.first(entry).and_then(|pair| tree.first(pair)), tree.child(entry, 1));
            let function = second.and_then(|pair| tree.child(pair, 1));
            tree.is(entry, Kind::Object)
                && key.is_some_and(|key| tree.text(key) == "key")
                && function.is_some_and(|it| matches!(tree.kind(it), Kind::Function | Kind::Call))
                && second
                    .and_then(|pair| tree.first(pair))
                    .is_some_and(|key| matches!(tree.text(key), "value" | "get" | "set"))
        };
        tree.is(list, Kind::Array)
            && tree.first(list).is_some()
            && tree.children(list).all(is_member)
    }

    fn define_listed(&mut self, owner: SlotId, home: Home, list: Node) {
        let tree = self.tree;
        if !self.is_member_list(list) {
            return self.run(list);
        }
        for entry in tree.children(list) {
            let key = tree.first(entry).and_then(|pair| tree.child(pair, 1));
            let field = self.field_named_by(key);
            self.define_property(
                Some(owner),
                home,
                &[field],
                entry,
                self.span(key.unwrap_or(entry)),
            );
        }
    }

    fn define_properties(&mut self, owner: Held, home: Home, all: Node) {
        let (tree, span) = (self.tree, self.span(all));
        if tree.is(all, Kind::Object) && tree.children(all).all(|entry| tree.is(entry, Kind::Pair))
        {
            for pair in tree.children(all) {
                if let (Some(key), Some(descriptor)) = (tree.first(pair), tree.child(pair, 1)) {
                    let fields = self.fields(key);
                    self.define_property(owner, home, &fields, descriptor, self.span(key));
                }
            }
            return;
        }
        let made =
            self.bindings.of(all).and_then(|id| self.constants.only_value(id)).unwrap_or(all);
        let maker = tree
            .first(made)
            .filter(|_| tree.is(made, Kind::Call))
            .map(|callee| self.constants.of(callee));
        let source = self.value(all);
        if maker.is_some_and(|maker| maker.as_name() == Some("Object.getOwnPropertyDescriptors")) {
            self.extend(owner, source, span);
        } else {
            let descriptor = self.read(source, &[FieldId::ANY], span, true);
            self.define_by(owner, &[FieldId::ANY], descriptor, span);
        }
    }

    /// `Object.defineProperty`, where `descriptor` has not been read yet.
    fn define_property(
        &mut self,
        owner: Held,
        home: Home,
        fields: &[FieldId],
        descriptor: Node,
        span: Span,
    ) {
        let tree = self.tree;
        fields.iter().for_each(|&field| self.touch(owner, TouchKind::Write(field), span));
        if !tree.is(descriptor, Kind::Object) || tree.find(descriptor, Kind::Spread).is_some() {
            let descriptor = self.value(descriptor);
            return self.define_by(owner, fields, descriptor, span);
        }
        for entry in tree.children(descriptor) {
            let key = tree.parts(entry).next().unwrap_or(entry);
            let source = if tree.is(entry, Kind::Pair) {
                tree.child(entry, 1).unwrap_or(key)
            } else {
                entry
            };
            let value = match tree.kind(source) {
                Kind::Function | Kind::Method => Some(self.function_at_home(source, home)),
                _ => self.value(source),
            };
            if tree.is(key, Kind::ComputedName) {
                self.run(key);
            }
            match &*tree.name(key) {
                "get" => self.define_getter(owner, fields, value, Some(source), span),
                "set" => self.attach(owner, Attached::Setter, fields, value),
                "key" | "enumerable" | "configurable" | "writable" => {}
                _ => self.write(owner, fields, value, span),
            }
        }
    }

    fn define_by(&mut self, owner: Held, fields: &[FieldId], descriptor: Held, span: Span) {
        let (value, getter) = (self.named(descriptor, "value"), self.named(descriptor, "get"));
        self.write(owner, fields, value, span);
        self.define_getter(owner, fields, getter, None, span);
    }
}
