//! Latent effects: what calling a value, or something in it, would perform.
//!
//! Here effects flow, and not the identity of functions, so the work is linear however many values
//! meet in one variable. It is the calculus's `effects(T)` on types of bounded depth:
//!
//! ```text
//! Latent(to, step.apply(level), effect, sure ∧ step is no guess) <- Latent(from, level, effect, sure), Step(from, step, to)
//! ```
//!
//! The rule is run as a breadth-first search on bit sets, sure steps first, which also gives the
//! first step of a shortest chain. A test holds the search to the rule in crepe.

use crate::facts::CodeId;
use crate::graph::Guess;
use crate::groups::Groups;
use crate::ids::{IdVec, ids};
use std::collections::VecDeque;
use std::ops::Range;

ids! {
    /// Whatever has latent effects: a variable, a member, all members of one name, or a function's body.
    Holder,
    /// Why an effect starts somewhere: an operation, or a call into a dependency.
    ActId,
    /// A place at which code sets off latent effects.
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
        while level < 6 {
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
        let wanted = (0..6).filter(|level| levels.bits() >> level & 1 == 1);
        wanted.fold(0, |all, level| all | (self.0 >> (level * Effects::BITS)) as Effects)
    }

    fn less(self, other: Self) -> Self {
        Self(self.0 & !other.0)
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

/// Some effects get to a holder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub holder: Holder,
    pub latent: Latent,
    pub origin: Origin,
    pub trigger: TriggerId,
    pub is_assumed: bool,
    /// The first guess since the origin.
    pub guess: Option<Guess>,
}

impl Arrival {
    /// Adds the effects of another, if it differs in nothing else.
    pub fn absorb(&mut self, other: Self) -> bool {
        let is_alike = Self { latent: self.latent, ..other } == *self;
        self.latent.0 |= if is_alike { other.latent.0 } else { 0 };
        is_alike
    }
}

pub struct Network<'a> {
    pub holders: u32,
    /// The holders that are code, in the order of their ids.
    pub code: Range<u32>,
    /// The steps that are [`Relation::Same`] and sure, which are most.
    pub flows: &'a Groups<Holder, Holder>,
    pub steps: Groups<Holder, Step>,
    /// The holders, other than code, whose arrivals are wanted.
    pub is_watched: IdVec<Holder, bool>,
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

impl Network<'_> {
    pub fn as_code(&self, holder: Holder) -> Option<CodeId> {
        self.code.contains(&holder.0).then(|| CodeId(holder.0 - self.code.start))
    }

    /// The arrivals at code and at watched holders, sure ones first. Those at code that are sure,
    /// or are sources, are all listed, and of the others only what is new to their holder.
    pub fn spread(&self, sources: &[Arrival], nature: Nature) -> Vec<Arrival> {
        let states = vec![State::default(); self.holders as usize].into();
        let (queue, arrivals, free, before_guesses, found) = Default::default();
        let mut search =
            Search { network: self, nature, states, queue, arrivals, free, before_guesses, found };
        sources.iter().filter(|it| !it.is_assumed).for_each(|&it| search.arrive(it, true));
        search.run(false);
        sources.iter().filter(|it| it.is_assumed).for_each(|&it| search.arrive(it, true));
        for arrival in std::mem::take(&mut search.before_guesses) {
            search.wait(Arrival { is_assumed: true, ..arrival });
        }
        search.run(true);
        search.found
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    known: Latent,
    /// One more than the position of its latest arrival that has not gone on yet.
    waiting: u32,
}

struct Search<'a> {
    network: &'a Network<'a>,
    nature: Nature,
    states: IdVec<Holder, State>,
    /// The holders that have arrivals waiting. Those go on together, so that most steps are looked at once for all.
    queue: VecDeque<Holder>,
    /// Each with the one before it at its holder, as in [`State::waiting`].
    arrivals: Vec<(Arrival, u32)>,
    free: Vec<u32>,
    /// Sure arrivals from which a guess leads on. They go on again when all that is sure is known.
    before_guesses: Vec<Arrival>,
    found: Vec<Arrival>,
}

