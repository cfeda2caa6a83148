//! Finds the syntax errors in a file that tree-sitter has refused.
//!
//! A recovered tree says neither where an error starts nor what was expected there, so this follows
//! the grammar token by token and builds nothing. A test checks that both accept the same language.

mod expressions;
mod items;
mod reader;
mod types;

use super::expected;
use super::tokens::Kind;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use reader::Reader;
use std::ops::Range;

/// The first error of each item.
pub fn errors(file: FileId, text: &str) -> Vec<Diagnostic> {
    broken_items(file, text).into_iter().map(|(_, error)| error).collect()
}

/// The bytes of each item that has an error, with the first of them.
pub fn broken_items(file: FileId, text: &str) -> Vec<(Range<usize>, Diagnostic)> {
    if let Some(at) = text.find('\0') {
        return vec![(at..at + 1, expected::zero_byte(Span::new(file, at..at + 1)))];
    }
    let mut reader = Reader::new(file, text);
    let (mut errors, mut after_expression, mut unclosed) = (Vec::new(), None, 0);
    while reader.peek().kind != Kind::End {
        let (start, offset) = (reader.at, reader.peek().span.start as usize);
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
                unclosed += reader.skip_item(start);
                errors.push((offset..reader.peek().span.start as usize, *error));
                after_expression = None;
            }
        }
    }
    errors
}
