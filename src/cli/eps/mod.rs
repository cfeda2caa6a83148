//! The commands that are only for eps.

mod fix;
mod infer;
mod relations;
mod run;
mod save;
mod trace;

pub use fix::fix;
pub use infer::Infer;
pub use relations::Type;
pub use run::Run;

use super::failure::Outcome;
use super::{answer, output};
use crate::diagnostic::Diagnostic;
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
