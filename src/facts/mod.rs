//! The input relations of the Datalog programs in `rules`, and the ids that both front ends share.

mod flow;
mod reach;
mod types;

pub use flow::{FieldId, FlowFacts, SlotId, ValueId};
pub use reach::ReachFacts;
pub use types::{Atom, EffectVariableId, QuestionId, SafetyFacts, SetId, TypeFacts, TypeId};

use crate::ids::ids;

ids! {
    /// An eps module or an npm package.
    ModuleId,
    /// A def, a function, or the top level of a module or file.
    CodeId,
    /// A call or an operation in the source.
    SiteId,
}

/// One relation as a table, for `capscope facts`.
#[derive(Clone, Debug)]
pub struct Relation {
    /// The file's name without `.csv`.
    pub name: &'static str,
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

impl Relation {
    pub fn new<const N: usize>(
        name: &'static str,
        columns: &'static [&'static str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        let rows = rows.into_iter().map(Vec::from).collect();
        Self { name, columns, rows }
    }
}
