//! Text for people: common wording, suggestions for misspelt names, and escaping.

pub mod escape;
pub mod suggest;
pub mod words;
