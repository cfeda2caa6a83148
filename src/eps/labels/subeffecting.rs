//! Checks the constraints between labels that typing has left: subeffecting from subtyping, and
//! equality from joins.

use super::budget::Budget;
use super::{LabelChecker, times};
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::counts::{Count, Label};
use crate::eps::facts::Atom;
use crate::eps::typing::ASCRIBE;
use crate::eps::typing::sets::{CallStep, Callee, LabelConstraint};

impl LabelChecker<'_> {
    pub(super) fn subeffecting(&mut self) {
        let labels = self.labels;
        let mut reported = rustc_hash::FxHashSet::default();
        for constraint in self
            .typed
            .label_constraints
            .iter()
            .filter(|constraint| !constraint.label.is_some_and(|label| labels.is_broken[label]))
        {
            for (error, atoms) in self.constraint_errors(constraint) {
                self.violated(constraint.span, &atoms, error.code == Code::EffectNotAllowed);
                // The methods of one object often fail for one reason.
                if reported.insert((constraint.span, error.code, atoms)) {
                    self.verdict.errors.push(error);
                }
            }
        }
        for &(first, second, span) in &self.typed.equal_labels {
            if labels[first] != labels[second]
                && !labels.is_broken[first]
                && !labels.is_broken[second]
            {
                let (first, second) = (self.text(&labels[first]), self.text(&labels[second]));
                let error =
                    Diagnostic::error(Code::TypeMismatch, span, "the branches have no common type")
                        .here(format!(
                            "a parameter is labelled `{first}` in one and `{second}` in the other"
                        ));
                self.verdict.errors.push(error.help(ASCRIBE));
            }
        }
    }

    fn constraint_errors(&self, constraint: &LabelConstraint) -> Vec<(Diagnostic, Vec<Atom>)> {
        let (cost, unlabelled) = (&self.labels[constraint.cost], Label::default());
        let expected = constraint.label.map_or(&unlabelled, |label| &self.labels[label]);
        let mut budget = Budget::new(constraint.label.map(|_| &expected.with));
        let short = budget.spend(cost);
        let mut shortfall = budget.finish(&expected.grants);
        shortfall.lacking.retain(|atom| !short.contains(atom));
        if self.labels.is_broken[constraint.cost] {
            shortfall = Default::default();
        }
        if short.is_empty() && shortfall.owed.is_empty() && shortfall.lacking.is_empty() {
            return Vec::new();
        }

        let (subject, required_by) = if constraint.is_flipped {
            ("the expected type lets callers pass a function that", "this function's parameter")
        } else {
            ("this function", "the expected type")
        };
        let error = |code, fault: String| {
            self.constraint_error(constraint, code, format!("{subject} {fault}"))
        };
        let (counted, missing): (Vec<_>, Vec<_>) =
            short.into_iter().partition(|&atom| expected.with.get(atom).may > Count::ZERO);
        let call = CallStep {
            cost: constraint.cost,
            span: constraint.span,
            callee: Callee::Function(constraint.actual),
        };
        let mut errors = Vec::new();
        if !missing.is_empty() {
            let names = self.names(&missing);
            let mut error = error(
                Code::EffectNotAllowed,
                format!("may perform {names}, which {required_by} does not allow"),
            );
            self.explain_call(&mut error, &call, &missing);
            errors.push((
                error.help(format!("if that is meant, add {names} to the label of {required_by}")),
                missing,
            ));
        }
        for atom in counted {
            let (name, often, allowed) = (
                self.name(atom),
                times(cost.with.get(atom).may),
                times(expected.with.get(atom).may),
            );
            let mut error = error(
                Code::TooMany,
                format!("may perform `{name}` {often}, and {required_by} allows it only {allowed}"),
            );
            self.explain_call(&mut error, &call, &[atom]);
            errors.push((error, vec![atom]));
        }
        for atom in shortfall.owed {
            let name = self.name(atom);
            let error = if cost.grants.get(atom).must > expected.grants.get(atom).must {
                error(Code::ObligationUnmet, format!("leaves `{name}` owed, which {required_by} would forget"))
                    .help(format!("perform `{name}` in the function, or label {required_by} with `grants {{{name}({},{})}}`", cost.grants.get(atom).must, cost.grants.get(atom).may))
            } else {
                let promised = times(expected.with.get(atom).must);
                error(
                    Code::ObligationUnmet,
                    format!(
                        "need not perform `{name}` at least {promised}, as {required_by} promises"
                    ),
                )
            };
            errors.push((error, Vec::new()));
        }
        for atom in shortfall.lacking {
            let had = expected.with.get(atom).may > Count::ZERO
                || cost.grants.get(atom).may > Count::ZERO;
            let fault = format!(
                "does not grant `{}` {}, as {required_by} promises",
                self.name(atom),
                times(expected.grants.get(atom).may)
            );
            errors.push((
                error(if had { Code::TooMany } else { Code::EffectNotAllowed }, fault),
                Vec::new(),
            ));
        }
        errors
    }

    fn constraint_error(
        &self,
        constraint: &LabelConstraint,
        code: Code,
        message: String,
    ) -> Diagnostic {
        let arrow = |ty| self.typed.types.arrow(ty);
        let cost = self.text(&self.labels[constraint.cost]);
        let source = arrow(constraint.actual)
            .and_then(|arrow| arrow.source)
            .map(|id| &self.program.functions[id].name.text);
        let mut error = Diagnostic::error(code, constraint.span, message).here(
            match source.filter(|name| !name.is_empty()) {
                _ if constraint.is_flipped => {
                    format!("it could be passed a function that costs `{cost}`")
                }
                Some(name) => format!("a call of `{name}` costs `{cost}`"),
                None => format!("a call of this costs `{cost}`"),
            },
        );
        let span = constraint
            .label
            .and_then(|label| self.written_at(label))
            .or(arrow(constraint.expected).map(|arrow| arrow.span));
        if let Some(span) = span.filter(|&span| span != constraint.span) {
            error = error.related(
                span,
                match constraint.label {
                    Some(label) => format!("expected to fit `{}`", self.text(&self.labels[label])),
                    None => "this arrow has no label".to_owned(),
                },
            );
        }
        error
    }
}
