//! The run-time monitor: checks the operations of each call against its label, its static cost and
//! its module's `uses`.

use super::Event;
use super::store::{ScopeId, Store};
use super::tally::{Amount, Tally, tallies};
use super::violation::{Fault, Promise, Report, Violation};
use crate::analysis::{Module, ModuleId};
use crate::diagnostic::Diagnostic;
use crate::effect::EffectId;
use crate::eps::Checked;
use crate::eps::counts::Counts;
use crate::eps::facts::{Atom, SetId};
use crate::eps::program::{ExprId, FunctionId, FunctionKind};
use crate::eps::typing::types::ArrowLabel;
use oxc_index::IndexVec;
use std::collections::BTreeMap;

/// A counted set with no variables left in it.
type Amounts = BTreeMap<EffectId, Amount>;

/// Roughly the memory that an entry of a map takes.
const ENTRY_BYTES: usize = 512;

/// A call, an import or the whole run, while it goes on.
#[derive(Default)]
struct Frame {
    /// The call or the import, and the scope in which it stands.
    site: Option<(ExprId, ScopeId)>,
    /// The scope of the function that is called.
    callee: Option<ScopeId>,
    first_event: usize,
    /// Sorted. Those of the frames inside it are added as they end.
    tallies: Vec<(EffectId, Tally)>,
}

impl Frame {
    fn add(&mut self, effect: EffectId, tally: Tally) {
        match self.tallies.binary_search_by_key(&effect, |&(effect, _)| effect) {
            Ok(at) => self.tallies[at].1 = self.tallies[at].1.then(tally),
            Err(at) => self.tallies.insert(at, (effect, tally)),
        }
    }

    fn tally(&self, effect: EffectId) -> Tally {
        let found = self.tallies.binary_search_by_key(&effect, |&(effect, _)| effect);
        found.map_or(Tally::default(), |at| self.tallies[at].1)
    }
}

/// A label with its effect variables filled in.
#[derive(Default)]
struct GroundLabel {
    /// `None` allows everything without limit.
    with: Option<Amounts>,
    grants: Amounts,
}

pub struct Monitor<'a> {
    checked: &'a Checked,
    modules: &'a IndexVec<ModuleId, Module>,
    frames: Vec<Frame>,
    /// The effect arguments of each call that has any, in order of scope.
    arguments: Vec<(ScopeId, Vec<Amounts>)>,
    argument_entries: usize,
    report: Report<'a>,
}

impl<'a> Monitor<'a> {
    pub fn new(checked: &'a Checked, modules: &'a IndexVec<ModuleId, Module>) -> Self {
        let (frames, report) = (vec![Frame::default()], Report::new(checked));
        Self { checked, modules, frames, arguments: Vec::new(), argument_entries: 0, report }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + self.argument_entries * ENTRY_BYTES
    }

    pub fn enter_import(&mut self, import: ExprId, scope: ScopeId, first_event: usize) {
        self.frames.push(Frame { site: Some((import, scope)), first_event, ..Frame::default() });
    }

    pub fn enter_call(
        &mut self,
        store: &Store,
        site: Option<(ExprId, ScopeId)>,
        specialised: Option<(ExprId, ScopeId)>,
        callee: ScopeId,
        first_event: usize,
    ) {
        let entries = |sets: &[Amounts]| sets.iter().map(|set| 1 + set.len() / 8).sum::<usize>();
        // The store gives out the ids of closed scopes again.
        while let Some((_, closed)) = self.arguments.pop_if(|(scope, _)| *scope >= callee) {
            self.argument_entries -= entries(&closed);
        }
        let function = &self.checked.program.functions[store.scope(callee).function];
        if let (count @ 1.., Some(site)) =
            (function.signature.variables.len(), specialised.or(site))
        {
            let sets = self.effect_arguments(store, site, count);
            self.argument_entries += entries(&sets);
            self.arguments.push((callee, sets));
        }
        self.frames.push(Frame { site, callee: Some(callee), first_event, tallies: Vec::new() });
    }

    fn effect_arguments(
        &self,
        store: &Store,
        (site, scope): (ExprId, ScopeId),
        count: usize,
    ) -> Vec<Amounts> {
        let Checked { typed, labels, .. } = self.checked;
        let filled = |set: &SetId| self.fill(store, scope, &labels[*set].with);
        if let Some(sets) = typed.effect_arguments.get(&site) {
            return sets.iter().map(filled).collect();
        }
        // An import has erased the variables and set them to its ε. This site is charged all of ε.
        let mut charged = typed.charges[site].as_ref().map(filled).unwrap_or_default();
        charged.values_mut().for_each(|amount| *amount = Amount::UNLIMITED);
        vec![charged; count]
    }

