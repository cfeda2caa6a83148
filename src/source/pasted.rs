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
