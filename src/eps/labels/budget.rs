//! Runs a budget through the skeleton of a body, and finds the least budget that passes.

use crate::eps::counts::{Count, Counts, Entry, Label, Round};
use crate::eps::facts::{Atom, SetId};
use crate::eps::typing::sets::{CallStep, Step};
use crate::source::Span;
use std::collections::BTreeMap;

/// A forward dataflow pass over steps. Both branches start from the same state, and `join` gets
/// their results with their spans.
pub fn run<S: Clone>(
    steps: &[Step],
    mut state: S,
    mut call: impl FnMut(&mut S, &CallStep),
    mut join: impl FnMut([(S, Span); 2]) -> S,
) -> S {
    let mut forks: Vec<(S, [Span; 2])> = Vec::new();
    for step in steps {
        match step {
            Step::Call(step) => call(&mut state, step),
            Step::Fork(span) => forks.push((state.clone(), [*span; 2])),
            Step::Otherwise(span) => {
                if let Some((saved, spans)) = forks.last_mut() {
                    std::mem::swap(saved, &mut state);
                    spans[1] = *span;
                }
            }
            Step::Join => {
                if let Some((first, spans)) = forks.pop() {
                    state = join([(first, spans[0]), (state, spans[1])]);
                }
            }
        }
    }
    state
}

/// What is owed and what is allowed at one point of a body.
#[derive(Clone, Debug)]
pub struct Budget<'a> {
    /// `None` allows everything without limit, as in unlabelled code.
    start: Option<&'a Counts>,
    /// Only what has changed is kept, so that a branch is cheap under a wide label.
    changed: BTreeMap<Atom, Entry>,
}

/// What is wrong with a budget at the end of a body.
#[derive(Debug, Default)]
pub struct Shortfall {
    /// More is owed than `grants` says.
    pub owed: Vec<Atom>,
    /// Fewer privileges are left than `grants` says.
    pub lacking: Vec<Atom>,
}

impl<'a> Budget<'a> {
    pub fn new(start: Option<&'a Counts>) -> Self {
        Self { start, changed: BTreeMap::new() }
    }

    pub fn get(&self, atom: Atom) -> Entry {
        let at_start = || self.start.map_or(Entry::UNLIMITED, |start| start.get(atom));
        self.changed.get(&atom).copied().unwrap_or_else(at_start)
    }

    /// Takes a call off the budget, and returns the atoms of which it needed more than there was.
    pub fn spend(&mut self, call: &Label) -> Vec<Atom> {
        let mut short = Vec::new();
        for atom in call.atoms() {
            let (before, cost) = (self.get(atom), call.with.get(atom));
            short.extend((cost.may > before.may).then_some(atom));
            let after = before.after(cost, call.grants.get(atom));
            if after != before {
                self.changed.insert(atom, after);
            }
        }
        short
    }

    pub fn meet(self, other: Self) -> Self {
        let atoms = self.changed.keys().chain(other.changed.keys());
        let changed = atoms.map(|&atom| (atom, self.get(atom).meet(other.get(atom)))).collect();
        Self { changed, ..self }
    }

    /// Every entry, where the budget has limits.
    pub fn entries(&self) -> impl Iterator<Item = (Atom, Entry)> + '_ {
        let unchanged = self
            .start
            .into_iter()
            .flat_map(Counts::iter)
            .filter(|(atom, _)| !self.changed.contains_key(atom));
        unchanged.chain(self.changed.iter().map(|(&atom, &entry)| (atom, entry)))
    }

    pub fn finish(&self, grants: &Counts) -> Shortfall {
        let owed = self.entries().filter(|&(atom, entry)| entry.must > grants.get(atom).must);
        let lacking = grants.iter().filter(|&(atom, promised)| self.get(atom).may < promised.may);
        Shortfall {
            owed: owed.map(|(atom, _)| atom).collect(),
            lacking: lacking.map(|(atom, _)| atom).collect(),
        }
    }
}

/// Subeffecting: whether a body that makes one call labelled `call` checks against the label
/// `under`.
pub fn is_subeffect(call: &Label, under: &Label) -> bool {
    let mut budget = Budget::new(Some(&under.with));
    let short = budget.spend(call);
    let Shortfall { owed, lacking } = budget.finish(&under.grants);
    short.is_empty() && owed.is_empty() && lacking.is_empty()
}

/// For one atom: what the budget has to start with, and what earlier steps have left.
#[derive(Clone, Copy, Default)]
struct Need {
    start: Entry,
    left: Entry,
}

impl Need {
    fn spend(&mut self, cost: Entry, grant: Entry) {
        let lacking =
            Entry { must: cost.must.beyond(self.left.must), may: cost.may.beyond(self.left.may) };
        self.start = self.start.plus(lacking, Round::Up);
        self.left = self.left.plus(lacking, Round::Down).after(cost, grant);
    }

    /// Across branches it is the smaller `must` and the larger `may`.
    fn either(self, other: Self) -> Self {
        let start = Entry {
            must: self.start.must.min(other.start.must),
            may: self.start.may.max(other.start.may),
        };
        let left = |need: Self| Entry {
            may: need.left.may.plus(start.may.beyond(need.start.may), Round::Down),
            ..need.left
        };
        Self { start, left: left(self).meet(left(other)) }
    }
}

/// The smallest budget that passes, and what that leaves, less the unlimited privileges that it was given.
pub fn least<'l>(steps: &[Step], label_of: impl Fn(SetId) -> &'l Label) -> Label {
    let spend = |needs: &mut BTreeMap<Atom, Need>, call: &CallStep| {
        let label = label_of(call.cost);
        label.atoms().for_each(|atom| {
            needs.entry(atom).or_default().spend(label.with.get(atom), label.grants.get(atom))
        });
    };
    let either = |[(first, _), (second, _)]: [(BTreeMap<Atom, Need>, Span); 2]| {
        let need =
            |needs: &BTreeMap<Atom, Need>, atom| needs.get(atom).copied().unwrap_or_default();
        first
            .keys()
            .chain(second.keys())
            .map(|atom| (*atom, need(&first, atom).either(need(&second, atom))))
            .collect()
    };
    let needs = run(steps, BTreeMap::new(), spend, either);
    let start =
        |(atom, Need { start, .. })| (atom, Entry { must: start.must.min(start.may), ..start });
    let with: Counts = needs.into_iter().map(start).collect();
    let grants = leaves(steps, &with, label_of);
    Label { with, grants }
}

/// What a budget leaves after the steps, less the unlimited privileges that it had.
pub fn leaves<'l>(steps: &[Step], with: &Counts, label_of: impl Fn(SetId) -> &'l Label) -> Counts {
    let spend = |budget: &mut Budget, call: &CallStep| drop(budget.spend(label_of(call.cost)));
    let end =
        run(steps, Budget::new(Some(with)), spend, |[(first, _), (second, _)]| first.meet(second));
    let without_given = |(atom, left): (Atom, Entry)| {
        (
            atom,
            if with.get(atom).may == Count::INF {
                Entry { may: Count::ZERO, ..left }
            } else {
                left
            },
        )
    };
    end.entries().map(without_given).collect()
}
