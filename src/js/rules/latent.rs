//! Latent effects: what calling a value, or something in it, would perform.
//!
//! Here effects flow, and not the identity of functions, so the work is linear however many values
//! meet in one variable. It is the calculus's `effects(T)` on types of bounded depth:
//!
//! ```text
//! Latent(to, step.apply(level), effect, sure ∧ step is no guess) <- Latent(from, level, effect, sure), Step(from, step, to)
//! ```
//!
//! `search` runs the rule on bit sets, and a test holds it to the rule in crepe.

use crate::facts::CodeId;
use crate::graph::Guess;
use crate::ids::ids;

ids! {
    /// Whatever has latent effects: a variable, a member, all members of one name, or a function's body.
    Holder,
    /// Why an effect starts somewhere: an operation, or a call into a dependency.
    ActId,
    /// A site at which code sets off latent effects.
    TriggerId,
}

bitflags::bitflags! {
    /// Where in a value an effect lies. Past one call or one member, depths are merged.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Levels: u8 {
        /// Calling the value performs it. For a function's body: running that does.
        const CALL = 1;
        /// Calling what some calls of the value give performs it.
        const CALL_RESULT = 1 << 1;
        /// Calling something that is reached through a member performs it.
        const CALL_INSIDE = 1 << 2;
        /// The value can be a foreign object that allows it, and whose members are not followed.
        const HELD = 1 << 3;
        const HELD_RESULT = 1 << 4;
        const HELD_INSIDE = 1 << 5;

        const ITSELF = Self::CALL.bits() | Self::HELD.bits();
        const RESULT = Self::CALL_RESULT.bits() | Self::HELD_RESULT.bits();
        const INSIDE = Self::CALL_INSIDE.bits() | Self::HELD_INSIDE.bits();
        const DEEP = Self::RESULT.bits() | Self::INSIDE.bits();
        const ALL_HELD = Self::HELD.bits() | Self::HELD_RESULT.bits() | Self::HELD_INSIDE.bits();
    }
}

pub const LEVELS: usize = 6;

/// Up to sixteen effects, as a bit each. A model with more is run in several parts.
pub type Effects = u16;

pub const EFFECTS_AT_ONCE: usize = Effects::BITS as usize;

/// Some effects at each level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub struct Latent(u128);

impl Latent {
    pub const fn new(levels: Levels, effects: Effects) -> Self {
        let (mut bits, mut level) = (0, 0);
        while level < LEVELS as u32 {
            bits |=
                (effects as u128 * (levels.bits() as u128 >> level & 1)) << (level * Effects::BITS);
            level += 1;
        }
        Self(bits)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The effects at any of the levels.
    pub fn at(self, levels: Levels) -> Effects {
        let wanted = (0..LEVELS).filter(|level| levels.bits() >> level & 1 == 1);
        wanted.fold(0, |all, level| all | self.level(level))
    }

    /// Those at the level with this number, which is its bit in [`Levels`].
    pub fn level(self, number: usize) -> Effects {
        (self.0 >> (number * EFFECTS_AT_ONCE)) as Effects
    }

    pub fn only(self, levels: Levels) -> Self {
        Self(self.0 & Self::new(levels, !0).0)
    }

    pub fn less(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// How the holder that a step leads to is related to the one that it leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Same,
    /// It is a function that returns the other.
    Returns,
    /// It is an object that has the other as a member.
    Contains,
    /// It is what calling the other gives.
    ResultOf,
    /// It is some member of the other.
    MemberOf,
    /// It is code that sets off these levels of the other.
    Triggers(Levels),
    /// The same, for code that writes no member of the other.
    Consults(Levels),
    /// It is code that reads the other to any depth, which is an effect only of `process.env` and its like.
    Inspects,
}

impl Relation {
    pub fn apply(self, from: Latent, nature: Nature) -> Latent {
        const DEPTHS: [Latent; 3] = [
            Latent::new(Levels::ITSELF, !0),
            Latent::new(Levels::RESULT, !0),
            Latent::new(Levels::INSIDE, !0),
        ];
        const DEPTH: u32 = Effects::BITS;
        let [itself, results, inside] = DEPTHS.map(|depth| from.0 & depth.0);
        Latent(match self {
            Self::Same => from.0,
            Self::Returns => itself << DEPTH | results | inside,
            Self::Contains => itself << (2 * DEPTH) | results << DEPTH | inside,
            Self::ResultOf => results >> DEPTH | results | inside,
            Self::MemberOf => inside >> (2 * DEPTH) | inside >> DEPTH | inside,
            Self::Triggers(levels) => from.at(levels).into(),
            Self::Consults(levels) => {
                (from.at(levels - Levels::ALL_HELD) | from.at(levels) & !nature.by_writing).into()
            }
            Self::Inspects => (from.at(Levels::ALL_HELD) & nature.by_reading).into(),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    pub to: Holder,
    /// Meaningful where `to` is code.
    pub trigger: TriggerId,
    pub relation: Relation,
    pub guess: Option<Guess>,
}

impl Step {
    /// Whether anything at these levels can go along it.
    pub fn passes(self, levels: Levels) -> bool {
        !self
            .relation
            .apply(Latent::new(levels, 1), Nature { by_reading: 1, ..Nature::default() })
            .is_empty()
    }
}

/// The code or the act from which an effect has come through values alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    Code(CodeId),
    Act(ActId),
}

/// What sets some effects apart from the others.
#[derive(Clone, Copy, Default)]
pub struct Nature {
    /// Reading a member can perform these, and writing one those.
    pub by_reading: Effects,
    pub by_writing: Effects,
    /// These end at the first code that they get to, and are not its callers' too.
    pub local: Effects,
}
