//! The stages from syntax trees to a checked program: names, types, effect sets and labels.

use super::counts::Label;
use super::labels::{self, Labels, Verdict};
use super::names;
use super::program::Program;
use super::solved::Solved;
use super::syntax::ast;
use super::typing::sets::Source;
use super::typing::{self, Typed};
use crate::diagnostic::Diagnostic;
use crate::effect::EffectSet;
use crate::eps::facts::TypeId;
use crate::support::timings::Timings;

/// A program that parses, and all that is known about it.
#[derive(Debug)]
pub struct Checked {
    pub program: Program,
    pub typed: Typed,
    pub solved: Solved,
    pub labels: Labels,
    pub verdict: Verdict,
    /// Every error and warning, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Its names and underlying types are right, so it can be audited and run even if its labels
    /// are wrong.
    pub is_well_formed: bool,
    /// How many of the diagnostics are errors.
    pub errors: usize,
}

impl Checked {
    /// What a set of resources loses when only some operations are kept. `None` if it would gain: a
    /// narrowed resource counts what its operations grant, also of another resource, and a whole one does not.
    pub fn dropped_by_narrowing(&self, ty: TypeId, kept: EffectSet) -> Option<EffectSet> {
        let mut before = self.typed.operations(&self.program, ty);
        if self.typed.types.narrowing(ty).is_some() {
            before = self.solved.with_grants(before);
        }
        let after = self.solved.with_grants(kept);
        after.less(&before).is_empty().then(|| before.less(&after))
    }

    pub fn label_text(&self, label: &Label) -> String {
        typing::label_text(&self.program, &self.typed, label)
    }

    /// `effects(ty)`, for a type that some bound or capture is made from.
    pub fn effects(&self, ty: TypeId) -> EffectSet {
        self.solved.concrete(&self.typed, self.solved.atoms(&self.typed, Source::Effects(ty)))
    }
}

/// A program whose names and underlying types are known, and whose labels are still to be checked.
pub struct TypedProgram {
    pub program: Program,
    pub typed: Typed,
    diagnostics: Vec<Diagnostic>,
    label_errors: Vec<Diagnostic>,
}

impl TypedProgram {
    pub fn new(
        files: Vec<Vec<ast::Item>>,
        question: Option<&ast::Question>,
        timings: &Timings,
    ) -> Self {
        let (program, mut diagnostics, label_errors) =
            timings.phase("names", || names::resolve(&files, question));
        let ((), (typed, type_errors)) =
            timings.phase("types", || rayon::join(|| drop(files), || typing::check(&program)));
        diagnostics.extend(type_errors);
        Self { program, typed, diagnostics, label_errors }
    }

    pub fn is_well_formed(&self) -> bool {
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// All the stages that follow, one after the other.
    pub fn check(self, timings: &Timings) -> Checked {
        let solved = self.solve(timings);
        let label_results = self.check_labels(&solved, timings);
        self.finish(solved, label_results)
    }

    pub fn solve(&self, timings: &Timings) -> Solved {
        timings
            .phase("effects", || Solved::new(typing::facts::facts(&self.program, &self.typed, [])))
    }

    pub fn check_labels(&self, solved: &Solved, timings: &Timings) -> (Labels, Verdict) {
        timings.phase("labels", || {
            let labels = Labels::new(&self.program, &self.typed, solved);
            let mut verdict = labels::check(&self.program, &self.typed, solved, &labels);
            if !self.label_errors.is_empty() {
                // Nothing is checked against a label that has an error, so it may hide any effect.
                verdict.escaping = self.program.effects.effects.indices().collect();
            }
            (labels, verdict)
        })
    }

    pub fn finish(self, solved: Solved, (labels, mut verdict): (Labels, Verdict)) -> Checked {
        let is_well_formed = self.is_well_formed();
        let Self { program, typed, mut diagnostics, label_errors } = self;

        diagnostics.extend(label_errors.into_iter().chain(verdict.errors.drain(..)));
        diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);
        diagnostics.dedup();
        let errors = diagnostics.iter().filter(|found| found.is_error()).count();
        Checked { program, typed, solved, labels, verdict, diagnostics, is_well_formed, errors }
    }
}
