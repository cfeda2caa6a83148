//! The one type for everything that is wrong with an input.

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

/// A place in the source with a few words about it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    pub span: Span,
    pub text: String,
}

impl Remark {
    pub fn new(span: Span, text: impl Into<String>) -> Self {
        Self { span, text: text.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    /// Where the fault is. Its text may be empty.
    pub primary: Remark,
    /// Other places that explain it, such as the label that is broken.
    pub related: Vec<Remark>,
    /// The steps, in order, from the fault down to the operation.
    pub chain: Vec<Remark>,
    pub notes: Vec<String>,
    /// What to change.
    pub help: Vec<String>,
    pub subject: Option<Subject>,
}

/// Whose authority breaks a policy or a lock, and which. It stays the same when code moves.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Subject {
    pub module: String,
    #[serde(flatten)]
    pub topic: Topic,
    /// The authority rests on a guess.
    pub assumed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Topic {
    Effect(String),
    Opaque(&'static str),
}

impl Diagnostic {
    pub fn error(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: message.into(),
            primary: Remark::new(span, ""),
            related: Vec::new(),
            chain: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            subject: None,
        }
    }

    pub fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, span, message) }
    }

    pub fn here(mut self, text: impl Into<String>) -> Self {
        self.primary.text = text.into();
        self
    }

    pub fn related(mut self, span: Span, text: impl Into<String>) -> Self {
        self.related.push(Remark::new(span, text));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    pub fn is_assumed(&self) -> bool {
        self.subject.as_ref().is_some_and(|subject| subject.assumed)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
