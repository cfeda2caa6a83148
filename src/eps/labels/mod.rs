//! Evaluates each effect set to a label with counts, and checks the program against those labels.

mod bodies;
pub mod budget;
mod chain;
mod fixpoint;
mod imports;
mod paths;
mod realisability;
mod sourceless;
mod subeffecting;

use super::counts::{Count, Counts, Entry, Label, Round};
use super::program::Program;
use super::solved::Solved;
use super::typing::sets::{Match, Set};
use super::typing::{Printer, Typed};
use crate::diagnostic::Diagnostic;
use crate::effect::{EffectId, EffectSet};
use crate::eps::facts::{Atom, EffectVariableId, SafetyFacts, SetId, TypeId};
use crate::eps::rules::safety::Safety;
use crate::source::Span;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::cell::OnceCell;

/// The counts of every set.
#[derive(Debug, Default)]
pub struct Labels {
    /// Most sets have one of a few labels, so each is kept once.
    distinct: Vec<Label>,
    positions: IndexVec<SetId, u32>,
    /// It is made from something that has an error, so that checking it would only add noise.
    is_broken: IndexVec<SetId, bool>,
}

impl std::ops::Index<SetId> for Labels {
    type Output = Label;
    fn index(&self, set: SetId) -> &Label {
        &self.distinct[self.positions[set] as usize]
    }
}

impl Labels {
    pub fn new(program: &Program, typed: &Typed, solved: &Solved) -> Self {
        let (mut all, mut known) = (Self::default(), FxHashMap::default());
        for (id, set) in typed.sets.iter_enumerated() {
            let has_error = match set {
                Set::Written { is_broken, .. } => *is_broken,
                Set::Least(skeleton) => typed.skeletons[*skeleton].is_broken,
                _ => false,
            };
            let is_broken = has_error || operands(typed, id).iter().any(|&it| all.is_broken[it]);
            let label = all.evaluate(program, typed, solved, id);
            all.push(&label, is_broken, &mut known);
        }
        all
    }

    /// The label of a set, from those of its [`operands`].
    fn evaluate<'a>(
        &self,
        program: &Program,
        typed: &'a Typed,
        solved: &Solved,
        id: SetId,
    ) -> Cow<'a, Label> {
        Cow::Owned(match &typed.sets[id] {
            Set::Written { label, .. } => return Cow::Borrowed(label),
            Set::Operation(effect) => {
                let with = [(Atom::Effect(*effect), Entry::ONCE)].into_iter().collect();
                Label { with, grants: program.operations[*effect].grants.clone() }
            }
            Set::Unlimited { .. } => {
                Label::plain(Counts::unlimited(solved.has.get(id).iter().copied()))
            }
            Set::Least(skeleton) => {
                budget::least(&typed.skeletons[*skeleton].steps, |set| &self[set])
            }
            Set::Substituted { set, by, round } => {
                let substituted_for = |atom| {
                    by.iter()
                        .find(|&&(own, _)| atom == Atom::Variable(own))
                        .map(|&(_, replacement)| &self[replacement].with)
                };
                self[*set].substitute(substituted_for, *round)
            }
            Set::Inferred { variable, from } => Label::plain(self.least_argument(*variable, from)),
        })
    }

    fn push(&mut self, label: &Label, is_broken: bool, known: &mut FxHashMap<Label, u32>) {
        let position = known.get(label).copied().unwrap_or_else(|| {
            let position = self.distinct.len() as u32;
            self.distinct.push(label.clone());
            known.insert(label.clone(), position);
            position
        });
        self.positions.push(position);
        self.is_broken.push(is_broken);
    }

    /// The least effect argument for `variable`. Where an expected `e(m,n)` is matched with an
    /// actual `x(a,b)`, `e` needs `x` with a `may` of `b/n`, and can promise a `must` of `a/m`.
    fn least_argument(&self, variable: EffectVariableId, from: &[Match]) -> Counts {
        let mut atoms: Vec<Atom> = Vec::new();
        for found in from {
            let is_bound =
                |atom: &Atom| found.bound.iter().any(|&bound| *atom == Atom::Variable(bound));
            atoms.extend(self[found.actual].with.atoms().filter(|atom| !is_bound(atom)));
        }
        atoms.sort_unstable();
        atoms.dedup();
        let entry = |atom: Atom| {
            let (mut must, mut may) = (None::<Count>, Count::ZERO);
            for found in from {
                let (expected, actual) =
                    (&self[found.expected].with, self[found.actual].with.get(atom));
                let scale = expected.get(Atom::Variable(variable));
                let beside = if atom == Atom::Variable(variable) {
                    Entry::ABSENT
                } else {
                    expected.get(atom)
                };
                may = may.max(actual.may.beyond(beside.may).divided(scale.may, Round::Up));
                if scale.must > Count::ZERO {
                    let promised = actual.must.beyond(beside.must).divided(scale.must, Round::Down);
                    must = Some(must.map_or(promised, |so_far| so_far.min(promised)));
                }
            }
            (atom, Entry { must: must.unwrap_or_default().min(may), may })
        };
        atoms.into_iter().map(entry).collect()
    }
}

