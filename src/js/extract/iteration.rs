//! Loops and spreads: the iterators that they run, and the pairs that a map gives them.

use super::calls::Invocation;
use super::{Extractor, Held};
use crate::js::fields::{ELEMENT, ENTRY, STEPPER};
use crate::js::old::facts::SlotId;
use crate::js::program::{Timing, TouchKind};
use crate::source::Span;

pub const ITERATORS: [&str; 2] = ["@@iterator", "@@asyncIterator"];

/// The member of a map's pair that has the key alone.
const KEY_OF_PAIR: &str = "@@key";

impl Extractor<'_> {
    /// Runs through `source`, and returns its items.
    pub fn iterate(&mut self, source: Held, span: Span) -> Held {
        self.run_iterator(source, span);
        let (source, items) = (source?, self.slot());
        self.out.facts.lookups.extend([(source, ELEMENT, items), (source, ENTRY, items)]);
        Some(items)
    }

    pub fn run_iterator(&mut self, source: Held, span: Span) {
        self.touch(source, TouchKind::Iterate, span);
        let steppers = source.map(|source| self.lookup(source, STEPPER));
        self.invoke(Invocation::new(steppers, span).on(source).understood(), false);
    }

    /// The items of `owner` are those that `method` yields, or gives from `next`.
    pub fn define_iterator(&mut self, owner: SlotId, method: Held, span: Span) {
        let quietly = |callee| Invocation::new(callee, span).timed(Timing::Never).understood();
        let iterator = self.invoke(quietly(method), true);
        let next = self.named(iterator, "next");
        let step = self.invoke(quietly(next), true);
        for item in [self.element(iterator), self.named(step, "value")] {
            self.link(owner, ELEMENT, item);
        }
        self.link(owner, STEPPER, method);
        self.link(owner, STEPPER, next);
    }

    /// `map.set(key, value)`
    pub fn add_pair(&mut self, map: Held, key: Held, value: Held) {
        if let Some(map) = map.filter(|_| key.or(value).is_some()) {
            let pair = self.object_with(&[(KEY_OF_PAIR, key)]);
            self.link(pair, ELEMENT, key);
            self.link(pair, ELEMENT, value);
            self.link(map, ENTRY, Some(pair));
        }
    }

    pub fn keys_of(&mut self, map: Held) -> Held {
        let pairs = self.lookup(map?, ENTRY);
        self.named(Some(pairs), KEY_OF_PAIR)
    }

    /// `collection.entries()`
    pub fn entries_of(&mut self, collection: Held) -> Held {
        let (items, keys) = (self.element(Some(collection?)), self.keys_of(collection));
        let pair = self.array_of(items);
        self.link(pair, ELEMENT, keys);
        Some(self.array_of(Some(pair)))
    }
}
