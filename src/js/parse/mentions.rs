//! Finds the modules and globals that are mentioned in text that was not parsed.
//!
//! Strings and comments are searched like code: in a text that does not parse, one stray quote
//! would turn them inside out.

use super::CURLY_QUOTES;
use super::tokens::{self, byte, skip_blanks};
use oxc_syntax::identifier::is_identifier_part;
use rustc_hash::FxHashSet;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Mention {
    /// A string that is given to `require`, `import` or `from`.
    Specifier(String),
    Global(String),
}

/// The search for each specifier is bounded, to keep the whole linear.
const LONGEST_GAP: usize = 256;
const LONGEST_SPECIFIER: usize = 1024;

/// Each mention once, at its first location.
pub fn mentions(
    text: &str,
    bytes: Range<u32>,
    is_global: impl Fn(&str) -> bool,
) -> Vec<(Range<u32>, Mention)> {
    let text = &text[..text.floor_char_boundary(bytes.end as usize)];
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut note = |bytes: Range<usize>, mention: Mention| {
        if seen.insert(mention.clone()) {
            found.push((bytes.start as u32..bytes.end as u32, mention));
        }
    };
    let mut at = text.ceil_char_boundary(bytes.start as usize);
    while at < text.len() {
        let (word, end) = name(text, at);
        if matches!(&*word, "require" | "import" | "from")
            && let Some((bytes, specifier)) = specifier(text, end, word != "from")
        {
            note(bytes, Mention::Specifier(specifier));
        } else if !word.is_empty() && is_global(&word) {
            note(at..end, Mention::Global(word));
        }
        at = text.ceil_char_boundary(end.max(at + 1));
    }
    found
}

/// Unlike a token, it ends at any character that no name can have.
fn name(text: &str, mut at: usize) -> (String, usize) {
    let mut name = String::new();
    while let Some((letter, end)) = letter(text, at).filter(|it| is_identifier_part(it.0)) {
        name.push(letter);
        at = end;
    }
    (name, at)
}

fn letter(text: &str, at: usize) -> Option<(char, usize)> {
    let plain = text.get(at..)?.chars().next()?;
    tokens::escape(text, at).or(Some((plain, at + plain.len_utf8())))
}

/// The string that follows a keyword, and its bytes with the quotes.
fn specifier(text: &str, at: usize, may_be_called: bool) -> Option<(Range<usize>, String)> {
    let near = &text[..text.floor_char_boundary(at + LONGEST_GAP)];
    let mut start = skip_blanks(near, at).0;
    if may_be_called && byte(near, start) == b'(' {
        start = skip_blanks(near, start + 1).0;
    }
    let is_curly = |it: char| CURLY_QUOTES.contains(&it);
    let quote =
        text.get(start..)?.chars().next().filter(|&it| is_curly(it) || "'\"`".contains(it))?;
    let text = &text[..text.floor_char_boundary(start + LONGEST_SPECIFIER)];
    let (mut specifier, mut at) = (String::new(), start + quote.len_utf8());
    loop {
        let (letter, end) = letter(text, at)?;
        match letter {
            '\n' | '\r' => return None,
            '{' if quote == '`' && specifier.ends_with('$') => return None,
            _ if letter == quote || is_curly(quote) && is_curly(letter) => {
                return (!specifier.is_empty()).then_some((start..end, specifier));
            }
            '\\' => {}
            _ => specifier.push(letter),
        }
        at = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(text: &str) -> Vec<String> {
        let is_global = |word: &str| matches!(word, "process" | "fetch" | "require");
        let show = |(_, mention)| match mention {
            Mention::Specifier(specifier) => format!("'{specifier}'"),
            Mention::Global(name) => name,
        };
        mentions(text, 0..text.len() as u32, is_global).into_iter().map(show).collect()
    }

    #[test]
    fn every_way_of_importing_is_found_once() {
        let flow = "import type {A} from 'a'; import \"b\"; export * from'c';
            const d: D = require /* why */ (`d`), e = import('e'), a = require('a');";
        assert_eq!(named(flow), ["'a'", "'b'", "'c'", "'d'", "'e'"]);
        assert_eq!(named("require(“fs”); Array.from('abc')"), ["'fs'"]);
    }

    #[test]
    fn a_require_of_no_plain_string_is_a_global() {
        assert_eq!(named("require(name)"), ["require"]);
        assert_eq!(named("require(`./${name}`)"), ["require"]);
    }

    #[test]
    fn globals_are_whole_words_wherever_they_are() {
        assert_eq!(named("processes; it's global.process; a−fetch; process"), ["process", "fetch"]);
        assert_eq!(named(r"pr\u006fcess; require('\x66\u{73}')"), ["process", "'fs'"]);
    }

    #[test]
    fn locations_are_those_of_the_whole_text() {
        let text = "fetch; é; require('fs'); process";
        let found = mentions(text, 8..24, |word| word == "fetch" || word == "process");
        assert_eq!(found, [(19..23, Mention::Specifier("fs".into()))]);
        assert_eq!(mentions(text, 90..99, |_| true), []);
    }

    #[test]
    fn text_that_never_closes_is_still_searched() {
        for piece in ["from /*", "import(`", r"\u{0", "from //"] {
            assert!(named(&format!("{} fetch", piece.repeat(20_000))).contains(&"fetch".into()));
        }
    }
}
