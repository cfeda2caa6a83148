//! Adds the flow edges of objects and stores.

use super::flow_graph::{Builder, Foreign, Trigger, edge};
use super::shared_builtins::SharedVia;
use super::{OnBehalfCall, operations};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectKind, Site, Store, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Transfer, Vertex};
use crate::js::value::{Referent, Value};

impl Builder<'_> {
    /// A function has the effects of its body and its result, and an object those of its members.
    pub fn objects(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        for (id, object) in facts.objects.iter_enumerated() {
            let home = Vertex::from(object.home);
            if let ObjectKind::Function(code) = object.kind {
                self.edges.push((self.body(code), edge(home, Transfer::Same, None)));
                facts.code[code].result.into_iter().for_each(|it| {
                    self.connect_with_foreign(it, edge(home, Transfer::Returns, None), Foreign::All)
                });
            }
            for (key, field) in heap.fields(id).filter(|it| it.0 != Key::CONSTRUCTOR) {
                self.connect_with_foreign(
                    field,
                    edge(home, Transfer::containing(key), None),
                    Foreign::All,
                );
            }
        }
        for it in heap.dropped.iter().filter(|it| it.value.is_foreign()) {
            let trail = self.trails.of(it.source, it.value);
            self.seed_foreign(it.value, &trail, edge(it.at, Transfer::Same, None), Foreign::All);
        }
        facts.stores.iter().for_each(|store| self.store(store));
    }

    fn store(&mut self, store: &Store) {
        if !store.is_implied() {
            self.write_builtins(store.base, store.key, store.site);
            self.use_member(store.base, store.site, Transfer::Triggers(Levels::HELD));
        }
        // A bundle's loader hands out the exports of its modules, and runs none.
        let is_bundled = store.base == Variable::OPEN && store.key == Key::EXPORTS;
        if let Some(source) =
            store.source.filter(|_| self.heap.loses(store) && !is_bundled && !self.is_patch(store))
        {
            self.lose(source, store.site, Guess::Loose);
            self.store_in_dependency(store, source);
            if self.heap.values(store.base).contains(&self.heap.world.model.global.into()) {
                for value in self.foreign_values(source) {
                    self.share(
                        SharedVia::Global(store.key),
                        value,
                        &self.trails.of(source, value),
                        store.site,
                    );
                }
            }
        }
    }

    /// `process.chdir = function …` runs nothing. The function counts for its own package, which is said
    /// to patch the built-in. Nor does it run anything to put the original back.
    fn is_patch(&self, store: &Store) -> bool {
        let (heap, world) = (self.heap, self.heap.world);
        let is_module = |&it: &Value| world.is_module(it) && world.has_member(it, store.key);
        let is_original = |it: Value| {
            let owners = heap.values(store.base).iter().filter_map(|it| it.builtin());
            owners.filter_map(|it| world.listed_member(it, store.key)).eq(it.builtin())
        };
        let is_function = |&it: &Value| heap.index.function(it).is_some() || is_original(it);
        let are_all = |variable, test: &dyn Fn(&Value) -> bool| {
            !heap.is_unknown(variable)
                && !heap.values(variable).is_empty()
                && heap.values(variable).iter().all(test)
        };
        are_all(store.base, &is_module) && store.source.is_some_and(|it| are_all(it, &is_function))
    }

    /// `hooks.onSave = save` is called on this unit's behalf, if the dependency calls a member of that name.
    fn store_in_dependency(&mut self, store: &Store, source: Variable) {
        let heap = self.heap;
        for base in heap.values(store.base).iter().filter(|it| !it.is_inherited()) {
            if let Referent::Export(unit, _) = base.referent()
                && let Some(&(site, true)) =
                    heap.world.signature(unit).unknown_reads.get(&store.key)
            {
                let called = self.new_vertex();
                self.connect_with_foreign(
                    source,
                    edge(called, Transfer::Same, None),
                    Foreign::Functions,
                );
                self.on_behalf_calls.push(OnBehalfCall { called, unit, site, guess: None });
            }
        }
    }

    pub fn write_builtins(&mut self, base: Variable, key: Key, site: Site) {
        let heap = self.heap;
        for value in self.foreign_values(base).into_iter().filter(|it| !it.is_inherited()) {
            let Some((id, builtin)) =
                value.builtin().zip(heap.world.builtin(value)).filter(|it| it.1.has_authority)
            else {
                continue;
            };
            let is_picked = key == Key::ANY && builtin.set.is_empty();
            let guess = operations::guess_of(builtin).or(is_picked.then_some(Guess::UnknownMember));
            let edge = self.trigger(Trigger::now(site, EdgeKind::Performs), Levels::CALL, guess);
            self.seed_operation(
                operations::of_store(heap.world, id, key),
                Levels::CALL,
                &self.trails.of(base, value),
                edge,
            );
        }
    }
}
