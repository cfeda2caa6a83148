//! Finds patches by syntax: writes to access paths that start at a global, a built-in module or an
//! import.

use super::Lowerer;
use super::calls::CallSyntax;
use super::writes::{Source, writes};
use crate::js::constants::{Evaluator, Known, Text};
use crate::js::facts::Patch;
use crate::js::model::Model;
use crate::source::FileId;
use oxc_ast::AstKind;
use oxc_ast::ast::{Expression, MemberExpression};
use oxc_semantic::{AstNode, SymbolId};
use oxc_span::{GetSpan, Span};
use rustc_hash::FxHashMap;

const DEEPEST: u32 = 24;
const MOST_OWNERS: usize = 32;
/// Longer access paths are cut off here.
const MOST_MEMBERS: usize = 5;

const GLOBAL: &str = "globalThis";
const UNKNOWN_KEY: &str = "*";

/// The access path of an object that other packages can reach too.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Shared {
    /// The import that the path starts from, if it does not start at a global or a built-in module.
    import: Option<Span>,
    path: Vec<Text>,
}

impl Shared {
    fn at(path: &[&str]) -> Self {
        Self { import: None, path: path.iter().map(|&it| it.into()).collect() }
    }

    fn global(name: &str) -> Self {
        match name {
            "global" | "self" | "window" => Self::at(&[GLOBAL]),
            "process" | "console" => Self::at(&[&format!("node:{name}")]),
            _ => Self::at(&[name]),
        }
    }

    fn member(&self, key: &str) -> Self {
        let is_module = match &self.path[..] {
            [only] if only == GLOBAL && self.import.is_none() => return Self::global(key),
            [only] if only == "module" && key == "constructor" => {
                return Self::at(&["node:module"]);
            }
            [only] => only.starts_with("node:"),
            path => path.is_empty(),
        };
        let is_same = is_module && key == "default" || self.path.len() >= MOST_MEMBERS;
        let path = self.path.iter().cloned().chain((!is_same).then(|| key.into()));
        Self { import: self.import, path: path.collect() }
    }
}

struct Scanner<'a> {
    constants: &'a Evaluator<'a>,
    model: &'a Model,
    variables: FxHashMap<SymbolId, Vec<Shared>>,
    depth: u32,
    found: Vec<Patch>,
}

impl Lowerer<'_> {
    pub fn scan_patches(&mut self) {
        let (constants, model, (variables, found)) =
            (self.constants, self.model, Default::default());
        let mut scanner = Scanner { constants, model, variables, depth: 0, found };
        constants.semantic.nodes().iter().for_each(|node| _ = scanner.node(node));
        let is_skipped = |patch: &Patch| {
            self.skipped.iter().any(|it| (it.start..it.end).contains(&patch.span.start))
        };
        scanner.found.retain(|it| !is_skipped(it));
        self.facts.patches = scanner.found;
    }
}

impl<'a> Scanner<'a> {
    fn node(&mut self, node: &AstNode<'a>) -> Option<()> {
        let span = node.kind().span();
        let is_written = || match self.constants.parent(node.id()) {
            AstKind::AssignmentExpression(it) => it.left.span() == span,
            AstKind::AssignmentTargetPropertyProperty(it) => it.binding.span() == span,
            AstKind::AssignmentTargetWithDefault(it) => it.binding.span() == span,
            AstKind::AssignmentTargetPropertyIdentifier(it) => it.binding.span == span,
            other => matches!(other, AstKind::ArrayAssignmentTarget(_)),
        };
        let (owners, keys) = match node.kind() {
            AstKind::CallExpression(it) => return self.call(CallSyntax::call(it)),
            AstKind::IdentifierReference(it)
                if self.constants.symbol(it).is_none() && is_written() =>
            {
                (vec![Shared::at(&[GLOBAL])], vec![it.name.as_str().into()])
            }
            AstKind::StaticMemberExpression(it) if is_written() => {
                (self.shared(&it.object), vec![it.property.name.as_str().into()])
            }
            AstKind::ComputedMemberExpression(it) if is_written() => {
                (self.shared(&it.object), keys(&self.constants.of(&it.expression)))
            }
            _ => return None,
        };
        self.add(&owners, &keys, span, false);
        None
    }

