//! Adds the flow edges for what `rules::needs` found: each supplier is charged with the uses that
//! its own values come to.

use super::by_name::Among;
use super::charges::{Account, Tail};
use super::flow_graph::{Builder, Foreign, Trigger, edge};
use super::operations::{self, Operation};
use super::shared_builtins::SharedVia;
use super::summarise::Supplies;
use super::supply::{Binding, Charged, Demand, Place};
use super::{EffectEdge, OnBehalfCall};
use crate::analysis::CodeId;
use crate::effect::{EffectId, EffectSet};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Call, CallKind, Load, Site, Variable};
use crate::js::model::{Builtin, BuiltinKind, Role};
use crate::js::names::Key;
use crate::js::rules::latent::{FlowEdge, Levels, Transfer, Vertex};
use crate::js::rules::needs::Needs;
use crate::js::signature::{Cause, EdgeTarget, NodeKind};
use crate::js::summary::{Goal, Input, Phase, Usage, Use, UseKind};
use crate::js::trail::{StepKind, Trail};
use crate::js::value::{UnitId, Value};
use crate::support::groups::reachable;
use rustc_hash::FxHashMap;

impl Builder<'_> {
    pub fn supplied(&mut self, needs: &Needs) {
        needs.reaches.iter().for_each(|&(demand, place)| self.reach(demand, place));
        needs.picks.iter().for_each(|&(demand, place)| self.pick(demand, place));
        needs.at_hubs.iter().for_each(|&(demand, place)| self.reach_hub(demand, place));
        needs.open.iter().for_each(|&(demand, variable)| self.reach_open(demand, variable.into()));
        for &(demand, variable) in
            needs.mixed.iter().filter(|it| it.0.binding != Binding::OnlyBinder)
        {
            let arguments = self.passed_into(variable);
            self.reach_open(demand, arguments);
        }
        for &(demand, root) in &needs.unbound {
            let arguments = self.own_values_passed_for(root);
            self.reach_open(demand, arguments);
            let supplier = self.supply.suppliers[demand.supplier];
            // A value that is a path too is left to the supplier's own callers.
            let is_own = supplier.charged == Charged::Caller
                && self.supply.lifetimes.origins.of(supplier.variable).is_empty();
            if is_own
                && self.supply.is_call(demand.goal)
                && self.is_unseen(root)
                && !demand.steps.keys().last().is_some_and(|it| it.is_intrinsic())
            {
                self.call_unseen(supplier.site);
            }
        }
    }

    /// The result of a call that wraps an argument has the effects of the call's synthetic function,
    /// which has those of the wrapper's own body too.
    pub fn wrappers(&mut self, supplies: &Supplies) {
        let (heap, facts) = (self.heap, self.heap.facts);
        for (at, &(call, _)) in supplies.synthetic.iter().enumerate().filter(|it| it.1.1) {
            let site = Site { code: (facts.code.len() + at).into(), ..facts.calls[call].site };
            let wrapper = self.body(site.code);
            let returned = facts.calls[call].result.map_or(&[][..], |it| heap.values(it));
            let calls = self.trigger(Trigger::now(site, EdgeKind::Calls), Levels::CALL, None);
            for &value in returned.iter().filter(|it| !it.is_inherited()) {
                match (heap.index.function(value), heap.world.node(value)) {
                    (Some(closure), _) if heap.is_returned[closure] => {
                        self.edges.push((self.body(closure), calls))
                    }
                    (_, Some(node)) if node.kind == NodeKind::Function => self.seed_causes(
                        heap.world.causes(value, node.call),
                        Levels::CALL,
                        &Trail::default(),
                        calls,
                    ),
                    _ => {}
                }
            }
            self.edges.extend(
                facts.calls[call].result.map(|it| (wrapper, edge(it.into(), Transfer::Same, None))),
            );
        }
    }

    fn account(&mut self, demand: Demand, place: Place) -> Account {
        let supplier = self.supply.suppliers[demand.supplier];
        let (vertex, code) = match supplier.charged {
            Charged::Caller => (self.body(supplier.site.code), supplier.site.code),
            Charged::Synthetic(code) => (self.body(code), code),
            Charged::Closure(code) => (self.with_captures(code), code),
            Charged::Nobody => (self.new_vertex(), supplier.site.code),
        };
        let is_callback = supplier.is_callback && place == Place::Variable(supplier.variable);
        Account { vertex, site: Site { code, ..supplier.site }, manner: demand.manner, is_callback }
    }

    fn tail(&self, demand: Demand, place: Place) -> Tail {
        match place {
            Place::Variable(variable) => Tail::Variable(variable),
            Place::Foreign(value) => Tail::Foreign(value, self.trail(demand, place, value)),
        }
    }

    /// A member of a foreign value has the trail of that value.
    fn trail(&self, demand: Demand, place: Place, value: Value) -> Trail {
        let owner = || {
            let owners = self.foreign_values(demand.anchor);
            if owners.iter().any(|it| it.bare() == value) {
                return value;
            }
            let alike =
                owners.iter().find(|it| it.builtin().is_some() == value.builtin().is_some());
            alike.or(owners.first()).copied().unwrap_or(value)
        };
        match place {
            Place::Variable(variable) => self.trails.of(variable, value),
            Place::Foreign(_) => self.trails.of(demand.anchor, owner()),
        }
    }

    fn reach(&mut self, demand: Demand, place: Place) {
        let (account, tail) = (self.account(demand, place), self.tail(demand, place));
        match self.supply.use_of(demand.goal).filter(|_| !demand.steps.is_cut) {
            Some((unit, Use { kind: UseKind::Call(call), .. })) => {
                self.call_values(demand, place, unit, call)
            }
            Some((unit, &Use { site, kind: UseKind::Write(key), .. })) => {
                let world = self.heap.world;
                for value in self.supply.values(place).into_iter().filter(|it| !it.is_inherited()) {
                    if let Some((id, builtin)) = value.builtin().zip(world.builtin(value)) {
                        let operation = operations::of_store(world, id, key);
                        self.hand_in(
                            demand,
                            (place, value),
                            (unit, site),
                            operation,
                            guess_of(builtin, key, &builtin.set),
                        );
                    }
                }
            }
            _ => self.use_value(demand, account, &tail),
        }
        self.on_behalf(demand, &tail);
        if let Some((unit, used)) = self.supply.use_of(demand.goal)
            && unit != self.heap.unit
            && used.usage.intersects(Usage::KEEPS | Usage::LOSES)
        {
            for value in self.supply.values(place) {
                let (trail, site) =
                    (self.trail(demand, place, value), self.supply.suppliers[demand.supplier].site);
                self.share(SharedVia::Unit(unit), value, &trail, site);
            }
        }
    }

    fn use_value(&mut self, demand: Demand, account: Account, tail: &Tail) {
        let Goal::Result(result) = demand.goal else {
            return self.charge(account, tail, self.supply.usage(demand));
        };
        // Points-to has already followed a built-in that was passed in.
        let is_listed = |value: Value| {
            value.builtin().is_some() && self.heap.can_hold(result.into(), value.bare())
        };
        let is_known = match *tail {
            Tail::Foreign(value, _) => is_listed(value),
            Tail::Variable(it) => {
                !self.heap.is_open(it) && self.heap.values(it).iter().all(|&it| is_listed(it))
            }
            Tail::Latent(_) => false,
        };
        if is_known && !demand.steps.is_cut {
            return;
        }
        let transfers: &[_] = match demand.steps.is_cut {
            true => &[Transfer::Same, Transfer::MemberOf, Transfer::ResultOf, Transfer::PartOfHeld],
            false => &[Transfer::Same],
        };
        let guess = demand.manner.guess.or(demand.steps.is_cut.then_some(Guess::Loose));
        transfers
            .iter()
            .for_each(|&it| self.connect_tail(tail, edge(result.into(), it, guess), Foreign::All));
    }

    /// The code at `call`, which is in `unit`, calls what the supplier has at the place.
    fn call_values(&mut self, demand: Demand, place: Place, unit: UnitId, call: &Call) {
        let (heap, world, account) = (self.heap, self.heap.world, self.account(demand, place));
        let calls = self.debit(account, EdgeKind::Supplies, Levels::CALL, None);
        self.triggers[calls.trigger].called_at = Some((unit, call.site));
        for value in self.supply.values(place) {
            if let Some(function) = heap.index.function(value) {
                self.edges.push((self.body(function), calls));
                if unit == heap.unit {
                    self.note_unseen_callee(call.callee, function);
                }
                // A wrapper hands on its own `this`, of which nothing is known here.
                let this =
                    heap.facts.code[function].receiver.filter(|_| call.kind == CallKind::Plain);
                if let Some(input) = this
                    .map(|it| Input::during(function, it))
                    .filter(|&it| self.supply.summaries.usage(it).contains(Usage::READS))
                {
                    let [named, _] = self.used_by(input, Among::OwnObjects);
                    self.edges.push((
                        named,
                        FlowEdge { guess: calls.guess.or(Some(Guess::NameMatch)), ..calls },
                    ));
                }
            } else if let Some(node) = world.node(value) {
                self.seed_causes(
                    world.causes(value, node.call),
                    Levels::CALL,
                    &self.trail(demand, place, value),
                    calls,
                );
            } else if let Some(builtin) = world.builtin(value) {
                if builtin.role == Some(Role::Require) && unit == heap.unit && value.is_handed() {
                    continue;
                }
                let (operation, guess) = (
                    operations::of_call(world, builtin, call, call.has_callback_second),
                    operations::guess_of(builtin),
                );
                // The callee makes it its own by picking it from a built-in, or by saying what it is aimed at.
                let is_picked = matches!(place, Place::Foreign(_))
                    && !heap.can_hold(demand.anchor.into(), value.bare());
                if (is_picked || operation.literal.is_some()) && builtin.continues.is_empty() {
                    // A worker's first argument may be its source.
                    let literal = operation.literal.filter(|_| builtin.role != Some(Role::Worker));
                    self.hand_in(
                        demand,
                        (place, value),
                        (unit, call.site),
                        Operation { literal, ..operation },
                        guess,
                    );
                } else {
                    let edge = FlowEdge { guess: calls.guess.or(guess), ..calls };
                    self.seed_operation(
                        operation,
                        Levels::CALL,
                        &self.trail(demand, place, value),
                        edge,
                    );
                }
            }
        }
        if let Place::Variable(variable) = place {
            self.hand_over_functions(account, variable);
        }
    }

    /// The effects of the first step itself.
    fn pick(&mut self, demand: Demand, place: Place) {
        let (world, account) = (self.heap.world, self.account(demand, place));
        let Some((key, rest)) = demand.steps.split_first() else { return };
        for value in self.supply.values(place) {
            let builtin = value.builtin().zip(world.builtin(value));
            if let Some(((id, builtin), (unit, used))) =
                builtin.zip(self.supply.use_of(demand.goal))
            {
                let load = Load {
                    base: Variable::UNTRACKED,
                    key,
                    target: Variable::UNTRACKED,
                    site: used.site,
                    is_implied: false,
                    pattern: None,
                };
                let operation = operations::of_load(
                    world,
                    id,
                    &load,
                    !rest.is_empty() || !used.usage.is_empty(),
                );
                self.hand_in(
                    demand,
                    (place, value),
                    (unit, used.site),
                    operation,
                    guess_of(builtin, key, &builtin.get),
                );
            }
            if world.node(value).is_some_and(|it| it.kind == NodeKind::Open && it.has_authority()) {
                let trail = self.trail(demand, place, value);
                let export = self.export(value, &trail, Foreign::All);
                self.loosen(value, &trail);
                self.reach_open(demand, export);
            }
        }
        let is_listing =
            self.supply.use_of(demand.goal).is_some_and(|it| matches!(it.1.kind, UseKind::Listing));
        if key == Key::ANY && !(is_listing && rest.is_empty()) {
            self.run_getters_of(&self.supply.values(place), account);
        }
    }

    /// The code at `there` performs an operation with a built-in that it is handed. That counts for it,
    /// but of its callers only for the supplier.
    fn hand_in(
        &mut self,
        demand: Demand,
        (place, value): (Place, Value),
        there: (UnitId, Site),
        operation: Operation,
        guess: Option<Guess>,
    ) {
        let Operation { effects, assumed, literal, opacity } = operation;
        if effects.is_empty() && opacity.is_none() {
            return;
        }
        let ((unit, site), account, trail) =
            (there, self.account(demand, place), self.trail(demand, place, value));
        // A member that the model lacks is most often one of another caller's argument, as in `format(server)`.
        let kind = self.heap.world.builtin(value).map(|it| it.kind);
        if matches!(kind, Some(BuiltinKind::UnknownMember | BuiltinKind::InUnknownMember)) {
            let edge = self.debit(account, EdgeKind::Supplies, Levels::CALL, guess);
            let operation = Operation { effects, assumed, literal, opacity };
            return self.seed_operation(operation, Levels::CALL, &trail, edge);
        }
        let edge = self.debit(account, EdgeKind::Calls, Levels::CALL, None);
        let target = EdgeTarget::Code(unit, site.code);
        let cause = |effect: EffectId| Cause {
            effects: effect.into(),
            target,
            is_assumed: guess.is_some() || assumed.contains(effect),
            guess: None,
            trail: Trail::default(),
        };
        self.seed_causes(
            &Vec::from_iter(effects.iter().map(cause)),
            Levels::CALL,
            &Trail::default(),
            edge,
        );
        self.seed_operation(
            Operation { opacity, ..Operation::default() },
            Levels::CALL,
            &trail,
            edge,
        );

        let step = if unit == self.heap.unit { StepKind::Passes } else { StepKind::Hands };
        // That several callers differ makes no doubt that one of them passes this.
        let guess = guess.or(demand.manner.guess.filter(|&it| it != Guess::Callers));
        self.effect_edges.extend((!effects.is_empty()).then(|| EffectEdge {
            unit,
            site,
            kind: EdgeKind::Performs,
            target: EdgeTarget::Effect,
            guess: guess.or((!assumed.is_empty()).then_some(Guess::Argument)),
            assumed: if guess.is_some() { effects.clone() } else { assumed },
            effects,
            is_on_behalf: false,
            called_at: None,
            is_synchronous: unit == self.heap.unit
                && !demand.manner.is_deferred
                && self.heap.facts.code.get(account.site.code).is_some_and(|it| it.is_top_level),
            literal,
            trail:
                trail.then(self.heap.facts.span(self.supply.suppliers[demand.supplier].site), step),
        }));
    }

    fn reach_hub(&mut self, demand: Demand, place: Place) {
        let (Goal::Input(unit, input), account) = (demand.goal, self.account(demand, place)) else {
            return;
        };
        let summaries = self.supply.summaries_of(unit);
        if let Place::Variable(variable) = place {
            self.pass_open(account, variable.into(), unit, input);
            if summaries.usage(input).intersects(Usage::CALLING) {
                self.hand_over_functions(account, variable);
                let call = self.first_call(unit, input).map(|goal| Demand { goal, ..demand });
                call.into_iter().for_each(|it| self.on_behalf(it, &Tail::Variable(variable)));
            }
        }
        let (heap, world) = (self.heap, self.heap.world);
        let usage = (if unit == heap.unit {
            summaries.usage(input) - Usage::KEEPS
        } else {
            summaries.usage(input)
        })
        .seen_from_outside();
        for value in self.supply.values(place).into_iter().filter(|&it| world.has_authority(it)) {
            let is_covered = match value.builtin() {
                Some(_) => {
                    self.supply.passes_hubs(value, unit)
                        || unit == heap.unit
                            && world.is_passed_in(value)
                            && heap.can_hold(
                                self.supply.suppliers[demand.supplier].variable.into(),
                                value.bare(),
                            )
                }
                // The signature of such a method has what it does with an instance of its own package.
                None => summaries.receivers.contains(&input.parameter),
            };
            if value.builtin() == Some(world.model.unread)
                && usage.intersects(Usage::CALLS | Usage::USES_NESTED)
            {
                let edge = self.debit(account, EdgeKind::Supplies, Levels::CALL, None);
                self.seed_operation(operations::of_unread(), Levels::CALL, &Trail::default(), edge);
            } else if !is_covered {
                self.charge(
                    account,
                    &Tail::Foreign(value, self.trail(demand, place, value)),
                    usage,
                );
            }
        }
    }

    /// The nearest site that calls what is passed for another package's hub, or for one of the project's.
    fn first_call(&self, unit: UnitId, input: Input) -> Option<Goal> {
        let (supply, is_shown) =
            (self.supply, unit != self.heap.unit || self.heap.index.is_project);
        let is_called = |goal: &Goal| match *goal {
            Goal::Input(unit, input) => {
                supply.summaries_of(unit).usage(input).intersects(Usage::CALLING)
            }
            _ => supply.use_of(*goal).is_some_and(|it| it.1.usage.intersects(Usage::CALLING)),
        };
        let next = |goal| {
            let rows = if let Goal::Input(unit, input) = goal {
                supply.summaries_of(unit).rows(input)
            } else {
                &[]
            };
            crate::support::groups::sorted(
                rows.iter().filter(|it| it.steps.is_empty()).map(|it| it.goal).filter(is_called),
                |it| it,
            )
        };
        reachable(is_shown.then_some(Goal::Input(unit, input)), next)
            .find(|it| matches!(it, Goal::Use(..)))
    }

    /// The steps and the goal apply to a value of which only the latent effects are known.
    fn reach_open(&mut self, demand: Demand, from: Vertex) {
        let variable = self.heap.as_variable(from).unwrap_or(Variable::OPEN);
        let account = self.account(demand, Place::Variable(variable));
        let account =
            Account { is_callback: account.is_callback && demand.steps.is_empty(), ..account };
        let keys = demand.steps.keys();
        let written = match self.supply.use_of(demand.goal) {
            Some((_, &Use { kind: UseKind::Write(key), .. })) => Some(key.setter()),
            _ => None,
        };
        let getters = keys.iter().map(|it| if it.is_named() { it.getter() } else { *it });
        for (at, accessor) in
            getters.chain(written).enumerate().filter(|it| self.accessors.contains(&it.1))
        {
            let owner = self.follow(from, &keys[..at]);
            let edge = self.debit(account, EdgeKind::Supplies, Levels::CALL, None);
            let accessor = self.follow(owner, &[accessor]);
            self.edges.push((accessor, edge));
        }
        match (demand.goal, keys.split_last()) {
            (Goal::Input(unit, input), _) if !demand.steps.is_cut => {
                let argument = self.follow(from, demand.steps.keys());
                self.pass_open(account, argument, unit, input);
            }
            (Goal::Use(..), Some((_, before))) if self.supply.usage(demand).is_empty() => {
                let owner = self.follow(from, before);
                self.charge(account, &Tail::Latent(owner), Usage::READS);
            }
            _ => {
                let tail = Tail::Latent(self.follow(from, demand.steps.keys()));
                self.use_value(demand, account, &tail);
                self.on_behalf(demand, &tail);
            }
        }
    }

    /// The project's functions that pass the supplier's value on, between its call and the goal.
    fn forwarders(&self, demand: Demand) -> Vec<CodeId> {
        let (heap, summaries) = (self.heap, self.supply.summaries);
        let own_input = |goal: Goal| match goal {
            Goal::Input(unit, input) if unit == heap.unit => Some(input),
            _ => None,
        };
        let first = self.passed_to.get(demand.supplier).iter().copied();
        let (mut passes, mut last) = (FxHashMap::<Input, Vec<Input>>::default(), Vec::new());
        for input in
            reachable(first, |it| summaries.rows(it).iter().filter_map(|it| own_input(it.goal)))
        {
            for row in summaries.rows(input) {
                last.extend((row.goal == demand.goal).then_some(input));
                own_input(row.goal)
                    .into_iter()
                    .for_each(|inner| passes.entry(inner).or_default().push(input));
            }
        }
        let between = reachable(last, |it| passes.get(&it).into_iter().flatten().copied());
        let mut found =
            Vec::from_iter(between.filter_map(|it| {
                if let Phase::During(code) = it.phase { Some(code) } else { None }
            }));
        found.retain(|&it| {
            self.supply
                .use_of(demand.goal)
                .is_none_or(|(unit, used)| (unit, used.site.code) != (heap.unit, it))
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Records that the site of the goal calls what the supplier has, on the supplier's behalf.
    fn on_behalf(&mut self, demand: Demand, tail: &Tail) {
        let Some((unit, used)) = self.supply.use_of(demand.goal).filter(|_| !demand.steps.is_cut)
        else {
            return;
        };
        let is_shown = unit != self.heap.unit || self.heap.index.is_project;
        if is_shown
            && used.usage.intersects(Usage::CALLING | Usage::KEEPS)
            && self.supply.usage(demand) != Usage::empty()
        {
            let called = self.new_vertex();
            self.connect_tail(tail, edge(called, Transfer::Same, None), Foreign::Functions);
            let guess = (!used.usage.contains(Usage::CALLS)).then_some(Guess::Loose);
            let (heap, forwarders) = (self.heap, self.forwarders(demand));
            let sites = forwarders
                .into_iter()
                .map(|it| (heap.unit, heap.facts.whole(it)))
                .chain([(unit, used.site)]);
            self.on_behalf_calls.extend(sites.map(|(unit, site)| OnBehalfCall {
                called,
                unit,
                site,
                guess,
            }));
        }
    }
}

/// `for_every_member` are the effects that do not depend on the member's name.
fn guess_of(builtin: &Builtin, key: Key, for_every_member: &EffectSet) -> Option<Guess> {
    let is_picked = key == Key::ANY && for_every_member.is_empty();
    operations::guess_of(builtin).or(is_picked.then_some(Guess::UnknownMember))
}
