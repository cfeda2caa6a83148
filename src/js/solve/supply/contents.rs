//! The paths that lie in the closures and local objects which are called or lost.

use super::{Demand, Few, Place, Supply};
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::js::facts::{ObjectId, Variable};
use crate::js::paths::Steps;
use crate::js::rules::latent::Vertex;
use crate::js::summary::{Goal, Input, Manner, Usage};

impl Supply<'_> {
    /// The uses that the closures in a variable make of what they capture.
    fn captures(
        &self,
        variable: Variable,
        demand: Demand,
    ) -> impl Iterator<Item = (CodeId, Demand, ObjectId)> {
        let (heap, demand) = (self.heap, self.anchored(demand, Place::Variable(variable)));
        let closures = heap.values(variable).iter().filter_map(|&it| heap.index.function(it));
        closures.flat_map(move |code| {
            // The call that returned a wrapper has put its effects in the variable.
            let is_open = move |&&root: &&ObjectId| {
                !heap.wraps(code, root) || self.enclosing_input(demand, root).is_some()
            };
            let toward = move |root| {
                demand.toward(Steps::NONE, Goal::Input(heap.unit, Input::during(code, root)))
            };
            self.lifetimes
                .captured
                .get(code)
                .iter()
                .filter(is_open)
                .map(move |&root| (code, toward(root), root))
        })
    }

    pub fn captured_by_callee(&self, place: Place, demand: Demand) -> Few<(Demand, ObjectId)> {
        match place {
            Place::Variable(callee) if demand.steps.is_empty() && self.is_call(demand.goal) => {
                self.captures(callee, demand).map(|(_, next, root)| (next, root)).collect()
            }
            _ => Few::new(),
        }
    }

    /// Whether the variable holds an object or a closure that can have paths in it.
    pub fn has_contents(&self, variable: Variable) -> bool {
        self.heap
            .objects(variable)
            .any(|it| !self.heap.facts.code[self.heap.facts.objects[it].code].is_top_level)
    }

    pub fn loss(&self, place: Place, demand: Demand) -> Option<(Demand, Variable)> {
        let Place::Variable(variable) = place else { return None };
        let (supplier, mut usage) = (&self.suppliers[demand.supplier], self.usage(demand));
        if supplier.is_callback && supplier.variable == variable && usage.contains(Usage::MAY_CALL)
        {
            usage |= Usage::CALLS;
        }
        let is_lost = usage.intersects(Usage::CALLING | Usage::LOSES | Usage::INSPECTS)
            && (demand.steps.is_cut || !self.is_call(demand.goal));
        (is_lost && self.has_contents(variable))
            .then(|| (demand.toward(Steps::NONE, Goal::Implied(usage)), variable))
    }

    /// What becomes of the members of a value that is used so, and the slots that they are in.
    fn lost_slots(
        &self,
        variable: Variable,
        demand: Demand,
    ) -> impl Iterator<Item = (Demand, Vertex)> {
        let usage = self.usage(demand);
        let inner = match usage.intersects(Usage::LOSES | Usage::USES_NESTED) {
            true => Some((Usage::LOST | usage & Usage::GIVES_TO_INPUT, Some(Guess::Loose))),
            false => usage.contains(Usage::INSPECTS).then_some((Usage::INSPECTS, None)),
        };
        let next = inner
            .map(|(usage, guess)| demand.toward(Steps::NONE, Goal::Implied(usage)).guessing(guess));
        let local = self.heap.objects(variable).filter(|&it| !self.escape.escaping.contains(it));
        local.flat_map(|it| self.heap.slots(it)).filter_map(move |slot| Some((next?, slot)))
    }

    pub fn contents(&self, variable: Variable, demand: Demand) -> Few<(Demand, Variable)> {
        let (heap, mut found) = (self.heap, Few::new());
        for (next, slot) in self.lost_slots(variable, demand) {
            let sources = self
                .lifetimes
                .callers
                .sources
                .get(slot)
                .iter()
                .filter_map(|&it| heap.as_variable(it));
            found.extend(sources.filter(|&it| self.has_contents(it)).map(|it| (next, it)));
        }
        found
    }

    pub fn paths_lost_with(&self, variable: Variable, demand: Demand) -> Few<(Demand, ObjectId)> {
        let (usage, mut found) = (self.usage(demand), Few::new());
        for (next, slot) in self.lost_slots(variable, demand) {
            found.extend(self.lifetimes.left_in(slot).map(|it| (next.after(it.steps), it.root)));
        }
        let manner =
            Manner::DEFERRED.guessing((!usage.contains(Usage::CALLS)).then_some(Guess::Loose));
        for (code, next, root) in
            self.captures(variable, demand).filter(|_| usage.intersects(Usage::CALLING))
        {
            // The latent effects of a closure that escapes include those of what it captures.
            let has_escaped = self.heap.facts.code[code]
                .function
                .is_some_and(|it| self.escape.escaping.contains(it));
            let is_needed = !has_escaped || self.enclosing_input(demand, root).is_some();
            found.extend(
                is_needed.then_some((Demand { manner: next.manner.and(manner), ..next }, root)),
            );
        }
        found
    }
}
