//! Who calls whom and who performs what. Each relation reads as a sentence.

use super::{CodeId, LoanId, ModuleId, SiteId};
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

    /// `(code, loan, callee)`: `code` calls `callee` only because it was handed over in `loan`.
    pub borrows: Vec<(CodeId, LoanId, CodeId)>,
    /// `(loan, module, code)`: `loan` is made by `code`, which belongs to `module`.
    pub lends: Vec<(LoanId, ModuleId, CodeId)>,
    /// `(loan, module)`: what `loan` hands over is passed to `module`.
    pub borrowers: Vec<(LoanId, ModuleId)>,
    /// `(module, lender)`: `module` is `lender`, or imports it by some way.
    pub depends: Vec<(ModuleId, ModuleId)>,
    /// `(code, module)`: `code` is the summary of a call that `module` made or led to.
    pub serves: Vec<(CodeId, ModuleId)>,
}
