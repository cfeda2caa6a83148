//! The relations of the flow and reach programs as tables, for `capscope facts`.
//!
//! Slots, values, sites and code are numbers here; each front end adds tables that say what they are.

use super::flow::Flow;
use super::reach::Reach;
use super::summaries::{Maker, Purpose};
use crate::analysis::Analysis;
use crate::effect::EffectId;
use crate::js::old::facts::{
    FieldId, FlowFacts, ModuleId, ONWARD, RECEIVER, ReachFacts, Relation, ValueId,
};
use crate::rules::tables::table;
use std::collections::BTreeSet;

/// The input and derived relations of flow. `name` spells a field.
pub fn flow_tables(
    facts: &FlowFacts,
    flow: &Flow,
    name: &dyn Fn(FieldId) -> String,
) -> Vec<Relation> {
    let mut tables = vec![
        table!("creates", facts.creates, |(a, b)| slot: a, value: b),
        table!("copies", facts.copies, |(a, b)| from: a, to: b),
        table!("members", facts.members, |(a, b, c)| value: a, field: name(b), slot: c),
        table!("loads", facts.loads, |(a, b, c)| base: a, field: name(b), to: c),
        table!("calls", facts.calls, |(a, b)| site: a, callee: b),
        table!("arguments", facts.arguments, |(a, b, c)| site: a, position: position(b), slot: c),
        table!("results", facts.results, |(a, b)| site: a, slot: b),
        table!("parameters", facts.parameters, |(a, b, c)| function: a, position: position(b), slot: c),
        table!("returns", facts.returns, |(a, b)| function: a, slot: b),
        table!("holds", Vec::from_iter(flow.holds.iter()), |(a, b)| slot: a, value: b),
        table!("links", flow.links, |(a, b)| from: a, to: b),
        table!("targets", flow.targets, |(a, b)| site: a, function: b),
    ];
    if !facts.layout.is_empty() {
        tables.extend([
            table!("captures", facts.captures, |(a, b)| outer: a, inner: b),
            table!("namesakes", facts.namesakes, |(a, b)| from: a, to: b),
            table!("stores", facts.stores, |(a, b, c)| base: a, field: name(b), from: c),
            table!("lookups", facts.lookups, |(a, b, c)| base: a, field: name(b), to: c),
            table!("overrides", facts.overrides, |(a, b)| object: a, field: name(b)),
            table!("prototypes", facts.prototypes, |a| object: a),
            table!("lists", facts.lists, |(a, b)| slot: a, field: name(b)),
            table!("offers", facts.offers, |(a, b, c)| ambient: a, field: name(b), member: c),
            table!("otherwise", facts.otherwise, |(a, b)| ambient: a, member: b),
            table!("yields", facts.yields, |(a, b)| ambient: a, result: b),
            table!("gives", facts.gives, |(a, b)| slot: a, function: b),
            table!("forwards", facts.forwards, |(a, b)| site: a, function: b),
            table!("constructs", facts.constructs, |(a, b, c)| site: a, slot: b, object: c),
            table!("stirs", facts.stirs, |a| scope: a),
            table!("enters", flow.enters, |(a, b, c)| site: a.site, from_frame: a.frame, function: b, frame: c),
            table!("stored", flow.stored, |(a, b, c)| object: a, field: name(b), slot: c),
            table!("stems", flow.stems, |(a, b, c, d)| slot: a, value: b, from: c, source: d),
            table!("charged", flow.charged, |a| slot: a),
            table!("potent", flow.potent, |a| value: a),
            table!("spills", flow.spills, |(a, b)| slot: a, value: b),
        ]);
        tables.extend(term_tables(flow, name));
    }
    tables
}

