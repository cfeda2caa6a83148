//! The input relations of the points-to analysis of eps.

use super::SiteId;
use crate::support::ids::ids;

ids! {
    /// A points-to variable: a source variable, a parameter, or the result of an expression.
    SlotId,
    /// An abstract value: all the objects, functions or resources that one allocation site creates.
    ValueId,
    /// The name of a member.
    FieldId,
}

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
}
