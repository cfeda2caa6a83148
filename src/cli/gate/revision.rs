//! `capscope diff git:REF PATH`

use super::diff::{Diff, is_lock, lock_in};
use crate::cli::answer::until_exit;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::fetch;
use crate::gate::comparison::{Side, Since};
use crate::gate::own_code;
use crate::gate::snapshot::{Format, Snapshot};
use crate::project::{Revision, gate_files};
use crate::source::language::Language;
use crate::source::shown;
use crate::support::timings::Timings;
use std::path::Path;

/// The revision that a side names, unless there is a file of that name.
pub fn named_by(side: &Path) -> Option<&str> {
    side.to_str()?.strip_prefix("git:").filter(|_| !side.exists())
}

impl Diff {
    pub(super) fn against_revision(&self, name: &str, timings: &Timings) -> Outcome {
        if named_by(&self.new).is_some()
            || fetch::is_spec(&self.new)
            || self.new.exists() && is_lock(&self.new)
        {
            let message = format!(
                "a revision is compared with a project on disk, and {} is none",
                shown(&self.new)
            );
            return Err(Failure::new(message).help("write it as `capscope diff git:main .`"));
        }
        let paths = std::slice::from_ref(&self.new);
        let (old, new, revision, ignore) =
            self.options.with(paths, timings, |project, observer| {
                let folder = project.home()?.folder;
                let revision = timings.phase("git", || Revision::read(&folder, name))?;
                let ignore =
                    gate_files::read_ignore(self.policy.as_deref(), Some(&folder), observer)?;
                let mut project = project.clone();
                project.javascript.only_reached = true;
                let (new, scope) =
                    project.analyse_as_locked(lock_in(&project, observer)?.as_ref(), observer)?;
                let old = revision.analyse(&project, new.language, &scope, observer)?;
                Ok((old.map(until_exit), until_exit(new), revision, ignore))
            })?;
        let old = old.as_deref();
        if new.language == Language::Eps {
            let nothing = Snapshot {
                format: Format::Current,
                language: new.language,
                modules: Default::default(),
            };
            let old = old.map_or(Side::of_lock(&nothing), Side::of_source);
            return self.compare(&old, &Side::of_source(&new), &ignore, timings);
        }
        let since =
            Since { revision: name.to_owned(), other_dependencies: revision.other_dependencies };
        timings.phase("gate", || {
            own_code::compare(old, &new, &since, |it| self.report(&it.ignoring(&ignore)))
        })
    }
}
