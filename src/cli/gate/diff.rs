//! `capscope diff`

use crate::analysis::Analysis;
use crate::cli::answer::{Answer, until_exit};
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::output;
use crate::cli::project::{ProjectOptions, is_source, observed};
use crate::error::Error;
use crate::gate::lock::{Lock, LockFile};
use crate::gate::snapshot::Snapshot;
use crate::gate::{self, gains, platforms};
use crate::language::Language;
use crate::project::{Observer, Project, gate_files};
use crate::query::sites::Sites;
use crate::report::diagnostics;
use crate::report::diff::{Comparison, markdown};
use crate::source::shown;
use crate::timings::Timings;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

/// Show what authority was gained and lost between two projects or locks
#[derive(Debug, clap::Args)]
#[command(after_help = "To see what has changed since the lock:  capscope diff capscope.lock .")]
pub struct Diff {
    /// Before: a project's folder, a source file or a lock
    old: PathBuf,

    /// After: a project's folder, a source file or a lock
    new: PathBuf,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    /// Show every change by itself, with its chain
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    options: ProjectOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// For a comment on a pull request
    #[value(alias = "md")]
    Markdown,
}

struct Side {
    lock: Lock,
    analysis: Option<ManuallyDrop<Analysis>>,
}

impl Diff {
    pub fn run(self, timings: &Timings) -> Outcome {
        let [old_lock, new_lock] = [&self.old, &self.new].map(|path| {
            let read = || observed(timings, |observer| gate_files::read_lock(path, observer));
            is_lock(path).then(read).transpose()
        });
        let (old_lock, new_lock) = (old_lock?, new_lock?);
        // Both sides are read in one way: as the lock among them was, or else as OLD is locked.
        let (given, mut own) = (old_lock.as_ref().or(new_lock.as_ref()), None);
        let mut side = |path: &PathBuf, lock: &Option<LockFile>, is_old: bool| match lock {
            Some(file) => Ok(Side { lock: file.lock.clone(), analysis: None }),
            None => self.options.with(std::slice::from_ref(path), timings, |project, observer| {
                if is_old && given.is_none() {
                    own = lock_in(project, observer)?;
                }
                let guide = given.or(own.as_ref());
                let (analysis, scope) = project.analyse_as_locked(guide, observer)?;
                let snapshot =
                    timings.phase("gate", || Snapshot::of(&analysis, &Sites::new(&analysis)));
                Ok(Side { lock: Lock { scope, snapshot }, analysis: Some(until_exit(analysis)) })
            }),
        };
        let old = side(&self.old, &old_lock, true)?;
        let mut new = side(&self.new, &new_lock, false)?;
        self.ensure_comparable(&old, &new)?;
        if let Some(analysis) = &mut new.analysis {
            let missing = gains::not_installed(analysis, &old.lock.snapshot);
            analysis.diagnostics.extend(missing);
            if let Some(LockFile { lock, .. }) = old_lock {
                platforms::carry_over(&lock.snapshot, &mut new.lock.snapshot);
            }
        }
        timings.phase("report", || self.print(&old, &new))
    }

    fn ensure_comparable(&self, old: &Side, new: &Side) -> Result<(), Failure> {
        let (before, after) = (shown(&self.old), shown(&self.new));
        if old.lock.snapshot.language != new.lock.snapshot.language {
            return Err(Failure::new(format!("{before} and {after} are in different languages")));
        }
        match old.analysis.as_deref() {
            Some(analysis) if !analysis.answered => {
                output::aside(&diagnostics::text(&analysis.sources, &analysis.diagnostics));
                return Err(Failure::new(format!("cannot compare with {before}: it has errors")));
            }
            // The change that mends them must be able to pass.
            Some(analysis) if analysis.has_errors() => {
                output::notice(format!("{before} has errors; `capscope check` shows them"));
            }
            _ => {}
        }
        let difference = match (&old.analysis, &new.analysis) {
            (None, _) => old.lock.scope.difference(&before, &new.lock.scope),
            (_, None) => new.lock.scope.difference(&after, &old.lock.scope),
            _ => None,
        };
        difference.into_iter().for_each(output::notice);
        Ok(())
    }

    fn print(&self, old: &Side, new: &Side) -> Outcome {
        let (before, after) = (old.analysis.as_deref(), new.analysis.as_deref());
        let answered = after.is_none_or(|analysis| analysis.answered);
        let diff = match answered {
            true => gate::diff::compare(&old.lock.snapshot, &new.lock.snapshot),
            false => gate::diff::Diff::default(),
        };
        let language = new.lock.snapshot.language;
        let comparison = Comparison::new(&diff, language, before, after);
        let found = after.map(|analysis| (&analysis.sources, &analysis.diagnostics));
        if let Some((sources, found)) = found.filter(|_| self.format != Format::Json) {
            output::aside(&diagnostics::text(sources, found));
        }
        match self.format {
            Format::Text => output::text(&comparison.text(self.verbose))?,
            Format::Markdown => output::bytes(markdown(&comparison, self.verbose).as_bytes())?,
            Format::Json => output::json(&Answer {
                language: language.name(),
                answered,
                body: comparison.json(),
                diagnostics: found
                    .map(|(s, found)| diagnostics::json(s, found))
                    .unwrap_or_default(),
            })?,
        }
        Ok(if comparison.passes() { Status::Fine } else { Status::Findings })
    }
}

/// A lock may have any name, or be a pipe, as in `<(git show main:capscope.lock)`.
fn is_lock(path: &Path) -> bool {
    !path.is_dir() && !is_source(path)
}

/// Only the lock of a JavaScript project has options.
fn lock_in(project: &Project, observer: &Observer) -> Result<Option<LockFile>, Error> {
    let home = project.home()?;
    let path = gate_files::choose(None, &home.folder, gate::lock::FILE_NAME, observer)?;
    let path = path.filter(|_| home.language == Language::JavaScript && project.language.is_none());
    path.map(|path| gate_files::read_lock(&path, observer)).transpose()
}
