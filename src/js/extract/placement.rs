//! What its place in the source says of a function: whether it runs there, and its name.

use super::Extractor;
use crate::js::syntax::{Kind, Node};

impl Extractor<'_> {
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
