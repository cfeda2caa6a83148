//! Evaluates a variable, as the join of all that is written to it.

use super::known::{Choice, Known, OUTSIDE, UNKNOWN};
use super::uses::{Use, VISITING};
use super::{Evaluator, FULL};
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, BindingPattern, Expression, FormalParameter, ObjectProperty};
use oxc_semantic::{NodeId, SymbolId};
use rustc_hash::FxHashMap;

/// The values of the variables, and after those of the entries of object literals.
///
/// Definitions that depend on each other are found as in Tarjan's algorithm, and are all unknown to
/// each other. So it does not matter which of them is asked for first.
pub struct Definitions {
    states: Vec<State>,
    entries: FxHashMap<NodeId, usize>,
    /// Those whose cycle is not complete, each with its value once that is found.
    open: Vec<(usize, Known)>,
    /// The first among `open` that the definition at hand depends on.
    lowest: usize,
}

#[derive(Clone)]
enum State {
    Unseen,
    Open(usize),
    Done(Known),
}

impl Definitions {
    pub fn new(variables: usize) -> Self {
        let (states, entries) = (vec![State::Unseen; variables], FxHashMap::default());
        Self { states, entries, open: Vec::new(), lowest: usize::MAX }
    }
}

impl<'a> Evaluator<'a> {
    fn defined(&self, slot: usize, evaluate: impl FnOnce() -> Known) -> Known {
        let mut all = self.definitions.borrow_mut();
        let (position, outer) = (all.open.len(), all.lowest);
        match all.states[slot] {
            State::Done(ref known) => return known.clone(),
            State::Open(at) => {
                all.lowest = outer.min(at);
                return UNKNOWN;
            }
            State::Unseen => (all.states[slot], all.lowest) = (State::Open(position), position),
        }
        all.open.push((slot, UNKNOWN));
        drop(all);

        let (bound, budget) = (self.bound.take(), self.budget.replace(FULL));
        let known = stacker::maybe_grow(1 << 20, 16 << 20, evaluate);
        self.bound.replace(bound);
        self.budget.set(budget);

        let all = &mut *self.definitions.borrow_mut();
        all.open[position].1 = known.clone();
        if all.lowest < position {
            all.lowest = all.lowest.min(outer);
            return UNKNOWN;
        }
        all.lowest = outer;
        all.open.drain(position..).for_each(|(slot, it)| all.states[slot] = State::Done(it));
        known
    }

    pub(super) fn entry(&self, entry: &'a ObjectProperty<'a>) -> Known {
        let slot = {
            let Definitions { states, entries, .. } = &mut *self.definitions.borrow_mut();
            *entries.entry(entry.node_id.get()).or_insert_with(|| {
                states.push(State::Unseen);
                states.len() - 1
            })
        };
        self.defined(slot, || self.of(&entry.value))
    }

    pub fn variable(&self, symbol: SymbolId) -> Known {
        if let Some((_, known)) = self.bound.borrow().iter().find(|it| it.0 == symbol) {
            return known.clone();
        }
        self.defined(symbol.index(), || {
            let known = self.all_writes(symbol);
            let can_be_options = |it: &Choice| {
                matches!(
                    it,
                    Choice::Unknown
                        | Choice::Object(_)
                        | Choice::Parameter { .. }
                        | Choice::Member { .. }
                )
            };
            let is_changed = known.choices().iter().any(can_be_options)
                && self.assigned_members(symbol).next().is_some();
            let known = match known.has_container() && !self.is_only_read(symbol) {
                _ if self.has_with && known.as_sure_name().is_none() => known.or(UNKNOWN),
                true => known.exposed(),
                false => known,
            };
            if is_changed { known.or(Choice::Changed(symbol).into()) } else { known }
        })
    }

    /// Each `variable.name = value`.
    pub fn assigned_members(
        &self,
        symbol: SymbolId,
    ) -> impl Iterator<Item = (&'a str, &'a Expression<'a>)> {
        self.semantic.symbol_references(symbol).filter_map(|reference| {
            let member = self.parent(reference.node_id()).as_static_member_expression()?;
            let assignment = self.parent(member.node_id.get()).as_assignment_expression()?;
            let is_written = assignment.right.node_id() != member.node_id.get();
            is_written.then_some((member.property.name.as_str(), &assignment.right))
        })
    }