    /// Replaces each effect variable by the argument that a call around `scope` was given for it.
    fn fill(&self, store: &Store, scope: ScopeId, counts: &Counts) -> Amounts {
        let mut filled = Amounts::new();
        let mut add = |effect, amount: Amount| {
            filled.entry(effect).and_modify(|sum| *sum = sum.plus(amount)).or_insert(amount);
        };
        for (atom, entry) in counts.iter() {
            let variable = match atom {
                Atom::Effect(effect) => {
                    add(effect, entry.into());
                    continue;
                }
                Atom::Variable(variable) => variable,
            };
            let replacement = store.around(scope).find_map(|(id, scope)| {
                let bound = &self.checked.program.functions[scope.function].signature.variables;
                let position = bound.iter().position(|&own| own == variable)?;
                let call = self.arguments.binary_search_by_key(&id, |&(scope, _)| scope).ok()?;
                self.arguments[call].1.get(position)
            });
            for (&effect, amount) in replacement.into_iter().flatten() {
                add(effect, amount.times(entry.into()));
            }
        }
        filled.retain(|_, amount| *amount != Amount::default());
        filled
    }

    fn ground_label(&self, store: &Store, scope: ScopeId, set: Option<SetId>) -> GroundLabel {
        let Some(label) = set.map(|set| &self.checked.labels[set]) else {
            return GroundLabel::default();
        };
        let [with, grants] = [&label.with, &label.grants].map(|set| self.fill(store, scope, set));
        GroundLabel { with: Some(with), grants }
    }

    pub fn perform(&mut self, effect: EffectId) {
        if let Some(frame) = self.frames.last_mut() {
            tallies(self.checked, effect).for_each(|(effect, tally)| frame.add(effect, tally));
        }
    }

    /// Checks and pops a frame. One that is cut short is checked only against its `may` counts, not
    /// against what it owes or grants.
    pub fn leave(&mut self, store: &Store, trace: &[Event], is_finished: bool) {
        let Some(frame) = self.frames.pop() else { return };
        let mut promises = Vec::new();
        if let Some(scope) = frame.callee {
            let function = store.scope(scope).function;
            let (promise, set) = self.promise_of(function);
            promises.push((promise, self.ground_label(store, scope, set)));
            let module = self.checked.program.functions[function].module;
            self.check_uses(&frame, module, trace);
        }
        match frame.site {
            Some((site, scope)) => {
                let ground_label =
                    self.ground_label(store, scope, self.checked.typed.charges[site]);
                promises.push((Promise::Charge(site), ground_label));
            }
            None if frame.callee.is_none() => promises.push((Promise::Run, GroundLabel::default())),
            None => {}
        }
        for (promise, ground_label) in promises {
            self.check(&frame, promise, &ground_label, trace, is_finished);
        }
        if let Some(outer) = self.frames.last_mut() {
            frame.tallies.into_iter().for_each(|(effect, tally)| outer.add(effect, tally));
        }
    }

    pub fn finish(mut self, store: &Store, trace: &[Event], is_finished: bool) -> Vec<Diagnostic> {
        while !self.frames.is_empty() {
            self.leave(store, trace, is_finished);
        }
        self.report.finish()
    }

    fn promise_of(&self, id: FunctionId) -> (Promise, Option<SetId>) {
        let Checked { program, typed, .. } = self.checked;
        let function = &program.functions[id];
        let label = typed.types.arrow(typed.function_type(id)).map(|arrow| arrow.label);
        match (function.import, label) {
            (Some(import), _) => (Promise::Charge(import), typed.charges[import]),
            (None, Some(ArrowLabel::Labelled(set)))
                if function.kind != FunctionKind::Initialiser =>
            {
                (Promise::Label(id), Some(set))
            }
            _ => (Promise::Unlabelled(id), None),
        }
    }

    fn check(
        &mut self,
        frame: &Frame,
        promise: Promise,
        ground_label: &GroundLabel,
        trace: &[Event],
        is_finished: bool,
    ) {
        let named = ground_label.with.iter().chain([&ground_label.grants]).flat_map(Amounts::keys);
        let touched = frame.tallies.iter().map(|(effect, _)| effect);
        for &effect in touched.chain(named) {
            let amount = |set: &Amounts| set.get(&effect).copied().unwrap_or_default();
            let start = ground_label.with.as_ref().map_or(Amount::UNLIMITED, amount);
            let (tally, granted) = (frame.tally(effect), amount(&ground_label.grants));
            let left = tally.leaves(start);
            let fault = if tally.needs > start.may {
                Fault::Exceeds { allowed: start.may }
            } else if is_finished && left.must > granted.must {
                Fault::Owes { times: left.must - granted.must }
            } else if is_finished && left.may < granted.may {
                Fault::Lacks { left: left.may, promised: granted.may }
            } else {
                continue;
            };
            self.violation(frame, Violation { promise, effect, fault }, trace);
        }
    }

    fn check_uses(&mut self, frame: &Frame, module: ModuleId, trace: &[Event]) {
        for &(effect, tally) in &frame.tallies {
            if tally.is_performed && !self.modules[module].uses.contains(effect) {
                let violation =
                    Violation { promise: Promise::Uses(module), effect, fault: Fault::Performs };
                self.violation(frame, violation, trace);
            }
        }
    }

    fn violation(&mut self, frame: &Frame, violation: Violation, trace: &[Event]) {
        self.report.add(violation, frame.site.map(|(site, _)| site), trace, frame.first_event);
    }
}
