//! A function that is left with an object can be set off by another method of that:
//!
//! ```js
//! bus.on('sold', save);
//! const sell = () => bus.emit('sold');
//! subject.subscribe(save);
//! const push = (row) => subject.next(row);
//! ```

use super::products::taken_in;
use super::{ANY_CALL, Doubt, Keys};
use crate::js::facts::{CallId, CallKind, Position};
use crate::js::names::Key;
use crate::js::rules::latent::Vertex;
use crate::js::solve::flow_graph::Builder;
use crate::js::solve::heap::Heap;
use crate::js::value::Value;
use crate::support::groups::sorted;
use rustc_hash::FxHashMap;

/// The methods of emitters that run listeners, wherever those were added.
const EMITS: &[&str] = &["dispatchEvent", "emit", "emitAsync"];

/// The instances from dependencies that a method is called on.
fn receivers<'a>(heap: &'a Heap, call: CallId) -> impl Iterator<Item = Value> + 'a {
    let values = heap.facts.passed_at(call, Position::Receiver).flat_map(|it| heap.values(it));
    let is_instance = |it: &&Value| heap.world.has_member(**it, Key::CONSTRUCTOR);
    values.filter(|it| it.builtin().is_none() && !it.is_inherited()).filter(is_instance).copied()
}

impl Builder<'_> {
    pub(super) fn listeners(&mut self, keys: &Keys) -> Vec<Doubt> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let foreign = facts.calls.iter_enumerated().filter(|it| heap.callees(it.0).is_empty());
        let methods = foreign.clone().filter(|it| it.1.kind == CallKind::Method);
        let methods = methods.filter_map(|(id, it)| Some((id, *keys.get(&it.callee)?)));
        let (emits, others): (Vec<_>, Vec<_>) =
            methods.partition(|it| EMITS.contains(&heap.world.names.text(it.1.name())));

        let given_away = self.new_vertex();
        let arguments =
            foreign.filter(|it| !it.1.is_standard && !emits.is_empty()).flat_map(|(id, call)| {
                facts.arguments_of(id).iter().filter(|it| !call.is_implicit(it))
            });
        sorted(arguments, |it| it.variable).into_iter().for_each(|it| self.give(it, given_away));
        let mut doubts =
            Vec::from_iter(emits.iter().map(|it| (facts.calls[it.0].site, given_away, ANY_CALL)));

        // A method that takes listeners is taken to run none that it was given earlier.
        let mut left = FxHashMap::<Value, Vertex>::default();
        let (adds, runs): (Vec<_>, Vec<_>) = others.into_iter().partition(|it| {
            taken_in(heap, it.0)
                .iter()
                .any(|&it| heap.values(it).iter().any(|&it| heap.index.function(it).is_some()))
        });
        for (id, _) in adds {
            for receiver in receivers(heap, id) {
                let contents = *left.entry(receiver).or_insert_with(|| self.new_vertex());
                taken_in(heap, id).into_iter().for_each(|it| self.give(it, contents));
            }
        }
        for (id, _) in runs {
            let contents = receivers(heap, id).filter_map(|it| left.get(&it));
            doubts.extend(contents.map(|&it| (facts.calls[id].site, it, ANY_CALL)));
        }
        doubts
    }
}
