//! Adds the flow edges for the members of open values, which are known only by their names.
//!
//! A name alone never gives an effect. `plugin.save` has an effect only if that has flowed into
//! `plugin`, and some member called `save` has it too: in the unit's own objects, or in a built-in
//! or an export that the unit has lost track of.

use super::flow_graph::{Builder, Foreign, edge};
use super::operations::Operation;
use crate::graph::Guess;
use crate::js::names::Key;
use crate::js::rules::latent::{FlowEdge, Levels, Meet, Transfer, Vertex};
use crate::js::signature::Loose;
use crate::js::summary::{Goal, Input, Row, Usage, UseKind};
use crate::js::trail::Trail;
use crate::js::value::{Referent, Value};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// With more functions of one name than this, it is a guess which of them is meant.
const MOST_NAMESAKES: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Among {
    OwnObjects,
    LooseValuesToo,
}

#[derive(Default)]
pub struct ByName {
    /// For each name, the members of that name in the unit's own objects.
    pub own: IndexMap<Key, Vertex, FxBuildHasher>,
    pub loose: Loose,
    pub meets: Vec<Meet>,
    /// The same as `own`, with the members of what is loose.
    all: FxHashMap<Key, Option<Vertex>>,
    /// `(base, key, edge)`: these become meets once it is known what is loose.
    loads: Vec<(Vertex, Key, FlowEdge)>,
    members: FxHashMap<(Vertex, Key), Vertex>,
    /// For each input, the effects of the members that its rows use: named ones, and computed ones.
    used: IndexMap<(Input, Among), [Vertex; 2], FxBuildHasher>,
}

