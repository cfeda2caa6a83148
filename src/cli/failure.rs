//! How a command ends: with an exit status, or with an error to print.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::error::Error;
use crate::report::{diagnostics, style};
use crate::source::{Sources, shown};
use crate::text::words;
use std::io;
use std::path::Path;

pub type Outcome = Result<Status, Failure>;

/// The job was done: exit status 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine,
    Findings,
}

impl Status {
    pub fn of(diagnostics: &[Diagnostic]) -> Self {
        if diagnostics.iter().any(Diagnostic::is_error) { Self::Findings } else { Self::Fine }
    }
}

/// The job could not be done: exit status 2.
#[derive(Debug)]
pub struct Failure {
    rendered: String,
}

impl Failure {
    /// The message may hold users' text: it is escaped here.
    pub fn new(message: impl AsRef<str>) -> Self {
        Self { rendered: style::headed(style::ERROR, "error", message.as_ref()) }
    }

    /// For example "cannot read a.eps: permission denied".
    pub fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self::new(format!("cannot {verb} {}: {}", shown(path), words::cause(error)))
    }

    /// For faults that have a location in a file.
    pub fn diagnostics(sources: &Sources, faults: &[Diagnostic]) -> Self {
        Self { rendered: diagnostics::text(sources, faults) }
    }

    pub fn help(mut self, text: impl AsRef<str>) -> Self {
        self.rendered += &style::headed(style::HELP, " help", text.as_ref());
        self
    }

    pub fn render(self) -> String {
        self.rendered
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let failure = match &error.faults {
            Some(faults) => Self::diagnostics(&faults.0, &faults.1),
            None => Self::new(&error.message),
        };
        error.help.iter().fold(failure, Self::help)
    }
}
