//! One checked program, with its places as the editor takes them.

use crate::eps::query::draft::Draft;
use crate::lsp::client::Abilities;
use crate::lsp::positions::Positions;
use crate::source::{FileId, Span};
use gen_lsp_types::{Location, Range, Uri};
use oxc_index::IndexVec;
use std::path::PathBuf;

/// Its spans are in the text as it is written.
pub struct Program {
    pub draft: Draft,
    pub uris: IndexVec<FileId, Uri>,
    pub paths: IndexVec<FileId, PathBuf>,
    pub abilities: Abilities,
    pub positions: IndexVec<FileId, Positions>,
}

impl Program {
    pub fn range(&self, span: Span) -> Range {
        self.positions[span.file].range(&self.draft.written[span.file], span.bytes())
    }

    pub fn span(&self, file: FileId, range: Range) -> Span {
        Span::new(file, self.positions[file].bytes(&self.draft.written[file], range))
    }

    pub fn location(&self, span: Span) -> Location {
        Location { uri: self.uris[span.file].clone(), range: self.range(span) }
    }
}
