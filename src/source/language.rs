//! The languages that are read.

/// The language of a project.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// A small capability-safe language. Its answers hold on every run.
    Eps,
    /// JavaScript and TypeScript, with npm dependencies. Its answers are evidence.
    JavaScript,
}

impl Language {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Eps => "eps",
            Self::JavaScript => "javascript",
        }
    }
}
