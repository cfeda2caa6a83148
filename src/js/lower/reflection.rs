//! Lowers the reflective ways to reach `Function`, `eval` and `require` without naming them.

use super::calls::CallSyntax;
use super::functions::FunctionHints;
use super::{Lowered, Lowerer};
use crate::js::names::Key;
use oxc_ast::AstKind;
use oxc_ast::ast::{
    AssignmentTarget, Expression, IfStatement, LogicalExpression, MemberExpression, ObjectProperty,
    Statement,
};
use oxc_semantic::NodeId;
use oxc_span::{GetSpan, Span};

impl<'a> Lowerer<'a> {
    /// What a member can be by reflection: `Function` for `constructor`, or a running function's
    /// `arguments`. Points-to covers `constructor` only for tracked functions.
    pub fn hidden_member(&mut self, member: &'a MemberExpression<'a>, keys: &[Key]) -> Lowered {
        let (object, span) = (member.object().get_inner_expression(), member.span());
        if keys.contains(&Key::CONSTRUCTOR) {
            let makes_function = |made: CallSyntax<'a>| {
                let code = self.constants.argument(made.arguments.last());
                !made.arguments.is_empty() && !self.calls_through_variable(made.node).is_empty()
                    || code.as_text().is_some_and(|text| text.contains("return "))
            };
            return match self
                .calls_through_variable(member.node_id())
                .into_iter()
                .any(makes_function)
            {
                true => self.global("Function", span),
                false => self.constructor_of(object, keys, span),
            };
        }
        if is_written_to_hide(object)
            && keys.iter().all(|&it| self.is_computed(it))
            && self.call_of(member.node_id()).is_some()
        {
            return self.global("Function", span);
        }
        (member.static_property_name() == Some("arguments"))
            .then(|| self.running_arguments(object))?
    }

    /// `f.arguments` inside `f`; and `f.caller.arguments`, which can be those of the file's wrapper.
    fn running_arguments(&mut self, function: &'a Expression<'a>) -> Lowered {
        let getter =
            if let Expression::CallExpression(it) = function { &it.callee } else { function };
        if matches!(
            getter.get_member_expr().and_then(|it| it.static_property_name()),
            Some("caller" | "getFunction")
        ) {
            let (require, module) =
                (self.global("require", function.span()), self.global("module", function.span()));
            return Some(self.collection([require, module]));
        }
        let named = self.symbols[self.constants.symbol_of(function)?.index()]?;
        (named == self.frame().function).then(|| self.arguments_object())?
    }

    /// The calls of an expression: where it stands, or through the variable that it is assigned to.
    fn calls_through_variable(&self, node: NodeId) -> Vec<CallSyntax<'a>> {
        let variable = match self.constants.parent(node) {
            AstKind::VariableDeclarator(it) => {
                it.id.get_binding_identifier().map(|it| it.symbol_id())
            }
            AstKind::AssignmentExpression(it) => match &it.left {
                AssignmentTarget::AssignmentTargetIdentifier(name) => self.constants.symbol(name),
                _ => None,
            },
            _ => None,
        };
        let uses =
            variable.into_iter().flat_map(|it| self.constants.semantic.symbol_references(it));
        uses.map(|it| it.node_id()).chain([node]).filter_map(|it| self.call_of(it)).collect()
    }

    /// The call that has `node` as its callee.
    fn call_of(&self, node: NodeId) -> Option<CallSyntax<'a>> {
        let call = match self.constants.parent(node) {
            AstKind::CallExpression(it) => CallSyntax::call(it),
            AstKind::NewExpression(it) => CallSyntax::construction(it),
            _ => return None,
        };
        (call.callee.span() == self.constants.semantic.nodes().kind(node).span()).then_some(call)
    }

    /// `Function`, if `object` is a function that is not tracked and its constructor is among the `keys`.
    pub fn constructor_of(
        &mut self,
        object: &'a Expression<'a>,
        keys: &[Key],
        span: Span,
    ) -> Lowered {
        let is_function = keys.contains(&Key::CONSTRUCTOR) && self.is_standard_function(object, 4);
        is_function.then(|| self.global("Function", span))?
    }

    fn is_standard_function(&self, expression: &'a Expression<'a>, fuel: u32) -> bool {
        let expression = self.constants.resolved(expression);
        if let Some(path) = self.constants.of(expression).as_name() {
            let is_instance = path.ends_with(".prototype") && path != "Function.prototype";
            let is_object =
                path == "globalThis" || path.starts_with("node:") && !path.contains('.');
            return !is_instance
                && !is_object
                && !path.starts_with("node:process.")
                && self.model.knows_start_of(path);
        }
        let Some(member) = expression.get_member_expr() else { return false };
        let owner = member.object().get_inner_expression();
        match member.static_property_name() {
            Some("constructor") => true,
            Some("__proto__" | "call" | "apply" | "bind") if owner.is_function() => true,
            Some("__proto__" | "call" | "apply" | "bind")
                if fuel > 0 && self.is_standard_function(owner, fuel - 1) =>
            {
                true
            }
            _ => {
                owner.is_literal()
                    || matches!(
                        owner,
                        Expression::ArrayExpression(_) | Expression::ObjectExpression(_)
                    )
            }
        }
    }

    /// Lowers the right operand of `||`. In `Function.prototype.bind || polyfill` it is dead.
    pub fn alternative(
        &mut self,
        logical: &'a LogicalExpression<'a>,
        hints: FunctionHints,
    ) -> Lowered {
        let value = self.value_as(&logical.right, hints);
        let is_dead = logical.left.span().source_text(self.text) == "Function.prototype.bind"
            && self.constants.of(&logical.left).as_name().is_some();
        value.filter(|_| !is_dead)
    }

    /// Lowers an entry such as `'%eval%': eval` in a table of the language's intrinsics. The
    /// table's package is charged with it, and others only where they ask for it by name, since the
    /// hundreds of other entries are harmless.
    pub fn intrinsic_entry(&mut self, entry: &'a ObjectProperty<'a>) -> Option<()> {
        self.table_intrinsic(entry.key.as_expression()?, &entry.value)
    }

    /// `if (name === '%AsyncFunction%') { value = … }` is an entry of such a table too.
    pub fn intrinsic_branch(&mut self, branch: &'a IfStatement<'a>) -> Option<()> {
        let (Expression::BinaryExpression(test), Statement::ExpressionStatement(only)) =
            (&branch.test, branch.consequent.get_one_child()?)
        else {
            return None;
        };
        let Expression::AssignmentExpression(entry) = &only.expression else { return None };
        matches!(entry.left, AssignmentTarget::AssignmentTargetIdentifier(_)).then_some(())?;
        self.table_intrinsic(&test.right, &entry.right)
    }

    fn table_intrinsic(&mut self, name: &Expression, source: &'a Expression<'a>) -> Option<()> {
        intrinsic(name)?;
        self.detached_code(source.span(), |this| {
            let value = this.value(source);
            this.lose(value, source.span());
        });
        Some(())
    }

    pub fn asked_intrinsic(&mut self, call: CallSyntax<'a>) -> Lowered {
        self.global(intrinsic(call.argument(0)?)?, call.span)
    }
}

/// The global that the specification's name `%eval%` or `%Function%`, or one of its kin, stands for.
fn intrinsic(name: &Expression) -> Option<&'static str> {
    let Expression::StringLiteral(name) = name else { return None };
    match name.value.as_str() {
        "%eval%" => Some("eval"),
        "%Function%" | "%AsyncFunction%" | "%GeneratorFunction%" | "%AsyncGeneratorFunction%" => {
            Some("Function")
        }
        _ => None,
    }
}

/// `(() => {})[a]` and `[][a][b]` are written only to get at `Function` unseen.
fn is_written_to_hide(object: &Expression) -> bool {
    let is_empty =
        |it: &Expression| matches!(it, Expression::ArrayExpression(it) if it.elements.is_empty());
    object.is_function() || object.as_member_expression().is_some_and(|it| is_empty(it.object()))
}
