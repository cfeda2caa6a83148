//! Recognises copy loops, `to[key] = from[key]` in any spelling, and lowers each as a merge. That
//! keeps each member under its own name, where a computed load and store would mix them.

use super::Lowerer;
use super::calls::CallSyntax;
use crate::js::facts::LeakKind;
use oxc_ast::AstKind;
use oxc_ast::ast::{AssignmentTarget, CallExpression, Expression};
use oxc_semantic::{NodeId, SymbolId};
use oxc_span::GetSpan;

/// Through how many variables and expressions a member is followed to where it is stored.
const FARTHEST: usize = 12;

/// A variable with more reads is no temporary of a copy loop.
const MOST_READS: usize = 12;

/// The search for the objects that the member `key` is copied to.
struct Search<'a> {
    key: &'a Expression<'a>,
    heirs: Vec<&'a Expression<'a>>,
    seen: Vec<SymbolId>,
}

impl<'a> Lowerer<'a> {
    /// Whether the read of `object[key]`, or of its descriptor, is only copied under the same key.
    /// If so, the facts of the copy have been stated.
    pub fn copy_of_member(
        &mut self,
        read: NodeId,
        object: &'a Expression<'a>,
        key: &'a Expression<'a>,
    ) -> bool {
        let key = self.bound_key(read, key).unwrap_or(key);
        if !is_path(key) || !is_path(object) || self.constants.of(key).is_constant() {
            return false;
        }
        let mut search = Search { key, heirs: Vec::new(), seen: Vec::new() };
        if self.follow(read, &mut search, FARTHEST).is_none() {
            return false;
        }
        let span = self.constants.semantic.nodes().kind(read).span();
        let source = self.value(object);
        self.for_side_effects(key);
        self.list_members(source, span);
        // A copy gets the getters themselves, but a test runs them.
        self.leak(source.filter(|_| search.heirs.is_empty()), span, LeakKind::Copied);
        for heir in search.heirs {
            let heir = self.value(heir);
            self.merge(heir, source, span);
        }
        true
    }

    /// `key` for the `k` in rolldown's getter, `((k) => from[k]).bind(null, key)`.
    fn bound_key(&self, read: NodeId, key: &Expression) -> Option<&'a Expression<'a>> {
        let getter = self.constants.parent(read).as_arrow_function_expression()?;
        let parameter = getter.params.items.first()?.pattern.get_binding_identifier()?;
        (self.constants.symbol_of(key) == Some(parameter.symbol_id())).then_some(())?;
        self.binding_of(getter.node_id.get())?.argument(1)
    }

