//! Adds some packages' gains to a lock, and leaves the rest of it as it was.
//!
//! It only ever adds, so that undoing the upgrades which were not accepted is no gain.

use super::causes::Finding;
use super::comparison::Comparison;
use super::diff::{self, Change, Item, ModuleVersion};
use super::snapshot::{Authority, Snapshot};
use crate::analysis::{ModuleId, OpaqueKind};
use crate::graph::Route;
use rustc_hash::{FxHashMap, FxHashSet};

/// Whether its cause is in one of these modules.
pub fn stems_from(finding: &Finding, modules: &[ModuleId]) -> bool {
    finding.cause.unwrap_or(finding.change).id().is_some_and(|it| modules.contains(&it))
}

/// The lock with the gains that stem from `accepted`. `comparison` is of `locked` with `current`,
/// and `portable` is `current` as a whole new lock would have it.
pub fn accept(
    [locked, current, portable]: [&Snapshot; 3],
    comparison: &Comparison,
    accepted: &[ModuleId],
    reason: &str,
) -> Snapshot {
    let (taken, left): (Vec<_>, Vec<_>) =
        comparison.gained.iter().partition(|it| stems_from(it, accepted));
    let touched = FxHashSet::from_iter(taken.iter().map(|it| it.change.module.package()));
    let own = taken.iter().filter(|it| it.cause.is_none());
    let causes = FxHashSet::from_iter(own.map(|it| it.change.id()));
    let unsettled = FxHashSet::from_iter(left.iter().map(|it| it.change.id()));
    // Waived gains are recorded too: a package that has an entry is no longer held to its sibling.
    let mut gains: FxHashMap<_, Vec<Change>> = FxHashMap::default();
    for Finding { change, .. } in taken.into_iter().chain(&comparison.waived) {
        gains.entry(change.id()).or_default().push(*change);
    }

    // Each installed version gets an entry. Otherwise `a@1` could be held to what was accepted for `a@2`.
    let mut pairs = diff::pairs(locked, current);
    pairs.retain(|(it, _)| it.authority.id.is_some() && touched.contains(&it.package()));
    let mut lock = locked.clone();
    for old in pairs.iter().filter_map(|it| it.1) {
        lock.modules.remove(old.name);
    }
    let written = FxHashMap::from_iter(portable.modules.iter().map(|it| (it.1.id, it)));
    for (module, old) in pairs {
        let id = module.authority.id;
        let (mut entry, (name, new)) = (start(module, old), written[&id]);
        gains.get(&id).into_iter().flatten().for_each(|it| add(&mut entry, it));
        if new.version.is_none() || !unsettled.contains(&id) {
            entry.version.clone_from(&new.version);
        }
        if causes.contains(&id) && !entry.reasons.iter().any(|it| it == reason) {
            entry.reasons.push(reason.to_owned());
        }
        lock.modules.insert(name.clone(), entry);
    }
    lock
}

fn start(module: ModuleVersion, old: Option<ModuleVersion>) -> Authority {
    let Authority { is_root, absent, .. } = module.authority;
    let new = || Authority { is_root: *is_root, absent: absent.clone(), ..Authority::default() };
    old.map_or_else(new, |it| it.authority.clone())
}

fn add(entry: &mut Authority, change: &Change) {
    let now = change.module.authority;
    match change.item {
        Item::Effect(effect) => _ = entry.uses.insert(effect.into(), now.uses[effect].clone()),
        Item::DirectRoute(effect) => {
            entry.uses.entry(effect.into()).or_default().insert(Route::Direct);
        }
        Item::Target(..) | Item::Time(..) | Item::Unread => {}
        Item::Script(hook, command) => _ = entry.scripts.insert(hook.into(), command.into()),
        Item::Opaque(kind) => {
            entry.opaque.insert(kind, now.opaque[&kind]);
            if kind == OpaqueKind::InstallScript {
                entry.scripts.clone_from(&now.scripts);
            }
        }
        Item::Patch(name) => _ = entry.patches.insert(name.into()),
    }
    let Some(effect) = change.item.effect() else { return };
    for target in change.targets() {
        entry.targets.entry(effect.into()).or_default().insert(target.into());
    }
    for key in change.times().into_iter().map(|time| (time, effect.to_owned())) {
        entry.early.insert(key.clone(), now.early[&key]);
    }
}

/// Hands each entry's reasons on to the entry that takes its place.
pub fn keep_reasons(locked: &Snapshot, new: &mut Snapshot) {
    let kept = diff::pairs(locked, new).into_iter().filter_map(|(module, old)| {
        let reasons = Some(&old?.authority.reasons).filter(|it| !it.is_empty())?;
        Some((module.name.to_owned(), reasons.clone()))
    });
    for (name, reasons) in Vec::from_iter(kept) {
        new.modules.entry(name).or_default().reasons = reasons;
    }
}
