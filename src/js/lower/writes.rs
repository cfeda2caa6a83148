//! Lists the definitions of a variable in its file. Unlike in `constants`, the list may be
//! incomplete.

use crate::js::constants::{Evaluator, VISITING};
use oxc_ast::AstKind;
use oxc_ast::ast::{BindingPattern, Expression, FormalParameter};
use oxc_semantic::{NodeId, SymbolId};
use oxc_span::{GetSpan, Span};
use smol_str::SmolStr;

/// One definition: the variable is assigned the access path `members` of `source`.
pub struct Write<'a> {
    pub source: Source<'a>,
    pub members: Vec<SmolStr>,
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Value(&'a Expression<'a>),
    ItemOf(&'a Expression<'a>),
    /// An import declaration, and its specifier.
    Import(Span, &'a str),
    Unknown,
}

impl<'a> From<Source<'a>> for Write<'a> {
    fn from(source: Source<'a>) -> Self {
        Self { source, members: Vec::new() }
    }
}

pub fn writes<'a>(constants: &Evaluator<'a>, symbol: SymbolId) -> Vec<Write<'a>> {
    let (scoping, nodes) = (constants.semantic.scoping(), constants.semantic.nodes());
    let mut found = Vec::new();
    for node in scoping.symbol_declarations(symbol) {
        let imported = |name: Option<&str>| match nodes.parent_kind(node) {
            AstKind::ImportDeclaration(it) => Write {
                source: Source::Import(it.span, it.source.value.as_str()),
                members: Vec::from_iter(name.map(SmolStr::from)),
            },
            _ => Source::Unknown.into(),
        };
        let (pattern, sources) = match nodes.kind(node) {
            AstKind::VariableDeclarator(it) => {
                let source = match (&it.init, nodes.parent_kind(nodes.parent_id(node))) {
                    (Some(value), _) => Source::Value(value),
                    (None, AstKind::ForOfStatement(it)) => Source::ItemOf(&it.right),
                    (None, AstKind::ForInStatement(_)) => Source::Unknown,
                    (None, _) => continue,
                };
                (&it.id, vec![source])
            }
            AstKind::FormalParameter(it) => {
                let mut sources = passed(constants, it, node).unwrap_or(vec![Source::Unknown]);
                sources.extend(it.initializer.as_deref().map(Source::Value));
                (&it.pattern, sources)
            }
            other => {
                found.push(match other {
                    AstKind::ImportSpecifier(it) => imported(Some(&it.imported.name())),
                    AstKind::ImportDefaultSpecifier(_) => imported(Some("default")),
                    AstKind::ImportNamespaceSpecifier(_) => imported(None),
                    _ => Source::Unknown.into(),
                });
                continue;
            }
        };
        match members_to(pattern, symbol, &mut found) {
            Some(members) => {
                let write = |source| Write { source, members: members.clone() };
                found.extend(sources.into_iter().map(write));
            }
            None => found.push(Source::Unknown.into()),
        }
    }
    for reference in scoping.get_resolved_references(symbol).filter(|it| it.is_write()) {
        found.push(Write::from(match nodes.parent_kind(reference.node_id()) {
            AstKind::AssignmentExpression(it)
                if it.operator.is_assign() || it.operator.is_logical() =>
            {
                Source::Value(&it.right)
            }
            _ => Source::Unknown,
        }));
    }
    found
}

/// The access path from an object pattern to a variable in it. Its default value is added to
/// `found`.
fn members_to<'a>(
    pattern: &'a BindingPattern<'a>,
    symbol: SymbolId,
    found: &mut Vec<Write<'a>>,
) -> Option<Vec<SmolStr>> {
    match pattern {
        BindingPattern::BindingIdentifier(it) => (it.symbol_id() == symbol).then(Vec::new),
        BindingPattern::AssignmentPattern(it) => {
            let members = members_to(&it.left, symbol, found)?;
            found.push(Write { source: Source::Value(&it.right), members: members.clone() });
            Some(members)
        }
        BindingPattern::ObjectPattern(it) => it.properties.iter().find_map(|entry| {
            let mut members = members_to(&entry.value, symbol, found)?;
            members.insert(0, entry.key.static_name()?.into());
            Some(members)
        }),
        BindingPattern::ArrayPattern(_) => None,
    }
}

/// What the callers of a function pass, where the file shows them all.
fn passed<'a>(
    constants: &Evaluator<'a>,
    parameter: &FormalParameter,
    node: NodeId,
) -> Option<Vec<Source<'a>>> {
    let nodes = constants.semantic.nodes();
    let list = nodes.parent_kind(node).as_formal_parameters()?;
    let position = list.items.iter().position(|it| it.span == parameter.span)?;
    let function = nodes.parent_id(nodes.parent_id(node));
    if let AstKind::CallExpression(call) = nodes.parent_kind(function)
        && call.callee.span() != nodes.kind(function).span()
    {
        let visited = call.callee.get_member_expr().filter(|_| position == 0)?;
        return match (visited.static_property_name()?, visited.object()) {
            ("then", import @ Expression::ImportExpression(_)) => Some(vec![Source::Value(import)]),
            (name, list) => VISITING.contains(&name).then(|| vec![Source::ItemOf(list)]),
        };
    }
    let arguments = constants.calls_of(function)?.into_iter().filter_map(|call| {
        match call.arguments.iter().take(position + 1).any(|it| it.is_spread()) {
            true => Some(Source::Unknown),
            false => call.arguments.get(position)?.as_expression().map(Source::Value),
        }
    });
    Some(arguments.collect())
}
