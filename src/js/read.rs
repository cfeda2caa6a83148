//! Reads every file that can be loaded, on all cores.

use super::cache::{Digest, Outlines};
use super::constants::Suppliers;
use super::facts::FileFacts;
use super::memory::Remembered;
use super::outline::{Form, Outline};
use super::parse;
use super::project::file_kinds::{extension, is_machine_code, is_source};
use super::project::{Guessed, Importer, Links, Loadable, Project, Resolved, Starts};
use super::world::World;
use crate::analysis::OpaqueKind;
use crate::source::decode_owned;
use crate::support::busy::busy_with;
use crate::support::shared::Shared;
use crate::support::threads::lock;
use crate::support::timings::Shares;
use crate::text::words::cause;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

pub struct ReadFile {
    pub path: PathBuf,
    /// The folder of its package.
    pub package: PathBuf,
    pub text: String,
    pub content: Content,
    /// It is only a guess that anything loads it.
    pub is_guessed: bool,
}

#[derive(Clone)]
pub enum Content {
    /// With what its imports can load.
    Code(Box<Code>, Links<Resolved, PathBuf>),
    /// JSON, types, a style sheet or a picture.
    Data,
    Addon,
    Unread(OpaqueKind, String),
}

impl Content {
    pub fn without_facts(&self) -> Self {
        let Self::Code(code, links) = self else { return self.clone() };
        let (form, outline) = (code.form.clone(), code.outline.clone());
        Self::Code(Code { form, digest: code.digest, outline, facts: None }.into(), links.clone())
    }
}

#[derive(Clone)]
pub struct Code {
    pub form: Form,
    /// Of its form and its text. `None` without a cache.
    pub digest: Option<Digest>,
    pub outline: Outline,
    /// `None` if the cache had the outline.
    pub facts: Option<Box<FileFacts>>,
}

/// Files are read in these rounds, in order. A file counts for the first that reaches it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    /// From entry points and programs, which bring in all that they import.
    Declared,
    /// From the project's other files, up to the packages that are omitted.
    Own,
    Guessed,
}

struct Reader<'a> {
    project: &'a Project,
    starts: &'a Starts,
    world: &'a World<'a>,
    outlines: Option<&'a Outlines<'a>>,
    memory: Option<&'a Remembered>,
    shares: &'a Shares,
    progress: &'a (dyn Fn(usize) + Sync),
    seen: Mutex<FxHashSet<OsString>>,
    seen_lists: Mutex<FxHashSet<Shared<PathBuf>>>,
    guessed: Mutex<FxHashSet<Guessed>>,
    done: Mutex<Vec<ReadFile>>,
}

/// Reads the files and all that they can load. They come in order of path.
pub fn read(
    project: &Project,
    starts: &Starts,
    world: &World,
    outlines: Option<&Outlines>,
    memory: Option<&Remembered>,
    shares: &Shares,
    progress: &(dyn Fn(usize) + Sync),
) -> Vec<ReadFile> {
    let (seen, seen_lists, guessed, done) = Default::default();
    let reader = Reader {
        project,
        starts,
        world,
        outlines,
        memory,
        shares,
        progress,
        seen,
        seen_lists,
        guessed,
        done,
    };
    reader.round(Round::Declared, starts.entries.iter().chain(&starts.programs));
    reader.round(Round::Own, starts.others.iter());
    // A file is guessed only if nothing is known to load it, so these come last.
    reader.round(Round::Guessed, starts.guessed.iter());
    let mut tried = FxHashSet::default();
    loop {
        let guessed = reader.new_guesses(&mut tried);
        if guessed.is_empty() {
            break;
        }
        let files =
            guessed.par_iter().flat_map(|it| shares.of("resolve", || project.guessed_files(it)));
        reader.round(Round::Guessed, Vec::from_par_iter(files).iter());
    }
    let mut files = reader.done.into_inner().unwrap_or_else(PoisonError::into_inner);
    files.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
    files
}

