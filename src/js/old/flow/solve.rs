//! Running the flow rules, and what comes of them.

use super::*;
use crate::groups::{Groups, rows_with};
use crate::js::old::facts::{FlowFacts, Layout};
use crate::js::old::summaries::{Frames, Values};
use crate::rules::sorted;
use rustc_hash::FxBuildHasher;
use std::borrow::Borrow;
use std::sync::Arc;

/// The derived relations, each sorted. Slots and values past those of the facts are copies:
/// `frames` and `values` say of what.
#[derive(Debug, Default)]
pub struct Flow {
    /// `(slot, value)`: `slot` can hold `value`.
    pub holds: Groups<SlotId, ValueId>,
    /// `(from, to)`: a read or a call moves values from `from` to `to`.
    pub links: Vec<(SlotId, SlotId)>,
    /// `(site, function)`: `site` can call `function`, in some frame.
    pub targets: Vec<(SiteId, ValueId)>,

    /// `(call, function, frame)`: `call` runs the body of `function` in `frame`.
    pub enters: Vec<(Call, ValueId, FrameId)>,
    /// `(object, field, slot)`: what `slot` holds is stored as member `field` of `object`.
    pub stored: Vec<(ValueId, FieldId, SlotId)>,
    /// `(slot, value, from, source)`: the ambient `value` is a member or result of `source` in `from`.
    pub stems: Vec<(SlotId, ValueId, SlotId, ValueId)>,
    /// `(slot)`: authority, or something that holds some, can get to `slot`.
    pub charged: Vec<SlotId>,
    /// `(value)`: the object or function `value` holds authority.
    pub potent: Vec<ValueId>,
    /// `(slot, value)`: `value` holds authority and got to `slot`, which was too full to follow it.
    pub spills: Vec<(SlotId, ValueId)>,
    pub frames: Frames,
    pub values: Values,
}

impl Flow {
    pub fn held_by(&self, slot: SlotId) -> impl Iterator<Item = ValueId> + '_ {
        self.holds.get(slot).iter().copied()
    }

    /// Whether an object or a function holds authority, on whatever loan it is.
    pub fn is_potent(&self, value: ValueId) -> bool {
        self.potent.binary_search(&self.values.bare(value)).is_ok()
    }

    pub fn members_of(&self, object: ValueId) -> impl Iterator<Item = (FieldId, SlotId)> + '_ {
        rows_with(&self.stored, object, |row| row.0).iter().map(|row| (row.1, row.2))
    }

    /// The ambient values, each in its slot, that the one in `slot` is a member or a result of.
    pub fn sources_of(
        &self,
        slot: SlotId,
        value: ValueId,
    ) -> impl Iterator<Item = (SlotId, ValueId)> + '_ {
        rows_with(&self.stems, (slot, value), |row| (row.0, row.1)).iter().map(|row| (row.2, row.3))
    }
}

pub fn solve(facts: &FlowFacts) -> Flow {
    solve_in_parts(&facts.layout, [facts])
}

/// The union of the flows of several sets of facts that have one layout.
pub fn solve_in_parts(
    layout: &Arc<Layout>,
    parts: impl IntoIterator<Item = impl Borrow<FlowFacts>>,
) -> Flow {
    let (terms, mut flow) = (Terms::new(layout), Flow::default());
    for part in parts {
        let program = program(part.borrow(), &terms);
        drop(part);
        let (holds, links, targets, enters, stored, stems, charged, potent, waiting) =
            program.run_with_hasher::<FxBuildHasher>();
        let is_spilt = |&Waiting(slot, value, bare, door): &Waiting| {
            door != Door::Namesake
                && (potent.has(&Potent(bare)) || terms.is_potent_ambient(value))
                && !holds.has(&Holds(slot, value))
        };
        let spilt = waiting.into_iter().filter(is_spilt);
        let mut spills = Vec::from_iter(spilt.map(|Waiting(slot, value, ..)| (slot, value)));
        let mut overlooked = terms.empty_rooms();
        overlooked.retain(|&slot| charged.has(&Charged(slot)));
        let enters = enters.into_iter().filter(|_| !layout.is_empty());
        rayon::join(
            || {
                let new = holds.into_iter().map(|Holds(slot, value)| (slot, value));
                flow.holds = flow.holds.iter().chain(new).collect();
                for slot in overlooked {
                    spills.extend(flow.holds.get(slot).iter().map(|&value| (slot, value)));
                }
                merge(&mut flow.spills, spills, |row| row);
                merge(&mut flow.stored, stored, |Stored(object, field, slot)| {
                    (object, field, slot)
                });
                merge(&mut flow.stems, stems, |Stems(slot, value, from, source)| {
                    (slot, value, from, source)
                });
                merge(&mut flow.charged, charged, |Charged(slot)| slot);
                merge(&mut flow.potent, potent, |Potent(value)| value);
            },
            || {
                merge(&mut flow.links, links, |Linked(from, to, _)| (from, to));
                merge(&mut flow.targets, targets, |Target(call, function)| (call.site, function));
                merge(&mut flow.enters, enters, |Enters(call, function, frame, _)| {
                    (call, function, frame)
                });
            },
        );
    }
    (flow.frames, flow.values) = terms.finish();
    flow
}

