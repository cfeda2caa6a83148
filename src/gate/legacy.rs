//! How a project is held to a version 1 lock, which covers and records less than today's.

use super::snapshot::{Format, Snapshot};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::installation::Omission;
use crate::source::Span;
use crate::words;

/// Says what a new lock would add. For eps the two formats hold the same.
pub fn reminder(analysis: &Analysis, locked: &Snapshot, lock: Span) -> Option<Diagnostic> {
    let coverage = analysis.coverage.as_ref().filter(|_| locked.format == Format::First)?;
    let uncovered = coverage.unread.iter().filter(|(why, _)| *why == Omission::NotReached).count();
    let message = match uncovered {
        0 => "this lock has version 1, which covers only the files that are imported".to_owned(),
        _ => format!(
            "this lock has version 1, and does not cover {uncovered} of {}",
            words::count(coverage.installed, "installed package")
        ),
    };
    let warning = Diagnostic::warning("old-lock", lock, message);
    Some(warning.help("`capscope lock` upgrades it, to cover all the code that can run"))
}
