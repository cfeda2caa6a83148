//! A lexer for the recogniser and for editor queries, which must read text that tree-sitter has
//! refused.

use crate::source::{FileId, LINE_ENDS, Span};

pub const KEYWORDS: [&str; 23] = [
    "resource",
    "type",
    "module",
    "require",
    "as",
    "instantiate",
    "private",
    "def",
    "grants",
    "with",
    "val",
    "inf",
    "let",
    "in",
    "if",
    "then",
    "else",
    "fn",
    "import",
    "unit",
    "true",
    "false",
    "new",
];

/// Each spelling with the token that it stands for, the longer ones first.
const SYMBOLS: [(&str, &str); 21] = [
    ("=>", "=>"),
    ("->", "->"),
    ("::", "::"),
    ("⇒", "=>"),
    ("→", "->"),
    ("∅", "∅"),
    ("∞", "inf"),
    ("×", "*"),
    ("(", "("),
    (")", ")"),
    ("{", "{"),
    ("}", "}"),
    ("[", "["),
    ("]", "]"),
    (",", ","),
    (";", ";"),
    (":", ":"),
    (".", "."),
    ("=", "="),
    ("-", "-"),
    ("*", "*"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or a symbol, in its ASCII spelling.
    Word(&'static str),
    Name,
    Number,
    String,
    OpenString,
    OpenComment,
    Stray(char),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// For the first token of a line, the number of bytes before it on that line.
    pub indent: Option<usize>,
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

/// The length of the spaces and comments that `text` starts with.
pub fn trivia_length(text: &str) -> usize {
    let mut rest = text.trim_start_matches(is_space);
    loop {
        let comment = match rest.get(..2) {
            Some("//") => Some(rest.find(LINE_ENDS).unwrap_or(rest.len())),
            Some("/*") => rest[2..].find("*/").map(|at| at + 4),
            _ => None,
        };
        match comment {
            Some(length) => rest = rest[length..].trim_start_matches(is_space),
            None => return text.len() - rest.len(),
        }
    }
}

/// Whether the statement after a def without a body is laid out as its body would be: with no `;`
/// between them, and on the def's line, or in braces, or indented under it.
pub fn reads_as_body(text: &str, def: Span, statement: Span) -> bool {
    let (gap, rest) = (&text[def.end as usize..statement.start as usize], statement.start as usize);
    let indent = |span: Span| {
        let start = text[..span.start as usize].rfind(LINE_ENDS).map_or(0, |newline| newline + 1);
        text[start..].chars().take_while(|&c| is_space(c)).count()
    };
    let is_indented =
        || token(&text[rest..]).0 != Kind::Word("val") && indent(statement) > indent(def);
    trivia_length(gap) == gap.len()
        && (!gap.contains(LINE_ENDS) || text[rest..].starts_with('{') || is_indented())
}

/// Every token, and then `End`.
pub fn tokens(file: FileId, text: &str) -> Vec<Token> {
    let mut at = trivia_length(text);
    at = if text[at..].starts_with("#!") {
        at + text[at..].find(LINE_ENDS).unwrap_or(text.len() - at)
    } else {
        0
    };
    let mut tokens = Vec::new();
    loop {
        let gap = &text[at..at + trivia_length(&text[at..])];
        let indent = gap
            .rfind(LINE_ENDS)
            .map(|newline| gap.len() - newline - 1)
            .or((at == 0).then_some(gap.len()));
        at += gap.len();
        let (kind, length) = token(&text[at..]);
        let shown = if kind == Kind::OpenComment { 2 } else { length };
        tokens.push(Token { kind, span: Span::new(file, at..at + shown), indent });
        at += length;
        if kind == Kind::End {
            return tokens;
        }
    }
}

fn token(text: &str) -> (Kind, usize) {
    let run = |part: fn(char) -> bool| text.find(|c| !part(c)).unwrap_or(text.len());
    let Some(first) = text.chars().next() else { return (Kind::End, 0) };
    if let Some((spelling, symbol)) =
        SYMBOLS.iter().find(|(spelling, _)| text.starts_with(spelling))
    {
        (Kind::Word(symbol), spelling.len())
    } else if first == '_' || unicode_ident::is_xid_start(first) {
        let word = &text[..run(unicode_ident::is_xid_continue)];
        let spelled = if word == "λ" { "fn" } else { word };
        (
            KEYWORDS
                .iter()
                .find(|keyword| **keyword == spelled)
                .map_or(Kind::Name, |word| Kind::Word(word)),
            word.len(),
        )
    } else if first.is_ascii_digit() {
        (Kind::Number, run(|c| c.is_ascii_digit()))
    } else if first == '"' || first == '\'' {
        string(text, first)
    } else if text.starts_with("/*") {
        (Kind::OpenComment, text.len())
    } else {
        (Kind::Stray(first), first.len_utf8())
    }
}

fn string(text: &str, quote: char) -> (Kind, usize) {
    let mut escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        match c {
            '\n' | '\r' => return (Kind::OpenString, text[..at].trim_end().len()),
            _ if c == quote && !escaped => return (Kind::String, at + 1),
            _ => escaped = c == '\\' && !escaped,
        }
    }
    (Kind::OpenString, text.len())
}
