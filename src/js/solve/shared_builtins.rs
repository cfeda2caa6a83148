//! Guesses who uses a built-in that is left where other packages can get at it: on the global object,
//! or in a dependency's keeping. Whoever leaves it there is charged with all of it in any case.

use super::EffectEdge;
use super::flow_graph::Builder;
use super::heap::Heap;
use crate::effect::EffectSet;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Site, Variable};
use crate::js::model::{BuiltinId, Role};
use crate::js::names::Key;
use crate::js::signature::{EdgeTarget, UnknownReads};
use crate::js::trail::{StepKind, Trail};
use crate::js::value::{UnitId, Value};
use crate::js::world::World;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct SharedBuiltin {
    pub via: SharedVia,
    pub builtin: BuiltinId,
    pub trail: Trail,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum SharedVia {
    Unit(UnitId),
    Global(Key),
}

pub fn unknown_reads(heap: &Heap, is_input: impl Fn(Variable) -> bool) -> UnknownReads {
    let mut reads = UnknownReads::default();
    for load in heap.facts.loads.iter().filter(|it| it.key.is_named() && !it.key.is_intrinsic()) {
        let is_found = heap
            .values(load.target)
            .iter()
            .any(|&it| it.builtin().is_some() && heap.world.has_authority(it));
        if !is_found && !is_input(load.base) && (heap.is_unknown(load.base) || heap.lacks(load)) {
            let read = (load.site, !heap.index.calls.get(load.target).is_empty());
            reads
                .entry(load.key)
                .and_modify(|known| *known = if known.1 { *known } else { read })
                .or_insert(read);
        }
    }
    reads
}

impl Builder<'_> {
    pub fn share(&mut self, via: SharedVia, value: Value, trail: &Trail, site: Site) {
        if let Some(builtin) = value.builtin().filter(|_| self.heap.world.is_followed(value)) {
            let trail = trail.then(self.heap.facts.span(site), StepKind::Hands);
            self.shared.push(SharedBuiltin { via, builtin, trail });
        }
    }
}

impl SharedBuiltin {
    /// The operations of the built-in whose names the unit reads, but for names that fit anything.
    pub fn uses_in(&self, unit: UnitId, reads: &UnknownReads, world: &World) -> Vec<EffectEdge> {
        let (mut found, mut owners, mut at) = (Vec::new(), vec![self.builtin], 0);
        while let Some(&owner) = owners.get(at) {
            at += 1;
            for (key, value) in world
                .listed_members(owner.into())
                .into_iter()
                .filter(|it| reads.contains_key(&it.0) && !world.is_ambiguous(it.0))
            {
                let (Some(&(site, is_called)), Some(id), Some(member)) =
                    (reads.get(&key), value.builtin(), world.builtin(value))
                else {
                    continue;
                };
                let is_conditional = matches!(member.role, Some(Role::Signal | Role::Setter));
                let called = member.calls.iter().filter(|_| is_called && !is_conditional);
                let effects: EffectSet =
                    called.chain(member.read.iter()).chain(member.get.iter()).collect();
                found.extend((!effects.is_empty()).then(|| EffectEdge {
                    unit,
                    site,
                    kind: EdgeKind::Performs,
                    target: EdgeTarget::Effect,
                    assumed: effects.clone(),
                    effects,
                    guess: Some(Guess::NameMatch),
                    is_on_behalf: false,
                    called_at: None,
                    is_synchronous: false,
                    literal: None,
                    trail: self.trail.clone(),
                }));
                owners.extend((!owners.contains(&id)).then_some(id));
            }
        }
        found
    }
}
