//! Names the functions that are written as arguments, after what stands around them.

use super::Lowerer;
use super::calls::CallSyntax;
use crate::analysis::CodeId;
use crate::js::names::Key;
use crate::text::words;
use oxc_ast::ast::Expression;
use oxc_span::{GetSpan, Span};

const STRING_LENGTH: usize = 60;

/// These give what their callback computes, or a handle, and never a function that wraps it.
#[rustfmt::skip]
const NO_WRAPPERS: &[&str] = &[
    "catch", "every", "filter", "finally", "find", "findIndex", "findLast", "findLastIndex",
    "flatMap", "from", "map", "reduce", "reduceRight", "replace", "replaceAll", "setImmediate",
    "setInterval", "setTimeout", "some", "sort", "then", "toSorted",
];

impl<'a> Lowerer<'a> {
    /// Names the function in `post("/users", () => …)` for the string, and the one in
    /// `const save = guarded(() => …)` for `variable`. The call's code starts at `first`.
    pub fn name_argument(&mut self, call: CallSyntax<'a>, variable: Option<Key>, first: CodeId) {
        let Some(span) = wrapped_function(call) else { return };
        let label = match call.argument(0) {
            Some(Expression::StringLiteral(it)) if !call.name().is_empty() => {
                Some(format!("{}(\"{}\")", call.name(), words::clip(&it.value, STRING_LENGTH)))
            }
            _ => None,
        };
        let Some(name) = variable.or_else(|| label.map(|it| self.key(&it))) else { return };
        let mut made = self.facts.code.iter_mut().skip(first.into());
        if let Some(code) = made.find(|it| (it.span.start, it.span.end) == (span.start, span.end)) {
            code.name.get_or_insert(name.name());
        }
    }
}

/// The last function among the arguments, which may be wrapped again.
pub fn wrapped_function(call: CallSyntax) -> Option<Span> {
    let mut arguments = (0..call.arguments.len()).rev().filter_map(|at| call.argument(at));
    let found = arguments.find_map(|argument| match argument {
        Expression::CallExpression(inner) => wrapped_function(CallSyntax::call(inner)),
        _ => argument.is_function().then(|| argument.span()),
    });
    found.filter(|_| !NO_WRAPPERS.contains(&call.name()))
}
