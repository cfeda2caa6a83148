//! The commands that are only for eps.

mod fix;
mod infer;
mod run;
mod type_query;

pub use fix::fix;
pub use infer::infer;
pub use run::Run;
pub use type_query::Type;

use super::failure::{Failure, Outcome};
use super::{answer, output};
use crate::diagnostic::Diagnostic;
use crate::eps::query::question::NoAnswer;
use crate::report::diagnostics;
use crate::source::Sources;
use serde_json::{Value, json};

/// Ends a command by reporting the program's diagnostics: among the keys of `json` if that is given,
/// and else on standard error. `is_answered` says whether the command could answer in spite of them.
fn conclude(
    sources: &Sources,
    found: &[Diagnostic],
    json: Option<Value>,
    is_answered: bool,
) -> Outcome {
    let is_json = json.is_some();
    if let Some(mut answer) = json {
        answer["answered"] = json!(is_answered);
        answer["diagnostics"] = json!(diagnostics::json(sources, found));
        output::json(&answer)?;
    }
    Ok(answer::diagnose(sources, found, is_json, is_answered.then_some("the labels are wrong")))
}

/// A fault in the question is no finding about the program.
fn unanswered(sources: &Sources, refusal: NoAnswer, json: Option<Value>) -> Outcome {
    match refusal {
        NoAnswer::Question(errors) => Err(Failure::diagnostics(sources, &errors)),
        NoAnswer::Program(errors) => conclude(sources, &errors, json, false),
    }
}
