//! The gains that fail no check, because the lock had no way to record them.

use super::causes::Finding;
use super::diff::{Change, Diff};
use super::snapshot::Format;
use super::{lock_v1, platforms};
use crate::analysis::Analysis;
use crate::diagnostic::Code;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Waiver {
    /// The package is for some platforms only, and the lock lists it as absent.
    OtherPlatform,
    /// The analysis that wrote version 1 locks may not have seen it.
    OldLock,
}

impl Waiver {
    pub const ALL: [Self; 2] = [Self::OtherPlatform, Self::OldLock];

    /// What is said of the modules that have such gains.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::OtherPlatform => "not covered by the lock, which was made on another platform",
            Self::OldLock => "may do more than a version 1 lock could record",
        }
    }

    pub fn code(self) -> Code {
        match self {
            Self::OtherPlatform => Code::OtherPlatform,
            Self::OldLock => Code::BeyondOldLock,
        }
    }
}

/// The gains that fail the check, and those that are waived. An inherited gain is waived with its
/// cause, unless its module is new.
pub fn partition<'a>(
    diff: &Diff,
    analysis: &Analysis,
    findings: Vec<Finding<'a>>,
) -> (Vec<Finding<'a>>, Vec<(Waiver, Finding<'a>)>) {
    let key = |change: &Change<'a>| (change.module.name, change.item);
    let causes = findings.iter().filter(|it| it.cause.is_none());
    let causes = causes.filter_map(|it| Some((key(it.change), waiver(diff, analysis, it)?)));
    let causes = FxHashMap::from_iter(causes);

    let (mut standing, mut waived) = (Vec::new(), Vec::new());
    for finding in findings {
        let is_new_inheritor = finding.cause.is_some() && finding.change.counterpart.is_none();
        match causes.get(&key(finding.cause.unwrap_or(finding.change))) {
            Some(&waiver) if !is_new_inheritor => waived.push((waiver, finding)),
            _ => standing.push(finding),
        }
    }
    (standing, waived)
}

fn waiver(diff: &Diff, analysis: &Analysis, finding: &Finding) -> Option<Waiver> {
    let (change, old) = (finding.change, diff.old?);
    let module = &analysis.modules[change.id()?];
    match change.counterpart {
        None if platforms::is_for_another_platform(old, module) => Some(Waiver::OtherPlatform),
        Some(locked) if old.format == Format::First => {
            lock_v1::may_have_missed(old, locked.authority, analysis, module, finding)
                .then_some(Waiver::OldLock)
        }
        _ => None,
    }
}
