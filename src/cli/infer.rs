//! `capscope infer`

use super::answer::{self, TableFormat};
use super::failure::{Failure, Outcome};
use super::project::ProjectArgs;
use super::save::save;
use super::{eps, output};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::gate::lock;
use crate::labels::{self, Written};
use crate::project::selection::{Selection, is_selected};
use crate::project::{Observer, gate_files};
use crate::query::parts::own_files;
use crate::report::labels as report;
use crate::source::{FileId, shown};
use crate::support::timings::Timings;
use serde_json::json;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// Show the least label of each eps def, or of each exported function in the given files or folders
#[derive(Debug, clap::Args)]
pub struct Infer {
    /// Add the labels to the defs or functions that have none
    #[arg(long)]
    write: bool,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Infer {
    pub fn run(self, timings: &Timings) -> Outcome {
        if self.project.is_fetched() {
            return Err(Failure::new(
                "labels are for your own code, and this is a package to fetch",
            )
            .help("`capscope signature` shows what each export of a package does"));
        }
        let javascript = self.project.with(timings, |project, observer| {
            project.selection(observer)?.map(|it| load(&it, observer)).transpose()
        })?;
        match javascript {
            Some((analysis, files)) => self.javascript(analysis, &files, timings),
            None => eps::infer(&self.project, self.write, self.format, timings),
        }
    }

    fn javascript(
        &self,
        mut analysis: Analysis,
        files: &BTreeSet<FileId>,
        timings: &Timings,
    ) -> Outcome {
        let mut inferred =
            timings.phase("labels", || labels::infer(&analysis, |it| files.contains(&it)));
        let is_written = self.write && !analysis.has_errors();
        if is_written {
            let edits = labels::labelling(&analysis, &inferred).map_err(|faults| {
                Failure::diagnostics(&analysis.sources, &faults).help("nothing was written")
            })?;
            let paths = Vec::from_iter(analysis.sources.iter().map(|it| PathBuf::from(&it.path)));
            save(&analysis.sources, &paths, &[edits])?;
            inferred.retain(|it| matches!(it.written, Written::Missing(_)));
        } else if self.write {
            output::error("nothing was written: mend the errors first");
            inferred.clear();
        }
        let is_wanted = |it: &Diagnostic| {
            it.related.iter().chain([&it.primary]).any(|it| files.contains(&it.span.file))
        };
        let broken = labels::check(&analysis).diagnostics.into_iter().filter(is_wanted);
        let caveat =
            if analysis.has_errors() { answer::INCOMPLETE } else { "the labels are wrong" };
        analysis.diagnostics.extend(broken);
        let analysis = &*answer::until_exit(analysis);
        match self.format {
            TableFormat::Text if self.write && !is_written => {}
            TableFormat::Text => output::text(&report::text(analysis, &inferred, is_written))?,
            TableFormat::Json => {
                answer::json(analysis, json!({ "defs": report::json(analysis, &inferred) }))?
            }
            TableFormat::Csv => {
                answer::table(analysis, &report::COLUMNS, &report::rows(analysis, &inferred))?
            }
        }
        let is_json = self.format == TableFormat::Json;
        Ok(answer::diagnose(&analysis.sources, &analysis.diagnostics, is_json, Some(caveat)))
    }
}

/// With the options in the project's lock, as `check` will read it. Also gives the files that were named.
fn load(
    selection: &Selection,
    observer: &Observer,
) -> Result<(Analysis, BTreeSet<FileId>), Failure> {
    let folder = selection.project.home()?.folder;
    let lock = gate_files::choose(None, &folder, lock::FILE_NAME, observer)?;
    let lock = lock.map(|path| gate_files::read_lock(&path, observer)).transpose()?;
    let (analysis, _) = selection.project.analyse_as_locked(lock.as_ref(), observer)?;
    let (own, mut files) = (own_files(&analysis), BTreeSet::new());
    for (given, inside) in &selection.paths {
        let mut found =
            own.keys().filter(|&&it| is_selected(&analysis.sources[it], inside)).peekable();
        if found.peek().is_none() {
            return Err(Failure::new(format!(
                "no code of the project was read in {}",
                shown(given)
            )));
        }
        files.extend(found);
    }
    Ok((analysis, files))
}
