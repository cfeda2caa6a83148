//! Escape: the objects that can get to code that does not know them, and so are matched by name.

use super::heap::Heap;
use crate::js::facts::{Code, LeakKind, ObjectId, ObjectKind, Store, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::Holder;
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
    let mut pending = Vec::from_iter(leaving.into_iter().map(Holder::from));
    // Callers can pass back what exported functions make.
    let exported = Vec::from_iter(exports.flat_map(|it| heap.objects(it)));
    let members =
        exported.iter().flat_map(|&it| heap.cells(it)).flat_map(|(_, cell)| heap.held(cell));
    for code in
        members.chain(exported.iter().map(|&it| it.into())).filter_map(|it| heap.index.function(it))
    {
        let Code { result, prototype, .. } = facts.code[code];
        pending.extend(
            result.into_iter().chain(prototype.map(|it| heap.index.home(it))).map(Holder::from),
        );
    }
    while let Some(holder) = pending.pop() {
        for object in heap.held(holder).into_iter().filter_map(|it| it.object()) {
            if !std::mem::replace(&mut has_escaped[object], true) {
                pending.extend(
                    heap.cells(object).filter(|it| it.0 != Key::CONSTRUCTOR).map(|it| it.1),
                );
                if let ObjectKind::Function(code) = facts.objects[object].kind {
                    pending.extend(facts.code[code].result.map(Holder::from));
                }
            }
        }
    }
    has_escaped
}
