//! The public library: a few plain types in front of `project` and `query`. All of it is a promise.

mod answers;
mod audit;
mod project;

pub use answers::{Chain, Finding, Label, Location, Module, OpaqueSite, Site, Step, Target};
pub use audit::Audit;
pub use project::Project;
