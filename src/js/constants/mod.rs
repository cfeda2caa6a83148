//! Constant evaluation: the strings, numbers, symbols and lists that an expression can be, or its
//! *standard name*, such as `Object.assign` or `node:path.join`.
//!
//! Whatever is past a limit is unknown. Each limit is counted from the expression or the definition
//! at hand, so no answer depends on what was asked before.

mod across_files;
mod calls;
mod definitions;
mod exchange;
mod known;
mod suppliers;
mod texts;
mod uses;

pub use across_files::resolve_keys;
pub use calls::callee_name;
pub use exchange::Exchange;
pub use known::{Choice, Fit, Known, PROMISIFIED, Text};
pub use suppliers::Suppliers;
pub use texts::{FOLDER, HOLE, HOME, NAMED, fits, names_of_holes, without_names};

use super::model::Model;
use definitions::Definitions;
use known::{MOST_CONSTANTS, UNKNOWN};
use oxc_ast::AstKind;
use oxc_ast::ast::{
    Argument, ArrayExpression, ArrayExpressionElement, BinaryExpression, BinaryOperator,
    ChainElement, Expression, IdentifierReference, MemberExpression, ObjectExpression, PropertyKey,
    PropertyKind, TemplateLiteral, UnaryOperator,
};
use oxc_semantic::{NodeId, Semantic, SymbolId};
use oxc_span::{GetSpan, Span};
use rustc_hash::FxHashSet;
use std::cell::{Cell, OnceCell, RefCell};

/// What is left for one expression: how deep it is looked into, at how many parts, and how many helpers are run.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Budget {
    depth: u8,
    steps: u16,
    helpers: u8,
}

const FULL: Budget = Budget { depth: 32, steps: 2048, helpers: 8 };

pub struct Evaluator<'a> {
    pub semantic: &'a Semantic<'a>,
    model: &'a Model,
    definitions: RefCell<Definitions>,
    /// The variables that are taken to be one value: in a helper's call, or an unrolled loop.
    pub bound: RefCell<Vec<(SymbolId, Known)>>,
    budget: Cell<Budget>,
    /// The names of the standard functions that evaluation relies on and the file may overwrite.
    replaced: OnceCell<FxHashSet<&'a str>>,
    /// Under `with`, any variable can be a member of some object.
    has_with: bool,
    /// The offsets at which `arguments` is named, in order.
    arguments: Vec<u32>,
}

impl<'a> Evaluator<'a> {
    pub fn new(semantic: &'a Semantic<'a>, model: &'a Model) -> Self {
        let scoping = semantic.scoping();
        let mut evaluator = Self {
            semantic,
            model,
            definitions: Definitions::new(scoping.symbols_len()).into(),
            bound: RefCell::default(),
            budget: FULL.into(),
            replaced: OnceCell::new(),
            has_with: scoping
                .scope_descendants_from_root()
                .any(|it| scoping.scope_flags(it).is_with()),
            arguments: Vec::new(),
        };
        evaluator.arguments =
            evaluator.free("arguments").map(|it| evaluator.span(it).start).collect();
        evaluator.arguments.sort_unstable();
        evaluator
    }

    pub fn of(&self, expression: &'a Expression<'a>) -> Known {
        let Budget { depth, steps, helpers } = self.budget.get();
        if depth == 0 || steps == 0 {
            return UNKNOWN;
        }
        self.budget.set(Budget { depth: depth - 1, steps: steps - 1, helpers });
        let known = self.expression(expression.get_inner_expression());
        let after = Budget { depth, ..self.budget.get() };
        self.budget.set(if depth == FULL.depth { FULL } else { after });
        known.unwrap_or_default()
    }

    pub fn argument(&self, argument: Option<&'a Argument<'a>>) -> Known {
        argument.and_then(Argument::as_expression).map_or(UNKNOWN, |it| self.of(it))
    }

