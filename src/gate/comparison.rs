//! The gate's one comparison, which `check`, `diff` and `lock` share: what was gained and lost
//! between two sides, and whether that passes.

use super::causes::{self, Finding};
use super::diff::{self, Change, Diff};
use super::policy::Ignore;
use super::snapshot::Snapshot;
use super::witness::WitnessFinder;
use super::{gains, platforms};
use crate::analysis::Analysis;
use crate::source::language::Language;
use std::borrow::Cow;

/// The old or the new version of a project: a lock, or analysed source.
pub struct Side<'a> {
    pub snapshot: Cow<'a, Snapshot>,
    pub analysis: Option<&'a Analysis>,
    /// False where errors, or dependencies that are not installed, leave nothing to compare.
    is_whole: bool,
}

impl<'a> Side<'a> {
    pub fn of_lock(snapshot: &'a Snapshot) -> Self {
        Self { snapshot: Cow::Borrowed(snapshot), analysis: None, is_whole: true }
    }

    pub fn of_source(analysis: &'a Analysis) -> Self {
        let snapshot = Cow::Owned(Snapshot::of(analysis));
        Self { snapshot, analysis: Some(analysis), is_whole: analysis.answered }
    }

    /// The source that is to be compared with `old`. It keeps what a lock knows of other platforms,
    /// and gets an error if its dependencies are gone.
    pub fn after(old: &Side, analysis: &'a mut Analysis) -> Self {
        let missing = gains::not_installed(analysis, &old.snapshot);
        let is_installed = missing.is_none();
        analysis.diagnostics.extend(missing);
        let mut new = Self::of_source(analysis);
        new.is_whole &= is_installed;
        if old.analysis.is_none() {
            platforms::carry_over(&old.snapshot, new.snapshot.to_mut());
        }
        new
    }
}

/// The Git revision that a project's own functions are compared with.
pub struct Since {
    /// As it was typed.
    pub revision: String,
    /// The files in which it asks for other packages.
    pub other_dependencies: Vec<String>,
}

/// Each change has a witness if its side has source.
pub struct Comparison<'a> {
    pub language: Language,
    pub old: Option<&'a Analysis>,
    pub new: Option<&'a Analysis>,
    /// With this, the modules of the changes are functions.
    pub since: Option<&'a Since>,
    /// If not, the lists are empty.
    pub was_made: bool,
    pub gained: Vec<Finding<'a>>,
    /// The gains that fail nothing, because another platform's package is locked with them.
    pub waived: Vec<Finding<'a>>,
    /// The gains that the policy passes over.
    pub ignored: Vec<Finding<'a>>,
    pub lost: Vec<Finding<'a>>,
    pub added: Vec<&'a str>,
    pub removed: Vec<&'a str>,
}

impl<'a> Comparison<'a> {
    pub fn new(old: &'a Side, new: &'a Side) -> Self {
        let was_made = old.is_whole && new.is_whole;
        let Diff { gained, lost, added, removed } =
            if was_made { diff::compare(&old.snapshot, &new.snapshot) } else { Diff::default() };
        let explain = |changes: Vec<Change<'a>>, side: &'a Side| {
            let source = side.analysis.filter(|_| !changes.is_empty());
            causes::explain(changes, source.map(WitnessFinder::new).as_mut())
        };
        let (gained, waived) = match new.analysis {
            Some(analysis) => platforms::waive(&old.snapshot, analysis, explain(gained, new)),
            None => (explain(gained, new), Vec::new()),
        };
        Self {
            language: new.snapshot.language,
            old: old.analysis,
            new: new.analysis,
            since: None,
            was_made,
            gained,
            waived,
            ignored: Vec::new(),
            lost: explain(lost, old),
            added,
            removed,
        }
    }

    pub fn ignoring(mut self, ignore: &Ignore) -> Self {
        self.ignored.extend(self.gained.extract_if(.., |it| ignore.covers(it)));
        self.lost.retain(|it| !ignore.covers(it));
        self
    }

    pub fn passes(&self) -> bool {
        self.was_made && self.gained.is_empty() && !self.new.is_some_and(Analysis::has_errors)
    }
}
