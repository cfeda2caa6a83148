//! The input relations of `rules::escape`: what holds each object, and what each holds.

use super::callers::Callers;
use super::heap::Heap;
use crate::analysis::CodeId;
use crate::js::facts::{CallId, ObjectId, ObjectKind, Position, Variable};
use crate::js::model::Role;
use crate::js::names::Key;
use crate::js::paths::Path;
use crate::js::rules::escape::Escape;
use crate::js::rules::latent::Vertex;
use crate::js::rules::openness;
use crate::js::rules::origins::Origins;
use crate::js::summary::{Input, Phase};
use crate::js::value::{Referent, Value};
use crate::support::arrays::Marked;
use crate::support::groups::{Groups, reachable, rows_with};

pub struct Lifetimes<'a> {
    pub heap: &'a Heap<'a>,
    pub callers: &'a Callers<'a>,
    pub origins: &'a Origins,
    /// The parameters of enclosing functions that each closure may use.
    pub captured: Groups<CodeId, ObjectId>,
    /// The paths that are in a variable or a field which code outside their function can read.
    pub kept: Vec<(Vertex, Path)>,
    /// The loads that can read a path out of a field after the call that stored it: each as the field, or a
    /// closure's result, and the variable. A method's `this.repo` is none of them.
    pub kept_loads: Vec<(Vertex, Variable)>,
    /// The arguments around which a dependency's function returns a wrapper.
    pub wrapped_by_dependencies: Vec<(CallId, Variable)>,
}

impl<'a> Lifetimes<'a> {
    pub fn new(heap: &'a Heap<'a>, callers: &'a Callers<'a>, origins: &'a Origins) -> Self {
        let mut it = Self {
            heap,
            callers,
            origins,
            captured: super::input_flow::captured(heap, &origins.paths),
            kept: Vec::new(),
            kept_loads: Vec::new(),
            wrapped_by_dependencies: wrapped_by_dependencies(heap),
        };
        it.kept = origins.paths.iter().filter(|&(vertex, path)| it.is_kept(vertex, path)).collect();
        it
    }

    fn function(&self, object: ObjectId) -> Option<CodeId> {
        self.heap.index.function(object.into())
    }

    pub fn captured_by(&self, object: ObjectId) -> &[ObjectId] {
        self.function(object).map_or(&[], |it| self.captured.get(it))
    }

    /// The closures that their functions return.
    pub fn wrappers(&self) -> impl Iterator<Item = ObjectId> {
        let code = self.heap.facts.code.iter_enumerated();
        code.filter(|it| self.heap.is_returned[it.0]).filter_map(|it| it.1.function)
    }

    pub fn is_wrapper_of(&self, closure: ObjectId, root: ObjectId) -> bool {
        self.function(closure).is_some_and(|it| self.heap.wraps(it, root))
    }

