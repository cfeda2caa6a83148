//! The rows and the suppliers of calls.

use super::Summariser;
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::js::facts::{Argument, CallId, CallKind, Position};
use crate::js::paths::Steps;
use crate::js::solve::arguments::{function_on, outside_usage};
use crate::js::solve::supply::{Binding, Charged, Demand, SupplierId};
use crate::js::summary::{Goal, Input, Manner, Phase, Row, Usage, UseKind};
use crate::js::value::Referent;

impl Summariser<'_> {
    fn synthetic(&mut self, call: CallId, is_wrapper: bool) -> Charged {
        let made = &mut self.supplies.synthetic;
        let recent = made.iter().rev().take(2).position(|&it| it == (call, is_wrapper));
        made.extend(recent.is_none().then_some((call, is_wrapper)));
        Charged::Synthetic(CodeId::from(
            self.heap.facts.code.len() + made.len() - 1 - recent.unwrap_or(0),
        ))
    }

    pub(super) fn call(&mut self, id: CallId) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let call = &facts.calls[id];
        self.used(call.callee, call.site, Usage::CALLS, || UseKind::Call(Box::new(call.clone())));
        let made = call.result.filter(|_| call.kind == CallKind::Construct);
        let made = made.map(|variable| Argument {
            variable,
            position: Position::Receiver,
            is_callback: false,
        });
        for argument in facts.arguments_of(id).iter().chain(&made) {
            let is_followed = heap.can_carry(argument.variable)
                || !self.lifetimes.origins.of(argument.variable).is_empty();
            if is_followed {
                self.argument(id, argument);
            }
        }
        let manner = Manner { guess: None, is_deferred: call.is_deferred };
        let mut supplier = None;
        for &closure in heap.callees(id) {
            for &root in self.lifetimes.captured.get(closure) {
                let goal = Goal::Input(heap.unit, Input::during(closure, root));
                let receiver =
                    facts.passed_at(id, Position::Receiver).find(|&it| heap.can_be_this(root, it));
                if heap.nesting.encloses(heap.owner(root), call.site.code) {
                    self.row(Input::during(call.site.code, root), Steps::NONE, goal, manner);
                } else if let Some(variable) = receiver {
                    // `handle = () => this.repo.save()` is called on the object that it captures.
                    let receiver =
                        Argument { variable, position: Position::Receiver, is_callback: false };
                    self.pass(id, &receiver, goal, manner, &mut None);
                } else if !heap.wraps(closure, root) {
                    let supplier = *supplier.get_or_insert_with(|| {
                        self.supplier(call.site, call.callee, Charged::Caller, false)
                    });
                    let demand =
                        Demand { manner, binding: Binding::Any, ..self.demand(supplier, goal) };
                    self.seeds.captures.push((demand, root));
                }
            }
        }
    }

    fn argument(&mut self, id: CallId, argument: &Argument) {
        let (heap, facts, variable) = (self.heap, self.heap.facts, argument.variable);
        let call = &facts.calls[id];
        let (is_implicit, mut usage) =
            (call.is_implicit(argument), outside_usage(heap, id, argument));
        let is_input = heap.is_unknown(call.callee)
            && self.paths(call.callee, call.site.code).next().is_some();
        usage.set(Usage::GIVES_TO_INPUT, is_input && !usage.is_empty());
        let is_meant = !is_implicit && (argument.is_callback || call.takes_callbacks);
        // `job.apply(this, all)` is left to what `job` turns out to be.
        let is_relayed =
            is_input && heap.is_only_this(variable) && function_on(heap, id, argument).is_some();
        if !usage.is_empty() && !is_relayed {
            self.lost(
                variable,
                call.site,
                if is_meant && usage.contains(Usage::MAY_CALL) {
                    usage | Usage::CALLS
                } else {
                    usage
                },
            );
        }
        let own = heap.callees(id).iter().flat_map(|&code| {
            facts.parameters_at(code, argument.position).map(move |it| (heap.unit, code, it))
        });
        let foreign = heap.values(call.callee).iter().filter_map(|&it| match it.referent() {
            Referent::Export(unit, _) => {
                Some((unit, heap.world.node(it)?.code?, heap.world.parameters(it)))
            }
            _ => None,
        });
        let foreign = foreign.flat_map(|(unit, code, parameters)| {
            parameters
                .filter(|it| it.position.overlaps(argument.position))
                .map(move |it| (unit, code, it.id))
        });
        let (manner, mut supplier) = (Manner { guess: None, is_deferred: call.is_deferred }, None);
        for (unit, code, parameter) in own.chain(foreign) {
            let (is_own, world) = (unit == heap.unit, heap.world);
            let goal = |phase| Goal::Input(unit, Input { parameter, phase });
            let has = |phase| {
                !is_own && !world.summaries(unit).usage(Input { parameter, phase }).is_empty()
            };
            if is_own || has(Phase::During(code)) {
                self.pass(id, argument, goal(Phase::During(code)), manner, &mut supplier);
            }
            let returns = if is_own {
                self.lifetimes.origins.returns.get(&parameter).map_or(&[][..], |it| it)
            } else {
                world.summaries(unit).returns(parameter)
            };
            for (&steps, result) in
                returns.iter().filter_map(|it| Some((it, heap.index.result(id)?)))
            {
                self.supply(
                    id,
                    argument,
                    Goal::Result(result),
                    Row { steps, goal: Goal::Result(result), manner },
                    &mut supplier,
                );
            }
            if is_implicit {
                continue;
            }
            if has(Phase::Retained) {
                // A top level often only sets up what runs much later, and its importers would inherit that.
                let is_doubtful = facts.code[call.site.code].is_top_level && !is_meant;
                let manner = Manner::DEFERRED.guessing(is_doubtful.then_some(Guess::Loose));
                self.pass(id, argument, goal(Phase::Retained), manner, &mut supplier);
            } else if is_own && self.escape.retained.contains(parameter) {
                self.retain(id, argument, goal(Phase::Retained));
            }
            if (has(Phase::Wrapped) || is_own && self.escape.wrapped.contains(parameter))
                && heap.index.result(id).is_some()
            {
                self.wrap(id, argument, goal(Phase::Wrapped));
            }
        }
    }

    /// The paths of an argument become rows of the caller, and the caller supplies its other values.
    fn pass(
        &mut self,
        call: CallId,
        argument: &Argument,
        goal: Goal,
        manner: Manner,
        supplier: &mut Option<SupplierId>,
    ) {
        let code = self.heap.facts.calls[call].site.code;
        for path in self.paths(argument.variable, code) {
            self.row(Input::during(code, path.root), path.steps, goal, manner);
        }
        self.supply(call, argument, goal, Row { steps: Steps::NONE, goal, manner }, supplier);
    }

    fn supply(
        &mut self,
        id: CallId,
        argument: &Argument,
        goal: Goal,
        row: Row,
        supplier: &mut Option<SupplierId>,
    ) {
        let (heap, variable) = (self.heap, argument.variable);
        let call = &heap.facts.calls[id];
        // A method is already analysed with the object that it is defined on as `this`.
        let is_own_this = argument.position == Position::Receiver && heap.is_only_this(variable);
        if !is_own_this && (heap.is_potent(variable) || heap.is_open(variable)) {
            let is_callback = argument.is_callback || call.takes_callbacks;
            // A dependency is answered for as a whole, so one site in each function will do.
            let way = (call.site.code, row, is_callback, heap.is_part_of_this[variable]);
            let is_known = !heap.index.is_project && !heap.is_open(variable);
            if is_known && !self.supplied.insert((way, heap.values(variable))) {
                return;
            }
            let supplier = *supplier.get_or_insert_with(|| {
                self.supplier(call.site, variable, Charged::Caller, is_callback)
            });
            self.seeds.passed.push((
                Demand { steps: row.steps, manner: row.manner, ..self.demand(supplier, goal) },
                variable,
            ));
        }
    }

    /// What the unit's own function does later with an argument counts for the file that passes it, and
    /// for no caller.
    fn retain(&mut self, id: CallId, argument: &Argument, goal: Goal) {
        let (site, variable) = (self.heap.facts.calls[id].site, argument.variable);
        for path in self.paths(variable, site.code) {
            self.row(
                Input { parameter: path.root, phase: Phase::Retained },
                path.steps,
                goal,
                Manner::DEFERRED,
            );
        }
        if self.heap.is_potent(variable) || self.heap.is_open(variable) {
            let charged = self.synthetic(id, false);
            let supplier = self.supplier(site, variable, charged, argument.is_callback);
            self.seeds.passed.push((
                Demand { manner: Manner::DEFERRED, ..self.demand(supplier, goal) },
                variable,
            ));
        }
    }

    /// The wrapper that a call returns around an argument counts as the caller's own function.
    fn wrap(&mut self, id: CallId, argument: &Argument, goal: Goal) {
        let (site, variable) = (self.heap.facts.calls[id].site, argument.variable);
        let mut is_kept = false;
        for path in self.paths(variable, site.code) {
            let phase = if self.lifetimes.hands_back(id, path.root) {
                Phase::Wrapped
            } else {
                Phase::Retained
            };
            is_kept |= phase == Phase::Retained;
            self.row(Input { parameter: path.root, phase }, path.steps, goal, Manner::default());
        }
        if is_kept || self.heap.is_potent(variable) || self.heap.is_open(variable) {
            let charged = self.synthetic(id, true);
            let supplier = self.supplier(site, variable, charged, argument.is_callback);
            let demand = self.demand(supplier, goal);
            (if is_kept { &mut self.seeds.supplied } else { &mut self.seeds.passed })
                .push((demand, variable));
        }
    }
}
