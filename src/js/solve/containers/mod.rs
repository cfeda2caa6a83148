//! A value that the project loses can come back where nothing says what it is:
//!
//! ```js
//! Container.set('db', db);
//! const count = () => Container.get('db').query();
//! const ready = new Promise((resolve) => resolve(db));
//! const total = async () => (await ready).query();
//! ```
//!
//! Whoever lost it has its effects, and such a call is opaque. A dependency needs none of this, since
//! it is answered for as a whole.

mod callbacks;
mod listeners;
mod products;
mod replaced;
mod standard_objects;
mod takers;
mod traps;
mod unfound;

use super::flow_graph::{Builder, Foreign, edge};
use super::heap::Heap;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{CallId, CallKind, LeakKind, Position, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Meet, Transfer, Vertex};
use crate::js::rules::openness;
use crate::js::summary::{Input, Phase};
use crate::js::trail::Trail;
use crate::js::value::{Referent, UnitId, Value};
use crate::support::groups::{Groups, sorted};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use takers::Takers;

/// A call of one of these is taken to be on a string, unless the project defines a member of that name.
#[rustfmt::skip]
const TEXT_METHODS: &[&str] = &[
    "charAt", "charCodeAt", "endsWith", "includes", "indexOf", "match", "padEnd", "padStart", "replace", "replaceAll",
    "slice", "split", "startsWith", "substring", "toLowerCase", "toUpperCase", "trim",
];

const ANY_CALL: Levels = Levels::CALL.union(Levels::CALL_RESULT).union(Levels::CALL_INSIDE);

/// One dependency, or the project's plain data.
#[derive(Default)]
struct Container {
    given: Vec<Variable>,
    /// The results and members that can be any of those.
    taken: Vec<Variable>,
    /// The members of values that its signature does not tell. They can be what it has lost itself.
    unknown: Vec<Variable>,
}

/// The member that each variable is loaded from.
type Keys = FxHashMap<Variable, Key>;

/// A call, and the effects at some levels of a vertex that it may have.
type Doubt = (Site, Vertex, Levels);

/// What is lost to the language, with its promises, proxies and built-ins.
fn given_to_language(heap: &Heap) -> Vec<Variable> {
    let facts = heap.facts;
    let leaks = facts.leaks.iter().filter(|it| matches!(it.kind, LeakKind::Lost(_)));
    let stored = facts.stores.iter().filter(|it| heap.loses(it)).filter_map(|it| it.source);
    let merged = heap.inheritances.iter().filter(|it| heap.loses_inherited(it.heir, it.is_copy));
    let stored = stored.chain(merged.map(|it| it.source));
    let unresolved = facts.calls.indices().filter(|&it| heap.is_unresolved(it));
    let passed = unresolved.flat_map(|it| facts.arguments_of(it));
    let passed = passed.filter(|it| it.position != Position::Receiver).map(|it| it.variable);
    leaks.map(|it| it.variable).chain(stored).chain(passed).collect()
}

/// The plain data that points-to leaves behind, as the list in `all.set(name, [])`, and what is added to that.
fn of_plain_data(heap: &Heap) -> Container {
    let dropped = heap.dropped.iter().filter(|it| it.value.is_untainted()).map(|it| it.at);
    let data = openness::solve(heap, dropped.collect(), &Groups::default()).itself;
    let stores = heap.facts.stores.iter().filter(|it| data.contains(it.base.into()));
    let loads = heap.facts.loads.iter().filter(|it| data.contains(it.base.into()));
    Container {
        given: stores.filter(|it| !it.key.is_named()).filter_map(|it| it.source).collect(),
        taken: loads.filter(|it| it.key.is_pick()).map(|it| it.target).collect(),
        unknown: Vec::new(),
    }
}

