//! Rules by path, such as `[files."src/domain/**"]`, which judge the project's own files.

mod causes;
mod findings;
mod globs;
mod proposals;

pub use globs::PathGlob;
pub use proposals::proposals;

use super::enforce::{Outcome, Resolved, excuses, violation};
use super::findings::{Claim, Violation};
use super::patterns::{PatternRef, only};
use super::{Policy, Section};
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::gate::witness::WitnessFinder;
use crate::graph::NodeId;
use crate::query::parts::own_files;
use crate::source::FileId;
use rustc_hash::FxHashSet;

/// A file that some rule by path applies to.
struct Guarded<'r, 'p> {
    file: FileId,
    path: &'r str,
    code: Vec<NodeId>,
    /// Those rules, and its exceptions.
    rules: Vec<&'r Resolved<'p>>,
}

impl<'p> Guarded<'_, 'p> {
    fn violation(&self, analysis: &Analysis, claim: Claim) -> Option<Violation<'p>> {
        violation(&self.rules, claim, &analysis.effects)
    }
}

/// The violations, and what is said of globs that match nothing. It marks the exceptions that it uses
/// in `outcome`.
pub fn enforce(policy: &Policy, analysis: &Analysis, outcome: &mut Outcome) -> Vec<Diagnostic> {
    let by_path = || policy.rules.iter().enumerate().filter(|it| it.1.section == Section::Files);
    // A package that is fetched to be judged has none of the project's files.
    if by_path().next().is_none() || analysis.is_preview() {
        return Vec::new();
    }
    let (mut guarded, mut paths, mut at_work) = (Vec::new(), Vec::new(), FxHashSet::default());
    for (file, code) in own_files(analysis) {
        let (path, mut rules) = (analysis.sources[file].project_path.as_str(), Vec::new());
        paths.push(path);
        for (rule, it) in by_path() {
            let Some((_, except)) = it.globs.split_first().filter(|it| it.0.matches(path)) else {
                continue;
            };
            let lifting = Vec::from_iter((0..except.len()).filter(|&at| except[at].matches(path)));
            let names = lifting.iter().map(|&at| Some(at)).chain([None]);
            outcome.used.extend(names.map(|except| PatternRef { rule, except }));
            if lifting.is_empty() {
                at_work.insert(rule);
                rules.push(&outcome.rules[rule]);
            }
        }
        if rules.is_empty() {
            continue;
        }
        let escaped = only(path);
        for (rule, it) in policy.rules.iter().enumerate() {
            if it.section == Section::Exceptions && [path, &escaped].contains(&&*it.name.text) {
                outcome.used.insert(PatternRef { rule, except: None });
                rules.push(&outcome.rules[rule]);
            }
        }
        guarded.push(Guarded { file, path, code, rules });
    }

    let mut finder = WitnessFinder::of_parts(analysis);
    let mut causes = causes::find(&finder, &guarded);
    causes.retain(|it| {
        let excuses = excuses(&guarded[it.file].rules, it.claim(), &analysis.effects);
        outcome.needed.extend(&excuses);
        excuses.is_empty()
    });
    let mut found = findings::of_causes(&mut finder, &guarded, causes);
    for (at, rule) in by_path() {
        let is_used = |except| outcome.used.contains(&PatternRef { rule: at, except });
        if !at_work.contains(&at) {
            found.push(findings::idle_rule(analysis, rule, is_used(None), &paths));
            continue;
        }
        let idle = rule.except.iter().enumerate().filter(|it| !is_used(Some(it.0)));
        found.extend(idle.map(|(_, word)| findings::idle_exception(word)));
    }
    found
}
