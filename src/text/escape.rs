//! Keeps text that others wrote from acting on whatever shows it.

use std::borrow::Cow;

/// Characters that move the cursor, start an escape sequence, reorder a line or hide in it.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c,
            '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
            | '\u{e0000}'..='\u{e007f}')
}

/// A visible stand-in for an unsafe character, such as `␛`; any other is itself.
pub fn visible(c: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match c {
        '\0'..' ' => char::from_u32(CONTROL_PICTURES + c as u32).unwrap_or('\u{fffd}'),
        _ if is_unsafe(c) => '\u{fffd}',
        _ => c,
    }
}

/// One line for a terminal. Each character stays one character, so columns stay true.
pub fn terminal(text: &str) -> Cow<'_, str> {
    if text.contains(is_unsafe) { text.chars().map(visible).collect() } else { text.into() }
}

/// As [`terminal`], for text whose line breaks are meant.
pub fn lines(text: &str) -> String {
    text.split('\n').map(terminal).collect::<Vec<_>>().join("\n")
}

/// A CSV field that a spreadsheet shows and does not evaluate. The CSV writer does the quoting.
pub fn csv(field: &str) -> Cow<'_, str> {
    let field = terminal(field);
    if field.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{field}").into()
    } else {
        field
    }
}

/// The inside of a quoted DOT string. Graphviz also reads HTML entities there.
pub fn dot(text: &str) -> String {
    terminal(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// Text in one of Graphviz's HTML labels, which also read the backslash escapes.
pub fn dot_markup(text: &str) -> String {
    let text = terminal(text).replace('&', "&amp;").replace('\\', "&#92;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_become_visible() {
        assert_eq!(terminal("a\x1b[2J\r\n\u{9b}\u{202e}é"), "a␛[2J␍␊\u{fffd}\u{fffd}é");
    }

    #[test]
    fn formulas_become_text() {
        let fields = ["=1+1", " +1", "-1", "@scope/name", "a=b", "\t=1"].map(csv);
        assert_eq!(fields, ["'=1+1", "' +1", "'-1", "'@scope/name", "a=b", "␉=1"]);
    }

    #[test]
    fn dot_strings_cannot_be_closed() {
        assert_eq!(dot("\\\"]&lt;\\N"), r#"\\\"]&amp;lt;\\N"#);
    }
}
