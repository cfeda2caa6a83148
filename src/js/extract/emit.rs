//! The small steps that write facts.

use super::{Extractor, Held, Variable};
use crate::analysis::{Opaque, OpaqueKind};
use crate::js::fields::ELEMENT;
use crate::js::old::facts::{
    FieldId, ModuleId, Origin, Scope, ScopeId, ScopeKind, SlotId, ValueId,
};
use crate::js::program::{CodeNote, Step, StepKind, Touch, TouchKind};
use crate::js::syntax::{BindingId, Node};
use crate::source::{FileId, Span};

impl Extractor<'_> {
    /// The file's number is filled in when files are linked.
    pub fn span(&self, node: Node) -> Span {
        let bytes = self.tree.bytes(node);
        Span { file: FileId(0), start: bytes.start, end: bytes.end }
    }

    pub fn scope(&self) -> ScopeId {
        self.open.last().map_or(super::TOP, |&(scope, _)| scope)
    }

    pub fn open_scope(
        &mut self,
        kind: ScopeKind,
        covers: Option<Node>,
        span: Span,
        name: String,
    ) -> ScopeId {
        let parent = self.open.last().map(|&(scope, _)| scope);
        let runs_in_place = kind == ScopeKind::Region
            || parent.is_some() && covers.is_some_and(|node| self.runs_in_place(node));
        let runs_on_load = parent
            .is_none_or(|parent| runs_in_place && self.out.layout.scopes[parent].runs_on_load);
        let scope = Scope {
            kind,
            module: ModuleId(0),
            parent,
            runs_on_load,
            runs_in_place,
            is_shaper: false,
            has_typical: false,
            receiver: None,
            home: None,
        };
        let id = self.out.layout.scopes.push(scope);
        self.out.code.push(CodeNote { span, name });
        self.open.push((id, covers));
        id
    }

    pub fn slot(&mut self) -> SlotId {
        self.slot_in(self.scope())
    }

    pub fn slot_in(&mut self, scope: ScopeId) -> SlotId {
        self.out.layout.slots.push(scope)
    }

    /// A file's values are numbered after the ambient ones.
    pub fn value_of(&mut self, origin: Origin) -> ValueId {
        ValueId(self.out.layout.values.push(origin).0 + self.model.ambients.len() as u32)
    }

    pub fn create(&mut self, slot: SlotId, origin: Origin) -> ValueId {
        let value = self.value_of(origin);
        self.out.facts.creates.push((slot, value));
        value
    }

    pub fn new_object(&mut self) -> SlotId {
        let slot = self.slot();
        self.create(slot, Origin::Object(slot));
        slot
    }

    pub fn array_of(&mut self, items: Held) -> SlotId {
        let array = self.new_object();
        self.link(array, ELEMENT, items);
        array
    }

    pub fn object_with(&mut self, members: &[(&str, Held)]) -> SlotId {
        let object = self.new_object();
        for &(name, value) in members {
            let field = self.out.fields.id(name);
            self.link(object, field, value);
        }
        object
    }

    /// A slot with a built-in or a global, which the source names at `span`.
    pub fn ambient(&mut self, value: ValueId, span: Span, kind: StepKind) -> Held {
        if !self.model.ambients[value].is_potent {
            return None;
        }
        let slot = self.slot();
        self.out.facts.creates.push((slot, value));
        self.out.namings.push((span, value));
        self.step(slot, None, kind, span);
        Some(slot)
    }

    /// The current scope's view of a slot.
    pub fn local(&mut self, slot: SlotId) -> SlotId {
        let scope = self.scope();
        if self.out.layout.slots[slot] == scope {
            return slot;
        }
        let slot = self.original(slot);
        *self.views.entry((scope, slot)).or_insert_with(|| {
            let view = self.out.layout.slots.push(scope);
            self.out.facts.captures.push((slot, view));
            self.viewed.insert(view, slot);
            view
        })
    }

    pub fn original(&self, slot: SlotId) -> SlotId {
        self.viewed.get(&slot).copied().unwrap_or(slot)
    }

    /// `to` can be in a scope further out.
    pub fn copy(&mut self, from: Held, to: SlotId) {
        self.out.facts.copies.extend(from.filter(|&from| from != to).map(|from| (from, to)));
    }

    pub fn either(&mut self, first: Held, second: Held) -> Held {
        if first.is_none() || second.is_none() || first == second {
            return first.or(second);
        }
        let both = self.slot();
        self.copy(first, both);
        self.copy(second, both);
        Some(both)
    }

    pub fn lookup(&mut self, base: SlotId, field: FieldId) -> SlotId {
        let scope = self.scope();
        *self.reads.entry((base, field)).or_insert_with(|| {
            let to = self.out.layout.slots.push(scope);
            self.out.facts.lookups.push((base, field, to));
            to
        })
    }

    pub fn named(&mut self, base: Held, name: &str) -> Held {
        let field = self.out.fields.id(name);
        Some(self.lookup(base?, field))
    }

    pub fn element(&mut self, base: Held) -> Held {
        Some(self.lookup(base?, ELEMENT))
    }

    /// A store that the source makes. What goes into an object that is not known escapes.
    pub fn store(&mut self, base: Held, field: FieldId, from: Held, span: Span) {
        match (base, from) {
            (Some(base), Some(from)) => {
                self.out.facts.stores.push((base, field, from));
                self.out.store_spans.push(Some(span));
            }
            _ => self.touch(from, TouchKind::Escape, span),
        }
    }

    /// A store that only keeps the model of objects together.
    pub fn link(&mut self, base: SlotId, field: FieldId, from: Held) {
        if let Some(from) = from {
            self.out.facts.stores.push((base, field, from));
            self.out.store_spans.push(None);
        }
    }

    pub fn touch(&mut self, slot: Held, kind: TouchKind, span: Span) {
        self.out.touches.extend(slot.map(|slot| Touch { slot, kind, span }));
    }

    pub fn step(&mut self, slot: SlotId, from: Held, kind: StepKind, span: Span) {
        self.out.steps.push(Step { slot, from, kind, span });
    }

    pub fn opaque(&mut self, kind: OpaqueKind, span: Span, detail: impl Into<String>) {
        self.out.opaque.push(Opaque { kind, span, detail: detail.into() });
    }

    /// The innermost open scope that holds every mention of a variable.
    pub fn scope_of(&self, binding: BindingId) -> ScopeId {
        let Some((first, last)) = self.bindings.all[binding].mentions else { return super::TOP };
        let holds = |node: Node| self.tree.contains(node, first) && self.tree.contains(node, last);
        let found = self.open.iter().rev().find(|(_, covers)| covers.is_some_and(holds));
        found.map_or(super::TOP, |&(scope, _)| scope)
    }

    /// A variable's own slot, which can be in a scope further out.
    pub fn variable(&mut self, binding: BindingId) -> SlotId {
        if let Variable::In(slot) = self.variables[binding] {
            return slot;
        }
        let slot = self.slot_in(self.scope_of(binding));
        self.variables[binding] = Variable::In(slot);
        slot
    }
}
