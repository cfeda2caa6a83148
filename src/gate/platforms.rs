//! Handles optional dependencies, which differ between machines: most hold a program for one
//! platform.

use super::snapshot::{Snapshot, split_version};
use crate::analysis::Module;
use crate::graph::Route;
use rustc_hash::FxHashSet;

/// Whether a package is missing from the lock only because the lock was made on another platform.
/// Every package that depends on it must be locked with it absent, or any package could bundle one
/// under its name.
pub fn is_for_another_platform(locked: &Snapshot, module: &Module) -> bool {
    let lacked_it = |dependent: &String| {
        let mut entries = locked.modules.iter();
        entries.any(|(name, it)| {
            split_version(name).0 == dependent && it.absent.contains(&module.bare_name)
        })
    };
    !module.platform_part_of.is_empty() && module.platform_part_of.iter().all(lacked_it)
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
        let Some(old) = locked.modules.get(name) else { continue };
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
