//! `file:` URIs and paths.

use gen_lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Any other URI, such as that of a buffer with no name, becomes a relative path, which is in no folder.
pub fn to_path(Uri(uri): &Uri) -> PathBuf {
    let local =
        uri.strip_prefix("file://").map(|rest| rest.strip_prefix("localhost").unwrap_or(rest));
    let Some(path) = local.filter(|path| path.starts_with('/')) else { return uri.into() };
    let path = percent_decode_str(path).decode_utf8_lossy();
    // On Windows the drive follows the slash.
    PathBuf::from(if cfg!(windows) { &path[1..] } else { &path })
}

pub fn from_path(path: &Path) -> Uri {
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    Uri(format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)))
}
