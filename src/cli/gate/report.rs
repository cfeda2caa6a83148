//! `capscope report`

use super::{GateArgs, not_written};
use crate::cli::answer::until_exit;
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::project::{ProjectArgs, is_source};
use crate::cli::{output, write};
use crate::gate::verdict::Verdict;
use crate::project::files;
use crate::report::{diagnostics, html, style};
use crate::source::shown;
use crate::support::timings::Timings;
use crate::text::words;
use std::path::{Path, PathBuf};

/// Write one HTML page to explore the audit in, which works offline
#[derive(Debug, clap::Args)]
pub struct Report {
    /// The page to write; `-` for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    gate: GateArgs,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Report {
    pub fn run(self, timings: &Timings) -> Outcome {
        let file = shown(&self.output);
        if is_input(&self.output) {
            return Err(Failure::new(format!(
                "{file} looks like an input, and is not overwritten"
            ))
            .help("name the page, as in `-o report.html`"));
        }
        let (verdict, folder) = self.project.with(timings, |project, observer| {
            Ok((self.gate.judge(project, observer)?, project.home()?.folder))
        })?;
        let Verdict { analysis, against, has_own_errors, .. } = verdict;
        let analysis = &*until_exit(analysis);
        let own_status = if has_own_errors { Status::Findings } else { Status::Fine };
        if !analysis.answered {
            output::aside(&diagnostics::text(&analysis.sources, &analysis.diagnostics));
            return Ok(not_written(&file));
        }
        let folder = match self.project.is_fetched() {
            true => self.project.paths[0].clone(),
            false => dunce::canonicalize(&folder).unwrap_or(folder),
        };
        let title = folder.file_name().unwrap_or_default().to_string_lossy();
        let page = timings.phase("report", || html::page(analysis, &title, &against));
        let page = page.map_err(|error| Failure::new(format!("cannot write {file}: {error}")))?;
        if self.output == Path::new("-") {
            output::bytes(page.as_bytes())?;
            return Ok(own_status);
        }
        write::atomically(&self.output, page.as_bytes())?;
        let modules = words::modules(analysis.modules.len(), analysis.language);
        let tally = diagnostics::tally(&analysis.diagnostics).map(|tally| format!(", {tally}"));
        let summary = format!("{file} ({modules}{})", tally.unwrap_or_default());
        output::aside(&style::headed(style::NOTE, "wrote", &summary));
        Ok(own_status)
    }
}

/// `report -o *.eps` would take the first source file for the page.
fn is_input(path: &Path) -> bool {
    path.is_file() && (is_source(path) || files::has_extension(path, &["json", "toml", "lock"]))
}
