//! Inspects a `.tgz` before npm unpacks it, so that a bad one is refused with its fault named.

use super::is_package_name;
use super::npm::{BLOCK, too_large};
use crate::cli::failure::Failure;
use crate::source::{MAX_FILE_BYTES, decode};
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

/// Copies no more than `limit` bytes, since a pipe may never end.
pub fn copy(from: &Path, to: &Path, limit: u64) -> Result<(), Failure> {
    let file = File::open(from).map_err(|error| Failure::io("read", from, &error))?;
    let copied = File::create(to).and_then(|mut to| io::copy(&mut file.take(limit), &mut to));
    copied.map(drop).map_err(|error| Failure::io("copy", from, &error))
}

/// Gives the name of the package inside.
pub fn inspect(path: &Path, shown: &str, limit: u64) -> Result<String, Failure> {
    let refuse = |why: String| Failure::new(format!("cannot unpack {shown}: {why}"));
    let damaged = |error: io::Error| refuse(format!("it is not a whole .tgz archive ({error})"));
    let file = BufReader::new(File::open(path).map_err(damaged)?);
    // Long names are entries too, and are read into memory.
    let mut archive = tar::Archive::new(MultiGzDecoder::new(file).take(limit));
    let (mut size, mut manifest) = (0_u64, None);
    for entry in archive.entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        let parts = Vec::from_iter(name.split(['/', '\\']).filter(|part| *part != "."));
        if name.starts_with(['/', '\\']) || parts.contains(&"..") {
            return Err(refuse(format!("its file {name} would lie outside the package")));
        }
        size = size.saturating_add(entry.size().max(BLOCK));
        if size > limit {
            return Err(too_large(shown, limit));
        }
        if matches!(parts[..], [_, "package.json"]) {
            let mut bytes = Vec::new();
            entry.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(damaged)?;
            manifest = Some(decode(&bytes));
        }
    }
    let manifest = manifest.ok_or_else(|| {
        refuse("it has no package/package.json".into()).help("`npm pack` makes such an archive")
    })?;
    let manifest: serde_json::Value = serde_json::from_str(&manifest)
        .map_err(|error| refuse(format!("its package.json cannot be read: {error}")))?;
    let name = manifest["name"].as_str().filter(|name| is_package_name(name));
    name.map(str::to_owned).ok_or_else(|| refuse("its package.json has no valid name".into()))
}
