//! Lowers assignments and destructuring patterns.

use super::functions::FunctionHints;
use super::statements::is_definition;
use super::{Lowered, Lowerer};
use crate::js::constants::Known;
use crate::js::facts::ObjectKind;
use crate::js::names::Key;
use oxc_ast::ast::{
    AssignmentExpression, AssignmentTarget, AssignmentTargetMaybeDefault, AssignmentTargetProperty,
    BindingPattern, Expression, IdentifierReference, MemberExpression, PropertyKey,
};
use oxc_span::{GetSpan, Span};

/// A longer assignment is not lowered again for each name of a list.
const LONGEST_UNROLLED: u32 = 200;

impl<'a> Lowerer<'a> {
    pub fn pattern(&mut self, pattern: &'a BindingPattern<'a>, value: Lowered) {
        match pattern {
            BindingPattern::BindingIdentifier(it) => self.bind(it.symbol_id(), value),
            BindingPattern::AssignmentPattern(it) => {
                let value = self.or_default(value, Some(&it.right));
                self.pattern(&it.left, value);
            }
            BindingPattern::ObjectPattern(it) => {
                for entry in &it.properties {
                    let member = self.entry(value, &entry.key, entry.span);
                    self.pattern(&entry.value, member);
                }
                if let Some(rest) = &it.rest {
                    let others = self.copy_of(value, rest.span);
                    self.pattern(&rest.argument, others);
                }
            }
            BindingPattern::ArrayPattern(it) => {
                let item = self.items(value, it.span);
                it.elements.iter().flatten().for_each(|element| self.pattern(element, item));
                if let Some(rest) = &it.rest {
                    let others = self.collection([item]);
                    self.pattern(&rest.argument, Some(others));
                }
            }
        }
    }

    pub fn or_default(&mut self, value: Lowered, default: Option<&'a Expression<'a>>) -> Lowered {
        let default = default.and_then(|default| self.value(default));
        self.either(value, default)
    }

    fn entry(&mut self, object: Lowered, key: &'a PropertyKey<'a>, span: Span) -> Lowered {
        let keys = self.property_keys(key);
        let value = self.load_any_of(object, &keys, span);
        self.either(value, object.filter(|_| keys.contains(&Key::PROTO)))
    }

    /// A new object with the members of another.
    pub fn copy_of(&mut self, source: Lowered, span: Span) -> Lowered {
        let (_, home) = self.allocate(ObjectKind::Plain);
        self.copy_members(Some(home), source, span);
        Some(home)
    }

    pub fn assignment(&mut self, assignment: &'a AssignmentExpression<'a>) -> Lowered {
        let AssignmentExpression { left, right, operator, .. } = assignment;
        let member = left.as_member_expression();
        self.assignment_forms(assignment);
        if !operator.is_assign() && !operator.is_logical() {
            member.into_iter().for_each(|member| self.update(member));
            self.converted(right);
            return None;
        }
        let value = match member {
            Some(member) => {
                self.unrolled(member, right).unwrap_or_else(|| self.assign_member(member, right))
            }
            None => {
                let name = left.get_identifier_name().filter(|_| is_definition(right));
                let name = name.map(|name| self.key(name));
                let value =
                    self.value_as(right, FunctionHints { name, ..FunctionHints::default() });
                self.assign(left, value);
                value
            }
        };
        let before = match left {
            _ if operator.is_assign() => None,
            AssignmentTarget::AssignmentTargetIdentifier(it) => self.identifier(it),
            _ => match member {
                Some(member) => self.read_with_object(member).1,
                None => self.value(left.get_expression()?),
            },
        };
        let is_plain = match left {
            AssignmentTarget::AssignmentTargetIdentifier(it) => self.constants.symbol(it).is_some(),
            other => matches!(other, AssignmentTarget::StaticMemberExpression(_)),
        };
        self.or_new(before, value, is_plain && super::expressions::is_empty_object(right))
    }

    fn assign_member(
        &mut self,
        member: &'a MemberExpression<'a>,
        right: &'a Expression<'a>,
    ) -> Lowered {
        let (object, keys) = (self.written_object(member), self.member_keys(member));
        let name = self.name_among(&keys).filter(|&key| keys.len() == 1 && key != Key::EXPORTS);
        let is_class =
            member.static_property_name().is_some_and(|it| it.starts_with(char::is_uppercase));
        let owner = object.filter(|_| !is_class && keys[..] != [Key::EXPORTS]);
        let value = self.value_as(right, FunctionHints { name, owner, ..FunctionHints::default() });
        if self.is_module_as_default(&keys, right) {
            self.merge(object, value, member.span());
        } else {
            let first = self.facts.stores.len();
            self.store_any_of(object, &keys, value, member.span());
            if let (MemberExpression::ComputedMemberExpression(it), [Key::ANY]) = (member, &*keys) {
                self.visited_store(object, &it.expression, right, value);
            }
            if value.is_some() && self.constants.of(member.object()).as_name() == Some("globalThis")
            {
                self.global_stores.extend(first..self.facts.stores.len());
            }
        }
        value
    }

