//! Advice on excess authority: its root causes, and the source changes that remove it.
//!
//! `causes` follows each excess effect back to something that is wider than it need be, for which
//! `inputs`, `interfaces` or `labels` has a change. `trial` then checks the program with those made.

mod causes;
mod change;
mod demands;
mod inputs;
mod interfaces;
mod labels;
mod trial;

pub use change::{Candidate, edits};

use super::{Checked, audited_modules, check};
use crate::analysis::advice::Suggestion;
use crate::analysis::{Module, ModuleId};
use crate::diagnostic::Diagnostic;
use crate::source::{Edits, Sources};
use crate::support::timings::Timings;
use oxc_index::IndexVec;
use trial::Trials;

/// How much source an audit checks again to try its suggestions.
const TRIAL_BYTES: usize = 1 << 20;
/// A module can be narrowed only after those that it hands its resources to, so each round goes one further up.
const ROUNDS: usize = 100;

/// A well-formed program with its audit.
#[derive(Clone, Copy)]
pub struct Audited<'a> {
    pub sources: &'a Sources,
    pub checked: &'a Checked,
    pub modules: &'a IndexVec<ModuleId, Module>,
}

/// The changes that can be made now, in source order.
pub fn advise(audited: Audited) -> Vec<Candidate> {
    advise_within(audited, TRIAL_BYTES)
}

fn advise_within(audited: Audited, bytes: usize) -> Vec<Candidate> {
    if audited.modules.iter().all(|module| module.excess().is_empty()) {
        return Vec::new();
    }
    let (causes, mut trials) = (causes::Causes::new(audited), Trials::new(audited, bytes));
    loop {
        // A change that is refused may have hidden another for the same effect.
        let mut found = causes.candidates(trials.refused());
        if trials.accept(&mut found) {
            return found;
        }
    }
}

pub struct Fixed {
    pub sources: Sources,
    /// Each applies to the text that the one before has left.
    pub rounds: Vec<Edits>,
    /// What was done, each with the name of its module.
    pub applied: Vec<(Option<String>, Suggestion)>,
    /// No advice is left.
    pub is_complete: bool,
}

/// Takes the advice, and then the advice that this leads to. The error is that of a program that
/// does not check to begin with: every change is tried, so it still checks afterwards.
pub fn fix(sources: &Sources, timings: &Timings) -> Result<Fixed, Vec<Diagnostic>> {
    let sources = Edits::default().apply(sources);
    let mut fixed = Fixed { sources, rounds: Vec::new(), applied: Vec::new(), is_complete: false };
    loop {
        let checked = check(&fixed.sources, timings)?;
        if checked.errors > 0 {
            return Err(checked.diagnostics);
        }
        let modules = audited_modules(&checked, timings);
        let audited = Audited { sources: &fixed.sources, checked: &checked, modules: &modules };
        let found = timings.phase("advice", || advise_within(audited, usize::MAX));
        fixed.is_complete = found.is_empty();
        if fixed.is_complete || fixed.rounds.len() == ROUNDS {
            return Ok(fixed);
        }
        let round = edits(&fixed.sources, &checked.program, &found);
        fixed.sources = round.apply(&fixed.sources);
        fixed.rounds.push(round);
        fixed.applied.extend(found.into_iter().map(|Candidate { suggestion, .. }| {
            (suggestion.module.map(|module| modules[module].name.clone()), suggestion)
        }));
    }
}
