//! Speed and memory against their targets: `cargo bench`, or `cargo bench -- eps` for one language.

mod measure;
mod programs;

use measure::{Cost, capscope, cost, parsing_seconds};
use std::fs;
use std::path::{Path, PathBuf};

const RUNS: usize = 7;

fn main() {
    // SAFETY: nothing has run yet.
    unsafe { measure::allocator::share_with_tree_sitter() };
    let args: Vec<String> = std::env::args().skip(1).collect();
    if args.first().is_some_and(|first| first == measure::METER) {
        return measure::meter(&args[1..]);
    }
    let chosen: Vec<_> = args.iter().filter(|arg| !arg.starts_with('-')).collect();
    let is_chosen = |part: &str| chosen.is_empty() || chosen.iter().any(|arg| *arg == part);
    println!("| Work | Measured | Target | Met |\n|---|---|---|---|");
    if is_chosen("eps") {
        eps();
    }
}

fn row(work: &str, measured: String, target: &str, is_met: bool) {
    println!("| {work} | {measured} | {target} | {} |", if is_met { "yes" } else { "no" });
}

fn workshop(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench").join(name)
}

fn write_program(name: &str, files: Vec<String>) -> (PathBuf, Vec<PathBuf>) {
    let folder = workshop(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).expect("a folder for the program");
    let write = |(number, text)| {
        let path = folder.join(format!("{number:05}.eps"));
        fs::write(&path, text).expect("the program is written");
        path
    };
    let paths = files.into_iter().enumerate().map(write).collect();
    (folder, paths)
}

fn against_parsing(work: &str, audit: Cost, paths: &[PathBuf]) {
    let parsing = parsing_seconds(paths, RUNS);
    let ratio = audit.seconds / parsing;
    row(
        work,
        format!("{ratio:.2} × parsing ({audit}; parsing {parsing:.3} s)"),
        "at most 2.5 ×",
        ratio <= 2.5,
    );
}

fn under_two_gibibytes(work: &str, audit: Cost) {
    row(work, audit.to_string(), "under 2 GiB", audit.mebibytes < 2048.0);
}

fn eps() {
    let audit = |folder: &Path, runs| cost(&mut capscope(folder, &["audit"]), runs);
    let (folder, paths) = write_program("mixed-100000", programs::mixed(100_000));
    against_parsing("eps, 100,000 lines", audit(&folder, RUNS), &paths);

    type Shape = (&'static str, fn(usize) -> Vec<String>, usize, &'static str);
    let shapes: [Shape; 5] = [
        ("chain", programs::chain, 25_000, "a chain of 25,000 modules"),
        ("helper", programs::helper, 25_000, "25,000 modules through one helper"),
        ("cycle", programs::cycle, 25_000, "one cycle of 25,000 calls"),
        ("aliases", programs::aliases, 60, "aliases that double at 60 levels"),
        ("resources", programs::resources, 1_000, "1,000 resources"),
    ];
    for (name, generate, size, work) in shapes {
        let [small, large] = [size / 10, size]
            .map(|size| audit(&write_program(&format!("{name}-{size}"), generate(size)).0, RUNS));
        let (time, memory) = (large.seconds / small.seconds, large.mebibytes / small.mebibytes);
        let measured =
            format!("{time:.1} × the time and {memory:.1} × the memory of a tenth ({large})");
        row(work, measured, "at most 12 ×", time <= 12.0 && memory <= 12.0);
    }

    let (folder, _) = write_program("mixed-1000000", programs::mixed(1_000_000));
    under_two_gibibytes("eps, 1,000,000 lines", audit(&folder, 1));
}
