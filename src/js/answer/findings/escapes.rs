//! What goes where it cannot be followed, and so is charged to the code that lets it go.

use super::{Deed, Finder, operations};
use crate::graph::EdgeKind;
use crate::js::fields::ELEMENT;
use crate::js::old::facts::{FieldId, Origin, SlotId, ValueId, Weight};
use crate::js::old::summaries::ROOT;
use crate::js::program::Timing;
use crate::source::Span;
use rustc_hash::FxHashSet;

/// How many members deep an object that escapes is searched for built-ins.
pub const DEEPEST_ESCAPE: u32 = 2;

impl Finder<'_> {
    /// The code of `slot` gives a value to code that cannot be followed, and answers for it.
    pub(super) fn escape(
        &mut self,
        slot: SlotId,
        with: (SlotId, ValueId),
        span: Span,
        has_builtins: bool,
        depth: u32,
    ) {
        let (flow, value) = (self.flow, with.1);
        let has_authority = self.ambient(value).is_some() || flow.is_potent(value);
        if !has_authority
            || flow.values.get(value).doubt > 1
            || !self.escaped.insert((self.running(slot), span, value, has_builtins))
        {
            return;
        }
        if let Some(ambient) = self.ambient(value) {
            if has_builtins {
                let (operation, opaque) = operations::of_escape(ambient);
                opaque.into_iter().for_each(|(kind, detail)| self.opaque(kind, span, detail));
                self.perform(slot, with, span, (EdgeKind::MayPerform, Timing::Now), operation);
            }
            return;
        }

        if let Some(closure) = flow.values.closure(value) {
            if let Some(frame) = flow.frames.find_resting(closure) {
                let deed = Deed::Runs((closure.scope, frame));
                self.act(slot, with, span, (EdgeKind::Supplies, Timing::Later), deed);
            }
        } else if depth < DEEPEST_ESCAPE && flow.values.get(value).loan.is_none() {
            // The methods of an object are meant to be called only where it is written for the call.
            let is_literal = matches!(flow.values.origin(value), Origin::Object(home) if home == flow.frames.place(with.0).0);
            for (field, member) in flow.members_of(flow.values.bare(value)) {
                if !is_literal
                    && field != FieldId::AMBIENTS
                    && field != FieldId::PARENT
                    && (field != ELEMENT || depth > 0)
                {
                    continue;
                }
                let is_near = flow.frames.module_of(member) == flow.frames.module_of(slot);
                if is_near
                    && (!field.is_hidden()
                        || field == FieldId::PARENT
                        || field == FieldId::AMBIENTS)
                {
                    let is_wanted = |inner: &ValueId| {
                        self.ambient(*inner).is_some()
                            || is_literal && !field.is_hidden()
                            || field == ELEMENT
                    };
                    for inner in Vec::from_iter(flow.held_by(member).filter(is_wanted)) {
                        self.escape(slot, (member, inner), span, has_builtins, depth + 1);
                    }
                }
            }
        }
    }

    /// What a full slot could not follow counts as escaping there: a function where it may be
    /// called, and a built-in unless it is a function whose calls are known.
    pub(super) fn spills(&mut self) {
        let (flow, facts) = (self.flow, &self.program.facts);
        let called = self.found.acts.iter().filter(|act| matches!(act.deed, Deed::Performs(_)));
        let called: FxHashSet<ValueId> =
            called.filter_map(|act| Some(flow.values.bare(act.with?.1))).collect();
        let calls =
            facts.calls.iter().filter(|it| self.program.sites[it.0].timing != Timing::Never);
        let callees: FxHashSet<SlotId> = calls.map(|call| call.1).collect();
        let tables =
            facts.lookups.iter().filter(|row| row.1 == FieldId::OWN || row.1 == FieldId::ANY);
        let tables: FxHashSet<SlotId> = tables.map(|row| row.2).collect();
        for &(slot, value) in &flow.spills {
            let (written, frame) = flow.frames.place(slot);
            let is_own = flow.values.owner(value) == Some(flow.frames.module_of(slot));
            let counts = match flow.values.origin(value) {
                Origin::Function(..) => {
                    callees.contains(&written) || is_own && tables.contains(&written)
                }
                Origin::Ambient(Weight::Function) => !called.contains(&flow.values.bare(value)),
                Origin::Ambient(Weight::Object) => {
                    is_own && frame == ROOT && flow.values.get(value).doubt == 0
                }
                _ => false,
            };
            if counts {
                self.escape(
                    slot,
                    (slot, value),
                    self.program.code[self.running(slot).0].span,
                    true,
                    0,
                );
            }
        }
    }
}
