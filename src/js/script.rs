//! The scripts of a project, which are the files that hold code, each with what its imports resolve
//! to.

use super::facts::{BuiltinReference, FileFacts, Import, Variable};
use super::model::{BuiltinId, Model};
use super::packages::Packages;
use super::project::{Link, Links, Project, Resolved, Starts, Target};
use super::read::{Code, Content, ReadFile};
use super::rules::tables::MOST_ENTRIES;
use super::world::World;
use crate::analysis::installation::Stage;
use crate::analysis::{OpaqueKind, ResolvedImport};
use crate::source::{FileId, Sources, Span};
use crate::support::groups::reachable;
use crate::support::shared::Shared;
use crate::support::timings::Shares;
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::Serialize;
use std::path::{Path, PathBuf};

/// What an import leads to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Imported {
    Script(FileId),
    Data,
    /// It holds code that was not read.
    Unread,
    Addon,
    /// With the cause in a few words.
    Missing(String),
    /// Any of so many scripts of the unit that the imports which share them are linked to them as one.
    Table(Shared<FileId>),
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
    links: Links<Imported, Imported>,
    is_guessed: bool,
    pub is_entry: bool,
}

/// Each long list that these import, with how many imports share it.
fn lists_of(scripts: &[ReadScript]) -> IndexMap<&Shared<Imported>, usize, FxBuildHasher> {
    let mut lists = IndexMap::default();
    for (_, list) in scripts.iter().flat_map(|it| &it.links.lists) {
        *lists.entry(list).or_default() += 1;
    }
    lists
}

/// All that decides what [`with_facts`] gives.
pub fn inputs(scripts: &[ReadScript]) -> impl Serialize {
    let lists = lists_of(scripts);
    let of_scripts = scripts.iter().map(|script| {
        let ReadScript { file, code, links: Links { single, lists: own }, is_guessed, is_entry } =
            script;
        let own = Vec::from_iter(own.iter().map(|(import, it)| (import, lists.get_index_of(it))));
        (file, code.digest, &code.outline.answers, single, own, is_guessed, is_entry)
    });
    (Vec::from_iter(of_scripts), Vec::from_iter(lists.into_keys()))
}

/// The scripts of one unit, ready to be linked. Those without facts are lowered again.
pub fn with_facts(
    scripts: Vec<ReadScript>,
    sources: &Sources,
    world: &World,
    shares: &Shares,
) -> Vec<Script> {
    let own = FxHashSet::from_iter(scripts.iter().map(|it| it.file));
    let own_file = |it: &Imported| it.script().filter(|file| own.contains(file));
    let targets = FxHashMap::from_iter(lists_of(&scripts).into_iter().map(|(list, imports)| {
        let table = Shared::from_iter(list.iter().filter_map(own_file));
        let targets = match imports > 1 && table.len() > MOST_ENTRIES {
            true => {
                let others = list.iter().filter(|it| own_file(it).is_none()).cloned();
                others.chain([Imported::Table(table)]).collect()
            }
            false => list.to_vec(),
        };
        (list.clone(), targets)
    }));
    let lacks_facts = scripts.iter().any(|it| it.code.facts.is_none());
    let finish = |script: ReadScript| {
        let text = &sources[script.file].text;
        script.with_facts(text, &targets, world, shares)
    };
    match lacks_facts {
        true => scripts.into_par_iter().map(finish).collect(),
        false => scripts.into_iter().map(finish).collect(),
    }
}

impl Imported {
    pub fn script(&self) -> Option<FileId> {
        if let Self::Script(file) = *self { Some(file) } else { None }
    }
}

impl ReadScript {
    /// The scripts that it imports, each with the import, but for those in [`Self::lists`].
    pub fn imports(&self) -> impl Iterator<Item = (&Import, FileId)> {
        self.links.single.iter().filter_map(|link| match &link.target {
            Target::File(it) => Some((&self.code.outline.imports[link.import], it.script()?)),
            _ => None,
        })
    }

    pub fn lists(&self) -> impl Iterator<Item = &Shared<Imported>> {
        self.links.lists.iter().map(|it| &it.1)
    }

