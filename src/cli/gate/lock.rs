//! `capscope lock`

use super::accept::AcceptArgs;
use super::not_written;
use crate::analysis::{Analysis, OpaqueKind};
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::output::{self, Format};
use crate::cli::project::ProjectArgs;
use crate::cli::{answer, write};
use crate::gate::accept::keep_reasons;
use crate::gate::causes::Finding;
use crate::gate::comparison::{Comparison, Side};
use crate::gate::lock;
use crate::gate::policy::Ignore;
use crate::gate::snapshot::Snapshot;
use crate::project::gate_files;
use crate::report::diff::{self, ChangesJson};
use crate::report::{diagnostics, style};
use crate::source::shown;
use crate::support::timings::Timings;
use crate::text::words;
use serde::Serialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Record what each module can touch, so that `check` fails when one gains more
#[derive(Debug, clap::Args)]
pub struct Lock {
    /// The lock to write [default: capscope.lock in the project's folder]
    #[arg(long, value_name = "FILE")]
    lock: Option<PathBuf>,

    /// Start afresh: replace even a damaged or newer lock, and forget the options in it
    #[arg(long)]
    force: bool,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: Format,

    /// Show every change by itself
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    accept: AcceptArgs,

    #[command(flatten)]
    project: ProjectArgs,
}

#[derive(Serialize)]
struct LockJson<'a> {
    file: String,
    written: bool,
    #[serde(flatten)]
    changes: ChangesJson<'a>,
}

impl Lock {
    pub fn run(self, timings: &Timings) -> Outcome {
        if self.project.is_fetched() && self.lock.is_none() {
            return Err(Failure::new("a package that is fetched has no folder for a lock")
                .help("name the file with `--lock FILE`"));
        }
        let (path, old, ignore, (analysis, scope)) =
            self.project.with(timings, |project, observer| {
                let folder = project.home()?.folder;
                let path =
                    gate_files::choose(self.lock.as_deref(), &folder, lock::FILE_NAME, observer)?;
                let path = path.unwrap_or_else(|| folder.join(lock::FILE_NAME));
                let old =
                    (path.is_file() && !self.force).then(|| gate_files::read_lock(&path, observer));
                let old = old.transpose()?;
                let ignore = match self.accept.is_given() {
                    true => gate_files::read_ignore(None, Some(&folder), observer)?,
                    false => Ignore::default(),
                };
                let analysed = project.analyse_as_locked(old.as_ref(), observer)?;
                Ok((path, old, ignore, analysed))
            })?;
        let file = shown(&path);
        self.accept.ensure_possible(&file, old.as_ref(), &scope)?;
        let analysis = &mut *answer::until_exit(analysis);
        let locked = old.as_ref().map(|old| Side::of_lock(&old.lock.snapshot));
        let current = timings.phase("gate", || match &locked {
            Some(locked) => Side::after(locked, analysis),
            None => Side::of_source(analysis),
        });
        let analysis = current.analysis.expect("it is a side with source");
        if self.format == Format::Text {
            output::aside(&diagnostics::text(&analysis.sources, &analysis.diagnostics));
        }
        if !analysis.answered || analysis.has_errors() {
            return self.decline(analysis, &path);
        }

        let locked = locked.as_ref().unwrap_or(&current);
        let mut review =
            timings.phase("gate", || Comparison::new(locked, &current).ignoring(&ignore));
        let (mut snapshot, mut left) =
            (current.snapshot.as_ref().clone().portable(analysis), Vec::new());
        if self.accept.is_given() {
            (snapshot, left) =
                self.accept.apply(analysis, [locked, &current], &snapshot, &mut review)?;
        } else if let Some(old) = &old {
            keep_reasons(&old.lock.snapshot, &mut snapshot);
            snapshot.keep_versions(&old.lock.snapshot);
        }
        let new = lock::Lock { scope, snapshot };
        let text = lock::write(&new);
        // A lock that Git checked out with CRLF is up to date too.
        let is_current = old.as_ref().is_some_and(|old| old.source.text.lines().eq(text.lines()));
        if !is_current {
            write(&path, &text)?;
        }
        answer::note_coverage(analysis);
        if !self.accept.is_given() {
            note_unread(&new.snapshot);
        }

        let written = Side::of_lock(&new.snapshot);
        let changes = || Comparison::new(if old.is_some() { locked } else { &written }, &written);
        match self.format {
            Format::Text => {
                let told =
                    if self.verbose { diff::headlines(&changes()) } else { diff::summary(&review) };
                output::text(&(told + &summary(&file, &new, is_current) + &still_failing(&left)))?;
            }
            Format::Json => {
                let changes = changes();
                let changes = diff::json(&changes);
                answer::json(analysis, LockJson { file, written: !is_current, changes })?;
            }
        }
        Ok(Status::Fine)
    }

    fn decline(&self, analysis: &Analysis, path: &Path) -> Outcome {
        if self.format == Format::Json {
            let changes = ChangesJson::default();
            answer::json(analysis, LockJson { file: shown(path), written: false, changes })?;
        }
        Ok(not_written(&shown(path)))
    }
}

fn still_failing(left: &[Finding]) -> String {
    let causes = left.iter().filter(|it| it.cause.is_none()).map(|it| it.change.module);
    let names = BTreeSet::from_iter(causes.map(|it| it.package().unwrap_or(it.name)));
    if names.is_empty() {
        return String::new();
    }
    let names = words::first_few(&Vec::from_iter(names), 3);
    style::headed(
        style::WARNING,
        "not accepted",
        &format!("{names}; `capscope check` shows their gains"),
    )
}

fn write(path: &Path, text: &str) -> Result<(), Failure> {
    check_size(path, text)?;
    write::atomically(path, text.as_bytes())
}

/// A larger lock could not be read back.
pub fn check_size(path: &Path, text: &str) -> Result<(), Failure> {
    if text.len() > lock::MAX_BYTES {
        let (path, limit) = (shown(path), lock::MAX_BYTES >> 20);
        return Err(Failure::new(format!("cannot write {path}: it would be over {limit} MiB")));
    }
    Ok(())
}

/// Once such a kind is locked, the gate is silent about what it hides.
pub fn note_unread(snapshot: &Snapshot) {
    for kind in [OpaqueKind::SyntaxError, OpaqueKind::Limit, OpaqueKind::UnresolvedImport] {
        let modules =
            snapshot.modules.iter().filter(|(_, module)| module.opaque.contains_key(&kind));
        let names: Vec<&String> = modules.map(|(name, _)| name).collect();
        if !names.is_empty() {
            let (kind, names) = (kind.name(), words::first_few(&names, 3));
            output::notice(format!(
                "the lock cannot cover code that was not read: {kind} in {names}"
            ));
        }
    }
}

pub fn summary(
    file: &str,
    lock::Lock { scope, snapshot }: &lock::Lock,
    is_current: bool,
) -> String {
    let modules = words::modules(snapshot.modules.len(), snapshot.language);
    let able = snapshot.modules.values().filter(|module| !module.is_harmless()).count();
    let options = match scope.flags() {
        flags if flags.is_empty() => flags,
        flags => format!("; made with `{flags}`"),
    };
    let heading = if is_current { "up to date" } else { "wrote" };
    style::headed(
        style::NOTE,
        heading,
        &format!("{file} ({modules}, {able} with authority{options})"),
    )
}
