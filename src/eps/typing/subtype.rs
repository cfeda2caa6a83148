//! Subtyping. Underlying types are compared here. A pair of labels leaves a [`LabelConstraint`],
//! and a capture variable an `Inclusion`.

use super::sets::{Cause, LabelConstraint, Source};
use super::types::{Arrow, ArrowLabel, Type, method};
use super::{Checker, mismatch};
use crate::eps::deep;
use crate::eps::facts::{SetId, TypeId};
use crate::eps::program::Base;
use crate::source::Span;
use rustc_hash::FxHashMap;

/// A deferred check that `found` is a subtype of `expected`.
pub struct Goal {
    found: TypeId,
    expected: TypeId,
    span: Span,
    wanted: Wanted,
}

/// Why a type is expected.
#[derive(Clone, Copy)]
pub enum Wanted {
    Written(Span),
    Parameter(Span),
    Condition,
    /// The underlying types are known to match: only the constraints on effects matter.
    Flow,
}

/// The state of one goal.
struct Walk<'a> {
    span: Span,
    /// The coinductive hypotheses: the pairs that are assumed to be subtypes.
    assumed: &'a mut FxHashMap<([TypeId; 2], bool), Assumed>,
}

struct Assumed {
    captured: Option<SetId>,
    /// The set was made for this pair, so more may be added to it.
    is_shared: bool,
}

#[derive(Clone, Copy)]
struct Position {
    is_flipped: bool,
    /// In the result of unlabelled code: what the found side's unlabelled arrows capture.
    captured: Option<SetId>,
}

/// Why subtyping fails, if there is more to say than that the types differ.
pub type MismatchReason = Option<String>;

