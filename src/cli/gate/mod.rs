//! The commands of the gate, and the flags that name a policy and a lock.

mod accept;
mod diff;
mod init;
mod lock;
mod report;
mod revision;

pub use diff::Diff;
pub use init::Init;
pub use lock::Lock;
pub use report::Report;

use super::failure::Status;
use super::output;
use crate::diagnostic::error::Error;
use crate::gate::verdict::Verdict;
use crate::gate::{self, policy};
use crate::project::{Observer, Project, gate_files};
use crate::report::diff::Review;
use std::path::PathBuf;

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

impl GateArgs {
    pub fn judge(&self, project: &Project, observer: &Observer) -> Result<Verdict<Review>, Error> {
        let folder = project.home()?.folder;
        let choose = |named: &Option<PathBuf>, name| {
            gate_files::choose(named.as_deref(), &folder, name, observer)
        };
        let policy = choose(&self.policy, policy::FILE_NAME)?;
        let policy = policy.map(|path| gate_files::read(&path)).transpose()?;
        let lock = if self.no_lock { None } else { choose(&self.lock, gate::lock::FILE_NAME)? };
        let lock = lock.map(|path| gate_files::read_lock(&path, observer)).transpose()?;
        project.judge(policy, lock, observer, Review::new)
    }
}

/// Ends a command that writes no file for a program with errors.
fn not_written(file: &str) -> Status {
    output::error(format!("{file} was not written: mend the errors first"));
    Status::Findings
}
