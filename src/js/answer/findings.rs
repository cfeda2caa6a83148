//! What the program does, read from where its values flow: calls, operations and escapes.

mod escapes;

use super::operations::{self, Operation};
use crate::analysis::{Opaque, OpaqueKind};
use crate::graph::EdgeKind;
use crate::groups::Groups;
use crate::ids::IdVec;
use crate::js::model::{Ambient, Model, Role, Standing};
use crate::js::old::facts::{FieldId, LoanId, Origin, RECEIVER, ScopeId, SiteId, SlotId, ValueId};
use crate::js::old::flow::Flow;
use crate::js::old::summaries::{Call, FrameId, Maker};
use crate::js::program::{Program, Timing, TouchKind, Unresolved};
use crate::source::Span;
use escapes::DEEPEST_ESCAPE;
use rustc_hash::FxHashSet;

/// A scope as it runs in one frame.
pub type Running = (ScopeId, FrameId);

/// One thing that some code does.
#[derive(Clone, Debug)]
pub struct Act {
    pub by: Running,
    pub span: Span,
    pub timing: Timing,
    pub kind: EdgeKind,
    /// The slot and the value that it is done with.
    pub with: Option<(SlotId, ValueId)>,
    pub deed: Deed,
    /// The loan that its value is taken to be on, where it has none.
    pub presumed: Option<LoanId>,
}

#[derive(Clone, Debug)]
pub enum Deed {
    Runs(Running),
    Performs(Operation),
}

/// A `require` that only flow could find, with a constant name.
#[derive(Debug)]
pub struct LateImport {
    pub site: SiteId,
    pub specifier: String,
}

#[derive(Debug, Default)]
pub struct Findings {
    pub acts: Vec<Act>,
    pub opaque: Vec<Opaque>,
    pub late_imports: Vec<LateImport>,
    /// Where a package looks into a built-in that it did not name: the place, the slot, the value.
    pub obtained: Vec<(Span, SlotId, ValueId)>,
}

/// What is done with a slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Callee(SiteId),
    Argument(SiteId),
    Store(usize),
    Touch(usize),
}

struct Finder<'a> {
    program: &'a Program,
    model: &'a Model,
    flow: &'a Flow,
    found: Findings,
    /// The calls, and the sites, that are known to run a function of the program.
    entered: FxHashSet<Call>,
    entered_sites: FxHashSet<SiteId>,
    /// The slots of the facts that hold an object of the program in some frame.
    filled: IdVec<SlotId, bool>,
    escaped: FxHashSet<(Running, Span, ValueId, bool)>,
}

impl Findings {
    pub fn new(program: &Program, model: &Model, flow: &Flow) -> Self {
        let entered: FxHashSet<Call> = flow.enters.iter().map(|&(call, _, _)| call).collect();
        let entered_sites = entered.iter().map(|call| call.site).collect();
        let is_own = |value| !matches!(flow.values.origin(value), Origin::Ambient(_));
        let mut filled: IdVec<SlotId, bool> = vec![false; program.layout.slots.len()].into();
        for (slot, _) in flow.holds.iter().filter(|&(_, value)| is_own(value)) {
            filled[flow.frames.place(slot).0] = true;
        }
        let mut finder = Finder {
            program,
            model,
            flow,
            found: Self::default(),
            entered,
            entered_sites,
            filled,
            escaped: FxHashSet::default(),
        };
        finder.calls();
        let uses = finder.uses_of_charged_slots();
        for &slot in &flow.charged {
            for &how in uses.get(flow.frames.place(slot).0) {
                flow.held_by(slot).for_each(|value| finder.used(slot, value, how));
            }
        }
        finder.spills();
        finder.found
    }
}

