//! The gate that keeps authority from growing: a policy says what may be, and a lock what was.

pub mod diff;
mod document;
pub mod gains;
pub mod lock;
pub mod policy;
pub mod proof;
pub mod snapshot;
