//! The steps of objects and stores, and the pools in which members are matched by name.

use super::network::{Builder, Foreign, Pool, Trigger, step};
use super::operations;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectKind, Site, Store, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Holder, Levels, Relation};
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
        for (key, cell) in facts.objects.indices().flat_map(|it| heap.cells(it)) {
            *namesakes.entry(key).or_default() +=
                usize::from(heap.held(cell).iter().any(|&it| heap.index.function(it).is_some()));
        }
        let mut published = FxHashSet::default();
        for (id, object) in facts.objects.iter_enumerated() {
            let home = Holder::from(object.home);
            if let ObjectKind::Function(code) = object.kind {
                self.steps.push((self.body(code), step(home, Relation::Same, None)));
                facts.code[code].result.into_iter().for_each(|it| {
                    self.feed(it, step(home, Relation::Returns, None), Foreign::All)
                });
            }
            let is_heir = heap.is_heir(id);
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
        facts.stores.iter().for_each(|store| self.store(store, &mut published));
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

    pub fn write_builtins(&mut self, base: Variable, key: Key, site: Site) {
        let heap = self.heap;
        for &value in heap.values(base).iter().filter(|it| !it.is_inherited()) {
            let Some((id, builtin)) =
                value.builtin().zip(heap.world.builtin(value)).filter(|it| it.1.is_potent)
            else {
                continue;
            };
            let is_picked = key == Key::ANY && builtin.set.is_empty();
            let guess = operations::guess_of(builtin).or(is_picked.then_some(Guess::UnknownMember));
            let step = self.trigger(Trigger::now(site, EdgeKind::Performs), Levels::CALL, guess);
            self.operate(
                operations::of_store(heap.world, id, key),
                Levels::CALL,
                &self.trails.of(base, value),
                step,
            );
        }
    }
}
