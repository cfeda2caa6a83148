//! Writes each function's rows from the sites in it, and lists the sites that supply values.

mod accesses;
mod calls;
mod retention;

use super::heap::Heap;
use super::lifetimes::Lifetimes;
use super::supply::{Binding, Charged, Demand, Supplier, SupplierId};
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::js::facts::{CallId, ObjectId, Site, Variable};
use crate::js::names::{Key, Name};
use crate::js::paths::{Path, Steps};
use crate::js::rules::escape::Escape;
use crate::js::rules::latent::Vertex;
use crate::js::rules::needs::Seeds;
use crate::js::rules::usage;
use crate::js::summary::{Goal, Input, Manner, Row, Shape, Summaries, Usage, Use, UseId, UseKind};
use crate::js::value::Value;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the calls of a unit supply.
#[derive(Default)]
pub struct Supplies {
    pub suppliers: IndexVec<SupplierId, Supplier>,
    /// The calls that have a synthetic function, in the order of those, and whether it is a wrapper.
    pub synthetic: Vec<(CallId, bool)>,
    /// As [`Lifetimes::outliving`] has them.
    pub outliving: Vec<(Vertex, Path)>,
}

type RowsByMember = FxHashMap<(ObjectId, Key), Vec<Row>>;

/// Who passes a value for what, whether as a callback, and whether it is a part of `this`.
type Passing = (CodeId, Row, bool, bool);

pub struct Summariser<'a> {
    heap: &'a Heap<'a>,
    lifetimes: &'a Lifetimes<'a>,
    escape: &'a Escape,
    summaries: Summaries,
    supplies: Supplies,
    seeds: Seeds,
    /// One site will do for each way in which a path is used.
    listed: FxHashSet<(Input, Steps, Usage, Option<Key>, bool)>,
    /// The same for the values that a function of a dependency passes.
    supplied: FxHashSet<(Passing, &'a [Value])>,
    /// The names of the functions that do less when they are called without arguments.
    awaiting: FxHashSet<Name>,
}

pub fn summarise(
    lifetimes: &Lifetimes,
    escape: &Escape,
    outliving: Vec<(Vertex, Path)>,
) -> (Summaries, Supplies, Seeds) {
    let (summaries, supplies, seeds, listed, supplied) = Default::default();
    let heap = lifetimes.heap;
    let awaiting = heap.facts.code.iter().filter(|it| it.awaits_arguments);
    let awaiting = awaiting.filter_map(|it| it.name).collect();
    let mut it = Summariser {
        heap,
        lifetimes,
        escape,
        summaries,
        supplies,
        seeds,
        listed,
        supplied,
        awaiting,
    };
    it.summaries.returns = lifetimes.origins.returns.clone();
    heap.facts.calls.indices().for_each(|call| it.call(call));
    it.loads();
    it.stores();
    it.closures();
    let members = it.rows_by_member();
    it.kept(&members, &outliving);
    it.supplies.outliving = outliving;
    it.declared(&members);
    for rows in it.summaries.rows.values_mut() {
        rows.sort_unstable();
        rows.dedup();
    }
    it.summaries.hubs = super::hubs::find(heap, &it.summaries);
    it.summaries.receivers = heap.facts.code.iter().filter_map(|it| it.receiver).collect();
    (it.summaries, it.supplies, it.seeds)
}

/// Adds the rows that the search has found, and what is done with each input as a whole.
pub fn complete(heap: &Heap, summaries: &mut Summaries, found: Vec<(Input, Row)>) {
    found.into_iter().for_each(|(input, row)| summaries.rows.entry(input).or_default().push(row));
    let numbers = FxHashMap::from_iter(summaries.rows.keys().copied().zip(0_u32..));
    let mut of_uses = vec![Usage::empty(); summaries.uses.len()];
    summaries.uses.iter().for_each(|(&id, it)| of_uses[usize::from(id)] = it.usage);
    let (mut of_inputs, mut forwards) = (Vec::new(), Vec::new());
    for (input, rows) in (0..).zip(summaries.rows.values()) {
        let mut all = Usage::empty();
        for row in rows {
            let (shape, is_guess) = (Shape::of(row.steps), row.manner.guess.is_some());
            let usage = match row.goal {
                Goal::Input(unit, inner) if unit == heap.unit => {
                    forwards.extend(
                        numbers.get(&inner).map(|&it| (it as usize, (input, shape, is_guess))),
                    );
                    continue;
                }
                Goal::Input(unit, inner) => {
                    heap.world.summaries(unit).usage(inner).seen_from_outside()
                }
                Goal::Use(unit, id) if unit == heap.unit => of_uses[usize::from(id)],
                Goal::Use(unit, id) => {
                    heap.world.summaries(unit).uses[&id].usage.seen_from_outside()
                }
                Goal::Implied(usage) => usage,
                Goal::Result(_) => Usage::LOST,
            };
            all |= usage.guessed_if(is_guess).seen_from(shape);
        }
        of_inputs.push(all);
    }
    usage::solve(&mut of_inputs, &usage::Forwards::new(forwards));
    summaries.usage = summaries.rows.keys().copied().zip(of_inputs).collect();
    summaries.dispatches = super::hubs::dispatches(heap, summaries);
}

