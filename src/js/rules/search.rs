//! Runs the rule of latent effects as a search on bit sets, sure steps first. It also
//! keeps where each effect came from, which is the first step of a chain.

use super::latent::{
    Effects, Holder, LEVELS, Latent, Levels, Nature, Origin, Relation, Step, TriggerId,
};
use crate::facts::CodeId;
use crate::graph::Guess;
use crate::groups::Groups;
use crate::ids::ids;
use fixedbitset::FixedBitSet;
use oxc_index::IndexVec;
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

pub struct Network<'a> {
    pub holders: u32,
    /// The holders that are code, in the order of their ids.
    pub code: Range<u32>,
    /// The steps that are [`Relation::Same`] and sure, which are most.
    pub flows: &'a Groups<Holder, Holder>,
    pub steps: Groups<Holder, Step>,
}

/// Where an effect has come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Provenance {
    pub origin: Origin,
    pub is_assumed: bool,
    /// The first guess since the origin.
    pub guess: Option<Guess>,
}

/// Some effects get to a holder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub holder: Holder,
    pub latent: Latent,
    pub trigger: TriggerId,
    pub from: Provenance,
}

impl Arrival {
    /// Adds the effects of another, if it differs in nothing else.
    pub fn absorb(&mut self, other: Self) -> bool {
        let is_alike = Self { latent: self.latent, ..other } == *self;
        if is_alike {
            self.latent = self.latent.with(other.latent);
        }
        is_alike
    }
}

ids! {
    #[derive(Default)]
    WitnessId,
}

/// The provenance of each effect at one level. Holders share these, so that passing effects on copies nothing.
#[derive(Clone, Copy)]
enum Witness {
    All(Provenance),
    Guessed(Guess, WitnessId),
    /// These effects are as the first has them, and the others as the second.
    Split(Effects, WitnessId, WitnessId),
}

#[derive(Clone, Copy, Default)]
struct State {
    known: Latent,
    /// The part of that which has yet to go on.
    pending: Latent,
    chain_finder: [WitnessId; LEVELS],
}

pub struct Solution {
    states: IndexVec<Holder, State>,
    chain_finder: IndexVec<WitnessId, Witness>,
    /// The arrivals at code, sure ones first. The sources and the sure ones are all here, and of the
    /// others what was new to their code.
    pub at_code: Vec<Arrival>,
}

impl Solution {
    /// The effects at some levels of a holder, by where they have come from.
    pub fn at(
        &self,
        holder: Holder,
        levels: Levels,
    ) -> impl Iterator<Item = (Effects, Provenance)> {
        let state = &self.states[holder];
        let wanted = (0..LEVELS).filter(move |level| levels.bits() >> level & 1 == 1);
        wanted
            .flat_map(|level| self.provenances(state.chain_finder[level], state.known.level(level)))
    }

    fn provenances(
        &self,
        witness: WitnessId,
        effects: Effects,
    ) -> impl Iterator<Item = (Effects, Provenance)> {
        let mut pending: SmallVec<[_; 4]> = smallvec![(witness, effects, None)];
        std::iter::from_fn(move || {
            loop {
                let (witness, effects, later) = pending.pop()?;
                if effects == 0 {
                    continue;
                }
                match self.chain_finder[witness] {
                    Witness::All(it) => {
                        let guess = it.guess.or(later);
                        return Some((
                            effects,
                            Provenance {
                                guess,
                                is_assumed: it.is_assumed || guess.is_some(),
                                ..it
                            },
                        ));
                    }
                    Witness::Guessed(guess, inner) => pending.push((inner, effects, Some(guess))),
                    Witness::Split(some, first, second) => pending
                        .extend([(first, effects & some, later), (second, effects & !some, later)]),
                }
            }
        })
    }
}

struct Search<'a> {
    network: &'a Network<'a>,
    nature: Nature,
    solution: Solution,
    /// The holders that have effects pending. They are swept in order, so that neighbours share the
    /// cache, and effects that set out apart go on together.
    waiting: FixedBitSet,
    /// Those from which a guess leads on. They go on again when all that is sure is known.
    before_guesses: Vec<Holder>,
}

impl Network<'_> {
    pub fn search(&self, sources: &[Arrival], nature: Nature) -> Solution {
        let states = vec![State::default(); self.holders as usize].into();
        let solution = Solution { states, chain_finder: IndexVec::default(), at_code: Vec::new() };
        let mut search = Search {
            network: self,
            nature,
            solution,
            waiting: FixedBitSet::with_capacity(self.holders as usize),
            before_guesses: Vec::new(),
        };
        for is_assumed in [false, true] {
            sources
                .iter()
                .filter(|it| it.from.is_assumed == is_assumed)
                .for_each(|&it| search.start(it));
            for holder in std::mem::take(&mut search.before_guesses) {
                search.wait(holder, search.solution.states[holder].known);
            }
            search.run(is_assumed);
        }
        search.solution
    }

    fn as_code(&self, holder: Holder) -> Option<CodeId> {
        self.code.contains(&holder.0).then(|| CodeId(holder.0 - self.code.start))
    }
}

