//! `capscope signature`

use super::answer::{self, Modules};
use super::failure::Outcome;
use super::output::{self, Format};
use super::project::ProjectArgs;
use crate::query::lookup;
use crate::report::layout::Page;
use crate::report::signature;
use crate::support::timings::Timings;

/// Show each export of a JavaScript package, with what calling it performs
#[derive(Debug, clap::Args)]
#[command(mut_arg("paths", |arg| arg.help("The folder of a Node.js project")))]
pub struct Signature {
    /// A package, such as `debug` or `debug@4.3.4`
    package: String,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Signature {
    pub fn run(self, timings: &Timings) -> Outcome {
        let analysis = self.project.load_javascript("signature", timings)?;
        answer::give(analysis, timings, self.format == Format::Json, |analysis| {
            let packages = lookup::whole_modules(analysis, &self.package)?;
            let answers = Vec::from_iter(
                packages.into_iter().map(|id| signature::Signature::new(analysis, id)),
            );
            match self.format {
                Format::Text => {
                    let mut page = Page::default();
                    answers.iter().for_each(|one| one.write(&mut page));
                    output::text(&page.finish())
                }
                Format::Json => answer::json(
                    analysis,
                    Modules { modules: answers.iter().map(|one| one.json()).collect() },
                ),
            }
        })
    }
}
