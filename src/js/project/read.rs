//! Reading, parsing and lowering every file that can be reached, on all cores.

use super::{Project, is_script, is_types, read_text};
use crate::analysis::OpaqueKind;
use crate::js::facts::FileFacts;
use crate::js::lower::lower;
use crate::js::parse::parse;
use crate::js::requires::find_passed_requires;
use crate::js::world::World;
use crate::timings::Shares;
use crate::words::cause;
use oxc_allocator::Allocator;
use rustc_hash::FxHashSet;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The real path of an import, or why there is none.
pub type Resolved = Result<PathBuf, String>;

pub struct ReadFile {
    pub path: PathBuf,
    pub text: String,
    pub content: Content,
}

pub enum Content {
    /// With the outcome of each of its imports.
    Code(Box<FileFacts>, Vec<Resolved>),
    /// JSON, types, a style sheet or a picture.
    Data,
    Addon,
    Unread(OpaqueKind, String),
}

struct Reader<'a> {
    project: &'a Project,
    world: &'a World<'a>,
    shares: &'a Shares,
    progress: &'a (dyn Fn(usize) + Sync),
    seen: Mutex<FxHashSet<PathBuf>>,
    done: Mutex<Vec<ReadFile>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Project {
    /// Reads the files and all that they import. They come in order of path.
    pub fn read(
        &self,
        starts: &[PathBuf],
        world: &World,
        shares: &Shares,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Vec<ReadFile> {
        let (seen, done) = Default::default();
        let reader = Reader { project: self, world, shares, progress, seen, done };
        rayon::scope(|scope| starts.iter().for_each(|path| reader.visit(scope, path)));
        let mut files = reader.done.into_inner().unwrap_or_else(PoisonError::into_inner);
        files.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
        files
    }
}

impl Reader<'_> {
    fn visit<'s>(&'s self, scope: &rayon::Scope<'s>, path: &Path) {
        let mut seen = lock(&self.seen);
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

    fn file(&self, path: PathBuf) -> ReadFile {
        let extension = path.extension().and_then(|end| end.to_str()).unwrap_or("");
        let (text, content) = match extension {
            "node" => (String::new(), Content::Addon),
            "json" => (String::new(), Content::Data),
            _ if !is_script(&path) && is_executable(&path) => (
                String::new(),
                Content::Unread(
                    OpaqueKind::SyntaxError,
                    "it is machine code, and no script".into(),
                ),
            ),
            _ => match self.shares.of("read", || read_text(&path)) {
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
        if looks_like_data && text.contains('\0') && !text.trim_start().starts_with('/') {
            return Content::Data;
        }
        // Node runs any file that it is told to as JavaScript, whatever its name.
        let name = if looks_like_data { Path::new("data.js") } else { path };
        let allocator = Allocator::default();
        let parsed = self.shares.of("parse", || parse(&allocator, text, name));
        let is_module = || parsed.program.body.iter().any(|it| it.is_module_declaration());
        if looks_like_data && !parsed.faults.is_empty() || is_types(path) && is_module() {
            return Content::Data;
        }
        let (model, names) = (self.world.model, self.world.names);
        let mut file = self.shares.of("lower", || lower(&parsed, text, model, names));
        self.shares.of("points-to", || find_passed_requires(&mut file, self.world));
        let imports = file.facts.imports.iter();
        let resolved =
            imports.map(|import| self.project.resolve(path, &import.specifier, import.style));
        let resolved = self.shares.of("resolve", || resolved.collect());
        Content::Code(Box::new(file), resolved)
    }
}

/// Whether it starts as the programs and libraries of Linux do, with a byte that no script can start with.
fn is_executable(path: &Path) -> bool {
    let mut start = [0; 4];
    path.is_file()
        && File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok()
        && start == *b"\x7fELF"
}

/// What bundlers import as data. `require` would run such a file, so it counts if it is JavaScript.
const ASSETS: &[&str] = &[
    "css", "scss", "sass", "less", "svg", "png", "jpg", "jpeg", "gif", "webp", "avif", "ico",
    "woff", "woff2", "ttf", "md", "txt", "html", "map", "wasm", "yaml", "yml", "graphql", "sh",
    "exe",
];