impl Builder<'_> {
    pub fn name_members(&mut self) {
        let heap = self.heap;
        let fields = || {
            heap.facts
                .objects
                .indices()
                .flat_map(|it| heap.fields(it))
                .filter(|it| !heap.is_reexported(it.1))
        };
        let mut namesakes: FxHashMap<Key, usize> = FxHashMap::default();
        for (key, field) in fields() {
            let is_function =
                heap.values_at(field).iter().any(|&it| heap.index.function(it).is_some());
            *namesakes.entry(key).or_default() += usize::from(is_function);
        }
        for (key, field) in fields().filter(|it| it.0.is_member() || it.0 == Key::ANY) {
            let can_have_effects =
                |&it: &Value| it.object().is_some() || heap.world.has_authority(it);
            let is_kept = !self.supply.lifetimes.origins.of(field).is_empty();
            if is_kept || heap.is_open(field) || heap.values_at(field).iter().any(can_have_effects)
            {
                let named = *self.by_name.own.entry(key).or_insert(Vertex(self.vertices));
                self.vertices = self.vertices.max(named.0 + 1);
                let guess = (namesakes[&key] > MOST_NAMESAKES).then_some(Guess::NameMatch);
                self.connect_with_foreign(field, edge(named, Transfer::Same, guess), Foreign::All);
            }
        }
    }

    /// From here on, only the flow graph has the value.
    pub fn loosen(&mut self, value: Value, trail: &Trail) {
        let loose = &mut self.by_name.loose;
        match value.referent() {
            Referent::Builtin(builtin) => {
                _ = loose.builtins.entry(builtin).or_insert_with(|| trail.clone())
            }
            Referent::Export(unit, _) if loose.units.insert(unit) => {
                loose.extend(&self.heap.world.signature(unit).loose)
            }
            _ => {}
        }
    }

    /// Where points-to finds the member, another of its name is only a guess.
    fn guess_beside(&self, base: Vertex, key: Key) -> Option<Guess> {
        let is_found = |it| key.is_named() && self.heap.has_member(it, key);
        self.heap.as_variable(base).is_some_and(is_found).then_some(Guess::NameMatch)
    }

    /// `target = base.key`, for an open `base`.
    pub fn load_open(&mut self, base: Vertex, key: Key, target: Vertex) {
        if key.is_pick() {
            self.edges.push((base, edge(target, Transfer::MemberOf, Some(Guess::UnknownMember))));
        } else if key.is_member() && !self.heap.world.is_conversion(key) {
            self.load_named(base, key, target);
            self.load_computed(base, key, target);
        }
    }

    /// The same, for the members that have this very name.
    pub fn load_named(&mut self, base: Vertex, key: Key, target: Vertex) {
        let guess = self.guess_beside(base, key);
        self.by_name.loads.push((base, key, edge(target, Transfer::Same, guess)));
    }

    /// The same, for what was stored under a computed name.
    pub fn load_computed(&mut self, base: Vertex, key: Key, target: Vertex) {
        let edge = edge(target, Transfer::Same, Some(Guess::UnknownMember));
        self.by_name.loads.extend(key.can_be_computed().then_some((base, Key::ANY, edge)));
    }

    /// A vertex for what lies at some steps from an open value.
    pub fn follow(&mut self, from: Vertex, keys: &[Key]) -> Vertex {
        keys.iter().fold(from, |from, &key| {
            if let Some(&known) = self.by_name.members.get(&(from, key)) {
                return known;
            }
            let to = self.new_vertex();
            self.by_name.members.insert((from, key), to);
            self.edges.push((from, edge(to, Transfer::PartOfHeld, Some(Guess::Loose))));
            if key.is_result() {
                self.edges.push((from, edge(to, Transfer::ResultOf, None)));
            } else {
                self.load_open(from, key, to);
            }
            if key.is_named() && self.accessors.contains(&key.getter()) {
                self.by_name.loads.push((from, key.getter(), edge(to, Transfer::ResultOf, None)));
            }
            to
        })
    }

    /// The members of `argument` that the input's rows name, as far as they are used, go along the edge.
    pub fn use_by_name(&mut self, argument: Vertex, input: Input, edge: FlowEdge) {
        let [named, computed] = self.used_by(input, Among::LooseValuesToo);
        // Which of them are used is known so little that the argument is as good as lost.
        let edge = FlowEdge { transfer: Transfer::Triggers(Levels::all()), ..edge };
        self.by_name.meets.extend([
            Meet { base: argument, at: Levels::INSIDE, named, edge },
            Meet { base: argument, at: Levels::ALL_COMPUTED, named: computed, edge },
        ]);
    }

    pub fn used_by(&mut self, input: Input, among: Among) -> [Vertex; 2] {
        let vertices = *self
            .by_name
            .used
            .entry((input, among))
            .or_insert([0, 1].map(|it| Vertex(self.vertices + it)));
        self.vertices = self.vertices.max(vertices[1].0 + 1);
        vertices
    }

    /// It must come after all else that can load by name, or make a value loose.
    pub fn match_names(&mut self) {
        let (loose, mut done) = (self.by_name.loose.clone(), 0);
        while let Some((&(input, among), &vertices)) = self.by_name.used.get_index(done) {
            let mut rows = self.supply.summaries.rows(input).to_vec();
            rows.sort_by_key(|it| it.goal);
            rows.into_iter().for_each(|row| self.use_names(row, vertices, among, &loose));
            done += 1;
        }
        for (base, key, edge) in std::mem::take(&mut self.by_name.loads) {
            let at = if key == Key::ANY { Levels::COMPUTED } else { Levels::INSIDE };
            let named = self.named(key, &loose);
            self.by_name.meets.extend(named.map(|named| Meet { base, at, named, edge }));
        }
        self.by_name.loose = loose;
    }

    /// The vertex of all the members of this name, if there are any.
    fn named(&mut self, key: Key, loose: &Loose) -> Option<Vertex> {
        if let Some(&known) = self.by_name.all.get(&key) {
            return known;
        }
        let (world, own) = (self.heap.world, self.by_name.own.get(&key).copied());
        let exported =
            |&unit| Some(Referent::Export(unit, *world.signature(unit).by_name.get(&key)?));
        let exports = Vec::from_iter(loose.units.iter().filter_map(exported));
        // `items.forEach` is an array's, and not that of a stream.
        let owners = loose.builtins.iter().filter(|_| key == Key::ANY || !key.is_intrinsic());
        let modelled = Vec::from_iter(owners.flat_map(|(&it, trail)| {
            world.members_within(it, key).iter().map(move |&it| (it, trail))
        }));
        if exports.is_empty() && modelled.is_empty() {
            return *self.by_name.all.entry(key).or_insert(own);
        }
        let vertex = self.new_vertex();
        self.edges.extend(own.map(|it| (it, edge(vertex, Transfer::Same, None))));
        let guess = (exports.len() > 1 || own.is_some()).then_some(Guess::NameMatch);
        for export in exports {
            self.seed_foreign(
                export.into(),
                &Trail::default(),
                edge(vertex, Transfer::Same, guess),
                Foreign::All,
            );
        }
        let guessed = edge(vertex, Transfer::Same, Some(Guess::Loose));
        for (member, trail) in modelled {
            let builtin = &world.model.builtins[member];
            if key.is_accessor() {
                let effects = if key.is_named_getter() { &builtin.read } else { &builtin.set };
                self.seed_operation(Operation::of(effects.clone()), Levels::CALL, trail, guessed);
            } else {
                self.seed_foreign(member.into(), trail, guessed, Foreign::All);
            }
        }
        *self.by_name.all.entry(key).or_insert(Some(vertex))
    }

    fn use_names(&mut self, row: Row, to: [Vertex; 2], among: Among, loose: &Loose) {
        let (unit, keys) = (self.heap.unit, row.steps.keys());
        let used = self.supply.use_of(row.goal).map(|it| it.1);
        let usage = match row.goal {
            Goal::Input(owner, inner) if owner == unit => {
                let usage = self.supply.summaries.usage(inner);
                if usage.contains(Usage::READS) {
                    let both = self.used_by(inner, among).into_iter().zip(to);
                    self.edges.extend(
                        both.map(|(from, to)| (from, edge(to, Transfer::Same, row.manner.guess))),
                    );
                }
                usage - Usage::READS - Usage::USES_MEMBERS
            }
            Goal::Input(owner, inner) => self.supply.summaries_of(owner).usage(inner),
            Goal::Implied(usage) => usage,
            _ => used.map_or(Usage::LOST, |it| it.usage),
        };
        let is_outside =
            matches!(row.goal, Goal::Input(owner, _) | Goal::Use(owner, _) if owner != unit);
        let is_idle = usage.is_passive() || usage == Usage::KEEPS && !is_outside;
        let is_call =
            !row.steps.is_cut && used.is_some_and(|it| matches!(it.kind, UseKind::Call(_)));
        let last = keys.iter().rposition(|it| it.is_named());
        for (at, &key) in keys.iter().enumerate().filter(|it| it.1.is_named()) {
            let (transfer, guess) = match Some(at) == last {
                true if is_call && at + 1 == keys.len() => {
                    (Transfer::Triggers(Levels::ITSELF), None)
                }
                true if !is_idle => (Transfer::Triggers(Levels::all()), Some(Guess::Loose)),
                true if !usage.is_empty() => {
                    (Transfer::Consults(Levels::ALL_HELD), Some(Guess::Loose))
                }
                _ => (Transfer::Consults(Levels::HELD), Some(Guess::Loose)),
            };
            let got = if is_call || !is_idle {
                Levels::all()
            } else {
                Levels::CALL | Levels::HELD_RESULT
            };
            let computed = key.can_be_computed().then_some((
                Key::ANY,
                to[1],
                transfer,
                Some(Guess::UnknownMember),
            ));
            let named = [
                (key, to[0], transfer, guess),
                (key.getter(), to[0], Transfer::Triggers(got), Some(Guess::Loose)),
            ];
            for (key, to, transfer, guess) in named.into_iter().chain(computed) {
                let from = match among {
                    Among::OwnObjects => self.by_name.own.get(&key).copied(),
                    Among::LooseValuesToo => self.named(key, loose),
                };
                self.edges
                    .extend(from.map(|it| (it, edge(to, transfer, row.manner.guess.or(guess)))));
            }
        }
    }
}
