//! Lowers imports and exports. An ES module's exports are members of the object that CommonJS would
//! export.

use super::calls::CallSyntax;
use super::functions::{Frame, FunctionHints};
use super::statements::declared_names;
use super::{Lowered, Lowerer, TOP_LEVEL, TypeImports};
use crate::analysis::OpaqueKind;
use crate::graph::Guess;
use crate::js::constants::Known;
use crate::js::facts::{Import, ImportStyle, ObjectKind, Variable};
use crate::js::names::Key;
use oxc_ast::AstKind;
use oxc_ast::ast::{
    ExportDefaultDeclarationKind, Expression, ImportDeclaration, ImportDeclarationSpecifier,
    ImportExpression, ImportOrExportKind, ModuleDeclaration, ModuleExportName, Program, Statement,
    StringLiteral, TSImportEqualsDeclaration, TSModuleReference, TSTypeName,
};
use oxc_semantic::{NodeId, SymbolId};
use oxc_span::{GetSpan, Span};

/// What CommonJS wraps a file in, and what must be known of the whole file before it is lowered.
pub struct Wrapper {
    pub module: Variable,
    /// The variable `exports`, and the value of `module.exports`.
    pub exports: Variable,
    pub exported: Variable,
    /// Where `export` puts a name: the exports, or a TypeScript namespace.
    pub namespace: Variable,
    pub global: Lowered,
    /// With `Symbol.hasInstance`, `instanceof` is a call.
    pub defines_instance_test: bool,
    /// The file mentions `dirname`, and so may build paths from its own folder.
    pub names_folder: bool,
    /// The file mentions the main module, and so may hold its `require`.
    pub names_main: bool,
    /// The file writes to an item of `arguments`, which changes a parameter.
    pub writes_arguments: bool,
    /// Its top level names `arguments`, which has its exports.
    pub is_exposed: bool,
    /// Its top level names `this`, which is its first exports.
    pub names_this: bool,
}

impl Wrapper {
    pub const NONE: Self = Self {
        module: Variable::UNTRACKED,
        exports: Variable::UNTRACKED,
        exported: Variable::UNTRACKED,
        namespace: Variable::UNTRACKED,
        global: None,
        defines_instance_test: false,
        names_folder: false,
        names_main: false,
        writes_arguments: false,
        is_exposed: false,
        names_this: false,
    };
}

/// The `module` of a file or of one module in a bundle, its first `exports`, and `module.exports`.
#[derive(Clone, Copy)]
pub struct CommonJs {
    pub module: Variable,
    pub exports: Variable,
    pub exported: Variable,
}

impl<'a> Lowerer<'a> {
    pub fn file(&mut self, program: &'a Program<'a>) {
        let span = Span::new(0, 0);
        self.new_code(span, None);
        let CommonJs { module, exports: first, exported } = self.common_js(span);
        let (exports, node_module) =
            (self.facts.variable(), self.builtin(self.model.common_js, span, false));
        self.copy(Some(first), exports);
        self.merge(Some(module), node_module, span);
        self.wrapper = Wrapper { module, exports, exported, namespace: first, ..Wrapper::NONE };
        self.wrapper.defines_instance_test = self.text.contains("hasInstance");
        self.wrapper.names_folder = self.text.contains("dirname");
        self.wrapper.names_main =
            ["require.main", "mainModule"].iter().any(|it| self.text.contains(it));
        self.wrapper.writes_arguments = self.constants.free("arguments").any(|node| {
            let mut around = self.constants.semantic.nodes().ancestor_kinds(node);
            matches!((around.next(), around.next()),
                (Some(AstKind::ComputedMemberExpression(item)), Some(AstKind::AssignmentExpression(it)))
                    if it.left.span() == item.span)
        });
        self.scan_require();

        let mut frame = Frame::new(TOP_LEVEL, None, None, None);
        frame.this = Some(Some(first));
        self.frames.push(frame);
        // `var require` at the top level is the wrapper's own parameter, until it is given another value.
        let scoping = self.constants.semantic.scoping();
        for name in ["exports", "module", "require"] {
            if let Some(symbol) =
                scoping.get_root_binding(name.into()).filter(|&it| self.can_be_read_unset(it))
            {
                let (variable, given) = (self.variable_of(symbol), self.global(name, span));
                variable.into_iter().for_each(|variable| self.copy(given, variable));
            }
        }
        self.statements(&program.body);
        // As plain data, exports that nothing can use would hide in every member that holds the module.
        if !self.wrapper.names_this && !self.wrapper.is_exposed && self.replaces_exports(program) {
            self.facts.members.retain(|it| it.2 != first);
            self.facts.copies.retain(|it| it.0 != first);
        }
    }

