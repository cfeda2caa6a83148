//! Object and array literals, and accessors.

use super::calls::Invocation;
use super::iteration::ITERATORS;
use super::receivers::Home;
use super::{Extractor, Held};
use crate::js::fields::{Attached, ELEMENT, HOOK, PROTOTYPE};
use crate::js::old::facts::{FieldId, Origin, SlotId};
use crate::js::program::{Timing, TouchKind};
use crate::js::syntax::{Kind, Mark, Node};
use crate::source::Span;

/// The methods, besides iterators, that Node and the language call without a call in the source.
const HOOKS: &[&str] = &[
    "_construct",
    "_destroy",
    "_final",
    "_flush",
    "_read",
    "_transform",
    "_write",
    "_writev",
    "@@dispose",
    "@@asyncDispose",
    "@@toPrimitive",
    "then",
];

impl Extractor<'_> {
    pub fn object(&mut self, node: Node) -> Held {
        let tree = self.tree;
        let (object, stores) = (self.slot(), self.out.facts.stores.len());
        let (mut own, mut has_parent) = (Vec::new(), false);
        for entry in tree.children(node) {
            let span = self.span(entry);
            match (tree.kind(entry), tree.parts(entry).next()) {
                (Kind::Spread, Some(source)) => {
                    let source = self.value(source);
                    self.extend(Some(object), source, span);
                    own.clear();
                    has_parent |= source.is_some();
                }
                (Kind::Method, Some(key)) => {
                    let (fields, method) =
                        (self.fields(key), self.function_at_home(entry, Home::Object(object)));
                    self.define_method(entry, object, &fields, method);
                    own.extend(Some(fields[0]).filter(|_| fields.len() == 1));
                }
                (Kind::Pair | Kind::Shorthand, key) => {
                    let (key, source) =
                        (key.unwrap_or(entry), tree.child(entry, 1).unwrap_or(entry));
                    own.extend(self.property(object, key, source));
                }
                _ => self.run(entry),
            }
        }
        if self.is_plain_data(node, stores) {
            return None;
        }
        let value = self.create(object, Origin::Object(object));
        let own = own.into_iter().filter(|&field| has_parent && field < PROTOTYPE);
        self.out.facts.overrides.extend(own.map(|field| (value, field)));
        Some(object)
    }

    pub fn inheriting(&mut self, parent: Held, span: Span) -> SlotId {
        // What inherits from `process.env` shows every variable.
        self.touch(parent, TouchKind::Read(FieldId::OWN), span);
        let object = self.new_object();
        self.link(object, FieldId::PARENT, parent);
        object
    }

    /// Returns the property's name, if it has just one.
    pub fn property(&mut self, object: SlotId, key: Node, source: Node) -> Option<FieldId> {
        let fields = self.fields(key);
        let value = match self.tree.kind(source) {
            Kind::Function => Some(self.function_at_home(source, Home::Object(object))),
            _ if self.tables_intrinsic(key, source) => None,
            _ => self.value(source),
        };
        for &field in fields.iter().filter(|_| value.is_some()) {
            self.store(Some(object), field, value, self.span(key));
            self.note_hook(object, field, value, self.span(key));
        }
        Some(fields[0]).filter(|_| fields.len() == 1)
    }

    pub fn array(&mut self, node: Node) -> Held {
        let (array, stores) = (self.slot(), self.out.facts.stores.len());
        for item in self.tree.children(node) {
            let value = self.item(item);
            self.store(Some(array), ELEMENT, value, self.span(item));
        }
        if self.is_plain_data(node, stores) {
            return None;
        }
        self.create(array, Origin::Object(array));
        Some(array)
    }

    /// An item of an array or of a list of arguments; for a spread, all of its items.
    pub fn item(&mut self, node: Node) -> Held {
        if !self.tree.is(node, Kind::Spread) {
            return self.value(node);
        }
        let source = self.value(self.tree.first(node)?);
        self.iterate(source, self.span(node))
    }

    /// Whether a literal is an inner part of a table that holds only primitives.
    fn is_plain_data(&self, node: Node, stores_before: usize) -> bool {
        let tree = self.tree;
        self.out.facts.stores.len() == stores_before
            && tree.first(node).is_some()
            && matches!(tree.kind(tree.parent(node)), Kind::Pair | Kind::Array)
    }

    pub fn define_method(&mut self, node: Node, owner: SlotId, fields: &[FieldId], method: SlotId) {
        let span = self.span(self.tree.parts(node).next().unwrap_or(node));
        if self.tree.has(node, Mark::Get) {
            self.define_getter(Some(owner), fields, Some(method), Some(node), span);
        } else if self.tree.has(node, Mark::Set) {
            self.attach(Some(owner), Attached::Setter, fields, Some(method));
        } else {
            for &field in fields {
                self.store(Some(owner), field, Some(method), span);
                self.note_hook(owner, field, Some(method), span);
            }
        }
    }

    /// The member holds what the getter returns. Reading it calls the getter, if that can matter.
    pub fn define_getter(
        &mut self,
        owner: Held,
        fields: &[FieldId],
        getter: Held,
        node: Option<Node>,
        span: Span,
    ) {
        let tree = self.tree;
        let value =
            self.invoke(Invocation::new(getter, span).timed(Timing::Never).understood(), true);
        fields.iter().for_each(|&field| self.store(owner, field, value, span));
        let acts = |inner: Node| match tree.kind(inner) {
            Kind::Call | Kind::New => true,
            Kind::Identifier => {
                self.constants.of(inner).as_name().is_some_and(|name| name.starts_with("node:"))
            }
            _ => false,
        };
        if node
            .filter(|&node| tree.is_function(node))
            .is_none_or(|node| tree.within(node).take(500).any(acts))
        {
            self.attach(owner, Attached::Getter, fields, getter);
        }
    }

    pub fn attach(&mut self, owner: Held, how: Attached, fields: &[FieldId], function: Held) {
        for (owner, field) in fields.iter().filter_map(|&field| owner.zip(how.to(field))) {
            self.link(owner, field, function);
        }
    }

    /// Notes a method that is called without a call in the source.
    pub fn note_hook(&mut self, owner: SlotId, field: FieldId, method: Held, span: Span) {
        let name = self.out.fields.name(field).filter(|name| name.starts_with(['_', '@', 't']));
        let [is_hook, is_iterator] =
            [HOOKS, &ITERATORS].map(|all| name.is_some_and(|name| all.contains(&name)));
        if is_hook || is_iterator {
            self.link(owner, HOOK, method);
        }
        if is_iterator && method.is_some() {
            self.define_iterator(owner, method, span);
        }
    }
}
