//! The effects that a built-in contributes to the flow graph where points-to stops following it.

use super::flow_graph::{Builder, Foreign};
use super::operations::{self, Operation};
use crate::graph::Guess;
use crate::js::model::{Builtin, BuiltinKind, Role};
use crate::js::names::Name;
use crate::js::rules::latent::{FlowEdge, Levels, Transfer};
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
        let (inside, opacity) = if builtin.is_opaque { (opacity, None) } else { (None, opacity) };
        let called = Operation { opacity, ..Operation::of(builtin.calls.clone()) };
        self.seed_operation(called.clone(), Levels::CALL, trail, FlowEdge { guess, ..edge });
        if self.heap.index.is_project {
            self.seed_open_stream(builtin, foreign, trail, loose);
        }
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
        // What flows on keeps its effects, for the names that are read of it later.
        if inside.is_none() || edge.transfer.gives_value() || edge.transfer == Transfer::Inspects {
            rest.effects.extend(builtin.escapes.iter());
        }
        let unnamed = Operation { opacity: inside, ..Operation::default() };
        self.seed_operation(unnamed, Levels::CALL_INSIDE, trail, loose);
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

    /// A package has these effects where it opens the stream, but a function has them where it uses that.
    fn seed_open_stream(
        &mut self,
        builtin: &Builtin,
        foreign: Foreign,
        trail: &Trail,
        edge: FlowEdge,
    ) {
        let members = builtin.members.values().filter(|_| foreign == Foreign::All);
        let inside = members.flat_map(|&it| self.heap.world.model.builtins[it].continues.iter());
        for (effects, levels) in
            [(builtin.continues.clone(), Levels::CALL), (inside.collect(), Levels::CALL_INSIDE)]
        {
            let operation = Operation { literal: Some(Name::OPENED), ..Operation::of(effects) };
            self.seed_operation(operation, levels, trail, edge);
        }
    }
}
