//! Latent effects: what calling a value, or something in it, would perform.
//!
//! Here effects flow, and not the identity of functions, so the work is linear however many values
//! meet in one variable. It is eps's `effects(T)` on types of bounded depth:
//!
//! ```text
//! Latent(to, transfer(level), effect, sure ∧ ¬guess) <-
//!     Latent(from, level, effect, sure), Edge(from, transfer, guess, to)
//! Latent(to, transfer(level), effect, sure ∧ flowed ∧ ¬guess) <-
//!     Latent(named, level, effect, sure), Meet(base, at, named, transfer, guess, to), Latent(base, at, effect, flowed)
//! ```
//!
//! In the project's own code, what only some callers have passed, and is then lost or picked from,
//! would give every helper every effect. Where the unit has the effect anyway, its use is opaque instead:
//!
//! ```text
//! Opaque(to) <- Doubted(from, level, effect), Edge(from, _, vague, to), Latent(some code, call, effect, _)
//! ```
//!
//! `search` runs the rules on bit sets, and a test holds it to the same in crepe.

use crate::analysis::CodeId;
use crate::effect::EffectId;
use crate::graph::Guess;
use crate::js::names::Key;
use crate::support::ids::ids;

ids! {
    /// A vertex of the flow graph: a variable, a field, all fields of one name, or a function's
    /// body.
    Vertex,
    /// Where an effect enters the flow graph: an operation of a built-in, or a dependency's
    /// signature.
    EffectSourceId,
    /// A site at which latent effects become effects of the code, such as a call.
    TriggerId,
}

bitflags::bitflags! {
    /// Where in a value an effect lies. Past one call or one member, depths are merged.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Levels: u16 {
        /// Calling the value performs it. For a function's body: running that does.
        const CALL = 1;
        /// Calling what some calls of the value give performs it.
        const CALL_RESULT = 1 << 1;
        /// Calling something that is reached through a member performs it.
        const CALL_INSIDE = 1 << 2;
        /// Reading or writing any member performs it, as for `process.env`.
        const HELD = 1 << 3;
        const HELD_RESULT = 1 << 4;
        const HELD_INSIDE = 1 << 5;
        /// It lies in a member that was stored under a computed name, and so under any name.
        const COMPUTED = 1 << 6;
        const COMPUTED_RESULT = 1 << 7;
        const COMPUTED_INSIDE = 1 << 8;

        const ITSELF = Self::CALL.bits() | Self::HELD.bits();
        const RESULT = Self::CALL_RESULT.bits() | Self::HELD_RESULT.bits();
        const INSIDE = Self::CALL_INSIDE.bits() | Self::HELD_INSIDE.bits();
        const DEEP = Self::RESULT.bits() | Self::INSIDE.bits();
        const ALL_HELD = Self::HELD.bits() | Self::HELD_RESULT.bits() | Self::HELD_INSIDE.bits();
        const ALL_COMPUTED = Self::COMPUTED.bits() | Self::COMPUTED_RESULT.bits() | Self::COMPUTED_INSIDE.bits();
    }
}

pub const LEVELS: usize = 9;

/// Some effects, as a bit each. A model with more is solved in several batches.
pub type Effects = u16;

pub const EFFECTS_AT_ONCE: usize = u128::BITS as usize / LEVELS;
const ALL_EFFECTS: Effects = (1 << EFFECTS_AT_ONCE) - 1;

/// Some effects of one batch, with the number of the first effect in that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Batch {
    pub first: u32,
    pub effects: Effects,
}

impl Batch {
    /// The lowest bit of `effects` stands for the effect `from`.
    pub fn new(from: u32, effects: Effects) -> Self {
        let place = from % EFFECTS_AT_ONCE as u32;
        Self { first: from - place, effects: effects << place }
    }

    pub fn iter(self) -> impl Iterator<Item = EffectId> {
        let rests =
            std::iter::successors(Some(self.effects), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| EffectId(self.first + rest.trailing_zeros()))
    }

    pub fn without(self, effect: EffectId) -> Self {
        let one = Self::from(effect);
        Self {
            effects: self.effects & !if one.first == self.first { one.effects } else { 0 },
            ..self
        }
    }
}

impl From<EffectId> for Batch {
    fn from(effect: EffectId) -> Self {
        Self::new(effect.0, 1)
    }
}

/// Some effects at each level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(Rust, packed(4))]
pub struct Latent(u128);

