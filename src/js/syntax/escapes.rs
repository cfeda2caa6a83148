//! The escapes of strings and identifiers.

use std::borrow::Cow;
use std::iter::Peekable;
use std::str::Chars;

pub fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return Cow::Borrowed(text);
    }
    let (mut value, mut rest) = (String::new(), text.chars().peekable());
    while let Some(next) = rest.next() {
        if next == '\\' { value.extend(escape(&mut rest)) } else { value.push(next) }
    }
    Cow::Owned(value)
}

/// The character that follows a backslash; `None` where the line is continued.
fn escape(rest: &mut Peekable<Chars>) -> Option<char> {
    if rest.peek()?.is_digit(8) {
        return Some(number(rest, 8, 3));
    }
    Some(match rest.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\u{8}',
        'f' => '\u{c}',
        'v' => '\u{b}',
        'x' => number(rest, 16, 2),
        'u' if rest.next_if_eq(&'{').is_some() => {
            let character = number(rest, 16, usize::MAX);
            rest.next();
            character
        }
        'u' => number(rest, 16, 4),
        '\r' => return rest.next_if_eq(&'\n').and(None),
        '\n' | '\u{2028}' | '\u{2029}' => return None,
        other => other,
    })
}

fn number(rest: &mut Peekable<Chars>, radix: u32, longest: usize) -> char {
    let digits = std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))?.to_digit(radix));
    let code = digits
        .take(longest)
        .fold(0u32, |code, digit| code.saturating_mul(radix).saturating_add(digit));
    char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
}

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn every_spelling_of_a_letter_is_that_letter() {
        assert_eq!(unescape(r"\x66\u0073 \u{0000066}\163 \f\s"), "fs fs \u{c}s");
        assert_eq!(unescape("f\\\r\ns\\"), "fs");
    }
}
