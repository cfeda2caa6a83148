//! The eps front end.
//!
//! `syntax` parses, `names` resolves, `typing` infers shapes and emits facts, the Datalog solves them,
//! `labels` runs the counts, and `audit` follows values to build the capability graph.

mod audit;
pub mod counts;
pub mod infer;
mod labels;
mod names;
pub mod program;
#[cfg(test)]
mod properties;
pub mod question;
pub mod run;
mod solved;
mod syntax;
pub mod typing;

pub use audit::modules as audited_modules;

use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::timings::Timings;
use labels::{Labels, Verdict};
use program::Program;
use solved::Solved;
use syntax::ast;
use typing::Typed;

/// With more types than this, two Datalog programs at once would take too much memory.
const TYPES_SIDE_BY_SIDE: usize = 750_000;

/// A program that parses, and all that is known about it.
#[derive(Debug)]
pub struct Checked {
    pub program: Program,
    pub typed: Typed,
    pub solved: Solved,
    pub labels: Labels,
    pub verdict: Verdict,
    /// Every error and warning, in order of file and place.
    pub diagnostics: Vec<Diagnostic>,
    /// Its names and shapes are right, so it can be audited and run even if its labels are wrong.
    pub is_well_formed: bool,
}

/// What each module can touch, or why that cannot be said.
pub fn analyse(sources: Sources, timings: &Timings) -> Analysis {
    let files = match timings.phase("parse", || syntax::parse(&sources)) {
        Ok(files) => files,
        Err(errors) => return audit::unanswered(sources, errors),
    };
    let follow_values =
        |program: &_, typed: &_| timings.phase("flow", || audit::Values::new(program, typed));
    match check_items(files, None, timings, follow_values) {
        (checked, Some(values)) => audit::answer(sources, checked, values, timings),
        (checked, None) => audit::unanswered(sources, checked.diagnostics),
    }
}

/// Checks without auditing. The error is the syntax errors.
pub fn check(sources: &Sources, timings: &Timings) -> Result<Checked, Vec<Diagnostic>> {
    let files = timings.phase("parse", || syntax::parse(sources))?;
    Ok(check_items(files, None, timings, |_, _| ()).0)
}

/// A program that can be run and audited, or else its diagnostics.
pub fn well_formed(sources: &Sources, timings: &Timings) -> Result<Checked, Vec<Diagnostic>> {
    let checked = check(sources, timings)?;
    if checked.is_well_formed { Ok(checked) } else { Err(checked.diagnostics) }
}

/// `meanwhile` runs on a well-formed program while its labels are checked.
fn check_items<T: Send>(
    files: Vec<Vec<ast::Item>>,
    question: Option<(&ast::Type, &ast::Set)>,
    timings: &Timings,
    meanwhile: impl FnOnce(&Program, &Typed) -> T + Send,
) -> (Checked, Option<T>) {
    let (program, mut diagnostics, label_errors) =
        timings.phase("names", || names::resolve(&files, question));
    let ((typed, type_errors), ()) =
        timings.phase("types", || rayon::join(|| typing::check(&program), || drop(files)));
    diagnostics.extend(type_errors);
    let is_well_formed = !diagnostics.iter().any(Diagnostic::is_error);
    let check_labels = || {
        let solved =
            timings.phase("effects", || Solved::new(typing::facts::facts(&program, &typed)));
        timings.phase("labels", || {
            let labels = Labels::new(&program, &typed, &solved);
            let verdict = labels::check(&program, &typed, &solved, &labels);
            (solved, labels, verdict)
        })
    };
    let meanwhile = || is_well_formed.then(|| meanwhile(&program, &typed));
    let (extra, (solved, labels, mut verdict)) = if typed.types.len() < TYPES_SIDE_BY_SIDE {
        rayon::join(meanwhile, check_labels)
    } else {
        let labelled = check_labels();
        (meanwhile(), labelled)
    };
    if !label_errors.is_empty() {
        // Nothing is held against a label that has an error, so it may hide any effect.
        verdict.escaping = program.effects.effects.ids().collect();
    }
    diagnostics.extend(label_errors.into_iter().chain(verdict.errors.drain(..)));
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
    diagnostics.dedup();
    (Checked { program, typed, solved, labels, verdict, diagnostics, is_well_formed }, extra)
}

/// Runs a recursive step with enough stack, however deep the input has led.
fn deep<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 16 * 1024 * 1024, step)
}
