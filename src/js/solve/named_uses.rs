//! What a unit is seen to use of a built-in that it has lost. The global object is passed around for
//! its harmless members, so the model charges little for losing it, and this makes up for that.

use super::flow_graph::Builder;
use super::heap::Heap;
use super::operations::{self, Operation};
use crate::effect::EffectSet;
use crate::js::model::Role;
use crate::js::names::Key;
use crate::js::rules::latent::Vertex;
use crate::js::value::Value;
use crate::support::groups::reachable;
use rustc_hash::FxHashSet;

impl Builder<'_> {
    /// The effects of the members of `object` whose names the unit reads of unknown values.
    pub fn named_uses(&mut self, object: Value) -> Operation {
        let heap = self.heap;
        let find = || {
            let mut found = Operation::default();
            add_named(
                heap,
                object.bare(),
                &|key| heap.is_read_unseen(key, object.bare()),
                &mut found,
            );
            found
        };
        self.named.entry(object.bare()).or_insert_with(find).clone()
    }
}

fn add_named(heap: &Heap, object: Value, is_read: &dyn Fn(Key) -> bool, found: &mut Operation) {
    let (world, mut seen, mut at) = (heap.world, vec![object], 0);
    let is_opaque = |it| world.builtin(it).is_some_and(|it| it.is_opaque);
    while let Some(&owner) = seen.get(at) {
        at += 1;
        if world.builtin(owner).is_some_and(|it| it.role == Some(Role::Require)) {
            let modules = heap.modules_named().map(|it| &world.model.builtins[it]);
            found.effects.extend(modules.flat_map(|it| it.escapes.iter()));
        }
        for (key, value) in
            world.listed_members(owner).into_iter().filter(|it| !it.0.is_intrinsic())
        {
            let Some(member) = world.builtin(value) else { continue };
            if !member.set.is_empty() && is_read(key.setter()) {
                found.effects.extend(member.set.iter());
            }
            if !member.has_authority && member.read.is_empty()
                || seen.contains(&value)
                || !is_read(key)
            {
                continue;
            }
            let effects = [&member.calls, &member.read, &member.get];
            found.effects.extend(effects.into_iter().flat_map(EffectSet::iter));
            found.opacity = found.opacity.take().or_else(|| operations::opacity_if_lost(member));
            // A large file reads every name of something, and an opaque site stands for what is left out.
            if member.is_opaque && !is_opaque(object) {
                let reads = reads_behind(heap, key);
                add_named(heap, value, &|it| reads.contains(&it), found);
            } else {
                seen.extend([value].into_iter().chain(member.returns.map(Value::from)));
            }
        }
    }
}

/// The names that are read, at any depth, of what the loads of `key` give.
fn reads_behind(heap: &Heap, key: Key) -> FxHashSet<Key> {
    let (facts, index) = (heap.facts, heap.index);
    let passed_for = |vertex| {
        let arguments = heap.as_variable(vertex).map_or(&[][..], |it| index.arguments.get(it));
        let callees = arguments.iter().flat_map(|&(call, position)| {
            heap.callees(call).iter().flat_map(move |&it| facts.parameters_at(it, position))
        });
        callees.map(|it| Vertex::from(index.home(it)))
    };
    let next = |it: Vertex| {
        let parts = heap.loaded_from(it).map(|it| it.1).chain(heap.results_of_calling(it));
        heap.flows.get(it).iter().copied().chain(parts).chain(passed_for(it))
    };
    let loaded = facts.loads.iter().filter(|it| it.key == key && index.is_used[it.target]);
    let behind = FxHashSet::from_iter(reachable(loaded.map(|it| it.target.into()), next));
    let reads = facts.loads.iter().filter(|it| behind.contains(&it.base.into())).map(|it| it.key);
    let untracked = facts.untracked_reads.contains(&key).then_some(&facts.untracked_reads);
    reads.chain(untracked.into_iter().flatten().copied()).collect()
}
