//! The last analysis of a project, and where its spans are in the text that the editor has now.

use super::buffer::{Buffer, real_path};
use crate::analysis::Analysis;
use crate::diagnostic::error::Error;
use crate::diagnostic::{Code, Diagnostic};
use crate::graph::NodeId;
use crate::js::is_types;
use crate::labels::{TAG, tag};
use crate::lsp::client::Abilities;
use crate::lsp::diagnostics::{self, ByFile};
use crate::lsp::folders::is_installed;
use crate::lsp::positions::Positions;
use crate::lsp::uri;
use crate::query::parts::own_files;
use crate::report::editor::javascript::OwnFile;
use crate::source::{FileId, Shift, Sources, Span};
use gen_lsp_types::{DiagnosticSeverity, Location, Range};
use oxc_index::IndexVec;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

/// What the worker hands back.
pub struct Findings {
    outcome: Result<Analysis, Error>,
    own: BTreeMap<FileId, Vec<NodeId>>,
}

impl Findings {
    pub fn new(outcome: Result<Analysis, Error>) -> Self {
        Self { own: outcome.as_ref().map(own_files).unwrap_or_default(), outcome }
    }

    pub fn problem(&self) -> Option<String> {
        self.outcome.as_ref().err().map(|error| format!("the project is not checked: {error}"))
    }

    fn located(&self) -> Option<(&Sources, &[Diagnostic])> {
        match &self.outcome {
            Ok(analysis) => Some((&analysis.sources, &analysis.diagnostics)),
            Err(error) => error.faults.as_deref().map(|(sources, faults)| (sources, &faults[..])),
        }
    }
}

pub struct Snapshot {
    findings: Findings,
    /// The project's folder as the editor spells it, and without links.
    folder: PathBuf,
    real_folder: PathBuf,
    /// The project's own files, by their real paths.
    own: BTreeMap<PathBuf, FileId>,
    positions: IndexVec<FileId, Positions>,
    pub abilities: Abilities,
}

impl Snapshot {
    pub fn new(findings: Findings, home: &Path, abilities: Abilities) -> Self {
        let folder = home.parent().filter(|_| !home.is_dir()).unwrap_or(home).to_owned();
        let files = findings.located().map_or(0, |it| it.0.len());
        let positions = (0..files).map(|_| Positions::new(abilities.encoding)).collect();
        let (real_folder, own) = (real_path(&folder), BTreeMap::new());
        let mut new = Self { findings, folder, real_folder, own, positions, abilities };
        if let Ok(Analysis { sources, .. }) = &new.findings.outcome {
            let own = new.findings.own.keys();
            new.own = own.map(|&id| (new.real(&sources[id].project_path), id)).collect();
        }
        new
    }

    fn real(&self, inside: &str) -> PathBuf {
        let mut path = self.real_folder.clone();
        for part in Path::new(inside).components() {
            match part {
                Component::ParentDir => _ = path.pop(),
                _ => path.push(part),
            }
        }
        path
    }

    pub fn own_file(&self, real: &Path) -> Option<OwnFile<'_>> {
        let (analysis, id) = (self.findings.outcome.as_ref().ok()?, *self.own.get(real)?);
        Some(OwnFile { analysis, id, code: &self.findings.own[&id] })
    }

    pub fn text_of(&self, real: &Path) -> Option<&str> {
        self.own_file(real).map(|it| it.analysis.sources[it.id].text.as_str())
    }
}

/// A snapshot with the open buffers, by their real paths.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub snapshot: &'a Snapshot,
    pub buffers: &'a BTreeMap<PathBuf, Buffer>,
}

impl View<'_> {
    /// `None` if the text there has been edited away.
    pub fn location(self, span: Span) -> Option<Location> {
        let Self { snapshot, buffers } = self;
        let source = &snapshot.findings.located()?.0[span.file];
        let real = snapshot.real(&source.project_path);
        if let Some(Buffer { uri, written, positions, .. }) = buffers.get(&real) {
            let span = Shift::between(&source.text, &written.text).apply(span)?;
            return Some(Location {
                uri: uri.clone(),
                range: positions.range(written, span.bytes()),
            });
        }
        let inside = real.strip_prefix(&snapshot.real_folder);
        let uri = uri::from_path(&inside.map_or(real.clone(), |it| snapshot.folder.join(it)));
        Some(Location { uri, range: snapshot.positions[span.file].range(source, span.bytes()) })
    }

    /// Whether the editor has the very text that was analysed.
    pub fn is_current(self, file: &OwnFile, id: FileId) -> bool {
        let source = &file.analysis.sources[id];
        let open = self.buffers.get(&self.snapshot.real(&source.project_path));
        open.is_none_or(|it| it.written.text == source.text)
    }

    /// Where a range of a buffer is in the text that was analysed.
    pub fn span(self, file: &OwnFile, buffer: &Buffer, range: Range) -> Option<Span> {
        let span = Span::new(file.id, buffer.positions.bytes(&buffer.written, range));
        Shift::between(&buffer.written.text, &file.analysis.sources[file.id].text).apply(span)
    }

    /// Those in the project's own files and settings.
    pub fn diagnostics(self, home: &Path) -> ByFile {
        let mut all = ByFile::new();
        let mut add = |(uri, found)| {
            all.entry(uri::to_path(&uri)).or_insert((uri, Vec::new())).1.push(found);
        };
        if let Some((sources, found)) = self.snapshot.findings.located() {
            // A missing package may be missed by another, and no label is proved without it.
            let is_own = |it: &&Diagnostic| {
                it.code == Code::NotInstalled
                    || !is_installed(Path::new(&sources[it.primary.span.file].project_path))
            };
            let convert = |found| {
                diagnostics::convert(found, sources, self.snapshot.abilities, |it| {
                    self.location(it)
                })
            };
            found.iter().filter(is_own).filter_map(convert).for_each(&mut add);
        }
        let open = self.buffers.iter().filter(|(path, it)| it.home == home && !is_installed(path));
        open.filter_map(|(real, it)| Some((it.uri.clone(), self.caveat(real, it)?))).for_each(add);
        all
    }

    /// Says so if what is written in a buffer is not what was checked.
    fn caveat(self, real: &Path, buffer: &Buffer) -> Option<gen_lsp_types::Diagnostic> {
        let text = &buffer.written.text;
        let (bytes, is_lasting, message) = match &buffer.fault {
            _ if self.snapshot.findings.outcome.is_err() || is_types(real) => return None,
            _ if !self.snapshot.own.contains_key(real) => {
                let at = text.find(TAG).filter(|_| tag::may_have_tags(text))?;
                (
                    at..at + TAG.len(),
                    true,
                    "capscope does not read this file, so its labels are not checked",
                )
            }
            Some(fault) => {
                let message = "this does not parse, so capscope goes by the last text that did";
                (fault.clone(), buffer.is_saved, message)
            }
            None => return None,
        };
        Some(gen_lsp_types::Diagnostic {
            range: buffer.positions.range(&buffer.written, bytes),
            severity: Some(match is_lasting {
                true => DiagnosticSeverity::Warning,
                false => DiagnosticSeverity::Hint,
            }),
            source: Some(diagnostics::SOURCE.into()),
            message: message.to_owned().into(),
            ..Default::default()
        })
    }
}
