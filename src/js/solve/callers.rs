//! For each parameter, what its callers in the unit pass; and which of them made a given value.

use super::heap::Heap;
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::js::facts::{CallId, CallKind, ObjectId, Position, Variable};
use crate::js::rules::latent::Vertex;
use crate::js::value::Value;
use crate::support::arrays::Marked;
use crate::support::groups::{Groups, reachable};
use oxc_index::IndexVec;
use smallvec::SmallVec;

pub struct Callers<'a> {
    heap: &'a Heap<'a>,
    /// The arguments of each parameter, but for the receivers of method calls.
    pub passed: Groups<ObjectId, (CallId, Variable)>,
    /// All that can be passed for each parameter. For `this` it is the object that the function is
    /// defined on, and its heirs.
    all: Groups<ObjectId, Variable>,
    /// The parameters whose arguments are one, or all have some value in common.
    agreed: Marked<ObjectId>,
    /// Of each parameter's arguments, one for each built-in or export among them.
    pub foreign: Groups<ObjectId, (Value, Variable)>,
    pub heirs: Groups<ObjectId, ObjectId>,
    /// The flows into each vertex that bring it anything to follow.
    pub sources: Groups<Vertex, Vertex>,
    /// The base that each variable is loaded from, and the call that it is the result of.
    bases: Groups<Variable, Variable>,
    makers: Groups<Variable, CallId>,
    /// The calls that a constructor makes on its own `this` without naming a method, as `super()` is.
    parent_calls: Groups<CodeId, CallId>,
    /// Whether a chain of sole sources and of bases leads from the vertex to the result of a call.
    has_maker: IndexVec<Vertex, bool>,
}

impl<'a> Callers<'a> {
    pub fn new(heap: &'a Heap<'a>) -> Self {
        let facts = heap.facts;
        let mut passed = Vec::new();
        for (call, function) in heap.points.callees.iter() {
            for argument in facts.written_arguments(call) {
                let parameters = facts.parameters_at(function, argument.position);
                passed.extend(parameters.map(|it| (it, (call, argument.variable))));
            }
        }
        let heirs = facts.objects.iter_enumerated().flat_map(|(heir, object)| {
            let parents = heap.values(object.home).iter().filter(|it| it.is_inherited());
            let is_object = facts.parameter(heir).is_none();
            parents.filter_map(move |it| Some((it.object().filter(|_| is_object)?, heir)))
        });
        let on_this = facts.calls.iter_enumerated().filter(|&(id, call)| {
            call.kind == CallKind::Plain
                && facts.passed_at(id, Position::Receiver).any(|it| heap.is_this(it))
        });
        let flows = heap.flows.iter().filter(|&(from, _)| {
            heap.as_variable(from).is_none_or(|it| heap.is_potent(it) || heap.is_unknown(it))
        });
        let results = facts.calls.iter_enumerated().filter_map(|(id, it)| Some((it.result?, id)));
        let mut callers = Self {
            heap,
            passed: Groups::new(passed),
            heirs: heirs.collect(),
            all: Groups::default(),
            agreed: Marked::default(),
            foreign: Groups::default(),
            sources: flows.map(|(from, to)| (to, from)).collect(),
            bases: heap
                .index
                .loads
                .iter()
                .map(|(base, id)| (facts.loads[id].target, base))
                .collect(),
            makers: results.filter(|it| !heap.callees(it.1).is_empty()).collect(),
            parent_calls: on_this.map(|(id, call)| (call.site.code, id)).collect(),
            has_maker: vec![false; heap.vertices() as usize].into(),
        };
        callers.merge_arguments();
        // A dependency's instances are not told apart.
        if heap.index.is_project {
            callers.mark_made();
        }
        callers
    }

