//! The one type for everything that is wrong with an input.

mod code;
pub mod error;

pub use code::Code;

use crate::source::{Edit, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

/// A location in the source with a few words about it.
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
    pub code: Code,
    pub message: String,
    /// Where the fault is. Its text may be empty.
    pub primary: Remark,
    /// Other locations that explain it, such as the label that is broken.
    pub related: Vec<Remark>,
    /// The steps, in order, from the fault down to the operation.
    pub chain: Vec<Remark>,
    pub notes: Vec<String>,
    /// What to change.
    pub help: Vec<String>,
    /// An edit that makes the change which `help` names.
    pub fix: Option<Box<Edit>>,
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
    /// The module that it calls, and whose finding of the same effect is the cause of this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inherited_from: Option<String>,
    /// For a rule by path: an earlier file whose finding has the same cause, and names this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub same_cause_as: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(untagged)]
pub enum Topic {
    Effect { effect: String },
    Target { effect: String, target: String },
    Time { effect: String, time: &'static str },
    Script { hook: String, command: String },
    Opaque { opaque: &'static str },
    Patch { patch: String },
}

impl Topic {
    pub fn effect(&self) -> Option<&str> {
        match self {
            Self::Effect { effect } | Self::Target { effect, .. } | Self::Time { effect, .. } => {
                Some(effect)
            }
            Self::Script { .. } | Self::Opaque { .. } | Self::Patch { .. } => None,
        }
    }

    /// What tells it from the module's other topics.
    pub fn key(&self) -> String {
        match self {
            Self::Effect { effect: name } | Self::Patch { patch: name } => name.clone(),
            Self::Target { effect, target } => format!("{effect} {target}"),
            Self::Time { effect, time } => format!("{effect} {time}"),
            Self::Script { hook, command } => format!("{hook} {command}"),
            Self::Opaque { opaque } => (*opaque).to_owned(),
        }
    }
}

impl Diagnostic {
    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: message.into(),
            primary: Remark::new(span, ""),
            related: Vec::new(),
            chain: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            fix: None,
            subject: None,
        }
    }

    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Self {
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

    pub fn fix(mut self, edit: Edit) -> Self {
        self.fix = Some(Box::new(edit));
        self
    }

    pub fn is_assumed(&self) -> bool {
        self.subject.as_ref().is_some_and(|subject| subject.assumed)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
