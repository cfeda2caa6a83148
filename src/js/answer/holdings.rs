//! The authority that each package holds, used or not.

use super::deeds::Deeds;
use crate::analysis::Holding;
use crate::effect::EffectSet;
use crate::js::link::Linked;
use crate::js::model::Model;
use crate::js::old::facts::{ModuleId, SlotId, ValueId};
use crate::js::old::flow::Flow;
use crate::js::old::summaries::Maker;
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// One holding for each built-in and each dependency, at the first place where it comes in.
pub fn of_packages(
    linked: &Linked,
    model: &Model,
    flow: &Flow,
    deeds: &Deeds,
    obtained: &[(Span, SlotId, ValueId)],
) -> Vec<(ModuleId, Holding)> {
    let Linked { program, packages, loads } = linked;
    let mut holdings: BTreeMap<(ModuleId, String), Holding> = BTreeMap::new();
    let mut hold = |span: Span, name: &str, provider, effects: &EffectSet| {
        if !effects.is_empty() {
            let new = Holding {
                span,
                name: name.to_owned(),
                provider,
                effects: EffectSet::default(),
                narrower: None,
            };
            holdings
                .entry((packages.owners[span.file], name.to_owned()))
                .or_insert(new)
                .effects
                .extend(effects.iter());
        }
    };
    for &(span, value) in &program.namings {
        hold(span, &model.ambients[value].name, None, &model.ambients[value].escapes);
    }
    for &(span, _, value) in obtained {
        let value = flow.values.get(value);
        if value.maker != Maker::Module(packages.owners[span.file]) {
            hold(
                span,
                &model.ambients[value.written].name,
                None,
                &model.ambients[value.written].escapes,
            );
        }
    }
    let returns = program.facts.returns.iter().copied().collect();
    let mut allowed = FxHashMap::default();
    for load in loads {
        let import = &program.imports[load.import];
        if let Some(top) = load.top.filter(|_| load.provider != packages.owners[import.span.file]) {
            let effects = allowed.entry((top, import.style)).or_insert_with(|| {
                let mut effects = allowed_by(import.slot, &returns, model, flow, deeds);
                effects.extend(deeds.reaches(crate::js::old::facts::CodeId(top.0)).iter());
                effects
            });
            hold(import.span, &packages.modules[load.provider].name, Some(load.provider), effects);
        }
    }
    holdings.into_iter().map(|((module, _), holding)| (module, holding)).collect()
}

/// All that can be done with what a slot holds, with its members and with what they return.
fn allowed_by(
    slot: SlotId,
    returns: &FxHashMap<ValueId, SlotId>,
    model: &Model,
    flow: &Flow,
    deeds: &Deeds,
) -> EffectSet {
    let (mut effects, mut seen, mut pending) =
        (EffectSet::default(), FxHashSet::default(), vec![slot]);
    while let Some(slot) = pending.pop() {
        for bare in flow
            .held_by(slot)
            .map(|value| flow.values.bare(value))
            .filter(|&bare| seen.insert(bare))
        {
            let value = flow.values.get(bare);
            if matches!(value.maker, Maker::Module(_)) {
                effects.extend(model.ambients[value.written].escapes.iter());
            } else if flow.is_potent(bare) {
                pending.extend(flow.members_of(bare).map(|(_, slot)| slot));
                let closure = flow.values.closure(bare);
                if let Some((closure, frame)) =
                    closure.and_then(|it| Some((it, flow.frames.find_resting(it)?)))
                {
                    effects.extend(deeds.reaches(deeds.code((closure.scope, frame))).iter());
                    pending.extend(
                        returns.get(&value.written).map(|&slot| flow.frames.locate(slot, frame)),
                    );
                }
            }
        }
    }
    effects
}
