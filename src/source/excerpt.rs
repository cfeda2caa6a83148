//! The piece of a line around a span, short enough to show even where the line is minified.

use super::{Position, Sources, Span};

/// One line in three parts, without its indentation. A cut is marked `…`. Nothing is escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    /// Where the span starts.
    pub position: Position,
    pub before: String,
    /// The span, up to the end of its first line.
    pub marked: String,
    pub after: String,
}

impl Excerpt {
    pub fn text(&self) -> String {
        format!("{}{}{}", self.before, self.marked, self.after)
    }
}

impl Sources {
    /// At most `width` characters, and the marks of cuts. The cost does not grow with the line.
    pub fn excerpt(&self, span: Span, width: usize) -> Excerpt {
        let (file, position) = (&self[span.file], self.position(span));
        let line = file.line_bytes(position.line);
        let start = file.text.floor_char_boundary(span.bytes().start.min(line.end));
        let end = file.text.floor_char_boundary(span.bytes().end.clamp(start, line.end));
        let before = file.text[line.start..start].trim_start();
        let (marked, after) = (&file.text[start..end], file.text[end..line.end].trim_end());

        let length = |text: &str| text.chars().take(width + 1).count();
        let least_before = length(before).min(width / 4);
        let marked_room = length(marked).min(width - least_before);
        let rest = width - marked_room;
        let before_room = length(before).min(rest - length(after).min(rest / 2)).max(least_before);
        let is_whole = marked_room == length(marked);
        Excerpt {
            position,
            before: tail(before, before_room),
            marked: head(marked, marked_room),
            after: if is_whole { head(after, rest - before_room) } else { String::new() },
        }
    }
}

fn head(text: &str, room: usize) -> String {
    match text.char_indices().nth(room) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
    .replace('\t', " ")
}

fn tail(text: &str, room: usize) -> String {
    match text.char_indices().nth_back(room) {
        Some((cut, last)) => format!("…{}", &text[cut + last.len_utf8()..]),
        None => text.to_owned(),
    }
    .replace('\t', " ")
}

#[cfg(test)]
mod tests {
    use crate::source::{SourceFile, Sources, Span};

    fn excerpt(text: &str, marked: &str, width: usize) -> (u32, u32, [String; 3]) {
        let mut sources = Sources::default();
        let file = sources.push(SourceFile::new(String::new(), String::new(), text.to_owned()));
        let start = text.find(marked).unwrap();
        let excerpt = sources.excerpt(Span::new(file, start..start + marked.len()), width);
        let parts = [excerpt.before, excerpt.marked, excerpt.after];
        (excerpt.position.line, excerpt.position.column, parts)
    }

    #[test]
    fn a_short_line_is_whole_without_its_indentation() {
        let parts = ["f(", "x", ")"].map(String::from);
        assert_eq!(excerpt("a\r\n\tf(x) \r\nb", "x", 20), (2, 4, parts));
    }

    #[test]
    fn a_minified_line_is_cut_on_both_sides_and_keeps_its_column() {
        let line = format!("{}here{}", "é".repeat(5000), "z".repeat(5000));
        let parts = ["…éééé", "here", "zzzz…"].map(String::from);
        assert_eq!(excerpt(&line, "here", 12), (1, 5001, parts));
    }

    #[test]
    fn a_long_or_tall_span_is_cut_at_its_end() {
        assert_eq!(excerpt("a=0123456789;", "0123456789", 8).2, ["a=", "012345…", ""]);
        assert_eq!(excerpt("a={\n};", "{\n}", 8).2, ["a=", "{", ""]);
    }
}
