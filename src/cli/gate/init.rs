//! `capscope init`

use super::{lock, not_written};
use crate::cli::failure::{Failure, Outcome, Status};
use crate::cli::project::ProjectArgs;
use crate::cli::{answer, output, write};
use crate::gate::snapshot::Snapshot;
use crate::gate::{self, policy};
use crate::project::gate_files;
use crate::report::{diagnostics, style};
use crate::source::shown;
use crate::support::timings::Timings;

/// Write a short policy that passes today, and the lock
#[derive(Debug, clap::Args)]
pub struct Init {
    #[command(flatten)]
    project: ProjectArgs,
}

impl Init {
    /// A file that is there is kept: a new lock would accept every gain since the old one.
    pub fn run(self, timings: &Timings) -> Outcome {
        if self.project.is_fetched() {
            return Err(Failure::new(
                "a package that is fetched has no folder for a policy and a lock",
            ));
        }
        let found = self.project.with(timings, |project, observer| {
            let folder = project.home()?.folder;
            let old_policy = gate_files::choose(None, &folder, policy::FILE_NAME, observer)?;
            let old_lock = gate_files::choose(None, &folder, gate::lock::FILE_NAME, observer)?;
            if let (Some(policy), Some(lock)) = (&old_policy, &old_lock) {
                let (policy, lock) = (shown(policy), shown(lock));
                return Err(Failure::new(format!("{policy} and {lock} are there already"))
                    .help("`capscope check` enforces them, and `capscope lock` renews the lock"));
            }
            let guide = old_lock.as_ref().map(|path| gate_files::read_lock(path, observer));
            let guide = guide.transpose()?;
            Ok((folder, old_policy, old_lock, project.analyse_as_locked(guide.as_ref(), observer)?))
        });
        let (folder, old_policy, old_lock, (analysis, scope)) = found?;
        let analysis = &*answer::until_exit(analysis);
        output::aside(&diagnostics::text(&analysis.sources, &analysis.diagnostics));
        let [policy_path, lock_path] =
            [policy::FILE_NAME, gate::lock::FILE_NAME].map(|it| folder.join(it));
        if !analysis.answered || analysis.has_errors() {
            let missing = if old_policy.is_none() { &policy_path } else { &lock_path };
            return Ok(not_written(&shown(missing)));
        }
        answer::note_coverage(analysis);

        let new = gate::lock::Lock { scope, snapshot: Snapshot::of(analysis).portable(analysis) };
        let mut files = Vec::new();
        if old_policy.is_none() {
            files.push((&policy_path, policy::starter(analysis)));
        }
        if old_lock.is_none() {
            let text = gate::lock::write(&new);
            lock::check_size(&lock_path, &text)?;
            files.push((&lock_path, text));
        }
        write::all(files)?;

        let kept = |path: &std::path::Path| style::headed(style::NOTE, "kept", &shown(path));
        output::text(&match old_policy {
            Some(path) => kept(&path),
            None => style::headed(style::NOTE, "wrote", &shown(&policy_path)),
        })?;
        output::text(&match old_lock {
            Some(path) => kept(&path),
            None => {
                lock::note_unread(&new.snapshot);
                lock::summary(&shown(&lock_path), &new, false)
            }
        })?;
        let next = "read the policy, commit both files, and run `capscope check` in CI";
        output::text(&style::headed(style::HELP, "help", next))?;
        Ok(Status::Fine)
    }
}
