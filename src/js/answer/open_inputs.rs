//! Spells out the paths that a function of the project calls or gives away, such as `this.repo.save`.

use crate::analysis::CodeId;
use crate::js::cache::Lazy;
use crate::js::names::Names;
use crate::js::paths::Steps;
use crate::js::signature::Signature;
use crate::js::solve::ProjectInputs;
use crate::js::summary::{Goal, Input, Row, Usage, UseKind};
use crate::js::value::UnitId;
use crate::support::groups::reachable;
use oxc_index::IndexVec;
use std::collections::BTreeSet;

/// These are followed as the calls of the function that they are methods of.
const OF_FUNCTIONS: [&str; 3] = ["apply", "bind", "call"];

pub struct Speller<'a> {
    pub unit: UnitId,
    pub inputs: &'a ProjectInputs,
    pub signatures: &'a IndexVec<UnitId, Lazy<Signature>>,
    pub names: &'a Names,
}

impl Speller<'_> {
    pub fn paths(&self, code: CodeId) -> Vec<String> {
        let mut spelled = BTreeSet::new();
        for &input in self.inputs.of_code.get(code) {
            let Some(root) = self.inputs.root_name(input.parameter, self.names) else { continue };
            let states = reachable([(Steps::NONE, input)], |state| {
                self.rows(state).filter_map(|it| self.passed_on(it))
            });
            for steps in states.flat_map(|state| self.rows(state).filter_map(|it| self.used(it))) {
                let path = format!("{root}{}", steps.describe(self.names));
                spelled.insert(path.strip_prefix('.').map_or_else(|| path.clone(), str::to_owned));
            }
        }
        // `user.*` stands for `user.save` too.
        let whole = Vec::from_iter(spelled.iter().filter_map(|it| it.strip_suffix('*')));
        let is_covered = |path: &str| {
            whole.iter().any(|it| path.strip_prefix(it).is_some_and(|rest| rest != "*"))
        };
        spelled.iter().filter(|it| !is_covered(it)).cloned().collect()
    }

    /// The rows of an input that is passed the value at `before`, as seen from the root.
    fn rows(&self, (before, input): (Steps, Input)) -> impl Iterator<Item = Row> {
        self.inputs
            .summaries
            .rows(input)
            .iter()
            .map(move |row| Row { steps: before.join(row.steps), ..*row })
    }

    fn usage(&self, goal: Goal) -> Usage {
        let summaries = |unit: UnitId| {
            if unit == self.unit {
                &self.inputs.summaries
            } else {
                &self.signatures[unit].get(self.names).summaries
            }
        };
        match goal {
            Goal::Input(unit, input) => summaries(unit).usage(input),
            Goal::Use(unit, id) => summaries(unit).uses.get(&id).map_or(Usage::LOST, |it| it.usage),
            Goal::Implied(usage) => usage,
            Goal::Result(_) => Usage::LOST,
        }
    }

    fn passed_on(&self, row: Row) -> Option<(Steps, Input)> {
        let Goal::Input(unit, input) = row.goal else { return None };
        (unit == self.unit && !row.steps.is_cut && is_active(self.usage(row.goal)))
            .then_some((row.steps, input))
    }

    fn used(&self, row: Row) -> Option<Steps> {
        let usage = self.usage(row.goal);
        let is_call = matches!(row.goal, Goal::Use(unit, id) if unit == self.unit
            && self.inputs.summaries.uses.get(&id).is_some_and(|it| matches!(it.kind, UseKind::Call(_))));
        let last =
            row.steps.keys().last().filter(|it| it.is_named()).map(|it| self.names.text(it.name()));
        // What is given to another input is that one's business.
        if !is_active(usage)
            || self.passed_on(row).is_some()
            || usage.contains(Usage::GIVES_TO_INPUT) && !matches!(row.goal, Goal::Input(..))
            || is_call && !row.steps.is_cut && last.is_some_and(|it| OF_FUNCTIONS.contains(&it))
        {
            return None;
        }
        let goes_deeper = matches!(row.goal, Goal::Input(..))
            && usage.intersects(Usage::USES_MEMBERS | Usage::USES_NESTED);
        Some(if goes_deeper { row.steps.cut() } else { row.steps })
    }
}

fn is_active(usage: Usage) -> bool {
    usage.intersects(
        Usage::CALLING | Usage::LOSES | Usage::KEEPS | Usage::USES_MEMBERS | Usage::USES_NESTED,
    )
}
