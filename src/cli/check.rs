//! `capscope check`

use super::answer::{Covered, until_exit};
use super::failure::{Failure, Outcome, Status};
use super::gate::GateArgs;
use super::output;
use super::project::ProjectArgs;
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::error::ErrorKind;
use crate::gate::verdict::Verdict;
use crate::project::{Project, gate_files};
use crate::report::{check, diagnostics, sarif};
use crate::source::{SourceFile, Sources};
use crate::support::timings::Timings;

/// Do the labels, the imports, the policy and the lock hold?
#[derive(Debug, clap::Args)]
pub struct Check {
    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    /// Show every finding by itself, with its chain
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    gate: GateArgs,

    #[command(flatten)]
    project: ProjectArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

impl Check {
    pub fn run(self, timings: &Timings) -> Outcome {
        let (verdict, listing) = self.project.with(timings, |project, observer| {
            let listing = (self.format == Format::Sarif).then(|| package_managers_lock(project));
            Ok((self.gate.judge(project, observer), listing.flatten()))
        })?;
        let Verdict { analysis, against, summary: review, labels, .. } =
            verdict.or_else(|error| {
                // A tool that reads the output learns of a bad policy or lock there too.
                let is_gate =
                    matches!(error.kind(), ErrorKind::InvalidPolicy | ErrorKind::InvalidLock);
                if let Some(faults) = error.faults.as_ref().filter(|_| is_gate) {
                    self.print_data(&faults.0, &faults.1, None, None)?;
                }
                Err(Failure::from(error))
            })?;
        let analysis = &*until_exit(analysis);
        let (sources, found) = (&analysis.sources, &analysis.diagnostics);
        timings.phase("report", || match self.format {
            Format::Text => output::text(&check::text(
                analysis,
                labels,
                &against,
                review.as_ref(),
                self.verbose,
            )),
            Format::Json | Format::Sarif => {
                self.print_data(sources, found, Some(analysis), listing.as_ref())
            }
        })?;
        Ok(Status::of(found))
    }

    /// There is no analysis where a fault in the policy or the lock stopped the check.
    fn print_data(
        &self,
        sources: &Sources,
        found: &[Diagnostic],
        analysis: Option<&Analysis>,
        package_managers_lock: Option<&SourceFile>,
    ) -> Result<(), Failure> {
        #[derive(serde::Serialize)]
        struct Answer<'a> {
            diagnostics: Vec<diagnostics::DiagnosticJson<'a>>,
        }
        match self.format {
            Format::Text => Ok(()),
            Format::Json => output::json(&Covered::new(
                analysis,
                Answer { diagnostics: diagnostics::json(sources, found) },
            )),
            Format::Sarif => {
                let here = std::env::current_dir().unwrap_or_default();
                let here = dunce::canonicalize(&here).unwrap_or(here);
                output::json(&sarif::log(sources, found, &here, analysis, package_managers_lock))
            }
        }
    }
}

/// Without one, SARIF shows findings in dependencies on `package.json`.
fn package_managers_lock(project: &Project) -> Option<SourceFile> {
    gate_files::read(&crate::js::package_managers_lock(&project.home().ok()?.folder)?).ok()
}