impl Search<'_> {
    fn run(&mut self, is_assumed: bool) {
        let mut batch: Vec<Arrival> = Vec::new();
        while let Some(holder) = self.queue.pop_front() {
            let mut waiting = std::mem::take(&mut self.states[holder].waiting);
            batch.clear();
            while let Some(at) = waiting.checked_sub(1) {
                let (arrival, earlier) = self.arrivals[at as usize];
                batch.push(arrival);
                self.free.push(at);
                waiting = earlier;
            }
            batch.reverse();
            let all = Latent(batch.iter().fold(0, |all, it| all | it.latent.0));

            let plain = self.network.flows.get(holder).iter().map(|&to| Step {
                to,
                trigger: TriggerId(0),
                relation: Relation::Same,
                guess: None,
            });
            let mut has_guess = false;
            for step in plain.chain(self.network.steps.get(holder).iter().copied()) {
                let passing = step.relation.apply(all, self.nature);
                if passing.is_empty() {
                    continue;
                }
                let is_listed_whole = !is_assumed && self.network.code.contains(&step.to.0);
                if step.guess.is_some() && !is_assumed {
                    has_guess = true;
                } else if is_listed_whole || !passing.less(self.states[step.to].known).is_empty() {
                    batch.iter().for_each(|&from| self.take(from, step, is_listed_whole));
                }
            }
            self.before_guesses.extend(batch.iter().filter(|_| has_guess));
        }
    }

    fn take(
        &mut self,
        from: Arrival,
        Step { to, trigger, relation, guess }: Step,
        is_listed_whole: bool,
    ) {
        let latent = relation.apply(from.latent, self.nature);
        if !latent.is_empty() {
            self.arrive(
                Arrival { holder: to, latent, trigger, guess: from.guess.or(guess), ..from },
                is_listed_whole,
            );
        }
    }

    fn arrive(&mut self, arrival: Arrival, is_listed_whole: bool) {
        let (known, code) =
            (&mut self.states[arrival.holder].known, self.network.as_code(arrival.holder));
        let mut new = Arrival { latent: arrival.latent.less(*known), ..arrival };
        known.0 |= arrival.latent.0;
        if code.is_some() && is_listed_whole {
            self.found.push(arrival);
        } else if !new.latent.is_empty()
            && (code.is_some() || self.network.is_watched[arrival.holder])
        {
            self.found.push(new);
        }
        if let Some(code) = code {
            let latent = new.latent.less(Latent(self.nature.local.into()));
            new = Arrival {
                origin: Origin::Code(code),
                guess: None,
                trigger: TriggerId(0),
                latent,
                ..new
            };
        }
        if !new.latent.is_empty() {
            self.wait(new);
        }
    }

    fn wait(&mut self, arrival: Arrival) {
        let waiting = &mut self.states[arrival.holder].waiting;
        match waiting.checked_sub(1) {
            Some(latest) if self.arrivals[latest as usize].0.absorb(arrival) => return,
            Some(_) => {}
            None => self.queue.push_back(arrival.holder),
        }
        let at = self.free.pop().unwrap_or(self.arrivals.len() as u32);
        match self.arrivals.get_mut(at as usize) {
            Some(reused) => *reused = (arrival, *waiting),
            None => self.arrivals.push((arrival, *waiting)),
        }
        *waiting = at + 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    /// The first effect is one of reading, and the second one of writing.
    const NATURE: Nature = Nature { by_reading: 1, by_writing: 2, local: 0 };

    crepe::crepe! {
        @input struct Source(Holder, Levels, u32, bool);
        @input struct Leads(Holder, Step);
        @output struct Has(Holder, Levels, u32, bool);

        Has(holder, level, effect, is_sure) <- Source(holder, level, effect, is_sure);
        Has(step.to, next, effect, is_sure && step.guess.is_none()) <-
            Has(from, level, effect, is_sure), Leads(from, step), for next in after(step.relation, level, effect);
    }

    /// Levels in the order itself, result, inside: first for calls, and then for what is held.
    fn levels() -> impl Iterator<Item = Levels> {
        (0..6).map(|bit| Levels::from_bits_truncate(1 << bit))
    }

    /// What a step makes of one level, stated without bit sets.
    fn after(relation: Relation, level: Levels, effect: u32) -> Vec<Levels> {
        let at = levels().position(|it| it == level).unwrap();
        let depths: &[usize] = match (relation, at % 3) {
            (Relation::Triggers(set_off), _) => {
                return Vec::from_iter(set_off.contains(level).then_some(Levels::CALL));
            }
            (Relation::Consults(set_off), _) => {
                let is_written = at >= 3 && effect == 1;
                return Vec::from_iter(
                    (set_off.contains(level) && !is_written).then_some(Levels::CALL),
                );
            }
            (Relation::Inspects, _) => {
                return Vec::from_iter((at >= 3 && effect == 0).then_some(Levels::CALL));
            }
            (Relation::Same, 0) => &[0],
            (Relation::Same | Relation::Returns, 0 | 1) => &[1],
            (Relation::Contains, _)
            | (Relation::Same | Relation::Returns | Relation::ResultOf, 2) => &[2],
            (Relation::ResultOf, 1) => &[0, 1],
            (Relation::MemberOf, 2) => &[0, 1, 2],
            _ => &[],
        };
        depths.iter().map(|depth| levels().nth(at / 3 * 3 + depth).unwrap()).collect()
    }

    type Row = (Holder, Levels, u32, bool);

    /// What is sure need not be assumed too.
    fn best(rows: impl Iterator<Item = Row>) -> BTreeSet<Row> {
        let all = BTreeSet::from_iter(rows);
        all.iter()
            .copied()
            .filter(|&(holder, level, effect, is_sure)| {
                is_sure || !all.contains(&(holder, level, effect, true))
            })
            .collect()
    }

    #[test]
    fn the_search_finds_what_the_rule_derives() {
        const HOLDERS: u32 = 24;
        const CODE: Range<u32> = 0..6;
        const SOURCES: [(u32, Levels, u32, bool); 5] = [
            (0, Levels::CALL, 0, true),
            (1, Levels::CALL, 15, true),
            (7, Levels::HELD, 0, true),
            (7, Levels::HELD_INSIDE, 1, true),
            (8, Levels::CALL, 15, false),
        ];
        let mut random = fastrand::Rng::with_seed(10);
        for _ in 0..300 {
            let mut steps = Vec::new();
            for _ in 0..random.usize(10..70) {
                let (from, to) = (Holder(random.u32(..HOLDERS)), Holder(random.u32(..HOLDERS)));
                let relations = match CODE.contains(&to.0) {
                    true => vec![
                        Relation::Triggers(Levels::from_bits_truncate(random.u8(..))),
                        Relation::Consults(Levels::from_bits_truncate(random.u8(..))),
                        Relation::Inspects,
                    ],
                    false => vec![
                        Relation::Same,
                        Relation::Returns,
                        Relation::Contains,
                        Relation::ResultOf,
                        Relation::MemberOf,
                    ],
                };
                let (relation, guess) = (
                    relations[random.usize(..relations.len())],
                    (random.u8(..4) == 0).then_some(Guess::Loose),
                );
                steps.push((from, Step { to, trigger: TriggerId(0), relation, guess }));
            }

            let mut program = Crepe::new();
            program.extend(SOURCES.map(|(holder, level, effect, is_sure)| {
                Source(Holder(holder), level, effect, is_sure)
            }));
            program.extend(steps.iter().map(|&(from, step)| Leads(from, step)));
            let derived =
                best(
                    program.run().0.into_iter().map(|Has(holder, level, effect, is_sure)| {
                        (holder, level, effect, is_sure)
                    }),
                );

            let (plain, steps): (Vec<_>, Vec<_>) = steps
                .into_iter()
                .partition(|(_, it)| it.relation == Relation::Same && it.guess.is_none());
            let network = Network {
                holders: HOLDERS,
                code: CODE,
                flows: &plain.into_iter().map(|(from, step)| (from, step.to)).collect(),
                steps: Groups::new(steps),
                is_watched: vec![true; HOLDERS as usize].into(),
            };
            let sources = SOURCES.map(|(holder, level, effect, is_sure)| Arrival {
                holder: Holder(holder),
                latent: Latent::new(level, 1 << effect),
                origin: Origin::Act(ActId(0)),
                trigger: TriggerId(0),
                is_assumed: !is_sure,
                guess: None,
            });
            let rows = |it: Arrival| {
                let all = levels()
                    .flat_map(|level| (0..Effects::BITS).map(move |effect| (level, effect)));
                all.filter(move |&(level, effect)| it.latent.at(level) >> effect & 1 == 1)
                    .map(move |(level, effect)| (it.holder, level, effect, !it.is_assumed))
            };
            assert_eq!(best(network.spread(&sources, NATURE).into_iter().flat_map(rows)), derived);
        }
    }
}
