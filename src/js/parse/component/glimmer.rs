//! The code in a `.gjs` or `.gts` file: a script with `<template>` tags among its expressions and
//! the members of its classes.

use crate::analysis::OpaqueKind;
use crate::js::parse::{self, Fault, Parsed, narrow};
use crate::source::LINE_ENDS;
use oxc_allocator::Allocator;
use oxc_ast::ast::NumericLiteral;
use oxc_ast_visit::Visit;
use oxc_syntax::identifier::{is_identifier_name, is_identifier_part};
use oxc_syntax::keyword::is_reserved_keyword;
use std::collections::BTreeSet;
use std::path::Path;

const OPENING: &str = "<template>";
const CLOSING: &str = "</template>";

/// Each template becomes `[0(its names)]`, which is both an expression and a member, and as long.
pub fn parse<'a>(allocator: &'a Allocator, text: &str, dialect: &str) -> Parsed<'a> {
    let (mut script, mut starts) = (String::with_capacity(text.len()), Starts::default());
    for (at, _) in text.match_indices(OPENING) {
        let before = text[..at].rsplit(LINE_ENDS).next().unwrap_or("");
        let is_comment = ["//", "/*", "*"].iter().any(|it| before.trim_start().starts_with(it));
        if at < script.len() || is_comment {
            continue;
        }
        let Some((template, _)) = text[at + OPENING.len()..].split_once(CLOSING) else { break };
        script.push_str(&text[script.len()..at]);
        starts.0.insert(at + 1);
        script += &format!(
            "{:opening$}{}{:>closing$}",
            "[0(",
            names(template),
            ")]",
            opening = OPENING.len(),
            closing = CLOSING.len()
        );
    }
    script.push_str(&text[script.len()..]);
    let mut parsed = parse::parse(allocator, allocator.alloc_str(&script), Path::new(dialect));

    // What lies in a comment or a string was no template, and may have been code.
    starts.visit_program(&parsed.program);
    if let Some(&at) = starts.0.first().filter(|_| parsed.faults.is_empty()) {
        let detail = "it cannot be told whether a template starts here".into();
        parsed.faults.push(Fault { kind: OpaqueKind::SyntaxError, bytes: narrow(at..at), detail });
        parsed.unread.push(narrow(at..text.len()));
    }
    parsed
}

/// The template with only its components and the names between its braces, each before a comma.
fn names(template: &str) -> String {
    let (mut kept, mut is_in_braces, mut quote) = (String::new(), false, None);
    let is_part = |it: char| is_identifier_part(it) || it == '.' || it == '-' || it == '@';
    for piece in template.split_inclusive(|it| !is_part(it)) {
        let (before, word) = (&template[..kept.len()], piece.trim_end_matches(|it| !is_part(it)));
        let is_tag =
            before.ends_with('<') && (word.starts_with(char::is_uppercase) || word.contains('.'));
        let is_path = word.split('.').all(is_identifier_name)
            && !word.split('.').take(1).any(is_reserved_keyword);
        let is_used = is_path
            && (is_tag || is_in_braces && quote.is_none())
            && word != piece
            && !piece.ends_with('=');
        let shown = if is_used { format!("{word},") } else { String::new() };
        kept.extend([shown.as_str(), &" ".repeat(piece.len() - shown.len())]);
        match (piece.chars().next_back(), &template[..kept.len()]) {
            (Some(mark @ ('"' | '\'')), _) if is_in_braces && quote.is_none_or(|it| it == mark) => {
                quote = quote.xor(Some(mark))
            }
            (_, so_far) if so_far.ends_with("{{") => is_in_braces = true,
            (_, so_far) if so_far.ends_with("}}") => (is_in_braces, quote) = (false, None),
            _ => {}
        }
    }
    kept
}

/// Where each template's `0` is, until it is seen in the tree.
#[derive(Default)]
struct Starts(BTreeSet<usize>);

impl Visit<'_> for Starts {
    fn visit_numeric_literal(&mut self, literal: &NumericLiteral) {
        self.0.remove(&(literal.span.start as usize));
    }
}
