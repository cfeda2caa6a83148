//! Finds the usage of each parameter and argument: states the input of `rules::usage`, and reads
//! its result.

use super::heap::Heap;
use crate::facts::CodeId;
use crate::groups::Groups;
use crate::js::facts::{
    Argument, CallId, CallKind, LeakKind, ObjectId, ObjectKind, Position, Site, Variable,
};
use crate::js::model::Role;
use crate::js::names::Key;
use crate::js::rules::usage::{self, Moment, UsageFacts};
use crate::js::signature::{ParameterId, Usage};
use crate::js::value::Value;
use oxc_index::IndexVec;

/// The usage of a value that is passed to unknown code.
pub const LOST: Usage = Usage::LOSES.union(Usage::MAY_CALL).union(Usage::FILLS);

pub struct Parameters {
    pub usage: IndexVec<ObjectId, Usage>,
    /// For each, a site that calls it, or else one that uses it.
    pub sites: IndexVec<ObjectId, Option<Site>>,
    pub calls: Groups<ObjectId, CallId>,
    pub handed_to: Groups<ObjectId, ParameterId>,
}

struct Scanner<'a> {
    heap: &'a Heap<'a>,
    facts: UsageFacts,
    sites: IndexVec<ObjectId, Option<Site>>,
    /// Whether anything but reading members by name is done with a variable, or with a copy or an item of it.
    is_active: IndexVec<Variable, bool>,
}

impl Parameters {
    pub fn new(heap: &Heap) -> Self {
        let objects = heap.facts.objects.len();
        let facts =
            UsageFacts { uses: vec![Usage::empty(); objects].into(), ..UsageFacts::default() };
        let is_active = active_variables(heap);
        let mut scanner = Scanner { heap, facts, sites: vec![None; objects].into(), is_active };
        scanner.members();
        let calls = scanner.calls();
        let (usage, handed_to) = usage::solve(&scanner.facts);
        Self { usage, sites: scanner.sites, calls: Groups::new(calls), handed_to }
    }

    /// For each of the unit's arguments, what its own functions do with it, and what others do.
    pub fn of_arguments(&self, heap: &Heap) -> Vec<(Usage, Usage)> {
        let mut usage = vec![Default::default(); heap.facts.arguments.len()];
        for (id, call) in heap.facts.calls.iter_enumerated() {
            for (at, argument) in call.argument_range().zip(heap.facts.arguments_of(id)) {
                usage[at] = (self.own_usage(heap, id, argument), outside_usage(heap, id, argument));
            }
        }
        usage
    }

    fn own_usage(&self, heap: &Heap, call: CallId, argument: &Argument) -> Usage {
        let is_implicit = is_implicit_receiver(heap, call, argument);
        let all = heap
            .callees(call)
            .iter()
            .flat_map(|&it| heap.facts.parameters_at(it, argument.position));
        // A method is already analysed with the object that it is defined on as `this`, so only
        // another receiver counts.
        let is_unseen_receiver = |parameter: &ObjectId| {
            let usual = heap.values(heap.index.home(*parameter));
            !is_implicit
                || heap
                    .values(argument.variable)
                    .iter()
                    .any(|it| it.object().is_some() && !it.is_inherited() && !usual.contains(it))
        };
        all.filter(is_unseen_receiver)
            .fold(Usage::empty(), |all, parameter| all | self.usage[parameter])
    }
}

fn is_implicit_receiver(heap: &Heap, call: CallId, argument: &Argument) -> bool {
    argument.position == Position::Receiver && heap.facts.calls[call].kind != CallKind::Plain
}

/// What is done with an argument by code that is not the unit's own, or is not known.
pub fn outside_usage(heap: &Heap, id: CallId, argument: &Argument) -> Usage {
    let (call, world) = (&heap.facts.calls[id], heap.world);
    if is_implicit_receiver(heap, id, argument) {
        // A method that no fact describes can do anything with a collection or a function.
        let is_bare = |it: &Value| match it.object() {
            Some(object) => heap.facts.objects[object].kind == ObjectKind::Collection,
            None => world.builtin(*it).is_some_and(|it| !it.calls.is_empty()),
        };
        let is_undescribed = !call.is_standard
            && call.kind == CallKind::Method
            && heap.values(call.callee).iter().all(|&it| it == Value::UNTRACKED);
        return if is_undescribed && heap.values(argument.variable).iter().any(is_bare) {
            LOST
        } else {
            Usage::empty()
        };
    }
    // `Parent.call(this)` is inheritance, which is dealt with where the parent is named.
    if argument.position == Position::Receiver
        && heap.is_this(argument.variable)
        && !heap.is_unknown(call.callee)
    {
        return Usage::empty();
    }
    let mut usage = if heap.is_unresolved(id) { LOST } else { Usage::empty() };
    for &callee in
        heap.values(call.callee).iter().filter(|it| it.is_foreign() && !it.is_passed_in())
    {
        usage |= match world.builtin(callee) {
            Some(it)
                if !it.has_authority
                    || it.role == Some(Role::Require)
                    || call.is_standard && it.calls.is_empty() =>
            {
                Usage::empty()
            }
            Some(it) if it.name.starts_with("console.") && it.returns.is_none() => Usage::INSPECTS,
            Some(_) if argument.position == Position::Receiver => Usage::empty(),
            Some(_) => Usage::LOSES | Usage::CALLS | Usage::INSPECTS,
            None => foreign_parameters(heap, callee, argument)
                .fold(Usage::empty(), |all, it| all | across_units(world.parameter(it).usage)),
        };
    }
    usage
}

