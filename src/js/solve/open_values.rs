//! Adds the flow edges of values whose objects are not known: inputs that are kept where any code can
//! read them, and the members of open values.
//!
//! A name alone never gives an effect. `plugin.save` has an effect only if that has flowed into
//! `plugin`, and some member called `save` has it too.

use super::charges::{Account, Tail};
use super::flow_graph::{Builder, Foreign, edge};
use super::operations::Operation;
use crate::analysis::{CodeId, OpaqueKind};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{CallKind, ObjectId, Site, Variable};
use crate::js::names::Key;
use crate::js::paths::Path;
use crate::js::rules::latent::{FlowEdge, Levels, Meet, Transfer, Vertex};
use crate::js::rules::openness;
use crate::js::summary::{Goal, Input, Row, Usage, UseKind};
use crate::js::trail::Trail;
use crate::js::value::UnitId;
use crate::support::groups::Groups;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// With more functions of one name than this, it is a guess which of them is meant.
const MOST_NAMESAKES: usize = 2;

#[derive(Default)]
pub struct OpenValues {
    /// For each name, all the members of that name.
    pub named: IndexMap<Key, Vertex, FxBuildHasher>,
    pub meets: Vec<Meet>,
    /// For each field or result that keeps an input, its latent effects with those of every argument.
    pub kept: FxHashMap<Vertex, Vertex>,
    /// For each closure that escapes, its effects with those of what every call lets it capture.
    pub closures: FxHashMap<CodeId, Vertex>,
    /// For each parameter, all its arguments: without the foreign values among them, and with.
    passed: IndexMap<ObjectId, [Vertex; 2], FxBuildHasher>,
    /// For each input, the effects of the members whose names its rows use.
    by_names: IndexMap<Input, Vertex, FxBuildHasher>,
    passed_into: FxHashMap<Variable, Vertex>,
    members: FxHashMap<(Vertex, Key), Vertex>,
    /// For each function, all that it stores in what it is called with.
    pub stored: FxHashMap<CodeId, Vertex>,
}

