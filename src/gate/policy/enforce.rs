//! Checks each module of an analysis against the policy rules that match it.

use super::exceptions::Thing;
use super::findings::{Claim, Violation, to_diagnostics, unmatched};
use super::name_lists::{self, NameLists};
use super::patterns::{PatternRef, Specificity, pattern_refs};
use super::{AllowDeny, BAD_POLICY, Policy, Rule, Section, by_path, opaque_kinds};
use crate::analysis::conduct::{TargetKind, Time};
use crate::analysis::{Analysis, Module, ModuleId, OpaqueKind};
use crate::diagnostic::Diagnostic;
use crate::effect::{EffectId, EffectTable, ResourceId};
use crate::gate::toml_text::{MAX_FAULTS, Word, unknown};
use crate::gate::witness::WitnessFinder;
use crate::source::Span;
use crate::source::language::Language;
use crate::text::words;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The violations, and warnings for names that match nothing. Fails if the policy names an unknown
/// effect.
pub fn enforce<'a>(
    policy: &Policy,
    finder: &mut WitnessFinder<'a>,
) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
    let analysis = finder.analysis;
    let mut outcome = apply(policy, analysis)?;
    let mut found = by_path::enforce(policy, analysis, &mut outcome);
    let Outcome { mut violations, used, needed, .. } = outcome;
    // A package's install scripts are one finding.
    violations
        .dedup_by(|b, a| a.0 == b.0 && matches!((a.1, b.1), (Claim::Script(_), Claim::Script(_))));
    found.extend(to_diagnostics(finder, &violations));
    // A `*` rule for a stage also covers future packages, so it gets no warning if it matches none
    // today.
    let is_standing = |pattern: &PatternRef| {
        let Rule { section, name, .. } = &policy.rules[pattern.rule];
        let is_for_all = *section != Section::Modules && name.text == "*";
        is_for_all && pattern.except.is_none() && analysis.language == Language::JavaScript
    };
    let unused =
        pattern_refs(&policy.rules).filter(|(it, _)| !used.contains(it) && !is_standing(it));
    let warn = |(index, (pattern, word)): (usize, (PatternRef, &Word))| {
        unmatched(analysis, &policy.rules[pattern.rule], pattern, word, index < MAX_FAULTS)
    };
    found.extend(unused.enumerate().map(warn));
    for (rule, Rule { name, exceptions, .. }) in policy.rules.iter().enumerate() {
        let is_matched = used.contains(&PatternRef { rule, except: None });
        let unneeded = exceptions.iter().filter(|it| is_matched && !needed.contains(&it.span));
        found.extend(unneeded.map(|it| it.unneeded(name)));
    }
    Ok(found)
}

/// As [`enforce`], for the rules by path alone.
pub fn enforce_by_path(
    policy: &Policy,
    analysis: &Analysis,
) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
    let mut outcome = Outcome { rules: resolve(policy, &analysis.effects)?, ..Outcome::default() };
    Ok(by_path::enforce(policy, analysis, &mut outcome))
}

#[derive(Default)]
pub struct Outcome<'a, 'p> {
    pub violations: Vec<(ModuleId, Claim<'a>, Violation<'p>)>,
    /// One for each rule of the policy.
    pub(super) rules: Vec<Resolved<'p>>,
    /// The names that match some module.
    pub(super) used: FxHashSet<PatternRef>,
    /// The exceptions that excuse some violation.
    pub(super) needed: FxHashSet<Span>,
}

pub fn apply<'a, 'p>(
    policy: &'p Policy,
    analysis: &'a Analysis,
) -> Result<Outcome<'a, 'p>, Vec<Diagnostic>> {
    let (rules, mut outcome) = (resolve(policy, &analysis.effects)?, Outcome::default());
    for (id, module) in analysis.modules.iter_enumerated() {
        let mut matching = policy.patterns.matching(module);
        matching.retain(|it| policy.rules[it.rule].section.covers(module.stage()));
        // A rule applies where its name matches and none of its `except` does.
        let applies = |run: &[PatternRef]| match run {
            [PatternRef { rule, except: None }] => Some(&rules[*rule]),
            _ => None,
        };
        let own: Vec<_> = matching.chunk_by(|a, b| a.rule == b.rule).filter_map(applies).collect();
        for claim in claims(module, analysis.language) {
            let Some(violation) = violation(&own, claim, &analysis.effects) else { continue };
            match excuses(&own, claim, &analysis.effects) {
                none if none.is_empty() => outcome.violations.push((id, claim, violation)),
                excuses => outcome.needed.extend(excuses),
            }
        }
        outcome.used.extend(matching);
    }
    Ok(Outcome { rules, ..outcome })
}

