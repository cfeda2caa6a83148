//! The reads and the writes that a copy consists of.

use super::LARGEST_REGION;
use crate::js::syntax::{BindingId, Bindings, Constants, Kind, Node, PROGRAM, Tree};

/// `object[key]` in any of its spellings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Read {
    pub node: Node,
    pub object: Node,
    pub key: Option<Node>,
}

/// Tells, from the syntax alone, where a member is read or written under a variable's name.
pub struct Finder<'a> {
    pub tree: &'a Tree<'a>,
    pub bindings: &'a Bindings,
    pub constants: &'a Constants<'a>,
}

impl Finder<'_> {
    fn callee_is(&self, call: Node, ending: &str) -> bool {
        let callee = self.tree.first(call).filter(|_| self.tree.is(call, Kind::Call));
        callee.is_some_and(|callee| {
            self.constants.of(callee).as_name().is_some_and(|name| name.ends_with(ending))
        })
    }

    /// The key and the value of `a[k] = v` or of `defineProperty(a, k, v)`.
    pub fn write(&self, node: Node) -> Option<(Node, Node)> {
        let tree = self.tree;
        if tree.is(node, Kind::Assign) {
            let target = tree.first(node).filter(|&target| tree.is(target, Kind::Index))?;
            return tree.child(target, 1).zip(tree.child(node, 1));
        }
        let mut rest = tree.arguments(node).skip(1);
        let (key, descriptor) =
            (rest.next().filter(|&key| tree.is(key, Kind::Identifier))?, rest.next()?);
        (rest.next().is_none() && self.callee_is(node, ".defineProperty"))
            .then_some((key, descriptor))
    }

    /// The variable that a key is. TypeScript's `if (k2 === undefined) k2 = k` makes two of them one.
    pub fn key_variable(&self, key: Node) -> Option<BindingId> {
        let tree = self.tree;
        let id = self.bindings.of(key).filter(|_| tree.is(key, Kind::Identifier))?;
        let &[parameter, assigned] = &*self.bindings.all[id].writes else { return Some(id) };
        let other = tree
            .child(tree.parent(assigned), 1)
            .filter(|_| tree.is(tree.parent(assigned), Kind::Assign));
        let other =
            other.filter(|&it| tree.is(it, Kind::Identifier)).and_then(|it| self.bindings.of(it));
        let is_sibling = |other: &BindingId| {
            let first = self.bindings.all[*other].writes.first();
            tree.is(tree.parent(parameter), Kind::Parameters)
                && first.is_some_and(|&it| tree.parent(it) == tree.parent(parameter))
        };
        other.filter(is_sibling).or(Some(id))
    }

    fn read(&self, node: Node, variable: BindingId) -> Option<Read> {
        let tree = self.tree;
        let (object, key) = match tree.kind(node) {
            Kind::Index => tree.first(node).zip(tree.child(node, 1))?,
            Kind::Call => tree.arguments(node).next().zip(tree.arguments(node).nth(1))?,
            Kind::Identifier => return self.entry(node, variable),
            _ => return None,
        };
        let is_read = self.key_variable(key) == Some(variable)
            && (tree.is(node, Kind::Index)
                || self.callee_is(node, ".getOwnPropertyDescriptor")
                || self.callee_is(node, "Reflect.get"));
        is_read.then_some(Read { node, object, key: Some(key) })
    }

    /// `v`, where `[k, v]` is an entry of some object.
    fn entry(&self, node: Node, variable: BindingId) -> Option<Read> {
        let tree = self.tree;
        let &[declared] = &*self.bindings.all[self.bindings.of(node)?].writes else { return None };
        let pair = Some(tree.parent(declared)).filter(|&pair| tree.is(pair, Kind::ArrayPattern))?;
        (tree.child(pair, 1)? == declared && self.bindings.of(tree.first(pair)?)? == variable)
            .then_some(())?;
        let owner = std::iter::successors(Some(pair), |&it| Some(tree.parent(it)))
            .take(4)
            .find(|&it| tree.is(it, Kind::ForEach) || tree.is_function(it))?;
        let entries = match tree.as_argument(owner) {
            Some((call, _)) => tree.member(tree.first(call)?)?.0,
            None => tree.child(owner, 1)?,
        };
        let object =
            tree.arguments(entries).next().filter(|_| self.callee_is(entries, "Object.entries"))?;
        Some(Read { node, object, key: None })
    }

    /// The values that a variable is given.
    fn values_of(&self, node: Node) -> Option<Vec<Node>> {
        let tree = self.tree;
        let binding = &self.bindings.all[self
            .bindings
            .of(node)
            .filter(|_| matches!(tree.kind(node), Kind::Identifier | Kind::Shorthand))?];
        let value = |&write: &Node| {
            let owner = tree.parent(write);
            tree.child(owner, 1)
                .filter(|_| matches!(tree.kind(owner), Kind::Declarator | Kind::Assign))
        };
        binding
            .writes
            .iter()
            .map(value)
            .collect::<Option<Vec<_>>>()
            .filter(|values| (1..=3).contains(&values.len()))
    }

    /// The reads that `value` is, if it is nothing but reads under the key.
    pub fn plain_reads(
        &self,
        value: Node,
        variable: BindingId,
        is_descriptor: bool,
        depth: u32,
    ) -> Option<Vec<Read>> {
        let tree = self.tree;
        let all = |parts: Vec<Node>, is_descriptor| {
            let each = parts
                .into_iter()
                .map(|part| self.plain_reads(part, variable, is_descriptor, depth + 1));
            Some(each.collect::<Option<Vec<_>>>()?.concat())
        };
        if let Some(read) = self.read(value, variable) {
            return (self.callee_is(value, "Descriptor") == is_descriptor).then(|| vec![read]);
        }
        match tree.kind(value) {
            _ if depth > 4 => None,
            Kind::Identifier | Kind::Shorthand => all(self.values_of(value)?, is_descriptor),
            Kind::Ternary => {
                // Babel writes `cond ? descriptor : null`.
                let branches =
                    tree.children(value).skip(1).filter(|&it| !tree.is(it, Kind::Literal));
                all(branches.collect(), is_descriptor).filter(|reads| !reads.is_empty())
            }
            Kind::Object if is_descriptor => {
                let named = |entry: &Node, name: &str| {
                    tree.text(tree.parts(*entry).next().unwrap_or(*entry)) == name
                };
                let source = |entry: Node| {
                    tree.child(entry, 1).filter(|_| tree.is(entry, Kind::Pair)).unwrap_or(entry)
                };
                let given = tree.children(value).find(|entry| named(entry, "value")).map(source);
                let got = || {
                    tree.returned(source(tree.children(value).find(|entry| named(entry, "get"))?))
                };
                all(vec![given.or_else(got)?], false)
            }
            _ => None,
        }
    }

    pub fn collect_reads(
        &self,
        value: Node,
        variable: BindingId,
        depth: u32,
        reads: &mut Vec<Read>,
    ) {
        for node in self.tree.within(value).take(LARGEST_REGION) {
            if let Some(read) = self.read(node, variable) {
                reads.extend(Some(read).filter(|read| !reads.contains(read)));
            } else if depth < 2 && !self.bindings.is_written(node) {
                let is_near = |it: &Node| {
                    it.0.abs_diff(node.0) as usize <= LARGEST_REGION && !self.tree.is_function(*it)
                        || depth == 0 && self.tree.within(*it).len() < 60
                };
                for inner in self.values_of(node).into_iter().flatten().filter(is_near) {
                    self.collect_reads(inner, variable, depth + 1, reads);
                }
            }
        }
    }

    /// Whether `object` is a chain of names that means the same at `place`, and so can be read again there.
    pub fn is_in_reach(&self, mut object: Node, place: Node) -> bool {
        let tree = self.tree;
        while let Some((inner, _)) = tree.member(object) {
            object = inner;
        }
        let function_of = |node: Node, skips_arrows: bool| {
            let mut around = std::iter::successors(Some(node), |&it| {
                Some(tree.parent(it)).filter(|_| it != PROGRAM)
            });
            around
                .find(|&it| tree.is_function(it) && !(skips_arrows && tree.is(it, Kind::Arrow)))
                .unwrap_or(PROGRAM)
        };
        match (tree.kind(object), self.bindings.of(object)) {
            (Kind::This, _) => function_of(object, true) == function_of(place, true),
            (Kind::Identifier, Some(id)) => {
                let first = self.bindings.all[id].mentions.map_or(object, |(first, _)| first);
                let owner = function_of(first, false);
                tree.contains(owner, place)
                    || tree.parent(first) == owner && tree.is(owner, Kind::FunctionDeclaration)
            }
            (Kind::Identifier, None) => tree.text(object) != "arguments",
            _ => false,
        }
    }
}
