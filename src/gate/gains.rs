//! What `check` says of authority that the lock does not have.

use super::diff::{Change, Diff, Item};
use super::document::clipped;
use super::proof::{Proof, Prover};
use super::snapshot::Snapshot;
use crate::analysis::{Analysis, Language, OpaqueKind};
use crate::diagnostic::{Diagnostic, Subject, Topic};
use crate::source::Span;
use crate::words;

/// An error for each gain. `lock` is the place for one that has none in the source.
pub fn diagnostics(prover: &mut Prover, diff: &Diff, lock: Span) -> Vec<Diagnostic> {
    let analysis = prover.analysis;
    let one = |change: &Change| {
        let module = change.id?;
        let (code, topic) = match change.item {
            Item::Effect(effect) => ("gained-effect", Topic::Effect(effect.to_owned())),
            Item::DirectRoute(effect) => ("gained-route", Topic::Effect(effect.to_owned())),
            Item::Opaque(kind) => ("gained-opaque", Topic::Opaque(kind.name())),
        };
        let place = analysis.modules[module].declared.unwrap_or(lock);
        let proof = prover.change(change);
        let assumed = proof.as_ref().is_some_and(Proof::is_assumed);
        let mut diagnostic =
            Diagnostic::error(code, place, message(analysis.language, change, assumed));
        let name = clipped(change.module);
        if let Some(proof) = proof {
            proof.support(analysis, &name, &mut diagnostic);
        }
        if let Some(locked) = change.counterpart.filter(|&locked| locked != change.module)
            && !analysis.modules[module].is_root
        {
            diagnostic.notes.push(format!("it is held to `{}` in the lock", clipped(locked)));
        }
        diagnostic.subject = Some(Subject { module: change.module.to_owned(), topic, assumed });
        Some(diagnostic.help("if this is intended, run `capscope lock` and commit the result"))
    };
    diff.gained.iter().filter_map(one).collect()
}

fn message(language: Language, change: &Change, is_assumed: bool) -> String {
    let tag = words::assumed_tag(is_assumed);
    let (name, noun) = (clipped(change.module), words::module_noun(language));
    match (change.item, change.counterpart) {
        (Item::Effect(effect), Some(_)) => format!("`{name}` has gained {effect}{tag}"),
        (Item::Effect(effect), None) => format!("the new {noun} `{name}` uses {effect}{tag}"),
        (Item::DirectRoute(effect), _) => {
            format!(
                "`{name}` has gained a direct route to {effect}{tag}, which it had only through others"
            )
        }
        (Item::Opaque(kind), Some(_)) => {
            format!("`{name}` has gained an opaque site: {}", kind.name())
        }
        (Item::Opaque(kind), None) => {
            format!("the new {noun} `{name}` has an opaque site: {}", kind.name())
        }
    }
}

/// Without its dependencies a project seems to have lost authority, and would pass unread.
pub fn not_installed(analysis: &Analysis, old: &Snapshot) -> Option<Diagnostic> {
    let expected = old.modules.values().filter(|authority| !authority.is_root).count();
    if expected == 0 || analysis.modules.values().any(|module| !module.is_root) {
        return None;
    }
    let mut sites = analysis.modules.values().flat_map(|module| &module.opaque);
    let site = sites.find(|site| site.kind == OpaqueKind::UnresolvedImport)?;
    let message = format!(
        "no dependency is installed, where there used to be {}",
        words::count(expected, "package")
    );
    let diagnostic = Diagnostic::error("not-installed", site.span, message).here(&site.detail);
    Some(diagnostic.help("install them first, as with `npm ci --ignore-scripts`"))
}
