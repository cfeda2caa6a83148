//! The protocol's positions: lines from 0, and columns in the units that were agreed on.

use crate::source::{FileId, SourceFile, Sources, Span};
use gen_lsp_types::{Position, Range};
use line_index::{LineCol, LineIndex, WideEncoding, WideLineCol};
use oxc_index::IndexVec;
use std::cell::OnceCell;

/// For the files of one program.
pub struct Positions {
    /// `None` is bytes.
    encoding: Option<WideEncoding>,
    indices: IndexVec<FileId, OnceCell<LineIndex>>,
}

impl Positions {
    pub fn new(sources: &Sources, encoding: Option<WideEncoding>) -> Self {
        Self { encoding, indices: sources.iter().map(|_| OnceCell::new()).collect() }
    }

    fn index(&self, file: FileId, source: &SourceFile) -> &LineIndex {
        // The crate ends lines only at LF, and the protocol at a lone CR too.
        self.indices[file]
            .get_or_init(|| LineIndex::new(&source.text.replace("\r\n", " \n").replace('\r', "\n")))
    }

    pub fn range(&self, sources: &Sources, span: Span) -> Range {
        let (source, index) = (&sources[span.file], self.index(span.file, &sources[span.file]));
        let [start, end] = [span.start, span.end].map(|offset| {
            let place =
                index.line_col((source.text.floor_char_boundary(offset as usize) as u32).into());
            let wide = self.encoding.and_then(|it| index.to_wide(it, place));
            Position { line: place.line, character: wide.map_or(place.col, |it| it.col) }
        });
        Range { start, end }
    }

    /// A position past the end of its line, or of the file, is at that end.
    pub fn span(&self, sources: &Sources, file: FileId, range: Range) -> Span {
        let (source, index) = (&sources[file], self.index(file, &sources[file]));
        let [start, end] = [range.start, range.end].map(|Position { line, character }| {
            let bytes = source.line_bytes(line.saturating_add(1));
            let col = character.min(bytes.len() as u32);
            let narrow = self.encoding.and_then(|it| index.to_utf8(it, WideLineCol { line, col }));
            let LineCol { col, .. } = narrow.unwrap_or(LineCol { line, col });
            source.text.floor_char_boundary(bytes.end.min(bytes.start + col as usize))
        });
        Span::new(file, start..end.max(start))
    }
}
