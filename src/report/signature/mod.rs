//! The answer of `signature`: each export of a package, with what calling it performs.

mod data;
#[cfg(test)]
mod tests;
mod text;

use crate::analysis::signature::FileSignature;
use crate::analysis::{Analysis, Module, ModuleId};

pub struct Signature<'a> {
    analysis: &'a Analysis,
    module: &'a Module,
    /// In order of path, as are the exports of each.
    files: Vec<FileSignature>,
}

impl<'a> Signature<'a> {
    pub fn new(analysis: &'a Analysis, id: ModuleId) -> Self {
        let mut files = analysis.evidence.signature(id);
        files.sort_by_key(|one| &analysis.sources[one.file].path);
        for file in &mut files {
            file.exports.sort_by(|a, b| a.path.cmp(&b.path));
        }
        Self { analysis, module: &analysis.modules[id], files }
    }
}