    /// The objects that are made at a top level, or that code outside their function gets hold of.
    /// To return a wrapper does not count, since each call is told apart.
    pub fn held_outside(&self) -> Vec<ObjectId> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let is_wrapper = |object| self.is_wrapper(object);
        let stored = facts
            .stores
            .iter()
            .filter_map(|it| it.source)
            .chain(facts.members.iter().filter(|it| it.1 != Key::CONSTRUCTOR).map(|it| it.2));
        let stored = Marked::from_iter(stored);
        let mut found = Vec::new();
        for (id, object) in facts.objects.iter_enumerated() {
            let is_shared =
                matches!(object.kind, ObjectKind::Parameter(..) | ObjectKind::Prototype(_));
            let leaves =
                |it: Variable| !heap.nesting.confines(object.code, it) || stored.contains(it);
            let copies = |it: Variable| heap.index.copies.get(it).iter().copied();
            let is_out = is_shared
                || facts.code[object.code].is_top_level
                || is_wrapper(id) && reachable([object.home], copies).any(leaves);
            found.extend(is_out.then_some(id));
        }
        for (variable, value) in heap.points.holds.iter() {
            let is_out = |&it: &ObjectId| {
                let code = facts.objects[it].code;
                let is_result = facts.code[code].result == Some(variable);
                (is_result || !heap.nesting.confines(code, variable)) && !is_wrapper(it)
            };
            found.extend(value.object().filter(is_out));
        }
        // No load finds the paths in an object that points-to drops.
        let read = Marked::from_iter(heap.index.loads.iter().flat_map(|it| heap.objects(it.0)));
        let dropped = heap.dropped.iter();
        let dropped =
            dropped.filter(|it| heap.as_field(it.at).is_none_or(|it| read.contains(it.0)));
        found.extend(dropped.filter_map(|it| it.value.object()));
        for field in (facts.variables..heap.vertices()).map(Vertex) {
            let Some((holder, _)) = heap.as_field(field) else { continue };
            let code = facts.objects[holder].code;
            let stored = heap.values_at(field).iter().filter_map(|it| it.object());
            found.extend(stored.filter(|&it| {
                !heap.nesting.encloses(facts.objects[it].code, code) && !is_wrapper(it)
            }));
        }
        found
    }

    pub fn objects_in(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        let heap = self.heap;
        let stored = heap
            .fields(object)
            .filter(|it| it.0 != Key::CONSTRUCTOR)
            .flat_map(|it| self.callers.sources.get(it.1))
            .copied();
        let values = heap.slots(object).chain(stored).flat_map(|it| heap.values_at(it));
        values.filter_map(|it| it.object()).filter(|&it| !self.is_wrapper(it))
    }

    /// A wrapper that its function has returned carries its own effects, wherever it is passed.
    pub fn objects_passed(&self, argument: Variable) -> impl Iterator<Item = ObjectId> {
        let heap = self.heap;
        heap.objects(argument).filter(move |&it| {
            !self.is_wrapper(it) || heap.nesting.confines(heap.facts.objects[it].code, argument)
        })
    }

    fn is_wrapper(&self, object: ObjectId) -> bool {
        self.function(object).is_some_and(|it| self.heap.is_returned[it])
    }

    /// The roots of the paths that an object contains, or that it returns and does not own.
    pub fn roots_in(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        self.heap.slots(object).flat_map(|it| self.left_in(it)).map(|it| it.root)
    }

    /// The paths that a field or a result has from other calls than the one that reads it.
    pub fn left_in(&self, slot: Vertex) -> impl Iterator<Item = Path> {
        let (heap, function) = (self.heap, self.heap.result_of(slot));
        self.origins.of(slot).iter().copied().filter(move |path| {
            function.is_none_or(|it| it != heap.owner(path.root) && !heap.wraps(it, path.root))
        })
    }

    /// Whether code outside the path's function can read the variable or field.
    pub fn is_kept(&self, vertex: Vertex, path: Path) -> bool {
        let (heap, owner) = (self.heap, self.heap.owner(path.root));
        match (heap.as_variable(vertex), heap.as_field(vertex)) {
            (Some(variable), _) => !heap.nesting.confines(owner, variable),
            (_, field) => {
                field.is_some_and(|it| !heap.nesting.encloses(owner, heap.facts.objects[it.0].code))
            }
        }
    }

    /// The paths that outlive their call, each with the variable, field or result that it is left in.
    pub fn outliving(&self, escape: &Escape) -> Vec<(Vertex, Path)> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut found = self.kept.clone();
        let is_exposed = |&it: &ObjectId| escape.escaping.contains(it) || self.is_wrapper(it);
        for slot in facts.objects.indices().filter(is_exposed).flat_map(|it| heap.slots(it)) {
            found.extend(
                self.left_in(slot).filter(|&it| !self.is_kept(slot, it)).map(|it| (slot, it)),
            );
        }
        found.sort_unstable_by(|one, other| {
            let by_text = || one.1.steps.compare(other.1.steps, heap.world.names);
            (one.0, one.1.root).cmp(&(other.0, other.1.root)).then_with(by_text)
        });
        found
    }

    pub fn find_kept_loads(&mut self, outliving: &[(Vertex, Path)]) {
        let heap = self.heap;
        // A function can also read what an earlier call of itself has left.
        let is_earlier = |slot: Vertex, target: Variable, path: Path| {
            rows_with(outliving, slot, |it| it.0).iter().any(|it| it.1 == path)
                && self.callers.holders(target).any(|it| self.callers.can_be_earlier(path.root, it))
        };
        let slots = (0..heap.vertices()).map(Vertex).filter(|&it| {
            !self.origins.of(it).is_empty()
                && (heap.as_field(it).is_some() || heap.result_of(it).is_some())
        });
        let loads = slots.flat_map(|slot| {
            heap.flows.get(slot).iter().filter_map(move |&it| Some((slot, heap.as_variable(it)?)))
        });
        let kept = loads.filter(|&(slot, target)| {
            let is_kept = |&path: &Path| match self.is_kept(target.into(), path) {
                true => heap.as_field(slot).is_some(),
                false => is_earlier(slot, target, path),
            };
            !heap.is_part_of_this[target] && self.origins.of(slot).iter().any(is_kept)
        });
        self.kept_loads = kept.collect();
    }

    /// Whether a built-in is in the vertex only because a caller passed it, and a path stands for it
    /// there. `require` stays, since its result is followed by points-to; and so does all in a dependency,
    /// whose callers are told apart less.
    pub fn is_callers(&self, vertex: Vertex, value: Value) -> bool {
        let is_followed =
            |path: &Path| self.heap.as_variable(vertex).is_none() || !self.is_kept(vertex, *path);
        value.is_handed()
            && self.heap.index.is_project
            && self.origins.of(vertex).iter().any(is_followed)
            && self.heap.world.builtin(value).is_some_and(|it| it.role != Some(Role::Require))
    }

    /// Marks what gets latent effects from callers: the variables that keep an input, and the results
    /// that are a part of an argument or a wrapper around one. Gives what can be an input that was kept.
    pub fn mark_open(&self, escape: &Escape, outliving: &[(Vertex, Path)]) -> Marked<Vertex> {
        let (heap, facts) = (self.heap, self.heap.facts);
        let kept = self.kept.iter().filter(|it| heap.as_variable(it.0).is_some());
        let (mut seeds, mut flows) = (Vec::from_iter(kept.map(|it| it.0)), Vec::new());
        seeds.extend(self.kept_loads.iter().map(|it| Vertex::from(it.1)));
        let mut derive = |call: CallId, argument: Variable, is_kept: bool| {
            if let Some(result) = heap.index.result(call).map(Vertex::from) {
                seeds.extend((is_kept || heap.is_potent(argument)).then_some(result));
                flows.push((Vertex::from(argument), result));
            }
        };
        let own =
            self.callers.passed.iter().filter(|it| escape.wrapped.contains(it.0)).map(|it| it.1);
        for (call, argument) in own.chain(self.wrapped_by_dependencies.iter().copied()) {
            derive(
                call,
                argument,
                self.origins.of(argument).iter().any(|it| !self.hands_back(call, it.root)),
            );
        }
        for (id, call) in facts.calls.iter_enumerated() {
            let own = heap.callees(id).iter().flat_map(|&it| facts.parameters(it));
            let own = own.filter(|it| self.origins.returns.contains_key(&it.0)).map(|it| it.1);
            let foreign = heap.values(call.callee).iter().flat_map(|&callee| {
                let returns = move |id| matches!(callee.referent(), Referent::Export(unit, _) if !heap.world.summaries(unit).returns(id).is_empty());
                heap.world.parameters(callee).filter(move |it| returns(it.id)).map(|it| it.position)
            });
            for position in own.chain(foreign) {
                let is_supplied =
                    |it: &Variable| position != Position::Receiver || !heap.is_only_this(*it);
                facts
                    .passed_at(id, position)
                    .filter(is_supplied)
                    .for_each(|it| derive(id, it, false));
            }
        }
        for load in
            heap.index.loads.iter().map(|it| &facts.loads[it.1]).filter(|it| it.key == Key::ANY)
        {
            flows.extend(heap.computed_fields(load).map(|it| (it, load.target.into())));
        }
        let flows = Groups::new(flows);
        heap.set_open(seeds, &flows);
        let outliving = outliving.iter().filter(|it| !heap.is_receiver(it.1.root));
        let gives_kept = |&it: &Value| heap.world.node(it).is_some_and(|it| it.gives_kept);
        let calls = facts.calls.iter().filter(|it| heap.values(it.callee).iter().any(gives_kept));
        let kept = outliving.map(|it| it.0).chain(calls.filter_map(|it| Some(it.result?.into())));
        openness::solve(heap, kept.collect(), &flows).itself
    }

    /// Whether the parameter's own function makes the call, and only returns its result.
    pub fn hands_back(&self, call: CallId, root: ObjectId) -> bool {
        let (heap, index, owner) = (self.heap, self.heap.index, self.heap.owner(root));
        let is_only_returned = |it: Variable| {
            index.copies.get(it) == heap.facts.code[owner].result.as_slice()
                && index.calls.get(it).is_empty()
                && index.members.get(it).is_empty()
                && !index.is_operand[it]
        };
        heap.facts.calls[call].site.code == owner
            && index.result(call).is_some_and(is_only_returned)
    }
}

fn wrapped_by_dependencies(heap: &Heap) -> Vec<(CallId, Variable)> {
    let (facts, mut found) = (heap.facts, Vec::new());
    for (id, call) in facts.calls.iter_enumerated().filter(|it| heap.index.result(it.0).is_some()) {
        for &callee in heap.values(call.callee) {
            let Referent::Export(unit, _) = callee.referent() else { continue };
            for parameter in heap.world.parameters(callee) {
                let input = Input { parameter: parameter.id, phase: Phase::Wrapped };
                let is_wrapped = !heap.world.summaries(unit).usage(input).is_empty();
                let passed = facts.passed_at(id, parameter.position).filter(|_| is_wrapped);
                found.extend(passed.map(|it| (id, it)));
            }
        }
    }
    found
}
