//! `capscope init`

use super::inputs::{self, LockFile};
use super::{lock, not_written, scope};
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::project::ProjectArgs;
use crate::cli::{answer, files, output};
use crate::gate::snapshot::Snapshot;
use crate::gate::{self, policy};
use crate::report::{diagnostics, style};
use crate::timings::Timings;

/// Write a short policy that passes today, and the lock
#[derive(Debug, clap::Args)]
pub struct Init {
    #[command(flatten)]
    project: ProjectArgs,
}

impl Init {
    /// A file that is there is kept: a new lock would accept every gain since the old one.
    pub fn run(self, timings: &Timings) -> Outcome {
        let ProjectArgs { paths, options } = &self.project;
        let folder = options.locate(paths)?.folder;
        let old_policy = inputs::choose(None, &folder, policy::FILE_NAME)?;
        let old_lock = inputs::choose(None, &folder, gate::lock::FILE_NAME)?;
        if let (Some(policy), Some(lock)) = (&old_policy, &old_lock) {
            let (policy, lock) = (files::shown(policy), files::shown(lock));
            return Err(Failure::new(format!("{policy} and {lock} are there already"))
                .help("`capscope check` enforces them, and `capscope lock` renews the lock"));
        }
        let guide = old_lock.as_ref().map(|path| LockFile::read(path, &Failure::diagnostics));
        let guide = guide.transpose()?;
        let options = scope::as_far_as(guide.as_ref(), options);
        let (analysis, scope) = scope::load(&options, paths, guide.as_ref(), timings)?;
        output::aside(&diagnostics::text(&analysis.sources, &analysis.diagnostics));
        let [policy_path, lock_path] =
            [policy::FILE_NAME, gate::lock::FILE_NAME].map(|it| folder.join(it));
        if !analysis.answered || Status::of(&analysis.diagnostics) == Status::Findings {
            let missing = if old_policy.is_none() { &policy_path } else { &lock_path };
            return Ok(not_written(&files::shown(missing)));
        }
        answer::note_coverage(analysis);

        let kept = |path: &std::path::Path| style::headed(style::NOTE, "kept", &files::shown(path));
        output::text(&match old_policy {
            Some(path) => kept(&path),
            None => {
                files::write_atomically(&policy_path, policy::starter(analysis).as_bytes())?;
                style::headed(style::NOTE, "wrote", &files::shown(&policy_path))
            }
        })?;
        output::text(&match old_lock {
            Some(path) => kept(&path),
            None => {
                let new = gate::lock::Lock { scope, snapshot: Snapshot::portable(analysis) };
                lock::write(&lock_path, &gate::lock::write(&new))?;
                lock::note_unread(&new.snapshot);
                lock::summary(&files::shown(&lock_path), &new, false)
            }
        })?;
        let next = "read the policy, commit both files, and run `capscope check` in CI";
        output::text(&style::headed(style::HELP, "help", next))?;
        Ok(Status::Fine)
    }
}
