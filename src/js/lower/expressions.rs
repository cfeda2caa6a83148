//! Lowers expressions, other than calls and definitions.

use super::calls::CallSyntax;
use super::emit::Keys;
use super::functions::FunctionHints;
use super::{Lowered, Lowerer};
use crate::js::constants::PROMISIFIED;
use crate::js::facts::Variable;
use crate::js::names::Key;
use oxc_ast::ast::{
    ArrayExpression, ArrayExpressionElement, BinaryExpression, BinaryOperator, ChainElement,
    Expression, IdentifierReference, LogicalExpression, LogicalOperator, MemberExpression,
    UnaryOperator,
};
use oxc_ast_visit::walk;
use oxc_span::GetSpan;
use smallvec::smallvec;

impl<'a> Lowerer<'a> {
    /// Lowers an expression whose value is only tested.
    pub fn for_side_effects(&mut self, expression: &'a Expression<'a>) {
        match expression.get_inner_expression() {
            Expression::Identifier(_) | Expression::ThisExpression(_) => {}
            // Compilers write `0 && (module.exports = {…})` for Node to find the names in.
            Expression::LogicalExpression(it)
                if it.operator == LogicalOperator::And && it.left.is_number_0() => {}
            Expression::LogicalExpression(it) => {
                [&it.left, &it.right].into_iter().for_each(|it| self.for_side_effects(it))
            }
            Expression::ConditionalExpression(it) => {
                self.for_side_effects(&it.test);
                for (wanted, branch) in [(true, &it.consequent), (false, &it.alternate)] {
                    if !self.skips(&it.test, wanted, branch.node_id()) {
                        self.for_side_effects(branch);
                    }
                }
            }
            Expression::SequenceExpression(it) => {
                it.expressions.iter().for_each(|it| self.for_side_effects(it))
            }
            other => _ = self.value(other),
        }
    }

    pub fn value(&mut self, expression: &'a Expression<'a>) -> Lowered {
        self.value_as(expression, FunctionHints::default())
    }

    /// `hints` apply if the expression is a function or a class.
    pub fn value_as(&mut self, expression: &'a Expression<'a>, hints: FunctionHints) -> Lowered {
        let expression = expression.get_inner_expression();
        match expression {
            _ if expression.is_literal() => None,
            Expression::Identifier(it) => self.identifier(it),
            Expression::ThisExpression(it) => {
                match self.frames.len() {
                    1 => self.sources.push(it.node_id.get()),
                    _ => self.receivers.push(it.span.start),
                }
                self.this(it.span)
            }
            Expression::Super(it) => self.super_object(it.span),
            Expression::NewTarget(_) => self.frame().function,
            Expression::ImportMeta(it) => self.builtin(self.model.import_meta, it.span, false),
            Expression::FunctionExpression(it) => self.function(it, hints),
            Expression::ArrowFunctionExpression(it) => self.arrow(it, hints),
            Expression::ClassExpression(it) => self.class(it, hints.name),
            Expression::ObjectExpression(it) => {
                self.module_table(it.span).unwrap_or_else(|| self.object(it))
            }
            Expression::ArrayExpression(it) => {
                self.module_table(it.span).unwrap_or_else(|| self.array(it))
            }
            Expression::CallExpression(it) => {
                let (call, first) = (CallSyntax::call(it), self.facts.code.next_idx());
                let result = self.call(call);
                self.name_argument(call, hints.name, first);
                result
            }
            Expression::NewExpression(it) => self.call(CallSyntax::construction(it)),
            Expression::TaggedTemplateExpression(it) => self.tagged(it),
            Expression::ImportExpression(it) => self.dynamic_import(it),
            Expression::JSXElement(it) => self.element(it),
            Expression::AssignmentExpression(it) => self.assignment(it),
            Expression::AwaitExpression(it) => self.awaited(&it.argument, it.span),
            Expression::BinaryExpression(it) => self.binary(it),
            Expression::ChainExpression(it) => match &it.expression {
                ChainElement::CallExpression(it) => self.call(CallSyntax::call(it)),
                ChainElement::TSNonNullExpression(it) => self.value(&it.expression),
                other => self.read(other.to_member_expression()),
            },
            _ => match expression.as_member_expression() {
                Some(member) => self.read(member),
                None => self.operation(expression, hints),
            },
        }
    }

