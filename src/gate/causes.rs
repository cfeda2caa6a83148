//! Separates the changes that are root causes from those that a module only inherits by calling
//! another.

use super::diff::{Change, Item};
use super::witness::{Witness, WitnessFinder};
use crate::analysis::ModuleId;
use rustc_hash::FxHashMap;

/// A change with its witness and its root cause.
pub struct Finding<'a> {
    pub change: Change<'a>,
    /// `None` if the change is known only from a lock, which has no source.
    pub witness: Option<Witness<'a>>,
    /// The root cause that it is inherited from; `None` if it is one itself.
    pub cause: Option<Change<'a>>,
    /// The first other module on its chain.
    pub through: Option<&'a str>,
}

impl Finding<'_> {
    /// Only a side with source can tell: a lock does not record it.
    pub fn is_assumed(&self) -> bool {
        self.witness.as_ref().is_some_and(Witness::is_assumed)
    }
}

/// A finding for each change, the sure before the assumed.
pub fn explain<'a>(
    changes: Vec<Change<'a>>,
    mut finder: Option<&mut WitnessFinder<'a>>,
) -> Vec<Finding<'a>> {
    let finding = |change| {
        let witness = finder.as_mut().and_then(|finder| finder.change(&change));
        let through = match (&finder, &witness) {
            (Some(finder), Some(Witness::Chain { chain, .. })) => {
                finder.chain_finder.through(chain.site)
            }
            _ => None,
        };
        Finding { change, witness, cause: None, through }
    };
    let mut findings = Vec::from_iter(changes.into_iter().map(finding));
    findings.sort_by_key(Finding::is_assumed);
    let Some(finder) = finder else { return findings };

    let uses = findings.iter().map(|Finding { change, witness, .. }| {
        let (is_cause, can_inherit) = match change.item {
            Item::Effect(_) => (true, change.is_only_via()),
            Item::DirectRoute(_) => (true, false),
            Item::Time(..) => (false, true),
            _ => return None,
        };
        let (module, effect) = (change.id()?, change.item.effect()?);
        Some(Use { module, effect, is_cause, witness: witness.as_ref().filter(|_| can_inherit) })
    });
    let causes = trace(finder, &Vec::from_iter(uses));
    for (at, cause) in causes.into_iter().enumerate() {
        findings[at].cause = cause.map(|cause| findings[cause].change);
    }
    findings
}

/// A finding that a module uses an effect.
pub struct Use<'a> {
    pub module: ModuleId,
    pub effect: &'a str,
    /// Whether others can inherit it.
    pub is_cause: bool,
    /// `None` for a use that cannot be inherited.
    pub witness: Option<&'a Witness<'a>>,
}

/// For each use, the index of its root cause: the last other use of its effect that its chain leads
/// to.
pub fn trace(finder: &WitnessFinder, uses: &[Option<Use>]) -> Vec<Option<usize>> {
    let numbered = uses.iter().enumerate().filter_map(|(at, it)| Some((at, it.as_ref()?)));
    let causes = numbered.filter(|it| it.1.is_cause).map(|(at, it)| ((it.module, it.effect), at));
    let causes = FxHashMap::from_iter(causes);
    let next = |it: &Use| {
        let mut others = finder.modules_along(it.witness?).filter(|&other| other != it.module);
        others.find_map(|other| causes.get(&(other, it.effect)).copied())
    };
    let mut next = Vec::from_iter(uses.iter().map(|it| next(it.as_ref()?)));

    let mut is_seen = vec![false; uses.len()];
    for start in 0..uses.len() {
        let (mut path, mut at) = (Vec::new(), start);
        while !std::mem::replace(&mut is_seen[at], true)
            && let Some(onward) = next[at]
        {
            path.push(at);
            at = onward;
        }
        // In a cycle, the use at which it closes counts as the cause.
        let cause = if path.contains(&at) { at } else { next[at].unwrap_or(at) };
        path.into_iter()
            .for_each(|inheritor| next[inheritor] = (inheritor != cause).then_some(cause));
    }
    next
}
