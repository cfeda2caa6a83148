//! What an editor shows of a JavaScript project: `check`, less the lock and the rules for packages.

use super::{Observer, Project, gate_files};
use crate::analysis::Analysis;
use crate::diagnostic::error::Error;
use crate::gate::{lock, policy};
use crate::labels;

impl Project {
    /// Reads it with the options in its lock. The diagnostics end with those of its labels and its
    /// rules by path, or with the faults of its policy. Paths are shown from the project's folder.
    pub fn check_own_code(&self, observer: &Observer) -> Result<Analysis, Error> {
        let folder = self.home()?.folder;
        let choose = |name| gate_files::choose(None, &folder, name, observer);
        let policy = choose(policy::FILE_NAME)?.map(|it| gate_files::read(&it)).transpose()?;
        let lock = choose(lock::FILE_NAME)?.map(|it| gate_files::read_lock(&it, observer));
        let (mut analysis, _) = self.analyse_as_locked(lock.transpose()?.as_ref(), observer)?;
        let policy = policy.map(|it| analysis.sources.push(it));
        analysis.sources.iter_mut().for_each(|it| it.path.clone_from(&it.project_path));
        let mut found = observer.timings.phase("labels", || labels::check(&analysis)).diagnostics;
        if let Some(file) = policy {
            let policy = policy::read(&analysis.sources[file].text, file);
            let enforce = || policy.and_then(|it| policy::enforce_by_path(&it, &analysis));
            found.extend(observer.timings.phase("gate", enforce).unwrap_or_else(|faults| faults));
        }
        analysis.diagnostics.extend(found);
        Ok(analysis)
    }
}
