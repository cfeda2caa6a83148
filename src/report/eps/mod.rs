//! The answers that only eps has.

pub mod editor;
pub mod labels;
pub mod trace;
pub mod types;