    /// Whether it is a `var` that some code may read before it is given a value.
    fn can_be_read_unset(&self, symbol: SymbolId) -> bool {
        let semantic = self.constants.semantic;
        let declarator = semantic.symbol_declaration(symbol).kind().as_variable_declarator();
        let is_var = semantic.scoping().symbol_flags(symbol).is_function_scoped_declaration();
        declarator.filter(|_| is_var).is_some_and(|declarator| {
            let block = semantic
                .nodes()
                .ancestor_kinds(declarator.node_id.get())
                .nth(1)
                .map_or(declarator.span, |it| it.span());
            let is_later = |read: NodeId| {
                let mut around = semantic.nodes().ancestor_kinds(read);
                (declarator.span.end..block.end).contains(&semantic.nodes().kind(read).span().start)
                    && !around.any(|it| it.as_function().is_some())
            };
            declarator.init.is_none()
                || !semantic.symbol_references(symbol).all(|it| is_later(it.node_id()))
        })
    }

    pub fn common_js(&mut self, span: Span) -> CommonJs {
        let ((object, module), (_, exports)) =
            (self.allocate(ObjectKind::Plain), self.allocate(ObjectKind::Plain));
        self.member(object, Key::EXPORTS, Some(exports));
        self.bundles.exports.insert(exports);
        let exported = self.load(Some(module), Key::EXPORTS, span).unwrap_or(exports);
        CommonJs { module, exports, exported }
    }

    /// Whether the top level surely does `module.exports = …`, and `exports` names nothing else.
    fn replaces_exports(&self, program: &'a Program<'a>) -> bool {
        let is_free =
            |name: &str| self.constants.semantic.scoping().get_root_binding(name.into()).is_none();
        let assigned = program.body.iter().filter_map(|statement| match statement {
            Statement::ExpressionStatement(it) => Some(&it.expression),
            Statement::VariableDeclaration(it) => it.declarations.first()?.init.as_ref(),
            _ => None,
        });
        let assignment = |it: &'a Expression<'a>| match it {
            Expression::AssignmentExpression(it) if it.operator.is_assign() => Some(&**it),
            _ => None,
        };
        let replaces = |it: &'a Expression<'a>| {
            let chain = std::iter::successors(assignment(it), |it| assignment(&it.right));
            let has =
                |target| chain.clone().any(|it| it.left.span().source_text(self.text) == target);
            has("module.exports")
                && (has("exports") || self.constants.free("exports").next().is_none())
        };
        is_free("module")
            && is_free("exports")
            && !program.body.iter().any(|it| it.is_module_declaration())
            && assigned.into_iter().any(replaces)
    }

    pub fn import(
        &mut self,
        specifier: &str,
        style: ImportStyle,
        span: Span,
        is_optional: bool,
    ) -> Lowered {
        let described = self.model.module(specifier);
        let builtin = described.and_then(|(builtin, _)| self.builtin(builtin, span, true));
        if described.is_some_and(|it| it.1) && !self.surroundings.replaces(specifier) {
            return builtin;
        }
        let (target, site) = (self.facts.variable(), self.site(span));
        let import = Import::new(specifier.to_owned(), style, site, target);
        self.facts
            .imports
            .push(Import { is_optional: is_optional || described.is_some(), ..import });
        self.either(Some(target), builtin)
    }

    fn import_all(
        &mut self,
        specifiers: &Known,
        style: ImportStyle,
        span: Span,
    ) -> Option<Lowered> {
        Some(specifiers.as_texts()?.fold(None, |all, specifier| {
            let one = self.import(specifier, style, span, false);
            self.either(all, one)
        }))
    }

