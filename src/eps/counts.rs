//! The arithmetic of counted effects. Counts never wrap: an overflow rounds to the safe side.
//!
//! In `x(must, may)`, `must` is an *obligation* to perform `x` at least so often, and `may` a
//! *privilege* to perform it at most so often. A *budget* is what is left of both at one point of a
//! body. A call takes its `with` set off the budget, and adds its `grants` set.

use crate::eps::facts::Atom;
use smallvec::SmallVec;

/// A natural number, or `inf`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(u64);

/// Which way a result goes when it is too large to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Round {
    /// To `inf`: for what is needed or owed.
    Up,
    /// To the largest finite count: for what is allowed or taken over.
    Down,
}

impl Round {
    pub fn opposite(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }
}

impl Count {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    pub const LARGEST: Self = Self(u64::MAX - 1);
    pub const INF: Self = Self(u64::MAX);

    pub fn new(count: u64) -> Option<Self> {
        (count <= Self::LARGEST.0).then_some(Self(count))
    }

    pub fn finite(self) -> Option<u64> {
        (self != Self::INF).then_some(self.0)
    }

    fn rounded(self, other: Self, exact: Option<u64>, round: Round) -> Self {
        match exact.and_then(Self::new) {
            Some(count) => count,
            None if round == Round::Up || self.max(other) == Self::INF => Self::INF,
            None => Self::LARGEST,
        }
    }

    pub fn plus(self, other: Self, round: Round) -> Self {
        self.rounded(other, self.0.checked_add(other.0), round)
    }

    /// 0 times `inf` is 0.
    pub fn times(self, other: Self, round: Round) -> Self {
        self.rounded(other, self.0.checked_mul(other.0), round)
    }

    /// Stops at 0, and `inf` stays `inf`.
    pub fn minus(self, other: Self) -> Self {
        if self == Self::INF { self } else { Self(self.0.saturating_sub(other.0)) }
    }

    /// By how much `self` exceeds `at_hand`. Unlike with `minus`, `inf` beyond `inf` is 0.
    pub fn beyond(self, at_hand: Self) -> Self {
        if self <= at_hand { Self::ZERO } else { self.minus(at_hand) }
    }

    /// Division by 0 or `inf`, and of `inf`, leaves the count as it is.
    pub fn divided(self, by: Self, round: Round) -> Self {
        match (self.finite(), by.finite()) {
            (Some(count), Some(by @ 1..)) => {
                Self(if round == Round::Up { count.div_ceil(by) } else { count / by })
            }
            _ => self,
        }
    }
}

impl std::fmt::Display for Count {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.finite() {
            Some(count) => count.fmt(out),
            None => out.write_str("inf"),
        }
    }
}

/// The counts in `x(must, may)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Entry {
    pub must: Count,
    pub may: Count,
}

impl Entry {
    pub const ABSENT: Self = Self { must: Count::ZERO, may: Count::ZERO };
    pub const ONCE: Self = Self { must: Count::ONE, may: Count::ONE };
    pub const UNLIMITED: Self = Self { must: Count::ZERO, may: Count::INF };

    /// `may` rounds as told and `must` the other way: `Up` suits a cost, and `Down` a budget.
    pub fn plus(self, other: Self, may: Round) -> Self {
        Self {
            must: self.must.plus(other.must, may.opposite()),
            may: self.may.plus(other.may, may),
        }
    }

    pub fn times(self, other: Self, may: Round) -> Self {
        Self {
            must: self.must.times(other.must, may.opposite()),
            may: self.may.times(other.may, may),
        }
    }

    /// This budget after a call that costs `cost` and grants `grant`.
    pub fn after(self, cost: Self, grant: Self) -> Self {
        Self { must: self.must.minus(cost.must), may: self.may.minus(cost.may) }
            .plus(grant, Round::Down)
    }

    /// The budget after a branch: the larger `must` and the smaller `may`.
    pub fn meet(self, other: Self) -> Self {
        Self { must: self.must.max(other.must), may: self.may.min(other.may) }
    }
}

/// A counted set. An absent atom is `(0,0)`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Counts(SmallVec<[(Atom, Entry); 2]>);

impl Counts {
    /// Equal names add up, rounding `may` as told.
    pub fn sum(entries: impl IntoIterator<Item = (Atom, Entry)>, may: Round) -> Self {
        let mut entries: SmallVec<[_; 2]> =
            entries.into_iter().filter(|(_, entry)| *entry != Entry::ABSENT).collect();
        entries.sort_by_key(|&(atom, _)| atom);
        entries.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 = earlier.1.plus(later.1, may);
            }
            is_same
        });
        Self(entries)
    }

    pub fn unlimited(atoms: impl IntoIterator<Item = Atom>) -> Self {
        atoms.into_iter().map(|atom| (atom, Entry::UNLIMITED)).collect()
    }

    pub fn get(&self, atom: Atom) -> Entry {
        self.0
            .binary_search_by_key(&atom, |&(atom, _)| atom)
            .map_or(Entry::ABSENT, |at| self.0[at].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Atom, Entry)> + '_ {
        self.0.iter().copied()
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> + '_ {
        self.iter().map(|(atom, _)| atom)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Substituting `x(o,p)` for `e` turns `e(m,n)` into `x(m·o, n·p)`.
    pub fn substitute<'a>(
        &self,
        substituted_for: impl Fn(Atom) -> Option<&'a Counts>,
        may: Round,
    ) -> Self {
        let mut entries = Vec::new();
        for (atom, scale) in self.iter() {
            match substituted_for(atom) {
                Some(replacement) => entries.extend(
                    replacement.iter().map(|(atom, entry)| (atom, scale.times(entry, may))),
                ),
                None => entries.push((atom, scale)),
            }
        }
        Self::sum(entries, may)
    }
}

impl FromIterator<(Atom, Entry)> for Counts {
    fn from_iter<I: IntoIterator<Item = (Atom, Entry)>>(entries: I) -> Self {
        Self::sum(entries, Round::Up)
    }
}

/// The latent effect of an arrow: `with {…} grants {…}`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Label {
    pub with: Counts,
    pub grants: Counts,
}

impl Label {
    pub fn plain(with: Counts) -> Self {
        Self { with, grants: Counts::default() }
    }

    /// Every atom that either set names, once and in order.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> + '_ {
        self.with
            .atoms()
            .chain(self.grants.atoms().filter(|&atom| self.with.get(atom) == Entry::ABSENT))
    }

    /// `Up` errs towards a call that costs more; `Down` towards a label that allows less.
    pub fn substitute<'a>(
        &self,
        substituted_for: impl Fn(Atom) -> Option<&'a Counts> + Copy,
        round: Round,
    ) -> Self {
        Self {
            with: self.with.substitute(substituted_for, round),
            grants: self.grants.substitute(substituted_for, round.opposite()),
        }
    }
}