pub fn foreign_parameters(
    heap: &Heap,
    callee: Value,
    argument: &Argument,
) -> impl Iterator<Item = ParameterId> {
    heap.world
        .parameters(callee)
        .filter(|(_, it)| it.position.overlaps(argument.position))
        .map(|(id, _)| id)
}

/// Widens a dependency's usage for a caller in this unit. Members are not matched by name across
/// units, so an argument that the dependency reads or stores is lost.
fn across_units(usage: Usage) -> Usage {
    let mut seen = usage - Usage::READS - Usage::KEEPS;
    seen.set(Usage::LOSES, usage.intersects(Usage::READS | Usage::KEEPS | Usage::LOSES));
    seen.set(Usage::MAY_CALL, usage.intersects(Usage::KEEPS | Usage::MAY_CALL));
    // It may write to whatever it gets out of the argument.
    seen.set(Usage::FILLS, seen.contains(Usage::LOSES) || usage.contains(Usage::FILLS));
    seen
}

fn active_variables(heap: &Heap) -> IndexVec<Variable, bool> {
    let facts = heap.facts;
    let picks = facts.loads.iter().filter(|it| is_pick(it.key)).map(|it| (it.target, it.base));
    let sources: Groups<Variable, Variable> =
        facts.copies.iter().map(|&(from, to)| (to, from)).chain(picks).collect();
    let passed = facts.calls.indices().flat_map(|call| {
        facts.arguments_of(call).iter().filter(move |it| !is_implicit_receiver(heap, call, it))
    });
    let mut active = Vec::from_iter(passed.map(|it| it.variable));
    active.extend(facts.calls.iter().map(|it| it.callee));
    active.extend(facts.stores.iter().filter_map(|it| it.source));
    active.extend(facts.members.iter().map(|it| it.2));
    active.extend(facts.merges.iter().map(|it| it.source));
    active
        .extend(facts.leaks.iter().filter(|it| it.kind != LeakKind::Copied).map(|it| it.variable));
    active.extend(facts.code.iter().filter_map(|it| it.result));
    active.retain(|&it| it != Variable::UNTRACKED);
    sources.reached_from(active, facts.variables as usize)
}

/// Whether a load of the key gives an item, a computed member or a prototype, and no named member.
pub fn is_pick(key: Key) -> bool {
    matches!(key, Key::ANY | Key::ITEM | Key::MAP_KEY | Key::PROTOTYPE)
}

/// Whether a closure is used by the function that creates it, other than being returned.
fn is_used_besides_returned(heap: &Heap, home: Variable) -> bool {
    let (index, facts) = (heap.index, heap.facts);
    let is_stored = |&member: &u32| facts.members[member as usize].1 != Key::CONSTRUCTOR;
    index.is_operand[home]
        || !index.calls.get(home).is_empty()
        || index.members.get(home).iter().any(is_stored)
        || index.copies.get(home).iter().any(|&to| index.results.get(to).is_empty())
}

