//! Evaluates an expression to string patterns: the strings that it can be, with a mark for each
//! part that is not known. Unlike `constants`, it is best effort, since it only finds the targets
//! of effects.

use super::calls::CallSyntax;
use super::writes::{Source, Write, writes};
use crate::js::constants::{Evaluator, FOLDER, HOLE, Text};
use crate::js::target_text::{HOME, NAMED, split_named};
use oxc_ast::ast::{
    Argument, BinaryOperator, Expression, LogicalOperator, MemberExpression, TemplateLiteral,
};
use oxc_semantic::SymbolId;
use oxc_span::{GetSpan, Span};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use smol_str::{SmolStr, format_smolstr};

pub type StringPatterns = SmallVec<[Text; 1]>;

/// What exceeds any of these bounds becomes a hole.
const DEEPEST: u32 = 24;
const MOST_CHOICES: usize = 64;
const MOST_PARTS: usize = 32;
const LONGEST: usize = 512;

/// The functions whose result names the same target as their first argument.
const CONVERTERS: &[&str] =
    &["Request", "String", "encodeURI", "fileURLToPath", "normalize", "pathToFileURL"];

pub fn hole() -> StringPatterns {
    smallvec![HOLE.into()]
}

pub struct PatternEvaluator<'a> {
    constants: &'a Evaluator<'a>,
    variables: FxHashMap<SymbolId, StringPatterns>,
    /// Caches the members and items of object and array literals, by span.
    entries: FxHashMap<Span, StringPatterns>,
    depth: u32,
}

impl<'a> PatternEvaluator<'a> {
    pub fn new(constants: &'a Evaluator<'a>) -> Self {
        let (variables, entries) = Default::default();
        Self { constants, variables, entries, depth: 0 }
    }

    pub fn of(&mut self, expression: &'a Expression<'a>) -> StringPatterns {
        let expression = expression.get_inner_expression();
        self.depth += 1;
        let patterns = (self.depth < DEEPEST).then(|| self.expression(expression)).flatten();
        self.depth -= 1;
        patterns.unwrap_or_else(hole)
    }

    fn constant(&self, expression: &'a Expression<'a>) -> Option<StringPatterns> {
        Some(self.constants.of(expression).as_texts()?.iter().map(|it| clipped(it)).collect())
    }

    fn expression(&mut self, expression: &'a Expression<'a>) -> Option<StringPatterns> {
        Some(match expression {
            Expression::StringLiteral(it) => smallvec![clipped(&it.value)],
            Expression::TemplateLiteral(it) => self.template(it),
            Expression::BinaryExpression(it) if it.operator == BinaryOperator::Addition => {
                let (mut parts, mut left) = (vec![&it.right], &it.left);
                while let Expression::BinaryExpression(it) = left
                    && it.operator == BinaryOperator::Addition
                {
                    parts.push(&it.right);
                    left = &it.left;
                }
                self.joined([left].into_iter().chain(parts.into_iter().rev()).map(Some), "")
            }
            Expression::ConditionalExpression(it) => {
                either([self.of(&it.consequent), self.of(&it.alternate)])
            }
            Expression::LogicalExpression(it) if it.operator == LogicalOperator::And => {
                self.of(&it.right)
            }
            Expression::LogicalExpression(it) => either([self.of(&it.left), self.of(&it.right)]),
            Expression::SequenceExpression(it) => self.of(it.expressions.last()?),
            Expression::AssignmentExpression(it) if it.operator.is_assign() => self.of(&it.right),
            Expression::Identifier(it) => match self.constant(expression) {
                Some(texts) => texts,
                None => self.variable(self.constants.symbol(it)?),
            },
            Expression::CallExpression(it) => {
                self.call(CallSyntax::call(it)).or_else(|| self.constant(expression))?
            }
            Expression::NewExpression(it) => {
                self.constant(expression).or_else(|| self.call(CallSyntax::construction(it)))?
            }
            _ => {
                let member = expression.get_member_expr()?;
                self.constant(expression).or_else(|| self.member(member))?
            }
        })
    }

