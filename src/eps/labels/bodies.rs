//! Checks each body against its label. Unlabelled code has none, but may leave no obligation unmet.

use super::budget::{self, Budget};
use super::paths::{self, Path};
use super::{LabelChecker, times};
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::counts::{Count, Counts, Entry, Label, Round};
use crate::eps::facts::Atom;
use crate::eps::program::{FunctionId, FunctionKind, Import};
use crate::eps::typing::sets::{CallStep, Callee, Skeleton};
use crate::eps::typing::types::ArrowLabel;
use crate::source::Span;

/// A body with the label that it is checked against.
struct Body<'a> {
    name: String,
    skeleton: &'a Skeleton,
    label: &'a Label,
    label_span: Span,
}

impl<'a> LabelChecker<'a> {
    pub(super) fn bodies(&mut self) {
        let (program, typed) = (self.program, self.typed);
        for (id, function) in program.functions.iter_enumerated() {
            let (Some(skeleton), Some(arrow)) =
                (typed.skeleton(id), typed.types.arrow(typed.function_type(id)))
            else {
                continue;
            };
            match (arrow.label, &function.signature.label) {
                (ArrowLabel::Labelled(set), Some(written)) if !written.is_broken => {
                    self.labelled(id, skeleton, &self.labels[set], written.span)
                }
                (ArrowLabel::Labelled(_), _) => {}
                _ => self.unlabelled(
                    skeleton,
                    function.name.span,
                    || program.describe(id),
                    function.kind,
                    function.import.is_some(),
                ),
            }
        }
        for import in &typed.imports {
            let (span, name) =
                (program.exprs[import.expr].span, || "the body of this `import`".to_owned());
            self.unlabelled(
                &typed.skeletons[import.skeleton],
                Import::keyword(span),
                name,
                FunctionKind::Initialiser,
                true,
            );
        }
        self.main_owes_nothing();
    }

    fn is_broken(&self, skeleton: &Skeleton) -> bool {
        skeleton.is_broken || skeleton.calls().any(|call| self.labels.is_broken[call.cost])
    }

    fn labelled(
        &mut self,
        id: FunctionId,
        skeleton: &'a Skeleton,
        label: &'a Label,
        label_span: Span,
    ) {
        let labels = self.labels;
        let mut failures: Vec<(usize, Vec<Atom>)> = Vec::new();
        let mut position = 0;
        let spend = |budget: &mut Budget, call: &CallStep| {
            let short = budget.spend(&labels[call.cost]);
            failures.extend((!short.is_empty()).then_some((position, short)));
            position += 1;
        };
        let end = budget::run(
            &skeleton.steps,
            Budget::new(Some(&label.with)),
            spend,
            |[(a, _), (b, _)]| a.meet(b),
        );
        let shortfall = end.finish(&label.grants);
        if failures.is_empty() && shortfall.owed.is_empty() && shortfall.lacking.is_empty() {
            return;
        }

        let body = Body { name: self.program.describe(id), skeleton, label, label_span };
        let (calls, least): (Vec<_>, _) =
            (skeleton.calls().collect(), budget::least(&skeleton.steps, |set| &labels[set]));
        let granted: rustc_hash::FxHashSet<Atom> =
            calls.iter().flat_map(|call| labels[call.cost].grants.atoms()).collect();
        let mut reported = rustc_hash::FxHashSet::default();
        for (position, short) in failures {
            let call = calls[position];
            let path = |atom| {
                paths::follow(labels, &skeleton.steps, atom, label.with.get(atom), Some(call))
            };
            let was_there = |&atom: &Atom| {
                label.with.get(atom).may > Count::ZERO
                    || granted.contains(&atom) && path(atom).granted_at.is_some()
            };
            let (counted, missing): (Vec<Atom>, Vec<Atom>) = short.into_iter().partition(was_there);
            if !missing.is_empty() {
                self.not_allowed(&body, call, &missing, &least);
            }
            self.violated(call.span, &counted, false);
            for atom in counted.into_iter().filter(|&atom| reported.insert(atom)) {
                self.too_many(&body, call, atom, &path(atom));
            }
            reported.extend(missing);
        }
        if !self.is_broken(skeleton) {
            shortfall.owed.iter().for_each(|&atom| self.still_owed(&body, id, atom));
            let unreported = shortfall.lacking.iter().filter(|atom| !reported.contains(atom));
            unreported.for_each(|&atom| self.cannot_grant(&body, atom, end.get(atom).may));
        }
    }

