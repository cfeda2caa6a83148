//! Wall time and peak memory of a command, and the time of only parsing its files.

use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use tree_sitter::{Language, Parser};
use tree_sitter_language::LanguageFn;

// Links the eps parser that build.rs compiles.
use capscope as _;

// Parsing alone gets the allocator that an audit has, so that the two differ only in their work.
#[path = "../../src/allocator.rs"]
pub mod allocator;

unsafe extern "C" {
    fn tree_sitter_eps() -> *const ();
}

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub seconds: f64,
    pub mebibytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:.3} s, {:.0} MiB", self.seconds, self.mebibytes)
    }
}

pub fn capscope(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_capscope"));
    command.current_dir(folder).args(args);
    command
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The medians of several runs, each of which must succeed.
pub fn cost(command: &mut Command, runs: usize) -> Cost {
    let costs: Vec<_> = (0..runs).map(|_| run_once(command)).collect();
    let of = |part: fn(&Cost) -> f64| median(costs.iter().map(part).collect());
    Cost { seconds: of(|cost| cost.seconds), mebibytes: of(|cost| cost.mebibytes) }
}

/// Goes through a fresh copy of this program: a child's peak memory starts from that of its parent.
fn run_once(command: &Command) -> Cost {
    let mut meter = Command::new(std::env::current_exe().expect("the benchmark's own path"));
    meter.arg(METER).arg(command.get_program()).args(command.get_args());
    let output = meter
        .current_dir(command.get_current_dir().unwrap_or(Path::new(".")))
        .output()
        .expect("the meter starts");
    assert!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let figures: Vec<f64> =
        String::from_utf8_lossy(&output.stdout).split_whitespace().flat_map(str::parse).collect();
    Cost { seconds: figures[0], mebibytes: figures[1] }
}

/// The argument with which this program only measures the command that follows.
pub const METER: &str = "--meter";

pub fn meter(command: &[String]) {
    let start = Instant::now();
    let status = Command::new(&command[0]).args(&command[1..]).stdout(Stdio::null()).status();
    let seconds = start.elapsed().as_secs_f64();
    assert!(status.expect("the command starts").success());
    // SAFETY: `rusage` is plain numbers, which `getrusage` fills in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let bytes_per_unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    println!("{seconds} {}", usage.ru_maxrss as f64 * bytes_per_unit / (1024.0 * 1024.0));
}

fn language(path: &Path) -> Language {
    match path.extension().and_then(|extension| extension.to_str()) {
        // SAFETY: the function is the one that tree-sitter generated.
        Some("eps") => unsafe { LanguageFn::from_raw(tree_sitter_eps) }.into(),
        Some("ts" | "mts" | "cts") => tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into(),
        Some("tsx") => tree_sitter_typescript::LANGUAGE_TSX.into(),
        _ => tree_sitter_javascript::LANGUAGE.into(),
    }
}

/// The median time in which tree-sitter parses files that are already in memory, on all cores.
pub fn parsing_seconds(paths: &[PathBuf], runs: usize) -> f64 {
    let files: Vec<_> = paths
        .iter()
        .map(|path| (language(path), std::fs::read(path).expect("a source file")))
        .collect();
    let parse_all = |_| {
        let start = Instant::now();
        files.par_iter().with_max_len(1).for_each_init(Parser::new, |parser, (language, text)| {
            parser.set_language(language).expect("the grammar fits the library");
            std::hint::black_box(parser.parse(text, None));
        });
        start.elapsed().as_secs_f64()
    };
    median((0..runs).map(parse_all).collect())
}
