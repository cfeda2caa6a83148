//! The file system, in which the zip files of Yarn's Plug'n'Play are folders. A project in memory
//! is an archive that hides the whole of it.

use super::file_kinds::name;
use crate::source::{MAX_FILE_BYTES, decode};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Component, MAIN_SEPARATOR_STR, Path, PathBuf};
use std::sync::{Arc, OnceLock};
use zip::ZipArchive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    File,
    Folder,
    Link,
}

#[derive(Clone, Default)]
pub struct Disk {
    archives: Arc<FxHashMap<PathBuf, OnceLock<Option<Archive>>>>,
}

enum Contents {
    Zip(ZipArchive<Reopened>),
    Memory(Arc<BTreeMap<PathBuf, Vec<u8>>>),
}

/// The folder of a project in memory, at the top of its file system.
const MEMORY_FOLDER: &str = "project";

struct Archive {
    contents: Contents,
    /// Each file with its number in the archive, and each folder.
    paths: BTreeMap<PathBuf, Option<usize>>,
}

/// A file whose copies open it anew, so that thousands of archives hold no descriptor.
struct Reopened(PathBuf, Option<BufReader<File>>);

impl Clone for Reopened {
    fn clone(&self) -> Self {
        Self(self.0.clone(), None)
    }
}

impl Reopened {
    fn file(&mut self) -> io::Result<&mut BufReader<File>> {
        let file = self.1.take().map_or_else(|| File::open(&self.0).map(BufReader::new), Ok)?;
        Ok(self.1.insert(file))
    }
}

impl Read for Reopened {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(buffer)
    }
}

impl Seek for Reopened {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(to)
    }
}

impl Archive {
    fn open(path: &Path) -> Option<Self> {
        let path = Some(path.to_owned()).filter(|it| it.is_file())?;
        let mut zip = ZipArchive::new(Reopened(path, None)).ok()?;
        let mut paths = BTreeMap::new();
        for number in 0..zip.len() {
            let entry = zip.by_index_raw(number).ok()?;
            let Some(path) = entry.enclosed_name() else { continue };
            paths.extend(path.ancestors().skip(1).map(|folder| (folder.to_owned(), None)));
            paths.insert(path, Some(number).filter(|_| !entry.is_dir()));
        }
        Some(Self { contents: Contents::Zip(zip.clone()), paths })
    }
}

