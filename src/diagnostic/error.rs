//! Why a job could not be done at all. What is wrong with a program is a diagnostic.

use crate::diagnostic::Diagnostic;
use crate::source::{Sources, shown};
use crate::text::{escape, words};
use std::path::Path;
use std::{fmt, io};

/// Why there is no answer.
///
/// It displays as one line, in which control characters from the input are made harmless.
pub struct Error {
    kind: ErrorKind,
    pub(crate) message: String,
    pub(crate) help: Vec<String>,
    /// For errors that have a location in a file.
    pub(crate) faults: Option<Box<(Sources, Vec<Diagnostic>)>>,
}

/// What kind of [`Error`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or a folder cannot be read.
    Unreadable,
    /// There is no source to analyse.
    NoSource,
    /// The paths, the options and the lock do not agree on one project in one language.
    Conflict,
    /// A question names a module or an effect that there is not.
    UnknownName,
    /// The program has errors that leave no answer.
    InvalidProgram,
    /// The policy cannot be read, or names an effect that there is not.
    InvalidPolicy,
    /// The lock is damaged, or of a newer format.
    InvalidLock,
    /// A file that extends the model of built-ins cannot be read.
    InvalidModel,
    /// No thread could be started, or capscope has a bug.
    Internal,
}

impl Error {
    /// What kind it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Sentences that say what to try, such as the name that may have been meant.
    pub fn help(&self) -> &[String] {
        &self.help
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), help: Vec::new(), faults: None }
    }

    pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Self {
        let message = format!("cannot read {}: {}", shown(path), words::cause(error));
        Self::new(ErrorKind::Unreadable, message)
    }

    /// Reading a pipe that nobody named could wait for ever.
    pub(crate) fn not_plain_file(path: &Path) -> Self {
        Self::unreadable(path, &io::Error::other("not a plain file"))
    }

    pub(crate) fn located(kind: ErrorKind, sources: Sources, faults: Vec<Diagnostic>) -> Self {
        let first = faults.iter().find(|it| it.is_error()).or(faults.first());
        let message =
            first.map(|it| format!("{}: {}", sources.location(it.primary.span), it.message));
        let faults = Some(Box::new((sources, faults)));
        Self { faults, ..Self::new(kind, message.unwrap_or_default()) }
    }

    pub(crate) fn with_help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&escape::terminal(&self.message))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, message, help, .. } = self;
        let mut out = out.debug_struct("Error");
        out.field("kind", kind).field("message", message).field("help", help).finish()
    }
}

impl std::error::Error for Error {}