    pub fn template(&mut self, template: &'a TemplateLiteral<'a>) -> StringPatterns {
        let mut whole: StringPatterns = smallvec![Text::default()];
        for (at, part) in template.quasis.iter().enumerate() {
            if at == MOST_PARTS {
                return followed_by(&whole, "", &hole());
            }
            let text = part.value.cooked.map_or(HOLE, |it| it.as_str());
            whole = followed_by(&whole, "", &[clipped(text)]);
            if let Some(inner) = template.expressions.get(at) {
                whole = followed_by(&whole, "", &self.of(inner));
            }
        }
        whole
    }

    /// A part that is `None` is spread.
    pub fn joined(
        &mut self,
        parts: impl Iterator<Item = Option<&'a Expression<'a>>>,
        separator: &str,
    ) -> StringPatterns {
        let parts = parts.take(MOST_PARTS + 1).enumerate().map(|(at, part)| {
            part.filter(|_| at < MOST_PARTS).map_or_else(hole, |part| self.of(part))
        });
        parts.reduce(|whole, part| followed_by(&whole, separator, &part)).unwrap_or_else(hole)
    }

    pub fn variable(&mut self, symbol: SymbolId) -> StringPatterns {
        if let Some(known) = self.variables.get(&symbol) {
            return known.clone();
        }
        self.variables.insert(symbol, hole());
        let patterns = either(writes(self.constants, symbol).iter().map(|it| self.written(it)));
        self.variables.insert(symbol, patterns.clone());
        patterns
    }

    fn written(&mut self, Write { source, members }: &Write<'a>) -> StringPatterns {
        let patterns = match (*source, members.last()) {
            (Source::Value(value), None) => Some(self.of(value)),
            (Source::Value(object), Some(name)) if members.len() == 1 => self.entry(object, name),
            (Source::ItemOf(list), None) => self.items(list),
            (Source::Import(_, from), Some(name)) if from.starts_with('.') => Some(named(name)),
            _ => None,
        };
        patterns.unwrap_or_else(hole)
    }

    fn member(&mut self, member: &'a MemberExpression<'a>) -> Option<StringPatterns> {
        match member.static_property_name() {
            Some("href" | "origin") => Some(self.of(member.object())),
            Some(name) => self.entry(member.object(), name),
            None => self.items(member.object()),
        }
    }

    fn entry(&mut self, object: &'a Expression<'a>, name: &str) -> Option<StringPatterns> {
        let is_environment = || self.constants.of(object).as_name() == Some("node:process.env");
        if matches!(name, "HOME" | "USERPROFILE") && is_environment()
            || name == "homedir" && object.is_call_expression()
        {
            return Some(smallvec![HOME.into()]);
        }
        match self.constants.resolved(object) {
            Expression::ObjectExpression(it) if it.properties.len() <= MOST_CHOICES => {
                let mut entries = it.properties.iter().rev().filter_map(|it| it.as_property());
                let entry = entries.find(|it| it.key.is_specific_static_name(name))?;
                // It is no constant, so other code may have changed it.
                Some(either([self.once(&entry.value), hole()]))
            }
            _ => self.is_own(object).then(|| named(name)),
        }
    }

    fn items(&mut self, list: &'a Expression<'a>) -> Option<StringPatterns> {
        let Expression::ArrayExpression(list) = self.constants.resolved(list) else { return None };
        let items = list.elements.iter().take(MOST_CHOICES + 1);
        Some(either(items.map(|it| it.as_expression().map_or_else(hole, |it| self.once(it)))))
    }

    fn once(&mut self, value: &'a Expression<'a>) -> StringPatterns {
        if let Some(known) = self.entries.get(&value.span()) {
            return known.clone();
        }
        self.entries.insert(value.span(), hole());
        let patterns = self.of(value);
        self.entries.insert(value.span(), patterns.clone());
        patterns
    }

    /// Whether it is `this`, or the exports of another file of the package, or a member of those.
    fn is_own(&self, object: &'a Expression<'a>) -> bool {
        let mut inward = std::iter::successors(Some(object), |it| {
            Some(self.constants.resolved(it).as_member_expression()?.object())
        });
        inward.by_ref().take(4).any(|it| match self.constants.resolved(it) {
            Expression::ThisExpression(_) => true,
            Expression::CallExpression(it) => requires_own_file(CallSyntax::call(it)),
            Expression::Identifier(name) => match self.constants.symbol(name) {
                None => name.name == "exports",
                Some(symbol) => {
                    let declaration = self.constants.semantic.scoping().symbol_declaration(symbol);
                    let import = self.constants.parent(declaration).as_import_declaration();
                    import.is_some_and(|it| it.source.value.starts_with('.'))
                }
            },
            _ => false,
        })
    }

