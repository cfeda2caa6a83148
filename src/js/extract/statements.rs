//! Statements, declarations and the patterns that they assign to.

use super::receivers::Home;
use super::{Extractor, Held, Variable};
use crate::js::old::facts::{FieldId, SlotId};
use crate::js::program::{StepKind, TouchKind};
use crate::js::syntax::{Kind, Mark, Node};

impl Extractor<'_> {
    pub fn children(&mut self, node: Node) {
        for child in self.tree.children(node) {
            self.run(child);
        }
    }

    pub fn statement(&mut self, node: Node) -> Option<()> {
        let tree = self.tree;
        match tree.kind(node) {
            Kind::Declarator | Kind::ImportAlias => {
                _ = self.assign(tree.first(node)?, tree.child(node, 1)?, false)
            }
            Kind::FunctionDeclaration | Kind::ClassDeclaration => _ = self.declaration(node),
            Kind::Return => {
                let value = self.value(tree.first(node)?);
                self.give_back(value, self.span(node));
            }
            Kind::Throw => {
                let thrown = tree.first(node)?;
                let value = self.evaluate(thrown, !tree.is(thrown, Kind::New));
                self.touch(value, TouchKind::Escape, self.span(node));
            }
            Kind::If if self.is_only_as_main(node) => {
                // What a file does when it is the program is not done when it is loaded.
                tree.children(node).step_by(2).for_each(|part| self.run(part));
                let body = tree.child(node, 1)?;
                self.synthetic(self.span(node), |this| this.run(body));
            }
            Kind::If if self.branches_on_intrinsic(node).is_some() => {
                tree.children(node).step_by(2).for_each(|part| self.run(part));
            }
            Kind::ForEach => self.for_each(node)?,
            Kind::Catch => {
                let pattern = tree.first(node).filter(|&first| !tree.is(first, Kind::Block));
                pattern.into_iter().for_each(|pattern| self.bind(pattern, None));
                self.run(tree.last(node)?);
            }
            Kind::With => {
                let (object, depth) = (self.value(tree.first(node)?), self.withs.len());
                self.withs.extend(object);
                tree.children(node).skip(1).for_each(|body| self.run(body));
                self.withs.truncate(depth);
            }
            Kind::Namespace => self.namespace(node)?,
            Kind::Import => self.import_statement(node)?,
            Kind::Export => self.export_statement(node)?,
            _ => self.children(node),
        }
        Some(())
    }

    /// `if (require.main === module) …`
    fn is_only_as_main(&self, node: Node) -> bool {
        let tree = self.tree;
        let test = tree
            .first(node)
            .filter(|&test| tree.is(test, Kind::Binary) && tree.has(test, Mark::Equals));
        test.is_some_and(|test| {
            let mut sides: Vec<_> = tree.children(test).map(|side| tree.text(side)).collect();
            sides.sort_unstable();
            sides == ["module", "require.main"]
        })
    }

    /// A function or class declaration.
    pub fn declaration(&mut self, node: Node) -> Held {
        let name = self.tree.own_name(node);
        let variable = name.and_then(|name| self.bindings.of(name)).map(|id| self.variable(id));
        let scope = self.scope();
        let slot = variable
            .filter(|&slot| self.out.layout.slots[slot] == scope)
            .unwrap_or_else(|| self.slot());
        if self.tree.is(node, Kind::ClassDeclaration) {
            self.class(node, slot);
        } else {
            self.function(node, slot, Home::Unknown);
        }
        variable.into_iter().for_each(|variable| self.copy(Some(slot), variable));
        Some(slot)
    }

    fn for_each(&mut self, node: Node) -> Option<()> {
        let mut parts: Vec<Node> = self.tree.children(node).collect();
        // A body that is only `break` or `continue` is not in the tree.
        let body = if parts.len() > 2 { parts.pop() } else { None };
        let &[left, ref initial @ .., right] = &parts[..] else {
            self.children(node);
            return None;
        };
        initial.iter().for_each(|&value| _ = self.assign(left, value, false));
        let source = self.value(right);
        if self.tree.has(node, Mark::In) {
            self.touch(source, TouchKind::Read(FieldId::ANY), self.span(right));
            self.bind(left, None);
        } else {
            let item = self.iterate(source, self.span(right));
            self.bind(left, item);
        }
        self.run(body?);
        Some(())
    }

    /// `target = source`, which comes to the value of `source`.
    pub fn assign(&mut self, target: Node, source: Node, is_wanted: bool) -> Held {
        let tree = self.tree;
        match tree.kind(target) {
            Kind::Member | Kind::Index => return self.assign_member(target, source, is_wanted),
            Kind::ArrayPattern if !is_wanted && self.assign_in_order(target, source) => {
                return None;
            }
            _ => {}
        }
        let first_new = self.out.layout.slots.next_id();
        let value = self.value(source);
        let is_new = |slot: SlotId| slot >= first_new && self.original(slot) == slot;
        // A variable with one value needs no slot besides that of the value.
        if let Some(id) = self.bindings.of(target).filter(|_| tree.is(target, Kind::Identifier))
            && self.variables[id] == Variable::Unseen
            && self.bindings.all[id].writes.len() == 1
            && self.withs.is_empty()
            && value.is_none_or(|slot| {
                is_new(slot)
                    && self.scope_of(id) == self.scope()
                    && !matches!(tree.kind(source), Kind::Identifier | Kind::Assign)
            })
        {
            self.variables[id] = value.map_or(Variable::Empty, Variable::In);
            value
                .into_iter()
                .for_each(|slot| self.step(slot, None, StepKind::Binds, self.span(target)));
        } else {
            self.bind(target, value);
        }
        value
    }

    /// `[a, b] = [x, y]` and `[a, b] = await Promise.all([x, y])` keep their items apart.
    fn assign_in_order(&mut self, pattern: Node, source: Node) -> bool {
        let tree = self.tree;
        let mut array = tree.core(source);
        let callee = tree.first(array).filter(|_| tree.is(array, Kind::Call));
        if callee.is_some_and(|callee| tree.text(callee) == "Promise.all") {
            array = tree.arguments(array).next().unwrap_or(array);
        }
        // With as many items on each side and no holes or spreads, positions match.
        let is_plain = |list: Node| {
            let commas = |node: Node| tree.text(node).matches(',').count();
            let between = commas(list) - tree.children(list).map(commas).sum::<usize>();
            let is_trailing = tree.text(list).trim_end_matches(']').trim_end().ends_with(',');
            between + 1 == tree.children(list).count() + usize::from(is_trailing)
                && tree.find(list, Kind::Spread).is_none()
        };
        let fits = tree.is(array, Kind::Array)
            && !tree.is(source, Kind::Sequence)
            && tree.within(array).len() < 1000
            && tree.children(pattern).count() == tree.children(array).count()
            && is_plain(pattern)
            && is_plain(array);
        if fits {
            for (target, item) in tree.children(pattern).zip(tree.children(array)) {
                self.assign(target, item, false);
            }
        }
        fits
    }

    /// Gives a value to a variable, a member, or each part of a pattern.
    pub fn bind(&mut self, target: Node, value: Held) {
        let (tree, span) = (self.tree, self.span(target));
        match tree.kind(target) {
            Kind::Identifier | Kind::Shorthand => self.bind_variable(target, value),
            Kind::Member | Kind::Index => {
                let base = tree.first(target).and_then(|object| self.value(object));
                self.write_member(target, base, value);
            }
            Kind::Default => {
                let mut parts = tree.parts(target);
                let (inner, default) =
                    (parts.next(), parts.next().and_then(|default| self.value(default)));
                let value = self.either(value, default);
                inner.into_iter().for_each(|inner| self.bind(inner, value));
            }
            Kind::ObjectPattern => {
                for part in tree.children(target) {
                    self.bind_property(part, value);
                }
            }
            Kind::ArrayPattern => {
                let item = self.iterate(value, span);
                for part in tree.children(target) {
                    self.bind(part, if tree.is(part, Kind::Spread) { value } else { item });
                }
            }
            Kind::Spread => tree.children(target).for_each(|inner| self.bind(inner, value)),
            _ => self.run(target),
        }
    }

    fn bind_property(&mut self, part: Node, object: Held) {
        let (tree, span) = (self.tree, self.span(part));
        let (key, target) = match tree.kind(part) {
            Kind::Spread => {
                self.touch(object, TouchKind::Read(FieldId::ANY), span);
                let rest = self.new_object();
                self.link(rest, FieldId::PARENT, object);
                return self.bind(part, Some(rest));
            }
            Kind::Pair => (tree.first(part), tree.child(part, 1)),
            Kind::Default => (tree.first(part), Some(part)),
            _ => (Some(part), Some(part)),
        };
        if let (Some(key), Some(target)) = (key, target) {
            let fields = self.fields(key);
            let member = self.read(object, &fields, span, true);
            let pattern = tree.parent(part);
            let is_assigned =
                matches!(tree.kind(tree.parent(pattern)), Kind::Declarator | Kind::Assign);
            let source = tree.child(tree.parent(pattern), 1).filter(|_| is_assigned);
            source.into_iter().for_each(|it| self.read_variable(it, object, &fields, span));
            let function = source.and_then(|source| self.constructor_of(source, &fields, span));
            let value = self.either(member, function);
            self.bind(target, value);
        }
    }

    fn bind_variable(&mut self, name: Node, value: Held) {
        let span = self.span(name);
        let Some(id) = self.bindings.of(name) else {
            let (global, field) = (self.global_object(), self.out.fields.id(&self.tree.name(name)));
            return self.store(Some(global), field, value, span);
        };
        if value.is_some() {
            let variable = self.variable(id);
            self.copy(value, variable);
            self.step(variable, value, StepKind::Binds, span);
        } else if self.variables[id] == Variable::Unseen && self.bindings.all[id].writes.len() == 1
        {
            self.variables[id] = Variable::Empty;
        }
    }
}
