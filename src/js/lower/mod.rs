//! From one file's syntax tree to its facts.
//!
//! An expression is lowered to the variable that holds its value, or to `None` if that is a
//! primitive. A value in a position that no rule knows is lost, which charges all that it allows:
//! so a form that is forgotten here costs precision, and never an effect.

mod arguments;
mod bundles;
mod calls;
mod classes;
mod copying;
mod emit;
mod evaluated;
mod expressions;
mod functions;
mod globals;
mod literals;
mod loading;
mod methods;
mod modules;
mod objects;
mod options;
mod patches;
mod patterns;
mod reflection;
mod sketch;
mod standard;
mod statements;
mod writes;

pub use arguments::WRITING_FLAGS;

use super::constants::Evaluator;
use super::facts::{Facts, FileFacts, Reference, Site, Variable};
use super::model::Model;
use super::names::{Key, Names};
use super::parse::Parsed;
use crate::facts::CodeId;
use bundles::Bundles;
use functions::Frame;
use modules::Wrapper;
use oxc_semantic::SemanticBuilder;
use oxc_span::Span;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

/// The variable that holds the value of an expression; `None` for a primitive.
type Held = Option<Variable>;

const TOP_LEVEL: CodeId = CodeId(0);

struct Lowerer<'a> {
    facts: Facts,
    model: &'a Model,
    names: &'a Names,
    constants: &'a Evaluator<'a>,
    text: &'a str,
    /// The code that is being lowered.
    code: CodeId,
    /// The functions around it that have a `this` of their own, innermost last.
    frames: Vec<Frame>,
    /// Where `yield` puts its value.
    generator: Held,
    /// Inside `with`, a name can be a member of its object.
    is_under_with: bool,
    /// For each symbol, what it holds, once that is settled.
    symbols: Vec<Option<Held>>,
    /// Spares most look-ups in the table that all threads share.
    keys: FxHashMap<SmolStr, Key>,
    /// Equal loads in one function share their result.
    loaded: FxHashMap<(CodeId, Variable, Key), Variable>,
    wrapper: Wrapper,
    bundles: Bundles<'a>,
    references: Vec<Reference>,
    options: options::Options<'a>,
}

pub fn lower<'a>(parsed: &'a Parsed<'a>, text: &'a str, model: &Model, names: &Names) -> FileFacts {
    let program = &parsed.program;
    let semantic = SemanticBuilder::new().with_build_nodes(true).build(program).semantic;
    let constants = Evaluator::new(&semantic, model);
    let mut lowerer = Lowerer {
        facts: Facts::default(),
        model,
        names,
        constants: &constants,
        text,
        code: TOP_LEVEL,
        frames: Vec::new(),
        generator: None,
        is_under_with: false,
        symbols: vec![None; semantic.scoping().symbols_len()],
        keys: FxHashMap::default(),
        loaded: FxHashMap::default(),
        wrapper: Wrapper::NONE,
        bundles: Bundles::find(&constants),
        references: Vec::new(),
        options: options::Options::new(&constants),
    };
    lowerer.file(program);
    lowerer.survey_literals();
    lowerer.survey_patches();
    for fault in &parsed.faults {
        let span = Span::new(fault.bytes.start, fault.bytes.end);
        lowerer.opaque(fault.kind, span, &fault.detail);
    }
    parsed.unread.iter().for_each(|bytes| lowerer.unread(bytes.clone()));
    let Lowerer { facts, wrapper, bundles, mut references, .. } = lowerer;
    references.sort_unstable();
    references.dedup();
    FileFacts { facts, exports: wrapper.exported, is_bundle: bundles.is_bundle, references }
}

impl Lowerer<'_> {
    fn site(&self, span: Span) -> Site {
        Site { code: self.code, start: span.start, end: span.end }
    }
}
