//! The HTML page's table of steps: source lines with a remark each. Chains share their ends, so
//! each step is stored once.

use crate::graph::Guess;
use crate::query::chains::{Step, StepKind};
use crate::source::{FileId, Sources, Span};
use crate::text::escape;
use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

const EXCERPT_WIDTH: usize = 120;

/// Users' text, in which whatever could hide or reorder its neighbours is made visible.
#[derive(Debug)]
pub struct Text(pub String);

impl<T: Into<String>> From<T> for Text {
    fn from(text: T) -> Self {
        Self(text.into())
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&escape::terminal(&self.0))
    }
}

#[derive(Serialize)]
pub struct Steps<'a> {
    files: Vec<Text>,
    steps: Vec<Line>,
    #[serde(skip)]
    sources: &'a Sources,
    #[serde(skip)]
    file_numbers: FxHashMap<FileId, usize>,
    #[serde(skip)]
    step_numbers: FxHashMap<(Span, &'static str, String, Option<Guess>), usize>,
}

#[derive(Serialize)]
struct Line {
    kind: &'static str,
    text: Text,
    file: usize,
    line: u32,
    column: u32,
    source: [Text; 3],
    #[serde(skip_serializing_if = "Option::is_none")]
    guess: Option<&'static str>,
}

impl<'a> Steps<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        let (files, steps, file_numbers, step_numbers) = Default::default();
        Self { files, steps, sources, file_numbers, step_numbers }
    }

    pub fn step(&mut self, step: &Step) -> usize {
        self.number(step.kind.name(), step.span, &step.text, step.guess)
    }

    pub fn arrival(&mut self, span: Span, text: &str) -> usize {
        self.add(StepKind::Arrives.name(), span, text)
    }

    pub fn add(&mut self, kind: &'static str, span: Span, text: &str) -> usize {
        self.number(kind, span, text, None)
    }

    fn number(
        &mut self,
        kind: &'static str,
        span: Span,
        text: &str,
        guess: Option<Guess>,
    ) -> usize {
        *self.step_numbers.entry((span, kind, text.to_owned(), guess)).or_insert_with(|| {
            // The page is passed around, so it names files from the project's folder.
            let file = *self.file_numbers.entry(span.file).or_insert_with(|| {
                self.files.push((&self.sources[span.file].project_path).into());
                self.files.len() - 1
            });
            let excerpt = self.sources.excerpt(span, EXCERPT_WIDTH);
            self.steps.push(Line {
                kind,
                text: text.into(),
                file,
                line: excerpt.position.line,
                column: excerpt.position.column,
                source: [excerpt.before, excerpt.marked, excerpt.after].map(Text),
                guess: guess.map(Guess::phrase),
            });
            self.steps.len() - 1
        })
    }
}
