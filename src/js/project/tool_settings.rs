//! Finds what a script or a JSON file tells bundlers, compilers and test runners about imports.
//!
//! No tool is known by name, only the words that they share. A table that is taken for aliases by
//! mistake does nothing, unless its keys are imported and its values are modules.

use crate::js::constants::{Evaluator, FOLDER, HOLE};
use oxc_ast::AstKind;
use oxc_ast::ast::{
    Argument, ArrayExpressionElement, Expression, ObjectExpression, ObjectPropertyKind,
};
use oxc_span::{GetSpan, Span};
use regex::Regex;
use rustc_hash::FxHashMap;

/// A file with none of these has no such settings.
#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "alias", "Alias", "ALIAS", "moduleNameMapper", "extraNodeModules", "fallback",
    "ModuleReplacement", "mportSource", "jsxFactory", "pragma", "extensions", "\"imports\"",
];

#[derive(Default)]
pub struct ToolSettings {
    pub aliases: Vec<Alias>,
    pub jsx_sources: Vec<String>,
    pub jsx_factories: Vec<String>,
    /// Such as `.electron`, from a list of extensions that has `.electron.js`.
    pub suffixes: Vec<String>,
    /// Where an alias is computed.
    pub unknown: Vec<u32>,
}

pub struct Alias {
    key: Key,
    /// A path or a specifier.
    pub target: String,
    /// The target is put together from the constant parts of something that is computed.
    pub is_guessed: bool,
    pub at: u32,
}

#[derive(Clone)]
enum Key {
    /// The specifier or its first parts; with a last `$` only the whole; or a pattern with one `*`.
    Text(String),
    /// The target replaces what it matches.
    Part(Regex),
    /// The target replaces the whole specifier.
    Whole(Regex),
}

impl Alias {
    pub fn apply(&self, specifier: &str) -> Option<String> {
        let target = &self.target;
        match &self.key {
            Key::Text(key) => match key.split_once('*') {
                Some((start, end)) => {
                    let star = specifier
                        .strip_prefix(start)?
                        .strip_suffix(end.trim_start_matches(['*', '/']))?;
                    Some(target.replace("$1", "*").replacen('*', star, 1))
                }
                None if key.strip_suffix('$') == Some(specifier) => Some(target.clone()),
                None => {
                    let rest = specifier.strip_prefix(key.as_str())?;
                    let slash = if key.ends_with('/') && !target.ends_with('/') { "/" } else { "" };
                    (rest.is_empty() || rest.starts_with('/') || key.ends_with('/'))
                        .then(|| format!("{target}{slash}{rest}"))
                }
            },
            Key::Part(pattern) | Key::Whole(pattern) => {
                let groups = pattern.captures(specifier)?;
                let filled = (1..groups.len().min(10)).fold(target.clone(), |text, number| {
                    let group = groups.get(number).map_or("", |it| it.as_str());
                    text.replace(&format!("${number}"), group)
                        .replace(&format!("\\{number}"), group)
                });
                let matched = groups.get_match().range();
                Some(match self.key {
                    Key::Whole(_) => filled,
                    _ => [&specifier[..matched.start], &filled, &specifier[matched.end..]].concat(),
                })
            }
        }
    }
}

pub fn find<'a>(constants: &'a Evaluator<'a>, may_be_import_map: bool) -> ToolSettings {
    let mut finder = Finder {
        constants,
        may_be_import_map,
        settings: ToolSettings::default(),
        tables: FxHashMap::default(),
    };
    constants.semantic.nodes().iter().for_each(|node| _ = finder.node(node.kind()));
    finder.settings
}

struct Finder<'a> {
    constants: &'a Evaluator<'a>,
    may_be_import_map: bool,
    settings: ToolSettings,
    /// Those that have been read, each with whether all of it is known.
    tables: FxHashMap<Span, bool>,
}

fn names_aliases(name: &str) -> bool {
    name.to_ascii_lowercase().contains("alias")
        || matches!(name, "moduleNameMapper" | "extraNodeModules" | "fallback")
}

/// The name of a variable, or of the last member of a path.
fn last_name<'a>(expression: &'a Expression<'a>) -> Option<&'a str> {
    match expression.get_inner_expression() {
        Expression::Identifier(it) => Some(it.name.as_str()),
        Expression::ChainExpression(it) => {
            it.expression.as_member_expression()?.static_property_name()
        }
        other => other.as_member_expression()?.static_property_name(),
    }
}