fn of_dependencies(heap: &Heap) -> BTreeMap<UnitId, Container> {
    let (facts, world, mut all) = (heap.facts, heap.world, BTreeMap::<_, Container>::new());
    let exports = |variable| {
        heap.values(variable).iter().filter_map(|&it| match it.referent() {
            Referent::Export(unit, _) if !it.is_inherited() => Some((unit, it)),
            _ => None,
        })
    };
    let is_open = |it: &(UnitId, Value)| world.is_open(it.1);
    for store in facts.stores.iter() {
        exports(store.base).for_each(|it| all.entry(it.0).or_default().given.extend(store.source));
    }
    for load in facts.loads.iter() {
        let is_added = heap.lacks(load) && !load.key.is_intrinsic() && load.key != Key::DEFAULT;
        let added = exports(load.base).filter(|it| is_added && !is_open(it));
        for (unit, _) in exports(load.target).filter(is_open).chain(added) {
            all.entry(unit).or_default().taken.push(load.target);
        }
        for (unit, _) in exports(load.base).filter(is_open) {
            all.entry(unit).or_default().unknown.push(load.target);
        }
    }
    for (id, call) in facts.calls.iter_enumerated() {
        for (unit, callee) in exports(call.callee) {
            let container = all.entry(unit).or_default();
            let gives_kept = world.node(callee).is_some_and(|it| it.gives_kept);
            container.taken.extend(heap.index.result(id).filter(|_| gives_kept));
            for parameter in world.parameters(callee).filter(|it| it.position != Position::Receiver)
            {
                let retained = Input { parameter: parameter.id, phase: Phase::Retained };
                if !world.summaries(unit).usage(retained).is_empty() {
                    container.given.extend(facts.passed_at(id, parameter.position));
                }
            }
        }
    }
    all
}

/// The calls of what comes from the variables, each with the name of its method.
fn calls_from(heap: &Heap, keys: &Keys, from: Vec<Variable>) -> Vec<(Site, Option<Key>)> {
    if from.is_empty() {
        return Vec::new();
    }
    let from = from.into_iter().filter(|&it| it != Variable::UNTRACKED).map(Vertex::from);
    let unknown = openness::solve(heap, from.collect(), &Groups::default()).itself;
    let calls =
        heap.facts.calls.iter_enumerated().filter(|it| unknown.contains(it.1.callee.into()));
    calls.filter_map(|(id, _)| as_doubtful(heap, keys, id)).collect()
}

fn holds_own_function(heap: &Heap, vertex: impl Into<Vertex>) -> bool {
    heap.values_at(vertex.into()).iter().any(|&it| heap.index.function(it).is_some())
}

/// What is only open, or only a part of an argument, is most often data.
fn can_be_more_than_data(heap: &Heap, variable: Variable) -> bool {
    heap.is_potent(variable) || heap.has_parameter(variable)
}

fn is_of_text(heap: &Heap, method: Key) -> bool {
    heap.world.is_conversion(method)
        || TEXT_METHODS.contains(&heap.world.names.text(method.name()))
            && !heap.index.stored.contains(&method)
}

/// The site of a call and the name of its method, unless its callee is known or is taken for a standard one.
fn as_doubtful(heap: &Heap, keys: &Keys, id: CallId) -> Option<(Site, Option<Key>)> {
    let is_function = |variable| {
        let mut values = heap.values(variable).iter();
        values.any(|&it| heap.world.is_function(it) || heap.index.function(it).is_some())
    };
    let call = &heap.facts.calls[id];
    let key = keys.get(&call.callee).copied();
    let key = key.filter(|it| it.is_named() && call.kind == CallKind::Method);
    // `rows.map(format)` is taken for an array's, and a standard call without a key is in no source.
    let mut arguments = heap.facts.arguments_of(id).iter();
    let is_standard =
        call.is_standard && (key.is_none() || arguments.any(|it| is_function(it.variable)));
    let is_text = key.is_some_and(|it| is_of_text(heap, it));
    // A method that is found can be that of a default, as in `let db = idle; db = await ready`.
    let is_known = is_function(call.callee) && key.is_none() || is_standard || is_text;
    (call.kind != CallKind::Accessor && !is_known).then_some((call.site, key))
}

