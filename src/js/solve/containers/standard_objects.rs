//! A standard object that is not modelled keeps all that it is given, and any use of it can run that:
//!
//! ```js
//! const zip = createGzip();
//! zip.pipe(createWriteStream('log.gz'));
//! const log = (line) => zip.write(line);
//! ```
//!
//! An object, its members and the results of its methods are taken for one.

use super::takers::{Takers, written_arguments};
use super::{
    ANY_CALL, Doubt, Keys, as_doubtful, can_be_more_than_data, holds_own_function, is_of_text,
};
use crate::js::facts::{CallId, CallKind, ObjectKind, Position, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Transfer, Vertex};
use crate::js::solve::flow_graph::{Builder, edge};
use crate::js::solve::heap::Heap;
use crate::js::value::Value;
use crate::support::groups::{reachable, sorted};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

/// The variables and fields that hold standard objects, in sets that may be the same object.
struct Aliases {
    all: FxHashSet<Vertex>,
    sets: UnionFind<u32>,
}

impl Aliases {
    fn new(heap: &Heap, takers: &Takers) -> Self {
        let (facts, mut sets) = (heap.facts, UnionFind::new(heap.vertices() as usize));
        let results = facts.calls.indices().filter(|&id| {
            let mut receivers = facts.passed_at(id, Position::Receiver);
            heap.is_unresolved(id) && receivers.any(|it| is_collection(heap, it))
        });
        let starts = (0..facts.variables).map(Variable);
        let starts = starts
            .filter(|&it| it != Variable::UNTRACKED && heap.can_hold(it.into(), Value::UNTRACKED))
            .chain(facts.standard_instances.iter().map(|&it| heap.index.home(it)))
            .chain(results.filter_map(|it| heap.index.result(it)));
        // What the project stores in one is known for what it is.
        let is_standard = |&it: &Vertex| !takers.is_imported(it) && !holds_own_function(heap, it);
        let next = |from: Vertex| {
            let parts = heap.loaded_from(from).filter(|it| !is_of_text(heap, it.0));
            let parts = parts.map(|it| it.1).chain(heap.results_of_calling(from));
            let next = heap.flows.get(from).iter().copied().chain(parts).filter(is_standard);
            Vec::from_iter(next.inspect(|to| _ = sets.union(from.0, to.0)))
        };
        let all = reachable(starts.map(Vertex::from).filter(is_standard), next).collect();
        Self { all, sets }
    }

    fn set(&self, variable: Variable) -> Option<Keeper> {
        self.all.contains(&variable.into()).then(|| Keeper::Set(self.sets.find(variable.0)))
    }
}

fn is_collection(heap: &Heap, variable: Variable) -> bool {
    heap.objects(variable).any(|it| heap.facts.objects[it].kind == ObjectKind::Collection)
}

/// What keeps values: a set of aliases, or the arguments of one call, which several sets can be given.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Keeper {
    Set(u32),
    Arguments(CallId),
    /// Those of them that are no functions.
    Objects(CallId),
}

#[derive(Default)]
struct Uses {
    given: Vec<(Keeper, Variable)>,
    /// The first is given all that the second has.
    joined: Vec<(Keeper, Keeper)>,
    runs: Vec<(Keeper, Site)>,
}

impl Uses {
    fn add_standard_call(&mut self, heap: &Heap, aliases: &Aliases, id: CallId) {
        let (facts, call) = (heap.facts, &heap.facts.calls[id]);
        let (all, objects) = (Keeper::Arguments(id), Keeper::Objects(id));
        let (functions, others): (Vec<_>, Vec<_>) =
            written_arguments(heap, id).into_iter().partition(|&it| holds_own_function(heap, it));
        let receiver = facts.passed_at(id, Position::Receiver).next();
        let owner = aliases.set(call.callee).or_else(|| aliases.set(receiver?));
        let made = call.result.and_then(|it| aliases.set(it));
        // A method that takes a listener is taken to run none that it was given earlier.
        if call.kind != CallKind::Construct && functions.is_empty() {
            self.runs.extend(owner.map(|it| (it, call.site)));
        }
        let collection = receiver.filter(|&it| is_collection(heap, it));
        self.given.extend(functions.into_iter().chain(collection).map(|it| (all, it)));
        self.joined.extend(owner.into_iter().chain(made).map(|it| (it, all)));
        // A built-in with effects is passed paths and data, and keeps only a callback.
        if heap.is_potent(call.callee) {
            return;
        }
        self.joined.push((all, objects));
        self.given.extend(others.iter().map(|&it| (objects, it)));
        // As in `pipeline(zip, file)`.
        for set in others.iter().filter_map(|&it| aliases.set(it)) {
            self.runs.push((set, call.site));
            self.joined.extend([(set, objects), (all, set)]);
        }
    }

