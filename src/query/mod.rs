//! Questions about an analysis: what a name stands for, where a module uses an effect, by which
//! chain, and which part of the graph a picture shows.

pub mod chains;
pub mod lookup;
pub mod names;
pub mod parts;
mod paths;
pub mod reach;
pub mod sites;
#[cfg(test)]
mod tests;
pub mod view;
