//! Reading, parsing and extracting every file that can be reached, on all cores.

use super::{Project, is_types, read_text};
use crate::analysis::OpaqueKind;
use crate::js::extract::extract;
use crate::js::program::FileProgram;
use crate::js::syntax::{Dialect, Tree, parse};
use crate::timings::Timings;
use crate::words::cause;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Files over this many bytes are parsed one at a time, since their trees are large.
const LARGE_FILE: usize = 3 << 20;

/// The real path of an import, or why there is none.
pub type Resolved = Result<PathBuf, String>;

pub struct ReadFile {
    pub path: PathBuf,
    pub text: String,
    pub content: Content,
}

pub enum Content {
    /// With the outcome of each of its imports.
    Code(Box<FileProgram>, Vec<Resolved>),
    /// JSON, types, a style sheet or a picture.
    Data,
    Addon,
    Unread(OpaqueKind, String),
}

#[derive(Clone, Copy)]
enum Phase {
    Read,
    Parse,
    Extract,
    Resolve,
}

struct Reader<'a> {
    project: &'a Project<'a>,
    progress: &'a (dyn Fn(usize) + Sync),
    done: Mutex<Vec<ReadFile>>,
    large: Mutex<()>,
    nanoseconds: [AtomicU64; 4],
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Project<'_> {
    /// Reads the files and all that they import, but none a second time. They come in order of path.
    pub fn read(
        &self,
        starts: Vec<PathBuf>,
        timings: &Timings,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Vec<ReadFile> {
        let (done, large, nanoseconds) = Default::default();
        let (reader, start) =
            (Reader { project: self, progress, done, large, nanoseconds }, Instant::now());
        rayon::scope(|scope| starts.iter().for_each(|path| reader.visit(scope, path)));

        // The phases overlap, so each gets its share of the wall time.
        let (wall, spent) =
            (start.elapsed(), reader.nanoseconds.map(|total| total.into_inner() as f64));
        for (name, own) in ["read", "parse", "extract", "resolve"].into_iter().zip(spent) {
            timings.add(name, wall.mul_f64(own / spent.iter().sum::<f64>().max(1.0)));
        }
        let mut files = reader.done.into_inner().unwrap_or_else(PoisonError::into_inner);
        files.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
        files
    }
}

impl Reader<'_> {
    fn visit<'s>(&'s self, scope: &rayon::Scope<'s>, path: &Path) {
        let mut seen = lock(&self.project.seen);
        if seen.contains(path) {
            return;
        }
        seen.insert(path.to_owned());
        drop(seen);
        let path = path.to_owned();
        scope.spawn(move |scope| {
            let file = self.file(path);
            if let Content::Code(_, imports) = &file.content {
                imports.iter().flatten().for_each(|import| self.visit(scope, import));
            }
            let mut done = lock(&self.done);
            done.push(file);
            (self.progress)(done.len());
        });
    }

    fn timed<T>(&self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.nanoseconds[phase as usize].fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        result
    }

    fn file(&self, path: PathBuf) -> ReadFile {
        let extension = path.extension().and_then(|end| end.to_str()).unwrap_or("");
        let (text, content) = match extension {
            "node" => (String::new(), Content::Addon),
            "json" => (String::new(), Content::Data),
            _ => match self.timed(Phase::Read, || read_text(&path)) {
                Ok(text) => {
                    let looks_like_data = ASSETS.contains(&extension) || is_types(&path);
                    let content = self.code(&path, &text, looks_like_data);
                    (if matches!(content, Content::Data) { String::new() } else { text }, content)
                }
                Err(error) => {
                    let is_limit = error.kind() == ErrorKind::FileTooLarge;
                    let kind =
                        if is_limit { OpaqueKind::Limit } else { OpaqueKind::UnresolvedImport };
                    (
                        String::new(),
                        Content::Unread(kind, format!("the file was not read: {}", cause(&error))),
                    )
                }
            },
        };
        ReadFile { path, text, content }
    }

    fn code(&self, path: &Path, text: &str, looks_like_data: bool) -> Content {
        let dialect = if looks_like_data { Dialect::JavaScript } else { Dialect::of(path) };
        let alone = (text.len() > LARGE_FILE).then(|| lock(&self.large));
        let is_binary =
            looks_like_data && text.contains('\0') && !text.trim_start().starts_with('/');
        let parsed =
            self.timed(Phase::Parse, || (!is_binary).then(|| parse(text, dialect)).flatten());
        let parsed = match parsed {
            Some(parsed) if !(looks_like_data && parsed.root_node().has_error()) => parsed,
            _ if looks_like_data => return Content::Data,
            _ => {
                return Content::Unread(
                    OpaqueKind::Limit,
                    "the file has more syntax than the parser takes".into(),
                );
            }
        };
        let tree = self.timed(Phase::Extract, || Tree::new(text, dialect, &parsed));
        self.timed(Phase::Parse, || drop(parsed));
        drop(alone);
        if is_types(path) && tree.is_module() {
            return Content::Data;
        }
        let file = self.timed(Phase::Extract, || extract(&tree, self.project.model));
        let imports = file.program.imports.iter();
        let resolved =
            imports.map(|import| self.project.resolve(path, &import.specifier, import.style));
        let resolved = self.timed(Phase::Resolve, || resolved.collect());
        Content::Code(Box::new(file), resolved)
    }
}

/// What bundlers import as data. `require` would run such a file, so it counts if it is JavaScript.
const ASSETS: &[&str] = &[
    "css", "scss", "sass", "less", "svg", "png", "jpg", "jpeg", "gif", "webp", "avif", "ico",
    "woff", "woff2", "ttf", "md", "txt", "html", "map", "wasm", "yaml", "yml", "graphql", "sh",
    "exe",
];
