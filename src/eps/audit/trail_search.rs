//! Finds a *trail*: the shortest path of flow edges by which a value got into a slot.

use crate::eps::facts::SlotId;
use crate::support::groups::Groups;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// How many flow edges back a search goes.
pub const DEPTH: usize = 40;
const SLOTS_SEARCHED: usize = 500;

/// The slots from the nearest start to `end`. If no start is in reach, the last slots that all
/// paths to `end` share. `sources` has the flow edges, reversed.
pub fn search(
    sources: &Groups<SlotId, SlotId>,
    end: SlotId,
    may_hold: impl Fn(SlotId) -> bool,
    is_start: impl Fn(SlotId) -> bool,
) -> Vec<SlotId> {
    let mut next = FxHashMap::from_iter([(end, None)]);
    let (mut queue, mut start) = (VecDeque::from([(end, 0)]), end);
    while let Some((slot, depth)) = queue.pop_front() {
        let is_found = is_start(slot);
        if is_found || next.len() == depth + 1 {
            start = slot;
        }
        if is_found || depth == DEPTH {
            break;
        }
        let room = SLOTS_SEARCHED.saturating_sub(next.len());
        for &source in sources.get(slot).iter().take(room).filter(|&&source| may_hold(source)) {
            next.entry(source).or_insert_with(|| {
                queue.push_back((source, depth + 1));
                Some(slot)
            });
        }
    }
    std::iter::successors(Some(start), |slot| next[slot]).collect()
}
