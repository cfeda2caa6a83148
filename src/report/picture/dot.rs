//! Graphviz source. Each kind of edge has its own stroke, arrowhead and words, as well as a colour.

use super::{id, is_unseen, legend};
use crate::analysis::{Analysis, Kind, Module, ModuleId};
use crate::effect::{EffectSet, EffectTable};
use crate::graph::{Code, NodeId};
use crate::query::names::file_in_package;
use crate::query::parts::{TOP_FOLDER, split_name};
use crate::query::view::{Carried, Level, Link, Vertex, View};
use crate::report::caveats;
use crate::source::language::Language;
use crate::text::{escape, words};
use std::collections::BTreeMap;

const PREAMBLE: &str = r##"digraph capabilities {
  graph [rankdir=LR, newrank=true, compound=true, bgcolor=white, pad=0.2, nodesep=0.3, ranksep=0.45, fontname=Helvetica, fontsize=11, fontcolor="#57606a"];
  node [shape=box, style="rounded,filled", fillcolor="#f6f8fa", color="#57606a", fontname=Helvetica, fontsize=12, height=0.36, margin="0.12,0.05"];
  edge [color="#6e7781", fontcolor="#24292f", fontname=Helvetica, fontsize=10, arrowsize=0.7];
"##;
const RESOURCE: &str = r##"shape=octagon, width=1, style=filled, fillcolor="#0b4f9e", color="#0b4f9e", fontcolor=white, fontname="Helvetica-Bold", height=0.5"##;
const CLUSTER: &str = r##"style="rounded,filled"; fillcolor="#eef1f4"; color="#afb8c1"; fontname="Helvetica-Bold"; fontsize=12; fontcolor="#24292f"; labeljust=l;"##;
/// An edge on which nothing is sure.
const ASSUMED: &str =
    r##", arrowhead=vee, color="#b9a3e3", fontcolor="#6639ba", fontname="Helvetica-Oblique""##;

/// An edge's label has at most this many lines, and a name at most this many characters.
const LABEL_LINES: usize = 4;
const NAME_LENGTH: usize = 48;
/// A label this short is one line, which makes it plainer which edge it belongs to.
const SHORT_LABEL: usize = 22;

pub fn dot(analysis: &Analysis, view: &View) -> String {
    let mut out = PREAMBLE.to_owned();
    out += &format!("  label={};\n", legend::label(analysis, view));

    let mut by_module: BTreeMap<Option<ModuleId>, Vec<Vertex>> = BTreeMap::new();
    for &vertex in &view.vertices {
        by_module.entry(vertex.module(analysis)).or_default().push(vertex);
    }
    // At the level of defs, an edge of a module is drawn from one of its defs and cut at the cluster.
    let mut anchors = BTreeMap::new();
    let mut framed: BTreeMap<&str, Vec<Vertex>> = BTreeMap::new();
    for (module, vertices) in &by_module {
        let defs = Vec::from_iter(vertices.iter().filter(|one| matches!(one, Vertex::Code(_))));
        if let (Some(module), Some(&&first)) = (*module, defs.first()) {
            let label = lines(&module_label(&analysis.modules[module]));
            out += &format!("  subgraph cluster_{module} {{\n    label={label}; {CLUSTER}\n");
            out.extend(defs.iter().map(|&&def| format!("    {}\n", node(analysis, view, def))));
            out += "  }\n";
            anchors.insert(Vertex::Module(module), (first, module));
        } else if let Some((frame, _)) =
            module.and_then(|it| frame_and_label(&analysis.modules[it]))
        {
            framed.entry(frame).or_default().extend(vertices);
        } else {
            out.extend(vertices.iter().map(|&one| format!("  {}\n", node(analysis, view, one))));
        }
    }
    for (number, (frame, vertices)) in framed.into_iter().enumerate() {
        // A folder alone in its own frame needs none.
        let name_of = |it: Vertex| it.module(analysis).map(|id| analysis.modules[id].name.as_str());
        if let [only] = vertices[..]
            && (frame.is_empty() || name_of(only) == Some(frame))
        {
            out += &format!("  {}\n", node(analysis, view, only));
            continue;
        }
        let label = lines(&[frame.to_owned()]);
        out += &format!("  subgraph cluster_f{number} {{\n    label={label}; {CLUSTER}\n");
        out.extend(vertices.iter().map(|&one| format!("    {}\n", node(analysis, view, one))));
        out += "  }\n";
    }
    let is_root =
        |one: &&Vertex| matches!(one, Vertex::Module(id) if analysis.modules[*id].is_root);
    if let Some(&root) = view.vertices.iter().find(is_root).filter(|_| view.level == Level::Module)
    {
        out += &format!("  {{ rank=source; {}; }}\n", id(root));
    }
    if let Some(resources) = by_module.get(&None) {
        let ids: Vec<String> = resources.iter().map(|&resource| id(resource)).collect();
        out += &format!("  {{ rank=sink; {}; }}\n", ids.join("; "));
    }

    for (&(from, to, link), carried) in &view.links {
        let mut attributes = edge_attributes(&analysis.effects, to, link, carried);
        if view.is_mutual((from, to, link)) {
            if to < from {
                continue;
            }
            attributes += ", dir=both";
        }
        let [from, to] =
            [(from, "ltail"), (to, "lhead")].map(|(end, cut)| match anchors.get(&end) {
                Some(&(def, module)) => {
                    attributes += &format!(", {cut}=cluster_{module}");
                    id(def)
                }
                None => id(end),
            });
        out += &format!("  {from} -> {to} [{attributes}];\n");
    }
    out + "}\n"
}

