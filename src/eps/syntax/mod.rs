//! Parses eps text into syntax trees with tree-sitter. Where that fails, `recognise` explains why.

pub mod ast;
mod expected;
mod extract;
pub mod foreign;
mod nodes;
mod recognise;
pub mod tokens;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, LINE_ENDS, Sources, Span};
use rayon::prelude::*;
use std::ops::{ControlFlow, Range};
use std::sync::LazyLock;
use tree_sitter::{Language, ParseOptions, ParseState, Parser, Tree};
use tree_sitter_language::LanguageFn;

/// How deep expressions and types may nest. Each link of a chain of calls or `let`s is a level.
const NESTING_LIMIT: u32 = 20_000;

/// A large file is parsed in pieces of about this size: on all cores, and with trees that fit the processor's cache.
const PIECE_BYTES: usize = 8 * 1024;

unsafe extern "C" {
    fn tree_sitter_eps() -> *const ();
}

// SAFETY: the function is the one that tree-sitter generated, compiled by build.rs.
static LANGUAGE: LazyLock<Language> =
    LazyLock::new(|| unsafe { LanguageFn::from_raw(tree_sitter_eps) }.into());

/// The items of each file, or every syntax error.
pub fn parse(sources: &Sources) -> Result<Vec<Vec<ast::Item>>, Vec<Diagnostic>> {
    let parsed = parse_each(sources);
    let errors: Vec<_> =
        parsed.iter().filter_map(|file| file.as_ref().err()).flatten().cloned().collect();
    if errors.is_empty() { Ok(parsed.into_iter().flatten().collect()) } else { Err(errors) }
}

pub fn parse_each(sources: &Sources) -> Vec<Result<Vec<ast::Item>, Vec<Diagnostic>>> {
    let files: Vec<_> = sources.iter_enumerated().collect();
    files.par_iter().with_max_len(1).map(|(id, file)| parse_file(*id, &file.text)).collect()
}

/// A text that parses, with spaces in place of each item that does not. Offsets and lines stay as they are.
pub fn without_broken_items(file: FileId, text: &str) -> String {
    /// What is left of a broken item may be broken in its turn.
    const ROUNDS: usize = 4;
    let mut kept = text.to_owned();
    let blank = |text: &mut String, bytes: Range<usize>| {
        let spaces = text[bytes.clone()].bytes().map(char::from);
        let spaces = spaces.map(|c| if LINE_ENDS.contains(&c) { c } else { ' ' });
        text.replace_range(bytes, &String::from_iter(spaces));
    };
    for _ in 0..ROUNDS {
        let broken = recognise::broken_items(file, &kept);
        if broken.is_empty() && parse_file(file, &kept).is_ok() {
            return kept;
        }
        broken.into_iter().for_each(|(bytes, _)| blank(&mut kept, bytes));
    }
    blank(&mut kept, 0..text.len());
    kept
}

pub fn parse_file(file: FileId, text: &str) -> Result<Vec<ast::Item>, Vec<Diagnostic>> {
    let piece = |bytes: Range<usize>| {
        let tree = tree(&text[bytes.clone()]).ok_or(extract::Refusal::Malformed)?;
        extract::items(&tree, file, text, bytes.start)
    };
    let pieces = pieces(text);
    let was_cut = pieces.len() > 1;
    let mut parsed: Result<Vec<_>, _> = pieces.into_par_iter().map(piece).collect();
    if parsed.is_err() && was_cut {
        // A cut may have fallen inside a comment or an object.
        parsed = piece(0..text.len()).map(|items| vec![items]);
    }
    match parsed {
        Ok(pieces) => {
            let mut items = Vec::with_capacity(pieces.iter().map(Vec::len).sum());
            pieces.into_iter().for_each(|piece| items.extend(piece));
            Ok(items)
        }
        Err(extract::Refusal::TooDeep(span)) => Err(vec![too_deep(span)]),
        Err(extract::Refusal::Malformed) => {
            let mut errors = recognise::errors(file, text);
            if errors.is_empty() {
                errors.push(unexplained(file, text));
            }
            Err(errors)
        }
    }
}

/// Cuts before lines that start an item. Only a piece that ends between two items can parse.
fn pieces(text: &str) -> Vec<Range<usize>> {
    let starts_item =
        |at: &usize| ["module ", "def ", "type "].iter().any(|word| text[*at..].starts_with(word));
    let next_cut = |&cut: &usize| {
        let from = text.ceil_char_boundary(cut + PIECE_BYTES);
        text[from..].match_indices(LINE_ENDS).map(|(at, _)| from + at + 1).find(starts_item)
    };
    let cuts: Vec<_> = std::iter::successors(Some(0), next_cut).chain([text.len()]).collect();
    cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// Stops at the first error: tree-sitter's recovery is slow, and cannot say what was expected.
fn tree(text: &str) -> Option<Tree> {
    let mut parser = Parser::new();
    parser.set_language(&LANGUAGE).ok()?;
    let mut until_error = |state: &ParseState| {
        if state.has_error() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let options = ParseOptions::new().progress_callback(&mut until_error);
    let mut read = |at: usize, _| text.as_bytes().get(at..).unwrap_or_default();
    parser
        .parse_with_options(&mut read, None, Some(options))
        .filter(|tree| !tree.root_node().has_error())
}

/// The grammar knows the letters of the Unicode version that it was generated with, and the recogniser may know more.
fn unexplained(file: FileId, text: &str) -> Diagnostic {
    let is_refused = |token: &tokens::Token| {
        let name = &text[token.span.bytes()];
        token.kind == tokens::Kind::Name && !name.is_ascii() && tree(name).is_none()
    };
    match tokens::tokens(file, text).into_iter().find(is_refused) {
        Some(name) => Diagnostic::error(
            Code::Syntax,
            name.span,
            "this name has a character that eps does not know as a letter",
        ),
        None => Diagnostic::error(Code::Syntax, Span::new(file, 0..0), "this file does not parse"),
    }
}

fn too_deep(span: Span) -> Diagnostic {
    let start = Span { end: span.start + 1, ..span };
    Diagnostic::error(
        Code::Limit,
        start,
        format!("this is nested more than {NESTING_LIMIT} levels deep"),
    )
    .help("name some of its parts with `val` or `type`")
}

#[cfg(test)]
mod tests;
