//! One checked program, with its places and its diagnostics as the editor takes them.

use super::client::Abilities;
use super::positions::Positions;
use crate::diagnostic::{Diagnostic, Remark};
use crate::eps::query::draft::Draft;
use crate::report::eps::editor;
use crate::source::{FileId, Span};
use gen_lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, Range, Uri};
use oxc_index::IndexVec;
use std::path::PathBuf;

/// Its spans are in the text as it is written.
pub struct Program {
    pub draft: Draft,
    pub uris: IndexVec<FileId, Uri>,
    pub paths: IndexVec<FileId, PathBuf>,
    pub abilities: Abilities,
    pub positions: Positions,
}

impl Program {
    pub fn range(&self, span: Span) -> Range {
        self.positions.range(&self.draft.written, span)
    }

    pub fn span(&self, file: FileId, range: Range) -> Span {
        self.positions.span(&self.draft.written, file, range)
    }

    pub fn location(&self, span: Span) -> Location {
        Location { uri: self.uris[span.file].clone(), range: self.range(span) }
    }

    /// For an editor that shows no related places, they are lines of the message.
    pub fn diagnostic(&self, found: &Diagnostic) -> gen_lsp_types::Diagnostic {
        let (remarks, mut message) =
            (found.related.iter().chain(&found.chain), editor::message(found));
        let related = |it: &Remark| DiagnosticRelatedInformation {
            location: self.location(it.span),
            message: it.text.clone(),
        };
        let related_information =
            self.abilities.shows_related.then(|| remarks.clone().map(related).collect());
        if related_information.is_none() {
            message.extend(
                remarks
                    .map(|it| format!("\n{}: {}", self.draft.written.location(it.span), it.text)),
            );
        }
        gen_lsp_types::Diagnostic {
            range: self.range(found.primary.span),
            severity: Some(if found.is_error() {
                DiagnosticSeverity::Error
            } else {
                DiagnosticSeverity::Warning
            }),
            code: Some(found.code.name().to_owned().into()),
            source: Some("capscope".into()),
            message: message.into(),
            related_information,
            ..Default::default()
        }
    }
}
