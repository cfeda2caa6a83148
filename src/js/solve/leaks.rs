//! Adds the flow edges of values that are lost, copied or inspected, and of inheritance that
//! points-to does not follow.

use super::charges::Account;
use super::flow_graph::{Builder, Foreign, Trigger};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{CallId, LeakKind, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{FlowEdge, Levels, Transfer};
use crate::js::summary::Manner;
use crate::js::value::Value;

impl Builder<'_> {
    /// Charges the code at `site` with every effect that is reachable from the variable.
    pub fn lose(&mut self, variable: Variable, site: Site, guess: Guess) {
        let edge = self.trigger(Trigger::now(site, EdgeKind::Supplies), Levels::all(), Some(guess));
        self.connect_with_foreign(variable, edge, Foreign::All);
    }

    pub fn leaks(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        for leak in &facts.leaks {
            match leak.kind {
                LeakKind::Lost(guess) => self.lose(leak.variable, leak.site, guess),
                LeakKind::Copied => self.run_getters(leak.variable, leak.site),
                LeakKind::Inspected => self.inspect(leak.variable, leak.site),
            }
        }
        for &(heir, source, site) in &heap.inheritances {
            self.write_builtins(heir, Key::ANY, site);
            let is_callers =
                heap.values(heir)
                    .iter()
                    .any(|it| it.parameter().is_some() && heap.index.written(*it).is_some())
                    && heap.values(source).iter().any(|&it| {
                        it.builtin().is_some() && !it.is_passed_in() || it.is_untainted()
                    });
            if heap.loses_inherited(heir) || is_callers {
                let trigger = Trigger::now(site, EdgeKind::Supplies);
                let members =
                    self.trigger(trigger, Levels::all() - Levels::CALL, Some(Guess::Loose));
                self.connect_with_foreign(source, members, Foreign::All);
            }
            for setter in heap.setters(heir) {
                let edge = self.trigger(
                    Trigger::now(site, EdgeKind::Calls),
                    Levels::CALL,
                    Some(Guess::UnknownMember),
                );
                self.connect(setter, edge);
            }
            self.hooks(heir, source, site);
        }
        // Members that a callee adds to its argument are followed only if the argument comes
        // straight from an allocation site. Otherwise they are lost at the call.
        let is_unfollowed = |it: &&(Variable, Value)| {
            let is_own_parent = heap.is_this(it.0) && heap.can_hold(it.0.into(), it.1.bare());
            !is_own_parent
                && !self.supply.lifetimes.callers.is_only_handed_through(it.0)
                && (!heap.index.is_direct[it.0]
                    || heap.is_unknown(it.0)
                    || heap.loses_inherited(it.0))
        };
        for &(heir, value) in Vec::from_iter(heap.points.extends.iter().filter(is_unfollowed)) {
            let calls = heap.index.arguments.get(heir).iter().map(|it| it.0);
            let gives = |call: &CallId| {
                heap.callees(*call)
                    .iter()
                    .any(|&it| heap.points.gains.get(it).iter().any(|it| it.1 == value))
            };
            let Some(call) =
                calls.clone().find(gives).or(calls.min().filter(|_| value.is_foreign()))
            else {
                continue;
            };
            let trigger = Trigger::now(facts.calls[call].site, EdgeKind::Supplies);
            let edge = self.trigger(trigger, Levels::DEEP, Some(Guess::Loose));
            match value.object() {
                Some(object) => self.connect(heap.index.home(object), edge),
                None => self.seed_foreign(value, &Default::default(), edge, Foreign::All),
            }
        }
    }

    /// The code reads members without naming them, so any getter may run.
    pub fn run_getters(&mut self, variable: Variable, site: Site) {
        let account = Account { manner: Manner::default(), ..self.account_of(site) };
        self.run_getters_of(self.heap.values(variable), account);
    }

    pub fn run_getters_of(&mut self, values: &[Value], account: Account) {
        let (heap, world) = (self.heap, self.heap.world);
        let is_getter =
            |key: Key| key == Key::from(key.name()).getter() && Key::from(key.name()).is_named();
        let own = values
            .iter()
            .filter_map(|it| it.object())
            .filter(|&it| heap.has_accessor[it])
            .flat_map(|it| heap.fields(it));
        let own = Vec::from_iter(own.filter(|it| is_getter(it.0)).map(|it| it.1));
        let nodes = values.iter().filter_map(|&it| world.node(it)).filter(|it| it.has_authority());
        let foreign =
            nodes.flat_map(|it| &it.members).filter(|it| is_getter(*it.0)).flat_map(|it| it.1);
        let foreign = Vec::from_iter(
            foreign.filter_map(|it| world.node(it.0)).filter(|it| !it.call.is_empty()),
        );
        if !own.is_empty() || !foreign.is_empty() {
            let edge =
                self.debit(account, EdgeKind::Calls, Levels::CALL, Some(Guess::UnknownMember));
            own.into_iter().for_each(|getter| self.connect(getter, edge));
            foreign.into_iter().for_each(|getter| {
                self.seed_causes(&getter.call, Levels::CALL, &Default::default(), edge)
            });
        }
    }

    pub fn inspect(&mut self, variable: Variable, site: Site) {
        let edge = self.inspection(site);
        self.connect_with_foreign(variable, edge, Foreign::All);
    }

    /// An edge by which the code at a site reads members to any depth, and calls none.
    pub fn inspection(&mut self, site: Site) -> FlowEdge {
        let edge = self.trigger(Trigger::now(site, EdgeKind::Performs), Levels::empty(), None);
        FlowEdge { transfer: Transfer::Inspects, ..edge }
    }
}