fn node(analysis: &Analysis, view: &View, vertex: Vertex) -> String {
    let (label, look) = match vertex {
        Vertex::Resource(resource) => {
            (vec![words::clip(&analysis.effects.resources[resource].name, NAME_LENGTH)], RESOURCE)
        }
        Vertex::Code(node) => (vec![code_label(analysis, node)], "fillcolor=white"),
        Vertex::Module(module) => {
            let module = &analysis.modules[module];
            let look = match (module.is_part(), is_unseen(analysis, module)) {
                (true, true) => {
                    r##"shape=note, style=filled, fillcolor="#fff8c5", fontname="Helvetica-Bold""##
                }
                (true, false) => r#"fillcolor=white, fontname="Helvetica-Bold""#,
                (false, true) => r##"shape=note, style=filled, fillcolor="#fff8c5""##,
                _ if view.level == Level::Module && module.is_root => {
                    r#"fontname="Helvetica-Bold""#
                }
                _ => "",
            };
            let mut label = module_label(module);
            if let Some((_, short)) = frame_and_label(module) {
                label[0] = words::clip(short, NAME_LENGTH);
            }
            (label, look)
        }
    };
    let label = format!("label={}", lines(&label));
    let focus = if view.focus.contains(&vertex) { "penwidth=2.5" } else { "" };
    let attributes: Vec<&str> =
        [&label, look, focus].into_iter().filter(|a| !a.is_empty()).collect();
    format!("{} [{}];", id(vertex), attributes.join(", "))
}

/// A folder is drawn inside the outermost one around it, a file inside its folder, and a function inside its file.
fn frame_and_label(module: &Module) -> Option<(&str, &str)> {
    match module.kind() {
        Kind::EpsModule | Kind::Package => None,
        Kind::Folder if module.name == TOP_FOLDER => Some(("", "(top folder)")),
        Kind::Folder => {
            let path = module.name.trim_start_matches("./");
            Some(path.split_once('/').unwrap_or((path, path)))
        }
        Kind::File => module.name.trim_start_matches("./").rsplit_once('/'),
        Kind::Class | Kind::Function => {
            let (file, rest) = split_name(&module.name);
            Some((file, rest.strip_prefix('#').unwrap_or(rest)))
        }
    }
}

