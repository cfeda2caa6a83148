//! Finds the opaque sites that some code can come to, in any file or package.

use crate::analysis::{CodeId, Opaque, OpaqueExit};
use crate::graph::NodeId;
use crate::js::facts::Site;
use crate::js::solve::Outcome;
use crate::js::value::UnitId;
use crate::source::Span;
use crate::support::groups::reachable;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

type Code = (UnitId, CodeId);

#[derive(Default)]
pub struct OpaqueFlow {
    sites: FxHashMap<Code, Vec<Opaque>>,
    /// Only the calls that lead to a site, each with its place.
    callees: FxHashMap<Code, Vec<(Code, Span)>>,
    /// Of all the code that has a site or such a call.
    spans: FxHashMap<Code, Span>,
}

impl OpaqueFlow {
    pub fn new(outcomes: &IndexVec<UnitId, Outcome>) -> Self {
        let mut flow = Self::default();
        for (unit, outcome) in outcomes.iter_enumerated() {
            for (site, code, _) in &outcome.opaque {
                flow.sites.entry((unit, *code)).or_default().push(site.clone());
                flow.spans.insert((unit, *code), outcome.code[*code].span);
            }
            for &(Site { code, start, end }, owner, callee) in &outcome.opaque_calls {
                let span = Span { start, end, ..outcome.code[code].span };
                flow.callees.entry((unit, code)).or_default().push(((owner, callee), span));
                flow.spans.insert((unit, code), outcome.code[code].span);
                flow.spans.insert((owner, callee), outcomes[owner].code[callee].span);
            }
        }
        flow
    }

    pub fn code_where(&self, test: impl Fn(Span) -> bool) -> impl Iterator<Item = Code> {
        self.spans.iter().filter(move |it| test(*it.1)).map(|it| *it.0)
    }

    /// The nearest first.
    pub fn reached_from(&self, starts: impl Iterator<Item = Code>) -> Vec<Opaque> {
        let code =
            reachable(starts, |it| self.callees.get(&it).into_iter().flatten().map(|it| it.0));
        let mut seen = FxHashSet::default();
        let sites = code.filter_map(|it| self.sites.get(&it)).flatten();
        sites.filter(|it| seen.insert((it.span, it.kind))).cloned().collect()
    }

    /// As [`crate::analysis::Evidence::opaque_at`].
    pub fn reached_at(
        &self,
        code: impl Iterator<Item = Code> + Clone,
        is_here: &dyn Fn(Span) -> bool,
    ) -> Vec<Opaque> {
        let own = code.clone().filter_map(|it| self.sites.get(&it)).flatten();
        let calls = code.filter_map(|it| self.callees.get(&it)).flatten();
        let beyond = self.reached_from(calls.filter(|it| is_here(it.1)).map(|it| it.0));
        let mut seen = FxHashSet::default();
        let all = own.filter(|it| is_here(it.span)).cloned().chain(beyond);
        all.filter(|it| seen.insert((it.span, it.kind))).collect()
    }

    /// As [`crate::analysis::Evidence::opaque_exits`].
    pub fn exits<'a>(
        &'a self,
        starts: impl Iterator<Item = (NodeId, Code)> + Clone + 'a,
        is_wanted: &'a dyn Fn(&Opaque) -> bool,
    ) -> impl Iterator<Item = OpaqueExit> + 'a {
        let sites =
            move |code| self.sites.get(&code).into_iter().flatten().filter(move |it| is_wanted(it));
        let calls = |code| self.callees.get(&code).into_iter().flatten().copied();
        let callees = move |code| calls(code).map(|it| it.0);
        let own = starts.clone().flat_map(move |(code, it)| {
            sites(it).map(move |site| OpaqueExit {
                code,
                callee: None,
                place: site.span,
                site: site.clone(),
            })
        });
        // A search that finds nothing closes all that it has seen to the later ones.
        let mut closed = FxHashSet::from_iter(starts.clone().map(|it| it.1));
        let calls = starts.flat_map(move |(node, it)| calls(it).map(move |call| (node, call)));
        own.chain(calls.filter_map(move |(code, (callee, span))| {
            let (is_open, mut seen) = (|it: &Code| !closed.contains(it), Vec::new());
            let search = reachable(Some(callee).filter(is_open), |it| callees(it).filter(is_open));
            let site = search.inspect(|&it| seen.push(it)).flat_map(sites).next();
            closed.extend(seen.into_iter().filter(|_| site.is_none()));
            Some(OpaqueExit {
                code,
                callee: self.spans.get(&callee).copied(),
                place: span,
                site: site?.clone(),
            })
        }))
    }
}
