use super::*;
use crate::facts::FlowFacts;
use std::collections::BTreeSet;

type BySlot<T> = BTreeSet<(SlotId, T)>;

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

/// The textbook rules, applied to everything until nothing changes.
fn naive(facts: &FlowFacts) -> (BySlot<ValueId>, BySlot<SlotId>) {
    let mut holds: BTreeSet<_> = facts.creates.iter().copied().collect();
    let mut links = BTreeSet::new();
    loop {
        let before = (holds.len(), links.len());
        for (slot, value) in holds.clone() {
            let onward = facts.copies.iter().chain(&links).filter(|edge| edge.0 == slot);
            holds.extend(onward.map(|edge| (edge.1, value)));
            for &(_, field, to) in facts.loads.iter().filter(|load| load.0 == slot) {
                let members = facts.members.iter().filter(|m| (m.0, m.1) == (value, field));
                links.extend(members.map(|member| (member.2, to)));
            }
            for &(site, _) in facts.calls.iter().filter(|call| call.1 == slot) {
                for &(_, at, from) in facts.arguments.iter().filter(|a| a.0 == site) {
                    let taking = facts.parameters.iter().filter(|p| (p.0, p.1) == (value, at));
                    links.extend(taking.map(|parameter| (from, parameter.2)));
                }
                for &(_, to) in facts.results.iter().filter(|result| result.0 == site) {
                    links.extend(facts.returns.iter().filter(|r| r.0 == value).map(|r| (r.1, to)));
                }
            }
        }
        if before == (holds.len(), links.len()) {
            return (holds, links);
        }
    }
}

#[test]
fn the_base_relations_agree_with_a_naive_solver() {
    for seed in 0..200 {
        let facts = random_facts(seed);
        let (flow, (holds, links)) = (solve(&facts), naive(&facts));
        assert_eq!(Vec::from_iter(flow.holds.iter()), Vec::from_iter(holds), "seed {seed}");
        assert_eq!(flow.links, Vec::from_iter(links), "seed {seed}");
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
    assert_eq!(Vec::from_iter(solve(&facts).held_by(SlotId(length))), [ValueId(length)]);
}
