//! From a checked program to what each module can touch.

mod calls;
mod emitter;
mod graph;
mod holdings;
mod model;
mod outsiders;
mod performed;
mod proxies;
mod tables;
mod trail;
mod uses;
mod values;

use super::Checked;
use super::program::{FunctionId, Program, VariableId};
use super::typing::Typed;
use super::typing::types::ArrowLabel;
use crate::analysis::{Analysis, Evidence, Language, Module};
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::{EffectId, EffectSet};
use crate::facts::{ModuleId, Relation};
use crate::graph::{CapabilityGraph, EdgeId};
use crate::groups::Groups;
use crate::rules::flow::{self, Flow};
use crate::rules::tables::{flow_tables, reach_tables};
use crate::source::Sources;
use crate::timings::Timings;
use calls::Calls;
use model::Model;
use rayon::prelude::*;
use std::sync::OnceLock;
use uses::Uses;

/// Where values go. It needs shapes but no labels, so it is solved beside them.
pub struct Values {
    model: Model,
    flow: Flow,
    calls: Calls,
}

impl Values {
    pub fn new(program: &Program, typed: &Typed) -> Self {
        let model = values::model(program, typed);
        let flow = flow::solve(&model.facts);
        let calls = Calls::new(program, &model, &flow);
        Self { model, flow, calls }
    }
}

pub fn unanswered(sources: Sources, diagnostics: Vec<Diagnostic>) -> Analysis {
    let (effects, modules, graph) = Default::default();
    Analysis {
        language: Language::Eps,
        sources,
        effects,
        diagnostics,
        answered: false,
        modules,
        graph,
        evidence: Box::new(None::<Proof>),
    }
}

pub fn answer(
    sources: Sources,
    mut checked: Checked,
    values: Values,
    timings: &Timings,
) -> Analysis {
    let Values { model, calls, .. } = &values;
    let (uses, holdings) = timings.phase("reach", || {
        rayon::join(|| Uses::new(&checked, model, calls), || holdings::Holdings::new(&checked))
    });
    let ((graph, origins), modules) = timings.phase("graph", || {
        rayon::join(
            || graph::build(&checked, model, calls, &uses),
            || modules(&checked, &holdings, calls, &uses),
        )
    });
    Analysis {
        language: Language::Eps,
        sources,
        effects: checked.program.effects.clone(),
        diagnostics: std::mem::take(&mut checked.diagnostics),
        answered: true,
        modules: modules.into(),
        graph,
        evidence: Box::new(Some(Proof { checked, values, uses, origins, trails: OnceLock::new() })),
    }
}

fn modules(
    checked: &Checked,
    holdings: &holdings::Holdings,
    calls: &Calls,
    uses: &Uses,
) -> Vec<Module> {
    let program = &checked.program;
    let used: Groups<ModuleId, EffectId> = Groups::new(uses.reach.uses.clone());
    let is_instantiated = outsiders::instantiated(program);
    let module = |id: ModuleId| {
        let (source, used): (_, EffectSet) =
            (&program.modules[id], used.get(id).iter().copied().collect());
        // Where a label is wrong, the signatures promise less than the code does.
        let mut bound = uses.bounds[id].clone();
        bound.extend(used.iter());
        let name_of = |def: FunctionId| program.functions[def].name.text.to_string();
        let unfed = program.requires(id).iter().filter(|_| !is_instantiated[usize::from(id)]);
        let unfed_requires = unfed
            .filter(|&&own| is_open(checked, own))
            .map(|&own| program.variables[own].name.text.to_string());
        let uncalled =
            program.public_defs(id).filter(|def| calls.uncalled.binary_search(def).is_ok());
        let unfed = uncalled
            .flat_map(|def| &program.functions[def].parameters)
            .filter(|&&own| is_open(checked, own));
        let unfed_parameters = unfed
            .map(|&own| &program.variables[own])
            .map(|own| format!("{}({})", name_of(own.owner), own.name.text));
        Module {
            name: source.name.text.to_string(),
            bare_name: source.name.text.to_string(),
            declared: Some(program.functions[source.initialiser].head),
            is_root: program.main == Some(id),
            defs_without_source: source
                .defs
                .iter()
                .copied()
                .filter(|&def| program.functions[def].body.is_none())
                .map(name_of)
                .collect(),
            open_inputs: unfed_requires.chain(unfed_parameters).collect(),
            holdings: holdings.of_module(id, &used),
            bound,
            uses: used,
            ..Module::default()
        }
    };
    program.modules.ids().collect::<Vec<_>>().into_par_iter().map(module).collect()
}

/// Whether an input's type leaves open what it may do.
fn is_open(checked: &Checked, input: VariableId) -> bool {
    let (types, ty) = (&checked.typed.types, checked.typed.variable_type(input));
    if types.is_data(ty) || types.instances.contains_key(&ty) {
        return false;
    }
    let has_variable = checked.solved.effects.get(ty).iter().any(|atom| atom.effect().is_none());
    has_variable
        || types.arrows(ty).iter().any(|(arrow, is_callable)| {
            *is_callable && matches!(arrow.label, ArrowLabel::Unlabelled(_))
        })
}

struct Proof {
    checked: Checked,
    values: Values,
    uses: Uses,
    origins: graph::Origins,
    trails: OnceLock<trail::Trails>,
}

impl Evidence for Option<Proof> {
    fn trail(&self, _: &CapabilityGraph, edge: EdgeId, _: EffectId) -> Vec<Remark> {
        let Some(Proof { checked, values: Values { model, flow, calls }, origins, trails, .. }) =
            self
        else {
            return Vec::new();
        };
        let Some((site, callee)) = origins[edge.index()] else { return Vec::new() };
        trails
            .get_or_init(|| trail::Trails::new(&checked.program, model, flow, calls))
            .trail(checked, model, site, callee)
    }

    fn relations(&self, analysis: &Analysis) -> Vec<Relation> {
        let Some(Proof { checked, values: Values { model, flow, .. }, uses, .. }) = self else {
            return Vec::new();
        };
        let mut relations = tables::key_tables(checked, model, analysis);
        relations.extend(tables::type_tables(checked));
        relations.extend(flow_tables(&model.facts, flow, &|field| model.fields[field].to_string()));
        relations.extend(reach_tables(&uses.facts, &uses.reach, analysis));
        relations
    }
}
