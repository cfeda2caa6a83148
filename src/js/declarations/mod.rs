//! What one file declares, and the comments around that. Effect labels are read from this.
//!
//! The file is parsed again for it, so the analysis itself never depends on a comment.

mod collect;
mod links;
mod shapes;
mod uses;

pub use links::{Link, Links};
pub use uses::{Use, UseKind, use_at};

use super::parse::{self, Parsed, component};
use super::project::is_source;
use crate::analysis::OpaqueKind;
use crate::support::ids::ids;
use oxc_allocator::Allocator;
use oxc_index::IndexVec;
use std::ops::Range;
use std::path::Path;

ids! {
    /// A declaration in [`Declarations`].
    DeclarationId,
}

/// A name with those of its namespaces, as in `ports.Store`.
pub type QualifiedName = Vec<String>;

#[derive(Default)]
pub struct Declarations {
    /// Each comes after the one that it is written in.
    pub all: IndexVec<DeclarationId, Declaration>,
    /// In source order, each with its delimiters.
    pub comments: Vec<Range<usize>>,
    /// Where the first statement starts.
    pub header_end: usize,
    /// The text that does not parse.
    pub unread: Vec<Range<usize>>,
    pub links: Links,
}

pub struct Declaration {
    pub form: Form,
    /// Its variable, or its key as a member. It may be empty.
    pub name: String,
    /// Where its name is, or else its first character.
    pub head: Range<usize>,
    /// The offsets before which a comment is about it. The first is where its statement starts.
    pub anchors: Vec<usize>,
    pub parent: Option<DeclarationId>,
    /// It is a member of its parent, or of the instances of that.
    pub is_member: bool,
    /// Other files can name it: it is exported, or is a public member of what is.
    pub is_exported: bool,
    /// The types that it says it has, implements or extends.
    pub types: Vec<QualifiedName>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    /// With the span of its code, which for a constructor is the whole class.
    Function(Range<usize>),
    /// A call whose result may be a function, as in `guarded(() => …)`. These are the spans of the
    /// call, and of the calls and functions among its arguments.
    Call(Vec<Range<usize>>),
    Class {
        span: Range<usize>,
        /// Empty if it is an expression, as in `extends mixin(Base)`.
        base: Option<QualifiedName>,
    },
    Object {
        has_spread: bool,
    },
    /// Or a type alias.
    Interface,
    /// A method of an interface, or an abstract one.
    Signature,
    /// Any other member, with the name that is its value, as in `{ save }`.
    Value(Option<QualifiedName>),
}

impl Declarations {
    pub fn read(text: &str, path: &Path) -> Self {
        let allocator = Allocator::default();
        let parsed = parsed(&allocator, text, path);
        let program = &parsed.program;
        let mut declarations = collect::collect(program, text);
        let is_read = |at: u32| !parsed.unread.iter().any(|it| it.contains(&at));
        let comments = program.comments.iter().filter(|it| is_read(it.span.start));
        declarations.comments = comments.map(|it| bytes(it.span)).collect();
        declarations.unread =
            parsed.unread.iter().map(|it| it.start as usize..it.end as usize).collect();
        declarations
    }

    /// Whether a comment can be put before an export of such a file. In MDX it would make that prose.
    pub fn can_be_commented(path: &Path) -> bool {
        is_source(path) && !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("mdx"))
    }
}

pub fn first_syntax_error(text: &str, path: &Path) -> Option<Range<usize>> {
    let faults = parsed(&Allocator::default(), text, path).faults;
    let first = faults.into_iter().find(|it| it.kind == OpaqueKind::SyntaxError)?;
    Some(first.bytes.start as usize..first.bytes.end as usize)
}

fn parsed<'a>(allocator: &'a Allocator, text: &'a str, path: &Path) -> Parsed<'a> {
    let extension = path.extension().and_then(|it| it.to_str()).unwrap_or_default();
    component::parse(allocator, text, extension)
        .unwrap_or_else(|| parse::parse(allocator, text, path))
}

fn bytes(span: oxc_span::Span) -> Range<usize> {
    span.start as usize..span.end as usize
}
