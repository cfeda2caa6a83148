//! Reads names and spans off small pieces of the syntax tree.

use super::{QualifiedName, bytes};
use oxc_ast::ast::{CallExpression, Expression, TSType, TSTypeAnnotation, TSTypeName};
use oxc_span::GetSpan;
use std::ops::Range;

/// A value of `Readonly<Store>` has methods of `Store`, and so of each of these.
const TYPE_WRAPPERS: [&str; 6] = ["Omit", "Partial", "Pick", "Promise", "Readonly", "Required"];

/// The value inside casts and `Object.freeze`. The types of the casts are added to `types`.
pub fn unwrapped<'e, 'a>(
    mut value: &'e Expression<'a>,
    types: &mut Vec<QualifiedName>,
) -> &'e Expression<'a> {
    loop {
        let (inner, cast) = match value {
            Expression::TSAsExpression(it) => (&it.expression, Some(&it.type_annotation)),
            Expression::TSSatisfiesExpression(it) => (&it.expression, Some(&it.type_annotation)),
            Expression::TSTypeAssertion(it) => (&it.expression, Some(&it.type_annotation)),
            Expression::TSNonNullExpression(it) => (&it.expression, None),
            Expression::CallExpression(it)
                if it.callee.is_specific_member_access("Object", "freeze") =>
            {
                match it.arguments.first().and_then(|it| it.as_expression()) {
                    Some(inner) => (inner, None),
                    None => return value,
                }
            }
            _ => return value,
        };
        types.extend(cast.into_iter().flat_map(named_types));
        value = inner;
    }
}

pub fn annotated_types(annotation: Option<&TSTypeAnnotation>) -> Vec<QualifiedName> {
    annotation.map(|it| named_types(&it.type_annotation)).unwrap_or_default()
}

pub fn named_types(written: &TSType) -> Vec<QualifiedName> {
    match written {
        TSType::TSTypeReference(it) => {
            applied(&it.type_name, it.type_arguments.as_ref().and_then(|it| it.params.first()))
        }
        TSType::TSIntersectionType(it) => it.types.iter().flat_map(named_types).collect(),
        TSType::TSUnionType(it) => it.types.iter().flat_map(named_types).collect(),
        TSType::TSParenthesizedType(it) => named_types(&it.type_annotation),
        _ => Vec::new(),
    }
}

/// What a type's name stands for with its first argument.
pub fn applied(name: &TSTypeName, argument: Option<&TSType>) -> Vec<QualifiedName> {
    match (type_name(name), argument) {
        (name, Some(inner)) if TYPE_WRAPPERS.iter().any(|it| name == [*it]) => named_types(inner),
        (name, _) => vec![name],
    }
}

fn type_name(name: &TSTypeName) -> QualifiedName {
    match name {
        TSTypeName::IdentifierReference(it) => vec![it.name.to_string()],
        TSTypeName::QualifiedName(it) => {
            let mut name = type_name(&it.left);
            name.push(it.right.name.to_string());
            name
        }
        TSTypeName::ThisExpression(_) => Vec::new(),
    }
}

pub fn value_name(value: &Expression) -> Option<QualifiedName> {
    match value.get_inner_expression() {
        Expression::Identifier(it) => Some(vec![it.name.to_string()]),
        other => {
            let member = other.as_member_expression()?;
            let mut name = value_name(member.object())?;
            name.push(member.static_property_name()?.to_string());
            Some(name)
        }
    }
}

pub fn is_function_type(written: &TSType) -> bool {
    match written {
        TSType::TSFunctionType(_) => true,
        TSType::TSUnionType(it) => it.types.iter().any(is_function_type),
        TSType::TSParenthesizedType(it) => is_function_type(&it.type_annotation),
        _ => false,
    }
}

/// Adds the spans of a call, and of the calls and functions among its arguments.
pub fn add_wrapped(call: &CallExpression, spans: &mut Vec<Range<usize>>) {
    spans.push(bytes(call.span));
    for argument in call.arguments.iter().filter_map(|it| it.as_expression()) {
        match argument.get_inner_expression() {
            Expression::CallExpression(inner) => add_wrapped(inner, spans),
            other if other.is_function() => spans.push(bytes(other.span())),
            _ => {}
        }
    }
}

/// Adds the variables that go out with an export: `a` in `{ a }`, `wrap(a)` and `new a()`.
pub fn add_given_away(value: &Expression, names: &mut Vec<String>) {
    match value.get_inner_expression() {
        Expression::Identifier(it) => names.push(it.name.to_string()),
        Expression::NewExpression(it) => add_given_away(&it.callee, names),
        Expression::AssignmentExpression(it) => add_given_away(&it.right, names),
        Expression::CallExpression(it) => {
            let arguments = it.arguments.iter().filter_map(|it| it.as_expression());
            arguments.for_each(|it| add_given_away(it, names));
        }
        Expression::ObjectExpression(it) => {
            let properties = it.properties.iter().filter_map(|it| it.as_property());
            properties.for_each(|it| add_given_away(&it.value, names));
        }
        _ => {}
    }
}