    fn not_allowed(&mut self, body: &Body, call: &CallStep, atoms: &[Atom], least: &Label) {
        let names = self.names(atoms);
        let verb =
            if matches!(call.callee, Callee::Operation) { "performs" } else { "may perform" };
        let message = format!("{} {verb} {names}, which its label does not allow", body.name);
        let mut error = Diagnostic::error(Code::EffectNotAllowed, call.span, message)
            .here(format!("this {verb} {names}"))
            .related(body.label_span, format!("the label of {}", body.name));
        self.explain_call(&mut error, call, atoms);
        // If the label has no counts, the suggested entries get none either.
        let is_counted = body.label.with.iter().any(|(_, entry)| entry != Entry::UNLIMITED);
        let added = atoms
            .iter()
            .map(|&atom| (atom, if is_counted { least.with.get(atom) } else { Entry::UNLIMITED }));
        let wider =
            Label { with: body.label.with.iter().chain(added).collect(), ..body.label.clone() };
        self.verdict.errors.push(
            error.help(format!("if that is meant, widen the label: `with {}`", self.text(&wider))),
        );
        self.violated(call.span, atoms, true);
    }

    fn too_many(&mut self, body: &Body, call: &CallStep, atom: Atom, path: &Path) {
        let (name, allowed, cost) =
            (self.name(atom), body.label.with.get(atom), self.labels[call.cost].with.get(atom).may);
        let here = match (path.budget.may, cost) {
            (Count::ZERO, Count::ONE) => format!("this is one `{name}` too many"),
            (Count::ZERO, _) => {
                format!("this may perform `{name}` {}, and none is left", times(cost))
            }
            (left, _) => format!(
                "this may perform `{name}` {}, and the budget has only {left} left",
                times(cost)
            ),
        };
        let message =
            format!("{} may perform `{name}` more often than its label allows", body.name);
        let mut error = Diagnostic::error(Code::TooMany, call.span, message).here(here);
        if allowed.may > Count::ZERO {
            error = error
                .related(body.label_span, format!("the label allows it {}", times(allowed.may)));
        }
        error.related.extend(
            path.granted_at.map(|span| {
                crate::diagnostic::Remark::new(span, format!("`{name}` is granted here"))
            }),
        );
        for &span in &path.spent_at {
            error = error.related(span, "already spent here");
        }
        self.explain_call(&mut error, call, &[atom]);
        let is_recursive = matches!(call.callee, Callee::Function(_))
            && self.written_at(call.cost) == Some(body.label_span);
        let needed =
            budget::least(&body.skeleton.steps, |set| &self.labels[set]).with.get(atom).may;
        let needed = Entry { may: if is_recursive { Count::INF } else { needed }, ..allowed };
        if is_recursive {
            error = error.note("a recursive call costs the whole label again, so it needs `inf`");
        }
        let entry = self.text(&Label::plain([(atom, needed)].into_iter().collect()));
        self.verdict.errors.push(
            error.help(format!("if that is meant, allow `{}`", entry.trim_matches(['{', '}']))),
        );
    }

