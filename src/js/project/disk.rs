//! The file system, in which archives are folders. A project in memory is an archive that hides the
//! whole of it.
//!
//! To its callers, what cannot be read is not there. It keeps a list of those paths, so that no
//! caller can pass one over in silence.

use super::archive::{Archive, MEMORY_FOLDER};
use super::file_kinds::name;
use super::overlay::{Overlay, Revision};
use super::resolve::Memo;
use crate::source::{MAX_FILE_BYTES, decode};
use crate::text::words;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Component, MAIN_SEPARATOR_STR, Path, PathBuf, is_separator};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Or a pipe, a socket or a device.
    File,
    Folder,
    Link,
}

#[derive(Clone, Default)]
pub struct Disk {
    archives: Arc<FxHashMap<PathBuf, OnceLock<Option<Archive>>>>,
    overlay: Arc<Overlay>,
    failures: Arc<Mutex<BTreeMap<(PathBuf, Access), String>>>,
    /// Computed imports walk the same folders again and again.
    listings: Memo<Listing>,
    walks: Memo<Listing>,
}

pub type Listing = Arc<[(PathBuf, Kind)]>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    Read,
    /// A look at what a path is. Any string in a script can cause one, as `/root/.ssh` does.
    Probe,
}

impl Disk {
    /// Takes the zip files that these folders lie in for folders.
    pub fn mounting<'a>(self, folders: impl Iterator<Item = &'a Path>) -> Self {
        let zips = folders.flat_map(Path::ancestors).filter(|it| name(it).ends_with(".zip"));
        let archives = Arc::new(zips.map(|it| (it.to_owned(), OnceLock::new())).collect());
        Self { archives, listings: Memo::default(), walks: Memo::default(), ..self }
    }

    /// With the project's folder.
    pub fn in_memory(files: &Arc<BTreeMap<PathBuf, Vec<u8>>>) -> (Self, PathBuf) {
        let top = Path::new(MAIN_SEPARATOR_STR);
        let archives =
            FxHashMap::from_iter([(top.to_owned(), Some(Archive::in_memory(files)).into())]);
        (Self { archives: archives.into(), ..Self::default() }, top.join(MEMORY_FOLDER))
    }

    pub fn at_revision(root: &Path, revision: &Revision) -> Self {
        Self { overlay: Overlay::new(root, revision).into(), ..Self::default() }
    }

    pub fn with_unsaved(files: &BTreeMap<PathBuf, Arc<str>>) -> Self {
        Self { overlay: Overlay::of_unsaved(files).into(), ..Self::default() }
    }

    /// The same disk, for looking where nothing has to be readable.
    pub fn quiet(&self) -> Self {
        Self { archives: self.archives.clone(), overlay: self.overlay.clone(), ..Self::default() }
    }

    /// What could not be read, and why. A probe counts only where `holds_code` says so.
    pub fn failures(&self, holds_code: impl Fn(&Path) -> bool) -> BTreeMap<PathBuf, String> {
        let failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        let counted =
            failures.iter().filter(|((path, how), _)| *how == Access::Read || holds_code(path));
        counted.map(|((path, _), cause)| (path.clone(), cause.clone())).collect()
    }

    fn fail(&self, path: &Path, access: Access, error: &io::Error) {
        let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        failures.insert((normalised(path), access), words::cause(error));
    }

    /// A name that leads nowhere, such as a loop of links, hides no code: Node cannot load it either.
    fn probed<T>(&self, path: &Path, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| {
            if error.kind() == ErrorKind::PermissionDenied {
                self.fail(path, Access::Probe, error);
            }
        })
    }

    /// Whether there is anything of that name, even a link that leads nowhere.
    pub fn has(&self, path: &Path) -> bool {
        self.kind(path, false).is_ok()
    }

    pub fn kind(&self, path: &Path, follows_links: bool) -> io::Result<Kind> {
        if let Some((_, entry)) = self.overlay.find(path) {
            return entry.kind().ok_or(ErrorKind::NotFound.into());
        }
        self.archived(path).unwrap_or_else(|| {
            let about = if follows_links { path.metadata() } else { path.symlink_metadata() };
            Ok(kind_of(self.probed(path, about)?.file_type()))
        })
    }

    /// `None` for anything but an ordinary file.
    pub fn size(&self, path: &Path) -> Option<u64> {
        if let Some((_, entry)) = self.overlay.find(path) {
            return entry.bytes().map(|it| it.len() as u64);
        }
        match self.in_archive(path) {
            Some((archive, inside)) => archive.read(inside, |_, size| Ok(size)).ok(),
            None => {
                self.probed(path, path.metadata()).ok().filter(|it| it.is_file()).map(|it| it.len())
            }
        }
    }

    fn in_archive<'a>(&'a self, path: &'a Path) -> Option<(&'a Archive, &'a Path)> {
        let mut around = path.ancestors().take_while(|_| !self.archives.is_empty());
        let (zip, archive) = around.find_map(|it| self.archives.get_key_value(it))?;
        let open = || {
            self.ensure_plain(zip).ok()?;
            Archive::open(zip).inspect_err(|error| self.fail(zip, Access::Read, error)).ok()
        };
        Some((archive.get_or_init(open).as_ref()?, path.strip_prefix(zip).ok()?))
    }

    /// What a path is, if it lies in an archive.
    fn archived(&self, path: &Path) -> Option<io::Result<Kind>> {
        let (archive, inside) = self.in_archive(path)?;
        let entry = archive.paths.get(inside).ok_or_else(|| ErrorKind::NotFound.into());
        Some(entry.map(|it| if it.is_some() { Kind::File } else { Kind::Folder }))
    }

    /// The path without links, and what is there.
    pub fn real(&self, path: &Path) -> Option<(PathBuf, Kind)> {
        let plain = normalised(path);
        if let Some(kind) = self.archived(&plain) {
            return Some((plain, kind.ok()?));
        }
        if let Some((real, entry)) = self.overlay.find(path) {
            return Some((real.clone(), entry.kind()?));
        }
        let kind = self.kind(path, true).ok()?;
        Some((dunce::canonicalize(path).ok()?, kind))
    }

    pub fn file(&self, path: &Path) -> Option<PathBuf> {
        self.real(path).filter(|it| it.1 == Kind::File).map(|it| it.0)
    }

    pub fn folder(&self, path: &Path) -> Option<PathBuf> {
        self.real(path).filter(|it| it.1 == Kind::Folder).map(|it| it.0)
    }

    /// What a folder holds, in order.
    pub fn entries(&self, folder: &Path) -> Vec<(PathBuf, Kind)> {
        self.listing(folder).to_vec()
    }

    pub fn listing(&self, folder: &Path) -> Listing {
        self.listings.get(folder, || self.list(folder).into())
    }

    fn list(&self, folder: &Path) -> Vec<(PathBuf, Kind)> {
        if let Some((archive, inside)) = self.in_archive(folder) {
            let below = archive.paths.range(inside.to_owned()..);
            let children = below.take_while(|it| it.0.starts_with(inside));
            let children = children.filter(|it| it.0.parent() == Some(inside));
            let kind = |number: &Option<usize>| number.map_or(Kind::Folder, |_| Kind::File);
            return children.map(|(path, it)| (folder.join(name(path)), kind(it))).collect();
        }
        let describe = |entry: io::Result<fs::DirEntry>| {
            entry.and_then(|it| Ok((it.path(), kind_of(it.file_type()?))))
        };
        let listed = fs::read_dir(folder).and_then(|all| all.map(describe).collect());
        let mut entries: Vec<_> = listed.unwrap_or_else(|error| {
            if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::InvalidFilename)
                || folder.is_dir()
            {
                self.fail(folder, Access::Read, &error);
            }
            Vec::new()
        });
        self.overlay.apply(folder, &mut entries);
        entries.sort_unstable_by(|a, b| a.0.as_os_str().cmp(b.0.as_os_str()));
        entries
    }

    /// All that is under a real folder, up to a depth, apart from other packages and Git's own folder.
    /// Each path is spelled through the links that lead to it.
    pub fn under(&self, start: &Path, depth: usize) -> Vec<(PathBuf, Kind)> {
        let (mut all, mut pending) = (Vec::new(), vec![(start.to_owned(), depth)]);
        let mut links = Links::under(start);
        while let Some((folder, depth)) = pending.pop() {
            for (path, kind) in self.entries(&folder).into_iter().filter(|it| !is_foreign(&it.0)) {
                let mut is_new_link = || kind == Kind::Link && links.follow(self, &path).is_some();
                if depth > 1 && (kind == Kind::Folder || is_new_link()) {
                    pending.push((path.clone(), depth - 1));
                }
                all.push((path, kind));
            }
        }
        all
    }

    /// The real paths of the files under a real folder that pass a test.
    pub fn files_under(&self, folder: &Path, test: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        self.files_within(folder, usize::MAX, test)
    }

    pub fn files_within(
        &self,
        folder: &Path,
        depth: usize,
        test: impl Fn(&Path) -> bool,
    ) -> Vec<PathBuf> {
        let walk = || self.under(folder, depth).into();
        let found = if depth == usize::MAX { self.walks.get(folder, walk) } else { walk() };
        let has_links = found.iter().any(|it| it.1 == Kind::Link);
        let wanted = found.iter().filter(|it| it.1 != Kind::Folder && test(&it.0));
        wanted
            .filter_map(|(path, _)| if has_links { self.file(path) } else { Some(path.clone()) })
            .collect()
    }

    /// Gives its size. To open a pipe or a device could take for ever.
    fn ensure_plain(&self, path: &Path) -> io::Result<u64> {
        let about = self.probed(path, path.metadata())?;
        let error = io::Error::other("not a plain file");
        if !about.is_file() && !about.is_dir() {
            self.fail(path, Access::Probe, &error);
        }
        about.is_file().then_some(about.len()).ok_or(error)
    }

    /// Up to `most` bytes of a file, and its whole size.
    fn read(
        &self,
        path: &Path,
        access: Access,
        most: impl Fn(u64) -> u64,
    ) -> io::Result<(Vec<u8>, u64)> {
        let take = |reader: &mut dyn Read, size: u64| {
            let mut bytes = Vec::with_capacity(most(size).min(size) as usize);
            reader.take(most(size)).read_to_end(&mut bytes).map(|_| (bytes, size))
        };
        if let Some((_, entry)) = self.overlay.find(path) {
            let mut bytes = entry.bytes().ok_or(ErrorKind::NotFound)?;
            let size = bytes.len() as u64;
            return take(&mut bytes, size);
        }
        let read = match self.in_archive(path) {
            Some((archive, inside)) => archive.read(inside, take),
            None => {
                let size = self.ensure_plain(path)?;
                File::open(path).and_then(|mut file| take(&mut file, size))
            }
        };
        read.inspect_err(|error| {
            if error.kind() != ErrorKind::NotFound {
                self.fail(path, access, error);
            }
        })
    }

    /// Enough of a file to tell its kind. A pipe has none.
    pub fn start_of(&self, path: &Path) -> Vec<u8> {
        let start = self.size(path).and_then(|_| self.read(path, Access::Probe, |_| 256).ok());
        start.unwrap_or_default().0
    }

    pub fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.read(path, Access::Read, |size| if size > MAX_FILE_BYTES { 0 } else { size })? {
            (bytes, ..=MAX_FILE_BYTES) => Ok(bytes),
            _ => Err(io::Error::new(
                ErrorKind::FileTooLarge,
                format!("it is over the limit of {} MiB for a file", MAX_FILE_BYTES >> 20),
            )),
        }
    }

    pub fn text(&self, path: &Path) -> io::Result<String> {
        Ok(decode(&self.bytes(path)?))
    }
}

