//! The names that a file imports and exports, by which a type is followed from file to file.

use oxc_ast::AstKind;
use oxc_ast::ast::{
    Declaration, ExportDefaultDeclarationKind, ImportDeclarationSpecifier, TSModuleReference,
};
use rustc_hash::FxHashMap;

const DEFAULT: &str = "default";

#[derive(Default)]
pub struct Links {
    pub locals: FxHashMap<String, Link>,
    pub exports: FxHashMap<String, Link>,
    /// The specifiers of `export * from`.
    pub stars: Vec<String>,
}

/// What a name stands for.
pub enum Link {
    /// What the file declares or imports under this name.
    Local(String),
    Import {
        specifier: String,
        name: String,
    },
    /// All the exports of the file with this specifier.
    Module(String),
    /// A namespace of the file. Its members are taken to be the file's own names.
    Namespace,
}

impl Links {
    pub(super) fn add(&mut self, node: AstKind) {
        let import = |specifier: &str, name: &str| Link::Import {
            specifier: specifier.to_owned(),
            name: name.to_owned(),
        };
        match node {
            AstKind::ImportDeclaration(it) => {
                let from = it.source.value.as_str();
                for specifier in it.specifiers.iter().flatten() {
                    let link = match specifier {
                        ImportDeclarationSpecifier::ImportSpecifier(it) => {
                            import(from, &it.imported.name())
                        }
                        ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => {
                            import(from, DEFAULT)
                        }
                        ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => {
                            Link::Module(from.to_owned())
                        }
                    };
                    self.locals.insert(specifier.local().name.to_string(), link);
                }
            }
            AstKind::TSImportEqualsDeclaration(it) => {
                if let TSModuleReference::ExternalModuleReference(from) = &it.module_reference {
                    let link = Link::Module(from.expression.value.to_string());
                    self.locals.insert(it.id.name.to_string(), link);
                }
            }
            AstKind::TSNamespaceDeclaration(it) => {
                self.locals.insert(it.id.name.to_string(), Link::Namespace);
            }
            AstKind::ExportDeclaration(it) => match &it.declaration {
                Declaration::VariableDeclaration(all) => {
                    let names =
                        all.declarations.iter().filter_map(|it| it.id.get_identifier_name());
                    names.for_each(|name| self.export(&name, &name));
                }
                other => other.id().into_iter().for_each(|id| self.export(&id.name, &id.name)),
            },
            AstKind::ExportNamedDeclaration(all) => {
                all.specifiers
                    .iter()
                    .for_each(|it| self.export(&it.exported.name(), &it.local.name()));
            }
            AstKind::ExportDefaultDeclaration(it) => {
                let name = match &it.declaration {
                    ExportDefaultDeclarationKind::FunctionDeclaration(it) => it.name(),
                    ExportDefaultDeclarationKind::ClassDeclaration(it) => it.name(),
                    ExportDefaultDeclarationKind::TSInterfaceDeclaration(it) => Some(it.id.name),
                    ExportDefaultDeclarationKind::Identifier(it) => Some(it.name),
                    _ => None,
                };
                self.export(DEFAULT, name.as_deref().unwrap_or(DEFAULT));
            }
            AstKind::ExportFromDeclaration(all) => {
                let links = all.specifiers.iter().map(|it| {
                    (it.exported.name().to_string(), import(&all.source.value, &it.local.name()))
                });
                self.exports.extend(links);
            }
            AstKind::ExportAllDeclaration(it) => {
                match (&it.exported, it.source.value.to_string()) {
                    (Some(name), from) => {
                        self.exports.insert(name.name().to_string(), Link::Module(from));
                    }
                    (None, from) => self.stars.push(from),
                }
            }
            _ => {}
        }
    }

    fn export(&mut self, name: &str, local: &str) {
        self.exports.insert(name.to_owned(), Link::Local(local.to_owned()));
    }
}
