//! The Datalog programs of eps, written with crepe.
//!
//! crepe joins atoms in the order written, so each rule leads with its recursive atom.

pub mod effects;
pub mod flow;
pub mod reach;
pub mod safety;
pub mod tables;
