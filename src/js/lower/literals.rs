//! The strings that calls are given, in case one turns out to be what an operation is aimed at.

use super::Lowerer;
use super::calls::Written;
use super::options::Meaning;
use super::sketch::{Sketch, Sketcher, followed_by};
use crate::js::facts::{Literal, Way};
use crate::js::targets::{self, HOLE, NAMED};
use crate::source::FileId;
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, ArrayExpression, BinaryOperator, Expression, ModuleExportName};
use oxc_span::{GetSpan, Span};

const MOST_ARGUMENTS: usize = 4;

struct Survey<'a, 'l> {
    lowerer: &'l mut Lowerer<'a>,
    sketcher: Sketcher<'a>,
}

impl<'a> Lowerer<'a> {
    pub fn survey_literals(&mut self) {
        let constants = self.constants;
        let mut survey = Survey { lowerer: self, sketcher: Sketcher::new(constants) };
        constants.semantic.nodes().iter().for_each(|node| _ = survey.node(node.kind()));
    }
}

impl<'a> Survey<'a, '_> {
    fn node(&mut self, node: AstKind<'a>) -> Option<()> {
        let constants = self.lowerer.constants;
        match node {
            AstKind::CallExpression(it) => self.call(Written::call(it)),
            AstKind::NewExpression(it) => self.call(Written::construction(it)),
            AstKind::TaggedTemplateExpression(it) => {
                let (node, span, callee) = (it.node_id.get(), it.span, &it.tag);
                let site = Written { node, span, callee, arguments: &[], is_new: false }.site();
                let sketch = self.sketcher.template(&it.quasi);
                self.add(site, Way::First, sketch);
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
                let sketch = self.sketcher.variable(constants.symbol(local)?);
                self.name(&it.exported.name(), &sketch);
            }
            _ => {}
        }
        None
    }

    fn stored(&mut self, name: &str, value: &'a Expression<'a>) {
        let sketch = self.sketcher.of(value);
        self.name(name, &sketch);
    }

    fn name(&mut self, name: &str, sketch: &Sketch) {
        if sketch.iter().any(|it| targets::is_address(it)) {
            let name = self.lowerer.key(name).name();
            let texts = sketch.iter().map(|text| (name, self.lowerer.names.intern(text)));
            self.lowerer.facts.addresses.extend(texts);
        }
    }

    fn add(&mut self, site: Span, way: Way, sketch: Sketch) {
        let span = crate::source::Span { file: FileId(0), start: site.start, end: site.end };
        let is_telling = match way {
            Way::Key | Way::EveryKey | Way::Host => true,
            Way::First | Way::Command => sketch.iter().any(|it| it != HOLE),
            _ => sketch.iter().any(|it| {
                it.starts_with(NAMED) || targets::is_address(it) || targets::is_host_name(it)
            }),
        };
        for text in sketch.iter().filter(|_| is_telling) {
            let text = self.lowerer.key(text).name();
            self.lowerer.facts.literals.push(Literal { span, way, text });
        }
    }

    /// The code at `site` asks whether an object has this member.
    fn asks_for(&mut self, site: Span, key: &'a Expression<'a>) {
        let sketch = self.sketcher.of(key);
        self.add(site, Way::Key, sketch);
    }

    fn call(&mut self, call: Written<'a>) {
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
            ("entries" | "values", [_]) => self.add(site, Way::EveryKey, super::sketch::hole()),
            _ => self.arguments(site, name, &arguments),
        }
    }

    fn arguments(&mut self, site: Span, name: &str, arguments: &[&'a Expression<'a>]) {
        let constants = self.lowerer.constants;
        for (at, &argument) in arguments.iter().enumerate() {
            let way = match at {
                0 => Way::First,
                1 if name == "open" => Way::Opened,
                1 => Way::Second,
                _ => Way::Later,
            };
            for (meaning, value) in self.lowerer.options.of(argument) {
                let way = match meaning {
                    Meaning::Host => Way::Host,
                    Meaning::Address => Way::Option,
                    Meaning::Flags | Meaning::Eval => continue,
                };
                let sketch = self.sketcher.of(value);
                self.add(site, way, sketch);
            }
            match constants.resolved(argument) {
                Expression::ObjectExpression(_) => {}
                Expression::ArrayExpression(list) if at == 1 => {
                    self.command(site, arguments[0], list)
                }
                _ => {
                    let sketch = self.sketcher.of(argument);
                    self.add(site, way, sketch);
                }
            }
        }
    }

    /// A program that is given a list is no command line, though a shell takes one from that list.
    fn command(&mut self, site: Span, program: &'a Expression<'a>, list: &'a ArrayExpression<'a>) {
        let programs = self.sketcher.of(program);
        if programs.iter().any(|it| targets::is_launcher(it)) {
            let words = list.elements.iter().map(|it| it.as_expression());
            let rest = self.sketcher.joined(words, " ");
            self.add(site, Way::Command, followed_by(&programs, " ", &rest));
        } else if programs.iter().all(|it| it.contains(' ') && targets::is_address(it)) {
            let quoted = programs.iter().map(|it| format!("\"{it}\"").into());
            self.add(site, Way::Command, quoted.collect());
        }
    }
}
