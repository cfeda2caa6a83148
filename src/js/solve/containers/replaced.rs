//! A member that is found, or that the language has, can have been replaced or added unseen:
//!
//! ```js
//! const settings = { store: { save() {} } };
//! configure(settings, disk);   // it.store = store
//! Array.prototype.saveAll = saveAll;
//! const go = (rows) => { settings.store.save(); rows.saveAll(); };
//! ```

use super::{Doubt, Keys};
use crate::js::facts::{CallId, CallKind, ObjectId, Site, Store, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Vertex};
use crate::js::solve::flow_graph::Builder;
use crate::js::solve::heap::Heap;
use crate::js::summary::Input;
use crate::support::groups::{Groups, reachable};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The items of one collection, or the members of one name in any object.
type Member = (Option<ObjectId>, Key);

/// What is stored in each where points-to does not show it.
type Stored = IndexMap<Member, Vec<Variable>, FxBuildHasher>;

/// The calls of the variables' values, and of what is in those.
fn calls_within(heap: &Heap, from: &[Variable]) -> Vec<CallId> {
    let next = |it| heap.flows.get(it).iter().copied().chain(heap.loaded_from(it).map(|it| it.1));
    let callees = reachable(from.iter().map(|&it| Vertex::from(it)), next);
    let calls =
        callees.filter_map(|it| heap.as_variable(it)).flat_map(|it| heap.index.calls.get(it));
    calls.copied().collect()
}

impl Builder<'_> {
    /// What a store can change where points-to does not show it.
    fn changed_unseen(&self, store: &Store, source: Variable) -> Vec<Member> {
        let (heap, callers) = (self.heap, self.supply.lifetimes.callers);
        let inputs = || heap.parameters(store.base).filter(|&it| !heap.is_receiver(it));
        if !store.key.is_named() {
            let passed = inputs().flat_map(|it| callers.all(it)).flat_map(|&it| heap.objects(it));
            return passed.map(|it| (Some(it), store.key)).collect();
        }
        let is_unseen = heap.loses(store)
            || inputs().any(|it| heap.is_unknown(source) || callers.all(it).is_empty());
        Vec::from_iter(is_unseen.then_some((None, store.key)))
    }

    fn stored_in_members(&self) -> Stored {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut stored = Stored::default();
        let stores = facts.stores.iter().filter(|it| !it.is_definition);
        for (store, source) in stores.filter_map(|it| Some((it, it.source?))) {
            self.changed_unseen(store, source)
                .into_iter()
                .for_each(|it| stored.entry(it).or_default().push(source));
        }
        let merges =
            heap.inheritances.iter().filter(|it| heap.loses_inherited(it.heir, it.is_copy));
        for (key, field) in
            merges.flat_map(|it| heap.objects(it.source)).flat_map(|it| heap.fields(it))
        {
            let sources = self.supply.lifetimes.callers.sources.get(field).iter();
            let sources = sources.filter_map(|&it| heap.as_variable(it)).filter(|_| key.is_named());
            sources.for_each(|it| stored.entry((None, key)).or_default().push(it));
        }
        stored
    }

    /// For each of those members, the calls of a helper that calls it, each with the name of the method.
    fn called_by_helpers(&self, stored: &Stored) -> Groups<usize, (Site, Option<Key>)> {
        let (heap, summaries, mut found) = (self.heap, self.supply.summaries, Vec::new());
        let passed = self.supply.lifetimes.callers.passed.iter();
        for (parameter, (call, argument)) in passed.filter(|it| heap.is_potent(it.1.1)) {
            let input = Input::during(heap.owner(parameter), parameter);
            let rows = summaries.rows(input).iter().filter(|_| !summaries.hubs.contains(&input));
            for row in rows.filter(|it| self.supply.is_call(it.goal)) {
                let Some((&key, rest)) = row.steps.keys().split_first() else { continue };
                let member =
                    stored.get_index_of(&(None, key)).filter(|_| heap.has_member(argument, key));
                let method = rest.last().copied().filter(|it| it.is_named());
                found.extend(member.map(|it| (it, (heap.facts.calls[call].site, method))));
            }
        }
        Groups::new(found)
    }

    pub(super) fn replaced_members(&mut self, keys: &Keys) -> Vec<Doubt> {
        let (heap, facts, stored) = (self.heap, self.heap.facts, self.stored_in_members());
        let by_helpers = self.called_by_helpers(&stored);
        let (names, stored_at) = (FxHashSet::from_iter(stored.keys().map(|it| it.1)), &stored);
        // A part of `this` is a path, which the callers fill in.
        let found = facts.loads.iter().filter(|it| {
            names.contains(&it.key.looked_up()) && !heap.is_part_of_this[it.base] && !heap.lacks(it)
        });
        let reads = found.flat_map(|load| {
            let owners = heap.objects(load.base).flat_map(|it| [Some(it), None]);
            owners.filter_map(move |it| {
                Some((stored_at.get_index_of(&(it, load.key.looked_up()))?, load.target))
            })
        });
        let (reads, mut doubts): (Groups<usize, Variable>, _) = (reads.collect(), Vec::new());
        for (member, given) in stored.into_values().enumerate() {
            let targets = reads.get(member);
            let calls = calls_within(heap, targets).into_iter().map(|it| &facts.calls[it]);
            let calls =
                calls.filter(|it| it.kind != CallKind::Accessor && !it.is_standard).map(|it| {
                    let is_method = targets.binary_search(&it.callee).is_err();
                    (it.site, keys.get(&it.callee).copied().filter(|it| is_method && it.is_named()))
                });
            let calls = calls.chain(by_helpers.get(member).iter().copied()).collect();
            doubts.extend(self.give_back(given, calls, |_| true));
        }
        doubts
    }

    /// What is stored in a standard object can be the method of any value.
    pub(super) fn added_methods(&mut self, keys: &Keys) -> Vec<Doubt> {
        let (heap, facts, mut added) = (self.heap, self.heap.facts, FxHashMap::default());
        for &(key, source) in &facts.untracked_stores {
            let contents = *added.entry(key).or_insert_with(|| self.new_vertex());
            self.give(source, contents);
        }
        let unknown = facts.calls.iter_enumerated().filter(|it| heap.callees(it.0).is_empty());
        let named = unknown.filter_map(|(_, call)| Some((*keys.get(&call.callee)?, call.site)));
        let calls = named.chain(facts.untracked_calls.iter().copied());
        calls.filter_map(|(key, site)| Some((site, *added.get(&key)?, Levels::CALL))).collect()
    }
}
