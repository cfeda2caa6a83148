//! Classifies files by their names and their first bytes.

use std::path::Path;

const JAVASCRIPT: &[&str] = &["js", "cjs", "mjs"];
const TYPESCRIPT: &[&str] = &["ts", "cts", "mts", "tsx"];
const COMPONENTS: &[&str] = &["vue", "svelte", "astro", "mdx"];

/// What bundlers import as data. `require` would run such a file, so it counts if it is JavaScript.
const ASSETS: &[&str] = &[
    "avif",
    "bmp",
    "css",
    "csv",
    "eot",
    "exe",
    "frag",
    "gif",
    "glsl",
    "gql",
    "graphql",
    "htm",
    "html",
    "ico",
    "jpeg",
    "jpg",
    "less",
    "map",
    "md",
    "mp3",
    "mp4",
    "ogg",
    "otf",
    "pcss",
    "pdf",
    "png",
    "sass",
    "scss",
    "sh",
    "sql",
    "styl",
    "svg",
    "toml",
    "ttf",
    "txt",
    "vert",
    "wav",
    "webm",
    "webmanifest",
    "webp",
    "woff",
    "woff2",
    "xml",
    "yaml",
    "yml",
];

pub fn extension(path: &Path) -> &str {
    path.extension().and_then(|it| it.to_str()).unwrap_or("")
}

pub fn name(path: &Path) -> &str {
    path.file_name().and_then(|it| it.to_str()).unwrap_or("")
}

pub fn is_types(path: &Path) -> bool {
    [".d.ts", ".d.mts", ".d.cts"].iter().any(|end| name(path).ends_with(end))
}

pub fn is_typescript(path: &Path) -> bool {
    TYPESCRIPT.contains(&extension(path)) && !is_types(path)
}

pub fn is_script(path: &Path) -> bool {
    JAVASCRIPT.contains(&extension(path)) || extension(path) == "jsx" || is_typescript(path)
}

/// Whether it is a script or a component.
pub fn is_source(path: &Path) -> bool {
    is_script(path) || COMPONENTS.contains(&extension(path))
}

/// Whether Node loads it from an installed package, with no compiler in between.
pub fn is_native_to_node(path: &Path) -> bool {
    JAVASCRIPT.contains(&extension(path)) || extension(path) == "node"
}

pub fn is_code(path: &Path) -> bool {
    is_source(path) || matches!(extension(path), "node" | "wasm")
}

pub fn is_asset(path: &Path) -> bool {
    ASSETS.contains(&extension(path))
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
