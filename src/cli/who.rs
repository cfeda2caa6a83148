//! `capscope who`

use super::answer::{self, TableFormat};
use super::failure::Outcome;
use super::output;
use super::parts::{self, By};
use super::project::ProjectArgs;
use crate::query::lookup;
use crate::report::who;
use crate::support::timings::Timings;

/// Show which modules can touch an effect or a resource
#[derive(Debug, clap::Args)]
pub struct Who {
    /// An effect, such as `File.write`, or a resource, such as `File`
    effect: String,

    /// JavaScript: show the project's own code in these parts
    #[arg(long, value_name = "PART")]
    by: Option<By>,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Who {
    pub fn run(self, timings: &Timings) -> Outcome {
        let (analysis, folder) = parts::load_by(&self.project, self.by, timings)?;
        let (folder, is_json) = (folder.as_deref(), self.format == TableFormat::Json);
        answer::give(analysis, timings, is_json, |analysis| {
            let found =
                who::Who::new(analysis, folder, lookup::effects(&analysis.effects, &self.effect)?);
            match self.format {
                TableFormat::Text => output::text(&found.text(&self.effect)),
                TableFormat::Json => answer::json(analysis, found.json()),
                TableFormat::Csv => answer::table(analysis, &who::COLUMNS, &found.rows()),
            }
        })
    }
}
