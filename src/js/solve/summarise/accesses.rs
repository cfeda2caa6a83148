//! The rows of loads, stores and leaks.

use super::Summariser;
use crate::js::facts::{LeakKind, Merge, Variable};
use crate::js::names::Key;
use crate::js::summary::{Input, Usage, UseKind};

impl Summariser<'_> {
    /// A read is a use where nothing else is done with the member: it can be of `process.env`, or run a getter.
    pub(super) fn loads(&mut self) {
        let (heap, facts, index) = (self.heap, self.heap.facts, self.heap.index);
        for load in facts.loads.iter().filter(|it| !it.is_implied && !it.key.is_accessor()) {
            if load.key == Key::ANY && index.is_used[load.target] {
                self.contents_lost(
                    load.base,
                    load.site,
                    if heap.holds_record(load.base) { Usage::LOST } else { Usage::empty() },
                );
            }
            let goes_on = !index.loads.get(load.target).is_empty()
                || !index.calls.get(load.target).is_empty();
            let has_getter = index.stored.contains(&load.key.getter());
            let is_read = match heap.is_only_this(load.base) {
                true => has_getter && heap.lacks(load),
                false => {
                    heap.is_unknown(load.base) && (!load.key.is_intrinsic() || !load.key.is_named())
                }
            };
            if is_read && (!goes_on || load.target == Variable::UNTRACKED || !load.key.is_named()) {
                let paths = self.paths(load.base, load.site.code);
                let inputs = paths
                    .map(|it| (Input::during(load.site.code, it.root), it.steps.then(load.key)));
                let is_listing = load.key == Key::ANY && load.target == Variable::UNTRACKED;
                self.used_at(inputs, load.site, Usage::empty(), || {
                    if is_listing { UseKind::Listing } else { UseKind::Other }
                });
            }
        }
    }

    pub(super) fn stores(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        for store in facts.stores.iter() {
            // What an object inherits gets no member that is defined on the object itself.
            let is_own = store.is_definition && heap.is_allocation(store.base.into());
            if !store.is_implied() && !is_own && !heap.is_only_this(store.base) {
                self.used(store.base, store.site, Usage::FILLS, || UseKind::Write(store.key));
            }
            let Some(source) = store.source else { continue };
            if heap.loses(store) {
                self.lost(source, store.site, Usage::LOST);
            } else if !store.is_implied()
                && heap.is_written_input(store.base)
                && heap.is_unknown(source)
            {
                // No path is followed into a caller's argument.
                self.used(source, store.site, Usage::LOST, || UseKind::Other);
            }
        }
        for &Merge { heir, source, site, is_copy } in &heap.inheritances {
            if !heap.is_only_this(heir) && !heap.is_allocation(heir.into()) {
                self.used(heir, site, Usage::FILLS, || UseKind::Write(Key::ANY));
            }
            if heap.loses_inherited(heir, is_copy) {
                self.lost(source, site, Usage::LOST);
            }
        }
        for leak in &facts.leaks {
            match leak.kind {
                LeakKind::Lost(_) | LeakKind::Implicit(..) => {
                    self.lost(leak.variable, leak.site, Usage::LOST)
                }
                LeakKind::Inspected => self.lost(leak.variable, leak.site, Usage::INSPECTS),
                LeakKind::Awaited | LeakKind::Converted => {}
                LeakKind::Copied => {
                    let paths = self
                        .paths(leak.variable, leak.site.code)
                        .filter(|_| !heap.is_only_this(leak.variable));
                    let inputs = paths.map(|it| {
                        (Input::during(leak.site.code, it.root), it.steps.then(Key::ANY))
                    });
                    self.used_at(inputs, leak.site, Usage::empty(), || UseKind::Other);
                    if heap.objects(leak.variable).any(|it| heap.has_accessor[it]) {
                        self.contents_lost(leak.variable, leak.site, Usage::LOST);
                    }
                }
            }
        }
    }
}