impl Latent {
    pub const fn new(levels: Levels, effects: Effects) -> Self {
        /// For each set of levels, the first effect at each.
        const FIRST: [u128; 1 << LEVELS] = {
            let (mut all, mut set) = ([0; 1 << LEVELS], 1);
            while set < all.len() {
                all[set] = all[set >> 1] << EFFECTS_AT_ONCE | set as u128 & 1;
                set += 1;
            }
            all
        };
        Self(FIRST[levels.bits() as usize] * (effects & ALL_EFFECTS) as u128)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The effects at any of the levels.
    pub fn at(self, levels: Levels) -> Effects {
        let wanted = self.only(levels);
        (0..LEVELS).fold(0, |all, level| all | wanted.level(level))
    }

    /// Those at the level with this number, which is its bit in [`Levels`].
    pub fn level(self, number: usize) -> Effects {
        (self.0 >> (number * EFFECTS_AT_ONCE)) as Effects & ALL_EFFECTS
    }

    /// The number of each level that has any, with its effects.
    pub fn levels(mut self) -> impl Iterator<Item = (usize, Effects)> {
        std::iter::from_fn(move || {
            let level =
                (!self.is_empty()).then(|| self.0.trailing_zeros() as usize / EFFECTS_AT_ONCE)?;
            let effects = self.level(level);
            self.0 ^= u128::from(effects) << (level * EFFECTS_AT_ONCE);
            Some((level, effects))
        })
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

/// The transfer function of an edge, named for what its head is to its tail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Transfer {
    Same,
    /// The head is a function that returns the tail.
    Returns,
    /// The head is an object that has the tail as a member.
    Contains,
    /// The same, under a computed name.
    ContainsComputed,
    /// The head is the result of calling the tail.
    ResultOf,
    /// The head is some member of the tail.
    MemberOf,
    /// The head is some member of `process.env`, which the tail can be.
    PartOfHeld,
    /// The head is code that performs the tail's effects at these levels.
    Triggers(Levels),
    /// The same, for code that writes no member of the tail.
    Consults(Levels),
    /// The head is code that reads the tail to any depth. That is an effect only for `process.env`
    /// and its like.
    Inspects,
}

impl Transfer {
    pub fn containing(key: Key) -> Self {
        if key == Key::ANY { Self::ContainsComputed } else { Self::Contains }
    }

    /// Whether the head is a value, as opposed to code.
    pub fn gives_value(self) -> bool {
        !matches!(self, Self::Triggers(_) | Self::Consults(_) | Self::Inspects)
    }

    #[inline]
    pub fn apply(self, from: Latent, classes: EffectClasses) -> Latent {
        const DEPTHS: [Latent; 3] = [
            Latent::new(Levels::ITSELF.union(Levels::COMPUTED), !0),
            Latent::new(Levels::RESULT.union(Levels::COMPUTED_RESULT), !0),
            Latent::new(Levels::INSIDE.union(Levels::COMPUTED_INSIDE), !0),
        ];
        const DEPTH: usize = EFFECTS_AT_ONCE;
        let [itself, results, inside] = DEPTHS.map(|depth| from.0 & depth.0);
        Latent(match self {
            Self::Same => from.0,
            Self::Returns => itself << DEPTH | results | inside,
            Self::Contains => itself << (2 * DEPTH) | results << DEPTH | inside,
            Self::ContainsComputed => {
                Self::Contains.apply(from, classes).0
                    | Latent::new(Levels::COMPUTED, from.at(Levels::all())).0
            }
            Self::ResultOf => results >> DEPTH | results | inside,
            Self::MemberOf => inside >> (2 * DEPTH) | inside >> DEPTH | inside,
            Self::PartOfHeld => {
                Latent::new(
                    Levels::all() - Levels::ALL_COMPUTED,
                    from.at(Levels::HELD) & !classes.by_writing,
                )
                .0
            }
            Self::Triggers(levels) => from.at(levels).into(),
            Self::Consults(levels) => {
                (from.at(levels - Levels::ALL_HELD) | from.at(levels) & !classes.by_writing).into()
            }
            Self::Inspects => (from.at(Levels::ALL_HELD) & classes.by_reading).into(),
        })
    }
}

/// An edge of the flow graph. Its tail is the vertex that it is listed under.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FlowEdge {
    pub to: Vertex,
    /// Meaningful where `to` is code.
    pub trigger: TriggerId,
    pub transfer: Transfer,
    pub guess: Option<Guess>,
}

/// A load of a named member from an open value. It gives the effects that have flowed into that value,
/// as far as some member of this name has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Meet {
    pub base: Vertex,
    /// Where in the base the effects must lie.
    pub at: Levels,
    /// The tail of `edge`.
    pub named: Vertex,
    pub edge: FlowEdge,
}

impl FlowEdge {
    /// Whether it picks a member without knowing which, or loses its tail.
    pub fn is_vague(self) -> bool {
        matches!(self.guess, Some(Guess::Loose | Guess::UnknownMember))
            || matches!(self.transfer, Transfer::Triggers(it) | Transfer::Consults(it) if it.contains(Levels::CALL_INSIDE))
    }

    /// Whether anything at these levels can go along it.
    pub fn passes(self, levels: Levels) -> bool {
        !self
            .transfer
            .apply(
                Latent::new(levels, 1),
                EffectClasses { by_reading: 1, ..EffectClasses::default() },
            )
            .is_empty()
    }
}

/// The last code that an effect passed through, or its source if it has flowed only through values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    Code(CodeId),
    EffectSource(EffectSourceId),
}

/// The effects that some transfer functions treat specially.
#[derive(Clone, Copy, Default)]
pub struct EffectClasses {
    /// Reading a member can perform these, and writing one those.
    pub by_reading: Effects,
    pub by_writing: Effects,
    /// The marker of opaque sites, which stands for many, so that each call that brings it counts.
    pub opaque: Effects,
}
