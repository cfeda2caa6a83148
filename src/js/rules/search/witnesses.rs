//! Where each effect at a vertex came from. Vertices share these records, so that propagating copies
//! nothing.

use super::Provenance;
use crate::graph::Guess;
use crate::js::rules::latent::Effects;
use smallvec::{SmallVec, smallvec};

/// The provenance of each effect at one level: a position in [`Witnesses`], and in the lowest bit
/// whether all of them have a guess.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Witness(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Record {
    All(Provenance),
    Guessed(Guess, Witness),
    /// These effects are as the first has them, and the others as the second.
    Split(Effects, Witness, Witness),
}

#[derive(Default)]
pub struct Witnesses(Vec<Record>);

impl Witness {
    fn is_guessed(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Witnesses {
    fn record(&self, witness: Witness) -> Record {
        self.0[witness.0 as usize >> 1]
    }

    /// The levels of one vertex often need the same record in turn.
    fn add(&mut self, record: Record, is_guessed: bool) -> Witness {
        if self.0.last() != Some(&record) {
            self.0.push(record);
        }
        Witness((self.0.len() as u32 - 1) << 1 | u32::from(is_guessed))
    }

    pub fn all(&mut self, from: Provenance) -> Witness {
        self.add(Record::All(from), from.guess.is_some())
    }

    pub fn is_all(&self, witness: Witness, from: Provenance) -> bool {
        self.record(witness) == Record::All(from)
    }

    /// Only the first guess is told.
    pub fn guessed(&mut self, witness: Witness, guess: Option<Guess>) -> Witness {
        match guess.filter(|_| !witness.is_guessed()) {
            Some(guess) => self.add(Record::Guessed(guess, witness), true),
            None => witness,
        }
    }

    pub fn split(&mut self, effects: Effects, mut first: Witness, second: Witness) -> Witness {
        // Leaves out what is said of other effects, or else records would nest as deep as flows are long.
        while let Record::Split(some, one, other) = self.record(first) {
            first = match effects & some {
                0 => other,
                both if both == effects => one,
                _ => break,
            };
        }
        if first == second {
            return first;
        }
        self.add(Record::Split(effects, first, second), first.is_guessed() && second.is_guessed())
    }

    /// The effects, grouped by provenance.
    pub fn of(&self, witness: Witness, effects: Effects) -> SmallVec<[(Effects, Provenance); 4]> {
        let mut pending: SmallVec<[_; 4]> = smallvec![(witness, effects, None)];
        let mut found = SmallVec::new();
        while let Some((witness, effects, later)) = pending.pop() {
            match self.record(witness) {
                Record::All(it) => {
                    let guess = it.guess.or(later);
                    let is_assumed = it.is_assumed || guess.is_some();
                    found.push((effects, Provenance { guess, is_assumed, ..it }));
                }
                Record::Guessed(guess, inner) => pending.push((inner, effects, Some(guess))),
                Record::Split(some, first, second) => {
                    let both = [(first, effects & some, later), (second, effects & !some, later)];
                    pending.extend(both.into_iter().filter(|it| it.1 != 0));
                }
            }
        }
        found
    }
}
