//! Threads whose stacks hold the deepest nesting that the front ends accept.

use super::failure::{Failure, Outcome};
use crate::words;
use std::thread;

const STACK: usize = 256 << 20;

/// Stacks are only reserved: pages that are never reached cost no memory.
pub fn on_large_stacks(work: impl FnOnce() -> Outcome + Send) -> Outcome {
    let cannot_start = |why: String| Failure::new(format!("cannot start a thread: {why}"));
    let with_pool = || {
        let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK).use_current_thread();
        let pool = pool.num_threads(threads_within_limit().unwrap_or(0));
        pool.build_global().map_err(|error| cannot_start(error.to_string()))?;
        work()
    };
    thread::scope(|scope| {
        let started = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, with_pool);
        let ended = started.map_err(|error| cannot_start(words::cause(&error)))?.join();
        ended.unwrap_or_else(|_| Err(Failure::new("capscope has a bug, and gave no answer")))
    })
}

/// Reserved stacks do count against `ulimit -v`, so under such a limit most of it is left to the heap.
fn threads_within_limit() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    let limit: usize = line.split_whitespace().next()?.parse().ok()?;
    Some(thread::available_parallelism().map_or(1, usize::from).min(limit / 4 / STACK).max(1))
}
