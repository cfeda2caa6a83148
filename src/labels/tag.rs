//! Finds the `@effects` tags in a comment, and reads their words.

use crate::diagnostic::{Code, Diagnostic};
use crate::effect::{EffectSet, EffectTable};
use crate::gate::toml_text::{MAX_FAULTS, Word, unknown};
use crate::source::{FileId, LINE_ENDS, Span};
use crate::text::words;
use std::ops::Range;

pub const TAG: &str = "@effects";
const NONE: &str = "none";
const OPAQUE: &str = "opaque";
/// What follows one of these is prose.
const DASHES: [&str; 4] = ["-", "--", "–", "—"];
const FENCE: &str = "```";

/// What a label allows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Allowance {
    pub effects: EffectSet,
    /// Code that cannot be followed.
    pub admits_opaque: bool,
}

impl Allowance {
    /// As it is written after the tag, with `File` for all of that resource's operations.
    pub fn text(&self, table: &EffectTable) -> String {
        let mut words = Vec::new();
        for resource in table.resources.iter() {
            match resource.effects.within(&self.effects) {
                all if all == resource.effects && all.len() > 1 => words.push(&*resource.name),
                some => words.extend(words::effect_names(table, &some)),
            }
        }
        words.extend(self.admits_opaque.then_some(OPAQUE));
        if words.is_empty() { NONE.to_owned() } else { words.join(", ") }
    }
}

pub struct Tag {
    /// From the `@` to the end of its last word.
    pub span: Span,
    /// Its name is only like `@effects`.
    pub is_misspelt: bool,
    words: Vec<Word>,
}

/// Whether a text is worth parsing for its labels.
pub fn may_have_tags(text: &str) -> bool {
    memchr::memchr_iter(b'@', text.as_bytes()).any(|at| name_at(text, at).is_some())
}

/// The name that starts here, if that is `@effects` or a slip for it.
fn name_at(text: &str, at: usize) -> Option<&str> {
    let is_in_name = |it: &u8| it.is_ascii_alphanumeric() || b"/_-".contains(it);
    let length =
        text.as_bytes()[at + 1..].iter().take(TAG.len() + 2).take_while(|it| is_in_name(it));
    let name = &text[at..at + 1 + length.count()];
    let is_like = name.len().abs_diff(TAG.len()) <= 1
        && !name.ends_with('/')
        && strsim::osa_distance(&name.to_ascii_lowercase(), TAG) <= 1;
    is_like.then_some(name)
}

pub fn is_doc(comment: &str) -> bool {
    comment.starts_with("/**") && comment.contains(|it| it != '*' && it != '/')
}

/// The text between a comment's delimiters.
pub fn content(text: &str, comment: &Range<usize>) -> Range<usize> {
    let whole = text.get(comment.clone()).unwrap_or_default();
    let inner = match whole.strip_prefix("/*").and_then(|it| it.strip_suffix("*/")) {
        // The last star of `File.**/` is part of its word.
        Some(inner) if inner.ends_with(".*") => inner,
        Some(inner) => inner.trim_end_matches('*'),
        None => whole.strip_prefix("//").unwrap_or_default(),
    };
    let start = comment.start + whole.len().min(2);
    start..start + inner.len()
}

/// A tag starts a line of any comment. In JSDoc it may also follow a space, outside of code spans.
pub fn tags(text: &str, file: FileId, comment: &Range<usize>) -> Vec<Tag> {
    let content = content(text, comment);
    let Some(inner) = text.get(content.clone()).filter(|it| may_have_tags(it)) else {
        return Vec::new();
    };
    let (text, is_doc) = (&text[..content.end], is_doc(&text[comment.clone()]));
    let is_fence = |line: &str| undecorated(line).starts_with(FENCE);
    // A fence that is never closed hides nothing.
    let mut fences = inner.split(LINE_ENDS).filter(|it| is_fence(it)).count() / 2 * 2;
    let (mut found, mut end) = (Vec::new(), content.start);
    for line in inner.split_inclusive(LINE_ENDS) {
        end += line.len();
        fences -= usize::from(fences > 0 && is_fence(line));
        let (line, mut is_code) = (undecorated(line), false);
        for (at, letter) in line.char_indices().filter(|_| fences % 2 == 0) {
            is_code ^= letter == '`';
            let is_apart = || at == 0 || is_doc && line[..at].ends_with(char::is_whitespace);
            if letter == '@' && !is_code && is_apart() {
                found.extend(Tag::at(text, file, end - line.len() + at));
            }
        }
    }
    found
}

