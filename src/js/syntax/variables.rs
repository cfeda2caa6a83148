//! What a variable is known to be, from all that gives it a value.

use super::known::{MOST_TEXTS, named};
use super::{BindingId, Constants, Given, Kind, Known, Mark, Node};

impl Constants<'_> {
    pub(super) fn variable(&self, id: BindingId) -> Known {
        if let Some(known) = &self.variables.borrow()[usize::from(id)] {
            return known.clone();
        }
        self.variables.borrow_mut()[usize::from(id)] = Some(Known::Unknown);
        let binding = &self.bindings.all[id];
        let given = binding.given.map(|given| match given {
            Given::Require => named("require"),
            Given::Module => named("module"),
            Given::Exports => Known::Unknown,
        });
        let is_bundled =
            binding.writes.first().is_some_and(|&name| self.tree.text(name) == "__require");
        let writes = binding.writes.iter().map(|&write| self.written(write).unwrap_or_default());
        let known = match given.into_iter().chain(writes).reduce(Known::or).unwrap_or_default() {
            _ if is_bundled && self.mentions_require(id) => named("require"),
            Known::Unknown if self.is_passed_require(id) => named("require"),
            Known::Texts(_) | Known::List { .. }
                if self.bindings.has_with || self.bindings.has_eval && !self.is_const(id) =>
            {
                Known::Unknown
            }
            Known::List { .. } if !self.is_only_read(id) => Known::Unknown,
            known => known,
        };
        self.variables.borrow_mut()[usize::from(id)] = Some(known.clone());
        known
    }

    fn is_const(&self, id: BindingId) -> bool {
        let declaration = |&write: &Node| self.tree.parent(self.tree.parent(write));
        self.bindings.all[id]
            .writes
            .first()
            .map(declaration)
            .is_some_and(|d| self.tree.text(d).starts_with("const"))
    }

    /// The parameter `require` of a factory, in a file that passes the real one to some function.
    fn is_passed_require(&self, id: BindingId) -> bool {
        let (tree, reads) = (self.tree, &self.bindings.given(Given::Require).reads);
        let is_parameter = |&name: &Node| {
            tree.text(name) == "require" && tree.is(tree.parent(name), Kind::Parameters)
        };
        self.bindings.all[id].writes.iter().any(is_parameter)
            && reads.iter().any(|&read| tree.as_argument(read).is_some())
    }

    /// esbuild's stand-in for `require` is built from the real one.
    fn mentions_require(&self, id: BindingId) -> bool {
        let reads = &self.bindings.given(Given::Require).reads;
        self.only_value(id)
            .is_some_and(|value| reads.iter().any(|&read| self.tree.contains(value, read)))
    }

    /// The value that a pattern, or an identifier in one, is given.
    fn written(&self, target: Node) -> Option<Known> {
        let (tree, owner) = (self.tree, self.tree.parent(target));
        Some(match tree.kind(owner) {
            Kind::Declarator | Kind::Assign | Kind::ImportAlias => self.of(tree.child(owner, 1)?),
            Kind::Update => Known::Number,
            Kind::Augment if tree.has(owner, Mark::Or) || tree.has(owner, Mark::And) => {
                self.of(tree.child(owner, 1)?)
            }
            Kind::Augment if tree.has(owner, Mark::Plus) => {
                Some(self.of(tree.child(owner, 1)?)).filter(|step| *step == Known::Number)?
            }
            Kind::Augment => Known::Number,
            Kind::ForEach if !tree.has(owner, Mark::In) => self.of(tree.child(owner, 1)?).element(),
            Kind::Default => {
                let given = self.written(owner).unwrap_or_default();
                tree.parts(owner).nth(1).map_or(given.clone(), |default| given.or(self.of(default)))
            }
            Kind::ObjectPattern => {
                self.written(owner)?.member(&tree.name(tree.first(target).unwrap_or(target)))
            }
            Kind::Pair => {
                self.written(tree.parent(owner))?.member(self.key(tree.first(owner)?).as_text()?)
            }
            Kind::Parameters => {
                let (function, index) =
                    (tree.parent(owner), tree.children(owner).take(16).position(|p| p == target)?);
                let is_steady = |it: &Known| {
                    it.as_name().is_some() || !self.bindings.bends_arguments(tree, function)
                };
                self.parameter(function, index).filter(is_steady)?
            }
            Kind::Arrow => self.parameter(owner, 0)?,
            Kind::Specifier | Kind::NamespaceImport | Kind::ImportClause | Kind::ImportRequire => {
                let mut around =
                    std::iter::successors(Some(owner), |&node| Some(tree.parent(node))).take(4);
                let module = self.module(&self.of(around.find_map(|node| {
                    tree.find(node, Kind::String).filter(|_| !tree.is(node, Kind::Specifier))
                })?))?;
                if tree.is(owner, Kind::Specifier) {
                    module.member(&tree.name(tree.first(owner)?))
                } else {
                    module
                }
            }
            _ => return None,
        })
    }

    /// What a parameter is given, where all the calls of its function can be seen.
    fn parameter(&self, function: Node, index: usize) -> Option<Known> {
        let tree = self.tree;
        let argument = |call: Node, index: usize| {
            if tree.child(call, 1).is_some_and(|list| tree.is(list, Kind::Template)) {
                return Some(Known::Unknown);
            }
            let is_spread =
                tree.arguments(call).take(index + 1).any(|given| tree.is(given, Kind::Spread));
            tree.arguments(call)
                .nth(index)
                .map(|given| if is_spread { Known::Unknown } else { self.of(given) })
        };
        let calls_itself = || {
            let name = tree.first(function).filter(|_| tree.is(function, Kind::Function));
            name.and_then(|name| self.bindings.of(name))
                .is_some_and(|id| !self.bindings.all[id].reads.is_empty())
        };
        if calls_itself() {
            return None;
        }
        if let Some(call) = tree.as_callee(function) {
            return argument(call, index);
        }
        if let Some((call, 0)) = tree.as_argument(function) {
            let (list, method) = tree.member(tree.first(call)?)?;
            let position = match &*method {
                "forEach" | "map" | "filter" | "some" | "every" | "find" | "flatMap" => 0,
                "reduce" => 1,
                _ => return None,
            };
            return (index == position).then(|| self.of(list).element());
        }
        let owner = if tree.is(function, Kind::FunctionDeclaration) {
            function
        } else {
            tree.parent(function)
        };
        let name = tree
            .first(owner)
            .filter(|_| matches!(tree.kind(owner), Kind::FunctionDeclaration | Kind::Declarator))?;
        let binding = &self.bindings.all[self.bindings.of(name)?];
        if binding.is_exported || binding.reads.len() > MOST_TEXTS || self.bindings.has_eval {
            return None;
        }
        let calls =
            binding.reads.iter().map(|&read| tree.as_callee(read)).collect::<Option<Vec<_>>>()?;
        calls.into_iter().filter_map(|call| argument(call, index)).reduce(Known::or)
    }
}
