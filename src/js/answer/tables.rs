//! The tables of `capscope facts`. Each unit numbers from zero, so its numbers are shifted here.

use crate::analysis::{Analysis, CodeId, Module, Relation};
use crate::effect::EffectSet;
use crate::js::facts::{CallId, ObjectKind, Position, Variable};
use crate::js::packages::Packages;
use crate::js::signature::EdgeTarget;
use crate::js::solve::{EffectEdge, Outcome, Relations};
use crate::js::summary::{Input, Phase, Usage};
use crate::js::value::{Referent, UnitId, Value};
use crate::js::world::World;
use crate::source::Span;
use indexmap::{IndexMap, IndexSet};
use oxc_index::IndexVec;

const COLUMNS: &[(&str, &[&str])] = &[
    ("files", &["file", "module", "bytes"]),
    ("scopes", &["scope", "module", "name", "place"]),
    ("code", &["code", "scope"]),
    ("owns", &["module", "code"]),
    ("performs", &["code", "effect"]),
    ("invokes", &["caller", "callee"]),
    ("reaches", &["code", "effect"]),
    ("sites", &["site", "scope", "place"]),
    ("values", &["value", "kind", "name"]),
    ("offers", &["ambient", "field", "member"]),
    ("otherwise", &["ambient", "member"]),
    ("yields", &["ambient", "result"]),
    ("creates", &["slot", "value"]),
    ("prototypes", &["object"]),
    ("copies", &["from", "to"]),
    ("members", &["value", "field", "slot"]),
    ("loads", &["base", "field", "to"]),
    ("stores", &["base", "field", "from"]),
    ("calls", &["site", "callee"]),
    ("arguments", &["site", "position", "slot"]),
    ("results", &["site", "slot"]),
    ("parameters", &["function", "position", "slot"]),
    ("returns", &["function", "slot"]),
    ("holds", &["slot", "value"]),
    ("fields", &["object", "field", "value"]),
    ("links", &["from", "to"]),
    ("inherits", &["heir", "source"]),
    ("targets", &["site", "function"]),
    ("usage", &["parameter", "use"]),
];

/// The first number of each kind that a unit has.
#[derive(Clone, Copy, Default)]
struct Start {
    code: usize,
    variable: usize,
    call: usize,
    object: usize,
    node: usize,
}

struct Writer<'a> {
    packages: &'a Packages,
    world: &'a World<'a>,
    starts: IndexVec<UnitId, Start>,
    rows: IndexMap<&'static str, Vec<Vec<String>>>,
}

macro_rules! row {
    ($writer:ident, $table:literal: $($cell:expr),+) => {{
        let cells = vec![$($cell.to_string()),+];
        $writer.rows.entry($table).or_default().push(cells);
    }};
}

pub fn of_units(
    outcomes: &IndexVec<UnitId, Outcome>,
    effect_edges: &[Vec<EffectEdge>],
    packages: &Packages,
    world: &World,
) -> Vec<Relation> {
    let mut next = Start { object: world.model.builtins.len(), ..Start::default() };
    let start = |(unit, outcome): (UnitId, &Outcome)| {
        let facts = outcome.relations.as_ref().map(|it| &it.facts);
        let own = Start { node: next.object + facts.map_or(0, |it| it.objects.len()), ..next };
        next.code += outcome.code.len();
        next.variable += facts.map_or(0, |it| it.variables as usize);
        next.call += facts.map_or(0, |it| it.calls.len());
        next.object = own.node + world.signature(unit).nodes.len();
        own
    };
    let mut writer = Writer {
        packages,
        world,
        starts: outcomes.iter_enumerated().map(start).collect(),
        rows: IndexMap::new(),
    };
    writer.model();
    for (unit, outcome) in outcomes.iter_enumerated() {
        writer.code(unit, outcome);
        outcome.relations.iter().for_each(|relations| writer.flow(unit, relations));
    }
    effect_edges
        .iter()
        .flatten()
        .filter(|it| !it.is_on_behalf)
        .for_each(|effect_edge| writer.effect_edge(effect_edge));
    // Many edges give the same row of these.
    for name in ["performs", "invokes", "reaches"] {
        writer.rows.entry(name).and_modify(|rows| {
            *rows = IndexSet::<_>::from_iter(rows.drain(..)).into_iter().collect()
        });
    }
    let table = |&(name, columns): &(&'static str, _)| Relation {
        name,
        columns,
        rows: writer.rows.swap_remove(name).unwrap_or_default(),
    };
    COLUMNS.iter().map(table).collect()
}

