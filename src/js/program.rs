//! The facts of one file, or of all of them once they are linked, and what they mean in the source.

use super::fields::Fields;
use crate::analysis::Opaque;
use crate::ids::IdVec;
use crate::js::old::facts::{FieldId, FlowFacts, Layout, ScopeId, SiteId, SlotId, ValueId};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Debug, Default)]
pub struct Program {
    /// Their `layout` is empty until they are solved.
    pub facts: FlowFacts,
    pub layout: Layout,
    pub fields: Fields,
    pub code: IdVec<ScopeId, CodeNote>,
    pub sites: IdVec<SiteId, SiteNote>,
    /// For each of `facts.stores`, where the source has it. Those without are bookkeeping.
    pub store_spans: Vec<Option<Span>>,
    pub touches: Vec<Touch>,
    pub steps: Vec<Step>,
    pub imports: Vec<Import>,
    /// Where a built-in module is imported, or a global is named.
    pub namings: Vec<(Span, ValueId)>,
    pub opaque: Vec<Opaque>,
    /// Each symbol that is declared: its name in the source, and the name of its field.
    pub symbols: Vec<(String, String)>,
    /// The lookups and stores, by number, whose object is one that a caller supplies.
    pub open_lookups: Vec<usize>,
    pub open_stores: Vec<usize>,
    /// The stores that some lookup of the same name is joined to.
    pub named_stores: FxHashSet<usize>,
    /// The slots that pool a package's members of one name.
    pub pools: FxHashMap<SlotId, FieldId>,
}

#[derive(Clone, Debug)]
pub struct CodeNote {
    pub span: Span,
    pub name: String,
}

#[derive(Clone, Debug)]
pub struct SiteNote {
    pub span: Span,
    pub timing: Timing,
    /// What to make of the arguments if nothing is known to be called.
    pub unresolved: Unresolved,
    /// The `require` at this site has been dealt with.
    pub is_import: bool,
    pub arguments: Option<Box<Arguments>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Now,
    /// A callback that the platform calls later.
    Later,
    /// No call in the source: it only moves values, as into a getter's member.
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unresolved {
    /// They go to code that cannot be followed,
    Escape,
    /// unless this other reading of the same call finds its callee.
    EscapeUnless(SiteId),
    /// The language's own method is meant, and its facts are there already.
    Understood,
}

/// What the source says of a call's arguments.
#[derive(Clone, Debug, Default)]
pub struct Arguments {
    pub count: usize,
    /// All the strings that the first and the second can be; empty if that is not known.
    pub first: Box<[String]>,
    pub second: Box<[String]>,
    pub second_is_function: bool,
    /// The option `flag` or `flags` of the second, if it has one; empty if that is not a constant.
    pub flags: Option<Box<[String]>>,
    /// The second has the option `eval`.
    pub asks_for_eval: bool,
    pub host: Option<Box<str>>,
    /// They are constant source text that can reach nothing.
    pub is_harmless_code: bool,
    /// The callee is spelled out as a path from a built-in module.
    pub is_builtin_path: bool,
}

/// Something done to a value that is no call, and may be an effect or an escape.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    pub slot: SlotId,
    pub kind: TouchKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TouchKind {
    Read(FieldId),
    Write(FieldId),
    Iterate,
    /// It is thrown, or handed to a built-in that may call or keep it.
    Escape,
}

/// A line that a witness shows when a value passes it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub slot: SlotId,
    /// Where the value must come from, if the slot can be filled in several places.
    pub from: Option<SlotId>,
    pub kind: StepKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StepKind {
    Imports,
    Names,

    Binds,
    Receives,
    Returns,
}

#[derive(Clone, Debug)]
pub struct Import {
    pub specifier: String,
    pub style: ImportStyle,
    pub span: Span,
    /// The code that loads the file.
    pub scope: ScopeId,
    /// Takes the exports. It is at the top level of the importing file.
    pub slot: SlotId,
    /// It is no fault if there is no such file: it may name only types, or a model describes it.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImportStyle {
    Require,
    Import,
}

/// One file's facts, numbered from zero.
#[derive(Debug)]
pub struct FileProgram {
    pub program: Program,
    /// What `require` gives, and what `import` does.
    pub exports: SlotId,
    pub namespace: SlotId,
}
