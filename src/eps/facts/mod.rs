//! The input relations of the Datalog programs in `rules`.

mod flow;
mod reach;
mod types;

pub use flow::{FieldId, FlowFacts, SlotId, ValueId};
pub use reach::ReachFacts;
pub use types::{Atom, EffectVariableId, QuestionId, SafetyFacts, SetId, TypeFacts, TypeId};

use crate::support::ids::ids;

ids! {
    /// A call or an operation in the source.
    SiteId,
}
