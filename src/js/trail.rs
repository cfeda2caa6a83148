//! A trail is the value-flow path of a built-in or a dependency's export, from where it is imported
//! or named to where it is used. Reports show it beside a chain.

use super::model::BuiltinId;
use super::names::Key;
use crate::source::{FileId, Span};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A linked list from the latest step backwards, so that trails share their prefixes.
#[derive(Clone, Debug, Default)]
pub struct Trail(Option<Arc<Step>>);

#[derive(Debug)]
pub struct Step {
    pub span: Span,
    pub kind: StepKind,
    earlier: Trail,
    /// The file of the first step.
    origin: FileId,
    is_handed_in: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    Imports(BuiltinId),
    Names(BuiltinId),
    ImportsFile(FileId),
    Copies,
    Stores(Key),
    Passes,
    /// It is passed to another package's code.
    Hands,
    /// Another package's code passes it to a callback.
    Receives,
}

/// By identity, since equal steps are rarely made twice.
impl PartialEq for Trail {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }
}

impl Eq for Trail {}

impl Hash for Trail {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_ref().map(Arc::as_ptr).hash(state);
    }
}

impl Trail {
    pub fn then(&self, span: Span, kind: StepKind) -> Self {
        let origin = self.origin().unwrap_or(span.file);
        let is_handed_in =
            matches!(kind, StepKind::Hands | StepKind::Receives) || self.is_handed_in();
        Self(Some(Arc::new(Step { span, kind, earlier: self.clone(), origin, is_handed_in })))
    }

    pub fn origin(&self) -> Option<FileId> {
        self.0.as_ref().map(|step| step.origin)
    }

    pub fn is_handed_in(&self) -> bool {
        self.0.as_ref().is_some_and(|step| step.is_handed_in)
    }

    /// From the first to the latest.
    pub fn steps(&self) -> Vec<&Step> {
        let mut steps =
            Vec::from_iter(std::iter::successors(self.0.as_deref(), |it| it.earlier.0.as_deref()));
        steps.reverse();
        steps
    }
}
