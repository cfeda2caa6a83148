//! Diagnostics one by one, and summed up.

mod data;
mod text;

pub use data::{DiagnosticJson, json};
pub use text::text;

use super::{coverage, style};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::text::words;

/// "2 errors and 1 warning", or `None` for no diagnostics.
pub fn tally(diagnostics: &[Diagnostic]) -> Option<String> {
    let errors = diagnostics.iter().filter(|one| one.is_error()).count();
    let counts = [(errors, "error"), (diagnostics.len() - errors, "warning")];
    let parts = counts.iter().filter(|(count, _)| *count > 0);
    parts.map(|&(count, noun)| words::count(count, noun)).reduce(|a, b| format!("{a} and {b}"))
}

/// The closing line of `check`. `against` names the policy and the lock, where there are any.
pub fn verdict(analysis: &Analysis, labels: usize, against: &[FileId]) -> String {
    let modules = words::modules(analysis.modules.len(), analysis.language);
    let files = against.iter().map(|&file| analysis.sources[file].path.clone());
    let files =
        files.reduce(|a, b| format!("{a} and {b}")).map(|files| format!(" against {files}"));
    let labels = (labels > 0).then(|| format!(" and {}", words::count(labels, "label")));
    let checked =
        format!("{modules}{} checked{}", labels.unwrap_or_default(), files.unwrap_or_default());
    let read = coverage::phrase(analysis).map(|phrase| style::headed(style::NOTE, "note", &phrase));
    read.unwrap_or_default()
        + &match tally(&analysis.diagnostics) {
            Some(tally) if analysis.has_errors() => style::headed(style::ERROR, "failed", &tally),
            Some(tally) => style::headed(style::NOTE, "ok", &format!("{checked}, {tally}")),
            None => style::headed(style::NOTE, "ok", &checked),
        }
}
