//! How values move through a program. Each relation reads as a sentence.

use super::{Layout, ScopeId, SiteId, SlotId, ValueId};
use crate::ids::ids;
use std::sync::Arc;

ids! {
    /// The name of a member.
    #[derive(Default)]
    FieldId,
}

impl FieldId {
    /// This field and all above it are passed over by reads of [`Self::ANY`].
    const FIRST_HIDDEN: u32 = 1 << 30;
    /// A name that is not known. Reading it reads every member; every read sees what it stores.
    pub const ANY: Self = Self(u32::MAX);
    /// An object has the members of all that this member holds.
    pub const PARENT: Self = Self(u32::MAX - 1);
    /// The name for which the enclosing region is being run.
    pub const KEY: Self = Self(u32::MAX - 2);
    /// Looking it up runs the reader's region once for the name of each member.
    pub const KEYS: Self = Self(u32::MAX - 3);
    /// On a prototype: the object that stands for the instances that no call describes.
    pub const TYPICAL: Self = Self(u32::MAX - 8);
    /// [`Self::PARENT`] in a region at rest, and nothing where it runs for a name.
    pub const STAND_IN: Self = Self(u32::MAX - 7);
    /// Reading it reads every member but the methods of prototypes.
    pub const OWN: Self = Self(u32::MAX - 4);
    /// The members that hold an ambient value.
    pub const AMBIENTS: Self = Self(u32::MAX - 5);
    /// [`Self::OWN`] in the summary of a call, and [`Self::AMBIENTS`] at rest. A helper that walks
    /// whatever it is given would otherwise come to hold everything that any caller can reach.
    pub const WALKED: Self = Self(u32::MAX - 6);

    /// The hidden fields that a front end gives a meaning to.
    pub const fn hidden(number: u32) -> Self {
        Self(Self::FIRST_HIDDEN + number)
    }

    /// Whether reading it reads members of many names.
    pub fn is_scan(self) -> bool {
        matches!(self, Self::ANY | Self::OWN | Self::KEYS)
    }

    pub fn is_hidden(self) -> bool {
        self.0 >= Self::FIRST_HIDDEN && self != Self::ANY
    }
}

/// The position of the object that a method is called on.
pub const RECEIVER: u32 = u32::MAX;

/// `ONWARD + n` is position `n` and all after it: a spread argument, or a rest parameter.
pub const ONWARD: u32 = 1 << 31;

/// The relations down to `returns` have their textbook meaning. A front end for a language with
/// mutable objects and ambient authority fills the rest too, and uses `lookups` for `loads`.
#[derive(Clone, Debug, Default)]
pub struct FlowFacts {
    /// `(slot, value)`: `value` is created in `slot`.
    pub creates: Vec<(SlotId, ValueId)>,
    /// `(from, to)`: `to` holds all that `from` holds.
    pub copies: Vec<(SlotId, SlotId)>,
    /// `(value, field, slot)`: member `field` of `value` holds all that `slot` holds.
    pub members: Vec<(ValueId, FieldId, SlotId)>,
    /// `(base, field, to)`: member `field` of what `base` holds is read into `to`.
    pub loads: Vec<(SlotId, FieldId, SlotId)>,
    /// `(site, callee)`: `site` calls what `callee` holds.
    pub calls: Vec<(SiteId, SlotId)>,
    /// `(site, position, slot)`: `site` passes what `slot` holds at `position`.
    pub arguments: Vec<(SiteId, u32, SlotId)>,
    /// `(site, slot)`: what `site` gets back goes into `slot`.
    pub results: Vec<(SiteId, SlotId)>,
    /// `(function, position, slot)`: `function` receives its argument at `position` in `slot`.
    pub parameters: Vec<(ValueId, u32, SlotId)>,
    /// `(function, slot)`: `function` returns what `slot` holds.
    pub returns: Vec<(ValueId, SlotId)>,

    /// `(outer, inner)`: `inner` is how a nested scope sees the variable `outer`.
    pub captures: Vec<(SlotId, SlotId)>,
    /// `(from, to)`: `to` holds the authority in `from`, because both are members of one name.
    pub namesakes: Vec<(SlotId, SlotId)>,
    /// `(base, field, from)`: what `from` holds is stored as member `field` of what `base` holds.
    pub stores: Vec<(SlotId, FieldId, SlotId)>,
    /// `(base, field, to)`: the stored, inherited or offered member `field` is read into `to`.
    pub lookups: Vec<(SlotId, FieldId, SlotId)>,
    /// `(object, field)`: `object` is written with a `field` of its own, and so inherits none.
    pub overrides: Vec<(ValueId, FieldId)>,
    /// `(object)`: `object` is a prototype, whose members are not among those of its instances.
    pub prototypes: Vec<ValueId>,
    /// `(slot, field)`: the region of `slot` is run for the name `field`.
    pub lists: Vec<(SlotId, FieldId)>,
    /// `(ambient, field, member)`: the platform gives `ambient` this member.
    pub offers: Vec<(ValueId, FieldId, ValueId)>,
    /// `(ambient, member)`: every member that `ambient` does not offer counts as `member`.
    pub otherwise: Vec<(ValueId, ValueId)>,
    /// `(ambient, result)`: calling `ambient` gives `result`.
    pub yields: Vec<(ValueId, ValueId)>,
    /// `(slot, function)`: `function` stores `slot` in one of its arguments, or passes it to one.
    pub gives: Vec<(SlotId, ValueId)>,
    /// `(site, function)`: `site` passes on one of the arguments of `function`.
    pub forwards: Vec<(SiteId, ValueId)>,
    /// `(site, slot, object)`: `site` may make the new `object` in `slot`, for its callee to fill.
    pub constructs: Vec<(SiteId, SlotId, ValueId)>,
    /// `(scope)`: the code of `scope` can cause effects even if it holds no authority.
    pub stirs: Vec<ScopeId>,
    /// Which scope each slot, value and site is in. Without one, all calls share one summary.
    pub layout: Arc<Layout>,
}
