//! Reading the files that users name.

use crate::diagnostic::error::Error;
use crate::source::{MAX_FILE_BYTES, decode};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

pub fn read_text(path: &Path) -> Result<String, Error> {
    let too_large = || {
        let cause = format!("it is over the limit of {} MiB for a file", MAX_FILE_BYTES >> 20);
        Error::unreadable(path, &io::Error::other(cause))
    };
    if fs::metadata(path).is_ok_and(|about| about.len() > MAX_FILE_BYTES) {
        return Err(too_large());
    }
    // A pipe does not tell its length.
    let bytes = read_start(path, MAX_FILE_BYTES + 1)?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(decode(&bytes)) }
}

/// The first `length` bytes of a file, or all of a shorter one.
pub fn read_start(path: &Path, length: u64) -> Result<Vec<u8>, Error> {
    let read = || {
        let file = File::open(path)?;
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(length) as usize);
        file.take(length).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    read().map_err(|error| Error::unreadable(path, &error))
}

/// In any case of letters.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|one| own.eq_ignore_ascii_case(one)))
}

/// The folder that holds a file: `.` for a bare name.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
