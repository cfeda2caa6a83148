//! Evaluates a variable, as the join of all the sites that write it.

use super::Evaluator;
use super::known::{Known, MOST_TEXTS};
use oxc_ast::AstKind;
use oxc_ast::ast::{
    Argument, BindingPattern, CallExpression, Expression, FormalParameter, FormalParameters,
    ImportDeclaration, VariableDeclarator,
};
use oxc_semantic::{NodeId, SymbolId};
use oxc_span::GetSpan;

/// The methods of an array that mutate it, or let it escape.
const CHANGING: &[&str] = &[
    "__defineGetter__",
    "copyWithin",
    "fill",
    "pop",
    "push",
    "reverse",
    "shift",
    "sort",
    "splice",
    "unshift",
    "valueOf",
];

/// The methods of a list that call their argument with each item.
pub const VISITING: &[&str] = &["every", "filter", "find", "flatMap", "forEach", "map", "some"];

/// Keeps a variable with very many writes or calls from being searched at each of its uses.
const MOST_WRITES: usize = 32;

impl<'a> Evaluator<'a> {
    pub(super) fn variable(&self, symbol: SymbolId) -> Known {
        if let Some((_, text)) = self.pinned.borrow().as_ref().filter(|it| it.0 == symbol) {
            return Known::text(text.clone());
        }
        if let Some(known) = &self.variables.borrow()[symbol.index()] {
            return known.clone();
        }
        // A variable that depends on itself is no constant.
        self.variables.borrow_mut()[symbol.index()] = Some(Known::Unknown);
        let pinned = self.pinned.take();
        let known = match self.deeper(|| self.all_writes(symbol)) {
            Known::List { .. } if !self.is_only_read(symbol) => Known::Unknown,
            Known::Texts(_) | Known::List { .. } if self.has_with => Known::Unknown,
            known => known,
        };
        self.pinned.replace(pinned);
        self.variables.borrow_mut()[symbol.index()] = Some(known.clone());
        known
    }

    fn all_writes(&self, symbol: SymbolId) -> Option<Known> {
        let scoping = self.semantic.scoping();
        let declared = scoping.symbol_declarations(symbol).map(|node| self.declared(symbol, node));
        let writes = scoping.get_resolved_references(symbol).filter(|it| it.is_write());
        let assigned = writes.map(|write| match self.parent(write.node_id()) {
            AstKind::AssignmentExpression(it)
                if it.operator.is_assign() || it.operator.is_logical() =>
            {
                Some(self.of(&it.right))
            }
            AstKind::AssignmentExpression(it) => {
                Some(Some(self.of(&it.right)).filter(|it| *it == Known::Number).unwrap_or_default())
            }
            AstKind::UpdateExpression(_) => Some(Known::Number),
            AstKind::ForOfStatement(it) => Some(self.of(&it.right).element()),
            _ => Some(Known::Unknown),
        });
        let mut all = declared.chain(assigned).flatten();
        let known = all.by_ref().take(MOST_WRITES).reduce(Known::or)?;
        Some(if all.next().is_some() { known.or(Known::Unknown) } else { known })
    }

    /// `None` where the declaration gives no value.
    fn declared(&self, symbol: SymbolId, node: NodeId) -> Option<Known> {
        let nodes = self.semantic.nodes();
        let import = |name: &str| match nodes.parent_kind(node) {
            AstKind::ImportDeclaration(it) => self.imported(it).member(name),
            _ => Known::Unknown,
        };
        Some(match nodes.kind(node) {
            AstKind::VariableDeclarator(it) => {
                let whole = match (&it.init, nodes.parent_kind(nodes.parent_id(node))) {
                    (Some(value), _) => self.of(value),
                    (None, AstKind::ForOfStatement(it)) => self.of(&it.right).element(),
                    (None, AstKind::ForInStatement(_)) => Known::Unknown,
                    (None, _) => return None,
                };
                self.destructured(&it.id, whole, symbol)
            }
            AstKind::FormalParameter(it) => self.parameter(it, node).unwrap_or_default(),
            AstKind::ImportSpecifier(it) => import(&it.imported.name()),
            AstKind::ImportDefaultSpecifier(_) | AstKind::ImportNamespaceSpecifier(_) => {
                import("default")
            }
            _ => Known::Unknown,
        })
    }

