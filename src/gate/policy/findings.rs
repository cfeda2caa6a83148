//! What `check` says of a broken rule, and of one that matches nothing.

use super::enforce::{Breach, Claim};
use super::patterns::Mention;
use crate::advice::Narrower;
use crate::analysis::{Analysis, Module};
use crate::diagnostic::{Diagnostic, Remark, Subject, Topic};
use crate::effect::EffectId;
use crate::facts::ModuleId;
use crate::gate::document::{Word, clipped};
use crate::gate::proof::Prover;
use crate::{suggest, words};

pub fn violation(prover: &mut Prover, id: ModuleId, claim: Claim, breach: &Breach) -> Diagnostic {
    let analysis = prover.analysis;
    let (module, effect_name) = (&analysis.modules[id], |id| analysis.effects.name(id).to_owned());
    let assumed = match claim {
        Claim::Uses(effect) => module.assumed.contains(effect),
        Claim::Bound(effect) => {
            module.assumed.contains(effect) && module.holding_of(effect).is_none()
        }
        Claim::Opaque(_) => false,
    };
    let (code, topic, deed, proof) = match claim {
        Claim::Uses(effect) | Claim::Bound(effect) => {
            let is_bound = matches!(claim, Claim::Bound(_));
            let (code, verb) =
                if is_bound { ("policy-bound", "holds") } else { ("policy-uses", "uses") };
            let deed = format!("{verb} {}{}", effect_name(effect), words::assumed_tag(assumed));
            (code, Topic::Effect(effect_name(effect)), deed, prover.effect(id, effect, None))
        }
        Claim::Opaque(kind) => {
            let deed = format!("has an opaque site, {}", kind.name());
            ("policy-opaque", Topic::Opaque(kind.name()), deed, prover.opaque(id, kind))
        }
    };
    let (name, pattern) = (clipped(&module.name), clipped(&breach.rule.name.text));
    let (verdict, label) = match breach.is_denied {
        true => ("denies", format!("denied to `{pattern}`")),
        false => ("does not allow", format!("all that is allowed to `{pattern}`")),
    };
    let message = format!("`{name}` {deed}, which the policy {verdict}");
    let mut diagnostic = Diagnostic::error(code, module.declared.unwrap_or(breach.place), message)
        .related(breach.place, label);
    diagnostic
        .notes
        .extend(breach.rule.reason.iter().map(|why| format!("the rule's reason: {why}")));
    if let Some(proof) = proof {
        proof.support(analysis, &name, &mut diagnostic);
    }
    if let Claim::Bound(effect) = claim {
        point_at_holding(analysis, module, effect, &effect_name(effect), &mut diagnostic);
    }
    if let Some(other) = breach.overruled {
        diagnostic.help.push(format!(
            "the rule for `{}` allows it, but this one holds too; to exempt it, add `except = [{:?}]` here",
            clipped(&other.name.text),
            clipped(&module.bare_name),
        ));
    }
    diagnostic.subject = Some(Subject { module: module.name.clone(), topic, assumed });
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
pub fn unmatched(analysis: &Analysis, mention: Mention, word: &Word, suggests: bool) -> Diagnostic {
    let what = if mention.except.is_some() { "the exception" } else { "the rule" };
    let noun = words::module_noun(analysis.language);
    let message = format!("{what} for `{}` matches no {noun}", clipped(&word.text));
    let mut warning = Diagnostic::warning("unused-rule", word.span, message);
    let names = analysis.modules.values().map(|module| module.bare_name.as_str());
    let closest = suggests.then(|| suggest::closest(&word.text, names)).flatten();
    warning.help.extend(closest.map(|name| format!("did you mean `{}`?", clipped(name))));
    warning
}
