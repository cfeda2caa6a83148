//! What is kept of the summaries of the project's own code, to answer for each of its functions.

use super::heap::Heap;
use crate::analysis::CodeId;
use crate::js::facts::{ObjectId, ParameterName};
use crate::js::names::Names;
use crate::js::summary::{Input, Phase, Summaries};
use crate::support::groups::Groups;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct ProjectInputs {
    pub summaries: Summaries,
    /// The inputs that each function uses while it runs, or in the wrapper that it returns.
    pub of_code: Groups<CodeId, Input>,
    roots: FxHashMap<ObjectId, Root>,
}

#[derive(Serialize, Deserialize)]
enum Root {
    This,
    Written(ParameterName),
}

impl ProjectInputs {
    pub fn new(heap: &Heap, summaries: Summaries) -> Self {
        let code_of = |&input: &Input| match input.phase {
            Phase::During(code) => Some((code, input)),
            Phase::Wrapped => Some((heap.owner(input.parameter), input)),
            Phase::Retained => None,
        };
        let receivers = heap.facts.code.iter().filter_map(|it| Some((it.receiver?, Root::This)));
        let written =
            heap.facts.parameter_names.iter().map(|&(id, name)| (id, Root::Written(name)));
        Self {
            of_code: summaries.rows.keys().filter_map(code_of).collect(),
            summaries,
            roots: receivers.chain(written).collect(),
        }
    }

    /// Empty for a parameter that is destructured, and `None` for one that is declared to be a primitive.
    pub fn root_name<'n>(&self, parameter: ObjectId, names: &'n Names) -> Option<&'n str> {
        match self.roots.get(&parameter) {
            Some(Root::This) => Some("this"),
            Some(Root::Written(ParameterName::Named(name))) => Some(names.text(*name)),
            Some(Root::Written(ParameterName::Pattern)) => Some(""),
            Some(Root::Written(ParameterName::Primitive)) => None,
            None => Some("arguments[…]"),
        }
    }
}
