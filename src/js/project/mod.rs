//! The project on disk. This is the only part of the front end that does I/O.

mod entries;
mod installed;
mod manifest;
mod read;
mod resolve;

pub use entries::EntryFault;
pub use manifest::Manifest;
pub use read::{Content, ReadFile, Resolved};

use super::Error;
use super::facts::ImportStyle;
use crate::source::{MAX_FILE_BYTES, decode};
use resolve::Resolver;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

pub struct Project {
    /// As the user named it, and its real path.
    shown: PathBuf,
    pub root: PathBuf,
    pub workspaces: Vec<PathBuf>,
    /// By real folder, with the project's own packages.
    pub installed: BTreeMap<PathBuf, Manifest>,
    /// Filled when the files to start from are looked for.
    pub entry_faults: OnceLock<Vec<EntryFault>>,
    resolver: Resolver,
}

impl Project {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let root =
            fs::canonicalize(folder).map_err(|error| Error::Unreadable(folder.into(), error))?;
        let workspaces = installed::workspaces(&root, &Manifest::read(&root));
        let installed =
            installed::packages([&workspaces[..], std::slice::from_ref(&root)].concat());
        let shown = folder.components().filter(|part| *part != Component::CurDir).collect();
        let entry_faults = OnceLock::new();
        Ok(Self { shown, root, workspaces, installed, entry_faults, resolver: Resolver::new() })
    }

    /// Whether there is a `node_modules` that the project's imports could find.
    pub fn has_node_modules(&self) -> bool {
        self.root.ancestors().any(|folder| folder.join("node_modules").is_dir())
    }

    /// The `package.json` of any package, also of one that is not installed in the project.
    pub fn manifest(&self, folder: &Path) -> Cow<'_, Manifest> {
        self.installed.get(folder).map_or_else(|| Cow::Owned(Manifest::read(folder)), Cow::Borrowed)
    }

    pub fn resolve(&self, importer: &Path, specifier: &str, style: ImportStyle) -> Resolved {
        self.resolver
            .resolve(importer, specifier, style)
            .or_else(|cause| self.unbuilt(specifier).ok_or(cause))
    }

    /// The folder of the package that a file is in, and the name that it is installed under.
    /// A package cannot choose that name, and so cannot pass for another.
    pub fn package_of(&self, path: &Path) -> (PathBuf, Option<String>) {
        let (start, inside) = match path.strip_prefix(&self.root) {
            Ok(inside) => (self.root.as_path(), inside),
            Err(_) => (Path::new(""), path),
        };
        let parts: Vec<_> = inside.iter().collect();
        if let Some(at) = parts.iter().rposition(|part| *part == "node_modules") {
            let length =
                if parts.get(at + 1).is_some_and(|it| it.as_encoded_bytes().starts_with(b"@")) {
                    2
                } else {
                    1
                };
            let name = &parts[at + 1..parts.len().min(at + 1 + length)];
            let folder = start.join(PathBuf::from_iter(&parts[..=at + name.len()]));
            let name = Vec::from_iter(name.iter().map(|part| part.to_string_lossy())).join("/");
            let is_file = folder == path && is_script(path);
            return (
                folder,
                Some(
                    name.rsplit_once('.').filter(|_| is_file).map_or(&*name, |it| it.0).to_owned(),
                ),
            );
        }
        let is_package = |folder: &&Path| {
            self.installed.contains_key(*folder)
                || !folder.starts_with(&self.root)
                    && Manifest::read(folder).string("name").is_some()
        };
        let folder =
            path.ancestors().find(is_package).filter(|folder| !self.root.starts_with(folder));
        (folder.unwrap_or(&self.root).to_owned(), None)
    }

    /// The path that reports show, and the one that is the same on every machine.
    pub fn paths(&self, real: &Path) -> (String, String) {
        let shared = self.root.iter().zip(real).take_while(|(a, b)| a == b).count();
        let up = self.root.iter().skip(shared).map(|_| "..".into());
        let parts: Vec<_> =
            up.chain(real.iter().skip(shared).map(|part| part.to_string_lossy())).collect();
        let inside = parts.join("/");
        (self.shown.join(&inside).display().to_string(), inside)
    }
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    endings.iter().any(|end| path.as_os_str().as_encoded_bytes().ends_with(end.as_bytes()))
}

fn is_types(path: &Path) -> bool {
    has_ending(path, &[".d.ts", ".d.mts", ".d.cts"])
}

fn is_script(path: &Path) -> bool {
    has_ending(path, &[".js", ".cjs", ".mjs", ".jsx", ".ts", ".cts", ".mts", ".tsx"])
        && !is_types(path)
}

/// Reads an ordinary file in any encoding. A pipe or a device would never end.
fn read_text(path: &Path) -> io::Result<String> {
    let about = fs::metadata(path)?;
    if !about.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    if about.len() > MAX_FILE_BYTES {
        let message = format!("it is over the limit of {} MiB for a file", MAX_FILE_BYTES >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
    }
    let mut bytes = Vec::with_capacity(about.len() as usize);
    fs::File::open(path)?.take(about.len()).read_to_end(&mut bytes)?;
    Ok(decode(bytes).into_source_text())
}