impl Checker<'_> {
    pub(super) fn expect(&mut self, found: TypeId, expected: TypeId, span: Span, wanted: Wanted) {
        if found != expected {
            self.goals.push(Goal { found, expected, span, wanted });
        }
    }

    pub(super) fn settle_goals(&mut self) {
        while let Some((module, ty, span)) = self.aliases.module_uses.pop() {
            let instance = self.module_type(module);
            self.expect(instance, ty, span, Wanted::Flow);
        }
        let mut assumed = FxHashMap::default();
        for Goal { found, expected, span, wanted } in std::mem::take(&mut self.goals) {
            self.at = Some(span);
            let before = (self.out.label_constraints.len(), self.out.inclusions.len());
            assumed.clear();
            // Clearing a table that one large goal has grown would slow all the others.
            assumed.shrink_to(64);
            let mut walk = Walk { span, assumed: &mut assumed };
            let Err(reason) = self.subtype(
                found,
                expected,
                Position { is_flipped: false, captured: None },
                &mut walk,
            ) else {
                continue;
            };
            self.out.label_constraints.truncate(before.0);
            self.out.inclusions.truncate(before.1);
            let (found, expected) = (self.show(found), self.show(expected));
            let mut error = mismatch(span, format!("expected `{expected}`, found `{found}`"))
                .here(format!("this is `{found}`"));
            error.notes.extend(reason);
            self.errors.push(match wanted {
                Wanted::Written(span) => error.related(span, "expected because of this"),
                Wanted::Parameter(span) => error.related(span, "the parameter is declared here"),
                Wanted::Condition => error.note("the condition of an `if` is a `Bool`"),
                Wanted::Flow => error,
            });
        }
    }

    /// Checks that `found` is a subtype of `expected`, and emits the constraints on their effects.
    fn subtype(
        &mut self,
        found: TypeId,
        expected: TypeId,
        mut at: Position,
        walk: &mut Walk,
    ) -> Result<(), MismatchReason> {
        let (found, expected) = (self.force(found), self.force(expected));
        if found == expected || self.is_exhausted() {
            return Ok(());
        }
        let kinds = (self.kind(found), self.kind(expected));
        match &kinds {
            (Type::Error, _) | (_, Type::Error) | (Type::Object(_), Type::Base(Base::Unit)) => {
                return Ok(());
            }
            (Type::Resources(_), Type::Resources(_)) => {
                return self.out.subtype_resources(self.program, found, expected);
            }
            _ => {}
        }
        let Some(captured) = self.assume([found, expected], at.captured, walk) else {
            return Ok(());
        };
        at.captured = captured;
        deep(|| match kinds {
            (Type::Pair(found), Type::Pair(expected)) => (0..2).try_for_each(|part| {
                self.subtype_part(found[part], expected[part], at, walk, || {
                    "part of the pair".into()
                })
            }),
            (Type::Object(own), Type::Object(wanted)) => {
                wanted.iter().try_for_each(|(name, wanted)| {
                    let own = method(&own, name)
                        .ok_or_else(|| format!("`{}` has no method `{name}`", self.show(found)))?;
                    self.subtype_part(own, *wanted, at, walk, || format!("the method `{name}`"))
                })
            }
            (Type::Arrow(own), Type::Arrow(wanted)) => {
                self.subtype_arrows([found, expected], [&own, &wanted], at, walk)
            }
            _ => Err(None),
        })
    }

    /// Records the hypothesis for a pair. Returns the capture set to compare it under, or `None` if
    /// it needs no comparison. A recursive type meets one pair repeatedly with different captures,
    /// so the second visit gets a new set, to which later visits only add.
    fn assume(
        &mut self,
        pair: [TypeId; 2],
        captured: Option<SetId>,
        walk: &mut Walk,
    ) -> Option<Option<SetId>> {
        let key = (pair, captured.is_some());
        let (Some(&Assumed { captured: Some(earlier), is_shared }), Some(now)) =
            (walk.assumed.get(&key), captured)
        else {
            return walk
                .assumed
                .insert(key, Assumed { captured, is_shared: false })
                .is_none()
                .then_some(captured);
        };
        if earlier == now {
            return None;
        }
        let shared = if is_shared { earlier } else { self.unlimited(true) };
        self.add(shared, Source::Set(now), Cause::Plain, walk.span);
        walk.assumed.insert(key, Assumed { captured: Some(shared), is_shared: true });
        (!is_shared).then_some(Some(shared))
    }

    fn subtype_part(
        &mut self,
        found: TypeId,
        expected: TypeId,
        at: Position,
        walk: &mut Walk,
        part: impl Fn() -> String,
    ) -> Result<(), MismatchReason> {
        self.subtype(found, expected, at, walk).map_err(|reason| {
            reason.or_else(|| {
                Some(format!(
                    "in {}, `{}` does not fit `{}`",
                    part(),
                    self.show(found),
                    self.show(expected)
                ))
            })
        })
    }

    fn subtype_arrows(
        &mut self,
        ids: [TypeId; 2],
        [own, wanted]: [&Arrow; 2],
        at: Position,
        walk: &mut Walk,
    ) -> Result<(), MismatchReason> {
        for (what, own, wanted) in [
            ("parameters", own.parameters.len(), wanted.parameters.len()),
            ("effect variables", own.variables.len(), wanted.variables.len()),
        ] {
            if own != wanted {
                return Err(Some(format!(
                    "the number of {what} differs: `{}` has {own}, not {wanted}",
                    self.show(ids[0])
                )));
            }
        }
        if wanted.parameters.iter().any(|&ty| !self.out.types.members(ty).is_empty()) {
            self.out.resource_takers.push(ids);
        }
        let renamed;
        let (own, wanted) = if own.variables == wanted.variables {
            (own, wanted)
        } else {
            let shared = self.fresh_variables(&wanted.variables);
            for (&shared, &called) in shared.iter().zip(&wanted.variables) {
                self.add(
                    self.out.substituted_for[shared],
                    Source::Set(self.out.substituted_for[called]),
                    Cause::Plain,
                    walk.span,
                );
            }
            renamed = (self.renamed(own, &shared), self.renamed(wanted, &shared));
            (&renamed.0, &renamed.1)
        };

        let given: smallvec::SmallVec<[_; 2]> =
            wanted.parameters.iter().map(|&ty| (ty, wanted.span)).collect();
        let captures = match own.label {
            ArrowLabel::Unlabelled(captures) => Some(at.captured.unwrap_or(captures)),
            _ => None,
        };
        self.constrain_labels(ids, [own.label, wanted.label], (captures, &given), at, walk.span);

        let flipped = Position { is_flipped: !at.is_flipped, captured: None };
        for (&own, &wanted) in own.parameters.iter().zip(&wanted.parameters) {
            self.subtype_part(wanted, own, flipped, walk, || "a parameter".into())?;
        }
        let captured = captures.or(at.captured).filter(|_| self.has_capture_variables(own.result));
        let captured = captured.map(|captures| self.with_effects_of(captures, &given, true));
        self.subtype_part(own.result, wanted.result, Position { captured, ..at }, walk, || {
            "the result".into()
        })
    }

    fn constrain_labels(
        &mut self,
        [actual, expected]: [TypeId; 2],
        [own, wanted]: [ArrowLabel; 2],
        (captures, given): (Option<SetId>, &[(TypeId, Span)]),
        at: Position,
        span: Span,
    ) {
        let (cost, label) = match (own, captures, wanted) {
            (ArrowLabel::Labelled(own), _, ArrowLabel::Labelled(wanted)) if own != wanted => {
                (own, Some(wanted))
            }
            (_, Some(captures), ArrowLabel::Labelled(wanted)) => {
                (self.with_effects_of(captures, given, false), Some(wanted))
            }
            (ArrowLabel::Labelled(own), _, ArrowLabel::Unlabelled(capture_variable)) => {
                self.add(capture_variable, Source::Effects(actual), Cause::Flows, span);
                (own, None)
            }
            (_, Some(captures), ArrowLabel::Unlabelled(capture_variable)) => {
                let flowing = match self.out.types.arrow(actual) {
                    Some(arrow) if own.set() != Some(captures) => {
                        let arrow = Arrow {
                            label: ArrowLabel::Unlabelled(captures),
                            ..Arrow::clone(arrow)
                        };
                        self.out.types.add(Type::Arrow(arrow.into()))
                    }
                    _ => actual,
                };
                return self.add(capture_variable, Source::Effects(flowing), Cause::Flows, span);
            }
            _ => return,
        };
        self.out.label_constraints.push(LabelConstraint {
            cost,
            actual,
            expected,
            label,
            is_flipped: at.is_flipped,
            span,
        });
    }
}
