//! Finds the call, the member or the import whose name is at an offset, for an editor's hover.

use super::{bytes, parsed};
use oxc_allocator::Allocator;
use oxc_ast::AstKind;
use oxc_ast::ast::{Expression, ImportDeclarationSpecifier, StringLiteral, TSModuleReference};
use oxc_ast_visit::Visit;
use oxc_span::{GetSpan, Span};
use std::ops::Range;
use std::path::Path;

pub struct Use {
    /// The `save` of `store.save(row)`.
    pub name: Range<usize>,
    pub whole: Range<usize>,
    pub kind: UseKind,
}

pub enum UseKind {
    /// With the text of its callee.
    Call(Range<usize>),
    /// A member that is read, a tagged template or a JSX element.
    Other,
    /// With the export that the name stands for, if it is one.
    Import { specifier: String, export: Option<String> },
}

pub fn use_at(text: &str, path: &Path, at: usize) -> Option<Use> {
    let (allocator, mut finder) = (Allocator::default(), Finder { at, found: None });
    finder.visit_program(&parsed(&allocator, text, path).program);
    finder.found
}

struct Finder {
    at: usize,
    found: Option<Use>,
}

impl Finder {
    /// The innermost use wins, except that a call keeps the name of the member that it calls.
    fn offer(&mut self, name: Span, whole: Span, kind: impl FnOnce() -> UseKind) {
        let name = bytes(name);
        if name.contains(&self.at) && self.found.as_ref().is_none_or(|it| it.name != name) {
            self.found = Some(Use { name, whole: bytes(whole), kind: kind() });
        }
    }

    fn call(&mut self, callee: &Expression, whole: Span) {
        if let Some(name) = name_of(callee) {
            self.offer(name, whole, || UseKind::Call(bytes(callee.span())));
        }
    }

    fn import(&mut self, name: Span, whole: Span, source: &StringLiteral, export: Option<&str>) {
        self.offer(name, whole, || UseKind::Import {
            specifier: source.value.to_string(),
            export: export.map(str::to_owned),
        });
    }
}

impl<'a> Visit<'a> for Finder {
    fn enter_node(&mut self, node: AstKind<'a>) {
        let whole = node.span();
        match node {
            AstKind::CallExpression(it) => match it.common_js_require() {
                Some(source) => self.import(whole, whole, source, None),
                None => self.call(&it.callee, whole),
            },
            AstKind::NewExpression(it) => self.call(&it.callee, whole),
            AstKind::ImportExpression(it) => match &it.source {
                Expression::StringLiteral(source) => self.import(whole, whole, source, None),
                _ => {
                    let keyword = Span::sized(whole.start, "import".len() as u32);
                    self.offer(keyword, whole, || UseKind::Call(bytes(keyword)));
                }
            },
            AstKind::TaggedTemplateExpression(it) => {
                self.offer(name_of(&it.tag).unwrap_or_default(), whole, || UseKind::Other);
            }
            AstKind::JSXElement(it) => {
                self.offer(it.opening_element.name.span(), whole, || UseKind::Other);
            }
            AstKind::StaticMemberExpression(it) => {
                self.offer(it.property.span, whole, || UseKind::Other);
            }
            AstKind::ImportDeclaration(it) => {
                self.import(it.source.span, whole, &it.source, None);
                for specifier in it.specifiers.iter().flatten() {
                    let export = match specifier {
                        ImportDeclarationSpecifier::ImportSpecifier(it) => {
                            Some(it.imported.name().as_str())
                        }
                        ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => Some("default"),
                        ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => None,
                    };
                    self.import(specifier.span(), whole, &it.source, export);
                }
            }
            AstKind::ExportFromDeclaration(it) => {
                self.import(it.source.span, whole, &it.source, None);
                for export in &it.specifiers {
                    self.import(export.span, whole, &it.source, Some(&export.local.name()));
                }
            }
            AstKind::ExportAllDeclaration(it) => {
                self.import(it.source.span, whole, &it.source, None);
            }
            AstKind::TSImportEqualsDeclaration(it) => {
                if let TSModuleReference::ExternalModuleReference(from) = &it.module_reference {
                    self.import(from.span, whole, &from.expression, None);
                }
            }
            _ => {}
        }
    }
}

fn name_of(callee: &Expression) -> Option<Span> {
    match callee.get_inner_expression() {
        Expression::Identifier(it) => Some(it.span),
        Expression::Super(it) => Some(it.span),
        Expression::StaticMemberExpression(it) => Some(it.property.span),
        Expression::PrivateFieldExpression(it) => Some(it.field.span),
        Expression::ComputedMemberExpression(it) => Some(it.expression.span()),
        _ => None,
    }
}
