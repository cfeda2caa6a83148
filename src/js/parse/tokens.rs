//! Finds where each kind of token ends, as oxc's lexer does. `Err` has the offset at which that
//! gives up.

use memchr::{memchr, memchr_iter, memchr3};
use oxc_syntax::identifier::is_irregular_whitespace;
use oxc_syntax::line_terminator::is_line_terminator;
use std::borrow::Cow;

pub type End = Result<usize, usize>;

/// Zero past the end.
#[inline(always)]
pub fn byte(text: &str, at: usize) -> u8 {
    text.as_bytes().get(at).copied().unwrap_or(0)
}

#[inline(always)]
pub fn rest(text: &str, at: usize) -> &[u8] {
    text.as_bytes().get(at..).unwrap_or_default()
}

fn character(text: &str, at: usize) -> Option<char> {
    text.get(at..)?.chars().next()
}

/// The start of the next token, and whether a line ends before it.
#[inline(always)]
pub fn skip_blanks(text: &str, mut at: usize) -> (usize, bool) {
    let mut is_new_line = false;
    loop {
        match byte(text, at) {
            b'0'..=0x7f => break,
            b' ' | b'\t' | 0x0b | 0x0c => at += 1,
            b'\n' | b'\r' => (at, is_new_line) = (indent_end(text, at + 1), true),
            b'/' | 0x80.. => match rare_blank(text, at) {
                Some((end, ends_line)) => (at, is_new_line) = (end, is_new_line | ends_line),
                None => break,
            },
            _ => break,
        }
    }
    (at, is_new_line)
}

/// Eight bytes, the first of them lowest. Runs are measured by these, to spare a branch for each byte.
#[inline(always)]
fn eight(text: &str, at: usize) -> Option<u64> {
    rest(text, at).first_chunk().copied().map(u64::from_le_bytes)
}

const EACH: u64 = u64::from_le_bytes([1; 8]);

