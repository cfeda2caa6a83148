//! The *parts* of a JavaScript project's own code: its folders, files, classes and functions.

mod find;
mod named;
mod outline;
mod regroup;
mod summary;
mod tree;

pub use find::split_name;
pub use named::NamedFunctions;
pub use regroup::{By, regroup};
pub use tree::Branch;

use crate::analysis::installation::Stage;
use crate::analysis::{Analysis, Kind, Module, ModuleId};
use crate::graph::NodeId;
use crate::source::language::Language;
use crate::source::{FileId, Position, Span};
use crate::support::ids::ids;
use find::is_under;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The name of the project's own folder.
pub const TOP_FOLDER: &str = ".";

ids! {
    /// A part in [`Parts`].
    PartId,
}

#[derive(Clone)]
pub struct Part {
    /// As it is typed: `src`, `src/a.js`, `src/a.js#Store.save` or `src/a.js:7:12`.
    pub name: String,
    pub kind: Kind,
    /// The code whose edges count for it.
    pub code: Vec<NodeId>,
    files: Vec<FileId>,
    /// `None` for a folder.
    span: Option<Span>,
    /// Its name inside its file, if it is a class or a function that has one.
    inner_name: Option<String>,
}

struct File {
    part: PartId,
    /// Its classes and functions, in source order.
    contents: Vec<PartId>,
    /// What its package has on record for places in it.
    records: Module,
}

#[derive(Default)]
pub struct Parts {
    pub all: IndexVec<PartId, Part>,
    files: FxHashMap<FileId, File>,
    /// Files and folders.
    by_path: BTreeMap<String, PartId>,
    functions: FxHashMap<NodeId, PartId>,
}

/// Whether it is a package of a JavaScript project itself, or a part of one.
pub fn is_own(analysis: &Analysis, module: &Module) -> bool {
    analysis.language == Language::JavaScript && module.stage() == Stage::Own
}

/// The files of a JavaScript project's own code, each with its functions and its top level.
pub fn own_files(analysis: &Analysis) -> BTreeMap<FileId, Vec<NodeId>> {
    let mut files: BTreeMap<_, Vec<NodeId>> = BTreeMap::new();
    if analysis.language != Language::JavaScript {
        return files;
    }
    for node in analysis.graph.node_indices() {
        let code = analysis.graph[node].code();
        if let Some(code) = code.filter(|it| is_own(analysis, &analysis.modules[it.module])) {
            files.entry(code.span.file).or_default().push(node);
        }
    }
    // A file that could not be read has no code, and neither has a manifest with install scripts.
    let packages = analysis.modules.iter().filter(|it| is_own(analysis, it) && !it.is_part());
    for site in packages.flat_map(|it| &it.opaque) {
        files.entry(site.span.file).or_default();
    }
    files
}

/// Every module, or only the parts in one folder of the project.
pub fn modules_in<'a>(
    analysis: &'a Analysis,
    folder: Option<&str>,
) -> impl Iterator<Item = (ModuleId, &'a Module)> {
    let modules = analysis.modules.iter_enumerated();
    modules.filter(move |(_, it)| {
        folder.is_none_or(|folder| it.is_part() && is_under(&it.name, folder))
    })
}

pub fn folder_of(path: &str) -> &str {
    path.rsplit_once('/').map_or(TOP_FOLDER, |(folder, _)| folder)
}

impl Parts {
    pub fn new(analysis: &Analysis) -> Self {
        let (own, others): (Vec<_>, Vec<_>) =
            analysis.modules.iter().partition(|it| is_own(analysis, it));
        let mut parts = Self::default();
        if own.is_empty() {
            return parts;
        }
        let path = |file: FileId| (analysis.sources[file].project_path.as_str(), file);
        let files = BTreeMap::from_iter(
            own_files(analysis).into_iter().map(|(file, code)| (path(file), code)),
        );
        let packages = own.iter().chain(&others).filter(|it| !it.is_part());
        let taken = FxHashSet::from_iter(packages.map(|it| it.bare_name()));
        let typed = |path: &str| format!("{}{path}", if taken.contains(path) { "./" } else { "" });
        for ((path, file), code) in files {
            let folders = path.match_indices('/').map(|(end, _)| &path[..end]);
            for folder in [TOP_FOLDER].into_iter().chain(folders) {
                let new = || parts.all.push(Part::new(typed(folder), Kind::Folder));
                let id = *parts.by_path.entry(folder.to_owned()).or_insert_with(new);
                parts.all[id].code.extend(&code);
                parts.all[id].files.push(file);
            }
            parts.add_file(analysis, typed(path), file, code);
        }
        own.into_iter().for_each(|module| parts.add_records(module));
        parts
    }

    fn add_file(&mut self, analysis: &Analysis, name: String, file: FileId, code: Vec<NodeId>) {
        let (path, outline) = (&analysis.sources[file].project_path, outline::of(analysis, &code));
        let mut namesakes: FxHashMap<&str, usize> = FxHashMap::default();
        for name in outline.iter().filter_map(|it| it.name.as_deref()) {
            *namesakes.entry(name).or_default() += 1;
        }
        let mut contents = Vec::new();
        for item in &outline {
            let Position { line, column } = analysis.sources.position(item.span);
            let name = match item.name.as_deref() {
                Some(name) if namesakes[name] == 1 => format!("{path}#{name}"),
                Some(name) => format!("{path}#{name}:{line}:{column}"),
                None => format!("{path}:{line}:{column}"),
            };
            let id = self.all.push(Part {
                code: item.code.clone(),
                files: vec![file],
                span: Some(item.span),
                inner_name: item.name.clone(),
                ..Part::new(name, item.kind)
            });
            contents.push(id);
            if item.kind == Kind::Function {
                self.functions.extend(item.code.iter().map(|&node| (node, id)));
            }
        }
        let span = Some(Span::new(file, 0..0));
        let whole = Part { code, files: vec![file], span, ..Part::new(name, Kind::File) };
        let part = self.all.push(whole);
        self.by_path.insert(path.clone(), part);
        self.files.insert(file, File { part, contents, records: Module::default() });
    }

    /// What a chain calls some of the project's code: its function, or for a top level its file.
    pub fn describe(&self, analysis: &Analysis, node: NodeId) -> Option<String> {
        let function = &self.all[*self.functions.get(&node)?];
        Some(match analysis.graph[node].code()? {
            code if code.is_top_level => self.file_name(code.span.file)?.to_owned(),
            _ if function.inner_name.is_none() => format!("the function at {}", function.name),
            _ => function.name.clone(),
        })
    }

    /// The function that some code is part of: one with a name, if it is in several.
    pub fn function_of(&self, code: &[NodeId]) -> Option<&Part> {
        let functions = code.iter().filter_map(|it| Some(&self.all[*self.functions.get(it)?]));
        functions.min_by_key(|it| it.inner_name.is_none())
    }

    fn file_name(&self, file: FileId) -> Option<&str> {
        Some(&self.all[self.files.get(&file)?.part].name)
    }
}

impl Part {
    fn new(name: String, kind: Kind) -> Self {
        Self { name, kind, code: Vec::new(), files: Vec::new(), span: None, inner_name: None }
    }
}
