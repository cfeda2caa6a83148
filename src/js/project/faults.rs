//! What keeps code from being found or read.

use super::{Project, disk};
use crate::analysis::OpaqueKind;
use crate::diagnostic::Code;
use crate::diagnostic::error::Error;
use crate::text::words;
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

/// Something that keeps code of the package in `folder` from being found.
#[derive(Clone)]
pub struct Fault {
    pub kind: FaultKind,
    pub folder: PathBuf,
    pub message: String,
}

#[derive(Clone)]
pub enum FaultKind {
    /// With the key of the manifest that names it.
    Entry(&'static str),
    /// A package manager's own file is broken.
    Layout,
}

/// Something in a `tsconfig.json` or in a tool's settings that cannot be followed.
pub struct ConfigFault {
    pub file: PathBuf,
    pub at: usize,
    pub message: String,
    /// Where it may hide what an import leads to.
    pub opaque: Option<OpaqueKind>,
    pub warning: Option<Code>,
    pub text: String,
}

impl Project {
    /// Fails if anything that was to be read could not be.
    pub fn ensure_all_read(&self) -> Result<(), Error> {
        let holds_code = |path: &Path| {
            disk::is_installed(path)
                || path.ancestors().any(|it| it == self.top || self.installed.contains_key(it))
        };
        let mut failures = Vec::from_iter(self.resolver.disk.failures(holds_code));
        failures.dedup_by(|inner, outer| inner.0.starts_with(&outer.0));
        let Some(((first, cause), others)) = failures.split_first() else { return Ok(()) };
        let error = Error::unreadable(
            Path::new(&self.paths(first).0),
            &std::io::Error::other(cause.clone()),
        );
        let others = Vec::from_iter(others.iter().map(|it| self.paths(&it.0).0));
        Err(match others.is_empty() {
            true => error,
            false => {
                error.with_help(format!("nor can these be read: {}", words::first_few(&others, 5)))
            }
        })
    }

    pub(super) fn report(&self, fault: ConfigFault) {
        self.config_faults.lock().unwrap_or_else(PoisonError::into_inner).push(fault);
    }

    /// Those that reading has met, each once and in order.
    pub fn take_config_faults(&self) -> Vec<ConfigFault> {
        let mut faults =
            std::mem::take(&mut *self.config_faults.lock().unwrap_or_else(PoisonError::into_inner));
        let key = |it: &ConfigFault| (it.file.clone(), it.at, it.message.clone());
        faults.sort_by_cached_key(key);
        faults.dedup_by_key(|it| key(it));
        faults
    }
}