/// What the frames, and the slots and values that they copy, are copies of.
fn term_tables(flow: &Flow, name: &dyn Fn(FieldId) -> String) -> [Relation; 4] {
    let purpose = |purpose| match purpose {
        Purpose::Resting => "resting".to_owned(),
        Purpose::Call(call) => format!("site {} in frame {}", call.site, call.frame),
        Purpose::Receiver(slot) => format!("receiver in slot {slot}"),
        Purpose::Client(module) => format!("calls from module {module}"),
        Purpose::Key(key) => format!("key {}", name(key)),
    };
    let maker = |maker| match maker {
        Maker::Frame(frame) => format!("frame {frame}"),
        Maker::Module(module) => format!("module {module}"),
    };
    let frames = Vec::from_iter(flow.frames.iter());
    let slots = flow.holds.ids().map(|slot| (slot, flow.frames.place(slot)));
    let slots: BTreeSet<_> = slots.filter(|(slot, (written, _))| slot != written).collect();
    let values: BTreeSet<ValueId> = flow.holds.iter().map(|(_, value)| value).collect();
    let values = values.into_iter().map(|id| (id, flow.values.get(id)));
    let values: Vec<_> = values.filter(|(id, value)| *id != value.written).collect();
    let loans = Vec::from_iter(flow.values.loans.iter());
    [
        table!("frames", frames, |(a, b)| frame: a, scope: b.closure.scope, around: b.closure.around, purpose: purpose(b.purpose)),
        table!("slot_copies", slots, |(a, (b, c))| slot: a, written: b, frame: c),
        table!("value_copies", values, |(a, b)| value: a, written: b.written, maker: maker(b.maker), loan: optional(b.loan), doubt: b.doubt),
        table!("loans", loans, |(a, b)| loan: a, slot: b.slot, site: optional(b.site)),
    ]
}

/// The input and derived relations of reach, with modules and effects by name.
pub fn reach_tables(facts: &ReachFacts, reach: &Reach, analysis: &Analysis) -> Vec<Relation> {
    let effect = |effect: EffectId| analysis.effects.name(effect);
    let module = |module: ModuleId| &analysis.modules[module].name;
    let mut tables = vec![
        table!("performs", facts.performs, |(a, b)| code: a, effect: effect(b)),
        table!("invokes", facts.invokes, |(a, b)| caller: a, callee: b),
        table!("invokes_within", facts.invokes_within, |(a, b, c)| caller: a, site: b, callee: c),
        table!("allows", facts.allows, |(a, b)| site: a, effect: effect(b)),
        table!("owns", facts.owns, |(a, b)| module: module(a), code: b),
        table!("reaches", reach.reaches, |(a, b)| code: a, effect: effect(b)),
        table!("uses", reach.uses, |(a, b)| module: module(a), effect: effect(b)),
    ];
    if analysis.language == crate::analysis::Language::JavaScript {
        tables.extend([
            table!("borrows", facts.borrows, |(a, b, c)| code: a, loan: b, callee: c),
            table!("lends", facts.lends, |(a, b, c)| loan: a, module: module(b), code: c),
            table!("borrowers", facts.borrowers, |(a, b)| loan: a, module: module(b)),
            table!("depends", facts.depends, |(a, b)| module: module(a), lender: module(b)),
            table!("serves", facts.serves, |(a, b)| code: a, module: module(b)),
            table!("relays", reach.relays, |(a, b, c)| code: a, loan: b, callee: c),
            table!("answers", reach.answers, |(a, b, c, d)| caller: a, code: b, loan: c, callee: d),
            table!("strands", reach.strands, |(a, b)| loan: a, callee: b),
            table!("causes", reach.causes, |(a, b)| code: a, effect: effect(b)),
            table!("on_behalf", reach.on_behalf, |(a, b)| module: module(a), effect: effect(b)),
        ]);
    }
    tables
}

fn position(position: u32) -> String {
    match position {
        RECEIVER => "this".to_owned(),
        ONWARD.. => format!("{}..", position - ONWARD),
        _ => position.to_string(),
    }
}

fn optional(cell: Option<impl ToString>) -> String {
    cell.map_or_else(String::new, |cell| cell.to_string())
}
