//! How often one call of a def performs each effect, as far as the labels tell.

use crate::effect::EffectId;
use crate::eps::Checked;
use crate::eps::counts::{Count, Entry, Round};
use crate::eps::facts::Atom;
use crate::eps::labels::budget;
use crate::eps::program::FunctionId;
use crate::eps::typing::sets::{CallStep, Callee, Step};
use crate::eps::typing::types::ArrowLabel;
use crate::graph::KnownCount;
use std::collections::BTreeMap;

type Tally = BTreeMap<EffectId, Entry>;

pub fn known_counts(checked: &Checked, function: FunctionId) -> Vec<KnownCount> {
    let Checked { program, typed, verdict, .. } = checked;
    // The calls in an import's body are in no skeleton, and wrong labels would give wrong counts.
    if program.functions[function].import.is_some()
        || !verdict.violations.is_empty()
        || !verdict.escaping.is_empty()
    {
        return Vec::new();
    }
    let ty = typed.function_type(function);
    let trusted;
    let steps = match (typed.skeleton(function), typed.types.arrow(ty)) {
        (Some(skeleton), _) => &skeleton.steps[..],
        (None, Some(arrow)) if let ArrowLabel::Labelled(cost) = arrow.label => {
            trusted =
                [Step::Call(CallStep { cost, span: arrow.span, callee: Callee::Function(ty) })];
            &trusted
        }
        _ => &[],
    };
    let tally = budget::run(
        steps,
        Tally::new(),
        |tally, call| add(checked, tally, call),
        |[(a, _), (b, _)]| either(&a, &b),
    );
    let known = tally.into_iter().filter(|&(_, entry)| entry != Entry::UNLIMITED);
    known
        .map(|(effect, entry)| KnownCount {
            effect,
            at_least: entry.must.finite().unwrap_or(0),
            at_most: entry.may.finite(),
        })
        .collect()
}

fn add(checked: &Checked, tally: &mut Tally, call: &CallStep) {
    let Checked { typed, solved, labels, .. } = checked;
    let label = &labels[call.cost];
    let mut count = |effect, entry: Entry| {
        let so_far = tally.entry(effect).or_default();
        *so_far = so_far.plus(entry, Round::Up);
    };
    for (atom, entry) in label.with.iter() {
        match atom {
            Atom::Effect(effect) if matches!(call.callee, Callee::Operation) => {
                count(effect, entry)
            }
            // An obligation that the callee grants back to its caller has not been met.
            Atom::Effect(effect) => count(
                effect,
                Entry { must: entry.must.beyond(label.grants.get(atom).must), ..entry },
            ),
            Atom::Variable(_) => solved
                .concrete(typed, &[atom])
                .iter()
                .for_each(|effect| count(effect, Entry::UNLIMITED)),
        }
    }
    if !matches!(call.callee, Callee::Operation) && !solved.facts.grants.is_empty() {
        // A callee may use what its own operations grant, and no label counts that.
        for effect in solved.concrete(typed, solved.has.get(call.cost)).iter() {
            solved
                .leads
                .get(effect)
                .iter()
                .for_each(|&granted| count(granted, Entry { must: Count::ZERO, may: Count::INF }));
        }
    }
}

fn either(first: &Tally, second: &Tally) -> Tally {
    let entry = |effect: &EffectId| {
        let [a, b] = [first, second].map(|tally| tally.get(effect).copied().unwrap_or_default());
        (*effect, Entry { must: a.must.min(b.must), may: a.may.max(b.may) })
    };
    first.keys().chain(second.keys()).map(entry).collect()
}
