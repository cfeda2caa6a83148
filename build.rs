//! Compiles the generated eps parser, so that building needs no tree-sitter CLI.

fn main() {
    let folder = std::path::Path::new("tree-sitter-eps/src");
    println!("cargo::rerun-if-changed={}", folder.display());
    cc::Build::new()
        .std("c11")
        .include(folder)
        .files([folder.join("parser.c"), folder.join("scanner.c")])
        .flag_if_supported("-utf-8")
        .compile("tree-sitter-eps");
}
