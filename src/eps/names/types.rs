//! Resolves the names in written types.

use super::{Resolver, TypeName, unknown};
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::ResourceId;
use crate::eps::deep;
use crate::eps::facts::EffectVariableId;
use crate::eps::program::{AliasId, Import, Name, Signature, Written, WrittenId, WrittenKind};
use crate::eps::syntax::ast::{self, TypeKind};
use crate::source::Span;
use crate::text::words;

impl Resolver {
    pub(super) fn write(&mut self, kind: WrittenKind, span: Span) -> WrittenId {
        self.program.written.push(Written { kind, span })
    }

    pub(super) fn type_name(&self, name: &str) -> Option<TypeName> {
        self.own_types
            .get(name)
            .or_else(|| self.global_types.get(name))
            .map(|&(meaning, _)| meaning)
    }

    /// Reports a name that is not a `what`. `is_wanted` picks the names that are, for a suggestion.
    pub(super) fn unknown_type(
        &mut self,
        name: &Name,
        what: &str,
        is_wanted: fn(TypeName) -> bool,
    ) {
        let limit = if self.may_suggest() { usize::MAX } else { 0 };
        let known = self.own_types.iter().chain(&self.global_types).take(limit);
        let candidates =
            known.filter(|(_, (meaning, _))| is_wanted(*meaning)).map(|(name, _)| name.as_str());
        let error = unknown(name, format!("there is no {what} `{}`", name.text), candidates);
        let other = self.type_name(&name.text).map(|meaning| match meaning {
            TypeName::Resource(_) => "a resource",
            TypeName::Module(_) => "a module",
            TypeName::Base(_) | TypeName::Alias(_) => "a type",
            TypeName::Set(_) => "a set of effects",
        });
        self.errors.push(match other {
            Some(other) => error.here(format!("this is {other}")),
            None => error,
        });
    }

    pub(super) fn resource(&mut self, name: &Name) -> Option<ResourceId> {
        if let Some((TypeName::Resource(id), _)) = self.global_types.get(&name.text) {
            return Some(*id);
        }
        self.unknown_type(name, "resource", |meaning| matches!(meaning, TypeName::Resource(_)));
        None
    }

    pub(super) fn ty(&mut self, ty: &ast::Type) -> WrittenId {
        let kind = deep(|| match &ty.kind {
            TypeKind::Named(name) => self.named_type(name, &[]),
            TypeKind::Applied(parts) => self.named_type(&parts.0, &parts.1),
            TypeKind::Resources(names) => {
                self.resources(names).map_or(WrittenKind::Error, WrittenKind::Resources)
            }
            TypeKind::Narrowed(parts) => {
                self.narrowed(&parts[0], &parts[1]).unwrap_or(WrittenKind::Error)
            }
            TypeKind::Object(defs) => {
                self.refuse_repeats(defs.iter().map(|def| &def.name), "method");
                WrittenKind::Object(
                    defs.iter().map(|def| (def.name.clone(), self.method_type(def))).collect(),
                )
            }
            TypeKind::Pair(parts) => WrittenKind::Pair([self.ty(&parts[0]), self.ty(&parts[1])]),
            TypeKind::Arrow(arrow) => {
                let ast::Arrow { variables, parameters, label, result } = &**arrow;
                let signature =
                    self.signature(variables, parameters.iter(), label.as_ref(), Some(result));
                self.unbind_effect_variables(&signature);
                WrittenKind::Arrow(Box::new(signature))
            }
        });
        self.write(kind, ty.span)
    }

    pub(super) fn named_type(&mut self, name: &Name, arguments: &[ast::Set]) -> WrittenKind {
        let kind = match self.type_name(&name.text) {
            Some(TypeName::Base(base)) => WrittenKind::Base(base),
            Some(TypeName::Resource(id)) => WrittenKind::Resources(vec![id]),
            Some(TypeName::Module(id)) => WrittenKind::Module(id),
            Some(TypeName::Alias(id)) => return self.alias(id, name, arguments),
            Some(TypeName::Set(_)) | None => {
                self.unknown_type(name, "type", |meaning| !matches!(meaning, TypeName::Set(_)));
                return WrittenKind::Error;
            }
        };
        self.errors.extend((!arguments.is_empty()).then(|| wrong_arity(name, 0, arguments.len())));
        kind
    }

    fn alias(&mut self, id: AliasId, name: &Name, arguments: &[ast::Set]) -> WrittenKind {
        let alias = &self.program.aliases[id];
        if alias.variables.len() != arguments.len() {
            let error = wrong_arity(name, alias.variables.len(), arguments.len());
            self.errors.push(error.related(alias.name.span, "declared here"));
            WrittenKind::Error
        } else if arguments.is_empty() {
            WrittenKind::Alias(id)
        } else {
            WrittenKind::Applied(
                id,
                arguments.iter().map(|set| self.effect_argument(set)).collect(),
            )
        }
    }

