//! The capability graph, with one node for each function however many frames it has.
//!
//! A helper's node stands for all its calls, so no chain for `uses` goes through it to a callback:
//! whoever answers for the callback has an edge straight to it.

use super::deeds::{Deeds, Hop};
use super::findings::Deed;
use crate::effect::{EffectId, EffectSet, EffectTable};
use crate::graph::{
    CapabilityGraph, Code, Edge, EdgeId, EdgeKind, Guess, Node, NodeId, Route, When,
};
use crate::ids::IdVec;
use crate::js::old::facts::{CodeId, LoanId, ModuleId, ScopeId, ScopeKind, SlotId, ValueId};
use crate::js::old::flow::Flow;
use crate::js::old::summaries::Maker;
use crate::js::program::{Program, Timing};
use crate::source::Span;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

/// For each edge, the slot and value whose trail explains it.
pub type Subjects = Vec<Option<(SlotId, ValueId)>>;

/// An edge before its ends are known.
#[derive(Clone, Copy)]
struct Draft {
    span: Span,
    kind: EdgeKind,
    route: Route,
    is_now: bool,
    is_on_behalf: bool,
    guess: Option<Guess>,
    subject: Option<(SlotId, ValueId)>,
}

struct Builder<'a> {
    program: &'a Program,
    flow: &'a Flow,
    deeds: &'a Deeds,
    graph: CapabilityGraph,
    subjects: Subjects,
    is_now: Vec<bool>,
    nodes: IdVec<ScopeId, NodeId>,
    effects: IdVec<EffectId, NodeId>,
    edges: FxHashMap<(NodeId, NodeId, Span, EdgeKind, Route), EdgeId>,
    /// One hop for each function or operation that a loan leads to.
    borrowed: FxHashMap<(LoanId, CodeId), &'a Hop>,
    /// The code that stands for what a lender made of a loan, such as a wrapper that it exports.
    wrappers: FxHashMap<Span, NodeId>,
    /// The borrowed functions and operations that each package has an edge for.
    charged: FxHashSet<(ModuleId, CodeId)>,
    store_spans: FxHashMap<SlotId, Span>,
}

pub fn build(
    program: &Program,
    flow: &Flow,
    deeds: &Deeds,
    effects: &EffectTable,
) -> (CapabilityGraph, Subjects) {
    let mut graph = CapabilityGraph::new();
    let effects =
        effects.effects.ids().map(|effect| graph.add_node(Node::Effect(effect))).collect();
    let mut nodes: IdVec<ScopeId, NodeId> = IdVec::default();
    for (id, scope) in program.layout.scopes.iter() {
        let (note, parent) = (&program.code[id], scope.parent.map(|parent| nodes[parent]));
        nodes.push(parent.filter(|_| scope.kind == ScopeKind::Region).unwrap_or_else(|| {
            let (name, span, is_top_level) =
                (note.name.clone(), note.span, scope.kind == ScopeKind::File);
            graph.add_node(Node::Code(Code {
                module: scope.module,
                name,
                span,
                parent,
                is_top_level,
                counts: Vec::new(),
            }))
        }));
    }
    let borrowed =
        deeds.hops.iter().rev().filter_map(|hop| Some(((hop.loan?, hop.to), hop))).collect();
    let planted: FxHashSet<SlotId> = flow
        .values
        .loans
        .values()
        .filter(|it| it.site.is_none())
        .map(|it| flow.frames.place(it.slot).0)
        .collect();
    let stores = program
        .facts
        .stores
        .iter()
        .zip(&program.store_spans)
        .filter(|(store, _)| planted.contains(&store.2));
    let store_spans = stores.filter_map(|(store, &span)| Some((store.2, span?))).collect();
    let (subjects, is_now, edges, wrappers, charged) = Default::default();
    let mut builder = Builder {
        program,
        flow,
        deeds,
        graph,
        subjects,
        is_now,
        nodes,
        effects,
        edges,
        borrowed,
        wrappers,
        charged,
        store_spans,
    };
    builder.direct_edges();
    builder.loan_edges();
    builder.mark_load_time();
    (builder.graph, builder.subjects)
}

impl Draft {
    fn of(hop: &Hop) -> Self {
        let (act, route) = (&hop.act, hop.route);
        let is_on_behalf = hop.loan.is_some() && !hop.is_handed_in;
        Self {
            span: act.span,
            kind: act.kind,
            route,
            is_now: act.timing == Timing::Now,
            is_on_behalf,
            guess: None,
            subject: act.with,
        }
    }
}

impl<'a> Builder<'a> {
    fn node(&self, code: CodeId) -> NodeId {
        self.nodes[self.deeds.scopes[code]]
    }

    fn module(&self, node: NodeId) -> Option<ModuleId> {
        self.graph[node].code().map(|code| code.module)
    }