    fn all_writes(&self, symbol: SymbolId) -> Known {
        let scoping = self.semantic.scoping();
        let declared =
            scoping.symbol_declarations(symbol).filter_map(|it| self.declared(symbol, it));
        let writes = scoping.get_resolved_references(symbol).filter(|it| it.is_write());
        let assigned = writes.map(|write| match self.parent(write.node_id()) {
            AstKind::AssignmentExpression(it)
                if it.operator.is_assign() || it.operator.is_logical() =>
            {
                let is_statement =
                    self.parent(it.node_id.get()).as_expression_statement().is_some();
                if is_statement { self.of(&it.right) } else { self.of(&it.right).exposed() }
            }
            AstKind::AssignmentExpression(it) => self.of(&it.right).map(|it| match it {
                Choice::Number(_) => Choice::Number(None).into(),
                _ => UNKNOWN,
            }),
            AstKind::UpdateExpression(_) => Choice::Number(None).into(),
            AstKind::ForOfStatement(it) => self.of(&it.right).item(),
            _ => UNKNOWN,
        });
        declared.chain(assigned).collect()
    }

    /// `None` where the declaration gives no value.
    fn declared(&self, symbol: SymbolId, node: NodeId) -> Option<Known> {
        let nodes = self.semantic.nodes();
        let imported = || match nodes.parent_kind(node) {
            AstKind::ImportDeclaration(it) => self.module(&Known::text(&it.source.value), it.span),
            _ => UNKNOWN,
        };
        Some(match nodes.kind(node) {
            AstKind::VariableDeclarator(it) => {
                let whole = match (&it.init, nodes.parent_kind(nodes.parent_id(node))) {
                    (Some(value), _) => self.of(value),
                    (None, AstKind::ForOfStatement(it)) => self.of(&it.right).item(),
                    (None, AstKind::ForInStatement(_)) => UNKNOWN,
                    (None, _) => return None,
                };
                self.destructured(&it.id, &|| whole.clone(), symbol).unwrap_or_default()
            }
            AstKind::FormalParameter(it) => {
                let passed = || {
                    self.or_default(self.passed(it).unwrap_or_default(), it.initializer.as_deref())
                };
                self.destructured(&it.pattern, &passed, symbol).unwrap_or_default()
            }
            AstKind::ImportSpecifier(it) => self.named_member(&imported(), &it.imported.name()),
            AstKind::ImportDefaultSpecifier(_) => self.named_member(&imported(), "default"),
            AstKind::ImportNamespaceSpecifier(_) => imported(),
            AstKind::Function(_) | AstKind::Class(_) => Choice::Other.into(),
            _ => UNKNOWN,
        })
    }

    fn or_default(&self, value: Known, default: Option<&'a Expression<'a>>) -> Known {
        default.into_iter().fold(value, |value, it| value.or(self.of(it).demoted()))
    }

    /// The value of a variable in a pattern, if it is there.
    fn destructured(
        &self,
        pattern: &'a BindingPattern<'a>,
        whole: &dyn Fn() -> Known,
        symbol: SymbolId,
    ) -> Option<Known> {
        match pattern {
            BindingPattern::BindingIdentifier(it) => (it.symbol_id() == symbol).then(whole),
            BindingPattern::AssignmentPattern(it) => {
                self.destructured(&it.left, &|| self.or_default(whole(), Some(&it.right)), symbol)
            }
            BindingPattern::ObjectPattern(it) => it.properties.iter().find_map(|entry| {
                self.destructured(
                    &entry.value,
                    &|| self.picked(&whole(), &self.key(&entry.key)),
                    symbol,
                )
            }),
            BindingPattern::ArrayPattern(_) => None,
        }
    }

