//! Which declaration each identifier means: hoisting, shadowing and block scopes.

use super::bindings::Binding;
use super::{BindingId, Bindings, Given, Kind, Mark, Node, PROGRAM, Tree};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// Finds the variables of a file, and what each identifier in it means.
pub fn resolve(tree: &Tree) -> Bindings {
    let bindings = Bindings::unresolved(tree);
    let directive = tree.first(PROGRAM).and_then(|first| tree.first(first));
    let is_strict =
        bindings.is_module || directive.is_some_and(|text| tree.name(text) == "use strict");
    let (visible, declared, open) = Default::default();
    let mut resolver = Resolver { tree, bindings, visible, declared, open, is_strict };
    resolver.resolve();
    resolver.bindings
}

/// A binding, with the depth of the scope that declares it.
type Declared = (BindingId, usize);

struct Resolver<'a, 't> {
    tree: &'a Tree<'t>,
    bindings: Bindings,
    visible: FxHashMap<Cow<'t, str>, Declared>,
    /// What the declarations of the open scopes hide.
    declared: Vec<(Cow<'t, str>, Option<Declared>)>,
    /// Where each open scope ends, and where its declarations start.
    open: Vec<(Node, usize)>,
    is_strict: bool,
}

impl<'t> Resolver<'_, 't> {
    fn resolve(&mut self) {
        let tree = self.tree;
        for node in tree.within(PROGRAM) {
            while let Some(&(end, start)) = self.open.last()
                && end <= node
            {
                for (name, hidden) in self.declared.drain(start..).rev() {
                    match hidden {
                        Some(binding) => self.visible.insert(name, binding),
                        None => self.visible.remove(&name),
                    };
                }
                self.open.pop();
            }
            self.visit(node);
        }
    }

    fn visit(&mut self, node: Node) {
        let tree = self.tree;
        match tree.kind(node) {
            Kind::Identifier | Kind::Shorthand => self.mention(node),
            Kind::Program => {
                self.enter(node);
                let given = [
                    ("require", Given::Require),
                    ("module", Given::Module),
                    ("exports", Given::Exports),
                ];
                for (name, given) in given {
                    let id = self
                        .bindings
                        .all
                        .push(Binding { given: Some(given), ..Binding::default() });
                    self.visible.insert(Cow::Borrowed(name), (id, 1));
                }
                // `var require` keeps what Node gave; any other declaration replaces it.
                self.hoist(node);
                self.enter(node);
                self.declare_block(node);
            }
            Kind::Function => {
                if let Some(name) = tree.own_name(node) {
                    self.enter(node);
                    self.declare_pattern(name, true);
                    self.mention(name);
                }
                self.open_function(node);
            }
            Kind::Arrow => self.open_function(node),
            // A method's computed name and a declaration's name belong to the scope around it.
            Kind::Parameters
                if matches!(
                    tree.kind(tree.parent(node)),
                    Kind::Method | Kind::FunctionDeclaration
                ) =>
            {
                self.open_function(tree.parent(node));
            }
            Kind::Class => {
                self.enter(node);
                if let Some(name) = tree.own_name(node) {
                    self.declare_pattern(name, true);
                }
            }
            Kind::Block => {
                let owner = tree.parent(node);
                let is_body = tree.is_function(owner);
                if is_body {
                    // Only now: the defaults of parameters do not see the body's variables.
                    self.hoist(node);
                }
                self.enter(node);
                if matches!(tree.kind(owner), Kind::StaticBlock | Kind::Namespace) {
                    self.hoist(node);
                }
                self.declare_block(node);
            }
            Kind::With => self.bindings.has_with = true,
            Kind::For => {
                self.enter(node);
                self.declare_block(node);
            }
            Kind::ForEach | Kind::Catch => {
                self.enter(node);
                match tree.first(node).filter(|&first| !tree.is(first, Kind::Block)) {
                    Some(left) if tree.has(node, Mark::Lexical) || tree.is(node, Kind::Catch) => {
                        self.declare_pattern(left, true);
                    }
                    Some(left) => {
                        self.targets(left, &mut |resolver, target| resolver.write(target))
                    }
                    None => {}
                }
            }
            Kind::Assign | Kind::Augment | Kind::Update => {
                if let Some(left) = tree.first(node) {
                    self.targets(left, &mut |resolver, target| resolver.write(target));
                }
            }
            _ => {}
        }
    }

    fn open_function(&mut self, function: Node) {
        self.enter(function);
        for parameter in self.tree.parameters(function) {
            self.declare_pattern(parameter, true);
        }
    }

    fn enter(&mut self, node: Node) {
        self.open.push((self.tree.after(node), self.declared.len()));
    }

    /// Declares the `var`s of a body, wherever in it they stand.
    fn hoist(&mut self, body: Node) {
        let tree = self.tree;
        let mut node = Node(body.0 + 1);
        while node < tree.after(body) {
            match tree.kind(node) {
                Kind::Declaration if tree.has(node, Mark::Var) => self.declare_statement(node),
                Kind::ForEach if tree.has(node, Mark::Var) => {
                    tree.first(node).into_iter().for_each(|left| self.declare_pattern(left, true));
                }
                Kind::FunctionDeclaration if self.is_hoisted(node) => self.declare_statement(node),
                _ => {}
            }
            let is_closed = tree.is_function(node)
                || matches!(tree.kind(node), Kind::StaticBlock | Kind::Namespace);
            node = if is_closed { tree.after(node) } else { Node(node.0 + 1) };
        }
    }

