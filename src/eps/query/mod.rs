//! Questions about a checked program: of a type, or of what stands at a position.

pub mod completion;
pub mod definition;
pub mod draft;
pub mod fixes;
pub mod inspect;
pub mod question;
