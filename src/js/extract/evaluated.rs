//! Source text that is run as code, and which constants are harmless as such.

use super::Extractor;
use super::calls::Written;
use crate::js::syntax::{Dialect, Kind, Mark, Node, PROGRAM, Tree, parse, resolve};

/// The members that lead from any value to `Function`, or to the functions that are running.
const REFLECTIVE: &[&str] = &[
    "constructor",
    "caller",
    "callee",
    "getOwnPropertyDescriptor",
    "getOwnPropertyDescriptors",
    "prepareStackTrace",
    "__lookupGetter__",
];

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
                || self.reaches_nothing(
                    &format!("(function ({parameters}\n) {{{body}\n}})"),
                    is_function,
                )
        })
    }

    /// Whether code names only its own variables, and calls no member that it picks at run time.
    /// A function may name the harmless globals too; for `eval` and `vm` the caller can replace them.
    fn reaches_nothing(&self, text: &str, has_true_globals: bool) -> bool {
        let Some(parsed) = parse(text, Dialect::JavaScript) else { return false };
        let tree = Tree::new(text, Dialect::JavaScript, &parsed);
        let bindings = resolve(&tree);
        let is_harmless = |node: Node| match tree.kind(node) {
            Kind::Name | Kind::Shorthand | Kind::String
                if REFLECTIVE.contains(&&*tree.name(node)) =>
            {
                false
            }
            Kind::Identifier | Kind::Shorthand => match bindings.of(node) {
                Some(id) => bindings.all[id].given.is_none(),
                None => {
                    let global = self.model.member(self.model.global, &tree.name(node));
                    has_true_globals
                        && global.is_some_and(|it| !self.model.ambients[it].is_potent)
                        && tree.name(node) != "Reflect"
                }
            },
            Kind::Index => tree.child(node, 1).is_some_and(|key| tree.is(key, Kind::Number)),
            Kind::This | Kind::DynamicImport | Kind::With | Kind::TooDeep | Kind::ComputedName => {
                false
            }
            _ => true,
        };
        tree.faults().is_empty() && tree.within(PROGRAM).all(is_harmless)
    }
}

fn is_global_idiom(text: &str, is_expression: bool) -> bool {
    let mut words = text.trim().trim_end_matches(';').split_whitespace();
    (is_expression || words.next() == Some("return"))
        && matches!(words.next(), Some("this" | "globalThis" | "global"))
        && words.next().is_none()
}