fn property<'a>(object: &'a ObjectExpression<'a>, names: &[&str]) -> Option<&'a Expression<'a>> {
    let mut properties = object.properties.iter().filter_map(ObjectPropertyKind::as_property);
    properties
        .find(|it| names.iter().any(|name| it.key.is_specific_static_name(name)))
        .map(|it| &it.value)
}

impl<'a> Finder<'a> {
    fn node(&mut self, node: AstKind<'a>) -> Option<()> {
        match node {
            AstKind::ObjectProperty(it) => self.setting(&it.key.static_name()?, &it.value),
            AstKind::VariableDeclarator(it) => {
                let name = it.id.get_binding_identifier().filter(|it| names_aliases(&it.name));
                self.table(name.and(it.init.as_ref())?, false);
            }
            AstKind::AssignmentExpression(it) => {
                let member = it.left.as_member_expression()?;
                let name = member.static_property_name();
                if last_name(member.object()).is_some_and(names_aliases) {
                    self.alias(name.map(|it| Key::Text(it.to_owned())), &it.right);
                }
                self.setting(name?, &it.right);
            }
            AstKind::CallExpression(it) => self.call(&it.callee, &it.arguments),
            AstKind::NewExpression(it) => self.call(&it.callee, &it.arguments),
            _ => {}
        }
        None
    }

    fn setting(&mut self, name: &str, value: &'a Expression<'a>) {
        let texts =
            || self.constants.of(value).patterns().into_iter().filter(|it| !it.contains(HOLE));
        match name {
            "jsxImportSource" | "importSource" => self.settings.jsx_sources.extend(texts()),
            "jsxFactory" | "pragma" => self.settings.jsx_factories.extend(texts()),
            "extensions" => {
                let extensions = self.targets(value).into_iter().map(|it| it.0);
                let suffixes = extensions.filter_map(|it| Some(it.rsplit_once('.')?.0.to_owned()));
                self.settings.suffixes.extend(suffixes.filter(|it| it.starts_with('.')));
            }
            "imports" if self.may_be_import_map => _ = self.table(value, false),
            _ if names_aliases(name) => {
                let is_known = self.table(value, name == "moduleNameMapper");
                if !is_known && matches!(name, "alias" | "resolveAlias" | "moduleNameMapper") {
                    self.settings.unknown.push(value.span().start);
                }
            }
            _ => {}
        }
    }

