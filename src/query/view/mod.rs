//! The part of the capability graph that a picture shows, with its edges merged.

mod links;
mod selection;

use super::lookup::Subject;
use super::sites::Sites;
use crate::analysis::{Analysis, ModuleId};
use crate::effect::power::{is_outward, rank};
use crate::effect::{EffectId, EffectSet, ResourceId};
use crate::graph::{Node, NodeId};
use crate::source::language::Language;
use selection::Scope;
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
    /// At the level of defs, only the links for a module's unused effects attach to this.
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

/// The effects of all the sites that one link stands for.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Carried {
    pub effects: EffectSet,
    /// Those that are not assumed at every one of the sites.
    pub sure: EffectSet,
}

impl Carried {
    pub fn add(&mut self, effect: EffectId, is_assumed: bool) {
        self.effects.insert(effect);
        if !is_assumed {
            self.sure.insert(effect);
        }
    }

    pub fn assumed(&self) -> EffectSet {
        self.effects.less(&self.sure)
    }
}

pub type Links = BTreeMap<(Vertex, Vertex, Link), Carried>;

pub struct View {
    pub level: Level,
    pub vertices: BTreeSet<Vertex>,
    pub links: Links,
    pub focus: BTreeSet<Vertex>,
    /// How many modules or defs are drawn.
    drawn: usize,
    /// How many did not fit.
    pub vertices_left_out: usize,
    /// Effects that the program has, but that did not fit.
    pub effects_left_out: EffectSet,
    /// There are edges on behalf of callers, but they did not fit.
    pub lacks_on_behalf: bool,
    /// There are assumed effects, but they did not fit.
    pub lacks_assumed: bool,
}

impl View {
    pub fn new(analysis: &Analysis, sites: &Sites, request: &Request) -> Self {
        let draw = |scope: Scope| Self::of_scope(analysis, sites, request, scope);
        let effects =
            request.effects.clone().unwrap_or_else(|| analysis.effects.effects.indices().collect());
        let (whole, fits) =
            draw(Scope { effects: effects.clone(), has_on_behalf: true, has_assumed: true });
        if fits || analysis.language == Language::Eps {
            return whole;
        }

        // To fit, a picture of packages drops the edges on behalf of callers first, then the
        // guesses, and then the mildest effects. Effects on files, the network and processes stay,
        // and packages are cut instead.
        let used: EffectSet = if request.focus.is_empty() {
            analysis.modules.iter().flat_map(|module| module.uses.iter()).collect()
        } else {
            whole.links.values().flat_map(|carried| carried.effects.iter()).collect()
        };
        let mut ranked = Vec::from_iter(used.within(&effects).iter());
        let is_outward = |effect: EffectId| is_outward(&analysis.effects, effect);
        ranked.sort_by_key(|&effect| (!is_outward(effect), rank(&analysis.effects, effect)));
        let fewest = ranked.partition_point(|&effect| is_outward(effect)).max(1);
        let has_on_behalf = !request.focus.is_empty();
        let is_guessed = analysis.graph.edge_weights().any(|edge| edge.guess.is_some());
        let is_any_sure = analysis.modules.iter().any(|module| !module.sure().is_empty());
        let (mut kept, mut has_assumed) = (ranked.len(), true);
        loop {
            let effects = ranked[..kept].iter().copied().collect();
            let (mut view, fits) = draw(Scope { effects, has_on_behalf, has_assumed });
            if !fits
                && has_assumed
                && is_guessed
                && is_any_sure
                && request.focus.is_empty()
                && request.effects.is_none()
            {
                has_assumed = false;
                continue;
            }
            if fits || kept <= fewest || request.effects.is_some() {
                view.lacks_assumed = !has_assumed;
                view.vertices_left_out =
                    (whole.drawn + whole.vertices_left_out).saturating_sub(view.drawn);
                view.effects_left_out = ranked[kept..].iter().copied().collect();
                view.lacks_on_behalf =
                    !has_on_behalf && whole.links.keys().any(|key| key.2 == Link::OnBehalf);
                return view;
            }
            kept -= 1;
        }
    }

    /// A call and its callback, which are drawn as one line with two heads.
    pub fn is_mutual(&self, (from, to, link): (Vertex, Vertex, Link)) -> bool {
        link == Link::Uses && self.links.get(&(to, from, link)) == self.links.get(&(from, to, link))
    }

    /// The view, cut to the limit, and whether it is legible without a cut.
    fn of_scope(
        analysis: &Analysis,
        sites: &Sites,
        request: &Request,
        scope: Scope,
    ) -> (Self, bool) {
        let mut chosen = selection::select(analysis, sites, request, scope);
        let vertices_left_out = chosen.vertices.len().saturating_sub(request.max_nodes);
        chosen.vertices.truncate(request.max_nodes);
        let links = links::between(analysis, request.level, &chosen);
        let max_links = request.max_nodes.saturating_add(request.max_nodes / 3);
        let fits = chosen.active <= request.max_nodes && links.len() <= max_links;
        let drawn = chosen.vertices.len();
        let mut vertices = BTreeSet::from_iter(chosen.vertices);
        vertices.extend(links.keys().flat_map(|&(from, to, _)| [from, to]));
        let view = Self {
            level: request.level,
            vertices,
            links,
            focus: chosen.focus,
            drawn,
            vertices_left_out,
            effects_left_out: EffectSet::default(),
            lacks_on_behalf: false,
            lacks_assumed: false,
        };
        (view, fits)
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