    /// The call of `bind` on a function literal.
    fn binding_of(&self, function: NodeId) -> Option<CallSyntax<'a>> {
        let member = self.constants.parent(function).as_static_member_expression()?;
        let call =
            CallSyntax::call(self.constants.parent(member.node_id.get()).as_call_expression()?);
        (call.callee.span() == member.span && member.property.name == "bind").then_some(call)
    }

    /// `None` if the value of `node` can go anywhere but to a test or a copy.
    fn follow(&self, node: NodeId, search: &mut Search<'a>, fuel: usize) -> Option<()> {
        let nodes = self.constants.semantic.nodes();
        let (span, parent, fuel) =
            (nodes.kind(node).span(), nodes.parent_id(node), fuel.checked_sub(1)?);
        match nodes.kind(parent) {
            AstKind::ExpressionStatement(_)
            | AstKind::IfStatement(_)
            | AstKind::UnaryExpression(_) => Some(()),
            AstKind::BinaryExpression(it) => {
                Some(()).filter(|()| it.operator.is_equality() || it.operator.is_in())
            }
            AstKind::ConditionalExpression(it) if it.test.span() == span => Some(()),
            AstKind::ConditionalExpression(_)
            | AstKind::LogicalExpression(_)
            | AstKind::SequenceExpression(_) => self.follow(parent, search, fuel),
            AstKind::StaticMemberExpression(it) => match it.property.name.as_str() {
                "configurable" | "enumerable" | "writable" if !self.is_operated_on(parent) => {
                    Some(())
                }
                "get" | "set" | "value" if self.is_only_tested(parent) => Some(()),
                part @ ("get" | "set" | "value") => {
                    self.follow(self.descriptor_with(parent, part)?, search, fuel)
                }
                _ => None,
            },
            AstKind::VariableDeclarator(it) => {
                self.follow_variable(it.id.get_binding_identifier()?.symbol_id(), search, fuel)
            }
            AstKind::AssignmentExpression(it)
                if it.operator.is_assign() && it.right.span() == span =>
            {
                match &it.left {
                    AssignmentTarget::ComputedMemberExpression(to) => {
                        self.copied_to(&to.object, &to.expression, search)?
                    }
                    AssignmentTarget::AssignmentTargetIdentifier(name) => {
                        self.follow_variable(self.constants.symbol(name)?, search, fuel)?
                    }
                    _ => return None,
                }
                self.follow(parent, search, fuel)
            }
            AstKind::CallExpression(it) => self.defined_by(it, span, search),
            _ => self.follow(self.descriptor_around(node)?, search, fuel),
        }
    }

    fn follow_variable(
        &self,
        symbol: SymbolId,
        search: &mut Search<'a>,
        fuel: usize,
    ) -> Option<()> {
        if search.seen.contains(&symbol) {
            return Some(());
        }
        search.seen.push(symbol);
        let semantic = self.constants.semantic;
        let scoping = semantic.scoping();
        // A variable of the top level can be exported, and a parameter read through `arguments`.
        let is_local = scoping.symbol_scope_id(symbol) != scoping.root_scope_id();
        let span = self.facts.code[self.code].span;
        let is_aliased = self.is_parameter(symbol)
            && self.constants.names_arguments(oxc_span::Span::new(span.start, span.end));
        (is_local && !is_aliased && scoping.get_resolved_reference_ids(symbol).len() <= MOST_READS)
            .then_some(())?;
        let mut reads = semantic.symbol_references(symbol).filter(|it| it.is_read());
        reads.try_for_each(|read| match self.constants.parent(read.node_id()) {
            AstKind::AssignmentExpression(it)
                if it.left.span() == semantic.reference_span(read) =>
            {
                it.operator.is_assign().then_some(())
            }
            _ => self.follow(read.node_id(), search, fuel),
        })
    }

    fn defined_by(
        &self,
        call: &'a CallExpression<'a>,
        descriptor: oxc_span::Span,
        search: &mut Search<'a>,
    ) -> Option<()> {
        let (written, callee) = (CallSyntax::call(call), self.constants.of(&call.callee));
        let is_definition =
            matches!(callee.as_name(), Some("Object.defineProperty" | "Reflect.defineProperty"));
        written.argument(2).filter(|it| is_definition && it.span() == descriptor)?;
        self.copied_to(written.argument(0)?, written.argument(1)?, search)
    }

    fn copied_to(
        &self,
        heir: &'a Expression<'a>,
        key: &'a Expression<'a>,
        search: &mut Search<'a>,
    ) -> Option<()> {
        let is_same = self.is_spelled_alike(key, search.key) || self.defaults_to(key, search.key);
        (is_same && is_path(heir)).then(|| search.heirs.push(heir))
    }

    /// TypeScript's helper takes a second name, with `if (alias === undefined) alias = key`.
    fn defaults_to(&self, alias: &Expression, key: &Expression) -> bool {
        let Some(alias) = self.constants.symbol_of(alias).filter(|&it| self.is_parameter(it))
        else {
            return false;
        };
        let mut writes =
            self.constants.semantic.symbol_references(alias).filter(|it| it.is_write());
        let first = writes
            .next()
            .and_then(|it| self.constants.parent(it.node_id()).as_assignment_expression());
        first.is_some_and(|it| self.is_spelled_alike(&it.right, key)) && writes.next().is_none()
    }

    /// The descriptor literal whose `value` is `node`, or whose getter does nothing but return it.
    fn descriptor_around(&self, node: NodeId) -> Option<NodeId> {
        let mut around = self.constants.semantic.nodes().ancestors(node);
        let mut outer = around.next()?;
        if matches!(outer.kind(), AstKind::ReturnStatement(_)) {
            around.next()?.kind().as_function_body().filter(|it| it.statements.len() == 1)?;
            outer = around.next()?;
        }
        if !matches!(outer.kind(), AstKind::Function(_) | AstKind::ArrowFunctionExpression(_)) {
            return self.descriptor_with(node, "value");
        }
        self.descriptor_with(self.binding_of(outer.id()).map_or(outer.id(), |it| it.node), "get")
    }

    /// The descriptor literal whose `part` can be `node`.
    fn descriptor_with(&self, node: NodeId, part: &str) -> Option<NodeId> {
        let around = self.constants.semantic.nodes().ancestors(node);
        let mut around = around.skip_while(|it| it.kind().as_conditional_expression().is_some());
        let entry = around.next()?.kind().as_object_property();
        entry.filter(|it| it.key.is_specific_static_name(part))?;
        Some(around.next()?.id())
    }

    /// Whether a descriptor's flag is used other than in a test, or as the `enumerable` of another.
    fn is_operated_on(&self, member: NodeId) -> bool {
        let is_flag =
            |it: &oxc_ast::ast::ObjectProperty| it.key.is_specific_static_name("enumerable");
        let nodes = self.constants.semantic.nodes();
        let outer =
            nodes.ancestor_kinds(member).find(|it| !matches!(it, AstKind::LogicalExpression(_)));
        !self.is_only_tested(member)
            && !outer.and_then(|it| it.as_object_property()).is_some_and(is_flag)
    }

    fn is_only_tested(&self, mut node: NodeId) -> bool {
        let nodes = self.constants.semantic.nodes();
        loop {
            let (span, parent) = (nodes.kind(node).span(), nodes.parent_id(node));
            match nodes.kind(parent) {
                AstKind::ConditionalExpression(it) if it.test.span() == span => return true,
                // The left of `&&` is its value only where it is falsy.
                AstKind::LogicalExpression(it)
                    if it.operator.is_and() && it.left.span() == span =>
                {
                    return true;
                }
                AstKind::ConditionalExpression(_) | AstKind::LogicalExpression(_) => node = parent,
                kind => {
                    return matches!(kind, AstKind::IfStatement(_) | AstKind::UnaryExpression(_));
                }
            }
        }
    }

    pub fn is_spelled_alike(&self, one: &Expression, other: &Expression) -> bool {
        is_path(one)
            && one.span().source_text(self.text) == other.span().source_text(self.text)
            && self.constants.symbol_of(one) == self.constants.symbol_of(other)
    }

    /// Babel's and swc's interop helpers remember the copy that they made of each module.
    /// Following it through their cache would mix up all modules.
    pub fn is_interop_cache(&self, call: CallSyntax<'a>) -> bool {
        let is_by_parameter = call
            .argument(0)
            .and_then(|it| self.constants.symbol_of(it))
            .is_some_and(|it| self.is_parameter(it));
        let source = self.text.get(self.facts.code[self.code].span.bytes()).unwrap_or("");
        is_by_parameter
            && source.len() < 1500
            && call.arguments.iter().all(|it| matches!(it, oxc_ast::ast::Argument::Identifier(_)))
            && ["__esModule", "getOwnPropertyDescriptor", "default"]
                .iter()
                .all(|word| source.contains(word))
    }
}

/// Whether it can be lowered twice with no harm: a name, `this`, or a short chain of their members.
fn is_path(expression: &Expression) -> bool {
    expression.span().size() <= 80
        && match expression {
            Expression::Identifier(_) | Expression::ThisExpression(_) => true,
            Expression::StaticMemberExpression(it) => is_path(&it.object),
            Expression::ComputedMemberExpression(it) => {
                is_path(&it.object) && is_path(&it.expression)
            }
            _ => false,
        }
}