    /// The project's function can store its other arguments in a standard object that it is passed.
    fn add_own_call(&mut self, heap: &Heap, aliases: &Aliases, id: CallId) {
        let (facts, all, known) = (heap.facts, Keeper::Arguments(id), self.joined.len());
        let parameters = heap.callees(id).iter().flat_map(|&it| facts.parameters(it));
        let filled =
            parameters.filter(|it| !heap.index.stores.get(heap.index.home(it.0)).is_empty());
        let passed = filled.flat_map(|it| facts.passed_at(id, it.1));
        self.joined.extend(passed.filter_map(|it| Some((aliases.set(it)?, all))));
        if self.joined.len() > known {
            self.given.extend(written_arguments(heap, id).into_iter().map(|it| (all, it)));
        }
    }
}

impl Builder<'_> {
    fn uses_of_standard_objects(&self, keys: &Keys, takers: &Takers) -> Uses {
        let (heap, facts, origins) = (self.heap, self.heap.facts, self.supply.lifetimes.origins);
        let (aliases, mut uses) = (Aliases::new(heap, takers), Uses::default());
        let pipe = heap.world.names.key("pipe");
        for (id, call) in facts.calls.iter_enumerated() {
            let is_unmodelled = match call.is_standard {
                true => keys.get(&call.callee) == Some(&pipe),
                false => heap.is_potent(call.callee) || as_doubtful(heap, keys, id).is_some(),
            };
            let is_standard = aliases.set(call.callee).is_some()
                || origins.of(call.callee).is_empty() && !takers.is_imported(call.callee.into());
            if !heap.callees(id).is_empty() {
                uses.add_own_call(heap, &aliases, id);
            } else if is_unmodelled && is_standard {
                uses.add_standard_call(heap, &aliases, id);
            }
        }
        let passed = sorted(&facts.arguments, |it| it.variable).into_iter();
        for (set, argument) in passed.filter_map(|it| Some((aliases.set(it)?, it))) {
            uses.runs.extend(takers.helpers_of(argument.into()).map(|it| (set, it)));
        }
        uses.given.extend(facts.stores.iter().filter_map(|it| aliases.set(it.base).zip(it.source)));
        let merges = heap.inheritances.iter();
        uses.given.extend(merges.filter_map(|it| Some((aliases.set(it.heir)?, it.source))));
        let items = facts.loads.iter().filter(|it| it.key == Key::ITEM && !it.is_implied);
        uses.runs.extend(items.filter_map(|it| Some((aliases.set(it.base)?, it.site))));
        uses
    }

    pub(super) fn standard_objects(&mut self, keys: &Keys, takers: &Takers) -> Vec<Doubt> {
        let (heap, Uses { mut given, joined, runs }) =
            (self.heap, self.uses_of_standard_objects(keys, takers));
        given.retain(|it| can_be_more_than_data(heap, it.1));
        let mut contents = FxHashMap::<Keeper, Vertex>::default();
        let mut of = |this: &mut Self, it| *contents.entry(it).or_insert_with(|| this.new_vertex());
        for (keeper, variable) in given {
            let contents = of(self, keeper);
            self.give(variable, contents);
        }
        for (to, from) in joined {
            let (from, to) = (of(self, from), of(self, to));
            self.edges.push((from, edge(to, Transfer::Same, None)));
        }
        let doubt = |(keeper, site)| Some((site, *contents.get(&keeper)?, ANY_CALL));
        runs.into_iter().filter_map(doubt).collect()
    }
}