impl<'a> Summariser<'a> {
    /// The paths that a variable is from, as seen by some code.
    fn paths(&self, variable: Variable, code: CodeId) -> impl Iterator<Item = Path> + use<'a> {
        let heap = self.heap;
        let paths = self.lifetimes.origins.of(variable).iter().copied();
        paths.filter(move |it| heap.nesting.encloses(heap.owner(it.root), code))
    }

    fn row(&mut self, input: Input, steps: Steps, goal: Goal, manner: Manner) {
        self.summaries.rows.entry(input).or_default().push(Row { steps, goal, manner });
    }

    /// Adds a row for each of the paths, unless it has one of this kind already.
    fn used_at(
        &mut self,
        inputs: impl Iterator<Item = (Input, Steps)>,
        site: Site,
        usage: Usage,
        kind: impl Fn() -> UseKind,
    ) {
        let goal = Goal::Use(self.heap.unit, UseId::from(self.summaries.uses.len()));
        let mut added = None;
        for (input, steps) in inputs {
            let kind = added.take().unwrap_or_else(|| (kind(), false));
            // The effects of a built-in can depend on the constants that it is called with.
            let (key, is_call, is_special, is_deferred) = match &kind.0 {
                UseKind::Call(call) => (None, true, call.constants.is_some(), call.is_deferred),
                UseKind::Write(key) => (Some(*key), false, false, false),
                UseKind::Listing => (Some(Key::ANY), false, false, false),
                UseKind::Other => (None, false, false, usage.intersects(Usage::CALLING)),
            };
            let is_doubtful = matches!(&kind.0, UseKind::Call(call) if call.count == 0)
                && steps.keys().last().is_some_and(|it| self.awaiting.contains(&it.name()));
            let guess = is_doubtful.then_some(Guess::Argument);
            let is_new = is_doubtful
                || self.listed.insert((input, steps, usage, key, is_call))
                || is_special;
            if is_new {
                self.row(input, steps, goal, Manner { guess, is_deferred });
            }
            added = Some((kind.0, kind.1 || is_new));
        }
        if let Some((kind, true)) = added {
            self.summaries.uses.insert(self.summaries.uses.len().into(), Use { site, usage, kind });
        }
    }

    /// The site uses a variable. Its paths count only if points-to does not know all that it holds.
    fn used(&mut self, variable: Variable, site: Site, usage: Usage, kind: impl Fn() -> UseKind) {
        let is_unknown = self.heap.is_unknown(variable);
        let paths = self.paths(variable, site.code).filter(|it| is_unknown || it.steps.is_empty());
        self.used_at(
            paths.map(|it| (Input::during(site.code, it.root), it.steps)),
            site,
            usage,
            kind,
        );
    }

    /// The site gives a variable to code that is not followed.
    fn lost(&mut self, variable: Variable, site: Site, usage: Usage) {
        self.used(variable, site, usage, || UseKind::Other);
        self.contents_lost(variable, site, usage);
    }

    fn contents_lost(&mut self, variable: Variable, site: Site, usage: Usage) {
        let facts = self.heap.facts;
        if !usage.is_empty()
            && self
                .heap
                .objects(variable)
                .any(|it| !facts.code[facts.objects[it].code].is_top_level)
        {
            let supplier = self.supplier(site, variable, Charged::Caller, false);
            self.seeds.leaks.push((self.demand(supplier, Goal::Implied(usage)), variable));
        }
    }

    fn supplier(
        &mut self,
        site: Site,
        variable: Variable,
        charged: Charged,
        is_callback: bool,
    ) -> SupplierId {
        self.supplies.suppliers.push(Supplier { site, variable, charged, is_callback })
    }

    fn demand(&self, supplier: SupplierId, goal: Goal) -> Demand {
        let Supplier { variable, charged, .. } = self.supplies.suppliers[supplier];
        let is_handed = charged == Charged::Caller && self.heap.is_part_of_this[variable];
        let is_row = matches!(goal, Goal::Input(..) | Goal::Result(_));
        let binding = if is_handed && is_row { Binding::OnlyBinder } else { Binding::Any };
        Demand {
            supplier,
            goal,
            steps: Steps::NONE,
            manner: Manner::default(),
            anchor: variable,
            binding,
            depth: 0,
        }
    }
}
