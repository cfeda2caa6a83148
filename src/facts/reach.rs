//! Who calls whom and who performs what. Each relation reads as a sentence.

use super::{CodeId, ModuleId, SiteId};
use crate::effect::EffectId;

#[derive(Clone, Debug, Default)]
pub struct ReachFacts {
    /// `(code, effect)`: `code` itself performs `effect`.
    pub performs: Vec<(CodeId, EffectId)>,
    /// `(caller, callee)`: `caller` answers for all that `callee` can perform.
    pub invokes: Vec<(CodeId, CodeId)>,
    /// `(caller, site, callee)`: at `site`, `caller` answers for only what the site allows.
    pub invokes_within: Vec<(CodeId, SiteId, CodeId)>,
    /// `(site, effect)`: `effect` can pass through `site`.
    pub allows: Vec<(SiteId, EffectId)>,
    /// `(module, code)`: `code` belongs to `module`, and counts towards its `uses`.
    pub owns: Vec<(ModuleId, CodeId)>,
}
