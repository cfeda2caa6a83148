//! An open JavaScript or TypeScript file.

use crate::js::declarations::first_syntax_error;
use crate::lsp::client::Abilities;
use crate::lsp::positions::Positions;
use crate::source::SourceFile;
use gen_lsp_types::Uri;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Buffer {
    pub uri: Uri,
    pub version: i32,
    pub path: PathBuf,
    pub home: PathBuf,
    pub written: SourceFile,
    pub positions: Positions,
    /// The last text that parsed, or the latest if none has.
    pub analysed: Arc<str>,
    has_parsed: bool,
    /// The first syntax error, while an earlier text stands in.
    pub fault: Option<Range<usize>>,
    pub is_saved: bool,
    /// Its diagnostics have not been sent since it changed.
    pub is_edited: bool,
}

impl Buffer {
    pub fn new(uri: Uri, path: PathBuf, home: PathBuf, abilities: Abilities) -> Self {
        Self {
            uri,
            version: 0,
            path,
            home,
            written: SourceFile::new(String::new(), String::new(), String::new()),
            positions: Positions::new(abilities.encoding),
            analysed: "".into(),
            has_parsed: false,
            fault: None,
            is_saved: true,
            is_edited: true,
        }
    }

    pub fn write(&mut self, version: i32, text: String, abilities: Abilities) {
        let fault = first_syntax_error(&text, &self.path);
        self.has_parsed |= fault.is_none();
        self.fault = fault.filter(|_| self.has_parsed);
        if self.fault.is_none() {
            self.analysed = text.as_str().into();
        }
        self.written = SourceFile::new(String::new(), String::new(), text);
        self.positions = Positions::new(abilities.encoding);
        (self.version, self.is_saved, self.is_edited) = (version, false, true);
    }
}

/// Without links. The file need not be on disk.
pub fn real_path(path: &Path) -> PathBuf {
    let from_above = || Some(real_path(path.parent()?).join(path.file_name()?));
    dunce::canonicalize(path).ok().or_else(from_above).unwrap_or_else(|| path.to_owned())
}
