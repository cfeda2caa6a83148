//! Solves the rule of latent effects with a worklist over bit sets, sure edges first. It also
//! records where each effect came from, which is the first step of its chain.

mod witnesses;

use super::latent::{
    EffectClasses, Effects, FlowEdge, LEVELS, Latent, Levels, Meet, Origin, Transfer, TriggerId,
    Vertex,
};
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::support::groups::Groups;
use fixedbitset::FixedBitSet;
use oxc_index::IndexVec;
use std::ops::Range;
use witnesses::{Witness, Witnesses};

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

/// The effects at a vertex, and where they came from.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct State {
    known: Latent,
    /// The part of `known` that has not been propagated yet.
    pending: Latent,
    witnesses: [Witness; LEVELS],
}

pub struct Solution {
    /// Positions in `states`. Most vertices get no effect, and share the first.
    slots: IndexVec<Vertex, u32>,
    states: Vec<State>,
    witnesses: Witnesses,
    /// The arrivals at code, sure ones first. It has every seed and every sure arrival, but an
    /// assumed one only for effects that were new to its code, or for the marker of opaque sites.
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
        let state = self.state(vertex);
        let wanted = state.known.only(levels).levels();
        wanted.flat_map(|(level, effects)| self.witnesses.of(state.witnesses[level], effects))
    }

    pub fn state(&self, vertex: Vertex) -> &State {
        &self.states[self.slots[vertex] as usize]
    }

    fn known(&self, vertex: Vertex) -> Latent {
        self.state(vertex).known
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
        let solution = Solution {
            slots: vec![0; self.vertices as usize].into(),
            states: vec![State::default()],
            witnesses: Witnesses::default(),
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
                search.wait(vertex, search.solution.known(vertex));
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
                let witness = self.solution.witnesses.all(seed.from);
                self.add(seed.vertex, seed.latent, witness);
            }
        }
    }

    fn run(&mut self) {
        let (mut vertex, is_assumed) = (Vertex(0), self.round != Round::Sure);
        while let Some(next) = self.next_waiting(vertex) {
            vertex = next;
            let slot = self.solution.slots[vertex] as usize;
            let pending = std::mem::take(&mut self.solution.states[slot].pending);
            let plain = self.graph.flows.get(vertex).iter();
            let plain = plain.map(|&to| FlowEdge {
                to,
                trigger: TriggerId(0),
                transfer: Transfer::Same,
                guess: None,
            });
            let mut has_guess = false;
            let has_marker = is_assumed && pending.at(Levels::all()) & self.classes.opaque != 0;
            for edge in plain.chain(self.graph.edges.get(vertex).iter().copied()) {
                let passing = edge.transfer.apply(pending, self.classes);
                let is_listed = !is_assumed && self.graph.code.contains(&edge.to.0);
                if self.graph.round_of(edge.guess) > self.round {
                    has_guess = true;
                } else if !passing.is_empty()
                    && (is_listed || !passing.less(self.solution.known(edge.to)).is_empty())
                {
                    self.take(vertex, pending, edge, is_listed, edge.is_vague());
                }
                if has_marker && self.graph.round_of(edge.guess) <= self.round {
                    self.list_opaque(vertex, pending, edge);
                }
            }
            for &Meet { base, at, named, edge } in self.graph.meets.get(vertex) {
                let solution = &self.solution;
                // What is doubted can be opaque through another doubt, which no code had before.
                let is_doubt = edge.guess == Some(Guess::Callers) && at == Levels::CALL;
                if is_doubt && self.graph.mode == Mode::Nameless {
                    self.take(named, solution.known(named), edge, false, false);
                    continue;
                }
                if solution.known(base).is_empty() {
                    continue;
                }
                let inside = solution.known(base).at(at);
                if self.graph.mode == Mode::Nameless {
                    let member = FlowEdge { transfer: Transfer::MemberOf, ..edge };
                    let edge = if edge.transfer.gives_value() { member } else { edge };
                    self.take(base, solution.known(base), edge, false, false);
                    continue;
                }
                let both = solution.known(named).less(Latent::new(Levels::all(), !inside));
                if self.graph.round_of(edge.guess) > self.round {
                    has_guess = true;
                } else if !edge
                    .transfer
                    .apply(both, self.classes)
                    .less(solution.known(edge.to))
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

    /// Records the code that the marker comes from along an edge, though its head has the marker already.
    fn list_opaque(&mut self, from: Vertex, pending: Latent, edge: FlowEdge) {
        let (marker, Solution { witnesses, at_code, states, slots, .. }) =
            (self.classes.opaque, &mut self.solution);
        if !self.graph.code.contains(&edge.to.0) {
            return;
        }
        for (level, effects) in pending.levels() {
            let one = Latent::new(Levels::from_bits_truncate(1 << level), effects & marker);
            let latent = edge.transfer.apply(one, self.classes);
            let witness = states[slots[from] as usize].witnesses[level];
            for (_, from) in witnesses.of(witness, latent.level(0)) {
                if !latent.is_empty() && matches!(from.origin, Origin::Code(_)) {
                    let from = Provenance { is_assumed: true, ..from };
                    at_code.push(Arrival { vertex: edge.to, latent, trigger: edge.trigger, from });
                }
            }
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
            let new = |it| edge.transfer.apply(it, self.classes).less(self.solution.known(edge.to));
            let undoubted = pending.less(Latent::new(Levels::all(), self.doubtable));
            self.solution.doubted.extend((new(pending) != new(undoubted)).then_some(edge));
            pending = undoubted;
        }
        let witnesses = self.solution.state(from).witnesses;
        for (level, _) in pending.levels() {
            let one = pending.only(Levels::from_bits_truncate(1 << level));
            let passing = edge.transfer.apply(one, self.classes);
            let passing =
                if is_listed { passing } else { passing.less(self.solution.known(edge.to)) };
            if passing.is_empty() {
                continue;
            }
            let witness = self.solution.witnesses.guessed(witnesses[level], edge.guess);
            let Some(code) = self.graph.as_code(edge.to) else {
                self.add(edge.to, passing, witness);
                continue;
            };
            for (effects, from) in self.solution.witnesses.of(witness, passing.level(0)) {
                let latent = Latent::new(Levels::CALL, effects);
                self.reach_code(
                    code,
                    Arrival { vertex: edge.to, latent, trigger: edge.trigger, from },
                );
            }
        }
    }

    /// Records an arrival at code, which becomes the origin of the effects from here on.
    fn reach_code(&mut self, code: CodeId, arrival: Arrival) {
        self.solution.at_code.push(arrival);
        let onward = arrival.latent;
        if !onward.less(self.solution.known(arrival.vertex)).is_empty() {
            let from = Provenance {
                origin: Origin::Code(code),
                is_assumed: arrival.from.is_assumed,
                guess: None,
            };
            let latest = self.solution.state(arrival.vertex).witnesses[0];
            let is_first = self.solution.known(arrival.vertex).is_empty();
            let is_same = !is_first && self.solution.witnesses.is_all(latest, from);
            let witness = if is_same { latest } else { self.solution.witnesses.all(from) };
            self.add(arrival.vertex, onward, witness);
        }
    }

    fn add(&mut self, vertex: Vertex, latent: Latent, witness: Witness) {
        let Solution { slots, states, witnesses, .. } = &mut self.solution;
        if slots[vertex] == 0 {
            slots[vertex] = states.len() as u32;
            states.push(State::default());
        }
        let state = &mut states[slots[vertex] as usize];
        let new = latent.less(state.known);
        for (level, effects) in new.levels() {
            let (old, is_first) = (state.witnesses[level], state.known.level(level) == 0);
            state.witnesses[level] = if is_first || old == witness {
                witness
            } else {
                witnesses.split(effects, witness, old)
            };
        }
        state.known = state.known.with(new);
        self.wait(vertex, new);
    }

    fn wait(&mut self, vertex: Vertex, latent: Latent) {
        if !latent.is_empty() {
            let state = &mut self.solution.states[self.solution.slots[vertex] as usize];
            state.pending = state.pending.with(latent);
            self.waiting.insert(vertex.into());
        }
    }
}

#[cfg(test)]
mod tests;
