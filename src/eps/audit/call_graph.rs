//! The call graph: which code is live, and what each of its sites can call.

use super::model::{ExternalId, Model, Role, code_of};
use crate::analysis::CodeId;
use crate::eps::facts::SiteId;
use crate::eps::program::{FunctionId, Program};
use crate::eps::rules::flow::Flow;
use crate::support::groups::Groups;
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
            Some((site, model.values[value].code?, model.values[value].external))
        });
        let targets: Vec<(SiteId, CodeId, Option<ExternalId>)> = direct.chain(found).collect();
        let real = targets.iter().filter(|(.., external)| external.is_none());
        let calls: Groups<CodeId, CodeId> =
            real.map(|&(site, callee, _)| (model.sites[site].caller, callee)).collect();
        let externals_of =
            |(id, external): (ExternalId, &super::model::External)| match external.role {
                Role::Calls(def) => Some((def, id)),
                _ => None,
            };
        let callers_by_def: Groups<FunctionId, ExternalId> =
            model.externals.iter_enumerated().filter_map(externals_of).collect();

        let mut is_live: IndexVec<CodeId, bool> = vec![false; model.codes.len()].into();
        let mut is_needed: IndexVec<ExternalId, bool> =
            model.externals.iter().map(|own| !matches!(own.role, Role::Calls(_))).collect();
        let initialisers = program.modules.iter().map(|module| module.initialiser);
        let roots = initialisers.chain(program.private_main()).map(code_of);
        let callers = |is_wanted: fn(Role) -> bool| {
            model.externals.iter().filter(move |own| is_wanted(own.role)).map(|own| own.caller)
        };
        let instantiators = callers(|role| matches!(role, Role::Instantiates(_)));
        mark_live(&calls, &mut is_live, roots.chain(instantiators).collect());

        let callers_of =
            |def: FunctionId| callers_by_def.get(def).iter().map(|&id| model.externals[id].caller);
        let mut uncalled = Vec::new();
        for def in callers_first(program, model.codes.len(), &calls, callers_of) {
            if !is_live[code_of(def)] {
                uncalled.push(def);
                callers_by_def.get(def).iter().for_each(|&id| is_needed[id] = true);
                mark_live(&calls, &mut is_live, callers_of(def).chain([code_of(def)]).collect());
            }
        }
        uncalled.sort_unstable();
        // Code without source may call a def, and may as well leave it uncalled.
        mark_live(
            &calls,
            &mut is_live,
            callers(|role| matches!(role, Role::Sourceless(_))).collect(),
        );

        let counts = |&(site, _, external): &(SiteId, CodeId, Option<ExternalId>)| {
            is_live[model.sites[site].caller] && external.is_none_or(|id| is_needed[id])
        };
        let callees: Groups<_, _> =
            targets.into_iter().filter(counts).map(|(site, callee, _)| (site, callee)).collect();
        callees.iter().for_each(|(_, callee)| is_live[callee] = true);
        let sites = model.sites.iter_enumerated().map(|(id, site)| (site.caller, id)).collect();
        Self { is_live, uncalled, sites, callees }
    }
}

fn mark_live(
    calls: &Groups<CodeId, CodeId>,
    is_live: &mut IndexVec<CodeId, bool>,
    mut worklist: Vec<CodeId>,
) {
    while let Some(code) = worklist.pop() {
        if !std::mem::replace(&mut is_live[code], true) {
            worklist.extend(calls.get(code));
        }
    }
}

/// The public defs in reverse postorder, callers first. A callee then gets only the arguments that
/// its callers pass, and not all that its parameter types allow.
fn callers_first<I: Iterator<Item = CodeId>>(
    program: &Program,
    codes: usize,
    calls: &Groups<CodeId, CodeId>,
    externals_of: impl Fn(FunctionId) -> I,
) -> Vec<FunctionId> {
    let public: Vec<FunctionId> =
        program.modules.indices().flat_map(|module| program.public_defs(module)).collect();
    let through_externals =
        public.iter().flat_map(|&def| externals_of(def).map(move |caller| (code_of(def), caller)));
    let mut graph = petgraph::graph::DiGraph::<(), ()>::with_capacity(codes, 0);
    for _ in 0..codes {
        graph.add_node(());
    }
    graph.extend_with_edges(calls.iter().chain(through_externals).map(|(from, to)| (from.0, to.0)));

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