/// A line of a comment without the spaces and stars that lead it.
fn undecorated(line: &str) -> &str {
    line.trim_start_matches(|it: char| it.is_whitespace() || "*/!".contains(it))
}

impl Tag {
    /// Its words end with the line, unless that ends in a comma; or at a dash, or at the next tag.
    fn at(text: &str, file: FileId, start: usize) -> Option<Self> {
        let name = name_at(text, start)?;
        let is_gap = |it: char| it.is_whitespace() || ",:{}".contains(it);
        let (mut words, mut end) = (Vec::new(), start + name.len());
        loop {
            let mut rest =
                text[end..].trim_start_matches(|it| is_gap(it) && !LINE_ENDS.contains(&it));
            let gap = &text[end..text.len() - rest.len()];
            if rest.starts_with(LINE_ENDS) && gap.contains(',') {
                rest = undecorated(rest);
            }
            let word = rest.split(is_gap).next().unwrap_or_default();
            if word.is_empty() || word.starts_with('@') || DASHES.contains(&word) {
                end += gap.find('}').map_or(0, |at| at + 1);
                break;
            }
            end = text.len() - rest.len() + word.len();
            words
                .push(Word { text: word.to_owned(), span: Span::new(file, end - word.len()..end) });
        }
        Some(Self { span: Span::new(file, start..end), is_misspelt: name != TAG, words })
    }

    /// Its words, on one line.
    pub fn text(&self) -> String {
        Vec::from_iter(self.words.iter().map(|it| it.text.as_str())).join(", ")
    }

    pub fn read(&self, table: &EffectTable) -> Result<Allowance, Vec<Diagnostic>> {
        let fault = |span, message: &str| Diagnostic::error(Code::BadLabel, span, message);
        let (mut allowance, mut faults) = (Allowance::default(), Vec::new());
        if self.words.is_empty() {
            let help = format!("name the effects, or write `{TAG} {NONE}`");
            faults.push(fault(self.span, "this label is empty").help(help));
        }
        for word in &self.words {
            let resource = word.text.strip_suffix(".*").unwrap_or(&word.text);
            let resource = table.resources.iter().find(|it| it.name == resource);
            let effect = table.effects.iter_enumerated().find(|it| it.1.name == word.text);
            match (word.text.as_str(), resource, effect) {
                (NONE, ..) if self.words.len() == 1 => {}
                (OPAQUE, ..) => allowance.admits_opaque = true,
                (_, Some(resource), _) => allowance.effects.extend(resource.effects.iter()),
                (_, _, Some((effect, _))) => _ = allowance.effects.insert(effect),
                // Prose after a tag would give a fault for each of its words.
                _ if !faults.is_empty() && !word.text.contains('.') => {}
                _ if faults.len() >= MAX_FAULTS => break,
                (NONE, ..) => faults.push(fault(word.span, "`none` must stand alone").help(PROSE)),
                _ => faults.push(unknown_word(word, table)),
            }
        }
        if faults.is_empty() { Ok(allowance) } else { Err(faults) }
    }
}

const PROSE: &str =
    "to explain a label, put a dash after it: `@effects File.read - its own settings`";

fn unknown_word(word: &Word, table: &EffectTable) -> Diagnostic {
    let resources = table.resources.iter().map(|it| it.name.as_str());
    let effects = table.effects.iter().map(|it| it.name.as_str());
    let known = Vec::from_iter([NONE, OPAQUE].into_iter().chain(effects).chain(resources));
    let fault = unknown(Code::BadLabel, "effect", word, &known);
    if word.text.contains('.') { fault } else { fault.help(PROSE) }
}
