//! Where each slot, value and site is written. A summary of a call is a copy of a scope.

use super::{FieldId, ModuleId, SiteId, SlotId, ValueId};
use crate::ids::{IdVec, ids};

ids! {
    /// The top level of a file, a function, or a region. A parent comes before its children.
    ScopeId,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub scopes: IdVec<ScopeId, Scope>,
    pub slots: IdVec<SlotId, ScopeId>,
    pub values: IdVec<ValueId, Origin>,
    pub sites: IdVec<SiteId, SitePlace>,
    /// The fields below this number are the language's own methods, such as `push`.
    /// A read of one does not see what was stored under a name that is not known.
    pub standard_fields: u32,
    /// The field that holds all the items of a collection.
    pub elements: FieldId,
    /// The slots that are called, or have a method called, in the code around them.
    pub acted_on: IdVec<SlotId, bool>,
}

#[derive(Clone, Copy, Debug)]
pub struct Scope {
    pub kind: ScopeKind,
    pub module: ModuleId,
    pub parent: Option<ScopeId>,
    /// Whether it runs once, as its file is loaded.
    pub runs_on_load: bool,
    /// Whether it runs where it is written, as the callback of `forEach` does.
    pub runs_in_place: bool,
    /// Whether it makes its result, or fills one argument, out of its arguments.
    pub is_shaper: bool,
    /// Whether it is a constructor whose home is a typical instance.
    pub has_typical: bool,
    /// The parameter that takes the receiver.
    pub receiver: Option<SlotId>,
    /// The variable that holds the receiver when no call supplies one.
    pub home: Option<SlotId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    File,
    Function(ValueId),
    /// Statements that copy members under a name that varies. They are run once for each name.
    Region,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Given by the platform.
    Ambient(Weight),
    /// Created in the slot.
    Object(SlotId),
    /// Created in the slot, with the scope as its body.
    Function(SlotId, ScopeId),
}

/// How much an ambient value matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    /// No effect can be had from it.
    Harmless,
    /// The global object, which libraries pass around for what is harmless in it.
    Everywhere,
    /// It stands for a member that is not known.
    StandIn,
    Object,
    Function,
}

#[derive(Clone, Copy, Debug)]
pub struct SitePlace {
    pub scope: ScopeId,
    pub manner: Manner,
    pub has_arguments: bool,
    /// Whether it passes on anything that its own function was passed.
    pub forwards: bool,
    /// The variable that the receiver is read from. Calls on one variable share a summary.
    pub receiver: Option<SlotId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    Call,
    /// The callee is a member of the receiver.
    Method,
    /// The receiver is a new object, which the callee fills.
    Construct,
    /// The callee is written at the site, so that it has no other caller.
    InPlace,
}

impl Origin {
    pub fn is_described(self) -> bool {
        matches!(self, Self::Ambient(Weight::Object | Weight::Function))
    }

    pub fn is_potent_ambient(self) -> bool {
        matches!(self, Self::Ambient(weight) if weight != Weight::Harmless)
    }
}

impl Layout {
    pub fn is_empty(&self) -> bool {
        self.scopes.len() == 0
    }

    pub fn is_acted_on(&self, slot: SlotId) -> bool {
        usize::from(slot) >= self.acted_on.len() || self.acted_on[slot]
    }

    /// The top level of each scope's file.
    pub fn files(&self) -> IdVec<ScopeId, ScopeId> {
        let mut tops: IdVec<ScopeId, ScopeId> = IdVec::default();
        for (id, scope) in self.scopes.iter() {
            tops.push(scope.parent.map_or(id, |parent| tops[parent]));
        }
        tops
    }

    pub fn module_of(&self, slot: SlotId) -> ModuleId {
        self.scopes[self.slots[slot]].module
    }
}