impl Builder<'_> {
    pub fn containers(&mut self) {
        let (heap, world) = (self.heap, self.heap.world);
        if !heap.index.is_project {
            return;
        }
        self.note_picked_callees();
        let keys = heap.facts.loads.iter().map(|it| (it.target, it.key)).collect();
        let (given, taken) = (given_to_language(heap), vec![Variable::OPEN]);
        // The language is given so much that only the name of a method tells anything.
        let unfollowed = [calls_from(heap, &keys, taken), self.calls_of_nothing(&keys)].concat();
        let mut calls = self.give_back(given, unfollowed, |_| true);
        let data = of_plain_data(heap);
        calls.extend(self.give_back_to(data.given, data.taken, &keys, |_| true));
        for (unit, Container { given, taken, unknown }) in of_dependencies(heap) {
            calls.extend(self.give_back_to(given, taken, &keys, Key::is_intrinsic));
            for (site, key) in calls_from(heap, &keys, unknown) {
                if let Some(&node) = key.and_then(|it| world.signature(unit).by_name.get(&it)) {
                    let method = Referent::Export(unit, node).into();
                    let method = self.export(method, &Trail::default(), Foreign::Functions);
                    calls.push((site, method, Levels::CALL));
                }
            }
        }
        let takers = Takers::new(heap, self.supply.summaries);
        calls.extend(self.products(&keys, &takers));
        calls.extend(self.listeners(&keys, &takers));
        calls.extend(self.added_methods(&keys));
        calls.extend(self.replaced_members(&keys));
        calls.extend(self.standard_objects(&keys, &takers));
        calls.extend(self.conversions());
        self.doubt(calls);
        self.traps();
        self.serialisers();
        self.thenables();
        self.generators();
    }

    /// The calls of a value, or of a method of one, that is no path and for which points-to has nothing.
    fn calls_of_nothing(&self, keys: &Keys) -> Vec<(Site, Option<Key>)> {
        let (heap, origins) = (self.heap, self.supply.lifetimes.origins);
        let is_unlisted = |it| heap.values(it).is_empty() && origins.of(it).is_empty();
        let is_nothing = |it| is_unlisted(it) && !heap.is_open(it);
        // What a function picks from its argument is open, but lacks what was lost into that.
        let is_picked = |it| is_unlisted(it) && self.supply.lifetimes.callers.is_result(it);
        let calls = heap.facts.calls.iter_enumerated().filter(|&(id, call)| {
            let mut owners = heap.facts.arguments_of(id).iter().filter(|it| call.is_implicit(it));
            let is_item = keys.get(&call.callee).is_some_and(|it| it.is_pick());
            let is_of_result = owners.clone().any(|it| is_picked(it.variable));
            !call.is_standard
                && (is_of_result
                    || is_nothing(call.callee)
                        && (is_item || owners.all(|it| is_nothing(it.variable))))
        });
        // A string or a regular expression is nothing too.
        let is_for_text = |key: Key| {
            let name = heap.world.names.text(key.name());
            TEXT_METHODS.contains(&name) || matches!(name, "exec" | "test")
        };
        let doubtful = calls.filter_map(|(id, _)| as_doubtful(heap, keys, id));
        doubtful.filter(|it| !it.1.is_some_and(is_for_text)).collect()
    }

    pub(super) fn give(&mut self, variable: Variable, contents: Vertex) {
        let (edge, arguments) = (edge(contents, Transfer::Same, None), self.passed_into(variable));
        self.connect_with_foreign(variable, edge, Foreign::All);
        self.edges.push((arguments, edge));
    }

    /// The same as `give_back`, for the calls of what comes from `taken`.
    fn give_back_to(
        &mut self,
        given: Vec<Variable>,
        taken: Vec<Variable>,
        keys: &Keys,
        goes_by_name: fn(Key) -> bool,
    ) -> Vec<Doubt> {
        let taken = if given.is_empty() { Vec::new() } else { taken };
        self.give_back(given, calls_from(self.heap, keys, taken), goes_by_name)
    }

    /// With a key that `goes_by_name`, only a member of that name counts.
    fn give_back(
        &mut self,
        given: Vec<Variable>,
        calls: Vec<(Site, Option<Key>)>,
        goes_by_name: fn(Key) -> bool,
    ) -> Vec<Doubt> {
        let contents = self.new_vertex();
        for variable in sorted(given, |it| it).into_iter().filter(|_| !calls.is_empty()) {
            self.give(variable, contents);
        }
        let doubt = |(site, key): (Site, Option<Key>)| match key.filter(|&it| goes_by_name(it)) {
            Some(key) => {
                let member = self.new_vertex();
                self.load_open(contents, key, member);
                (site, member, Levels::CALL)
            }
            None => (site, contents, ANY_CALL),
        };
        calls.into_iter().map(doubt).collect()
    }

    /// To lose what is doubted makes a site opaque, as `rules::latent` says. An effect that no code has
    /// was never lost.
    fn doubt(&mut self, calls: Vec<Doubt>) {
        let base = self.new_vertex();
        for code in self.heap.facts.code.indices() {
            self.edges.push((self.body(code), edge(base, Transfer::Same, None)));
        }
        for (site, named, levels) in calls {
            let edge = edge(self.new_vertex(), Transfer::Same, Some(Guess::Callers));
            self.by_name.meets.push(Meet { base, at: Levels::CALL, named, edge });
            let used =
                self.debit(self.account_of(site), EdgeKind::Calls, levels, Some(Guess::Loose));
            self.edges.push((edge.to, used));
        }
    }
}