impl Reader<'_> {
    fn round<'p>(&self, round: Round, paths: impl Iterator<Item = &'p PathBuf> + Send) {
        rayon::scope(|scope| paths.for_each(|path| self.visit(scope, path, round)));
    }

    /// A guess that depends on what a package makes is asked again once more of it has been read.
    /// That is slow to tell, so the other guesses come first.
    fn new_guesses(&self, tried: &mut FxHashSet<Guessed>) -> Vec<Guessed> {
        let (done, mut makers) = (lock(&self.done), FxHashMap::default());
        let mut is_due = |guess: &Guessed| {
            let Guessed::IfMade { names, package, .. } = guess else { return true };
            let makes = makers.entry(package.clone()).or_insert_with(|| {
                let files = done.iter().filter(|it| it.package.as_os_str() == package.as_os_str());
                Suppliers::makers(&Vec::from_iter(files.filter_map(|it| match &it.content {
                    Content::Code(code, _) => Some(&code.outline.suppliers),
                    _ => None,
                })))
            });
            names.iter().any(|it| makes(it))
        };
        let mut waiting = lock(&self.guessed);
        waiting.retain(|it| !tried.contains(it));
        let mut due =
            Vec::from_iter(waiting.extract_if(|it| !matches!(it, Guessed::IfMade { .. })));
        if due.is_empty() {
            due.extend(waiting.extract_if(|it| is_due(it)));
        }
        tried.extend(due.iter().cloned());
        due
    }

    fn visit<'s>(&'s self, scope: &rayon::Scope<'s>, path: &Path, round: Round) {
        if lock(&self.seen).contains(path.as_os_str())
            || round != Round::Declared && self.project.is_omitted(path)
            || !lock(&self.seen).insert(path.into())
        {
            return;
        }
        let path = path.to_owned();
        scope.spawn(move |scope| {
            let (text, content, mut loadable) = match self.memory {
                Some(it) if self.project.is_in_dependency(&path) => {
                    it.installed(&path, || self.file(&path))
                }
                _ => self.file(&path),
            };
            loadable.lists.retain(|it| lock(&self.seen_lists).insert(it.clone()));
            let listed = loadable.lists.iter().flat_map(|it| it.iter());
            loadable.files.iter().chain(listed).for_each(|it| self.visit(scope, it, round));
            lock(&self.guessed).extend(std::mem::take(&mut loadable.guessed));
            let is_guessed = round == Round::Guessed;
            let package = self.project.package_of(&path).0;
            let mut done = lock(&self.done);
            done.push(ReadFile { path, package, text, content, is_guessed });
            (self.progress)(done.len());
        });
    }

    fn file(&self, path: &Path) -> (String, Content, Loadable) {
        let (text, is_wasm) = match self.text(path) {
            Ok(read) => read,
            Err(content) => return (String::new(), content, Loadable::default()),
        };
        let Some(code) = self.code(path, Form::new(path, is_wasm), &text) else {
            return (String::new(), Content::Data, Loadable::default());
        };
        let resolve = || self.project.resolve_imports(path, &code.outline, self.world.model);
        let (links, loadable) = self.shares.of("resolve", resolve);
        (text, Content::Code(code.into(), links), loadable)
    }

    /// `None` for data.
    fn code(&self, path: &Path, form: Form, text: &str) -> Option<Code> {
        let cached = self.outlines.map(|it| (it, self.shares.of("hash", || form.digest(text))));
        let digest = cached.map(|it| it.1);
        let importer = Importer(self.project, path);
        let lower = |form: Form| {
            let lower = || form.lower(text, &importer, self.world, self.shares);
            let (outline, facts) = busy_with(&self.project.paths(path).0, lower)?;
            Some(Code { form, digest, outline, facts: Some(facts.into()) })
        };
        if let Some(memory) = self.memory.filter(|_| !self.project.is_in_dependency(path)) {
            return memory.own(
                path,
                text,
                |it| it.outline.answers.hold_for(&importer),
                || lower(form),
            );
        }
        let look_up =
            |(all, file): (&Outlines, _)| self.shares.of("cache", || all.get(path, &file));
        if let Some(outline) = cached.and_then(look_up) {
            return Some(Code { form, digest, outline: outline?, facts: None });
        }
        let lowered = lower(form);
        if let Some((all, file)) = cached {
            self.shares.of("cache", || all.add(path, file, lowered.as_ref().map(|it| &it.outline)));
        }
        lowered
    }

    /// With whether it is the listing of a WebAssembly module; or else what the file is.
    fn text(&self, path: &Path) -> Result<(String, bool), Content> {
        if let Some(code) = self.starts.inline.get(path) {
            return Ok((code.clone(), false));
        }
        match extension(path) {
            "node" => return Err(Content::Addon),
            "json" => return Err(Content::Data),
            _ if !is_source(path) && is_machine_code(&self.project.start_of(path)) => {
                let why = "it is machine code, and no script";
                return Err(Content::Unread(OpaqueKind::Native, why.into()));
            }
            _ => {}
        }
        match self.shares.of("read", || self.project.bytes(path)) {
            Ok(bytes) => Ok(match parse::wasm::listing(&bytes) {
                Some(listing) => (listing, true),
                None => (self.shares.of("read", || decode_owned(bytes)), false),
            }),
            Err(error) => {
                let is_limit = error.kind() == ErrorKind::FileTooLarge;
                let kind = if is_limit { OpaqueKind::Limit } else { OpaqueKind::UnresolvedImport };
                Err(Content::Unread(kind, format!("the file was not read: {}", cause(&error))))
            }
        }
    }
}
