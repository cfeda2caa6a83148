//! The audit of a checked program: a points-to analysis finds the call graph, and the reach rules
//! then find what each module can touch.

mod call_counts;
mod call_graph;
mod emitter;
mod evidence;
mod external;
mod graph;
mod model;
mod modules;
mod proxies;
mod tables;
mod trail;
mod trail_search;
mod uses;
mod values;

use super::checked::{Checked, TypedProgram};
use super::program::Program;
use super::typing::Typed;
use crate::analysis::{Analysis, Module, ModuleId};
use crate::diagnostic::Diagnostic;
use crate::eps::rules::flow::{self, Flow};
use crate::graph::{CapabilityGraph, lazy};
use crate::source::Sources;
use crate::source::language::Language;
use crate::support::timings::Timings;
use call_graph::Calls;
use evidence::Records;
use model::Model;
use oxc_index::IndexVec;
use std::sync::Arc;
use uses::Uses;

/// The results of the points-to analysis. It needs underlying types but no labels, so it is solved
/// beside them.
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
        coverage: None,
        modules,
        graph: lazy(CapabilityGraph::new),
        evidence: Box::new(None::<Arc<Records>>),
    }
}

/// Checks the labels of a well-formed program, and audits it meanwhile.
pub fn answer(sources: Sources, typed_program: TypedProgram, timings: &Timings) -> Analysis {
    let TypedProgram { program, typed, .. } = &typed_program;
    let follow_values = || timings.phase("flow", || Values::new(program, typed));
    let (solved, values) = rayon::join(|| typed_program.solve(timings), follow_values);
    let (labels, verdict) = typed_program.check_labels(&solved, timings);
    let uses =
        timings.phase("reach", || Uses::new(program, typed, &solved, &verdict.escaping, &values));
    let mut checked = typed_program.finish(solved, (labels, verdict));
    let modules = timings.phase("modules", || modules::describe(&checked, &values, &uses));
    let (effects, diagnostics) =
        (checked.program.effects.clone(), std::mem::take(&mut checked.diagnostics));
    let records = Arc::new(Records::new(checked, values, uses));
    Analysis {
        language: Language::Eps,
        sources,
        effects,
        diagnostics,
        answered: true,
        coverage: None,
        modules,
        evidence: Box::new(Some(Arc::clone(&records))),
        graph: lazy(move || records.graph()),
    }
}

/// The modules of a well-formed program's audit.
pub fn modules(checked: &Checked, timings: &Timings) -> IndexVec<ModuleId, Module> {
    let Checked { program, typed, solved, verdict, .. } = checked;
    let values = timings.phase("flow", || Values::new(program, typed));
    let uses =
        timings.phase("reach", || Uses::new(program, typed, solved, &verdict.escaping, &values));
    timings.phase("modules", || modules::describe(checked, &values, &uses))
}
