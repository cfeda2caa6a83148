//! The abstract values of points-to: what a variable can hold.

use super::facts::ObjectId;
use super::model::{BuiltinId, HARMLESS};
use crate::support::ids::ids;
use serde::{Deserialize, Serialize};

ids! {
    /// Files that are analysed together: a package, a bundle, or some that import each other.
    UnitId,
    /// A value in a signature.
    #[derive(serde::Serialize, serde::Deserialize)]
    NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Referent {
    Object(ObjectId),
    /// A symbolic value for whatever callers pass for this parameter, so that their arguments do
    /// not mix.
    Parameter(ObjectId),
    Builtin(BuiltinId),
    /// A node of a dependency's signature.
    Export(UnitId, NodeId),
}

/// A referent and four flags, in one word, since rules hash millions of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "(Referent, u8)", into = "(Referent, u8)")]
pub struct Value(u64);

impl Value {
    /// Stands for all that is not tracked. Calling it loses the arguments.
    pub const UNTRACKED: Self = Self::new(Referent::Builtin(HARMLESS));

    const INHERITED: u64 = 1;
    const PASSED_IN: u64 = 2;
    const UNTAINTED: u64 = 4;
    const HANDED: u64 = 8;
    const FLAGS: u64 = 15;

    pub const fn new(referent: Referent) -> Self {
        let (owner, index) = match referent {
            Referent::Object(object) => (0, object.0),
            Referent::Parameter(object) => (1, object.0),
            Referent::Builtin(builtin) => (2, builtin.0),
            Referent::Export(unit, node) => (3 + unit.0, node.0),
        };
        Self((owner as u64) << 36 | (index as u64) << 4)
    }

    pub fn referent(self) -> Referent {
        let index = (self.0 >> 4) as u32;
        match (self.0 >> 36) as u32 {
            0 => Referent::Object(ObjectId(index)),
            1 => Referent::Parameter(ObjectId(index)),
            2 => Referent::Builtin(BuiltinId(index)),
            owner => Referent::Export(UnitId(owner - 3), NodeId(index)),
        }
    }

    pub fn object(self) -> Option<ObjectId> {
        if let Referent::Object(object) = self.referent() { Some(object) } else { None }
    }

    pub fn parameter(self) -> Option<ObjectId> {
        if let Referent::Parameter(object) = self.referent() { Some(object) } else { None }
    }

    pub fn builtin(self) -> Option<BuiltinId> {
        if let Referent::Builtin(builtin) = self.referent() { Some(builtin) } else { None }
    }

    /// Whether it is a built-in or a dependency's export, as opposed to the unit's own value.
    pub fn is_foreign(self) -> bool {
        self.0 >> 36 >= 2
    }

    /// Something else in the variable inherits from it, or has a copy of its members: reads find
    /// them, and writes do not reach it.
    pub fn is_inherited(self) -> bool {
        self.0 & Self::INHERITED != 0
    }

    pub fn inherited_if(self, is_inherited: bool) -> Self {
        if is_inherited { Self(self.0 | Self::INHERITED) } else { self }
    }

    pub fn not_inherited(self) -> Self {
        Self(self.0 & !Self::INHERITED)
    }

    /// It is a caller's argument, which reached the variable through a parameter. It is not
    /// returned, since each caller gets only its own argument back.
    pub fn is_passed_in(self) -> bool {
        self.0 & Self::PASSED_IN != 0
    }

    pub fn passed_in(self) -> Self {
        Self(self.0 | Self::PASSED_IN | Self::HANDED)
    }

    pub fn not_passed_in(self) -> Self {
        Self(self.0 & !Self::PASSED_IN)
    }

    /// It is a built-in that was passed in, or a member or a result of one, wherever it has gone since.
    pub fn is_handed(self) -> bool {
        self.0 & Self::HANDED != 0
    }

    pub fn handed_if(self, is_handed: bool) -> Self {
        if is_handed && self != Self::UNTRACKED { Self(self.0 | Self::HANDED) } else { self }
    }

    pub fn not_handed(self) -> Self {
        Self(self.0 & !Self::HANDED)
    }

    /// It is an object that is not known to contain a function or any authority. It flows through
    /// copies, and is stored only straight from its allocation site: plain data would swamp the
    /// points-to sets.
    pub fn is_untainted(self) -> bool {
        self.0 & Self::UNTAINTED != 0
    }

    pub fn untainted(self) -> Self {
        Self(self.0 | Self::UNTAINTED)
    }

    /// The value without its flags.
    pub fn bare(self) -> Self {
        Self(self.0 & !Self::FLAGS)
    }
}

impl From<Referent> for Value {
    fn from(referent: Referent) -> Self {
        Self::new(referent)
    }
}

impl From<(Referent, u8)> for Value {
    fn from((referent, flags): (Referent, u8)) -> Self {
        Self(Self::new(referent).0 | u64::from(flags))
    }
}

impl From<Value> for (Referent, u8) {
    fn from(value: Value) -> Self {
        (value.referent(), (value.0 & Value::FLAGS) as u8)
    }
}

impl From<BuiltinId> for Value {
    fn from(builtin: BuiltinId) -> Self {
        Self::new(Referent::Builtin(builtin))
    }
}

impl From<ObjectId> for Value {
    fn from(object: ObjectId) -> Self {
        Self::new(Referent::Object(object))
    }
}
