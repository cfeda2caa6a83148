//! The files that a package can be entered by.

use super::installed::under;
use super::manifest::Manifest;
use super::{Project, is_script, read_text};
use crate::js::Error;
use crate::js::facts::ImportStyle;
use std::io;
use std::path::{Path, PathBuf};

/// Where compilers put what they make of `src`.
const OUTPUT_FOLDERS: &[&str] = &["dist", "lib", "build", "out", "esm", "cjs", "es"];

/// Where an application starts whose package.json does not say.
const USUAL_STARTS: &[&str] =
    &["src/index", "src/main", "server", "app", "main", "src/server", "src/app"];

/// What is wrong with the entry points of the package in `folder`.
pub struct EntryFault {
    pub folder: PathBuf,
    /// Where in its package.json the fault is shown.
    pub key: &'static str,
    pub message: String,
}

#[derive(Default)]
struct Entries {
    files: Vec<PathBuf>,
    faults: Vec<EntryFault>,
}

impl Entries {
    fn report(&mut self, folder: &Path, key: &'static str, message: String) {
        self.faults.push(EntryFault { folder: folder.to_owned(), key, message });
    }
}

impl Project {
    /// The files to start from: those named, or else the entry points of the project's own packages.
    pub fn starts(&self, named: &[PathBuf], all: bool) -> Result<Vec<PathBuf>, Error> {
        let find = |path: &PathBuf| {
            self.named_start(path).map_err(|error| Error::Unreadable(path.clone(), error))
        };
        let mut starts = named.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let mut faults = Vec::new();
        for (folder, manifest) in &self.installed {
            let is_own = *folder == self.root || self.workspaces.contains(folder);
            let is_wanted = if is_own { named.is_empty() } else { all };
            if !is_wanted {
                continue;
            }
            let mut entries = self.entries(folder, manifest, is_own);
            let is_workspace_root = *folder == self.root && !self.workspaces.is_empty();
            if is_own && entries.files.is_empty() && !is_workspace_root {
                if manifest.text.is_none() && !all {
                    return Err(Error::NoEntry);
                }
                entries.files = self.dependency_entries(folder, manifest);
                let message = "no entry point was found, so only its dependencies were read; name one with --entry";
                entries.report(folder, "name", message.to_owned());
            }
            starts.extend(entries.files);
            faults.extend(entries.faults);
        }
        self.entry_faults.get_or_init(|| faults);
        Ok(starts)
    }

    /// A path is looked for from the working folder, and then from the project.
    fn named_start(&self, path: &Path) -> io::Result<PathBuf> {
        let real = match path.canonicalize() {
            Ok(here) if here.starts_with(&self.root) => here,
            here => self.root.join(path).canonicalize().or(here)?,
        };
        let index = self.resolve(&real.join("package.json"), "./", ImportStyle::Require);
        let file = index.ok().filter(|_| real.is_dir()).unwrap_or(real);
        read_text(&file).and(Ok(file))
    }

    fn dependency_entries(&self, folder: &Path, manifest: &Manifest) -> Vec<PathBuf> {
        let importer = folder.join("package.json");
        let find = |name| {
            let styles = [ImportStyle::Require, ImportStyle::Import];
            styles.into_iter().find_map(|style| self.resolve(&importer, name, style).ok())
        };
        manifest.dependencies().filter_map(find).collect()
    }

    /// `main`, `exports` and `bin`, and else `index.js`.
    fn entries(&self, folder: &Path, manifest: &Manifest, is_own: bool) -> Entries {
        let (exports, commands) = (manifest.exports(), manifest.commands());
        let mut named: Vec<_> =
            manifest.string("main").map(|main| ("main", main)).into_iter().collect();
        let has_library = !named.is_empty() || !exports.is_empty();
        named.extend(exports.into_iter().map(|(_, target)| ("exports", target)));
        named.extend(commands.into_iter().map(|command| ("bin", command)));

        let mut entries = Entries::default();
        for (key, target) in named {
            if let Some((start, end)) = target.split_once('*') {
                entries.files.extend(matching(folder, start, end));
            } else if let Some(file) = self
                .file_in(folder, target, is_own)
                .or_else(|| self.file_in(folder, "index", is_own).filter(|_| key == "main"))
            {
                entries.files.push(file);
            } else if is_own && !target.ends_with('/') {
                entries.report(folder, key, format!("the entry point {target} is missing"));
            }
        }
        if let Some(commands) = manifest.command_folder() {
            entries.files.extend(matching(folder, &format!("{commands}/"), ""));
        }
        entries.files.extend(self.file_in(folder, "index", false).filter(|_| !has_library));
        if entries.files.is_empty() && is_own {
            let command = manifest.script("start").unwrap_or("").split_whitespace();
            let started = command.filter(|word| is_script(Path::new(word)));
            let mut guesses = started.chain(USUAL_STARTS.iter().copied());
            entries.files.extend(guesses.find_map(|guess| self.file_in(folder, guess, true)));
        }
        entries
    }

    fn file_in(&self, folder: &Path, path: &str, may_be_unbuilt: bool) -> Option<PathBuf> {
        let find = |path: &str| {
            self.resolver
                .resolve(&folder.join("package.json"), &format!("./{path}"), ImportStyle::Require)
                .ok()
        };
        find(path).or_else(|| {
            let parts =
                path.split('/').skip_while(|part| *part == "." || OUTPUT_FOLDERS.contains(part));
            let inside = Vec::from_iter(parts).join("/");
            let stem = [".js", ".mjs", ".cjs"]
                .iter()
                .find_map(|end| inside.strip_suffix(end))
                .unwrap_or(&inside);
            [format!("src/{stem}"), format!("source/{stem}"), stem.to_owned()]
                .iter()
                .filter(|_| may_be_unbuilt)
                .find_map(|it| find(it))
        })
    }

    /// The source of a file of a workspace package that has not been built.
    pub fn unbuilt(&self, specifier: &str) -> Option<PathBuf> {
        self.workspaces.iter().find_map(|folder| {
            let manifest = self.installed.get(folder)?;
            let rest = specifier
                .strip_prefix(manifest.string("name")?)
                .filter(|rest| rest.is_empty() || rest.starts_with('/'))?;
            let subpath = format!(".{rest}");
            let exported = manifest.exports().into_iter().find_map(|(key, target)| {
                match key.split_once('*') {
                    Some((start, end)) => {
                        Some(target.replace('*', subpath.strip_prefix(start)?.strip_suffix(end)?))
                    }
                    None => (key == subpath).then(|| target.to_owned()),
                }
            });
            let plain =
                if rest.is_empty() { manifest.string("main").unwrap_or("index") } else { &subpath };
            let file = self.file_in(folder, exported.as_deref().unwrap_or(plain), true);
            file.or_else(|| self.file_in(folder, "index", true).filter(|_| rest.is_empty()))
        })
    }
}

/// The scripts that a target with a `*` can be.
fn matching(folder: &Path, start: &str, end: &str) -> Vec<PathBuf> {
    let (inner, first) = start.rsplit_once('/').unwrap_or(("", start));
    let base = folder.join(inner);
    let fits = |path: &PathBuf| {
        let rest = path.strip_prefix(&base).ok().and_then(Path::to_str);
        is_script(path) && rest.is_some_and(|rest| rest.starts_with(first) && rest.ends_with(end))
    };
    let files = under(&base, usize::MAX).into_iter().map(|(path, _)| path).filter(fits);
    files.filter_map(|path| path.canonicalize().ok()).collect()
}
