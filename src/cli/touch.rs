//! `capscope touch`

use super::answer::{self, Modules, TableFormat};
use super::failure::Outcome;
use super::output;
use super::parts;
use super::project::ProjectArgs;
use crate::query::chains::ChainFinder;
use crate::query::lookup;
use crate::report::layout::Page;
use crate::report::{site, touch};
use crate::support::timings::Timings;

/// Show what a module, a file or a function can touch, and where
#[derive(Debug, clap::Args)]
pub struct Touch {
    /// A module, a package, `Module.def`, or a part of the project: a folder, a file, `FILE#function` or `FILE:LINE`
    module: String,

    /// Show only this effect or resource (repeatable)
    #[arg(long = "effect", value_name = "EFFECT", value_delimiter = ',')]
    effects: Vec<String>,

    /// JavaScript: show every site in the text, and not only a few for each effect
    #[arg(short, long)]
    verbose: bool,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Touch {
    pub fn run(self, timings: &Timings) -> Outcome {
        let ((analysis, place), is_json) =
            (parts::load(&self.project, timings)?, self.format == TableFormat::Json);
        answer::give(analysis, timings, is_json, |analysis| {
            let chain_finder = ChainFinder::new(analysis);
            let subjects = place.find(&self.module, |name| chain_finder.subjects(name))?;
            let wanted = lookup::any_effects(&analysis.effects, &self.effects)?;
            let wanted = wanted.unwrap_or_else(|| analysis.effects.effects.indices().collect());
            let answers =
                subjects.iter().map(|subject| touch::Touch::new(&chain_finder, subject, &wanted));
            match self.format {
                TableFormat::Text => {
                    let mut page = Page::default();
                    answers.for_each(|one| one.write(&mut page, &self.effects, self.verbose));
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
