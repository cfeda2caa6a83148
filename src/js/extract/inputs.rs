//! Which slots hold what a caller supplied, and so what a function does to its arguments.

use crate::facts::{RECEIVER, SlotId, ValueId};
use crate::ids::IdVec;
use crate::js::program::Program;

/// The function whose parameter a slot is, or is read from.
#[derive(Clone, Copy)]
struct Input {
    function: ValueId,
    is_receiver: bool,
}

/// Fills `gives`, `forwards` and `open_reads`.
pub fn mark(program: &mut Program) {
    let inputs = trace(program);
    let facts = &mut program.facts;
    let mut callees = vec![None; program.sites.len()];
    for &(site, callee) in &facts.calls {
        callees[usize::from(site)] = inputs[callee].filter(|input| !input.is_receiver);
    }
    for &(site, position, slot) in &facts.arguments {
        let callback = callees[usize::from(site)].filter(|_| position != RECEIVER);
        facts.gives.extend(callback.map(|input| (slot, input.function)));
        facts.forwards.extend(inputs[slot].map(|input| (site, input.function)));
    }
    facts.forwards.dedup();
    let stores =
        facts.stores.iter().filter_map(|&(base, _, from)| Some((from, inputs[base]?.function)));
    facts.gives.extend(stores);

    let is_open = |base: SlotId| inputs[base].is_some();
    let reads =
        facts.lookups.iter().filter(|&&(base, field, _)| !field.is_hidden() && is_open(base));
    program.open_reads = reads.map(|&(_, field, to)| (field, to)).collect();
}

fn trace(program: &Program) -> IdVec<SlotId, Option<Input>> {
    let facts = &program.facts;
    let reads = facts.lookups.iter().map(|&(base, _, to)| (base, to));
    let mut moves: Vec<_> =
        facts.copies.iter().chain(&facts.captures).copied().chain(reads).collect();
    moves.sort_unstable();
    let mut inputs: IdVec<SlotId, Option<Input>> = vec![None; program.layout.slots.len()].into();
    let mut pending = Vec::new();
    for &(function, position, slot) in &facts.parameters {
        inputs[slot] = Some(Input { function, is_receiver: position == RECEIVER });
        pending.push(slot);
    }
    while let Some(from) = pending.pop() {
        let first = moves.partition_point(|&(source, _)| source < from);
        for &(_, to) in moves[first..].iter().take_while(|&&(source, _)| source == from) {
            if inputs[to].is_none() {
                inputs[to] = inputs[from];
                pending.push(to);
            }
        }
    }
    inputs
}