impl Builder<'_> {
    /// Makes the vertices of `named`. It must come before any load by name.
    pub fn name_members(&mut self) {
        let heap = self.heap;
        let fields = || heap.facts.objects.indices().flat_map(|it| heap.fields(it));
        let mut namesakes: FxHashMap<Key, usize> = FxHashMap::default();
        for (key, field) in fields() {
            let is_function =
                heap.values_at(field).iter().any(|&it| heap.index.function(it).is_some());
            *namesakes.entry(key).or_default() += usize::from(is_function);
        }
        for (key, field) in fields().filter(|it| it.0.is_member() || it.0 == Key::ANY) {
            let is_kept = !self.supply.lifetimes.origins.of(field).is_empty();
            if is_kept
                || heap.is_open(field)
                || heap
                    .values_at(field)
                    .iter()
                    .any(|&it| it.object().is_some() || heap.world.has_authority(it))
            {
                let named = *self.open.named.entry(key).or_insert(Vertex(self.vertices));
                self.vertices = self.vertices.max(named.0 + 1);
                let guess = (namesakes[&key] > MOST_NAMESAKES).then_some(Guess::NameMatch);
                self.connect_with_foreign(field, edge(named, Transfer::Same, guess), Foreign::All);
            }
        }
    }

    pub fn load_by_name(&mut self, base: Vertex, key: Key, target: Vertex) {
        let computed = key.can_be_computed().then_some((Key::ANY, Some(Guess::UnknownMember)));
        for (key, guess) in [(key, None)].into_iter().chain(computed) {
            let meet = |&named| Meet { base, named, edge: edge(target, Transfer::Same, guess) };
            self.open.meets.extend(self.open.named.get(&key).map(meet));
        }
    }

    /// A vertex for what lies at some steps from an open value.
    pub fn follow(&mut self, from: Vertex, keys: &[Key]) -> Vertex {
        keys.iter().fold(from, |from, &key| {
            if let Some(&known) = self.open.members.get(&(from, key)) {
                return known;
            }
            let to = self.new_vertex();
            self.open.members.insert((from, key), to);
            self.edges.push((from, edge(to, Transfer::PartOfHeld, Some(Guess::Loose))));
            if key.is_result() {
                self.edges.push((from, edge(to, Transfer::ResultOf, None)));
            } else if key.is_pick() {
                self.edges.push((from, edge(to, Transfer::MemberOf, Some(Guess::UnknownMember))));
            } else {
                self.load_by_name(from, key, to);
                let getter =
                    |&named| Meet { base: from, named, edge: edge(to, Transfer::ResultOf, None) };
                self.open.meets.extend(self.open.named.get(&key.getter()).map(getter));
            }
            to
        })
    }

    fn arguments_of(&mut self, parameter: ObjectId) -> [Vertex; 2] {
        self.open.passed.get(&parameter).copied().unwrap_or_else(|| {
            let [own, all] = [self.new_vertex(), self.new_vertex()];
            self.edges.push((own, edge(all, Transfer::Same, None)));
            *self.open.passed.entry(parameter).or_insert([own, all])
        })
    }

    /// The vertex of all that is passed for a parameter.
    fn passed_for(&mut self, parameter: ObjectId) -> Vertex {
        self.arguments_of(parameter)[1]
    }

    /// The same without the built-ins and exports that are passed as they are.
    pub fn own_values_passed_for(&mut self, parameter: ObjectId) -> Vertex {
        self.arguments_of(parameter)[0]
    }

    /// The vertex of what all calls pass at the paths that a variable is from.
    pub fn passed_into(&mut self, variable: Variable) -> Vertex {
        if let Some(&known) = self.open.passed_into.get(&variable) {
            return known;
        }
        let (vertex, mut paths) =
            (self.new_vertex(), Vec::from_iter(self.supply.paths_left_in(variable)));
        paths.sort_by_cached_key(|it| (it.root, it.steps.order(self.heap.world.names)));
        for path in paths {
            let from = self.passed_at(path);
            self.edges.push((from, edge(vertex, Transfer::Same, None)));
        }
        *self.open.passed_into.entry(variable).or_insert(vertex)
    }

    fn passed_at(&mut self, path: Path) -> Vertex {
        let root = self.passed_for(path.root);
        let end = self.follow(root, path.steps.keys());
        if path.steps.is_cut { self.follow(end, &[Key::ANY]) } else { end }
    }

    /// The vertex for the calls of a closure that has escaped.
    pub fn with_captures(&mut self, closure: CodeId) -> Vertex {
        if let Some(&known) = self.open.closures.get(&closure) {
            return known;
        }
        let (vertex, function) = (self.new_vertex(), self.heap.facts.code[closure].function);
        self.edges.push((self.body(closure), edge(vertex, Transfer::Same, None)));
        self.edges.extend(
            function
                .map(|it| (vertex, edge(self.heap.index.home(it).into(), Transfer::Same, None))),
        );
        *self.open.closures.entry(closure).or_insert(vertex)
    }

    /// Code that reads a kept input can get what any call passed. The methods of an object do not read
    /// its fields so, since those are paths from their `this`.
    pub fn kept_inputs(&mut self) {
        let (heap, lifetimes) = (self.heap, self.supply.lifetimes);
        for (vertex, path) in lifetimes.outliving(self.supply.escape) {
            let is_variable = heap.as_variable(vertex).is_some() && lifetimes.is_kept(vertex, path);
            let (from, to) =
                (self.passed_at(path), if is_variable { vertex } else { self.with_kept(vertex) });
            self.edges.push((from, edge(to, Transfer::Same, None)));
        }
        for (field, target) in lifetimes.kept_loads() {
            let from = self.with_kept(field);
            self.edges.push((from, edge(target.into(), Transfer::Same, None)));
        }
    }

    fn with_kept(&mut self, slot: Vertex) -> Vertex {
        if let Some(&known) = self.open.kept.get(&slot) {
            return known;
        }
        let (heap, vertex) = (self.heap, self.new_vertex());
        self.edges.extend(heap.is_open(slot).then_some((slot, edge(vertex, Transfer::Same, None))));
        let field = heap.as_field(slot).filter(|it| it.1 != Key::CONSTRUCTOR);
        let function = heap.result_of(slot).and_then(|it| heap.facts.code[it].function);
        let owner = field
            .map(|it| (it.0, Transfer::Contains))
            .or(function.map(|it| (it, Transfer::Returns)));
        self.edges.extend(
            owner.map(|(it, transfer)| (vertex, edge(heap.index.home(it).into(), transfer, None))),
        );
        let named = field.and_then(|it| self.open.named.get(&it.1));
        self.edges.extend(named.map(|&it| (vertex, edge(it, Transfer::Same, None))));
        *self.open.kept.entry(slot).or_insert(vertex)
    }

    /// Whether it is a parameter in the project's own code, and nothing tells what is passed for it.
    pub fn is_unseen(&self, parameter: ObjectId) -> bool {
        self.heap.index.is_project
            && self.supply.lifetimes.callers.all(parameter).is_empty()
            && !self.heap.is_declared(parameter)
    }

    pub fn call_unseen(&mut self, site: Site) {
        let edge = self.debit(self.account_of(site), EdgeKind::Calls, Levels::CALL, None);
        let opacity = Some((
            OpaqueKind::UnknownCall,
            "the function was kept from a call that is not seen".to_owned(),
        ));
        self.seed_operation(
            Operation { opacity, ..Operation::default() },
            Levels::CALL,
            &Trail::default(),
            edge,
        );
    }

    /// `let db; exports.use = it => { db = it }` leaves each `db.query()` opaque, if nothing calls `use`.
    pub fn calls_of_unseen_arguments(&mut self) {
        let (heap, lifetimes) = (self.heap, self.supply.lifetimes);
        if !heap.index.is_project {
            return;
        }
        let kept = lifetimes.origins.paths.iter().filter(|&(it, path)| {
            heap.as_variable(it).is_some()
                && lifetimes.is_kept(it, path)
                && self.is_unseen(path.root)
        });
        let loaded = lifetimes
            .kept_loads()
            .filter(|it| lifetimes.origins.of(it.0).iter().any(|it| self.is_unseen(it.root)));
        let seeds = kept.map(|it| it.0).chain(loaded.map(|it| it.1.into())).collect();
        let unseen = openness::solve(heap, seeds, &Groups::default()).any;
        for call in heap
            .facts
            .calls
            .iter()
            .filter(|it| unseen.contains(it.callee.into()) && it.kind != CallKind::Accessor)
        {
            self.call_unseen(call.site);
        }
    }

    /// A method that is called through an open value gets no `this` from that call. So its latent effects
    /// include what it does with the object that it is defined on, and with the heirs of that.
    pub fn unbound_methods(&mut self) {
        let (heap, summaries) = (self.heap, self.supply.summaries);
        for (id, code) in heap.facts.code.iter_enumerated() {
            let Some((this, function)) = code.receiver.zip(code.function) else { continue };
            let (input, home) = (Input::during(id, this), heap.index.home(function).into());
            if !summaries.usage(input).is_empty() {
                let vertex =
                    if summaries.hubs.contains(&input) { self.with_captures(id) } else { home };
                let (account, receivers) = (
                    Account { vertex, ..self.account_of(heap.facts.whole(id)) },
                    self.passed_for(this),
                );
                self.pass_open(account, receivers, heap.unit, input);
            }
            let mut returned = summaries.returns(this).to_vec();
            returned.sort_by_cached_key(|it| it.order(heap.world.names));
            for steps in returned {
                let from = self.passed_at(Path { root: this, steps });
                self.edges.push((from, edge(home, Transfer::Returns, None)));
            }
        }
    }

    /// An open value is passed for an input, so only what is done with that as a whole can be used.
    pub fn pass_open(&mut self, account: Account, argument: Vertex, unit: UnitId, input: Input) {
        let usage = self.supply.summaries_of(unit).usage(input);
        if unit != self.heap.unit {
            return self.charge(account, &Tail::Latent(argument), usage.seen_from_outside());
        }
        self.charge(account, &Tail::Latent(argument), usage);
        if usage.contains(Usage::READS) {
            let (named, edge) =
                (self.by_names(input), self.debit(account, EdgeKind::Supplies, Levels::CALL, None));
            self.open.meets.push(Meet { base: argument, named, edge });
        }
    }

    pub fn by_names(&mut self, input: Input) -> Vertex {
        let vertex = *self.open.by_names.entry(input).or_insert(Vertex(self.vertices));
        self.vertices = self.vertices.max(vertex.0 + 1);
        vertex
    }

    /// Adds the edges into the vertices of `passed_for` and `by_names`, which can make more of them.
    pub fn finish_open_values(&mut self) {
        let lifetimes = self.supply.lifetimes;
        let mut done = 0;
        while let Some((&parameter, &[own, all])) = self.open.passed.get_index(done) {
            let onward = edge(own, Transfer::Same, lifetimes.callers.guess(parameter));
            for &argument in lifetimes.callers.all(parameter) {
                self.connect(argument, onward);
                for value in self.foreign_values(argument) {
                    self.seed_foreign(
                        value,
                        &self.trails.of(argument, value),
                        FlowEdge { to: all, ..onward },
                        Foreign::All,
                    );
                }
                if self.supply.paths_left_in(argument).next().is_some() {
                    let from = self.passed_into(argument);
                    self.edges.push((from, onward));
                }
            }
            done += 1;
        }
        done = 0;
        while let Some((&input, &vertex)) = self.open.by_names.get_index(done) {
            let mut rows = self.supply.summaries.rows(input).to_vec();
            rows.sort_by_key(|it| it.goal);
            rows.into_iter().for_each(|row| self.use_names(row, vertex));
            done += 1;
        }
    }

    fn use_names(&mut self, row: Row, to: Vertex) {
        let (unit, keys) = (self.heap.unit, row.steps.keys());
        let used = self.supply.use_of(row.goal).map(|it| it.1);
        let is_own_input = matches!(row.goal, Goal::Input(owner, _) if owner == unit);
        if let Goal::Input(_, inner) = row.goal
            && is_own_input
            && self.supply.summaries.usage(inner).contains(Usage::READS)
        {
            let from = self.by_names(inner);
            self.edges.push((from, edge(to, Transfer::Same, row.manner.guess)));
        }
        let last = keys.iter().rposition(|it| it.is_named());
        let usage = match row.goal {
            Goal::Input(owner, inner) if is_own_input => {
                self.supply.summaries_of(owner).usage(inner) - Usage::READS - Usage::USES_MEMBERS
            }
            Goal::Input(owner, inner) => self.supply.summaries_of(owner).usage(inner),
            Goal::Implied(usage) => usage,
            _ => used.map_or(Usage::LOST, |it| it.usage),
        };
        let is_idle = usage.is_empty()
            || usage == Usage::KEEPS
                && !matches!(row.goal, Goal::Input(owner, _) | Goal::Use(owner, _) if owner != unit);
        let is_call =
            !row.steps.is_cut && used.is_some_and(|it| matches!(it.kind, UseKind::Call(_)));
        for (at, &key) in keys.iter().enumerate().filter(|it| it.1.is_named()) {
            let (transfer, guess) = match Some(at) == last {
                true if is_call && at + 1 == keys.len() => {
                    (Transfer::Triggers(Levels::ITSELF), None)
                }
                true if !is_idle => (Transfer::Triggers(Levels::all()), Some(Guess::Loose)),
                _ => (Transfer::Consults(Levels::HELD), Some(Guess::Loose)),
            };
            let computed = key.can_be_computed().then_some((Key::ANY, Some(Guess::UnknownMember)));
            for (key, guess) in [(key, guess), (key.getter(), guess)].into_iter().chain(computed) {
                let onward: FlowEdge = edge(to, transfer, row.manner.guess.or(guess));
                self.edges.extend(self.open.named.get(&key).map(|&named| (named, onward)));
            }
        }
    }
}