    /// A function in a block is seen outside it in sloppy code. It hides none of Node's own names
    /// there, since the block may never run.
    fn is_hoisted(&self, function: Node) -> bool {
        let (tree, around) = (self.tree, self.tree.parent(function));
        let is_given = |name: Node| matches!(&*tree.name(name), "require" | "process" | "module");
        if tree.is(around, Kind::Block) && tree.is_function(tree.parent(around)) {
            return true;
        }
        !self.is_strict && around != PROGRAM && !tree.first(function).is_some_and(is_given)
    }

    fn declare_block(&mut self, block: Node) {
        let tree = self.tree;
        for statement in tree.children(block) {
            // `export`, `case`, a label and a statement that is one expression only wrap it.
            let is_wrapper = matches!(tree.kind(statement), Kind::Export | Kind::Other);
            let inner = tree.children(statement).filter(|_| is_wrapper);
            for node in inner.chain([statement]) {
                let is_done = tree.is(node, Kind::Declaration) && tree.has(node, Mark::Var)
                    || tree.is(node, Kind::FunctionDeclaration) && self.is_hoisted(node);
                if !is_done {
                    self.declare_statement(node);
                }
            }
        }
    }

    fn declare_statement(&mut self, node: Node) {
        let tree = self.tree;
        match tree.kind(node) {
            Kind::Declaration => {
                for declarator in tree.children(node) {
                    if let Some(pattern) = tree.first(declarator) {
                        self.declare_pattern(pattern, tree.child(declarator, 1).is_some());
                    }
                }
            }
            Kind::FunctionDeclaration
            | Kind::ClassDeclaration
            | Kind::Namespace
            | Kind::Enum
            | Kind::ImportAlias => {
                if let Some(name) = tree.own_name(node) {
                    self.declare_pattern(name, true);
                }
            }
            Kind::Import => {
                for name in tree.within(node).filter(|&name| tree.is(name, Kind::Identifier)) {
                    let owner = tree.parent(name);
                    if !tree.is(owner, Kind::Specifier) || tree.last(owner) == Some(name) {
                        self.declare_pattern(name, true);
                    }
                }
            }
            _ => {}
        }
    }

    fn declare_pattern(&mut self, pattern: Node, has_value: bool) {
        self.targets(pattern, &mut |resolver, target| {
            if !matches!(resolver.tree.kind(target), Kind::Identifier | Kind::Shorthand) {
                return;
            }
            if has_value {
                resolver.write(target);
            }
            let (name, depth) = (resolver.tree.name(target), resolver.open.len());
            if resolver.visible.get(&name).is_none_or(|&(_, declared_at)| declared_at != depth) {
                let id = resolver.bindings.all.push(Binding::default());
                let hidden = resolver.visible.insert(name.clone(), (id, depth));
                resolver.declared.push((name, hidden));
            }
        });
    }

    /// Visits what a pattern assigns to: identifiers and members.
    fn targets(&mut self, pattern: Node, visit: &mut dyn FnMut(&mut Self, Node)) {
        let tree = self.tree;
        match tree.kind(pattern) {
            Kind::ObjectPattern | Kind::ArrayPattern | Kind::Spread => {
                tree.children(pattern).for_each(|part| self.targets(part, visit));
            }
            Kind::Pair => {
                tree.child(pattern, 1).into_iter().for_each(|part| self.targets(part, visit))
            }
            Kind::Default => tree.parts(pattern).take(1).for_each(|part| self.targets(part, visit)),
            _ => visit(self, pattern),
        }
    }

    fn write(&mut self, target: Node) {
        self.bindings.is_written[target.0 as usize] = true;
        if matches!(self.tree.kind(target), Kind::Member | Kind::Index) {
            self.bindings.assigned.push(target);
        }
    }

    fn mention(&mut self, node: Node) {
        let (tree, parent) = (self.tree, self.tree.parent(node));
        let is_written = self.bindings.is_written(node);
        if self.bindings.of(node).is_some()
            || tree.is(parent, Kind::Specifier) && !is_written && !self.is_local_export(node)
        {
            return;
        }
        let name = tree.name(node);
        let Some(&(id, _)) = self.visible.get(&name) else {
            self.bindings.assigned.extend(is_written.then_some(node));
            self.bindings.has_eval |= name == "eval" && tree.as_callee(node).is_some();
            if name == "arguments"
                && (self.bindings.is_written(parent)
                    || tree.member(parent).is_some_and(|(_, key)| key == "callee"))
            {
                self.bindings.bent_arguments.push(node);
            }
            return;
        };
        self.bindings.meanings[node.0 as usize] = id.0;
        let binding = &mut self.bindings.all[id];
        binding.mentions = Some((binding.mentions.map_or(node, |(first, _)| first), node));
        if is_written {
            binding.writes.push(node);
            let statement =
                if tree.is(parent, Kind::Declarator) { tree.parent(parent) } else { parent };
            binding.is_exported |= tree.is(tree.parent(statement), Kind::Export);
        } else if !(tree.is(parent, Kind::Declarator) && tree.is_first(node)) {
            binding.reads.push(node);
        }
    }

    /// The `a` of `export { a as b }`.
    fn is_local_export(&self, name: Node) -> bool {
        let clause = self.tree.parent(self.tree.parent(name));
        self.tree.is_first(name)
            && self.tree.is(clause, Kind::ExportClause)
            && !self.tree.has(self.tree.parent(clause), Mark::From)
    }
}
