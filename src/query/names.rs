//! What reports call the nodes of the graph.

use crate::analysis::Analysis;
use crate::graph::{Code, Node, NodeId};
use crate::source::FileId;
use crate::source::language::Language;

/// The nearest code around a node, itself included, that has a name or is a top level.
pub fn named_owner(analysis: &Analysis, mut node: NodeId) -> NodeId {
    while let Node::Code(Code { name, is_top_level: false, parent: Some(parent), .. }) =
        &analysis.graph[node]
        && name.is_empty()
    {
        node = *parent;
    }
    node
}

/// A phrase such as `Main.save`, "a function in Main.save" or `File.write`.
pub fn describe(analysis: &Analysis, node: NodeId) -> String {
    let code = match &analysis.graph[node] {
        Node::Code(code) => code,
        Node::Effect(effect) => return analysis.effects.name(*effect).to_owned(),
        Node::Junction => return "a shared value".to_owned(),
    };
    let module = &analysis.modules[code.module].name;
    if analysis.modules[code.module].is_part() {
        let path = &analysis.sources[code.span.file].project_path;
        return match code.name.as_str() {
            _ if code.is_top_level => path.clone(),
            "" => format!("a function in {path}"),
            name => format!("{path}#{name}"),
        };
    }
    if code.is_top_level {
        return match analysis.language {
            Language::Eps => format!("the top level of {module}"),
            Language::JavaScript => format!("{module}/{}", file_in_package(analysis, code)),
        };
    }
    if !code.name.is_empty() {
        return format!("{module}.{}", code.name);
    }
    match analysis.graph[named_owner(analysis, node)].code() {
        Some(owner) if !owner.is_top_level && !owner.name.is_empty() => {
            format!("a function in {module}.{}", owner.name)
        }
        _ => format!("a function in {module}"),
    }
}

/// The path of the code's file from its package's folder.
pub fn file_in_package<'a>(analysis: &'a Analysis, code: &Code) -> &'a str {
    let path_of = |file: FileId| analysis.sources[file].project_path.as_str();
    let manifest = analysis.modules[code.module].declared.map(|span| path_of(span.file));
    let folder = manifest.and_then(|path| path.strip_suffix("package.json")).unwrap_or("");
    let path = path_of(code.span.file);
    path.strip_prefix(folder).unwrap_or(path)
}
