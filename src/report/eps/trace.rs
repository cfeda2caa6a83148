//! The trace of a run as text, JSON and CSV.

use super::labels::counts_json;
use crate::diagnostic::Diagnostic;
use crate::eps::Checked;
use crate::eps::counts::Label;
use crate::eps::run::{self, Event};
use crate::report::diagnostics::{self, DiagnosticJson};
use crate::report::layout::{column_width, width};
use crate::report::style::{self, paint};
use crate::source::Sources;
use crate::text::words;
use rustc_hash::FxHashMap;
use serde::Serialize;

pub const COLUMNS: [&str; 6] = ["effect", "module", "file", "line", "column", "returned"];

pub struct Shown<'a> {
    pub sources: &'a Sources,
    pub checked: &'a Checked,
    pub run: &'a run::Run,
}

#[derive(Serialize)]
struct EventJson<'a> {
    effect: &'a str,
    module: &'a str,
    file: &'a str,
    line: u32,
    column: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    returned: Option<bool>,
}

#[derive(Serialize)]
pub struct RunJson<'a> {
    trace: Vec<&'a str>,
    events: Vec<EventJson<'a>>,
    seed: u64,
    steps: u64,
    finished: bool,
    stopped: Option<DiagnosticJson<'a>>,
    /// Null without `--verify`.
    violations: Option<Vec<DiagnosticJson<'a>>>,
    /// Null without `--budget`.
    left: Option<serde_json::Value>,
    answered: bool,
    diagnostics: Vec<DiagnosticJson<'a>>,
}

impl<'a> Shown<'a> {
    fn event(&self, event: &Event) -> EventJson<'a> {
        let program = &self.checked.program;
        let span = program.exprs[event.site].span;
        // A chain of calls may run over several lines, and the operation stands at its name.
        let span = program.selection(event.site).map_or(span, |(_, name)| name.span);
        let position = self.sources.position(span);
        EventJson {
            effect: program.effects.name(event.effect),
            module: &program.modules[event.module].name.text,
            file: &self.sources[span.file].path,
            line: position.line,
            column: position.column,
            returned: event.answer,
        }
    }

    pub fn json(&self, seed: u64, is_verified: bool, stop: &'a [Diagnostic]) -> RunJson<'a> {
        let (sources, run) = (self.sources, self.run);
        let events: Vec<_> = run.trace.iter().map(|event| self.event(event)).collect();
        RunJson {
            trace: events.iter().map(|event| event.effect).collect(),
            events,
            seed,
            steps: run.steps,
            finished: stop.is_empty(),
            stopped: diagnostics::json(sources, stop).pop(),
            violations: is_verified.then(|| diagnostics::json(sources, &run.violations)),
            left: run.left.as_ref().map(|left| counts_json(self.checked, left)),
            answered: true,
            diagnostics: diagnostics::json(sources, &self.checked.diagnostics),
        }
    }

    pub fn rows(&self) -> Vec<[String; COLUMNS.len()]> {
        let row = |event| {
            let EventJson { effect, module, file, line, column, returned } = self.event(event);
            let returned = returned.map(|answer| answer.to_string()).unwrap_or_default();
            [
                effect.into(),
                module.into(),
                file.into(),
                line.to_string(),
                column.to_string(),
                returned,
            ]
        };
        self.run.trace.iter().map(row).collect()
    }

    /// The effect, the module, the location and the line of source.
    fn cells(&self, event: &Event) -> [String; 4] {
        const LONGEST: usize = 80;
        let EventJson { effect, module, file, line, column, returned } = self.event(event);
        let effect = returned.map_or(effect.to_owned(), |answer| format!("{effect} = {answer}"));
        let code = self.sources[self.checked.program.exprs[event.site].span.file].line(line);
        let skipped = (column as usize).checked_sub(LONGEST).map_or(0, |over| over + LONGEST / 2);
        let rest: String = code.chars().skip(skipped).take(LONGEST * 2).collect();
        let code = words::clip(rest.replace('\t', " ").trim(), LONGEST);
        let dots = if skipped > 0 { "…" } else { "" };
        [effect, module.to_owned(), format!("{file}:{line}"), format!("{dots}{code}")]
    }

    /// A long trace is handed to `emit` piece by piece.
    pub fn text<E>(
        &self,
        is_verified: bool,
        mut emit: impl FnMut(&str) -> Result<(), E>,
    ) -> Result<(), E> {
        const LINES_AT_ONCE: usize = 4096;
        let (trace, key) =
            (&self.run.trace, |event: &Event| (event.site, event.effect, event.answer));
        let mut rows = FxHashMap::default();
        for event in trace {
            rows.entry(key(event)).or_insert_with(|| self.cells(event));
        }
        let widths = [0, 1, 2].map(|at| column_width(rows.values().map(|row| row[at].as_str())));
        let digits = trace.len().to_string().len();
        let mut text = String::new();
        for (number, event) in (1..).zip(trace) {
            let row = &rows[&key(event)];
            text += &paint(style::FAINT, format!("{number:digits$}"));
            for (at, style) in [style::EFFECT, style::STRONG, style::FAINT].into_iter().enumerate()
            {
                let gap = widths[at].saturating_sub(width(&row[at]));
                text += &format!("  {}{:gap$}", paint(style, &row[at]), "");
            }
            text += &format!("  {}\n", paint(style::PLAIN, &row[3]));
            if number % LINES_AT_ONCE == 0 {
                emit(&std::mem::take(&mut text))?;
            }
        }
        let gap = if trace.is_empty() { "" } else { "\n" };
        emit(&format!("{text}{gap}{}\n", self.summary(is_verified)))
    }

    fn summary(&self, is_verified: bool) -> String {
        let run = self.run;
        let effects = words::count(run.trace.len(), "effect");
        let (ending, so_far) =
            if run.stop.is_none() { ("Finished with", "") } else { ("Stopped after", " so far") };
        let mut summary = format!("{ending} {effects}.");
        if is_verified && run.violations.is_empty() {
            summary += &format!(" The run kept every label and each module's uses{so_far}.");
        }
        if let Some(left) = &run.left {
            let left = self.checked.label_text(&Label::plain(left.clone()));
            summary += &format!("\nLeft of the budget: {}", paint(style::EFFECT, left));
        }
        summary
    }
}
