//! Writes a tag into a file, in the style of the text around it.

use super::file::{File, indent_before};
use super::tag;
use crate::js::declarations::DeclarationId;
use crate::source::{Edit, LINE_ENDS};
use std::ops::Range;

/// A comment with one of these speaks of the next line, so nothing may come between the two.
const DIRECTIVES: [&str; 5] =
    ["next-line", "@ts-expect-error", "@ts-ignore", "-ignore", "ignore next"];

/// `comments` are those that are about the declaration, in order.
pub fn add(file: &File, id: DeclarationId, comments: &[&Range<usize>], tag: &str) -> Edit {
    let text = file.text;
    let is_doc = |it: &&&Range<usize>| tag::is_doc(&text[(**it).clone()]);
    let (bytes, new) = match comments.iter().rfind(is_doc) {
        Some(doc) => joined(text, doc, tag),
        None => {
            let mut start = file.declared.all[id].anchors[0];
            let is_directive =
                |it: &Range<usize>| DIRECTIVES.iter().any(|word| text[it.clone()].contains(word));
            let above = comments.iter().find(|it| it.start < start && is_directive(it));
            start = above.map_or(start, |it| it.start);
            let gap = match indent_before(text, start) {
                Some(indent) => format!("{}{indent}", line_end(text, start)),
                None => " ".to_owned(),
            };
            (start..start, format!("/** {tag} */{gap}"))
        }
    };
    Edit::new(file.span(&bytes), new)
}

/// The change that makes the tag the last thing in a JSDoc comment.
fn joined(text: &str, comment: &Range<usize>, tag: &str) -> (Range<usize>, String) {
    let (content, eol) = (tag::content(text, comment), line_end(text, comment.start));
    let start = (comment.start + "/**".len()).min(content.end);
    let inner = &text[start..content.end];
    let end = start + inner.trim_end().len();
    let indent = indent_before(text, comment.start);
    if !inner.contains(LINE_ENDS) {
        let Some(indent) = indent.filter(|_| end > start && ends_line(text, comment.end)) else {
            return (end..content.end, format!(" {tag} "));
        };
        let line = format!("{eol}{indent} *");
        return (start..comment.end, format!("{line} {}{line} {tag}{line}/", inner.trim()));
    }
    // The least indented line has the comment's margin. Deeper ones continue a tag or an example.
    let lines = inner.trim_end().split(LINE_ENDS).skip(1).filter_map(|line| {
        let words = line.trim_start();
        let words = words.strip_prefix('*').unwrap_or(words).trim_start();
        (!words.is_empty()).then(|| &line[..line.len() - words.len()])
    });
    let usual = format!("{} * ", indent.unwrap_or_default());
    let margin = lines.min_by_key(|it| it.len()).unwrap_or(&usual);
    let closing = &text[end..content.end];
    let end = end + closing.find(LINE_ENDS).unwrap_or(0);
    (end..end, format!("{eol}{margin}{tag}"))
}

/// Whether only white space follows an offset on its line.
fn ends_line(text: &str, at: usize) -> bool {
    text[at..].trim_start_matches([' ', '\t']).starts_with(LINE_ENDS)
}

/// That of the line at an offset, or else of the line before.
fn line_end(text: &str, at: usize) -> &'static str {
    let found =
        text[at..].find(LINE_ENDS).map(|it| at + it).or_else(|| text[..at].rfind(LINE_ENDS));
    match found.map(|at| text.split_at(at)) {
        Some((before, after)) if after.starts_with("\r\n") || before.ends_with('\r') => "\r\n",
        Some((_, after)) if after.starts_with('\r') => "\r",
        _ => "\n",
    }
}
