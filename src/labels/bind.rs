//! Finds the code that each label bounds.

use super::file::{File, Label, Place};
use super::ports::{Declared, Types};
use super::rules::{BodyId, LabelId};
use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic};
use crate::gate::toml_text::clipped;
use crate::graph::NodeId;
use crate::js::declarations::{DeclarationId, Form};
use crate::source::{FileId, Span};
use crate::support::groups::{Groups, rows_with};
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// A function, a class or a file.
pub struct Body {
    pub code: Vec<NodeId>,
    pub head: Span,
    pub kind: BodyKind,
}

pub enum BodyKind {
    Function,
    Class(String),
    File,
}

#[derive(Default)]
pub struct Binding {
    pub labels: IndexVec<LabelId, Label>,
    pub bodies: IndexVec<BodyId, Body>,
    pub bounds: BTreeSet<(LabelId, BodyId)>,
    /// Of labels that cannot be read, or whose code cannot be found.
    pub faults: Vec<Diagnostic>,
    known: FxHashMap<Declared, BodyId>,
}

/// The `other_files` have no labels, and are read only if an interface has one.
pub fn bind<'a>(
    analysis: &'a Analysis,
    mut files: BTreeMap<FileId, File<'a>>,
    other_files: impl FnOnce() -> BTreeMap<FileId, File<'a>>,
) -> Binding {
    let (mut binding, mut ports) = (Binding::default(), Vec::new());
    for file in files.values() {
        let (labels, faults) = file.labels();
        binding.faults.extend(faults);
        let all = file.declared.all.iter_enumerated().filter(|it| it.1.form == Form::Signature);
        let signatures = Groups::from_iter(all.filter_map(|(id, it)| Some((it.parent?, id))));
        for label in labels {
            let (place, label) = (label.place.clone(), binding.labels.push(label));
            let Place::Before(declared) = place else {
                let (code, head) = (file.all_code(), file.span(&(0..0)));
                let body = binding.bodies.push(Body { code, head, kind: BodyKind::File });
                binding.bounds.insert((label, body));
                continue;
            };
            for id in declared {
                ports.extend(signatures.get(id).iter().map(|&it| (label, (file.id, it))));
                match file.declared.all[id].form {
                    Form::Signature => ports.push((label, (file.id, id))),
                    Form::Interface => {}
                    _ => binding.bound(label, file, id),
                }
            }
        }
    }
    if !ports.is_empty() {
        files.extend(other_files());
        binding.bound_implementations(analysis, &files, &ports);
    }
    binding.refuse_idle_labels();
    binding
}

impl Binding {
    fn bound(&mut self, label: LabelId, file: &File, id: DeclarationId) {
        let declaration = &file.declared.all[id];
        let (code, head) = (file.code_of(id), file.span(&declaration.head));
        if code.is_empty() {
            return self.not_found(label, head, &declaration.name);
        }
        let kind = match declaration.form {
            Form::Class { .. } => BodyKind::Class(declaration.name.clone()),
            _ => BodyKind::Function,
        };
        let new = || self.bodies.push(Body { code, head, kind });
        let body = *self.known.entry((file.id, id)).or_insert_with(new);
        self.bounds.insert((label, body));
    }

    fn bound_implementations(
        &mut self,
        analysis: &Analysis,
        files: &BTreeMap<FileId, File>,
        ports: &[(LabelId, Declared)],
    ) {
        let types = Types::new(analysis, files);
        let found = types.implementations(&Vec::from_iter(ports.iter().map(|it| it.1)));
        for &(label, signature) in ports {
            let name = &files[&signature.0].declared.all[signature.1].name;
            for &(_, (file, id)) in rows_with(&found, signature, |it| it.0) {
                let member = &files[&file].declared.all[id];
                let meant = match &member.form {
                    Form::Value(Some(alias)) => types.resolve(file, alias),
                    _ => vec![(file, id)],
                };
                if meant.is_empty() || !meant.iter().all(|it| files[&it.0].is_function(it.1)) {
                    self.not_found(label, files[&file].span(&member.head), name);
                    continue;
                }
                meant.into_iter().for_each(|(file, id)| self.bound(label, &files[&file], id));
            }
        }
    }

    /// That is as unknown as an opaque site, so the same word admits it.
    fn not_found(&mut self, label: LabelId, head: Span, name: &str) {
        let Label { span, allowance, .. } = &self.labels[label];
        if allowance.admits_opaque {
            let body = self.bodies.push(Body { code: Vec::new(), head, kind: BodyKind::Function });
            self.bounds.insert((label, body));
            return;
        }
        let message =
            format!("the code of `{}` is not seen here, so its label is not proved", clipped(name));
        let fault =
            Diagnostic::error(Code::LabelUnproven, head, message).related(*span, "the label");
        self.faults.push(fault.help("write it here as a function, which may call another"));
    }

    /// A label that guards nothing must not pass.
    fn refuse_idle_labels(&mut self) {
        let mut at_work = BTreeSet::from_iter(self.bounds.iter().map(|it| self.labels[it.0].span));
        at_work.extend(self.faults.iter().flat_map(|it| &it.related).map(|it| it.span));
        let idle = self.labels.iter().filter(|it| !at_work.contains(&it.span));
        self.faults.extend(idle.map(|it| {
            let message = "this label binds nothing: no method is seen to implement what it is on";
            Diagnostic::error(Code::BadLabel, it.span, message)
                .help("name the interface in a class's `implements`, or as an object's type")
        }));
    }
}
