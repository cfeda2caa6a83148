//! Instantiates effect-polymorphic arrows, with effect arguments that are written or inferred from
//! the value arguments.

use super::calls::Arguments;
use super::sets::{Cause, Match, Set, Source, Substitution};
use super::types::{Arrow, ArrowLabel, Type, Types, method};
use super::{Checker, mismatch};
use crate::eps::counts::{Entry, Label, Round};
use crate::eps::deep;
use crate::eps::facts::{Atom, EffectVariableId, SetId, TypeId};
use crate::eps::program::{ExprId, WrittenLabel};
use crate::source::Span;
use crate::text::words;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The labels in a call's parameters that name its variables, each with the argument's label there.
#[derive(Default)]
struct Matches {
    variables: Vec<EffectVariableId>,
    /// Each with the variables that the label names, and whether it is a lower bound on them (true)
    /// or an upper bound.
    found: Vec<(Match, Vec<EffectVariableId>, bool)>,
    seen: FxHashSet<(TypeId, TypeId, bool)>,
    bound: Vec<EffectVariableId>,
    /// An argument's underlying type does not match its parameter's.
    has_mismatch: bool,
}

impl Checker<'_> {
    /// Types `f[…]`. In an import's body `sets` is empty, since name resolution has refused them.
    pub(super) fn specialise(
        &mut self,
        id: ExprId,
        function: ExprId,
        sets: &[WrittenLabel],
    ) -> TypeId {
        let ty = self.expr(function);
        match self.kind(ty) {
            _ if sets.is_empty() => ty,
            Type::Error => Types::ERROR,
            Type::Arrow(arrow) => {
                match self.instantiate_arrow(id, sets, arrow, &Arguments::new()) {
                    Some(opened) => self.out.types.add(Type::Arrow(opened)),
                    None => Types::ERROR,
                }
            }
            _ => self.mismatch(|this| {
                mismatch(
                    this.program.exprs[function].span,
                    "only a function takes effect arguments",
                )
                .here(format!("this is `{}`", this.show(ty)))
            }),
        }
    }

    /// The arrow with its effect variables replaced.
    pub(super) fn instantiate_arrow(
        &mut self,
        id: ExprId,
        written: &[WrittenLabel],
        arrow: Arc<Arrow>,
        arguments: &Arguments,
    ) -> Option<Arc<Arrow>> {
        let (span, wanted, given) =
            (self.program.exprs[id].span, arrow.variables.len(), written.len());
        let sets = match given {
            0 if wanted == 0 => return Some(arrow),
            0 => self.infer_effect_arguments(&arrow, arguments, span)?,
            _ if given == wanted => written.iter().map(|set| self.written_set(set)).collect(),
            _ => {
                let what = if arguments.is_empty() { "function" } else { "call" };
                let message = format!(
                    "this {what} takes {}, and is given {given}",
                    words::count(wanted, "effect argument")
                );
                self.mismatch(|_| mismatch(span, message).related(arrow.span, "declared here"));
                return None;
            }
        };
        let opened = self.open(&arrow, &sets, span);
        self.out.effect_arguments.insert(id, sets);
        Some(opened.into())
    }

    /// Substitutes `sets` for the variables that the arrow binds.
    pub(super) fn open(&mut self, arrow: &Arrow, sets: &[SetId], span: Span) -> Arrow {
        let by: Substitution = arrow.variables.iter().copied().zip(sets.iter().copied()).collect();
        for &(variable, set) in by.iter() {
            self.add(self.out.substituted_for[variable], Source::Set(set), Cause::Plain, span);
        }
        self.substitute_arrow(arrow, &by)
    }

    /// Fresh effect variables, which are printed with the names of `like`.
    pub(super) fn fresh_variables(&mut self, like: &[EffectVariableId]) -> Vec<EffectVariableId> {
        let fresh = |&like: &EffectVariableId| {
            let replacement = self.unlimited(true);
            self.out.shown_as.push(self.out.shown_as[like]);
            self.out.substituted_for.push(replacement)
        };
        like.iter().map(fresh).collect()
    }

    /// The arrow with `variables` in place of its own.
    pub(super) fn renamed(&mut self, arrow: &Arrow, variables: &[EffectVariableId]) -> Arrow {
        let sets: Vec<_> = variables.iter().map(|&own| self.once(own, arrow.span)).collect();
        Arrow { variables: variables.into(), ..self.open(arrow, &sets, arrow.span) }
    }

    /// `{variable(1,1)}`
    fn once(&mut self, variable: EffectVariableId, span: Span) -> SetId {
        let label = Label::plain([(Atom::Variable(variable), Entry::ONCE)].into_iter().collect());
        self.out.sets.push(Set::Written { label: Arc::new(label), span, is_broken: false })
    }

    /// Capture-avoiding substitution: renames each bound variable of the arrow that may be free in
    /// `by`, and adds the renaming to `by`. This arises when a method is passed a value of its own
    /// type.
    pub(super) fn avoiding_capture(&mut self, arrow: &mut Arrow, by: Substitution) -> Substitution {
        let mut renamings = Vec::new();
        for variable in &mut arrow.variables {
            let own = *variable;
            let may_name = |&(_, set): &(_, SetId)| match &self.out.sets[set] {
                Set::Written { label, .. } => label.atoms().any(|atom| atom == Atom::Variable(own)),
                _ => usize::from(own) < self.program.effect_variables.len(),
            };
            if !by.iter().any(may_name) {
                continue;
            }
            // Reusing one fresh name for each variable keeps the copy of a recursive type finite.
            if !self.renamings.contains_key(&own) {
                let fresh = self.fresh_variables(&[own])[0];
                let set = self.once(fresh, arrow.span);
                self.add(self.out.substituted_for[own], Source::Set(set), Cause::Plain, arrow.span);
                self.renamings.insert(own, (fresh, set));
            }
            let (fresh, set) = self.renamings[&own];
            *variable = fresh;
            renamings.push((own, set));
        }
        if renamings.is_empty() { by } else { by.iter().copied().chain(renamings).collect() }
    }

    fn infer_effect_arguments(
        &mut self,
        arrow: &Arrow,
        arguments: &Arguments,
        span: Span,
    ) -> Option<Vec<SetId>> {
        let mut matches = Matches { variables: arrow.variables.to_vec(), ..Matches::default() };
        for (&(actual, span), &expected) in arguments.iter().zip(&arrow.parameters) {
            self.find_matches(&mut matches, [actual, expected], true, span);
        }
        let mut solved: Vec<(EffectVariableId, SetId)> = Vec::new();
        while solved.len() < arrow.variables.len() {
            let is_open =
                |variable: &EffectVariableId| solved.iter().all(|(done, _)| done != variable);
            let fixing = |variable: EffectVariableId, from_below: bool| {
                let fixes = |(_, named, below): &&(Match, Vec<_>, bool)| {
                    *below == from_below
                        && named.iter().filter(|other| is_open(other)).eq([&variable])
                };
                let from: Vec<_> =
                    matches.found.iter().filter(fixes).map(|(found, ..)| found.clone()).collect();
                (!from.is_empty()).then_some((variable, from))
            };
            let open = || arrow.variables.iter().copied().filter(is_open);
            let next = open()
                .find_map(|variable| fixing(variable, true))
                .or_else(|| open().find_map(|variable| fixing(variable, false)));
            let Some((variable, mut from)) = next else {
                let variable = open().next()?;
                if !matches.has_mismatch {
                    self.cannot_infer(arrow, variable, span);
                    return None;
                }
                // Subtyping will report the argument, which is the real fault.
                solved.push((
                    variable,
                    self.out.sets.push(Set::Written {
                        label: Arc::new(Label::default()),
                        span,
                        is_broken: true,
                    }),
                ));
                continue;
            };
            let by: Substitution = solved[..].into();
            for found in &mut from {
                found.expected = self.substitute_set(found.expected, &by, Round::Down);
            }
            solved.push((variable, self.out.sets.push(Set::Inferred { variable, from })));
        }
        arrow
            .variables
            .iter()
            .map(|variable| solved.iter().find(|(done, _)| done == variable).map(|&(_, set)| set))
            .collect()
    }

    fn cannot_infer(&mut self, arrow: &Arrow, variable: EffectVariableId, span: Span) {
        self.skeleton.is_broken = true;
        let name = &self.program.effect_variables[self.out.shown_as[variable]];
        let example = vec!["{}"; arrow.variables.len()].join(", ");
        let error =
            mismatch(span, format!("the arguments do not fix the effect variable `{}`", name.text))
                .related(name.span, "declared here")
                .help(format!(
                    "give the effect arguments before the parentheses, as in `f[{example}](…)`"
                ));
        self.errors.push(error);
    }

    fn find_matches(
        &mut self,
        matches: &mut Matches,
        types: [TypeId; 2],
        from_below: bool,
        span: Span,
    ) {
        let [actual, expected] = types.map(|ty| self.force(ty));
        if self.out.types.flags[expected].is_closed
            || !matches.seen.insert((actual, expected, from_below))
        {
            return;
        }
        deep(|| match (self.kind(actual), self.kind(expected)) {
            (Type::Pair(actual), Type::Pair(expected)) => {
                (0..2).for_each(|at| {
                    self.find_matches(matches, [actual[at], expected[at]], from_below, span)
                });
            }
            (Type::Object(actual), Type::Object(expected)) => {
                for (name, expected) in expected.iter() {
                    match method(&actual, name) {
                        Some(actual) => {
                            self.find_matches(matches, [actual, *expected], from_below, span)
                        }
                        None => matches.has_mismatch |= from_below,
                    }
                }
            }
            (Type::Arrow(actual), Type::Arrow(expected))
                if actual.variables.len() == expected.variables.len() =>
            {
                self.match_arrows(matches, &actual, &expected, from_below, span);
            }
            _ => matches.has_mismatch = true,
        });
    }

    fn match_arrows(
        &mut self,
        matches: &mut Matches,
        actual: &Arrow,
        expected: &Arrow,
        from_below: bool,
        span: Span,
    ) {
        let actual = if actual.variables == expected.variables {
            actual.clone()
        } else {
            self.renamed(actual, &expected.variables)
        };
        let outer = matches.bound.len();
        matches.bound.extend(&expected.variables);
        let (cost, result) = match actual.label {
            ArrowLabel::Unlabelled(captures) if from_below => {
                // The parameter types may name the variables that are being inferred. Those count
                // as empty here, as a variable adds nothing to itself.
                let nothing = self.out.sets.push(Set::Written {
                    label: Arc::new(Label::default()),
                    span,
                    is_broken: false,
                });
                let by: Substitution =
                    matches.variables.iter().map(|&variable| (variable, nothing)).collect();
                let given: Vec<_> = self
                    .substitute_arrow(expected, &by)
                    .parameters
                    .iter()
                    .map(|&ty| (ty, span))
                    .collect();
                let (cost, result) = self.unlabelled_call(captures, &actual, &given);
                (Some(cost), result)
            }
            label => (label.set(), actual.result),
        };
        if let (Some(cost), ArrowLabel::Labelled(label)) = (cost, expected.label) {
            let is_named = |variable: &EffectVariableId| {
                !matches.bound.contains(variable) && self.names(label, *variable)
            };
            let named: Vec<_> = matches.variables.iter().copied().filter(is_named).collect();
            matches.found.push((
                Match { expected: label, actual: cost, bound: matches.bound.clone() },
                named,
                from_below,
            ));
        }
        for (&actual, &expected) in actual.parameters.iter().zip(&expected.parameters) {
            self.find_matches(matches, [actual, expected], !from_below, span);
        }
        self.find_matches(matches, [result, expected.result], from_below, span);
        matches.bound.truncate(outer);
    }

    /// Whether the `with` set of a written label names the variable.
    fn names(&self, set: SetId, variable: EffectVariableId) -> bool {
        match &self.out.sets[set] {
            Set::Written { label, .. } => label.with.get(Atom::Variable(variable)) != Entry::ABSENT,
            Set::Substituted { set, by, .. } => deep(|| {
                by.iter().all(|&(replaced, _)| replaced != variable) && self.names(*set, variable)
                    || by.iter().any(|&(replaced, replacement)| {
                        self.names(replacement, variable) && self.names(*set, replaced)
                    })
            }),
            _ => false,
        }
    }
}
