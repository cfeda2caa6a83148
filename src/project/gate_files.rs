//! Finds and reads a project's policy and lock.

use super::{Observer, files};
use crate::diagnostic::error::{Error, ErrorKind};
use crate::gate::lock::LockFile;
use crate::gate::policy::{self, Ignore};
use crate::source::{FileId, SourceFile, shown};
use std::fs;
use std::path::{Path, PathBuf};

/// The file that was named, or else the project's own if it has one.
pub fn choose(
    named: Option<&Path>,
    folder: &Path,
    name: &str,
    observer: &Observer,
) -> Result<Option<PathBuf>, Error> {
    if let Some(path) = named {
        return Ok(Some(path.to_owned()));
    }
    let found = find(folder, name, observer);
    match &found {
        Some(path) if fs::metadata(path).is_ok_and(|about| !about.is_file()) => {
            Err(Error::not_plain_file(path))
        }
        _ => Ok(found),
    }
}

/// In any case of letters, so that a gate that holds on Windows or macOS holds on Linux too.
/// A link that leads nowhere counts: it must fail, not switch the gate off.
fn find(folder: &Path, name: &str, observer: &Observer) -> Option<PathBuf> {
    if folder.join(name).symlink_metadata().is_ok() {
        return Some(folder.join(name));
    }
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
    let like = |wanted: &str| {
        let found = names.iter().filter(|one| one.eq_ignore_ascii_case(wanted)).min();
        found.map(|name| folder.join(name))
    };
    let found = like(name);
    if found.is_none()
        && let Some(near) = like(&format!("{name}.txt")).or_else(|| like(&format!(".{name}")))
    {
        observer.notice(format!("{} is not read: the name must be {name}", shown(&near)));
    }
    found
}

pub fn read(path: &Path) -> Result<SourceFile, Error> {
    let text = files::read_text(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    Ok(SourceFile::new(shown(path), name, text))
}

/// What the policy that was named, or else the project's own, tells the lock to pass over.
pub fn read_ignore(
    named: Option<&Path>,
    folder: Option<&Path>,
    observer: &Observer,
) -> Result<Ignore, Error> {
    let path = match folder {
        Some(folder) => choose(named, folder, policy::FILE_NAME, observer)?,
        None => named.map(Path::to_owned),
    };
    let Some(source) = path.map(|it| read(&it)).transpose()? else { return Ok(Ignore::default()) };
    match policy::read(&source.text, FileId(0)) {
        Ok(policy) => Ok(policy.ignore),
        Err(faults) => Err(Error::located(ErrorKind::InvalidPolicy, vec![source].into(), faults)),
    }
}

pub fn read_lock(path: &Path, observer: &Observer) -> Result<LockFile, Error> {
    observer.timings.phase("lock", || LockFile::new(read(path)?))
}
