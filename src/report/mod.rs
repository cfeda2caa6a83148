//! Answers as text, JSON, CSV and pictures. Nothing here does input or output.

pub mod chain;
pub mod diagnostics;
pub mod escape;
pub mod json;
pub mod style;
pub mod words;
