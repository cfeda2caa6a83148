//! How many packages are installed, how many were read, why the two differ, and how many are missing.

use crate::analysis::Analysis;
use crate::analysis::installation::{Absence, Coverage, Omission};
use crate::text::words;
use serde::Serialize;

/// Such as "read 3 of 5 installed packages; not read: 2 with no scripts". `None` for eps.
pub fn phrase(analysis: &Analysis) -> Option<String> {
    let coverage @ Coverage { installed, unread, missing, .. } = analysis.coverage.as_ref()?;
    let all = words::count(*installed, "installed package");
    let reason = |run: &[(Omission, String)]| format!("{} {}", run.len(), cause(run[0].0));
    let reasons = Vec::from_iter(unread.chunk_by(|a, b| a.0 == b.0).map(reason));
    let read = match installed {
        0 => "no packages are installed".to_owned(),
        _ if unread.is_empty() => format!("read {installed} of {all}"),
        _ => format!("read {} of {all}; not read: {}", coverage.read(), reasons.join(", ")),
    };
    let kind = |run: &[(Absence, String)]| format!("{} {}", run.len(), run[0].0.name());
    let kinds = Vec::from_iter(missing.chunk_by(|a, b| a.0 == b.0).map(kind)).join(", ");
    Some(if missing.is_empty() { read } else { format!("{read}; not installed: {kinds}") })
}

pub fn sentence(analysis: &Analysis) -> Option<String> {
    phrase(analysis).map(|phrase| words::capitalised(&phrase) + ".")
}

/// The names of the packages that were not read, under a heading for each reason.
pub fn lists(analysis: &Analysis) -> Vec<(String, Vec<&str>)> {
    let Some(Coverage { unread, missing, .. }) = &analysis.coverage else { return Vec::new() };
    let unread = unread.chunk_by(|a, b| a.0 == b.0).map(|run| {
        (format!("{} {}", run.len(), cause(run[0].0)), run.iter().map(|it| &*it.1).collect())
    });
    let missing = missing.chunk_by(|a, b| a.0 == b.0).map(|run| {
        let heading = format!("{} not installed ({})", run.len(), run[0].0.name());
        (heading, run.iter().map(|it| &*it.1).collect())
    });
    unread.chain(missing).collect()
}

fn cause(omission: Omission) -> &'static str {
    match omission {
        Omission::NotReached => "that the entry points do not lead to",
        Omission::Development => "left out by `--omit dev`",
        Omission::OtherMember => "that only other members of the workspace need",
        Omission::NoScripts => "with no JavaScript to run",
    }
}

#[derive(Debug, Serialize)]
pub struct CoverageJson<'a> {
    installed: usize,
    read: usize,
    unread: Vec<UnreadJson<'a>>,
    missing: Vec<UnreadJson<'a>>,
}

#[derive(Debug, Serialize)]
struct UnreadJson<'a> {
    name: &'a str,
    reason: &'static str,
}

pub fn json<'a>(analysis: &'a Analysis) -> Option<CoverageJson<'a>> {
    let coverage = analysis.coverage.as_ref()?;
    let unread =
        |(reason, name): &'a (Omission, String)| UnreadJson { name, reason: reason.name() };
    let missing =
        |(reason, name): &'a (Absence, String)| UnreadJson { name, reason: reason.name() };
    Some(CoverageJson {
        installed: coverage.installed,
        read: coverage.read(),
        unread: coverage.unread.iter().map(unread).collect(),
        missing: coverage.missing.iter().map(missing).collect(),
    })
}
