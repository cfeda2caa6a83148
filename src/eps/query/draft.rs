//! A program that is being edited. Each file that does not parse is replaced by a fallback text, so
//! the rest is still checked.

use crate::analysis::{Module, ModuleId};
use crate::diagnostic::{Diagnostic, Remark};
use crate::eps::advice::{Audited, Candidate, advise};
use crate::eps::audited_modules;
use crate::eps::checked::{Checked, TypedProgram};
use crate::eps::syntax::{self, tokens};
use crate::source::{FileId, Shift, SourceFile, Sources, Span};
use crate::support::timings::Timings;
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use std::sync::OnceLock;

pub struct Draft {
    /// The text as it is written.
    pub written: Sources,
    /// The text that is checked. Spans in `checked` are in this.
    pub sources: Sources,
    pub checked: Checked,
    /// With spans in `written`. A file that does not parse has only its syntax errors.
    pub diagnostics: Vec<Diagnostic>,
    fallbacks: IndexVec<FileId, Option<Fallback>>,
    modules: OnceLock<IndexVec<ModuleId, Module>>,
    advice: OnceLock<Vec<Candidate>>,
}

#[derive(Clone, Copy)]
enum Fallback {
    /// The last text that parsed. The shift leads from it to the text as it is written.
    Earlier(Shift),
    /// The text with spaces in place of its broken items.
    Blanked,
}

impl Draft {
    /// `previous` is the same program before the last edits.
    pub fn new(written: Sources, previous: Option<&Draft>) -> Self {
        let (mut sources, mut fallbacks) = (Sources::default(), IndexVec::default());
        let (mut files, mut diagnostics) = (Vec::new(), Vec::new());
        for ((id, file), parsed) in written.iter_enumerated().zip(syntax::parse_each(&written)) {
            let (text, items, fallback) = match parsed {
                Ok(items) => (file.text.clone(), items, None),
                Err(errors) => {
                    diagnostics.extend(errors);
                    let (text, fallback) = match previous.and_then(|draft| draft.last_parsed(file))
                    {
                        Some(earlier) => (
                            earlier.to_owned(),
                            Fallback::Earlier(Shift::between(earlier, &file.text)),
                        ),
                        None => (syntax::without_broken_items(id, &file.text), Fallback::Blanked),
                    };
                    let items = syntax::parse_file(id, &text).unwrap_or_default();
                    (text, items, Some(fallback))
                }
            };
            sources.push(SourceFile::new(file.path.clone(), file.project_path.clone(), text));
            fallbacks.push(fallback);
            files.push(items);
        }
        let timings = Timings::default();
        let checked = TypedProgram::new(files, None, &timings).check(&timings);
        let (modules, advice) = Default::default();
        let mut draft = Self { written, sources, checked, diagnostics, fallbacks, modules, advice };
        draft.diagnostics.extend(draft.trusted_diagnostics());
        draft
    }

    fn last_parsed(&self, file: &SourceFile) -> Option<&str> {
        let (id, own) = self.sources.iter_enumerated().find(|(_, own)| own.path == file.path)?;
        (!self.is_blanked(id)).then_some(&own.text)
    }

    fn is_blanked(&self, file: FileId) -> bool {
        matches!(self.fallbacks[file], Some(Fallback::Blanked))
    }

    pub fn parses(&self, file: FileId) -> bool {
        self.fallbacks[file].is_none()
    }

    /// Leaves out what may be due to an item that was blanked.
    fn trusted_diagnostics(&self) -> Vec<Diagnostic> {
        let blanked = self.written.iter_enumerated().filter(|&(id, _)| self.is_blanked(id));
        let names = blanked.flat_map(|(id, file)| tokens::tokens(id, &file.text));
        let lost =
            names.filter(|token| self.sources.text(token.span) != self.written.text(token.span));
        let lost: FxHashSet<&str> = lost.map(|token| self.written.text(token.span)).collect();
        let is_trusted = |found: &&Diagnostic| {
            self.parses(found.primary.span.file)
                && !lost.contains(self.sources.text(found.primary.span))
                && !found.related.iter().any(|remark| self.is_blanked(remark.span.file))
        };
        let moved = |remarks: &[Remark]| {
            let moved =
                |remark: &Remark| Some(Remark::new(self.to_written(remark.span)?, &remark.text));
            remarks.iter().filter_map(moved).collect()
        };
        let trusted = self.checked.diagnostics.iter().filter(is_trusted);
        trusted
            .map(|own| Diagnostic {
                related: moved(&own.related),
                chain: moved(&own.chain),
                ..own.clone()
            })
            .collect()
    }

    /// Where a span of the checked text is now. `None` if an end of it has been edited away.
    pub fn to_written(&self, span: Span) -> Option<Span> {
        self.shift(span.file).map_or(Some(span), |it| it.apply(span))
    }

    pub fn to_checked(&self, span: Span) -> Option<Span> {
        self.shift(span.file).map_or(Some(span), |it| it.reversed().apply(span))
    }

    /// The start of a span in the checked text, or else the start of the edit that it is in.
    pub fn last_checked_before(&self, span: Span) -> Span {
        let start = Span { end: span.start, ..span };
        match (self.to_checked(start), self.shift(span.file)) {
            (None, Some(Shift { prefix, .. })) => Span { start: prefix, end: prefix, ..span },
            (moved, _) => moved.unwrap_or(start),
        }
    }

    fn shift(&self, file: FileId) -> Option<Shift> {
        if let Some(Fallback::Earlier(shift)) = self.fallbacks[file] { Some(shift) } else { None }
    }

    /// The audit, if names and types are right.
    pub fn audited(&self) -> Option<Audited<'_>> {
        let audit = || audited_modules(&self.checked, &Timings::default());
        let modules = self.checked.is_well_formed.then(|| self.modules.get_or_init(audit))?;
        Some(Audited { sources: &self.sources, checked: &self.checked, modules })
    }

    pub fn advice(&self) -> &[Candidate] {
        self.advice.get_or_init(|| self.audited().map(advise).unwrap_or_default())
    }
}
