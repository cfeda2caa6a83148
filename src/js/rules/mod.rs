//! The Datalog programs that solve a unit, in the order in which they run: `points_to`, `openness`,
//! `origins`, `escape`, `needs`, `usage`, and the `latent` effects.
//!
//! crepe joins atoms in the order written, and scans the first of two recursive atoms in every
//! round. So each rule leads with its recursive atom, or with the smaller of two.

pub mod escape;
pub mod index;
pub mod latent;
pub mod needs;
pub mod openness;
pub mod origins;
pub mod points_to;
pub mod search;
pub mod tables;
pub mod usage;
