//! What `audit` and the queries share: printing an answer, then its diagnostics. A program with wrong
//! labels is still answered, but the exit status is then 1.

use super::failure::{Failure, Outcome, Status};
use super::output;
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::report::coverage::{self, CoverageJson};
use crate::report::diagnostics::{self, DiagnosticJson};
use crate::report::table;
use crate::source::Sources;
use crate::source::language::Language;
use crate::support::timings::Timings;
use serde::Serialize;
use std::mem::ManuallyDrop;

/// What the errors of a JavaScript project mean for an answer.
pub const INCOMPLETE: &str = "the answer may be incomplete";

/// The `--format` of a command whose answer is a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum TableFormat {
    Text,
    Json,
    Csv,
}

/// Calls `respond`, which prints the answer, if there is one to give; then reports the diagnostics.
/// Where `is_json`, they are in the object that [`json`] prints.
pub fn give(
    analysis: Analysis,
    timings: &Timings,
    is_json: bool,
    respond: impl FnOnce(&Analysis) -> Result<(), Failure>,
) -> Outcome {
    let analysis = &*until_exit(analysis);
    if analysis.answered {
        timings.phase("report", || respond(analysis))?;
    } else if is_json {
        json(analysis, Modules::<()> { modules: Vec::new() })?;
    }

    let caveat = analysis.answered.then_some(match analysis.language {
        Language::Eps => {
            "the labels are wrong: the answer tells what the code does in spite of them"
        }
        Language::JavaScript => INCOMPLETE,
    });
    Ok(diagnose(&analysis.sources, &analysis.diagnostics, is_json, caveat))
}

/// The process is about to end, and freeing a large analysis piece by piece is slow.
pub fn until_exit(analysis: Analysis) -> ManuallyDrop<Analysis> {
    ManuallyDrop::new(analysis)
}

/// Ends an answer with the diagnostics, unless its JSON has them, and with what errors mean for it:
/// `caveat`, which is `None` if they left no answer.
pub fn diagnose(
    sources: &Sources,
    found: &[Diagnostic],
    is_json: bool,
    caveat: Option<&str>,
) -> Status {
    if !is_json && !found.is_empty() {
        let gap = if caveat.is_some() { "\n" } else { "" };
        output::aside(&format!("{gap}{}", diagnostics::text(sources, found)));
    }
    let status = if caveat.is_some() { Status::of(found) } else { Status::Findings };
    if status == Status::Findings {
        let verdict = caveat.unwrap_or("there is no answer until the program is mended");
        let tally =
            diagnostics::tally(found).map(|tally| format!(" ({tally})")).unwrap_or_default();
        output::error(format!("{verdict}{tally}"));
    }
    status
}

/// An answer that is a list of modules and no more.
#[derive(Serialize)]
pub struct Modules<T> {
    pub modules: Vec<T>,
}

/// The keys of `body`, among those that every answer has.
#[derive(Serialize)]
pub struct Answer<'a, Body> {
    pub language: &'static str,
    pub answered: bool,
    #[serde(flatten)]
    pub body: Body,
    pub diagnostics: Vec<DiagnosticJson<'a>>,
}

/// The keys of `body`, and for JavaScript `coverage`.
#[derive(Serialize)]
pub struct Covered<'a, Body> {
    #[serde(skip_serializing_if = "Option::is_none")]
    coverage: Option<CoverageJson<'a>>,
    #[serde(flatten)]
    body: Body,
}

impl<'a, Body> Covered<'a, Body> {
    pub fn new(analysis: Option<&'a Analysis>, body: Body) -> Self {
        Self { coverage: analysis.and_then(coverage::json), body }
    }
}

/// Says on standard error how much was read, for an answer that has no room for that.
pub fn note_coverage(analysis: &Analysis) {
    coverage::phrase(analysis).into_iter().for_each(output::notice);
}

/// Prints the [`Answer`] of an analysis.
pub fn json(analysis: &Analysis, body: impl Serialize) -> Result<(), Failure> {
    output::json(&Answer {
        language: analysis.language.name(),
        answered: analysis.answered,
        body: Covered::new(Some(analysis), body),
        diagnostics: diagnostics::json(&analysis.sources, &analysis.diagnostics),
    })
}

/// Prints the table that answers a question about a project.
pub fn table<Row: AsRef<[String]>>(
    analysis: &Analysis,
    columns: &[&str],
    rows: &[Row],
) -> Result<(), Failure> {
    output::bytes(&csv(columns, rows)?)?;
    note_coverage(analysis);
    Ok(())
}

pub fn csv<Row: AsRef<[String]>>(columns: &[&str], rows: &[Row]) -> Result<Vec<u8>, Failure> {
    table::csv(columns, rows).map_err(|error| Failure::new(format!("cannot write CSV: {error}")))
}
