//! Writing files, so that nothing is lost.

use super::failure::Failure;
use crate::project::files::folder_of;
use crate::text::words;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Replaces one file all at once.
pub fn atomically(path: &Path, contents: &[u8]) -> Result<(), Failure> {
    all([(path, contents)])
}

/// Writes a draft beside each file, and renames them only when all are whole. So a failed or
/// interrupted write leaves every old file as it was. A file keeps its permissions, and a symbolic
/// link keeps pointing at it.
pub fn all<P: AsRef<Path>, C: AsRef<[u8]>>(
    files: impl IntoIterator<Item = (P, C)>,
) -> Result<(), Failure> {
    let mut drafts = Vec::new();
    for (path, contents) in files {
        let draft = Draft::new(path.as_ref(), contents.as_ref());
        drafts.push((draft.map_err(|error| Failure::io("write", path.as_ref(), &error))?, path));
    }
    for (done, (draft, path)) in drafts.into_iter().enumerate() {
        draft.put_in_place().map_err(|error| {
            let failure = Failure::io("write", path.as_ref(), &error);
            match done {
                0 => failure,
                _ => failure.help(format!("{} had been written", words::count(done, "other file"))),
            }
        })?;
    }
    Ok(())
}

enum Draft {
    /// It is removed if it is dropped.
    File { draft: TempPath, target: PathBuf },
    /// A device or a pipe must not be replaced.
    Stream(File, Vec<u8>),
}

impl Draft {
    fn new(path: &Path, contents: &[u8]) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A folder gives its own error.
            return Ok(Self::Stream(File::create(path)?, contents.to_vec()));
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
        Ok(Self::File { draft: draft.into_temp_path(), target })
    }

    fn put_in_place(self) -> io::Result<()> {
        match self {
            Self::File { draft, target } => draft.persist(target).map_err(|failed| failed.error),
            Self::Stream(mut stream, contents) => stream.write_all(&contents),
        }
    }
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

        atomically(&link, b"new").unwrap();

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

        assert!(atomically(&file, b"new").unwrap_err().render().contains("read-only"));
        assert_eq!(fs::read(&file).unwrap(), b"old");
        assert!(atomically(&link, b"new").unwrap_err().render().contains("loop"));
    }
}
