//! JavaScript, TypeScript and JSX as one small syntax tree, with its scopes and constants.

mod bindings;
mod constants;
mod escapes;
mod faults;
mod kinds;
mod known;
mod mend;
mod parse;
mod paths;
mod replaced;
mod scopes;
mod variables;

pub use bindings::{BindingId, Bindings, Given};
pub use constants::Constants;
pub use kinds::{Kind, Mark};
pub use known::{FOLDER, Known, PROMISIFIED, Text};
pub use parse::{Dialect, parse};
pub use scopes::resolve;

use std::borrow::Cow;
use std::ops::Range;

/// A node's number in the order of the text. What is in a node has the numbers right after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub u32);

#[derive(Debug)]
struct Entry {
    kind: Kind,
    marks: u16,
    start: u32,
    end: u32,
    parent: u32,
    /// The first node that is not in this one.
    after: u32,
}

/// Parentheses, types and comments are left out. Broken syntax can leave any child missing.
#[derive(Debug)]
pub struct Tree<'a> {
    text: &'a str,
    pub dialect: Dialect,
    nodes: Vec<Entry>,
    /// The bytes that do not parse.
    errors: Vec<Range<u32>>,
}

pub const PROGRAM: Node = Node(0);

impl<'a> Tree<'a> {
    fn entry(&self, node: Node) -> &Entry {
        &self.nodes[node.0 as usize]
    }

    pub fn kind(&self, node: Node) -> Kind {
        self.entry(node).kind
    }

    pub fn is(&self, node: Node, kind: Kind) -> bool {
        self.kind(node) == kind
    }

    pub fn has(&self, node: Node, mark: Mark) -> bool {
        self.entry(node).marks & 1 << mark as u16 != 0
    }

    pub fn bytes(&self, node: Node) -> Range<u32> {
        self.entry(node).start..self.entry(node).end
    }

    pub fn text(&self, node: Node) -> &'a str {
        let Entry { start, end, .. } = *self.entry(node);
        self.text.get(start as usize..end as usize).unwrap_or("")
    }

    /// An identifier, or the value of a string or of a stretch of a template.
    pub fn name(&self, node: Node) -> Cow<'a, str> {
        let text = self.text(node);
        let inside = || text.get(1..text.len().saturating_sub(1)).unwrap_or("");
        escapes::unescape(if self.is(node, Kind::String) { inside() } else { text })
    }

    /// The program is its own parent.
    pub fn parent(&self, node: Node) -> Node {
        Node(self.entry(node).parent)
    }

    pub fn after(&self, node: Node) -> Node {
        Node(self.entry(node).after)
    }

    /// A node and all that is in it.
    pub fn within(&self, node: Node) -> impl ExactSizeIterator<Item = Node> + use<> {
        (node.0..self.entry(node).after).map(Node)
    }

    pub fn contains(&self, outer: Node, inner: Node) -> bool {
        outer <= inner && inner < self.after(outer)
    }

    pub fn children(&self, node: Node) -> impl Iterator<Item = Node> + Clone + '_ {
        let end = self.after(node);
        let inside = move |child: Node| Some(child).filter(|&child| child < end);
        std::iter::successors(inside(Node(node.0 + 1)), move |&child| inside(self.after(child)))
    }

    pub fn child(&self, node: Node, index: usize) -> Option<Node> {
        self.children(node).nth(index)
    }

    pub fn first(&self, node: Node) -> Option<Node> {
        self.child(node, 0)
    }

    pub fn last(&self, node: Node) -> Option<Node> {
        self.children(node).last()
    }

    pub fn is_first(&self, node: Node) -> bool {
        self.parent(node).0 + 1 == node.0
    }

    pub fn find(&self, node: Node, kind: Kind) -> Option<Node> {
        self.children(node).find(|&child| self.is(child, kind))
    }

    /// The children after any decorators.
    pub fn parts(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.children(node).filter(|&child| !self.is(child, Kind::Decorator))
    }

    /// Whether the file has `import` or `export` statements.
    pub fn is_module(&self) -> bool {
        self.children(PROGRAM).any(|node| matches!(self.kind(node), Kind::Import | Kind::Export))
    }

    pub fn is_function(&self, node: Node) -> bool {
        matches!(
            self.kind(node),
            Kind::Function | Kind::FunctionDeclaration | Kind::Arrow | Kind::Method
        )
    }

    /// The identifier that follows `function`, `class`, `namespace` and the like.
    pub fn own_name(&self, node: Node) -> Option<Node> {
        let first = self.parts(node).next().filter(|_| !self.is(node, Kind::Arrow));
        first.filter(|&name| self.is(name, Kind::Identifier))
    }

    /// The patterns of a function's parameters.
    pub fn parameters(&self, function: Node) -> impl Iterator<Item = Node> + '_ {
        let list = self.find(function, Kind::Parameters);
        let lone =
            self.first(function).filter(|_| list.is_none() && self.is(function, Kind::Arrow));
        lone.into_iter().chain(list.into_iter().flat_map(|list| self.children(list)))
    }

    /// The arguments of a call or of `new`.
    pub fn arguments(&self, call: Node) -> impl Iterator<Item = Node> + Clone + '_ {
        let list = self.child(call, 1).filter(|&list| self.is(list, Kind::Arguments));
        list.into_iter().flat_map(|list| self.children(list))
    }

    /// The object and the name of `object.name`.
    pub fn member(&self, node: Node) -> Option<(Node, Cow<'a, str>)> {
        let mut children = self.children(node).filter(|_| self.is(node, Kind::Member));
        Some((children.next()?, self.name(children.next()?)))
    }

    /// The call that a node is an argument of, and its position.
    pub fn as_argument(&self, node: Node) -> Option<(Node, usize)> {
        let list = Some(self.parent(node)).filter(|&list| self.is(list, Kind::Arguments))?;
        Some((self.parent(list), self.children(list).take(64).position(|child| child == node)?))
    }

    /// The call that a node is the callee of.
    pub fn as_callee(&self, node: Node) -> Option<Node> {
        let call = self.parent(node);
        (self.is_first(node) && matches!(self.kind(call), Kind::Call | Kind::New)).then_some(call)
    }

    /// What `(0, f)` and `await f` come to.
    pub fn core(&self, mut node: Node) -> Node {
        while matches!(self.kind(node), Kind::Sequence | Kind::Await)
            && let Some(last) = self.last(node)
        {
            node = last;
        }
        node
    }

    /// The one expression that a function does nothing but return.
    pub fn returned(&self, function: Node) -> Option<Node> {
        let body = self.last(function).filter(|_| self.is_function(function))?;
        if !self.is(body, Kind::Block) {
            return Some(body);
        }
        let only = self.first(body).filter(|&only| self.after(only) == self.after(body))?;
        self.first(only).filter(|_| self.is(only, Kind::Return))
    }
}
