//! Lowers TypeScript's declared types. A container hides the calls of constructors, and then only the
//! annotations tell what is passed.
//!
//! A type is lowered to the classes and interfaces that it names. No type is checked or inferred.

use super::{Lowered, Lowerer};
use crate::js::facts::{Declaration, Declared, ObjectId, ObjectKind, Variable};
use oxc_ast::ast::{
    BindingIdentifier, TSInterfaceDeclaration, TSType, TSTypeAliasDeclaration, TSTypeAnnotation,
    TSTypeName, TSTypeReference,
};

/// What a value is declared to be, and what its items are.
#[derive(Clone, Copy, Default)]
struct Types {
    itself: Lowered,
    items: Lowered,
}

impl<'a> Lowerer<'a> {
    /// The instances that an annotation adds to a parameter or a field.
    pub fn declared(
        &mut self,
        annotation: Option<&'a TSTypeAnnotation<'a>>,
        declared: Declared,
    ) -> Lowered {
        let Types { itself, items } = self.types(&annotation?.type_annotation);
        let mut instances_of = |types: Lowered, is_items: bool| {
            let (types, instances) =
                (types.filter(|&it| it != Variable::UNTRACKED)?, self.facts.variable());
            self.facts.declarations.push(Declaration { types, instances, declared, is_items });
            Some(instances)
        };
        let (itself, items) = (instances_of(itself, false), instances_of(items, true));
        let list = items.map(|it| self.collection([Some(it)]));
        self.either(itself, list)
    }

    fn types(&mut self, written: &'a TSType<'a>) -> Types {
        match written {
            TSType::TSTypeReference(it) => self.type_reference(it),
            TSType::TSUnionType(it) => self.all_types(&it.types),
            TSType::TSIntersectionType(it) => self.all_types(&it.types),
            TSType::TSParenthesizedType(it) => self.types(&it.type_annotation),
            TSType::TSTypeOperatorType(it) if it.operator.to_str() == "readonly" => {
                self.types(&it.type_annotation)
            }
            TSType::TSArrayType(it) => {
                Types { itself: None, items: self.types(&it.element_type).itself }
            }
            _ => Types::default(),
        }
    }

    fn all_types(&mut self, written: &'a [TSType<'a>]) -> Types {
        written.iter().fold(Types::default(), |all, one| {
            let one = self.types(one);
            Types {
                itself: self.either(all.itself, one.itself),
                items: self.either(all.items, one.items),
            }
        })
    }

    fn type_reference(&mut self, reference: &'a TSTypeReference<'a>) -> Types {
        let standard = match &reference.type_name {
            TSTypeName::IdentifierReference(it) if self.constants.symbol(it).is_none() => {
                it.name.as_str()
            }
            name => return Types { itself: self.type_name(name), items: None },
        };
        let arguments = reference.type_arguments.as_ref().map_or(&[][..], |it| &it.params);
        match (standard, arguments) {
            (
                "Promise" | "Readonly" | "Partial" | "Required" | "NonNullable" | "Pick" | "Omit",
                [first, ..],
            ) => self.types(first),
            (
                "Array" | "ReadonlyArray" | "Set" | "ReadonlySet" | "Iterable" | "Map"
                | "ReadonlyMap" | "Record",
                [.., last],
            ) => Types { itself: None, items: self.types(last).itself },
            _ => Types::default(),
        }
    }

    pub fn type_name(&mut self, name: &'a TSTypeName<'a>) -> Lowered {
        match name {
            TSTypeName::IdentifierReference(it) => self.variable_of(self.constants.symbol(it)?),
            TSTypeName::QualifiedName(it) => {
                let (owner, key) = (self.type_name(&it.left)?, self.key(&it.right.name));
                self.load(Some(owner), key, it.span)
            }
            TSTypeName::ThisExpression(_) => None,
        }
    }

    /// A type may share its name with a value, which then is all that the name stands for.
    fn bind_type(&mut self, name: &BindingIdentifier, types: Lowered) {
        if !self.constants.semantic.scoping().symbol_flags(name.symbol_id()).is_value() {
            self.variable_of(name.symbol_id()).into_iter().for_each(|it| self.copy(types, it));
        }
    }

    pub fn interface(&mut self, interface: &'a TSInterfaceDeclaration<'a>) {
        let (object, home) = self.allocate(ObjectKind::Interface);
        self.bind_type(&interface.id, Some(home));
        for parent in &interface.extends {
            let parent = self.type_name(&parent.type_name);
            self.implements(object, parent);
        }
    }

    pub fn type_alias(&mut self, alias: &'a TSTypeAliasDeclaration<'a>) {
        // A class can implement `type Store = { put(): void }` as it does an interface.
        let types = match &alias.type_annotation {
            TSType::TSTypeLiteral(_) => Some(self.allocate(ObjectKind::Interface).1),
            written => self.types(written).itself,
        };
        self.bind_type(&alias.id, types);
    }

    pub fn implements(&mut self, implementer: ObjectId, types: Lowered) {
        self.facts.implementations.extend(types.map(|it| (it, implementer)));
    }
}

/// Whether it is declared to be a string, a number or the like, whose methods touch nothing.
pub fn is_primitive(written: &TSType) -> bool {
    match written {
        TSType::TSUnionType(it) => it.types.iter().all(is_primitive),
        TSType::TSArrayType(it) => is_primitive(&it.element_type),
        _ => matches!(
            written,
            TSType::TSStringKeyword(_)
                | TSType::TSNumberKeyword(_)
                | TSType::TSBooleanKeyword(_)
                | TSType::TSBigIntKeyword(_)
                | TSType::TSNullKeyword(_)
                | TSType::TSUndefinedKeyword(_)
                | TSType::TSLiteralType(_)
        ),
    }
}
