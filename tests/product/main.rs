//! Tests of the real binary, in one test program because linking is slow.

#[cfg(unix)]
mod action;
mod advice;
mod cache;
mod editor;
mod eps;
mod expect;
#[cfg(unix)]
mod fetch;
mod gate;
mod harness;
mod infer;
mod inputs;
mod javascript;
mod labels;
mod limits;
mod lsp;
mod manual;
mod overview;
mod package_reports;
mod parts;
mod pictures;
mod questions;
mod run;
mod terminal;
mod traces;
mod verdicts;
mod writes;
