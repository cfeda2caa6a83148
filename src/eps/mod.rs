//! The eps front end.
//!
//! `syntax` parses and `names` resolves. `typing` checks the underlying types (types with their
//! effects ignored) and emits constraints on effect sets, which the Datalog solves. `labels` checks
//! each label with its counts, and `audit` runs a points-to analysis to build the capability graph.

pub mod advice;
mod audit;
mod checked;
pub mod counts;
mod facts;
pub mod infer;
mod labels;
mod names;
pub mod program;
#[cfg(test)]
#[path = "../../tests/internal/properties/mod.rs"]
mod properties;
pub mod query;
mod rules;
pub mod run;
mod solved;
mod syntax;
pub mod typing;

pub use audit::modules as audited_modules;
pub use checked::Checked;

use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::support::timings::Timings;
use checked::TypedProgram;

/// What each module can touch, or why that cannot be said.
pub fn analyse(sources: Sources, timings: &Timings) -> Analysis {
    let files = match timings.phase("parse", || syntax::parse(&sources)) {
        Ok(files) => files,
        Err(errors) => return audit::unanswered(sources, errors),
    };
    let typed_program = TypedProgram::new(files, None, timings);
    if typed_program.is_well_formed() {
        audit::answer(sources, typed_program, timings)
    } else {
        audit::unanswered(sources, typed_program.check(timings).diagnostics)
    }
}

/// Checks without auditing. The error is the syntax errors.
pub fn check(sources: &Sources, timings: &Timings) -> Result<Checked, Vec<Diagnostic>> {
    let files = timings.phase("parse", || syntax::parse(sources))?;
    Ok(TypedProgram::new(files, None, timings).check(timings))
}

/// A program that can be run and audited, or else its diagnostics.
pub fn well_formed(sources: &Sources, timings: &Timings) -> Result<Checked, Vec<Diagnostic>> {
    let checked = check(sources, timings)?;
    if checked.is_well_formed { Ok(checked) } else { Err(checked.diagnostics) }
}

/// Runs a recursive step with enough stack, however deep the input has led.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 16 * 1024 * 1024, step)
}
