//! `capscope run`

use super::conclude;
use crate::cli::answer::{self, TableFormat};
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::output;
use crate::cli::project::ProjectArgs;
use crate::diagnostic::Diagnostic;
use crate::eps::run::{self, Event, NoEntry, Options};
use crate::eps::{self, Checked};
use crate::report::diagnostics::{self, DiagnosticJson};
use crate::report::layout::{column_width, width};
use crate::report::style::{self, paint};
use crate::source::Sources;
use crate::timings::Timings;
use crate::words;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::json;

/// Run an eps program on simulated resources, and show its effects
#[derive(Debug, clap::Args)]
pub struct Run {
    /// Hold the run against every label and each module's uses
    #[arg(long)]
    verify: bool,

    /// Picks the `Bool`s that operations return
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// The most steps to take; each expression that is evaluated is one
    #[arg(long, value_name = "STEPS", default_value_t = 1_000_000)]
    fuel: u64,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Run {
    pub fn run(self, timings: &Timings) -> Outcome {
        let sources = &self.project.read_eps("run", timings)?.sources;
        let is_json = self.format == TableFormat::Json;
        let checked = match eps::well_formed(sources, timings) {
            Ok(checked) => checked,
            Err(errors) => {
                return conclude(sources, &errors, is_json.then(|| json!({ "trace": [] })), false);
            }
        };
        let entry = run::entry(&checked).map_err(|refusal| match refusal {
            NoEntry::NoMain => Failure::new("there is nothing to run: the program has no `Main`")
                .help("add a `module Main` with a `def main()`, or code outside any module"),
            NoEntry::Inputs(errors) => Failure::diagnostics(sources, &errors),
        })?;
        let modules = self.verify.then(|| eps::audited_modules(&checked, timings));

        let options = Options { seed: self.seed, fuel: self.fuel, verify: modules.as_ref() };
        let run = timings.phase("run", || run::run(&checked, &entry, options));

        let shown = Shown { sources, checked: &checked, run: &run };
        let stop = run.stop.map(|stop| stop.diagnostic(&checked.program));
        match self.format {
            TableFormat::Text => shown.print(self.verify)?,
            TableFormat::Json => output::json(&shown.json(&self, stop.as_slice()))?,
            TableFormat::Csv => shown.print_csv()?,
        }
        self.end(&shown, stop)
    }

    /// A finding is certain even where the run is cut short, so it decides the status.
    fn end(&self, shown: &Shown, stop: Option<Diagnostic>) -> Outcome {
        let (sources, violations) = (shown.sources, &shown.run.violations);
        let (found, is_json) = (&shown.checked.diagnostics, self.format == TableFormat::Json);
        let status = Status::of(found).max(Status::of(violations));
        if !is_json {
            conclude(sources, found, None, true)?;
            if !violations.is_empty() {
                output::aside(&format!("\n{}", diagnostics::text(sources, violations)));
            }
        }
        if !violations.is_empty() {
            let blame = match Status::of(found) {
                Status::Fine => "; the program checks, so this is a fault in capscope",
                Status::Findings => "",
            };
            let broken = words::count(violations.len(), "promise");
            output::aside(&style::headed(
                style::ERROR,
                "error",
                &format!("the run broke {broken}{blame}"),
            ));
        }
        match stop.map(|stop| Failure::diagnostics(sources, &[stop])) {
            Some(failure) if status == Status::Fine => return Err(failure),
            Some(failure) => output::aside(&format!("\n{}", failure.render())),
            None => {}
        }
        Ok(status)
    }
}

struct Shown<'a> {
    sources: &'a Sources,
    checked: &'a Checked,
    run: &'a run::Run,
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
struct RunJson<'a> {
    trace: Vec<&'a str>,
    events: Vec<EventJson<'a>>,
    seed: u64,
    steps: u64,
    finished: bool,
    stopped: Option<DiagnosticJson<'a>>,
    /// Null without `--verify`.
    violations: Option<Vec<DiagnosticJson<'a>>>,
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

    fn json(&self, command: &Run, stop: &'a [Diagnostic]) -> RunJson<'a> {
        let (sources, run) = (self.sources, self.run);
        let events: Vec<_> = run.trace.iter().map(|event| self.event(event)).collect();
        RunJson {
            trace: events.iter().map(|event| event.effect).collect(),
            events,
            seed: command.seed,
            steps: run.steps,
            finished: stop.is_empty(),
            stopped: diagnostics::json(sources, stop).pop(),
            violations: command.verify.then(|| diagnostics::json(sources, &run.violations)),
            answered: true,
            diagnostics: diagnostics::json(sources, &self.checked.diagnostics),
        }
    }

    fn print_csv(&self) -> Result<(), Failure> {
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
        let rows: Vec<[String; 6]> = self.run.trace.iter().map(row).collect();
        output::bytes(&answer::csv(
            &["effect", "module", "file", "line", "column", "returned"],
            &rows,
        )?)
    }

    /// The effect, the module, the place and the line of source.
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

    fn print(&self, is_verified: bool) -> Result<(), Failure> {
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
                output::text(&std::mem::take(&mut text))?;
            }
        }
        let gap = if trace.is_empty() { "" } else { "\n" };
        output::text(&format!("{text}{gap}{}\n", self.summary(is_verified)))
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
        summary
    }
}
