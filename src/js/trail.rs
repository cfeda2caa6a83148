//! A trail is the value-flow path of a built-in or a dependency's export, from where it is imported
//! or named to where it is used. Reports show it beside a chain.

use super::model::BuiltinId;
use super::names::Key;
use crate::source::{FileId, Span};
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use std::hash::{BuildHasher, Hash, Hasher};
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
    /// Of this step and all before it.
    hash: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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

/// By its steps, so that a trail from the cache equals the one that was stored.
impl PartialEq for Trail {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(one), Some(other)) => {
                let about = |it: &Step| (it.hash, it.span, it.kind);
                Arc::ptr_eq(one, other)
                    || about(one) == about(other) && one.earlier == other.earlier
            }
            (one, other) => one.is_none() && other.is_none(),
        }
    }
}

impl Eq for Trail {}

impl Hash for Trail {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.latest().map(|it| it.hash).hash(state);
    }
}

impl Trail {
    pub fn then(&self, span: Span, kind: StepKind) -> Self {
        let origin = self.origin().unwrap_or(span.file);
        let is_handed_in =
            matches!(kind, StepKind::Hands | StepKind::Receives) || self.is_handed_in();
        let hash = FxBuildHasher.hash_one((self, span, kind)) as u32;
        Self(Some(Arc::new(Step { span, kind, earlier: self.clone(), origin, is_handed_in, hash })))
    }

    pub fn latest(&self) -> Option<&Step> {
        self.0.as_deref()
    }

    /// Itself and each shorter trail that it starts with, but for the empty one.
    pub fn starts(&self) -> impl Iterator<Item = &Self> {
        let all = std::iter::successors(Some(self), |it| Some(&it.latest()?.earlier));
        all.filter(|it| it.0.is_some())
    }

    pub fn origin(&self) -> Option<FileId> {
        self.0.as_ref().map(|step| step.origin)
    }

    pub fn is_handed_in(&self) -> bool {
        self.0.as_ref().is_some_and(|step| step.is_handed_in)
    }

    /// From the first to the latest.
    pub fn steps(&self) -> Vec<&Step> {
        let mut steps = Vec::from_iter(self.starts().filter_map(Self::latest));
        steps.reverse();
        steps
    }
}
