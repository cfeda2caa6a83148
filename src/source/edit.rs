//! Changes to source text.

use super::{FileId, SourceFile, Sources, Span};
use crate::support::groups::rows_with;

/// Text to put in place of a span, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn new(span: Span, text: impl Into<String>) -> Self {
        Self { span, text: text.into() }
    }
}

/// Edits that are made at once: in order, and with none inside another.
#[derive(Clone, Debug, Default)]
pub struct Edits(Vec<Edit>);

impl FromIterator<Edit> for Edits {
    /// An edit inside text that another replaces is dropped.
    fn from_iter<I: IntoIterator<Item = Edit>>(edits: I) -> Self {
        let mut edits = Vec::from_iter(edits);
        edits.sort_by_key(|Edit { span, .. }| (span.file, span.start, std::cmp::Reverse(span.end)));
        edits.dedup_by(|later, earlier| {
            later.span.file == earlier.span.file && later.span.start < earlier.span.end
        });
        Self(edits)
    }
}

impl Edits {
    pub fn of_file(&self, file: FileId) -> &[Edit] {
        rows_with(&self.0, file, |edit| edit.span.file)
    }

    pub fn apply_to_text(&self, file: FileId, text: &str) -> String {
        let (mut result, mut copied) = (String::new(), 0);
        for edit in self.of_file(file) {
            result.extend([text.get(copied..edit.span.start as usize).unwrap_or(""), &edit.text]);
            copied = edit.span.end as usize;
        }
        result + text.get(copied..).unwrap_or("")
    }

    pub fn apply(&self, sources: &Sources) -> Sources {
        let edited = |(id, file): (FileId, &SourceFile)| {
            let text = self.apply_to_text(id, &file.text);
            SourceFile::new(file.path.clone(), file.project_path.clone(), text)
        };
        sources.iter_enumerated().map(edited).collect()
    }
}
