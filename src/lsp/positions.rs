//! The protocol's positions: lines from 0, and columns in the units that were agreed on.

use crate::source::SourceFile;
use gen_lsp_types::{Position, Range};
use line_index::{LineCol, LineIndex, WideEncoding, WideLineCol};
use std::cell::OnceCell;
use std::ops;

/// For one text, which each of its methods is given.
pub struct Positions {
    /// `None` is bytes.
    encoding: Option<WideEncoding>,
    index: OnceCell<LineIndex>,
}

impl Positions {
    pub fn new(encoding: Option<WideEncoding>) -> Self {
        Self { encoding, index: OnceCell::new() }
    }

    fn index(&self, source: &SourceFile) -> &LineIndex {
        // The crate ends lines only at LF, and the protocol at a lone CR too.
        self.index
            .get_or_init(|| LineIndex::new(&source.text.replace("\r\n", " \n").replace('\r', "\n")))
    }

    pub fn range(&self, source: &SourceFile, bytes: ops::Range<usize>) -> Range {
        let index = self.index(source);
        let [start, end] = [bytes.start, bytes.end].map(|offset| {
            let place = index.line_col((source.text.floor_char_boundary(offset) as u32).into());
            let wide = self.encoding.and_then(|it| index.to_wide(it, place));
            Position { line: place.line, character: wide.map_or(place.col, |it| it.col) }
        });
        Range { start, end }
    }

    /// A position past the end of its line, or of the file, is at that end.
    pub fn bytes(&self, source: &SourceFile, range: Range) -> ops::Range<usize> {
        let index = self.index(source);
        let [start, end] = [range.start, range.end].map(|Position { line, character }| {
            let bytes = source.line_bytes(line.saturating_add(1));
            let col = character.min(bytes.len() as u32);
            let narrow = self.encoding.and_then(|it| index.to_utf8(it, WideLineCol { line, col }));
            let LineCol { col, .. } = narrow.unwrap_or(LineCol { line, col });
            source.text.floor_char_boundary(bytes.end.min(bytes.start + col as usize))
        });
        start..end.max(start)
    }
}
