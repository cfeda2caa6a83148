//! Names in types and labels.

use super::{Resolver, TypeName, unknown};
use crate::diagnostic::Diagnostic;
use crate::effect::ResourceId;
use crate::eps::counts::{Count, Counts, Entry, Label, Round};
use crate::eps::deep;
use crate::eps::program::{Import, Name, Signature, Written, WrittenId, WrittenKind, WrittenLabel};
use crate::eps::syntax::ast::{self, TypeKind};
use crate::facts::{Atom, EffectVariableId};
use crate::source::Span;
use smallvec::SmallVec;
use std::sync::Arc;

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

    /// Reports a name that is not a `what`; `fits` picks those that are.
    pub(super) fn unknown_type(&mut self, name: &Name, what: &str, fits: fn(TypeName) -> bool) {
        let limit = if self.may_suggest() { usize::MAX } else { 0 };
        let known = self.own_types.iter().chain(&self.global_types).take(limit);
        let candidates =
            known.filter(|(_, (meaning, _))| fits(*meaning)).map(|(name, _)| name.as_str());
        let error = unknown(name, format!("there is no {what} `{}`", name.text), candidates);
        let other = self.type_name(&name.text).map(|meaning| match meaning {
            TypeName::Resource(_) => "a resource",
            TypeName::Module(_) => "a module",
            TypeName::Base(_) | TypeName::Alias(_) => "a type",
        });
        self.errors.push(match other {
            Some(other) => error.here(format!("this is {other}")),
            None => error,
        });
    }

    fn resource(&mut self, name: &Name) -> Option<ResourceId> {
        if let Some((TypeName::Resource(id), _)) = self.global_types.get(&name.text) {
            return Some(*id);
        }
        self.unknown_type(name, "resource", |meaning| matches!(meaning, TypeName::Resource(_)));
        None
    }

    pub(super) fn ty(&mut self, ty: &ast::Type) -> WrittenId {
        let kind = deep(|| match &ty.kind {
            TypeKind::Named(name) => self.named_type(name),
            TypeKind::Resources(names) => {
                let members: Vec<_> = names.iter().map(|name| self.resource(name)).collect();
                members.into_iter().collect::<Option<Vec<_>>>().map_or(
                    WrittenKind::Error,
                    |mut members| {
                        members.sort_unstable();
                        members.dedup();
                        WrittenKind::Resources(members)
                    },
                )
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

    pub(super) fn named_type(&mut self, name: &Name) -> WrittenKind {
        match self.type_name(&name.text) {
            Some(TypeName::Base(base)) => WrittenKind::Base(base),
            Some(TypeName::Resource(id)) => WrittenKind::Resources(vec![id]),
            Some(TypeName::Module(id)) => WrittenKind::Module(id),
            Some(TypeName::Alias(id)) => WrittenKind::Alias(id),
            None => {
                self.unknown_type(name, "type", |_| true);
                WrittenKind::Error
            }
        }
    }

    fn method_type(&mut self, def: &ast::Def) -> Signature {
        self.refuse_private(def);
        if let Some(body) = &def.body {
            let error =
                Diagnostic::error("syntax", body.span, "a def in an object type has no body");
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
            Diagnostic::error("syntax", word, "only a module's def can be `private`")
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
        self.refuse_repeats(variables, "effect variable");
        let is_erased = variables
            .first()
            .is_some_and(|first| self.refuse_in_import(first.span, "an effect variable"));
        let variables: Vec<EffectVariableId> =
            variables.iter().map(|name| self.program.effect_variables.push(name.clone())).collect();
        self.effect_variables.extend(&variables);
        let parameters = parameters.map(|ty| self.ty(ty)).collect();
        let label =
            label.filter(|label| !is_erased && !self.refuse_in_import(label.span, "a label"));
        let label = label.map(|label| Box::new(self.label(label)));
        Signature { variables, parameters, label, result: result.map(|ty| self.ty(ty)) }
    }

    pub(super) fn unbind_effect_variables(&mut self, signature: &Signature) {
        self.effect_variables.truncate(self.effect_variables.len() - signature.variables.len());
    }

    /// Whether this is an import body, which holds no labels of its own.
    pub(super) fn refuse_in_import(&mut self, span: Span, what: &str) -> bool {
        let Some((import, _)) = self.import else { return false };
        let keyword = Import::keyword(self.program.exprs[import].span);
        let error = Diagnostic::error(
            "bad-label",
            span,
            format!("the body of an `import` cannot hold {what}"),
        )
        .related(keyword, "its body is unlabelled code")
        .help("remove it, or move this code out of the `import` and pass it in by name");
        self.label_errors.push(error);
        true
    }

    fn label(&mut self, label: &ast::Label) -> WrittenLabel {
        let (with, broken_with) = self.set(&label.with, true);
        let (grants, broken_grants) =
            label.grants.as_ref().map(|set| self.set(set, false)).unwrap_or_default();
        self.written_label(Label { with, grants }, label.span, broken_with || broken_grants)
    }

    fn written_label(&mut self, label: Label, span: Span, is_broken: bool) -> WrittenLabel {
        let label = self.labels.get(&label).cloned().unwrap_or_else(|| {
            let label = Arc::new(label);
            self.labels.insert(label.clone());
            label
        });
        self.program.labels += 1;
        WrittenLabel { id: (self.program.labels - 1).into(), label, span, is_broken }
    }

    pub(super) fn effect_argument(&mut self, set: &ast::Set) -> WrittenLabel {
        let (with, is_broken) = self.set(set, true);
        self.written_label(Label::plain(with), set.span, is_broken)
    }

    /// The ε of an import.
    pub(super) fn authority(&mut self, set: &ast::Set) -> WrittenLabel {
        for entry in set.entries.iter().filter(|entry| entry.counts.is_some()) {
            let error = Diagnostic::error("bad-label", entry.span, "this set cannot hold counts")
                .here("counted here")
                .note(
                    "unlabelled code cannot count: it may perform each effect any number of times",
                )
                .help("remove the counts");
            self.label_errors.push(error);
        }
        let (with, is_broken) = self.set(set, true);
        self.written_label(Label::plain(Counts::unlimited(with.atoms())), set.span, is_broken)
    }

    /// The counts, and whether there was an error.
    pub(super) fn set(&mut self, set: &ast::Set, is_with: bool) -> (Counts, bool) {
        let errors_before = self.errors.len();
        let mut entries = SmallVec::<[_; 4]>::new();
        for entry in &set.entries {
            let counts = self.counts(entry, is_with);
            entries.extend(self.atoms(entry).into_iter().map(|atom| (atom, counts)));
        }
        let sum = Counts::sum(entries.iter().copied(), Round::Up);
        if sum.iter().count() < entries.len() && sum != Counts::sum(entries, Round::Down) {
            self.errors.push(too_large(set.span, "these counts add up to too much"));
        }
        let is_broken = self.errors.len() > errors_before;
        self.label_errors.extend(self.errors.drain(errors_before..));
        (sum, is_broken)
    }

    fn counts(&mut self, entry: &ast::Entry, is_with: bool) -> Entry {
        let Some((must, may)) = entry.counts.as_deref() else { return Entry::UNLIMITED };
        let mut number = |digits: &Name| {
            let count = digits.text.parse().ok().and_then(Count::new);
            self.errors
                .extend(count.is_none().then(|| too_large(digits.span, "this count is too large")));
            count
        };
        let (Some(must), Some(may)) = (number(must), may.as_ref().map_or(Some(Count::INF), number))
        else {
            return Entry::UNLIMITED;
        };
        if is_with && must > may {
            let error = Diagnostic::error("bad-label", entry.span, "`must` is above `may`")
                .here(format!("at least {must} and at most {may} cannot both hold"))
                .help("counts are written `(must, may)`, the smaller first");
            self.errors.push(error);
        }
        Entry { must, may }
    }

    fn atoms(&mut self, entry: &ast::Entry) -> SmallVec<[Atom; 2]> {
        let Some(operation) = &entry.operation else {
            return self.effect_variable(&entry.name).map(Atom::Variable).into_iter().collect();
        };
        let Some(resource) = self.resource(&entry.name) else { return SmallVec::new() };
        if operation.text == "*" {
            return self.program.effects.resources[resource]
                .effects
                .iter()
                .map(Atom::Effect)
                .collect();
        }
        let effect = self.program.operation(resource, &operation.text);
        self.errors.extend(
            effect.is_none().then(|| unknown_operation(&self.program, resource, operation)),
        );
        effect.map(Atom::Effect).into_iter().collect()
    }

    fn effect_variable(&mut self, name: &Name) -> Option<EffectVariableId> {
        let names = &self.program.effect_variables;
        let found =
            self.effect_variables.iter().rev().copied().find(|&id| names[id].text == name.text);
        if found.is_none() {
            let candidates = self.effect_variables.iter().map(|&id| names[id].text.as_str());
            let error =
                unknown(name, format!("there is no effect variable `{}`", name.text), candidates);
            self.errors.push(match self.type_name(&name.text) {
                Some(TypeName::Resource(_)) => error
                    .here("this is a resource")
                    .help(format!("write `{}.*` for all its operations", name.text)),
                _ if error.help.is_empty() => {
                    error.help(format!("declare it before the parameters: `[{}]`", name.text))
                }
                _ => error,
            });
        }
        found
    }
}

fn too_large(span: Span, message: &str) -> Diagnostic {
    Diagnostic::error("bad-label", span, message)
        .help(format!("the largest count is {}; `inf` is no limit", Count::LARGEST))
}

pub fn unknown_operation(
    program: &crate::eps::program::Program,
    resource: ResourceId,
    name: &Name,
) -> Diagnostic {
    let resource = &program.effects.resources[resource];
    let operations =
        || resource.effects.iter().map(|effect| program.effects.effects[effect].operation.as_str());
    let error = unknown(
        name,
        format!("`{}` has no operation `{}`", resource.name, name.text),
        operations(),
    );
    if error.help.is_empty() && (1..=12).contains(&resource.effects.len()) {
        return error.note(format!("it has {}", operations().collect::<Vec<_>>().join(", ")));
    }
    error
}
