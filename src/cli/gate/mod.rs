//! The commands of the gate, and how a project is held to its policy and its lock.

mod diff;
mod init;
mod inputs;
mod lock;
mod report;
mod scope;

pub use diff::Diff;
pub use init::Init;
pub use lock::Lock;
pub use report::Report;

use super::failure::{Failure, Status};
use super::output;
use super::project::ProjectArgs;
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::gate::proof::Prover;
use crate::gate::snapshot::Snapshot;
use crate::gate::{self, causes, gains, legacy, platforms, policy, waivers};
use crate::report::diff::Review;
use crate::source::{FileId, Sources, Span};
use crate::timings::Timings;
use crate::words;
use inputs::LockFile;
use std::path::PathBuf;

/// Turns the faults of a policy or a lock into the failure that ends a command.
pub type Refuse<'a> = &'a dyn Fn(&Sources, &[Diagnostic]) -> Failure;

#[derive(Debug, clap::Args)]
pub struct GateArgs {
    /// The policy to enforce [default: capscope.toml in the project's folder, if it is there]
    #[arg(long, value_name = "FILE", help_heading = "Gate")]
    policy: Option<PathBuf>,

    /// The lock to hold the project to [default: capscope.lock in its folder, if it is there]
    #[arg(long, value_name = "FILE", help_heading = "Gate")]
    lock: Option<PathBuf>,

    /// Ignore the project's lock
    #[arg(long, conflicts_with = "lock", help_heading = "Gate")]
    no_lock: bool,
}

pub struct Judged {
    /// Its diagnostics end with those of the policy and the lock, the assumed ones last.
    pub analysis: &'static Analysis,
    pub folder: PathBuf,
    /// The policy and the lock that were applied.
    pub against: Vec<FileId>,
    /// The gains among the diagnostics, by cause. `None` without a lock.
    pub review: Option<Review>,
    /// Of the program alone.
    pub own_status: Status,
}

impl GateArgs {
    pub fn judge(
        &self,
        project: &ProjectArgs,
        timings: &Timings,
        refuse: Refuse,
    ) -> Result<Judged, Failure> {
        let folder = project.options.locate(&project.paths)?.folder;
        let policy = inputs::choose(self.policy.as_deref(), &folder, policy::FILE_NAME)?;
        let policy = policy.map(|path| inputs::read(&path)).transpose()?;
        let lock = match self.no_lock {
            true => None,
            false => inputs::choose(self.lock.as_deref(), &folder, gate::lock::FILE_NAME)?,
        };
        let lock =
            timings.phase("lock", || lock.map(|path| LockFile::read(&path, refuse)).transpose())?;
        let options = scope::as_far_as(lock.as_ref(), &project.options);
        let (analysis, scope) = scope::load(&options, &project.paths, lock.as_ref(), timings)?;
        let own_status = Status::of(&analysis.diagnostics);

        let policy = policy.map(|file| analysis.sources.push(file));
        let mut against = Vec::from_iter(policy);
        let policy = policy.map(|file| policy::read(&analysis.sources[file].text, file));
        let policy = policy.transpose().map_err(|faults| refuse(&analysis.sources, &faults))?;
        if policy.as_ref().is_some_and(policy::Policy::is_empty) {
            output::notice("the policy has no rules");
        }
        let lock = lock.map(|LockFile { source, lock }| {
            scope::note_difference(&source.path, &lock.scope, &scope);
            (lock.snapshot, Span::new(analysis.sources.push(source), 0..0))
        });

        against.extend(lock.iter().map(|(_, place)| place.file));

        let mut review = None;
        if analysis.answered && !against.is_empty() {
            let found = timings.phase("gate", || {
                let mut prover = Prover::new(analysis);
                let broken = policy.map(|policy| policy::enforce(&policy, &mut prover));
                let mut found = broken.unwrap_or(Ok(Vec::new()))?;
                review = lock.and_then(|(locked, file)| compare(prover, &locked, file, &mut found));
                Ok::<_, Vec<Diagnostic>>(found)
            });
            let mut found = found.map_err(|faults| refuse(&analysis.sources, &faults))?;
            found.sort_by_key(Diagnostic::is_assumed);
            analysis.diagnostics.extend(found);
        }
        Ok(Judged { analysis, folder, against, review, own_status })
    }
}

/// Holds the project to its lock, and adds what there is to say to `found`.
fn compare(
    prover: Prover,
    locked: &Snapshot,
    lock: Span,
    found: &mut Vec<Diagnostic>,
) -> Option<Review> {
    let analysis = prover.analysis;
    if let Some(missing) = gains::not_installed(analysis, locked) {
        found.push(missing);
        return None;
    }
    let mut current = Snapshot::of(analysis, &prover.witnesses.sites);
    platforms::carry_over(locked, &mut current);
    let diff = gate::diff::compare(locked, &current);
    let findings = causes::explain(&diff.gained, Some(&mut { prover }));
    let (findings, waived) = waivers::sort_out(&diff, analysis, findings);
    found.extend(gains::diagnostics(analysis, &findings, lock));
    found.extend(gains::warnings(analysis, &waived, lock));
    found.extend(legacy::reminder(analysis, locked, lock));
    // A loss is no fault, but what the lock still allows could come back unseen.
    if findings.is_empty() && !diff.lost.is_empty() {
        let mut losers: Vec<&str> = diff.lost.iter().map(|change| change.module.name).collect();
        losers.dedup();
        let losers = words::first_few(&losers, 3);
        output::notice(format!(
            "the lock allows more than is used by {losers}; `capscope lock` tightens it"
        ));
    }
    Some(Review::new(&findings, analysis.language, None, Some(analysis)))
}

/// Ends a command that writes no file for a program with errors.
fn not_written(file: &str) -> Status {
    output::error(format!("{file} was not written: mend the errors first"));
    Status::Findings
}
