//! Records the string patterns that calls are given. Once the callees are known, `solve::targets`
//! picks those that name the target of an effect.

use super::Lowerer;
use super::calls::CallSyntax;
use super::options::Meaning;
use crate::js::constants::{Choice, HOLE, Known, NAMED, Text, callee_name};
use crate::js::facts::{Literal, LiteralUse};
use crate::js::target_text;
use crate::source::FileId;
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, BinaryOperator, Expression, ModuleExportName};
use oxc_span::{GetSpan, Span};
use smallvec::SmallVec;

const MOST_ARGUMENTS: usize = 4;

impl<'a> Lowerer<'a> {
    pub fn strings_in(&mut self, node: AstKind<'a>) -> Option<()> {
        let constants = self.constants;
        match node {
            AstKind::CallExpression(it) => self.strings_of(CallSyntax::call(it)),
            AstKind::NewExpression(it) => self.strings_of(CallSyntax::construction(it)),
            AstKind::TaggedTemplateExpression(it) => {
                let (node, span, callee) = (it.node_id.get(), it.span, &it.tag);
                let site = CallSyntax { node, span, callee, arguments: &[], is_new: false }.site();
                self.literal(site, LiteralUse::First, &constants.template(&it.quasi));
            }
            AstKind::BinaryExpression(it) if it.operator == BinaryOperator::In => {
                self.literal(it.span, LiteralUse::Key, &constants.of(&it.left))
            }
            AstKind::ObjectProperty(it) => {
                self.stored(&it.key.static_name()?, &constants.of(&it.value))
            }
            AstKind::PropertyDefinition(it) => {
                self.stored(&it.key.static_name()?, &constants.of(it.value.as_ref()?))
            }
            AstKind::AssignmentExpression(it) => {
                let name = it.left.as_member_expression()?.static_property_name()?;
                self.stored(
                    if name == "exports" { "default" } else { name },
                    &constants.of(&it.right),
                );
            }
            AstKind::ExportDefaultDeclaration(it) => {
                self.stored("default", &constants.of(it.declaration.as_expression()?))
            }
            AstKind::VariableDeclarator(it) => {
                let declaration = constants.semantic.nodes().parent_id(it.node_id.get());
                constants.parent(declaration).as_export_declaration()?;
                self.stored(
                    &it.id.get_binding_identifier()?.name,
                    &constants.of(it.init.as_ref()?),
                );
            }
            AstKind::ExportSpecifier(it) => {
                let ModuleExportName::IdentifierReference(local) = &it.local else { return None };
                self.stored(&it.exported.name(), &constants.variable(constants.symbol(local)?));
            }
            _ => {}
        }
        None
    }

    fn stored(&mut self, name: &str, value: &Known) {
        self.suppliers.add(name, None, value);
        let has_text =
            value.choices().iter().any(|it| matches!(it, Choice::Text(..) | Choice::Named(..)));
        if has_text && value.targets().any(|it| target_text::is_address(&it)) {
            let name = self.key(name).name();
            self.facts.addresses.extend(value.targets().map(|it| (name, self.names.intern(&it))));
        }
    }

    pub fn literal(&mut self, site: Span, used_as: LiteralUse, value: &Known) {
        let span = crate::source::Span { file: FileId(0), start: site.start, end: site.end };
        let patterns = SmallVec::<[Text; 2]>::from_iter(value.targets());
        let is_informative = match used_as {
            LiteralUse::Key | LiteralUse::EveryKey | LiteralUse::Host => true,
            LiteralUse::First | LiteralUse::Command => patterns.iter().any(|it| it != HOLE),
            _ => patterns.iter().any(|it| {
                it.starts_with(NAMED)
                    || target_text::is_address(it)
                    || target_text::is_host_name(it)
            }),
        };
        for (at, text) in patterns.iter().enumerate().filter(|_| is_informative) {
            if text != HOLE || !patterns[..at].contains(text) {
                let text = self.key(text).name();
                self.facts.literals.push(Literal { span, used_as, text });
            }
        }
    }

