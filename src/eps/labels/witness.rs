//! Whether some body could keep a label: a search for calls that meet its obligations and leave its grants.

use super::budget::Budget;
use crate::eps::counts::{Count, Counts, Entry, Label, Round};
use crate::facts::Atom;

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
pub fn gap_of_nothing(label: &Label) -> Option<Gap> {
    first_gap(label, &[]).map(|(gap, _)| gap)
}

/// The gap that no calls of `tools` were found to close, if there is one.
pub fn unclosed_gap(label: &Label, tools: &[&Label]) -> Option<Gap> {
    let mut search = Search { label, tools, calls: Vec::new(), steps: 0, dead_end: None };
    if search.succeeds() { None } else { search.dead_end.or(gap_of_nothing(label)) }
}

struct Search<'a> {
    label: &'a Label,
    tools: &'a [&'a Label],
    /// Each tool's position, with its label times the number of its calls.
    calls: Vec<(usize, Label)>,
    steps: usize,
    dead_end: Option<Gap>,
}

impl Search<'_> {
    /// Closes the first gap with each tool that can, and goes on from there.
    fn succeeds(&mut self) -> bool {
        self.steps += self.calls.len() + self.tools.len();
        let Some((gap, at)) = first_gap(self.label, &self.calls) else { return true };
        for (number, tool) in self.tools.iter().enumerate() {
            let Some(times) = calls_to_close(gap, tool) else { continue };
            // Effects that grant each other would else lead on for ever.
            let is_worn = self.calls.iter().filter(|(used, _)| *used == number).count() > 2;
            if is_worn || self.steps > STEPS {
                continue;
            }
            self.calls.insert(at, (number, repeated(tool, times)));
            if self.succeeds() {
                return true;
            }
            self.calls.remove(at);
        }
        self.dead_end = self.dead_end.or(Some(gap));
        false
    }
}

/// With the position among the calls at which it opens.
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

fn calls_to_close(gap: Gap, tool: &Label) -> Option<Count> {
    let (needed, gain) = match gap {
        Gap::Privilege(atom, needed) => {
            (needed, tool.grants.get(atom).may.beyond(tool.with.get(atom).may))
        }
        Gap::Obligation(atom, owed) => {
            (owed, tool.with.get(atom).must.beyond(tool.grants.get(atom).must))
        }
    };
    match (needed, gain) {
        (_, Count::INF) => Some(Count::ONE),
        (_, Count::ZERO) | (Count::INF, _) => None,
        _ => Some(needed.divided(gain, Round::Up)),
    }
}

fn repeated(tool: &Label, times: Count) -> Label {
    let scale = Entry { must: times, may: times };
    let scaled =
        |set: &Counts, may| set.iter().map(|(atom, own)| (atom, own.times(scale, may))).collect();
    Label { with: scaled(&tool.with, Round::Up), grants: scaled(&tool.grants, Round::Down) }
}
