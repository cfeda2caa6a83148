//! Tests the staged flow solver against the same rules as a single Datalog program.

use super::{Flow, solve};
use crate::eps::facts::{FieldId, FlowFacts, SiteId, SlotId, ValueId};
use crate::support::groups::sorted;

// The flow rules as one program.
crepe::crepe! {
    @input struct Creates(SlotId, ValueId);
    @input struct Copies(SlotId, SlotId);
    @input struct Member(ValueId, FieldId, SlotId);
    @input struct Load(SlotId, FieldId, SlotId);
    @input struct Calls(SiteId, SlotId);
    @input struct Argument(SiteId, u32, SlotId);
    @input struct Receives(SiteId, SlotId);
    @input struct Parameter(ValueId, u32, SlotId);
    @input struct Returns(ValueId, SlotId);

    @output struct Holds(SlotId, ValueId);
    @output struct Link(SlotId, SlotId);
    @output struct Target(SiteId, ValueId);

    Holds(slot, value) <- Creates(slot, value);
    Holds(to, value) <- Holds(from, value), Copies(from, to);
    Holds(to, value) <- Holds(from, value), Link(from, to);
    Link(member, to) <- Holds(base, object), Load(base, field, to), Member(object, field, member);
    Target(site, function) <- Holds(callee, function), Calls(site, callee);
    Link(argument, parameter) <-
        Target(site, function), Argument(site, position, argument), Parameter(function, position, parameter);
    Link(returned, result) <- Target(site, function), Receives(site, result), Returns(function, returned);
}

fn solve_in_one_run(facts: &FlowFacts) -> Flow {
    let mut program = Crepe::new();
    program.extend(facts.creates.iter().map(|&(a, b)| Creates(a, b)));
    program.extend(facts.copies.iter().map(|&(a, b)| Copies(a, b)));
    program.extend(facts.members.iter().map(|&(a, b, c)| Member(a, b, c)));
    program.extend(facts.loads.iter().map(|&(a, b, c)| Load(a, b, c)));
    program.extend(facts.calls.iter().map(|&(a, b)| Calls(a, b)));
    program.extend(facts.arguments.iter().map(|&(a, b, c)| Argument(a, b, c)));
    program.extend(facts.results.iter().map(|&(a, b)| Receives(a, b)));
    program.extend(facts.parameters.iter().map(|&(a, b, c)| Parameter(a, b, c)));
    program.extend(facts.returns.iter().map(|&(a, b)| Returns(a, b)));
    let (holds, links, targets) = program.run();
    Flow {
        holds: sorted(holds, |Holds(slot, value)| (slot, value)),
        links: sorted(links, |Link(from, to)| (from, to)),
        targets: sorted(targets, |Target(site, function)| (site, function)),
    }
}

fn random_facts(seed: u64) -> FlowFacts {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut facts = FlowFacts::default();
    for _ in 0..9 {
        let mut next = |limit| random.u32(..limit);
        facts.creates.push((SlotId(next(24)), ValueId(next(8))));
        facts.copies.push((SlotId(next(24)), SlotId(next(24))));
        facts.members.push((ValueId(next(8)), FieldId(next(3)), SlotId(next(24))));
        facts.loads.push((SlotId(next(24)), FieldId(next(3)), SlotId(next(24))));
        facts.calls.push((SiteId(next(6)), SlotId(next(24))));
        facts.arguments.push((SiteId(next(6)), next(2), SlotId(next(24))));
        facts.results.push((SiteId(next(6)), SlotId(next(24))));
        facts.parameters.push((ValueId(next(8)), next(2), SlotId(next(24))));
        facts.returns.push((ValueId(next(8)), SlotId(next(24))));
    }
    facts
}

#[test]
fn several_runs_derive_what_one_program_does() {
    for seed in 0..200 {
        let facts = random_facts(seed);
        assert_eq!(solve(&facts), solve_in_one_run(&facts), "seed {seed}");
    }
}

#[test]
fn a_value_follows_a_long_chain_of_calls() {
    let length = 20_000;
    let mut facts = FlowFacts::default();
    facts.creates.push((SlotId(0), ValueId(length)));
    for step in 0..length {
        let callee = SlotId(length + 1 + step);
        facts.creates.push((callee, ValueId(step)));
        facts.calls.push((SiteId(step), callee));
        facts.arguments.push((SiteId(step), 0, SlotId(step)));
        facts.parameters.push((ValueId(step), 0, SlotId(step + 1)));
    }
    assert!(solve(&facts).holds.contains(&(SlotId(length), ValueId(length))));
}

#[test]
fn a_long_chain_in_which_each_call_gives_the_next_callee_is_followed() {
    let length = 20_000;
    let mut facts = FlowFacts::default();
    facts.creates.push((SlotId(0), ValueId(0)));
    facts.returns.push((ValueId(0), SlotId(0)));
    for step in 0..length {
        facts.calls.push((SiteId(step), SlotId(step)));
        facts.results.push((SiteId(step), SlotId(step + 1)));
    }
    assert_eq!(solve(&facts).targets.last(), Some(&(SiteId(length - 1), ValueId(0))));
}
