//! Constant evaluation within one file: the strings that an expression can be, or its *standard
//! name*, such as `Object.assign` or `node:path.join`.

mod known;
mod paths;
mod patterns;
mod variables;

pub use known::{FOLDER, Known, PROMISIFIED, Text};
pub use patterns::HOLE;
pub use variables::VISITING;

use super::model::Model;
use known::{LONGEST_TEXT, MOST_TEXTS, global, named};
use oxc_ast::AstKind;
use oxc_ast::ast::{
    Argument, BinaryOperator, ChainElement, Expression, IdentifierReference, LogicalOperator,
    MemberExpression, ObjectExpression, ObjectPropertyKind, PropertyKey, PropertyKind,
};
use oxc_semantic::{NodeId, Semantic, SymbolId};
use paths::{PATH_MAKERS, is_beside};
use rustc_hash::FxHashSet;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

/// How deep into an expression, and through how many variables, a constant is looked for.
const DEEPEST: u32 = 48;

/// The functions that are treated as the identity on constants.
const UNCHANGING: &[&str] = &["require.resolve", "import.meta.resolve", "Object.freeze", "String"];

pub struct Evaluator<'a> {
    pub semantic: &'a Semantic<'a>,
    model: &'a Model,
    variables: RefCell<Vec<Option<Known>>>,
    /// One variable that is taken to be one text, while a loop over a list is unrolled.
    pub pinned: RefCell<Option<(SymbolId, Text)>>,
    /// The names of the standard functions that evaluation relies on and the file may overwrite.
    replaced: OnceCell<FxHashSet<&'a str>>,
    /// Under `with`, any variable can be a member of some object.
    has_with: bool,
    depth: Cell<u32>,
}

impl<'a> Evaluator<'a> {
    pub fn new(semantic: &'a Semantic<'a>, model: &'a Model) -> Self {
        let variables = vec![None; semantic.scoping().symbols_len()].into();
        let has_with =
            semantic.nodes().iter().any(|it| matches!(it.kind(), AstKind::WithStatement(_)));
        let (pinned, replaced, depth) = Default::default();
        Self { semantic, model, variables, pinned, replaced, has_with, depth }
    }

    pub fn of(&self, expression: &'a Expression<'a>) -> Known {
        self.deeper(|| self.expression(expression.get_inner_expression()))
    }

    fn deeper(&self, work: impl FnOnce() -> Option<Known>) -> Known {
        let depth = self.depth.replace(self.depth.get() + 1);
        let known = if depth < DEEPEST { work() } else { None };
        self.depth.set(depth);
        known.unwrap_or_default()
    }

    pub fn argument(&self, argument: Option<&'a Argument<'a>>) -> Known {
        argument.and_then(Argument::as_expression).map_or(Known::Unknown, |it| self.of(it))
    }