fn merge<T, R: Ord>(rows: &mut Vec<R>, facts: impl IntoIterator<Item = T>, row: impl Fn(T) -> R) {
    let mut new = sorted(facts, row);
    if rows.is_empty() {
        *rows = new;
        return;
    }
    rows.reserve_exact(new.len());
    rows.append(&mut new);
    // This sort finds the two runs, and only merges them.
    rows.sort();
    rows.dedup();
}

fn program<'a>(facts: &FlowFacts, terms: &'a Terms) -> Crepe<'a> {
    let mut program = Crepe::new();
    program.extend([With(terms)]);
    program.extend(facts.creates.iter().map(|&(a, b)| Creates(a, b)));
    program.extend(facts.copies.iter().map(|&(a, b)| Copies(a, b)));
    program.extend(facts.members.iter().map(|&(a, b, c)| Member(a, b, c)));
    program.extend(facts.loads.iter().map(|&(a, b, c)| Load(a, b, c)));
    program.extend(facts.calls.iter().map(|&(a, b)| Callee(a, b)));
    program.extend(facts.arguments.iter().map(|&(a, b, c)| Argument(a, b, c)));
    program.extend(facts.results.iter().map(|&(a, b)| Receives(a, b)));
    program.extend(facts.parameters.iter().map(|&(a, b, c)| Parameter(a, b, c)));
    program.extend(facts.returns.iter().map(|&(a, b)| Returns(a, b)));
    program.extend(facts.captures.iter().map(|&(a, b)| Captures(a, b)));
    program.extend(facts.namesakes.iter().map(|&(a, b)| Namesake(a, b)));
    program.extend(facts.stores.iter().map(|&(a, b, c)| Store(a, b, c)));
    program.extend(facts.lookups.iter().map(|&(a, b, c)| Lookup(a, b, c)));
    program.extend(facts.overrides.iter().map(|&(a, b)| Overrides(a, b)));
    program.extend(facts.prototypes.iter().map(|&object| Prototype(object)));
    program.extend(facts.lists.iter().map(|&(a, b)| Lists(a, b)));
    program.extend(facts.offers.iter().map(|&(a, b, c)| Offers(a, b, c)));
    program.extend(facts.otherwise.iter().map(|&(a, b)| Otherwise(a, b)));
    program.extend(facts.yields.iter().map(|&(a, b)| Yields(a, b)));
    program.extend(facts.gives.iter().map(|&(a, b)| Gives(a, b)));
    program.extend(facts.forwards.iter().map(|&(a, b)| Forwards(a, b)));
    program.extend(facts.constructs.iter().map(|&(a, b, c)| Constructs(a, b, c)));
    program.extend(facts.stirs.iter().map(|&scope| Stirs(scope)));

    let layout = &facts.layout;
    if !layout.is_empty() {
        // The top level of a file is never copied.
        let inner =
            |slot| Some(layout.slots[slot]).filter(|&id| layout.scopes[id].parent.is_some());
        program.extend(facts.creates.iter().filter_map(|&(a, b)| Some(CreatesIn(inner(a)?, a, b))));
        program.extend(facts.captures.iter().map(|&(a, b)| CapturesIn(layout.slots[b], a, b)));
        program
            .extend(layout.scopes.iter().filter_map(|(id, scope)| Some(Nests(scope.parent?, id))));
    }
    program
}
