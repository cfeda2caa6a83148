//! Checks the program again with changes made: narrowing one type can break a join, an import or a signature far away.

use super::change::{Candidate, Key, edits};
use super::{Audited, TRIAL_BYTES};
use crate::eps::check;
use crate::source::Sources;
use crate::support::timings::Timings;
use rustc_hash::FxHashSet;

pub struct Trials<'a> {
    audited: Audited<'a>,
    /// The size of the program.
    bytes: usize,
    /// How many more checks may be run.
    left: usize,
    refused: FxHashSet<Key>,
    /// Those that have passed on their own.
    passed: FxHashSet<Key>,
}

impl<'a> Trials<'a> {
    pub fn new(audited: Audited<'a>, most_bytes: usize) -> Self {
        let files = audited.sources.iter().take(audited.checked.program.files);
        let bytes = files.map(|file| file.text.len()).sum::<usize>().max(1);
        let (refused, passed) = Default::default();
        Self { audited, bytes, left: most_bytes / bytes, refused, passed }
    }

    pub fn refused(&self) -> &FxHashSet<Key> {
        &self.refused
    }

    /// Whether all the candidates pass. They are tried together, and in a small program each alone
    /// too.
    pub fn accept(&mut self, candidates: &mut [Candidate]) -> bool {
        let before = self.refused.len();
        if candidates.len() > 1 && candidates.len() * self.bytes <= TRIAL_BYTES / 2 {
            for candidate in candidates.iter() {
                if !self.passed.contains(&candidate.key()) {
                    match self.passes([candidate]) {
                        Some(true) => self.passed.insert(candidate.key()),
                        Some(false) => self.refused.insert(candidate.key()),
                        None => break,
                    };
                }
            }
        }
        if self.refused.len() == before && !candidates.is_empty() {
            let is_tried = self.bisect(&mut Vec::new(), candidates).is_some();
            candidates.iter_mut().for_each(|candidate| candidate.suggestion.is_tried = is_tried);
        }
        self.refused.len() == before
    }

    /// Finds the candidates that fail, by bisection. `None` if the checks ran out.
    fn bisect<'c>(&mut self, kept: &mut Vec<&'c Candidate>, rest: &'c [Candidate]) -> Option<()> {
        if self.passes(kept.iter().copied().chain(rest))? {
            kept.extend(rest);
        } else if let [only] = rest {
            self.refused.insert(only.key());
        } else {
            let (first, second) = rest.split_at(rest.len() / 2);
            self.bisect(kept, first)?;
            self.bisect(kept, second)?;
        }
        Some(())
    }

    /// Whether the changes add no error.
    fn passes<'c>(&mut self, candidates: impl IntoIterator<Item = &'c Candidate>) -> Option<bool> {
        self.left = self.left.checked_sub(1)?;
        let Audited { sources, checked, .. } = self.audited;
        let changed = edits(sources, &checked.program, candidates).apply(sources);
        // A policy and a lock may have joined the sources since.
        let changed: Sources = changed.into_iter().take(checked.program.files).collect();
        let again = check(&changed, &Timings::default());
        Some(again.is_ok_and(|again| again.is_well_formed && again.errors <= checked.errors))
    }
}
