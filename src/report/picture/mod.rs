//! The answer of `graph`, as Graphviz source and as JSON.

mod dot;
mod legend;

pub use dot::dot;

use super::json::Location;
use crate::analysis::{Analysis, Module};
use crate::language::Language;
use crate::query::names::describe;
use crate::query::view::{Level, Link, Vertex, View};
use crate::words;
use serde::Serialize;

/// What did not fit, a phrase for each kind.
pub fn left_out(analysis: &Analysis, view: &View) -> Vec<String> {
    let noun = match (view.level, analysis.language) {
        (Level::Module, language) => words::module_noun(language),
        (Level::Def, Language::Eps) => "def",
        (Level::Def, Language::JavaScript) => "function",
    };
    let effects = words::effect_names(&analysis.effects, &view.effects_left_out).join(", ");
    let phrases = [
        (view.vertices_left_out > 0).then(|| words::count(view.vertices_left_out, noun)),
        view.lacks_on_behalf.then(|| "edges on behalf of callers".to_owned()),
        view.lacks_assumed.then(|| "what is only assumed".to_owned()),
        (!effects.is_empty()).then_some(effects),
    ];
    phrases.into_iter().flatten().collect()
}

fn is_unseen(module: &Module) -> bool {
    !module.opaque.is_empty() || !module.defs_without_source.is_empty()
}

/// Made of numbers only, so that no name can clash with another or break out of the syntax.
fn id(vertex: Vertex) -> String {
    match vertex {
        Vertex::Module(module) => format!("m{module}"),
        Vertex::Code(node) => format!("d{}", node.index()),
        Vertex::Resource(resource) => format!("r{resource}"),
    }
}

#[derive(Debug, Serialize)]
pub struct GraphJson<'a> {
    nodes: Vec<NodeJson<'a>>,
    edges: Vec<EdgeJson<'a>>,
    nodes_left_out: usize,
    effects_left_out: Vec<&'a str>,
}

#[derive(Debug, Serialize)]
struct NodeJson<'a> {
    id: String,
    kind: &'static str,
    name: String,
    module: Option<&'a str>,
    #[serde(flatten)]
    location: Option<Location<'a>>,
}

#[derive(Debug, Serialize)]
struct EdgeJson<'a> {
    from: String,
    to: String,
    kind: &'static str,
    effects: Vec<&'a str>,
    assumed: Vec<&'a str>,
}

pub fn json<'a>(analysis: &'a Analysis, view: &View) -> GraphJson<'a> {
    let node = |&vertex: &Vertex| {
        let (kind, name, span) = match vertex {
            Vertex::Module(id) => {
                ("module", analysis.modules[id].name.clone(), analysis.modules[id].declared)
            }
            Vertex::Code(node) => {
                ("def", describe(analysis, node), analysis.graph[node].code().map(|code| code.span))
            }
            Vertex::Resource(id) => ("resource", analysis.effects.resources[id].name.clone(), None),
        };
        let module = vertex.module(analysis).map(|module| analysis.modules[module].name.as_str());
        let location = span.map(|span| Location::new(&analysis.sources, span));
        NodeJson { id: id(vertex), kind, name, module, location }
    };
    let edges = view.links.iter().map(|(&(from, to, link), carried)| EdgeJson {
        from: id(from),
        to: id(to),
        kind: match link {
            Link::Uses => "uses",
            Link::OnBehalf => "on-behalf",
            Link::Unused => "unused",
            Link::Violates => "violates",
        },
        effects: words::effect_names(&analysis.effects, &carried.effects),
        assumed: words::effect_names(&analysis.effects, &carried.assumed()),
    });
    GraphJson {
        nodes: view.vertices.iter().map(node).collect(),
        edges: edges.collect(),
        nodes_left_out: view.vertices_left_out,
        effects_left_out: words::effect_names(&analysis.effects, &view.effects_left_out),
    }
}