    pub fn key(&self, key: &'a PropertyKey<'a>) -> Known {
        match key {
            PropertyKey::StaticIdentifier(name) => Known::text(&name.name),
            PropertyKey::PrivateIdentifier(name) => Known::text(&format!("#{}", name.name)),
            _ => key.as_expression().map_or(UNKNOWN, |it| self.of(it)),
        }
    }

    pub fn symbol(&self, name: &IdentifierReference) -> Option<SymbolId> {
        self.semantic.scoping().get_reference(name.reference_id.get()?).symbol_id()
    }

    pub fn symbol_of(&self, expression: &Expression) -> Option<SymbolId> {
        self.symbol(expression.get_identifier_reference()?)
    }

    pub fn parent(&self, node: NodeId) -> AstKind<'a> {
        self.semantic.nodes().parent_kind(node)
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.semantic.nodes().kind(node).span()
    }

    /// The places that name a global.
    pub fn free(&self, name: &str) -> impl Iterator<Item = NodeId> + use<'a> {
        let scoping = self.semantic.scoping();
        let references = scoping.root_unresolved_references().get(name).into_iter().flatten();
        references.map(|&it| scoping.get_reference(it).node_id())
    }

    pub fn is_assigned_global(&self, name: &str) -> bool {
        let scoping = self.semantic.scoping();
        let references = scoping.root_unresolved_references().get(name);
        references.is_some_and(|all| all.iter().any(|&it| scoping.get_reference(it).is_write()))
    }

    pub fn names_arguments(&self, span: Span) -> bool {
        let first = self.arguments.partition_point(|&at| at < span.start);
        self.arguments.get(first).is_some_and(|&at| at < span.end)
    }

    /// Whether an expression can only be the path or the URL of the file that it is in.
    pub fn is_own_file(&self, expression: &'a Expression<'a>) -> bool {
        self.of(expression).as_sure_name() == Some("__filename")
    }

    fn expression(&self, expression: &'a Expression<'a>) -> Option<Known> {
        Some(match expression {
            Expression::StringLiteral(it) => Known::text(&it.value),
            Expression::NumericLiteral(it) => {
                Choice::Number(Some(it.value as u32).filter(|&n| f64::from(n) == it.value)).into()
            }
            Expression::UpdateExpression(_) => Choice::Number(None).into(),
            _ if expression.is_literal() || expression.is_function() => Choice::Other.into(),
            Expression::UnaryExpression(it) if it.operator != UnaryOperator::Typeof => {
                let is_number = it.operator.is_arithmetic() || it.operator.is_bitwise();
                if is_number { Choice::Number(None) } else { Choice::Other }.into()
            }
            Expression::ThisExpression(_) => {
                Choice::Member { name: "".into(), is_own: true }.into()
            }
            Expression::ImportMeta(_) => Choice::named("import.meta").into(),
            Expression::TemplateLiteral(it) => self.template(it),
            Expression::Identifier(it) => self.identifier(it),
            Expression::ObjectExpression(it) => Choice::Object(it.node_id.get()).into(),
            Expression::ArrayExpression(it) => self.list(it),
            Expression::SequenceExpression(it) => self.of(it.expressions.last()?),
            Expression::AwaitExpression(it) => self.of(&it.argument),
            Expression::AssignmentExpression(it) if it.operator.is_assign() => {
                self.of(&it.right).exposed()
            }
            Expression::AssignmentExpression(it) if it.operator.is_logical() => {
                self.of(&it.right).loosened()
            }
            Expression::ConditionalExpression(it) => {
                self.of(&it.consequent).or(self.of(&it.alternate))
            }
            Expression::LogicalExpression(it) if it.operator.is_and() => {
                // The left is the value only where it is falsy, which no name is.
                let right = self.of(&it.right);
                if right.as_name().is_some() { right } else { right.or(Choice::Other.into()) }
            }
            Expression::LogicalExpression(it) => self.of(&it.left).or(self.of(&it.right)),
            Expression::BinaryExpression(it) => self.binary(it),
            Expression::ImportExpression(it) => self.module(&self.of(&it.source), it.span),
            Expression::CallExpression(it) => {
                self.call(&it.callee, &it.arguments, it.span, false)?
            }
            Expression::NewExpression(it) => self.call(&it.callee, &it.arguments, it.span, true)?,
            Expression::ChainExpression(it) => match &it.expression {
                ChainElement::CallExpression(it) => {
                    self.call(&it.callee, &it.arguments, it.span, false)?
                }
                other => self.member(other.as_member_expression()?),
            },
            other => self.member(other.as_member_expression()?),
        })
    }

    pub fn template(&self, template: &'a TemplateLiteral<'a>) -> Known {
        let mut whole = UNKNOWN;
        for (at, part) in template.quasis.iter().enumerate() {
            let text = part.value.cooked.map_or(UNKNOWN, |it| Known::text(&it));
            match at {
                0 => whole = text,
                _ if part.value.raw.is_empty() => {}
                _ => whole = whole.followed_by("", &text),
            }
            if let Some(inner) = template.expressions.get(at) {
                whole = whole.followed_by("", &self.of(inner));
            }
        }
        whole
    }

    fn binary(&self, binary: &'a BinaryExpression<'a>) -> Known {
        let sum = |it: &'a Expression<'a>| match it {
            Expression::BinaryExpression(it) if it.operator == BinaryOperator::Addition => {
                Some(&**it)
            }
            _ => None,
        };
        match binary.operator {
            BinaryOperator::Addition => {
                let sums = Vec::from_iter(std::iter::successors(Some(binary), |it| sum(&it.left)));
                let first = sums.last().map_or(UNKNOWN, |it| self.of(&it.left));
                sums.iter().rfold(first, |start, it| start.plus(&self.of(&it.right)))
            }
            BinaryOperator::BitwiseOR => {
                self.of(&binary.left).with(&self.of(&binary.right), |a, b| match (a, b) {
                    (Choice::Number(Some(a)), Choice::Number(Some(b))) => {
                        Choice::Number(Some(a | b))
                    }
                    _ => Choice::Number(None),
                })
            }
            other if other.is_arithmetic() || other.is_bitwise() => Choice::Number(None).into(),
            _ => Choice::Other.into(),
        }
    }

    fn identifier(&self, name: &IdentifierReference) -> Known {
        match self.symbol(name) {
            Some(symbol) => self.variable(symbol),
            None if name.name.starts_with("__") && self.is_assigned_global(&name.name) => UNKNOWN,
            None => Choice::global(&name.name).into(),
        }
    }

    fn list(&self, list: &'a ArrayExpression<'a>) -> Known {
        let mut is_whole = list.elements.len() <= MOST_CONSTANTS;
        let rest = (!is_whole).then_some(UNKNOWN);
        let items = list.elements.iter().take(MOST_CONSTANTS).map(|element| match element {
            ArrayExpressionElement::SpreadElement(it) => {
                is_whole = false;
                self.of(&it.argument).item()
            }
            _ => element.as_expression().map_or(UNKNOWN, |it| self.of(it)),
        });
        let items = items.chain(rest).map(|it| it.flat());
        Choice::List(items.collect(), is_whole).into()
    }

    fn module(&self, specifier: &Known, at: Span) -> Known {
        match specifier.as_text() {
            Some(name) if self.model.is_builtin(name) => {
                Choice::named(&format!("node:{}", name.trim_start_matches("node:"))).into()
            }
            Some(name) => {
                let is_relative = name.starts_with('.') || name.starts_with(FOLDER);
                Choice::Import { at, path: "".into(), is_relative }.into()
            }
            None => UNKNOWN,
        }
    }

    fn member(&self, member: &'a MemberExpression<'a>) -> Known {
        let (object, owner) = (member.object(), self.of(member.object()));
        match (member, member.static_property_name()) {
            (_, Some("__proto__")) => self.prototypes(object),
            (_, Some("constructor")) => {
                self.named_member(&owner, "constructor").or(self.classes(object))
            }
            // As in `os.userInfo().homedir`.
            (_, Some("homedir")) if object.is_call_expression() && owner.as_name().is_none() => {
                Choice::text(HOME, Fit::Likely).into()
            }
            (_, Some(name)) => self.named_member(&owner, name),
            _ if owner == UNKNOWN => UNKNOWN,
            (MemberExpression::ComputedMemberExpression(it), _) => {
                self.picked(&owner, &self.of(&it.expression))
            }
            (MemberExpression::PrivateFieldExpression(it), _) => {
                self.named_member(&owner, &it.field.name)
            }
            _ => UNKNOWN,
        }
    }

    pub fn named_member(&self, owner: &Known, name: &str) -> Known {
        owner.map(|it| match it {
            Choice::Object(literal) => self.property(self.literal(*literal), name),
            _ => it.member(name).into(),
        })
    }

    fn picked(&self, owner: &Known, key: &Known) -> Known {
        owner.map(|it| match (it, key) {
            (Choice::List(items, true), Known::One(Choice::Number(Some(at)))) => {
                items.get(*at as usize).cloned().unwrap_or_default().exposed()
            }
            (Choice::List(..), _) => Known::from(it.clone()).item(),
            _ => match (key.as_texts(), it) {
                (Some(names), _) if names.len() == 1 || matches!(it, Choice::Object(_)) => {
                    names.map(|name| self.named_member(&it.clone().into(), name)).collect()
                }
                (Some(names), _) => names.map(|name| it.member(name)).collect::<Known>().loosened(),
                (None, Choice::Named(..)) => Known::from(it.member("*")).loosened(),
                (None, _) => Known::from(it.clone()).item(),
            },
        })
    }

    pub fn literal(&self, node: NodeId) -> Option<&'a ObjectExpression<'a>> {
        self.semantic.nodes().kind(node).as_object_expression()
    }

    fn property(&self, literal: Option<&'a ObjectExpression<'a>>, name: &str) -> Known {
        let Some(literal) = literal.filter(|it| it.properties.len() <= MOST_CONSTANTS) else {
            return UNKNOWN;
        };
        let (mut found, mut is_fixed) = (None, true);
        for entry in &literal.properties {
            let entry = entry.as_property().filter(|it| it.kind == PropertyKind::Init);
            // A method can change the object through `this`.
            is_fixed &= entry.is_some_and(|it| {
                !it.key.is_specific_static_name("__proto__")
                    && !it.computed
                    && !matches!(it.value, Expression::FunctionExpression(_))
            });
            found = entry.filter(|it| it.key.is_specific_static_name(name)).or(found);
        }
        let value = found.map_or(Choice::Other.into(), |it| self.entry(it));
        let other = Choice::Member { name: name.into(), is_own: false };
        if is_fixed { value.exposed() } else { value.demoted().or(other.into()) }
    }

    /// The prototypes that other packages can reach too, of those that an object can have.
    fn prototypes(&self, instance: &'a Expression<'a>) -> Known {
        self.named_member(&self.classes(instance), "prototype")
    }

    fn classes(&self, instance: &'a Expression<'a>) -> Known {
        let class = match self.resolved(instance) {
            Expression::NewExpression(it) => return self.of(&it.callee).loosened(),
            Expression::ArrayExpression(_) => "Array",
            Expression::ObjectExpression(it) if it.properties.is_empty() => "Object",
            Expression::StringLiteral(_) | Expression::TemplateLiteral(_) => "String",
            Expression::RegExpLiteral(_) => "RegExp",
            _ if instance.get_inner_expression().is_function() => "Function",
            it if it.is_specific_id("module") => "node:module",
            _ => return UNKNOWN,
        };
        Choice::Named(class.into(), Fit::Likely).into()
    }
}
