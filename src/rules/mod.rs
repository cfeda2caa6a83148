//! The Datalog programs of eps, written with crepe.
//!
//! crepe joins atoms in the order written, so each rule leads with its recursive atom.

pub mod arrays;
pub mod effects;
pub mod flow;
pub mod reach;
pub mod safety;
pub mod tables;

/// A derived relation as sorted, distinct rows, ready for binary search.
pub fn sorted<T, R: Ord>(facts: impl IntoIterator<Item = T>, row: impl Fn(T) -> R) -> Vec<R> {
    let mut rows: Vec<R> = facts.into_iter().map(row).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}
