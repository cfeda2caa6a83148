//! The protocol's positions: lines from 0, and columns in UTF-16 code units.

use crate::source::{FileId, SourceFile, Sources, Span};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Position {
    line: u32,
    character: u32,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

impl Position {
    fn new(file: &SourceFile, offset: u32) -> Self {
        let offset = file.text.floor_char_boundary(offset as usize);
        let line = file.position(offset as u32).line;
        let before = &file.text[file.line_bytes(line).start..offset];
        Self { line: line - 1, character: before.encode_utf16().count() as u32 }
    }

    /// A position past the end of its line, or of the file, is at that end.
    fn offset(self, file: &SourceFile) -> usize {
        let line = file.line_bytes(self.line.saturating_add(1));
        let mut units = 0;
        let found = file.text[line.clone()].char_indices().find(|(_, letter)| {
            units += letter.len_utf16();
            units > self.character as usize
        });
        found.map_or(line.end, |(at, _)| line.start + at)
    }
}

impl Range {
    pub fn new(sources: &Sources, span: Span) -> Self {
        let [start, end] = [span.start, span.end].map(|at| Position::new(&sources[span.file], at));
        Self { start, end }
    }

    pub fn span(self, sources: &Sources, file: FileId) -> Span {
        let [start, end] = [self.start, self.end].map(|at| at.offset(&sources[file]));
        Span::new(file, start..end.max(start))
    }
}
