//! Compares two versions of a JavaScript project's own code, function by function.
//!
//! A function *gains* at a site that has an effect, a target, a patch or an opaque site which it
//! lacked, unless that site was only moved there. The gains are put as those of modules are, so the
//! same reports show them.

mod findings;
mod functions;
mod inheritance;
mod likeness;
mod moves;
mod pairing;

use super::comparison::{Comparison, Since};
use crate::analysis::Analysis;
use findings::Gains;
use functions::{Functions, functions};
use moves::Version;
use pairing::Pairing;

/// `report` gets the comparison, which borrows from much that is made here. There is no `old` where
/// the project had no code yet.
pub fn compare<T>(
    old: Option<&Analysis>,
    new: &Analysis,
    since: &Since,
    report: impl FnOnce(Comparison) -> T,
) -> T {
    let (before, after) = (old.map_or_else(Functions::new, functions), functions(new));
    let Pairing { of_old, of_new } = Pairing::new(&before, &after);
    let before = Version { functions: &before, partners: &of_old };
    let after = Version { functions: &after, partners: &of_new };
    let (gained, lost) = (Gains::new(before, after), Gains::new(after, before));
    report(Comparison {
        language: new.language,
        old,
        new: Some(new),
        since: Some(since),
        was_made: true,
        gained: gained.findings(new),
        lost: old.map(|it| lost.findings(it)).unwrap_or_default(),
        waived: Vec::new(),
        ignored: Vec::new(),
        added: Vec::new(),
        removed: Vec::new(),
    })
}
