//! What is worked out only on request: the lines that a value passes, and the tables of facts.

use super::deeds::Deeds;
use super::graph::Subjects;
use crate::analysis::{Analysis, Evidence};
use crate::diagnostic::Remark;
use crate::effect::EffectId;
use crate::graph::{CapabilityGraph, EdgeId};
use crate::ids::IdVec;
use crate::js::fields::ELEMENT;
use crate::js::model::Ambient;
use crate::js::old::facts::{FieldId, ModuleId, Origin, Relation, SlotId, ValueId};
use crate::js::old::flow::Flow;
use crate::js::old::summaries::Maker;
use crate::js::old::tables::{flow_tables, reach_tables};
use crate::js::old::trail::{Stop, Trails};
use crate::js::program::{Program, Step, StepKind};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

pub struct Records {
    pub program: Program,
    pub flow: Flow,
    pub deeds: Deeds,
    pub subjects: Subjects,
    pub ambients: IdVec<ValueId, Ambient>,
    pub names: IdVec<ModuleId, String>,
    pub index: OnceLock<Index>,
}

/// The notes of the program, by slot.
pub struct Index {
    trails: Trails,
    steps: FxHashMap<SlotId, Vec<Step>>,
    /// By what is stored.
    stores: FxHashMap<SlotId, Vec<(FieldId, Span)>>,
    /// The base and the field, by where the member is read to.
    lookups: FxHashMap<SlotId, (SlotId, FieldId)>,
    specifiers: FxHashMap<SlotId, usize>,
}