fn module_label(module: &Module) -> Vec<String> {
    let mut label = vec![words::clip(&module.name, NAME_LENGTH)];
    if !module.defs_without_source().is_empty() {
        label.push("(no source)".to_owned());
    }
    if !module.opaque.is_empty() && !module.is_part() {
        label.push(format!("({})", words::first_few(&caveats::opaque_kinds(module), 1)));
    }
    label
}

fn code_label(analysis: &Analysis, node: NodeId) -> String {
    let label = |code: &Code| match analysis.language {
        Language::Eps if code.is_top_level => "(top level)".to_owned(),
        _ if code.is_top_level => file_in_package(analysis, code).to_owned(),
        _ if code.name.is_empty() => {
            format!("fn at line {}", analysis.sources.position(code.span).line)
        }
        _ => code.name.clone(),
    };
    words::clip(&analysis.graph[node].code().map(label).unwrap_or_default(), NAME_LENGTH)
}

fn edge_attributes(table: &EffectTable, to: Vertex, link: Link, carried: &Carried) -> String {
    let (heading, look) = match link {
        Link::Uses => (None, ""),
        Link::OnBehalf => (Some("on behalf:"), ", style=dotted, arrowhead=empty"),
        Link::Unused => (
            Some("unused:"),
            r##", style=dashed, arrowhead=odot, color="#bc4c00", fontcolor="#953800""##,
        ),
        Link::Violates => (
            Some("breaks a label:"),
            r##", color="#cf222e:white:#cf222e", penwidth=1.5, arrowhead=teenormal, fontcolor="#cf222e", fontname="Helvetica-Bold""##,
        ),
    };
    let part = |effects: &EffectSet| {
        let lines = effect_lines(table, effects, matches!(to, Vertex::Resource(_)));
        let is_short = lines.iter().map(String::len).sum::<usize>() <= SHORT_LABEL;
        if is_short && lines.len() > 1 { vec![lines.join(", ")] } else { lines }
    };
    let (mut label, mut assumed) = (part(&carried.sure), part(&carried.assumed()));
    if let Some(first) = assumed.first_mut() {
        *first = format!("assumed: {first}");
    }
    label.extend(assumed);
    if let (Some(heading), Some(first)) = (heading, label.first_mut()) {
        *first = format!("{heading} {first}");
    }
    let pale = if carried.sure.is_empty() { ASSUMED } else { "" };
    format!("label={}{pale}{look}", lines(&label))
}

/// A line for each resource, such as `File.read, write`. An edge into a resource need not name it.
fn effect_lines(table: &EffectTable, effects: &EffectSet, is_into_resource: bool) -> Vec<String> {
    let effects: Vec<_> = effects.iter().map(|effect| &table.effects[effect]).collect();
    let runs: Vec<_> = effects.chunk_by(|a, b| a.resource == b.resource).collect();
    let shown = if runs.len() > LABEL_LINES { LABEL_LINES - 1 } else { runs.len() };
    let mut lines = Vec::new();
    for run in &runs[..shown] {
        let resource = &table.resources[run[0].resource];
        let operations: Vec<&str> = run.iter().map(|effect| effect.operation.as_str()).collect();
        let operations = words::first_few(&operations, 4);
        let line = match run.len() {
            _ if is_into_resource => operations,
            2.. if run.len() == resource.effects.len() => format!("{}.*", resource.name),
            _ => format!("{}.{operations}", resource.name),
        };
        lines.push(words::clip(&line, NAME_LENGTH));
    }
    if shown < runs.len() {
        let rest = runs[shown..].iter().map(|run| table.resources[run[0].resource].name.as_str());
        lines.push(words::clip(&words::first_few(&Vec::from_iter(rest), 3), NAME_LENGTH));
    }
    lines
}

/// A quoted string of centred lines.
fn lines(lines: &[String]) -> String {
    format!("\"{}\"", lines.iter().map(|line| escape::dot(line)).collect::<Vec<_>>().join("\\n"))
}
