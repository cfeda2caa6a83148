//! Finds the path through a body on which one effect is performed too often or left owed, for error
//! messages.

use super::{Labels, budget};
use crate::eps::counts::{Count, Entry};
use crate::eps::facts::Atom;
use crate::eps::typing::sets::{CallStep, Step};
use crate::source::Span;

const CALLS_SHOWN: usize = 4;

#[derive(Clone, Debug)]
pub struct Path {
    pub budget: Entry,
    /// The call that granted what is owed; `None` where the label itself asks for it.
    pub obliged_by: Option<Span>,
    /// A branch that leaves it owed, and the other, which does not.
    pub skipped_in: Option<[Span; 2]>,
    /// The last calls that used up a privilege.
    pub spent_at: Vec<Span>,
    pub granted_at: Option<Span>,
    /// How often the calls so far may perform it.
    pub spent: Count,
}

/// The worst path to the end of the steps, or to just before the call `until`.
pub fn follow(
    labels: &Labels,
    steps: &[Step],
    atom: Atom,
    start: Entry,
    until: Option<&CallStep>,
) -> Path {
    let start = Path {
        budget: start,
        obliged_by: None,
        skipped_in: None,
        spent_at: Vec::new(),
        granted_at: None,
        spent: Count::ZERO,
    };
    let mut before = None;
    let call = |path: &mut Path, call: &CallStep| {
        if until.is_some_and(|until| std::ptr::eq(until, call)) {
            before = Some(path.clone());
        }
        let (cost, grant) = (labels[call.cost].with.get(atom), labels[call.cost].grants.get(atom));
        if cost.may > Count::ZERO {
            path.spent = path.spent.plus(cost.may, crate::eps::counts::Round::Up);
            path.spent_at.push(call.span);
            path.spent_at.drain(..path.spent_at.len().saturating_sub(CALLS_SHOWN));
        }
        if grant.must > Count::ZERO && path.budget.must <= cost.must {
            (path.obliged_by, path.skipped_in) = (Some(call.span), None);
        }
        path.granted_at = (grant.may > Count::ZERO).then_some(call.span).or(path.granted_at);
        path.budget = path.budget.after(cost, grant);
    };
    let end = budget::run(steps, start, call, worse);
    before.unwrap_or(end)
}

fn worse([(first, first_span), (second, second_span)]: [(Path, Span); 2]) -> Path {
    let (owing, spans) = if first.budget.must >= second.budget.must {
        (&first, [first_span, second_span])
    } else {
        (&second, [second_span, first_span])
    };
    let arose_inside = owing.obliged_by.is_some_and(|at| spans[0].contains(at));
    let skips = first.budget.must != second.budget.must && !arose_inside && spans[0] != spans[1];
    let skipped_in = owing.skipped_in.or(skips.then_some(spans));
    let (budget, obliged_by) = (first.budget.meet(second.budget), owing.obliged_by);
    let poorer = if first.budget.may <= second.budget.may { first } else { second };
    Path { budget, obliged_by, skipped_in, ..poorer }
}
