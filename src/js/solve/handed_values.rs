//! What a dependency does with the values that this unit passes to it, found by matching their
//! members against the names that its signature reads.
//!
//! The caller is charged with all of a value's effects in any case, as a guess. This finds which
//! are sure, which the dependency uses by the route `handed-in`, and which it performs on the
//! caller's behalf.

use super::flow_graph::{Builder, Foreign, Trigger, edge};
use super::parameters::foreign_parameters;
use super::{EffectEdge, OnBehalfCall, SharedBuiltin, SharedVia, operations};
use crate::effect::EffectSet;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Argument, CallId, ObjectKind, Site, Store, Variable};
use crate::js::model::{BuiltinId, Role};
use crate::js::names::{Key, Name};
use crate::js::rules::latent::{Levels, Transfer, Vertex};
use crate::js::signature::{Cause, EdgeTarget, Parameter, Usage};
use crate::js::trail::{StepKind, Trail};
use crate::js::value::{Referent, UnitId, Value};
use crate::js::world::World;
use indexmap::IndexSet;

/// How many members deep a handed value is searched.
const DEEPEST: u32 = 3;

/// The methods that Node's own classes call on an instance of a subclass.
const HOOKS: &[&str] = &[
    "_construct",
    "_destroy",
    "_final",
    "_flush",
    "_read",
    "_transform",
    "_write",
    "_writev",
    "createConnection",
    "handleEvent",
];

/// An operation that a unit performs with a built-in that it is handed.
pub struct Use {
    pub site: Site,
    pub effects: EffectSet,
    pub literal: Option<Name>,
    pub guess: Option<Guess>,
}

impl Use {
    pub fn effect_edge(&self, unit: UnitId, trail: Trail) -> EffectEdge {
        EffectEdge {
            unit,
            site: self.site,
            kind: EdgeKind::Performs,
            target: EdgeTarget::Effect,
            effects: self.effects.clone(),
            assumed: if self.guess.is_some() { self.effects.clone() } else { EffectSet::default() },
            guess: self.guess,
            is_on_behalf: false,
            is_synchronous: false,
            literal: self.literal,
            trail,
        }
    }
}

/// The operations that a unit would perform with a built-in, judged by the names that it reads of
/// unknown objects.
pub fn uses_by_name(world: &World, unit: UnitId, builtin: BuiltinId) -> Vec<Use> {
    let (reads, mut found) = (&world.signature(unit).reads, Vec::new());
    let (mut seen, mut pending) = (vec![builtin], vec![(builtin, None::<Guess>, DEEPEST)]);
    while let Some((object, guess, depth)) = pending.pop() {
        for (key, value) in world.listed_members(object.into()) {
            let (Some(read), Some(id), Some(member)) =
                (reads.get(&key), value.builtin(), world.builtin(value))
            else {
                continue;
            };
            let is_conditional = matches!(member.role, Some(Role::Signal | Role::Setter));
            let guess =
                guess.or((world.is_ambiguous(key) || is_conditional).then_some(Guess::NameMatch));
            let called = member.calls.iter().filter(|_| read.is_called);
            let effects: EffectSet =
                called.chain(member.read.iter()).chain(member.get.iter()).collect();
            found.extend((!effects.is_empty()).then_some(Use {
                site: read.site,
                effects,
                literal: None,
                guess,
            }));
            for next in [Some(id), member.returns.filter(|_| read.is_called)].into_iter().flatten()
            {
                if depth > 1 && !seen.contains(&next) {
                    seen.push(next);
                    pending.push((next, guess, depth - 1));
                }
            }
        }
    }
    found
}

/// What a unit does with a built-in that is itself passed for the parameter.
fn uses_as_parameter(
    world: &World,
    unit: UnitId,
    parameter: &Parameter,
    id: BuiltinId,
) -> Vec<Use> {
    let (builtin, mut found) = (&world.model.builtins[id], Vec::new());
    let guess = operations::guess_of(builtin);
    for &(site, literal) in &parameter.constant_calls {
        match world
            .model
            .module(world.names.text(literal))
            .filter(|_| builtin.role == Some(Role::Require))
        {
            Some((module, _)) => found.extend(uses_by_name(world, unit, module)),
            None if builtin.target.is_some() && !builtin.calls.is_empty() => {
                found.push(Use {
                    site,
                    effects: builtin.calls.clone(),
                    // A worker's may be its source.
                    literal: (builtin.role != Some(Role::Worker)).then_some(literal),
                    guess,
                });
            }
            None => {}
        }
    }
    let site = parameter.site.filter(|_| {
        !builtin.get.is_empty()
            && parameter.usage.intersects(Usage::READS | Usage::READS_NESTED | Usage::USES_NESTED)
    });
    found.extend(site.map(|site| Use { site, effects: builtin.get.clone(), literal: None, guess }));
    found
}

