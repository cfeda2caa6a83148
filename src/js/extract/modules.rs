//! `require`, `import` and `export`.

use super::{Extractor, Held, TOP, Variable};
use crate::analysis::OpaqueKind;
use crate::js::old::facts::{FieldId, SlotId};
use crate::js::program::{Import, ImportStyle, StepKind};
use crate::js::syntax::{BindingId, Dialect, Given, Kind, Mark, Node, PROGRAM};
use crate::source::Span;

/// The slots that a file has once.
#[derive(Debug, Default)]
pub struct FileSlots {
    module: Held,
    /// The object that `exports` starts as.
    pub first_exports: Held,
    /// The TypeScript namespace that is being read, which takes the exports.
    pub namespace: Held,
    global: Held,
    /// For each module that is bundled into the file.
    pub bundled: Vec<super::bundles::Packed>,
}

impl Extractor<'_> {
    /// Returns the slots that `require` and `import` of this file read.
    pub fn begin_file(&mut self) -> (SlotId, SlotId) {
        let (tree, bindings) = (self.tree, self.bindings);
        let (module, first, field) =
            (self.new_object(), self.new_object(), self.out.fields.id("exports"));
        (self.file.module, self.file.first_exports) = (Some(module), Some(first));
        self.link(module, field, Some(first));
        let exports = self.lookup(module, field);

        let is_plain = |&read: &Node| {
            let user = tree.parent(read);
            tree.member(user).is_some_and(|(_, name)| name == "exports")
                || matches!(tree.kind(user), Kind::Unary)
        };
        if let Some(&read) = bindings
            .given(Given::Module)
            .reads
            .iter()
            .find(|read| !is_plain(read))
            .filter(|_| bindings.given(Given::Module).writes.is_empty())
        {
            let system = self.ambient(self.model.common_js, self.span(read), StepKind::Names);
            self.link(module, FieldId::PARENT, system);
        }
        let reads = &bindings.given(Given::Require).reads;
        let escaping = reads
            .iter()
            .find(|&&read| tree.as_callee(read).is_none() || !self.is_only_require(read));
        let require = escaping
            .and_then(|&read| self.ambient(self.model.require, self.span(read), StepKind::Names));
        for (given, value) in [
            (Given::Require, require),
            (Given::Module, Some(module)),
            (Given::Exports, Some(first)),
        ] {
            let id = BindingId(given as u32);
            if bindings.all[id].writes.is_empty() {
                self.variables[id] = value.map_or(Variable::Empty, Variable::In);
            } else {
                let variable = self.slot();
                self.copy(value, variable);
                self.variables[id] = Variable::In(variable);
            }
        }
        if bindings.is_module && tree.dialect == Dialect::JavaScript {
            return (exports, exports);
        }
        // An ES module sees all of CommonJS's exports as its default.
        let namespace = self.new_object();
        let is_whole = !bindings.is_module
            || tree
                .children(PROGRAM)
                .any(|it| tree.is(it, Kind::Export) && tree.has(it, Mark::Equals));
        let default = self.out.fields.id("default");
        self.link(namespace, default, Some(exports).filter(|_| is_whole));
        (exports, self.either(Some(exports), Some(namespace)).unwrap_or(exports))
    }

    /// Whether a callee is Node's `require` and can be nothing else.
    pub fn is_only_require(&self, callee: Node) -> bool {
        self.tree.is(callee, Kind::Identifier)
            && self.bindings.of(callee) == Some(BindingId(Given::Require as u32))
            && self.bindings.given(Given::Require).writes.is_empty()
    }

    /// Whether a node is in the stand-in for `require` that a bundler wrote. Its calls are followed.
    pub fn is_in_require_shim(&self, node: Node) -> bool {
        let tree = self.tree;
        let around = std::iter::successors(Some(node), |&node| Some(tree.parent(node))).take(12);
        let mut names =
            around.filter(|&it| tree.is(it, Kind::Declarator)).filter_map(|it| tree.first(it));
        names.any(|name| {
            tree.text(name) == "__require" && self.constants.of(name).as_name() == Some("require")
        })
    }

    pub fn global_object(&mut self) -> SlotId {
        let global = self.file.global.unwrap_or_else(|| {
            let slot = self.slot_in(TOP);
            self.out.facts.creates.push((slot, self.model.global));
            *self.file.global.insert(slot)
        });
        self.local(global)
    }

    /// The `arguments` of the function that Node wraps around a file.
    pub fn wrapper_arguments(&mut self) -> Held {
        let (module, require, system) =
            (self.file.module.map(|it| self.local(it)), self.slot(), self.slot());
        self.out
            .facts
            .creates
            .extend([(require, self.model.require), (system, self.model.common_js)]);
        let items = self.either(module, Some(require));
        let items = self.either(items, Some(system));
        Some(self.array_of(items))
    }

    pub fn dynamic_import(&mut self, call: Node) -> Held {
        let operands = self.operands(call);
        self.import_call(operands.first().map(|it| it.node), ImportStyle::Import, call)
    }

    pub fn import_call(&mut self, specifier: Option<Node>, style: ImportStyle, call: Node) -> Held {
        let (known, span) = (self.constants.of(specifier?), self.span(call));
        let Some(specifiers) = known.as_texts() else {
            // Curly quotes around the name are a syntax error, and are reported as one.
            if !self.is_in_require_shim(call) && self.tree.stray_character(specifier?).is_none() {
                self.opaque(OpaqueKind::DynamicImport, span, "the module's name is not a constant");
            }
            return None;
        };
        specifiers.iter().fold(None, |all, specifier| {
            let module = self.import(specifier, style, span, false);
            self.either(all, module)
        })
    }

    fn import(
        &mut self,
        specifier: &str,
        style: ImportStyle,
        span: Span,
        is_optional: bool,
    ) -> Held {
        let described = self.model.module(specifier);
        let ambient =
            described.and_then(|(module, _)| self.ambient(module, span, StepKind::Imports));
        if described.is_some_and(|(_, is_builtin)| is_builtin) {
            return ambient;
        }
        let (slot, scope) = (self.slot_in(TOP), self.scope());
        let (specifier, is_optional) = (specifier.to_owned(), is_optional || described.is_some());
        self.out.imports.push(Import { specifier, style, span, scope, slot, is_optional });
        self.step(slot, None, StepKind::Imports, span);
        let file = self.local(slot);
        self.either(Some(file), ambient)
    }

    pub fn import_statement(&mut self, node: Node) -> Option<()> {
        let tree = self.tree;
        if tree.has(node, Mark::Type) {
            return None;
        }
        let required = tree.find(node, Kind::ImportRequire);
        let source = tree.find(required.unwrap_or(node), Kind::String)?;
        let names: Vec<Node> =
            tree.within(node).filter(|&name| self.bindings.is_written(name)).collect();
        let is_read = |&name: &Node| {
            self.bindings.of(name).is_some_and(|id| !self.bindings.all[id].reads.is_empty())
        };
        let may_be_types = tree.dialect != Dialect::JavaScript
            && tree.first(node) != Some(source)
            && !names.iter().any(is_read);
        let style = if required.is_some() { ImportStyle::Require } else { ImportStyle::Import };
        let module = self.import(&tree.name(source), style, self.span(node), may_be_types);
        for name in names {
            let owner = tree.parent(name);
            let value = match tree.kind(owner) {
                Kind::ImportClause => self.named(module, "default"),
                Kind::Specifier => {
                    let field = self.out.fields.id(&tree.name(tree.first(owner)?));
                    self.read(module, &[field], self.span(owner), true)
                }
                _ => module,
            };
            self.bind(name, value);
        }
        Some(())
    }

    pub fn export_statement(&mut self, node: Node) -> Option<()> {
        let (tree, span) = (self.tree, self.span(node));
        if tree.has(node, Mark::Type) {
            return None;
        }
        let exports = self.file.namespace.or(self.file.first_exports).map(|slot| self.local(slot));
        let from = tree.find(node, Kind::String).filter(|_| tree.has(node, Mark::From));
        let may_be_types = tree.dialect != Dialect::JavaScript;
        let module = from.and_then(|from| {
            self.import(
                &tree.name(from),
                ImportStyle::Import,
                span,
                may_be_types && !tree.name(from).starts_with('.'),
            )
        });
        tree.children(node).filter(|&it| tree.is(it, Kind::Decorator)).for_each(|it| self.run(it));
        let Some(part) = tree.parts(node).next().filter(|&part| Some(part) != from) else {
            self.store(exports, FieldId::PARENT, module, span);
            return None;
        };
        match tree.kind(part) {
            Kind::NamespaceExport => self.export(exports, tree.first(part)?, module),
            Kind::ExportClause => {
                for specifier in tree.children(part).filter(|&it| !tree.has(it, Mark::Type)) {
                    let (local, public) = (tree.first(specifier)?, tree.last(specifier)?);
                    let value = if from.is_some() {
                        self.named(module, &tree.name(local))
                    } else {
                        self.value(local)
                    };
                    self.export(exports, public, value);
                }
            }
            _ if tree.has(node, Mark::Default) || tree.has(node, Mark::Equals) => {
                let is_declaration =
                    matches!(tree.kind(part), Kind::FunctionDeclaration | Kind::ClassDeclaration);
                let value = if is_declaration { self.declaration(part) } else { self.value(part) };
                let (owner, name) = match tree.has(node, Mark::Default) {
                    true => (exports, "default"),
                    false => (self.file.module.map(|module| self.local(module)), "exports"),
                };
                let field = self.out.fields.id(name);
                self.store(owner, field, value, span);
            }
            _ => {
                self.run(part);
                let patterns: Vec<Node> = match tree.kind(part) {
                    Kind::Declaration => {
                        tree.children(part).filter_map(|it| tree.first(it)).collect()
                    }
                    _ => tree.parts(part).take(1).collect(),
                };
                let is_name =
                    |&name: &Node| matches!(tree.kind(name), Kind::Identifier | Kind::Shorthand);
                for pattern in patterns {
                    for name in tree.within(pattern).filter(is_name) {
                        if name == pattern || self.bindings.is_written(name) {
                            let value = self.value(name);
                            self.export(exports, name, value);
                        }
                    }
                }
            }
        }
        Some(())
    }

    fn export(&mut self, exports: Held, name: Node, value: Held) {
        let (span, name) = (self.span(name), self.tree.name(name));
        // That name says what `require` of an ES module gives.
        let (owner, name) = match &*name {
            "module.exports" => (self.file.module.map(|module| self.local(module)), "exports"),
            name => (exports, name),
        };
        let field = self.out.fields.id(name);
        self.store(owner, field, value, span);
    }
}
