//! From text to a [`Tree`], through tree-sitter.

use super::kinds::{self, Kind, Mark, Treatment};
use super::mend::mend;
use super::{Entry, Node, Tree};
use crate::js::limits::{DEEPEST_NESTING, MOST_NODES};
use std::cell::RefCell;
use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::OnceLock;
use tree_sitter::{Language, ParseOptions, ParseState, Parser, TreeCursor};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    JavaScript,
    TypeScript,
    Tsx,
}

impl Dialect {
    pub fn of(path: &Path) -> Self {
        match path.extension().and_then(|end| end.to_str()).map(str::to_ascii_lowercase).as_deref()
        {
            Some("ts" | "mts" | "cts") => Self::TypeScript,
            Some("tsx") => Self::Tsx,
            _ => Self::JavaScript,
        }
    }

    fn grammar(self) -> &'static Grammar {
        static GRAMMARS: [OnceLock<Grammar>; 3] = [const { OnceLock::new() }; 3];
        GRAMMARS[self as usize].get_or_init(|| {
            Grammar::new(Language::new(match self {
                Self::JavaScript => tree_sitter_javascript::LANGUAGE,
                Self::TypeScript => tree_sitter_typescript::LANGUAGE_TYPESCRIPT,
                Self::Tsx => tree_sitter_typescript::LANGUAGE_TSX,
            }))
        })
    }
}

struct Grammar {
    language: Language,
    treatments: Vec<Treatment>,
    /// The one token that stands for two marks.
    static_get: u16,
}

impl Grammar {
    fn new(language: Language) -> Self {
        let treat = |id: u16| match language.node_kind_for_id(id) {
            Some(name) if language.node_kind_is_named(id) => kinds::of_node(name),
            name => kinds::of_token(name.unwrap_or("")),
        };
        let treatments = (0..language.node_kind_count() as u16).map(treat).collect();
        let static_get = language.id_for_node_kind("static get", false);
        Self { language, treatments, static_get }
    }
}

/// What tree-sitter makes of a text; `None` if that would take too long or too much memory.
pub fn parse(text: &str, dialect: Dialect) -> Option<tree_sitter::Tree> {
    let parsed = run_parser(text, dialect)?;
    let Some(mended) = parsed.root_node().has_error().then(|| mend(text)).flatten() else {
        return Some(parsed);
    };
    drop(parsed);
    run_parser(&mended, dialect)
}

fn run_parser(text: &str, dialect: Dialect) -> Option<tree_sitter::Tree> {
    thread_local!(static PARSER: RefCell<Parser> = RefCell::new(Parser::new()));
    PARSER.with_borrow_mut(|parser| {
        parser.reset();
        parser.set_language(&dialect.grammar().language).ok()?;
        // tree-sitter reports after every hundred steps. Counting them keeps runs the same.
        let mut steps = 0;
        let mut count = |_: &ParseState| {
            steps += 100;
            if steps > MOST_NODES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let options = ParseOptions::new().progress_callback(&mut count);
        let mut read = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
        parser.parse_with_options(&mut read, None, Some(options))
    })
}

impl<'a> Tree<'a> {
    /// Keeps only what the front end needs, in one flat list that is quick to walk many times.
    pub fn new(text: &'a str, dialect: Dialect, parsed: &tree_sitter::Tree) -> Self {
        let tree =
            Tree { text, dialect, nodes: Vec::with_capacity(text.len() / 12), errors: Vec::new() };
        let has_errors = parsed.root_node().has_error();
        let mut builder =
            Builder { tree, grammar: dialect.grammar(), open: Vec::new(), has_errors };
        builder.tree.push(Kind::Program, 0..text.len(), 0);
        builder.walk(parsed.walk());
        let mut tree = builder.tree;
        tree.nodes[0].after = tree.nodes.len() as u32;
        if has_errors && tree.errors.is_empty() {
            tree.errors.push(first_error(parsed));
        }
        tree
    }

    fn push(&mut self, kind: Kind, bytes: Range<usize>, parent: u32) -> u32 {
        let id = self.nodes.len() as u32;
        let (start, end) = (bytes.start as u32, bytes.end as u32);
        self.nodes.push(Entry { kind, marks: 0, start, end, parent, after: id + 1 });
        id
    }
}

struct Builder<'a> {
    tree: Tree<'a>,
    grammar: &'static Grammar,
    /// For each level of the cursor: the kept node that takes its children, and whether it is
    /// that level's own.
    open: Vec<(u32, bool)>,
    has_errors: bool,
}

impl Builder<'_> {
    fn walk(&mut self, mut cursor: TreeCursor) {
        self.open.push((0, false));
        if !cursor.goto_first_child() {
            return;
        }
        loop {
            if let Some(level) = self.visit(cursor.node())
                && cursor.goto_first_child()
            {
                self.open.push(level);
                continue;
            }
            while !cursor.goto_next_sibling() {
                if let Some((node, true)) = self.open.pop() {
                    self.tree.nodes[node as usize].after = self.tree.nodes.len() as u32;
                }
                if self.open.is_empty() || !cursor.goto_parent() {
                    return;
                }
            }
        }
    }

    /// Returns the level to open, if the node's children matter.
    fn visit(&mut self, node: tree_sitter::Node) -> Option<(u32, bool)> {
        let &(parent, is_direct) = self.open.last()?;
        let id = node.kind_id();
        let treatment =
            self.grammar.treatments.get(id as usize).copied().unwrap_or(Treatment::Error);
        if self.has_errors && (treatment == Treatment::Error || node.is_missing()) {
            self.tree.errors.push(node.start_byte() as u32..node.end_byte() as u32);
        }
        let around = self.tree.kind(Node(parent));
        let leaf = match treatment {
            Treatment::Keep(_) | Treatment::Unwrap | Treatment::Error
                if self.open.len() > DEEPEST_NESTING =>
            {
                Kind::TooDeep
            }
            Treatment::Keep(kind) => {
                return Some((self.tree.push(kind, node.byte_range(), parent), true));
            }
            Treatment::Error => {
                return Some((self.tree.push(Kind::Other, node.byte_range(), parent), true));
            }
            Treatment::Unwrap => return Some((parent, false)),
            Treatment::Leaf(kind) => kind,
            Treatment::TypeName
                if is_direct && matches!(around, Kind::Class | Kind::ClassDeclaration) =>
            {
                Kind::Identifier
            }
            Treatment::Mark(Mark::Default)
                if matches!(around, Kind::Specifier | Kind::NamespaceExport) =>
            {
                Kind::Identifier
            }
            Treatment::Mark(mark) if is_direct => {
                self.tree.nodes[parent as usize].marks |= 1 << mark as u16;
                return None;
            }
            _ => {
                if id == self.grammar.static_get && id != 0 {
                    self.tree.nodes[parent as usize].marks |=
                        1 << Mark::Static as u16 | 1 << Mark::Get as u16;
                }
                return None;
            }
        };
        self.tree.push(leaf, node.byte_range(), parent);
        None
    }
}

/// Finds an error in a part that is not kept, such as a type.
fn first_error(parsed: &tree_sitter::Tree) -> Range<u32> {
    let mut cursor = parsed.walk();
    while !cursor.node().is_error() && cursor.goto_first_child() {
        while !cursor.node().has_error() && cursor.goto_next_sibling() {}
    }
    cursor.node().start_byte() as u32..cursor.node().end_byte() as u32
}
