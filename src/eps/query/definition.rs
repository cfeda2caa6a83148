//! Go to definition: where the name at a position is declared.

use crate::effect::ResourceId;
use crate::eps::Checked;
use crate::eps::program::{ExprKind, Program};
use crate::eps::syntax::tokens::{Kind, Token, tokens};
use crate::eps::typing::types::{Type, method};
use crate::source::{Sources, Span};

/// The token that holds the character at the start of `at`.
pub fn token_at(sources: &Sources, at: Span) -> Option<Span> {
    let mut spans = tokens(at.file, &sources[at.file].text).into_iter().map(|token| token.span);
    spans.find(|span| span.bytes().contains(&(at.start as usize)))
}

/// A position just after a name counts as inside it.
pub fn definition(sources: &Sources, checked: &Checked, at: Span) -> Option<Span> {
    let (program, tokens) = (&checked.program, tokens(at.file, &sources[at.file].text));
    let at = tokens.iter().position(|own| own.kind == Kind::Name && own.span.contains(at))?;
    let (span, name) = (tokens[at].span, sources.text(tokens[at].span));
    let operation = || {
        let resource = resource_named(program, sources.text(qualifier(&tokens[..at])?))?;
        Some(program.operations[program.operation(resource, name)?].span)
    };
    let effect_variable = || {
        let mut names = program.effect_variables.iter().filter(|own| own.text == name);
        names.rfind(|own| own.span.file == span.file && own.span <= span).map(|own| own.span)
    };
    in_expression(checked, span)
        .or_else(operation)
        .or_else(|| declared(program, name, span))
        .or_else(effect_variable)
}

fn in_expression(checked: &Checked, name: Span) -> Option<Span> {
    let Checked { program, typed, .. } = checked;
    program.exprs.iter().filter(|expr| expr.span.contains(name)).find_map(|expr| match &expr.kind {
        ExprKind::Variable(variable) => Some(program.variables[*variable].name.span),
        ExprKind::Member(object, member) if member.span == name => {
            match typed.types.kind(typed.expr_types[*object]) {
                Type::Resources(members) => Some(
                    program.operations[program.operation(*members.first()?, &member.text)?].span,
                ),
                Type::Object(methods) => {
                    Some(typed.types.arrow(method(methods, &member.text)?)?.span)
                }
                _ => None,
            }
        }
        _ => None,
    })
}

/// A resource, a module, an alias or a named set. A module's own hide the global ones.
fn declared(program: &Program, name: &str, from: Span) -> Option<Span> {
    let module = program.module_at(from);
    let visible = program.declarations.iter().filter(|(own, is_global)| {
        own.text == name && (*is_global || program.module_at(own.span) == module)
    });
    visible.min_by_key(|(_, is_global)| *is_global).map(|(own, _)| own.span)
}

/// The resource's name, if the tokens end as in `File.` or `File.{read, `.
pub fn qualifier(before: &[Token]) -> Option<Span> {
    let is_listed = |token: &&Token| matches!(token.kind, Kind::Name | Kind::Word(","));
    let listed = before.iter().rev().take_while(is_listed).count();
    let kinds = |tokens: &[Token], words: &[&'static str]| {
        tokens.iter().map(|own| own.kind).eq(words.iter().map(|word| Kind::Word(word)))
    };
    let name = match (before, &before[..before.len() - listed]) {
        ([.., name, dot], _) if dot.kind == Kind::Word(".") => name,
        (_, [.., name, dot, brace]) if kinds(&[*dot, *brace], &[".", "{"]) => name,
        _ => return None,
    };
    (name.kind == Kind::Name).then_some(name.span)
}

pub fn resource_named(program: &Program, name: &str) -> Option<ResourceId> {
    program
        .effects
        .resources
        .iter_enumerated()
        .find(|(_, resource)| resource.name == name)
        .map(|(id, _)| id)
}