    fn call(&mut self, call: CallSyntax<'a>) -> Option<()> {
        let (constants, first) = (self.constants, call.argument(0)?);
        if matches!(call.name(), "__defineGetter__" | "__defineSetter__") {
            let owners = self.shared(call.member()?.object());
            self.add(&owners, &keys(&constants.of(first)), call.site(), false);
            return None;
        }
        let second = call.argument(1)?;
        let owners = Some(self.shared(first)).filter(|it| !it.is_empty())?;
        let mut is_conditional = false;
        let keys = match constants.of(call.callee).as_name().unwrap_or_default() {
            "Object.defineProperty" | "Reflect.defineProperty" | "Reflect.set" => {
                keys(&constants.of(second))
            }
            "Object.setPrototypeOf" | "Reflect.setPrototypeOf" => vec!["__proto__".into()],
            "Object.assign" | "Object.defineProperties" => {
                let sources = (1..call.arguments.len()).map(|at| call.argument(at));
                sources.flat_map(|source| self.keys_in(source)).collect()
            }
            // `wrap(http, 'request', wrapper)` is a patch if the callee writes to its first
            // argument.
            _ if call.arguments.len() > 2 => {
                is_conditional = true;
                constants.of(second).as_texts()?.to_vec()
            }
            _ => return None,
        };
        self.add(&owners, &keys, call.site(), is_conditional);
        None
    }

    fn keys_in(&self, source: Option<&'a Expression<'a>>) -> Vec<Text> {
        let Some(Expression::ObjectExpression(literal)) = source else {
            return keys(&Known::Unknown);
        };
        let entries = literal.properties.iter().map(|it| it.as_property());
        let known = entries.map(|it| it.map_or(Known::Unknown, |it| self.constants.key(&it.key)));
        known.flat_map(|it| keys(&it)).collect()
    }

    fn add(&mut self, owners: &[Shared], keys: &[Text], site: Span, is_conditional: bool) {
        let span = crate::source::Span { file: FileId(0), start: site.start, end: site.end };
        for (owner, key) in owners.iter().flat_map(|it| keys.iter().map(move |key| (it, key))) {
            let mut path = Vec::from_iter(owner.path.iter().chain([key]).map(Text::as_str));
            if owner.import.is_none() {
                match path[..] {
                    // What CommonJS gives the file itself.
                    [GLOBAL, "exports" | "module" | "require" | "__dirname" | "__filename"]
                    | ["exports" | "arguments" | "undefined", ..]
                    | ["module", "exports", ..]
                    | ["module", _] => continue,
                    [symbol, ..] if symbol.starts_with("@@") => path = vec![GLOBAL, symbol],
                    [start, _, ..] if start.starts_with("node:") => {}
                    [_, "prototype", ..] => {}
                    [start, ..] if self.model.knows_start_of(start) || start == "require" => {}
                    // Other globals hold a page's or a program's own state, whose many names would
                    // be noise.
                    _ => path.truncate(2),
                }
            }
            let (path, import) = (path.join("."), owner.import.map(|it| (it.start, it.end)));
            self.found.push(Patch { span, import, path, is_conditional });
        }
    }

    fn shared(&mut self, expression: &'a Expression<'a>) -> Vec<Shared> {
        self.depth += 1;
        let inner = expression.get_inner_expression();
        let found = (self.depth < DEEPEST).then(|| self.expression(inner)).flatten();
        self.depth -= 1;
        tidy(found.unwrap_or_default())
    }

    fn expression(&mut self, expression: &'a Expression<'a>) -> Option<Vec<Shared>> {
        Some(match expression {
            Expression::Identifier(it) => match self.constants.symbol(it) {
                Some(symbol) => self.variable(symbol),
                None => vec![Shared::global(&it.name)],
            },
            Expression::ConditionalExpression(it) => {
                [self.shared(&it.consequent), self.shared(&it.alternate)].concat()
            }
            Expression::LogicalExpression(it) if it.operator.is_and() => self.shared(&it.right),
            Expression::LogicalExpression(it) => {
                [self.shared(&it.left), self.shared(&it.right)].concat()
            }
            Expression::SequenceExpression(it) => self.shared(it.expressions.last()?),
            Expression::AssignmentExpression(it) => self.shared(&it.right),
            Expression::AwaitExpression(it) => self.shared(&it.argument),
            Expression::ImportExpression(it) => {
                vec![self.imported(it.span, self.constants.of(&it.source).as_text()?)]
            }
            Expression::CallExpression(it) => self.result(CallSyntax::call(it))?,
            _ => self.member(expression.get_member_expr()?),
        })
    }

