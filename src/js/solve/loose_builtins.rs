//! The effects that a built-in contributes to the flow graph where points-to stops following it.

use super::flow_graph::Builder;
use super::operations::{self, Operation};
use crate::effect::EffectSet;
use crate::graph::Guess;
use crate::js::model::{Builtin, BuiltinKind, Role};
use crate::js::rules::latent::{FlowEdge, Levels, Transfer};
use crate::js::trail::Trail;
use crate::js::value::Value;

fn only(effects: EffectSet) -> Operation {
    Operation { effects, ..Operation::default() }
}

impl Builder<'_> {
    /// Seeds the built-in's effects at the `wanted` levels along the edge.
    pub fn seed_builtin(
        &mut self,
        value: Value,
        builtin: &Builtin,
        wanted: Levels,
        trail: &Trail,
        edge: FlowEdge,
    ) {
        let guess = edge.guess.or(operations::guess_of(builtin));
        let loose = FlowEdge { guess: guess.or(Some(Guess::Loose)), ..edge };
        let is_wholly_lost = wanted == Levels::all() && guess != Some(Guess::Unparsed);
        let opacity = operations::opacity_if_lost(builtin).filter(|_| is_wholly_lost);
        let called = Operation { effects: builtin.calls.clone(), opacity, ..Operation::default() };
        self.seed_operation(called.clone(), Levels::CALL, trail, FlowEdge { guess, ..edge });

        let (mut rest, levels) = match builtin.kind {
            BuiltinKind::Described if !self.heap.world.is_followed(value) => {
                return self.seed_operation(
                    only(builtin.escapes.less(&builtin.calls)),
                    wanted & (Levels::HELD_RESULT | Levels::INSIDE),
                    trail,
                    loose,
                );
            }
            // The modules that a lost `require` returns are not followed, so they count here.
            BuiltinKind::Described if builtin.role == Some(Role::Require) && is_wholly_lost => {
                (self.named_uses(value), wanted)
            }
            BuiltinKind::Described => {
                (self.named_uses(value), wanted & (Levels::HELD | Levels::INSIDE))
            }
            // A stand-in's members may do whatever calling it does.
            _ => (called, wanted & (Levels::HELD | Levels::INSIDE)),
        };
        rest.effects.extend(builtin.escapes.iter());
        if !builtin.get.is_empty() && builtin.kind == BuiltinKind::Described {
            // Any use of `process.env` surely reads it. A write to a copy of it does not reach it.
            let is_used = matches!(edge.transfer, Transfer::Triggers(it) | Transfer::Consults(it) if it.contains(Levels::HELD));
            let guess = guess.filter(|&it| !is_used || it != Guess::Loose);
            self.seed_operation(
                only(rest.effects.within(&builtin.get)),
                levels & Levels::ALL_HELD,
                trail,
                FlowEdge { guess, ..edge },
            );
            let written = rest.effects.within(&builtin.set);
            self.seed_operation(
                only(if value.is_inherited() { EffectSet::default() } else { written }),
                levels & Levels::ALL_HELD,
                trail,
                loose,
            );
            rest.effects = rest.effects.less(&builtin.get).less(&builtin.set);
        }
        self.seed_operation(rest, levels, trail, loose);
    }

    /// The effects of the members of `object` whose names the unit reads of unknown values. The
    /// model charges little for losing an object such as the global one, which is passed around for
    /// its harmless members, and this makes up for that.
    fn named_uses(&mut self, object: Value) -> Operation {
        let (heap, world) = (self.heap, self.heap.world);
        let find = || {
            let (mut found, mut seen, mut at) = (Operation::default(), vec![object.bare()], 0);
            while let Some(&owner) = seen.get(at) {
                at += 1;
                if world.builtin(owner).is_some_and(|it| it.role == Some(Role::Require)) {
                    found.effects.extend(
                        heap.modules_named().flat_map(|it| world.model.builtins[it].escapes.iter()),
                    );
                }
                for (_, value) in world
                    .listed_members(owner)
                    .into_iter()
                    .filter(|it| !it.0.is_intrinsic() && heap.unknown_reads().contains(&it.0))
                {
                    let Some(member) = world.builtin(value).filter(|_| !seen.contains(&value))
                    else {
                        continue;
                    };
                    found.effects.extend(
                        [&member.calls, &member.read, &member.get]
                            .into_iter()
                            .flat_map(EffectSet::iter),
                    );
                    found.opacity = found.opacity.or_else(|| operations::opacity_if_lost(member));
                    seen.extend([value].into_iter().chain(member.returns.map(Value::from)));
                }
            }
            found
        };
        self.named.entry(object.bare()).or_insert_with(find).clone()
    }
}
