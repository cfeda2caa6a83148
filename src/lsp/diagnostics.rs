//! Diagnostics as the editor takes them, and the record of those that it has been sent.

use super::client::Abilities;
use super::editor;
use crate::diagnostic::{Diagnostic, Remark};
use crate::report::editor::message;
use crate::source::{Sources, Span};
use gen_lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, Location, LspNotificationMethod as Note,
    PublishDiagnosticsParams, Uri,
};
use std::collections::BTreeMap;
use std::path::PathBuf;

pub const SOURCE: &str = "capscope";

/// Each file that has diagnostics, with its URI.
pub type ByFile = BTreeMap<PathBuf, (Uri, Vec<gen_lsp_types::Diagnostic>)>;

/// `None` if it has no place any more. For an editor that shows no related places, they are lines of
/// the message.
pub fn convert(
    found: &Diagnostic,
    sources: &Sources,
    abilities: Abilities,
    locate: impl Fn(Span) -> Option<Location>,
) -> Option<(Uri, gen_lsp_types::Diagnostic)> {
    let (remarks, mut message) = (found.related.iter().chain(&found.chain), message(found));
    let related = |it: &Remark| {
        Some(DiagnosticRelatedInformation { location: locate(it.span)?, message: it.text.clone() })
    };
    let related_information =
        abilities.shows_related.then(|| remarks.clone().filter_map(related).collect());
    if related_information.is_none() {
        message.extend(remarks.map(|it| format!("\n{}: {}", sources.location(it.span), it.text)));
    }
    let Location { uri, range } = locate(found.primary.span)?;
    let severity =
        if found.is_error() { DiagnosticSeverity::Error } else { DiagnosticSeverity::Warning };
    let diagnostic = gen_lsp_types::Diagnostic {
        range,
        severity: Some(severity),
        code: Some(found.code.name().to_owned().into()),
        source: Some(SOURCE.into()),
        message: message.into(),
        related_information,
        ..Default::default()
    };
    Some((uri, diagnostic))
}

#[derive(Default)]
pub struct Published(ByFile);

impl Published {
    /// Sends those of each file that was `edited`, and of each whose diagnostics have changed.
    pub fn update<'a>(
        &mut self,
        now: ByFile,
        edited: impl Iterator<Item = (&'a PathBuf, &'a Uri)>,
        version_of: impl Fn(&PathBuf) -> Option<i32>,
    ) {
        let before = std::mem::replace(&mut self.0, now);
        let known = before.iter().chain(&self.0);
        let changed = known.filter(|(path, _)| before.get(*path) != self.0.get(*path));
        let mut due = BTreeMap::from_iter(changed.map(|(path, (uri, _))| (path, uri)));
        edited.for_each(|(path, uri)| _ = due.insert(path, uri));
        for (path, uri) in due {
            let diagnostics = self.0.get(path).map(|it| it.1.clone()).unwrap_or_default();
            let (uri, version) = (uri.clone(), version_of(path));
            let params = PublishDiagnosticsParams { uri, version, diagnostics };
            editor::notify(Note::TextDocumentPublishDiagnostics, params);
        }
    }
}
