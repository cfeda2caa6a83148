//! Threads whose stacks hold the deepest nesting that the front ends accept.

use crate::diagnostic::error::{Error, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

/// Stacks are only reserved: pages that are never reached cost no memory.
const STACK: usize = 256 << 20;

/// A panic elsewhere ends the whole job, so nothing is gained by refusing what it has left.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` in a thread pool of its own, whose threads have ended when this returns.
pub fn on_large_stacks<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK);
    let pool = pool.num_threads(threads_within_limit().unwrap_or(0));
    let run = |pool: &rayon::ThreadPool| catch_unwind(AssertUnwindSafe(|| pool.install(work)));
    let message = match pool.build_scoped(rayon::ThreadBuilder::run, run) {
        Ok(Ok(answer)) => return Ok(answer),
        Ok(Err(_)) => "capscope has a bug, and gave no answer".to_owned(),
        Err(error) => format!("cannot start a thread: {error}"),
    };
    Err(Error::new(ErrorKind::Internal, message))
}

/// Reserved stacks do count against `ulimit -v`, so under such a limit most of it is left to the heap.
fn threads_within_limit() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    let limit: usize = line.split_whitespace().next()?.parse().ok()?;
    Some(thread::available_parallelism().map_or(1, usize::from).min(limit / 4 / STACK).max(1))
}
