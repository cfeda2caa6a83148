//! Lowers one file's syntax tree to its facts.
//!
//! An expression is lowered to the variable that holds its value, or to `None` if that is a
//! primitive. A value in a form that no rule knows is *lost*, which charges the code with all that
//! the value allows. So a form that is forgotten here costs precision, and never an effect.

mod arguments;
mod assignments;
mod bundles;
mod calls;
mod classes;
mod copy_loops;
mod decorators;
mod dynamic_loading;
mod emit;
mod eval;
mod expressions;
mod forms;
mod functions;
mod globals;
mod implicit_calls;
mod jsx_runtime;
mod modules;
mod naming;
mod objects;
mod options;
mod patches;
mod prologue;
mod reflection;
mod shared_literals;
mod standard_functions;
mod standard_methods;
mod statements;
mod string_arguments;
mod type_imports;
mod types;
mod umd;
mod visitors;

pub use jsx_runtime::Jsx;
pub use statements::declared_names;
pub use type_imports::TypeImports;

use super::constants::{Evaluator, Exchange, Known, Suppliers};
use super::facts::{Facts, FileFacts, Reference, Site, Variable};
use super::model::Model;
use super::names::{Key, Names};
use super::parse::Parsed;
use crate::analysis::CodeId;
use bundles::Bundles;
use functions::Frame;
use indexmap::IndexMap;
use modules::Wrapper;
use oxc_semantic::{NodeId, SemanticBuilder};
use oxc_span::Span;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smol_str::SmolStr;

/// The variable that holds the value of an expression; `None` for a primitive.
type Lowered = Option<Variable>;

const TOP_LEVEL: CodeId = CodeId(0);

/// What the project's settings say of the file.
pub trait Surroundings {
    /// Whether a bundler may put another module in place of this built-in one.
    fn replaces(&self, builtin: &str) -> bool;
    fn jsx(&self) -> Jsx;
    fn type_imports(&self) -> TypeImports;
    /// Whether it is given `module` and `exports`, unless it has the syntax of an ES module.
    fn is_common_js(&self) -> bool;
    /// Whether it is the project's, whose functions are answered for one by one.
    fn is_own(&self) -> bool;
}

struct Lowerer<'a> {
    facts: Facts,
    model: &'a Model,
    names: &'a Names,
    constants: &'a Evaluator<'a>,
    text: &'a str,
    surroundings: &'a dyn Surroundings,
    is_own: bool,
    /// The functions that JSX is compiled to call, once there has been some.
    jsx_callee: Option<Lowered>,
    /// The code that is being lowered.
    code: CodeId,
    /// The functions around it that have a `this` of their own, innermost last.
    frames: Vec<Frame>,
    /// Where `yield` puts its value.
    generator: Lowered,
    /// The code awaits what it returns.
    is_async: bool,
    /// Inside `with`, a name can be a member of its object.
    is_under_with: bool,
    /// The variable of each symbol, once it has been bound or read.
    symbols: Vec<Option<Lowered>>,
    /// A cache in front of `names`, which all threads share.
    keys: FxHashMap<SmolStr, Key>,
    /// Equal loads in one function share their result.
    loaded: FxHashMap<(CodeId, Variable, Key), Variable>,
    wrapper: Wrapper,
    /// Where the helpers at the head of each module end.
    prologues: FxHashMap<NodeId, u32>,
    bundles: Bundles<'a>,
    references: Vec<Reference>,
    /// The branches of UMD wrappers that do not run.
    skipped: Vec<Span>,
    options: options::Options<'a>,
    /// The keys that other files may tell more of, each with the one that stands for it until then.
    pending: IndexMap<Known, Key, FxBuildHasher>,
    /// The imports of files by a relative path, and each `this` that is the file's exports.
    sources: Vec<NodeId>,
    /// The offset of every other `this`.
    receivers: Vec<u32>,
    suppliers: Suppliers,
    /// The stores into the global object.
    global_stores: Vec<usize>,
}

pub fn lower<'a>(
    parsed: &'a Parsed<'a>,
    text: &'a str,
    model: &Model,
    names: &Names,
    surroundings: &dyn Surroundings,
) -> FileFacts {
    let program = &parsed.program;
    let semantic = SemanticBuilder::new().with_build_nodes(true).build(program).semantic;
    let constants = Evaluator::new(&semantic, model);
    let mut lowerer = Lowerer {
        facts: Facts::default(),
        model,
        names,
        constants: &constants,
        text,
        surroundings,
        is_own: surroundings.is_own(),
        jsx_callee: None,
        code: TOP_LEVEL,
        frames: Vec::new(),
        generator: None,
        is_async: false,
        is_under_with: false,
        symbols: vec![None; semantic.scoping().symbols_len()],
        keys: FxHashMap::default(),
        loaded: FxHashMap::default(),
        wrapper: Wrapper::NONE,
        prologues: FxHashMap::default(),
        bundles: Bundles::find(&constants),
        references: Vec::new(),
        skipped: Vec::new(),
        options: options::Options::default(),
        pending: IndexMap::default(),
        sources: Vec::new(),
        receivers: Vec::new(),
        suppliers: Suppliers::default(),
        global_stores: Vec::new(),
    };
    lowerer.file(program);
    lowerer.set_aliases_aside();
    for node in semantic.nodes().iter() {
        lowerer.word_in(node);
        lowerer.strings_in(node.kind());
        lowerer.patch_at(node);
    }
    for fault in &parsed.faults {
        let span = Span::new(fault.bytes.start, fault.bytes.end);
        lowerer.opaque(fault.kind, span, &fault.detail);
    }
    if !parsed.faults.is_empty() {
        let exports = lowerer.builtin(model.unread, Span::new(0, 0), false);
        lowerer.copy(exports, lowerer.wrapper.exported);
    }
    parsed.unread.iter().for_each(|bytes| lowerer.unread(bytes.clone()));
    shared_literals::share_literals(&mut lowerer.facts, &lowerer.loaded);
    let Lowerer { facts, wrapper, bundles, mut references, mut receivers, suppliers, .. } = lowerer;
    receivers.sort_unstable();
    let keys = lowerer.pending.into_iter().map(|(known, key)| (key, known));
    let is_whole = parsed.faults.is_empty() && !wrapper.is_exposed;
    let exchange = Exchange::new(&constants, &lowerer.sources, &receivers, keys, is_whole);
    references.sort_unstable();
    references.dedup();
    let (exports, is_bundle) = (wrapper.exported, bundles.is_bundle);
    FileFacts { facts, exports, is_bundle, references, exchange, suppliers }
}

impl Lowerer<'_> {
    fn site(&self, span: Span) -> Site {
        Site { code: self.code, start: span.start, end: span.end }
    }
}
