//! The scripts of a project, which are the files that hold code, each with what its imports resolve
//! to.

use super::facts::FileFacts;
use super::packages::Packages;
use super::project::{Project, Starts};
use super::read::{Content, ReadFile};
use crate::analysis::installation::Stage;
use crate::analysis::{OpaqueKind, ResolvedImport};
use crate::source::{FileId, Span};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

/// What an import leads to.
#[derive(Clone, Debug)]
pub enum Imported {
    Script(FileId),
    Data,
    /// It holds code that was not read.
    Unread,
    Addon,
    /// With the cause in a few words.
    Missing(String),
}

pub struct Script {
    pub file: FileId,
    pub facts: FileFacts,
    /// For each of its imports.
    pub imported: Vec<Imported>,
    /// It is an entry point, or another unit imports it.
    pub is_entry: bool,
}

impl Script {
    /// Whether it is a bundle, or so large that it is most likely one of a kind that is not known.
    pub fn stands_alone(&self) -> bool {
        self.facts.is_bundle || self.facts.facts.variables > 10_000
    }

    pub fn imports(&self) -> impl Iterator<Item = FileId> {
        self.imported
            .iter()
            .filter_map(|it| if let Imported::Script(file) = it { Some(*file) } else { None })
    }

    fn resolved_imports(&self) -> impl Iterator<Item = ResolvedImport> {
        self.facts.facts.imports.iter().zip(&self.imported).filter_map(|(import, imported)| {
            let Imported::Script(file) = *imported else { return None };
            let span = Span { file: self.file, start: import.site.start, end: import.site.end };
            Some(ResolvedImport { span, specifier: import.specifier.clone(), file })
        })
    }
}

/// Registers the files with their packages, and gives those that are scripts.
pub fn scripts(
    project: &Project,
    packages: &mut Packages,
    files: Vec<ReadFile>,
    starts: &Starts,
) -> Vec<Script> {
    let (mut targets, mut scripts) = (FxHashMap::default(), Vec::new());
    let (mut with_code, entry_paths) =
        (FxHashSet::default(), FxHashSet::from_iter(&starts.entries));
    for ReadFile { path, text, content, is_guessed } in files {
        if matches!(content, Content::Data) {
            continue;
        }
        let module = packages.of(project, &path);
        with_code.insert(project.package_of(&path).0);
        let target = match content {
            Content::Data => Imported::Data,
            Content::Addon => {
                if entry_paths.contains(&path) {
                    let file = packages.add_source(project, &path, String::new(), module);
                    let detail = "its entry point is a native add-on".to_owned();
                    packages.report(OpaqueKind::Native, Span::new(file, 0..0), detail);
                }
                Imported::Addon
            }
            Content::Unread(kind, why) => {
                let file = packages.add_source(project, &path, String::new(), module);
                packages.report(kind, Span::new(file, 0..0), why);
                Imported::Unread
            }
            Content::Code(facts, resolved) => {
                let file = packages.add_source(project, &path, text, module);
                packages.guessed.extend(is_guessed.then_some(file));
                scripts.push((file, facts, resolved));
                Imported::Script(file)
            }
        };
        targets.insert(path, target);
    }
    let file_of = |path: &Path| match targets.get(path)? {
        Imported::Script(file) => Some(*file),
        _ => None,
    };
    packages.add_install_scripts(project, starts, file_of);
    packages.count_coverage(project, &with_code, starts.reads_installed);
    let entries: IndexSet<FileId> = starts.entries.iter().filter_map(|it| file_of(it)).collect();
    packages.libraries = starts.libraries.iter().filter_map(|it| file_of(it)).collect();
    packages.commands = starts.commands.iter().filter_map(|it| file_of(it)).collect();
    let script =
        |(file, facts, resolved): (FileId, Box<FileFacts>, Vec<Result<PathBuf, String>>)| {
            let imported = resolved.into_iter().map(|it| {
                it.map_or_else(Imported::Missing, |path| {
                    targets.get(&path).cloned().unwrap_or(Imported::Data)
                })
            });
            Script {
                file,
                facts: *facts,
                imported: imported.collect(),
                is_entry: entries.contains(&file),
            }
        };
    let scripts = Vec::from_iter(scripts.into_iter().map(script));
    let is_own = |it: &&Script| packages.modules[packages.owners[it.file]].stage() == Stage::Own;
    packages.imports = scripts.iter().filter(is_own).flat_map(Script::resolved_imports).collect();
    scripts
}
