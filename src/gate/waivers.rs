//! The gains that fail no check, because the lock was made on another platform.

use super::causes::Finding;
use super::diff::{Change, Diff};
use super::platforms;
use crate::analysis::Analysis;
use rustc_hash::FxHashSet;

/// What is said of the modules that have such gains.
pub const PHRASE: &str = "not covered by the lock, which was made on another platform";

/// The gains that fail the check, and those that are waived. An inherited gain is waived with its
/// cause, unless its module is new.
pub fn partition<'a>(
    diff: &Diff,
    analysis: &Analysis,
    findings: Vec<Finding<'a>>,
) -> (Vec<Finding<'a>>, Vec<Finding<'a>>) {
    let key = |change: &Change<'a>| (change.module.name, change.item);
    let is_waived = |change: &Change| {
        let module = change.id().filter(|_| change.counterpart.is_none()).zip(diff.old);
        module
            .is_some_and(|(id, old)| platforms::is_for_another_platform(old, &analysis.modules[id]))
    };
    let causes = findings.iter().filter(|it| it.cause.is_none() && is_waived(it.change));
    let causes = FxHashSet::from_iter(causes.map(|it| key(it.change)));
    findings.into_iter().partition(|it| {
        let is_new_inheritor = it.cause.is_some() && it.change.counterpart.is_none();
        is_new_inheritor || !causes.contains(&key(it.cause.unwrap_or(it.change)))
    })
}
