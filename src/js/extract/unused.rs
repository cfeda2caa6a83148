//! Dropping the facts that only fill slots with which nothing is done, as in `if (options.quiet)`.

use crate::groups::Groups;
use crate::js::old::facts::{FieldId, RECEIVER, SlotId};
use crate::js::program::Program;

/// `exported` are the slots that other files read.
pub fn drop_unused(program: &mut Program, exported: [SlotId; 2]) {
    let facts = &mut program.facts;
    let mut used = Vec::from(exported);
    used.extend(facts.calls.iter().map(|call| call.1));
    used.extend(facts.arguments.iter().map(|argument| argument.2));
    used.extend(facts.returns.iter().map(|returned| returned.1));
    used.extend(facts.stores.iter().flat_map(|&(base, _, from)| [base, from]));
    used.extend(facts.lists.iter().map(|list| list.0));
    used.extend(facts.lookups.iter().filter(|it| it.1 == FieldId::KEYS).map(|it| it.2));
    used.extend(program.touches.iter().map(|touch| touch.slot));

    let reads = facts.lookups.iter().map(|&(base, _, to)| (base, to));
    let moves = facts.copies.iter().chain(&facts.captures).copied().chain(reads);
    let sources: Groups<SlotId, SlotId> = moves.map(|(from, to)| (to, from)).collect();
    let is_used = sources.reached_from(used, program.layout.slots.len());
    facts.copies.retain(|copy| is_used[copy.1]);
    facts.captures.retain(|capture| is_used[capture.1]);
    facts.lookups.retain(|lookup| is_used[lookup.2]);
    facts.parameters.retain(|&(_, position, slot)| is_used[slot] || position == RECEIVER);
}
