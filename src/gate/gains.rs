//! The diagnostics of `check` for gains: authority that the lock does not have.

use super::causes::Finding;
use super::diff::{Change, Item};
use super::platforms;
use super::snapshot::Snapshot;
use super::toml_text::clipped;
use crate::analysis::{Analysis, OpaqueKind};
use crate::diagnostic::{Code, Diagnostic, Severity, Subject, Topic};
use crate::source::Span;
use crate::source::language::Language;
use crate::text::words;

const TARGETS_NAMED: usize = 8;

/// An error for each gain. One that has no site in the source is reported at `lock`.
pub fn diagnostics(analysis: &Analysis, findings: &[Finding], lock: Span) -> Vec<Diagnostic> {
    let one = |finding: &Finding| {
        let Finding { change, witness, cause, .. } = finding;
        let (module, assumed) = (&analysis.modules[change.id()?], finding.is_assumed());
        let (code, topic) = topic(change.item)?;
        let message = message(analysis.language, change, assumed)?;
        let mut diagnostic = Diagnostic::error(code, module.declared.unwrap_or(lock), message);
        if let Some(witness) = witness {
            witness.support(analysis, &clipped(&module.name), &mut diagnostic);
        }
        diagnostic.notes.extend(notes(change));
        let inherited_from = cause.map(|it| it.module.name.to_owned());
        diagnostic.subject = Some(Subject {
            module: module.name.clone(),
            topic,
            assumed,
            inherited_from,
            same_cause_as: None,
        });
        Some(diagnostic.help("if this is intended, run `capscope lock` and commit the result"))
    };
    findings.iter().filter_map(one).collect()
}

/// A warning for each gain that is waived.
pub fn warnings(analysis: &Analysis, waived: &[Finding], lock: Span) -> Vec<Diagnostic> {
    let warning = |gain| {
        Diagnostic { severity: Severity::Warning, code: Code::OtherPlatform, ..gain }
            .note(platforms::WAIVED)
    };
    diagnostics(analysis, waived, lock).into_iter().map(warning).collect()
}

pub fn is_gain(diagnostic: &Diagnostic) -> bool {
    diagnostic.code.is_gain()
}

fn topic(item: Item) -> Option<(Code, Topic)> {
    let effect = item.effect().unwrap_or_default().to_owned();
    Some(match item {
        Item::Effect(_) => (Code::GainedEffect, Topic::Effect { effect }),
        Item::DirectRoute(_) => (Code::GainedRoute, Topic::Effect { effect }),
        Item::Target(_, it) => (Code::GainedTarget, Topic::Target { effect, target: it.into() }),
        Item::Time(_, it) => (Code::GainedTime, Topic::Time { effect, time: it.name() }),
        Item::Script(hook, command) => {
            (Code::GainedScript, Topic::Script { hook: hook.into(), command: command.into() })
        }
        Item::Opaque(kind) => (Code::GainedOpaque, Topic::Opaque { opaque: kind.name() }),
        Item::Patch(name) => (Code::GainedPatch, Topic::Patch { patch: name.into() }),
        Item::Unread => return None,
    })
}

fn message(language: Language, change: &Change, is_assumed: bool) -> Option<String> {
    let (name, tag) = (clipped(change.module.name), words::assumed_tag(is_assumed));
    let (who, now) = match change.counterpart {
        Some(_) => (format!("`{name}`"), "now "),
        None => (format!("the new {} `{name}`", words::module_noun(language)), ""),
    };
    let description = match (change.item, change.counterpart) {
        (Item::Effect(effect), Some(_)) => format!("has gained {effect}{tag}"),
        (Item::Effect(effect), None) => format!("uses {effect}{tag}"),
        (Item::DirectRoute(effect), _) => {
            format!("has gained a direct route to {effect}{tag}, which it had only through others")
        }
        (Item::Target(effect, target), _) => {
            format!("{now}aims {effect} at `{}`{tag}", clipped(target))
        }
        (Item::Time(effect, time), _) => format!("{now}performs {effect} {}{tag}", time.phrase()),
        (Item::Script(hook, command), _) => {
            format!("{now}runs `{}` as its {} script", clipped(command), clipped(hook))
        }
        (Item::Opaque(kind), None) => format!("has an opaque site: {}", kind.name()),
        (Item::Opaque(kind), Some(_)) => match change.counts(kind) {
            (_, 0) => format!("has gained an opaque site: {}", kind.name()),
            (has, had) => format!("has {has} opaque sites where it had {had}: {}", kind.name()),
        },
        (Item::Patch(patch), _) => format!("{now}patches `{}`", clipped(patch)),
        (Item::Unread, _) => return None,
    };
    Some(format!("{who} {description}"))
}

fn notes(change: &Change) -> Vec<String> {
    let mut notes = Vec::new();
    if let Item::Effect(_) = change.item {
        let targets =
            Vec::from_iter(change.targets().iter().map(|it| format!("`{}`", clipped(it))));
        let named = words::first_few(&targets, TARGETS_NAMED);
        notes.extend((!targets.is_empty()).then(|| format!("it is aimed at {named}")));
        notes.extend(change.times().into_iter().map(|time| {
            format!(
                "it happens {}{}",
                time.phrase(),
                words::assumed_tag(change.is_assumed_at(time))
            )
        }));
    }
    let reasons = change.counterpart.iter().flat_map(|it| &it.authority.reasons);
    notes.extend(reasons.map(|it| format!("accepted before: {}", clipped(it))));
    let locked = change.counterpart.filter(|it| it.name != change.module.name);
    let locked = locked.filter(|it| !it.authority.is_root);
    notes.extend(locked.map(|it| format!("it is held to `{}` in the lock", clipped(it.name))));
    notes
}

/// Without its dependencies a project seems to have lost authority, and would pass unread.
pub fn not_installed(analysis: &Analysis, old: &Snapshot) -> Option<Diagnostic> {
    let expected = old.modules.values().filter(|authority| !authority.is_root).count();
    if expected == 0 || analysis.modules.iter().any(|module| !module.is_root) {
        return None;
    }
    let mut sites = analysis.modules.iter().flat_map(|module| &module.opaque);
    let site = sites.find(|site| site.kind == OpaqueKind::UnresolvedImport)?;
    let message = format!(
        "no dependency is installed, where there used to be {}",
        words::count(expected, "package")
    );
    let diagnostic = Diagnostic::error(Code::NotInstalled, site.span, message).here(&site.detail);
    Some(diagnostic.help("install them first, as with `npm ci --ignore-scripts`"))
}