    fn direct_edges(&mut self) {
        for hop in &self.deeds.hops {
            self.lead(self.node(hop.from), hop, Draft::of(hop));
        }
    }

    /// An edge from `from` to what a hop leads to.
    fn lead(&mut self, from: NodeId, hop: &Hop, draft: Draft) {
        match &hop.act.deed {
            Deed::Runs(_) => {
                let effects = if draft.is_on_behalf {
                    self.deeds.leads_to(hop.to)
                } else {
                    self.deeds.reaches(hop.to)
                };
                self.connect(from, self.node(hop.to), draft, effects, None);
            }
            Deed::Performs(operation) => {
                let why = if operation.is_escape { Guess::Loose } else { Guess::UnknownMember };
                let guess = (draft.kind == EdgeKind::MayPerform).then_some(why);
                let draft = Draft { guess, ..draft };
                for effect in operation.effects.iter() {
                    let only = EffectSet::from_iter([effect]);
                    self.connect(
                        from,
                        self.effects[effect],
                        draft,
                        only,
                        operation.target.as_deref(),
                    );
                }
            }
        }
    }

    fn connect(
        &mut self,
        from: NodeId,
        to: NodeId,
        draft: Draft,
        effects: EffectSet,
        target: Option<&str>,
    ) {
        if effects.is_empty() || from == to {
            return;
        }
        let route = match self.module(to) {
            Some(module) if Some(module) == self.module(from) => Route::Direct,
            Some(_) => Route::Via,
            None => draft.route,
        };
        let Draft { span: site, kind, guess, .. } = draft;
        let id = *self.edges.entry((from, to, site, kind, route)).or_insert_with(|| {
            self.subjects.push(draft.subject);
            self.is_now.push(draft.is_now);
            let (effects, on_behalf, assumed, violates) = Default::default();
            let target = target.map(str::to_owned);
            self.graph.add_edge(
                from,
                to,
                Edge {
                    kind,
                    site,
                    effects,
                    on_behalf,
                    assumed,
                    guess,
                    violates,
                    route,
                    when: When::Call,
                    target,
                },
            )
        });
        let edge = &mut self.graph[id];
        // A site that can be aimed at several things has no one target.
        edge.target.take_if(|first| Some(first.as_str()) != target);
        let set = if draft.is_on_behalf { &mut edge.on_behalf } else { &mut edge.effects };
        set.extend(effects.iter());
    }

    fn loan_edges(&mut self) {
        let deeds = self.deeds;
        let relaying: FxHashSet<CodeId> = deeds.reach.relays.iter().map(|row| row.0).collect();
        let mut calls: FxHashMap<(CodeId, CodeId), Vec<Draft>> = FxHashMap::default();
        for hop in deeds.hops.iter().filter(|hop| hop.loan.is_none() && relaying.contains(&hop.to))
        {
            calls.entry((hop.from, hop.to)).or_default().push(Draft::of(hop));
        }
        for &(loan, callee) in &deeds.reach.strands {
            let (code, draft) = (deeds.facts.lends[usize::from(loan)].2, self.loan_draft(loan));
            if deeds.as_loan(code).is_some() {
                continue;
            }
            self.supply(self.node(code), loan, callee, draft);
            calls.entry((code, callee)).or_default().push(draft);
        }
        let between = |caller, code| calls.get(&(caller, code)).into_iter().flatten().copied();
        // What the callee relays, the caller relays too or answers for.
        let direct =
            deeds.hops.iter().filter(|hop| hop.loan.is_none() && relaying.contains(&hop.to));
        let direct = direct.map(|hop| (hop.from, hop.to, Draft::of(hop)));
        let lent = deeds.facts.borrows.iter().filter(|row| relaying.contains(&row.2));
        let lent =
            lent.map(|&(_, loan, callee)| (deeds.of_loan(loan), callee, self.loan_draft(loan)));
        for (caller, code, draft) in Vec::from_iter(direct.chain(lent)) {
            let effects = deeds.causes(caller).within(&deeds.causes(code));
            self.connect(
                self.node(caller),
                self.node(code),
                Draft { is_on_behalf: true, ..draft },
                effects,
                None,
            );
        }
        for &(caller, code, loan, callee) in &deeds.reach.answers {
            between(caller, code)
                .for_each(|draft| self.answer(self.node(caller), code, (loan, callee), draft));
        }

        // What a lender supplies and never sets off itself.
        for &(_, loan, callee) in &deeds.facts.borrows {
            if self.is_news(self.flow.values.loans[loan].lender, callee) {
                self.wrapper(loan, callee);
            }
        }
        for &(caller, code, loan, callee) in &deeds.reach.answers {
            if let Some(outer) = deeds
                .as_loan(caller)
                .filter(|&it| self.is_news(self.flow.values.loans[it].lender, callee))
            {
                let from = self.wrapper_node(outer);
                self.answer(from, code, (loan, callee), self.loan_draft(outer));
            }
        }
    }

