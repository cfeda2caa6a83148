//! Finds the syntax errors in a file that tree-sitter has refused.
//!
//! A recovered tree says neither where an error starts nor what was expected there, so this follows
//! the grammar token by token and builds nothing. A test holds the two to the same language.

mod expressions;
mod items;
mod reader;
mod types;

use super::expected;
use super::tokens::Kind;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use reader::Reader;

/// The first error of each item.
pub fn errors(file: FileId, text: &str) -> Vec<Diagnostic> {
    if let Some(at) = text.find('\0') {
        return vec![expected::zero_byte(Span::new(file, at..at + 1))];
    }
    let mut reader = Reader::new(file, text);
    let (mut errors, mut after_expression, mut unclosed) = (Vec::new(), None, 0);
    while reader.peek().kind != Kind::End {
        let start = reader.at;
        // Brackets that an earlier error left open may be closed by now.
        if unclosed > 0 && (reader.eat("}") || reader.eat(")") || reader.eat("]")) {
            unclosed -= 1;
            continue;
        }
        match reader.item(after_expression) {
            Ok(ends_in_expression) => {
                after_expression = (!reader.eat(";") && ends_in_expression).then_some(start)
            }
            Err(error) => {
                errors.push(*error);
                unclosed += reader.skip_item(start);
                after_expression = None;
            }
        }
    }
    errors
}
