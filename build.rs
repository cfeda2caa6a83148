//! Compiles the generated eps parser, so that building needs no tree-sitter CLI, and names this build.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = Path::new("tree-sitter-eps/src");
    println!("cargo::rerun-if-changed={}", folder.display());
    cc::Build::new()
        .std("c11")
        .include(folder)
        .files([folder.join("parser.c"), folder.join("scanner.c")])
        .flag_if_supported("-utf-8")
        .compile("tree-sitter-eps");

    // The cache's keys cover this, so that two builds of one version share entries only if they
    // have the same sources.
    let mut build = DefaultHasher::new();
    env::var("TARGET").ok().hash(&mut build);
    for path in ["src", "Cargo.toml", "Cargo.lock"].map(Path::new).iter().filter(|it| it.exists()) {
        println!("cargo::rerun-if-changed={}", path.display());
        hash_all(path, &mut build)?;
    }
    println!("cargo::rustc-env=CAPSCOPE_BUILD={:016x}", build.finish());
    Ok(())
}

fn hash_all(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    path.hash(hasher);
    if path.is_file() {
        fs::read(path)?.hash(hasher);
    } else if path.is_dir() {
        let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
        let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        entries.iter().try_for_each(|it| hash_all(it, hasher))?;
    }
    Ok(())
}
