//! A line on the terminal that shows that a long run is alive.

use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// Quick runs show nothing.
const PATIENCE: Duration = Duration::from_millis(400);
const FRAME: Duration = Duration::from_millis(100);
const CLEAR_LINE: &str = "\r\x1b[K";

/// Runs `work`, which reports the number of files that it has read.
pub fn with_progress<T>(work: impl FnOnce(&(dyn Fn(usize) + Sync)) -> T) -> T {
    with_status("analysing", "files read", work)
}

/// Runs `work`, which reports a number of `units` that only grows.
pub fn with_status<T>(
    activity: &str,
    units: &str,
    work: impl FnOnce(&(dyn Fn(usize) + Sync)) -> T,
) -> T {
    if !stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return work(&|_| {});
    }
    let done = &AtomicUsize::new(0);
    let (running, ended) = mpsc::channel::<()>();
    let start = Instant::now();
    let draw = move || {
        let mut wait = PATIENCE;
        while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
            let (done, seconds) = (done.load(Ordering::Relaxed), start.elapsed().as_secs_f32());
            let _ = write!(stderr(), "{CLEAR_LINE}{activity}: {done} {units}, {seconds:.1} s");
            wait = FRAME;
        }
        if wait == FRAME {
            let _ = write!(stderr(), "{CLEAR_LINE}");
        }
    };
    std::thread::scope(|scope| {
        // Without a thread to draw it, the work goes on unseen.
        let _ = std::thread::Builder::new().spawn_scoped(scope, draw);
        let _running = running;
        work(&|count| {
            done.fetch_max(count, Ordering::Relaxed);
        })
    })
}
