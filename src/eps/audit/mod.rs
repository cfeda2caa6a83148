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

use super::checked::{Checked, Shaped};
use super::program::Program;
use super::typing::Typed;

use crate::analysis::{Analysis, Evidence, Language, Module};
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::{EffectId, EffectSet};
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
struct Values {
    model: Model,
    flow: Flow,
    calls: Calls,
}

impl Values {
    fn new(program: &Program, typed: &Typed) -> Self {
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

/// Checks the labels of a well-formed program, and audits it meanwhile.
pub fn answer(sources: Sources, shaped: Shaped, timings: &Timings) -> Analysis {
    let Shaped { program, typed, .. } = &shaped;
    let (solved, values) = rayon::join(
        || shaped.solve(timings),
        || timings.phase("flow", || Values::new(program, typed)),
    );
    let reach = |escaping: &EffectSet| {
        timings.phase("reach", || Uses::new(program, typed, &solved, escaping, &values))
    };
    // Most programs have no wrong label, so reach does not wait for the verdict.
    let (mut uses, judged) =
        rayon::join(|| reach(&EffectSet::default()), || shaped.judge(&solved, timings));
    if !judged.1.escaping.is_empty() {
        uses = reach(&judged.1.escaping);
    }
    let mut checked = shaped.finish(solved, judged);
    let modules = timings.phase("modules", || modules::describe(&checked, &values, &uses));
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
    let Checked { program, typed, solved, verdict, .. } = checked;
    let values = timings.phase("flow", || Values::new(program, typed));
    let uses =
        timings.phase("reach", || Uses::new(program, typed, solved, &verdict.escaping, &values));
    timings.phase("modules", || modules::describe(checked, &values, &uses))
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
