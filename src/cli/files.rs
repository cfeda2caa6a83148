//! Reading and writing the files that users name.

use super::failure::Failure;
use crate::source::{Decoded, MAX_FILE_BYTES, decode};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// Reads a text file in any of the encodings that editors save.
pub fn read_text(path: &Path) -> Result<Decoded, Failure> {
    let too_large = || {
        let (path, limit) = (shown(path), MAX_FILE_BYTES >> 20);
        Failure::new(format!("cannot read {path}: it is over the limit of {limit} MiB for a file"))
    };
    if fs::metadata(path).is_ok_and(|about| about.len() > MAX_FILE_BYTES) {
        return Err(too_large());
    }
    // A pipe does not tell its length.
    let bytes = read_start(path, MAX_FILE_BYTES + 1)?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(decode(bytes)) }
}

/// The first `length` bytes of a file, or all of a shorter one.
pub fn read_start(path: &Path, length: u64) -> Result<Vec<u8>, Failure> {
    let read = || {
        let file = File::open(path)?;
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(length) as usize);
        file.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    read().map_err(|error| Failure::io("read", path, &error))
}

/// Replaces a file all at once, so that a failed or interrupted write leaves the old one whole.
/// The file keeps its permissions, and a symbolic link keeps pointing at it.
pub fn write_atomically(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    replace(path, contents).map_err(|error| Failure::io("write", path, &error))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe must not be replaced, and a folder gives its own error.
        return fs::write(path, contents);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    let target = follow_links(path)?;
    // Opened as any new file is, so that its permissions follow the umask.
    let mut draft = tempfile::Builder::new()
        .prefix(".capscope-")
        .make_in(folder_of(&target), |draft| File::create_new(draft))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file_mut().write_all(contents)?;
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|failed| failed.error)
}

/// Unlike `fs::canonicalize`, this allows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("it is a loop of symbolic links"))
}

/// In any case of letters.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|one| own.eq_ignore_ascii_case(one)))
}

/// The folder that holds a file: `.` for a bare name.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A path as reports show it: without a leading `./`.
pub fn shown(path: &Path) -> String {
    let short = path.strip_prefix(".").ok().filter(|short| !short.as_os_str().is_empty());
    short.unwrap_or(path).display().to_string()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::os::unix::fs::{PermissionsExt, symlink};

    #[test]
    fn a_write_keeps_the_link_and_the_permissions_and_leaves_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o750)).unwrap();
        symlink("file", &link).unwrap();

        write_atomically(&link, b"new").unwrap();

        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o750);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn a_read_only_file_and_a_loop_of_links_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();
        symlink("link", &link).unwrap();

        assert!(write_atomically(&file, b"new").unwrap_err().render().contains("read-only"));
        assert_eq!(fs::read(&file).unwrap(), b"old");
        assert!(write_atomically(&link, b"new").unwrap_err().render().contains("loop"));
    }
}
