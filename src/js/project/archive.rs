//! A folder that is not on the disk: a zip file of Yarn's Plug'n'Play, or a project in memory.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use zip::ZipArchive;

enum Contents {
    Zip(ZipArchive<Reopened>),
    Memory(Arc<BTreeMap<PathBuf, Vec<u8>>>),
}

/// The folder of a project in memory, at the top of its file system.
pub const MEMORY_FOLDER: &str = "project";

pub struct Archive {
    contents: Contents,
    /// Each file with its number in the archive, and each folder.
    pub paths: BTreeMap<PathBuf, Option<usize>>,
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
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut zip = ZipArchive::new(Reopened(path.to_owned(), None))?;
        let mut paths = BTreeMap::new();
        for number in 0..zip.len() {
            let entry = zip.by_index_raw(number)?;
            let Some(path) = entry.enclosed_name() else { continue };
            paths.extend(path.ancestors().skip(1).map(|folder| (folder.to_owned(), None)));
            paths.insert(path, Some(number).filter(|_| !entry.is_dir()));
        }
        Ok(Self { contents: Contents::Zip(zip.clone()), paths })
    }

    pub fn in_memory(files: &Arc<BTreeMap<PathBuf, Vec<u8>>>) -> Self {
        let mut paths = BTreeMap::from([(PathBuf::new(), None), (MEMORY_FOLDER.into(), None)]);
        for (number, path) in files.keys().enumerate() {
            let path = Path::new(MEMORY_FOLDER).join(path);
            paths.extend(path.ancestors().skip(1).map(|folder| (folder.to_owned(), None)));
            paths.insert(path, Some(number));
        }
        Self { contents: Contents::Memory(files.clone()), paths }
    }

    /// Gives `take` the contents of a file, and its size.
    pub fn read<T>(
        &self,
        inside: &Path,
        take: impl FnOnce(&mut dyn Read, u64) -> io::Result<T>,
    ) -> io::Result<T> {
        let number = self.paths.get(inside).copied().flatten().ok_or(io::ErrorKind::NotFound)?;
        match &self.contents {
            Contents::Zip(zip) => {
                let mut zip = zip.clone();
                let mut entry = zip.by_index(number)?;
                let size = entry.size();
                take(&mut entry, size)
            }
            Contents::Memory(files) => {
                let bytes = inside.strip_prefix(MEMORY_FOLDER).ok().and_then(|it| files.get(it));
                let bytes = bytes.ok_or(io::ErrorKind::NotFound)?;
                take(&mut bytes.as_slice(), bytes.len() as u64)
            }
        }
    }
}
