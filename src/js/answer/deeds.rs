//! From what the code does to the facts of the reach rules.

use super::findings::{Act, Deed, Running};
use super::operations::Operation;
use crate::effect::{EffectId, EffectSet};
use crate::graph::{EdgeKind, Route};
use crate::groups::rows_with;
use crate::ids::IdVec;
use crate::js::link::Linked;
use crate::js::model::Model;
use crate::js::old::facts::{CodeId, LoanId, ModuleId, Origin, ReachFacts, ScopeId, ScopeKind};
use crate::js::old::flow::Flow;
use crate::js::old::reach::{self, Reach};
use crate::js::old::summaries::{Loan, Maker, Purpose, ROOT};
use crate::js::program::{Program, Timing};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// An act, with what the reach rules call its two ends.
#[derive(Clone, Debug)]
pub struct Hop {
    pub act: Act,
    pub from: CodeId,
    /// For an operation, a piece of code of its own that performs just that.
    pub to: CodeId,
    /// The loan by which the code has what it calls.
    pub loan: Option<LoanId>,
    pub route: Route,
    /// It uses a built-in that was handed in, and so is in the `uses` of its own package too.
    pub is_handed_in: bool,
}

/// Code is numbered: the scopes as written, the frames, the loans, and then the operations.
///
/// A loan's code belongs to the lender and calls all that is borrowed. Nothing calls it: it puts
/// what a package supplies in that package's `uses`, even if only other packages set it off.
#[derive(Debug)]
pub struct Deeds {
    pub hops: Vec<Hop>,
    /// The scope of each piece of code but the operations.
    pub scopes: IdVec<CodeId, ScopeId>,
    pub facts: ReachFacts,
    pub reach: Reach,
    written: u32,
    first_loan: u32,
}

impl Deeds {
    pub fn new(linked: &Linked, model: &Model, flow: &mut Flow, mut acts: Vec<Act>) -> Self {
        let first_presumed = flow.values.loans.next_id();
        let mut dependents = Dependents::new(linked);
        presume_loans(linked, flow, &mut acts, &mut dependents);
        let (layout, flow) = (&linked.program.layout, &*flow);
        let frames = flow.frames.iter().map(|(_, frame)| frame.closure.scope);
        let mut scopes: IdVec<CodeId, _> = layout.scopes.ids().chain(frames).collect();
        let (written, first_loan) = (layout.scopes.len() as u32, scopes.next_id().0);
        let loans = flow.values.loans.values();
        scopes.extend(loans.map(|loan| layout.slots[flow.frames.place(loan.slot).0]));
        let (hops, facts, reach) = Default::default();
        let mut deeds = Self { hops, scopes, facts, reach, written, first_loan };
        acts.extend(loads(linked, model, flow));
        acts.extend(regions(&linked.program, flow));

        for (code, &scope) in deeds.scopes.iter() {
            deeds.facts.owns.push((layout.scopes[scope].module, code));
        }
        for (id, frame) in flow.frames.iter() {
            let code = deeds.code((frame.closure.scope, id));
            deeds.facts.serves.extend(frame.clients.iter().map(|&client| (code, client)));
        }
        for (id, loan) in flow.values.loans.iter() {
            let (slot, frame) = flow.frames.place(loan.slot);
            let code = deeds.of_loan(id);
            let maker =
                if id < first_presumed { deeds.code((layout.slots[slot], frame)) } else { code };
            deeds.facts.lends.push((id, loan.lender, maker));
            deeds
                .facts
                .serves
                .extend(flow.frames.get(frame).clients.iter().map(|&client| (code, client)));
        }
        deeds.facts.borrowers.extend(&flow.values.borrowers);
        deeds.facts.borrowers.sort_unstable();
        for lender in BTreeSet::from_iter(flow.values.loans.values().map(|loan| loan.lender)) {
            deeds
                .facts
                .depends
                .extend(dependents.of(lender).iter().map(|&module| (module, lender)));
        }
        let mut operations = deeds.scopes.next_id().0..;
        for act in acts {
            let to = match act.deed {
                Deed::Runs(callee) => deeds.code(callee),
                Deed::Performs(_) => CodeId(operations.next().unwrap_or(u32::MAX)),
            };
            deeds.add(layout.scopes[act.by.0].module, act, to, flow);
        }
        deeds.reach = reach::solve(&deeds.facts);
        deeds
    }

