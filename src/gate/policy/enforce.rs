//! Holds each module of an analysis to the rules that match it.

use super::findings::{unmatched, violation};
use super::patterns::{Closeness, Mention, mentions};
use super::{BAD_POLICY, Limits, Policy, Rule, opaque_kinds};
use crate::analysis::{Module, OpaqueKind};
use crate::diagnostic::Diagnostic;
use crate::effect::{EffectId, EffectTable, ResourceId};
use crate::gate::document::{MAX_FAULTS, Word, unknown};
use crate::gate::proof::Prover;
use crate::source::Span;
use crate::words;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The violations, and warnings for names that match nothing; or the effects that do not exist.
pub fn enforce(policy: &Policy, prover: &mut Prover) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
    let analysis = prover.analysis;
    let rules = resolve(&policy.rules, &analysis.effects)?;
    let (mut found, mut used) = (Vec::new(), FxHashSet::default());
    for (id, module) in analysis.modules.iter() {
        let matching = policy.patterns.matching(module);
        // A rule applies where its name matches and none of its exceptions does.
        let applies = |run: &[Mention]| match run {
            [Mention { rule, except: None }] => Some(&rules[*rule]),
            _ => None,
        };
        let own: Vec<_> = matching.chunk_by(|a, b| a.rule == b.rule).filter_map(applies).collect();
        for claim in claims(module) {
            let breach = breach(&own, claim, &analysis.effects);
            found.extend(breach.map(|breach| violation(prover, id, claim, &breach)));
        }
        used.extend(matching);
    }
    let unused = mentions(&policy.rules).filter(|(mention, _)| !used.contains(mention));
    let warn = |(index, (mention, word))| unmatched(analysis, mention, word, index < MAX_FAULTS);
    found.extend(unused.enumerate().map(warn));
    Ok(found)
}

/// Something that a module has, and that a rule can forbid.
#[derive(Clone, Copy)]
pub enum Claim {
    Uses(EffectId),
    Bound(EffectId),
    Opaque(OpaqueKind),
}

fn claims(module: &Module) -> impl Iterator<Item = Claim> {
    let kinds: BTreeSet<_> = module.opaque.iter().map(|site| site.kind).collect();
    let effects = module.uses.iter().map(Claim::Uses).chain(module.bound.iter().map(Claim::Bound));
    effects.chain(kinds.into_iter().map(Claim::Opaque))
}

/// What a word in a list stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Meaning {
    AnyEffect,
    Resource(ResourceId),
    Effect(EffectId),
    Opaque(OpaqueKind),
}

/// Each meaning with the place that names it.
type List = FxHashMap<Meaning, Span>;

struct Lists {
    allow: Option<(Span, List)>,
    deny: List,
}

struct Resolved<'p> {
    rule: &'p Rule,
    closeness: Closeness,
    uses: Lists,
    bound: Lists,
    opaque: Lists,
}

impl Resolved<'_> {
    fn lists(&self, claim: Claim) -> &Lists {
        match claim {
            Claim::Uses(_) => &self.uses,
            Claim::Bound(_) => &self.bound,
            Claim::Opaque(_) => &self.opaque,
        }
    }
}

fn resolve<'p>(
    rules: &'p [Rule],
    table: &EffectTable,
) -> Result<Vec<Resolved<'p>>, Vec<Diagnostic>> {
    let effects = table.effects.iter().map(|(id, one)| (one.name.clone(), Meaning::Effect(id)));
    let resources = table.resources.iter().flat_map(|(id, one)| {
        [one.name.clone(), format!("{}.*", one.name)].map(|name| (name, Meaning::Resource(id)))
    });
    let any = [("*".to_owned(), Meaning::AnyEffect)];
    let meanings: FxHashMap<_, _> = effects.chain(resources).chain(any).collect();

    let words = rules.iter().flat_map(|rule| rule.uses.words().chain(rule.bound.words()));
    let strangers = words.filter(|word| !meanings.contains_key(&word.text)).take(MAX_FAULTS);
    let mut faults: Vec<_> = strangers.map(|word| unknown_effect(word, table)).collect();
    if !faults.is_empty() {
        faults.sort_by_key(|fault| fault.primary.span);
        return Err(faults);
    }
    let effect = |word: &Word| Vec::from_iter(meanings.get(&word.text).copied());
    let kinds = |word: &Word| opaque_kinds(word).map(Meaning::Opaque).collect();
    let one = |rule: &'p Rule| Resolved {
        rule,
        closeness: Closeness::of(&rule.name.text),
        uses: lists(&rule.uses, effect),
        bound: lists(&rule.bound, effect),
        opaque: lists(&rule.opaque, kinds),
    };
    Ok(rules.iter().map(one).collect())
}

fn lists(limits: &Limits, meanings: impl Fn(&Word) -> Vec<Meaning>) -> Lists {
    let placed = |word: &Word| meanings(word).into_iter().zip(std::iter::repeat(word.span));
    let list = |words: &[Word]| words.iter().flat_map(placed).collect();
    let allow = limits.allow.as_ref().map(|(span, words)| (*span, list(words)));
    Lists { allow, deny: list(&limits.deny) }
}

fn unknown_effect(word: &Word, table: &EffectTable) -> Diagnostic {
    let named = word.text.split('.').next().unwrap_or_default();
    let resources = || table.resources.values().map(|resource| resource.name.as_str());
    let effects = || table.effects.values().map(|effect| effect.name.as_str());
    let known: Vec<&str> = match table.resources.values().find(|one| one.name == named) {
        Some(resource) => words::effect_names(table, &resource.effects),
        None => resources().chain(effects()).collect(),
    };
    let fault = unknown(BAD_POLICY, "effect", word, &known);
    match opaque_kinds(word).next() {
        Some(_) => fault.note("a kind of opaque site goes in `opaque.allow` or `opaque.deny`"),
        None => fault,
    }
}

pub struct Breach<'p> {
    pub(super) rule: &'p Rule,
    /// The word of `deny` that names the claim, or the `allow` list that does not.
    pub place: Span,
    pub is_denied: bool,
    /// Another rule that allows the claim, in vain.
    pub(super) overruled: Option<&'p Rule>,
}

/// Every `deny` holds. Of the `allow` lists, the closest ones do.
fn breach<'p>(rules: &[&Resolved<'p>], claim: Claim, table: &EffectTable) -> Option<Breach<'p>> {
    let meanings = match claim {
        Claim::Uses(effect) | Claim::Bound(effect) => {
            let resource = Meaning::Resource(table.effects[effect].resource);
            [Meaning::Effect(effect), resource, Meaning::AnyEffect]
        }
        Claim::Opaque(kind) => [Meaning::Opaque(kind); 3],
    };
    let find = |list: &List| meanings.iter().find_map(|meaning| list.get(meaning)).copied();
    let allows = || rules.iter().filter_map(|one| Some((one, one.lists(claim).allow.as_ref()?)));
    let closest = allows().map(|(one, _)| one.closeness).max();
    let binding = || allows().filter(|(one, _)| Some(one.closeness) == closest);

    let denied = rules.iter().find_map(|one| Some((one.rule, find(&one.lists(claim).deny)?)));
    let unlisted = binding().find(|(_, (_, list))| find(list).is_none());
    let (rule, place) = denied.or(unlisted.map(|(one, (span, _))| (one.rule, *span)))?;
    let mut allowing = binding().filter(|(_, (_, list))| find(list).is_some());
    let overruled = allowing.find(|(one, _)| one.rule.name != rule.name).map(|(one, _)| one.rule);
    Some(Breach { rule, place, is_denied: denied.is_some(), overruled })
}
