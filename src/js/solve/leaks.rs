//! Adds the flow edges of values that are lost, copied or inspected, and of inheritance that
//! points-to does not follow.

use super::charges::Account;
use super::flow_graph::{Builder, Foreign, Trigger, edge};
use super::subclasses::{constructor_sites, heirs_of};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{CallId, LeakKind, Merge, Position, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{FlowEdge, Levels, Transfer, Vertex};
use crate::js::summary::Manner;
use crate::js::value::Value;
use crate::js::world::values;
use std::cell::OnceCell;

impl Builder<'_> {
    /// Charges the code at `site` with every effect that is reachable from the variable.
    pub fn lose(&mut self, variable: Variable, site: Site, guess: Guess) {
        let edge = self.trigger(Trigger::now(site, EdgeKind::Supplies), Levels::all(), Some(guess));
        self.connect_with_foreign(variable, edge, Foreign::All);
    }

    pub fn leaks(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let heirs = OnceCell::new();
        for leak in &facts.leaks {
            match leak.kind {
                LeakKind::Implicit(owner, _) => {
                    let heirs = heirs.get_or_init(|| heirs_of(heap));
                    for site in
                        constructor_sites(heap, owner, heirs, leak.site).unwrap_or(vec![leak.site])
                    {
                        self.lose(leak.variable, site, Guess::Loose);
                    }
                }
                LeakKind::Lost(guess) => self.lose(leak.variable, leak.site, guess),
                LeakKind::Awaited | LeakKind::Converted => {}
                LeakKind::Copied => self.run_getters(leak.variable, leak.site),
                LeakKind::Inspected => self.inspect(leak.variable, leak.site),
            }
        }
        for &Merge { heir, source, site, is_copy } in &heap.inheritances {
            self.write_builtins(heir, Key::ANY, site);
            let is_callers =
                heap.values(heir)
                    .iter()
                    .any(|it| it.parameter().is_some() && heap.index.written(*it).is_some())
                    && heap.values(source).iter().any(|&it| {
                        it.builtin().is_some() && !it.is_passed_in() || it.is_untainted()
                    });
            if heap.loses_inherited(heir, is_copy) || is_callers {
                let trigger = Trigger::now(site, EdgeKind::Supplies);
                let members =
                    self.trigger(trigger, Levels::all() - Levels::CALL, Some(Guess::Loose));
                self.connect_with_foreign(source, members, Foreign::All);
            }
            for setter in heap.setters(heir).filter(|_| is_copy) {
                let edge = self.trigger(
                    Trigger::now(site, EdgeKind::Calls),
                    Levels::CALL,
                    Some(Guess::UnknownMember),
                );
                self.connect(setter, edge);
                let functions =
                    heap.values_at(setter).iter().filter_map(|&it| heap.index.function(it));
                let stored = functions.filter_map(|it| self.open.stored.get(&it));
                let lost = FlowEdge { transfer: Transfer::Triggers(Levels::all()), ..edge };
                self.edges.extend(stored.map(|&it| (it, lost)));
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
                    || heap.loses_inherited(it.0, true))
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
            self.lose_members(value, call);
        }
        facts.calls.indices().for_each(|call| self.fill_untracked(call));
    }

    fn lose_members(&mut self, value: Value, call: CallId) {
        let (heap, site) = (self.heap, self.heap.facts.calls[call].site);
        let edge =
            self.trigger(Trigger::now(site, EdgeKind::Supplies), Levels::DEEP, Some(Guess::Loose));
        match value.object() {
            Some(object) => self.connect(heap.index.home(object), edge),
            None => self.seed_foreign(value, &Default::default(), edge, Foreign::All),
        }
    }

    /// What a callee adds to an argument that has no variable, as in `install(JSON.parse(text))`.
    fn fill_untracked(&mut self, id: CallId) {
        let (heap, facts, call) = (self.heap, self.heap.facts, &self.heap.facts.calls[id]);
        let is_untracked = |position| {
            matches!(position, Position::At(at) if at < call.count.into())
                && facts.passed_at(id, position).next().is_none()
        };
        let (mut gained, mut sources) = (Vec::new(), Vec::new());
        let own = heap.callees(id).iter().flat_map(|&it| heap.points.gains.get(it));
        for &(_, value) in own.filter(|it| is_untracked(it.0)) {
            match heap.index.parameter(value) {
                Some((_, position)) => sources.push(position),
                None => gained.push(value),
            }
        }
        let foreign = heap.values(call.callee).iter().flat_map(|&it| heap.world.parameters(it));
        for parameter in foreign.filter(|it| is_untracked(it.position)) {
            gained.extend(values(Some(&parameter.gains)));
            sources.extend(&parameter.gains_from);
        }
        gained.into_iter().for_each(|it| self.lose_members(it, id));
        for source in sources.into_iter().flat_map(|it| facts.passed_at(id, it)) {
            self.lose(source, call.site, Guess::Loose);
        }
    }

    /// The code reads members without naming them, so any getter may run.
    pub fn run_getters(&mut self, variable: Variable, site: Site) {
        let account = Account { manner: Manner::default(), ..self.account_of(site) };
        self.run_getters_of(self.heap.values(variable), account);
    }

    pub fn run_getters_of(&mut self, values: &[Value], account: Account) {
        let getters = Vec::from_iter(values.iter().filter_map(|it| self.getters_of(it.bare())));
        if !getters.is_empty() {
            let edge =
                self.debit(account, EdgeKind::Calls, Levels::CALL, Some(Guess::UnknownMember));
            self.edges.extend(getters.into_iter().map(|it| (it, edge)));
        }
    }

    /// One vertex for all the getters of a value, since a module can have one for each export.
    fn getters_of(&mut self, value: Value) -> Option<Vertex> {
        let (heap, world) = (self.heap, self.heap.world);
        let own = value.object().filter(|&it| heap.has_accessor[it]);
        let node = world.node(value).filter(|it| it.has_authority());
        if own.is_none() && node.is_none() {
            return None;
        }
        if let Some(&known) = self.getters.get(&value) {
            return Some(known);
        }
        let all = edge(self.new_vertex(), Transfer::Same, None);
        for (_, field) in
            own.into_iter().flat_map(|it| heap.fields(it)).filter(|it| it.0.is_named_getter())
        {
            self.connect(field, all);
        }
        let members =
            node.into_iter().flat_map(|it| &it.members).filter(|it| it.0.is_named_getter());
        for &(getter, _) in members.flat_map(|it| it.1) {
            let call = world.node(getter).map_or(&[][..], |it| world.causes(getter, it.call));
            self.seed_causes(call, Levels::CALL, &Default::default(), all);
        }
        Some(*self.getters.entry(value).or_insert(all.to))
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