    fn add(&mut self, module: ModuleId, act: Act, to: CodeId, flow: &Flow) {
        let (from, value) = (self.code(act.by), act.with.map(|(_, value)| flow.values.get(value)));
        let given = act.presumed.or(value.and_then(|value| value.loan));
        let loan = given.filter(|&loan| !flow.values.loans[loan].is_gift);
        let route = match value.map(|value| value.maker) {
            _ if given.is_some() => Route::HandedIn,
            Some(Maker::Module(namer)) if namer != module => Route::ReExport,
            _ => Route::Direct,
        };
        let mut is_handed_in = false;
        if let Deed::Performs(operation) = &act.deed {
            self.facts.performs.extend(operation.effects.iter().map(|effect| (to, effect)));
            // What escapes in a helper is lost sight of, which is no sign that the helper uses it.
            is_handed_in = loan.is_some()
                && value.is_some_and(|value| value.doubt <= 1)
                && !operation.is_escape
                && !(operation.is_bare_call && is_passed_whole(&act, flow));
            self.facts.owns.extend(is_handed_in.then_some((module, to)));
        }
        match loan {
            Some(loan) => {
                self.facts.borrows.push((from, loan, to));
                self.facts.invokes.push((self.of_loan(loan), to));
            }
            None => self.facts.invokes.push((from, to)),
        }
        self.hops.push(Hop { act, from, to, loan, route, is_handed_in });
    }

    pub fn code(&self, (scope, frame): Running) -> CodeId {
        CodeId(if frame == ROOT { scope.0 } else { self.written + frame.0 - 1 })
    }

    pub fn of_loan(&self, loan: LoanId) -> CodeId {
        CodeId(self.first_loan + loan.0)
    }

    /// The loan that a piece of code stands for.
    pub fn as_loan(&self, code: CodeId) -> Option<LoanId> {
        code.0.checked_sub(self.first_loan).filter(|_| code < self.scopes.next_id()).map(LoanId)
    }

    pub fn reaches(&self, code: CodeId) -> EffectSet {
        effects_of(&self.reach.reaches, code).collect()
    }

    pub fn causes(&self, code: CodeId) -> EffectSet {
        effects_of(&self.reach.causes, code).collect()
    }

    /// What it reaches, and what it causes by relaying.
    pub fn leads_to(&self, code: CodeId) -> EffectSet {
        effects_of(&self.reach.reaches, code).chain(effects_of(&self.reach.causes, code)).collect()
    }
}

fn effects_of(rows: &[(CodeId, EffectId)], code: CodeId) -> impl Iterator<Item = EffectId> + '_ {
    rows_with(rows, code, |row| row.0).iter().map(|row| row.1)
}

/// For each package that is asked about, itself and all that import it by some way.
struct Dependents {
    importers: Vec<Vec<ModuleId>>,
    known: FxHashMap<ModuleId, FxHashSet<ModuleId>>,
}

impl Dependents {
    fn new(linked: &Linked) -> Self {
        let mut importers = vec![Vec::new(); linked.packages.modules.len()];
        for load in &linked.loads {
            importers[usize::from(load.provider)]
                .push(linked.packages.owners[linked.program.imports[load.import].span.file]);
        }
        importers.iter_mut().for_each(Vec::dedup);
        Self { importers, known: FxHashMap::default() }
    }

