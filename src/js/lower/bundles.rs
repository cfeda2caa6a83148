//! Lowers the module tables that webpack, ncc and browserify put in one file, and the helpers of
//! esbuild, swc and Babel.
//!
//! A bundle has one loader function for all its modules, and analysing that would merge them. So a
//! call of it with a constant is connected straight to its module, and only the other calls get all
//! modules, as a guess.

use super::calls::{CallSyntax, Invocation};
use super::functions::FunctionHints;
use super::modules::CommonJs;
use super::{Lowered, Lowerer};
use crate::js::constants::Evaluator;
use crate::js::facts::{ImportStyle, ObjectKind, Variable};
use crate::js::names::Key;
use indexmap::IndexMap;
use oxc_ast::AstKind;
use oxc_ast::ast::{
    ArrayExpressionElement, CallExpression, Expression, FormalParameters, ObjectExpression,
    ObjectPropertyKind, PropertyKind,
};
use oxc_semantic::SymbolId;
use oxc_span::{GetSpan, Span};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// No helper of a compiler is longer, in bytes.
const LONGEST_HELPER: u32 = 500;

#[derive(Default)]
pub struct Bundles<'a> {
    pub is_bundle: bool,
    /// By the span of the table's literal.
    tables: IndexMap<Span, Table<'a>, FxBuildHasher>,
    /// The call by which each of webpack's loaders runs a module.
    dispatches: FxHashSet<Span>,
    /// The variables that load modules: their table, and browserify's map from names to ids.
    loaders: FxHashMap<SymbolId, (usize, Option<&'a ObjectExpression<'a>>)>,
    /// For each module, by the offset of its function: a variable for the function, and its
    /// `module`.
    modules: FxHashMap<u32, (Variable, CommonJs)>,
    /// The first `exports` of each module.
    pub exports: FxHashSet<Variable>,
}

struct Table<'a> {
    functions: Vec<&'a Expression<'a>>,
    ids: FxHashMap<String, usize>,
    /// webpack's loader, which its modules are passed.
    loader: Option<SymbolId>,
}

impl<'a> Bundles<'a> {
    pub fn find(constants: &Evaluator<'a>) -> Self {
        let mut bundles = Self::default();
        for call in
            constants.semantic.nodes().iter().filter_map(|node| node.kind().as_call_expression())
        {
            let browserify = || {
                Some((
                    CallSyntax::call(call).argument(0).filter(|_| call.arguments.len() == 3)?,
                    None,
                ))
            };
            if let Some((literal, loader)) = webpack_table(constants, call).or_else(browserify) {
                let is_table = bundles.add(literal, loader).is_some();
                bundles.dispatches.extend((is_table && loader.is_some()).then_some(call.span));
            }
        }
        bundles
    }

    fn add(&mut self, literal: &'a Expression<'a>, loader: Option<SymbolId>) -> Option<()> {
        let number = self.tables.len();
        let mut table = Table { functions: Vec::new(), ids: FxHashMap::default(), loader };
        let mut loaders = Vec::from_iter(loader.map(|it| (it, None)));
        for (id, value) in entries(literal)
            .filter(|all| !all.is_empty() && self.table_at(literal.span()).is_none())?
        {
            let (function, names) = match (loader, value) {
                (Some(_), _) => (value, None),
                (None, Expression::ArrayExpression(pair)) => match &pair.elements[..] {
                    [function, ArrayExpressionElement::ObjectExpression(names)] => {
                        (function.as_expression()?, Some(&**names))
                    }
                    _ => return None,
                },
                _ => return None,
            };
            let own = parameters_of(function)?.items.get(if loader.is_some() { 2 } else { 0 });
            loaders.extend(
                own.and_then(|it| Some((it.pattern.get_binding_identifier()?.symbol_id(), names))),
            );
            table.ids.insert(id, table.functions.len());
            table.functions.push(function);
        }
        self.loaders.extend(loaders.into_iter().map(|(symbol, names)| (symbol, (number, names))));
        self.tables.insert(literal.span(), table);
        self.is_bundle = true;
        Some(())
    }