    fn resolved_imports(&self) -> impl Iterator<Item = ResolvedImport> {
        self.imports().map(|(import, file)| {
            let span = Span { file: self.file, start: import.site.start, end: import.site.end };
            ResolvedImport { span, specifier: import.specifier.clone(), file }
        })
    }

    /// Its facts get one import for each thing that can be loaded. `targets` has those of each list.
    fn with_facts(
        self,
        text: &str,
        targets: &FxHashMap<Shared<Imported>, Vec<Imported>>,
        world: &World,
        shares: &Shares,
    ) -> Script {
        let Self { file, code: Code { form, outline, facts, .. }, links, is_guessed, is_entry } =
            self;
        let lower = || form.lower(text, &outline.answers, world, shares).expect("it was code").1;
        let (mut facts, mut imported) = (facts.map_or_else(lower, |it| *it), Vec::new());
        let listed = links.lists.iter().flat_map(|&(import, ref list)| {
            let others = targets[list].iter().filter(|it| it.script() != Some(file));
            others.map(move |it| Link { import, target: Target::File(it.clone()) })
        });
        for Link { import, target } in links.single.into_iter().chain(listed) {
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
    let file_of = |path: &Path| targets.get(path.as_os_str())?.script();
    packages.add_install_scripts(project, starts, file_of);
    let with_code = modules.into_keys().map(Into::into).collect();
    packages.count_coverage(project, &with_code, starts.reads_installed);
    let entries: IndexSet<FileId> = starts.entries.iter().filter_map(|it| file_of(it)).collect();
    let [libraries, mut programs] = [&starts.libraries, &starts.commands]
        .map(|paths| Vec::from_iter(paths.iter().filter_map(|it| file_of(it))));
    let install_scripts = packages.modules.iter().flat_map(|it| &it.install_scripts);
    programs.extend(install_scripts.flat_map(|it| &it.files));
    let at = |path: &Path| targets.get(path.as_os_str()).cloned().unwrap_or(Imported::Data);
    let imported = |resolved: Resolved| resolved.map_or_else(Imported::Missing, |it| at(&it));
    let mut lists = FxHashMap::default();
    let mut list = |paths: Shared<PathBuf>| {
        let distinct = |paths: &Shared<PathBuf>| {
            Shared::from_iter(IndexSet::<_, FxBuildHasher>::from_iter(
                paths.iter().map(|it| at(it)),
            ))
        };
        lists.entry(paths).or_insert_with_key(distinct).clone()
    };
    let scripts = Vec::from_iter(scripts.into_iter().map(|(file, code, links, is_guessed)| {
        let links = Links {
            single: links.single.into_iter().map(|it| it.map(imported)).collect(),
            lists: links.lists.into_iter().map(|(import, it)| (import, list(it))).collect(),
        };
        ReadScript { file, code: *code, links, is_guessed, is_entry: entries.contains(&file) }
    }));
    let is_own =
        |it: &&ReadScript| packages.modules[packages.owners[it.file]].stage() == Stage::Own;
    packages.imports =
        scripts.iter().filter(is_own).flat_map(ReadScript::resolved_imports).collect();
    packages.only_run = only_run(&scripts, programs, libraries);
    scripts
}

/// The files that these programs load, and that no other file or entry point does.
fn only_run(
    scripts: &[ReadScript],
    programs: Vec<FileId>,
    libraries: Vec<FileId>,
) -> FxHashSet<FileId> {
    let script_of = FxHashMap::from_iter(scripts.iter().map(|it| (it.file, it)));
    let loaded_from = |starts: Vec<FileId>| {
        let mut seen = FxHashSet::default();
        FxHashSet::from_iter(reachable(starts, |file| {
            let script = script_of.get(&file).into_iter();
            let lists = script.clone().flat_map(|it| it.lists()).filter(|&it| seen.insert(it));
            let listed = lists.flat_map(|it| it.iter()).filter_map(Imported::script);
            Vec::from_iter(script.flat_map(|it| it.imports()).map(|it| it.1).chain(listed))
        }))
    };
    let run = loaded_from(programs);
    let others = scripts.iter().map(|it| it.file).filter(|it| !run.contains(it));
    &run - &loaded_from(others.chain(libraries).collect())
}