/// The sets whose counts go into those of this one.
fn operands(typed: &Typed, set: SetId) -> SmallVec<[SetId; 4]> {
    match &typed.sets[set] {
        Set::Written { .. } | Set::Operation(_) | Set::Unlimited { .. } => SmallVec::new(),
        Set::Least(skeleton) => typed.skeletons[*skeleton].calls().map(|call| call.cost).collect(),
        Set::Substituted { set, by, .. } => by.iter().map(|it| it.1).chain([*set]).collect(),
        Set::Inferred { from, .. } => from.iter().flat_map(|it| [it.actual, it.expected]).collect(),
    }
}

/// What the checks have found.
#[derive(Debug, Default)]
pub struct Verdict {
    pub errors: Vec<Diagnostic>,
    /// Each site that breaks a label, with the effect.
    pub violations: Vec<(Span, EffectId)>,
    /// The effects that some wrong label leaves out, so that no label can be trusted to exclude them.
    pub escaping: EffectSet,
    pub safety_facts: SafetyFacts,
    pub safety: Safety,
}

pub fn check(program: &Program, typed: &Typed, solved: &Solved, labels: &Labels) -> Verdict {
    let mut checker = LabelChecker {
        program,
        typed,
        solved,
        labels,
        verdict: Verdict::default(),
        inclusions: OnceCell::new(),
    };
    checker.bodies();
    checker.subeffecting();
    checker.imports();
    checker.sourceless();
    checker.verdict
}

struct LabelChecker<'a> {
    program: &'a Program,
    typed: &'a Typed,
    solved: &'a Solved,
    labels: &'a Labels,
    verdict: Verdict,
    /// For each set, the indices of its constraints in `Typed::inclusions`. Built when an error
    /// needs it.
    inclusions: OnceCell<crate::support::groups::Groups<SetId, usize>>,
}

impl LabelChecker<'_> {
    fn violated(&mut self, span: Span, atoms: &[Atom], escapes: bool) {
        let effects = self.solved.concrete(self.typed, atoms);
        self.verdict.violations.extend(effects.iter().map(|effect| (span, effect)));
        if escapes {
            self.verdict.escaping.extend(self.solved.with_grants(effects).iter());
        }
    }

    fn name(&self, atom: Atom) -> &str {
        self.typed.atom_name(self.program, atom)
    }

    /// "`File.read`, `File.write` and 3 more"
    fn names(&self, atoms: &[Atom]) -> String {
        const SHOWN: usize = 4;
        let mut names: Vec<_> =
            atoms.iter().take(SHOWN).map(|&atom| format!("`{}`", self.name(atom))).collect();
        names.extend((atoms.len() > SHOWN).then(|| format!("{} more", atoms.len() - SHOWN)));
        let last = names.pop().unwrap_or_default();
        if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
    }

    fn text(&self, label: &Label) -> String {
        super::typing::label_text(self.program, self.typed, label)
    }

    fn show(&self, ty: TypeId) -> String {
        Printer::new(self.program, self.typed).with_labels(&|set| &self.labels[set]).text(ty)
    }

    /// Where a label is written, if it is.
    fn written_at(&self, set: SetId) -> Option<Span> {
        match self.typed.sets[self.typed.as_written(set)] {
            Set::Written { span, .. } => Some(span),
            _ => None,
        }
    }
}

/// "once", "3 times"
fn times(count: Count) -> String {
    match count.finite() {
        None => "any number of times".to_owned(),
        Some(1) => "once".to_owned(),
        Some(2) => "twice".to_owned(),
        Some(count) => format!("{count} times"),
    }
}
