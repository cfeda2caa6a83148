//! From one file's syntax to its flow facts.
//!
//! Each expression comes to a slot, or to none if it can hold only primitives. Every fact uses
//! slots of the scope that it is in; a variable from further out is captured first.

mod applying;
mod arguments;
mod builtins;
mod bundles;
mod calls;
mod classes;
mod copying;
mod definitions;
mod emit;
mod evaluated;
mod expressions;
mod functions;
mod inputs;
mod inspectors;
mod intrinsics;
mod iteration;
mod jsx;
mod methods;
mod modules;
mod objects;
mod placement;
mod proxies;
mod receivers;
mod statements;
mod unused;

use super::model::Model;
use super::program::{FileProgram, Program};
use super::syntax::{BindingId, Bindings, Constants, Node, PROGRAM, Tree, resolve};
use crate::analysis::OpaqueKind;
use crate::ids::IdVec;
use crate::js::old::facts::{FieldId, ScopeId, ScopeKind, SlotId};
use crate::source::{FileId, Span};
use bundles::Bundles;
use copying::Copying;
use functions::Body;
use rustc_hash::FxHashMap;

/// What an expression comes to.
type Held = Option<SlotId>;

const TOP: ScopeId = ScopeId(0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Variable {
    Unseen,
    /// Its one value is a primitive.
    Empty,
    In(SlotId),
}

struct Extractor<'a> {
    tree: &'a Tree<'a>,
    bindings: &'a Bindings,
    constants: &'a Constants<'a>,
    copying: &'a Copying,
    bundles: &'a Bundles,
    model: &'a Model,
    out: Program,
    /// The scopes that are open, each with the node that it covers.
    open: Vec<(ScopeId, Option<Node>)>,
    /// The functions that are open.
    bodies: Vec<Body>,
    /// The objects of the `with` statements that are open.
    withs: Vec<SlotId>,
    variables: IdVec<BindingId, Variable>,
    /// Each scope's view of an outer slot, and the way back.
    views: FxHashMap<(ScopeId, SlotId), SlotId>,
    viewed: FxHashMap<SlotId, SlotId>,
    /// The order of statements does not matter, so one slot serves all reads of a member.
    reads: FxHashMap<(SlotId, FieldId), SlotId>,
    file: modules::FileSlots,
}

pub fn extract(tree: &Tree, model: &Model) -> FileProgram {
    let bindings = resolve(tree);
    let constants = Constants::new(tree, &bindings, model);
    let copying = Copying::find(tree, &bindings, &constants);
    let bundles = Bundles::find(tree, &bindings, &constants);
    let mut extractor = Extractor {
        tree,
        bindings: &bindings,
        constants: &constants,
        copying: &copying,
        bundles: &bundles,
        model,
        out: Program::default(),
        open: Vec::new(),
        bodies: Vec::new(),
        withs: Vec::new(),
        variables: vec![Variable::Unseen; bindings.all.len()].into(),
        views: FxHashMap::default(),
        viewed: FxHashMap::default(),
        reads: FxHashMap::default(),
        file: modules::FileSlots::default(),
    };
    extractor.open_scope(ScopeKind::File, Some(PROGRAM), Span::new(FileId(0), 0..0), String::new());
    let (exports, namespace) = extractor.begin_file();
    extractor.begin_bundles();
    extractor.children(PROGRAM);
    for (bytes, cause) in tree.faults() {
        let span = Span { file: FileId(0), start: bytes.start, end: bytes.end };
        extractor.opaque(OpaqueKind::SyntaxError, span, cause);
    }
    let mut program = extractor.out;
    unused::drop_unused(&mut program, [exports, namespace]);
    inputs::mark(&mut program);
    FileProgram { program, exports, namespace }
}