    fn strings_of(&mut self, call: CallSyntax<'a>) {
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
        let constants = self.constants;
        let values = SmallVec::<[Known; MOST_ARGUMENTS]>::from_iter(
            arguments.iter().map(|it| constants.of(it)),
        );
        self.note_suppliers(call, &values);
        let borrowed = call.member().and_then(|it| it.object().get_member_expr());
        let is_borrowed_test = name == "call"
            && borrowed.and_then(|it| it.static_property_name()) == Some("hasOwnProperty");
        match (name, &values[..]) {
            ("hasOwnProperty", [key]) => self.literal(call.callee.span(), LiteralUse::Key, key),
            ("call", [key]) if is_borrowed_test => self.literal(site, LiteralUse::Key, key),
            ("hasOwn" | "has", [_, key]) => self.literal(site, LiteralUse::Key, key),
            ("entries" | "values", [_]) => {
                self.literal(site, LiteralUse::EveryKey, &Known::default())
            }
            _ => (0..values.len()).for_each(|at| self.string_argument(site, name, &values, at)),
        }
    }

    fn note_suppliers(&mut self, call: CallSyntax<'a>, values: &[Known]) {
        let callee = match (call.name(), call.member()) {
            _ if values.is_empty() => return,
            ("call" | "apply" | "bind", Some(member)) => member.object(),
            _ => call.callee,
        };
        // The file that has the function knows it by the name of its export.
        let known =
            Some(callee).filter(|it| !it.is_member_expression()).map(|it| self.constants.of(it));
        let imports =
            known.iter().flat_map(Known::choices).filter(|it| matches!(it, Choice::Import { .. }));
        for name in imports.filter_map(Choice::outer_name).chain([callee_name(callee).into()]) {
            (0..).zip(values).for_each(|(at, value)| self.suppliers.add(&name, Some(at), value));
        }
    }

    fn string_argument(&mut self, site: Span, name: &str, values: &[Known], at: usize) {
        let value = &values[at];
        for (meaning, option) in self.options(value) {
            let used_as = match meaning {
                Meaning::Host => LiteralUse::Host,
                Meaning::Address => LiteralUse::Option,
                Meaning::Flags | Meaning::Eval => continue,
            };
            self.literal(site, used_as, &self.constants.of(option));
        }
        // `Bun.spawn(['git', 'status'])`, or `Bun.spawn({ cmd: ['git', 'status'] })`.
        if at == 0 && name.starts_with("spawn") {
            let listed = value.clone().or(self.constants.named_member(value, "cmd"));
            words(&listed).for_each(|line| self.literal(site, LiteralUse::Command, &line));
        }
        match (at, value.choices()) {
            (_, [Choice::Object(_), ..])
                if !value.choices().iter().any(|it| matches!(it, Choice::Text(..))) => {}
            (1, [Choice::List(..), ..]) => self.command(site, &values[0], value),
            (0, _) => self.literal(site, LiteralUse::First, value),
            (1, _) if name == "open" => self.literal(site, LiteralUse::Opened, value),
            (1, _) => self.literal(site, LiteralUse::Second, value),
            _ => self.literal(site, LiteralUse::Later, value),
        }
    }

    /// Records a program and its list of arguments as a command line. Only a launcher such as a
    /// shell runs commands from the list.
    fn command(&mut self, site: Span, program: &Known, list: &Known) {
        if program.targets().any(|it| target_text::is_launcher(&it)) {
            let line = program.followed_by(" ", &words(list).collect());
            self.literal(site, LiteralUse::Command, &line);
        } else if program.targets().all(|it| it.contains(' ') && target_text::is_address(&it)) {
            let quote = Known::text("\"");
            self.literal(site, LiteralUse::Command, &quote.plus(program).plus(&quote));
        }
    }
}

/// Each list that a value can be, with spaces between its items.
fn words(lists: &Known) -> impl Iterator<Item = Known> {
    lists.choices().iter().filter_map(|it| match it {
        Choice::List(items, _) => items.iter().cloned().reduce(|all, it| all.followed_by(" ", &it)),
        _ => None,
    })
}
