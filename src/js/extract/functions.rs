//! Functions: their parameters, `arguments`, and what they return.

use super::calls::Invocation;
use super::receivers::Home;
use super::{Extractor, Held, Variable};
use crate::js::fields::SENT;
use crate::js::old::facts::{ONWARD, Origin, ScopeId, ScopeKind, SlotId, ValueId};
use crate::js::program::StepKind;
use crate::js::syntax::{Kind, Mark, Node};
use crate::source::Span;

/// A function that is being read.
#[derive(Clone, Copy, Debug)]
pub struct Body {
    pub value: ValueId,
    pub scope: ScopeId,
    /// An arrow sees the `this` and `arguments` around it.
    pub is_arrow: bool,
    /// What `super(…)` calls, and what `super.x` reads from.
    pub parent_class: Held,
    pub parent_members: Held,
    returns: Held,
    arguments: Held,
}

impl Extractor<'_> {
    /// Creates the function `node` in `slot`.
    pub fn function(&mut self, node: Node, slot: SlotId, home: Home) {
        let tree = self.tree;
        let name = tree.own_name(node).filter(|_| tree.is(node, Kind::Function));
        if let Some(id) = name.and_then(|name| self.bindings.of(name)) {
            self.variables[id] = Variable::In(slot);
        }
        self.open_function(slot, Some(node), self.span(node), self.name_of(node));
        self.function_body(node);
        let scope = self.close_function();
        self.find_receiver(node, slot, scope, home);
    }

    pub fn function_at_home(&mut self, node: Node, home: Home) -> SlotId {
        let slot = self.slot();
        self.function(node, slot, home);
        slot
    }

    pub fn open_function(&mut self, slot: SlotId, node: Option<Node>, span: Span, name: String) {
        let value = self.create(slot, Origin::Function(slot, self.out.layout.scopes.next_id()));
        let scope = self.open_scope(ScopeKind::Function(value), node, span, name);
        let is_arrow = node.is_none_or(|node| self.tree.is(node, Kind::Arrow));
        let (parent_class, parent_members, returns, arguments) = (None, None, None, None);
        self.bodies.push(Body {
            value,
            scope,
            is_arrow,
            parent_class,
            parent_members,
            returns,
            arguments,
        });
    }

    pub fn close_function(&mut self) -> ScopeId {
        let scope = self.scope();
        self.bodies.pop();
        self.open.pop();
        scope
    }

    /// A function that the source does not spell out, with `body` as its code.
    pub fn synthetic(&mut self, span: Span, body: impl FnOnce(&mut Self)) -> SlotId {
        let slot = self.slot();
        self.open_function(slot, None, span, String::new());
        body(self);
        self.close_function();
        slot
    }

    pub fn function_body(&mut self, node: Node) {
        let tree = self.tree;
        // TypeScript can give `this` a type as if it were the first parameter.
        let is_real =
            |&pattern: &Node| tree.first(pattern).is_none_or(|inner| !tree.is(inner, Kind::This));
        for (position, pattern) in (0..).zip(tree.parameters(node).filter(is_real)) {
            self.declare_parameter(position, pattern);
        }
        match tree.last(node) {
            Some(body) if tree.is(body, Kind::Block) => self.run(body),
            Some(body) if tree.is(node, Kind::Arrow) => {
                let value = self.value(body);
                self.give_back(value, self.span(body));
            }
            _ => {}
        }
    }

    fn declare_parameter(&mut self, position: u32, pattern: Node) {
        let tree = self.tree;
        let inner = if tree.is(pattern, Kind::Default) {
            tree.parts(pattern).next().unwrap_or(pattern)
        } else {
            pattern
        };
        tree.children(pattern)
            .filter(|&part| tree.is(part, Kind::Decorator))
            .for_each(|part| self.run(part));
        if let Some(id) = self.bindings.of(inner).filter(|_| tree.is(inner, Kind::Identifier)) {
            let is_field = self.is_field_parameter(pattern);
            let default = tree.parts(pattern).nth(1).and_then(|default| self.value(default));
            if self.bindings.all[id].reads.is_empty() && !is_field {
                return;
            }
            let variable = self.variable(id);
            self.take_parameter(position, variable);
            self.step(variable, None, StepKind::Receives, self.span(inner));
            self.bind(inner, default);
            if is_field {
                let (this, field) = (self.this(), self.out.fields.id(&tree.name(inner)));
                self.store(this, field, Some(variable), self.span(inner));
            }
            return;
        }
        let is_rest = tree.is(inner, Kind::Spread);
        let slot = self.parameter(if is_rest { ONWARD + position } else { position });
        self.step(slot, None, StepKind::Receives, self.span(inner));
        let value = if is_rest { self.array_of(Some(slot)) } else { slot };
        self.bind(pattern, Some(value));
    }

    /// Passes the arguments of an open function on in order, from its position `from` to `to`.
    pub fn forward(&mut self, mut call: Invocation, body: usize, from: u32, to: u32) -> Invocation {
        let Body { value, scope, .. } = self.bodies[body];
        for offset in [0, 1, 2, ONWARD + 3] {
            let slot = self.slot_in(scope);
            self.out.facts.parameters.push((value, from + offset, slot));
            call = call.with(to + offset, Some(self.local(slot)));
        }
        call
    }

    /// The open function, and the first position, of which `list` is the unchanged arguments.
    pub fn as_own_arguments(&self, list: Node) -> Option<(usize, u32)> {
        let tree = self.tree;
        let Some(id) = self.bindings.of(list) else {
            let body = self.bodies.iter().rposition(|body| !body.is_arrow);
            return body.zip((tree.text(list) == "arguments").then_some(0));
        };
        let binding = &self.bindings.all[id];
        let &[name] = &*binding.writes else { return None };
        let rest = Some(tree.parent(name)).filter(|&rest| tree.is(rest, Kind::Spread))?;
        let list = [tree.parent(rest), tree.parent(tree.parent(rest))]
            .into_iter()
            .find(|&it| tree.is(it, Kind::Parameters))?;
        let is_passed_on = |&read: &Node| {
            let is_applied = tree
                .as_argument(read)
                .and_then(|(call, _)| tree.member(tree.first(call)?))
                .is_some_and(|(_, name)| name == "apply");
            is_applied || tree.is(tree.parent(read), Kind::Spread)
        };
        let scope = self.open.iter().find(|(_, covers)| *covers == Some(tree.parent(list)))?.0;
        let body = self.bodies.iter().position(|body| body.scope == scope)?;
        let is_direct = tree.parent(rest) == list || tree.is(tree.parent(rest), Kind::Default);
        (is_direct && binding.reads.iter().all(is_passed_on))
            .then(|| (body, tree.children(list).count() as u32 - 1))
    }

    pub fn parameter(&mut self, position: u32) -> SlotId {
        let slot = self.slot();
        self.take_parameter(position, slot);
        slot
    }

    fn take_parameter(&mut self, position: u32, slot: SlotId) {
        self.out
            .facts
            .parameters
            .extend(self.bodies.last().map(|body| (body.value, position, slot)));
    }

    pub fn give_back(&mut self, value: Held, span: Span) {
        let (Some(body), Some(_)) = (self.bodies.last_mut(), value) else { return };
        let returns = *body.returns.get_or_insert_with(|| {
            let slot = self.out.layout.slots.push(body.scope);
            self.out.facts.returns.push((body.value, slot));
            slot
        });
        self.copy(value, returns);
        self.step(returns, value, StepKind::Returns, span);
    }

    /// `yield x` gives what `next` is passed, which is `x` again where it stands for `await`.
    pub fn suspend(&mut self, node: Node) -> Held {
        let value = self.tree.first(node).and_then(|operand| self.value(operand));
        self.run_iterator(value.filter(|_| self.tree.has(node, Mark::Star)), self.span(node));
        let generator =
            if self.tree.has(node, Mark::Star) { value } else { Some(self.array_of(value)) };
        self.give_back(generator, self.span(node));
        let sent = self.named(generator, SENT);
        self.either(value, sent)
    }

    pub fn arguments_object(&mut self) -> Held {
        let Some(at) = self.bodies.iter().rposition(|body| !body.is_arrow) else {
            return self.wrapper_arguments();
        };
        let Body { value, scope, arguments, .. } = self.bodies[at];
        let array = arguments.unwrap_or_else(|| {
            self.open.push((scope, None));
            let items = self.slot();
            self.out.facts.parameters.push((value, ONWARD, items));
            let array = self.array_of(Some(items));
            self.open.pop();
            *self.bodies[at].arguments.insert(array)
        });
        Some(self.local(array))
    }
}
