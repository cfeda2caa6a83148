//! The scripts of a project, which are the files that hold code, each with what its imports resolve
//! to.

use super::facts::{BuiltinReference, FileFacts, Import, Variable};
use super::model::{BuiltinId, Model};
use super::packages::Packages;
use super::project::{Link, Project, Resolved, Starts, Target};
use super::read::{Code, Content, ReadFile};
use super::world::World;
use crate::analysis::installation::Stage;
use crate::analysis::{OpaqueKind, ResolvedImport};
use crate::source::{FileId, Span};
use crate::support::timings::Shares;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Serialize, Serializer};
use std::path::Path;

/// What an import leads to.
#[derive(Clone, Debug, Serialize)]
pub enum Imported {
    Script(FileId),
    Data,
    /// It holds code that was not read.
    Unread,
    Addon,
    /// With the cause in a few words.
    Missing(String),
}

/// A script as its unit is linked from it.
pub struct Script {
    pub file: FileId,
    pub facts: FileFacts,
    /// For each of its imports.
    pub imported: Vec<Imported>,
    /// It is an entry point, or another unit imports it.
    pub is_entry: bool,
}

/// A script as it has been read, which may be without its facts.
pub struct ReadScript {
    pub file: FileId,
    pub code: Code,
    links: Vec<Link<Imported>>,
    is_guessed: bool,
    pub is_entry: bool,
}

/// All that decides what [`ReadScript::with_facts`] gives.
impl Serialize for ReadScript {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self { file, code, links, is_guessed, is_entry } = self;
        (file, code.digest, &code.outline.answers, links, is_guessed, is_entry).serialize(out)
    }
}

impl ReadScript {
    /// The scripts that it imports, each with the import.
    pub fn imports(&self) -> impl Iterator<Item = (&Import, FileId)> {
        self.links.iter().filter_map(|link| match link.target {
            Target::File(Imported::Script(file)) => {
                Some((&self.code.outline.imports[link.import], file))
            }
            _ => None,
        })
    }

    fn resolved_imports(&self) -> impl Iterator<Item = ResolvedImport> {
        self.imports().map(|(import, file)| {
            let span = Span { file: self.file, start: import.site.start, end: import.site.end };
            ResolvedImport { span, specifier: import.specifier.clone(), file }
        })
    }

    /// Its facts have one import for each file that can be loaded.
    pub fn with_facts(self, text: &str, world: &World, shares: &Shares) -> Script {
        let Self { file, code: Code { form, outline, facts, .. }, links, is_guessed, is_entry } =
            self;
        let lower = || form.lower(text, &outline.answers, world, shares).expect("it was code").1;
        let (mut facts, mut imported) = (facts.map_or_else(lower, |it| *it), Vec::new());
        for Link { import, target } in links {
            let mut import = outline.imports[import].clone();
            // The tests that a package ships import tools that nobody installs.
            import.is_optional |= is_guessed;
            match target {
                Target::Builtin(builtin) => {
                    import_builtin(&mut facts, &import, builtin, world.model);
                    continue;
                }
                Target::File(target) => imported.push(target),
                Target::Unknown(specifier) => {
                    import.specifier = specifier;
                    imported.push(Imported::Missing(String::new()));
                }
            }
            facts.facts.imports.push(import);
        }
        Script { file, facts, imported, is_entry }
    }
}

fn import_builtin(file: &mut FileFacts, import: &Import, builtin: BuiltinId, model: &Model) {
    let (facts, mut variable) = (&mut file.facts, Variable::UNTRACKED);
    if model.builtins[builtin].has_authority {
        variable = facts.variable();
        let reference = BuiltinReference { variable, builtin, site: import.site, is_import: true };
        facts.builtin_references.push(reference);
    }
    facts.copies.push((variable, import.target));
}

/// Registers the files with their packages, and gives those that are scripts.
pub fn scripts(
    project: &Project,
    packages: &mut Packages,
    files: Vec<ReadFile>,
    starts: &Starts,
) -> Vec<ReadScript> {
    let (mut targets, mut scripts) = (FxHashMap::default(), Vec::new());
    let (mut modules, entry_paths) = (FxHashMap::default(), FxHashSet::from_iter(&starts.entries));
    for ReadFile { path, package, text, content, is_guessed } in files {
        if matches!(content, Content::Data) {
            continue;
        }
        let module =
            *modules.entry(package.into_os_string()).or_insert_with(|| packages.of(project, &path));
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
            Content::Code(code, links) => {
                let file = packages.add_source(project, &path, text, module);
                packages.guessed.extend(is_guessed.then_some(file));
                scripts.push((file, code, links, is_guessed));
                Imported::Script(file)
            }
        };
        targets.insert(path.into_os_string(), target);
    }
    let file_of = |path: &Path| match targets.get(path.as_os_str())? {
        Imported::Script(file) => Some(*file),
        _ => None,
    };
    packages.add_install_scripts(project, starts, file_of);
    let with_code = modules.into_keys().map(Into::into).collect();
    packages.count_coverage(project, &with_code, starts.reads_installed);
    let entries: IndexSet<FileId> = starts.entries.iter().filter_map(|it| file_of(it)).collect();
    packages.libraries = starts.libraries.iter().filter_map(|it| file_of(it)).collect();
    packages.commands = starts.commands.iter().filter_map(|it| file_of(it)).collect();
    let imported = |resolved: Resolved| {
        resolved.map_or_else(Imported::Missing, |path| {
            targets.get(path.as_os_str()).cloned().unwrap_or(Imported::Data)
        })
    };
    let scripts = Vec::from_iter(scripts.into_iter().map(|(file, code, links, is_guessed)| {
        let links = links.into_iter().map(|it| it.map(imported)).collect();
        ReadScript { file, code: *code, links, is_guessed, is_entry: entries.contains(&file) }
    }));
    let is_own =
        |it: &&ReadScript| packages.modules[packages.owners[it.file]].stage() == Stage::Own;
    packages.imports =
        scripts.iter().filter(is_own).flat_map(ReadScript::resolved_imports).collect();
    scripts
}
