//! Solves the rule of latent effects with a worklist over bit sets, sure edges first. It also
//! records where each effect came from, which is the first step of its chain.

use super::latent::{
    EffectClasses, Effects, FlowEdge, LEVELS, Latent, Levels, Meet, Origin, Transfer, TriggerId,
    Vertex,
};
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::support::groups::Groups;
use crate::support::ids::ids;
use fixedbitset::FixedBitSet;
use oxc_index::IndexVec;
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

pub struct FlowGraph<'a> {
    pub vertices: u32,
    /// The vertices that are function bodies, in the order of their `CodeId`s.
    pub code: Range<u32>,
    /// The edges that are [`Transfer::Same`] and sure, which are most.
    pub flows: &'a Groups<Vertex, Vertex>,
    pub edges: Groups<Vertex, FlowEdge>,
    /// Each is listed under both of its vertices.
    pub meets: Groups<Vertex, Meet>,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Plain,
    /// There is a third round, for what only some of a function's callers have passed.
    Doubting,
    /// A member has all that its base has, whatever its name.
    Nameless,
}

/// Each round takes more edges than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Round {
    Sure,
    Guessed,
    Doubted,
}

/// Where an effect has come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Provenance {
    pub origin: Origin,
    pub is_assumed: bool,
    /// The first guess since the origin.
    pub guess: Option<Guess>,
}

/// Some effects reach a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub vertex: Vertex,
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

/// The provenance of each effect at one level. Vertices share these, so that propagating copies
/// nothing.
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
    /// The part of `known` that has not been propagated yet.
    pending: Latent,
    chain_finder: [WitnessId; LEVELS],
}

pub struct Solution {
    states: IndexVec<Vertex, State>,
    chain_finder: IndexVec<WitnessId, Witness>,
    /// The arrivals at code, sure ones first. It has every seed and every sure arrival, but an
    /// assumed one only for effects that were new to its code.
    pub at_code: Vec<Arrival>,
    /// The edges that are a second guess about something doubted.
    pub doubted: Vec<FlowEdge>,
}

impl Solution {
    /// The effects at some levels of a vertex, grouped by provenance.
    pub fn at(
        &self,
        vertex: Vertex,
        levels: Levels,
    ) -> impl Iterator<Item = (Effects, Provenance)> {
        let state = &self.states[vertex];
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
    graph: &'a FlowGraph<'a>,
    classes: EffectClasses,
    solution: Solution,
    round: Round,
    /// In the last round, the effects that some code had before it.
    doubtable: Effects,
    /// The worklist. It is swept in vertex order, which helps the cache, and lets effects from
    /// different seeds merge and go on together.
    waiting: FixedBitSet,
    /// The vertices that have an outgoing edge that is a guess. They are revisited in the next round.
    before_guesses: Vec<Vertex>,
}

impl FlowGraph<'_> {
    pub fn search(&self, seeds: &[Arrival], classes: EffectClasses) -> Solution {
        let states = vec![State::default(); self.vertices as usize].into();
        let solution = Solution {
            states,
            chain_finder: IndexVec::default(),
            at_code: Vec::new(),
            doubted: Vec::new(),
        };
        let mut search = Search {
            graph: self,
            classes,
            solution,
            round: Round::Sure,
            doubtable: 0,
            waiting: FixedBitSet::with_capacity(self.vertices as usize),
            before_guesses: Vec::new(),
        };
        for round in [Round::Sure, Round::Guessed, Round::Doubted] {
            search.round = round;
            if round == Round::Doubted {
                search.doubtable =
                    search.solution.at_code.iter().fold(0, |all, it| all | it.latent.level(0));
            }
            let first_round = |it: &Arrival| {
                self.round_of(it.from.guess).max(if it.from.is_assumed {
                    Round::Guessed
                } else {
                    Round::Sure
                })
            };
            seeds.iter().filter(|it| first_round(it) == round).for_each(|&it| search.start(it));
            for vertex in std::mem::take(&mut search.before_guesses) {
                search.wait(vertex, search.solution.states[vertex].known);
            }
            search.run();
        }
        #[cfg(test)]
        tests::check_if_asked(self, seeds, classes, &search.solution);
        search.solution
    }

    fn round_of(&self, guess: Option<Guess>) -> Round {
        match guess {
            None => Round::Sure,
            Some(Guess::Callers) if self.mode == Mode::Doubting => Round::Doubted,
            Some(_) => Round::Guessed,
        }
    }

    fn as_code(&self, vertex: Vertex) -> Option<CodeId> {
        self.code.contains(&vertex.0).then(|| CodeId(vertex.0 - self.code.start))
    }
}

