//! capscope answers one question about eps programs and Node.js projects:
//! what can this module touch, and why?
//!
//! The supported interface is the command line and its JSON. The library exposes only [`main`].

mod advice;
mod analysis;
mod cli;
mod conduct;
mod diagnostic;
mod effect;
mod eps;
mod escape;
mod facts;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod gate;
mod graph;
mod groups;
mod ids;
mod installation;
mod js;
mod lsp;
mod report;
mod rules;
mod signature;
mod source;
mod suggest;
mod timings;
mod words;

pub use cli::main;
