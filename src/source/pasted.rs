//! Curly quotes and odd spaces, which come with text pasted from a web page or a word processor.

use std::borrow::Cow;

pub const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];

/// Spaces that TOML and JSON refuse, and that nobody can see, such as the non-breaking one.
pub fn is_odd_space(c: char) -> bool {
    matches!(c, '\u{b}' | '\u{c}' | '\u{1a}' | '\u{200b}' | '\u{2060}' | '\u{feff}')
        || !c.is_ascii() && c.is_whitespace()
}

/// Each odd space becomes as many plain ones as it has bytes, so that offsets stay true.
pub fn with_plain_spaces(text: &str) -> Cow<'_, str> {
    if !text.contains(is_odd_space) {
        return text.into();
    }
    let plain = |c: char| match is_odd_space(c) {
        true => std::iter::repeat_n(' ', c.len_utf8()),
        false => std::iter::repeat_n(c, 1),
    };
    text.chars().flat_map(plain).collect()
}

/// As [`with_plain_spaces`], for JSON or TOML whose strings must stay as they are.
pub fn with_plain_spaces_outside_strings(text: &str) -> Cow<'_, str> {
    if !text.contains(is_odd_space) {
        return text.into();
    }
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(first) = rest.chars().next() {
        let up_to = |end: &str| rest.find(end).unwrap_or(rest.len());
        let is_string = matches!(first, '"' | '\'');
        // A comment is taken whole, since a quote in it opens no string.
        let length = match first {
            _ if is_string => string_length(rest, first),
            _ if first == '#' || rest.starts_with("//") => up_to("\n"),
            _ if rest.starts_with("/*") => up_to("*/"),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        plain.push_str(&if is_string { token.into() } else { with_plain_spaces(token) });
        rest = after;
    }
    plain.into()
}

/// The bytes of the string that `text` starts with. Only double quotes know escapes.
fn string_length(text: &str, quote: char) -> usize {
    let mut letters = text.char_indices().skip(1);
    while let Some((at, letter)) = letters.next() {
        if letter == quote {
            return at + 1;
        }
        if letter == '\\' && quote == '"' {
            letters.next();
        }
    }
    text.len()
}
