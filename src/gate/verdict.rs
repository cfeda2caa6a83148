//! Checks an analysis against a policy and a lock.

use super::comparison::{Comparison, Side};
use super::lock::LockFile;
use super::snapshot::Snapshot;
use super::witness::WitnessFinder;
use super::{gains, policy};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::source::{FileId, SourceFile, Span};
use crate::text::words;

/// Builds an owned summary of the gains, which borrow from the comparison and cannot be returned.
pub type Summarise<Summary> = fn(&Comparison) -> Summary;

pub struct Verdict<Summary> {
    /// Its diagnostics end with those of the policy and the lock, the assumed ones last.
    pub analysis: Analysis,
    /// The policy and the lock that were applied.
    pub against: Vec<FileId>,
    /// Of the gains. `None` without a lock.
    pub summary: Option<Summary>,
    /// The program has errors by itself, whatever the policy and the lock say.
    pub has_own_errors: bool,
    /// How many labels of JavaScript were checked beforehand.
    pub labels: usize,
}

pub fn judge<Summary>(
    mut analysis: Analysis,
    policy: Option<SourceFile>,
    lock: Option<LockFile>,
    notice: &dyn Fn(String),
    summarise: Summarise<Summary>,
) -> Result<Verdict<Summary>, Error> {
    let has_own_errors = analysis.has_errors();
    let policy = policy.map(|file| analysis.sources.push(file));
    let lock = lock.map(|LockFile { source, lock }| (lock.snapshot, analysis.sources.push(source)));
    let against = Vec::from_iter(policy.into_iter().chain(lock.as_ref().map(|it| it.1)));
    let enforce = || {
        let Some(file) = policy else { return Ok(Default::default()) };
        let policy = policy::read(&analysis.sources[file].text, file)?;
        if policy.is_empty() {
            notice("the policy has no rules".into());
        }
        let found = match analysis.answered {
            true => policy::enforce(&policy, &mut WitnessFinder::new(&analysis))?,
            false => Vec::new(),
        };
        Ok((found, policy.ignore))
    };
    let (mut found, ignore) = match enforce() {
        Ok(outcome) => outcome,
        Err(faults) => {
            return Err(Error::located(ErrorKind::InvalidPolicy, analysis.sources, faults));
        }
    };
    let summary = lock.and_then(|(locked, file)| {
        let lock = Span::new(file, 0..0);
        compare(&mut analysis, &locked, &ignore, lock, &mut found, notice, summarise)
    });
    found.sort_by_key(Diagnostic::is_assumed);
    analysis.diagnostics.extend(found);
    Ok(Verdict { analysis, against, summary, has_own_errors, labels: 0 })
}

/// Compares the project with its lock, and adds the diagnostics to `found`.
fn compare<Summary>(
    analysis: &mut Analysis,
    locked: &Snapshot,
    ignore: &policy::Ignore,
    lock: Span,
    found: &mut Vec<Diagnostic>,
    notice: &dyn Fn(String),
    summarise: Summarise<Summary>,
) -> Option<Summary> {
    let old = Side::of_lock(locked);
    let new = Side::after(&old, analysis);
    let comparison = Some(Comparison::new(&old, &new).ignoring(ignore)).filter(|it| it.was_made)?;
    let (Comparison { gained, waived, lost, .. }, analysis) = (&comparison, new.analysis?);
    found.extend(gains::diagnostics(analysis, gained, lock));
    found.extend(gains::warnings(analysis, waived, lock));
    // A loss is no fault, but what the lock still allows could come back unseen.
    if gained.is_empty() && !lost.is_empty() {
        let mut losers = Vec::from_iter(lost.iter().map(|it| it.change.module.name));
        losers.dedup();
        let losers = words::first_few(&losers, 3);
        notice(format!(
            "the lock allows more than is used by {losers}; `capscope lock` tightens it"
        ));
    }
    Some(summarise(&comparison))
}
