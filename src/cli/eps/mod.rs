//! The commands that are only for eps.

mod infer;
mod relations;
mod run;

pub use infer::Infer;
pub use relations::Type;
pub use run::Run;

use super::failure::{Outcome, Status};
use super::output;
use crate::diagnostic::Diagnostic;
use crate::report::{diagnostics, style};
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
    if let Some(mut answer) = json {
        answer["answered"] = json!(is_answered);
        answer["diagnostics"] = json!(diagnostics::json(sources, found));
        output::json(&answer)?;
    } else if !found.is_empty() {
        output::aside(&format!(
            "{}{}",
            if is_answered { "\n" } else { "" },
            diagnostics::text(sources, found)
        ));
    }
    let status = Status::of(found);
    if let (Status::Findings, Some(tally)) = (status, diagnostics::tally(found)) {
        let verdict = if is_answered {
            "the labels are wrong"
        } else {
            "there is no answer until the program is mended"
        };
        output::aside(&style::headed(style::ERROR, "error", &format!("{verdict} ({tally})")));
    }
    Ok(status)
}
