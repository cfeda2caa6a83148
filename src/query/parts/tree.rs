//! The project's folders, files and functions as a tree.

use super::outline::TOP_LEVEL;
use super::{Parts, TOP_FOLDER, folder_of};
use crate::analysis::{Analysis, Kind, Module};
use crate::graph::NodeId;
use rustc_hash::FxHashMap;

pub struct Branch {
    pub module: Module,
    pub code: Vec<NodeId>,
    /// Its name inside its parent.
    pub label: String,
    /// Among the branches, in which each comes after its parent.
    pub parent: Option<usize>,
}

impl Parts {
    /// The functions are those of `--by function`. They are left out if there are more than `most`.
    pub fn tree(&self, analysis: &Analysis, most_functions: usize) -> Vec<Branch> {
        let mut paths = Vec::from_iter(self.by_path.iter().filter(|it| it.0 != TOP_FOLDER));
        // In each folder, the folders come before the files.
        paths.sort_by_cached_key(|&(path, &id)| {
            let last = path.matches('/').count();
            let is_file = |at: usize| at == last && self.all[id].kind == Kind::File;
            Vec::from_iter(path.split('/').enumerate().map(|(at, step)| (is_file(at), step)))
        });
        let groups = self.summarise(analysis, paths.iter().map(|it| &self.all[*it.1]));
        let (mut tree, mut by_path) = (Vec::new(), FxHashMap::default());
        for ((path, _), (module, code)) in paths.into_iter().zip(groups) {
            let label = path.rsplit('/').next().unwrap_or(path).to_owned();
            tree.push(Branch {
                module,
                code,
                label,
                parent: by_path.get(folder_of(path)).copied(),
            });
            by_path.insert(path.as_str(), tree.len() - 1);
        }
        if self.of_kind(Kind::Function).nth(most_functions).is_some() {
            return tree;
        }
        for (module, code) in self.functions(analysis) {
            let Some(span) = module.declared.filter(|_| module.kind() == Kind::Function) else {
                continue;
            };
            let path = analysis.sources[span.file].project_path.as_str();
            let inner = module.name.strip_prefix(path).unwrap_or(&module.name);
            let label = inner
                .strip_prefix('#')
                .map_or_else(|| inner.replacen(':', "at ", 1), str::to_owned);
            if label != TOP_LEVEL || !module.bound.is_empty() || !module.opaque.is_empty() {
                tree.push(Branch { module, code, label, parent: by_path.get(path).copied() });
            }
        }
        tree
    }
}
