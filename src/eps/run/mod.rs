//! An interpreter for eps on simulated resources, and a monitor that checks a run against the
//! labels.

mod host;
mod machine;
mod monitor;
mod stop;
mod store;
mod tally;
mod violation;

pub use host::{Entry, NoEntry, entry};
pub use stop::Stop;

use super::Checked;
use super::counts::{Count, Counts};
use super::program::ExprId;
use crate::analysis::{Module, ModuleId};
use crate::diagnostic::Diagnostic;
use crate::effect::EffectId;
use oxc_index::IndexVec;

#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// Picks the `Bool`s that operations return.
    pub seed: u64,
    /// The most steps to take. Each expression that is evaluated is one.
    pub fuel: u64,
    /// Check the run against every label, and against the `uses` of these modules.
    pub verify: Option<&'a IndexVec<ModuleId, Module>>,
    /// Stop at the first operation that this has no privilege left for.
    pub budget: Option<&'a Counts>,
}

/// An operation that was performed.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub effect: EffectId,
    pub site: ExprId,
    /// The module whose code holds the site.
    pub module: ModuleId,
    /// What it returned, if that is a `Bool`.
    pub answer: Option<bool>,
}

#[derive(Debug)]
pub struct Run {
    pub trace: Vec<Event>,
    pub steps: u64,
    /// Why it did not finish.
    pub stop: Option<Stop>,
    /// The promises that it broke, in the order in which that came to light.
    pub violations: Vec<Diagnostic>,
    /// What is left of the budget, if it had one.
    pub left: Option<Counts>,
}

impl Run {
    /// The obligations that a finished run has left in its budget.
    pub fn owed(&self) -> impl Iterator<Item = EffectId> + '_ {
        let left = self.left.iter().filter(|_| self.stop.is_none()).flat_map(Counts::iter);
        left.filter(|(_, entry)| entry.must > Count::ZERO).filter_map(|(atom, _)| atom.effect())
    }
}

/// Runs a well-formed program. Its labels may be wrong.
pub fn run(checked: &Checked, entry: &Entry, options: Options) -> Run {
    machine::Machine::new(checked, options).run(entry)
}
