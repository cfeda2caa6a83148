//! The project's own files as an earlier revision or an editor has them, laid over those on disk. All
//! else stays: the installed packages, and what Git ignores.

use super::disk::{Disk, Kind, is_installed, normalised};
use super::git;
use super::resolve::Memo;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file of a revision.
#[derive(Clone, Debug)]
pub enum Stored {
    AsOnDisk,
    Other(Arc<[u8]>),
}

/// Each file by its path inside the project.
pub type Revision = BTreeMap<PathBuf, Stored>;

pub enum Entry {
    File(Arc<[u8]>),
    Folder,
    Absent,
}

impl Entry {
    pub fn bytes(&self) -> Option<&[u8]> {
        if let Self::File(bytes) = self { Some(bytes) } else { None }
    }

    pub fn kind(&self) -> Option<Kind> {
        match self {
            Self::File(_) => Some(Kind::File),
            Self::Folder => Some(Kind::Folder),
            Self::Absent => None,
        }
    }
}

#[derive(Default)]
pub struct Overlay {
    /// The real paths at which it differs from the disk.
    entries: BTreeMap<PathBuf, Entry>,
    /// Their last parts. They spare most look-ups the search for a real path.
    names: FxHashSet<OsString>,
    real_folders: Memo<Option<PathBuf>>,
}

impl Overlay {
    pub fn new(root: &Path, revision: &Revision) -> Self {
        let is_own = |inside: &Path| !is_installed(inside) && !describes_installation(inside);
        let is_added = |inside: &Path| is_own(inside) && !revision.contains_key(inside);
        let mut added = git::files(&Disk::default(), root);
        added.retain(|it| it.strip_prefix(root).is_ok_and(is_added));
        let files = revision.iter().filter(|it| is_own(it.0)).filter_map(|(inside, stored)| {
            let Stored::Other(bytes) = stored else { return None };
            Some((root.join(inside), bytes.clone()))
        });
        Self::of(added, files)
    }

    pub fn of_unsaved(files: &BTreeMap<PathBuf, Arc<str>>) -> Self {
        // Decoding drops one byte-order mark, and offsets must count the one that an editor has.
        let bytes = |text: &Arc<str>| match text.starts_with('\u{feff}') {
            true => format!("\u{feff}{text}").into_bytes().into(),
            false => text.clone().into(),
        };
        Self::of([], files.iter().map(|(path, text)| (path.clone(), bytes(text))))
    }

    fn of(
        absent: impl IntoIterator<Item = PathBuf>,
        files: impl Iterator<Item = (PathBuf, Arc<[u8]>)>,
    ) -> Self {
        let mut entries = BTreeMap::from_iter(absent.into_iter().map(|it| (it, Entry::Absent)));
        for (path, bytes) in files {
            let gone = path.ancestors().skip(1).take_while(|it| !it.is_dir());
            entries.extend(gone.map(|it| (it.to_owned(), Entry::Folder)));
            entries.insert(path, Entry::File(bytes));
        }
        let names = entries.keys().filter_map(|it| Some(it.file_name()?.to_owned())).collect();
        Self { entries, names, real_folders: Memo::default() }
    }

    /// What it has in place of a path, by whatever links that leads, with the real path.
    pub fn find(&self, path: &Path) -> Option<(&PathBuf, &Entry)> {
        if self.names.is_empty() {
            return None;
        }
        let plain = normalised(path);
        let name = plain.file_name().filter(|it| self.names.contains(*it))?;
        let folder = plain.parent()?;
        self.entries
            .get_key_value(&self.real_folders.get(folder, || real_folder(folder))?.join(name))
    }

    /// Changes the list of what a folder holds on disk.
    pub fn apply(&self, folder: &Path, entries: &mut Vec<(PathBuf, Kind)>) {
        let real = (!self.entries.is_empty())
            .then(|| self.real_folders.get(folder, || real_folder(folder)));
        let Some(real) = real.flatten() else { return };
        let below = self.entries.range(real.clone()..).take_while(|it| it.0.starts_with(&real));
        let children = below.filter(|it| it.0.parent() == Some(&real));
        let children = BTreeMap::from_iter(
            children.filter_map(|(path, it)| Some((folder.join(path.file_name()?), it.kind()))),
        );
        entries.retain(|it| !children.contains_key(&it.0));
        entries.extend(children.into_iter().filter_map(|(path, kind)| Some((path, kind?))));
    }
}

/// The folder need not be on disk.
fn real_folder(folder: &Path) -> Option<PathBuf> {
    let from_above = || Some(real_folder(folder.parent()?)?.join(folder.file_name()?));
    dunce::canonicalize(folder).ok().or_else(from_above)
}

/// The package manager's lock, and what Yarn keeps in place of `node_modules`.
fn describes_installation(inside: &Path) -> bool {
    let mut parts = inside.iter().filter_map(|it| it.to_str());
    parts.any(|it| it == ".yarn" || it.starts_with(".pnp.") || git::LOCK_NAMES.contains(&it))
}
