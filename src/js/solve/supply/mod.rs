//! The input relations of `rules::needs`: the rows of each input, and how far they are followed.

mod binding;
mod contents;
mod demand;
mod steps;

pub use binding::Bound;
pub use demand::{Binding, Charged, Demand, Place, Supplier, SupplierId};

use super::heap::Heap;
use super::hubs::Reach;
use super::lifetimes::Lifetimes;
use crate::analysis::CodeId;
use crate::js::facts::{ObjectId, Variable};
use crate::js::model::BuiltinKind;
use crate::js::names::Key;
use crate::js::rules::escape::Escape;
use crate::js::summary::{Goal, Input, Manner, Phase, Row, Summaries, Usage, Use, UseKind};
use crate::js::value::{UnitId, Value};
use crate::support::arrays::Marked;
use oxc_index::IndexVec;
use smallvec::{SmallVec, smallvec};

pub struct Supply<'a> {
    pub heap: &'a Heap<'a>,
    pub lifetimes: &'a Lifetimes<'a>,
    pub escape: &'a Escape,
    pub summaries: &'a Summaries,
    pub suppliers: &'a IndexVec<SupplierId, Supplier>,
    /// The code that supplies anything, and so may be found to use more of its inputs.
    supplying: Marked<CodeId>,
    /// The literals that have a built-in module as a member, as `{ fs, path }` does.
    injecting: Marked<ObjectId>,
    reach: Reach,
}

type Few<T> = SmallVec<[T; 4]>;

impl<'a> Supply<'a> {
    pub fn new(
        lifetimes: &'a Lifetimes<'a>,
        escape: &'a Escape,
        summaries: &'a Summaries,
        suppliers: &'a IndexVec<SupplierId, Supplier>,
    ) -> Self {
        let supplying = suppliers
            .iter()
            .filter(|it| it.charged == Charged::Caller)
            .map(|it| it.site.code)
            .collect();
        let Heap { facts, world, .. } = *lifetimes.heap;
        let injecting = facts.members.iter().filter(|&&(_, key, source)| {
            let is_module = |&it: &Value| !it.is_inherited() && world.is_module(it);
            key.is_named()
                && key != Key::EXPORTS
                && lifetimes.heap.values(source).iter().any(is_module)
        });
        Self {
            injecting: injecting.map(|it| it.0).collect(),
            heap: lifetimes.heap,
            lifetimes,
            escape,
            summaries,
            suppliers,
            supplying,
            reach: Reach::of(lifetimes.heap),
        }
    }

