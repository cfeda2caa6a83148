//! Functions: their parameters, `this`, `arguments` and what they return.

use super::calls::Invocation;
use super::{Extractor, Held, Variable};
use crate::facts::{FieldId, ONWARD, Origin, RECEIVER, ScopeId, ScopeKind, SlotId, ValueId};
use crate::js::fields::{CONSTRUCTOR, PROTOTYPE, SENT};
use crate::js::program::StepKind;
use crate::js::syntax::{Kind, Mark, Node};
use crate::source::Span;

/// What `this` is in a function when no call says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// It stands alone, and may be a constructor.
    Unknown,
    /// It is a member of this object, which may be a prototype.
    Object(SlotId),
    /// It is a member of the prototype of a constructor in the same file.
    Prototype(SlotId),
    Exactly(SlotId),
}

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
        let name = tree
            .first(node)
            .filter(|&name| tree.is(node, Kind::Function) && tree.is(name, Kind::Identifier));
        if let Some(id) = name.and_then(|name| self.bindings.of(name)) {
            self.variables[id] = Variable::In(slot);
        }
        self.open_function(slot, Some(node), self.span(node), self.name_of(node));
        self.function_body(node);
        let scope = self.close_function();
        let uses_this = self.out.layout.scopes[scope].receiver.is_some();
        let is_class_like = self.out.code[scope]
            .name
            .rsplit('.')
            .next()
            .is_some_and(|name| name.starts_with(char::is_uppercase));
        let can_construct = matches!(tree.kind(node), Kind::Function | Kind::FunctionDeclaration);
        if can_construct
            && (home == Home::Unknown && uses_this || is_class_like || self.has_prototype(node))
        {
            let typical = self.make_constructor(slot);
            self.settle(scope, Home::Exactly(typical));
            self.out.layout.scopes[scope].has_typical = true;
        }
        self.settle(scope, home);
        if uses_this && home == Home::Unknown && self.is_called_bare(node) {
            let global = self.global_object();
            self.settle(scope, Home::Exactly(global));
        }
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
        let generator =
            if self.tree.has(node, Mark::Star) { value } else { Some(self.array_of(value)) };
        self.give_back(generator, self.span(node));
        let sent = self.named(generator, SENT);
        self.either(value, sent)
    }

    pub fn this(&mut self) -> Held {
        let slot = match self.bodies.iter().rev().find(|body| !body.is_arrow) {
            Some(&Body { value, scope, .. }) => {
                self.out.layout.scopes[scope].receiver.unwrap_or_else(|| {
                    let slot = self.slot_in(scope);
                    self.out.facts.parameters.push((value, RECEIVER, slot));
                    *self.out.layout.scopes[scope].receiver.insert(slot)
                })
            }
            None => self.file.first_exports.filter(|_| !self.bindings.is_module)?,
        };
        Some(self.local(slot))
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

    /// Gives a function a prototype, and returns the slot of its typical instance.
    fn make_constructor(&mut self, function: SlotId) -> SlotId {
        let (first, typical) = (self.slot(), self.new_object());
        let value = self.create(first, Origin::Object(first));
        self.out.facts.prototypes.push(value);
        self.link(function, PROTOTYPE, Some(first));
        self.link(first, CONSTRUCTOR, Some(function));
        // The prototype is often replaced.
        let prototype = self.lookup(function, PROTOTYPE);
        self.link(typical, FieldId::PARENT, Some(prototype));
        self.link(prototype, FieldId::TYPICAL, Some(typical));
        self.lookup(prototype, FieldId::TYPICAL)
    }

    /// Says what `this` is in a function that has just been read.
    pub fn settle(&mut self, scope: ScopeId, home: Home) {
        let Some(receiver) = self.out.layout.scopes[scope].receiver else { return };
        let homes = match home {
            Home::Unknown => [None, None],
            Home::Object(object) => [Some(object), Some(self.lookup(object, FieldId::TYPICAL))],
            Home::Prototype(prototype) => [Some(self.lookup(prototype, FieldId::TYPICAL)), None],
            Home::Exactly(slot) => [Some(slot), None],
        };
        for slot in homes.into_iter().flatten() {
            let slot = self.original(slot);
            self.out.facts.captures.push((slot, receiver));
            self.out.layout.scopes[scope].home.get_or_insert(slot);
        }
    }

    /// The home of a function that is stored on `object`.
    pub fn home_on(&self, object: Node, slot: SlotId) -> Home {
        let class = self.tree.member(object).filter(|(_, name)| name == "prototype");
        let definition =
            class.and_then(|(class, _)| self.constants.only_value(self.bindings.of(class)?));
        let is_local = definition.is_some_and(|it| self.tree.is_function(it));
        if is_local { Home::Prototype(slot) } else { Home::Object(slot) }
    }

    /// The variable that a function is declared as or first assigned to.
    fn variable_for(&self, function: Node) -> Option<Node> {
        let (tree, owner) = (self.tree, self.tree.parent(function));
        let is_assigned = matches!(tree.kind(owner), Kind::Declarator | Kind::Assign);
        let name = tree.first(if is_assigned && !tree.is(function, Kind::FunctionDeclaration) {
            owner
        } else {
            function
        });
        name.filter(|&name| {
            tree.is(name, Kind::Identifier) && (is_assigned || !tree.is(function, Kind::Arrow))
        })
    }

    fn reads_of(&self, function: Node) -> &[Node] {
        let id = self.variable_for(function).and_then(|name| self.bindings.of(name));
        id.map_or(&[], |id| &self.bindings.all[id].reads)
    }

    fn has_prototype(&self, function: Node) -> bool {
        let is_prototype = |&read: &Node| {
            self.tree.member(self.tree.parent(read)).is_some_and(|(_, name)| name == "prototype")
        };
        self.reads_of(function).iter().take(64).any(is_prototype)
    }

    /// Sloppy code that is called on nothing has the global object as `this`.
    fn is_called_bare(&self, function: Node) -> bool {
        let is_bare = |&callee: &Node| {
            self.tree.as_callee(callee).is_some_and(|call| self.tree.is(call, Kind::Call))
        };
        let reads = self.reads_of(function);
        !self.bindings.is_module
            && (is_bare(&function) || !reads.is_empty() && reads.iter().all(is_bare))
    }

    /// `(function () {})()`, also through `call` and `apply`.
    fn is_called_in_place(&self, function: Node) -> bool {
        let parent = self.tree.parent(function);
        let is_applied =
            self.tree.member(parent).is_some_and(|(_, name)| name == "call" || name == "apply");
        self.tree.as_callee(if is_applied { parent } else { function }).is_some()
    }

    pub fn runs_in_place(&self, function: Node) -> bool {
        let method = self
            .tree
            .as_argument(function)
            .and_then(|(call, _)| self.tree.member(self.tree.first(call)?));
        let is_loop =
            method.is_some_and(|(_, name)| matches!(&*name, "forEach" | "map" | "reduce"));
        is_loop || self.is_called_in_place(function) || self.is_module_body(function)
    }

    /// The factory of a UMD wrapper, or a module in a bundle.
    fn is_module_body(&self, function: Node) -> bool {
        let tree = self.tree;
        let is_factory = tree
            .as_argument(function)
            .and_then(|(call, _)| tree.first(call))
            .is_some_and(|callee| tree.is_function(callee));
        let takes_exports =
            tree.parameters(function).take(3).any(|name| tree.text(name).starts_with("exports"));
        let wrapper = tree
            .as_argument(function)
            .and_then(|(call, _)| self.constants.only_value(self.bindings.of(tree.first(call)?)?));
        let is_wrapped = wrapper
            .is_some_and(|it| tree.text(it).len() < 400 && tree.text(it).contains("exports"));
        is_factory || is_wrapped || takes_exports || self.bundles.is_module(function)
    }

    /// What reports call a function or a class.
    pub fn name_of(&self, node: Node) -> String {
        let (tree, owner) = (self.tree, self.tree.parent(node));
        let own = tree.parts(node).next().filter(|_| !tree.is(node, Kind::Arrow));
        let own = own.filter(|&name| {
            matches!(tree.kind(name), Kind::Identifier | Kind::Name | Kind::String)
        });
        let given = match tree.kind(owner) {
            Kind::Declarator | Kind::Pair | Kind::Field | Kind::Assign => tree.parts(owner).next(),
            _ => None,
        };
        // A minifier leaves the names of members alone.
        let member = given.filter(|&target| {
            !tree.is(target, Kind::Identifier) && tree.text(target) != "module.exports"
        });
        let Some(name) = member.or(own).or(given).filter(|&name| tree.text(name).len() <= 80)
        else {
            return String::new();
        };
        let path = tree.name(name);
        let path = ["module.exports", "exports.", "this.", "."]
            .iter()
            .fold(&*path, |path, start| path.strip_prefix(start).unwrap_or(path));
        let is_plain = path.chars().all(|c| c.is_alphanumeric() || "_$#.-".contains(c));
        let path = if is_plain { path.replace(".prototype.", ".") } else { String::new() };
        let body = if tree.is(node, Kind::Method) { owner } else { tree.parent(owner) };
        let class = Some(body)
            .filter(|&body| tree.is(body, Kind::ClassBody))
            .map(|body| self.name_of(tree.parent(body)));
        match class {
            Some(class) if !class.is_empty() && !path.is_empty() => format!("{class}.{path}"),
            _ => path,
        }
    }
}
