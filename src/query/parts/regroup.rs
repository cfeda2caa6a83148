//! Makes the project's packages give way to their parts, which every report then takes as modules.

use super::{Part, PartId, Parts, folder_of, is_own};
use crate::analysis::{Analysis, Kind, Module, ModuleId};
use crate::diagnostic::error::{Error, ErrorKind};
use crate::graph::{self, Node, NodeId, Route};
use crate::source::language::Language;
use oxc_index::IndexVec;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// The parts that a JavaScript project's own code is shown as. Its dependencies stay packages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum By {
    /// Each folder, with the files that lie directly in it.
    Folder,
    /// Each file, with its top level and its functions.
    File,
    /// Each function, and the top level of each file.
    Function,
}

/// A part as a module, and the code that is now that module's.
type Group = (Module, Vec<NodeId>);

pub fn regroup(mut analysis: Analysis, by: By) -> Result<Analysis, Error> {
    if analysis.language == Language::Eps {
        let message = "`--by` is for JavaScript, and this is not";
        return Err(Error::new(ErrorKind::Conflict, message).with_help(
            "for eps, `capscope graph --level def` and `capscope infer` show each def",
        ));
    }
    let parts = Parts::new(&analysis);
    let groups = match by {
        By::Folder => parts.summarise(&analysis, parts.folders(&analysis).iter()),
        By::File => parts.summarise(&analysis, parts.of_kind(Kind::File)),
        By::Function => parts.functions(&analysis),
    };

    let mut modules: IndexVec<ModuleId, Module> = IndexVec::new();
    let mut owners = FxHashMap::default();
    for (module, code) in groups {
        let id = modules.push(module);
        owners.extend(code.into_iter().map(|node| (node, id)));
    }
    let packages = std::mem::take(&mut analysis.modules).into_iter();
    let keep = |package: Module| (!is_own(&analysis, &package)).then(|| modules.push(package));
    let moved: IndexVec<ModuleId, Option<ModuleId>> = packages.map(keep).collect();
    for holding in modules.iter_mut().flat_map(|it| &mut it.holdings) {
        holding.provider = holding.provider.and_then(|it| moved[it]);
    }

    let mut graph = std::mem::take(LazyLock::force_mut(&mut analysis.graph));
    for node in graph.node_indices() {
        if let Node::Code(code) = &mut graph[node] {
            code.module = moved[code.module].unwrap_or_else(|| owners[&node]);
        }
    }
    for edge in graph.edge_indices() {
        let ends = &graph.raw_edges()[edge.index()];
        let [from, to] = [ends.source(), ends.target()].map(|it| graph[it].code());
        if from.zip(to).is_some_and(|(from, to)| from.module != to.module) {
            graph[edge].route = Route::Via;
        }
    }
    Ok(Analysis { modules, graph: graph::lazy(|| graph), ..analysis })
}

impl Parts {
    pub(super) fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Part> {
        self.all.iter().filter(move |it| it.kind == kind)
    }

    pub(super) fn summarise<'a>(
        &self,
        analysis: &Analysis,
        parts: impl Iterator<Item = &'a Part>,
    ) -> Vec<Group> {
        let group = |part: &Part| (self.summary(analysis, part), part.code.clone());
        Vec::from_iter(parts).into_par_iter().map(group).collect()
    }

    /// Without the folders in them, so that no code is in two.
    fn folders(&self, analysis: &Analysis) -> Vec<Part> {
        let mut folders: BTreeMap<&str, Part> = BTreeMap::new();
        for file in self.of_kind(Kind::File) {
            let path = folder_of(&analysis.sources[file.files[0]].project_path);
            let new = || Part::new(self.all[self.by_path[path]].name.clone(), Kind::Folder);
            let folder = folders.entry(path).or_insert_with(new);
            folder.code.extend(&file.code);
            folder.files.extend(&file.files);
        }
        folders.into_values().collect()
    }

    /// The callback in `rows.map((row) => save(row))` joins the function around it, which has all its effects.
    /// One that is only returned does not.
    pub(super) fn functions(&self, analysis: &Analysis) -> Vec<Group> {
        let is_shown =
            |it: &Part| it.kind == Kind::Function || it.code.is_empty() && it.span.is_some();
        let shown = Vec::from_iter(self.all.indices().filter(|&id| is_shown(&self.all[id])));
        let summaries = self.summarise(analysis, shown.iter().map(|&id| &self.all[id]));
        let mut groups: Vec<Group> = Vec::new();
        let mut group_of: FxHashMap<PartId, usize> = FxHashMap::default();
        for (id, (module, code)) in shown.into_iter().zip(summaries) {
            let parent = code.first().and_then(|&it| analysis.graph[it].code()?.parent);
            let outer = parent.and_then(|it| group_of.get(self.functions.get(&it)?)).copied();
            let is_nameless = self.all[id].inner_name.is_none();
            match outer.filter(|&it| is_nameless && covers(&groups[it].0, &module)) {
                Some(outer) => {
                    groups[outer].1.extend(code);
                    group_of.insert(id, outer);
                }
                None => {
                    group_of.insert(id, groups.len());
                    groups.push((module, code));
                }
            }
        }
        groups
    }
}

fn covers(outer: &Module, inner: &Module) -> bool {
    let has_sites = || {
        let sites = FxHashSet::from_iter(outer.opaque.iter().map(|it| it.span));
        inner.opaque.iter().all(|it| sites.contains(&it.span))
    };
    inner.uses.less(&outer.uses).is_empty()
        && inner.on_behalf.less(&outer.bound).is_empty()
        && (inner.opaque.is_empty() || has_sites())
}
