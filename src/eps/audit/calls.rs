//! The call graph: which code counts as run, and what each of its sites can call.

use super::model::{Model, OutsiderId, Role, code_of};
use crate::eps::program::{FunctionId, Program};
use crate::facts::{CodeId, SiteId};
use crate::groups::Groups;
use crate::rules::flow::Flow;
use oxc_index::IndexVec;

#[derive(Debug)]
pub struct Calls {
    pub is_live: IndexVec<CodeId, bool>,
    /// The public defs that count as called although the program never calls them.
    pub uncalled: Vec<FunctionId>,
    pub sites: Groups<CodeId, SiteId>,
    /// Only for the sites of live code.
    pub callees: Groups<SiteId, CodeId>,
}

impl Calls {
    pub fn new(program: &Program, model: &Model, flow: &Flow) -> Self {
        let direct =
            model.sites.iter_enumerated().filter_map(|(id, site)| Some((id, site.callee?, None)));
        let found = flow.targets.iter().filter_map(|&(site, value)| {
            Some((site, model.values[value].code?, model.values[value].outsider))
        });
        let targets: Vec<(SiteId, CodeId, Option<OutsiderId>)> = direct.chain(found).collect();
        let real = targets.iter().filter(|(.., outsider)| outsider.is_none());
        let calls: Groups<CodeId, CodeId> =
            real.map(|&(site, callee, _)| (model.sites[site].caller, callee)).collect();
        let outsiders_of =
            |(id, outsider): (OutsiderId, &super::model::Outsider)| match outsider.role {
                Role::Calls(def) => Some((def, id)),
                _ => None,
            };
        let waiting: Groups<FunctionId, OutsiderId> =
            model.outsiders.iter_enumerated().filter_map(outsiders_of).collect();

        let mut is_live: IndexVec<CodeId, bool> = vec![false; model.codes.len()].into();
        let mut is_needed: IndexVec<OutsiderId, bool> =
            model.outsiders.iter().map(|own| !matches!(own.role, Role::Calls(_))).collect();
        let initialisers = program.modules.iter().map(|module| code_of(module.initialiser));
        let callers = |is_wanted: fn(Role) -> bool| {
            model.outsiders.iter().filter(move |own| is_wanted(own.role)).map(|own| own.caller)
        };
        let instantiators = callers(|role| matches!(role, Role::Instantiates(_)));
        spread(&calls, &mut is_live, initialisers.chain(instantiators).collect());

        let callers_of =
            |def: FunctionId| waiting.get(def).iter().map(|&id| model.outsiders[id].caller);
        let mut uncalled = Vec::new();
        for def in callers_first(program, model.codes.len(), &calls, callers_of) {
            if !is_live[code_of(def)] {
                uncalled.push(def);
                waiting.get(def).iter().for_each(|&id| is_needed[id] = true);
                spread(&calls, &mut is_live, callers_of(def).chain([code_of(def)]).collect());
            }
        }
        uncalled.sort_unstable();
        // Code without source may call a def, and may as well leave it uncalled.
        spread(&calls, &mut is_live, callers(|role| matches!(role, Role::Sourceless(_))).collect());

        let counts = |&(site, _, outsider): &(SiteId, CodeId, Option<OutsiderId>)| {
            is_live[model.sites[site].caller] && outsider.is_none_or(|id| is_needed[id])
        };
        let callees: Groups<_, _> =
            targets.into_iter().filter(counts).map(|(site, callee, _)| (site, callee)).collect();
        callees.iter().for_each(|(_, callee)| is_live[callee] = true);
        let sites = model.sites.iter_enumerated().map(|(id, site)| (site.caller, id)).collect();
        Self { is_live, uncalled, sites, callees }
    }
}

fn spread(
    calls: &Groups<CodeId, CodeId>,
    is_live: &mut IndexVec<CodeId, bool>,
    mut waiting: Vec<CodeId>,
) {
    while let Some(code) = waiting.pop() {
        if !std::mem::replace(&mut is_live[code], true) {
            waiting.extend(calls.get(code));
        }
    }
}

/// The public defs, each before those that it leads to: these then get what it passes, and not just anything.
fn callers_first<I: Iterator<Item = CodeId>>(
    program: &Program,
    codes: usize,
    calls: &Groups<CodeId, CodeId>,
    outsiders_of: impl Fn(FunctionId) -> I,
) -> Vec<FunctionId> {
    let public: Vec<FunctionId> =
        program.modules.indices().flat_map(|module| program.public_defs(module)).collect();
    let through_outsiders =
        public.iter().flat_map(|&def| outsiders_of(def).map(move |caller| (code_of(def), caller)));
    let mut graph = petgraph::graph::DiGraph::<(), ()>::with_capacity(codes, 0);
    for _ in 0..codes {
        graph.add_node(());
    }
    graph.extend_with_edges(calls.iter().chain(through_outsiders).map(|(from, to)| (from.0, to.0)));

    let mut finished = vec![0; codes];
    let mut search = petgraph::visit::DfsPostOrder::empty(&graph);
    let mut clock = 0_u32;
    for def in &public {
        search.move_to(def.0.into());
        while let Some(code) = search.next(&graph) {
            clock += 1;
            finished[code.index()] = clock;
        }
    }
    let mut ordered = public;
    ordered.sort_by_key(|&def| std::cmp::Reverse(finished[usize::from(def)]));
    ordered
}
