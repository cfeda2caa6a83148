//! What `this` is in a function, and which functions are constructors.

use super::functions::Body;
use super::{Extractor, Held};
use crate::js::fields::{CONSTRUCTOR, PROTOTYPE};
use crate::js::old::facts::{FieldId, Origin, RECEIVER, ScopeId, SlotId};
use crate::js::syntax::{Kind, Node};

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

impl Extractor<'_> {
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

    /// Says what `this` is in the function `node`, which has just been read into `slot` as `scope`.
    pub fn find_receiver(&mut self, node: Node, slot: SlotId, scope: ScopeId, home: Home) {
        let tree = self.tree;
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
        let tree = self.tree;
        let is_on_nothing = |member: Node| {
            let is_applied =
                tree.member(member).is_some_and(|(_, name)| name == "call" || name == "apply");
            let is_nothing = |this| matches!(tree.text(this), "null" | "undefined" | "void 0");
            tree.as_callee(member).is_some_and(|call| {
                is_applied && tree.arguments(call).next().is_none_or(is_nothing)
            })
        };
        let is_bare = |&callee: &Node| {
            tree.as_callee(callee).is_some_and(|call| tree.is(call, Kind::Call))
                || is_on_nothing(tree.parent(callee))
        };
        let reads = self.reads_of(function);
        !self.bindings.is_module
            && (is_bare(&function) || !reads.is_empty() && reads.iter().all(is_bare))
    }
}
