//! The input relations of the reach rules: the call graph, and the effects that each piece of code
//! performs.

use super::SiteId;
use crate::analysis::{CodeId, ModuleId};
use crate::effect::EffectId;

#[derive(Clone, Debug, Default)]
pub struct ReachFacts {
    /// `(code, effect)`: `code` itself performs `effect`.
    pub performs: Vec<(CodeId, EffectId)>,
    /// `(caller, callee)`: `caller` is charged all that `callee` can perform.
    pub invokes: Vec<(CodeId, CodeId)>,
    /// `(caller, site, callee)`: the same, but only for the effects that `site` allows.
    pub invokes_within: Vec<(CodeId, SiteId, CodeId)>,
    /// `(site, effect)`: `effect` can pass through `site`.
    pub allows: Vec<(SiteId, EffectId)>,
    /// `(module, code)`: `code` belongs to `module`, and counts towards its `uses`.
    pub owns: Vec<(ModuleId, CodeId)>,
}
