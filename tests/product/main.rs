//! Tests of the real binary, in one test program because linking is slow.

mod editor;
mod eps;
mod expect;
mod gate;
mod harness;
mod inputs;
mod javascript;
mod package_reports;
mod pictures;
mod readme;
mod run;
mod terminal;
mod verdicts;
