//! Reads TOML with the span of every value, and quotes strings for writing it. Policies and locks
//! share this.

use crate::analysis::OpaqueKind;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};
use crate::text::{escape, suggest, words};
use std::borrow::Cow;
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The parser needs up to 100 bytes of memory for each byte that it reads.
pub const MAX_PARSE_BYTES: usize = 4 << 20;
/// Each of these can open a table, for which the parser needs a kilobyte.
const TABLE_SIGNS: [char; 3] = ['.', '{', '['];
const MAX_TABLE_SIGNS: usize = 400_000;
/// The most faults to report. A file with more is probably not a policy or a lock at all.
pub const MAX_FAULTS: usize = 20;
const LONGEST_LINE: usize = 120;

pub type Value<'t> = Spanned<DeValue<'t>>;

/// A string and where it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

/// Reads one file, and collects its faults.
pub struct Reader<'t> {
    text: &'t str,
    file: FileId,
    code: Code,
    /// Where the part that is being read starts.
    offset: usize,
    faults: Vec<Diagnostic>,
}

impl<'t> Reader<'t> {
    pub fn new(text: &'t str, file: FileId, code: Code) -> Self {
        Self { text, file, code, offset: 0, faults: Vec::new() }
    }

    /// Parses a part of the text, and hands its entries to `read` unless it is not TOML.
    pub fn parse(&mut self, part: Range<usize>, read: impl FnOnce(&mut Self, &[(Word, &Value)])) {
        self.offset = part.start;
        let text = &self.text[part];
        if text.len() > MAX_PARSE_BYTES || text.matches(TABLE_SIGNS).nth(MAX_TABLE_SIGNS).is_some()
        {
            let size = MAX_PARSE_BYTES >> 20;
            let message = format!(
                "the text is over the limit of {size} MiB, or of {MAX_TABLE_SIGNS} dots and brackets"
            );
            return self.report(self.error(self.span(0..0), message));
        }
        match DeTable::parse(text) {
            Ok(table) => {
                let entries = self.entries(table.get_ref());
                read(self, &entries);
            }
            Err(error) => {
                let message = format!("this is not valid TOML: {}", error.message());
                self.report(self.error(self.span(error.span().unwrap_or(0..0)), message));
            }
        }
    }

