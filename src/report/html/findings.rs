//! The diagnostics, each with the row and the column that it belongs to.

use super::data::SITES_SHOWN;
use super::parts::PartRows;
use super::steps::{Steps, Text};
use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic, Subject, Topic};
use rustc_hash::FxHashMap;
use serde::Serialize;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Finding {
    is_error: bool,
    code: Code,
    message: Text,
    module: Option<u32>,
    effect: Option<u32>,
    /// The finding that it is inherited from, or that has the same cause.
    cause: Option<usize>,
    locations: Vec<usize>,
    notes: Vec<Text>,
}

pub fn findings(analysis: &Analysis, parts: &PartRows, steps: &mut Steps) -> Vec<Finding> {
    let Analysis { modules, effects, diagnostics, .. } = analysis;
    let modules = FxHashMap::from_iter(modules.iter_enumerated().map(|(id, it)| (&it.name, id.0)));
    let effects = effects.effects.iter_enumerated().map(|(id, it)| (it.name.as_str(), id.0));
    let effects = FxHashMap::from_iter(effects);
    // A policy and a lock can each have a finding of one effect in one module.
    let causes = diagnostics.iter().enumerate().rev().filter_map(|(at, it)| {
        let subject = it.subject.as_ref().filter(|it| cause_of(it).is_none())?;
        Some(((&subject.module, matter(subject), it.code.is_gain()), at))
    });
    let causes = FxHashMap::from_iter(causes);
    let finding = |one: &Diagnostic| {
        let subject = one.subject.as_ref();
        let effect = subject.and_then(|it| it.topic.effect());
        let module = subject.and_then(|it| modules.get(&it.module));
        // A finding about a module uses the chain in its cell. One about a file brings its own, as a file can have several.
        let has_cell = module
            .and(subject)
            .is_some_and(|it| matches!(it.topic, Topic::Effect { .. } | Topic::Opaque { .. }));
        let chain = one.chain.iter().filter(|it| subject.is_none() && **it != one.primary);
        let own = [&one.primary].into_iter().filter(|_| !has_cell).chain(chain).take(SITES_SHOWN);
        let related = one
            .related
            .iter()
            .filter(|it| module.is_none() || it.span.file != one.primary.span.file);
        let cause =
            subject.and_then(|it| causes.get(&(cause_of(it)?, matter(it), one.code.is_gain())));
        Finding {
            is_error: one.is_error(),
            code: one.code,
            message: (&one.message).into(),
            module: module.or(parts.files.get(&one.primary.span.file)).copied(),
            effect: effect.and_then(|it| effects.get(it)).copied(),
            cause: cause.copied(),
            locations: own
                .chain(related.take(SITES_SHOWN))
                .map(|it| steps.add("remark", it.span, &it.text))
                .collect(),
            notes: one.notes.iter().chain(&one.help).map(Text::from).collect(),
        }
    };
    diagnostics.iter().map(finding).collect()
}

fn cause_of(subject: &Subject) -> Option<&String> {
    subject.inherited_from.as_ref().or(subject.same_cause_as.as_ref())
}

fn matter(subject: &Subject) -> String {
    subject.topic.effect().map_or_else(|| subject.topic.key(), str::to_owned)
}
