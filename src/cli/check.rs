//! `capscope check`

use super::answer::Covered;
use super::failure::{Failure, Outcome, Status};
use super::gate::{GateArgs, Judged};
use super::project::ProjectArgs;
use super::{files, output};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::report::{check, diagnostics, sarif};
use crate::source::{SourceFile, Sources};
use crate::timings::Timings;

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
        // A tool that reads the output learns of a bad policy or lock there too.
        let refuse = |sources: &Sources, faults: &[Diagnostic]| {
            let failure = self.print_data(sources, faults, None).err();
            failure.unwrap_or_else(|| Failure::diagnostics(sources, faults))
        };
        let Judged { analysis, against, review, .. } =
            self.gate.judge(&self.project, timings, &refuse)?;
        let (sources, found) = (&analysis.sources, &analysis.diagnostics);
        timings.phase("report", || match self.format {
            Format::Text => {
                output::text(&check::text(analysis, &against, review.as_ref(), self.verbose))
            }
            Format::Json | Format::Sarif => self.print_data(sources, found, Some(analysis)),
        })?;
        Ok(Status::of(found))
    }

    /// There is no analysis where a fault in the policy or the lock stopped the check.
    fn print_data(
        &self,
        sources: &Sources,
        found: &[Diagnostic],
        analysis: Option<&Analysis>,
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
                let lock = analysis.and_then(|_| self.package_managers_lock());
                output::json(&sarif::log(sources, found, &here, analysis, lock.as_ref()))
            }
        }
    }

    /// Without one, findings are shown on `package.json`.
    fn package_managers_lock(&self) -> Option<SourceFile> {
        let home = self.project.options.locate(&self.project.paths).ok()?;
        let path = crate::js::package_managers_lock(&home.folder)?;
        let (shown, text) = (path.display().to_string(), files::read_text(&path).ok()?);
        Some(SourceFile::new(shown.clone(), shown, text.into_source_text()))
    }
}
