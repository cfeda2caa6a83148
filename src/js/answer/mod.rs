//! From the solved flow to the [`Analysis`] that reports read.

mod assumed;
mod deeds;
mod evidence;
mod findings;
mod graph;
mod holdings;
mod operations;

pub use findings::{Findings, LateImport};

use super::link::{Linked, Packages};
use super::model::Model;
use crate::analysis::{Analysis, Language};
use crate::js::old::flow::Flow;
use crate::timings::Timings;
use deeds::Deeds;
use evidence::Records;
use std::sync::OnceLock;

pub fn analysis(
    linked: Linked,
    model: Model,
    mut flow: Flow,
    findings: Findings,
    timings: &Timings,
) -> Analysis {
    let Findings { acts, opaque, obtained, .. } = findings;
    let deeds = timings.phase("reach", || Deeds::new(&linked, &model, &mut flow, acts));
    let ((mut graph, subjects), holdings) = timings.phase("graph", || {
        rayon::join(
            || graph::build(&linked.program, &flow, &deeds, &model.effects),
            || holdings::of_packages(&linked, &model, &flow, &deeds, &obtained),
        )
    });

    let Linked { mut program, packages, .. } = linked;
    let Packages { mut modules, sources, owners, mut diagnostics, .. } = packages;
    for site in opaque.into_iter().chain(std::mem::take(&mut program.opaque)) {
        modules[owners[site.span.file]].opaque.push(site);
    }
    for &(module, effect) in &deeds.reach.uses {
        modules[module].uses.insert(effect);
    }
    for &(module, effect) in &deeds.reach.on_behalf {
        modules[module].on_behalf.insert(effect);
    }
    assumed::mark(&mut graph, &mut modules);
    for (module, holding) in holdings {
        modules[module].holdings.push(holding);
    }
    for module in modules.values_mut() {
        let held = module.holdings.iter().flat_map(|holding| holding.effects.iter());
        module.bound = held.chain(module.uses.iter()).chain(module.on_behalf.iter()).collect();
        module.holdings.sort_by_key(|holding| holding.span);
        module.opaque.sort_by(|a, b| (a.span, a.kind, &a.detail).cmp(&(b.span, b.kind, &b.detail)));
        module.opaque.dedup_by_key(|site| (site.span, site.kind));
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span);

    let names = modules.values().map(|module| module.name.clone()).collect();
    let Model { effects, ambients, .. } = model;
    let evidence = Box::new(Records {
        program,
        flow,
        deeds,
        subjects,
        ambients,
        names,
        index: OnceLock::new(),
    });
    Analysis {
        language: Language::JavaScript,
        sources,
        effects,
        diagnostics,
        answered: true,
        modules,
        graph: crate::graph::lazy(|| graph),
        evidence,
    }
}
