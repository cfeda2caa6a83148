//! Handles optional dependencies, which differ between machines: most hold a program for one
//! platform.

use super::causes::Finding;
use super::diff::{self, Change, Item, ModuleVersion};
use super::snapshot::{Snapshot, split_version};
use crate::analysis::package::Platform;
use crate::analysis::{Analysis, Module, OpaqueKind};
use crate::graph::Route;
use rustc_hash::{FxHashMap, FxHashSet};

/// What is said of the modules whose gains are waived.
pub const WAIVED: &str = "held to a sibling in the lock, which was made on another platform";

/// The gains that fail the check, and those that are waived: what a package for this platform does
/// that one locked sibling does too. An inherited gain is waived with its cause, unless its module
/// is new.
pub fn waive<'a>(
    locked: &'a Snapshot,
    analysis: &Analysis,
    findings: Vec<Finding<'a>>,
) -> (Vec<Finding<'a>>, Vec<Finding<'a>>) {
    let key = |change: Change<'a>| (change.module.name, change.item);
    let (mut excesses, mut waived) = (FxHashMap::default(), FxHashSet::default());
    for Finding { change, .. } in findings.iter().filter(|it| it.cause.is_none()) {
        let Some(id) = change.id().filter(|_| change.counterpart.is_none()) else { continue };
        let excess = excesses.entry(id).or_insert_with(|| {
            let beyond = |sibling| diff::changes(change.module, Some(sibling), locked.format);
            siblings(locked, analysis, &analysis.modules[id]).map(beyond).min_by_key(Vec::len)
        });
        let is_part = |it: &Change| match (it.item, change.item) {
            (Item::Script(..), Item::Opaque(OpaqueKind::InstallScript)) => true,
            (part, Item::Effect(effect)) => part.effect() == Some(effect),
            (part, whole) => part == whole,
        };
        if excess.as_ref().is_some_and(|it| !it.iter().any(is_part)) {
            waived.insert(key(*change));
        }
    }
    findings.into_iter().partition(|it| {
        let is_new_inheritor = it.cause.is_some() && it.change.counterpart.is_none();
        is_new_inheritor || !waived.contains(&key(it.cause.unwrap_or(it.change)))
    })
}

/// The locked packages that take the place of this one on other platforms. Every package that
/// depends on it must be locked with it absent, or any package could bundle one under its name.
fn siblings<'a>(
    locked: &'a Snapshot,
    analysis: &Analysis,
    module: &Module,
) -> impl Iterator<Item = ModuleVersion<'a>> {
    let installed = |name| analysis.modules.iter().filter(move |it| it.bare_name() == name);
    let lacked_it = |dependent: &String| {
        let mut entries = locked.modules.iter();
        entries.any(|(name, it)| {
            split_version(name).0 == dependent && it.absent.contains(module.bare_name())
        })
    };
    let platform = platform_of(module).filter(|it| it.dependents.iter().all(lacked_it));
    let dependents = platform.iter().flat_map(|it| &it.dependents);
    let optional = dependents.flat_map(|it| installed(it.as_str())).flat_map(optional_dependencies);
    let mut names = FxHashSet::from_iter(optional.map(String::as_str));
    // A sibling is absent here, or its `os`, `cpu` or `libc` differ.
    let is_elsewhere = |other: &Module| {
        platform_of(other).zip(platform).is_some_and(|(theirs, ours)| theirs.name != ours.name)
    };
    names.retain(|&name| installed(name).all(is_elsewhere));
    let entries = locked.modules.iter().filter(move |it| names.contains(split_version(it.0).0));
    entries.map(|(name, authority)| ModuleVersion { name, version: None, authority })
}

fn platform_of(module: &Module) -> Option<&Platform> {
    module.package()?.portability.platform.as_ref()
}

pub fn optional_dependencies(module: &Module) -> impl Iterator<Item = &String> {
    module.package().into_iter().flat_map(|it| &it.portability.optional_dependencies)
}

/// Adds the locked packages that are still asked for as optional and are not installed here, and
/// what others had through them. So their absence is no loss, and a new lock keeps them.
pub fn carry_over(locked: &Snapshot, current: &mut Snapshot) {
    let absent = FxHashSet::from_iter(current.modules.values().flat_map(|it| it.absent.clone()));
    let kept = locked.modules.iter().filter(|(name, _)| absent.contains(split_version(name).0));
    let kept = Vec::from_iter(kept.filter(|_| locked.format == current.format));
    let names = FxHashSet::from_iter(kept.iter().map(|(name, _)| split_version(name).0));
    let effects = FxHashSet::from_iter(kept.iter().flat_map(|(_, it)| it.uses.keys()));

    for (name, authority) in &mut current.modules {
        authority.absent.retain(|it| !names.contains(it.as_str()));
        let root = || locked.modules.values().find(|it| it.is_root);
        let old = if authority.is_root { root() } else { locked.modules.get(name) };
        let Some(old) = old else { continue };
        for (effect, routes) in old.uses.iter().filter(|it| effects.contains(it.0)) {
            if routes.contains(&Route::Via) {
                authority.uses.entry(effect.clone()).or_default().insert(Route::Via);
                for (key, &is_assumed) in old.early.iter().filter(|(key, _)| key.1 == *effect) {
                    *authority.early.entry(key.clone()).or_insert(is_assumed) &= is_assumed;
                }
            }
        }
    }
    current.modules.extend(kept.into_iter().map(|(name, it)| (name.clone(), it.clone())));
}