impl<'a> Finder<'a> {
    fn calls(&mut self) {
        let Self { program, flow, .. } = *self;
        for &(call, function, frame) in &flow.enters {
            let (note, scope) = (&program.sites[call.site], program.layout.sites[call.site].scope);
            let Some(closure) =
                flow.values.closure(function).filter(|_| note.timing != Timing::Never)
            else {
                continue;
            };
            if flow.frames.is_resting(frame) && !flow.is_potent(function) {
                continue;
            }
            // Sites are numbered in the order of their `calls` facts.
            let callee =
                flow.frames.locate(program.facts.calls[usize::from(call.site)].1, call.frame);
            self.found.acts.push(Act {
                by: (scope, call.frame),
                span: note.span,
                timing: note.timing,
                kind: if note.timing == Timing::Now { EdgeKind::Calls } else { EdgeKind::Supplies },
                with: Some((callee, function)),
                presumed: None,
                deed: Deed::Runs((closure.scope, frame)),
            });
        }
    }

    fn uses_of_charged_slots(&self) -> Groups<SlotId, Use> {
        let (program, facts) = (self.program, &self.program.facts);
        let mut is_charged = vec![false; program.layout.slots.len()];
        self.flow
            .charged
            .iter()
            .for_each(|&slot| is_charged[usize::from(self.flow.frames.place(slot).0)] = true);
        let callees = facts.calls.iter().map(|&(site, slot)| (slot, Use::Callee(site)));
        let arguments = facts
            .arguments
            .iter()
            .filter(|row| row.1 != RECEIVER)
            .map(|row| (row.2, Use::Argument(row.0)));
        let stores = facts.stores.iter().enumerate().map(|(index, row)| (row.2, Use::Store(index)));
        let touches = program
            .touches
            .iter()
            .enumerate()
            .map(|(index, touch)| (touch.slot, Use::Touch(index)));
        let uses = callees.chain(arguments).chain(stores).chain(touches);
        uses.filter(|&(slot, _)| is_charged[usize::from(slot)]).collect()
    }

