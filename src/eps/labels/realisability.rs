//! Decides whether some body could have a given label, by a bounded search for a sequence of calls
//! that meets its obligations and leaves its grants.

use super::budget::Budget;
use crate::eps::counts::{Count, Counts, Entry, Label, Round};
use crate::eps::facts::Atom;

/// The search gives up after it has run so many calls.
const STEPS: usize = 200_000;

/// Why some calls do not pass under a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// So many more privileges are needed.
    Privilege(Atom, Count),
    /// So many obligations are left.
    Obligation(Atom, Count),
}

/// What a body that does nothing leaves undone. `None` if it keeps the label.
pub fn gap_of_empty_body(label: &Label) -> Option<Gap> {
    first_gap(label, &[]).map(|(gap, _)| gap)
}

/// The gap that the search could not close by calling `callees`, if there is one.
pub fn unclosed_gap(label: &Label, callees: &[&Label]) -> Option<Gap> {
    let mut search = Search { label, callees, calls: Vec::new(), steps: 0, dead_end: None };
    if search.succeeds() { None } else { search.dead_end.or(gap_of_empty_body(label)) }
}

struct Search<'a> {
    label: &'a Label,
    callees: &'a [&'a Label],
    /// The calls so far: each callee's index, with its label multiplied by the number of its calls.
    calls: Vec<(usize, Label)>,
    steps: usize,
    dead_end: Option<Gap>,
}

impl Search<'_> {
    /// Backtracking: closes the first gap with each callee that can, and goes on from there.
    fn succeeds(&mut self) -> bool {
        self.steps += self.calls.len() + self.callees.len();
        let Some((gap, at)) = first_gap(self.label, &self.calls) else { return true };
        for (number, callee) in self.callees.iter().enumerate() {
            let Some(times) = calls_to_close(gap, callee) else { continue };
            // Without a limit for each callee, effects that grant each other would make the search
            // loop.
            let is_used_up = self.calls.iter().filter(|(used, _)| *used == number).count() > 2;
            if is_used_up || self.steps > STEPS {
                continue;
            }
            self.calls.insert(at, (number, repeated(callee, times)));
            if self.succeeds() {
                return true;
            }
            self.calls.remove(at);
        }
        self.dead_end = self.dead_end.or(Some(gap));
        false
    }
}

/// The first gap that `calls` leave, with the index of the call before which it must be closed.
fn first_gap(label: &Label, calls: &[(usize, Label)]) -> Option<(Gap, usize)> {
    let mut budget = Budget::new(Some(&label.with));
    let lack = |budget: &Budget, atom, needed: &Counts| {
        Gap::Privilege(atom, needed.get(atom).may.beyond(budget.get(atom).may))
    };
    for (at, (_, call)) in calls.iter().enumerate() {
        if let Some((atom, _)) =
            call.with.iter().find(|&(atom, cost)| cost.may > budget.get(atom).may)
        {
            return Some((lack(&budget, atom, &call.with), at));
        }
        budget.spend(call);
    }
    let shortfall = budget.finish(&label.grants);
    let owed =
        |&atom| Gap::Obligation(atom, budget.get(atom).must.beyond(label.grants.get(atom).must));
    let lacking = shortfall.lacking.first().map(|&atom| lack(&budget, atom, &label.grants));
    Some((shortfall.owed.first().map(owed).or(lacking)?, calls.len()))
}

fn calls_to_close(gap: Gap, callee: &Label) -> Option<Count> {
    let (needed, gain) = match gap {
        Gap::Privilege(atom, needed) => {
            (needed, callee.grants.get(atom).may.beyond(callee.with.get(atom).may))
        }
        Gap::Obligation(atom, owed) => {
            (owed, callee.with.get(atom).must.beyond(callee.grants.get(atom).must))
        }
    };
    match (needed, gain) {
        (_, Count::INF) => Some(Count::ONE),
        (_, Count::ZERO) | (Count::INF, _) => None,
        _ => Some(needed.divided(gain, Round::Up)),
    }
}

fn repeated(callee: &Label, times: Count) -> Label {
    let scale = Entry { must: times, may: times };
    let scaled =
        |set: &Counts, may| set.iter().map(|(atom, own)| (atom, own.times(scale, may))).collect();
    Label { with: scaled(&callee.with, Round::Up), grants: scaled(&callee.grants, Round::Down) }
}
