//! Reading, parsing and lowering every file that can be loaded, on all cores.

use super::constants::Suppliers;
use super::facts::FileFacts;
use super::indirect_requires::find_indirect_requires;
use super::lower::lower;
use super::parse::{self, Parsed};
use super::project::file_kinds::{
    extension, is_asset, is_machine_code, is_script, is_source, is_types,
};
use super::project::{Guessed, Importer, Loadable, Project, Resolved, Starts};
use super::world::World;
use crate::analysis::OpaqueKind;
use crate::source::decode;
use crate::support::timings::Shares;
use crate::text::words::cause;
use oxc_allocator::Allocator;
use oxc_ast::ast::Statement;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub struct ReadFile {
    pub path: PathBuf,
    pub text: String,
    pub content: Content,
    /// It is only a guess that anything loads it.
    pub is_guessed: bool,
}

pub enum Content {
    /// With the outcome of each of its imports.
    Code(Box<FileFacts>, Vec<Resolved>),
    /// JSON, types, a style sheet or a picture.
    Data,
    Addon,
    Unread(OpaqueKind, String),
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
    shares: &'a Shares,
    progress: &'a (dyn Fn(usize) + Sync),
    seen: Mutex<FxHashSet<PathBuf>>,
    guessed: Mutex<BTreeSet<Guessed>>,
    done: Mutex<Vec<ReadFile>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Reads the files and all that they can load. They come in order of path.
pub fn read(
    project: &Project,
    starts: &Starts,
    world: &World,
    shares: &Shares,
    progress: &(dyn Fn(usize) + Sync),
) -> Vec<ReadFile> {
    let (seen, guessed, done) = Default::default();
    let reader = Reader { project, starts, world, shares, progress, seen, guessed, done };
    reader.round(Round::Declared, starts.entries.iter().chain(&starts.programs));
    reader.round(Round::Own, starts.others.iter());
    // A file is guessed only if nothing is known to load it, so these come last.
    reader.round(Round::Guessed, starts.guessed.iter());
    let mut tried = BTreeSet::new();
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
    fn new_guesses(&self, tried: &mut BTreeSet<Guessed>) -> Vec<Guessed> {
        let (done, mut makers) = (lock(&self.done), BTreeMap::new());
        let mut is_due = |guess: &Guessed| {
            let Guessed::IfMade { names, package, .. } = guess else { return true };
            let makes = makers.entry(package.clone()).or_insert_with(|| {
                let is_inside = |it: &Path| {
                    it.starts_with(package) && self.project.package_of(it).0 == *package
                };
                let files = done.iter().filter(|it| is_inside(&it.path));
                Suppliers::makers(&Vec::from_iter(files.filter_map(|it| match &it.content {
                    Content::Code(file, _) => Some(&file.suppliers),
                    _ => None,
                })))
            });
            names.iter().any(|it| makes(it))
        };
        let mut due = Vec::from_iter(lock(&self.guessed).extract_if(.., |it| is_due(it)));
        due.retain(|it| tried.insert(it.clone()));
        due
    }

    fn visit<'s>(&'s self, scope: &rayon::Scope<'s>, path: &Path, round: Round) {
        if lock(&self.seen).contains(path)
            || round != Round::Declared && self.project.is_omitted(path)
            || !lock(&self.seen).insert(path.to_owned())
        {
            return;
        }
        let path = path.to_owned();
        scope.spawn(move |scope| {
            let (text, mut content, mut loadable) = self.file(&path);
            loadable.files.iter().for_each(|it| self.visit(scope, it, round));
            lock(&self.guessed).extend(std::mem::take(&mut loadable.guessed));
            let is_guessed = round == Round::Guessed;
            if let (Content::Code(file, _), true) = (&mut content, is_guessed) {
                // The tests that a package ships import tools that nobody installs.
                file.facts.imports.iter_mut().for_each(|it| it.is_optional = true);
            }
            let mut done = lock(&self.done);
            done.push(ReadFile { path, text, content, is_guessed });
            (self.progress)(done.len());
        });
    }

    fn file(&self, path: &Path) -> (String, Content, Loadable) {
        let (project, allocator) = (self.project, Allocator::default());
        let (text, is_wasm) = match self.text(path) {
            Ok(read) => read,
            Err(content) => return (String::new(), content, Loadable::default()),
        };
        let parsed = self.shares.of("parse", || match is_wasm {
            true => Some(parse::wasm::parse(&allocator, &text)),
            false => program(&allocator, &text, path),
        });
        let Some(parsed) = parsed else {
            return (String::new(), Content::Data, Loadable::default());
        };
        let (model, names) = (self.world.model, self.world.names);
        let mut file = self
            .shares
            .of("lower", || lower(&parsed, &text, model, names, &Importer(project, path)));
        self.shares.of("points-to", || find_indirect_requires(&mut file, self.world));
        let (resolved, loadable) =
            self.shares.of("resolve", || project.resolve_imports(path, &mut file, model));
        (text, Content::Code(Box::new(file), resolved), loadable)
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
                None => (self.shares.of("read", || decode(&bytes)), false),
            }),
            Err(error) => {
                let is_limit = error.kind() == ErrorKind::FileTooLarge;
                let kind = if is_limit { OpaqueKind::Limit } else { OpaqueKind::UnresolvedImport };
                Err(Content::Unread(kind, format!("the file was not read: {}", cause(&error))))
            }
        }
    }
}

/// `None` for data.
fn program<'a>(allocator: &'a Allocator, text: &'a str, path: &Path) -> Option<Parsed<'a>> {
    if is_script(path) {
        return Some(parse::parse(allocator, text, path));
    }
    let component = parse::component::parse(allocator, text, extension(path));
    if component.is_none() && !is_asset(path) && !is_types(path) {
        return Some(parse::parse(allocator, text, path));
    }
    // Node runs any file that it is told to as JavaScript, whatever its name.
    let mut script = parse::parse(allocator, text, Path::new("data.js"));
    if script.faults.iter().any(|it| it.kind == OpaqueKind::SyntaxError)
        || parse::has_jsx(&script.program)
    {
        return component;
    }
    let only_links = |it: &Statement| match it {
        Statement::ExportDeclaration(_) | Statement::ExportDefaultDeclaration(_) => false,
        _ => it.is_module_declaration(),
    };
    if (is_types(path) || component.is_some()) && script.program.body.iter().all(only_links) {
        return component;
    }
    if component.is_some() && text.to_ascii_lowercase().contains("<script") {
        let detail = "it is both a script and markup, and is read as the first".to_owned();
        script.faults.push(parse::Fault { kind: OpaqueKind::SyntaxError, bytes: 0..0, detail });
    }
    Some(script)
}
