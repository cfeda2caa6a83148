//! Classifies files by their names and their first bytes.

use crate::js::parse::component::OTHER_LANGUAGES;
use std::path::{Path, is_separator};

const JAVASCRIPT: &[&str] = &["js", "cjs", "mjs"];
const TYPESCRIPT: &[&str] = &["ts", "cts", "mts", "tsx"];
const COMPONENTS: &[&str] = &["vue", "svelte", "astro", "mdx", "gjs", "gts"];
const PAGES: &[&str] = &["html", "htm", "xhtml"];

/// What bundlers import as data. `require` would run such a file, so it counts if it is JavaScript.
#[rustfmt::skip]
const ASSETS: &[&str] = &[
    "avif", "bmp", "css", "csv", "eot", "exe", "frag", "gif", "glsl", "gql", "graphql", "htm",
    "html", "ico", "jpeg", "jpg", "less", "map", "md", "mp3", "mp4", "ogg", "otf", "pcss", "pdf",
    "png", "sass", "scss", "sh", "sql", "styl", "svg", "toml", "ttf", "txt", "vert", "wav", "webm",
    "webmanifest", "webp", "woff", "woff2", "xhtml", "xml", "yaml", "yml",
];

pub fn extension(path: &Path) -> &str {
    let name = last_part(path);
    let dot = name.iter().rposition(|&it| it == b'.').filter(|&at| at > 0);
    dot.and_then(|at| str::from_utf8(&name[at + 1..]).ok()).unwrap_or("")
}

pub fn name(path: &Path) -> &str {
    str::from_utf8(last_part(path)).unwrap_or("")
}

/// As `Path::file_name`, which is too slow for the million times that resolving asks.
fn last_part(path: &Path) -> &[u8] {
    let mut parts = path.as_os_str().as_encoded_bytes().rsplit(|&it| is_separator(it.into()));
    match parts.next().unwrap_or_default() {
        b"" | b"." | b".." => path.file_name().unwrap_or_default().as_encoded_bytes(),
        name => name,
    }
}

fn is_among(extensions: &[&str], path: &Path) -> bool {
    let extension = extension(path);
    extensions.iter().any(|it| it.eq_ignore_ascii_case(extension))
}

pub fn is_types(path: &Path) -> bool {
    let name = name(path);
    [".d.ts", ".d.mts", ".d.cts"].iter().any(|end| name.ends_with(end))
}

pub fn is_typescript(path: &Path) -> bool {
    is_among(TYPESCRIPT, path) && !is_types(path)
}

pub fn is_script(path: &Path) -> bool {
    is_among(JAVASCRIPT, path) || is_among(&["jsx", "es6"], path) || is_typescript(path)
}

/// Whether it is a script or a component.
pub fn is_source(path: &Path) -> bool {
    is_script(path) || is_among(COMPONENTS, path)
}

pub fn is_page(path: &Path) -> bool {
    is_among(PAGES, path)
}

/// Whether it holds code that a browser, a bundler or a server can run with no import of it.
pub fn can_run(path: &Path) -> bool {
    is_source(path) || is_page(path) || is_among(OTHER_LANGUAGES, path)
}

/// Whether it may tell some tool what to load.
pub fn can_configure(path: &Path) -> bool {
    !is_asset(path) || is_page(path) || is_among(&["sh", "toml", "xml", "yaml", "yml"], path)
}

/// Whether Node loads it from an installed package, with no compiler in between.
pub fn is_native_to_node(path: &Path) -> bool {
    JAVASCRIPT.contains(&extension(path)) || extension(path) == "node"
}

pub fn is_code(path: &Path) -> bool {
    is_source(path) || matches!(extension(path), "node" | "wasm")
}

pub fn is_asset(path: &Path) -> bool {
    is_among(ASSETS, path)
}

/// Whether a file that starts so is a program or a library of Linux, macOS or Windows.
pub fn is_machine_code(bytes: &[u8]) -> bool {
    let starts: [&[u8]; 4] = [b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"MZ\x90\0"];
    starts.iter().any(|start| bytes.starts_with(start))
}

/// Whether a file that starts so is a command that a JavaScript runtime runs.
pub fn has_script_shebang(bytes: &[u8]) -> bool {
    let line = bytes.strip_prefix(b"#!").and_then(|it| it.split(|&it| it == b'\n').next());
    String::from_utf8_lossy(line.unwrap_or_default()).split([' ', '/', '\r']).any(is_runtime)
}

/// Whether a command of this name runs the script that it is given.
pub fn is_runtime(command: &str) -> bool {
    let runtimes = ["bun", "deno", "electron", "node", "nodejs", "nodemon", "ts-node", "tsx", "zx"];
    runtimes.contains(&command.trim_end_matches(".exe"))
}
