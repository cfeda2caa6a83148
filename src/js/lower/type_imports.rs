//! Decides whether an import loads its module. TypeScript's compilers drop one whose names are used
//! only as types, unless they are told to keep it.

use super::Lowerer;
use oxc_ast::AstKind;
use oxc_ast::ast::{BindingIdentifier, Class, ClassElement};
use oxc_semantic::NodeId;
use serde::{Deserialize, Serialize};

/// What becomes of such an import.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum TypeImports {
    Dropped,
    /// The types in a decorated class are compiled to values.
    KeptForDecorators,
    Kept,
    /// No settings say.
    Unknown,
}

impl Lowerer<'_> {
    /// What becomes of the import that binds these names; `None` if one is used as a value.
    pub fn fate_of(&self, names: &[&BindingIdentifier]) -> Option<TypeImports> {
        let semantic = self.constants.semantic;
        let uses = || names.iter().flat_map(|it| semantic.symbol_references(it.symbol_id()));
        let are_types = semantic.source_type().is_typescript()
            && !names.is_empty()
            && !uses().any(|it| it.is_value() && !it.flags().is_value_as_type());
        let is_decorated = |node: NodeId| {
            let mut around = semantic.nodes().ancestor_kinds(node);
            around.any(|it| matches!(it, AstKind::Class(it) if has_decorators(it)))
        };
        are_types.then(|| match self.surroundings.type_imports() {
            _ if semantic.source_type().is_jsx() && self.names_jsx_factory(names) => {
                TypeImports::Kept
            }
            TypeImports::KeptForDecorators if uses().any(|it| is_decorated(it.node_id())) => {
                TypeImports::Kept
            }
            TypeImports::KeptForDecorators => TypeImports::Dropped,
            other => other,
        })
    }
}

fn has_decorators(class: &Class) -> bool {
    let is_decorated = |element: &ClassElement| match element {
        ClassElement::MethodDefinition(it) => {
            !it.decorators.is_empty()
                || it.value.params.items.iter().any(|it| !it.decorators.is_empty())
        }
        _ => element.has_decorator(),
    };
    !class.decorators.is_empty() || class.body.body.iter().any(is_decorated)
}
