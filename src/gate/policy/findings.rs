//! The diagnostics of `check` for a violated policy rule, and for one that matches nothing.

use super::exceptions::{self, Thing};
use super::patterns::{PatternRef, only};
use super::{Rule, Section};
use crate::analysis::advice::Narrower;
use crate::analysis::conduct::{EVERY_VARIABLE, Early, Patch, Target};
use crate::analysis::installation::InstallScript;
use crate::analysis::{Analysis, Module, ModuleId, OpaqueKind};
use crate::diagnostic::{Code, Diagnostic, Remark, Subject, Topic};
use crate::effect::EffectId;
use crate::gate::causes::{self, Use};
use crate::gate::toml_text::{Word, clipped, quoted};
use crate::gate::witness::{Witness, WitnessFinder};
use crate::graph::Route;
use crate::source::Span;
use crate::text::{suggest, words};

/// Something that a module has, and that a rule can forbid.
#[derive(Clone, Copy)]
pub enum Claim<'a> {
    Uses(EffectId),
    Bound(EffectId),
    Opaque(OpaqueKind),
    /// The rules judge it as the opaque site that it is, and an exception can name it.
    Script(&'a InstallScript),
    Target(&'a Target),
    Early(&'a Early),
    Patch(&'a Patch),
}

pub struct Violation<'p> {
    pub(super) rule: &'p Rule,
    /// The word of `deny` that names the claim, or the `allow` list that does not.
    pub span: Span,
    pub is_denied: bool,
    /// Another rule that allows the claim, and is overridden by this one.
    pub(super) overruled: Option<&'p Rule>,
}

pub fn to_diagnostics(
    finder: &mut WitnessFinder,
    violations: &[(ModuleId, Claim, Violation)],
) -> Vec<Diagnostic> {
    let analysis = finder.analysis;
    let witnesses = Vec::from_iter(violations.iter().map(|&(id, claim, _)| match claim {
        Claim::Uses(effect) | Claim::Bound(effect) => finder.effect(id, effect, None),
        Claim::Opaque(kind) => finder.opaque(id, kind),
        Claim::Script(it) => {
            let remark = Remark::new(it.span, format!("{}: {}", it.hook, it.command));
            Some(Witness::Site { remark, is_assumed: false })
        }
        Claim::Target(target) => Some(finder.target(id, target)),
        Claim::Early(early) => Some(finder.early(early)),
        Claim::Patch(patch) => Some(WitnessFinder::patch(patch)),
    }));
    let uses = violations.iter().zip(&witnesses).map(|(&(module, claim, _), witness)| {
        let Claim::Uses(effect) = claim else { return None };
        let sites = finder.sites(module, effect);
        let is_via =
            sites.iter().all(|it| it.on_behalf || analysis.graph[it.edge].route == Route::Via);
        let (effect, witness) =
            (analysis.effects.name(effect), witness.as_ref().filter(|_| is_via));
        Some(Use { module, effect, is_cause: true, witness })
    });
    let uses = Vec::from_iter(uses);
    let causes = causes::trace(finder, &uses);
    let one =
        |(((id, claim, violation), witness), cause): ((&(_, _, _), &Option<_>), Option<usize>)| {
            let cause = cause.map(|at| &analysis.modules[violations[at].0]);
            to_diagnostic(
                analysis,
                &analysis.modules[*id],
                *claim,
                violation,
                witness.as_ref(),
                cause,
            )
        };
    violations.iter().zip(&witnesses).zip(causes).map(one).collect()
}

/// The code of its violation, its topic, what the module does, and whether that is assumed.
fn describe(analysis: &Analysis, module: &Module, claim: Claim) -> (Code, Topic, String, bool) {
    let name = |id| analysis.effects.name(id).to_owned();
    match claim {
        Claim::Uses(id) => {
            let description = format!("uses {}", name(id));
            (
                Code::PolicyUses,
                Topic::Effect { effect: name(id) },
                description,
                module.assumed.contains(id),
            )
        }
        Claim::Bound(id) => {
            let assumed = module.assumed.contains(id) && module.holding_of(id).is_none();
            let description = format!("holds {}", name(id));
            (Code::PolicyBound, Topic::Effect { effect: name(id) }, description, assumed)
        }
        Claim::Opaque(kind) => {
            let description = format!("has an opaque site, {}", kind.name());
            (Code::PolicyOpaque, Topic::Opaque { opaque: kind.name() }, description, false)
        }
        Claim::Script(_) => describe(analysis, module, Claim::Opaque(OpaqueKind::InstallScript)),
        Claim::Target(it) => {
            let description = format!("aims {} at `{}`", name(it.effect), clipped(&it.name));
            let topic = Topic::Target { effect: name(it.effect), target: it.name.clone() };
            (Code::PolicyTarget, topic, description, it.is_assumed)
        }
        Claim::Early(it) => {
            let description = format!("performs {} {}", name(it.effect), it.time.phrase());
            let topic = Topic::Time { effect: name(it.effect), time: it.time.name() };
            (Code::PolicyTime, topic, description, it.is_assumed)
        }
        Claim::Patch(it) => {
            let description = format!("patches `{}`", clipped(&it.name));
            (Code::PolicyPatch, Topic::Patch { patch: it.name.clone() }, description, false)
        }
    }
}

fn to_diagnostic(
    analysis: &Analysis,
    module: &Module,
    claim: Claim,
    violation: &Violation,
    witness: Option<&Witness>,
    cause: Option<&Module>,
) -> Diagnostic {
    let (code, topic, description, assumed) = describe(analysis, module, claim);
    let (name, title, tag) =
        (clipped(&module.name), violation.rule.title(), words::assumed_tag(assumed));
    let (verdict, label) = match violation.is_denied {
        true => ("denies", format!("denied to {title}")),
        false => ("does not allow", format!("all that is allowed to {title}")),
    };
    let message = format!("`{name}` {description}{tag}, which the policy {verdict}");
    let mut diagnostic =
        Diagnostic::error(code, module.declared.unwrap_or(violation.span), message)
            .related(violation.span, label);
    diagnostic
        .notes
        .extend(violation.rule.reason.iter().map(|why| format!("the rule's reason: {why}")));
    if let Some(witness) = witness {
        witness.support(analysis, &name, &mut diagnostic);
    }
    if let Claim::Bound(effect) = claim {
        point_at_holding(analysis, module, effect, analysis.effects.name(effect), &mut diagnostic);
    }
    if matches!(claim, Claim::Target(it) if it.name == EVERY_VARIABLE) && violation.is_denied {
        diagnostic.notes.push("`(all)` is the whole environment, which has every variable".into());
    }
    if !matches!(claim, Claim::Uses(_) | Claim::Bound(_)) {
        diagnostic.help.push(format!(
            "to accept just this, put `{} = \"REASON\"` under `[{}.{}]`",
            clipped(&Thing::of(claim, &analysis.effects).key()),
            exceptions::TABLE,
            clipped(&quoted(&only(module.bare_name()))),
        ));
    } else if let Some(other) = violation.overruled {
        diagnostic.help.push(format!(
            "the rule for {} allows it, but this one holds too; to exempt it, add `except = [{:?}]` here",
            other.title(),
            clipped(module.bare_name()),
        ));
    }
    let inherited_from = cause.map(|it| it.name.clone());
    diagnostic.subject =
        Some(Subject { module: module.name.clone(), topic, assumed, inherited_from });
    diagnostic
}

/// A bound is broken where the authority comes in, whether or not it is used.
fn point_at_holding(
    analysis: &Analysis,
    module: &Module,
    effect: EffectId,
    name: &str,
    diagnostic: &mut Diagnostic,
) {
    let Some(holding) = module.holding_of(effect) else { return };
    let arrival = Remark::new(holding.span, format!("`{}` gives it {name}", holding.name));
    if diagnostic.chain.is_empty() {
        diagnostic.chain.push(arrival.clone());
    }
    diagnostic.primary = arrival;
    let advice = (!module.uses.contains(effect)).then(|| analysis.narrower(holding)).flatten();
    diagnostic.help.extend(advice.map(|narrower| match narrower {
        Narrower::Remove => "it is not used, and can be removed".to_owned(),
        Narrower::Replace(text) => format!("this would do in its place: `{text}`"),
    }));
}

/// A suggestion looks at every module, so only the first few warnings get one.
pub(super) fn unmatched(
    analysis: &Analysis,
    rule: &Rule,
    pattern: PatternRef,
    word: &Word,
    suggests: bool,
) -> Diagnostic {
    let is_exception = pattern.except.is_some() || rule.section == Section::Exceptions;
    let what = if is_exception { "the exception" } else { "the rule" };
    let noun = words::module_noun(analysis.language);
    let among = match rule.section {
        Section::Modules | Section::Exceptions => String::new(),
        section => format!(" in {}", section.key()),
    };
    let message = format!("{what} for `{}` matches no {noun}{among}", clipped(&word.text));
    let mut warning = Diagnostic::warning(Code::UnusedRule, word.span, message);
    let covered = analysis.modules.iter().filter(|it| rule.section.covers(it.stage()));
    let names = covered.map(|module| module.bare_name());
    let closest = suggests.then(|| suggest::closest(&word.text, names)).flatten();
    warning.help.extend(closest.map(|name| format!("did you mean `{}`?", clipped(name))));
    warning
}
