//! Source text and locations in it.

mod decode;
mod edit;
mod excerpt;
pub mod language;
mod shift;

pub use decode::{decode, decode_owned, encode_like};
pub use edit::{Edit, Edits};
pub use shift::Shift;

use crate::support::ids::ids;
use oxc_index::IndexVec;
use serde::{Deserialize, Serialize};
use std::ops::{Deref, DerefMut};
use std::path::{MAIN_SEPARATOR, Path};
use std::sync::OnceLock;

/// The largest file that is read.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// A line ends in LF, CR, or CR and LF.
pub const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// Columns on lines longer than this many bytes come from a table, not from counting.
const BLOCK: usize = 1024;

ids! {
    /// A file in [`Sources`].
    FileId,
}

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, bytes: std::ops::Range<usize>) -> Self {
        let (start, end) = (bytes.start as u32, bytes.end as u32);
        Self { file, start, end }
    }

    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug)]
pub struct SourceFile {
    /// The path that reports show.
    pub path: String,
    /// The path inside the project's folder, with `/`: the same on every machine.
    pub project_path: String,
    pub text: String,
    line_starts: OnceLock<Vec<u32>>,
    /// How many characters start before each block.
    block_starts: OnceLock<Vec<usize>>,
}

impl SourceFile {
    pub fn new(path: String, project_path: String, text: String) -> Self {
        Self {
            path,
            project_path,
            text,
            line_starts: OnceLock::new(),
            block_starts: OnceLock::new(),
        }
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let breaks = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
            std::iter::once(0).chain(breaks.map(|at| at as u32 + 1)).collect()
        })
    }

    pub fn position(&self, offset: u32) -> Position {
        let starts = self.line_starts();
        let line = starts.partition_point(|&start| start <= offset);
        let (start, end) =
            (starts[line - 1] as usize, self.text.floor_char_boundary(offset as usize));
        let before = if end - start <= BLOCK {
            characters(&self.text.as_bytes()[start..end])
        } else {
            self.characters_before(end) - self.characters_before(start)
        };
        Position { line: line as u32, column: before as u32 + 1 }
    }

    fn characters_before(&self, offset: usize) -> usize {
        let bytes = self.text.as_bytes();
        let blocks = self.block_starts.get_or_init(|| {
            let totals = bytes.chunks(BLOCK).scan(0, |total, block| {
                *total += characters(block);
                Some(*total)
            });
            std::iter::once(0).chain(totals).collect()
        });
        blocks[offset / BLOCK] + characters(&bytes[offset - offset % BLOCK..offset])
    }

    /// The bytes of a line without its line break; empty past the end of the file.
    pub fn line_bytes(&self, line: u32) -> std::ops::Range<usize> {
        let start_of = |index: usize| {
            self.line_starts().get(index).map_or(self.text.len(), |&start| start as usize)
        };
        let start = start_of((line as usize).saturating_sub(1));
        let whole = &self.text[start..start_of(line as usize)];
        start..start + whole.trim_end_matches(LINE_ENDS).len()
    }

    /// The text of a line without its line break; empty past the end of the file.
    pub fn line(&self, line: u32) -> &str {
        &self.text[self.line_bytes(line)]
    }
}

/// How many characters start in some bytes of UTF-8.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

/// A path as reports show it: without a leading `./`, and with `/` on every system.
pub fn shown(path: &Path) -> String {
    let short = path.strip_prefix(".").ok().filter(|short| !short.as_os_str().is_empty());
    short.unwrap_or(path).display().to_string().replace(MAIN_SEPARATOR, "/")
}

/// Every file that an analysis has read.
#[derive(Debug, Default)]
pub struct Sources(IndexVec<FileId, SourceFile>);

impl Deref for Sources {
    type Target = IndexVec<FileId, SourceFile>;
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Sources {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl FromIterator<SourceFile> for Sources {
    fn from_iter<I: IntoIterator<Item = SourceFile>>(files: I) -> Self {
        Self(files.into_iter().collect())
    }
}

impl IntoIterator for Sources {
    type Item = SourceFile;
    type IntoIter = std::vec::IntoIter<SourceFile>;
    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl From<Vec<SourceFile>> for Sources {
    fn from(files: Vec<SourceFile>) -> Self {
        Self(files.into())
    }
}

impl Sources {
    /// `file:line:column`, which editors and terminals can open. It is not escaped.
    pub fn location(&self, span: Span) -> String {
        let Position { line, column } = self.position(span);
        format!("{}:{line}:{column}", self[span.file].path)
    }

    pub fn text(&self, span: Span) -> &str {
        self[span.file].text.get(span.bytes()).unwrap_or("")
    }

    pub fn position(&self, span: Span) -> Position {
        self[span.file].position(span.start)
    }
}
