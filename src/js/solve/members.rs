//! The steps of objects, loads and stores, and the matching of members by name.

use super::network::{Builder, Foreign, Pool, Trigger, step};
use super::operations;
use super::parameters::is_pick;
use crate::facts::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::ids::IdVec;
use crate::js::facts::{CallId, LeakKind, Load, ObjectId, ObjectKind, Site, Store, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Holder, Levels, Relation, Step};
use crate::js::signature::Read;
use crate::js::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

/// With more functions of one name than this, a match by that name is a guess.
const MOST_NAMESAKES: usize = 2;

/// Whether members of this key are matched by name.
pub fn is_pooled(key: Key) -> bool {
    let name = Key::from(key.name());
    (name.is_named() || key == Key::ITEM.getter())
        && !matches!(key, Key::PROTOTYPE | Key::CONSTRUCTOR)
}

impl Builder<'_> {
    /// A function has the effects of its body and its result, and an object those of its members.
    pub fn objects(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut namesakes: FxHashMap<Key, usize> = FxHashMap::default();
        for (key, cell) in facts.objects.ids().flat_map(|it| heap.cells(it)) {
            *namesakes.entry(key).or_default() +=
                usize::from(heap.held(cell).iter().any(|&it| heap.index.function(it).is_some()));
        }
        let mut published = FxHashSet::default();
        for (id, object) in facts.objects.iter() {
            let home = Holder::from(object.home);
            if let ObjectKind::Function(code) = object.kind {
                self.steps.push((self.body(code), step(home, Relation::Same, None)));
                facts.code[code].result.into_iter().for_each(|it| {
                    self.feed(it, step(home, Relation::Returns, None), Foreign::All)
                });
            }
            let is_heir = heap.values(object.home).iter().any(|it| it.is_inherited());
            for (key, cell) in heap.cells(id).filter(|it| it.0 != Key::CONSTRUCTOR) {
                self.feed(cell, step(home, Relation::Contains, None), Foreign::All);
                if self.has_escaped[id] && is_pooled(key) {
                    let is_crowded =
                        namesakes.get(&key).is_some_and(|&count| count > MOST_NAMESAKES);
                    let guess = self.doubt(key).or(is_crowded.then_some(Guess::NameMatch));
                    let all = self.pool(key, |pool| &mut pool.all);
                    self.feed(cell, step(all, Relation::Same, guess), Foreign::All);
                    self.publish(cell, &mut published);
                }
                if is_heir && is_pooled(key) {
                    let overriding = self.pool(key, |pool| &mut pool.overriding);
                    self.feed(
                        cell,
                        step(overriding, Relation::Same, Some(Guess::NameMatch)),
                        Foreign::All,
                    );
                }
            }
        }
        for &(object, key, source) in &facts.members {
            self.keep(source, heap.cell(object, key));
        }
        facts.stores.values().for_each(|store| self.store(store, &mut published));
    }

    fn pool(&mut self, key: Key, part: fn(&mut Pool) -> &mut Option<Holder>) -> Holder {
        let next = Holder(self.holders);
        let holder = *part(self.pools.entry(key).or_default()).get_or_insert(next);
        self.holders += u32::from(holder == next);
        holder
    }

    /// The members of a foreign object that is no longer followed are matched by name too.
    fn publish(&mut self, holder: Holder, published: &mut FxHashSet<Value>) {
        let world = self.heap.world;
        for value in self
            .heap
            .held(holder)
            .into_iter()
            .filter(|&it| world.is_followed(it) && published.insert(it.bare()))
        {
            let trail = self.trails.of(holder, value);
            for (key, member) in world.listed_members(value) {
                if !world.is_doubtful(key) && world.is_function(member) && world.is_potent(member) {
                    let all = self.pool(key, |pool| &mut pool.all);
                    self.feed_foreign(
                        member,
                        &trail,
                        step(all, Relation::Same, None),
                        Foreign::Functions,
                    );
                }
            }
        }
    }

    /// What callers pass for a parameter that is stored goes into the cell, for all of them alike.
    fn keep(&mut self, source: Variable, cell: Option<Holder>) {
        for (parameter, cell) in self.heap.parameters(source).filter_map(|it| Some((it, cell?))) {
            let passed = self.passed_for(parameter);
            self.steps.push((passed, step(cell, Relation::Same, Some(Guess::Loose))));
        }
    }

    fn store(&mut self, store: &Store, published: &mut FxHashSet<Value>) {
        let (heap, key) = (self.heap, store.key);
        if !store.is_implied {
            self.write_builtins(store.base, key, store.site);
            self.use_member(store.base, store.site, Relation::Triggers(Levels::HELD));
        }
        let Some(source) = store.source else { return };
        heap.objects(store.base).for_each(|object| self.keep(source, heap.cell(object, key)));
        if heap.is_unknown(store.base) && is_pooled(key) {
            let (planted, all) =
                (self.pool(key, |pool| &mut pool.planted), self.pool(key, |pool| &mut pool.all));
            for pool in [planted, all] {
                self.feed(source, step(pool, Relation::Same, self.doubt(key)), Foreign::All);
            }
            self.publish(source.into(), published);
        }
        if heap.loses(store) && store.base != Variable::OPEN {
            self.lose(source, store.site, Guess::Loose);
            self.plant_abroad(store, source);
        }
    }

    fn write_builtins(&mut self, base: Variable, key: Key, site: Site) {
        let heap = self.heap;
        for &value in heap.values(base).iter().filter(|it| !it.is_inherited()) {
            let Some((id, builtin)) =
                value.builtin().zip(heap.world.builtin(value)).filter(|it| it.1.is_potent)
            else {
                continue;
            };
            let is_picked = key == Key::ANY && builtin.set.is_empty();
            let guess = operations::guess_of(builtin).or(is_picked.then_some(Guess::UnknownMember));
            let step = self.trigger(
                Trigger { site, kind: EdgeKind::Performs, is_now: true },
                Levels::CALL,
                guess,
            );
            self.operate(
                operations::of_store(heap.world, id, key),
                Levels::CALL,
                &self.trails.of(base, value),
                step,
            );
        }
    }

    /// The code is charged with all that can be had from the variable.
    pub fn lose(&mut self, variable: Variable, site: Site, guess: Guess) {
        let step = self.trigger(
            Trigger { site, kind: EdgeKind::Supplies, is_now: true },
            Levels::all(),
            Some(guess),
        );
        self.feed(variable, step, Foreign::All);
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
        let sites: FxHashMap<_, _> =
            facts.merges.iter().rev().map(|it| ((it.heir, it.source), it.site)).collect();
        for &(heir, source) in &heap.points.inherits {
            let Some(site) =
                sites.get(&(heir, source)).copied().or_else(|| self.passing(heir, source))
            else {
                continue;
            };
            self.write_builtins(heir, Key::ANY, site);
            let is_callers = heap
                .values(heir)
                .iter()
                .any(|it| it.parameter().is_some() && heap.index.written(*it).is_some())
                && heap
                    .values(source)
                    .iter()
                    .any(|&it| it.builtin().is_some() && !it.is_lent() || it.is_local());
            if heap.loses_inherited(heir) || is_callers {
                let trigger = Trigger { site, kind: EdgeKind::Supplies, is_now: true };
                let members =
                    self.trigger(trigger, Levels::all() - Levels::CALL, Some(Guess::Loose));
                self.feed(source, members, Foreign::All);
            }
            for setter in heap.setters(heir) {
                let step = self.trigger(
                    Trigger { site, kind: EdgeKind::Calls, is_now: true },
                    Levels::CALL,
                    Some(Guess::UnknownMember),
                );
                self.lead(setter, step);
            }
            self.hooks(heir, source, site);
        }
        // What a function gives to its argument is followed only into an object that is made nearby.
        let is_unfollowed = |it: &&(Variable, Value)| {
            !heap.index.is_direct[it.0] || heap.is_unknown(it.0) || heap.loses_inherited(it.0)
        };
        for &(heir, value) in heap.points.extends.iter().filter(is_unfollowed) {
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
            let trigger =
                Trigger { site: facts.calls[call].site, kind: EdgeKind::Supplies, is_now: true };
            let step = self.trigger(trigger, Levels::DEEP, Some(Guess::Loose));
            match value.object() {
                Some(object) => self.lead(heap.index.home(object), step),
                None => self.feed_foreign(value, &Default::default(), step, Foreign::All),
            }
        }
    }

    /// The call that passes both to a function that makes one inherit from the other.
    fn passing(&self, heir: Variable, source: Variable) -> Option<Site> {
        let facts = self.heap.facts;
        let mut calls = self.heap.index.arguments.get(heir).iter().map(|it| it.0);
        calls
            .find(|&call| facts.arguments_of(call).iter().any(|it| it.variable == source))
            .map(|it| facts.calls[it].site)
    }

    /// The code reads members without naming them.
    fn run_getters(&mut self, variable: Variable, site: Site) {
        let (heap, world) = (self.heap, self.heap.world);
        let is_getter =
            |key: Key| key == Key::from(key.name()).getter() && Key::from(key.name()).is_named();
        let own = heap
            .objects(variable)
            .filter(|&it| heap.has_accessor[it])
            .flat_map(|it| heap.cells(it));
        let own = Vec::from_iter(own.filter(|it| is_getter(it.0)).map(|it| it.1));
        let nodes = heap
            .values(variable)
            .iter()
            .filter_map(|&it| world.node(it))
            .filter(|it| it.is_potent());
        let foreign =
            nodes.flat_map(|it| &it.members).filter(|it| is_getter(*it.0)).flat_map(|it| it.1);
        let foreign = Vec::from_iter(
            foreign.filter_map(|it| world.node(it.0)).filter(|it| !it.call.is_empty()),
        );
        if !own.is_empty() || !foreign.is_empty() {
            let step = self.trigger(
                Trigger { site, kind: EdgeKind::Calls, is_now: true },
                Levels::CALL,
                Some(Guess::UnknownMember),
            );
            own.into_iter().for_each(|getter| self.lead(getter, step));
            foreign.into_iter().for_each(|getter| {
                self.causes(&getter.call, Levels::CALL, &Default::default(), step)
            });
        }
    }

    pub fn inspect(&mut self, variable: Variable, site: Site) {
        let step = self.trigger(
            Trigger { site, kind: EdgeKind::Performs, is_now: true },
            Levels::empty(),
            None,
        );
        self.feed(variable, Step { relation: Relation::Inspects, ..step }, Foreign::All);
    }

    pub fn loads(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut last_reader: IdVec<Variable, Option<CodeId>> =
            vec![None; facts.variables as usize].into();
        for load in facts.loads.values() {
            let is_wanted = heap.index.is_used[load.target];
            self.load_foreign(load, is_wanted);
            let is_use = !load.is_implied
                && !load.key.is_accessor()
                && (is_wanted || !load.key.is_intrinsic());
            if is_use && last_reader[load.base].replace(load.site.code) != Some(load.site.code) {
                self.use_member(load.base, load.site, Relation::Consults(Levels::HELD));
            }
            if is_wanted {
                self.load_own(load);
            } else if load.key == Key::ANY && heap.is_open[load.base.into()] {
                let step = self.trigger(
                    Trigger { site: load.site, kind: EdgeKind::Performs, is_now: true },
                    Levels::empty(),
                    None,
                );
                self.lead(load.base, Step { relation: Relation::Inspects, ..step });
            }
        }
    }

    /// Any use of a member counts for all that an unfollowed foreign object in the base allows.
    fn use_member(&mut self, base: Variable, site: Site, relation: Relation) {
        if self.heap.is_open[base.into()] {
            let step = self.trigger(
                Trigger { site, kind: EdgeKind::Calls, is_now: true },
                Levels::HELD,
                Some(Guess::Loose),
            );
            self.lead(base, Step { relation, ..step });
        }
    }

    fn load_own(&mut self, load: &Load) {
        let (heap, target, key) = (self.heap, Holder::from(load.target), load.key);
        let picked = Some(Guess::UnknownMember);
        heap.computed_cells(load)
            .for_each(|cell| self.feed(cell, step(target, Relation::Same, picked), Foreign::All));
        if key == Key::ANY {
            self.run_getters(load.base, load.site);
        }
        if is_pick(key) {
            let is_listed = |it: ObjectId| heap.facts.objects[it].kind == ObjectKind::Collection;
            if heap.is_open[load.base.into()]
                || key == Key::ANY && !heap.objects(load.base).all(is_listed)
            {
                self.lead(load.base, step(target, Relation::MemberOf, picked));
            }
        }
        if !is_pooled(key) {
            return;
        }
        let (pool, is_this) =
            (self.pools.get(&key).copied().unwrap_or_default(), heap.is_this(load.base));
        let is_unknown = heap.is_unknown(load.base) || is_this && heap.lacks(load);
        let matched = if is_unknown {
            pool.all
        } else {
            pool.planted.filter(|_| heap.can_be_planted(load.base, self.has_escaped))
        };
        let found = [matched, pool.overriding.filter(|_| heap.can_be_overridden(load))];
        self.steps.extend(
            found.into_iter().flatten().map(|pool| (pool, step(target, Relation::Same, None))),
        );
        if key.is_named()
            && !key.is_intrinsic()
            && (is_unknown
                || heap.lacks(load)
                    && heap.values(load.target).iter().all(|it| !heap.world.is_potent(*it)))
        {
            let read =
                Read { site: load.site, is_called: !heap.index.calls.get(load.target).is_empty() };
            let known = self.reads.entry(key).or_insert(read);
            if read.is_called && !known.is_called {
                *known = read;
            }
        }
    }

    fn load_foreign(&mut self, load: &Load, is_wanted: bool) {
        let (heap, world) = (self.heap, self.heap.world);
        for &value in heap.values(load.base).iter().filter(|&&it| world.is_potent(it)) {
            let trail = self.trails.of(load.base, value);
            let trigger = |kind| Trigger { site: load.site, kind, is_now: true };
            if let Some((id, builtin)) = value.builtin().zip(world.builtin(value)) {
                let is_own_module = value.is_inherited() && id == world.model.common_js;
                let operation = operations::of_load(world, id, load, is_wanted);
                if !is_own_module && (!operation.effects.is_empty() || operation.blind.is_some()) {
                    let is_picked = load.key == Key::ANY && builtin.get.is_empty();
                    let guess =
                        operations::guess_of(builtin).or(is_picked.then_some(Guess::UnknownMember));
                    let step = self.trigger(trigger(EdgeKind::Performs), Levels::CALL, guess);
                    self.operate(operation, Levels::CALL, &trail, step);
                }
            }
            let Some(node) = world.node(value) else { continue };
            if !node.held.is_empty() && !load.is_implied && !load.key.is_accessor() {
                let step = self.trigger(trigger(EdgeKind::Calls), Levels::HELD, Some(Guess::Loose));
                self.causes(&node.held, Levels::HELD, &trail, step);
            }
            let picked = step(load.target.into(), Relation::MemberOf, Some(Guess::UnknownMember));
            if is_wanted && node.picks(load.key) {
                self.causes(&node.inside, Levels::INSIDE, &trail, picked);
            }
        }
    }
}
