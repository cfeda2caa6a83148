//! Passes over the branches of a UMD wrapper that are for other module systems than the file's own.

use super::Lowerer;
use oxc_ast::AstKind;
use oxc_ast::ast::{Expression, UnaryOperator};
use oxc_semantic::NodeId;
use oxc_span::{GetSpan, Span};

impl<'a> Lowerer<'a> {
    /// Whether a branch that runs if `test` is `wanted` never runs, and would only publish the module.
    pub fn skips(&mut self, test: &'a Expression<'a>, wanted: bool, branch: NodeId) -> bool {
        let nodes = self.constants.semantic.nodes();
        let (choice, span) = (nodes.parent_kind(branch).span(), nodes.kind(branch).span());
        let from_here = (branch.index()..nodes.len()).map(|it| nodes.kind(NodeId::new(it)));
        let is_skipped = self.in_common_js(test, choice, 8) == Some(!wanted)
            && !nodes.program().body.iter().any(|it| it.is_module_declaration())
            && !self.wrapper.writes_arguments
            && self.surroundings.is_common_js()
            && from_here
                .take_while(|it| span.contains_inclusive(it.span()))
                .all(|it| self.only_publishes(it));
        self.skipped.extend(is_skipped.then_some(span));
        is_skipped
    }

    /// A branch that does more still counts, as all code for browsers does.
    fn only_publishes(&self, kind: AstKind<'a>) -> bool {
        match kind {
            AstKind::CallExpression(it) => match self.constants.symbol_of(&it.callee) {
                Some(_) => self.constants.of(&it.callee).as_name().is_none(),
                None => it.callee.is_specific_id("define"),
            },
            AstKind::Function(_)
            | AstKind::ArrowFunctionExpression(_)
            | AstKind::Class(_)
            | AstKind::NewExpression(_)
            | AstKind::ImportExpression(_)
            | AstKind::TaggedTemplateExpression(_) => false,
            _ => true,
        }
    }

    /// The outcome of a test for `module` and `exports`.
    fn in_common_js(&self, test: &'a Expression<'a>, choice: Span, fuel: u32) -> Option<bool> {
        let inner = |it| self.in_common_js(it, choice, fuel.checked_sub(1)?);
        match test {
            Expression::LogicalExpression(it) if !it.operator.is_coalesce() => {
                let (both, decisive) = ([inner(&it.left), inner(&it.right)], it.operator.is_or());
                if both.contains(&Some(decisive)) { Some(decisive) } else { both[0].and(both[1]) }
            }
            Expression::UnaryExpression(it) if it.operator.is_not() => Some(!inner(&it.argument)?),
            Expression::BinaryExpression(it) if it.operator.is_equality() => {
                let ((Expression::UnaryExpression(asked), Expression::StringLiteral(kind))
                | (Expression::StringLiteral(kind), Expression::UnaryExpression(asked))) =
                    (&it.left, &it.right)
                else {
                    return None;
                };
                (asked.operator == UnaryOperator::Typeof
                    && self.is_of_wrapper(&asked.argument, choice))
                .then(|| (kind.value == "object") == it.operator.as_str().starts_with('='))
            }
            _ => self.is_of_wrapper(test, choice).then_some(true),
        }
    }

    fn is_of_wrapper(&self, value: &Expression, choice: Span) -> bool {
        let is_given = |it: &Expression, name: &str| {
            it.is_specific_id(name)
                && self.constants.symbol_of(it).is_none()
                && !self.constants.is_assigned_global(name)
        };
        match value {
            Expression::StaticMemberExpression(it) => {
                // Code outside the choice may have replaced the exports.
                let semantic = self.constants.semantic;
                let is_inside = |it| choice.contains_inclusive(semantic.nodes().kind(it).span());
                it.property.name == "exports"
                    && is_given(&it.object, "module")
                    && self.constants.free("module").all(is_inside)
            }
            _ => is_given(value, "exports") || is_given(value, "module"),
        }
    }
}
