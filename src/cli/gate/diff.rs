//! `capscope diff`

use super::revision;
use crate::analysis::Analysis;
use crate::cli::answer::{Answer, until_exit};
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::output;
use crate::cli::project::{ProjectOptions, is_source, observed};
use crate::diagnostic::error::Error;
use crate::gate::comparison::{Comparison, Side};
use crate::gate::lock::{self, LockFile, Scope};
use crate::gate::policy::Ignore;
use crate::project::{Observer, Project, gate_files};
use crate::report::{diagnostics, diff};
use crate::source::language::Language;
use crate::source::shown;
use crate::support::timings::Timings;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

/// Show what authority was gained and lost between two projects or locks
#[derive(Debug, clap::Args)]
#[command(
    after_help = "To see what has changed since the lock:  capscope diff capscope.lock .\nTo review a branch's own code:           capscope diff git:main ."
)]
pub struct Diff {
    /// Before: a project's folder, a source file, a lock, or git:REF for NEW as it was in a commit
    old: PathBuf,

    /// After: a project's folder, a source file or a lock
    pub(super) new: PathBuf,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    /// Show every change by itself, with its chain
    #[arg(short, long)]
    verbose: bool,

    /// The policy whose `lock.ignore` applies [default: capscope.toml in NEW's folder, if it is there]
    #[arg(long, value_name = "FILE")]
    pub(super) policy: Option<PathBuf>,

    #[command(flatten)]
    pub(super) options: ProjectOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// For a comment on a pull request
    Markdown,
}

/// What a path was read as.
enum Input<'a> {
    Lock(&'a LockFile),
    Source(Box<ManuallyDrop<Analysis>>, Scope),
}

impl Input<'_> {
    fn scope(&self) -> &Scope {
        match self {
            Self::Lock(file) => &file.lock.scope,
            Self::Source(_, scope) => scope,
        }
    }
}

impl Diff {
    pub fn run(mut self, timings: &Timings) -> Outcome {
        for side in [&self.old, &self.new] {
            self.options.distrust(side, timings)?;
        }
        if let Some(name) = revision::named_by(&self.old) {
            return self.against_revision(name, timings);
        }
        if revision::named_by(&self.new).is_some() {
            return Err(Failure::new("only OLD can be a revision")
                .help("write it as `capscope diff git:main .`"));
        }
        let [old_lock, new_lock] = [&self.old, &self.new].map(|path| {
            let read = || observed(timings, |observer| gate_files::read_lock(path, observer));
            is_lock(path).then(read).transpose()
        });
        let (old_lock, new_lock) = (old_lock?, new_lock?);
        // Both sides are read in one way: as the lock among them was, or else as OLD is locked.
        let (given, mut own) = (old_lock.as_ref().or(new_lock.as_ref()), None);
        let mut folder = None;
        let mut read = |path: &PathBuf, is_old: bool| {
            self.options.with(std::slice::from_ref(path), timings, |project, observer| {
                if is_old && given.is_none() {
                    own = lock_in(project, observer)?;
                }
                if !is_old && !project.javascript.is_preview {
                    folder = Some(project.home()?.folder);
                }
                let (analysis, scope) =
                    project.analyse_as_locked(given.or(own.as_ref()), observer)?;
                Ok(Input::Source(Box::new(until_exit(analysis)), scope))
            })
        };
        let old =
            old_lock.as_ref().map_or_else(|| read(&self.old, true), |it| Ok(Input::Lock(it)))?;
        let mut new =
            new_lock.as_ref().map_or_else(|| read(&self.new, false), |it| Ok(Input::Lock(it)))?;
        let ignore = observed(timings, |observer| {
            gate_files::read_ignore(self.policy.as_deref(), folder.as_deref(), observer)
        })?;
        let difference = match (&old, &new) {
            (Input::Lock(_), _) => old.scope().difference(&shown(&self.old), new.scope()),
            (_, Input::Lock(_)) => new.scope().difference(&shown(&self.new), old.scope()),
            _ => None,
        };
        let old = timings.phase("gate", || match &old {
            Input::Lock(file) => Side::of_lock(&file.lock.snapshot),
            Input::Source(analysis, _) => Side::of_source(analysis),
        });
        let new = timings.phase("gate", || match &mut new {
            Input::Lock(file) => Side::of_lock(&file.lock.snapshot),
            Input::Source(analysis, _) => Side::after(&old, analysis),
        });
        difference.into_iter().for_each(output::notice);
        self.compare(&old, &new, &ignore, timings)
    }

    pub(super) fn compare(
        &self,
        old: &Side,
        new: &Side,
        ignore: &Ignore,
        timings: &Timings,
    ) -> Outcome {
        self.ensure_comparable(old, new)?;
        let comparison = timings.phase("gate", || Comparison::new(old, new).ignoring(ignore));
        timings.phase("report", || self.report(&comparison))
    }

    pub(super) fn report(&self, comparison: &Comparison) -> Outcome {
        self.print(comparison)?;
        Ok(if comparison.passes() { Status::Fine } else { Status::Findings })
    }

    fn ensure_comparable(&self, old: &Side, new: &Side) -> Result<(), Failure> {
        let (before, after) = (shown(&self.old), shown(&self.new));
        if old.snapshot.language != new.snapshot.language {
            return Err(Failure::new(format!("{before} and {after} are in different languages")));
        }
        match old.analysis {
            Some(analysis) if !analysis.answered => {
                output::aside(&diagnostics::text(&analysis.sources, &analysis.diagnostics));
                return Err(Failure::new(format!("cannot compare with {before}: it has errors")));
            }
            // Errors in OLD are no failure, or the change that mends them could never pass.
            Some(analysis) if analysis.has_errors() => {
                output::notice(format!("{before} has errors; `capscope check` shows them"));
            }
            _ => {}
        }
        Ok(())
    }

    fn print(&self, comparison: &Comparison) -> Result<(), Failure> {
        let found = comparison.new.map(|analysis| (&analysis.sources, &analysis.diagnostics));
        if let Some((sources, found)) = found.filter(|_| self.format != Format::Json) {
            output::aside(&diagnostics::text(sources, found));
        }
        match self.format {
            Format::Text => output::text(&diff::text(comparison, self.verbose)),
            Format::Markdown => output::bytes(diff::markdown(comparison, self.verbose).as_bytes()),
            Format::Json => output::json(&Answer {
                language: comparison.language.name(),
                answered: comparison.new.is_none_or(|analysis| analysis.answered),
                body: diff::json(comparison),
                diagnostics: found
                    .map(|(s, found)| diagnostics::json(s, found))
                    .unwrap_or_default(),
            }),
        }
    }
}

/// A lock may have any name, or be a pipe, as in `<(git show main:capscope.lock)`.
pub(super) fn is_lock(path: &Path) -> bool {
    !path.is_dir() && !is_source(path)
}

/// Only the lock of a JavaScript project has options.
pub(super) fn lock_in(project: &Project, observer: &Observer) -> Result<Option<LockFile>, Error> {
    let home = project.home()?;
    let path = gate_files::choose(None, &home.folder, lock::FILE_NAME, observer)?;
    let path = path.filter(|_| home.language == Language::JavaScript && project.language.is_none());
    path.map(|path| gate_files::read_lock(&path, observer)).transpose()
}
