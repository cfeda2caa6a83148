//! Resolves a file's imports and other references to code, which gives the files to read next.

use super::Project;
use super::disk::Kind;
use super::file_kinds::{is_code, is_source};
use super::subpaths::Conditions;
use crate::js::constants::{FOLDER, HOLE};
use crate::js::facts::{Import, ImportStyle, Lookup, Reference};
use crate::js::model::{BuiltinId, Model};
use crate::js::outline::Outline;
use crate::support::shared::Shared;
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// The real path of an import, or why there is none.
pub type Resolved = Result<PathBuf, String>;

/// All that the imports of a file can load.
#[derive(Clone)]
pub struct Links<File, Listed> {
    pub single: Vec<Link<File>>,
    /// Each long list of files, with the position of its import. It may have the importer too.
    pub lists: Vec<(usize, Shared<Listed>)>,
}

/// One thing that an import can load.
#[derive(Clone, Serialize)]
pub struct Link<File> {
    /// Its position among the imports of the outline.
    pub import: usize,
    pub target: Target<File>,
}

#[derive(Clone, Serialize)]
pub enum Target<File> {
    File(File),
    Builtin(BuiltinId),
    /// What `#name` stands for under one condition, where that has a scheme which no model knows.
    Unknown(String),
}

impl<File> Link<File> {
    pub fn map<Other>(self, change: impl FnOnce(File) -> Other) -> Link<Other> {
        let target = match self.target {
            Target::File(file) => Target::File(change(file)),
            Target::Builtin(builtin) => Target::Builtin(builtin),
            Target::Unknown(specifier) => Target::Unknown(specifier),
        };
        Link { import: self.import, target }
    }
}

/// The files that some code can load.
#[derive(Clone, Default)]
pub struct Loadable {
    pub files: Vec<PathBuf>,
    /// More of them, in lists that all imports of one pattern share.
    pub lists: Vec<Shared<PathBuf>>,
    /// The files that it only might load.
    pub guessed: Vec<Guessed>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Guessed {
    File(PathBuf),
    /// The files under a folder that fit a pattern.
    Under {
        folder: PathBuf,
        pattern: String,
    },
    /// The script at this path, in whichever installed package has one.
    InEachPackage(String),
    /// It holds only if the package makes a value for a member or a parameter of one of these names.
    IfMade {
        names: Vec<String>,
        package: PathBuf,
        guess: Box<Guessed>,
    },
}

impl Loadable {
    pub fn guess(&mut self, folder: &Path, pattern: &str) {
        self.guessed
            .push(Guessed::Under { folder: folder.to_owned(), pattern: pattern.to_owned() });
    }

    fn guess_file(&mut self, file: &Path) {
        self.guess(file.parent().unwrap_or(file), &format!("/{}", super::file_kinds::name(file)));
    }
}

impl Project {
    /// All that each import can load, and the files to read.
    pub fn resolve_imports(
        &self,
        path: &Path,
        outline: &Outline,
        model: &Model,
    ) -> (Links<Resolved, PathBuf>, Loadable) {
        let (mut single, mut lists, mut loadable) = (Vec::new(), Vec::new(), Loadable::default());
        for (position, import) in outline.imports.iter().enumerate() {
            let mut link = |target| single.push(Link { import: position, target });
            let (mut found, mut fault, mut is_builtin) = (Loadable::default(), None, false);
            let mut specifiers = self.aliases(path, import);
            if matches!(import.lookup, Lookup::Exact | Lookup::From(_)) {
                let mut replacements = self.replacements(path, &import.specifier);
                found.files.append(&mut replacements.files);
                specifiers.append(&mut replacements.specifiers);
            }
            for specifier in specifiers {
                if let Some((builtin, true)) = model.module(&specifier) {
                    link(Target::Builtin(builtin));
                    is_builtin = true;
                } else if let Err(cause) = self.find(path, &specifier, import, &mut found) {
                    fault.get_or_insert(cause);
                    // That is opaque, whatever the other conditions find.
                    if specifier != import.specifier && model.lacks_scheme(&specifier) {
                        link(Target::Unknown(specifier));
                    }
                }
            }
            // A platform's file imports the plain one, and not itself.
            let stand_ins = Vec::from_iter(found.files.iter().flat_map(|it| self.stand_ins(it)));
            found.files.extend(stand_ins.into_iter().filter(|it| it != path));
            let mut seen = FxHashSet::default();
            found.files.retain(|it| {
                seen.insert(it.as_os_str().to_owned())
                    && (import.lookup == Lookup::Exact || it != path)
            });
            let fault = fault.filter(|_| found.files.is_empty() && !is_builtin);
            let outcomes = found.files.iter().cloned().map(Ok).chain(fault.map(Err));
            outcomes.for_each(|it| link(Target::File(it)));
            lists.extend(found.lists.iter().map(|it| (position, it.clone())));
            if !import.is_erased {
                loadable.lists.append(&mut found.lists);
                loadable.files.extend(std::mem::take(&mut found.files));
                loadable.guessed.extend(std::mem::take(&mut found.guessed));
            }
        }
        for reference in &outline.references {
            self.refer(path, reference, &mut loadable);
        }
        (Links { single, lists }, loadable)
    }

