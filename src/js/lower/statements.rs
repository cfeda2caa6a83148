//! Lowers statements. Any other form is left to the visitor's default walk, which loses every value
//! that it meets.

use super::calls::CallSyntax;
use super::functions::FunctionHints;
use super::naming::wrapped_function;
use super::{Lowered, Lowerer, TOP_LEVEL};
use crate::js::facts::{ObjectKind, Variable};
use crate::js::names::Key;
use oxc_ast::ast::{
    Declaration, Expression, ForStatementInit, ForStatementLeft, JSXElement, JSXOpeningFragment,
    Statement, TSNamespaceDeclaration, TSNamespaceDeclarationBody, TSType, VariableDeclaration,
};
use oxc_ast_visit::{Visit, walk};
use oxc_span::{GetSpan, Span};

impl<'a> Visit<'a> for Lowerer<'a> {
    fn visit_expression(&mut self, expression: &Expression<'a>) {
        let value = self.value(self.alloc(expression));
        self.lose(value, expression.span());
    }

    fn visit_statement(&mut self, statement: &Statement<'a>) {
        self.statement(self.alloc(statement));
    }

    fn visit_jsx_element(&mut self, element: &JSXElement<'a>) {
        self.element(self.alloc(element));
    }

    fn visit_jsx_opening_fragment(&mut self, fragment: &JSXOpeningFragment) {
        self.create_element(fragment.span);
    }

    fn visit_ts_type(&mut self, _: &TSType<'a>) {}
}

