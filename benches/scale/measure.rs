//! Wall time, CPU time and peak memory of a command.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

// Parsing alone gets the allocator that an audit has, so that the two differ only in their work.
#[path = "../../src/bin/capscope/allocator.rs"]
pub mod allocator;

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub mebibytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:.3} s, {:.0} MiB", self.seconds, self.mebibytes)
    }
}

/// Without a cache.
pub fn capscope(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_capscope"));
    command.current_dir(folder).args(args).env("CAPSCOPE_CACHE_MIB", "0");
    command
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The medians of several runs, each of which must succeed.
pub fn cost(command: &mut Command, runs: usize) -> Cost {
    cost_after(|_| (), command, runs)
}

/// `prepare` comes before each run, with its number, and is not measured.
pub fn cost_after(prepare: impl Fn(usize), command: &mut Command, runs: usize) -> Cost {
    let costs: Vec<_> = (0..runs).inspect(|&run| prepare(run)).map(|_| run_once(command)).collect();
    let of = |part: fn(&Cost) -> f64| median(costs.iter().map(part).collect());
    Cost {
        seconds: of(|cost| cost.seconds),
        cpu_seconds: of(|cost| cost.cpu_seconds),
        mebibytes: of(|cost| cost.mebibytes),
    }
}

/// Goes through a fresh copy of this program: a child's peak memory starts from that of its parent.
fn run_once(command: &Command) -> Cost {
    let mut meter = Command::new(std::env::current_exe().expect("the benchmark's own path"));
    meter.arg(METER).arg(command.get_program()).args(command.get_args());
    meter.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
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
    Cost { seconds: figures[0], cpu_seconds: figures[1], mebibytes: figures[2] }
}

/// The argument with which this program only measures the command that follows.
pub const METER: &str = "--meter";

pub fn meter(command: &[String]) {
    let start = Instant::now();
    let status = Command::new(&command[0]).args(&command[1..]).stdout(Stdio::null()).status();
    let seconds = start.elapsed().as_secs_f64();
    assert!(status.expect("the command starts").success());
    let (cpu_seconds, mebibytes) = usage(libc::RUSAGE_CHILDREN);
    println!("{seconds} {cpu_seconds} {mebibytes}");
}

/// The CPU seconds and the peak MiB of this process, or of its children that have ended.
pub fn usage(who: libc::c_int) -> (f64, f64) {
    // SAFETY: `rusage` is plain numbers, which `getrusage` fills in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(who, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let bytes_per_unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let mebibytes = usage.ru_maxrss as f64 * bytes_per_unit / (1024.0 * 1024.0);
    (seconds(usage.ru_utime) + seconds(usage.ru_stime), mebibytes)
}
