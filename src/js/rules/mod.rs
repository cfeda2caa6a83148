//! The Datalog programs that solve a unit: `points_to`, then `usage`, then the `latent` effects.
//!
//! crepe joins atoms in the order written, and scans the first of two recursive atoms in every
//! round. So each rule leads with its recursive atom, or with the smaller of two.

pub mod index;
pub mod latent;
pub mod points_to;
pub mod search;
pub mod usage;