    fn operation(&mut self, expression: &'a Expression<'a>, hints: FunctionHints) -> Lowered {
        match expression {
            Expression::LogicalExpression(it) if it.operator == LogicalOperator::And => {
                // The left is the value only where it is falsy, and so a primitive.
                self.for_side_effects(&it.left);
                self.value_as(&it.right, hints)
            }
            Expression::LogicalExpression(it) if self.probes_empty_exports(it) => {
                self.value_as(&it.right, hints)
            }
            Expression::LogicalExpression(it) => {
                let (left, right) = (self.value(&it.left), self.alternative(it, hints));
                self.or_new(left, right, self.fills_in(it))
            }
            Expression::ConditionalExpression(it) => {
                self.for_side_effects(&it.test);
                let (one, other) =
                    (self.value_as(&it.consequent, hints), self.value_as(&it.alternate, hints));
                self.either(one, other)
            }
            Expression::SequenceExpression(it) => {
                let (last, before) = it.expressions.split_last()?;
                before.iter().for_each(|it| self.for_side_effects(it));
                self.value_as(last, hints)
            }
            Expression::TemplateLiteral(it) => {
                it.expressions.iter().for_each(|it| self.converted(it));
                None
            }
            Expression::UnaryExpression(it) => {
                match it.argument.get_member_expr().filter(|_| it.operator == UnaryOperator::Delete)
                {
                    Some(member) => self.write(member, None),
                    None if it.operator.is_arithmetic() || it.operator.is_bitwise() => {
                        self.converted(&it.argument)
                    }
                    None => self.for_side_effects(&it.argument),
                }
                None
            }
            Expression::UpdateExpression(it) => {
                it.argument.as_member_expression().into_iter().for_each(|it| self.update(it));
                None
            }
            Expression::PrivateInExpression(it) => {
                self.for_side_effects(&it.right);
                None
            }
            Expression::YieldExpression(it) => {
                let value = it.argument.as_ref().and_then(|value| match it.delegate {
                    true => self.spread(value),
                    false => self.value(value),
                });
                self.emit_return(value, it.span);
                // Compilers turn `await` into `yield`, so it can give its operand. A value that
                // `next` sends is lost at that call.
                self.either(value, Some(Variable::OPEN))
            }
            _ => {
                walk::walk_expression(self, expression);
                Some(Variable::UNTRACKED)
            }
        }
    }

    /// Whether it is `a || (a = {})`, as compilers open a namespace or an enum.
    fn fills_in(&self, logical: &'a LogicalExpression<'a>) -> bool {
        let assignment = |it: &'a Expression<'a>| match it.get_inner_expression() {
            Expression::AssignmentExpression(it) if it.operator.is_assign() => Some(&**it),
            _ => None,
        };
        let chain = std::iter::successors(assignment(&logical.right), |it| assignment(&it.right));
        let place = logical.left.span().source_text(self.text);
        chain.clone().last().is_some_and(|it| is_empty_object(&it.right))
            && chain.into_iter().any(|it| it.left.span().source_text(self.text) == place)
            && (self.constants.symbol_of(&logical.left).is_some()
                || matches!(logical.left, Expression::StaticMemberExpression(_)))
    }

    /// Either value. If the new one has been assigned to the place of the old, that stands for both.
    pub fn or_new(&mut self, old: Lowered, new: Lowered, is_assigned: bool) -> Lowered {
        match old.filter(|&it| is_assigned && it > Variable::OPEN) {
            Some(place) => self.copy(new, place),
            None => return self.either(old, new),
        }
        old
    }

    pub fn identifier(&mut self, name: &'a IdentifierReference<'a>) -> Lowered {
        let value = match self.constants.symbol(name) {
            Some(symbol) => self.variable_of(symbol),
            None => self.global(name.name.as_str(), name.span),
        };
        self.either(value, self.is_under_with.then_some(Variable::OPEN))
    }

