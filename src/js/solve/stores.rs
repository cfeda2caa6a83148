//! Adds the flow edges of objects and stores, and the field-based vertices that match members by
//! name.

use super::flow_graph::{Builder, Foreign, NamedField, Trigger, edge};
use super::operations;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectKind, Site, Store, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Transfer, Vertex};
use crate::js::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

/// With more functions of one name than this, a match by that name is a guess.
const MOST_NAMESAKES: usize = 2;

/// Whether members of this key are matched by name.
pub fn is_field_based(key: Key) -> bool {
    let name = Key::from(key.name());
    (name.is_named() || key == Key::ITEM.getter())
        && !matches!(key, Key::PROTOTYPE | Key::CONSTRUCTOR)
}

impl Builder<'_> {
    /// A function has the effects of its body and its result, and an object those of its members.
    pub fn objects(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut namesakes: FxHashMap<Key, usize> = FxHashMap::default();
        for (key, field) in facts.objects.indices().flat_map(|it| heap.fields(it)) {
            *namesakes.entry(key).or_default() += usize::from(
                heap.values_at(field).iter().any(|&it| heap.index.function(it).is_some()),
            );
        }
        let mut exposed = FxHashSet::default();
        for (id, object) in facts.objects.iter_enumerated() {
            let home = Vertex::from(object.home);
            if let ObjectKind::Function(code) = object.kind {
                self.edges.push((self.body(code), edge(home, Transfer::Same, None)));
                facts.code[code].result.into_iter().for_each(|it| {
                    self.connect_with_foreign(it, edge(home, Transfer::Returns, None), Foreign::All)
                });
            }
            let is_heir = heap.is_heir(id);
            for (key, field) in heap.fields(id).filter(|it| it.0 != Key::CONSTRUCTOR) {
                self.connect_with_foreign(
                    field,
                    edge(home, Transfer::Contains, None),
                    Foreign::All,
                );
                if self.has_escaped[id] && is_field_based(key) {
                    let is_crowded =
                        namesakes.get(&key).is_some_and(|&count| count > MOST_NAMESAKES);
                    let guess =
                        self.name_match_guess(key).or(is_crowded.then_some(Guess::NameMatch));
                    let all = self.named_field(key, |named_field| &mut named_field.all);
                    self.connect_with_foreign(
                        field,
                        edge(all, Transfer::Same, guess),
                        Foreign::All,
                    );
                    self.expose_by_name(field, &mut exposed);
                }
                if is_heir && is_field_based(key) {
                    let overriding =
                        self.named_field(key, |named_field| &mut named_field.overriding);
                    self.connect_with_foreign(
                        field,
                        edge(overriding, Transfer::Same, Some(Guess::NameMatch)),
                        Foreign::All,
                    );
                }
            }
        }
        for &(object, key, source) in &facts.members {
            self.keep(source, heap.field(object, key));
        }
        facts.stores.iter().for_each(|store| self.store(store, &mut exposed));
    }

    fn named_field(
        &mut self,
        key: Key,
        part: fn(&mut NamedField) -> &mut Option<Vertex>,
    ) -> Vertex {
        let next = Vertex(self.vertices);
        let vertex = *part(self.named_fields.entry(key).or_default()).get_or_insert(next);
        self.vertices += u32::from(vertex == next);
        vertex
    }

    /// Adds the functions of a foreign object that is no longer followed to the field-based
    /// vertices.
    fn expose_by_name(&mut self, vertex: Vertex, exposed: &mut FxHashSet<Value>) {
        let world = self.heap.world;
        for value in self
            .heap
            .values_at(vertex)
            .into_iter()
            .filter(|&it| world.is_followed(it) && exposed.insert(it.bare()))
        {
            let trail = self.trails.of(vertex, value);
            for (key, member) in world.listed_members(value) {
                if !world.is_ambiguous(key)
                    && world.is_function(member)
                    && world.has_authority(member)
                {
                    let all = self.named_field(key, |named_field| &mut named_field.all);
                    self.seed_foreign(
                        member,
                        &trail,
                        edge(all, Transfer::Same, None),
                        Foreign::Functions,
                    );
                }
            }
        }
    }

    /// If `source` holds a parameter, the arguments of all its callers flow into the field.
    fn keep(&mut self, source: Variable, field: Option<Vertex>) {
        for (parameter, field) in self.heap.parameters(source).filter_map(|it| Some((it, field?))) {
            let passed = self.passed_for(parameter);
            self.edges.push((passed, edge(field, Transfer::Same, Some(Guess::Loose))));
        }
    }

    fn store(&mut self, store: &Store, exposed: &mut FxHashSet<Value>) {
        let (heap, key) = (self.heap, store.key);
        if !store.is_implied {
            self.write_builtins(store.base, key, store.site);
            self.use_member(store.base, store.site, Transfer::Triggers(Levels::HELD));
        }
        let Some(source) = store.source else { return };
        heap.objects(store.base).for_each(|object| self.keep(source, heap.field(object, key)));
        if heap.is_unknown(store.base) && is_field_based(key) {
            let (unresolved_stores, all) = (
                self.named_field(key, |named_field| &mut named_field.unresolved_stores),
                self.named_field(key, |named_field| &mut named_field.all),
            );
            for named_field in [unresolved_stores, all] {
                self.connect_with_foreign(
                    source,
                    edge(named_field, Transfer::Same, self.name_match_guess(key)),
                    Foreign::All,
                );
            }
            self.expose_by_name(source.into(), exposed);
        }
        if heap.loses(store) && store.base != Variable::OPEN {
            self.lose(source, store.site, Guess::Loose);
            self.store_in_foreign(store, source);
        }
    }

    pub fn write_builtins(&mut self, base: Variable, key: Key, site: Site) {
        let heap = self.heap;
        for &value in heap.values(base).iter().filter(|it| !it.is_inherited()) {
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
