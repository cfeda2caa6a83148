//! Tests of the real binary, in one test program because linking is slow.

mod eps;
mod expect;
mod harness;
mod inputs;
mod run;