    fn table_at(&self, span: Span) -> Option<usize> {
        self.tables.get_index_of(&span)
    }
}

/// `table[id].call(module.exports, module, module.exports, loader)`, inside that loader.
fn webpack_table<'a>(
    constants: &Evaluator<'a>,
    call: &'a CallExpression<'a>,
) -> Option<(&'a Expression<'a>, Option<SymbolId>)> {
    let written = CallSyntax::call(call);
    let last = call.arguments.len().checked_sub(1).filter(|last| (2..4).contains(last))?;
    written
        .argument(last - 1)?
        .get_member_expr()
        .filter(|it| it.static_property_name() == Some("exports"))?;
    let picked = if last == 3 { written.member()?.object() } else { written.callee };
    let Expression::ComputedMemberExpression(picked) = picked else { return None };
    let (table, loader) =
        (constants.symbol_of(&picked.object)?, constants.symbol_of(written.argument(last)?)?);
    let literal = constants.only_value(table).or_else(|| {
        // Older versions pass the table to the function around the loader.
        let mut around = constants
            .semantic
            .nodes()
            .ancestor_kinds(constants.semantic.scoping().symbol_declaration(table));
        CallSyntax::call(around.nth(2)?.as_call_expression()?).argument(0)
    });
    Some((literal?, Some(loader)))
}

fn entries<'a>(literal: &'a Expression<'a>) -> Option<Vec<(String, &'a Expression<'a>)>> {
    match literal {
        Expression::ObjectExpression(it) => {
            let entry = |it: &'a ObjectPropertyKind<'a>| {
                let it = it.as_property().filter(|it| it.kind == PropertyKind::Init)?;
                Some((it.key.static_name()?.into_owned(), it.value.get_inner_expression()))
            };
            it.properties.iter().map(entry).collect()
        }
        Expression::ArrayExpression(it) => {
            let written = it.elements.iter().enumerate().filter(|(_, it)| !it.is_elision());
            written
                .map(|(id, it)| Some((id.to_string(), it.as_expression()?.get_inner_expression())))
                .collect()
        }
        _ => None,
    }
}

pub fn parameters_of<'a>(function: &'a Expression<'a>) -> Option<&'a FormalParameters<'a>> {
    match function {
        Expression::FunctionExpression(it) => Some(&it.params),
        Expression::ArrowFunctionExpression(it) => Some(&it.params),
        _ => None,
    }
}

