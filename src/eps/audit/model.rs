//! What the slots, values, sites and code of an eps program's flow facts stand for.

use crate::analysis::{CodeId, ModuleId};
use crate::effect::EffectId;
use crate::eps::facts::{FieldId, FlowFacts, SetId, SiteId, SlotId, TypeId, ValueId};
use crate::eps::program::{ExprId, FunctionId, VariableId};
use crate::support::ids::ids;
use oxc_index::IndexVec;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

ids! {
    /// External code, which is not in the program: an unknown caller, or the part of a module that
    /// has no source.
    ExternalId,
}

/// The points-to facts, and what each id in them stands for.
#[derive(Debug, Default)]
pub struct Model {
    pub facts: FlowFacts,
    pub slots: IndexVec<SlotId, Slot>,
    pub values: IndexVec<ValueId, Value>,
    pub sites: IndexVec<SiteId, Site>,
    /// Each function comes first, under its own number.
    pub codes: IndexVec<CodeId, Code>,
    pub fields: IndexVec<FieldId, SmolStr>,
    pub externals: IndexVec<ExternalId, External>,
    /// The instance or object that each def is a method of, once either is used as a value.
    pub objects: FxHashMap<FunctionId, ValueId>,
    /// `(from, to)`: `to` holds a proxy for all that `from` holds.
    pub proxied: Vec<(SlotId, SlotId)>,
    /// `(site, position, slot, argument)` for each argument in the source that holds authority.
    pub passes: Vec<(SiteId, u32, SlotId, ExprId)>,
    pub variable_slots: IndexVec<VariableId, Option<SlotId>>,
    /// Whether each module is instantiated by the program, and by it alone. The host instantiates `Main`.
    pub is_instantiated: IndexVec<ModuleId, bool>,
}

#[derive(Clone, Copy, Debug)]
pub enum Slot {
    Variable(VariableId),
    /// The result of a `fn` or a `new`, with the function that it is written in.
    Allocated(ExprId, FunctionId),
    Def(FunctionId),
    Returned(FunctionId),
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    /// What runs when it is called. An object, a pair and a resource have none.
    pub code: Option<CodeId>,
    /// For a stand-in, the external code that supplies it. It is dropped if that code is not
    /// needed.
    pub external: Option<ExternalId>,
}

#[derive(Clone, Debug)]
pub enum Code {
    Function(FunctionId),
    Operation(EffectId),
    /// Synthetic code that only forwards calls: a proxy, or the calls that external code makes.
    Junction,
    /// A function that external code supplies. It may do anything that its type allows.
    StandIn {
        external: ExternalId,
        label: Option<SetId>,
        is_labelled: bool,
    },
    /// The operation of any member of a set of resources.
    AnyOperation(Vec<EffectId>),
}

#[derive(Clone, Debug)]
pub struct Site {
    pub caller: CodeId,
    /// Known from the source alone, or else found by the flow rules.
    pub callee: Option<CodeId>,
    /// The call, operation or `instantiate`. A junction's sites have none.
    pub expr: Option<ExprId>,
    /// The function, or the object or resource whose member is called.
    pub subject: Option<SlotId>,
}

#[derive(Debug)]
pub struct External {
    pub role: Role,
    /// The junction that makes all its calls.
    pub caller: CodeId,
    /// The types of what it can be handed.
    pub receives: Vec<TypeId>,
}

/// What a piece of external code stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Passes the arguments of a public def, or takes its result, if the program never calls it.
    Calls(FunctionId),
    /// Supplies the `require`s of `Main`, or of a module that the program never instantiates.
    Instantiates(ModuleId),
    /// The defs without source in a module, of which this is the first.
    Sourceless(FunctionId),
}

pub fn code_of(function: FunctionId) -> CodeId {
    CodeId(function.0)
}
