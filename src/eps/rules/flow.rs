//! Value flow: a context-insensitive points-to analysis that finds the call graph as it goes.
//!
//! ```text
//! holds(slot) ⊇ what is created in slot
//! holds(to)   ⊇ holds(from), for each copy and each link from `from` to `to`
//! ```
//!
//! Reads and calls make the links, out of what their slots hold. So the second line joins two growing
//! relations, and crepe would rescan one in every round: quadratic on a long chain. Instead the
//! program runs until it finds no new link, and each run has what the earlier ones derived among
//! its [`Inputs`]. A test compares this with the rules as one program.

mod inputs;

use crate::eps::facts::{FlowFacts, SiteId, SlotId, ValueId};
use crate::support::arrays::Tables;
use crate::support::groups::sorted;
use inputs::{Inputs, under};
use rustc_hash::FxBuildHasher;

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Inputs>);
    // Only in the first run.
    @input struct Creates(SlotId, ValueId);
    // The links that the last run found.
    @input struct NewLink(SlotId, SlotId);

    // Only what no earlier run derived.
    @output struct Holds(SlotId, ValueId);
    @output struct Target(SiteId, ValueId);
    @output struct Link(SlotId, SlotId);

    // created: a slot holds what is created in it.
    Holds(slot, value) <- Creates(slot, value);
    // copied: values follow the copies that are written in the source,
    Holds(to, value) <-
        Given(t), Holds(from, value), for &to in t.copies.get(from), (!t.holds.contains(to, value));
    // linked: and the links, whether the value or the link came first.
    Holds(to, value) <-
        Given(t), Holds(from, value), for &to in t.links.get(from), (!t.holds.contains(to, value));
    Holds(to, value) <-
        Given(t), NewLink(from, to), for &value in t.holds.get(from), (!t.holds.contains(to, value));

    // read: reading a member links it to the reader.
    Link(member, to) <-
        Given(t), Holds(base, object), for &(field, to) in t.loads.get(base),
        for member in under(t.members.get(object), field);

    // called: a site calls what its callee holds.
    Target(site, function) <- Given(t), Holds(callee, function), for &site in t.called_at.get(callee);
    // passed: a call links arguments to parameters,
    Link(argument, parameter) <-
        Given(t), Target(site, function), for &(position, argument) in t.arguments.get(site),
        for parameter in under(t.parameters.get(function), position);
    // returned: and what is returned to the result.
    Link(returned, result) <-
        Given(t), Target(site, function), for &result in t.results.get(site),
        for &returned in t.returns.get(function);
}

/// The derived relations, each sorted.
#[derive(Debug, PartialEq, Eq)]
pub struct Flow {
    /// `(slot, value)`: `slot` can hold `value`.
    pub holds: Vec<(SlotId, ValueId)>,
    /// `(from, to)`: a read or a call moves values from `from` to `to`.
    pub links: Vec<(SlotId, SlotId)>,
    /// `(site, function)`: `site` can call `function`.
    pub targets: Vec<(SiteId, ValueId)>,
}

pub fn solve(facts: &FlowFacts) -> Flow {
    let mut inputs = Inputs::new(facts);
    let (mut creates, mut new_links, mut targets) = (&facts.creates[..], Vec::new(), Vec::new());
    while !creates.is_empty() || !new_links.is_empty() {
        let mut program = Crepe::new();
        program.extend([Given(Tables(&inputs))]);
        program.extend(std::mem::take(&mut creates).iter().map(|&(a, b)| Creates(a, b)));
        program.extend(new_links.drain(..));
        let (holds, found, links) = program.run_with_hasher::<FxBuildHasher>();
        for Holds(slot, value) in holds {
            inputs.holds.insert(slot, value);
        }
        for Link(from, to) in links {
            if inputs.links.insert(from, to) {
                new_links.push(NewLink(from, to));
            }
        }
        targets.extend(found);
    }
    Flow {
        holds: inputs.holds.into_sorted(),
        links: inputs.links.into_sorted(),
        targets: sorted(targets, |Target(site, function)| (site, function)),
    }
}

#[cfg(test)]
mod tests;
