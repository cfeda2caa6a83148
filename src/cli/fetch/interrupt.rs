//! Holds back Ctrl-C and `kill` while there is a temporary folder to remove.

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};

struct Signals {
    /// While this holds, a signal ends the process as usual. A handler cannot be taken off again.
    is_idle: Arc<AtomicBool>,
    /// The number of the last signal, or 0.
    caught: Arc<AtomicUsize>,
}

static SIGNALS: LazyLock<Signals> = LazyLock::new(|| {
    let signals = Signals { is_idle: Arc::new(true.into()), caught: Arc::default() };
    #[cfg(unix)]
    let ending = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
    #[cfg(not(unix))]
    let ending = [SIGINT, SIGTERM];
    for signal in ending {
        // Without the handlers, an interrupted run only leaves its folder behind.
        let _ = flag::register_conditional_default(signal, signals.is_idle.clone())
            .and_then(|_| flag::register_usize(signal, signals.caught.clone(), signal as usize));
    }
    signals
});

/// A signal that comes while this lives takes effect when it is dropped.
pub struct Deferred(&'static Signals);

impl Deferred {
    pub fn new() -> Self {
        SIGNALS.is_idle.store(false, SeqCst);
        Self(&SIGNALS)
    }

    pub fn is_pending(&self) -> bool {
        self.0.caught.load(SeqCst) != 0
    }
}

impl Drop for Deferred {
    fn drop(&mut self) {
        self.0.is_idle.store(true, SeqCst);
        if self.is_pending() {
            let _ = low_level::emulate_default_handler(self.0.caught.load(SeqCst) as i32);
        }
    }
}
