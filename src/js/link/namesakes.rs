//! Members that are matched by name within a package.
//!
//! Flow does not follow a package's own objects through all its calls, and many functions have no
//! caller at all. So `x.disk`, where `x` is a parameter, can be whatever the package stores as
//! `disk`; and what is stored as `x.disk` can be read as `disk` from any object in the package.

use crate::ids::IdVec;
use crate::js::fields::ELEMENT;
use crate::js::model::Model;
use crate::js::old::facts::{FieldId, ModuleId, ScopeId, SlotId};
use crate::js::program::{Program, Step, StepKind};
use crate::source::{FileId, Span};
use rustc_hash::FxHashMap;

/// Names that say nothing of what a member is.
const VAGUE: &[&str] =
    &["default", "exports", "value", "name", "type", "key", "data", "get", "set", "on"];

#[derive(Default)]
struct Mentions {
    /// Each with whether its object is open.
    stores: Vec<(usize, bool)>,
    readers: Vec<(SlotId, bool)>,
}

pub fn join(program: &mut Program, model: &Model, owners: &IdVec<FileId, ModuleId>) {
    let vague = Vec::from_iter(VAGUE.iter().map(|name| program.fields.id(name)));
    let Program {
        facts, layout, open_lookups, open_stores, store_spans, named_stores, pools, ..
    } = program;
    let name = |&(base, field, _): &(SlotId, FieldId, SlotId)| (layout.module_of(base), field);
    let open = open_lookups
        .iter()
        .map(|&at| &facts.lookups[at])
        .chain(open_stores.iter().map(|&at| &facts.stores[at]));
    let telling =
        open.filter(|row| row.1 > ELEMENT && row.1 < FieldId::hidden(0) && !vague.contains(&row.1));
    let mut names: FxHashMap<(ModuleId, FieldId), Mentions> =
        telling.map(|row| (name(row), Mentions::default())).collect();
    for (at, row) in facts.stores.iter().enumerate().filter(|&(at, _)| store_spans[at].is_some()) {
        names
            .entry(name(row))
            .and_modify(|it| it.stores.push((at, open_stores.binary_search(&at).is_ok())));
    }
    for (at, row) in facts.lookups.iter().enumerate() {
        names
            .entry(name(row))
            .and_modify(|it| it.readers.push((row.2, open_lookups.binary_search(&at).is_ok())));
    }

    facts.namesakes.clear();
    // The order of the source, unlike that of the map, is the same whatever other packages there are.
    let mut names = Vec::from_iter(names.into_iter().filter(|(_, it)| !it.stores.is_empty()));
    names.sort_unstable_by_key(|(_, it)| it.stores[0].0);
    for ((_, field), Mentions { stores, readers }) in names {
        // One pool takes the open stores to all readers, and one the others to the open readers.
        for of_open in [true, false] {
            let stores = Vec::from_iter(
                stores.iter().filter(|store| store.1 == of_open).map(|store| store.0),
            );
            let readers = Vec::from_iter(
                readers.iter().filter(|reader| of_open || reader.1).map(|reader| reader.0),
            );
            let (Some(&first), false) = (readers.first(), stores.is_empty()) else { continue };
            let around = std::iter::successors(Some(layout.slots[first]), |&it: &ScopeId| {
                layout.scopes[it].parent
            });
            let pool = layout.slots.push(around.last().unwrap_or(layout.slots[first]));
            pools.insert(pool, field);
            facts.namesakes.extend(stores.iter().map(|&at| (facts.stores[at].2, pool)));
            facts.namesakes.extend(readers.iter().map(|&reader| (pool, reader)));
            named_stores.extend(stores.iter().filter(|_| of_open));
        }
    }
    join_globals(program, model, owners);
}

/// In a package that has the global object, `x.process` of a parameter can be that of the global object.
fn join_globals(program: &mut Program, model: &Model, owners: &IdVec<FileId, ModuleId>) {
    let Program { facts, layout, open_lookups, namings, fields, steps, .. } = program;
    let named = namings.iter().rev().filter(|naming| naming.1 == model.global);
    let holders: FxHashMap<ModuleId, Span> =
        named.map(|&(span, _)| (owners[span.file], span)).collect();
    for &at in open_lookups.iter() {
        let (base, field, to) = facts.lookups[at];
        if let Some(&span) = holders.get(&layout.module_of(base))
            && let Some(value) =
                fields.name(field).and_then(|name| model.member(model.global, name))
            && value != model.global
            && model.ambients[value].is_potent
        {
            facts.creates.push((to, value));
            steps.push(Step { slot: to, from: None, kind: StepKind::Names, span });
        }
    }
}