    /// The specifier, and the packages and built-ins that the package's `imports` has for it.
    fn aliases(&self, importer: &Path, import: &Import) -> Vec<String> {
        let mut specifiers = vec![import.specifier.clone()];
        let scope = importer.parent().filter(|_| import.specifier.starts_with('#'));
        if let Some((folder, manifest)) = scope.and_then(|it| self.resolver.scope(it)) {
            let styles = self.resolver.styles(importer, import.style).iter();
            let targets = styles.flat_map(|&it| {
                manifest.imports().targets(&import.specifier, Conditions::Possible(it))
            });
            specifiers.extend(targets.filter_map(|target| match target.starts_with("./") {
                true => {
                    let source = || {
                        self.source_of(folder, &target).filter(|_| self.sources.contains(folder))
                    };
                    Some(
                        self.resolver.target(folder, &target).or_else(source)?.to_str()?.to_owned(),
                    )
                }
                false => Some(target),
            }));
        }
        specifiers
    }

    fn find(
        &self,
        importer: &Path,
        specifier: &str,
        import: &Import,
        loadable: &mut Loadable,
    ) -> Result<(), String> {
        let bases = match &import.lookup {
            Lookup::Computed => {
                self.computed(importer, specifier, import.style, loadable);
                return Ok(());
            }
            Lookup::Glob => {
                self.globbed(importer, specifier, loadable);
                return Ok(());
            }
            Lookup::From(base) if !specifier.starts_with(FOLDER) => {
                match base.strip_prefix(FOLDER).filter(|it| !it.contains(HOLE)) {
                    Some(path) if path.ends_with('/') => {
                        vec![importer.with_file_name(format!(".{path}index.js"))]
                    }
                    Some(path) => {
                        vec![super::disk::normalised(&importer.with_file_name(format!(".{path}")))]
                    }
                    None => vec![importer.to_owned(), self.root.join("package.json")],
                }
            }
            _ => vec![importer.to_owned()],
        };
        let mut fault = None;
        for base in bases {
            for &style in self.resolver.styles(importer, import.style) {
                match self.resolver.resolve(&base, specifier, style) {
                    Ok(files) => loadable.files.extend(files),
                    Err(cause) => _ = fault.get_or_insert(cause),
                }
            }
        }
        if loadable.files.is_empty() {
            loadable.files.extend(self.unbuilt_import(specifier));
            loadable.files.extend(self.only_for_platforms(importer, specifier));
        }
        fault.map_or(Ok(()), Err)
    }

    fn refer(&self, from: &Path, reference: &Reference, loadable: &mut Loadable) {
        let (resolver, folder) = (&self.resolver, from.parent().unwrap_or(from));
        let beside = |path: &str| Some(format!(".{}", path.strip_prefix(FOLDER)?));
        match reference {
            Reference::Module(pattern) | Reference::Program(pattern) if pattern.contains(HOLE) => {
                self.computed(from, pattern, ImportStyle::Require, loadable);
            }
            Reference::Module(specifier) => {
                let styles = [ImportStyle::Require, ImportStyle::Import].into_iter();
                let files = styles.flat_map(|it| resolver.resolve(from, specifier, it)).flatten();
                loadable.files.extend(files.filter(|it| is_code(it) || self.is_command(it)));
            }
            Reference::Program(path) => match beside(path) {
                Some(path) => loadable.files.extend(resolver.file_in(folder, &path)),
                // It is found from the working folder, which is most often one of these.
                None => {
                    let bases = [folder, &self.package_of(from).0, &self.root]
                        .map(|it| resolver.file_in(it, path));
                    let modules =
                        resolver.resolve(from, path, ImportStyle::Require).unwrap_or_default();
                    loadable.files.extend(bases.into_iter().flatten().chain(modules));
                }
            },
            Reference::Argument(word) => {
                let path = beside(word).unwrap_or_else(|| word.clone());
                let files = [folder, &self.package_of(from).0]
                    .map(|it| resolver.disk.file(&it.join(&path)));
                loadable.files.extend(
                    files.into_iter().flatten().filter(|it| is_source(it) || self.is_command(it)),
                );
            }
            Reference::Word(word) => {
                loadable.guessed.extend(self.named_in_package(from, word).map(Guessed::File));
            }
            Reference::Path(pattern) => {
                let Some(path) = beside(pattern) else { return };
                let start = path
                    .split_once(HOLE)
                    .map_or(&*path, |it| it.0.rsplit_once('/').map_or(".", |it| it.0));
                let package = self.package_of(from).0;
                match resolver.disk.real(&folder.join(start)) {
                    // A folder that encloses the file is the prefix of too many paths to mean
                    // anything.
                    Some((named, Kind::Folder))
                        if folder.starts_with(&named) || !named.starts_with(&package) => {}
                    Some((named, Kind::Folder)) => {
                        let rest = path[start.len()..].trim_end_matches('/');
                        loadable.guess(&named, if rest.is_empty() { HOLE } else { rest });
                    }
                    Some((file, _)) => loadable.guess_file(&file),
                    None => resolver
                        .file_in(folder, start)
                        .into_iter()
                        .for_each(|it| loadable.guess_file(&it)),
                }
            }
        }
    }
}
