//! A witness chain as text and as JSON.

use super::json::Location;
use super::style::{self, paint};
use crate::analysis::Analysis;
use crate::graph::Guess;
use crate::query::chains::{Chain, Step, StepKind};
use crate::source::{Sources, Span};
use crate::text::escape;
use serde::Serialize;
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// How many characters of a source line are shown.
pub const EXCERPT_WIDTH: usize = 88;

/// The middle of a chain that is too long to read; empty, and at the end, for any other.
pub fn left_out(steps: usize) -> Range<usize> {
    const AT_EACH_END: usize = 15;
    if steps > 3 * AT_EACH_END { AT_EACH_END..steps - AT_EACH_END } else { steps..steps }
}

/// Numbered steps, each with its source line.
pub fn text(sources: &Sources, steps: &[Step]) -> String {
    let (left_out, digits) = (left_out(steps.len()), steps.len().to_string().len());
    let indent = " ".repeat(digits + 4);
    let mut text = String::new();
    for (index, step) in steps.iter().enumerate() {
        if index == left_out.start {
            let gap = format!("… {} more steps; `--format json` has them all", left_out.len());
            text += &format!("{indent}{}\n", paint(style::FAINT, gap));
            let hidden = left_out.clone().find_map(|index| Some((index, steps[index].guess?)));
            if let Some((index, guess)) = hidden {
                text += &guess_note(&indent, &format!("step {} is a guess", index + 1), guess);
            }
        }
        if !left_out.contains(&index) {
            let number = paint(style::GUTTER, format!("{:digits$}.", index + 1));
            let location = paint(style::FAINT, sources.location(step.span));
            text += &format!("  {number} {}  {location}\n", escape::terminal(&step.text));
            text += &quote(sources, step.span, &indent, step.kind == StepKind::Arrives);
            text.extend(step.guess.map(|guess| guess_note(&indent, "a guess", guess)));
        }
    }
    text
}

fn guess_note(indent: &str, lead: &str, guess: Guess) -> String {
    let (sign, lead) = (paint(style::GUTTER, "="), paint(style::ASSUMED, lead));
    format!("{indent}{sign} {lead}: {}\n", guess.phrase())
}

/// A source line with the span underlined.
pub fn quote(sources: &Sources, span: Span, indent: &str, is_context: bool) -> String {
    let excerpt = sources.excerpt(span, EXCERPT_WIDTH);
    let [before, marked, after] =
        [&excerpt.before, &excerpt.marked, &excerpt.after].map(|part| escape::terminal(part));
    let (style, stroke) = if is_context { (style::GUTTER, "-") } else { (style::WARNING, "^") };
    let bar = paint(style::GUTTER, "|");
    let underline = paint(style, stroke.repeat(marked.width().max(1)));
    let gap = " ".repeat(before.width());
    format!("{indent}{bar} {before}{marked}{after}\n{indent}{bar} {gap}{underline}\n")
}

#[derive(Debug, Serialize)]
pub struct StepJson<'a> {
    kind: &'static str,
    message: String,
    #[serde(flatten)]
    location: Location<'a>,
    source: String,
    guess: Option<&'static str>,
}

pub fn json<'a>(analysis: &'a Analysis, chain: &Chain) -> Vec<StepJson<'a>> {
    let step = |step: &Step| StepJson {
        kind: step.kind.name(),
        message: step.text.clone(),
        location: Location::new(&analysis.sources, step.span),
        source: analysis.sources.excerpt(step.span, EXCERPT_WIDTH).text(),
        guess: step.guess.map(Guess::name),
    };
    chain.steps.iter().map(step).collect()
}
