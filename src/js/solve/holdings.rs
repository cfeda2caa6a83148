//! The authority that a unit holds, used or not.

use super::heap::Heap;
use crate::effect::EffectSet;
use crate::js::link::Unit;
use crate::js::model::BuiltinId;
use crate::source::{FileId, Span};

pub struct Held {
    pub span: Span,
    pub source: Source,
    pub effects: EffectSet,
}

#[derive(Clone, Copy)]
pub enum Source {
    Builtin(BuiltinId),
    File(FileId),
}

pub fn of_unit(heap: &Heap, unit: &Unit) -> Vec<Held> {
    let (facts, world, mut held) = (heap.facts, heap.world, Vec::new());
    let mut hold = |site, builtin: BuiltinId| {
        // Nearly every package reads the environment, and few could be said to hold it for writing.
        let effects =
            world.model.builtins[builtin].escapes.less(&world.model.builtins[builtin].set);
        held.push(Held { span: facts.span(site), source: Source::Builtin(builtin), effects });
    };
    // Every file has the globals, so only the members that it names of one count.
    let is_alone = |it: BuiltinId| world.model.builtins[it].members.is_empty();
    facts
        .namings
        .iter()
        .filter(|it| it.is_import || is_alone(it.builtin))
        .for_each(|it| hold(it.site, it.builtin));
    for naming in
        facts.namings.iter().filter(|it| !it.is_import && it.builtin != world.model.common_js)
    {
        for load in heap.index.loads.get(naming.variable).iter().map(|&it| &facts.loads[it]) {
            world
                .listed_member(naming.builtin, load.key)
                .into_iter()
                .for_each(|member| hold(load.site, member));
        }
    }
    for import in &unit.dependencies {
        let entry = world.signature(import.unit).files.get(&import.file);
        let effects = entry
            .into_iter()
            .flat_map(|it| it.on_load.iter().chain(&it.allows))
            .map(|it| it.effect)
            .collect();
        held.push(Held {
            span: facts.span(import.site),
            source: Source::File(import.file),
            effects,
        });
    }
    held.retain(|it| !it.effects.is_empty());
    held
}
