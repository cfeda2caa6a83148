//! Sorts the code of one file into classes and functions, each named after those around it.

use crate::analysis::{Analysis, Kind};
use crate::graph::{Code, NodeId};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

pub const TOP_LEVEL: &str = "(top level)";

pub struct Item {
    /// Such as `Store.save`.
    pub name: Option<String>,
    pub kind: Kind,
    pub span: Span,
    pub code: Vec<NodeId>,
}

/// In source order, after the top level. Each node is in one function, and may be in a class too.
pub fn of(analysis: &Analysis, nodes: &[NodeId]) -> Vec<Item> {
    let all = nodes.iter().filter_map(|&node| Some((node, analysis.graph[node].code()?)));
    let (top, mut all): (Vec<_>, Vec<_>) = all.partition(|it| it.1.is_top_level);
    all.sort_by_key(|&(node, code)| (code.span.start, Reverse(code.span.end), node));
    let mut items = Vec::from_iter(top.first().map(|(_, code)| Item {
        name: Some(TOP_LEVEL.to_owned()),
        kind: Kind::Function,
        span: code.span,
        code: top.iter().map(|it| it.0).collect(),
    }));

    // The classes and the named functions around the current node.
    let mut around: Vec<usize> = Vec::new();
    let mut wrappers: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
    for (at, &(node, code)) in all.iter().enumerate() {
        let span = code.span;
        while around.pop_if(|outer| !items[*outer].span.contains(span)).is_some() {}
        if let Some(&class) = around.last().filter(|&&it| items[it].kind == Kind::Class) {
            items[class].code.push(node);
        }
        let is_class = is_class(analysis.sources.text(span));
        if let Some(wrapped) = wrapped(analysis, code, &all[at + 1..]).filter(|_| !is_class) {
            wrappers.entry(wrapped).or_default().push(node);
            continue;
        }
        // One call can have several pieces of code.
        let twin =
            items.last_mut().filter(|it| it.span == span && it.name.as_deref() != Some(TOP_LEVEL));
        if let Some(twin) = twin.filter(|_| code.name.is_empty()) {
            twin.code.push(node);
            continue;
        }
        let own = Some(code.name.as_str()).filter(|it| !it.is_empty());
        let outer = around.iter().rev().find_map(|&it| items[it].name.as_deref());
        let outer = prototype_before(before(analysis, span)).or(outer);
        let mut name = (own.or_else(|| variable_before(before(analysis, span))))
            .map(|name| outer.map_or(name.to_owned(), |outer| format!("{outer}.{name}")));
        if is_class || name.is_some() {
            around.push(items.len());
        }
        if is_class {
            items.push(Item { name: name.clone(), kind: Kind::Class, span, code: vec![node] });
            name = name.map(|class| format!("{class}.constructor"));
        }
        let code = [node].into_iter().chain(wrappers.remove(&node).unwrap_or_default()).collect();
        items.push(Item { name, kind: Kind::Function, span, code });
    }
    items
}

/// The code of a constructor spans its whole class.
fn is_class(text: &str) -> bool {
    let first_word = text.split(|it| !is_in_name(it)).next();
    let is_declared = matches!(first_word, Some("class" | "abstract" | "export"));
    (is_declared || text.starts_with('@')) && text.ends_with('}')
}

/// In `const save = guarded(() => …)`, the call has nameless code that stands for its result.
/// Gives the function in it that has the variable's name.
fn wrapped(analysis: &Analysis, call: &Code, later: &[(NodeId, &Code)]) -> Option<NodeId> {
    let lead = before(analysis, call.span);
    if !call.name.is_empty() || !(lead.ends_with(['=', ':']) || lead.ends_with("default")) {
        return None;
    }
    let inside = later.iter().take_while(|(_, code)| call.span.contains(code.span));
    let arguments = inside.filter(|(_, code)| {
        let is_argument = before(analysis, code.span).ends_with(['(', ',']);
        is_argument && code.parent == call.parent && !code.name.is_empty()
    });
    arguments.last().map(|it| it.0)
}

/// Names what no function's text does: `const save = guarded(write)`, or `export default () => …`.
fn variable_before(text: &str) -> Option<&str> {
    if text.ends_with("export default") {
        return Some("default");
    }
    let target = text.strip_suffix('=')?.trim_end();
    let lead = target.trim_end_matches(is_in_name);
    let is_variable = ["const", "let", "var", "."].iter().any(|it| lead.trim_end().ends_with(it));
    Some(&target[lead.len()..]).filter(|name| is_variable && !name.is_empty())
}

/// The `Store` of `Store.prototype.save =`.
fn prototype_before(text: &str) -> Option<&str> {
    let target = text.strip_suffix('=')?.trim_end();
    let class = target.trim_end_matches(is_in_name).strip_suffix(".prototype.")?;
    Some(&class[class.trim_end_matches(is_in_name).len()..]).filter(|name| !name.is_empty())
}

fn before(analysis: &Analysis, span: Span) -> &str {
    analysis.sources.text(Span { start: 0, end: span.start, ..span }).trim_end()
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || "_$".contains(letter)
}