    fn ambient(&self, value: ValueId) -> Option<&'a Ambient> {
        let value = self.flow.values.get(value);
        matches!(value.maker, Maker::Module(_)).then(|| &self.model.ambients[value.written])
    }

    fn used(&mut self, slot: SlotId, value: ValueId, how: Use) {
        let (program, frame) = (self.program, self.flow.frames.place(slot).1);
        match how {
            Use::Callee(site) => self.called(site, slot, value),
            Use::Argument(site) => {
                let note = &program.sites[site];
                let partner = match note.unresolved {
                    Unresolved::Understood => return,
                    Unresolved::Escape => site,
                    Unresolved::EscapeUnless(other) => other,
                };
                let sites = [site, partner];
                // A built-in that some caller is seen to take is that caller's to answer for.
                let is_unfollowed = !sites.iter().any(|site| self.entered_sites.contains(site));
                if !sites.iter().any(|&site| self.entered.contains(&Call { site, frame })) {
                    self.escape(slot, (slot, value), note.span, is_unfollowed, 0);
                }
            }
            Use::Store(index) => {
                let (base, field, _) = program.facts.stores[index];
                let Some(span) = program.store_spans[index] else { return };
                let keeps =
                    |object| self.ambient(object).is_none_or(|it| self.takes_stores(it, field));
                let mut objects = self.flow.held_by(self.flow.frames.locate(base, frame));
                // A package's patch of a built-in runs when the built-in is called, by whoever calls it.
                let is_patch = self.flow.values.owner(value)
                    == Some(self.flow.frames.module_of(slot))
                    && self.ambient(value).is_none()
                    && self.flow.held_by(self.flow.frames.locate(base, frame)).next().is_some();
                if !objects.any(keeps) && !is_patch && !program.named_stores.contains(&index) {
                    self.escape(slot, (slot, value), span, !self.filled[base], DEEPEST_ESCAPE);
                }
            }
            Use::Touch(index) => match (program.touches[index], self.ambient(value)) {
                (touch, _) if touch.kind == TouchKind::Escape => {
                    self.escape(slot, (slot, value), touch.span, true, 0)
                }
                (touch, Some(ambient)) => {
                    self.touched(touch.kind, touch.span, (slot, value), ambient)
                }
                _ => {}
            },
        }
    }

    fn takes_stores(&self, ambient: &Ambient, field: FieldId) -> bool {
        field == FieldId::PARENT
            || self
                .program
                .fields
                .name(field)
                .is_some_and(|name| !ambient.members.contains_key(name))
    }

    fn called(&mut self, site: SiteId, slot: SlotId, value: ValueId) {
        let (note, Some(ambient)) = (&self.program.sites[site], self.ambient(value)) else {
            return;
        };
        let arguments = note.arguments.as_deref();
        let is_alone = || {
            self.flow
                .held_by(slot)
                .all(|other| self.ambient(other).is_some_and(|it| it.standing == ambient.standing))
        };
        let counts = match ambient.standing {
            Standing::UnknownMember => is_alone() && self.has_only_builtins_as_base(slot, value),
            Standing::InUnknownMember => {
                is_alone() && arguments.is_some_and(|it| it.is_builtin_path)
            }
            _ => true,
        };
        if !counts || note.timing == Timing::Never {
            return;
        }
        if ambient.role == Some(Role::Require) && !note.is_import {
            match arguments {
                Some(known) if known.count == 0 => {}
                Some(known) if !known.first.is_empty() => {
                    let import =
                        |specifier: &String| LateImport { site, specifier: specifier.clone() };
                    self.found.late_imports.extend(known.first.iter().map(import));
                }
                _ => self.opaque(
                    OpaqueKind::DynamicImport,
                    note.span,
                    "the module's name is not a constant".into(),
                ),
            }
        }
        let (operation, opaque) = operations::of_call(self.model, ambient, arguments);
        opaque.into_iter().for_each(|(kind, detail)| self.opaque(kind, note.span, detail));
        let kind = if ambient.standing == Standing::Described {
            EdgeKind::Performs
        } else {
            EdgeKind::MayPerform
        };
        self.perform(slot, (slot, value), note.span, (kind, note.timing), operation);
    }

    /// Whether the unknown member in `slot` cannot be a member of some other object instead.
    fn has_only_builtins_as_base(&self, slot: SlotId, value: ValueId) -> bool {
        self.flow.sources_of(slot, value).next().is_none_or(|(base, source)| {
            let written = |value| self.flow.values.get(value).written;
            self.flow.held_by(base).all(|other| written(other) == written(source))
        })
    }

    fn touched(&mut self, kind: TouchKind, span: Span, with: (SlotId, ValueId), ambient: &Ambient) {
        let name = match kind {
            TouchKind::Read(field) | TouchKind::Write(field) => self.program.fields.name(field),
            _ => None,
        };
        let member = name
            .and_then(|name| ambient.members.get(name))
            .map(|&member| &self.model.ambients[member]);
        if matches!(kind, TouchKind::Read(_))
            && member.is_some_and(|it| it.role == Some(Role::ForeignExports))
        {
            self.opaque(
                OpaqueKind::DynamicImport,
                span,
                "the exports of a module that is found at run time".into(),
            );
        }
        if name.is_some() {
            self.found.obtained.push((span, with.0, with.1));
        }
        let operation = operations::of_touch(self.model, ambient, kind, name);
        self.perform(with.0, with, span, (EdgeKind::Performs, Timing::Now), operation);
    }

    fn running(&self, slot: SlotId) -> Running {
        let (written, frame) = self.flow.frames.place(slot);
        (self.program.layout.slots[written], frame)
    }

    fn perform(
        &mut self,
        slot: SlotId,
        with: (SlotId, ValueId),
        span: Span,
        how: (EdgeKind, Timing),
        operation: Operation,
    ) {
        if !operation.effects.is_empty() {
            self.act(slot, with, span, how, Deed::Performs(operation));
        }
    }

    /// The code of `slot` does something with a value in a slot.
    fn act(
        &mut self,
        slot: SlotId,
        with: (SlotId, ValueId),
        span: Span,
        (kind, timing): (EdgeKind, Timing),
        deed: Deed,
    ) {
        let (by, with) = (self.running(slot), Some(with));
        self.found.acts.push(Act { by, span, timing, kind, with, presumed: None, deed });
    }

    fn opaque(&mut self, kind: OpaqueKind, span: Span, detail: String) {
        self.found.opaque.push(Opaque { kind, span, detail });
    }
}