    fn imported(&self, import: &ImportDeclaration) -> Known {
        self.module(&Known::text(import.source.value.as_str())).unwrap_or_default()
    }

    fn destructured(
        &self,
        pattern: &'a BindingPattern<'a>,
        whole: Known,
        symbol: SymbolId,
    ) -> Known {
        let is_it = |it: &BindingPattern| {
            it.get_binding_identifier().is_some_and(|it| it.symbol_id.get() == Some(symbol))
        };
        match pattern {
            BindingPattern::BindingIdentifier(_) => whole,
            BindingPattern::ObjectPattern(it) if whole.as_name().is_some() => {
                let entry = it.properties.iter().find(|entry| is_it(&entry.value));
                let key = entry.map(|entry| self.key(&entry.key)).unwrap_or_default();
                key.as_text().map_or(Known::Unknown, |key| whole.member(key))
            }
            _ => Known::Unknown,
        }
    }

    /// What all the callers of a function pass, where the file shows them all.
    fn parameter(&self, parameter: &'a FormalParameter<'a>, node: NodeId) -> Option<Known> {
        let nodes = self.semantic.nodes();
        let list: &FormalParameters = nodes.parent_kind(node).as_formal_parameters()?;
        let position = list.items.iter().position(|it| it.span == parameter.span)?;
        let function = nodes.parent_id(nodes.parent_id(node));
        if !parameter.pattern.is_binding_identifier() || parameter.initializer.is_some() {
            return None;
        }
        let known = match nodes.parent_kind(function) {
            AstKind::CallExpression(call) if call.callee.span() != nodes.kind(function).span() => {
                let visited = call.callee.get_member_expr().filter(|_| position == 0)?;
                visited.static_property_name().filter(|name| VISITING.contains(name))?;
                call.arguments.first().filter(|it| it.span() == nodes.kind(function).span())?;
                self.of(visited.object()).element()
            }
            _ => {
                let passed = |call: &'a CallExpression<'a>| match call
                    .arguments
                    .iter()
                    .take(position)
                    .any(Argument::is_spread)
                {
                    true => Known::Unknown,
                    false => self.argument(call.arguments.get(position)),
                };
                self.calls_of(function)?.into_iter().map(passed).reduce(Known::or)?
            }
        };
        // A write to `arguments` changes the parameter too.
        (known != Known::Unknown && !self.names_arguments(function)).then_some(known)
    }

    fn names_arguments(&self, function: NodeId) -> bool {
        let span = self.semantic.nodes().kind(function).span();
        span.source_text(self.semantic.source_text()).contains("arguments")
    }

    /// The calls of a function, if it is only ever called by its name or where it is written.
    pub fn calls_of(&self, function: NodeId) -> Option<Vec<&'a CallExpression<'a>>> {
        let nodes = self.semantic.nodes();
        let own_name =
            nodes.kind(function).as_function().and_then(|it| it.id.as_ref()?.symbol_id.get());
        let mut calls = Vec::new();
        let variable = match nodes.parent_kind(function) {
            AstKind::CallExpression(call) if call.callee.span() == nodes.kind(function).span() => {
                calls.push(call);
                None
            }
            AstKind::VariableDeclarator(it) => {
                Some(it.id.get_binding_identifier()?.symbol_id.get()?)
            }
            _ if nodes.kind(function).as_function().is_some_and(|it| it.is_declaration()) => None,
            _ => return None,
        };
        for symbol in own_name.into_iter().chain(variable) {
            let references = self.semantic.scoping().get_resolved_reference_ids(symbol);
            if self.is_exported(symbol) || references.len() > MOST_TEXTS {
                return None;
            }
            for reference in self.semantic.symbol_references(symbol) {
                let call = self.parent(reference.node_id()).as_call_expression();
                calls.push(
                    call.filter(|it| it.callee.span() == nodes.kind(reference.node_id()).span())?,
                );
            }
        }
        Some(calls)
    }

