//! A generated program as a template, with a simpler alternative for each of many pieces.
//!
//! The generator gets the underlying types right and guesses at labels. Where the checker reports
//! an error, the smallest piece around it is replaced by its alternative. So the result stays close
//! to the edge of what the checker accepts. Shrinking uses the same alternatives.

use super::sources;
use crate::eps::typing::label_text;
use crate::eps::{self, Checked, infer};
use crate::support::timings::Timings;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const OPEN: char = '\u{1}';
const OTHERWISE: char = '\u{2}';
const CLOSE: char = '\u{3}';
/// Stands after the head of a def, for `with` and its least label.
pub const LEAST_LABEL: &str = "\u{4}";

const ROUNDS: usize = 12;
/// The least label of a recursive def may grow for ever.
const REVISIONS: usize = 3;

pub fn either(first: &str, otherwise: &str) -> String {
    format!("{OPEN}{first}{OTHERWISE}{otherwise}{CLOSE}")
}

/// Choices and labels are known by their offsets in the marked text.
#[derive(Clone)]
pub struct Template {
    marked: String,
    given_up: BTreeSet<usize>,
    labels: BTreeMap<usize, String>,
}

#[derive(Default)]
struct Rendering {
    text: String,
    /// Inner ones come first.
    choices: Vec<(usize, Range<usize>)>,
    /// From the offset in the text.
    labels: BTreeMap<usize, usize>,
}

impl Template {
    pub fn new(marked: String) -> Self {
        Self { marked, given_up: BTreeSet::new(), labels: BTreeMap::new() }
    }

    fn render(&self) -> Rendering {
        let mut out = Rendering::default();
        let (mut open, mut is_shown) = (Vec::new(), true);
        for (at, letter) in self.marked.char_indices() {
            match letter {
                OPEN => {
                    open.push((at, out.text.len(), is_shown));
                    is_shown &= !self.given_up.contains(&at);
                }
                OTHERWISE => {
                    let &(choice, start, was_shown) = open.last().unwrap();
                    out.choices.extend(is_shown.then_some((choice, start..out.text.len())));
                    is_shown = was_shown && !is_shown;
                }
                CLOSE => is_shown = open.pop().unwrap().2,
                _ if !is_shown => {}
                _ if LEAST_LABEL.starts_with(letter) => {
                    out.labels.insert(out.text.len(), at);
                    out.text.extend([" with ", self.labels.get(&at).map_or("{}", String::as_str)]);
                }
                _ => out.text.push(letter),
            }
        }
        out
    }

    /// Takes alternatives and revises labels until the program checks. `None` if that fails.
    pub fn settle(&mut self) -> Option<(String, Checked)> {
        let mut revisions = BTreeMap::<usize, usize>::new();
        for _ in 0..ROUNDS {
            let Rendering { text, choices, labels } = self.render();
            let checked =
                eps::check(&sources(&text), &Timings::default()).unwrap_or_else(|errors| {
                    panic!("a generated program does not parse: {errors:?}\n{text}")
                });
            let mut revised = Vec::new();
            for least in infer::least_labels(&checked) {
                let function = &checked.program.functions[least.def];
                let Some(&at) = labels.get(&(function.head.end as usize)) else { continue };
                let written = function.signature.label.as_ref().map(|written| &*written.label);
                let count = revisions.entry(at).or_default();
                if written != Some(&least.label) && *count < REVISIONS {
                    *count += 1;
                    self.labels
                        .insert(at, label_text(&checked.program, &checked.typed, &least.label));
                    revised.push(function.span.bytes());
                }
            }
            let errors = checked.diagnostics.iter().filter(|found| found.is_error());
            let errors: Vec<_> = errors.map(|error| error.primary.span.bytes()).collect();
            if errors.is_empty() && revised.is_empty() {
                return Some((text, checked));
            }
            for error in errors {
                let holds =
                    |piece: &Range<usize>| piece.start <= error.start && error.end <= piece.end;
                if !revised.iter().any(holds) {
                    self.given_up.insert(choices.iter().find(|(_, piece)| holds(piece))?.0);
                }
            }
        }
        None
    }

    /// The smallest program to be had from this one that still checks and `fails`.
    pub fn shrink(mut self, fails: impl Fn(&str, &Checked) -> bool) -> String {
        loop {
            let before = self.given_up.len();
            for (choice, _) in self.render().choices.into_iter().rev() {
                let (mut smaller, now) = (self.clone(), self.render());
                let is_better = |(text, checked): (String, Checked)| {
                    text.len() < now.text.len() && fails(&text, &checked)
                };
                if now.choices.iter().any(|&(open, _)| open == choice)
                    && smaller.given_up.insert(choice)
                    && smaller.settle().is_some_and(is_better)
                {
                    self = smaller;
                }
            }
            if self.given_up.len() == before {
                return self.render().text;
            }
        }
    }
}
