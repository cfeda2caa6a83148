//! The wording of syntax errors.

use super::tokens::{KEYWORDS, Kind, Token};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{LINE_ENDS, Span};
use crate::text::suggest::closest;

fn spelling(text: &str, span: Span) -> String {
    const LONGEST: usize = 30;
    let written = text.get(span.bytes()).unwrap_or("");
    let clipped: String =
        written.chars().take_while(|c| !LINE_ENDS.contains(c)).take(LONGEST).collect();
    if clipped.len() < written.len() { clipped + "…" } else { clipped }
}

/// `expected` was due after `previous`, and `found` stands there.
pub fn unexpected(
    text: &str,
    expected: &str,
    previous: Option<Token>,
    found: Token,
    open: Option<Token>,
) -> Diagnostic {
    if let Some(error) = bad_token(found) {
        return error;
    }
    let word = spelling(text, found.span);
    let is_keyword = matches!(found.kind, Kind::Word(word) if KEYWORDS.contains(&word));
    let described = match found.kind {
        Kind::End => "the end of the file".to_owned(),
        Kind::String => "a string".to_owned(),
        _ if is_keyword => format!("the keyword `{word}`"),
        _ => format!("`{word}`"),
    };
    // What is missing at the end of a line is missed there, not on the line that follows.
    let is_missing = found.kind == Kind::End || found.indent.is_some() && is_keyword;
    let span = previous.filter(|_| is_missing).map_or(found.span, |token| token.span);
    let mut error =
        Diagnostic::error(Code::Syntax, span, format!("expected {expected}, found {described}"))
            .here(format!(
                "expected {expected}{}",
                if span == found.span { "" } else { " after this" }
            ));
    if let Some(open) =
        open.filter(|open| (is_missing || found.indent.is_some()) && open.span != span)
    {
        error =
            error.related(open.span, format!("this `{}` is still open", spelling(text, open.span)));
    }
    match found.kind {
        _ if is_keyword && !is_missing && expected.contains("name") => {
            error.help(format!("`{word}` is reserved; choose another name"))
        }
        Kind::Word("->") if expected == "`=>`" => {
            error.help("`->` is for types; a function's body follows `=>`")
        }
        Kind::Word("=>") if expected.contains("`->`") => {
            error.help("a function type is written with `->`")
        }
        _ if expected == "`else`" => {
            error.help("every `if` needs an `else`; `else unit` does nothing")
        }
        _ => error,
    }
}

fn bad_token(token: Token) -> Option<Diagnostic> {
    let error = |message: String| Diagnostic::error(Code::Syntax, token.span, message);
    Some(match token.kind {
        Kind::OpenString => {
            error("this string is not closed".into()).here("expected a closing quote on this line")
        }
        Kind::OpenComment => {
            error("this comment is not closed".into()).here("expected `*/` to follow")
        }
        Kind::Stray(c @ ('“' | '”' | '„' | '‘' | '’' | '‚' | '«' | '»')) => {
            error(format!("`{c}` is a curly quote, which does not start a string"))
                .here("expected a straight quote")
                .help("write strings between `\"` or `'`; a word processor may have changed them")
        }
        Kind::Stray(c @ ('‐'..='―' | '−')) => {
            error(format!("`{c}` is a typographic dash")).here("expected the hyphen `-`")
        }
        Kind::Stray('\u{fffd}') => error("these bytes are not valid in the file's encoding".into())
            .help("save the file as UTF-8"),
        Kind::Stray('#') => {
            error("unexpected character `#`".into()).help("a comment starts with `//`")
        }
        Kind::Stray(c @ ('+' | '/' | '<' | '>' | '!' | '&' | '|' | '%')) => {
            error(format!("unexpected character `{c}`"))
                .note("eps has no arithmetic, comparison or logical operators")
        }
        Kind::Stray(c) if c.is_ascii_graphic() => error(format!("unexpected character `{c}`")),
        Kind::Stray(c) => error(format!("unexpected character U+{:04X}", u32::from(c))),
        _ => return None,
    })
}

/// A statement starts on the line on which `previous` ends.
pub fn juxtaposed(text: &str, previous: Span, found: Token) -> Diagnostic {
    let (first, second) = (spelling(text, previous), spelling(text, found.span));
    let error = Diagnostic::error(
        Code::Syntax,
        found.span,
        format!("expected a line break or `;` before `{second}`"),
    )
    .here("a second statement on this line");
    let starts = [
        "resource",
        "type",
        "module",
        "require",
        "instantiate",
        "private",
        "def",
        "val",
        "let",
        "import",
    ];
    match closest(&first, starts).filter(|_| found.kind == Kind::Name) {
        Some(keyword) => error.help(format!("did you mean `{keyword}` for `{first}`?")),
        None if found.kind == Kind::Word("val") => error.help("part the two statements with `;`"),
        None => {
            let is_whole = matches!(
                found.kind,
                Kind::Name | Kind::Number | Kind::String | Kind::Word("unit" | "true" | "false")
            );
            let argument = if is_whole { &second } else { "…" };
            error.help(format!(
                "a call needs parentheses, as in `f(x)`: write `{first}({argument})`"
            ))
        }
    }
}

/// What looks like a body follows the signature `def`.
pub fn missing_equals(def: Span, found: Token) -> Diagnostic {
    Diagnostic::error(Code::Syntax, found.span, "expected `=` before the body of this def")
        .here("this looks like a body")
        .related(def, "without `=`, this is only a signature")
        .help("add `=` after the signature; if a module's def is meant to have no source, add `;`")
}

pub fn call_on_next_line(text: &str, found: Token) -> Diagnostic {
    let bracket = spelling(text, found.span);
    Diagnostic::error(
        Code::Syntax,
        found.span,
        format!("a call's `{bracket}` must stand on the line of its callee"),
    )
    .help(format!("move the `{bracket}` to the end of the line above"))
}

/// Not even a comment or a string may hold one.
pub fn zero_byte(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Syntax, span, "this file has a zero byte, so it is not text")
        .here("the first one")
        .help("if it is eps source, save it as UTF-8")
}
