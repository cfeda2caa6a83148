//! Adds the flow edges of inputs that are kept where any code can read them, and of open arguments.

use super::charges::{Account, Tail};
use super::flow_graph::{Builder, Foreign, edge};
use super::operations::Operation;
use crate::analysis::{CodeId, OpaqueKind};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{CallId, CallKind, ObjectId, Site, Variable};
use crate::js::names::Key;
use crate::js::paths::Path;
use crate::js::rules::latent::{FlowEdge, Levels, Transfer, Vertex};
use crate::js::rules::openness;
use crate::js::summary::{Input, Usage};
use crate::js::trail::Trail;
use crate::js::value::UnitId;
use crate::support::groups::Groups;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

#[derive(Default)]
pub struct OpenValues {
    /// For each field or result that keeps an input, its latent effects with those of every argument.
    pub kept: FxHashMap<Vertex, Vertex>,
    /// For each closure that escapes, its effects with those of what every call lets it capture.
    pub closures: FxHashMap<CodeId, Vertex>,
    /// For each parameter, all its arguments: without the foreign values among them, and with.
    passed: IndexMap<ObjectId, [Vertex; 2], FxBuildHasher>,
    passed_into: FxHashMap<Variable, Vertex>,
    /// For each function, all that it stores in what it is called with.
    pub stored: FxHashMap<CodeId, Vertex>,
    /// In the project: the functions that a callee can be though points-to does not list them, what
    /// those calls pass for each parameter that is kept, and the arguments that each can give back.
    pub unseen_callees: FxHashSet<(Variable, CodeId)>,
    pub passed_unseen: FxHashMap<ObjectId, Vec<Variable>>,
    pub given_back: FxHashMap<CallId, Vec<Variable>>,
}

impl Builder<'_> {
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
        let names = self.heap.world.names;
        paths.sort_by(|a, b| a.root.cmp(&b.root).then_with(|| a.steps.compare(b.steps, names)));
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
    pub fn kept_inputs(&mut self, outliving: &[(Vertex, Path)]) {
        let (heap, lifetimes) = (self.heap, self.supply.lifetimes);
        for &(vertex, path) in outliving {
            let is_variable = heap.as_variable(vertex).is_some() && lifetimes.is_kept(vertex, path);
            let (from, to) =
                (self.passed_at(path), if is_variable { vertex } else { self.with_kept(vertex) });
            self.edges.push((from, edge(to, Transfer::Same, None)));
        }
        for &(field, target) in &lifetimes.kept_loads {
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
            .map(|it| (it.0, Transfer::containing(it.1)))
            .or(function.map(|it| (it, Transfer::Returns)));
        self.edges.extend(
            owner.map(|(it, transfer)| (vertex, edge(heap.index.home(it).into(), transfer, None))),
        );
        let named = field.and_then(|it| self.by_name.own.get(&it.1));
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
        let kept = lifetimes
            .kept
            .iter()
            .filter(|(it, path)| heap.as_variable(*it).is_some() && self.is_unseen(path.root));
        let loaded = lifetimes
            .kept_loads
            .iter()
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
            returned.sort_by(|one, &other| one.compare(other, heap.world.names));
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
            let edge = self.debit(account, EdgeKind::Supplies, Levels::CALL, None);
            self.use_by_name(argument, input, edge);
        }
    }

    /// Adds the edges into the vertices of `passed_for`, which can make more of them.
    pub fn finish_open_values(&mut self) {
        let lifetimes = self.supply.lifetimes;
        let mut done = 0;
        while let Some((&parameter, &[own, all])) = self.open.passed.get_index(done) {
            let onward = edge(own, Transfer::Same, lifetimes.callers.guess(parameter));
            for argument in self.open.passed_unseen.remove(&parameter).unwrap_or_default() {
                let given = self.new_vertex();
                self.give(argument, given);
                self.edges.push((given, FlowEdge { guess: Some(Guess::Callers), ..onward }));
            }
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
    }
}
