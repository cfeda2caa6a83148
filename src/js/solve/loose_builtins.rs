//! The effects that a built-in contributes to the flow graph where points-to stops following it.

use super::EffectEdge;
use super::flow_graph::{Builder, Foreign, Trigger};
use super::operations::{self, Operation};
use crate::analysis::OpaqueKind;
use crate::effect::power::{self, Power};
use crate::effect::{EffectId, EffectSet};
use crate::graph::Guess;
use crate::js::model::{Builtin, BuiltinKind, Role};
use crate::js::rules::latent::{FlowEdge, Latent, Levels, Transfer};
use crate::js::signature::EdgeTarget;
use crate::js::trail::Trail;
use crate::js::value::Value;

impl Builder<'_> {
    pub fn seed_builtin(
        &mut self,
        value: Value,
        builtin: &Builtin,
        foreign: Foreign,
        trail: &Trail,
        edge: FlowEdge,
    ) {
        let (world, guess) = (self.heap.world, edge.guess.or(operations::guess_of(builtin)));
        let loose = FlowEdge { guess: guess.or(Some(Guess::Loose)), ..edge };
        let is_wholly_lost = foreign == Foreign::All && guess != Some(Guess::Unparsed);
        let opacity = operations::opacity_if_lost(builtin).filter(|_| is_wholly_lost);
        let called = Operation { opacity, ..Operation::of(builtin.calls.clone()) };
        self.seed_operation(called.clone(), Levels::CALL, trail, FlowEdge { guess, ..edge });
        if foreign == Foreign::Functions {
            return;
        }
        let is_described = builtin.kind == BuiltinKind::Described;
        let mut rest = if is_described || !builtin.members.is_empty() {
            self.named_uses(value)
        } else {
            Operation::default()
        };
        let mut levels = Levels::CALL_INSIDE;
        levels.set(Levels::ALL_COMPUTED, world.any_member(builtin).is_some());
        let unnamed = builtin.escapes.less(&rest.effects);
        let kept = self.keep_from_dependents(value, &unnamed, trail, loose);
        rest.effects.extend(unnamed.less(&kept).iter());
        if !is_described {
            // A stand-in's members and results may do whatever calling it does.
            rest.effects.extend(called.effects.iter());
            rest.opacity = called.opacity;
        } else if !world.is_followed(value) {
            rest = Operation::of(builtin.escapes.less(&builtin.calls));
        } else if builtin.role == Some(Role::Require) && is_wholly_lost {
            // The modules that a lost `require` returns are not followed, so they count here.
            levels |= Levels::CALL;
            self.heap.modules_named().for_each(|it| self.loosen(it.into(), trail));
        }
        if !builtin.get.is_empty() && is_described {
            // Any use of `process.env` surely reads it. A write to a copy of it does not reach it.
            let is_used = matches!(edge.transfer, Transfer::Triggers(it) | Transfer::Consults(it) if it.contains(Levels::HELD));
            let guess = guess.filter(|&it| !is_used || it != Guess::Loose);
            let (read, written) =
                (rest.effects.within(&builtin.get), rest.effects.within(&builtin.set));
            let held = Levels::HELD | Levels::HELD_INSIDE;
            self.seed_operation(Operation::of(read), held, trail, FlowEdge { guess, ..edge });
            if !value.is_inherited() {
                self.seed_operation(Operation::of(written), held, trail, loose);
            }
            rest.effects = rest.effects.less(&builtin.get).less(&builtin.set);
        }
        // What flows on is matched by name, so only `process.env` needs to be held there.
        let held = if edge.transfer.gives_value() { &world.by_reading } else { &world.by_access };
        self.seed_operation(
            Operation::of(rest.effects.within(held)),
            Levels::HELD_INSIDE,
            trail,
            loose,
        );
        self.seed_operation(rest, levels, trail, loose);
    }

    /// Any code can name `process`, so a dependency that loses it gives no one anything new. What it reads no
    /// member for counts for it alone, and its callers come to an opaque site. Gives those effects.
    fn keep_from_dependents(
        &mut self,
        value: Value,
        unnamed: &EffectSet,
        trail: &Trail,
        edge: FlowEdge,
    ) -> EffectSet {
        let (heap, world) = (self.heap, self.heap.world);
        let is_lost = edge.transfer.apply(Latent::new(Levels::CALL_INSIDE, 1), Default::default());
        let is_code = |it: Trigger| self.body(it.site.code) == edge.to;
        if heap.index.is_project
            || value.builtin() != world.process
            || edge.transfer.gives_value()
            || is_lost.is_empty()
            || !is_code(self.triggers[edge.trigger])
        {
            return EffectSet::default();
        }
        let Trigger { site, is_synchronous, .. } = self.triggers[edge.trigger];
        let is_bounded =
            |&it: &EffectId| power::rank(&world.model.effects, it).0 != Power::Unbounded;
        let effects = EffectSet::from_iter(unnamed.iter().filter(is_bounded));
        if !effects.is_empty() {
            let opacity = Some((
                OpaqueKind::UnknownCall,
                "process goes to code that cannot be followed".to_owned(),
            ));
            self.seed_operation(
                Operation { opacity, ..Operation::default() },
                Levels::CALL_INSIDE,
                trail,
                edge,
            );
            self.effect_edges.push(EffectEdge {
                unit: heap.unit,
                site,
                kind: self.triggers[edge.trigger].kind,
                target: EdgeTarget::Effect,
                effects: effects.clone(),
                assumed: effects.clone(),
                guess: edge.guess,
                is_on_behalf: false,
                called_at: None,
                is_synchronous,
                literal: None,
                trail: trail.clone(),
            });
        }
        effects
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
                for (key, value) in
                    world.listed_members(owner).into_iter().filter(|it| !it.0.is_intrinsic())
                {
                    let written = world
                        .builtin(value)
                        .filter(|_| heap.unknown_reads().contains(&key.setter()));
                    found.effects.extend(written.into_iter().flat_map(|it| it.set.iter()));
                    let Some(member) = world
                        .builtin(value)
                        .filter(|_| heap.unknown_reads().contains(&key) && !seen.contains(&value))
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