impl<'a> Lowerer<'a> {
    pub fn statements(&mut self, statements: &'a [Statement<'a>]) {
        let mut has_returned = false;
        for statement in statements {
            // It never runs, so it counts for the package and for no caller.
            match has_returned && matches!(statement, Statement::ExpressionStatement(_)) {
                true => _ = self.detached_code(statement.span(), |this| this.statement(statement)),
                false => self.statement(statement),
            }
            has_returned |= matches!(statement, Statement::ReturnStatement(_));
        }
    }

    fn statement(&mut self, statement: &'a Statement<'a>) {
        match statement {
            Statement::ExpressionStatement(it) => self.for_side_effects(&it.expression),
            Statement::IfStatement(it) => {
                self.for_side_effects(&it.test);
                self.note_test(&it.test);
                match self.is_main_test(&it.test) {
                    true => {
                        let main =
                            self.detached_code(it.span, |this| this.statement(&it.consequent));
                        self.facts.code[main].is_top_level = self.code == TOP_LEVEL;
                    }
                    false if self.intrinsic_branch(it).is_some() => {}
                    false if self.skips(&it.test, true, it.consequent.node_id()) => {}
                    false => self.statement(&it.consequent),
                }
                if let Some(other) = &it.alternate
                    && !self.skips(&it.test, false, other.node_id())
                {
                    self.statement(other);
                }
            }
            Statement::ReturnStatement(it) => {
                let value = it.argument.as_ref().and_then(|value| self.returned(value));
                self.emit_return(value, it.span);
            }
            Statement::WhileStatement(it) => {
                self.for_side_effects(&it.test);
                self.statement(&it.body);
            }
            Statement::DoWhileStatement(it) => {
                self.statement(&it.body);
                self.for_side_effects(&it.test);
            }
            Statement::ForStatement(it) => {
                if let Some(ForStatementInit::VariableDeclaration(declaration)) = &it.init {
                    self.variables(declaration);
                }
                let start = it.init.as_ref().and_then(ForStatementInit::as_expression);
                start
                    .into_iter()
                    .chain(&it.test)
                    .chain(&it.update)
                    .for_each(|it| self.for_side_effects(it));
                self.statement(&it.body);
            }
            Statement::ForInStatement(it) => {
                let object = self.value(&it.right);
                self.list_members(object, it.right.span());
                self.loop_variable(&it.left, None);
                self.statement(&it.body);
            }
            Statement::ForOfStatement(it) => {
                let item = self.spread(&it.right);
                self.loop_variable(&it.left, item);
                self.statement(&it.body);
            }
            Statement::SwitchStatement(it) => {
                self.for_side_effects(&it.discriminant);
                for case in &it.cases {
                    case.test.iter().for_each(|test| self.for_side_effects(test));
                    self.statements(&case.consequent);
                }
            }
            Statement::TryStatement(it) => {
                self.statements(&it.block.body);
                if let Some(handler) = &it.handler {
                    handler
                        .param
                        .iter()
                        .for_each(|it| self.pattern(&it.pattern, Some(Variable::OPEN)));
                    self.statements(&handler.body.body);
                }
                it.finalizer.iter().for_each(|block| self.statements(&block.body));
            }
            Statement::WithStatement(it) => {
                self.visit_expression(&it.object);
                let outer = std::mem::replace(&mut self.is_under_with, true);
                self.statement(&it.body);
                self.is_under_with = outer;
            }
            _ => match (statement.as_declaration(), statement.as_module_declaration()) {
                (Some(declaration), _) => self.declaration(declaration),
                (_, Some(declaration)) => self.module_declaration(declaration),
                _ => walk::walk_statement(self, statement),
            },
        }
    }

    pub fn emit_return(&mut self, value: Lowered, span: Span) {
        if self.generator.is_some() {
            self.store(self.generator, Key::ITEM, value, span);
        } else if value.is_some() {
            let result = self.result_of(self.code);
            self.copy(value, result);
        }
    }

    fn loop_variable(&mut self, left: &'a ForStatementLeft<'a>, value: Lowered) {
        match left {
            ForStatementLeft::VariableDeclaration(it) => {
                it.declarations.iter().for_each(|it| self.pattern(&it.id, value));
            }
            _ => self.assign(left.to_assignment_target(), value),
        }
    }

    pub fn declaration(&mut self, declaration: &'a Declaration<'a>) {
        match declaration {
            Declaration::TSInterfaceDeclaration(it) => self.interface(it),
            Declaration::TSTypeAliasDeclaration(it) => self.type_alias(it),
            _ if declaration.declare() => self.ambient_declaration(declaration),
            Declaration::VariableDeclaration(it) => self.variables(it),
            Declaration::FunctionDeclaration(it) => _ = self.function(it, FunctionHints::default()),
            Declaration::ClassDeclaration(it) => _ = self.class(it, None),
            Declaration::TSNamespaceDeclaration(it) => _ = self.namespace(it),
            Declaration::TSImportEqualsDeclaration(it) => self.import_equals(it),
            _ => walk::walk_declaration(self, declaration),
        }
    }

    /// TypeScript drops `declare const process`, so the name is still the global.
    fn ambient_declaration(&mut self, declaration: &'a Declaration<'a>) {
        for name in declared_names(declaration) {
            let global = self.global(name.name.as_str(), name.span);
            self.bind(name.symbol_id(), global);
        }
    }

    fn variables(&mut self, declaration: &'a VariableDeclaration<'a>) {
        for declarator in &declaration.declarations {
            let Some(initial) = &declarator.init else {
                let symbol = declarator.id.get_binding_identifier().map(|it| it.symbol_id());
                symbol
                    .filter(|&it| !self.constants.is_written_once(it))
                    .into_iter()
                    .for_each(|it| self.bind(it, None));
                continue;
            };
            let name = declarator.id.get_identifier_name().filter(|_| is_definition(initial));
            let name = name.map(|name| self.key(&name));
            let value = self.value_as(initial, FunctionHints { name, ..FunctionHints::default() });
            // `using` calls a method that the source does not name.
            self.lose(value.filter(|_| declaration.kind.is_using()), declarator.span);
            self.pattern(&declarator.id, value);
        }
    }

    fn namespace(&mut self, namespace: &'a TSNamespaceDeclaration<'a>) -> Lowered {
        let (_, home) = self.allocate(ObjectKind::Plain);
        self.bind(namespace.id.symbol_id(), Some(home));
        // One that is opened again is the same object.
        let home = self.variable_of(namespace.id.symbol_id()).unwrap_or(home);
        match &namespace.body {
            TSNamespaceDeclarationBody::TSNamespaceDeclaration(inner) => {
                let (key, value) = (self.key(&inner.id.name), self.namespace(inner));
                self.store(Some(home), key, value, inner.span);
            }
            TSNamespaceDeclarationBody::TSModuleBlock(block) => {
                let outer = std::mem::replace(&mut self.wrapper.namespace, home);
                self.statements(&block.body);
                self.wrapper.namespace = outer;
            }
        }
        Some(home)
    }
}

/// Whether it is a function or a class, which is named after the variable that it is assigned to.
pub fn is_definition(expression: &Expression) -> bool {
    let inner = expression.get_inner_expression();
    match inner {
        Expression::CallExpression(it) => wrapped_function(CallSyntax::call(it)).is_some(),
        _ => inner.is_function() || matches!(inner, Expression::ClassExpression(_)),
    }
}

pub fn declared_names<'a>(
    declaration: &'a Declaration<'a>,
) -> Vec<&'a oxc_ast::ast::BindingIdentifier<'a>> {
    match declaration {
        Declaration::VariableDeclaration(it) => {
            it.declarations.iter().flat_map(|it| it.id.get_binding_identifiers()).collect()
        }
        _ => declaration.id().into_iter().collect(),
    }
}