/// Ends the cycles of a walk that follows links.
pub struct Links<'a> {
    start: &'a Path,
    followed: FxHashSet<PathBuf>,
}

impl<'a> Links<'a> {
    pub fn under(start: &'a Path) -> Self {
        Self { start, followed: FxHashSet::default() }
    }

    /// The real folder behind a link, unless an earlier link led there, or it encloses the start.
    pub fn follow(&mut self, disk: &Disk, link: &Path) -> Option<PathBuf> {
        disk.folder(link)
            .filter(|it| !self.start.starts_with(it) && self.followed.insert(it.clone()))
    }
}

fn kind_of(file_type: fs::FileType) -> Kind {
    match file_type {
        _ if file_type.is_dir() => Kind::Folder,
        _ if file_type.is_symlink() => Kind::Link,
        _ => Kind::File,
    }
}

/// Whether a path lies in some `node_modules`.
pub fn is_installed(path: &Path) -> bool {
    let mut parts = path.as_os_str().as_encoded_bytes().split(|&it| is_separator(it.into()));
    parts.any(|it| it == b"node_modules")
}

/// As `Path::starts_with`, and far quicker. Both must be real paths, or joined to one by plain names.
pub fn lies_in(path: &Path, folder: &Path) -> bool {
    let [path, folder] = [path, folder].map(|it| it.as_os_str().as_encoded_bytes());
    let is_break = |byte: Option<&u8>| byte.is_none_or(|&it| is_separator(it.into()));
    path.strip_prefix(folder).is_some_and(|rest| is_break(rest.first()) || is_break(folder.last()))
}

/// Whether what is under it is not the code of the package around it.
pub fn is_foreign(path: &Path) -> bool {
    matches!(name(path), "node_modules" | ".git")
}

/// Without `.` and `..`, whatever links there are.
pub fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}
