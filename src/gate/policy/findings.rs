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
    /// Only a file is judged by this.
    OnBehalf(EffectId),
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
        Claim::Uses(effect) | Claim::Bound(effect) | Claim::OnBehalf(effect) => {
            finder.effect(id, effect, None)
        }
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

/// How a violation of a claim is told.
pub(super) struct Description {
    pub code: Code,
    pub topic: Topic,
    /// What the module does.
    pub text: String,
    pub is_assumed: bool,
}

impl Description {
    /// For `Uses` and `Bound`, the caller sets `is_assumed`: the claim does not say.
    pub fn of(analysis: &Analysis, claim: Claim) -> Self {
        let name = |id| analysis.effects.name(id).to_owned();
        let effect = |id| Topic::Effect { effect: name(id) };
        let (code, topic, text, is_assumed) = match claim {
            Claim::Uses(id) => (Code::PolicyUses, effect(id), format!("uses {}", name(id)), false),
            Claim::Bound(id) => {
                (Code::PolicyBound, effect(id), format!("holds {}", name(id)), false)
            }
            Claim::OnBehalf(id) => {
                let text = format!("causes {} on behalf of its callers", name(id));
                (Code::PolicyOnBehalf, effect(id), text, false)
            }
            Claim::Opaque(kind) => {
                let text = format!("has an opaque site, {}", kind.name());
                (Code::PolicyOpaque, Topic::Opaque { opaque: kind.name() }, text, false)
            }
            Claim::Script(_) => {
                return Self::of(analysis, Claim::Opaque(OpaqueKind::InstallScript));
            }
            Claim::Target(it) => {
                let text = format!("aims {} at `{}`", name(it.effect), clipped(&it.name));
                let topic = Topic::Target { effect: name(it.effect), target: it.name.clone() };
                (Code::PolicyTarget, topic, text, it.is_assumed)
            }
            Claim::Early(it) => {
                let text = format!("performs {} {}", name(it.effect), it.time.phrase());
                let topic = Topic::Time { effect: name(it.effect), time: it.time.name() };
                (Code::PolicyTime, topic, text, it.is_assumed)
            }
            Claim::Patch(it) => {
                let text = format!("patches `{}`", clipped(&it.name));
                (Code::PolicyPatch, Topic::Patch { patch: it.name.clone() }, text, false)
            }
        };
        Self { code, topic, text, is_assumed }
    }
}

/// That a module or a file breaks a rule, with the rule and its reason.
pub(super) fn finding(
    module: &str,
    described: Description,
    violation: &Violation,
    span: Span,
) -> Diagnostic {
    let Description { code, topic, text, is_assumed: assumed } = described;
    let (name, title, tag) = (clipped(module), violation.rule.title(), words::assumed_tag(assumed));
    let (verdict, label) = match violation.is_denied {
        true => ("denies", format!("denied to {title}")),
        false => ("does not allow", format!("all that is allowed to {title}")),
    };
    let message = format!("`{name}` {text}{tag}, which the policy {verdict}");
    let mut diagnostic = Diagnostic::error(code, span, message).related(violation.span, label);
    diagnostic
        .notes
        .extend(violation.rule.reason.iter().map(|why| format!("the rule's reason: {why}")));
    diagnostic.subject = Some(Subject {
        module: module.to_owned(),
        topic,
        assumed,
        inherited_from: None,
        same_cause_as: None,
    });
    diagnostic
}

pub(super) fn exception_help(analysis: &Analysis, module: &str, claims: &[Claim]) -> String {
    let keys = claims.iter().map(|&it| clipped(&Thing::of(it, &analysis.effects).key()));
    let mut lines = Vec::from_iter(keys.map(|key| format!("{key} = \"REASON\"")));
    lines.dedup();
    let (lines, module) = (words::quoted_list(&lines), clipped(&quoted(&only(module))));
    format!("to accept just this, put {lines} under `[{}.{module}]`", exceptions::TABLE)
}

fn to_diagnostic(
    analysis: &Analysis,
    module: &Module,
    claim: Claim,
    violation: &Violation,
    witness: Option<&Witness>,
    cause: Option<&Module>,
) -> Diagnostic {
    let mut described = Description::of(analysis, claim);
    described.is_assumed |= match claim {
        Claim::Uses(id) => module.assumed.contains(id),
        Claim::Bound(id) => module.assumed.contains(id) && module.holding_of(id).is_none(),
        _ => false,
    };
    let (name, span) = (clipped(&module.name), module.declared.unwrap_or(violation.span));
    let mut diagnostic = finding(&module.name, described, violation, span);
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
        diagnostic.help.push(exception_help(analysis, module.bare_name(), &[claim]));
    } else if let Some(other) = violation.overruled {
        diagnostic.help.push(format!(
            "the rule for {} allows it, but this one holds too; to exempt it, add `except = [{:?}]` here",
            other.title(),
            clipped(module.bare_name()),
        ));
    }
    if let Some(subject) = &mut diagnostic.subject {
        subject.inherited_from = cause.map(|it| it.name.clone());
    }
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
