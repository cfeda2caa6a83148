//! Looking at a package before it is installed: `npm:NAME@VERSION` or a `.tgz`, fetched with its
//! dependencies into a temporary project. None of their code runs.

mod archive;
mod interrupt;
mod npm;

use super::failure::Failure;
use super::output;
use crate::gate::snapshot::split_version;
use crate::project::files;
use crate::source::shown;
use interrupt::Deferred;
use serde_json::{Map, Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const PREFIX: &str = "npm:";

/// A package that is named in place of a project's folder.
pub enum Spec {
    Registry { name: String, version: String },
    Archive(PathBuf),
}

pub fn is_spec(path: &Path) -> bool {
    let is_archive = || {
        let name = path.to_string_lossy().to_ascii_lowercase();
        (name.ends_with(".tgz") || name.ends_with(".tar.gz")) && !path.is_dir()
    };
    path.to_str().is_some_and(|text| text.starts_with(PREFIX)) && !path.exists() || is_archive()
}

impl Spec {
    /// `None` where the paths name a project on disk.
    pub fn among(paths: &[PathBuf]) -> Result<Option<Self>, Failure> {
        match paths {
            _ if !paths.iter().any(|path| is_spec(path)) => Ok(None),
            [path] => match path.to_str().and_then(|text| text.strip_prefix(PREFIX)) {
                Some(text) if !path.exists() => Self::parse(text).map(Some),
                _ => Ok(Some(Self::Archive(path.clone()))),
            },
            _ => Err(Failure::new("a package to fetch is named alone, with no other path")
                .help("`capscope diff OLD NEW` compares two")),
        }
    }

    /// Takes only what npm looks up in a registry, never a path, a URL or a Git repository.
    fn parse(text: &str) -> Result<Self, Failure> {
        let (name, version) = split_version(text);
        let version = version.unwrap_or("latest");
        let is_range =
            version.chars().all(|c| c.is_ascii_alphanumeric() || " .+-_^~<>=*|".contains(c))
                && !version.is_empty()
                && !version.starts_with('.')
                && ![".tgz", ".tar", ".gz"]
                    .iter()
                    .any(|end| version.to_ascii_lowercase().ends_with(end));
        if !is_package_name(name) || !is_range {
            return Err(Failure::new(format!("{PREFIX}{text} is not a package of the registry"))
                .help("write it as npm:express@4.21.2, npm:@scope/name@^2 or npm:express"));
        }
        Ok(Self::Registry { name: name.to_owned(), version: version.to_owned() })
    }

    fn shown(&self) -> String {
        match self {
            Self::Registry { name, version } => format!("{PREFIX}{name}@{version}"),
            Self::Archive(path) => shown(path),
        }
    }

    /// All that is written, npm's cache too, may take `limit` bytes.
    pub fn fetch(&self, limit: u64) -> Result<Fetched, Failure> {
        let interrupts = Deferred::new();
        // The guard compares paths as they are written, so this one must have no link in it.
        let scratch = dunce::canonicalize(std::env::temp_dir())
            .and_then(|folder| tempfile::Builder::new().prefix("capscope-").tempdir_in(folder))
            .map_err(|error| Failure::io("write in", &std::env::temp_dir(), &error))?;
        let fetched = Fetched { scratch, interrupts };
        let (name, source) = match self {
            Self::Registry { name, version } => (name.clone(), version.clone()),
            Self::Archive(path) => {
                // The copy is what npm gets, so the copy is what is inspected.
                let copy = fetched.scratch.path().join("package.tgz");
                archive::copy(path, &copy, limit)?;
                (archive::inspect(&copy, &self.shown(), limit)?, "file:../package.tgz".to_owned())
            }
        };
        let manifest =
            json!({ "name": PROJECT, "private": true, "dependencies": { &name: source } });
        fetched.install(manifest, &self.shown(), limit)?;
        let installed = fetched.project().join("node_modules").join(&name);
        if !installed.join("package.json").is_file() {
            return Err(Failure::new(format!("npm did not install {}", self.shown())));
        }
        Ok(fetched)
    }
}

/// The name of the temporary project, which stands for whoever would install the package.
const PROJECT: &str = "your-project";

fn is_package_name(name: &str) -> bool {
    let is_part = |part: &str| {
        !part.is_empty()
            && !part.starts_with('.')
            && part.chars().all(|c| c.is_ascii_alphanumeric() || "._-~".contains(c))
    };
    match name.strip_prefix('@') {
        Some(scoped) => scoped.split_once('/').is_some_and(|it| is_part(it.0) && is_part(it.1)),
        None => is_part(name),
    }
}

/// A temporary project, which is removed when this is dropped.
pub struct Fetched {
    scratch: TempDir,
    /// Dropped last, so that Ctrl-C ends the process only once the folder is gone.
    interrupts: Deferred,
}

impl Fetched {
    pub fn project(&self) -> PathBuf {
        self.scratch.path().join("project")
    }

    fn write(&self, path: &str, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
        let path = self.scratch.path().join(path);
        let write = || {
            fs::create_dir_all(files::folder_of(&path))?;
            fs::write(&path, contents)
        };
        write().map_err(|error| Failure::io("write", &path, &error))
    }

    fn install(&self, mut manifest: Value, shown: &str, limit: u64) -> Result<(), Failure> {
        self.write(npm::GUARD_FILE, npm::GUARD)?;
        self.write("left-out/package.json", "{}")?;
        if let Some(settings) = project_settings() {
            self.write("project/.npmrc", settings)?;
        }
        output::notice(format!("fetching {shown} and its dependencies with npm"));
        let run = npm::Install {
            scratch: self.scratch.path(),
            project: &self.project(),
            shown,
            limit,
            interrupts: &self.interrupts,
        };
        // npm cannot get a dependency from Git without running it, and may be set to refuse one from
        // a URL. Each is replaced by an empty folder, and the audit reports it as not installed.
        let empty = format!("file:{}", self.scratch.path().join("left-out").display());
        let mut left_out = Map::new();
        loop {
            manifest["overrides"] = left_out.clone().into();
            self.write("project/package.json", manifest.to_string())?;
            let npm::Outcome::Refused { mut names, failure } = run.attempt()? else { break };
            names.retain(|name| manifest["dependencies"].get(name).is_none());
            let known = left_out.len();
            left_out.extend(names.into_iter().map(|name| (name, empty.as_str().into())));
            if left_out.len() == known {
                return Err(failure);
            }
        }
        manifest["overrides"] = Map::new().into();
        self.write("project/package.json", format!("{manifest:#}\n"))
    }
}

/// The `.npmrc` of the project that capscope runs in, which may name a private registry.
fn project_settings() -> Option<Vec<u8>> {
    let here = std::env::current_dir().ok()?;
    let is_project = |folder: &&Path| folder.join("package.json").is_file();
    let file = here.ancestors().find(is_project).unwrap_or(&here).join(".npmrc");
    file.is_file().then(|| fs::read(file).ok())?
}