    fn is_exported(&self, symbol: SymbolId) -> bool {
        let declaration = self.semantic.scoping().symbol_declaration(symbol);
        let mut around = self.semantic.nodes().ancestor_kinds(declaration).take(2);
        around.any(|it| {
            matches!(it, AstKind::ExportDeclaration(_) | AstKind::ExportDefaultDeclaration(_))
        })
    }

    pub fn is_written_once(&self, symbol: SymbolId) -> bool {
        let scoping = self.semantic.scoping();
        !scoping.symbol_is_mutated(symbol) && scoping.symbol_redeclarations(symbol).is_empty()
    }

    /// The expression that gives a variable its one value.
    pub fn only_value(&self, symbol: SymbolId) -> Option<&'a Expression<'a>> {
        let declarator: &VariableDeclarator =
            self.semantic.symbol_declaration(symbol).kind().as_variable_declarator()?;
        let is_plain = declarator.id.is_binding_identifier() && self.is_written_once(symbol);
        Some(declarator.init.as_ref().filter(|_| is_plain)?.get_inner_expression())
    }

    /// The expression itself, or the one value of the variable that it names.
    pub fn resolved(&self, expression: &'a Expression<'a>) -> &'a Expression<'a> {
        let value = self.symbol_of(expression).and_then(|symbol| self.only_value(symbol));
        value.unwrap_or(expression.get_inner_expression())
    }

    /// The object literal that a variable holds, if it is never mutated and never escapes.
    pub(super) fn fixed_literal(&self, expression: &Expression) -> Option<&'a Expression<'a>> {
        let symbol = self.symbol_of(expression)?;
        let value =
            self.only_value(symbol).filter(|it| matches!(it, Expression::ObjectExpression(_)));
        value.filter(|_| !self.has_with && self.is_only_read(symbol))
    }

    fn is_only_read(&self, symbol: SymbolId) -> bool {
        let references = self.semantic.scoping().get_resolved_reference_ids(symbol);
        references.len() <= MOST_TEXTS
            && !self.is_exported(symbol)
            && self
                .semantic
                .symbol_references(symbol)
                .all(|it| !it.is_read() || self.looks_in(it.node_id()))
    }

    fn looks_in(&self, reference: NodeId) -> bool {
        let nodes = self.semantic.nodes();
        let (member, span) = (nodes.parent_node(reference), nodes.parent_kind(reference).span());
        let name = match member.kind() {
            AstKind::StaticMemberExpression(it) => Some(it.property.name.as_str()),
            AstKind::ComputedMemberExpression(_) => None,
            kind => return matches!(kind, AstKind::ForOfStatement(_) | AstKind::SpreadElement(_)),
        };
        match nodes.parent_kind(member.id()) {
            AstKind::AssignmentExpression(it) => it.left.span() != span,
            AstKind::ForInStatement(it) => it.left.span() != span,
            AstKind::ForOfStatement(it) => it.left.span() != span,
            AstKind::CallExpression(it) if it.callee.span() == span => {
                // A callback's third parameter is the list itself.
                let takes_list = |parameters: &FormalParameters| {
                    parameters.parameters_count() > 2 || parameters.rest.is_some()
                };
                let is_given_away = match it.arguments.first() {
                    Some(Argument::FunctionExpression(it)) => takes_list(&it.params),
                    Some(Argument::ArrowFunctionExpression(it)) => takes_list(&it.params),
                    _ => false,
                };
                !is_given_away && name.is_some_and(|name| !CHANGING.contains(&name))
            }
            kind => !matches!(
                kind,
                AstKind::ArrayAssignmentTarget(_)
                    | AstKind::AssignmentTargetPropertyProperty(_)
                    | AstKind::AssignmentTargetRest(_)
                    | AstKind::AssignmentTargetWithDefault(_)
                    | AstKind::UpdateExpression(_)
            ),
        }
    }
}