    /// `alias({ … })`, `alias.set('a', 'b')`, `Object.assign(alias, { … })` and their like.
    fn call(&mut self, callee: &'a Expression<'a>, arguments: &'a [Argument<'a>]) {
        let arguments = Vec::from_iter(arguments.iter().filter_map(Argument::as_expression));
        // In a chain of calls, the table is named before the first.
        let mut owners = std::iter::successors(Some(callee), |it| match it {
            Expression::CallExpression(call) => Some(&call.callee),
            _ => Some(it.as_member_expression()?.object()),
        })
        .take(64)
        .filter_map(last_name);
        let is_setter = |name: &str| matches!(name, "set" | "merge" | "push" | "unshift");
        let name = owners.find(|it| !is_setter(it)).unwrap_or("");
        let is_replacement = name.contains("ModuleReplacement");
        match arguments[..] {
            [first, ref tables @ ..]
                if name == "assign" && last_name(first).is_some_and(names_aliases) =>
            {
                tables.iter().for_each(|it| self.setting("alias", it));
            }
            [key, target] if is_replacement || names_aliases(name) => {
                self.alias(self.key(key, is_replacement), target)
            }
            [table] if names_aliases(name) => _ = self.table(table, false),
            _ => {}
        }
    }

    /// Says whether all of it is known. `is_by_pattern` is for Jest's, whose keys are all patterns.
    fn table(&mut self, table: &'a Expression<'a>, is_by_pattern: bool) -> bool {
        let table = self.constants.resolved(table);
        // A table can name itself, and can be named many times.
        if let Some(&is_known) = self.tables.get(&table.span()) {
            return is_known;
        }
        self.tables.insert(table.span(), true);
        let is_known = self.entries(table, is_by_pattern);
        self.tables.insert(table.span(), is_known);
        is_known
    }

    fn entries(&mut self, table: &'a Expression<'a>, is_by_pattern: bool) -> bool {
        let mut parts = Vec::new();
        match table {
            Expression::ObjectExpression(object) => {
                let pair = property(object, &["find", "name"])
                    .zip(property(object, &["replacement", "alias"]));
                if let Some((key, target)) = pair {
                    // Under `alias`, it would be taken for a table of its own.
                    self.tables.insert(self.constants.resolved(target).span(), true);
                    self.alias(self.key(key, false), target);
                    return true;
                }
                for entry in &object.properties {
                    match entry {
                        ObjectPropertyKind::SpreadProperty(it) => parts.push(&it.argument),
                        ObjectPropertyKind::ObjectProperty(it)
                            if it.key.is_specific_static_name("entries") =>
                        {
                            parts.push(&it.value)
                        }
                        ObjectPropertyKind::ObjectProperty(it) => {
                            let key =
                                self.constants.key(&it.key).as_text().and_then(
                                    |text| match &**text {
                                        text if is_by_pattern => {
                                            Regex::new(text).ok().map(Key::Whole)
                                        }
                                        text if text.starts_with('^') => {
                                            Regex::new(text).ok().map(Key::Part)
                                        }
                                        text => Some(Key::Text(text.to_owned())),
                                    },
                                );
                            self.alias(key, &it.value);
                        }
                    }
                }
            }
            Expression::ArrayExpression(list) => {
                parts.extend(list.elements.iter().filter_map(|it| match it {
                    ArrayExpressionElement::SpreadElement(it) => Some(&it.argument),
                    _ => it.as_expression(),
                }))
            }
            Expression::ConditionalExpression(it) => parts.extend([&it.consequent, &it.alternate]),
            Expression::LogicalExpression(it) if it.operator.is_and() => parts.push(&it.right),
            Expression::LogicalExpression(it) => parts.extend([&it.left, &it.right]),
            Expression::Identifier(_) => return table.is_undefined(),
            // The aliases that a tool hands in, as `config.resolve.alias`, are found where they are set.
            _ => return table.is_literal() || last_name(table).is_some_and(names_aliases),
        }
        parts.into_iter().filter(|it| !self.table(it, is_by_pattern)).count() == 0
    }

    fn key(&self, key: &'a Expression<'a>, is_whole: bool) -> Option<Key> {
        match self.constants.resolved(key) {
            Expression::RegExpLiteral(it) => {
                let pattern = Regex::new(&it.regex.pattern.text).ok()?;
                Some(if is_whole { Key::Whole(pattern) } else { Key::Part(pattern) })
            }
            other => Some(Key::Text(self.constants.of(other).as_text()?.to_string())),
        }
    }

    fn alias(&mut self, key: Option<Key>, value: &'a Expression<'a>) {
        let at = value.span().start;
        for (target, is_guessed) in self.targets(value) {
            match key.clone().filter(|_| !target.contains(HOLE)) {
                Some(key) => self.settings.aliases.push(Alias { key, target, is_guessed, at }),
                None => self.settings.unknown.push(at),
            }
        }
    }

    /// Each with whether it is guessed. One that is not known has a hole.
    fn targets(&self, value: &'a Expression<'a>) -> Vec<(String, bool)> {
        let choices: Vec<_> = match self.constants.resolved(value) {
            Expression::ArrayExpression(list) => {
                list.elements.iter().filter_map(|it| it.as_expression()).collect()
            }
            Expression::ObjectExpression(it) => {
                it.properties.iter().filter_map(|it| Some(&it.as_property()?.value)).collect()
            }
            Expression::ConditionalExpression(it) => vec![&it.consequent, &it.alternate],
            other => vec![other],
        };
        let texts = choices.into_iter().filter(|it| !it.is_literal() || it.is_string_literal());
        texts.flat_map(|it| self.texts(it)).collect()
    }

    fn texts(&self, value: &'a Expression<'a>) -> Vec<(String, bool)> {
        let guess =
            |pattern: String| match (pattern.strip_prefix(HOLE), self.constants.resolved(value)) {
                _ if !pattern.contains(HOLE) => (pattern.replace(FOLDER, "."), false),
                // It starts from some folder, which is most often the project's.
                (Some(rest), _) if rest.starts_with('/') => (format!(".{rest}"), true),
                // `require.resolve('a')`, or a helper that makes a path.
                (_, Expression::CallExpression(call)) if !call.arguments.is_empty() => {
                    let parts = call.arguments.iter().map(|it| self.constants.argument(Some(it)));
                    let parts = parts.map(|it| {
                        it.as_text().map_or(HOLE.to_owned(), |it| it.replace(FOLDER, "."))
                    });
                    (Vec::from_iter(parts).join("/"), true)
                }
                _ => (pattern, true),
            };
        self.constants.of(value).patterns().into_iter().map(guess).collect()
    }
}
