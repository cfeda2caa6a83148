//! Compatibility with version 1 locks, which cover fewer files and record less than the current
//! format.

use super::causes::Finding;
use super::diff::Item;
use super::snapshot::{Authority, Format, Snapshot, split_version};
use super::witness::Witness;
use crate::analysis::{Analysis, Module};
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::power::{Power, is_outward, rank, rank_of};
use crate::graph::{Guess, Route};
use crate::installation::Omission;
use crate::language::Language;
use crate::source::Span;
use crate::words;

/// Says what a new lock would add. For eps the two formats hold the same.
pub fn reminder(analysis: &Analysis, locked: &Snapshot, lock: Span) -> Option<Diagnostic> {
    let coverage = analysis.coverage.as_ref().filter(|_| locked.format == Format::First)?;
    let uncovered = coverage.unread.iter().filter(|(why, _)| *why == Omission::NotReached).count();
    let message = match uncovered {
        0 => "this lock has version 1, which covers only the files that are imported".to_owned(),
        _ => format!(
            "this lock has version 1, and does not cover {uncovered} of {}",
            words::count(coverage.installed, "installed package")
        ),
    };
    let warning = Diagnostic::warning(Code::OldLock, lock, message);
    Some(warning.help(
        "`capscope lock` upgrades it, to cover all the code that can run, and to record targets, \
         times, install commands, counts of opaque sites and patches",
    ))
}

/// Whether a locked package may have had this gain all along. The analysis that wrote version 1 locks
/// dropped what it could not follow, where today's assumes it, and it missed some calls.
pub fn may_have_missed(
    lock: &Snapshot,
    locked: &Authority,
    analysis: &Analysis,
    module: &Module,
    finding: &Finding,
) -> bool {
    match (finding.change.item, &finding.witness) {
        _ if analysis.language == Language::Eps => false,
        (Item::Opaque(_), Some(Witness::Opaque(sites))) => {
            sites.iter().all(|it| module.doubtful_opaque.contains(&it.span))
        }
        (_, Some(Witness::Chain { chain, .. })) if chain.site.assumed => {
            // An unknown member is a real gain if the locked package had no authority: it then held
            // no built-in whose member the old analysis could have missed.
            let picks = analysis.graph[chain.site.edge].guess == Some(Guess::UnknownMember)
                && rank(&analysis.effects, chain.site.effect).0 != Power::Mild;
            let mut imports = module.holdings.iter().filter(|it| it.provider.is_none());
            let is_imported_anew = is_outward(&analysis.effects, chain.site.effect)
                && imports.any(|it| {
                    let is_locked =
                        |effect| locked.uses.contains_key(analysis.effects.name(effect));
                    it.effects.contains(chain.site.effect) && !it.effects.iter().any(is_locked)
                });
            !(picks && locked.is_harmless() || is_imported_anew)
        }
        (Item::Effect(effect), _) if finding.change.routes() == [Route::Via] => {
            // It had something at least as powerful through the same package.
            let callee = finding.through.map(|it| split_version(it).0);
            let callees =
                lock.modules.iter().filter(|(name, _)| Some(split_version(name).0) == callee);
            callees.filter(|(_, it)| it.uses.contains_key(effect)).any(|(_, callee)| {
                let mut had = locked.uses.iter().filter(|(_, routes)| routes.contains(&Route::Via));
                had.any(|(had, _)| callee.uses.contains_key(had) && rank_of(had) <= rank_of(effect))
            })
        }
        _ => false,
    }
}
