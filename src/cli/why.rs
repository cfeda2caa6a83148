//! `capscope why`

use super::answer::{self, Modules};
use super::failure::Outcome;
use super::output::{self, Format};
use super::parts;
use super::project::ProjectArgs;
use crate::query::chains::ChainFinder;
use crate::query::lookup;
use crate::report::layout::Page;
use crate::report::why;
use crate::support::timings::Timings;

/// Show the shortest chain of source lines from where a capability comes in to where it is used
#[derive(Debug, clap::Args)]
// Here `--all` means every site, so every package takes its full name.
#[command(mut_arg("all_packages", |arg| arg.visible_alias(None)))]
pub struct Why {
    /// A module, a package, `Module.def`, or a part of the project: a folder, a file, `FILE#function` or `FILE:LINE`
    module: String,

    /// An effect, such as `File.write`, or a resource, such as `File`
    effect: String,

    /// Show a chain through every use site, not only the shortest
    #[arg(long)]
    all: bool,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Why {
    pub fn run(self, timings: &Timings) -> Outcome {
        let ((analysis, place), is_json) =
            (parts::load(&self.project, timings)?, self.format == Format::Json);
        answer::give(analysis, timings, is_json, |analysis| {
            let chain_finder = ChainFinder::new(analysis);
            let subjects = place.find(&self.module, |name| chain_finder.subjects(name))?;
            let wanted = lookup::effects(&analysis.effects, &self.effect)?;
            let answers =
                subjects.iter().map(|one| why::Why::new(&chain_finder, one, &wanted, self.all));
            match self.format {
                Format::Text => {
                    let mut page = Page::default();
                    answers.for_each(|one| one.write(&mut page, &self.effect));
                    output::text(&page.finish())
                }
                Format::Json => answer::json(
                    analysis,
                    Modules { modules: answers.map(|one| one.json()).collect() },
                ),
            }
        })
    }
}