/// Where the exceptions for a claim are written.
pub(super) fn excuses(rules: &[&Resolved], claim: Claim, table: &EffectTable) -> Vec<Span> {
    let any_script = Claim::Opaque(OpaqueKind::InstallScript);
    let wider = matches!(claim, Claim::Script(_)).then_some(any_script);
    let things = Vec::from_iter([claim].into_iter().chain(wider).map(|it| Thing::of(it, table)));
    rules
        .iter()
        .flat_map(|it| things.iter().filter_map(|thing| it.exceptions.get(thing)))
        .copied()
        .collect()
}

fn claims(module: &Module, language: Language) -> impl Iterator<Item = Claim<'_>> {
    // eps has only the targets that are literals, which is too little to judge by.
    let targets = module.targets.listed().filter(move |_| language == Language::JavaScript);
    let mut kinds: BTreeSet<_> = module.opaque.iter().map(|site| site.kind).collect();
    kinds.retain(|&it| it != OpaqueKind::InstallScript || module.install_scripts.is_empty());
    (module.uses.iter().map(Claim::Uses))
        .chain(module.bound.iter().map(Claim::Bound))
        .chain(kinds.into_iter().map(Claim::Opaque))
        .chain(module.install_scripts.iter().map(Claim::Script))
        .chain(targets.map(Claim::Target))
        .chain(module.early.iter().map(Claim::Early))
        .chain(module.patches.iter().map(Claim::Patch))
}

/// What a word in a list stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Meaning {
    AnyEffect,
    Resource(ResourceId),
    Effect(EffectId),
    Opaque(OpaqueKind),
}

/// Each meaning, with the span of the word that names it.
type List = FxHashMap<Meaning, Span>;

struct Lists {
    allow: Option<(Span, List)>,
    deny: List,
}

/// A rule whose lists are resolved against the program's effects.
pub(super) struct Resolved<'p> {
    pub rule: &'p Rule,
    specificity: (Specificity, Section),
    uses: Lists,
    bound: Lists,
    on_behalf: Lists,
    opaque: Lists,
    at_install: Lists,
    on_load: Lists,
    exceptions: FxHashMap<&'p Thing, Span>,
}

/// What one rule says of one claim.
#[derive(Default)]
struct Verdict {
    /// The word of `deny` that names it.
    denial: Option<Span>,
    /// The `allow` list, and whether that names it.
    allowance: Option<(Span, bool)>,
}

impl Lists {
    fn judge(&self, meanings: &[Meaning]) -> Verdict {
        let find = |list: &List| meanings.iter().find_map(|meaning| list.get(meaning)).copied();
        let allowance = self.allow.as_ref().map(|(span, list)| (*span, find(list).is_some()));
        Verdict { denial: find(&self.deny), allowance }
    }
}

/// `kind` is that of a target, and `None` for a patch.
fn judge_name(lists: &NameLists, name: &str, kind: Option<TargetKind>) -> Verdict {
    let allow = lists.allow.as_ref();
    Verdict {
        denial: name_lists::denial(&lists.deny, kind, name),
        allowance: allow.map(|(span, list)| (*span, name_lists::find(list, name).is_some())),
    }
}

impl Resolved<'_> {
    fn judge(&self, claim: Claim, table: &EffectTable) -> Verdict {
        let meanings = |effect: EffectId| {
            let resource = Meaning::Resource(table.effects[effect].resource);
            [Meaning::Effect(effect), resource, Meaning::AnyEffect]
        };
        match claim {
            Claim::Uses(effect) => self.uses.judge(&meanings(effect)),
            Claim::Bound(effect) => self.bound.judge(&meanings(effect)),
            Claim::OnBehalf(effect) => self.on_behalf.judge(&meanings(effect)),
            Claim::Opaque(kind) => self.opaque.judge(&[Meaning::Opaque(kind)]),
            Claim::Script(_) => self.opaque.judge(&[Meaning::Opaque(OpaqueKind::InstallScript)]),
            Claim::Early(early) => match early.time {
                Time::Install => self.at_install.judge(&meanings(early.effect)),
                Time::Load => self.on_load.judge(&meanings(early.effect)),
            },
            Claim::Target(target) => {
                let effect = table.name(target.effect);
                let lists = self.rule.targets.iter().find(|it| it.0 == effect);
                lists
                    .map(|it| judge_name(&it.1, &target.name, TargetKind::of(effect)))
                    .unwrap_or_default()
            }
            Claim::Patch(patch) => judge_name(&self.rule.patches, &patch.name, None),
        }
    }
}

