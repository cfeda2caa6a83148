//! The text of `check`. Unless it is verbose, each cause is told once, and without its chain.

use super::diff::Review;
use super::{diagnostics, style};
use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic, Subject};
use crate::gate::{gains, platforms};
use crate::source::FileId;
use crate::text::words;
use indexmap::{IndexMap, IndexSet};

const MODULES_NAMED: usize = 6;

/// `against` names the policy and the lock, and `review` has the gains since that lock.
pub fn text(
    analysis: &Analysis,
    labels: usize,
    against: &[FileId],
    review: Option<&Review>,
    verbose: bool,
) -> String {
    let (sources, found) = (&analysis.sources, &analysis.diagnostics);
    let verdict = diagnostics::verdict(analysis, labels, against);
    if verbose {
        return diagnostics::text(sources, found) + &verdict;
    }
    let mut text = diagnostics::text(sources, &causes(found));
    let review = review.filter(|it| !it.is_empty());
    if let Some(review) = review {
        text +=
            &style::headed(style::ERROR, "error", &format!("{} since the lock", review.tally()));
        text += &format!("\n{}", review.text(Some(sources)));
    }
    let waived = found.iter().filter(|it| it.code == Code::OtherPlatform);
    let modules =
        IndexSet::<_>::from_iter(waived.filter_map(|it| Some(&it.subject.as_ref()?.module)));
    if !modules.is_empty() {
        let modules = words::first_few(&Vec::from_iter(modules), MODULES_NAMED);
        let message = format!("{}: {modules}; `--verbose` shows what they do", platforms::WAIVED);
        text +=
            &style::headed(style::WARNING, &format!("warning[{}]", Code::OtherPlatform), &message);
    }
    text + &verdict + &review.map(Review::advice_text).unwrap_or_default()
}

/// The diagnostics that are not about the lock. An inherited violation is folded into a note on its
/// root cause.
fn causes(found: &[Diagnostic]) -> Vec<Diagnostic> {
    let shown = || found.iter().filter(|it| !gains::is_gain(it) && it.code != Code::OtherPlatform);
    let mut inheritors: IndexMap<_, Vec<&String>> = IndexMap::new();
    for Subject { module, topic, inherited_from, .. } in
        shown().filter_map(|it| it.subject.as_ref())
    {
        if let Some(cause) = inherited_from {
            inheritors.entry((cause, topic.key())).or_default().push(module);
        }
    }
    let brief = |one: &Diagnostic| {
        let Some(subject) = &one.subject else { return Some(one.clone()) };
        let mut brief = Diagnostic { chain: Vec::new(), ..one.clone() };
        if let Some(inheritors) = inheritors
            .get(&(&subject.module, subject.topic.key()))
            .filter(|_| one.code == Code::PolicyUses)
        {
            let inheritors = words::first_few(inheritors, MODULES_NAMED);
            brief.notes.push(format!("through it, these break the policy too: {inheritors}"));
        }
        (subject.inherited_from.is_none() && subject.same_cause_as.is_none()).then_some(brief)
    };
    shown().filter_map(brief).collect()
}
