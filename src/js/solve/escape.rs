//! Escape analysis: the objects that can reach code where points-to does not list them. Their
//! members are also matched by name.

use super::heap::Heap;
use crate::js::facts::{Code, LeakKind, ObjectId, ObjectKind, Store, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::Vertex;
use crate::js::signature::Usage;
use oxc_index::IndexVec;

/// `usage` is what is done with each of the unit's arguments.
pub fn escaped(
    heap: &Heap,
    usage: &[(Usage, Usage)],
    exports: impl Iterator<Item = Variable>,
) -> IndexVec<ObjectId, bool> {
    let facts = heap.facts;
    let passed = facts
        .arguments
        .iter()
        .zip(usage)
        .filter(|(_, (own, outside))| !(*own | *outside).is_empty());
    let mut leaving = Vec::from_iter(passed.map(|(argument, _)| argument.variable));
    leaving.extend(
        facts.leaks.iter().filter(|it| matches!(it.kind, LeakKind::Lost(_))).map(|it| it.variable),
    );
    let is_out_of_sight =
        |it: &&Store| it.key == Key::ANY || heap.loses(it) || heap.has_parameter(it.base);
    leaving.extend(facts.stores.iter().filter(is_out_of_sight).filter_map(|it| it.source));
    let picked =
        facts.loads.iter().filter(|it| it.key == Key::ANY && heap.index.is_used[it.target]);
    leaving.extend(picked.map(|it| it.base));
    leaving.extend(facts.members.iter().filter(|it| it.1 == Key::ANY).map(|it| it.2));
    let merged = heap
        .points
        .inherits
        .iter()
        .filter(|(heir, _)| heap.is_unknown(*heir) || heap.loses_inherited(*heir));
    leaving.extend(merged.map(|&(_, source): &(Variable, Variable)| source));

    heap.for_each_dropped(|value, _| leaving.extend(value.object().map(|it| heap.index.home(it))));

    let mut has_escaped: IndexVec<ObjectId, bool> = vec![false; facts.objects.len()].into();
    let mut pending = Vec::from_iter(leaving.into_iter().map(Vertex::from));
    // Callers can pass back what exported functions make.
    let exported = Vec::from_iter(exports.flat_map(|it| heap.objects(it)));
    let members = exported
        .iter()
        .flat_map(|&it| heap.fields(it))
        .flat_map(|(_, field)| heap.values_at(field));
    for code in
        members.chain(exported.iter().map(|&it| it.into())).filter_map(|it| heap.index.function(it))
    {
        let Code { result, prototype, .. } = facts.code[code];
        pending.extend(
            result.into_iter().chain(prototype.map(|it| heap.index.home(it))).map(Vertex::from),
        );
    }
    while let Some(vertex) = pending.pop() {
        for object in heap.values_at(vertex).into_iter().filter_map(|it| it.object()) {
            if !std::mem::replace(&mut has_escaped[object], true) {
                pending.extend(
                    heap.fields(object).filter(|it| it.0 != Key::CONSTRUCTOR).map(|it| it.1),
                );
                if let ObjectKind::Function(code) = facts.objects[object].kind {
                    pending.extend(facts.code[code].result.map(Vertex::from));
                }
            }
        }
    }
    has_escaped
}