impl Search<'_> {
    fn start(&mut self, source: Arrival) {
        match self.network.as_code(source.holder) {
            Some(code) => self.reach_code(code, source),
            None => {
                let witness = self.solution.chain_finder.push(Witness::All(source.from));
                self.add(source.holder, source.latent, witness);
            }
        }
    }

    fn run(&mut self, is_assumed: bool) {
        let mut holder = Holder(0);
        while let Some(next) = self.next_waiting(holder) {
            holder = next;
            let pending = std::mem::take(&mut self.solution.states[holder].pending);
            let plain = self.network.flows.get(holder).iter();
            let plain = plain.map(|&to| Step {
                to,
                trigger: TriggerId(0),
                relation: Relation::Same,
                guess: None,
            });
            let mut has_guess = false;
            for step in plain.chain(self.network.steps.get(holder).iter().copied()) {
                let passing = step.relation.apply(pending, self.nature);
                let is_listed = !is_assumed && self.network.code.contains(&step.to.0);
                if step.guess.is_some() && !is_assumed {
                    has_guess = true;
                } else if !passing.is_empty()
                    && (is_listed || !passing.less(self.solution.states[step.to].known).is_empty())
                {
                    self.take(holder, pending, step, is_listed);
                }
            }
            self.before_guesses.extend(has_guess.then_some(holder));
        }
    }

    fn next_waiting(&mut self, last: Holder) -> Option<Holder> {
        const BITS: usize = usize::BITS as usize;
        let (words, start) = (self.waiting.as_slice(), usize::from(last) / BITS);
        let word = (start..words.len()).chain(0..start).find(|&at| words[at] != 0)?;
        let next = word * BITS + words[word].trailing_zeros() as usize;
        self.waiting.remove(next);
        Some(next.into())
    }

    /// `is_listed` says whether code is told of effects that it has already.
    fn take(&mut self, from: Holder, pending: Latent, step: Step, is_listed: bool) {
        for level in (0..LEVELS).filter(|&level| pending.level(level) != 0) {
            let passing = step
                .relation
                .apply(pending.only(Levels::from_bits_truncate(1 << level)), self.nature);
            let passing =
                if is_listed { passing } else { passing.less(self.solution.states[step.to].known) };
            if passing.is_empty() {
                continue;
            }
            let witness = self.solution.states[from].chain_finder[level];
            let witness = step.guess.map_or(witness, |guess| {
                self.solution.chain_finder.push(Witness::Guessed(guess, witness))
            });
            let Some(code) = self.network.as_code(step.to) else {
                self.add(step.to, passing, witness);
                continue;
            };
            for (effects, from) in
                SmallVec::<[_; 4]>::from_iter(self.solution.provenances(witness, passing.level(0)))
            {
                self.reach_code(
                    code,
                    Arrival {
                        holder: step.to,
                        latent: Latent::new(Levels::CALL, effects),
                        trigger: step.trigger,
                        from,
                    },
                );
            }
        }
    }

    /// From here on, the effects have come from this code.
    fn reach_code(&mut self, code: CodeId, arrival: Arrival) {
        self.solution.at_code.push(arrival);
        let onward = arrival.latent.less(Latent::new(Levels::CALL, self.nature.local));
        if !onward.less(self.solution.states[arrival.holder].known).is_empty() {
            let from = Provenance {
                origin: Origin::Code(code),
                is_assumed: arrival.from.is_assumed,
                guess: None,
            };
            let latest = self.solution.states[arrival.holder].chain_finder[0];
            let is_same = matches!(self.solution.chain_finder.iter().nth(latest.into()), Some(&Witness::All(it)) if it == from);
            let witness =
                if is_same { latest } else { self.solution.chain_finder.push(Witness::All(from)) };
            self.add(arrival.holder, onward, witness);
        }
    }

    fn add(&mut self, holder: Holder, latent: Latent, witness: WitnessId) {
        let Solution { states, chain_finder, .. } = &mut self.solution;
        let (new, state) = (latent.less(states[holder].known), &mut states[holder]);
        for level in (0..LEVELS).filter(|&level| new.level(level) != 0) {
            let (old, is_first) = (state.chain_finder[level], state.known.level(level) == 0);
            state.chain_finder[level] = if is_first || old == witness {
                witness
            } else {
                chain_finder.push(Witness::Split(new.level(level), witness, old))
            };
        }
        state.known = state.known.with(new);
        self.wait(holder, new);
    }

    fn wait(&mut self, holder: Holder, latent: Latent) {
        let pending = &mut self.solution.states[holder].pending;
        if !latent.is_empty() {
            self.waiting.insert(holder.into());
        }
        *pending = pending.with(latent);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::js::rules::latent::ActId;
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
            };
            let sources = SOURCES.map(|(holder, level, effect, is_sure)| Arrival {
                holder: Holder(holder),
                latent: Latent::new(level, 1 << effect),
                trigger: TriggerId(0),
                from: Provenance {
                    origin: Origin::Act(ActId(0)),
                    is_assumed: !is_sure,
                    guess: None,
                },
            });
            let solution = network.search(&sources, NATURE);
            let mut found = BTreeSet::new();
            for (holder, level) in
                (0..HOLDERS).flat_map(|holder| levels().map(move |it| (Holder(holder), it)))
            {
                for (effects, from) in solution.at(holder, level) {
                    let each = (0..Effects::BITS).filter(|effect| effects >> effect & 1 == 1);
                    found.extend(each.map(|effect| (holder, level, effect, !from.is_assumed)));
                }
            }
            assert_eq!(found, derived);
        }
    }
}