#[inline(always)]
fn indent_end(text: &str, mut at: usize) -> usize {
    while let Some(bytes) = eight(text, at) {
        let others = bytes ^ (EACH * u64::from(b' '));
        if others != 0 {
            return at + others.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at
}

/// A comment or a space beyond ASCII.
fn rare_blank(text: &str, at: usize) -> Option<(usize, bool)> {
    match rest(text, at) {
        [b'/', b'/', ..] => Some((line_end(text, at), false)),
        [b'/', b'*', body @ ..] => {
            let is_end = |&slash: &usize| slash > 0 && body[slash - 1] == b'*';
            let length = memchr_iter(b'/', body).find(is_end).map_or(body.len(), |slash| slash - 1);
            let comment = text.get(at..at + 2 + length)?;
            Some((text.len().min(at + length + 4), line_end(comment, 0) < comment.len()))
        }
        _ => {
            let space = character(text, at).filter(|&it| is_wide_space(it))?;
            Some((at + space.len_utf8(), is_line_terminator(space)))
        }
    }
}

fn is_wide_space(character: char) -> bool {
    is_irregular_whitespace(character) || is_line_terminator(character)
}

pub fn line_end(text: &str, mut at: usize) -> usize {
    while let Some(length) = memchr3(b'\n', b'\r', 0xe2, rest(text, at)) {
        if character(text, at + length).is_some_and(is_line_terminator) {
            return at + length;
        }
        at += length + 1;
    }
    text.len()
}

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The word that starts here, with its escapes undone, and its end. It may be empty.
#[inline(always)]
pub fn word(text: &str, start: usize) -> (Cow<'_, [u8]>, usize) {
    let end = letters_end(text, start);
    if matches!(byte(text, end), b'\\' | 0x80..) {
        let (word, end) = rare_word(text, start);
        return (word.into_bytes().into(), end);
    }
    (text.as_bytes().get(start..end).unwrap_or_default().into(), end)
}

#[inline(always)]
pub fn letters_end(text: &str, mut at: usize) -> usize {
    while let Some(bytes) = eight(text, at) {
        // The top bit of each byte that is in a range.
        let within = |bytes: u64, low: u8, high: u8| {
            (bytes + EACH * u64::from(0x80 - low)) & !(bytes + EACH * u64::from(0x7f - high))
        };
        let ascii = bytes & (EACH * 0x7f);
        let letters = within(ascii | (EACH * 0x20), b'a', b'z')
            | within(ascii, b'0', b'9')
            | within(ascii, b'_', b'_')
            | within(ascii, b'$', b'$');
        let others = (!letters | bytes) & (EACH * 0x80);
        if others != 0 {
            return at + others.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    while is_letter(byte(text, at)) {
        at += 1;
    }
    at
}

#[cold]
fn rare_word(text: &str, mut at: usize) -> (String, usize) {
    let mut word = String::new();
    loop {
        let (letter, end) = match character(text, at) {
            Some('\\') => escape(text, at).unwrap_or(('\\', at + 1)),
            Some(it) if it.is_ascii() && is_letter(it as u8) => (it, at + 1),
            Some(it) if !it.is_ascii() && !is_wide_space(it) => (it, at + it.len_utf8()),
            _ => return (word, at),
        };
        word.push(letter);
        at = end;
    }
}

/// What the `\x` or `\u` escape that starts here stands for, and its end.
pub fn escape(text: &str, at: usize) -> Option<(char, usize)> {
    let (digits, end) = match rest(text, at) {
        [b'\\', b'x', ..] => (at + 2..at + 4, at + 4),
        [b'\\', b'u', b'{', after @ ..] => {
            let end = at + 3 + after.iter().take_while(|it| it.is_ascii_hexdigit()).count();
            (byte(text, end) == b'}').then_some((at + 3..end, end + 1))?
        }
        [b'\\', b'u', ..] => (at + 2..at + 6, at + 6),
        _ => return None,
    };
    let digits = text.get(digits).filter(|it| !it.starts_with('+'))?;
    let code = u32::from_str_radix(digits, 16).ok().filter(|&it| it <= char::MAX as u32)?;
    Some((char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER), end))
}

/// The sign of an exponent is left over, and so counts as an operator.
pub fn number_end(text: &str, mut at: usize) -> usize {
    while matches!(byte(text, at), b'0'..=b'9' | b'_') {
        at += 1;
    }
    letters_end(text, at + usize::from(byte(text, at) == b'.'))
}

/// `at` is the opening quote. Bad escapes are counted in `lexer_errors`.
#[inline]
pub fn string_end(text: &str, mut at: usize, lexer_errors: &mut u32) -> End {
    let quote = byte(text, at);
    at += 1;
    loop {
        // A lone carriage return ends a string too, but then oxc reads no further.
        at += memchr3(quote, b'\\', b'\n', rest(text, at)).ok_or(text.len())?;
        at += match rest(text, at) {
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', b'u' | b'x', ..] => {
                *lexer_errors += u32::from(escape(text, at).is_none());
                2
            }
            [b'\\', ..] => 2,
            [b'\n', ..] => return Err(at),
            _ => return Ok(at + 1),
        };
    }
}

/// JSX has no escapes, and its strings may span lines.
pub fn attribute_end(text: &str, at: usize) -> End {
    memchr(byte(text, at), rest(text, at + 1)).map(|length| at + length + 2).ok_or(text.len())
}

/// Just past the next backtick or `${`.
pub fn template_part_end(text: &str, mut at: usize) -> End {
    loop {
        at += memchr3(b'`', b'$', b'\\', rest(text, at)).ok_or(text.len())?;
        at += match rest(text, at) {
            [b'`', ..] => return Ok(at + 1),
            [b'$', b'{', ..] => return Ok(at + 2),
            [b'\\', ..] => 2,
            _ => 1,
        };
    }
}

/// `at` is the opening slash. Bad flags are counted in `lexer_errors`.
pub fn regex_end(text: &str, at: usize, lexer_errors: &mut u32) -> End {
    let (mut is_escaped, mut in_class) = (false, false);
    for (offset, character) in text.get(at + 1..).unwrap_or_default().char_indices() {
        match character {
            _ if is_line_terminator(character) => return Err(at + 1 + offset),
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '[' | ']' => in_class = character == '[',
            '/' if !in_class => {
                let (start, end) = (at + offset + 2, letters_end(text, at + offset + 2));
                let flags = &rest(text, start)[..end - start];
                let good = b"dgimsuvy".iter().filter(|it| flags.contains(it)).count();
                *lexer_errors += (flags.len() - good) as u32;
                return Ok(end);
            }
            _ => {}
        }
    }
    Err(text.len())
}