    /// Whether some code of another package has effects that no edge of `module` shows yet.
    fn is_news(&self, module: ModuleId, callee: CodeId) -> bool {
        let is_own =
            callee < self.deeds.scopes.next_id() && self.module(self.node(callee)) == Some(module);
        !is_own
            && !self.charged.contains(&(module, callee))
            && !self.deeds.reaches(callee).is_empty()
    }

    /// The edges of code that calls the helper `code`, and answers for what it does with a loan.
    fn answer(
        &mut self,
        from: NodeId,
        code: CodeId,
        (loan, callee): (LoanId, CodeId),
        draft: Draft,
    ) {
        let (effects, lender) = (self.deeds.reaches(callee), self.flow.values.loans[loan].lender);
        let Some(&last) = self.borrowed.get(&(loan, callee)).filter(|_| !effects.is_empty()) else {
            return;
        };
        self.charged.extend(self.module(from).map(|module| (module, callee)));
        let to = match last.act.deed {
            _ if last.is_handed_in && self.module(from) != self.module(self.node(code)) => {
                self.node(code)
            }
            _ if self.module(from) == Some(lender) => {
                return self.supply(from, loan, callee, draft);
            }
            Deed::Runs(_) if self.module(self.node(callee)) == Some(lender) => self.node(callee),
            _ => self.wrapper(loan, callee),
        };
        self.connect(from, to, draft, effects, None);
    }

    /// An edge from the lender's code to what the helper does with the loan.
    fn supply(&mut self, from: NodeId, loan: LoanId, callee: CodeId, draft: Draft) {
        let Some(&last) = self.borrowed.get(&(loan, callee)) else { return };
        self.charged.extend(self.module(from).map(|module| (module, callee)));
        let maker = last.act.with.map(|(_, value)| self.flow.values.get(value).maker);
        let (kind, route) = match (&last.act.deed, maker) {
            (Deed::Runs(_), _) => (EdgeKind::Supplies, Route::Via),
            _ if last.is_handed_in => (EdgeKind::MayPerform, Route::Via),
            (_, Some(Maker::Module(namer))) if Some(namer) != self.module(from) => {
                (last.act.kind, Route::ReExport)
            }
            _ => (last.act.kind, Route::Direct),
        };
        self.lead(
            from,
            last,
            Draft { kind, route, subject: last.act.with, is_on_behalf: false, ..draft },
        );
    }

    fn wrapper(&mut self, loan: LoanId, callee: CodeId) -> NodeId {
        let node = self.wrapper_node(loan);
        self.supply(node, loan, callee, self.loan_draft(loan));
        node
    }

    fn wrapper_node(&mut self, loan: LoanId) -> NodeId {
        let (_, module, code) = self.deeds.facts.lends[usize::from(loan)];
        let (parent, span) = (Some(self.node(code)), self.loan_draft(loan).span);
        *self.wrappers.entry(span).or_insert_with(|| {
            self.graph.add_node(Node::Code(Code {
                module,
                name: String::new(),
                span,
                parent,
                is_top_level: false,
                counts: Vec::new(),
            }))
        })
    }

    /// An edge at the place where a loan is made.
    fn loan_draft(&self, id: LoanId) -> Draft {
        let loan = self.flow.values.loans[id];
        let slot = self.flow.frames.place(loan.slot).0;
        let span = loan
            .site
            .map(|site| self.program.sites[site].span)
            .or_else(|| self.store_spans.get(&slot).copied());
        let span = span.unwrap_or(self.program.code[self.program.layout.slots[slot]].span);
        Draft {
            span,
            kind: EdgeKind::Supplies,
            route: Route::Via,
            is_now: false,
            is_on_behalf: false,
            guess: None,
            subject: None,
        }
    }

    /// A site runs on load if its own package's top level comes to it without waiting.
    fn mark_load_time(&mut self) {
        let is_top = |node: &NodeId| self.graph[*node].code().is_some_and(|code| code.is_top_level);
        let mut pending: Vec<NodeId> = self.graph.node_indices().filter(is_top).collect();
        let mut seen: FxHashSet<NodeId> = pending.iter().copied().collect();
        while let Some(node) = pending.pop() {
            let edges = self.graph.edges(node).filter(|edge| self.is_now[edge.id().index()]);
            for (edge, next) in Vec::from_iter(edges.map(|edge| (edge.id(), edge.target()))) {
                self.graph[edge].when = When::Load;
                if self.module(next) == self.module(node) && seen.insert(next) {
                    pending.push(next);
                }
            }
        }
    }
}
