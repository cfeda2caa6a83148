//! A member that is not found can have been stored where points-to does not follow it:
//!
//! ```js
//! JSON.parse(text).db = db;   // under its own name
//! set(all, 'db', db);         // or by a function that was given the object
//! const count = () => all.db.query();
//! ```

use super::takers::{Takers, written_arguments};
use crate::js::facts::{ObjectId, ObjectKind, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::Vertex;
use crate::js::solve::flow_graph::Builder;
use crate::js::summary::{Input, Usage};
use crate::support::arrays::Marked;
use rustc_hash::FxHashMap;

impl Builder<'_> {
    /// The target of each such load, with a vertex for what it can give.
    pub(super) fn unfound_members(&mut self, takers: &Takers) -> Vec<(Variable, Vertex)> {
        let (heap, origins) = (self.heap, self.supply.lifetimes.origins);
        let (by_name, by_object) = (self.stored_unseen(), self.filled_unseen(takers));
        let loads = heap.facts.loads.iter().filter(|it| {
            it.target != Variable::UNTRACKED && heap.lacks(it) && origins.of(it.target).is_empty()
        });
        let mut found = Vec::new();
        for load in loads {
            let owners = heap.objects(load.base).filter(|_| !load.key.is_intrinsic());
            let contents = owners.filter_map(|it| by_object.get(&it)).chain(by_name.get(&load.key));
            found.extend(contents.map(|&it| (load.target, it)));
        }
        found
    }

    fn stored_unseen(&mut self) -> FxHashMap<Key, Vertex> {
        let (heap, mut stored) = (self.heap, FxHashMap::default());
        for store in heap.facts.stores.iter().filter(|it| it.key.is_named() && !it.is_definition) {
            let is_called_on = || {
                let mut owners = heap.parameters(store.base).map(|it| heap.owner(it));
                owners.any(|it| !heap.with_methods.contains(it) && !heap.facts.code[it].is_class)
            };
            let is_unfollowed =
                heap.loses(store) || heap.has_parameter(store.base) || is_called_on();
            if let Some(source) = store.source.filter(|_| is_unfollowed) {
                let contents = *stored.entry(store.key).or_insert_with(|| self.new_vertex());
                self.give(source, contents);
            }
        }
        stored
    }

    /// For each literal that a call may store something in, the other arguments of that.
    fn filled_unseen(&mut self, takers: &Takers) -> FxHashMap<ObjectId, Vertex> {
        let (heap, facts, mut filled) = (self.heap, self.heap.facts, FxHashMap::default());
        let (standard, summaries) =
            (Marked::from_iter(facts.standard_instances.iter().copied()), self.supply.summaries);
        for id in facts.calls.indices() {
            let own = heap.callees(id).iter().flat_map(|&code| {
                let fills =
                    move |it| summaries.usage(Input::during(code, it)).contains(Usage::FILLS);
                facts.parameters(code).filter(move |it| fills(it.0))
            });
            let own = own.flat_map(|it| facts.passed_at(id, it.1));
            let (fillable, written) =
                (Vec::from_iter(own.chain(takers.taken_in(id))), written_arguments(heap, id));
            // A function takes what it fills first, or after one other argument.
            for &argument in written.iter().take(2).filter(|it| fillable.contains(it)) {
                let literals = heap.objects(argument).filter(|&it| {
                    facts.objects[it].kind == ObjectKind::Plain && !standard.contains(it)
                });
                for literal in literals {
                    let contents = *filled.entry(literal).or_insert_with(|| self.new_vertex());
                    let others = written.iter().filter(|&&it| it != argument);
                    others.for_each(|&it| self.give(it, contents));
                }
            }
        }
        filled
    }
}