    /// The exports, if the call is a `require` of constants.
    pub fn required(&mut self, call: CallSyntax<'a>, callee: &Known) -> Option<Lowered> {
        callee.as_name().filter(|&name| name == "require" && call.arguments.len() == 1)?;
        let (specifier, first_import) = (call.argument(0)?, self.facts.imports.len());
        let exports =
            self.import_all(&self.constants.of(specifier), ImportStyle::Require, call.span)?;
        if let Some(base) = self.base_of_require(call.callee) {
            self.require_from(base, first_import, call.span);
        }
        if callee.as_sure_name().is_some() {
            self.for_side_effects(specifier);
            self.note_source(call.node, first_import);
        }
        Some(exports)
    }

    fn note_source(&mut self, node: NodeId, first_import: usize) {
        if matches!(&self.facts.imports[first_import..], [only] if only.specifier.starts_with('.'))
        {
            self.sources.push(node);
        }
    }

    pub fn dynamic_import(&mut self, import: &'a ImportExpression<'a>) -> Lowered {
        [&import.source]
            .into_iter()
            .chain(&import.options)
            .for_each(|it| self.for_side_effects(it));
        self.import_all(&self.constants.of(&import.source), ImportStyle::Import, import.span)
            .unwrap_or_else(|| {
                self.opaque(
                    OpaqueKind::DynamicImport,
                    import.span,
                    "the module's name is not a constant",
                );
                let exports =
                    self.computed_import(&import.source, ImportStyle::Import, import.span);
                let unread = self.builtin(self.model.unread, import.span, false);
                let exports = self.either(exports, unread);
                self.either(exports, Some(Variable::UNTRACKED))
            })
    }

    /// `require.apply(this, arguments)` makes the function around it a `require`.
    pub fn forwards_to_require(&mut self, call: CallSyntax<'a>) -> bool {
        let is_require = call
            .member()
            .is_some_and(|it| self.constants.of(it.object()).as_name() == Some("require"));
        let function = self.frame().function.filter(|_| {
            is_require && call.argument(1).is_some_and(|it| it.is_specific_id("arguments"))
        });
        function
            .inspect(|&function| {
                let require = self.global("require", call.span);
                self.copy(require, function);
            })
            .is_some()
    }

    /// `require.main === module` holds only where the file is run, and not where it is imported.
    pub fn is_main_test(&self, test: &'a Expression<'a>) -> bool {
        let Expression::BinaryExpression(it) = test else { return false };
        let is_equal = matches!(it.operator.as_str(), "==" | "===");
        let is_pair = |one: &Expression, other: &'a Expression<'a>| {
            one.is_specific_id("module")
                && self.constants.symbol_of(one).is_none()
                && self.constants.of(other).as_name() == Some("require.main")
        };
        is_equal && (is_pair(&it.left, &it.right) || is_pair(&it.right, &it.left))
    }

    pub fn module_declaration(&mut self, declaration: &'a ModuleDeclaration<'a>) {
        let (namespace, span) = (Some(self.wrapper.namespace), declaration.span());
        match declaration {
            ModuleDeclaration::ImportDeclaration(it) => self.import_declaration(it),
            ModuleDeclaration::ExportAllDeclaration(it) => {
                let exports = self.import_marked(&it.source, span, it.export_kind, None);
                match &it.exported {
                    Some(name) => self.export(&name.name(), exports, span),
                    None => self.merge(namespace, exports, span),
                }
            }
            ModuleDeclaration::ExportDeclaration(it) => {
                self.declaration(&it.declaration);
                for name in declared_names(&it.declaration) {
                    let value = self.variable_of(name.symbol_id());
                    self.export(&name.name, value, name.span);
                }
            }
            ModuleDeclaration::ExportNamedDeclaration(it) => {
                for specifier in &it.specifiers {
                    let ModuleExportName::IdentifierReference(local) = &specifier.local else {
                        continue;
                    };
                    let value = self.identifier(local);
                    self.export(&specifier.exported.name(), value, specifier.span);
                }
            }
            ModuleDeclaration::ExportFromDeclaration(it) => {
                let are_types = !it.specifiers.is_empty()
                    && it.specifiers.iter().all(|it| it.export_kind.is_type());
                let fate = are_types.then(|| match self.surroundings.type_imports() {
                    TypeImports::KeptForDecorators => TypeImports::Dropped,
                    other => other,
                });
                let exports = self.import_marked(&it.source, span, it.export_kind, fate);
                for specifier in &it.specifiers {
                    let key = self.key(&specifier.local.name());
                    let value = self.load(exports, key, specifier.span);
                    self.export(&specifier.exported.name(), value, specifier.span);
                }
            }
            ModuleDeclaration::ExportDefaultDeclaration(it) => {
                let value = match &it.declaration {
                    ExportDefaultDeclarationKind::FunctionDeclaration(it) => {
                        self.function(it, FunctionHints::default())
                    }
                    ExportDefaultDeclarationKind::ClassDeclaration(it) => self.class(it, None),
                    other => other.as_expression().and_then(|it| self.value(it)),
                };
                self.export("default", value, span);
            }
            ModuleDeclaration::TSExportAssignment(it) => {
                let value = self.value(&it.expression);
                self.export("module.exports", value, span);
            }
            ModuleDeclaration::TSNamespaceExportDeclaration(_) => {}
        }
    }

