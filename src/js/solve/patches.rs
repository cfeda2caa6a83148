//! Finds a unit's patches: its writes to globals, built-in modules and other packages' exports.

use super::heap::Heap;
use crate::js::facts::{CallId, Position, Store};
use crate::js::link::Unit;
use crate::js::signature::NodeKind;
use crate::js::summary::{Input, Summaries, Usage};
use crate::js::trail::StepKind;
use crate::js::value::{Referent, Value};
use crate::source::{FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Patched {
    pub span: Span,
    /// The file whose exports the path starts from, if not from a global or a built-in module.
    pub file: Option<FileId>,
    pub path: String,
}

pub fn of_unit(heap: &Heap, summaries: &Summaries, unit: &Unit) -> Vec<Patched> {
    let facts = heap.facts;
    let mut files: FxHashMap<Span, Vec<FileId>> = FxHashMap::default();
    for import in &unit.dependencies {
        files.entry(facts.span(import.site)).or_default().push(import.file);
    }
    let asked = FxHashSet::from_iter(facts.patches.iter().map(|it| it.span));
    let calls = facts.calls.iter_enumerated().map(|(id, call)| (id, facts.span(call.site)));
    let filling = calls.filter(|it| asked.contains(&it.1) && fills_first(heap, summaries, it.0));
    let filling = FxHashSet::from_iter(filling.map(|it| it.1));

    let mut found = Vec::new();
    for patch in facts.patches.iter().filter(|it| !it.is_conditional || filling.contains(&it.span))
    {
        let at = |file| Patched { span: patch.span, file, path: patch.path.clone() };
        match patch.import {
            None => found.push(at(None)),
            Some((start, end)) => {
                let imported = files.get(&Span { file: patch.span.file, start, end });
                found.extend(imported.into_iter().flatten().map(|&file| at(Some(file))));
            }
        }
    }
    // Lowering found the patches that name their object. Points-to adds those whose object comes
    // from another file, or as an argument.
    let (named, exports) =
        (FxHashSet::from_iter(found.iter().map(|it| it.span)), exports(heap, unit));
    // `util.inherits(Own, Base)` has `util` for its receiver, which is never what `this` is in `Own`.
    let is_receiver = |it: &Value| {
        it.parameter()
            .and_then(|it| facts.parameter(it))
            .is_some_and(|it| it.1 == Position::Receiver)
    };
    let stores = facts.stores.iter().filter(|it| !it.is_implied());
    for store in stores.filter(|it| !heap.values(it.base).iter().any(is_receiver)) {
        let values =
            heap.values(store.base).iter().filter(|it| it.is_foreign() && !it.is_inherited());
        let patches = values.filter_map(|it| of_store(heap, store, it.bare(), &exports));
        found.extend(patches.filter(|it| !named.contains(&it.span)));
    }
    found
}

fn fills_first(heap: &Heap, summaries: &Summaries, call: CallId) -> bool {
    let first = Position::At(0);
    let own = heap.callees(call).iter().flat_map(|&code| {
        heap.facts
            .parameters_at(code, first)
            .map(move |it| summaries.usage(Input::during(code, it)))
    });
    let foreign = heap.values(heap.facts.calls[call].callee).iter().filter_map(|&callee| {
        let (Referent::Export(unit, _), node) = (callee.referent(), heap.world.node(callee)?)
        else {
            return None;
        };
        let parameter = node.parameters.iter().find(|it| it.position == first)?;
        Some(heap.world.summaries(unit).usage(Input::during(node.code?, parameter.id)))
    });
    own.chain(foreign).any(|it| it.contains(Usage::FILLS))
}

/// The exports objects of the files that the unit imports.
fn exports(heap: &Heap, unit: &Unit) -> FxHashMap<Value, FileId> {
    let exported = unit.imported.iter().rev().filter_map(|(_, value, trail)| {
        heap.world.node(*value).filter(|it| it.kind != NodeKind::Open && !value.is_inherited())?;
        let StepKind::ImportsFile(file) = trail.steps().last()?.kind else { return None };
        Some((value.bare(), file))
    });
    exported.collect()
}

fn of_store(
    heap: &Heap,
    store: &Store,
    base: Value,
    exports: &FxHashMap<Value, FileId>,
) -> Option<Patched> {
    let (model, name) = (heap.world.model, store.key.name());
    let is_named = crate::js::names::Key::from(name).is_named();
    let key = if is_named { heap.world.names.text(name) } else { "*" };
    let (file, path) = match base.builtin() {
        Some(builtin) if builtin == model.global => (None, format!("globalThis.{key}")),
        Some(builtin) if base != Value::UNTRACKED => {
            let module = &model.builtins[builtin].name;
            model.module(module).filter(|it| *it == (builtin, true))?;
            (None, format!("node:{module}.{key}"))
        }
        _ => (Some(*exports.get(&base)?), key.to_owned()),
    };
    Some(Patched { span: heap.facts.span(store.site), file, path })
}
