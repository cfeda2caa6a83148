//! What a dependency, or a function that is not known, makes of an argument can run that or give it back:
//!
//! ```js
//! const breaker = new Breaker(save);
//! const go = () => breaker.fire();
//! ```

use super::takers::{Takers, is_modelled, written_arguments};
use super::{ANY_CALL, Doubt, Keys, is_of_text};
use crate::js::facts::{Call, CallId, CallKind, Variable};
use crate::js::rules::latent::{Transfer, Vertex};
use crate::js::solve::flow_graph::{Builder, edge};
use crate::support::arrays::Marked;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

impl Builder<'_> {
    /// The arguments that the unit's own function wraps. What its wrapper returns of them is lost.
    fn wrapped_by(&self, id: CallId) -> Vec<Variable> {
        let facts = self.heap.facts;
        let parameters = self.heap.callees(id).iter().flat_map(|&it| facts.parameters(it));
        let wrapped = parameters.filter(|it| self.supply.escape.wrapped.contains(it.0));
        wrapped.flat_map(|it| facts.passed_at(id, it.1)).collect()
    }

    /// The arguments that a function which is not known can give back.
    fn given_back_unseen(&self, id: CallId, takers: &Takers) -> Vec<Variable> {
        let (heap, call) = (self.heap, &self.heap.facts.calls[id]);
        let mut passed = self.open.given_back.get(&id).cloned().unwrap_or_default();
        if heap.is_unresolved(id) && !call.is_standard && !takers.is_imported(call.callee.into()) {
            let is_picked = heap.is_open(call.callee);
            passed.extend(
                written_arguments(heap, id)
                    .into_iter()
                    .filter(|&it| is_picked || heap.is_potent(it)),
            );
        }
        passed
    }

    pub(super) fn products(&mut self, keys: &Keys, takers: &Takers) -> Vec<Doubt> {
        let (heap, facts) = (self.heap, self.heap.facts);
        // For each vertex that comes from such a result, one with the effects of the arguments.
        let mut made = IndexMap::<Vertex, Vertex, FxBuildHasher>::default();
        for id in facts.calls.indices() {
            let Some(result) = heap.index.result(id) else { continue };
            for argument in
                [takers.taken_in(id), self.wrapped_by(id), self.given_back_unseen(id, takers)]
                    .concat()
            {
                let contents = *made.entry(result.into()).or_insert_with(|| self.new_vertex());
                self.give(argument, contents);
            }
        }
        for (target, stored) in self.unfound_members(takers) {
            let contents = *made.entry(target.into()).or_insert_with(|| self.new_vertex());
            self.edges.push((stored, edge(contents, Transfer::Same, None)));
        }
        // No load finds what is in plain data that has left its function.
        let dropped = Marked::from_iter(heap.dropped.iter().filter_map(|it| it.value.object()));
        let (mut done, mut doubts) = (0, Vec::new());
        while let Some((&from, &contents)) = made.get_index(done) {
            let parts = heap.loaded_from(from).map(|it| it.1).chain(heap.results_of_calling(from));
            let owner = heap.as_field(from).filter(|it| dropped.contains(it.0));
            let parts = parts.chain(owner.map(|it| heap.index.home(it.0).into()));
            doubts.extend(takers.helpers_of(from).map(|it| (it, contents, ANY_CALL)));
            let takers = takers.of(from);
            doubts.extend(takers.iter().map(|&it| (facts.calls[it].site, contents, ANY_CALL)));
            let results = takers.iter().filter_map(|&it| Some(heap.index.result(it)?.into()));
            for to in heap.flows.get(from).iter().copied().chain(parts).chain(results) {
                let onward = *made.entry(to).or_insert_with(|| self.new_vertex());
                self.edges.push((contents, edge(onward, Transfer::Same, None)));
            }
            done += 1;
        }
        // An argument that is given back as it is, as a class is by its decorator, is followed.
        let is_own = |call: &Call| {
            let mut own =
                heap.values(call.callee).iter().map(|&it| heap.index.function(it).is_some());
            own.clone().any(|it| it) && (call.kind == CallKind::Construct || own.all(|it| it))
        };
        // A dependency's `match` or `replace` can be a method of its own.
        let is_text = |call: &Call| {
            keys.get(&call.callee).is_some_and(|&it| is_of_text(heap, it))
                && !takers.is_imported(call.callee.into())
        };
        let calls = facts.calls.iter().filter(|it| {
            it.kind != CallKind::Accessor && !is_modelled(heap, it) && !is_own(it) && !is_text(it)
        });
        let doubt = |it: &Call| Some((it.site, *made.get(&Vertex::from(it.callee))?, ANY_CALL));
        doubts.into_iter().chain(calls.filter_map(doubt)).collect()
    }
}
