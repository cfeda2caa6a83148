//! The reports that only eps has: those of `infer`, `run` and `type`, and the texts for editors.

pub mod labels;
pub mod trace;
pub mod types;
