//! Source text that is run as code: which constants are harmless, and the other ways to `Function`.

use super::calls::Written;
use super::{Extractor, Held};
use crate::facts::ValueId;
use crate::js::model::Role;
use crate::js::program::{StepKind, TouchKind};
use crate::js::syntax::{Dialect, Kind, Known, Mark, Node, PROGRAM, Tree, parse, resolve};

impl Extractor<'_> {
    /// `Function('return this')` and `eval('this')`.
    pub fn gives_global_object(&self, callee: &str, call: &Written) -> bool {
        let text =
            call.operands.last().map(|last| self.constants.of(last.node)).unwrap_or_default();
        text.as_text().is_some_and(|text| is_global_idiom(text, callee == "eval"))
    }

    /// `Function.prototype.bind || polyfill`, which is never the polyfill.
    pub fn is_dead_polyfill(&self, node: Node) -> bool {
        let first = self.tree.first(node).filter(|_| self.tree.has(node, Mark::Or));
        first.is_some_and(|it| {
            self.tree.text(it) == "Function.prototype.bind"
                && self.constants.of(it).as_name().is_some()
        })
    }

    /// The global that the specification's name `%eval%` or `%Function%` stands for.
    fn intrinsic(&self, name: Node) -> Option<ValueId> {
        let name = Some(self.tree.text(name))
            .filter(|text| text.len() < 13 && self.tree.is(name, Kind::String))?;
        let name = name.get(1..name.len() - 1)?.strip_prefix('%')?.strip_suffix('%')?;
        self.model
            .member(self.model.global, name)
            .filter(|&it| self.model.ambients[it].role == Some(Role::Eval))
    }

    /// A table of the language's intrinsics has `eval` among hundreds that are harmless. Its package
    /// answers for that entry, and others get it only where they ask for it by name.
    pub fn tables_intrinsic(&mut self, key: Node, source: Node) -> bool {
        let is_entry = self.intrinsic(key).is_some();
        if is_entry {
            let value = self.value(source);
            self.synthetic(self.span(key), |this| {
                let value = value.map(|slot| this.local(slot));
                this.touch(value, TouchKind::Escape, this.span(source));
            });
        }
        is_entry
    }

    pub fn with_intrinsic(&mut self, result: Held, call: &Written) -> Held {
        let asked = call.operands.first().and_then(|first| self.intrinsic(first.node));
        let asked = asked.and_then(|value| self.ambient(value, call.span, StepKind::Names));
        self.either(result, asked)
    }

    pub fn is_harmless_code(&self, callee: &str, arguments: impl Iterator<Item = Node>) -> bool {
        let is_function = callee == "Function" || callee.ends_with(".constructor");
        if !is_function && callee != "eval" && !callee.starts_with("node:vm.") {
            return false;
        }
        let arguments = arguments.take(if is_function { usize::MAX } else { 1 });
        let Some(mut parts) = arguments
            .map(|it| self.constants.of(it).as_texts().map(<[_]>::to_vec))
            .collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        let Some(bodies) = parts.pop() else { return true };
        let parameters = parts.concat().join(",");
        bodies.iter().all(|body| {
            // `eval('require')` hides a `require` from bundlers, and is followed as one.
            is_global_idiom(body, !is_function) && !callee.starts_with("node:")
                || callee == "eval" && &**body == "require"
                || self.reaches_nothing(&format!("(function ({parameters}\n) {{{body}\n}})"))
        })
    }

    /// Whether code names only its own variables and the harmless globals, and calls no member
    /// that it picks at run time.
    fn reaches_nothing(&self, text: &str) -> bool {
        let Some(parsed) = parse(text, Dialect::JavaScript) else { return false };
        let tree = Tree::new(text, Dialect::JavaScript, &parsed);
        let bindings = resolve(&tree);
        let is_harmless = |node: Node| match tree.kind(node) {
            Kind::Identifier | Kind::Shorthand => match bindings.of(node) {
                Some(id) => bindings.all[id].given.is_none(),
                None => {
                    let global = self.model.member(self.model.global, &tree.name(node));
                    global.is_some_and(|it| !self.model.ambients[it].is_potent)
                        && tree.name(node) != "Reflect"
                }
            },
            Kind::Name => tree.name(node) != "constructor",
            Kind::Index => tree.child(node, 1).is_some_and(|key| tree.is(key, Kind::Number)),
            Kind::This | Kind::DynamicImport | Kind::With | Kind::TooDeep | Kind::ComputedName => {
                false
            }
            _ => true,
        };
        tree.faults().is_empty() && tree.within(PROGRAM).all(is_harmless)
    }

    /// Whether `x.constructor` is `Function` or one of its kin, because `x` is a function.
    pub fn is_function_constructor(&self, member: Node) -> bool {
        let tree = self.tree;
        let made = tree.as_callee(member);
        let is_run_at_once = made.is_some_and(|made| tree.as_callee(made).is_some());
        let is_given_code = made.and_then(|made| tree.arguments(made).last()).is_some_and(|last| {
            self.constants.of(last).as_text().is_some_and(|text| text.contains("return "))
        });
        is_run_at_once
            || is_given_code
            || tree.first(member).is_some_and(|object| self.is_a_function(object, 0))
    }

    fn is_a_function(&self, node: Node, depth: u32) -> bool {
        let tree = self.tree;
        let inner = |node: Option<Node>| {
            depth < 4 && node.is_some_and(|node| self.is_a_function(node, depth + 1))
        };
        match (tree.kind(node), self.constants.of(node)) {
            (Kind::Function | Kind::Arrow | Kind::FunctionDeclaration | Kind::Class, _) => true,
            (Kind::Identifier, known) => match self.bindings.of(node) {
                Some(id) => {
                    known.as_name() == Some("require") || inner(self.constants.only_value(id))
                }
                None => matches!(known, Known::Named(name) if name.starts_with(char::is_uppercase)),
            },
            (Kind::Member | Kind::Index, _) => {
                let key =
                    tree.child(node, 1).map(|key| self.constants.key(key)).unwrap_or_default();
                let is_on_literal = tree.first(node).is_some_and(|of| {
                    matches!(tree.kind(of), Kind::Array | Kind::String | Kind::Object)
                });
                is_on_literal || key.as_text().is_some_and(|key| &**key == "constructor")
            }
            (Kind::Call, _) => {
                let callee =
                    tree.first(node).map(|callee| self.constants.of(callee)).unwrap_or_default();
                callee.as_name().is_some_and(|name| name.ends_with(".getPrototypeOf"))
                    && inner(tree.arguments(node).next())
            }
            _ => false,
        }
    }
}

fn is_global_idiom(text: &str, is_expression: bool) -> bool {
    let mut words = text.trim().trim_end_matches(';').split_whitespace();
    (is_expression || words.next() == Some("return"))
        && matches!(words.next(), Some("this" | "globalThis" | "global"))
        && words.next().is_none()
}
