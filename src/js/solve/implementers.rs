//! The classes that can stand behind a declared interface or abstract class.

use super::callers::Callers;
use super::heap::Heap;
use crate::js::facts::{ObjectId, Variable};
use crate::support::groups::{Groups, reachable};

pub struct Implementers<'a> {
    heap: &'a Heap<'a>,
    callers: &'a Callers<'a>,
    /// The classes that implement each type, and the interfaces that extend it.
    direct: Groups<ObjectId, ObjectId>,
}

impl<'a> Implementers<'a> {
    pub fn new(heap: &'a Heap<'a>, callers: &'a Callers<'a>) -> Self {
        let written = heap.facts.implementations.iter();
        let direct = written
            .flat_map(|&(types, it)| heap.objects(types).map(move |named| (named, it)))
            .collect();
        Self { heap, callers, direct }
    }

    /// The variables that hold their instances. A concrete class among `types` is left out, since
    /// points-to has its instances.
    pub fn of(&self, types: Variable) -> Vec<Variable> {
        let (heap, mut found) = (self.heap, Vec::new());
        let declared = Vec::from_iter(
            heap.values(types).iter().filter(|it| !it.is_inherited()).filter_map(|it| it.object()),
        );
        for object in reachable(declared.clone(), |it| self.direct.get(it).iter().copied()) {
            let Some(class) = heap.index.function(object.into()).map(|it| &heap.facts.code[it])
            else {
                continue;
            };
            let Some(prototype) =
                class.prototype.filter(|_| class.is_abstract || !declared.contains(&object))
            else {
                continue;
            };
            let itself = (!class.is_abstract).then_some(&prototype);
            found.extend(
                self.callers
                    .heirs
                    .get(prototype)
                    .iter()
                    .chain(itself)
                    .map(|&it| heap.index.home(it)),
            );
        }
        found
    }
}
