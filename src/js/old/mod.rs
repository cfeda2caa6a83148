//! The facts and the Datalog programs of JavaScript.

#![allow(clippy::disallowed_methods, reason = "the code that crepe generates calls `contains`")]

pub mod facts;
pub mod flow;
pub mod reach;
pub mod summaries;
pub mod tables;
pub mod trail;
