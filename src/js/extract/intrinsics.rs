//! The ways to `Function`, `eval` and `require` that do not name them.

use super::calls::Written;
use super::{Extractor, Held};
use crate::js::fields::CONSTRUCTOR;
use crate::js::old::facts::{FieldId, ValueId};
use crate::js::program::{StepKind, TouchKind};
use crate::js::syntax::{Kind, Known, Mark, Node};
use crate::source::Span;

impl Extractor<'_> {
    /// What the language itself can put in the `member` of `object`: `Function`, or `require`.
    pub fn hidden_member(&mut self, member: Node, object: Node, fields: &[FieldId]) -> Held {
        let (tree, span) = (self.tree, self.span(member));
        let made = tree.as_callee(member);
        if fields.contains(&CONSTRUCTOR) {
            let is_run_at_once = made.is_some_and(|made| tree.as_callee(made).is_some());
            let code =
                made.and_then(|made| tree.arguments(made).last()).map(|it| self.constants.of(it));
            let is_given_code =
                code.is_some_and(|it| it.as_text().is_some_and(|text| text.contains("return ")));
            return match is_run_at_once || is_given_code {
                true => self.function_constructor(span),
                false => self.constructor_of(object, fields, span),
            };
        }
        if made.is_some() && tree.is(member, Kind::Index) && self.is_picked_from_a_function(member)
        {
            return self.function_constructor(span);
        }
        // The caller of a function at the top level is the wrapper of its file.
        let is_caller = || {
            let getter = if tree.is(object, Kind::Call) { tree.first(object)? } else { object };
            Some(matches!(&*tree.member(getter)?.1, "caller" | "getFunction"))
        };
        let is_arguments = tree.last(member).is_some_and(|key| tree.text(key) == "arguments");
        if is_arguments && is_caller()? { self.wrapper_arguments() } else { None }
    }

    /// `Function`, if `object` is a function and its constructor is among the `fields` read.
    pub fn constructor_of(&mut self, object: Node, fields: &[FieldId], span: Span) -> Held {
        let is_function = fields.contains(&CONSTRUCTOR) && self.is_a_function(object, 0);
        if is_function { self.function_constructor(span) } else { None }
    }

    fn function_constructor(&mut self, span: Span) -> Held {
        self.ambient(self.model.member(self.model.global, "Function")?, span, StepKind::Names)
    }

    /// `(() => {})[a]` and `[][a][b]`, which are written only to get at `Function` unseen.
    fn is_picked_from_a_function(&self, index: Node) -> bool {
        let tree = self.tree;
        let is_empty = |it: Node| tree.is(it, Kind::Array) && tree.first(it).is_none();
        let is_function = tree.first(index).is_some_and(|object| match tree.kind(object) {
            Kind::Member | Kind::Index => tree.first(object).is_some_and(is_empty),
            _ => tree.is_function(object),
        });
        is_function
            && tree.last(index).is_some_and(|key| self.constants.of(key).as_texts().is_none())
    }

    /// Whether a global, or a path from one, is a function in every version of Node.
    fn names_a_function(&self, name: &str) -> bool {
        const STARTS: &[&str] = &[
            "atob",
            "btoa",
            "clear",
            "decodeURI",
            "encodeURI",
            "fetch",
            "isFinite",
            "isNaN",
            "parse",
            "queueMicrotask",
            "set",
            "node:console.",
            "node:fs.",
            "node:os.",
            "node:path.",
            "node:util.",
        ];
        let is_class = name.starts_with(char::is_uppercase);
        name == "Function.prototype"
            || is_class && !name.contains('.')
            || self.model.knows_start_of(name)
                && !name.ends_with(".prototype")
                && (is_class || STARTS.iter().any(|start| name.starts_with(start)))
    }

    fn is_a_function(&self, node: Node, depth: u32) -> bool {
        let tree = self.tree;
        let inner = |node: Option<Node>| {
            depth < 4 && node.is_some_and(|node| self.is_a_function(node, depth + 1))
        };
        match (tree.kind(node), self.constants.of(node)) {
            (Kind::Function | Kind::Arrow | Kind::FunctionDeclaration | Kind::Class, _) => true,
            (_, Known::Named(name) | Known::Perhaps(name))
                if &*name == "require" || self.names_a_function(&name) =>
            {
                true
            }
            (Kind::Identifier, _) => {
                inner(self.bindings.of(node).and_then(|id| self.constants.only_value(id)))
            }
            (Kind::Member | Kind::Index, _) => {
                let key =
                    tree.child(node, 1).map(|key| self.constants.key(key)).unwrap_or_default();
                let is_on_literal = tree.first(node).is_some_and(|of| {
                    matches!(tree.kind(of), Kind::Array | Kind::String | Kind::Object)
                });
                match key.as_text().map(|key| &**key) {
                    Some("constructor") => true,
                    Some("__proto__" | "call" | "apply" | "bind") if inner(tree.first(node)) => {
                        true
                    }
                    _ => is_on_literal,
                }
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

    /// The global that the specification's name `%eval%` or `%Function%`, or one of its kin, stands for.
    fn intrinsic(&self, name: Node) -> Option<ValueId> {
        let text = Some(self.tree.text(name)).filter(|_| self.tree.is(name, Kind::String))?;
        let global = match text.get(1..text.len().checked_sub(1)?)? {
            "%eval%" => "eval",
            "%Function%"
            | "%AsyncFunction%"
            | "%GeneratorFunction%"
            | "%AsyncGeneratorFunction%" => "Function",
            _ => return None,
        };
        self.model.member(self.model.global, global)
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

    /// `if (name === '%AsyncFunction%') { value = … }` is an entry of such a table too.
    pub fn branches_on_intrinsic(&mut self, branch: Node) -> Option<()> {
        let tree = self.tree;
        let only = |node: Node| tree.first(node).filter(|&it| tree.after(it) == tree.after(node));
        let test = tree.first(branch).filter(|&test| tree.has(test, Mark::Equals))?;
        let entry = only(only(tree.child(branch, 1)?)?).filter(|&it| tree.is(it, Kind::Assign))?;
        self.bindings.of(tree.first(entry)?)?;
        self.tables_intrinsic(tree.last(test)?, tree.child(entry, 1)?).then_some(())
    }

    pub fn with_intrinsic(&mut self, result: Held, call: &Written) -> Held {
        let asked = call.operands.first().and_then(|first| self.intrinsic(first.node));
        let asked = asked.and_then(|value| self.ambient(value, call.span, StepKind::Names));
        self.either(result, asked)
    }
}
