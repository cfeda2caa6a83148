//! Changes that take excess authority away.

use crate::analysis::ModuleId;
use crate::effect::EffectSet;
use crate::source::Span;

/// One root cause of excess authority, and what to write in its place.
#[derive(Clone, Debug)]
pub struct Suggestion {
    /// The module in which it is written. A global alias is in none.
    pub module: Option<ModuleId>,
    pub span: Span,
    /// What to do, such as "narrow `require File`".
    pub action: String,
    pub narrower: Narrower,
    /// Why less would do, where the audit's own lines do not say.
    pub reason: Option<String>,
    /// The effects that it then no longer carries.
    pub drops: EffectSet,
    /// The other modules that have some of those in excess because of it.
    pub heirs: Vec<(ModuleId, EffectSet)>,
    /// The program was checked again with this change made. A very large one is not.
    pub is_tried: bool,
}

#[derive(Clone, Debug)]
pub enum Narrower {
    /// With the arguments that are passed for it.
    Remove,
    /// Source text to write in its place.
    Replace(String),
}