    pub fn finish<T>(mut self, value: T) -> Result<T, Vec<Diagnostic>> {
        self.faults.sort_by_key(|fault| fault.primary.span);
        if self.faults.is_empty() { Ok(value) } else { Err(self.faults) }
    }

    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.code, span, message)
    }

    pub fn report(&mut self, fault: Diagnostic) {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(fault);
        }
    }

    pub fn span(&self, bytes: Range<usize>) -> Span {
        let at = |offset: usize| self.text.floor_char_boundary(self.offset + offset);
        Span::new(self.file, at(bytes.start)..at(bytes.end.max(bytes.start)))
    }

    /// Accepts the key `version` only where it names the `newest` format or an earlier one.
    pub fn version(&mut self, value: &Value, newest: u64) -> Option<u64> {
        let number = value.get_ref().as_integer();
        let number = self.expect(number, "version", value, "a whole number")?;
        let span = self.span(value.span());
        let is_positive = !number.as_str().starts_with('-');
        match u64::from_str_radix(number.as_str(), number.radix()) {
            Ok(version) if (1..=newest).contains(&version) => return Some(version),
            version if is_positive && version != Ok(0) => {
                let message = format!("this file has a newer format, version {number}");
                let help = format!("upgrade capscope: this one reads up to version {newest}");
                self.report(self.error(span, message).help(help));
            }
            _ => self.report(self.error(span, format!("there is no version {number}"))),
        }
        None
    }

    /// The entries of a table, as they are written.
    pub fn table<'v, 'i>(&mut self, key: &str, value: &'v Value<'i>) -> Vec<(Word, &'v Value<'i>)> {
        let entries = value.get_ref().as_table().map(|table| self.entries(table));
        self.expect(entries, key, value, "a table").unwrap_or_default()
    }

    pub fn string(&mut self, key: &str, value: &Value) -> Option<Word> {
        self.expect(self.word(value), key, value, "a string in quotes")
    }

    pub fn boolean(&mut self, key: &str, value: &Value) -> bool {
        self.expect(value.get_ref().as_bool(), key, value, "`true` or `false`").unwrap_or(false)
    }

    pub fn count(&mut self, key: &str, value: &Value) -> Option<usize> {
        let number = value.get_ref().as_integer();
        let count = number.and_then(|it| usize::from_str_radix(it.as_str(), it.radix()).ok());
        self.expect(count.filter(|&count| count > 0), key, value, "a whole number from 1")
    }

    pub fn strings(&mut self, key: &str, value: &Value) -> Vec<Word> {
        let items = value.get_ref().as_array();
        let words = items.and_then(|items| items.iter().map(|item| self.word(item)).collect());
        self.expect(words, key, value, "a list of strings, as in `[\"…\", \"…\"]`")
            .unwrap_or_default()
    }

    /// The one of `choices` that a word names.
    pub fn one_of<T: Copy>(
        &mut self,
        what: &str,
        word: &Word,
        choices: &[T],
        name: fn(T) -> &'static str,
    ) -> Option<T> {
        let found = choices.iter().copied().find(|&choice| name(choice) == word.text);
        if found.is_none() {
            let names: Vec<_> = choices.iter().map(|&choice| name(choice)).collect();
            self.unknown(what, word, &names);
        }
        found
    }

    pub fn opaque_kind(&mut self, word: &Word) -> Option<OpaqueKind> {
        self.one_of("kind of opaque site", word, &OpaqueKind::ALL, OpaqueKind::name)
    }

    pub fn unknown(&mut self, what: &str, word: &Word, known: &[&str]) {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(unknown(self.code, what, word, known));
        }
    }

    fn entries<'v, 'i>(&self, table: &'v DeTable<'i>) -> Vec<(Word, &'v Value<'i>)> {
        let word = |key: &Spanned<Cow<str>>| Word {
            text: key.get_ref().to_string(),
            span: self.span(key.span()),
        };
        let mut entries: Vec<_> = table.iter().map(|(key, value)| (word(key), value)).collect();
        entries.sort_by_key(|(key, _)| key.span);
        entries
    }

    fn word(&self, value: &Value) -> Option<Word> {
        Some(Word { text: value.get_ref().as_str()?.to_owned(), span: self.span(value.span()) })
    }

    fn expect<T>(&mut self, found: Option<T>, key: &str, value: &Value, kind: &str) -> Option<T> {
        if found.is_none() {
            self.mistyped(key, value, kind);
        }
        found
    }

    fn mistyped(&mut self, key: &str, value: &Value, kind: &str) {
        let message = format!("`{}` must be {kind}", clipped(key));
        self.report(self.error(self.span(value.span()), message));
    }
}

/// An error for a word that is none of `known`, with the likeliest of them.
pub fn unknown(code: Code, what: &str, word: &Word, known: &[&str]) -> Diagnostic {
    let message = format!("unknown {what} `{}`", clipped(&word.text));
    let quoted: Vec<_> = known.iter().map(|name| format!("`{name}`")).collect();
    let help = match suggest::closest(&word.text, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => format!("there is no {what} to name"),
        None => format!("expected one of {}", words::first_few(&quoted, 16)),
    };
    Diagnostic::error(code, word.span, message).help(help)
}

/// A word on one line, and short enough for a message.
pub fn clipped(text: &str) -> String {
    escape::terminal(&words::clip(text, 240)).into_owned()
}

/// `key = [items]`, with a line for each item if it is long, so that a change shows as one line.
pub fn assignment(key: &str, items: impl IntoIterator<Item: AsRef<str>>) -> String {
    let items = Vec::from_iter(items.into_iter().map(|item| quoted(item.as_ref())));
    let line = format!("{key} = [{}]\n", items.join(", "));
    if line.len() <= LONGEST_LINE {
        return line;
    }
    format!("{key} = [\n{}]\n", String::from_iter(items.iter().map(|item| format!("  {item},\n"))))
}

/// A TOML string in which nothing can hide from a reviewer, or act on a terminal.
pub fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            _ if c == ' ' || !escape::is_unsafe(c) && !c.is_whitespace() => quoted.push(c),
            ..='\u{ffff}' => quoted += &format!("\\u{:04x}", u32::from(c)),
            _ => quoted += &format!("\\U{:08x}", u32::from(c)),
        }
    }
    quoted + "\""
}