    fn call(&mut self, call: CallSyntax<'a>) -> Option<StringPatterns> {
        let arguments = call.arguments.iter().map(Argument::as_expression);
        let object = call.member().map(MemberExpression::object);
        let is_of = |modules: &[&str]| {
            let callee = self.constants.of(call.callee);
            callee.as_name().is_some_and(|path| modules.iter().any(|it| path.starts_with(it)))
        };
        Some(match (call.name(), call.arguments.len()) {
            ("homedir", 0) => smallvec![HOME.into()],
            ("require", 1) if requires_own_file(call) => named("default"),
            ("resolve", 1) if is_own_path(call) && is_of(&["require.resolve"]) => {
                smallvec![format_smolstr!("{FOLDER}/")]
            }
            ("join" | "resolve", 2..) => self.joined(arguments, "/"),
            ("join" | "resolve" | "parse", 1) if is_of(&["node:path.", "node:url.parse"]) => {
                self.of(call.argument(0)?)
            }
            ("join", 1) => {
                let Expression::ArrayExpression(list) = object? else { return None };
                let separator = self.constants.of(call.argument(0)?).as_text()?.clone();
                self.joined(list.elements.iter().map(|it| it.as_expression()), &separator)
            }
            ("concat", _) => self.joined([Some(object?)].into_iter().chain(arguments), ""),
            ("toString" | "trim", 0) => self.of(object?),
            ("URL", 2) => {
                let mut whole = self.of(call.argument(0)?);
                if whole.iter().any(|it| !it.contains("://")) {
                    whole.retain(|it| it.contains("://"));
                    whole.extend(followed_by(&self.of(call.argument(1)?), "/", &hole()));
                }
                whole
            }
            (name, 1..) if name == "URL" || CONVERTERS.contains(&name) => {
                self.of(call.argument(0)?)
            }
            _ => match self.constants.of(call.callee).as_name()? {
                "node:os.homedir" => smallvec![HOME.into()],
                "node:path.join" | "node:path.resolve" => self.joined(arguments, "/"),
                _ => return None,
            },
        })
    }
}

fn requires_own_file(call: CallSyntax) -> bool {
    call.name() == "require" && is_own_path(call)
}

fn is_own_path(call: CallSyntax) -> bool {
    let is_relative =
        |it: &Expression| matches!(it, Expression::StringLiteral(it) if it.value.starts_with('.'));
    call.argument(0).is_some_and(is_relative)
}

fn named(name: &str) -> StringPatterns {
    smallvec![format_smolstr!("{NAMED}{name}{NAMED}")]
}

fn clipped(text: &str) -> Text {
    match text.floor_char_boundary(LONGEST) {
        end if end < text.len() => format_smolstr!("{}{HOLE}", &text[..end]),
        _ => text.into(),
    }
}

fn either(choices: impl IntoIterator<Item = StringPatterns>) -> StringPatterns {
    let mut all = StringPatterns::new();
    for choice in choices {
        if all.len() > MOST_CHOICES {
            all.extend(hole());
            break;
        }
        all.extend(choice);
        all.sort_unstable();
        all.dedup();
    }
    if all.is_empty() { hole() } else { all }
}

pub fn followed_by(starts: &[Text], separator: &str, ends: &[Text]) -> StringPatterns {
    if starts.len().min(ends.len()) > 1 && starts.len() * ends.len() > MOST_CHOICES {
        return followed_by(starts, separator, &hole());
    }
    let join = |start: &Text, end: &Text| -> SmolStr {
        match split_named(end) {
            // `process.env.HOME || ''` starts no absolute path.
            _ if start.is_empty() && separator == "/" => end.clone(),
            _ if start.is_empty() && separator.is_empty() => end.clone(),
            Some((_, rest)) => clipped(&[start, separator, HOLE, rest].concat()),
            None if separator == "/" && (end.starts_with(HOME) || end.starts_with(FOLDER)) => {
                end.clone()
            }
            None => clipped(&[start, separator, end].concat()),
        }
    };
    starts.iter().flat_map(|start| ends.iter().map(move |end| join(start, end))).collect()
}
