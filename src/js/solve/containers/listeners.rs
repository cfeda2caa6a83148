//! A function that is left with an object can be set off by another method of that:
//!
//! ```js
//! bus.on('sold', save);
//! const sell = () => bus.emit('sold');
//! subject.subscribe(save);
//! const push = (row) => subject.next(row);
//! const sink = new Writable({ write: save });
//! const log = (row) => sink.write(row);
//! ```

use super::takers::{Takers, is_modelled, written_arguments};
use super::{ANY_CALL, Doubt, Keys, holds_own_function};
use crate::js::facts::{CallId, CallKind, ObjectKind, Position};
use crate::js::names::Key;
use crate::js::rules::latent::{Transfer, Vertex};
use crate::js::signature::NodeKind;
use crate::js::solve::flow_graph::{Builder, edge};
use crate::js::solve::heap::Heap;
use crate::js::solve::subclasses::is_hook;
use crate::js::value::Value;
use crate::support::groups::sorted;
use rustc_hash::{FxHashMap, FxHashSet};

/// The methods of emitters that run listeners, wherever those were added.
const EMITS: &[&str] = &["dispatchEvent", "emit", "emitAsync", "publish"];

/// The methods of an own object that Node's classes call.
fn hooks<'a>(heap: &'a Heap, value: Value) -> impl Iterator<Item = Vertex> + 'a {
    let line = value.object().into_iter().flat_map(|it| heap.objects(heap.index.home(it)));
    let fields = line.flat_map(|it| heap.fields(it));
    fields.filter(|it| is_hook(heap, it.0)).map(|it| it.1)
}

impl Builder<'_> {
    pub(super) fn listeners(&mut self, keys: &Keys, takers: &Takers) -> Vec<Doubt> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let foreign = facts.calls.indices().filter(|&it| {
            let call = &facts.calls[it];
            heap.callees(it).is_empty() && call.kind != CallKind::Accessor
        });
        let (emits, others): (Vec<_>, Vec<_>) = foreign.partition(|&it| {
            let key = keys.get(&facts.calls[it].callee);
            key.is_some_and(|it| EMITS.contains(&heap.world.names.text(it.name())))
        });
        let others =
            Vec::from_iter(others.into_iter().filter(|&it| !is_modelled(heap, &facts.calls[it])));

        let given_away = self.new_vertex();
        let given = others.iter().filter(|_| !emits.is_empty());
        for argument in sorted(given.flat_map(|&it| written_arguments(heap, it)), |it| it) {
            self.give(argument, given_away);
        }
        let emits = emits.iter().map(|&it| (facts.calls[it].site, given_away, ANY_CALL));
        emits.chain(self.left_with_receivers(&others, takers)).collect()
    }

    /// `calls` are those that go to none of the unit's functions.
    fn left_with_receivers(&mut self, calls: &[CallId], takers: &Takers) -> Vec<Doubt> {
        let (heap, facts, world) = (self.heap, self.heap.facts, self.heap.world);
        let bases = FxHashMap::from_iter(facts.loads.iter().map(|it| (it.target, it.base)));
        let modules = FxHashSet::from_iter(heap.index.imported.iter().map(|it| it.1.bare()));
        let is_instance = |it: &Value| match it.object() {
            Some(object) => {
                facts.objects[object].kind == ObjectKind::Plain || hooks(heap, *it).next().is_some()
            }
            None => {
                world.has_member(*it, Key::CONSTRUCTOR) && it.builtin().is_none()
                    || world.node(*it).is_some_and(|it| it.kind == NodeKind::Object)
                        && !modules.contains(it)
            }
        };
        let receivers = |id: CallId| {
            let passed = facts.passed_at(id, Position::Receiver);
            // `controller.signal` stands for `controller`.
            let owners = passed.map(|it| match bases.get(&it) {
                Some(&base) if heap.values(it).is_empty() => base,
                _ => it,
            });
            let values = owners.flat_map(|it| heap.values(it)).filter(|it| !it.is_inherited());
            values.map(|it| it.bare()).filter(is_instance)
        };

        let (mut left, mut runs) = (FxHashMap::<Value, Vertex>::default(), Vec::new());
        for &id in calls {
            let given = match heap.is_unresolved(id) {
                true => written_arguments(heap, id),
                false => takers.taken_in(id),
            };
            // A method that takes a listener is taken to run none that it was given earlier.
            let adds = given.iter().any(|&it| holds_own_function(heap, it));
            let call = &facts.calls[id];
            let is_run = !adds && call.kind == CallKind::Method;
            for receiver in receivers(id) {
                let contents = *left.entry(receiver).or_insert_with(|| {
                    let contents = edge(self.new_vertex(), Transfer::Same, None);
                    hooks(heap, receiver).for_each(|it| self.connect(it, contents));
                    contents.to
                });
                given.iter().for_each(|&it| self.give(it, contents));
                runs.extend(is_run.then_some((call.site, contents, ANY_CALL)));
            }
        }
        for argument in sorted(&facts.arguments, |it| it.variable) {
            for &contents in heap.values(argument).iter().filter_map(|it| left.get(&it.bare())) {
                runs.extend(takers.helpers_of(argument.into()).map(|it| (it, contents, ANY_CALL)));
            }
        }
        runs
    }
}
