//! Reports modules that instantiate each other, and aliases whose recursion no object type guards.

use crate::analysis::ModuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::program::*;
use crate::source::Span;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

/// An alias in a cycle becomes an error, so that later phases meet only types that unfold.
pub fn check(program: &mut Program) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let instantiations = program.modules.iter_enumerated().flat_map(|(id, module)| {
        program.instantiations(module).map(move |(other, span)| (id.0, other.0, span))
    });
    for cycle in cycles(instantiations) {
        let name = |id| &program.modules[ModuleId(id)].name.text;
        let (first, _, span) = cycle[0];
        let mut error = Diagnostic::error(
            Code::ModuleCycle,
            span,
            format!("`{}` instantiates itself", name(first)),
        )
        .help("instantiate one of them elsewhere, and let the other `require` it");
        for (index, &(from, to, span)) in cycle.iter().enumerate().take(SHOWN) {
            let text = format!("`{}` instantiates `{}`", name(from), name(to));
            error = if index == 0 { error.here(text) } else { error.related(span, text) };
        }
        errors.push(error);
    }

    let mentions = program.aliases.iter_enumerated().flat_map(|(id, alias)| {
        unguarded(program, alias.ty).into_iter().map(move |(other, span)| (id.0, other.0, span))
    });
    for cycle in cycles(mentions) {
        let (first, _, span) = cycle[0];
        let message = format!(
            "the type `{}` is defined by itself",
            program.aliases[AliasId(first)].name.text
        );
        let error = Diagnostic::error(Code::TypeMismatch, span, message)
            .here("the cycle goes through here");
        errors
            .push(error.help(
                "a type may recur only through an object type, as in `{ def next(): Node }`",
            ));
        for (alias, ..) in cycle {
            let ty = program.aliases[AliasId(alias)].ty;
            program.written[ty].kind = WrittenKind::Error;
        }
    }
    errors
}

const SHOWN: usize = 8;

/// The aliases that a type names outside any object type.
fn unguarded(program: &Program, ty: WrittenId) -> Vec<(AliasId, Span)> {
    let (mut found, mut worklist) = (Vec::new(), vec![ty]);
    while let Some(ty) = worklist.pop() {
        match &program.written[ty].kind {
            WrittenKind::Alias(alias) | WrittenKind::Applied(alias, _) => {
                found.push((*alias, program.written[ty].span))
            }
            WrittenKind::Pair(parts) => worklist.extend(parts),
            WrittenKind::Arrow(arrow) => {
                worklist.extend(arrow.parameters.iter().chain(&arrow.result))
            }
            _ => {}
        }
    }
    found
}

/// The edges inside each strongly connected component that has any, in source order.
pub fn cycles(edges: impl Iterator<Item = (u32, u32, Span)>) -> Vec<Vec<(u32, u32, Span)>> {
    let graph = DiGraph::<(), Span>::from_edges(edges);
    let inner_edges = |component: Vec<NodeIndex>| {
        let members: FxHashSet<_> = component.iter().copied().collect();
        let edges = component
            .iter()
            .flat_map(|&node| graph.edges(node))
            .filter(|edge| members.contains(&edge.target()));
        let mut edges: Vec<_> = edges
            .map(|edge| {
                (edge.source().index() as u32, edge.target().index() as u32, *edge.weight())
            })
            .collect();
        edges.sort_by_key(|&(.., span)| span);
        (!edges.is_empty()).then_some(edges)
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().filter_map(inner_edges).collect()
}
