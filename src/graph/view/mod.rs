//! The part of the capability graph that a picture shows, with its edges merged.

mod links;
mod selection;

use super::query::Subject;
use super::sites::Sites;
use super::{Node, NodeId};
use crate::analysis::Analysis;
use crate::effect::{EffectSet, ResourceId};
use crate::facts::ModuleId;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Module,
    Def,
}

pub struct Request {
    pub level: Level,
    /// `None` is all of them, or as many as fit.
    pub effects: Option<EffectSet>,
    /// Empty for the whole program.
    pub focus: Vec<Subject>,
    pub max_nodes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Vertex {
    /// At the level of defs, this is the module as the holder of what it does not use.
    Module(ModuleId),
    Code(NodeId),
    Resource(ResourceId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Uses,
    OnBehalf,
    /// Held, but not used.
    Unused,
    Violates,
}

pub type Links = BTreeMap<(Vertex, Vertex, Link), EffectSet>;

pub struct View {
    pub level: Level,
    pub vertices: BTreeSet<Vertex>,
    pub links: Links,
    pub focus: BTreeSet<Vertex>,
    /// How many modules or defs did not fit.
    pub vertices_left_out: usize,
    /// Effects that the program has, but that did not fit.
    pub effects_left_out: EffectSet,
}

impl View {
    pub fn new(analysis: &Analysis, sites: &Sites, request: &Request) -> Self {
        let chosen = selection::select(analysis, sites, request);
        let links = links::between(analysis, request.level, &chosen);
        let mut vertices = BTreeSet::from_iter(chosen.vertices);
        vertices.extend(links.keys().flat_map(|&(from, to, _)| [from, to]));
        Self {
            level: request.level,
            vertices,
            links,
            focus: chosen.focus,
            vertices_left_out: chosen.vertices_left_out,
            effects_left_out: chosen.effects_left_out,
        }
    }
}

impl Level {
    /// What a node is drawn as. A junction is not drawn.
    fn vertex(self, analysis: &Analysis, node: NodeId) -> Option<Vertex> {
        match (&analysis.graph[node], self) {
            (Node::Code(code), Self::Module) => Some(Vertex::Module(code.module)),
            (Node::Code(_), Self::Def) => Some(Vertex::Code(node)),
            (Node::Effect(id), _) => Some(Vertex::Resource(analysis.effects.effects[*id].resource)),
            (Node::Junction, _) => None,
        }
    }
}

impl Vertex {
    pub fn module(self, analysis: &Analysis) -> Option<ModuleId> {
        match self {
            Self::Module(module) => Some(module),
            Self::Code(node) => analysis.graph[node].code().map(|code| code.module),
            Self::Resource(_) => None,
        }
    }
}
