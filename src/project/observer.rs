//! What a caller learns of a job beside its answer. Nothing below the command line prints.

use crate::support::timings::Timings;
use std::sync::{Mutex, PoisonError};

pub struct Observer<'a> {
    pub timings: &'a Timings,
    /// Is told how many files have been read.
    pub progress: &'a (dyn Fn(usize) + Sync),
    notices: Mutex<Vec<String>>,
}

impl<'a> Observer<'a> {
    pub fn new(timings: &'a Timings, progress: &'a (dyn Fn(usize) + Sync)) -> Self {
        Self { timings, progress, notices: Mutex::default() }
    }

    /// Something worth knowing that is no fault, and has no location.
    pub fn notice(&self, message: impl Into<String>) {
        self.notices.lock().unwrap_or_else(PoisonError::into_inner).push(message.into());
    }

    pub fn into_notices(self) -> Vec<String> {
        self.notices.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
