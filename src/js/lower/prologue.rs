//! Recognises the helpers that tsc puts at the head of a module: `var __h = this && this.__h || function …`.
//! Nothing has run by then, so the exports are empty, whatever they are given later.

use super::{Lowerer, TOP_LEVEL};
use oxc_ast::AstKind;
use oxc_ast::ast::{Expression, LogicalExpression, Statement, VariableDeclaration};
use oxc_span::GetSpan;

impl<'a> Lowerer<'a> {
    /// Whether the left of `probe || helper` reads exports that are still empty.
    pub fn probes_empty_exports(&mut self, choice: &'a LogicalExpression<'a>) -> bool {
        let Some(owner) = probed(choice).filter(|it| self.is_own_exports(it)) else { return false };
        let mut around = self.constants.semantic.nodes().ancestors(choice.node_id.get());
        let is_declared =
            around.next().is_some_and(|it| it.kind().as_variable_declarator().is_some());
        let Some(body) = around.nth(1).filter(|_| is_declared) else { return false };
        let statements = match body.kind() {
            AstKind::Program(it) => &it.body,
            AstKind::FunctionBody(it) => &it.statements,
            _ => return false,
        };
        owner.span().start
            < *self.prologues.entry(body.id()).or_insert_with(|| end_of_prologue(statements))
    }

    fn is_own_exports(&self, name: &Expression) -> bool {
        match (name, self.constants.symbol_of(name)) {
            (_, Some(symbol)) => {
                let variable = self.symbols[symbol.index()].flatten();
                variable.is_some_and(|it| self.bundles.exports.contains(&it))
                    && self.constants.semantic.scoping().symbol_span(symbol).start
                        >= self.facts.code[self.code].span.start
            }
            (Expression::ThisExpression(_), _) => self.code == TOP_LEVEL,
            _ => self.code == TOP_LEVEL && name.is_specific_id("exports"),
        }
    }
}

/// The offset by which the first thing that is no helper has run.
fn end_of_prologue<'a>(statements: &'a [Statement<'a>]) -> u32 {
    let is_helper = |it: &'a Expression<'a>| match it.get_inner_expression() {
        Expression::LogicalExpression(it) => probed(it).is_some() && runs_nothing(&it.right),
        other => runs_nothing(other),
    };
    let end = |statement: &'a Statement<'a>| match statement {
        Statement::VariableDeclaration(it) if is_plain(it) => {
            values(it).find(|it| !is_helper(it)).map(|it| it.span().end)
        }
        other => Some(other.span().start),
    };
    statements.iter().find_map(end).unwrap_or(u32::MAX)
}

/// The `x` of `x && x.name || …`.
fn probed<'a>(choice: &'a LogicalExpression<'a>) -> Option<&'a Expression<'a>> {
    let Expression::LogicalExpression(test) = choice.left.get_inner_expression() else {
        return None;
    };
    let Expression::StaticMemberExpression(member) = &test.right else { return None };
    let is_probe = choice.operator.is_or() && test.operator.is_and();
    (is_probe && runs_nothing(&test.left) && is_name(&member.object)).then_some(&member.object)
}

fn is_name(expression: &Expression) -> bool {
    matches!(expression, Expression::Identifier(_) | Expression::ThisExpression(_))
}

/// A pattern runs its default values and its computed keys.
fn is_plain(all: &VariableDeclaration) -> bool {
    all.declarations.iter().all(|it| it.id.is_binding_identifier())
}

fn values<'a>(all: &'a VariableDeclaration<'a>) -> impl Iterator<Item = &'a Expression<'a>> {
    all.declarations.iter().filter_map(|it| it.init.as_ref())
}

/// Whether it only makes functions, or chooses among them.
fn runs_nothing(expression: &Expression) -> bool {
    match expression.get_inner_expression() {
        Expression::ConditionalExpression(it) => {
            [&it.test, &it.consequent, &it.alternate].into_iter().all(runs_nothing)
        }
        Expression::StaticMemberExpression(it) => it.object.is_specific_id("Object"),
        Expression::CallExpression(it) if it.arguments.is_empty() => {
            let Expression::FunctionExpression(function) = it.callee.get_inner_expression() else {
                return false;
            };
            let mut statements = function.body.iter().flat_map(|it| &it.statements);
            function.params.is_empty()
                && statements.all(|it| match it {
                    Statement::VariableDeclaration(it) => {
                        is_plain(it) && values(it).all(runs_nothing)
                    }
                    Statement::ReturnStatement(it) => it.argument.iter().all(runs_nothing),
                    _ => false,
                })
        }
        other => other.is_function() || is_name(other),
    }
}