    /// Unrolls `to[name] = wrap(from[name])` over a constant list of names, so that the members do
    /// not mix.
    fn unrolled(
        &mut self,
        member: &'a MemberExpression<'a>,
        right: &'a Expression<'a>,
    ) -> Option<Lowered> {
        let MemberExpression::ComputedMemberExpression(computed) = member else { return None };
        let symbol = self.constants.symbol_of(&computed.expression)?;
        let known = self.constants.of(&computed.expression);
        let names = known.as_texts()?;
        // In `const found = from[name]; to[name] = found`, both statements have the same name.
        let is_per_turn = |it| {
            self.constants.is_written_once(it)
                && (self.is_parameter(symbol)
                    || self.constants.semantic.scoping().symbol_flags(it).is_block_scoped())
        };
        let right = match (self.constants.symbol_of(right), self.constants.resolved(right)) {
            (Some(found), read @ Expression::ComputedMemberExpression(it))
                if it.object.is_identifier_reference()
                    && !it.object.is_specific_id("arguments")
                    && self.constants.symbol_of(&it.expression) == Some(symbol)
                    && [symbol, found].into_iter().all(is_per_turn) =>
            {
                read
            }
            _ => right,
        };
        let source = right.span().source_text(self.text);
        // A function must be lowered once, since its variables are shared, and so must a nested loop.
        let is_plain = !source.contains(['{', '=']) && right.span().size() <= LONGEST_UNROLLED;
        if names.len() == 1 || !is_plain {
            return None;
        }
        let mut all = None;
        for name in names {
            self.constants.bound.replace(vec![(symbol, Known::text(name))]);
            let value = self.assign_member(member, right);
            all = self.either(all, value);
        }
        self.constants.bound.take();
        Some(all)
    }

    pub fn assign(&mut self, target: &'a AssignmentTarget<'a>, value: Lowered) {
        match target {
            AssignmentTarget::AssignmentTargetIdentifier(it) => self.assign_name(it, value),
            AssignmentTarget::ArrayAssignmentTarget(it) => {
                let item = self.items(value, it.span);
                it.elements
                    .iter()
                    .flatten()
                    .for_each(|element| self.assign_or_default(element, item));
                if let Some(rest) = &it.rest {
                    let others = self.collection([item]);
                    self.assign(&rest.target, Some(others));
                }
            }
            AssignmentTarget::ObjectAssignmentTarget(it) => {
                it.properties.iter().for_each(|entry| self.assign_entry(entry, value));
                if let Some(rest) = &it.rest {
                    let others = self.copy_of(value, rest.span);
                    self.assign(&rest.target, others);
                }
            }
            _ => {
                let inner = target.get_expression().map(Expression::get_inner_expression);
                let member =
                    target.as_member_expression().or_else(|| inner?.as_member_expression());
                match (member, inner) {
                    (Some(member), _) => self.write(member, value),
                    (_, Some(Expression::Identifier(name))) => self.assign_name(name, value),
                    _ => self.lose(value, target.span()),
                }
            }
        }
    }

    fn assign_entry(&mut self, entry: &'a AssignmentTargetProperty<'a>, object: Lowered) {
        match entry {
            AssignmentTargetProperty::AssignmentTargetPropertyIdentifier(it) => {
                let key = self.key(&it.binding.name);
                let member = self.load(object, key, it.span);
                let value = self.or_default(member, it.init.as_ref());
                self.assign_name(&it.binding, value);
            }
            AssignmentTargetProperty::AssignmentTargetPropertyProperty(it) => {
                let member = self.entry(object, &it.name, it.span);
                self.assign_or_default(&it.binding, member);
            }
        }
    }

    fn assign_or_default(&mut self, target: &'a AssignmentTargetMaybeDefault<'a>, value: Lowered) {
        match target {
            AssignmentTargetMaybeDefault::AssignmentTargetWithDefault(it) => {
                let value = self.or_default(value, Some(&it.init));
                self.assign(&it.binding, value);
            }
            _ => self.assign(target.to_assignment_target(), value),
        }
    }

    fn assign_name(&mut self, name: &'a IdentifierReference<'a>, value: Lowered) {
        match self.constants.symbol(name) {
            Some(symbol) => {
                self.bind(symbol, value);
                if self.is_under_with {
                    self.lose(value, name.span);
                }
            }
            None => self.assign_global(name.name.as_str(), value, name.span),
        }
    }
}