impl Disk {
    /// Takes the zip files that these folders lie in for folders.
    pub fn mounting<'a>(folders: impl Iterator<Item = &'a Path>) -> Self {
        let zips = folders.flat_map(Path::ancestors).filter(|it| name(it).ends_with(".zip"));
        Self { archives: Arc::new(zips.map(|it| (it.to_owned(), OnceLock::new())).collect()) }
    }

    /// With the project's folder.
    pub fn in_memory(files: &Arc<BTreeMap<PathBuf, Vec<u8>>>) -> (Self, PathBuf) {
        let mut paths = BTreeMap::from([(PathBuf::new(), None), (MEMORY_FOLDER.into(), None)]);
        for (number, path) in files.keys().enumerate() {
            let path = Path::new(MEMORY_FOLDER).join(path);
            paths.extend(path.ancestors().skip(1).map(|folder| (folder.to_owned(), None)));
            paths.insert(path, Some(number));
        }
        let archive = Archive { contents: Contents::Memory(files.clone()), paths };
        let top = Path::new(MAIN_SEPARATOR_STR);
        let archives = FxHashMap::from_iter([(top.to_owned(), Some(archive).into())]);
        (Self { archives: archives.into() }, top.join(MEMORY_FOLDER))
    }

    /// Whether there is anything of that name, even a link that leads nowhere.
    pub fn has(&self, path: &Path) -> bool {
        self.archived(path).map_or_else(|| path.symlink_metadata().is_ok(), |it| it.is_ok())
    }

    pub fn size(&self, path: &Path) -> io::Result<u64> {
        Ok(self.read(path, |_| 0)?.1)
    }

    fn in_archive<'a>(&'a self, path: &'a Path) -> Option<(&'a Archive, &'a Path)> {
        let mut around = path.ancestors().take_while(|_| !self.archives.is_empty());
        let (zip, archive) = around.find_map(|it| self.archives.get_key_value(it))?;
        Some((archive.get_or_init(|| Archive::open(zip)).as_ref()?, path.strip_prefix(zip).ok()?))
    }

    /// What a path is, if it lies in an archive.
    pub fn archived(&self, path: &Path) -> Option<io::Result<Kind>> {
        let (archive, inside) = self.in_archive(path)?;
        let entry = archive.paths.get(inside).ok_or_else(|| io::ErrorKind::NotFound.into());
        Some(entry.map(|it| if it.is_some() { Kind::File } else { Kind::Folder }))
    }

    /// The path without links, and what is there.
    pub fn real(&self, path: &Path) -> Option<(PathBuf, Kind)> {
        let plain = normalised(path);
        if let Some(kind) = self.archived(&plain) {
            return Some((plain, kind.ok()?));
        }
        let kind = if fs::metadata(path).ok()?.is_dir() { Kind::Folder } else { Kind::File };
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
        if let Some((archive, inside)) = self.in_archive(folder) {
            let below = archive.paths.range(inside.to_owned()..);
            let children = below.take_while(|it| it.0.starts_with(inside));
            let children = children.filter(|it| it.0.parent() == Some(inside));
            let kind = |number: &Option<usize>| number.map_or(Kind::Folder, |_| Kind::File);
            return children.map(|(path, it)| (folder.join(name(path)), kind(it))).collect();
        }
        let kind = |entry: &fs::DirEntry| match entry.file_type() {
            Ok(it) if it.is_dir() => Kind::Folder,
            Ok(it) if it.is_symlink() => Kind::Link,
            _ => Kind::File,
        };
        let found = fs::read_dir(folder).into_iter().flatten().flatten();
        let mut entries = Vec::from_iter(found.map(|it| (it.path(), kind(&it))));
        entries.sort_unstable_by(|a, b| a.0.as_os_str().cmp(b.0.as_os_str()));
        entries
    }

    /// All that is under a folder, up to a depth, apart from other packages and Git's own folder.
    pub fn under(&self, folder: &Path, depth: usize) -> Vec<(PathBuf, Kind)> {
        let (mut all, mut pending) = (Vec::new(), vec![(folder.to_owned(), depth)]);
        while let Some((folder, depth)) = pending.pop() {
            for (path, kind) in self.entries(&folder) {
                if !is_foreign(&path) {
                    pending.extend(
                        (kind == Kind::Folder && depth > 1).then(|| (path.clone(), depth - 1)),
                    );
                    all.push((path, kind));
                }
            }
        }
        all
    }

    /// The real paths of the files under a real folder that pass a test.
    pub fn files_under(&self, folder: &Path, test: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        let wanted = self.under(folder, usize::MAX).into_iter().filter(|it| test(&it.0));
        let real = |(path, kind): (PathBuf, Kind)| match kind {
            Kind::File => Some(path),
            Kind::Link => self.file(&path),
            Kind::Folder => None,
        };
        wanted.filter_map(real).collect()
    }

    /// Up to `most` bytes of an ordinary file, and its whole size. A pipe or a device would never end.
    fn read(&self, path: &Path, most: impl Fn(u64) -> u64) -> io::Result<(Vec<u8>, u64)> {
        let take = |reader: &mut dyn Read, size: u64| {
            let mut bytes = Vec::with_capacity(most(size).min(size) as usize);
            reader.take(most(size)).read_to_end(&mut bytes).map(|_| (bytes, size))
        };
        if let Some((archive, inside)) = self.in_archive(path) {
            let number = archive.paths.get(inside).copied().flatten();
            let number = number.ok_or(io::ErrorKind::NotFound)?;
            return match &archive.contents {
                Contents::Zip(zip) => {
                    let mut zip = zip.clone();
                    let mut entry = zip.by_index(number)?;
                    let size = entry.size();
                    take(&mut entry, size)
                }
                Contents::Memory(files) => {
                    let bytes =
                        inside.strip_prefix(MEMORY_FOLDER).ok().and_then(|it| files.get(it));
                    let bytes = bytes.ok_or(io::ErrorKind::NotFound)?;
                    take(&mut bytes.as_slice(), bytes.len() as u64)
                }
            };
        }
        let about = fs::metadata(path)?;
        if !about.is_file() {
            return Err(io::Error::other("it is not a file"));
        }
        take(&mut File::open(path)?, about.len())
    }

    /// Enough of a file to tell its kind.
    pub fn start_of(&self, path: &Path) -> Vec<u8> {
        self.read(path, |_| 256).unwrap_or_default().0
    }

    pub fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.read(path, |size| if size > MAX_FILE_BYTES { 0 } else { size })? {
            (bytes, ..=MAX_FILE_BYTES) => Ok(bytes),
            _ => Err(io::Error::new(
                io::ErrorKind::FileTooLarge,
                format!("it is over the limit of {} MiB for a file", MAX_FILE_BYTES >> 20),
            )),
        }
    }

    pub fn text(&self, path: &Path) -> io::Result<String> {
        Ok(decode(&self.bytes(path)?))
    }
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