impl Scanner<'_> {
    /// When `code` runs, seen from the function that has the parameter.
    fn moment(&self, parameter: ObjectId, code: CodeId) -> Moment {
        let (heap, facts) = (self.heap, self.heap.facts);
        let Some((owner, _)) = facts.parameter(parameter) else { return Moment::Unknown };
        let (mut at, mut outermost) = (Some(code), None);
        while let Some(inner) = at.filter(|&it| it > owner) {
            outermost = (!facts.code[inner].is_inline).then_some(inner).or(outermost);
            at = facts.code[inner].parent;
        }
        let Some(closure) = outermost.filter(|_| at == Some(owner)) else {
            return if at == Some(owner) { Moment::Now } else { Moment::Unknown };
        };
        let returned = facts.code[owner].result.map_or(&[][..], |it| heap.values(it));
        let home = facts.code[closure].function.map(|it| heap.index.home(it));
        let is_used_here = home.is_some_and(|it| is_used_besides_returned(heap, it));
        let is_returned = returned.iter().any(|&it| heap.index.function(it) == Some(closure));
        if is_returned && !is_used_here { Moment::WhenResultIsCalled } else { Moment::Unknown }
    }

    fn note(&mut self, variable: Variable, usage: Usage, site: Site) {
        if usage.is_empty() {
            return;
        }
        for parameter in self.heap.parameters(variable) {
            let usage = if usage.intersects(Usage::CALLING) {
                self.moment(parameter, site.code).relay(usage)
            } else {
                usage
            };
            let before = self.facts.uses[parameter];
            if before.is_empty()
                || usage.intersects(Usage::CALLING) && !before.intersects(Usage::CALLING)
            {
                self.sites[parameter] = Some(site);
            }
            self.facts.uses[parameter] |= usage;
        }
    }

    /// The usage of a parameter, by what is done with the nested value `got` that comes out of it.
    fn depth(&self, got: Option<Variable>) -> Usage {
        match got.filter(|&it| self.heap.index.is_used[it]) {
            Some(variable) if self.is_active[variable] => Usage::USES_NESTED,
            Some(_) => Usage::READS_NESTED,
            None => Usage::empty(),
        }
    }

    fn members(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        for load in facts.loads.iter() {
            let usage = match load.key {
                key if is_pick(key) => self.depth(Some(load.target)),
                key if key.is_intrinsic() => Usage::empty(),
                _ => Usage::READS,
            };
            self.note(load.base, usage, load.site);
        }
        for store in facts.stores.iter() {
            self.note(
                store.base,
                if store.is_implied { Usage::empty() } else { Usage::FILLS },
                store.site,
            );
            let usage = if heap.loses(store) { LOST } else { Usage::KEEPS };
            store.source.into_iter().for_each(|source| self.note(source, usage, store.site));
        }
        for &(_, _, source) in &facts.members {
            for parameter in heap.parameters(source) {
                self.keep(parameter, Usage::KEEPS);
            }
        }
        for &(heir, source) in &heap.points.inherits {
            for parameter in heap.parameters(source).filter(|_| heap.loses_inherited(heir)) {
                self.keep(parameter, LOST);
            }
        }
        for leak in &facts.leaks {
            let usage = match leak.kind {
                LeakKind::Lost(_) => LOST,
                LeakKind::Inspected => Usage::INSPECTS,
                LeakKind::Copied => Usage::empty(),
            };
            self.note(leak.variable, usage, leak.site);
        }
        // Only a function's own parameters are given back to its callers.
        for (code, result) in
            facts.code.iter_enumerated().filter_map(|(id, it)| Some((id, it.result?)))
        {
            for parameter in heap
                .parameters(result)
                .filter(|&it| facts.parameter(it).is_some_and(|it| it.0 != code))
            {
                self.keep(parameter, LOST);
            }
        }
    }

    /// Records a use that has no site of its own, at the whole function.
    fn keep(&mut self, parameter: ObjectId, usage: Usage) {
        self.facts.uses[parameter] |= usage;
        let Some((code, _)) = self.heap.facts.parameter(parameter) else { return };
        let span = self.heap.facts.code[code].span;
        self.sites[parameter].get_or_insert(Site { code, start: span.start, end: span.end });
    }

    /// Gives the calls of each parameter.
    fn calls(&mut self) -> Vec<(ObjectId, CallId)> {
        let (heap, facts, mut called) = (self.heap, self.heap.facts, Vec::new());
        for (id, call) in facts.calls.iter_enumerated() {
            let usage = Usage::CALLS | self.depth(call.result);
            self.note(call.callee, usage, call.site);
            called.extend(heap.parameters(call.callee).map(|parameter| (parameter, id)));
        }
        for (id, call) in facts.calls.iter_enumerated() {
            for argument in facts
                .arguments_of(id)
                .iter()
                .filter(|it| heap.parameters(it.variable).next().is_some())
            {
                let is_sure = call.takes_callbacks && argument.position != Position::Receiver;
                let usage = outside_usage(heap, id, argument);
                self.note(
                    argument.variable,
                    if is_sure && !usage.is_empty() { usage | Usage::CALLS } else { usage },
                    call.site,
                );
                self.forward(id, argument);
            }
        }
        called
    }

    fn forward(&mut self, call: CallId, argument: &Argument) {
        let (heap, site) = (self.heap, self.heap.facts.calls[call].site);
        for outer in heap.parameters(argument.variable) {
            for inner in heap
                .callees(call)
                .iter()
                .flat_map(|&it| heap.facts.parameters_at(it, argument.position))
            {
                self.facts.forwards.push((outer, inner, self.moment(outer, site.code)));
                self.sites[outer].get_or_insert(site);
            }
            let callees = heap.values(heap.facts.calls[call].callee).iter();
            let foreign = callees.flat_map(|&it| foreign_parameters(heap, it, argument));
            self.facts.hands.extend(
                foreign.filter(|_| argument.position != Position::Receiver).map(|it| (outer, it)),
            );
        }
    }
}
