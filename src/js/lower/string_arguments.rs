//! Records the string patterns that calls are given. Once the callees are known, `solve::targets`
//! picks those that name the target of an effect.

use super::Lowerer;
use super::calls::CallSyntax;
use super::options::Meaning;
use super::string_patterns::{PatternEvaluator, StringPatterns, followed_by};
use crate::js::constants::HOLE;
use crate::js::facts::{Literal, LiteralUse};
use crate::js::target_text::{self, NAMED};
use crate::source::FileId;
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, ArrayExpression, BinaryOperator, Expression, ModuleExportName};
use oxc_span::{GetSpan, Span};

const MOST_ARGUMENTS: usize = 4;

struct Scanner<'a, 'l> {
    lowerer: &'l mut Lowerer<'a>,
    strings: PatternEvaluator<'a>,
}

impl<'a> Lowerer<'a> {
    pub fn scan_string_arguments(&mut self) {
        let constants = self.constants;
        let mut scanner = Scanner { lowerer: self, strings: PatternEvaluator::new(constants) };
        constants.semantic.nodes().iter().for_each(|node| _ = scanner.node(node.kind()));
    }
}

impl<'a> Scanner<'a, '_> {
    fn node(&mut self, node: AstKind<'a>) -> Option<()> {
        let constants = self.lowerer.constants;
        match node {
            AstKind::CallExpression(it) => self.call(CallSyntax::call(it)),
            AstKind::NewExpression(it) => self.call(CallSyntax::construction(it)),
            AstKind::TaggedTemplateExpression(it) => {
                let (node, span, callee) = (it.node_id.get(), it.span, &it.tag);
                let site = CallSyntax { node, span, callee, arguments: &[], is_new: false }.site();
                let patterns = self.strings.template(&it.quasi);
                self.add(site, LiteralUse::First, patterns);
            }
            AstKind::BinaryExpression(it) if it.operator == BinaryOperator::In => {
                self.asks_for(it.span, &it.left)
            }
            AstKind::ObjectProperty(it) => self.stored(&it.key.static_name()?, &it.value),
            AstKind::PropertyDefinition(it) => {
                self.stored(&it.key.static_name()?, it.value.as_ref()?)
            }
            AstKind::AssignmentExpression(it) => {
                let name = it.left.as_member_expression()?.static_property_name()?;
                self.stored(if name == "exports" { "default" } else { name }, &it.right);
            }
            AstKind::ExportDefaultDeclaration(it) => {
                self.stored("default", it.declaration.as_expression()?)
            }
            AstKind::VariableDeclarator(it) => {
                let declaration = constants.semantic.nodes().parent_id(it.node_id.get());
                constants.parent(declaration).as_export_declaration()?;
                self.stored(&it.id.get_binding_identifier()?.name, it.init.as_ref()?);
            }
            AstKind::ExportSpecifier(it) => {
                let ModuleExportName::IdentifierReference(local) = &it.local else { return None };
                let patterns = self.strings.variable(constants.symbol(local)?);
                self.name(&it.exported.name(), &patterns);
            }
            _ => {}
        }
        None
    }

    fn stored(&mut self, name: &str, value: &'a Expression<'a>) {
        let patterns = self.strings.of(value);
        self.name(name, &patterns);
    }

    fn name(&mut self, name: &str, patterns: &StringPatterns) {
        if patterns.iter().any(|it| target_text::is_address(it)) {
            let name = self.lowerer.key(name).name();
            let texts = patterns.iter().map(|text| (name, self.lowerer.names.intern(text)));
            self.lowerer.facts.addresses.extend(texts);
        }
    }

    fn add(&mut self, site: Span, used_as: LiteralUse, patterns: StringPatterns) {
        let span = crate::source::Span { file: FileId(0), start: site.start, end: site.end };
        let is_informative = match used_as {
            LiteralUse::Key | LiteralUse::EveryKey | LiteralUse::Host => true,
            LiteralUse::First | LiteralUse::Command => patterns.iter().any(|it| it != HOLE),
            _ => patterns.iter().any(|it| {
                it.starts_with(NAMED)
                    || target_text::is_address(it)
                    || target_text::is_host_name(it)
            }),
        };
        for text in patterns.iter().filter(|_| is_informative) {
            let text = self.lowerer.key(text).name();
            self.lowerer.facts.literals.push(Literal { span, used_as, text });
        }
    }

    /// The code at `site` asks whether an object has this member.
    fn asks_for(&mut self, site: Span, key: &'a Expression<'a>) {
        let patterns = self.strings.of(key);
        self.add(site, LiteralUse::Key, patterns);
    }

    fn call(&mut self, call: CallSyntax<'a>) {
        let (site, name) = (call.site(), call.name());
        let listed = |at: usize| {
            let Some(Expression::ArrayExpression(list)) = call.argument(at) else { return None };
            Some(Vec::from_iter(
                list.elements.iter().take(MOST_ARGUMENTS).map_while(|it| it.as_expression()),
            ))
        };
        let from = |at: usize| {
            let rest = call.arguments.iter().skip(at).take(MOST_ARGUMENTS);
            Vec::from_iter(rest.map_while(Argument::as_expression))
        };
        let arguments = match name {
            "require" => return,
            "call" | "bind" => from(1),
            "apply" | "construct" => listed(1).or_else(|| listed(2)).unwrap_or_default(),
            _ => from(0),
        };
        let borrowed = call.member().and_then(|it| it.object().get_member_expr());
        let is_borrowed_test = name == "call"
            && borrowed.and_then(|it| it.static_property_name()) == Some("hasOwnProperty");
        match (name, &arguments[..]) {
            ("hasOwnProperty", [key]) => self.asks_for(call.callee.span(), key),
            ("call", [key]) if is_borrowed_test => self.asks_for(site, key),
            ("hasOwn" | "has", [_, key]) => self.asks_for(site, key),
            ("entries" | "values", [_]) => {
                self.add(site, LiteralUse::EveryKey, super::string_patterns::hole())
            }
            _ => self.arguments(site, name, &arguments),
        }
    }

    fn arguments(&mut self, site: Span, name: &str, arguments: &[&'a Expression<'a>]) {
        let constants = self.lowerer.constants;
        for (at, &argument) in arguments.iter().enumerate() {
            let used_as = match at {
                0 => LiteralUse::First,
                1 if name == "open" => LiteralUse::Opened,
                1 => LiteralUse::Second,
                _ => LiteralUse::Later,
            };
            for (meaning, value) in self.lowerer.options.of(argument) {
                let used_as = match meaning {
                    Meaning::Host => LiteralUse::Host,
                    Meaning::Address => LiteralUse::Option,
                    Meaning::Flags | Meaning::Eval => continue,
                };
                let patterns = self.strings.of(value);
                self.add(site, used_as, patterns);
            }
            if at == 0
                && name.starts_with("spawn")
                && let Some(list) = self.listed_command(argument)
            {
                let line =
                    self.strings.joined(list.elements.iter().map(|it| it.as_expression()), " ");
                self.add(site, LiteralUse::Command, line);
            }
            match constants.resolved(argument) {
                Expression::ObjectExpression(_) => {}
                Expression::ArrayExpression(list) if at == 1 => {
                    self.command(site, arguments[0], list)
                }
                _ => {
                    let patterns = self.strings.of(argument);
                    self.add(site, used_as, patterns);
                }
            }
        }
    }

    /// The list in `Bun.spawn(['git', 'status'])`, or in `Bun.spawn({ cmd: ['git', 'status'] })`.
    fn listed_command(&self, argument: &'a Expression<'a>) -> Option<&'a ArrayExpression<'a>> {
        match self.lowerer.constants.resolved(argument) {
            Expression::ArrayExpression(list) => Some(list),
            Expression::ObjectExpression(options) => {
                let mut entries = options.properties.iter().filter_map(|it| it.as_property());
                let command = entries.find(|it| it.key.is_specific_static_name("cmd"))?;
                let Expression::ArrayExpression(list) =
                    self.lowerer.constants.resolved(&command.value)
                else {
                    return None;
                };
                Some(list)
            }
            _ => None,
        }
    }

    /// Records a program and its list of arguments as a command line. Only a launcher such as a
    /// shell runs commands from the list.
    fn command(&mut self, site: Span, program: &'a Expression<'a>, list: &'a ArrayExpression<'a>) {
        let programs = self.strings.of(program);
        if programs.iter().any(|it| target_text::is_launcher(it)) {
            let words = list.elements.iter().map(|it| it.as_expression());
            let rest = self.strings.joined(words, " ");
            self.add(site, LiteralUse::Command, followed_by(&programs, " ", &rest));
        } else if programs.iter().all(|it| it.contains(' ') && target_text::is_address(it)) {
            let quoted = programs.iter().map(|it| format!("\"{it}\"").into());
            self.add(site, LiteralUse::Command, quoted.collect());
        }
    }
}