    fn binary(&mut self, binary: &'a BinaryExpression<'a>) -> Lowered {
        match binary.operator {
            BinaryOperator::In => {
                self.for_side_effects(&binary.left);
                let object = self.value(&binary.right);
                self.list_members(object, binary.span);
            }
            BinaryOperator::Instanceof if self.wrapper.defines_instance_test => {
                let value = self.value(&binary.left);
                self.lose(value, binary.span);
                self.converted(&binary.right);
            }
            BinaryOperator::Instanceof => {
                self.for_side_effects(&binary.left);
                self.converted(&binary.right);
            }
            BinaryOperator::StrictEquality | BinaryOperator::StrictInequality => {
                [&binary.left, &binary.right].into_iter().for_each(|it| self.for_side_effects(it))
            }
            _ => [&binary.left, &binary.right].into_iter().for_each(|it| self.converted(it)),
        }
        None
    }

    fn array(&mut self, array: &'a ArrayExpression<'a>) -> Lowered {
        let items = Vec::from_iter(array.elements.iter().filter_map(|element| match element {
            ArrayExpressionElement::SpreadElement(it) => self.spread(&it.argument),
            _ => self.value(element.as_expression()?),
        }));
        Some(self.collection(items.into_iter().map(Some)))
    }

    /// The items of what is spread or looped over.
    pub fn spread(&mut self, expression: &'a Expression<'a>) -> Lowered {
        self.each_argument(expression).or_else(|| {
            let collection = self.value(expression);
            self.items(collection, expression.span())
        })
    }

    /// The keys that a member expression can have. A computed key is lowered for its side effects.
    pub fn member_keys(&mut self, member: &'a MemberExpression<'a>) -> Keys {
        match member {
            MemberExpression::StaticMemberExpression(it) => smallvec![self.key(&it.property.name)],
            MemberExpression::PrivateFieldExpression(it) => {
                smallvec![self.key(&format!("#{}", it.field.name))]
            }
            MemberExpression::ComputedMemberExpression(it) => {
                self.for_side_effects(&it.expression);
                self.keys_of(&it.expression)
            }
        }
    }

    fn read(&mut self, member: &'a MemberExpression<'a>) -> Lowered {
        if let MemberExpression::ComputedMemberExpression(it) = member {
            let is_copied = self.copy_of_member(it.node_id.get(), &it.object, &it.expression);
            if is_copied {
                return None;
            }
            let is_index = || self.constants.of(&it.expression).as_texts().is_none();
            if let Some(argument) = is_index().then(|| self.each_argument(&it.object)).flatten() {
                self.for_side_effects(&it.expression);
                return Some(argument);
            }
        }
        self.stored_function(member).or_else(|| self.read_with_object(member).1)
    }

    /// The object of a member, and its value.
    pub fn read_with_object(&mut self, member: &'a MemberExpression<'a>) -> (Lowered, Lowered) {
        let (object, keys) = (self.value(member.object()), self.member_keys(member));
        let is_promisified = matches!(member, MemberExpression::ComputedMemberExpression(it)
            if self.constants.of(&it.expression).as_text().is_some_and(|it| it == PROMISIFIED));
        let value = match keys[..] {
            _ if is_promisified => object,
            [Key::PROTO] => self.prototype(object, member.span()),
            _ => self.load_any_of(object, &keys, member.span()),
        };
        let hidden = self.hidden_member(member, &keys);
        (object, self.either(value, hidden))
    }

    pub fn update(&mut self, member: &'a MemberExpression<'a>) {
        let (object, keys) = (self.value(member.object()), self.member_keys(member));
        self.load_any_of(object, &keys, member.span());
        self.store_any_of(object, &keys, None, member.span());
    }

    pub fn write(&mut self, member: &'a MemberExpression<'a>, value: Lowered) {
        let (object, keys) = (self.written_object(member), self.member_keys(member));
        self.store_any_of(object, &keys, value, member.span());
    }

    /// `super.x = …` writes to `this`.
    pub fn written_object(&mut self, member: &'a MemberExpression<'a>) -> Lowered {
        if member.object().is_super() {
            self.this(member.span())
        } else {
            self.value(member.object())
        }
    }

    pub fn store_any_of(
        &mut self,
        object: Lowered,
        keys: &[Key],
        value: Lowered,
        span: oxc_span::Span,
    ) {
        for &key in keys {
            if key == Key::PROTO {
                self.inherit(object, value, span);
            } else {
                self.store(object, key, value, span);
                self.implicit_calls(object, key, value, span);
            }
        }
    }
}

pub fn is_empty_object(expression: &Expression) -> bool {
    matches!(expression.get_inner_expression(), Expression::ObjectExpression(it) if it.properties.is_empty())
}