    /// What the callers of a function pass for a parameter.
    fn passed(&self, parameter: &'a FormalParameter<'a>) -> Option<Known> {
        let (nodes, node) = (self.semantic.nodes(), parameter.node_id.get());
        let list = nodes.parent_kind(node).as_formal_parameters()?;
        let position = list.items.iter().position(|it| it.span == parameter.span)?;
        let function = nodes.parent_id(nodes.parent_id(node));
        let visited = self.parent(function).as_call_expression().and_then(|call| {
            // A message comes from another process or thread.
            if matches!(call.arguments.first(), Some(Argument::StringLiteral(it)) if it.value == "message") {
                let port = self.of(call.callee.get_member_expr()?.object());
                return port.as_sure_name().filter(|it| it.starts_with("node:")).map(|_| OUTSIDE.into());
            }
            call.arguments.first().filter(|it| it.node_id() == function && position == 0)?;
            match call
                .callee
                .get_member_expr()
                .map(|it| (it.static_property_name(), it.object()))?
            {
                (Some("then"), import @ Expression::ImportExpression(_)) => {
                    Some(self.of(import).loosened())
                }
                (name, list) => VISITING.contains(&name?).then(|| self.of(list).item()),
            }
        });
        let known = visited.unwrap_or_else(|| {
            let (mut values, mut is_closed) = (Vec::new(), true);
            self.uses_of_function(function, &mut |path, used| {
                is_closed &= matches!((path, used), ("", Use::Calls(_)));
                values.push(match (path, used) {
                    (_, Use::Calls(it) | Use::Constructs(it))
                        if it.iter().take(position).any(|it| it.is_spread()) =>
                    {
                        UNKNOWN
                    }
                    ("", Use::Calls(it)) if it.len() <= position => match &parameter.initializer {
                        Some(_) => return Some(()),
                        None => Choice::Other.into(),
                    },
                    ("", Use::Calls(it)) => self.argument(it.get(position)),
                    ("", Use::Constructs(it)) => self.argument(it.get(position)).or(OUTSIDE.into()),
                    ("", Use::Escapes(at)) => match (self.name_of(at), u8::try_from(position)) {
                        (Some(name), Ok(position)) => {
                            Choice::Parameter { name, function, position }.into()
                        }
                        _ => UNKNOWN,
                    },
                    ("call", Use::Calls(it)) => self.argument(it.get(position + 1)).loosened(),
                    ("apply" | "bind", _) => UNKNOWN,
                    _ => OUTSIDE.into(),
                });
                Some(())
            });
            let default = parameter.initializer.as_ref().filter(|_| values.is_empty());
            let known = default.map_or_else(|| values.into_iter().collect(), |it| self.of(it));
            // Points-to tells better what a function with other callers patches in a package.
            let is_foreign = |it: &Choice| matches!(it, Choice::Import { is_relative: false, .. });
            match known.choices().iter().any(is_foreign) {
                _ if is_closed => known,
                true => known
                    .map(|it| if is_foreign(it) { OUTSIDE } else { it.clone() }.into())
                    .demoted(),
                false => known.demoted(),
            }
        });
        // A write to `arguments` changes the parameter too.
        Some(if self.names_arguments(self.span(function)) { known.loosened() } else { known })
    }

    /// The name under which a value is stored or exported.
    fn name_of(&self, node: NodeId) -> Option<super::Text> {
        let nodes = self.semantic.nodes();
        let name = match (nodes.kind(node), self.parent(node)) {
            (_, AstKind::ObjectProperty(it)) => it.key.static_name()?,
            (_, AstKind::PropertyDefinition(it)) => it.key.static_name()?,
            (_, AstKind::MethodDefinition(it)) if it.kind.is_constructor() => {
                let class = nodes.ancestor_kinds(node).find_map(|it| it.as_class())?;
                class.id.as_ref().map_or("default", |it| it.name.as_str()).into()
            }
            (_, AstKind::MethodDefinition(it)) => it.key.name()?,
            (_, AstKind::AssignmentExpression(it)) => {
                it.left.as_member_expression()?.static_property_name()?.into()
            }
            (_, AstKind::ExportSpecifier(it)) => it.exported.name().as_str().into(),
            (_, AstKind::ExportDefaultDeclaration(_)) => "default".into(),
            (AstKind::Function(it), AstKind::ExportDeclaration(_)) => {
                it.id.as_ref()?.name.as_str().into()
            }
            (AstKind::VariableDeclarator(it), _) => it.id.get_identifier_name()?.as_str().into(),
            _ => return None,
        };
        Some(if name == "exports" { "default".into() } else { name.into() })
    }

    pub fn is_written_once(&self, symbol: SymbolId) -> bool {
        let scoping = self.semantic.scoping();
        !scoping.symbol_is_mutated(symbol) && scoping.symbol_redeclarations(symbol).is_empty()
    }

    /// The expression that gives a variable its one value.
    pub fn only_value(&self, symbol: SymbolId) -> Option<&'a Expression<'a>> {
        let declarator =
            self.semantic.symbol_declaration(symbol).kind().as_variable_declarator()?;
        let is_plain = declarator.id.is_binding_identifier() && self.is_written_once(symbol);
        Some(declarator.init.as_ref().filter(|_| is_plain)?.get_inner_expression())
    }

    /// The expression itself, or the one value of the variable that it names.
    pub fn resolved(&self, expression: &'a Expression<'a>) -> &'a Expression<'a> {
        let value = self.symbol_of(expression).and_then(|symbol| self.only_value(symbol));
        value.unwrap_or(expression.get_inner_expression())
    }
}