impl Search<'_> {
    fn start(&mut self, seed: Arrival) {
        match self.graph.as_code(seed.vertex) {
            Some(code) => self.reach_code(code, seed),
            None => {
                let witness = self.solution.chain_finder.push(Witness::All(seed.from));
                self.add(seed.vertex, seed.latent, witness);
            }
        }
    }

    fn run(&mut self) {
        let (mut vertex, is_assumed) = (Vertex(0), self.round != Round::Sure);
        while let Some(next) = self.next_waiting(vertex) {
            vertex = next;
            let pending = std::mem::take(&mut self.solution.states[vertex].pending);
            let plain = self.graph.flows.get(vertex).iter();
            let plain = plain.map(|&to| FlowEdge {
                to,
                trigger: TriggerId(0),
                transfer: Transfer::Same,
                guess: None,
            });
            let mut has_guess = false;
            for edge in plain.chain(self.graph.edges.get(vertex).iter().copied()) {
                let passing = edge.transfer.apply(pending, self.classes);
                let is_listed = !is_assumed && self.graph.code.contains(&edge.to.0);
                if self.graph.round_of(edge.guess) > self.round {
                    has_guess = true;
                } else if !passing.is_empty()
                    && (is_listed || !passing.less(self.solution.states[edge.to].known).is_empty())
                {
                    self.take(vertex, pending, edge, is_listed, edge.is_vague());
                }
            }
            for &Meet { base, at, named, edge } in self.graph.meets.get(vertex) {
                let states = &self.solution.states;
                if states[base].known.is_empty() {
                    continue;
                }
                let inside = states[base].known.at(at);
                if self.graph.mode == Mode::Nameless {
                    let member = FlowEdge { transfer: Transfer::MemberOf, ..edge };
                    let edge = if edge.transfer.gives_value() { member } else { edge };
                    self.take(base, states[base].known, edge, false, false);
                    continue;
                }
                let both = states[named].known.less(Latent::new(Levels::all(), !inside));
                if self.graph.round_of(edge.guess) > self.round {
                    has_guess = true;
                } else if !edge
                    .transfer
                    .apply(both, self.classes)
                    .less(states[edge.to].known)
                    .is_empty()
                {
                    // What is new now is assumed on one side or the other.
                    let guess = edge.guess.or(is_assumed.then_some(Guess::NameMatch));
                    self.take(named, both, FlowEdge { guess, ..edge }, false, edge.is_vague());
                }
            }
            self.before_guesses.extend(has_guess.then_some(vertex));
        }
    }

    fn next_waiting(&mut self, last: Vertex) -> Option<Vertex> {
        const BITS: usize = usize::BITS as usize;
        let (words, start) = (self.waiting.as_slice(), usize::from(last) / BITS);
        let word = (start..words.len()).chain(0..start).find(|&at| words[at] != 0)?;
        let next = word * BITS + words[word].trailing_zeros() as usize;
        self.waiting.remove(next);
        Some(next.into())
    }

    /// Propagates along one edge. `is_listed` records the arrival even if the code has those
    /// effects already.
    fn take(
        &mut self,
        from: Vertex,
        mut pending: Latent,
        edge: FlowEdge,
        is_listed: bool,
        is_vague: bool,
    ) {
        if is_vague && self.doubtable != 0 {
            let new = |it| {
                edge.transfer.apply(it, self.classes).less(self.solution.states[edge.to].known)
            };
            let undoubted = pending.less(Latent::new(Levels::all(), self.doubtable));
            self.solution.doubted.extend((new(pending) != new(undoubted)).then_some(edge));
            pending = undoubted;
        }
        for level in (0..LEVELS).filter(|&level| pending.level(level) != 0) {
            let passing = edge
                .transfer
                .apply(pending.only(Levels::from_bits_truncate(1 << level)), self.classes);
            let passing =
                if is_listed { passing } else { passing.less(self.solution.states[edge.to].known) };
            if passing.is_empty() {
                continue;
            }
            let witness = self.solution.states[from].chain_finder[level];
            let witness = edge.guess.map_or(witness, |guess| {
                self.solution.chain_finder.push(Witness::Guessed(guess, witness))
            });
            let Some(code) = self.graph.as_code(edge.to) else {
                self.add(edge.to, passing, witness);
                continue;
            };
            for (effects, from) in
                SmallVec::<[_; 4]>::from_iter(self.solution.provenances(witness, passing.level(0)))
            {
                self.reach_code(
                    code,
                    Arrival {
                        vertex: edge.to,
                        latent: Latent::new(Levels::CALL, effects),
                        trigger: edge.trigger,
                        from,
                    },
                );
            }
        }
    }

    /// Records an arrival at code, which becomes the origin of the effects from here on.
    fn reach_code(&mut self, code: CodeId, arrival: Arrival) {
        self.solution.at_code.push(arrival);
        let onward = arrival.latent;
        if !onward.less(self.solution.states[arrival.vertex].known).is_empty() {
            let from = Provenance {
                origin: Origin::Code(code),
                is_assumed: arrival.from.is_assumed,
                guess: None,
            };
            let latest = self.solution.states[arrival.vertex].chain_finder[0];
            let is_same = matches!(self.solution.chain_finder.iter().nth(latest.into()), Some(&Witness::All(it)) if it == from);
            let witness =
                if is_same { latest } else { self.solution.chain_finder.push(Witness::All(from)) };
            self.add(arrival.vertex, onward, witness);
        }
    }

    fn add(&mut self, vertex: Vertex, latent: Latent, witness: WitnessId) {
        let Solution { states, chain_finder, .. } = &mut self.solution;
        let (new, state) = (latent.less(states[vertex].known), &mut states[vertex]);
        for level in (0..LEVELS).filter(|&level| new.level(level) != 0) {
            let (old, is_first) = (state.chain_finder[level], state.known.level(level) == 0);
            state.chain_finder[level] = if is_first || old == witness {
                witness
            } else {
                chain_finder.push(Witness::Split(new.level(level), witness, old))
            };
        }
        state.known = state.known.with(new);
        self.wait(vertex, new);
    }

    fn wait(&mut self, vertex: Vertex, latent: Latent) {
        let pending = &mut self.solution.states[vertex].pending;
        if !latent.is_empty() {
            self.waiting.insert(vertex.into());
        }
        *pending = pending.with(latent);
    }
}

#[cfg(test)]
mod tests;