    fn resources(&mut self, names: &[Name]) -> Option<Vec<ResourceId>> {
        let members: Vec<_> = names.iter().map(|name| self.resource(name)).collect();
        let mut members: Vec<_> = members.into_iter().collect::<Option<_>>()?;
        members.sort_unstable();
        members.dedup();
        Some(members)
    }

    /// Each of the resources must have each of the operations.
    fn narrowed(&mut self, resources: &[Name], operations: &[Name]) -> Option<WrittenKind> {
        let members = self.resources(resources)?;
        let pairs =
            members.iter().flat_map(|&member| operations.iter().map(move |name| (member, name)));
        let kept: Vec<_> = pairs.map(|(member, name)| self.operation(member, name)).collect();
        Some(WrittenKind::Narrowed(Box::new((members, kept.into_iter().collect::<Option<_>>()?))))
    }

    fn method_type(&mut self, def: &ast::Def) -> Signature {
        self.refuse_private(def);
        if let Some(body) = &def.body {
            let error =
                Diagnostic::error(Code::Syntax, body.span, "a def in an object type has no body");
            self.errors.push(
                error.here("expected only a signature").help("an object is made with `new { … }`"),
            );
        }
        let signature = self.def_signature(def);
        self.unbind_effect_variables(&signature);
        signature
    }

    pub(super) fn refuse_private(&mut self, def: &ast::Def) {
        let refuse = |word| {
            Diagnostic::error(Code::Syntax, word, "only a module's def can be `private`")
                .here("expected `def`")
        };
        self.errors.extend(def.private.map(refuse));
    }

    pub(super) fn def_signature(&mut self, def: &ast::Def) -> Signature {
        self.refuse_repeats(def.parameters.iter().map(|parameter| &parameter.name), "parameter");
        let parameters = def.parameters.iter().map(|parameter| &parameter.ty);
        self.signature(&def.variables, parameters, def.label.as_ref(), def.result.as_ref())
    }

    /// Leaves the signature's effect variables in scope, for a body.
    pub(super) fn signature<'t>(
        &mut self,
        variables: &[Name],
        parameters: impl Iterator<Item = &'t ast::Type>,
        label: Option<&ast::Label>,
        result: Option<&ast::Type>,
    ) -> Signature {
        let is_erased = variables
            .first()
            .is_some_and(|first| self.refuse_in_import(first.span, "an effect variable"));
        let variables = self.new_effect_variables(variables);
        self.effect_variables.extend(&variables);
        let parameters = parameters.map(|ty| self.ty(ty)).collect();
        let label =
            label.filter(|label| !is_erased && !self.refuse_in_import(label.span, "a label"));
        let label = label.map(|label| Box::new(self.label(label)));
        Signature { variables, parameters, label, result: result.map(|ty| self.ty(ty)) }
    }

    pub(super) fn new_effect_variables(&mut self, names: &[Name]) -> Vec<EffectVariableId> {
        self.refuse_repeats(names, "effect variable");
        names.iter().map(|name| self.program.effect_variables.push(name.clone())).collect()
    }

    pub(super) fn unbind_effect_variables(&mut self, signature: &Signature) {
        self.effect_variables.truncate(self.effect_variables.len() - signature.variables.len());
    }

    /// Inside an import's body, which may hold no labels, reports `what` as an error and returns
    /// true.
    pub(super) fn refuse_in_import(&mut self, span: Span, what: &str) -> bool {
        let Some((import, _)) = self.import else { return false };
        let keyword = Import::keyword(self.program.exprs[import].span);
        let error = Diagnostic::error(
            Code::BadLabel,
            span,
            format!("the body of an `import` cannot hold {what}"),
        )
        .related(keyword, "its body is unlabelled code")
        .help("remove it, or move this code out of the `import` and pass it in by name");
        self.label_errors.push(error);
        true
    }
}

fn wrong_arity(name: &Name, wanted: usize, given: usize) -> Diagnostic {
    let takes = words::count(wanted, "effect argument");
    let message = format!("`{}` takes {takes}, and is given {given}", name.text);
    let sets =
        if wanted == 0 { String::new() } else { format!("[{}]", vec!["{…}"; wanted].join(", ")) };
    Diagnostic::error(Code::TypeMismatch, name.span, message)
        .here(format!("expected `{}{sets}`", name.text))
}
