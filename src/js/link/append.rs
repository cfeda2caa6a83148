//! Renumbering one file's facts into those of the whole program.

use crate::js::fields::Symbols;
use crate::js::old::facts::{
    FieldId, ModuleId, Origin, Scope, ScopeId, ScopeKind, SiteId, SitePlace, SlotId, ValueId,
};
use crate::js::program::{Import, Program, Step, Touch, TouchKind, Unresolved};
use crate::source::{FileId, Span};

/// How far a file's numbers move.
#[derive(Clone, Copy)]
pub struct Shift {
    file: FileId,
    slots: u32,
    scopes: u32,
    sites: u32,
    values: u32,
    /// The ambient values keep their numbers.
    ambients: u32,
}

impl Shift {
    pub fn slot(self, slot: SlotId) -> SlotId {
        SlotId(slot.0 + self.slots)
    }

    pub fn scope(self, scope: ScopeId) -> ScopeId {
        ScopeId(scope.0 + self.scopes)
    }

    fn site(self, site: SiteId) -> SiteId {
        SiteId(site.0 + self.sites)
    }

    fn value(self, value: ValueId) -> ValueId {
        if value.0 < self.ambients { value } else { ValueId(value.0 + self.values) }
    }

    fn span(self, span: Span) -> Span {
        Span { file: self.file, ..span }
    }
}

impl Program {
    pub fn append(
        &mut self,
        mut part: Program,
        file: FileId,
        module: ModuleId,
        ambients: usize,
        symbols: &Symbols,
    ) -> Shift {
        let by = Shift {
            file,
            slots: self.layout.slots.len() as u32,
            scopes: self.layout.scopes.len() as u32,
            sites: self.layout.sites.len() as u32,
            values: (self.layout.values.len() - ambients) as u32,
            ambients: ambients as u32,
        };
        let field = self.fields.absorb(std::mem::take(&mut part.fields), symbols);
        self.open_lookups.extend(part.open_lookups.iter().map(|at| at + self.facts.lookups.len()));
        self.open_stores.extend(part.open_stores.iter().map(|at| at + self.facts.stores.len()));
        self.append_layout(&part, by, module);
        self.append_facts(&part, by, &field);
        self.append_notes(part, by, &field);
        by
    }

    fn append_layout(&mut self, part: &Program, by: Shift, module: ModuleId) {
        let (all, part) = (&mut self.layout, &part.layout);
        // Linking has made slots of its own.
        all.acted_on.extend((all.acted_on.len()..all.slots.len()).map(|_| true));
        all.acted_on.extend(part.acted_on.values().copied());
        all.slots.extend(part.slots.values().map(|&scope| by.scope(scope)));
        all.scopes.extend(part.scopes.values().map(|scope| Scope {
            kind: match scope.kind {
                ScopeKind::Function(value) => ScopeKind::Function(by.value(value)),
                other => other,
            },
            module,
            parent: scope.parent.map(|parent| by.scope(parent)),

            receiver: scope.receiver.map(|slot| by.slot(slot)),
            home: scope.home.map(|slot| by.slot(slot)),
            ..*scope
        }));
        all.values.extend(part.values.values().map(|&origin| match origin {
            Origin::Object(slot) => Origin::Object(by.slot(slot)),
            Origin::Function(slot, scope) => Origin::Function(by.slot(slot), by.scope(scope)),
            ambient @ Origin::Ambient(_) => ambient,
        }));
        all.sites.extend(part.sites.values().map(|&site| SitePlace {
            scope: by.scope(site.scope),
            receiver: site.receiver.map(|slot| by.slot(slot)),
            ..site
        }));
    }

    fn append_facts(&mut self, part: &Program, by: Shift, field: &impl Fn(FieldId) -> FieldId) {
        let (all, part) = (&mut self.facts, &part.facts);
        let pair = |&(a, b): &(SlotId, SlotId)| (by.slot(a), by.slot(b));
        let member = |&(a, b, c): &(SlotId, FieldId, SlotId)| (by.slot(a), field(b), by.slot(c));
        let at_site = |&(a, b): &(SiteId, SlotId)| (by.site(a), by.slot(b));
        let with_value = |&(a, b): &(SlotId, ValueId)| (by.slot(a), by.value(b));
        all.creates.extend(part.creates.iter().map(with_value));
        all.gives.extend(part.gives.iter().map(with_value));
        all.copies.extend(part.copies.iter().map(pair));
        all.captures.extend(part.captures.iter().map(pair));
        all.stores.extend(part.stores.iter().map(member));
        all.lookups.extend(part.lookups.iter().map(member));
        all.calls.extend(part.calls.iter().map(at_site));
        all.results.extend(part.results.iter().map(at_site));
        all.arguments.extend(part.arguments.iter().map(|&(a, b, c)| (by.site(a), b, by.slot(c))));
        all.parameters
            .extend(part.parameters.iter().map(|&(a, b, c)| (by.value(a), b, by.slot(c))));
        all.returns.extend(part.returns.iter().map(|&(a, b)| (by.value(a), by.slot(b))));
        all.overrides.extend(
            part.overrides
                .iter()
                .map(|&(a, b)| (by.value(a), field(b)))
                .filter(|row| row.1 != FieldId::ANY),
        );
        all.prototypes.extend(part.prototypes.iter().map(|&object| by.value(object)));
        all.lists.extend(part.lists.iter().map(|&(a, b)| (by.slot(a), field(b))));
        all.constructs
            .extend(part.constructs.iter().map(|&(a, b, c)| (by.site(a), by.slot(b), by.value(c))));
        all.forwards.extend(part.forwards.iter().map(|&(a, b)| (by.site(a), by.value(b))));
    }

    fn append_notes(&mut self, mut part: Program, by: Shift, field: &impl Fn(FieldId) -> FieldId) {
        part.code.values_mut().for_each(|code| code.span = by.span(code.span));
        self.code.extend(part.code);
        for site in part.sites.values_mut() {
            site.span = by.span(site.span);
            if let Unresolved::EscapeUnless(other) = &mut site.unresolved {
                *other = by.site(*other);
            }
        }
        self.sites.extend(part.sites);
        self.store_spans.extend(part.store_spans.iter().map(|span| span.map(|span| by.span(span))));
        self.touches.extend(part.touches.iter().map(|touch| Touch {
            slot: by.slot(touch.slot),
            kind: match touch.kind {
                TouchKind::Read(name) => TouchKind::Read(field(name)),
                TouchKind::Write(name) => TouchKind::Write(field(name)),
                other => other,
            },
            span: by.span(touch.span),
        }));
        self.steps.extend(part.steps.iter().map(|&step| Step {
            slot: by.slot(step.slot),
            from: step.from.map(|slot| by.slot(slot)),
            span: by.span(step.span),
            ..step
        }));
        self.imports.extend(part.imports.into_iter().map(|import| Import {
            span: by.span(import.span),
            scope: by.scope(import.scope),
            slot: by.slot(import.slot),
            ..import
        }));
        self.namings.extend(part.namings.iter().map(|&(span, value)| (by.span(span), value)));
        part.opaque.iter_mut().for_each(|site| site.span = by.span(site.span));
        self.opaque.extend(part.opaque);
    }
}
