//! What a stretch of a run does to the budget of one effect.
//!
//! This shares no arithmetic with the checker, so that a fault there cannot hide itself.

use crate::effect::EffectId;
use crate::eps::Checked;
use crate::eps::counts::Entry;

/// Stands for `inf`, and for any product beyond it. No run is long enough to tell the two apart.
pub const INFINITE: i128 = 1 << 100;

/// `(must, may)`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Amount {
    pub must: i128,
    pub may: i128,
}

impl From<Entry> for Amount {
    fn from(entry: Entry) -> Self {
        let [must, may] = [entry.must, entry.may].map(|n| n.finite().map_or(INFINITE, i128::from));
        Self { must, may }
    }
}

impl Amount {
    pub const UNLIMITED: Self = Self { must: 0, may: INFINITE };

    pub fn plus(self, other: Self) -> Self {
        Self { must: INFINITE.min(self.must + other.must), may: INFINITE.min(self.may + other.may) }
    }

    pub fn times(self, other: Self) -> Self {
        let product = |a: i128, b| INFINITE.min(a.saturating_mul(b));
        Self { must: product(self.must, other.must), may: product(self.may, other.may) }
    }
}

/// The net change to one effect's budget. Tallies compose in sequence, so an operation is counted
/// once however many calls are open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub is_performed: bool,
    /// The least `may` to start with, such that each operation finds one left.
    pub needs: i128,
    /// Operations, less the privileges granted.
    spends: i128,
    /// A privilege without limit was granted.
    is_infinite: bool,
    /// What is owed at the end if nothing was at the start.
    owes: i128,
    /// Operations, less the obligations granted.
    settles: i128,
}

impl Tally {
    pub const OPERATION: Self =
        Self { is_performed: true, needs: 1, spends: 1, is_infinite: false, owes: 0, settles: 1 };

    pub fn grant(Amount { must, may }: Amount) -> Self {
        let is_infinite = may == INFINITE;
        let spends = if is_infinite { 0 } else { -may };
        Self { is_performed: false, needs: 0, spends, is_infinite, owes: must, settles: -must }
    }

    pub fn then(self, next: Self) -> Self {
        let needs_later = if self.is_infinite { 0 } else { self.spends + next.needs };
        Self {
            is_performed: self.is_performed || next.is_performed,
            needs: self.needs.max(needs_later),
            spends: self.spends + next.spends,
            is_infinite: self.is_infinite || next.is_infinite,
            owes: next.owes.max(self.owes - next.settles),
            settles: self.settles + next.settles,
        }
    }

    /// What is left of a budget that covers `needs`.
    pub fn leaves(self, start: Amount) -> Amount {
        let is_infinite = self.is_infinite || start.may == INFINITE;
        Amount {
            must: self.owes.max(start.must - self.settles),
            may: if is_infinite { INFINITE } else { start.may - self.spends },
        }
    }
}

/// What one operation does to each budget that it touches.
pub fn tallies(checked: &Checked, effect: EffectId) -> impl Iterator<Item = (EffectId, Tally)> {
    let grants = checked.program.operations[effect].grants.iter();
    let grants =
        grants.filter_map(|(atom, entry)| Some((atom.effect()?, Tally::grant(entry.into()))));
    std::iter::once((effect, Tally::OPERATION)).chain(grants)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tallies_agree_with_a_budget_taken_step_by_step() {
        let mut random = fastrand::Rng::with_seed(1);
        let amount = |random: &mut fastrand::Rng| Amount {
            must: random.i128(0..3),
            may: if random.u8(..8) == 0 { INFINITE } else { random.i128(0..4) },
        };
        for _ in 0..20_000 {
            let start = amount(&mut random);
            let (mut budget, mut passes, mut tallies) = (start, true, vec![Tally::default()]);
            for _ in 0..random.u8(..8) {
                if random.u8(..3) == 0 {
                    let granted = amount(&mut random);
                    budget = budget.plus(granted);
                    tallies.push(Tally::grant(granted));
                } else {
                    passes &= budget.may > 0;
                    budget.must = 0.max(budget.must - 1);
                    budget.may -= i128::from(budget.may != INFINITE);
                    tallies.push(Tally::OPERATION);
                }
            }
            // However calls nest, the sum is the same.
            while tallies.len() > 1 {
                let at = random.usize(1..tallies.len());
                let next = tallies.remove(at);
                tallies[at - 1] = tallies[at - 1].then(next);
            }
            assert_eq!(tallies[0].needs <= start.may, passes);
            assert!(!passes || tallies[0].leaves(start) == budget);
        }
    }
}
