//! How long each phase took, for `--timings`.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

#[derive(Debug, Default)]
pub struct Timings(Mutex<Vec<(&'static str, Duration)>>);

impl Timings {
    /// Runs `work` and adds its wall time to the phase.
    pub fn phase<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(name, start.elapsed());
        result
    }

    pub fn add(&self, name: &'static str, time: Duration) {
        let mut phases = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match phases.iter_mut().find(|(phase, _)| *phase == name) {
            Some((_, total)) => *total += time,
            None => phases.push((name, time)),
        }
    }

    pub fn phases(&self) -> Vec<(&'static str, Duration)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// The work of phases that run side by side, on many threads.
#[derive(Debug, Default)]
pub struct Shares(Timings);

impl Shares {
    pub fn of<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        self.0.phase(name, work)
    }
}

impl Timings {
    /// Runs `work`, and gives each of its phases their share of the wall time.
    pub fn shared<T>(&self, work: impl FnOnce(&Shares) -> T) -> T {
        let (shares, start) = (Shares::default(), Instant::now());
        let result = work(&shares);
        let (wall, phases) = (start.elapsed(), shares.0.phases());
        let total =
            phases.iter().map(|(_, time)| *time).sum::<Duration>().max(Duration::from_nanos(1));
        for (name, own) in phases {
            self.add(name, wall.mul_f64(own.div_duration_f64(total)));
        }
        result
    }
}
