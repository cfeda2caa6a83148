//! Which slots hold what a caller supplied, and so what a function does to its arguments.

use crate::groups::Groups;
use crate::ids::IdVec;
use crate::js::fields::ELEMENT;
use crate::js::old::facts::{
    FieldId, Origin, RECEIVER, ScopeId, ScopeKind, SiteId, SlotId, ValueId,
};
use crate::js::program::Program;
use rustc_hash::{FxHashMap, FxHashSet};

/// The function whose parameter a slot is, or is read from.
#[derive(Clone, Copy)]
struct Input {
    function: ValueId,
    is_receiver: bool,
    /// Nothing but the callers says what it is.
    is_open: bool,
}

/// Fills `gives`, `forwards` and the open lookups and stores.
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
    facts.forwards.iter().for_each(|&(site, _)| program.layout.sites[site].forwards = true);
    let stores = facts.stores.iter().filter_map(|&(base, _, from)| {
        Some((from, inputs[base].filter(|it| !it.is_receiver)?.function))
    });
    facts.gives.extend(stores);

    let open = |rows: &[(SlotId, FieldId, SlotId)]| {
        let is_open = |at: &usize| inputs[rows[*at].0].is_some_and(|input| input.is_open);
        Vec::from_iter((0..rows.len()).filter(is_open))
    };
    (program.open_lookups, program.open_stores) = (open(&facts.lookups), open(&facts.stores));
    mark_shapers(program, &inputs);
    narrow_reads(program, &inputs);
}

/// A member of unknown name is any member at all only where it is called.
fn narrow_reads(program: &mut Program, inputs: &IdVec<SlotId, Option<Input>>) {
    let facts = &mut program.facts;
    let back: Groups<SlotId, SlotId> =
        facts.copies.iter().chain(&facts.captures).map(|&(from, to)| (to, from)).collect();
    let sources = |slots| back.reached_from(slots, inputs.len());
    let is_called = sources(facts.calls.iter().map(|call| call.1).collect());
    let methods = facts.lookups.iter().filter(|&&(_, field, to)| is_called[to] && field > ELEMENT);
    let has_method_called = sources(methods.map(|lookup| lookup.0).collect());
    let mut items = Vec::new();
    for (base, field, to) in &mut facts.lookups {
        if *field == FieldId::ANY && !is_called[*to] {
            let is_walked =
                inputs[*base].is_some_and(|input| !input.is_receiver) && !has_method_called[*to];
            *field = if is_walked { FieldId::WALKED } else { FieldId::OWN };
            items.extend(is_walked.then_some((*base, ELEMENT, *to)));
        }
    }
    facts.lookups.extend(items);
    program.layout.acted_on =
        is_called.values().zip(has_method_called.values()).map(|(a, b)| a | b).collect();
}

/// Marks the functions whose result, or one of whose arguments, is made out of an argument.
fn mark_shapers(program: &mut Program, inputs: &IdVec<SlotId, Option<Input>>) {
    let (facts, layout) = (&program.facts, &mut program.layout);
    let mut moves: Vec<_> = facts.copies.iter().chain(&facts.captures).copied().collect();
    moves.extend(facts.lookups.iter().map(|&(base, _, to)| (base, to)));
    moves.extend(facts.stores.iter().map(|&(base, _, from)| (from, base)));
    // What is put in a captured object is in the variable's, and a closure has all that it captures.
    let outer: FxHashMap<SlotId, SlotId> =
        facts.captures.iter().map(|&(outer, inner)| (inner, outer)).collect();
    moves.extend(
        facts.stores.iter().filter_map(|&(base, _, from)| Some((from, *outer.get(&base)?))),
    );
    let homes = layout.values.values().filter_map(|origin| match *origin {
        Origin::Function(slot, scope) => Some((scope, slot)),
        _ => None,
    });
    let homes: FxHashMap<ScopeId, SlotId> = homes.collect();
    for &(outer, inner) in &facts.captures {
        let around =
            std::iter::successors(Some(layout.slots[inner]), |&scope| layout.scopes[scope].parent);
        let outermost = around.take_while(|&scope| scope != layout.slots[outer]).take(8).last();
        moves.extend(outermost.and_then(|scope| Some((outer, *homes.get(&scope)?))));
    }
    let results: FxHashMap<SiteId, SlotId> = facts.results.iter().copied().collect();
    let operands = facts
        .arguments
        .iter()
        .map(|&(site, _, slot)| (site, slot))
        .chain(facts.calls.iter().copied());
    moves.extend(operands.filter_map(|(site, slot)| Some((slot, *results.get(&site)?))));
    moves.retain(|&(_, to)| layout.scopes[layout.slots[to]].parent.is_some());

    let parameters = facts.parameters.iter().filter(|row| row.1 != RECEIVER).map(|row| row.2);
    let is_made = Groups::new(moves).reached_from(parameters.collect(), layout.slots.len());
    let returning = facts.returns.iter().filter(|row| is_made[row.1]).map(|row| row.0);
    let filled = facts.stores.iter().filter(|row| is_made[row.2]).filter_map(|row| inputs[row.0]);
    // Passing two arguments on to a helper can fill one from the other too.
    let passed = facts.arguments.chunk_by(|a, b| a.0 == b.0).filter_map(|all| {
        all.iter().filter_map(|row| inputs[row.2]).filter(|input| !input.is_receiver).nth(1)
    });
    let filling =
        filled.filter(|input| !input.is_receiver).chain(passed).map(|input| input.function);
    let shapers: FxHashSet<ValueId> = returning.chain(filling).collect();
    for scope in layout.scopes.values_mut() {
        scope.is_shaper =
            matches!(scope.kind, ScopeKind::Function(function) if shapers.contains(&function));
    }
}

fn trace(program: &Program) -> IdVec<SlotId, Option<Input>> {
    let facts = &program.facts;
    let reads = facts.lookups.iter().map(|&(base, _, to)| (base, to));
    let moves: Groups<SlotId, SlotId> =
        facts.copies.iter().chain(&facts.captures).copied().chain(reads).collect();
    let mut inputs: IdVec<SlotId, Option<Input>> = vec![None; program.layout.slots.len()].into();
    let mut pending = Vec::new();
    for &(function, position, slot) in &facts.parameters {
        let (scope, is_receiver) =
            (&program.layout.scopes[program.layout.slots[slot]], position == RECEIVER);
        let is_open = if is_receiver { scope.home.is_none() } else { !scope.runs_on_load };
        inputs[slot] = Some(Input { function, is_receiver, is_open });
        pending.push(slot);
    }
    while let Some(from) = pending.pop() {
        for &to in moves.get(from) {
            if inputs[to].is_none() {
                inputs[to] = inputs[from];
                pending.push(to);
            }
        }
    }
    inputs
}
