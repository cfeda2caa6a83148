//! `capscope run`

use super::{conclude, unanswered};
use crate::cli::answer::{self, TableFormat};
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::output;
use crate::cli::project::ProjectArgs;
use crate::diagnostic::Diagnostic;
use crate::eps;
use crate::eps::query::question;
use crate::eps::run::{self, NoEntry, Options, Stop};
use crate::report::diagnostics;
use crate::report::eps::trace::{self, Shown};
use crate::support::timings::Timings;
use crate::text::words;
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

    /// Start from this budget, such as `{File.write(0,2)}`, and show what is left
    #[arg(long, value_name = "SET")]
    budget: Option<String>,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Run {
    pub fn run(self, timings: &Timings) -> Outcome {
        let mut sources = self.project.read_eps("run", timings)?.sources;
        let checked = question::with_budget(&mut sources, self.budget.as_deref(), timings);
        let (sources, is_json) = (&sources, self.format == TableFormat::Json);
        let checked = match checked {
            Ok(checked) => checked,
            Err(refusal) => {
                return unanswered(sources, refusal, is_json.then(|| json!({ "trace": [] })));
            }
        };
        let entry = run::entry(&checked).map_err(|refusal| match refusal {
            NoEntry::NoMain => Failure::new("there is nothing to run: the program has no `Main`")
                .help("add a `module Main` with a `def main()`, or code outside any module"),
            NoEntry::Inputs(errors) => Failure::diagnostics(sources, &errors),
        })?;
        let modules = self.verify.then(|| eps::audited_modules(&checked, timings));

        let budget = checked.program.question.budget.as_ref();
        let options =
            Options { seed: self.seed, fuel: self.fuel, verify: modules.as_ref(), budget };
        let run = timings.phase("run", || run::run(&checked, &entry, options));

        let shown = Shown { sources, checked: &checked, run: &run };
        let stop = run.stop.map(|stop| stop.diagnostic(&checked.program));
        match self.format {
            TableFormat::Text => shown.text(self.verify, output::text)?,
            TableFormat::Json => {
                output::json(&shown.json(self.seed, self.verify, stop.as_slice()))?
            }
            TableFormat::Csv => output::bytes(&answer::csv(&trace::COLUMNS, &shown.rows())?)?,
        }
        self.end(&shown, stop)
    }

    /// A finding is certain even where the run is cut short, so it decides the status.
    fn end(&self, shown: &Shown, stop: Option<Diagnostic>) -> Outcome {
        let (sources, violations) = (shown.sources, &shown.run.violations);
        let (found, is_json) = (&shown.checked.diagnostics, self.format == TableFormat::Json);
        let owed =
            Vec::from_iter(shown.run.owed().map(|own| shown.checked.program.effects.name(own)));
        let breaks_budget =
            !owed.is_empty() || matches!(shown.run.stop, Some(Stop::OverBudget { .. }));
        let status = if breaks_budget {
            Status::Findings
        } else {
            Status::of(found).max(Status::of(violations))
        };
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
            output::error(format!("the run broke {broken}{blame}"));
        }
        if !owed.is_empty() {
            output::error(format!("the run ended with {} still owed", words::first_few(&owed, 4)));
        }
        match stop.map(|stop| Failure::diagnostics(sources, &[stop])) {
            Some(failure) if status == Status::Fine => return Err(failure),
            Some(failure) => output::aside(&format!("\n{}", failure.render())),
            None => {}
        }
        Ok(status)
    }
}
