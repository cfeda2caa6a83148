//! The diagnostics of rules by path: one for each cause in each file, and one for each idle glob.

use super::Guarded;
use super::causes::{Cause, Deed};
use super::globs::has_wildcard;
use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic, Remark};
use crate::effect::{EffectId, power};
use crate::gate::policy::Rule;
use crate::gate::policy::findings::{Description, Violation, exception_help, finding};
use crate::gate::toml_text::{Word, clipped};
use crate::gate::witness::{Witness, WitnessFinder};
use crate::graph::{EdgeId, EdgeKind, NodeId};
use crate::query::sites::UseSite;
use crate::source::Span;
use crate::source::language::Language;
use crate::text::{suggest, words};
use indexmap::IndexMap;
use std::collections::BTreeSet;

/// How many more lines with the same cause a diagnostic points at.
const OTHER_LINES: usize = 3;

/// The deeds at one line of a file that break one rule in one way, the gravest first.
type Line<'a, 'p> = Vec<Cause<'a, 'p>>;

/// What makes two lines one cause.
#[derive(PartialEq, Eq, Hash)]
enum Sameness {
    /// They call the same code for the same effects.
    Callee(NodeId, Vec<EffectId>),
    /// They lead to opaque sites of this kind in other files.
    Beyond(&'static str),
    /// Their chains end at this site, as when several files import one that reads `process.env`.
    End(Span, Vec<EffectId>),
    Alone(usize),
}

pub fn of_causes(
    finder: &mut WitnessFinder,
    guarded: &[Guarded],
    mut causes: Vec<Cause>,
) -> Vec<Diagnostic> {
    let analysis = finder.analysis;
    let place = |it: &Cause| place_of(finder, &it.deed);
    let line_of = |it: &Cause| analysis.sources.position(place(it)).line;
    causes.sort_by_cached_key(|it| {
        let rank = step_of(&it.deed).map(|it| power::rank(&analysis.effects, it.1));
        (it.file, is_assumed(&it.deed), line_of(it), rank, place(it))
    });
    let mut lines: IndexMap<_, Line> = IndexMap::new();
    for cause in causes {
        // Only effects join: a target or a kind of opaque site is a finding by itself.
        let described = describe(analysis, &cause);
        let topic = step_of(&cause.deed).is_none().then(|| described.topic.key());
        let Violation { rule, is_denied, .. } = cause.violation;
        let manner = (cause.file, described.code, rule.name.span, is_denied);
        let line = lines.entry((manner, line_of(&cause), topic)).or_default();
        // A line that has a sure finding gets no assumed one beside it.
        if line.first().is_none_or(|it| is_assumed(&it.deed) == described.is_assumed) {
            line.push(cause);
        }
    }
    let mut same: IndexMap<_, Vec<(Span, Line)>> = IndexMap::new();
    for (at, ((manner, ..), line)) in lines.into_iter().enumerate() {
        let callee = step_of(&line[0].deed).map(|it| finder.chain_finder.target(it.0));
        let sameness =
            match (&line[0].deed, callee.filter(|&it| analysis.graph[it].code().is_some())) {
                (_, Some(callee)) => Sameness::Callee(callee, effects_of(&line)),
                (Deed::Opaque(exit), _) if exit.callee.is_some() => {
                    Sameness::Beyond(exit.site.kind.name())
                }
                _ => Sameness::Alone(at),
            };
        same.entry((manner, is_assumed(&line[0].deed), sameness))
            .or_default()
            .push((place(&line[0]), line));
    }
    let (mut found, mut by_cause) = (Vec::new(), IndexMap::<_, Vec<usize>>::new());
    for (((_, code, rule, _), is_assumed, sameness), lines) in same {
        let diagnostic = to_diagnostic(finder, guarded, &lines);
        let line = &lines[0].1;
        let is_import =
            step_of(&line[0].deed).is_some_and(|it| analysis.graph[it.0].kind == EdgeKind::Loads);
        let sameness = match (&line[0].deed, diagnostic.chain.last()) {
            (Deed::Opaque(exit), _) => Sameness::End(exit.site.span, Vec::new()),
            (_, Some(last)) if is_import => Sameness::End(last.span, effects_of(line)),
            _ => sameness,
        };
        by_cause.entry((code, is_assumed, rule, sameness)).or_default().push(found.len());
        found.push(diagnostic);
    }
    by_cause.values().for_each(|all| name_repeats(analysis, &mut found, all));
    found
}

/// The first finding with a cause names the others, which the text of `check` then leaves out.
fn name_repeats(analysis: &Analysis, found: &mut [Diagnostic], all: &[usize]) {
    let [first, repeats @ ..] = all else { return };
    let file = found[*first].subject.as_ref().map(|it| it.module.clone());
    for &repeat in repeats {
        found[repeat].subject.iter_mut().for_each(|it| it.same_cause_as = file.clone());
    }
    let places =
        Vec::from_iter(repeats.iter().map(|&it| analysis.sources.location(found[it].primary.span)));
    if !places.is_empty() {
        found[*first].notes.push(format!(
            "the same cause breaks the rule at {}",
            words::first_few(&places, OTHER_LINES)
        ));
    }
}

/// The edge and the effect of a deed that is an effect.
fn step_of(deed: &Deed) -> Option<(EdgeId, EffectId)> {
    match deed {
        Deed::Effect(site) => Some((site.edge, site.effect)),
        Deed::OnLoad(early) => Some((early.edge, early.effect)),
        Deed::Target(..) | Deed::Opaque(_) | Deed::Unread(_) => None,
    }
}

fn effects_of(line: &Line) -> Vec<EffectId> {
    let mut effects = Vec::from_iter(line.iter().filter_map(|it| Some(step_of(&it.deed)?.1)));
    effects.dedup();
    effects
}

fn place_of(finder: &WitnessFinder, deed: &Deed) -> Span {
    match deed {
        Deed::Effect(site) | Deed::Target(_, Some(site)) => finder.analysis.graph[site.edge].site,
        Deed::OnLoad(early) => early.span,
        Deed::Target(target, None) => target.span,
        Deed::Opaque(exit) => exit.place,
        Deed::Unread(site) => site.span,
    }
}

fn is_assumed(deed: &Deed) -> bool {
    match deed {
        Deed::Effect(site) => site.assumed,
        Deed::OnLoad(early) => early.is_assumed,
        Deed::Target(target, site) => target.is_assumed || site.is_some_and(|it| it.assumed),
        Deed::Opaque(_) | Deed::Unread(_) => false,
    }
}

fn describe(analysis: &Analysis, cause: &Cause) -> Description {
    let mut described = Description::of(analysis, cause.claim());
    if let Deed::Opaque(exit) = &cause.deed
        && exit.callee.is_some()
    {
        described.text = format!("comes to an opaque site, {}", exit.site.kind.name());
    }
    Description { is_assumed: is_assumed(&cause.deed), ..described }
}

fn to_diagnostic(
    finder: &mut WitnessFinder,
    guarded: &[Guarded],
    lines: &[(Span, Line)],
) -> Diagnostic {
    let (analysis, (place, line)) = (finder.analysis, &lines[0]);
    let (cause, path) = (&line[0], guarded[line[0].file].path);
    let mut described = describe(analysis, cause);
    if let all @ [first, _, ..] =
        &Vec::from_iter(effects_of(line).into_iter().map(|it| analysis.effects.name(it)))[..]
    {
        described.text = described.text.replacen(first, &words::list(all), 1);
    }
    let mut diagnostic = finding(path, described, &cause.violation, *place);
    let alike = line.iter().filter_map(|it| match it.deed {
        Deed::Effect(site) if step_of(&cause.deed).is_some_and(|it| it.1 == site.effect) => {
            Some(site)
        }
        _ => None,
    });
    let nearest: Option<UseSite> = finder.chain_finder.nearest(alike);
    let witness = match &cause.deed {
        Deed::Effect(site) => Some(finder.chain(nearest.unwrap_or(*site))),
        Deed::OnLoad(early) => Some(finder.early(early)),
        Deed::Target(target, site) => {
            let named = Remark::new(target.span, "it is named here");
            diagnostic.primary.text = site.map_or(named.text.clone(), |it| {
                finder.chain_finder.step(it.edge, it.effect).remark().text
            });
            diagnostic.related.splice(0..0, site.map(|_| named));
            None
        }
        Deed::Opaque(exit) => {
            finder.opaque_exit(exit, &mut diagnostic);
            None
        }
        Deed::Unread(site) => Some(Witness::Opaque(vec![site])),
    };
    witness.into_iter().for_each(|it| it.support(analysis, &clipped(path), &mut diagnostic));
    // Unless it is verbose, `check` leaves the chain out.
    if let Some(last) = diagnostic.chain.last().filter(|it| it.span != *place) {
        diagnostic.notes.push(format!(
            "in the end, {}  {}",
            last.text,
            analysis.sources.location(last.span)
        ));
    }
    let others = lines[1..].iter().take(OTHER_LINES).map(|it| Remark::new(it.0, "and here"));
    diagnostic.related.splice(0..0, others);
    if lines.len() > OTHER_LINES + 1 {
        diagnostic.notes.push(format!("the file has {} such places", lines.len()));
    }
    if cause.violation.rule.implies_opaque && cause.violation.span == cause.violation.rule.name.span
    {
        diagnostic.notes.push("an opaque site can hide any effect, so a rule by path allows only the kinds in its `opaque.allow`".into());
    }
    diagnostic.help.push(exception_help(
        analysis,
        path,
        &Vec::from_iter(line.iter().map(Cause::claim)),
    ));
    diagnostic
}

/// `has_matched` says that its `except` takes away all that it matches.
pub fn idle_rule(
    analysis: &Analysis,
    rule: &Rule,
    has_matched: bool,
    paths: &[&str],
) -> Diagnostic {
    let cause =
        if has_matched { "leaves out every file that it matches" } else { "matches no file" };
    let message =
        format!("the rule for `{}` {cause}, and so guards nothing", clipped(&rule.name.text));
    let fault = Diagnostic::error(Code::UnusedRule, rule.name.span, message);
    match meant(&rule.name.text, paths) {
        _ if has_matched => fault,
        _ if analysis.language == Language::Eps => fault.note("rules by path are for JavaScript"),
        Some(glob) => fault.help(format!("did you mean `{}`?", clipped(&glob))),
        None => fault.note("a path counts from the project's folder, and only the project's own code that is read can match"),
    }
}

pub fn idle_exception(word: &Word) -> Diagnostic {
    let message =
        format!("the exception for `{}` matches no file of its rule", clipped(&word.text));
    Diagnostic::warning(Code::UnusedRule, word.span, message)
}

/// The glob with the nearest real path in place of its first steps.
fn meant(glob: &str, paths: &[&str]) -> Option<String> {
    let folders =
        paths.iter().flat_map(|path| path.match_indices('/').map(|(end, _)| &path[..end]));
    let known = BTreeSet::from_iter(folders.chain(paths.iter().copied()));
    // `app/[id]` is a set of letters to a glob, and a folder to its author.
    let literal = glob.trim_start_matches("./").trim_end_matches(['*', '/']);
    if has_wildcard(literal) && known.contains(literal) {
        return Some(super::globs::under(literal));
    }
    let slashed = glob.replace('\\', "/");
    let steps = Vec::from_iter(slashed.split('/').filter(|it| !["", "."].contains(it)));
    let (fixed, rest) = steps.split_at(steps.iter().take_while(|it| !has_wildcard(it)).count());
    let (fixed, end) = (fixed.join("/"), format!("/{}", fixed.join("/")));
    let near = known.iter().copied().find(|it| *it == fixed || it.ends_with(&end));
    let near = near.or_else(|| suggest::closest(&fixed, known.iter().copied()))?;
    Some([&[near], rest].concat().join("/")).filter(|it| it != glob)
}
