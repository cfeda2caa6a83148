//! The gains as a reviewer reads them: an entry for each cause, the worst first, and ever shorter.

use super::entry::{Entry, release_name, test_file};
use super::mild::Mild;
use crate::analysis::Analysis;
use crate::gate::causes::Finding;
use crate::gate::comparison::Comparison;
use crate::report::layout::Page;
use crate::report::style;
use crate::source::Sources;
use crate::source::language::Language;
use crate::text::words;
use indexmap::{IndexMap, IndexSet};

/// Later entries have one line each, unless they are urgent.
const ENTRIES_IN_FULL: usize = 10;

pub struct Review {
    entries: Vec<Entry>,
    pub(super) mild: Mild,
    /// With the mild ones.
    pub(super) causes: usize,
    language: Language,
    /// The new side was fetched only to be read, so the advice does not mention a lock.
    is_preview: bool,
    is_own_code: bool,
}

impl Review {
    pub fn new(comparison: &Comparison) -> Self {
        let mut causes: IndexMap<_, (Vec<&Finding>, IndexSet<&str>)> = IndexMap::new();
        for finding in &comparison.gained {
            let cause = finding.cause.unwrap_or(finding.change);
            let name = match test_file(comparison, &cause) {
                None if cause.module.version.is_some() => cause.module.package(),
                file => file.or(Some(cause.module.name)),
            };
            let (own, inheritors) = causes.entry((name, cause.module.release())).or_default();
            match finding.cause {
                None => own.push(finding),
                Some(_) => _ = inheritors.insert(release_name(finding.change.module)),
            }
        }
        let causes = causes.into_values().filter(|(own, _)| !own.is_empty());
        let mut all = Vec::from_iter(
            causes.map(|(own, inheritors)| (Entry::new(comparison, &own, inheritors), own)),
        );
        all.sort_by_cached_key(|(it, _)| (it.order(), it.module.clone()));
        let (causes, mut entries, mut mild) = (all.len(), Vec::new(), Mild::default());
        for (entry, own) in all {
            // Mild gains are folded into one line, unless there is only one entry.
            if causes > 1 && entry.can_be_folded() {
                mild.add(entry.module, &own)
            } else {
                entries.push(entry)
            }
        }
        let is_preview = comparison.new.is_some_and(Analysis::is_preview);
        Self {
            entries,
            mild,
            causes,
            language: comparison.language,
            is_preview,
            is_own_code: comparison.since.is_some(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.causes == 0
    }

    pub(super) fn full_and_brief(&self) -> (&[Entry], &[Entry]) {
        let urgent = self.entries.partition_point(Entry::is_urgent);
        self.entries.split_at(urgent.max(ENTRIES_IN_FULL).min(self.entries.len()))
    }

    /// Styled, with an empty line at its end.
    pub fn text(&self, sources: Option<&Sources>) -> String {
        let (mut page, (full, brief)) = (Page::default(), self.full_and_brief());
        for entry in full {
            entry.write(&mut page, sources);
            page.gap();
        }
        brief.iter().for_each(|it| it.write_briefly(&mut page, sources));
        self.write_mild(&mut page);
        page.gap();
        page.finish()
    }

    /// A line for each entry that would be shown in full, and one for the rest.
    pub(super) fn write_summary(&self, page: &mut Page) {
        let (first, rest) = self.full_and_brief();
        first.iter().for_each(|it| it.write_briefly(page, None));
        if !rest.is_empty() {
            let names = Vec::from_iter(rest.iter().map(|it| &it.module));
            page.line(&[(style::PLAIN, &format!("+ also {}", words::first_few(&names, 4)))]);
        }
        self.write_mild(page);
    }

    fn write_mild(&self, page: &mut Page) {
        if let Some(line) = self.mild.wording(str::to_owned) {
            page.line(&[(style::PLAIN, &format!("+ {line}"))]);
        }
    }

    /// "2 packages have gained authority".
    pub fn tally(&self) -> String {
        let verb = if self.causes == 1 { "has" } else { "have" };
        format!("{} {verb} gained authority", words::modules(self.causes, self.language))
    }

    /// What to do next, a sentence to a line.
    pub fn advice(&self) -> Vec<&'static str> {
        let accept: &[&str] = match (self.is_preview, self.language) {
            _ if self.is_own_code => {
                return vec!["Check that each is intended. `--verbose` shows each chain of calls."];
            }
            (true, _) => &["If these gains fit what the new version is for, upgrade."],
            (_, Language::Eps) => {
                &["If these gains are intended, run `capscope lock` and commit the result."]
            }
            (_, Language::JavaScript) => &[
                "If a package's gains are intended, run `capscope lock --accept PACKAGE --reason TEXT`",
                "and commit the result. `capscope lock` accepts them all.",
            ],
        };
        let undo = match self.language {
            Language::Eps => "If not, undo the change. `--verbose` shows each chain of calls.",
            Language::JavaScript => {
                "If not, keep the old version, and do not run the new one. `--verbose` shows each chain."
            }
        };
        let ignore = (!self.mild.is_empty() && !self.is_preview)
            .then_some("To let mild gains pass, list them under `lock.ignore` in the policy.");
        accept.iter().copied().chain([undo]).chain(ignore).collect()
    }

    pub fn advice_text(&self) -> String {
        let advice = self.advice();
        let rest = String::from_iter(advice[1..].iter().map(|it| format!("      {it}\n")));
        style::headed(style::HELP, "help", advice[0]) + &rest
    }
}
