//! The report of `diff`: the authority that was gained and lost. A *side* is the old or the new
//! version, and is either analysed source or a lock.

mod data;
mod entry;
mod lines;
mod markdown;
mod mild;
mod points;
mod review;
mod text;

pub use data::{ChangesJson, json};
pub use markdown::markdown;
pub use review::Review;
pub use text::{headlines, summary, text};

use super::diagnostics;
use crate::gate::causes::Finding;
use crate::gate::comparison::{Comparison, Since};
use crate::gate::platforms;
use crate::text::words;
use indexmap::IndexSet;

/// "3 gains in 2 packages, from 1 cause, and 1 loss".
fn verdict(comparison: &Comparison, review: &Review) -> String {
    let Comparison { gained, lost, new, .. } = comparison;
    let tally = new.filter(|it| it.has_errors()).and_then(|it| diagnostics::tally(&it.diagnostics));
    if !comparison.was_made {
        let tally = tally.unwrap_or_else(|| "errors".to_owned());
        return format!("nothing was compared, as the new side has {tally}");
    }
    let (gainers, causes) = (modules(gained).len(), review.causes);
    let causes = match causes < gainers {
        true => format!(", from {}", words::count(causes, "cause")),
        false => String::new(),
    };
    let gainers = match comparison.since {
        Some(_) => words::count(gainers, "function"),
        None => words::modules(gainers, comparison.language),
    };
    let assumed = match gained.iter().filter(|it| it.is_assumed()).count() {
        0 => String::new(),
        count => format!(" ({count} assumed)"),
    };
    let gains = match gained.len() {
        0 => "no authority gained".to_owned(),
        count => format!("{}{assumed} in {gainers}{causes}", words::count(count, "gain")),
    };
    let losses = match lost.len() {
        0 => String::new(),
        1 => ", and 1 loss".to_owned(),
        count => format!(", and {count} losses"),
    };
    let errors = tally.map(|tally| format!("; the new side has {tally}")).unwrap_or_default();
    format!("{gains}{losses}{errors}")
}

/// What a comparison with a revision is of, and what it leaves out. `quote` is applied to users' text.
fn scope(Since { revision, other_dependencies }: &Since, quote: fn(&str) -> String) -> Vec<String> {
    let files = points::list(other_dependencies, 3, quote);
    let others = (!files.is_empty()).then(|| {
        format!(
            "the dependencies differ too, in {files}; both sides were read with those installed now"
        )
    });
    let revision = quote(&words::clip(revision, 200));
    [format!("this compares the project's own files with those of {revision}")]
        .into_iter()
        .chain(others)
        .collect()
}

/// The modules whose changes do not fail the check, in lists with a heading each.
fn other_modules<'a>(comparison: &Comparison<'a>) -> Vec<(&'static str, Vec<&'a str>)> {
    let Comparison { waived, ignored, lost, added, removed, .. } = comparison;
    let lists = [
        (platforms::WAIVED, modules(waived)),
        ("ignored by the policy", modules(ignored.iter().filter(|it| it.cause.is_none()))),
        ("lost authority", modules(lost.iter().filter(|it| it.change.counterpart.is_some()))),
        ("added", added.clone()),
        ("removed", removed.clone()),
    ];
    lists.into_iter().filter(|(_, names)| !names.is_empty()).collect()
}

fn modules<'a: 'f, 'f>(findings: impl IntoIterator<Item = &'f Finding<'a>>) -> Vec<&'a str> {
    Vec::from_iter(IndexSet::<_>::from_iter(findings.into_iter().map(|it| it.change.module.name)))
}
