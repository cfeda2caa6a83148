//! A wrapper for tree-sitter's named nodes, which gives their spans in the whole file.

use super::LANGUAGE;
use crate::source::{FileId, Span};
use std::sync::LazyLock;

/// The name of each kind of node, cached: `tree_sitter::Node::kind` validates its C string at every
/// call.
static KINDS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let name = |id| LANGUAGE.node_kind_for_id(id).unwrap_or("");
    (0..LANGUAGE.node_kind_count() as u16).map(name).collect()
});

#[derive(Clone, Copy)]
pub struct Node<'t> {
    node: tree_sitter::Node<'t>,
    kind: &'static str,
    file: FileId,
    /// Where in the file the text of the tree starts.
    offset: u32,
}

impl<'t> Node<'t> {
    pub fn new(node: tree_sitter::Node<'t>, file: FileId, offset: u32) -> Self {
        let kind = KINDS.get(usize::from(node.kind_id())).copied().unwrap_or("");
        Self { node, kind, file, offset }
    }

    pub fn kind(&self) -> &'static str {
        self.kind
    }

    pub fn span(&self) -> Span {
        let offset = self.offset as usize;
        Span::new(self.file, self.node.start_byte() + offset..self.node.end_byte() + offset)
    }

    pub fn parts(self) -> Parts<'t> {
        Parts { of: self, unread: 0..self.node.named_child_count() as u32, passed_over: None }
    }
}

/// The named children of a node, without comments. Asking for each by its number takes half the
/// time of a cursor, which stops at every bracket; tree-sitter keeps long lists as balanced trees.
pub struct Parts<'t> {
    of: Node<'t>,
    unread: std::ops::Range<u32>,
    passed_over: Option<Node<'t>>,
}

impl<'t> Parts<'t> {
    pub fn at_most(&self) -> usize {
        self.unread.len() + usize::from(self.passed_over.is_some())
    }

    fn next_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<Node<'t>> {
        if self.passed_over.is_none() {
            self.passed_over = self.next();
        }
        self.passed_over.take_if(|part| wanted(part.kind))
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

    #[inline]
    fn next(&mut self) -> Option<Node<'t>> {
        let Node { node, file, offset, .. } = self.of;
        let part = |at| Some(Node::new(node.named_child(at)?, file, offset));
        self.passed_over
            .take()
            .or_else(|| self.unread.by_ref().filter_map(part).find(|part| part.kind != "comment"))
    }
}
