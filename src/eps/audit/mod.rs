//! From a checked program to what each module can touch.

mod calls;
mod emitter;
mod graph;
mod holdings;
mod model;
mod modules;
mod outsiders;
mod performed;
mod proxies;
mod tables;
mod trail;
mod uses;
mod values;

use super::Checked;
use super::program::Program;
use super::typing::Typed;

use crate::analysis::{Analysis, Evidence, Language, Module};
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::EffectId;
use crate::facts::{ModuleId, Relation};
use crate::graph::{CapabilityGraph, EdgeId, lazy};
use crate::ids::IdVec;
use crate::rules::flow::{self, Flow};
use crate::rules::tables::{flow_tables, reach_tables};
use crate::source::Sources;
use crate::timings::Timings;
use calls::Calls;
use model::Model;

use std::sync::{Arc, OnceLock};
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
    let (effects, modules) = Default::default();
    Analysis {
        language: Language::Eps,
        sources,
        effects,
        diagnostics,
        answered: false,
        modules,
        graph: lazy(CapabilityGraph::new),
        evidence: Box::new(None::<Arc<Proof>>),
    }
}

pub fn answer(
    sources: Sources,
    mut checked: Checked,
    values: Values,
    timings: &Timings,
) -> Analysis {
    let (uses, modules) = conclusions(&checked, &values, timings);
    let (effects, diagnostics) =
        (checked.program.effects.clone(), std::mem::take(&mut checked.diagnostics));
    let (origins, trails) = Default::default();
    let proof = Arc::new(Proof { checked, values, uses, origins, trails });
    Analysis {
        language: Language::Eps,
        sources,
        effects,
        diagnostics,
        answered: true,
        modules,
        evidence: Box::new(Some(Arc::clone(&proof))),
        graph: lazy(move || proof.graph()),
    }
}

/// The modules of a well-formed program's audit.
pub fn modules(checked: &Checked, timings: &Timings) -> IdVec<ModuleId, Module> {
    let values = timings.phase("flow", || Values::new(&checked.program, &checked.typed));
    conclusions(checked, &values, timings).1
}

fn conclusions(
    checked: &Checked,
    values: &Values,
    timings: &Timings,
) -> (Uses, IdVec<ModuleId, Module>) {
    let Values { model, calls, .. } = values;
    let meanwhile = || (holdings::Holdings::new(checked), modules::outline(checked, values));
    let (uses, (holdings, mut modules)) =
        timings.phase("reach", || rayon::join(|| Uses::new(checked, model, calls), meanwhile));
    timings.phase("modules", || modules::complete(&mut modules, &holdings, &uses));
    (uses, modules.into())
}

struct Proof {
    checked: Checked,
    values: Values,
    uses: Uses,
    /// Known once the graph is built.
    origins: OnceLock<graph::Origins>,
    trails: OnceLock<trail::Trails>,
}

impl Proof {
    fn graph(&self) -> CapabilityGraph {
        let Self { checked, values: Values { model, calls, .. }, uses, .. } = self;
        let (graph, origins) = graph::build(checked, model, calls, uses);
        self.origins.get_or_init(|| origins);
        graph
    }
}

impl Evidence for Option<Arc<Proof>> {
    fn trail(&self, _: &CapabilityGraph, edge: EdgeId, _: EffectId) -> Vec<Remark> {
        let Some(Proof { checked, values: Values { model, flow, calls }, origins, trails, .. }) =
            self.as_deref()
        else {
            return Vec::new();
        };
        let Some((site, callee)) = origins.get().and_then(|origins| origins[edge.index()]) else {
            return Vec::new();
        };
        trails
            .get_or_init(|| trail::Trails::new(&checked.program, model, flow, calls))
            .trail(checked, model, site, callee)
    }

    fn relations(&self, analysis: &Analysis) -> Vec<Relation> {
        let Some(Proof { checked, values: Values { model, flow, .. }, uses, .. }) = self.as_deref()
        else {
            return Vec::new();
        };
        let mut relations = tables::key_tables(checked, model, analysis);
        relations.extend(tables::type_tables(checked));
        relations.extend(flow_tables(&model.facts, flow, &|field| model.fields[field].to_string()));
        relations.extend(reach_tables(&uses.facts, &uses.reach, analysis));
        relations
    }
}
