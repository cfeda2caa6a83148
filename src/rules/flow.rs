//! Value flow: what each slot can hold, and so what each site can call.

use super::sorted;
use crate::facts::{FieldId, FlowFacts, SiteId, SlotId, ValueId};
use rustc_hash::FxBuildHasher;

crepe::crepe! {
    @input struct Creates(SlotId, ValueId);
    @input struct Copies(SlotId, SlotId);
    @input struct Member(ValueId, FieldId, SlotId);
    @input struct Load(SlotId, FieldId, SlotId);
    @input struct Call(SiteId, SlotId);
    @input struct Argument(SiteId, u32, SlotId);
    @input struct Receives(SiteId, SlotId);
    @input struct Parameter(ValueId, u32, SlotId);
    @input struct Returns(ValueId, SlotId);

    @output struct Holds(SlotId, ValueId);
    @output struct Linked(SlotId, SlotId);
    @output struct Target(SiteId, ValueId);

    // created: a slot holds what is created in it.
    Holds(slot, value) <- Creates(slot, value);
    // copied: values follow the copies that are written in the source.
    Holds(to, value) <- Holds(from, value), Copies(from, to);
    // linked: and the links that reads and calls make.
    Holds(to, value) <- Linked(from, to), Holds(from, value);

    // read: reading a member links it to the reader.
    Linked(member, to) <- Holds(base, value), Load(base, field, to), Member(value, field, member);
    // called: a site calls what its callee holds.
    Target(site, function) <- Holds(callee, function), Call(site, callee);
    // passed: a call links arguments to parameters.
    Linked(argument, parameter) <-
        Target(site, function), Argument(site, at, argument), Parameter(function, at, parameter);
    // returned: and what is returned to the result.
    Linked(returned, result) <- Target(site, function), Receives(site, result), Returns(function, returned);
}

/// The derived relations, each sorted.
#[derive(Debug, Default)]
pub struct Flow {
    /// `(slot, value)`: `slot` can hold `value`.
    pub holds: Vec<(SlotId, ValueId)>,
    /// `(from, to)`: a read or a call moves values from `from` to `to`.
    pub links: Vec<(SlotId, SlotId)>,
    /// `(site, function)`: `site` can call `function`.
    pub targets: Vec<(SiteId, ValueId)>,
}

pub fn solve(facts: &FlowFacts) -> Flow {
    let mut program = Crepe::new();
    program.extend(facts.creates.iter().map(|&(a, b)| Creates(a, b)));
    program.extend(facts.copies.iter().map(|&(a, b)| Copies(a, b)));
    program.extend(facts.members.iter().map(|&(a, b, c)| Member(a, b, c)));
    program.extend(facts.loads.iter().map(|&(a, b, c)| Load(a, b, c)));
    program.extend(facts.calls.iter().map(|&(a, b)| Call(a, b)));
    program.extend(facts.arguments.iter().map(|&(a, b, c)| Argument(a, b, c)));
    program.extend(facts.results.iter().map(|&(a, b)| Receives(a, b)));
    program.extend(facts.parameters.iter().map(|&(a, b, c)| Parameter(a, b, c)));
    program.extend(facts.returns.iter().map(|&(a, b)| Returns(a, b)));
    let (holds, links, targets) = program.run_with_hasher::<FxBuildHasher>();
    Flow {
        holds: sorted(holds, |Holds(slot, value)| (slot, value)),
        links: sorted(links, |Linked(from, to)| (from, to)),
        targets: sorted(targets, |Target(site, function)| (site, function)),
    }
}
