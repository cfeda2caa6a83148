//! The cache's folder, which has a file for each key.
//!
//! A file appears by a rename, and ends in a checksum of its key and its content. Whatever cannot be
//! read or fails that check is not there, and whatever cannot be written is left out. So no lock is
//! needed, and no fault of the folder reaches an answer.

use super::Digest;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::js::project::{is_installed, normalised};
use etcetera::BaseStrategy;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

const USUAL_MEBIBYTES: u64 = 1024;
/// Each subfolder has an equal share of the limit, so that a run lists only those that it wrote to.
const SHELVES: usize = 16;
/// What a file takes on disk is a multiple of this.
const BLOCK: u64 = 4096;
const DRAFT: &str = ".capscope-";
/// An entry's time tells when it was last used, to within this.
const RECENT: Duration = Duration::from_secs(3600);

/// Where the cache is, and how large it may be.
#[derive(Clone, Debug)]
pub struct Cache {
    pub folder: PathBuf,
    most_bytes: u64,
}

impl Cache {
    pub fn in_folder(folder: &Path) -> Self {
        let folder = normalised(&std::path::absolute(folder).unwrap_or_else(|_| folder.into()));
        Self { folder, most_bytes: USUAL_MEBIBYTES << 20 }
    }

    /// As the environment has it. `None` for a user without a home.
    pub fn of_user() -> Result<Option<Self>, Error> {
        let setting = |name| std::env::var_os(name).filter(|it| !it.is_empty());
        let mebibytes = setting("CAPSCOPE_CACHE_MIB").map_or(Ok(USUAL_MEBIBYTES), |given| {
            let given = given.to_string_lossy();
            given.trim().parse().map_err(|_| {
                let message = format!("CAPSCOPE_CACHE_MIB is `{given}`, and no number of MiB");
                Error::new(ErrorKind::Conflict, message)
                    .with_help("give a whole number, such as 500; with 0 there is no cache")
            })
        })?;
        let usual = || Some(etcetera::choose_base_strategy().ok()?.cache_dir().join("capscope"));
        let folder = setting("CAPSCOPE_CACHE_DIR").map(PathBuf::from).or_else(usual);
        let most_bytes = mebibytes.saturating_mul(1 << 20);
        Ok(folder.map(|it| Self { most_bytes, ..Self::in_folder(&it) }))
    }

    pub fn has_room(&self) -> bool {
        self.most_bytes > 0
    }

    /// Whether the authors of a real folder, or of a package, could have put entries into it.
    pub fn is_exposed_to(&self, tree: &Path) -> bool {
        let mut real = self.folder.ancestors().filter_map(|it| dunce::canonicalize(it).ok());
        is_installed(&self.folder) || real.any(|it| it.starts_with(tree) || is_installed(&it))
    }

    /// Removes every entry, and nothing else that the folder holds. Gives the bytes that they took.
    pub fn clean(&self) -> io::Result<u64> {
        let mut bytes = 0;
        for shelf in (0..SHELVES).map(|it| self.shelf(it)).filter(|it| it.exists()) {
            for entry in listed(&shelf)? {
                match fs::remove_file(&entry.path) {
                    Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                    _ => bytes += entry.bytes,
                }
            }
            _ = fs::remove_dir(shelf);
        }
        Ok(bytes)
    }

    fn shelf(&self, number: usize) -> PathBuf {
        self.folder.join(format!("entries-{number:x}"))
    }

    fn share(&self) -> u64 {
        self.most_bytes / SHELVES as u64
    }

    /// Removes the entries that were used longest ago, until the rest fit.
    fn trim(&self, shelf: usize) {
        let mut entries = listed(&self.shelf(shelf)).unwrap_or_default();
        entries.sort_unstable_by_key(|it| std::cmp::Reverse(it.used));
        let mut bytes = 0;
        for entry in entries {
            bytes += entry.bytes;
            if bytes > self.share() {
                _ = fs::remove_file(entry.path);
            }
        }
    }
}

struct Listed {
    path: PathBuf,
    bytes: u64,
    used: SystemTime,
}

/// The entries in a subfolder, with the drafts of runs that were killed.
fn listed(shelf: &Path) -> io::Result<Vec<Listed>> {
    let describe = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let is_ours = name.starts_with(DRAFT) || blake3::Hash::from_hex(&name).is_ok();
        let about = entry.metadata().ok().filter(|it| is_ours && !it.is_dir())?;
        let bytes = about.len().max(1).next_multiple_of(BLOCK);
        Some(Listed { path: entry.path(), bytes, used: about.modified().ok()? })
    };
    Ok(fs::read_dir(shelf)?.flatten().filter_map(describe).collect())
}

/// The entries, for one run. When that ends, the folder is brought back under its limit.
pub struct Entries {
    cache: Cache,
    has_grown: [AtomicBool; SHELVES],
}

fn shelf_of(key: &Digest) -> usize {
    usize::from(key[0]) % SHELVES
}

impl Entries {
    pub fn new(cache: Cache) -> Self {
        Self { cache, has_grown: Default::default() }
    }

    fn path(&self, key: &Digest) -> PathBuf {
        self.cache.shelf(shelf_of(key)).join(blake3::Hash::from(*key).to_hex())
    }

    pub fn get(&self, key: &Digest) -> Option<Vec<u8>> {
        let path = self.path(key);
        // To open a pipe could take for ever.
        let about = path.symlink_metadata().ok().filter(|it| it.is_file())?;
        (about.len() <= self.cache.share()).then_some(())?;
        let (mut file, mut bytes) = (File::open(&path).ok()?, Vec::new());
        file.read_to_end(&mut bytes).ok()?;
        let (content, checksum) = bytes.split_last_chunk::<{ size_of::<Digest>() }>()?;
        (blake3::keyed_hash(key, content) == *checksum).then_some(())?;
        bytes.truncate(content.len());
        if !about.modified().is_ok_and(|it| it.elapsed().is_ok_and(|age| age < RECENT)) {
            let file = File::options().write(true).open(path);
            _ = file.and_then(|it| it.set_modified(SystemTime::now()));
        }
        Some(bytes)
    }

    pub fn put(&self, key: &Digest, content: &[u8]) {
        if (content.len() + size_of::<Digest>()) as u64 <= self.cache.share() {
            _ = self.write(key, content);
        }
    }

    fn write(&self, key: &Digest, content: &[u8]) -> io::Result<()> {
        let shelf = self.cache.shelf(shelf_of(key));
        if !self.has_grown[shelf_of(key)].load(Ordering::Acquire) {
            let mut folders = fs::DirBuilder::new();
            // Entries quote private code, and whoever can write one can change an answer.
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
            folders.recursive(true).create(&shelf)?;
            self.has_grown[shelf_of(key)].store(true, Ordering::Release);
        }
        let mut draft = tempfile::Builder::new().prefix(DRAFT).tempfile_in(shelf)?;
        draft.write_all(content)?;
        draft.write_all(blake3::keyed_hash(key, content).as_bytes())?;
        draft.persist(self.path(key))?;
        Ok(())
    }
}

impl Drop for Entries {
    fn drop(&mut self) {
        let grown = (0..SHELVES).filter(|&it| self.has_grown[it].load(Ordering::Acquire));
        grown.for_each(|it| self.cache.trim(it));
    }
}
