//! `capscope check`

use super::failure::{Outcome, Status};
use super::output::{self, Format};
use super::project::ProjectArgs;
use crate::report::diagnostics;
use crate::timings::Timings;

/// Do the labels, the imports, the policy and the lock hold?
#[derive(Debug, clap::Args)]
pub struct Check {
    #[command(flatten)]
    project: ProjectArgs,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,
}

impl Check {
    pub fn run(self, timings: &Timings) -> Outcome {
        let analysis = self.project.load(timings)?.analysis;
        let (sources, found) = (&analysis.sources, &analysis.diagnostics);
        timings.phase("report", || match self.format {
            Format::Text => output::text(
                &(diagnostics::text(sources, found) + &diagnostics::verdict(&analysis)),
            ),
            Format::Json => output::json(
                &serde_json::json!({ "diagnostics": diagnostics::json(sources, found) }),
            ),
        })?;
        Ok(Status::of(found))
    }
}
