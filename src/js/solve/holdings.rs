//! The built-ins and dependencies that a unit imports or names, used or not. They make up its
//! `bound`.

use super::heap::Heap;
use crate::effect::EffectSet;
use crate::js::link::Unit;
use crate::js::model::BuiltinId;
use crate::source::{FileId, Span};
use serde::{Deserialize, Serialize};

/// The effects that one import, or one mention of a global, makes available.
#[derive(Serialize, Deserialize)]
pub struct HeldAuthority {
    pub span: Span,
    pub source: Source,
    pub effects: EffectSet,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Source {
    Builtin(BuiltinId),
    File(FileId),
}

pub fn of_unit(heap: &Heap, unit: &Unit) -> Vec<HeldAuthority> {
    let (facts, world, mut held) = (heap.facts, heap.world, Vec::new());
    let mut hold = |site, builtin: BuiltinId| {
        // Leaves out the effects of writing members, or else every reader of `process.env` would
        // hold `Env.write`.
        let effects =
            world.model.builtins[builtin].escapes.less(&world.model.builtins[builtin].set);
        held.push(HeldAuthority {
            span: facts.span(site),
            source: Source::Builtin(builtin),
            effects,
        });
    };
    // Every file has the globals, so of a global object only the members that it reads count.
    let is_alone = |it: BuiltinId| world.model.builtins[it].members.is_empty();
    facts
        .builtin_references
        .iter()
        .filter(|it| it.is_import || is_alone(it.builtin))
        .for_each(|it| hold(it.site, it.builtin));
    for builtin_reference in facts
        .builtin_references
        .iter()
        .filter(|it| !it.is_import && it.builtin != world.model.common_js)
    {
        for load in
            heap.index.loads.get(builtin_reference.variable).iter().map(|&it| &facts.loads[it])
        {
            world
                .listed_member(builtin_reference.builtin, load.key)
                .into_iter()
                .for_each(|member| hold(load.site, member));
        }
    }
    for import in &unit.dependencies {
        let entry = world.signature(import.unit).files.get(&import.file);
        let effects = entry
            .into_iter()
            .flat_map(|it| it.on_load.iter().chain(&it.allows))
            .flat_map(|it| it.effects.iter())
            .filter(|&it| it != world.opaque_marker())
            .collect();
        held.push(HeldAuthority {
            span: facts.span(import.site),
            source: Source::File(import.file),
            effects,
        });
    }
    held.retain(|it| !it.effects.is_empty());
    held
}