impl Builder<'_> {
    /// Follows an argument into the dependencies that the call passes it to, directly or in turn.
    pub fn hand_over(&mut self, call: CallId, argument: &Argument) {
        let (heap, world, variable) = (self.heap, self.heap.world, argument.variable);
        let site = heap.facts.calls[call].site;
        let callees = heap
            .values(heap.facts.calls[call].callee)
            .iter()
            .filter(|it| !it.is_passed_in() && heap.can_carry(variable));
        let mut parameters: IndexSet<_> =
            callees.flat_map(|&it| foreign_parameters(heap, it, argument)).collect();
        let mut at = 0;
        while let Some(&id) = parameters.get_index(at) {
            let parameter = world.parameter(id);
            parameters.extend(&parameter.handed_to);
            at += 1;

            let is_sure = parameter.usage.intersects(Usage::CALLS | Usage::WRAPS);
            if let Some(there) = parameter
                .site
                .filter(|_| is_sure || parameter.usage.intersects(Usage::MAY_CALL | Usage::KEEPS))
            {
                self.on_behalf_call(
                    variable.into(),
                    id.unit,
                    there,
                    (!is_sure).then_some(Guess::Loose),
                );
            }
            for (value, builtin) in
                heap.values(variable).iter().filter_map(|&it| Some((it, it.builtin()?)))
            {
                let uses = uses_as_parameter(world, id.unit, parameter, builtin);
                self.hand_in(uses, id.unit, self.trails.of(variable, value), site);
            }
            if parameter.usage.intersects(
                Usage::READS
                    | Usage::KEEPS
                    | Usage::LOSES
                    | Usage::READS_NESTED
                    | Usage::USES_NESTED,
            ) {
                self.hand_members(variable.into(), (id.unit, parameter.usage), site, DEEPEST);
            }
        }
    }

    fn hand_members(
        &mut self,
        vertex: Vertex,
        (unit, usage): (UnitId, Usage),
        site: Site,
        depth: u32,
    ) {
        let (heap, world) = (self.heap, self.heap.world);
        for value in heap.values_at(vertex) {
            match value.referent() {
                Referent::Builtin(builtin) if world.is_followed(value) => {
                    let trail = self.trails.of(vertex, value);
                    self.hand_in(uses_by_name(world, unit, builtin), unit, trail.clone(), site);
                    let trail = trail.then(heap.facts.span(site), StepKind::Hands);
                    self.shared.extend(usage.contains(Usage::KEEPS).then_some(SharedBuiltin {
                        via: SharedVia::Unit(unit),
                        builtin,
                        trail,
                    }));
                }
                Referent::Object(object) if depth > 1 => {
                    // An object literal is written for this callee, whereas an instance has methods
                    // for all its users.
                    let is_literal = heap.facts.objects[object].kind == ObjectKind::Plain;
                    for (key, field) in heap.fields(object) {
                        let Some(read) = world.signature(unit).reads.get(&key) else { continue };
                        let is_meant = is_literal || !world.is_ambiguous(key) && read.is_called;
                        if is_meant {
                            self.on_behalf_call(
                                field,
                                unit,
                                read.site,
                                (!read.is_called).then_some(Guess::NameMatch),
                            );
                        }
                        // Not at a top level, where the callee often only makes a wrapper that does
                        // not run on load.
                        if is_meant && read.is_called && !heap.facts.code[site.code].is_top_level {
                            let edge = self.trigger(
                                Trigger { site, kind: EdgeKind::Supplies, is_synchronous: false },
                                Levels::CALL,
                                None,
                            );
                            self.connect_with_foreign(field, edge, Foreign::Functions);
                        }
                        self.hand_members(
                            field,
                            (unit, usage),
                            site,
                            if is_literal { depth - 1 } else { 1 },
                        );
                    }
                }
                _ => {}
            }
        }
    }

    /// Records that `unit` performs these uses, and that the code at `site` has their effects via
    /// it.
    fn hand_in(&mut self, uses: Vec<Use>, unit: UnitId, trail: Trail, site: Site) {
        for found in uses {
            let target = EdgeTarget::Code(unit, found.site.code);
            let cause = |effect| Cause {
                effect,
                target,
                is_assumed: found.guess.is_some(),
                guess: None,
                trail: Trail::default(),
            };
            let edge = self.trigger(Trigger::now(site, EdgeKind::Calls), Levels::CALL, None);
            self.seed_causes(
                &Vec::from_iter(found.effects.iter().map(cause)),
                Levels::CALL,
                &Trail::default(),
                edge,
            );
            self.effect_edges.push(
                found.effect_edge(unit, trail.then(self.heap.facts.span(site), StepKind::Hands)),
            );
        }
    }

    /// Records that at `site`, the dependency `unit` calls the functions in `vertex`.
    fn on_behalf_call(&mut self, vertex: Vertex, unit: UnitId, site: Site, guess: Option<Guess>) {
        let called = self.new_vertex();
        self.connect_with_foreign(vertex, edge(called, Transfer::Same, None), Foreign::Functions);
        self.on_behalf_calls.push(OnBehalfCall { called, unit, site, guess });
    }

    /// A store in a dependency's object, or in the global object, lets other packages use the
    /// value.
    pub fn store_in_foreign(&mut self, store: &Store, source: Variable) {
        let (heap, world) = (self.heap, self.heap.world);
        for base in heap.values(store.base).iter().filter(|it| !it.is_inherited()) {
            match base.referent() {
                Referent::Export(unit, _) => {
                    let read =
                        world.signature(unit).reads.get(&store.key).filter(|it| it.is_called);
                    read.into_iter()
                        .for_each(|read| self.on_behalf_call(source.into(), unit, read.site, None));
                }
                Referent::Builtin(object) if object == world.model.global => {
                    for &value in heap.values(source).iter().filter(|&&it| world.is_followed(it)) {
                        let trail = self
                            .trails
                            .of(source, value)
                            .then(heap.facts.span(store.site), StepKind::Hands);
                        self.shared.extend(value.builtin().map(|builtin| SharedBuiltin {
                            via: SharedVia::Global(store.key),
                            builtin,
                            trail,
                        }));
                    }
                }
                _ => {}
            }
        }
    }

    /// Charges a subclass's constructor with the methods that its foreign parent class calls.
    pub fn hooks(&mut self, heir: Variable, parent: Variable, site: Site) {
        let (heap, world) = (self.heap, self.heap.world);
        let unit_of = |it: &Value| {
            if let Referent::Export(unit, _) = it.referent() { Some(unit) } else { None }
        };
        let units: IndexSet<UnitId> = heap.values(parent).iter().filter_map(unit_of).collect();
        for prototype in
            heap.values(heir).iter().filter(|it| !it.is_inherited()).filter_map(|it| it.object())
        {
            let ObjectKind::Prototype(code) = heap.facts.objects[prototype].kind else { continue };
            let span = heap.facts.code[code].span;
            let is_nearby = span.file == heap.facts.span(site).file;
            let site = if is_nearby {
                Site { code, ..site }
            } else {
                Site { code, start: span.start, end: span.end }
            };
            for (key, field) in heap.fields(prototype).filter(|it| it.0 != Key::CONSTRUCTOR) {
                let reads = units
                    .iter()
                    .filter_map(|&unit| Some((unit, *world.signature(unit).reads.get(&key)?)));
                let reads = Vec::from_iter(reads.filter(|(_, read)| read.is_called));
                let is_overriding = heap
                    .values(parent)
                    .iter()
                    .any(|&it| unit_of(&it).is_some() && world.has_member(it, key));
                let is_hook = HOOKS.contains(&world.names.text(key.name()));
                if is_hook || is_overriding || !reads.is_empty() {
                    let guess = (!is_hook && (reads.is_empty() || world.is_ambiguous(key)))
                        .then_some(Guess::NameMatch);
                    let edge = self.trigger(
                        Trigger { site, kind: EdgeKind::Supplies, is_synchronous: false },
                        Levels::CALL,
                        guess,
                    );
                    self.connect_with_foreign(field, edge, Foreign::Functions);
                    reads.into_iter().for_each(|(unit, read)| {
                        self.on_behalf_call(field, unit, read.site, guess)
                    });
                }
            }
        }
    }
}
