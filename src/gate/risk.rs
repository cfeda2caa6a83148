//! Ranks gains by risk, so that a reviewer sees the worst first.

use super::diff::{Change, Item};
use crate::analysis::OpaqueKind;
use crate::analysis::conduct::{COMPUTED, EVERY_VARIABLE, TargetKind, Time, is_secret};
use crate::effect::power::{Power, rank_of};

/// Ordered from the worst to the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    /// It runs before anybody has used the package.
    AtInstall,
    /// It is aimed at credentials, or is more than mild and runs on load.
    Alarming,
    /// It runs code that cannot be read, or changes what other packages run.
    Unbounded,
    Strong,
    Mild,
}

pub fn of(change: &Change) -> Risk {
    let effect = match change.item {
        Item::Script(..) | Item::Opaque(OpaqueKind::InstallScript) => return Risk::AtInstall,
        Item::Patch(_) | Item::Opaque(OpaqueKind::Eval | OpaqueKind::Native) => {
            return Risk::Unbounded;
        }
        Item::Opaque(_) => return Risk::Strong,
        Item::Effect(it) | Item::DirectRoute(it) | Item::Target(it, _) | Item::Time(it, _) => it,
    };
    let (times, power) = (change.times(), rank_of(effect).0);
    match power {
        _ if times.contains(&Time::Install) => Risk::AtInstall,
        _ if change.targets().iter().any(|it| is_sensitive(effect, it)) => Risk::Alarming,
        Power::Mild => Risk::Mild,
        _ if !times.is_empty() => Risk::Alarming,
        Power::Unbounded => Risk::Unbounded,
        Power::Strong => Risk::Strong,
    }
}

/// Sorts the targets that may hold credentials first, and the computed one last.
pub fn target_order(effect: &str, target: &str) -> (bool, bool) {
    (!is_sensitive(effect, target), target == COMPUTED)
}

fn is_sensitive(effect: &str, target: &str) -> bool {
    match TargetKind::of(effect) {
        Some(TargetKind::Variable) => target == EVERY_VARIABLE || is_secret(target),
        Some(TargetKind::Path) => target.starts_with('~') || is_secret(target),
        _ => false,
    }
}
