//! capscope answers one question about eps programs and Node.js projects:
//! what can this module touch, and why?
//!
//! Open a [`Project`], and ask its [`Audit`]:
//!
//! ```
//! # fn main() -> Result<(), capscope::Error> {
//! let program = "
//! resource File { read, write }
//! module Main
//! require File
//! def main() = File.read
//! ";
//! let audit = capscope::Project::from_memory([("main.eps", program)]).analyse()?;
//!
//! let main = audit.module("Main")?;
//! assert_eq!(main.uses, ["File.read"]);
//! assert_eq!(main.bound, ["File.read", "File.write"]);
//! assert_eq!(audit.sites("Main")?[0].location.to_string(), "main.eps:5:14");
//! # Ok(()) }
//! ```
//!
//! No analysed code is run, nothing is printed, and nothing is written without [`Project::cache`].
//! Each call works on threads of its own, which have ended when it returns, and sets up nothing
//! global. [`main`] is the command line.

#![warn(missing_docs)]

mod analysis;
mod api;
mod cli;
mod diagnostic;
mod effect;
mod eps;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
#[path = "../tests/internal/fuzz.rs"]
pub mod fuzz;
mod gate;
mod graph;
mod js;
mod labels;
mod lsp;
mod project;
mod query;
mod report;
mod source;
mod support;
mod text;

pub use api::{
    Audit, Chain, Finding, Label, Location, Module, OpaqueSite, Project, Site, Step, Target,
};
pub use cli::main;
pub use diagnostic::error::{Error, ErrorKind};
pub use query::parts::By;
pub use source::language::Language;
#[doc(hidden)]
pub use support::busy::write_out_of_memory;