    fn mark_made(&mut self) {
        let (heap, mut pending) = (self.heap, Vec::new());
        pending.extend(self.makers.iter().map(|it| Vertex::from(it.0)));
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut self.has_maker[vertex], true) {
                let flows = heap.flows.get(vertex).iter();
                pending.extend(flows.filter(|&&to| self.sources.get(to).len() == 1));
                let loads = heap.as_variable(vertex).map_or(&[][..], |it| heap.index.loads.get(it));
                pending.extend(loads.iter().map(|&it| Vertex::from(heap.facts.loads[it].target)));
            }
        }
    }

    pub fn has_maker(&self, variable: Variable) -> bool {
        self.has_maker[Vertex::from(variable)]
    }

    /// Whether one of the unit's functions gives it.
    pub fn is_result(&self, variable: Variable) -> bool {
        !self.makers.get(variable).is_empty()
    }

    fn merge_arguments(&mut self) {
        let (heap, index) = (self.heap, self.heap.index);
        let mut all = Vec::from_iter(self.passed.iter().map(|(parameter, it)| (parameter, it.1)));
        for this in heap.facts.code.iter().filter_map(|it| it.receiver) {
            let usual = heap.values(index.home(this)).iter().filter(|it| !it.is_inherited());
            for object in usual.filter_map(|it| it.object()) {
                all.extend(
                    self.heirs
                        .get(object)
                        .iter()
                        .chain([&object])
                        .map(|&it| (this, index.home(it))),
                );
            }
        }
        self.all = Groups::new(all);
        self.agreed = heap
            .facts
            .objects
            .indices()
            .filter(|&it| self.have_common_value(self.all.get(it)))
            .collect();
        let foreign =
            self.all.iter().filter(|it| heap.is_potent(it.1)).flat_map(|(parameter, argument)| {
                let values =
                    heap.values(argument).iter().filter(|&&it| heap.world.has_authority(it));
                values.map(move |it| (parameter, (it.bare(), argument)))
            });
        let mut foreign = crate::support::groups::sorted(foreign, |it| it);
        foreign.dedup_by_key(|it| (it.0, it.1.0));
        self.foreign = Groups::new(foreign);
    }

    pub fn all(&self, parameter: ObjectId) -> &[Variable] {
        self.all.get(parameter)
    }

    /// It is a guess that a call passes what another one does, unless they agree.
    pub fn guess(&self, parameter: ObjectId) -> Option<Guess> {
        (!self.agreed.contains(parameter)).then_some(Guess::Callers)
    }

    fn have_common_value(&self, arguments: &[Variable]) -> bool {
        let Some((&first, others)) = arguments.split_first() else { return true };
        let is_common = |value: &Value| {
            (value.is_foreign() || !value.is_inherited())
                && self.heap.index.taints(*value)
                && others.iter().all(|&it| self.heap.can_hold(it.into(), value.bare()))
        };
        others.is_empty() || self.heap.values(first).iter().any(is_common)
    }

    /// The call of `function` that made what `variable` holds, if it can be only one:
    /// `new Accounts(repo)` for `accounts`, or `make(repo)` for `const { register } = make(repo)`.
    pub fn binder(&self, variable: Variable, function: CodeId) -> Option<CallId> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let earlier = |origin: Origin| {
            let mut next = SmallVec::<[Origin; 4]>::new();
            match origin {
                Origin::Vertex(vertex) if self.has_maker[vertex] => {
                    let variable = heap.as_variable(vertex);
                    if let Some(&[call]) = variable.map(|it| self.makers.get(it)) {
                        return SmallVec::from_iter([Origin::Call(call)]);
                    }
                    if let &[source] = self.sources.get(vertex) {
                        next.push(Origin::Vertex(source));
                    }
                    let bases = variable.map_or(&[][..], |it| self.bases.get(it));
                    next.extend(bases.iter().map(|&it| Origin::Vertex(it.into())));
                }
                Origin::Vertex(_) => {}
                Origin::Call(call) => {
                    if let &[callee] = heap.callees(call) {
                        next.extend(facts.code[callee].result.map(|it| Origin::Vertex(it.into())));
                    }
                    let parents =
                        heap.callees(call).iter().flat_map(|&it| self.parent_calls.get(it));
                    next.extend(parents.map(|&it| Origin::Call(it)));
                    next.push(Origin::Vertex(facts.calls[call].callee.into()));
                }
            }
            next
        };
        let binds = |origin: Origin| match origin {
            Origin::Call(call) if heap.points.callees.contains(call, function) => Some(call),
            _ => None,
        };
        let call = reachable([Origin::Vertex(variable.into())], earlier).find_map(binds)?;
        self.gives_fresh(call, function).then_some(call)
    }

    /// Whether the call cannot give what an earlier one made, as `return cached ??= make(x)` does.
    fn gives_fresh(&self, call: CallId, function: CodeId) -> bool {
        let facts = self.heap.facts;
        let Some(result) = facts.code[function].result else {
            return facts.calls[call].kind != CallKind::Method;
        };
        self.sources_up_to_calls(result).all(|it| self.confines(function, it))
    }

    /// Whether an earlier call of the parameter's function can have left what is in the variable.
    pub fn can_be_earlier(&self, parameter: ObjectId, variable: Variable) -> bool {
        let (heap, function) = (self.heap, self.heap.owner(parameter));
        let gives_fresh =
            |&call: &CallId| heap.callees(call).iter().all(|&it| self.gives_fresh(call, it));
        let is_fresh =
            |it| self.confines(function, it) && self.makers_of(it).iter().all(gives_fresh);
        !heap.is_receiver(parameter) && !self.sources_up_to_calls(variable).all(is_fresh)
    }

    fn sources_up_to_calls(&self, variable: Variable) -> impl Iterator<Item = Vertex> {
        let earlier = |it| if self.makers_of(it).is_empty() { self.sources.get(it) } else { &[] };
        reachable([Vertex::from(variable)], move |it| earlier(it).iter().copied())
    }

    fn makers_of(&self, vertex: Vertex) -> &[CallId] {
        self.heap.as_variable(vertex).map_or(&[], |it| self.makers.get(it))
    }

    fn confines(&self, function: CodeId, vertex: Vertex) -> bool {
        self.heap.as_variable(vertex).is_some_and(|it| self.heap.nesting.confines(function, it))
    }

    /// What the variable is a member or a result of.
    pub fn holders(&self, variable: Variable) -> impl Iterator<Item = Variable> {
        let callees = self.makers.get(variable).iter().map(|&it| self.heap.facts.calls[it].callee);
        self.bases.get(variable).iter().copied().chain(callees)
    }

    /// Whether it is a fresh result that goes only to a function that returns it, as in `patch(clone(fs))`.
    pub fn is_only_handed_through(&self, variable: Variable) -> bool {
        let (heap, index) = (self.heap, self.heap.index);
        let (&[maker], &[(call, position)]) =
            (self.makers.get(variable), index.arguments.get(variable))
        else {
            return false;
        };
        let returns = |&it: &CodeId| heap.points.returned_arguments.contains(it, (position, false));
        index.copies.get(variable).is_empty()
            && !heap.is_unresolved(maker)
            && heap.callees(maker).iter().all(|&it| self.gives_fresh(maker, it))
            && !heap.callees(call).is_empty()
            && heap.callees(call).iter().all(returns)
    }

    /// What a call passes for a parameter. The `this` of a constructor is the call's result.
    pub fn bound(&self, call: CallId, parameter: ObjectId) -> impl Iterator<Item = Variable> {
        let facts = self.heap.facts;
        let positions = facts.parameter(parameter).map(|it| it.1).into_iter();
        positions.flat_map(move |position| facts.supplied_at(call, position))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Vertex(Vertex),
    Call(CallId),
}