pub fn of_packages(analysis: &Analysis) -> [Relation; 3] {
    let table = |name, effects: fn(&Module) -> &EffectSet| {
        let rows = analysis.modules.iter().flat_map(|it| {
            effects(it)
                .iter()
                .map(|effect| [it.name.clone(), analysis.effects.name(effect).to_owned()])
        });
        Relation::new(name, &["module", "effect"], rows)
    };
    [
        table("uses", |it| &it.uses),
        table("assumed", |it| &it.assumed),
        table("on_behalf", |it| &it.on_behalf),
    ]
}

/// How the `usage` table spells a flag of `Usage`.
fn usage_name(flag: &str) -> String {
    match flag {
        "READS_NESTED" => "peeks".to_owned(),
        "USES_NESTED" => "dives".to_owned(),
        _ => flag.to_lowercase(),
    }
}

fn position(position: Position) -> String {
    match position {
        Position::Receiver => "this".to_owned(),
        Position::At(at) => at.to_string(),
        Position::Onward(from) => format!("{from}.."),
    }
}

impl Writer<'_> {
    fn location(&self, span: Span) -> String {
        let (sources, at) = (&self.packages.sources, self.packages.sources.position(span));
        format!("{}:{}:{}", sources[span.file].project_path, at.line, at.column)
    }

    fn code_number(&self, unit: UnitId, code: CodeId) -> usize {
        self.starts[unit].code + usize::from(code)
    }

    fn value(&self, unit: UnitId, value: Value) -> usize {
        match value.referent() {
            Referent::Builtin(builtin) => builtin.into(),
            Referent::Object(object) | Referent::Parameter(object) => {
                self.starts[unit].object + usize::from(object)
            }
            Referent::Export(owner, node) => self.starts[owner].node + usize::from(node),
        }
    }

    fn model(&mut self) {
        for (id, builtin) in self.world.model.builtins.iter_enumerated() {
            row!(self, "values": id, "ambient", builtin.name);
            builtin
                .members
                .iter()
                .for_each(|(name, member)| row!(self, "offers": id, name, member));
            builtin.others.iter().for_each(|member| row!(self, "otherwise": id, member));
            builtin.returns.iter().for_each(|result| row!(self, "yields": id, result));
        }
    }

    fn code(&mut self, unit: UnitId, outcome: &Outcome) {
        let Packages { modules, owners, sources, .. } = self.packages;
        for (id, function) in outcome.code.iter_enumerated() {
            let (code, file) = (self.code_number(unit, id), function.span.file);
            let (module, name) = (
                &modules[owners[file]].name,
                function.name.map_or("", |it| self.world.names.text(it)),
            );
            if function.parent.is_none() {
                row!(self, "files": sources[file].project_path, module, sources[file].text.len());
            }
            row!(self, "scopes": code, module, name, self.location(function.span));
            row!(self, "code": code, code);
            row!(self, "owns": module, code);
        }
        for (id, node) in self.world.signature(unit).nodes.iter_enumerated() {
            let location = node.span.map(|it| self.location(it)).unwrap_or_default();
            row!(self, "values": self.starts[unit].node + usize::from(id), "export", location);
        }
    }

    fn effect_edge(&mut self, effect_edge: &EffectEdge) {
        let code = self.code_number(effect_edge.unit, effect_edge.site.code);
        for effect in effect_edge.effects.iter().map(|it| self.world.model.effects.name(it)) {
            row!(self, "reaches": code, effect);
            match effect_edge.target {
                EdgeTarget::Effect => row!(self, "performs": code, effect),
                EdgeTarget::Code(unit, callee) => {
                    row!(self, "invokes": code, self.code_number(unit, callee))
                }
            }
        }
    }

    fn flow(&mut self, unit: UnitId, Relations { facts, points, summaries }: &Relations) {
        let (start, names) = (self.starts[unit], self.world.names);
        let (slot, site) = (
            |it: Variable| start.variable + usize::from(it),
            |it: CallId| start.call + usize::from(it),
        );
        for (id, object) in facts.objects.iter_enumerated() {
            let value = self.value(unit, id.into());
            let (kind, name) = match object.kind {
                ObjectKind::Function(code) => {
                    ("function", facts.code[code].name.map_or("", |it| names.text(it)))
                }
                ObjectKind::Parameter(..) => ("parameter", ""),
                _ => ("object", ""),
            };
            row!(self, "values": value, kind, name);
            row!(self, "creates": slot(object.home), value);
            let phases = [Phase::During(object.code), Phase::Wrapped, Phase::Retained];
            let usage: Usage = phases
                .into_iter()
                .map(|phase| summaries.usage(Input { parameter: id, phase }))
                .collect();
            usage.iter_names().for_each(|(name, _)| row!(self, "usage": value, usage_name(name)));
            if let ObjectKind::Prototype(_) = object.kind {
                row!(self, "prototypes": value);
            }
        }
        let function =
            |code: CodeId| facts.code[code].function.map(|it| start.object + usize::from(it));
        for (code, value) in facts.code.indices().filter_map(|code| Some((code, function(code)?))) {
            facts.parameters(code).for_each(|(it, at)| row!(self, "parameters": value, position(at), slot(facts.objects[it].home)));
            facts.code[code]
                .result
                .into_iter()
                .for_each(|it| row!(self, "returns": value, slot(it)));
        }
        for (id, call) in facts.calls.iter_enumerated() {
            row!(self, "sites": site(id), self.code_number(unit, call.site.code), self.location(facts.span(call.site)));
            row!(self, "calls": site(id), slot(call.callee));
            facts.arguments_of(id).iter().for_each(
                |it| row!(self, "arguments": site(id), position(it.position), slot(it.variable)),
            );
            call.result.into_iter().for_each(|it| row!(self, "results": site(id), slot(it)));
            points
                .callees
                .get(id)
                .iter()
                .filter_map(|&it| function(it))
                .for_each(|it| row!(self, "targets": site(id), it));
        }
        facts
            .builtin_references
            .iter()
            .for_each(|it| row!(self, "creates": slot(it.variable), it.builtin));
        facts.copies.iter().for_each(|&(from, to)| row!(self, "copies": slot(from), slot(to)));
        facts.members.iter().for_each(|&(of, key, it)| row!(self, "members": self.value(unit, of.into()), names.describe(key), slot(it)));
        facts.loads.iter().for_each(
            |it| row!(self, "loads": slot(it.base), names.describe(it.key), slot(it.target)),
        );
        for (store, source) in facts.stores.iter().filter_map(|it| Some((it, it.source?))) {
            row!(self, "stores": slot(store.base), names.describe(store.key), slot(source));
        }
        points
            .holds
            .iter()
            .for_each(|(it, value)| row!(self, "holds": slot(it), self.value(unit, value)));
        points.links.iter().for_each(|&(from, to, _)| row!(self, "links": slot(from), slot(to)));
        points
            .inherits
            .iter()
            .for_each(|&(heir, source)| row!(self, "inherits": slot(heir), slot(source)));
        // Keys are numbered in no fixed order.
        for (of, key, value) in
            crate::support::groups::sorted(points.fields.iter(), |(of, (key, value))| {
                (of, names.describe(key), value)
            })
        {
            row!(self, "fields": self.value(unit, of.into()), key, self.value(unit, value));
        }
    }
}
