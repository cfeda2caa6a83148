//! Where crepe keeps its relations and their indexes.
//!
//! crepe lets a program choose its hasher but not its containers: the code that it generates names
//! `::std::collections::{HashSet, HashMap}`. `lib.rs` makes those two paths lead here. The rules,
//! the strata and the evaluation are still crepe's, and these have just the methods that it calls.
//!
//! They differ from the standard ones in two ways that matter. Rows come in the order in which they
//! were derived, so that where flow has to turn a value away, unrelated code has no say in which.
//! And they do less work for a row: one look-up, and no allocation for its key in an index.

mod index;
mod rows;

pub use index::Index;
pub use rows::Rows;

#[cfg(test)]
mod tests;
