//! Reading or writing a name for which some object has an accessor may call it.

use crate::js::fields::Attached;
use crate::js::old::facts::{FieldId, Manner, RECEIVER, SitePlace, SlotId};
use crate::js::program::{Program, SiteNote, Timing, TouchKind, Unresolved};
use rustc_hash::FxHashSet;

/// How many of the touches and stores have been matched with accessors.
#[derive(Default)]
pub struct Accessors {
    matched: (usize, usize),
}

impl Accessors {
    /// Adds a site for each new read or write that may be a call.
    pub fn call(&mut self, program: &mut Program) {
        let attached = program.facts.stores.iter().map(|&(_, field, _)| field);
        let accessors: FxHashSet<FieldId> =
            attached.filter(|&field| Attached::of(field).is_some()).collect();
        let accessor = |how: Attached, name| how.to(name).filter(|field| accessors.contains(field));
        let (touches, stores) = std::mem::replace(
            &mut self.matched,
            (program.touches.len(), program.facts.stores.len()),
        );
        let mut calls = Vec::new();
        for touch in &program.touches[touches..] {
            let called = match touch.kind {
                TouchKind::Read(name) => accessor(Attached::Getter, name),
                TouchKind::Write(name) => accessor(Attached::Setter, name),
                _ => None,
            };
            calls.extend(called.map(|field| (touch.slot, field, None, touch.span)));
        }
        // The store that makes a getter's result the member is no write.
        let quiet =
            program.facts.results.iter().filter(|it| program.sites[it.0].timing == Timing::Never);
        let gotten: FxHashSet<SlotId> = quiet.map(|it| it.1).collect();
        for (&(base, name, from), &span) in
            program.facts.stores.iter().zip(&program.store_spans).skip(stores)
        {
            let setter = accessor(Attached::Setter, name).filter(|_| !gotten.contains(&from));
            calls.extend(setter.zip(span).map(|(field, span)| (base, field, Some(from), span)));
        }
        for (base, field, argument, span) in calls {
            let scope = program.layout.slots[base];
            let (callee, has_arguments) = (program.layout.slots.push(scope), argument.is_some());
            let site = program.layout.sites.push(SitePlace {
                scope,
                manner: Manner::Call,
                has_arguments,
                forwards: false,
                receiver: Some(base),
            });
            let (timing, unresolved) = (Timing::Now, Unresolved::Understood);
            program.sites.push(SiteNote {
                span,
                timing,
                unresolved,
                is_import: false,
                arguments: None,
            });
            program.facts.lookups.push((base, field, callee));
            program.facts.calls.push((site, callee));
            program.facts.arguments.push((site, RECEIVER, base));
            program.facts.arguments.extend(argument.map(|slot| (site, 0, slot)));
        }
    }
}
