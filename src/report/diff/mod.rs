//! The report of `diff`: the authority that was gained and lost. A *side* is the old or the new
//! version, and is either analysed source or a lock.

mod data;
mod lines;
mod markdown;
mod points;
mod review;
mod text;

pub use markdown::markdown;
pub use review::Review;

use super::diagnostics;
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::gate::causes::{self, Finding};
use crate::gate::diff::Diff;
use crate::gate::waivers;
use crate::gate::witness::WitnessFinder;
use crate::language::Language;
use crate::words;
use indexmap::IndexSet;

/// A diff, with a witness for each change whose side has source.
pub struct Comparison<'a> {
    diff: &'a Diff<'a>,
    language: Language,
    old: Option<&'a Analysis>,
    new: Option<&'a Analysis>,
    gained: Vec<Finding<'a>>,
    waived: Vec<Finding<'a>>,
    lost: Vec<Finding<'a>>,
    review: Review,
}

impl<'a> Comparison<'a> {
    pub fn new(
        diff: &'a Diff<'a>,
        language: Language,
        old: Option<&'a Analysis>,
        new: Option<&'a Analysis>,
    ) -> Self {
        let [gained, lost] = [(&diff.gained, new), (&diff.lost, old)].map(|(changes, source)| {
            let mut finder = source.filter(|_| !changes.is_empty()).map(WitnessFinder::new);
            causes::explain(changes, finder.as_mut())
        });
        let (gained, waived) = match new {
            Some(analysis) => waivers::partition(diff, analysis, gained),
            None => (gained, Vec::new()),
        };
        let review = Review::new(&gained, language, old, new);
        Self { diff, language, old, new, gained, waived, lost, review }
    }

    pub fn passes(&self) -> bool {
        self.gained.is_empty() && self.errors().is_none()
    }

    /// The new side's errors, which keep any diff from being clean.
    fn errors(&self) -> Option<String> {
        let Analysis { answered, diagnostics: found, .. } = self.new?;
        let tally = diagnostics::tally(found).unwrap_or_else(|| "errors".to_owned());
        match answered {
            false => Some(format!("nothing was compared, as the new side has {tally}")),
            true if found.iter().any(Diagnostic::is_error) => {
                Some(format!("the new side has {tally}"))
            }
            true => None,
        }
    }

    /// "3 gains in 2 packages, from 1 cause, and 1 loss".
    fn verdict(&self) -> String {
        if self.new.is_some_and(|analysis| !analysis.answered) {
            return self.errors().unwrap_or_default();
        }
        let (gainers, causes) = (modules(&self.gained).len(), self.review.entries.len());
        let causes = match causes < gainers {
            true => format!(", from {}", words::count(causes, "cause")),
            false => String::new(),
        };
        let gainers = words::modules(gainers, self.language);
        let assumed = match self.gained.iter().filter(|it| it.is_assumed()).count() {
            0 => String::new(),
            count => format!(" ({count} assumed)"),
        };
        let gains = match self.gained.len() {
            0 => "no authority gained".to_owned(),
            count => format!("{}{assumed} in {gainers}{causes}", words::count(count, "gain")),
        };
        let losses = match self.lost.len() {
            0 => String::new(),
            1 => ", and 1 loss".to_owned(),
            count => format!(", and {count} losses"),
        };
        let errors = self.errors().map(|errors| format!("; {errors}")).unwrap_or_default();
        format!("{gains}{losses}{errors}")
    }

    /// The modules whose changes do not fail the check, in lists with a heading each.
    fn other_modules(&self) -> [(&'static str, Vec<&'a str>); 4] {
        [
            (waivers::PHRASE, modules(&self.waived)),
            (
                "lost authority",
                modules(self.lost.iter().filter(|it| it.change.counterpart.is_some())),
            ),
            ("added", self.diff.added.clone()),
            ("removed", self.diff.removed.clone()),
        ]
    }
}

fn modules<'a: 'f, 'f>(findings: impl IntoIterator<Item = &'f Finding<'a>>) -> Vec<&'a str> {
    Vec::from_iter(IndexSet::<_>::from_iter(findings.into_iter().map(|it| it.change.module.name)))
}
