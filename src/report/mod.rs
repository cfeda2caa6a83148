//! Renders each command's answer in each of its formats. Nothing here does input or output.

pub mod advice;
pub mod audit;
pub mod caveats;
pub mod chain;
pub mod check;
pub mod coverage;
pub mod diagnostics;
pub mod diff;
pub mod editor;
pub mod eps;
pub mod html;
pub mod json;
pub mod labels;
pub mod layout;
pub mod overview;
pub mod picture;
pub mod sarif;
pub mod signature;
pub mod site;
pub mod style;
pub mod table;
pub mod targets;
pub mod touch;
pub mod who;
pub mod why;