    /// An `obligation-unmet` error that shows where the obligation arose and the branch that skips it.
    fn obligation(
        &self,
        subject: (&str, Span),
        atom: Atom,
        path: &Path,
        label_span: Option<Span>,
    ) -> Diagnostic {
        let (name, (who, span)) = (self.name(atom), subject);
        let message = format!("{who} can end with `{name}` still owed");
        let arose = match (path.obliged_by, label_span) {
            (Some(call), _) => (call, format!("this obliges its caller to perform `{name}`")),
            (None, label) => (label.unwrap_or(span), format!("the label promises `{name}`")),
        };
        let error = |span| Diagnostic::error(Code::ObligationUnmet, span, message);
        match path.skipped_in {
            Some([skipping, other]) => error(skipping)
                .here(format!("this branch does not perform `{name}`"))
                .related(arose.0, arose.1)
                .related(other, "the other branch does"),
            None => {
                let error = error(arose.0).here(arose.1);
                let error = path.spent_at.iter().fold(error, |error, &span| {
                    error.related(span, "this does not settle all of it")
                });
                error.related(span, format!("ends with it owed {}", times(path.budget.must)))
            }
        }
    }

    fn still_owed(&mut self, body: &Body, id: FunctionId, atom: Atom) {
        let path =
            paths::follow(self.labels, &body.skeleton.steps, atom, body.label.with.get(atom), None);
        let error = self.obligation(
            (&body.name, self.program.functions[id].name.span),
            atom,
            &path,
            Some(body.label_span),
        );
        let (name, owed) = (self.name(atom), path.budget.must);
        let other_way = match path.obliged_by {
            Some(_) => format!(
                "hand the obligation on with `grants {{{name}({owed},{})}}`",
                path.budget.may
            ),
            None => format!("lower its `must` to {}", body.label.with.get(atom).must.minus(owed)),
        };
        self.verdict
            .errors
            .push(error.help(format!("perform `{name}` on every path, or {other_way}")));
    }

    fn cannot_grant(&mut self, body: &Body, atom: Atom, left: Count) {
        let (name, promised) = (self.name(atom), body.label.grants.get(atom).may);
        let had = body.label.with.get(atom).may.plus(left, Round::Up) > Count::ZERO;
        let message = format!(
            "{} grants `{name}` {}, which it does not have left",
            body.name,
            times(promised)
        );
        let error = Diagnostic::error(
            if had { Code::TooMany } else { Code::EffectNotAllowed },
            body.label_span,
            message,
        )
        .here(format!("the body leaves {left}"))
        .help("a body can grant only what its `with` set or its calls give it");
        self.verdict.errors.push(error);
    }

    fn unlabelled(
        &mut self,
        skeleton: &Skeleton,
        span: Span,
        name: impl Fn() -> String,
        kind: FunctionKind,
        in_import: bool,
    ) {
        let labels = self.labels;
        if skeleton.calls().all(|call| labels[call.cost].grants.is_empty())
            || self.is_broken(skeleton)
        {
            return;
        }
        let spend = |budget: &mut Budget, call: &CallStep| drop(budget.spend(&labels[call.cost]));
        let end =
            budget::run(&skeleton.steps, Budget::new(None), spend, |[(a, _), (b, _)]| a.meet(b));
        for atom in end.finish(&Counts::default()).owed {
            let path = paths::follow(labels, &skeleton.steps, atom, Entry::UNLIMITED, None);
            let error = self
                .obligation((&name(), span), atom, &path, None)
                .note("unlabelled code cannot hand an obligation on");
            let can_be_labelled = kind != FunctionKind::Initialiser && !in_import;
            let other_way =
                if can_be_labelled { ", or give the def a label that `grants` it" } else { "" };
            self.verdict.errors.push(
                error.help(format!("perform `{}` on every path{other_way}", self.name(atom))),
            );
        }
    }

    fn main_owes_nothing(&mut self) {
        let Some(written) = self
            .program
            .main_def()
            .and_then(|main| self.program.functions[main].signature.label.as_ref())
        else {
            return;
        };
        for (atom, _) in written.label.grants.iter().filter(|(_, entry)| entry.must > Count::ZERO) {
            let name = self.name(atom);
            let error = Diagnostic::error(
                Code::ObligationUnmet,
                written.span,
                format!("the program can end with `{name}` still owed"),
            )
            .here("`main` hands the obligation on, and nothing runs after it")
            .help(format!("perform `{name}` in `main`"));
            self.verdict.errors.push(error);
        }
    }
}