    pub fn key(&self, key: &'a PropertyKey<'a>) -> Known {
        match key {
            PropertyKey::StaticIdentifier(name) => Known::text(name.name.as_str()),
            PropertyKey::PrivateIdentifier(name) => Known::text(format!("#{}", name.name)),
            _ => key.as_expression().map_or(Known::Unknown, |it| self.of(it)),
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

    fn expression(&self, expression: &'a Expression<'a>) -> Option<Known> {
        Some(match expression {
            Expression::StringLiteral(it) if it.value.len() <= LONGEST_TEXT => {
                Known::text(it.value.as_str())
            }
            Expression::NumericLiteral(_) | Expression::UpdateExpression(_) => Known::Number,
            Expression::ImportMeta(_) => named("import.meta"),
            Expression::TemplateLiteral(it) => {
                let mut whole = Known::text("");
                for (at, part) in it.quasis.iter().enumerate() {
                    whole = whole.followed_by("", &Known::text(part.value.cooked?.as_str()));
                    if let Some(inner) = it.expressions.get(at) {
                        whole = whole.followed_by("", &self.of(inner));
                    }
                    whole.as_texts()?;
                }
                whole
            }
            Expression::Identifier(it) => self.identifier(it),
            Expression::ArrayExpression(it) if it.elements.len() <= MOST_TEXTS => {
                let items = it.elements.iter();
                let items = items.map(|item| self.of(item.as_expression()?).as_text().cloned());
                Known::List { items: items.collect::<Option<_>>()?, is_whole: true }
            }
            Expression::SequenceExpression(it) => self.of(it.expressions.last()?),
            Expression::AwaitExpression(it) => self.of(&it.argument),
            Expression::AssignmentExpression(it) if it.operator.is_assign() => self.of(&it.right),
            Expression::ConditionalExpression(it) => {
                self.of(&it.consequent).or(self.of(&it.alternate))
            }
            Expression::LogicalExpression(it) if it.operator == LogicalOperator::And => {
                Some(self.of(&it.right)).filter(|it| it.as_name().is_some())?
            }
            Expression::LogicalExpression(it) => self.of(&it.left).or(self.of(&it.right)),
            Expression::BinaryExpression(it) if it.operator == BinaryOperator::Addition => {
                match self.of(&it.right) {
                    Known::Number => Some(self.of(&it.left)).filter(|it| *it == Known::Number)?,
                    right @ Known::Texts(_) => self.of(&it.left).followed_by("", &right),
                    _ => return None,
                }
            }
            Expression::BinaryExpression(it)
                if it.operator.is_arithmetic() || it.operator.is_bitwise() =>
            {
                Known::Number
            }
            Expression::ImportExpression(it) => self.module(&self.of(&it.source))?,
            Expression::CallExpression(it) => {
                self.call(&it.callee, &it.arguments, it.span.start)?
            }
            Expression::NewExpression(it) => self.call(&it.callee, &it.arguments, it.span.start)?,
            Expression::ChainExpression(it) => match &it.expression {
                ChainElement::CallExpression(it) => {
                    self.call(&it.callee, &it.arguments, it.span.start)?
                }
                other => self.member(other.as_member_expression()?)?,
            },
            other => self.member(other.as_member_expression()?)?,
        })
    }

    fn identifier(&self, name: &IdentifierReference) -> Known {
        match self.symbol(name) {
            Some(symbol) => self.variable(symbol),
            None => match global(&name.name) {
                Known::Texts(_) if self.is_assigned_global(&name.name) => Known::Unknown,
                known => known,
            },
        }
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

    /// Whether a function is the standard one of its name, as far as this file shows.
    fn is_standard(&self, function: &Known) -> bool {
        let Known::Named(path) = function else { return false };
        let replaced = self.replaced.get_or_init(|| {
            let assigned = self.semantic.nodes().iter().filter_map(|node| {
                let member = node.kind().as_assignment_expression()?.left.as_member_expression()?;
                let (owner, name) = (member.object(), member.static_property_name()?);
                let can_matter = PATH_MAKERS.iter().chain(UNCHANGING).any(|it| it.ends_with(name));
                (can_matter && self.names_a_module(owner)).then_some(name)
            });
            assigned.collect()
        });
        let words = || path.split('.');
        !words().take(1).any(|start| self.is_assigned_global(start))
            && !words().next_back().is_some_and(|end| replaced.contains(end))
    }

    /// Whether `owner` may be a built-in module. It goes by syntax alone, since evaluation depends
    /// on it.
    fn names_a_module(&self, owner: &'a Expression<'a>) -> bool {
        let is_made_here =
            |it: &Expression| it.is_function() || matches!(it, Expression::ObjectExpression(_));
        let is_own = matches!(owner, Expression::ThisExpression(_))
            || owner.is_specific_id("exports")
            || owner
                .as_member_expression()
                .and_then(|it| it.static_property_name())
                .is_some_and(|it| it == "prototype" || it == "exports");
        !is_own
            && !self.symbol_of(owner).and_then(|it| self.only_value(it)).is_some_and(is_made_here)
    }

    fn member(&self, member: &'a MemberExpression<'a>) -> Option<Known> {
        let key = || match member {
            MemberExpression::ComputedMemberExpression(it) => self.of(&it.expression),
            _ => member.static_property_name().map_or(Known::Unknown, Known::text),
        };
        let name = member.static_property_name();
        if name == Some("length") {
            return Some(Known::Number);
        }
        if let Some(Expression::ObjectExpression(literal)) = self.fixed_literal(member.object()) {
            return self.property(literal, key().as_text()?);
        }
        Some(match (self.of(member.object()), member) {
            (Known::Unknown, _) => return None,
            (list @ Known::List { .. }, MemberExpression::ComputedMemberExpression(it)) => {
                match (&list, &it.expression) {
                    (Known::List { items, is_whole: true }, Expression::NumericLiteral(index)) => {
                        Known::text(items.get(index.value as usize)?.clone())
                    }
                    _ => list.element(),
                }
            }
            (path, _) if matches!(name, Some("href" | "pathname")) && is_beside(&path) => path,
            (object, _) => object.member(key().as_text()?),
        })
    }

    /// A member of an object literal that nothing changes.
    fn property(&self, literal: &'a ObjectExpression<'a>, key: &Text) -> Option<Known> {
        let mut found = None;
        for entry in Some(&literal.properties).filter(|all| all.len() <= MOST_TEXTS)? {
            let ObjectPropertyKind::ObjectProperty(entry) = entry else { return None };
            // A method can change the object through `this`.
            if entry.kind != PropertyKind::Init
                || matches!(entry.value, Expression::FunctionExpression(_))
            {
                return None;
            }
            if self.key(&entry.key).as_text()? == key {
                found = Some(&entry.value);
            }
        }
        // A list in it can be changed without a write to the object.
        Some(self.of(found?)).filter(|known| !matches!(known, Known::List { .. }))
    }

    fn call(
        &self,
        callee: &'a Expression<'a>,
        arguments: &'a [Argument<'a>],
        at: u32,
    ) -> Option<Known> {
        let first = || self.argument(arguments.first());
        let method =
            callee.get_member_expr().and_then(|it| Some((it.object(), it.static_property_name()?)));
        let function = match method {
            Some((object, method)) => match self.of(object) {
                object @ (Known::Texts(_) | Known::List { .. }) => {
                    return self.method(&object, method, arguments);
                }
                object => object.member(method),
            },
            None => self.of(callee),
        };
        Some(match function.as_name().unwrap_or("") {
            "require" => self.module(&first())?,
            name if UNCHANGING.contains(&name) => match first() {
                Known::Unknown => return None,
                known if self.is_standard(&function) => known,
                known => known.or(Known::Unknown),
            },
            "node:module.createRequire" => named("require"),
            "eval" if &**first().as_text()? == "require" => named("require"),
            // Symbols of one description share a name, which can only add to what a member holds.
            "Symbol" => match first().as_text() {
                Some(description) => Known::text(format!("@@:{description}")),
                None => Known::text(format!("@@:{at}")),
            },
            "Symbol.for" => Known::text("@@for:").followed_by("", &first()),
            name if PATH_MAKERS.contains(&name) && self.is_standard(&function) => {
                self.path(name, arguments)?
            }
            // The helpers that compilers wrap around an import give back the module.
            _ if matches!(arguments.first()?, Argument::CallExpression(_)) => {
                let is_module = |name: &str| name.starts_with("node:") && !name.contains('.');
                Some(first()).filter(|it| it.as_name().is_some_and(is_module))?
            }
            _ => return None,
        })
    }

    fn module(&self, specifier: &Known) -> Option<Known> {
        let name = specifier.as_text().filter(|name| self.model.is_builtin(name))?;
        Some(Known::Named(format!("node:{}", name.trim_start_matches("node:")).into()))
    }

    fn method(&self, object: &Known, method: &str, arguments: &'a [Argument<'a>]) -> Option<Known> {
        let mut arguments = arguments.iter().map(|argument| self.argument(Some(argument)));
        Some(match (object, method) {
            (Known::List { items, .. }, "filter" | "slice" | "sort") => {
                Known::List { items: items.clone(), is_whole: false }
            }
            (Known::List { items, is_whole }, "reverse") => {
                Known::List { items: items.iter().rev().cloned().collect(), is_whole: *is_whole }
            }
            (Known::List { items, is_whole: true }, "join") => {
                let separator = arguments.next().unwrap_or_else(|| Known::text(","));
                Known::texts(vec![items.join(separator.as_text()?).into()])
            }
            (Known::List { items, .. }, "concat") => {
                let mut all = items.to_vec();
                for more in arguments {
                    let (Known::List { items, .. } | Known::Texts(items)) = more else {
                        return None;
                    };
                    all.extend_from_slice(&items);
                }
                let items = Some(all).filter(|all| all.len() <= MOST_TEXTS)?.into();
                Known::List { items, is_whole: false }
            }
            (_, "toString") if is_beside(object) => object.clone(),
            (Known::Texts(_), "concat") => {
                arguments.fold(object.clone(), |start, end| start.followed_by("", &end))
            }
            (Known::Texts(_), "split") => {
                let (text, separator) = (object.as_text()?, arguments.next()?);
                let items: Rc<[Text]> = match &**separator.as_text()? {
                    "" => text.chars().map(|c| c.to_string().into()).collect(),
                    separator => text.split(separator).map(Text::from).collect(),
                };
                Known::List { items, is_whole: arguments.next().is_none() }
            }
            _ => return None,
        })
    }
}
