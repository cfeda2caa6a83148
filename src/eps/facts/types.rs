//! The input relations of the effects and safety rules: the structure of eps types, and the
//! constraints on effect sets.
//!
//! A *label* is the latent effect written on an arrow. An unlabelled arrow has one of two sets
//! instead. For a def it is the *capture bound*: the `effects` of its free variables' types. In a
//! written type it is a *capture variable*: an unknown, solved as the union of all that flows in.

use crate::effect::{EffectId, ResourceId};
use crate::support::ids::ids;

ids! {
    TypeId,
    /// A set of effects: a label, a capture bound, a capture variable, the cost of a call.
    SetId,
    EffectVariableId,
    /// A query whether a type is safe or ho-safe: one for each imported name, and two for
    /// `capscope type`.
    QuestionId,
}

/// A member of an effect set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Effect(EffectId),
    Variable(EffectVariableId),
}

impl Atom {
    pub fn effect(self) -> Option<EffectId> {
        match self {
            Self::Effect(effect) => Some(effect),
            Self::Variable(_) => None,
        }
    }
}

/// Base types have no effects and are safe, so they are left out.
#[derive(Clone, Debug, Default)]
pub struct TypeFacts {
    /// `(resource, effect)`: `effect` is an operation of `resource`.
    pub operations: Vec<(ResourceId, EffectId)>,
    /// `(effect, granted)`: the operation `effect` grants `granted`.
    pub grants: Vec<(EffectId, EffectId)>,
    /// `(type, resource)`: `type` is a set of resources that has `resource`.
    pub members: Vec<(TypeId, ResourceId)>,
    /// `(type, part)`: `type` is a pair with the half `part`, or an object with the method `part`.
    pub parts: Vec<(TypeId, TypeId)>,
    /// `(arrow, type)`: `arrow` has a parameter of `type`.
    pub parameters: Vec<(TypeId, TypeId)>,
    /// `(arrow, type)`: `arrow` returns `type`.
    pub results: Vec<(TypeId, TypeId)>,
    /// `(arrow, set)`: `arrow` is labelled `set`.
    pub labelled: Vec<(TypeId, SetId)>,
    /// `(arrow, set)`: `arrow` has no label; `set` is its capture bound, or its capture variable.
    pub unlabelled: Vec<(TypeId, SetId)>,
    /// `(arrow, variable)`: `arrow` binds `variable`.
    pub binds: Vec<(TypeId, EffectVariableId)>,

    /// `(set, atom)`: `atom` is written in `set`.
    pub names: Vec<(SetId, Atom)>,
    /// `(set, other)`: `set` has all that `other` has.
    pub includes: Vec<(SetId, SetId)>,
    /// `(set, type)`: `set` has the `effects` of `type`.
    pub charges: Vec<(SetId, TypeId)>,
    /// `(set, type)`: `set` has the `ho-effects` of `type`.
    pub ho_charges: Vec<(SetId, TypeId)>,
    /// `(set, other)`: `set` has all that `other` has, but for what `set` hides.
    pub rewrites: Vec<(SetId, SetId)>,
    /// `(set, atom)`: `set` does not take `atom` from the sets that it rewrites.
    pub hides: Vec<(SetId, Atom)>,
    /// `(set, variable, argument)`: where a set that `set` rewrites has `variable`, `set` has `argument`.
    pub substitutes: Vec<(SetId, EffectVariableId, SetId)>,
    /// `set` is a capture bound or a capture variable. It holds no effect variable: each is
    /// replaced by all that is substituted for it.
    pub closed: Vec<SetId>,
    /// `(variable, set)`: `set` has all that the program substitutes for `variable`. The table is
    /// `put_for`.
    pub substituted_for: Vec<(EffectVariableId, SetId)>,
    /// `(set, type)`: `set` has what is substituted for each effect variable that the callers of
    /// `type` instantiate and pass in.
    pub chosen: Vec<(SetId, TypeId)>,
}

/// What the safety rules need beside [`TypeFacts`]. These depend on counts, so Rust computes them.
#[derive(Clone, Debug, Default)]
pub struct SafetyFacts {
    /// `(question, type)`: `question` asks whether `type` is safe.
    pub asks_safe: Vec<(QuestionId, TypeId)>,
    /// `(question, type)`: `question` asks whether `type` is ho-safe.
    pub asks_ho_safe: Vec<(QuestionId, TypeId)>,
    /// `(question, atom)`: `atom` is in the ε of `question`.
    pub under: Vec<(QuestionId, Atom)>,
    /// `(arrow, atom)`: the label of `arrow` allows `atom` without limit.
    pub unlimited: Vec<(TypeId, Atom)>,
    /// The label of this arrow demands a `must` or promises a privilege.
    pub demanding: Vec<TypeId>,
    /// The label of this arrow grants an obligation.
    pub obliging: Vec<TypeId>,
}
