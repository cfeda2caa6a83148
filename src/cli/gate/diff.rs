//! `capscope diff`

use super::inputs::{self, LockFile};
use super::scope;
use crate::analysis::Analysis;
use crate::cli::answer::Answer;
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::project::{Lang, ProjectOptions, is_source};
use crate::cli::{files, output};
use crate::gate::lock::Lock;
use crate::gate::snapshot::Snapshot;
use crate::gate::{self, gains, legacy, platforms};
use crate::graph::sites::Sites;
use crate::report::diagnostics;
use crate::report::diff::{Comparison, markdown};
use crate::source::Span;
use crate::timings::Timings;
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
    analysis: Option<&'static mut Analysis>,
}

impl Side {
    fn read(
        path: &Path,
        lock: Option<&LockFile>,
        options: &ProjectOptions,
        guide: Option<&LockFile>,
        timings: &Timings,
    ) -> Result<Self, Failure> {
        if let Some(file) = lock {
            return Ok(Self { lock: file.lock.clone(), analysis: None });
        }
        let (analysis, scope) = scope::load(options, &[path.to_owned()], guide, timings)?;
        let snapshot = timings.phase("gate", || Snapshot::of(analysis, &Sites::new(analysis)));
        Ok(Self { lock: Lock { scope, snapshot }, analysis: Some(analysis) })
    }
}

impl Diff {
    pub fn run(self, timings: &Timings) -> Outcome {
        let [old_lock, new_lock] = [&self.old, &self.new].map(|path| {
            let read = || timings.phase("lock", || LockFile::read(path, &Failure::diagnostics));
            is_lock(path).then(read).transpose()
        });
        let (old_lock, new_lock) = (old_lock?, new_lock?);
        // Both sides are read in one way: as the lock among them was, or else as OLD is locked.
        let own = match (&old_lock, &new_lock) {
            (None, None) => self.lock_in(&self.old)?,
            _ => None,
        };
        let guide = old_lock.as_ref().or(new_lock.as_ref()).or(own.as_ref());
        let options = scope::as_far_as(old_lock.as_ref().or(new_lock.as_ref()), &self.options);
        let old = Side::read(&self.old, old_lock.as_ref(), &options, guide, timings)?;
        let mut new = Side::read(&self.new, new_lock.as_ref(), &options, guide, timings)?;
        self.ensure_comparable(&old, &new)?;
        if let Some(analysis) = &mut new.analysis {
            let missing = gains::not_installed(analysis, &old.lock.snapshot);
            analysis.diagnostics.extend(missing);
            if let Some(LockFile { source, lock }) = old_lock {
                platforms::carry_over(&lock.snapshot, &mut new.lock.snapshot);
                let place = Span::new(analysis.sources.push(source), 0..0);
                let reminder = legacy::reminder(analysis, &lock.snapshot, place);
                analysis.diagnostics.extend(reminder);
            }
        }
        timings.phase("report", || self.print(&old, &new))
    }

    fn lock_in(&self, project: &Path) -> Result<Option<LockFile>, Failure> {
        let home = self.options.locate(&[project.to_owned()])?;
        let has_options = home.lang == Lang::Js;
        let path = inputs::choose(None, &home.folder, gate::lock::FILE_NAME)?;
        let path = path.filter(|_| has_options && self.options.lang.is_none());
        path.map(|path| LockFile::read(&path, &Failure::diagnostics)).transpose()
    }

    fn ensure_comparable(&self, old: &Side, new: &Side) -> Result<(), Failure> {
        let (before, after) = (files::shown(&self.old), files::shown(&self.new));
        if old.lock.snapshot.language != new.lock.snapshot.language {
            return Err(Failure::new(format!("{before} and {after} are in different languages")));
        }
        match old.analysis.as_deref() {
            Some(analysis) if !analysis.answered => {
                output::aside(&diagnostics::text(&analysis.sources, &analysis.diagnostics));
                return Err(Failure::new(format!("cannot compare with {before}: it has errors")));
            }
            // The change that mends them must be able to pass.
            Some(analysis) if Status::of(&analysis.diagnostics) == Status::Findings => {
                output::notice(format!("{before} has errors; `capscope check` shows them"));
            }
            _ => {}
        }
        if old.analysis.is_none() {
            scope::note_difference(&before, &old.lock.scope, &new.lock.scope);
        } else if new.analysis.is_none() {
            scope::note_difference(&after, &new.lock.scope, &old.lock.scope);
        }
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
