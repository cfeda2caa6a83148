//! Source text and places in it.

mod decode;

pub use decode::{Decoded, decode};

use crate::ids::{IdVec, ids};
use std::sync::OnceLock;

ids! {
    /// A file in [`Sources`].
    FileId,
}

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, bytes: std::ops::Range<usize>) -> Self {
        let (start, end) = (bytes.start as u32, bytes.end as u32);
        Self { file, start, end }
    }

    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug)]
pub struct SourceFile {
    /// The path that reports show.
    pub path: String,
    /// The path inside the project's folder, with `/`: the same on every machine.
    pub project_path: String,
    /// Decoded text, in which every line ends in `\n` or `\r\n`.
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    pub fn new(path: String, project_path: String, text: String) -> Self {
        let line_starts = OnceLock::new();
        Self { path, project_path, text, line_starts }
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let after_breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_breaks).collect()
        })
    }

    pub fn position(&self, offset: u32) -> Position {
        let starts = self.line_starts();
        let line = starts.partition_point(|&start| start <= offset);
        let end = self.text.floor_char_boundary(offset as usize);
        let before = &self.text[starts[line - 1] as usize..end];
        Position { line: line as u32, column: before.chars().count() as u32 + 1 }
    }

    /// The text of a line without its line break; empty past the end of the file.
    pub fn line(&self, line: u32) -> &str {
        let start = self.line_starts().get((line as usize).wrapping_sub(1));
        let rest = start.map_or("", |&start| &self.text[start as usize..]);
        rest.lines().next().unwrap_or("")
    }
}

/// Every file that an analysis has read.
pub type Sources = IdVec<FileId, SourceFile>;

impl Sources {
    pub fn text(&self, span: Span) -> &str {
        self[span.file].text.get(span.bytes()).unwrap_or("")
    }

    pub fn position(&self, span: Span) -> Position {
        self[span.file].position(span.start)
    }
}
