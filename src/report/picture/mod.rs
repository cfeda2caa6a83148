//! The answer of `graph`, as Graphviz source and as JSON.

mod dot;
mod legend;

pub use dot::dot;

use super::json::Location;
use crate::analysis::{Analysis, Kind, Module, Opaque};
use crate::query::names::describe;
use crate::query::parts::folder_of;
use crate::query::view::{Level, Link, Vertex, View};
use crate::source::language::Language;
use crate::text::words;
use serde::Serialize;

/// What did not fit, a phrase for each kind.
pub fn left_out(analysis: &Analysis, view: &View) -> Vec<String> {
    let noun = match (view.level, analysis.language) {
        (Level::Module, _) if analysis.shown_by().is_some() => "node",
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

/// A part is marked only for the opaque sites in it, as a package is, and not for all that it comes to.
fn is_unseen(analysis: &Analysis, module: &Module) -> bool {
    let is_in_it = |site: &Opaque| match (module.kind(), module.declared) {
        (Kind::Folder, _) => {
            let folder = folder_of(&analysis.sources[site.span.file].project_path);
            folder == module.name.trim_start_matches("./")
        }
        (Kind::File, Some(file)) => file.file == site.span.file,
        (Kind::Class | Kind::Function, Some(code)) => code.contains(site.span),
        _ => true,
    };
    module.opaque.iter().any(is_in_it) || !module.defs_without_source().is_empty()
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
                let module = &analysis.modules[id];
                (
                    if module.is_part() { module.kind().name() } else { "module" },
                    module.name.clone(),
                    module.declared,
                )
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
