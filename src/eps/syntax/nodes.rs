//! The named nodes of a syntax tree in an array: tree-sitter works out a node's kind, end and
//! children anew each time that it is asked.

use super::LANGUAGE;
use crate::source::{FileId, Span};
use std::sync::LazyLock;
use tree_sitter::TreeCursor;

/// The name of each kind of node that is named.
static KINDS: LazyLock<Vec<Option<&str>>> = LazyLock::new(|| {
    let name = |id| LANGUAGE.node_kind_for_id(id).filter(|_| LANGUAGE.node_kind_is_named(id));
    (0..LANGUAGE.node_kind_count() as u16).map(name).collect()
});

struct Entry {
    kind: &'static str,
    span: Span,
    /// How many entries it takes, with those of its parts, which follow it.
    size: u32,
}

/// A node's entry, then those of all below it.
#[derive(Clone, Copy)]
pub struct Node<'t>(&'t [Entry]);

impl<'t> Node<'t> {
    pub fn kind(self) -> &'static str {
        self.0[0].kind
    }

    pub fn span(self) -> Span {
        self.0[0].span
    }

    pub fn parts(self) -> Parts<'t> {
        Parts(&self.0[1..])
    }
}

/// The named children of a node that are still to be read. Comments are left out.
#[derive(Clone)]
pub struct Parts<'t>(&'t [Entry]);

impl<'t> Parts<'t> {
    pub fn next_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<Node<'t>> {
        let first = self.0.first().filter(|first| wanted(first.kind))?;
        self.0.split_off(..first.size as usize).map(Node)
    }

    pub fn optional(&mut self, wanted: &str) -> Option<Node<'t>> {
        self.next_if(|kind| kind == wanted)
    }

    pub fn optional_type(&mut self) -> Option<Node<'t>> {
        self.next_if(|kind| kind.ends_with("_type"))
    }
}

impl<'t> Iterator for Parts<'t> {
    type Item = Node<'t>;
    fn next(&mut self) -> Option<Node<'t>> {
        self.next_if(|_| true)
    }
}

/// Copies nodes of a tree that was parsed from the text of `file` at `offset`.
pub struct Copier<'t> {
    cursor: TreeCursor<'t>,
    file: FileId,
    offset: usize,
    entries: Vec<Entry>,
    /// Each entry whose parts are being copied, with how many are left.
    open: Vec<(usize, usize)>,
}

impl<'t> Copier<'t> {
    pub fn new(cursor: TreeCursor<'t>, file: FileId, offset: usize) -> Self {
        Self { cursor, file, offset, entries: Vec::new(), open: Vec::new() }
    }

    pub fn copy(&mut self, top: tree_sitter::Node<'t>) -> Option<Node<'_>> {
        let kinds = &KINDS[..];
        self.entries.clear();
        self.open.clear();
        self.cursor.reset(top);
        loop {
            let node = self.cursor.node();
            if let Some(&Some(kind)) = kinds.get(usize::from(node.kind_id())) {
                if let Some((_, left)) = self.open.last_mut() {
                    *left -= 1;
                }
                if kind != "comment" && self.enter(node, kind) {
                    continue;
                }
                // The words and brackets after the last part need no visit.
                while let Some((at, _)) = self.open.pop_if(|(_, left)| *left == 0) {
                    self.entries[at].size = (self.entries.len() - at) as u32;
                    self.cursor.goto_parent();
                }
            }
            if self.open.is_empty() {
                return (!self.entries.is_empty()).then_some(Node(&self.entries));
            }
            self.cursor.goto_next_sibling().then_some(())?;
        }
    }

    /// Whether the node has parts, and the cursor has gone down to them.
    fn enter(&mut self, node: tree_sitter::Node, kind: &'static str) -> bool {
        let bytes = node.start_byte() + self.offset..node.end_byte() + self.offset;
        self.entries.push(Entry { kind, span: Span::new(self.file, bytes), size: 1 });
        let parts = node.named_child_count();
        let has_parts = parts > 0 && self.cursor.goto_first_child();
        if has_parts {
            self.open.push((self.entries.len() - 1, parts));
        }
        has_parts
    }
}
