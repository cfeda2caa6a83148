//! Trails: the shortest chain of slots by which a value got from its creation into a slot.

use crate::groups::Groups;
use crate::js::old::facts::{FlowFacts, SlotId, ValueId};
use crate::js::old::flow::Flow;
use crate::js::old::summaries::ROOT;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// A value in a slot.
pub type Stop = (SlotId, ValueId);

/// The moves between slots, backwards. Building it is linear, so make one and keep it.
#[derive(Debug)]
pub struct Trails {
    sources: Groups<SlotId, SlotId>,
    created: FxHashSet<(SlotId, ValueId)>,
}

impl Trails {
    pub fn new(facts: &FlowFacts, flow: &Flow) -> Self {
        let written = facts.copies.iter().chain(&facts.captures).chain(&flow.links);
        let mut moves: Vec<_> = written.map(|&(from, to)| (to, from)).collect();
        // Each frame has its own copies too.
        let copies = Groups::new(facts.copies.clone());
        for from in flow.holds.ids() {
            let (written, frame) = flow.frames.place(from);
            if frame != ROOT {
                let targets = copies.get(written).iter();
                moves.extend(targets.map(|&to| (flow.frames.locate(to, frame), from)));
            }
        }

        let constructed = facts.constructs.iter().map(|&(_, slot, object)| (slot, object));
        Self {
            sources: Groups::new(moves),
            created: facts.creates.iter().copied().chain(constructed).collect(),
        }
    }

    /// The slots from the one that creates `value` to `slot`, each with the value there. That
    /// changes where an ambient value is a member of another: the trail of `fs.readFile` starts
    /// with that of `fs`. Empty if `slot` does not hold `value`.
    pub fn stops(&self, flow: &Flow, slot: SlotId, value: ValueId) -> Vec<Stop> {
        let mut next: FxHashMap<Stop, Option<Stop>> = FxHashMap::default();
        let mut queue = VecDeque::new();
        if flow.holds.contains(slot, value) {
            next.insert((slot, value), None);
            queue.push_back((slot, value));
        }
        while let Some(stop @ (slot, value)) = queue.pop_front() {
            let written = (flow.frames.place(slot).0, flow.values.get(value).written);
            if self.created.contains(&written) {
                return std::iter::successors(Some(stop), |stop| next[stop]).collect();
            }
            let moved = self.sources.get(slot).iter().map(|&from| (from, flow.values.bare(value)));

            for (from, bare) in moved.chain(flow.sources_of(slot, value)) {
                for earlier in held_as(flow, from, bare, value) {
                    next.entry((from, earlier)).or_insert_with(|| {
                        queue.push_back((from, earlier));
                        Some(stop)
                    });
                }
            }
        }
        Vec::new()
    }
}

/// The forms in which `slot` holds the value `bare`: only that of `later` if it has it,
/// so that a trail stays with one loan.
fn held_as(flow: &Flow, slot: SlotId, bare: ValueId, later: ValueId) -> Vec<ValueId> {
    if flow.values.bare(later) == bare && flow.holds.contains(slot, later) {
        return vec![later];
    }
    if flow.enters.is_empty() && flow.stored.is_empty() {
        return Vec::from_iter(flow.holds.contains(slot, bare).then_some(bare));
    }
    flow.held_by(slot).filter(|&held| flow.values.bare(held) == bare).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::js::old::flow::solve;

    #[test]
    fn a_trail_takes_the_shortest_way_that_the_value_took() {
        let mut facts = FlowFacts::default();
        facts.creates.extend([(SlotId(0), ValueId(0)), (SlotId(9), ValueId(1))]);
        let copies = [(0, 1), (1, 2), (2, 3), (3, 5), (0, 4), (4, 5), (9, 5)];
        facts.copies.extend(copies.map(|(from, to)| (SlotId(from), SlotId(to))));
        let flow = solve(&facts);
        let trails = Trails::new(&facts, &flow);
        assert_eq!(
            trails.stops(&flow, SlotId(5), ValueId(0)),
            [0, 4, 5].map(|slot| (SlotId(slot), ValueId(0)))
        );
        assert_eq!(trails.stops(&flow, SlotId(4), ValueId(1)), []);
    }
}