    fn member(&mut self, member: &'a MemberExpression<'a>) -> Vec<Shared> {
        let (object, name) = (member.object(), member.static_property_name());
        match name {
            Some("__proto__") => return self.prototypes(object),
            Some("constructor") if !object.is_specific_id("module") => {
                return self.classes(object);
            }
            _ => {}
        }
        let owners = self.shared(object);
        let keys = match member {
            _ if owners.is_empty() => return owners,
            MemberExpression::ComputedMemberExpression(it) => {
                keys(&self.constants.of(&it.expression))
            }
            _ => Vec::from_iter(name.map(Text::from)),
        };
        owners.iter().flat_map(|owner| keys.iter().map(|key| owner.member(key))).collect()
    }

    fn result(&mut self, call: CallSyntax<'a>) -> Option<Vec<Shared>> {
        let first = call.argument(0)?;
        Some(match self.constants.of(call.callee).as_name().unwrap_or_default() {
            "require" => vec![self.imported(call.span, self.constants.of(first).as_text()?)],
            "Object.getPrototypeOf" | "Reflect.getPrototypeOf" => self.prototypes(first),
            // The helpers that compilers wrap around an import give back the module.
            _ if call.name().starts_with('_') && first.is_call_expression() => self.shared(first),
            _ => return None,
        })
    }

    fn prototypes(&mut self, instance: &'a Expression<'a>) -> Vec<Shared> {
        self.classes(instance).iter().map(|class| class.member("prototype")).collect()
    }

    fn classes(&mut self, instance: &'a Expression<'a>) -> Vec<Shared> {
        let class = match self.constants.resolved(instance) {
            Expression::NewExpression(it) => return self.shared(&it.callee),
            Expression::ArrayExpression(_) => "Array",
            Expression::ObjectExpression(it) if it.properties.is_empty() => "Object",
            Expression::StringLiteral(_) | Expression::TemplateLiteral(_) => "String",
            Expression::RegExpLiteral(_) => "RegExp",
            Expression::ArrowFunctionExpression(_) | Expression::FunctionExpression(_)
                if instance.get_inner_expression().is_function() =>
            {
                "Function"
            }
            it if it.is_specific_id("module") => "node:module",
            _ => return Vec::new(),
        };
        vec![Shared::at(&[class])]
    }

    fn imported(&self, import: Span, specifier: &str) -> Shared {
        match self.model.is_builtin(specifier) {
            true => Shared::at(&[&format!("node:{}", specifier.trim_start_matches("node:"))]),
            false => Shared { import: Some(import), path: Vec::new() },
        }
    }

    fn variable(&mut self, symbol: SymbolId) -> Vec<Shared> {
        if let Some(known) = self.variables.get(&symbol) {
            return known.clone();
        }
        self.variables.insert(symbol, Vec::new());
        let mut all = Vec::new();
        for write in writes(self.constants, symbol) {
            let sources = match write.source {
                Source::Value(value) => self.shared(value),
                Source::Import(span, specifier) => vec![self.imported(span, specifier)],
                Source::ItemOf(Expression::ArrayExpression(list)) => {
                    let items = list.elements.iter().filter_map(|it| it.as_expression());
                    items.flat_map(|it| self.shared(it)).collect()
                }
                Source::ItemOf(_) | Source::Unknown => continue,
            };
            let inner =
                |source| write.members.iter().fold(source, |it: Shared, key| it.member(key));
            all.extend(sources.into_iter().map(inner));
        }
        let all = tidy(all);
        self.variables.insert(symbol, all.clone());
        all
    }
}

fn tidy(mut owners: Vec<Shared>) -> Vec<Shared> {
    owners.sort_unstable();
    owners.dedup();
    owners.truncate(MOST_OWNERS);
    owners
}

fn keys(known: &Known) -> Vec<Text> {
    known.as_texts().map_or_else(|| vec![UNKNOWN_KEY.into()], <[Text]>::to_vec)
}
