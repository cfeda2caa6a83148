//! Joining the files: their imports, the model's values, and what only the whole program shows.

mod accessors;
mod append;
mod late;
mod namesakes;
mod packages;
mod parts;
mod platform;

pub use packages::Packages;

use super::fields::Symbols;
use super::limits::MOST_SLOTS;
use super::model::Model;
use super::program::{Import, ImportStyle, Program};
use super::project::{Content, Project, ReadFile, Resolved};
use crate::analysis::OpaqueKind;
use crate::js::old::facts::{ModuleId, ScopeId, SiteId, SlotId};
use crate::js::old::flow::{self, Flow};
use crate::source::{FileId, Span};
use accessors::Accessors;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::sync::Arc;

/// What an import can lead to.
#[derive(Clone, Debug)]
enum Target {
    Code { top: ScopeId, exports: SlotId, namespace: SlotId },
    Data,
    Addon,
}

/// An import of a file.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// Its number among the program's imports.
    pub import: usize,
    pub provider: ModuleId,
    /// The file's top level; `None` for a native add-on.
    pub top: Option<ScopeId>,
}

pub struct Linked {
    pub program: Program,
    pub packages: Packages,
    pub loads: Vec<Load>,
}

pub struct Linker<'a> {
    project: &'a Project<'a>,
    model: &'a Model,
    pub program: Program,
    packages: Packages,
    loads: Vec<Load>,
    targets: FxHashMap<PathBuf, (ModuleId, Target)>,
    paths: FxHashMap<FileId, PathBuf>,
    /// The imports that are not joined yet, by their number.
    pending: Vec<(usize, Resolved)>,
    followed: FxHashSet<(SiteId, String)>,
    symbols: Symbols,
    accessors: Accessors,
}

impl<'a> Linker<'a> {
    pub fn new(project: &'a Project<'a>, model: &'a Model) -> Self {
        let (loads, targets, paths, pending, followed, symbols, accessors) = Default::default();
        let (program, packages) = (platform::program(model), Packages::new(project));
        Self {
            project,
            model,
            program,
            packages,
            loads,
            targets,
            paths,
            pending,
            followed,
            symbols,
            accessors,
        }
    }

    pub fn is_very_large(&self) -> bool {
        self.program.layout.slots.len() > MOST_SLOTS
    }

    /// Solves flow for the files that have been added, which `starts` lead to.
    pub fn solve(&mut self, starts: &[PathBuf]) -> Flow {
        self.program.facts.layout = Arc::new(self.program.layout.clone());
        if !self.is_very_large() {
            return flow::solve(&self.program.facts);
        }
        let top = |path| {
            if let (_, Target::Code { top, .. }) = self.targets.get(path)? {
                Some(*top)
            } else {
                None
            }
        };
        let parts = parts::split(
            &self.program,
            &self.loads,
            &Vec::from_iter(starts.iter().filter_map(top)),
            MOST_SLOTS,
        );
        let tops = self.program.layout.files();
        let facts = parts.iter().map(|part| parts::facts_of(&self.program, &tops, part));
        flow::solve_in_parts(&self.program.facts.layout, facts)
    }

    pub fn add(&mut self, files: Vec<ReadFile>) {
        for file in &files {
            let Content::Code(part, _) = &file.content else { continue };
            for (name, field) in &part.program.symbols {
                let known = self.symbols.entry(name.clone()).or_insert_with(|| Some(field.clone()));
                known.take_if(|known| known != field);
            }
        }
        for file in files {
            self.add_file(file);
        }
        for (index, resolved) in std::mem::take(&mut self.pending) {
            self.join(index, resolved);
        }
        self.accessors.call(&mut self.program);
        namesakes::join(&mut self.program, self.model, &self.packages.owners);
    }

    fn add_file(&mut self, ReadFile { path, text, content }: ReadFile) {
        let module = self.packages.of(self.project, &path);
        let target = match content {
            Content::Data => Target::Data,
            Content::Addon => Target::Addon,
            Content::Unread(kind, why) => {
                let file = self.packages.add_source(self.project, &path, String::new(), module);
                self.packages.report(kind, Span::new(file, 0..0), why);
                Target::Data
            }
            Content::Code(part, resolved) => {
                let file = self.packages.add_source(self.project, &path, text, module);
                self.pending.extend((self.program.imports.len()..).zip(resolved));
                self.paths.insert(file, path.clone());
                let by = self.program.append(
                    part.program,
                    file,
                    module,
                    self.model.ambients.len(),
                    &self.symbols,
                );
                Target::Code {
                    top: by.scope(ScopeId(0)),
                    exports: by.slot(part.exports),
                    namespace: by.slot(part.namespace),
                }
            }
        };
        self.targets.insert(path, (module, target));
    }

    fn join(&mut self, index: usize, resolved: Resolved) {
        let Import { span, scope, slot, style, is_optional, ref specifier } =
            self.program.imports[index];
        let found =
            resolved.and_then(|path| self.targets.get(&path).cloned().ok_or_else(String::new));
        let (provider, top) = match found {
            Ok((provider, Target::Code { top, exports, namespace })) => {
                self.program
                    .facts
                    .copies
                    .push((if style == ImportStyle::Require { exports } else { namespace }, slot));
                (provider, Some(top))
            }
            Ok((provider, Target::Addon)) => {
                self.packages.report(
                    OpaqueKind::Native,
                    span,
                    format!("{specifier} is a native add-on"),
                );
                (provider, None)
            }
            Err(_) if specifier.ends_with(".node") => {
                self.packages.report(
                    OpaqueKind::Native,
                    span,
                    format!("{specifier} is a native add-on that is not built"),
                );
                (self.program.layout.scopes[scope].module, None)
            }
            Err(cause) if !is_optional => {
                return self.packages.report(OpaqueKind::UnresolvedImport, span, cause);
            }
            _ => return,
        };
        self.program.facts.stirs.extend(self.program.layout.scopes[scope].parent.map(|_| scope));
        self.loads.push(Load { import: index, provider, top });
    }

    pub fn finish(mut self) -> Linked {
        self.packages.name_all(self.project);
        Linked { program: self.program, packages: self.packages, loads: self.loads }
    }
}
