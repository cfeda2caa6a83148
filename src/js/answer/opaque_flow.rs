//! Finds the opaque sites that some code can come to, in any file or package.

use crate::analysis::{CodeId, Opaque};
use crate::js::solve::Outcome;
use crate::js::value::UnitId;
use crate::support::groups::reachable;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;

type Code = (UnitId, CodeId);

#[derive(Default)]
pub struct OpaqueFlow {
    sites: FxHashMap<Code, Vec<Opaque>>,
    /// Only the calls that lead to a site.
    callees: FxHashMap<Code, Vec<Code>>,
}

impl OpaqueFlow {
    pub fn new(outcomes: &IndexVec<UnitId, Outcome>) -> Self {
        let mut flow = Self::default();
        for (unit, outcome) in outcomes.iter_enumerated() {
            for (site, code, _) in &outcome.opaque {
                flow.sites.entry((unit, *code)).or_default().push(site.clone());
            }
            for &(caller, owner, callee) in &outcome.opaque_calls {
                flow.callees.entry((unit, caller)).or_default().push((owner, callee));
            }
        }
        flow
    }

    /// The nearest first.
    pub fn reached_from(&self, starts: impl Iterator<Item = Code>) -> Vec<Opaque> {
        let code = reachable(starts, |it| self.callees.get(&it).into_iter().flatten().copied());
        let mut seen = rustc_hash::FxHashSet::default();
        let sites = code.filter_map(|it| self.sites.get(&it)).flatten();
        sites.filter(|it| seen.insert((it.span, it.kind))).cloned().collect()
    }
}