impl Records {
    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let Program { facts, steps: all_steps, store_spans, imports, .. } = &self.program;
            let (mut steps, mut stores) = <(FxHashMap<_, Vec<_>>, FxHashMap<_, Vec<_>>)>::default();
            all_steps.iter().for_each(|&step| steps.entry(step.slot).or_default().push(step));
            for (&(_, field, from), &span) in facts.stores.iter().zip(store_spans) {
                stores.entry(from).or_default().extend(span.map(|span| (field, span)));
            }
            let lookups =
                facts.lookups.iter().map(|&(base, field, to)| (to, (base, field))).collect();
            let specifiers =
                imports.iter().enumerate().map(|(index, import)| (import.slot, index)).collect();
            Index { trails: Trails::new(facts, &self.flow), steps, stores, lookups, specifiers }
        })
    }

    fn written(&self, slot: SlotId) -> SlotId {
        self.flow.frames.place(slot).0
    }

    /// The lines that a value passes on its way to a slot, each with its package.
    fn lines(&self, (slot, value): Stop, depth: u32) -> Vec<(ModuleId, Remark)> {
        let stops = self.index().trails.stops(&self.flow, slot, value);
        let mut lines = Vec::new();
        for (at, &stop) in stops.iter().enumerate() {
            let (earlier, module) =
                (at.checked_sub(1).map(|at| stops[at]), self.flow.frames.module_of(stop.0));
            if let Some(earlier) = earlier {
                lines.extend(self.handover(earlier, stop));
                if depth == 0 && self.flow.frames.module_of(earlier.0) != module {
                    lines.extend(self.way_of_holder(stop.0, module));
                }
            }
            let from = earlier.map(|(slot, _)| self.written(slot));
            let steps = self.index().steps.get(&self.written(stop.0)).into_iter().flatten();
            let step = steps
                .filter(|step| step.from.is_none() || step.from == from)
                .min_by_key(|step| (step.from.is_none(), step.kind));
            lines.extend(
                step.map(|step| (module, Remark::new(step.span, self.describe(step, stop)))),
            );
        }
        lines
    }

    /// Where a member comes from another package, how the reader got the object that has it.
    fn way_of_holder(&self, reader: SlotId, module: ModuleId) -> Vec<(ModuleId, Remark)> {
        let (written, frame) = self.flow.frames.place(reader);
        let base = self
            .index()
            .lookups
            .get(&written)
            .map(|&(base, _)| self.flow.frames.locate(base, frame));
        let is_potent = |&holder: &ValueId| self.flow.is_potent(holder);
        let holder = base.and_then(|base| Some((base, self.flow.held_by(base).find(is_potent)?)));
        let mut lines = holder.map(|holder| self.lines(holder, 1)).unwrap_or_default();
        let entry = lines.iter().rposition(|&(owner, _)| owner != module).map_or(0, |at| at + 1);
        // What was handed over shows the handing too.
        let is_lent = holder.is_some_and(|(_, value)| self.flow.values.get(value).loan.is_some());
        let start = entry.saturating_sub(usize::from(is_lent));
        lines.drain(start..).take(entry - start + 1).collect()
    }

    /// The store or the call by which a value gets from one slot to the next.
    fn handover(&self, (from, value): Stop, (to, arrived): Stop) -> Option<(ModuleId, Remark)> {
        let (module, what) = (self.flow.frames.module_of(from), self.value_name(value));
        let name = &self.names[module];
        let loan = self.flow.values.get(arrived).loan.map(|loan| self.flow.values.loans[loan]);
        if let Some(site) = loan.filter(|loan| loan.slot == from).and_then(|loan| loan.site) {
            let text =
                format!("{name} hands {what} to {}", self.names[self.flow.frames.module_of(to)]);
            return Some((module, Remark::new(self.program.sites[site].span, text)));
        }
        let pooled = self.program.pools.get(&to).map(|&field| (to, field));
        let (base, read) = self.index().lookups.get(&self.written(to)).copied().or(pooled)?;
        let stores =
            self.index().stores.get(&self.written(from)).filter(|_| base != self.written(from))?;
        let &(field, span) = stores.iter().find(|(field, _)| *field == read).or(stores.first())?;
        let text = match (field, self.program.fields.name(field)) {
            (_, Some("exports" | "default")) => format!("{name} exports {what}"),
            (_, Some(member)) => format!("{name} stores {what} as `{member}`"),
            (FieldId::PARENT, _) => format!("{name} copies the members of {what}"),
            (ELEMENT, _) => format!("{name} puts {what} in a collection"),
            _ => format!("{name} stores {what} under a computed name"),
        };
        Some((module, Remark::new(span, text)))
    }

    fn describe(&self, step: &Step, (slot, value): Stop) -> String {
        let (name, what) = (&self.names[self.flow.frames.module_of(slot)], self.value_name(value));
        match step.kind {
            StepKind::Imports => {
                let import = self
                    .index()
                    .specifiers
                    .get(&step.slot)
                    .map(|&at| &self.program.imports[at].specifier);
                format!("{name} imports {}", import.unwrap_or(&what))
            }
            StepKind::Names => format!("{name} names {what}"),
            StepKind::Binds => format!("{name} keeps {what} in a variable"),
            StepKind::Receives => format!("{name} receives {what}"),
            StepKind::Returns => format!("{name} returns {what}"),
        }
    }

    fn value_name(&self, value: ValueId) -> String {
        match self.flow.values.origin(value) {
            Origin::Ambient(_) => self.ambients[self.flow.values.get(value).written].name.clone(),
            Origin::Function(_, scope) if !self.program.code[scope].name.is_empty() => {
                format!("`{}`", self.program.code[scope].name)
            }
            Origin::Function(..) => "the function".to_owned(),
            Origin::Object(_) => "an object".to_owned(),
        }
    }

    /// What the numbers in the other tables stand for.
    fn legend(&self, analysis: &Analysis) -> [Relation; 6] {
        let (program, layout) = (&self.program, &self.program.layout);
        let place = |span: Span| {
            let position = analysis.sources.position(span);
            format!(
                "{}:{}:{}",
                analysis.sources[span.file].project_path, position.line, position.column
            )
        };
        let module = |scope| self.names[layout.scopes[scope].module].clone();
        let tops = layout.scopes.iter().filter(|(_, scope)| scope.parent.is_none());
        let files = tops.map(|(id, _)| (&analysis.sources[program.code[id].span.file], module(id)));
        let scopes = program
            .code
            .iter()
            .map(|(id, code)| [id.to_string(), module(id), code.name.clone(), place(code.span)]);
        let sites = program.sites.iter().map(|(id, site)| {
            [id.to_string(), layout.sites[id].scope.to_string(), place(site.span)]
        });
        let values = layout.values.iter().map(|(id, origin)| {
            let kind = match origin {
                Origin::Ambient(_) => "ambient",
                Origin::Object(_) => "object",
                Origin::Function(..) => "function",
            };
            [id.to_string(), kind.to_owned(), self.value_name(id)]
        });
        [
            Relation::new(
                "files",
                &["file", "module", "bytes"],
                files.map(|(file, module)| {
                    [file.project_path.clone(), module, file.text.len().to_string()]
                }),
            ),
            Relation::new("scopes", &["scope", "module", "name", "place"], scopes),
            Relation::new("sites", &["site", "scope", "place"], sites),
            Relation::new("values", &["value", "kind", "name"], values),
            Relation::new(
                "slots",
                &["slot", "scope"],
                layout.slots.iter().map(|(slot, scope)| [slot.to_string(), scope.to_string()]),
            ),
            Relation::new(
                "code",
                &["code", "scope"],
                self.deeds.scopes.iter().map(|(code, scope)| [code.to_string(), scope.to_string()]),
            ),
        ]
    }
}

impl Evidence for Records {
    fn trail(&self, graph: &CapabilityGraph, edge: EdgeId, _: EffectId) -> Vec<Remark> {
        let Some(subject @ (_, value)) = self.subjects[edge.index()] else { return Vec::new() };
        let mut lines = self.lines(subject, 0);
        // How a function moves inside the package that wrote it is no part of the proof.
        if let Maker::Frame(_) = self.flow.values.get(value).maker {
            let owner = self.flow.values.owner(value);
            lines.retain(|&(module, _)| Some(module) != owner);
        }
        let site = graph[edge].site;
        let is_in_site =
            |span: Span| span.file == site.file && site.start <= span.start && span.end <= site.end;
        let mut remarks: Vec<Remark> = lines.into_iter().map(|(_, remark)| remark).collect();
        remarks
            .truncate(remarks.iter().rposition(|it| !is_in_site(it.span)).map_or(0, |at| at + 1));
        remarks.dedup_by_key(|remark| remark.span);
        remarks
    }

    fn relations(&self, analysis: &Analysis) -> Vec<Relation> {
        let mut tables = flow_tables(&self.program.facts, &self.flow, &|field| {
            self.program.fields.describe(field)
        });
        tables.extend(reach_tables(&self.deeds.facts, &self.deeds.reach, analysis));
        tables.extend(self.legend(analysis));
        tables
    }
}
