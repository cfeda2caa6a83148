//! `capscope touch`

use super::answer::{self, Modules, TableFormat};
use super::failure::Outcome;
use super::output;
use super::project::ProjectArgs;
use crate::query::chains::ChainFinder;
use crate::query::lookup;
use crate::report::layout::Page;
use crate::report::{site, touch};
use crate::timings::Timings;

/// Show what a module or one of its defs can touch, with every use site
#[derive(Debug, clap::Args)]
pub struct Touch {
    /// A module, a package, or `Module.def`
    module: String,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Touch {
    pub fn run(self, timings: &Timings) -> Outcome {
        let (analysis, is_json) = (self.project.load(timings)?, self.format == TableFormat::Json);
        answer::give(analysis, timings, is_json, |analysis| {
            let chain_finder = ChainFinder::new(analysis);
            let subjects = lookup::subjects(analysis, &chain_finder.sites, &self.module)?;
            let answers = subjects.iter().map(|subject| touch::Touch::new(&chain_finder, subject));
            match self.format {
                TableFormat::Text => {
                    let mut page = Page::default();
                    answers.for_each(|one| one.write(&mut page));
                    output::text(&page.finish())
                }
                TableFormat::Json => answer::json(
                    analysis,
                    Modules { modules: answers.map(|one| one.json()).collect() },
                ),
                TableFormat::Csv => {
                    let mut rows = Vec::new();
                    answers.for_each(|one| rows.extend(one.rows()));
                    answer::table(analysis, &site::COLUMNS, &rows)
                }
            }
        })
    }
}
