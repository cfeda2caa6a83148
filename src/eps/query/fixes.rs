//! The quick fixes at a position: the audit's advice, and least labels.

use super::draft::Draft;
use crate::analysis::advice::Suggestion;
use crate::eps::infer::{Inferred, least_labels};
use crate::eps::{Checked, advice, check};
use crate::source::{Edits, Span};
use crate::support::timings::Timings;

/// The most labels to offer at once: each costs a check of the whole program.
const LABELS_TRIED: usize = 4;

pub enum Fix<'a> {
    Advice(&'a Suggestion),
    Label(Inferred),
}

/// Those on the lines of `range`. None adds an error, and none touches a file that does not parse.
pub fn fixes(draft: &Draft, range: Span) -> Vec<(Fix<'_>, Edits)> {
    let Draft { sources, checked, .. } = draft;
    if !draft.parses(range.file) || !checked.is_well_formed {
        return Vec::new();
    }
    let file = &sources[range.file];
    let [first, last] = [range.start, range.end].map(|at| file.line_bytes(file.position(at).line));
    let lines = Span::new(range.file, first.start..last.end);

    let advice = draft.advice().iter().filter(|found| meet(found.suggestion.span, lines));
    let advice = advice.map(|found| {
        (Fix::Advice(&found.suggestion), advice::edits(sources, &checked.program, [found]))
    });
    let labels =
        least_labels(checked).into_iter().filter(|least| is_offered(checked, least, lines));
    let labels = labels.take(LABELS_TRIED).filter_map(|least| {
        let edits = Edits::from_iter([least.edit(checked)]);
        let again = check(&edits.apply(sources), &Timings::default()).ok()?;
        (again.errors <= checked.errors).then_some((Fix::Label(least), edits))
    });
    let is_current = |edits: &Edits| {
        sources.indices().all(|id| draft.parses(id) || edits.of_file(id).is_empty())
    };
    advice.chain(labels).filter(|(_, edits)| is_current(edits)).collect()
}

/// A least label is offered at the head of a def that has no label, and at the head or the error of
/// one that fails its label.
fn is_offered(checked: &Checked, least: &Inferred, lines: Span) -> bool {
    let def = &checked.program.functions[least.def];
    let errors = checked.diagnostics.iter().filter(|found| found.is_error());
    let mut errors = errors.map(|found| found.primary.span).filter(|&span| def.span.contains(span));
    match &def.signature.label {
        None => meet(def.head, lines),
        Some(written) => {
            *written.label != least.label
                && errors.any(|error| meet(error, lines) || meet(def.head, lines))
        }
    }
}

fn meet(a: Span, b: Span) -> bool {
    a.file == b.file && a.start <= b.end && b.start <= a.end
}
