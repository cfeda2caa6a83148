//! From paths, or files in memory, to an analysis. The library, the command line and the language
//! server all find and read projects through this.

mod editing;
pub mod eps;
pub mod files;
pub mod gate_files;
mod git;
mod javascript;
mod observer;
mod revision;
mod scope;
pub mod selection;

pub use javascript::is_safe_from;
pub use observer::Observer;
pub use revision::Revision;

use crate::analysis::Analysis;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::source::language::Language;
use crate::source::{SourceFile, Sources, decode};
use eps::EpsProgram;
use files::has_extension;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

#[derive(Clone, Debug, Default)]
pub struct Project {
    /// Files and folders on disk.
    pub paths: Vec<PathBuf>,
    /// Takes the place of the disk: each file by its path inside the project.
    pub memory: Option<Arc<BTreeMap<PathBuf, Vec<u8>>>>,
    /// Where this is `None`, the files tell.
    pub language: Option<Language>,
    /// Files that extend the model of built-ins.
    pub models: Vec<PathBuf>,
    pub javascript: crate::js::Options,
}

/// What is known of a project before any source is read.
pub struct Home {
    pub language: Language,
    /// Where its policy and its lock belong.
    pub folder: PathBuf,
    /// The scripts that were named in place of the folder.
    pub scripts: Vec<PathBuf>,
}

impl Project {
    pub fn analyse(&self, observer: &Observer) -> Result<Analysis, Error> {
        match self.language()? {
            Language::JavaScript => javascript::analyse(self, observer),
            Language::Eps => {
                let EpsProgram { sources, .. } = self.read_eps(observer)?;
                (observer.progress)(sources.len());
                Ok(crate::eps::analyse(sources, observer.timings))
            }
        }
    }

    /// The package that lies around its one folder, unless a language was asked for.
    pub fn around(&self) -> Option<Self> {
        let [folder] = &self.paths[..] else { return None };
        let outer = javascript::package_above(folder).filter(|_| self.language.is_none())?;
        Some(Self { paths: vec![outer], ..self.clone() })
    }

    pub fn home(&self) -> Result<Home, Error> {
        let language = self.language()?;
        let (folder, scripts) = match language {
            _ if self.memory.is_some() => Default::default(),
            Language::Eps => (eps::folder(&self.paths)?, Vec::new()),
            Language::JavaScript => javascript::locate(&self.paths)?,
        };
        Ok(Home { language, folder, scripts })
    }

    pub fn language(&self) -> Result<Language, Error> {
        for path in &self.paths {
            fs::metadata(path).map_err(|error| Error::unreadable(path, &error))?;
        }
        if let Some(language) = self.language {
            return Ok(language);
        }
        if let Some(files) = &self.memory {
            let is_eps = !files.contains_key(Path::new("package.json"))
                && files.keys().any(|file| has_extension(file, &["eps"]));
            return Ok(if is_eps { Language::Eps } else { Language::JavaScript });
        }
        let mut first: Option<(Language, &Path)> = None;
        for path in &self.paths {
            let language = self.language_of(path)?;
            let (expected, other) = *first.get_or_insert((language, path));
            if language != expected {
                let (other, path) = (other.display(), path.display());
                let message = format!("{other} and {path} are in different languages");
                return Err(Error::new(ErrorKind::Conflict, message)
                    .with_help("run capscope on each, or choose one language with `--lang`"));
            }
        }
        Ok(first.map_or(Language::Eps, |(language, _)| language))
    }

    fn language_of(&self, path: &Path) -> Result<Language, Error> {
        if path.is_dir() {
            let is_javascript =
                javascript::has_manifest(path) || !self.javascript.entries.is_empty();
            return Ok(if is_javascript { Language::JavaScript } else { Language::Eps });
        }
        language_of_file(path).ok_or_else(|| {
            let message = format!("cannot tell the language of {}", path.display());
            Error::new(ErrorKind::NoSource, message)
                .with_help("say which it is with `--lang eps` or `--lang js`")
        })
    }

    /// The sources alone.
    pub fn read_eps(&self, observer: &Observer) -> Result<EpsProgram, Error> {
        // First, since a folder with no source may be a part of a JavaScript project.
        let program = self.eps_sources(observer)?;
        let javascript_flags = [
            ("--entry", !self.javascript.entries.is_empty()),
            ("--all", self.javascript.all),
            ("--omit", self.javascript.omits_development),
            ("--model", !self.models.is_empty()),
        ];
        if let Some((flag, _)) = javascript_flags.iter().find(|(_, given)| *given) {
            let message = format!("`{flag}` is for JavaScript, and this is not");
            return Err(Error::new(ErrorKind::Conflict, message).with_help(
                "a JavaScript project is a folder with a package.json, or takes `--lang js`",
            ));
        }
        Ok(program)
    }

    fn eps_sources(&self, observer: &Observer) -> Result<EpsProgram, Error> {
        let Some(files) = &self.memory else {
            return observer.timings.phase("read", || eps::read(&self.paths, observer));
        };
        let paths = Vec::from_iter(files.keys().filter(|it| has_extension(it, &["eps"])).cloned());
        if paths.is_empty() {
            return Err(Error::new(ErrorKind::NoSource, "none of the files is an eps source"));
        }
        let sources: Result<Sources, _> = paths.iter().map(|path| self.source(path)).collect();
        Ok(EpsProgram { sources: sources?, paths })
    }

    /// One file, from memory if the project is there.
    fn source(&self, path: &Path) -> Result<SourceFile, Error> {
        let text = match self.memory.as_ref().map(|files| files.get(path)) {
            None => files::read_text(path)?,
            Some(Some(bytes)) => decode(bytes),
            Some(None) => return Err(Error::unreadable(path, &io::ErrorKind::NotFound.into())),
        };
        let name = crate::source::shown(path);
        Ok(SourceFile::new(name.clone(), name, text))
    }
}

/// By its name: a source of either language, or a package's manifest.
pub fn language_of_file(file: &Path) -> Option<Language> {
    if has_extension(file, &["eps"]) {
        Some(Language::Eps)
    } else if crate::js::is_source(file) || file.ends_with("package.json") {
        Some(Language::JavaScript)
    } else {
        None
    }
}
