//! The capability graph, which both front ends build: which code calls which, and which performs
//! what.
//!
//! A *chain* is a path from some code to an effect. It is *sure* if none of its edges is a
//! [`Guess`]. An effect that has no sure chain is *assumed*.

use crate::analysis::ModuleId;
use crate::effect::{EffectId, EffectSet};
use crate::source::Span;
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

pub type CapabilityGraph = petgraph::graph::DiGraph<Node, Edge>;
pub type NodeId = petgraph::graph::NodeIndex;
pub type EdgeId = petgraph::graph::EdgeIndex;

/// Built when a report first reads it: the text of an eps audit does not.
pub type LazyGraph = LazyLock<CapabilityGraph, Box<dyn FnOnce() -> CapabilityGraph + Send>>;

/// `build` must not use rayon: a thread that waits there may take up work that reads the graph.
pub fn lazy(build: impl FnOnce() -> CapabilityGraph + Send + 'static) -> LazyGraph {
    LazyLock::new(Box::new(build))
}

#[derive(Clone, Debug)]
pub enum Node {
    Code(Code),
    /// Where every chain for this effect ends.
    Effect(EffectId),
    /// Stands between the callers of a shared value and all the functions that it may be, so that n
    /// callers and m callees need n + m edges. It is no module's code: reports look through it and
    /// show none of the edges that leave it.
    Junction,
}

impl Node {
    pub fn code(&self) -> Option<&Code> {
        match self {
            Self::Code(code) => Some(code),
            Self::Effect(_) | Self::Junction => None,
        }
    }
}

/// A def, a function, or the top level of a module or file.
#[derive(Clone, Debug)]
pub struct Code {
    pub module: ModuleId,
    /// Its name inside the module, such as `save`; empty for an anonymous function.
    pub name: String,
    pub span: Span,
    /// The def or function that it is written in.
    pub parent: Option<NodeId>,
    /// Whether it is the code that runs when its module or file is loaded.
    pub is_top_level: bool,
    /// How often one call performs each effect, where that is known.
    pub counts: Vec<KnownCount>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KnownCount {
    pub effect: EffectId,
    pub at_least: u64,
    /// `None` is without limit.
    pub at_most: Option<u64>,
}

/// One site at which code leads to other code, or to an effect.
#[derive(Clone, Debug)]
pub struct Edge {
    pub kind: EdgeKind,
    pub site: Span,
    /// The effects that this edge puts in the `uses` of the code that it leaves.
    pub effects: EffectSet,
    /// The effects that pass here only because a caller supplied the function.
    pub on_behalf: EffectSet,
    /// The part of `effects` and `on_behalf` for which no sure chain starts with this edge.
    pub assumed: EffectSet,
    /// Why this very step is a guess; all its effects are then assumed. Never set out of a junction.
    pub guess: Option<Guess>,
    /// The effects for which this site breaks a label.
    pub violates: EffectSet,
    /// How the module came by what it uses here. `Via` on every edge into another module's code.
    pub route: Route,
    pub when: When,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum EdgeKind {
    /// Performs an operation.
    Performs,
    /// May perform it: the code has no source, or calls an input that only its type describes.
    MayPerform,
    Calls,
    /// Loads a file or instantiates a module, and so runs its top level.
    Loads,
    /// Hands a function to code that calls it.
    Supplies,
}

/// Why an edge rests on a heuristic. `phrase` explains each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Guess {
    Loose,
    UnknownMember,
    NameMatch,
    Callers,
    Unparsed,
    MayLoad,
    Argument,
}

impl Guess {
    pub fn name(self) -> &'static str {
        match self {
            Self::Loose => "loose",
            Self::UnknownMember => "unknown-member",
            Self::NameMatch => "name-match",
            Self::Callers => "callers",
            Self::Unparsed => "unparsed",
            Self::MayLoad => "may-load",
            Self::Argument => "argument",
        }
    }

    pub fn phrase(self) -> &'static str {
        match self {
            Self::Argument => "the effect depends on an argument that is missing or not known",
            Self::Loose => "the value goes where it cannot be followed",
            Self::UnknownMember => "the member is picked at run time, or is not in the model",
            Self::NameMatch => "it is matched by its name alone",
            Self::Callers => "other calls pass something else here",
            Self::Unparsed => "the file does not parse, and its text names this",
            Self::MayLoad => "nothing is seen to load this file, but a computed path may",
        }
    }
}

/// How a module comes by an effect: it names the capability itself, gets it from another package's
/// exports, is passed it, or calls another module that performs the effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Route {
    Direct,
    ReExport,
    HandedIn,
    Via,
}

impl Route {
    pub fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::ReExport => "re-export",
            Self::HandedIn => "handed-in",
            Self::Via => "via",
        }
    }
}

/// Whether a site runs when its module is loaded, or only when it is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum When {
    Load,
    Call,
}

impl When {
    pub fn name(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Call => "call",
        }
    }
}