    pub fn summaries_of(&self, unit: UnitId) -> &'a Summaries {
        if unit == self.heap.unit { self.summaries } else { self.heap.world.summaries(unit) }
    }

    pub fn use_of(&self, goal: Goal) -> Option<(UnitId, &'a Use)> {
        let Goal::Use(unit, id) = goal else { return None };
        Some((unit, self.summaries_of(unit).uses.get(&id)?))
    }

    /// What is done with a value that has arrived at its goal.
    pub fn usage(&self, demand: Demand) -> Usage {
        let usage = match (demand.goal, self.use_of(demand.goal)) {
            (_, Some((unit, it))) if unit == self.heap.unit && it.usage == Usage::KEEPS => {
                return Usage::empty();
            }
            (_, Some((_, it))) => it.usage.seen_from_outside(),
            (Goal::Implied(usage), _) => usage,
            _ => Usage::LOST,
        };
        if demand.steps.is_cut { usage.of_whole() } else { usage }
    }

    pub fn is_call(&self, goal: Goal) -> bool {
        goal == Goal::Implied(Usage::CALLS)
            || self.use_of(goal).is_some_and(|it| matches!(it.1.kind, UseKind::Call(_)))
    }

    pub fn is_at_hub(&self, demand: Demand, place: Place) -> bool {
        let Goal::Input(unit, input) = demand.goal else { return false };
        let is_deep = demand.depth > self.reach.depth;
        let is_exempt = || match place {
            Place::Foreign(it) => self.passes_hubs(it, unit),
            Place::Variable(it) => {
                !is_deep && self.heap.objects(it).any(|it| self.injecting.contains(it))
            }
        };
        demand.steps.is_empty()
            && (is_deep || self.summaries_of(unit).hubs.contains(&input))
            && !is_exempt()
    }

    /// A built-in such as `fs` is followed even through the hubs of `unit`, since few are passed. Inside
    /// a dependency, points-to does that.
    pub fn passes_hubs(&self, value: Value, unit: UnitId) -> bool {
        let (heap, world) = (self.heap, self.heap.world);
        world.builtin(value).is_some_and(|it| it.kind == BuiltinKind::Described)
            && world.is_followed(value)
            && (unit != heap.unit || heap.index.is_project)
    }

    /// Whether the demand goes into the members of more objects than are followed one by one.
    pub fn is_crowded(&self, variable: Variable, demand: Demand) -> bool {
        let goes_in = !demand.steps.keys().is_empty() || matches!(demand.goal, Goal::Input(..));
        let own = self
            .heap
            .values(variable)
            .iter()
            .filter(|it| it.object().is_some() && !it.is_inherited());
        goes_in
            && (own.count() > self.reach.objects
                || !demand.steps.keys().is_empty() && demand.depth > self.reach.depth)
    }

    /// Where the search goes on from a variable: with all of it, or only with its foreign values if it is crowded.
    pub fn places(&self, variable: Variable, demand: Demand) -> Few<(Demand, Place)> {
        if !self.is_crowded(variable, demand) {
            return self
                .heap
                .is_potent(variable)
                .then_some((demand, Place::Variable(variable)))
                .into_iter()
                .collect();
        }
        let foreign = self
            .values(Place::Variable(variable))
            .into_iter()
            .filter(|&it| self.heap.world.has_authority(it));
        foreign
            .map(|it| (Demand { anchor: variable, ..demand }, Place::Foreign(it.bare())))
            .collect()
    }

    pub fn builtins(&self, place: Place, demand: Demand) -> impl Iterator<Item = (Demand, Value)> {
        let anchor = if let Place::Variable(it) = place { it } else { demand.anchor };
        let passes = move |&it: &Value| matches!(demand.goal, Goal::Input(unit, _) if self.passes_hubs(it, unit));
        let builtins = self.values(place).into_iter().filter(passes);
        builtins.map(move |it| (Demand { anchor, ..demand }, it.bare()))
    }

    pub fn rows(&self, demand: Demand, place: Place) -> &'a [Row] {
        match demand.goal {
            Goal::Input(unit, input) if demand.steps.is_empty() => {
                let summaries = self.summaries_of(unit);
                if !self.is_at_hub(demand, place) {
                    return summaries.rows(input);
                }
                let rows = summaries.dispatches.get(&input);
                let rows = rows.filter(|_| demand.depth <= self.reach.depth);
                rows.filter(|_| self.tells_class(place)).map_or(&[], Vec::as_slice)
            }
            _ => &[],
        }
    }

    /// Whether points-to lists all that it can be an instance of.
    fn tells_class(&self, place: Place) -> bool {
        let Place::Variable(variable) = place else { return false };
        let mut values = self.heap.values(variable).iter();
        !values.any(|&it| self.heap.world.is_open(it) && !it.is_inherited())
    }

    pub fn apply(&self, demand: Demand, row: Row) -> Demand {
        let is_outside = matches!(demand.goal, Goal::Input(unit, _) if unit != self.heap.unit);
        let manner =
            demand.manner.and(row.manner).and(Manner { guess: None, is_deferred: is_outside });
        Demand { manner, ..demand.toward(row.steps, row.goal) }
    }

    pub fn growing_input(&self, demand: Demand, place: Place) -> Option<Input> {
        let Goal::Input(unit, input) = demand.goal else { return None };
        let can_grow = matches!(input.phase, Phase::During(code) if self.supplying.contains(code));
        (unit == self.heap.unit
            && demand.steps.is_empty()
            && can_grow
            && !self.is_at_hub(demand, place))
        .then_some(input)
    }

    /// A built-in that a caller passed in is left to that caller.
    pub fn values(&self, place: Place) -> Few<Value> {
        match place {
            Place::Variable(it) => self
                .heap
                .values(it)
                .iter()
                .copied()
                .filter(|&value| !self.lifetimes.is_callers(it.into(), value))
                .collect(),
            Place::Foreign(value) => smallvec![value],
        }
    }

    fn objects(&self, place: Place) -> impl Iterator<Item = ObjectId> {
        let variable = if let Place::Variable(it) = place { Some(it) } else { None };
        variable.into_iter().flat_map(|it| self.heap.objects(it))
    }

    fn anchored(&self, demand: Demand, place: Place) -> Demand {
        match place {
            Place::Variable(anchor)
                if self.heap.index.is_project && self.lifetimes.callers.has_maker(anchor) =>
            {
                Demand { anchor, ..demand }
            }
            _ => demand,
        }
    }

    fn deeper(&self, demand: Demand, goes_deeper: bool) -> Demand {
        Demand { depth: (demand.depth + u8::from(goes_deeper)).min(self.reach.depth + 1), ..demand }
    }

    /// A row that the search finds is found again in each caller, with more steps each time. So it counts as a level of depth.
    pub fn apply_found(&self, demand: Demand, row: Row) -> Demand {
        self.deeper(self.apply(demand, row), !row.steps.is_empty())
    }
}
