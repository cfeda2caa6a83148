//! The relations that the JavaScript front end feeds to its Datalog programs.

mod flow;
mod layout;
mod reach;

pub use crate::facts::{CodeId, ModuleId, Relation, SiteId, SlotId, ValueId};
pub use flow::{FieldId, FlowFacts, ONWARD, RECEIVER};
pub use layout::{Layout, Manner, Origin, Scope, ScopeId, ScopeKind, SitePlace, Weight};
pub use reach::ReachFacts;

use crate::ids::ids;

ids! {
    /// One place at which a module hands values to another.
    LoanId,
}
