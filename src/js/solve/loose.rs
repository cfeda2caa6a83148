//! What a built-in counts for once it is no longer followed.

use super::network::Builder;
use super::operations::{self, Operation};
use crate::effect::EffectSet;
use crate::graph::Guess;
use crate::js::model::{Builtin, Role, Standing};
use crate::js::rules::latent::{Levels, Relation, Step};
use crate::js::trail::Trail;
use crate::js::value::Value;

fn only(effects: EffectSet) -> Operation {
    Operation { effects, ..Operation::default() }
}

impl Builder<'_> {
    /// Its effects at the `wanted` levels go along the step.
    pub fn feed_builtin(
        &mut self,
        value: Value,
        builtin: &Builtin,
        wanted: Levels,
        trail: &Trail,
        step: Step,
    ) {
        let guess = step.guess.or(operations::guess_of(builtin));
        let loose = Step { guess: guess.or(Some(Guess::Loose)), ..step };
        let is_told = wanted == Levels::all() && guess != Some(Guess::Unparsed);
        let blind = operations::blind_if_lost(builtin).filter(|_| is_told);
        let called = Operation { effects: builtin.calls.clone(), literal: None, blind };
        self.operate(called.clone(), Levels::CALL, trail, Step { guess, ..step });

        let (mut rest, levels) = match builtin.standing {
            Standing::Described if !self.heap.world.is_followed(value) => {
                return self.operate(
                    only(builtin.escapes.less(&builtin.calls)),
                    wanted & (Levels::HELD_RESULT | Levels::INSIDE),
                    trail,
                    loose,
                );
            }
            // What a call of it gives is not followed from here.
            Standing::Described if builtin.role == Some(Role::Require) && is_told => {
                (self.named_uses(value), wanted)
            }
            Standing::Described => {
                (self.named_uses(value), wanted & (Levels::HELD | Levels::INSIDE))
            }
            // What is inside a member that is not known is not known either.
            _ => (called, wanted & (Levels::HELD | Levels::INSIDE)),
        };
        rest.effects.extend(builtin.escapes.iter());
        if !builtin.get.is_empty() && builtin.standing == Standing::Described {
            // Whatever is done with the environment reads it, and a write to a copy does not reach it.
            let is_used = matches!(step.relation, Relation::Triggers(it) | Relation::Consults(it) if it.contains(Levels::HELD));
            let guess = guess.filter(|&it| !is_used || it != Guess::Loose);
            self.operate(
                only(rest.effects.within(&builtin.get)),
                levels & Levels::ALL_HELD,
                trail,
                Step { guess, ..step },
            );
            let written = rest.effects.within(&builtin.set);
            self.operate(
                only(if value.is_inherited() { EffectSet::default() } else { written }),
                levels & Levels::ALL_HELD,
                trail,
                loose,
            );
            rest.effects = rest.effects.less(&builtin.get).less(&builtin.set);
        }
        self.operate(rest, levels, trail, loose);
    }

    /// The model charges little for losing what is passed around for its harmless members, as the global
    /// object is. So the members count too that the unit reads, by their names, of values that it does not know.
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
                    found.blind = found.blind.or_else(|| operations::blind_if_lost(member));
                    seen.extend([value].into_iter().chain(member.returns.map(Value::from)));
                }
            }
            found
        };
        self.named.entry(object.bare()).or_insert_with(find).clone()
    }
}
