//! How much one file may ask of the analysis. What is past a limit is reported as opaque.

/// Levels of syntax. A link of a `.then` chain or an `else if` takes two, and a `+` takes one.
pub const DEEPEST_NESTING: usize = 20_000;

/// Steps of the parser, which bound its time and memory. A minified bundle of 10 MB takes 12 to 18 million.
pub const MOST_NODES: usize = 20_000_000;

/// A project with more slots than this, which is some 15 MB of code, is solved in parts.
pub const MOST_SLOTS: usize = 400_000;
