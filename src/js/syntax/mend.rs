//! Valid code that the grammar refuses, respelled so that it takes them.
//!
//! Every byte keeps its place, and names are read from the text as it was written. No quote is
//! removed without its partner, so a match inside a string or a comment does no harm.

use std::ops::Range;

const RESERVED: &[&str] = &[
    "break",
    "case",
    "catch",
    "class",
    "const",
    "continue",
    "debugger",
    "delete",
    "do",
    "else",
    "enum",
    "export",
    "extends",
    "false",
    "finally",
    "for",
    "function",
    "if",
    "import",
    "in",
    "instanceof",
    "new",
    "null",
    "return",
    "super",
    "switch",
    "this",
    "throw",
    "true",
    "try",
    "typeof",
    "var",
    "void",
    "while",
    "with",
];

/// `None` if there is nothing to mend.
pub fn mend(text: &str) -> Option<String> {
    let mut mended = text.as_bytes().to_vec();
    for keyword in ["import", "export"] {
        for (at, _) in text.match_indices(keyword) {
            // A word that is already mended is in a list that has been read.
            if mended[at] != b'_' {
                reserved_names(text, at + keyword.len()).for_each(|start| mended[start] = b'_');
            }
        }
    }
    for keyword in ["assert", "with"] {
        for (at, _) in text.match_indices(keyword) {
            attribute(text, at, keyword).into_iter().for_each(|bytes| mended[bytes].fill(b' '));
        }
    }
    for (at, _) in text.match_indices("export type *") {
        mended[at + "export ".len()..][.."type".len()].fill(b' ');
    }
    if text.contains("</") || text.contains("/>") {
        // JSX takes a lone `&` only as the start of an entity. In code, a `|` moves no value either.
        let is_lone = |&at: &usize| !text[..at].ends_with('&') && !text[at + 1..].starts_with('&');
        text.match_indices('&').map(|(at, _)| at).filter(is_lone).for_each(|at| mended[at] = b'|');
    }
    String::from_utf8(mended).ok().filter(|mended| mended != text)
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '$'
}

/// Where the reserved words start in the `a, { catch as b }` or the `* as class` at `start`.
fn reserved_names(text: &str, start: usize) -> impl Iterator<Item = usize> {
    let list = names_after_keyword(&text[start..]).unwrap_or(0..0);
    let mut at = start + list.start;
    text[at..start + list.end].split_inclusive(|c| !is_in_word(c)).filter_map(move |piece| {
        at += piece.len();
        RESERVED.contains(&piece.trim_end_matches(|c| !is_in_word(c))).then(|| at - piece.len())
    })
}

fn names_after_keyword(text: &str) -> Option<Range<usize>> {
    let place = |rest: &str| text.len() - rest.len();
    let rest = text.strip_prefix(|c: char| !is_in_word(c)).and(Some(text.trim_start()))?;
    if let Some(rest) = rest.strip_prefix('*') {
        let name = rest.trim_start().strip_prefix("as")?.trim_start();
        return Some(place(name)..place(name.trim_start_matches(is_in_word)));
    }
    let after_default = rest.trim_start_matches(is_in_word).trim_start().strip_prefix(',');
    let list = after_default.unwrap_or(rest).trim_start().strip_prefix('{')?;
    let end = list.trim_start_matches(|c: char| is_in_word(c) || c.is_whitespace() || c == ',');
    end.starts_with('}').then(|| place(list)..place(end))
}

/// The bytes of `assert { type: 'json' }` after the name of a module.
fn attribute(text: &str, start: usize, keyword: &str) -> Option<Range<usize>> {
    text[..start].trim_end_matches(' ').strip_suffix(['"', '\''])?;
    let after = |value: &str| {
        let rest = &text[start..];
        [keyword, "{", "type", ":", value, "}"]
            .iter()
            .try_fold(rest, |rest, token| rest.trim_start_matches(' ').strip_prefix(token))
    };
    let rest = after("'json'").or_else(|| after("\"json\""))?;
    Some(start..text.len() - rest.len())
}
