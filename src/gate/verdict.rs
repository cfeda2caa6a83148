//! Checks an analysis against a policy and a lock.

use super::causes::{self, Finding};
use super::lock::LockFile;
use super::snapshot::Snapshot;
use super::witness::WitnessFinder;
use super::{diff, gains, platforms, policy, waivers};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::source::{FileId, SourceFile, Span};
use crate::words;

/// Builds an owned summary of the gains, which borrow from the comparison and cannot be returned.
pub type Summarise<Summary> = fn(&[Finding], &Analysis) -> Summary;

pub struct Verdict<Summary> {
    /// Its diagnostics end with those of the policy and the lock, the assumed ones last.
    pub analysis: Analysis,
    /// The policy and the lock that were applied.
    pub against: Vec<FileId>,
    /// Of the gains. `None` without a lock.
    pub summary: Option<Summary>,
    /// The program has errors by itself, whatever the policy and the lock say.
    pub has_own_errors: bool,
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
        let policy = policy.map(|file| policy::read(&analysis.sources[file].text, file));
        let policy = policy.transpose()?;
        if policy.as_ref().is_some_and(policy::Policy::is_empty) {
            notice("the policy has no rules".into());
        }
        if !analysis.answered || against.is_empty() {
            return Ok((Vec::new(), None));
        }
        let mut finder = WitnessFinder::new(&analysis);
        let mut found = policy.map_or(Ok(Vec::new()), |it| policy::enforce(&it, &mut finder))?;
        let summary = lock.and_then(|(locked, file)| {
            compare(finder, &locked, Span::new(file, 0..0), &mut found, notice, summarise)
        });
        Ok((found, summary))
    };
    match enforce() {
        Ok((mut found, summary)) => {
            found.sort_by_key(Diagnostic::is_assumed);
            analysis.diagnostics.extend(found);
            Ok(Verdict { analysis, against, summary, has_own_errors })
        }
        Err(faults) => Err(Error::located(ErrorKind::InvalidPolicy, analysis.sources, faults)),
    }
}

/// Compares the project with its lock, and adds the diagnostics to `found`.
fn compare<Summary>(
    finder: WitnessFinder,
    locked: &Snapshot,
    lock: Span,
    found: &mut Vec<Diagnostic>,
    notice: &dyn Fn(String),
    summarise: Summarise<Summary>,
) -> Option<Summary> {
    let analysis = finder.analysis;
    if let Some(missing) = gains::not_installed(analysis, locked) {
        found.push(missing);
        return None;
    }
    let mut current = Snapshot::of(analysis, &finder.chain_finder.sites);
    platforms::carry_over(locked, &mut current);
    let diff = diff::compare(locked, &current);
    let findings = causes::explain(&diff.gained, Some(&mut { finder }));
    let (findings, waived) = waivers::partition(&diff, analysis, findings);
    found.extend(gains::diagnostics(analysis, &findings, lock));
    found.extend(gains::warnings(analysis, &waived, lock));
    // A loss is no fault, but what the lock still allows could come back unseen.
    if findings.is_empty() && !diff.lost.is_empty() {
        let mut losers: Vec<&str> = diff.lost.iter().map(|change| change.module.name).collect();
        losers.dedup();
        let losers = words::first_few(&losers, 3);
        notice(format!(
            "the lock allows more than is used by {losers}; `capscope lock` tightens it"
        ));
    }
    Some(summarise(&findings, analysis))
}
