//! The results that an audit keeps, from which the graph, trails, advice and tables are built on
//! demand.

use super::uses::Uses;
use super::{Values, graph, tables, trail};
use crate::analysis::advice::Suggestion;
use crate::analysis::{Analysis, Evidence, Relation};
use crate::diagnostic::Remark;
use crate::effect::EffectId;
use crate::eps::Checked;
use crate::eps::advice::{Audited, advise};
use crate::eps::rules::tables::{flow_tables, reach_tables};
use crate::graph::{CapabilityGraph, EdgeId};
use std::sync::{Arc, OnceLock};

pub struct Records {
    checked: Checked,
    values: Values,
    uses: Uses,
    /// Known once the graph is built.
    origins: OnceLock<graph::Origins>,
    trails: OnceLock<trail::Trails>,
    advice: OnceLock<Vec<Suggestion>>,
}

impl Records {
    pub(super) fn new(checked: Checked, values: Values, uses: Uses) -> Self {
        let (origins, trails, advice) = Default::default();
        Self { checked, values, uses, origins, trails, advice }
    }

    pub fn graph(&self) -> CapabilityGraph {
        let Self { checked, values: Values { model, calls, .. }, uses, .. } = self;
        let (graph, origins) = graph::build(checked, model, calls, uses);
        self.origins.get_or_init(|| origins);
        graph
    }
}

impl Evidence for Option<Arc<Records>> {
    fn trail(&self, _: &CapabilityGraph, edge: EdgeId, _: EffectId) -> Vec<Remark> {
        let Some(Records {
            checked, values: Values { model, flow, calls }, origins, trails, ..
        }) = self.as_deref()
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

    fn advice(&self, Analysis { sources, modules, .. }: &Analysis) -> &[Suggestion] {
        let Some(Records { checked, advice, .. }) = self.as_deref() else { return &[] };
        advice.get_or_init(|| {
            let found = advise(Audited { sources, checked, modules });
            found.into_iter().map(|candidate| candidate.suggestion).collect()
        })
    }

    fn relations(&self, analysis: &Analysis) -> Vec<Relation> {
        let Some(Records { checked, values: Values { model, flow, .. }, uses, .. }) =
            self.as_deref()
        else {
            return Vec::new();
        };
        let mut relations = tables::key_tables(checked, model, analysis);
        relations.extend(tables::type_tables(checked));
        relations.extend(flow_tables(&model.facts, flow, &|field| model.fields[field].to_string()));
        relations.extend(reach_tables(&uses.facts, &uses.reach, &analysis.effects, &|id| {
            analysis.modules[id].name.clone()
        }));
        relations
    }
}