fn id_of(expression: &Expression) -> Option<String> {
    match expression {
        Expression::NumericLiteral(it) => Some(it.value.to_string()),
        Expression::StringLiteral(it) => Some(it.value.to_string()),
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    /// Lowers a literal that is a table of modules.
    pub fn module_table(&mut self, literal: Span) -> Option<Lowered> {
        let number = self.bundles.table_at(literal)?;
        let (table, home) = self.allocate(ObjectKind::Plain);
        let Table { functions, loader, .. } = &self.bundles.tables[number];
        let (functions, loader) = (functions.clone(), *loader);
        for function in functions {
            let (variable, CommonJs { module, exports, exported }) = self.bundled(function);
            let given = match loader {
                Some(loader) => [Some(module), Some(exports), self.variable_of(loader)],
                None => [self.global("require", function.span()), Some(module), Some(exports)],
            };
            let value = self.value_as(
                function,
                FunctionHints {
                    owner: Some(exports),
                    given: Some(&given),
                    ..FunctionHints::default()
                },
            );
            self.copy(value, variable);
            // Browserify's entry is a pair, of the function and of its map of names.
            let entry = if loader.is_some() { value } else { Some(self.collection([value])) };
            self.member(table, Key::ANY, entry);
            // The loader makes a `module` of its own, whose exports can be those of any module.
            self.store(Some(Variable::OPEN), Key::EXPORTS, Some(exported), function.span());
        }
        Some(Some(home))
    }

    fn bundled(&mut self, function: &Expression) -> (Variable, CommonJs) {
        let span = function.span();
        self.bundles.modules.get(&span.start).copied().unwrap_or_else(|| {
            let made = (self.facts.variable(), self.common_js(span));
            self.bundles.modules.insert(span.start, made);
            made
        })
    }

    /// The result, if the call is one of a bundler's or a compiler's helpers.
    pub fn bundler_call(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        if call.is_new || call.has_spread() {
            return None;
        }
        if self.bundles.dispatches.contains(&call.span) {
            // Each module has its arguments already.
            let picked = call
                .member()
                .filter(|_| call.name() == "call")
                .map_or(call.callee, |it| it.object());
            let module = self.value(picked);
            return Some(self.invoke(Invocation::new(module, call.span)));
        }
        match call.arguments.len() {
            1 => self.loaded_module(call).or_else(|| self.lazy_module(call)),
            2 | 3 => self
                .exported_getters(call)
                .or_else(|| self.class_members(call))
                .or_else(|| self.compiled_decorators(call)),
            4 => self.renamed_export(call).or_else(|| self.compiled_decorators(call)),
            _ => None,
        }
    }

    /// TypeScript's `__createBinding(exports, module, 'name', 'alias')`. Its body is taken for a copy
    /// under the same name, so the second is added here.
    fn renamed_export(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let names = [call.argument(2)?, call.argument(3)?];
        (call.name() == "__createBinding" && names.iter().all(|it| it.is_string_literal()))
            .then_some(())?;
        let [name, alias] = names.map(|it| self.keys_of(it));
        let (helper, operands) = (self.value(call.callee), self.operands(call.arguments));
        let member = self.load_any_of(operands[1].value, &name, call.span);
        self.store_any_of(operands[0].value, &alias, member, call.span);
        Some(self.invoke(Invocation::new(helper, call.span).passing(operands)))
    }

    fn loaded_module(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let &(table, names) = self.bundles.loaders.get(&self.constants.symbol_of(call.callee)?)?;
        let (name, table) = (id_of(call.argument(0)?)?, &self.bundles.tables[table]);
        let mapped = names.and_then(|names| {
            let mut entries = names.properties.iter().filter_map(ObjectPropertyKind::as_property);
            id_of(&entries.find(|it| it.key.static_name().is_some_and(|it| it == name))?.value)
        });
        let Some(&position) = table.ids.get(mapped.as_ref().unwrap_or(&name)) else {
            return names.map(|_| self.import(&name, ImportStyle::Require, call.span, false));
        };
        let (function, module) = self.bundled(table.functions[position]);
        self.invoke(Invocation::new(Some(function), call.span));
        Some(Some(module.exported))
    }

    /// The source of the function that a variable is, without its spaces, if it is short enough for a helper.
    fn helper(&self, callee: &Expression) -> Option<(String, &'a FormalParameters<'a>)> {
        let symbol =
            self.constants.symbol_of(callee).filter(|&it| self.constants.is_written_once(it))?;
        let (span, parameters) = match self.constants.semantic.symbol_declaration(symbol).kind() {
            AstKind::Function(it) => (it.span, &*it.params),
            _ => self
                .constants
                .only_value(symbol)
                .and_then(|it| Some((it.span(), parameters_of(it)?)))?,
        };
        (span.size() <= LONGEST_HELPER)
            .then(|| (span.source_text(self.text).split_whitespace().collect(), parameters))
    }

    /// Calls a helper without the arguments, which are modelled, so that all else that it does counts.
    pub fn run_helper(&mut self, call: CallSyntax<'a>) -> Lowered {
        let helper = self.value(call.callee);
        self.invoke(Invocation::new(helper, call.span))
    }

    /// esbuild's `__commonJS(function (exports, module) {…})` gives a function that loads the module.
    fn lazy_module(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let function = match call.argument(0)? {
            Expression::ObjectExpression(it) if it.properties.len() == 1 => {
                &it.properties[0].as_property()?.value
            }
            function => function,
        };
        parameters_of(function)?;
        self.helper(call.callee)
            .filter(|(source, _)| source.contains("={exports:{}}).exports,"))?;
        self.bundles.is_bundle = true;
        let CommonJs { module, exports, exported } = self.common_js(call.span);
        let given = [Some(exports), Some(module)];
        let body = self.value_as(
            function,
            FunctionHints { owner: Some(exports), given: Some(&given), ..FunctionHints::default() },
        );
        let loader = self.run_helper(call);
        Some(self.closure(call.span, |this, _| {
            this.invoke(Invocation::new(loader, call.span));
            this.invoke(Invocation::new(body, call.span));
            Some(exported)
        }))
    }

    /// `__export(exports, { name: () => value })`, and webpack's `loader.d` of the same or of one name.
    fn exported_getters(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let getters = match (call.argument(1)?, call.argument(2)) {
            (Expression::ObjectExpression(all), None) => {
                let getter = |it: &'a ObjectPropertyKind<'a>| {
                    let it = it.as_property().filter(|it| it.value.is_function())?;
                    Some((it.key.static_name()?, &it.value))
                };
                all.properties.iter().map(getter).collect::<Option<Vec<_>>>()?
            }
            (Expression::StringLiteral(name), Some(getter)) if getter.is_function() => {
                vec![(name.value.as_str().into(), getter)]
            }
            _ => return None,
        };
        let is_webpack = call.name() == "d"
            && call
                .member()
                .and_then(|it| self.constants.symbol_of(it.object()))
                .is_some_and(|it| self.bundles.loaders.contains_key(&it));
        if !is_webpack {
            let (source, parameters) = self.helper(call.callee)?;
            let all = parameters.items.get(1)?.pattern.get_binding_identifier()?;
            let reads =
                self.constants.semantic.scoping().get_resolved_reference_ids(all.symbol_id()).len();
            let forms = [
                format!("get:{}[", all.name),
                format!("get:Object.getOwnPropertyDescriptor({},", all.name),
            ];
            (reads == 2 && forms.iter().any(|form| source.contains(form))).then_some(())?;
        }
        let owner = self.value(call.argument(0)?);
        self.run_helper(call);
        for (name, getter) in getters {
            let (key, value) = (self.key(&name), self.value(getter));
            self.define(owner, &[key], PropertyKind::Get, value, getter.span());
        }
        Some(None)
    }

    /// Babel's `_createClass(Class, [{ key: 'name', value() {…} }], statics)`
    fn class_members(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let is_method = |it: &&'a ObjectPropertyKind<'a>| {
            let part = it.as_property().filter(|it| it.value.is_function());
            matches!(
                part.and_then(|it| it.key.static_name()).as_deref(),
                Some("value" | "get" | "set")
            )
        };
        let descriptor = |it: &'a ArrayExpressionElement<'a>| {
            let ArrayExpressionElement::ObjectExpression(it) = it else { return None };
            let (key, rest) = it
                .properties
                .split_first()
                .filter(|(_, rest)| !rest.is_empty() && rest.iter().all(|it| is_method(&it)))?;
            Some((
                &key.as_property().filter(|it| it.key.is_specific_static_name("key"))?.value,
                rest,
            ))
        };
        let list = |position| match call.argument(position) {
            Some(Expression::ArrayExpression(it)) => {
                it.elements.iter().map(descriptor).collect::<Option<Vec<_>>>()
            }
            Some(Expression::NullLiteral(_)) | None => Some(Vec::new()),
            _ => None,
        };
        let (methods, statics) = (list(1)?, list(2)?);
        if methods.is_empty() && statics.is_empty() {
            return None;
        }
        let name = self.constants.symbol_of(call.argument(0)?)?;
        self.constants.semantic.symbol_declaration(name).kind().as_function()?;
        let class = self.variable_of(name);
        self.run_helper(call);
        let prototype = self.load(class, Key::PROTOTYPE, call.span);
        for (owner, descriptors) in [(prototype, methods), (class, statics)] {
            for (key, entries) in descriptors {
                self.for_side_effects(key);
                let keys = self.keys_of(key);
                self.define_from_entries(
                    owner,
                    &keys,
                    entries.iter().filter_map(ObjectPropertyKind::as_property),
                    key.span(),
                );
            }
        }
        Some(class)
    }
}
