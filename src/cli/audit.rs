//! `capscope audit`

use super::answer::{self, TableFormat};
use super::failure::Outcome;
use super::output;
use super::parts::{self, By};
use super::project::ProjectArgs;
use crate::report::audit;
use crate::support::timings::Timings;

/// Show what every module uses, what it could use, and what it holds in excess
#[derive(Debug, clap::Args)]
pub struct Audit {
    /// JavaScript: show the project's own code in these parts
    #[arg(long, value_name = "PART")]
    by: Option<By>,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    /// Leave nothing out of the text: every harmless module, route and opaque site
    #[arg(short, long)]
    verbose: bool,

    /// eps: apply the suggestions to the files first, keeping only changes with which the program checks
    #[arg(long, conflicts_with = "by")]
    fix: bool,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Audit {
    pub fn run(self, timings: &Timings) -> Outcome {
        let (analysis, folder) = match self.fix {
            true => (super::eps::fix(&self.project, timings)?, None),
            false => parts::load_by(&self.project, self.by, timings)?,
        };
        let folder = folder.as_deref();
        let is_json = self.format == TableFormat::Json;
        answer::give(analysis, timings, is_json, |analysis| match self.format {
            TableFormat::Text => output::text(&audit::text(analysis, folder, self.verbose)),
            TableFormat::Json => answer::json(analysis, audit::json(analysis, folder)),
            TableFormat::Csv => {
                answer::table(analysis, &audit::COLUMNS, &audit::rows(analysis, folder))
            }
        })
    }
}