    fn of(&mut self, module: ModuleId) -> &FxHashSet<ModuleId> {
        self.known.entry(module).or_insert_with(|| {
            let (mut seen, mut pending) = (FxHashSet::from_iter([module]), vec![module]);
            while let Some(next) = pending.pop() {
                pending.extend(
                    self.importers[usize::from(next)].iter().filter(|&&it| seen.insert(it)),
                );
            }
            seen
        })
    }
}

/// A function of a package that the caller or lender does not depend on was passed to it, even where flow
/// lost sight of that, as it does in what a helper keeps for all its callers.
fn presume_loans(linked: &Linked, flow: &mut Flow, acts: &mut [Act], dependents: &mut Dependents) {
    for act in acts {
        let (here, Some((_, value))) = (linked.program.layout.scopes[act.by.0].module, act.with)
        else {
            continue;
        };
        let (Origin::Function(slot, _), Some(owner)) =
            (flow.values.origin(value), flow.values.owner(value))
        else {
            continue;
        };
        // The package that would answer for the call.
        let supplier =
            flow.values.get(value).loan.map_or(here, |loan| flow.values.loans[loan].lender);
        if owner != here && !dependents.of(owner).contains(&supplier) {
            act.presumed = Some(
                flow.values.lend(Loan { lender: owner, slot, site: None, is_gift: false }, here),
            );
        }
    }
}

/// Whether the lender passed this very function, and not something that it is a member of.
fn is_passed_whole(act: &Act, flow: &Flow) -> bool {
    act.with.is_some_and(|(_, value)| {
        let loan = flow.values.get(value).loan.map(|loan| flow.values.loans[loan]);
        let is_same = |held| flow.values.bare(held) == flow.values.bare(value);
        loan.is_some_and(|loan| flow.held_by(loan.slot).any(is_same))
    })
}

/// An import runs the file's top level, in each frame of the code that has it.
fn loads(linked: &Linked, model: &Model, flow: &Flow) -> Vec<Act> {
    let mut frames: Vec<Running> =
        flow.frames.iter().map(|(id, frame)| (frame.closure.scope, id)).collect();
    frames.sort_unstable();
    let mut acts = Vec::new();
    for load in &linked.loads {
        let import = &linked.program.imports[load.import];
        let native = || Operation {
            effects: model.effect("Code.native").into_iter().collect(),
            target: Some(import.specifier.clone()),
            ..Operation::default()
        };
        let (kind, deed) = match load.top {
            Some(top) => (EdgeKind::Loads, Deed::Runs((top, ROOT))),
            None => (EdgeKind::Performs, Deed::Performs(native())),
        };
        let copies = rows_with(&frames, import.scope, |it| it.0).iter();
        let act = |&by: &Running| Act {
            by,
            span: import.span,
            timing: Timing::Now,
            kind,
            with: None,
            presumed: None,
            deed: deed.clone(),
        };
        acts.extend(copies.chain(&[(import.scope, ROOT)]).map(act));
    }
    acts
}

/// Code runs the regions that are written in it.
fn regions<'a>(program: &'a Program, flow: &'a Flow) -> impl Iterator<Item = Act> + 'a {
    let written = program.layout.scopes.ids().map(|scope| (scope, ROOT, ROOT));
    let copied = flow
        .frames
        .iter()
        .filter(|(_, frame)| matches!(frame.purpose, Purpose::Resting | Purpose::Key(_)));
    let all =
        written.chain(copied.map(|(id, frame)| (frame.closure.scope, id, frame.closure.around)));
    all.filter_map(|(scope, frame, around)| {
        let region =
            Some(&program.layout.scopes[scope]).filter(|it| it.kind == ScopeKind::Region)?;
        let (span, deed) = (program.code[scope].span, Deed::Runs((scope, frame)));
        Some(Act {
            by: (region.parent?, around),
            span,
            timing: Timing::Now,
            kind: EdgeKind::Calls,
            with: None,
            presumed: None,
            deed,
        })
    })
}
