//! Helpers that know neither language: typed ids, indexed relations, threads and timings.

pub mod arrays;
pub mod busy;
pub mod groups;
pub mod ids;
pub mod shared;
pub mod threads;
pub mod timings;
