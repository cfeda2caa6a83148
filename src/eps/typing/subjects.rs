//! Finds the expression or declaration at a position, and types what `capscope type` asks about.

use super::sets::Set;
use super::subtype::Wanted;
use super::types::Type;
use super::{Checker, Typed};
use crate::eps::counts::{Counts, Label};
use crate::eps::facts::{SetId, TypeId};
use crate::eps::program::{
    Binding, ExprId, ExprKind, FunctionId, FunctionKind, Program, VariableId,
};
use crate::source::Span;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Expr(ExprId),
    /// Where it is declared.
    Variable(VariableId),
    /// A def or a method, where it is declared.
    Def(FunctionId),
}

impl Typed {
    /// The smallest expression or declared name that holds the character at the start of `at`.
    pub fn subject_at(&self, program: &Program, at: Span) -> Option<Subject> {
        let at = Span { end: at.start + 1, ..at };
        let is_top_level = |id| {
            program.modules.iter().any(|own| program.functions[own.initialiser].body == Some(id))
        };
        let defs = program
            .functions
            .iter_enumerated()
            .filter(|(_, def)| matches!(def.kind, FunctionKind::Def { .. } | FunctionKind::Method));
        let variables = program.variables.iter_enumerated().filter(|(_, own)| match own.binding {
            Binding::This => own.name.text != "this",
            binding => !matches!(binding, Binding::Def(_)),
        });
        let (_, subject) = (defs.map(|(id, def)| (def.head, Subject::Def(id))))
            .chain(variables.map(|(id, own)| (own.name.span, Subject::Variable(id))))
            .chain(program.exprs.iter_enumerated().map(|(id, expr)| (expr.span, Subject::Expr(id))))
            .filter(|(span, _)| span.contains(at))
            .filter(|&(_, subject)| !matches!(subject, Subject::Expr(id) if is_top_level(id)))
            .min_by_key(|(span, _)| span.end - span.start)?;
        let Subject::Expr(id) = subject else { return Some(subject) };
        Some(Subject::Expr(self.operation_call(program, id).unwrap_or(id)))
    }

    /// An operation is no value apart from the call that gives it arguments.
    fn operation_call(&self, program: &Program, member: ExprId) -> Option<ExprId> {
        let ExprKind::Member(object, _) = program.exprs[member].kind else { return None };
        let is_operation = matches!(self.types.kind(self.expr_types[object]), Type::Resources(_));
        let mut exprs = program.exprs.iter_enumerated().filter(|_| is_operation);
        let call = exprs
            .find(|(_, own)| matches!(&own.kind, ExprKind::Call(call) if call.callee == member));
        call.map(|(id, _)| id)
    }

    pub fn subject_type(&self, subject: Subject) -> TypeId {
        self.types.follow(match subject {
            Subject::Expr(expr) => self.expr_types[expr],
            Subject::Variable(variable) => self.variable_type(variable),
            Subject::Def(def) => self.function_type(def),
        })
    }
}

impl Checker<'_> {
    /// Runs once every type is known.
    pub(super) fn question(&mut self) {
        let (program, question) = (self.program, &self.program.question);
        let found = question.at.and_then(|at| Some((self.out.subject_at(program, at)?, at)));
        let (mut ty, span) = match (question.ty, found) {
            (Some(written), _) => (self.written(written), program.written[written].span),
            (None, Some((subject, at))) => (self.out.subject_type(subject), at),
            (None, None) => return,
        };
        if question.erases || question.annot.is_some() {
            ty = self.erase(ty);
        }
        if let Some(annot) = &question.annot {
            let label = self.plain_set(annot, span);
            ty = self.annotate(ty, label);
        }
        if let Some(written) = question.fits {
            let expected = self.written(written);
            if question.checks_subtype {
                self.expect(ty, expected, program.written[written].span, Wanted::Flow);
            }
        }
        let under = self.plain_set(&question.under, span);
        // Instantiating the type for this question must not count as the program substituting ε for
        // its variables.
        let inclusions = self.out.inclusions.len();
        self.out.asked = Some((ty, [self.ask(ty, under, false), self.ask(ty, under, true)]));
        self.out.inclusions.truncate(inclusions);
    }

    fn plain_set(&mut self, counts: &Counts, span: Span) -> SetId {
        let label = Arc::new(Label::plain(counts.clone()));
        self.out.sets.push(Set::Written { label, span, is_broken: false })
    }
}
