//! A project as it was at a Git revision.

use super::git::{Commit, EntryKind, TreeEntry};
use super::{Observer, Project, eps, files};
use crate::analysis::Analysis;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::gate::lock::Scope;
use crate::js::{self, Stored};
use crate::source::language::Language;
use crate::source::{MAX_FILE_BYTES, decode, shown};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The keys of a `package.json` that decide what is installed.
const DEPENDENCY_KEYS: [&str; 7] = [
    "dependencies",
    "devDependencies",
    "optionalDependencies",
    "peerDependencies",
    "overrides",
    "resolutions",
    "patchedDependencies",
];

pub struct Revision {
    folder: PathBuf,
    files: Arc<js::Revision>,
    /// The manifests and the package manager's lock that asked for other packages than they do now.
    pub other_dependencies: Vec<String>,
}

impl Revision {
    pub fn read(folder: &Path, name: &str) -> Result<Self, Error> {
        let commit = Commit::find(folder, name)?;
        let files = stored(&commit, folder, Path::new("."))?;
        let manifests = files.iter().filter(|(path, stored)| {
            path.ends_with("package.json") && differs(&folder.join(path), stored, dependencies)
        });
        let mut other_dependencies = Vec::from_iter(manifests.map(|it| shown(it.0)));
        // That of a workspace lies above the folder of a member.
        if let Some(lock) = js::package_managers_lock(folder) {
            let (top, name) =
                (files::folder_of(&lock), Path::new(lock.file_name().unwrap_or_default()));
            let was = stored(&Commit::find(top, commit.id())?, top, name)?;
            let is_other = was.values().any(|it| differs(&lock, it, |it| it.replace('\r', "")));
            other_dependencies.extend(is_other.then(|| shown(name)));
        }
        Ok(Self { folder: folder.to_owned(), files: files.into(), other_dependencies })
    }

    /// Its own files with the packages that are installed now, read with the options of `scope`.
    /// `None` if it had no source.
    pub fn analyse(
        &self,
        project: &Project,
        language: Language,
        scope: &Scope,
        observer: &Observer,
    ) -> Result<Option<Analysis>, Error> {
        let mut old = Project { language: Some(language), ..project.clone() };
        match language {
            Language::Eps => old.memory = Some(self.eps_files(&project.paths)?.into()),
            Language::JavaScript => {
                let find = |name: &String| std::path::absolute(self.folder.join(name)).ok();
                old.paths = vec![self.folder.clone()];
                old.models = scope.models.iter().filter_map(find).collect();
                old.javascript.entries = scope.entries.iter().filter_map(find).collect();
                old.javascript.omits_development = scope.omits_development;
                old.javascript.revision = Some(self.files.clone());
            }
        }
        match old.analyse(observer) {
            Err(error) if error.kind() == ErrorKind::NoSource => Ok(None),
            analysis => analysis.map(Some),
        }
    }

    fn eps_files(&self, paths: &[PathBuf]) -> Result<BTreeMap<PathBuf, Vec<u8>>, Error> {
        let named = paths.iter().find(|it| it.is_file()).and_then(|it| it.file_name());
        let mut sources = BTreeMap::new();
        for (inside, stored) in self.files.iter() {
            let path = self.folder.join(inside);
            if named.map_or_else(
                || eps::is_searched(&self.folder, inside),
                |it| it == inside.as_os_str(),
            ) {
                let bytes = match stored {
                    Stored::AsOnDisk => {
                        fs::read(&path).map_err(|it| Error::unreadable(&path, &it))?
                    }
                    Stored::Other(bytes) => bytes.to_vec(),
                };
                sources.extend((!eps::starts_as_postscript(&bytes)).then_some((path, bytes)));
            }
        }
        Ok(sources)
    }
}

/// The files of a commit under a path, with those of the submodules that are checked out. A link
/// that led elsewhere is left out, and so is a file over the limit that has changed its size.
fn stored(commit: &Commit, folder: &Path, under: &Path) -> Result<js::Revision, Error> {
    let (mut files, mut wanted) = (js::Revision::new(), Vec::new());
    let size_on_disk = |entry: &TreeEntry| {
        let about = folder.join(&entry.path).symlink_metadata().ok();
        about.filter(|it| it.is_file()).map(|it| it.len())
    };
    for entry in commit.entries(under)? {
        let path = folder.join(&entry.path);
        match entry.kind {
            _ if entry.path.iter().any(|it| it == "node_modules") => {}
            EntryKind::Submodule if path.join(".git").exists() => {
                let inner = stored(&Commit::find(&path, &entry.id)?, &path, Path::new("."))?;
                files.extend(inner.into_iter().map(|(path, it)| (entry.path.join(path), it)));
            }
            EntryKind::Submodule => {}
            _ if entry.size <= MAX_FILE_BYTES => wanted.push(entry),
            _ if size_on_disk(&entry) == Some(entry.size) => {
                _ = files.insert(entry.path, Stored::AsOnDisk)
            }
            _ => {}
        }
    }
    commit.read(&wanted, |entry, bytes| {
        let path = folder.join(&entry.path);
        let leads_there = |it: PathBuf| it == Path::new(&*String::from_utf8_lossy(&bytes));
        // Where a system has no links, Git writes a file that holds the target.
        let is_same = entry.kind == EntryKind::Link && fs::read_link(&path).is_ok_and(leads_there)
            || size_on_disk(entry) == Some(entry.size)
                && fs::read(&path).is_ok_and(|it| it == bytes);
        if is_same {
            files.insert(entry.path.clone(), Stored::AsOnDisk);
        } else if entry.kind == EntryKind::File {
            files.insert(entry.path.clone(), Stored::Other(bytes.into()));
        }
    })?;
    Ok(files)
}

fn differs<T: PartialEq>(path: &Path, stored: &Stored, meaning: fn(&str) -> T) -> bool {
    let Stored::Other(bytes) = stored else { return false };
    let now = path.is_file().then(|| files::read_text(path).ok()).flatten();
    meaning(&decode(bytes)) != meaning(&now.unwrap_or_default())
}

fn dependencies(manifest: &str) -> [Value; DEPENDENCY_KEYS.len()] {
    let manifest: Value = serde_json::from_str(manifest).unwrap_or_default();
    DEPENDENCY_KEYS.map(|key| manifest[key].clone())
}
