//! Resolves the names in labels, and validates their counts.

use super::{Resolver, TypeName, unknown};
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::{EffectId, ResourceId};
use crate::eps::counts::{Count, Counts, Entry, Label, Round};
use crate::eps::facts::{Atom, EffectVariableId};
use crate::eps::program::{Name, WrittenLabel};
use crate::eps::syntax::ast;
use crate::source::Span;
use smallvec::SmallVec;
use std::sync::Arc;

impl Resolver {
    pub(super) fn label(&mut self, label: &ast::Label) -> WrittenLabel {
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
        for entry in &set.entries {
            let is_counted = |set: &Counts| set.iter().any(|(_, own)| own != Entry::UNLIMITED);
            if entry.counts.is_none()
                && !self.named_set(entry).into_iter().flatten().any(is_counted)
            {
                continue;
            }
            let error = Diagnostic::error(
                Code::BadLabel,
                entry.span,
                "this set cannot hold counts",
            )
            .here("counted here")
            .note("unlabelled code cannot count: it may perform each effect any number of times")
            .help("remove the counts");
            self.label_errors.push(error);
        }
        let (with, is_broken) = self.set(set, true);
        self.written_label(Label::plain(Counts::unlimited(with.atoms())), set.span, is_broken)
    }

    /// The counts, and whether there was an error.
    pub(super) fn set(&mut self, set: &ast::Set, is_with: bool) -> (Counts, bool) {
        let errors_before = self.errors.len();
        let (mut entries, mut names_broken_set) = (SmallVec::<[_; 4]>::new(), false);
        for entry in &set.entries {
            let counts = self.counts(entry, is_with);
            match self.named_set(entry).cloned() {
                None => entries.extend(self.atoms(entry).into_iter().map(|atom| (atom, counts))),
                Some(None) => names_broken_set = true,
                Some(Some(named)) => entries.extend(self.scaled(entry, &named, counts, is_with)),
            }
        }
        let sum = Counts::sum(entries.iter().copied(), Round::Up);
        if sum.iter().count() < entries.len() && sum != Counts::sum(entries, Round::Down) {
            self.errors.push(too_large(set.span, "these counts add up to too much"));
        }
        let is_broken = names_broken_set || self.errors.len() > errors_before;
        self.label_errors.extend(self.errors.drain(errors_before..));
        (sum, is_broken)
    }

    /// The set that an entry names, unless an effect variable hides it.
    fn named_set(&self, entry: &ast::Entry) -> Option<&Option<Counts>> {
        if entry.operation.is_some() || self.sets.is_empty() {
            return None;
        }
        let TypeName::Set(set) = self.type_name(&entry.name.text)? else { return None };
        self.visible_variable(&entry.name).is_none().then(|| &self.sets[set])
    }

    /// The entries of a named set. Counts after its name multiply them, as for an effect variable.
    fn scaled(
        &mut self,
        entry: &ast::Entry,
        named: &Counts,
        counts: Entry,
        is_with: bool,
    ) -> Vec<(Atom, Entry)> {
        let scale = if entry.counts.is_some() { counts } else { Entry::ONCE };
        if is_with && named.iter().any(|(_, own)| own.must > own.may) {
            let message = format!("in `{}`, a `must` is above its `may`", entry.name.text);
            let error = Diagnostic::error(Code::BadLabel, entry.span, message);
            self.errors.push(error.here("such a set can only be granted"));
        }
        if named.iter().any(|(_, own)| own.times(scale, Round::Up) != own.times(scale, Round::Down))
        {
            self.errors.push(too_large(entry.span, "these counts multiply to too much"));
        }
        named.iter().map(|(atom, own)| (atom, own.times(scale, Round::Up))).collect()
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
            let error = Diagnostic::error(Code::BadLabel, entry.span, "`must` is above `may`")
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
        self.operation(resource, operation).map(Atom::Effect).into_iter().collect()
    }

    pub(super) fn operation(&mut self, resource: ResourceId, name: &Name) -> Option<EffectId> {
        let effect = self.program.operation(resource, &name.text);
        self.errors
            .extend(effect.is_none().then(|| unknown_operation(&self.program, resource, name)));
        effect
    }

    fn visible_variable(&self, name: &Name) -> Option<EffectVariableId> {
        let names = &self.program.effect_variables;
        self.effect_variables.iter().rev().copied().find(|&id| names[id].text == name.text)
    }

    fn effect_variable(&mut self, name: &Name) -> Option<EffectVariableId> {
        let found = self.visible_variable(name);
        if found.is_none() {
            let limit = if self.may_suggest() { usize::MAX } else { 0 };
            let names = &self.program.effect_variables;
            let variables = self.effect_variables.iter().map(|&id| names[id].text.as_str());
            let known = self.own_types.iter().chain(&self.global_types).take(limit);
            let sets = known.filter(|(_, (meaning, _))| matches!(meaning, TypeName::Set(_)));
            let candidates = variables.chain(sets.map(|(name, _)| name.as_str()));
            let what =
                if self.sets.is_empty() { "effect variable" } else { "effect variable or set" };
            let error = unknown(name, format!("there is no {what} `{}`", name.text), candidates);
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
    Diagnostic::error(Code::BadLabel, span, message)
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
