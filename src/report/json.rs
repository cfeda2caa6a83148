//! What the JSON answers share.

use crate::source::{Sources, Span};
use crate::text::escape;
use serde::Serialize;

/// The keys `file`, `line` and `column`; flatten it into the object that it belongs to.
#[derive(Debug, Serialize)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
}

impl<'a> Location<'a> {
    pub fn new(sources: &'a Sources, span: Span) -> Self {
        let position = sources.position(span);
        Self { file: &sources[span.file].path, line: position.line, column: position.column }
    }
}

/// Indented JSON with a final line break, in which whatever could act on a terminal is a `\u` escape.
pub fn to_string(value: &impl Serialize) -> serde_json::Result<String> {
    let text = serde_json::to_string_pretty(value)? + "\n";
    // Characters below the space are escaped already, and the rest occur only in strings.
    let is_raw = |c: char| c > '~' && escape::is_unsafe(c);
    if !text.contains(is_raw) {
        return Ok(text);
    }
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if is_raw(c) {
            escaped.extend(c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
        } else {
            escaped.push(c);
        }
    }
    Ok(escaped)
}

#[cfg(test)]
mod tests {
    #[test]
    fn unsafe_characters_are_escaped_and_read_back_the_same() {
        let name = "é\x1b\u{9b}\u{202e}\u{e0041}";
        let text = super::to_string(&name).unwrap();
        assert_eq!(text, "\"é\\u001b\\u009b\\u202e\\udb40\\udc41\"\n");
        assert_eq!(serde_json::from_str::<String>(&text).unwrap(), name);
    }
}