fn resolve<'p>(
    Policy { rules, ignore, .. }: &'p Policy,
    table: &EffectTable,
) -> Result<Vec<Resolved<'p>>, Vec<Diagnostic>> {
    let effects =
        table.effects.iter_enumerated().map(|(id, one)| (one.name.clone(), Meaning::Effect(id)));
    let resources = table.resources.iter_enumerated().flat_map(|(id, one)| {
        [one.name.clone(), format!("{}.*", one.name)].map(|name| (name, Meaning::Resource(id)))
    });
    let any = [("*".to_owned(), Meaning::AnyEffect)];
    let meanings: FxHashMap<_, _> = effects.chain(resources).chain(any).collect();

    let allow_deny = rules
        .iter()
        .flat_map(|it| [&it.uses, &it.bound, &it.on_behalf, &it.at_install, &it.on_load]);
    let words = allow_deny.flat_map(AllowDeny::words).chain(&ignore.effects);
    let unknown_words = words.filter(|word| !meanings.contains_key(&word.text)).take(MAX_FAULTS);
    let mut faults: Vec<_> = unknown_words.map(|word| unknown_effect(word, table)).collect();
    let names = words::effect_names(table, &table.effects.indices().collect());
    let excepted = rules.iter().flat_map(|it| &it.exceptions).filter_map(|it| it.effect.as_ref());
    let excepted =
        excepted.filter(|it| !matches!(meanings.get(&it.text), Some(Meaning::Effect(_))));
    faults.extend(excepted.take(MAX_FAULTS).map(|it| unknown(BAD_POLICY, "effect", it, &names)));
    if !faults.is_empty() {
        faults.sort_by_key(|fault| fault.primary.span);
        return Err(faults);
    }
    let effect = |word: &Word| Vec::from_iter(meanings.get(&word.text).copied());
    let kinds = |word: &Word| opaque_kinds(word).map(Meaning::Opaque).collect();
    let one = |rule: &'p Rule| Resolved {
        rule,
        specificity: (
            rule.globs
                .first()
                .map_or(Specificity::of(&rule.name.text), |it| Specificity::Path(it.fixed_steps)),
            rule.section,
        ),
        uses: lists(&rule.uses, effect),
        bound: lists(&rule.bound, effect),
        on_behalf: lists(&rule.on_behalf, effect),
        opaque: lists(&rule.opaque, kinds),
        at_install: lists(&rule.at_install, effect),
        on_load: lists(&rule.on_load, effect),
        exceptions: rule.exceptions.iter().map(|it| (&it.thing, it.span)).collect(),
    };
    Ok(rules.iter().map(one).collect())
}

fn lists(allow_deny: &AllowDeny, meanings: impl Fn(&Word) -> Vec<Meaning>) -> Lists {
    let with_span = |word: &Word| meanings(word).into_iter().zip(std::iter::repeat(word.span));
    let list = |words: &[Word]| words.iter().flat_map(with_span).collect();
    let allow = allow_deny.allow.as_ref().map(|(span, words)| (*span, list(words)));
    Lists { allow, deny: list(&allow_deny.deny) }
}

fn unknown_effect(word: &Word, table: &EffectTable) -> Diagnostic {
    let named = word.text.split('.').next().unwrap_or_default();
    let resources = || table.resources.iter().map(|resource| resource.name.as_str());
    let effects = || table.effects.iter().map(|effect| effect.name.as_str());
    let known: Vec<&str> = match table.resources.iter().find(|one| one.name == named) {
        Some(resource) => words::effect_names(table, &resource.effects),
        None => resources().chain(effects()).collect(),
    };
    let fault = unknown(BAD_POLICY, "effect", word, &known);
    match opaque_kinds(word).next() {
        Some(_) => fault.note("a kind of opaque site goes in `opaque.allow` or `opaque.deny`"),
        None => fault,
    }
}

/// Every `deny` applies. Of the `allow` lists, only the most specific do.
pub(super) fn violation<'p>(
    rules: &[&Resolved<'p>],
    claim: Claim,
    table: &EffectTable,
) -> Option<Violation<'p>> {
    let verdicts = Vec::from_iter(rules.iter().map(|one| (one, one.judge(claim, table))));
    let allows = || verdicts.iter().filter_map(|(one, it)| Some((one, it.allowance?)));
    let most_specific = allows().map(|(one, _)| one.specificity).max();
    let binding = || allows().filter(|(one, _)| Some(one.specificity) == most_specific);

    let denied = verdicts.iter().find_map(|(one, it)| Some((one.rule, it.denial?)));
    let unlisted = binding().find(|(_, (_, is_listed))| !is_listed);
    let (rule, span) = denied.or(unlisted.map(|(one, (span, _))| (one.rule, span)))?;
    let mut allowing = binding().filter(|(_, (_, is_listed))| *is_listed);
    let overruled = allowing.find(|(one, _)| one.rule.name != rule.name).map(|(one, _)| one.rule);
    Some(Violation { rule, span, is_denied: denied.is_some(), overruled })
}
