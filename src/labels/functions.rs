//! The functions and classes that a file declares, each with its code: what an editor points at.

use super::file::File;
use super::ports::Types;
use crate::analysis::{Analysis, Kind};
use crate::graph::NodeId;
use crate::js::declarations::{DeclarationId, Form};
use crate::query::parts::own_files;
use crate::source::{FileId, Span};

pub struct Function {
    /// Its variable or its key. It may be empty.
    pub name: String,
    /// Where that is written, or else its first character.
    pub head: Span,
    /// `Function` or `Class`.
    pub kind: Kind,
    pub code: Vec<NodeId>,
    pub is_exported: bool,
}

/// Those of one of the project's own files, whose code is given.
pub fn functions(analysis: &Analysis, id: FileId, code: &[NodeId]) -> Vec<Function> {
    let file = File::read(analysis, id, code);
    file.declared.all.indices().filter_map(|id| function(&file, id)).collect()
}

/// What one of the project's own files exports under a name, through any re-exports.
pub fn exported(analysis: &Analysis, file: FileId, name: &str) -> Option<Function> {
    let files = super::read(analysis, &own_files(analysis));
    match Types::new(analysis, &files).exported(file, name)[..] {
        [(file, id)] => function(&files[&file], id),
        _ => None,
    }
}

fn function(file: &File, id: DeclarationId) -> Option<Function> {
    let (declared, code) = (&file.declared.all[id], file.code_of(id));
    (!code.is_empty()).then(|| Function {
        name: declared.name.clone(),
        head: file.span(&declared.head),
        kind: if matches!(declared.form, Form::Class { .. }) {
            Kind::Class
        } else {
            Kind::Function
        },
        code,
        is_exported: declared.is_exported,
    })
}
