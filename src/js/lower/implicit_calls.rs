//! Notes where the language calls a method of a value by itself. Only the project's own code needs
//! that: a dependency has the effects of such a method where it defines it.

use super::{Lowered, Lowerer};
use crate::js::facts::LeakKind;
use oxc_ast::ast::Expression;
use oxc_span::{GetSpan, Span};

impl<'a> Lowerer<'a> {
    pub fn call_implicitly(&mut self, value: Lowered, span: Span, kind: LeakKind) {
        self.leak(value.filter(|_| self.is_own), span, kind);
    }

    /// Lowers an expression whose value is made text or a number.
    pub fn converted(&mut self, expression: &'a Expression<'a>) {
        if !self.is_own {
            return self.for_side_effects(expression);
        }
        let value = self.value(expression);
        self.leak(value, expression.span(), LeakKind::Converted);
    }

    pub fn awaited(&mut self, expression: &'a Expression<'a>, span: Span) -> Lowered {
        let value = self.value(expression);
        // What makes a thenable is charged with its `then` already.
        let is_made = expression.is_call_like_expression();
        self.call_implicitly(value.filter(|_| !is_made), span, LeakKind::Awaited);
        value
    }

    pub fn returned(&mut self, expression: &'a Expression<'a>) -> Lowered {
        match self.is_async {
            true => self.awaited(expression, expression.span()),
            false => self.value(expression),
        }
    }
}
