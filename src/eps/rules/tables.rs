//! The relations of the flow and reach programs as tables, for `capscope facts`.
//!
//! Slots, values, sites and code are numbers here; the front end adds tables that say what they are.

use super::flow::Flow;
use super::reach::Reach;
use crate::analysis::{ModuleId, Relation};
use crate::effect::{EffectId, EffectTable};
use crate::eps::facts::{FieldId, FlowFacts, ReachFacts};

/// `table!(name, rows, |pattern| column: cell, …)`
macro_rules! table {
    ($name:literal, $rows:expr, |$row:pat_param| $($column:ident: $cell:expr),+) => {
        Relation::new(
            $name,
            &[$(stringify!($column)),+],
            $rows.iter().map(|&$row| [$($cell.to_string()),+]),
        )
    };
}
pub(crate) use table;

/// The input and derived relations of flow. `name` spells a field.
pub fn flow_tables(
    facts: &FlowFacts,
    flow: &Flow,
    name: &dyn Fn(FieldId) -> String,
) -> Vec<Relation> {
    vec![
        table!("creates", facts.creates, |(a, b)| slot: a, value: b),
        table!("copies", facts.copies, |(a, b)| from: a, to: b),
        table!("members", facts.members, |(a, b, c)| value: a, field: name(b), slot: c),
        table!("loads", facts.loads, |(a, b, c)| base: a, field: name(b), to: c),
        table!("calls", facts.calls, |(a, b)| site: a, callee: b),
        table!("arguments", facts.arguments, |(a, b, c)| site: a, position: b, slot: c),
        table!("results", facts.results, |(a, b)| site: a, slot: b),
        table!("parameters", facts.parameters, |(a, b, c)| function: a, position: b, slot: c),
        table!("returns", facts.returns, |(a, b)| function: a, slot: b),
        table!("holds", flow.holds, |(a, b)| slot: a, value: b),
        table!("links", flow.links, |(a, b)| from: a, to: b),
        table!("targets", flow.targets, |(a, b)| site: a, function: b),
    ]
}

/// The input and derived relations of reach, with modules and effects by name.
pub fn reach_tables(
    facts: &ReachFacts,
    reach: &Reach,
    effects: &EffectTable,
    module: &dyn Fn(ModuleId) -> String,
) -> Vec<Relation> {
    let effect = |effect: EffectId| effects.name(effect);
    vec![
        table!("performs", facts.performs, |(a, b)| code: a, effect: effect(b)),
        table!("invokes", facts.invokes, |(a, b)| caller: a, callee: b),
        table!("invokes_within", facts.invokes_within, |(a, b, c)| caller: a, site: b, callee: c),
        table!("allows", facts.allows, |(a, b)| site: a, effect: effect(b)),
        table!("owns", facts.owns, |(a, b)| module: module(a), code: b),
        table!("reaches", reach.reaches, |(a, b)| code: a, effect: effect(b)),
        table!("uses", reach.uses, |(a, b)| module: module(a), effect: effect(b)),
    ]
}