    fn export(&mut self, name: &str, value: Lowered, span: Span) {
        let (owner, key) = match name {
            "module.exports" => (self.wrapper.module, Key::EXPORTS),
            _ => (self.wrapper.namespace, self.key(name)),
        };
        if value.is_some() {
            self.store(Some(owner), key, value, span);
        }
    }

    /// `fate` is for an import of types alone, which need not lead to a file.
    fn import_from(
        &mut self,
        source: &StringLiteral,
        style: ImportStyle,
        span: Span,
        fate: Option<TypeImports>,
    ) -> Lowered {
        let first = self.facts.imports.len();
        let exports = self.import(&source.value, style, span, fate.is_some());
        for import in &mut self.facts.imports[first..] {
            import.is_erased = fate == Some(TypeImports::Dropped);
            import.guess = (fate == Some(TypeImports::Unknown)).then_some(Guess::MayLoad);
        }
        exports
    }

    /// The same for a declaration that can be marked with `type`.
    fn import_marked(
        &mut self,
        source: &StringLiteral,
        span: Span,
        kind: ImportOrExportKind,
        fate: Option<TypeImports>,
    ) -> Lowered {
        if kind.is_type() && self.model.is_builtin(&source.value) {
            return None;
        }
        let fate = if kind.is_type() { Some(TypeImports::Dropped) } else { fate };
        self.import_from(source, ImportStyle::Import, span, fate)
    }

    fn import_declaration(&mut self, import: &'a ImportDeclaration<'a>) {
        let specifiers = import.specifiers.as_deref().map_or(&[][..], |it| it);
        let fate = self.fate_of(&Vec::from_iter(specifiers.iter().map(|it| it.local())));
        let first = self.facts.imports.len();
        let exports = self.import_marked(&import.source, import.span, import.import_kind, fate);
        self.note_source(import.node_id.get(), first);
        for specifier in specifiers {
            let key = match specifier {
                ImportDeclarationSpecifier::ImportSpecifier(it) => {
                    Some(self.key(&it.imported.name()))
                }
                ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => Some(Key::DEFAULT),
                ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => None,
            };
            let value = key.map_or(exports, |key| self.load(exports, key, specifier.span()));
            self.bind(specifier.local().symbol_id(), value);
        }
    }

    pub fn import_equals(&mut self, import: &'a TSImportEqualsDeclaration<'a>) {
        let value = match &import.module_reference {
            _ if import.import_kind.is_type() => None,
            TSModuleReference::ExternalModuleReference(it) => {
                let is_exported =
                    self.constants.parent(import.node_id.get()).is_module_declaration();
                let fate = self.fate_of(&[&import.id]).filter(|_| !is_exported);
                self.import_from(&it.expression, ImportStyle::Require, import.span, fate)
            }
            TSModuleReference::IdentifierReference(it) => self.identifier(it),
            TSModuleReference::QualifiedName(it) => {
                self.qualified(&it.left, &it.right.name, it.span)
            }
        };
        self.bind(import.id.symbol_id(), value);
    }

    fn qualified(&mut self, owner: &'a TSTypeName<'a>, name: &str, span: Span) -> Lowered {
        let owner = match owner {
            TSTypeName::IdentifierReference(it) => self.identifier(it),
            TSTypeName::QualifiedName(it) => self.qualified(&it.left, &it.right.name, it.span),
            TSTypeName::ThisExpression(it) => self.this(it.span),
        };
        let key = self.key(name);
        self.load(owner, key, span)
    }
}
