//! The project on disk. Beside the cache, this is the only part of the front end that does I/O.
//!
//! A file counts if something can load it. Where that cannot be told, more is read, never less.

mod archive;
mod computed_imports;
mod configured;
mod development;
mod disk;
mod entries;
mod faults;
pub mod file_kinds;
mod git;
mod imports;
mod install_hooks;
mod installed;
mod manifest;
mod missing;
mod npm_scripts;
mod origins;
mod overlay;
mod pnp;
mod records;
mod replacements;
mod resolve;
mod starts;
mod subpaths;
mod surroundings;
mod tool_settings;
mod tsconfig;
mod unbuilt;
mod workspace;

pub use disk::{is_installed, normalised};
pub use faults::{ConfigFault, Fault, FaultKind};
pub use file_kinds::is_source;
pub use git::package_managers_lock;
pub use imports::{Guessed, Link, Links, Loadable, Resolved, Target};
pub use install_hooks::Hook;
pub use installed::is_git;
pub use manifest::Manifest;
pub use missing::Missing;
pub use overlay::{Revision, Stored};
pub use resolve::Lookups;
pub use resolve::Memo;
pub use starts::Starts;
pub use surroundings::Importer;

use super::model::Model;
use super::{Options, Root};
use crate::analysis::installation::{Omission, Stage};
use crate::diagnostic::error::Error;
use crate::support::shared::Shared;
use configured::Configuration;
use disk::Disk;
use installed::Installed;
use origins::{Origin, Origins};
use pnp::PlugAndPlay;
use records::Records;
use resolve::Resolver;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use tsconfig::Tsconfig;
use workspace::Workspace;

/// Every folder here is a real path.
pub struct Project {
    /// As the user named it.
    shown: PathBuf,
    is_in_memory: bool,
    pub is_preview: bool,
    pub root: PathBuf,
    /// The project and the members of its workspace.
    pub own: BTreeSet<PathBuf>,
    /// `own`, and the other members if the project is a member of a workspace. These packages may
    /// be unbuilt.
    sources: BTreeSet<PathBuf>,
    /// The files of the project's own packages that Git does not ignore.
    own_files: BTreeSet<PathBuf>,
    /// The installed packages, with the project's own.
    installed: BTreeMap<PathBuf, Installed>,
    origins: Origins,
    /// The project's folders that have a `package.json` and are no packages, such as examples.
    non_members: Vec<PathBuf>,
    /// The project's folder, or that of the workspace of which it is one member.
    top: PathBuf,
    /// What the `pnpm-workspace.yaml` there says.
    pnpm: serde_json::Value,
    records: Records,
    settings_files: BTreeSet<PathBuf>,
    configurations: Vec<Configuration>,
    /// What could be a path, in each of the project's files.
    words: Vec<(PathBuf, BTreeSet<String>)>,
    tsconfigs: Memo<Arc<Vec<Arc<Tsconfig>>>>,
    /// What the name of a script for one platform ends in, before its extension.
    suffixes: BTreeSet<String>,
    /// For each folder, the scripts that stand in for another on some platform.
    suffixed: Memo<Arc<Vec<(String, PathBuf)>>>,
    /// By file.
    stand_ins: Memo<Vec<PathBuf>>,
    /// The files that a computed import or a glob can load, by its folder and pattern.
    matched: Memo<Shared<PathBuf>>,
    config_faults: Mutex<Vec<ConfigFault>>,
    pub faults: Vec<Fault>,
    omits_development: bool,
    resolver: Resolver,
}

/// The real folder of the repository that a project is in, or else of its workspace, or else its own.
pub fn tree_around(folder: &Path) -> PathBuf {
    let (disk, root) = (Disk::default(), dunce::canonicalize(folder).unwrap_or_default());
    let top = Workspace::of(&disk, &root).root;
    git::repository(&disk, &top).unwrap_or(&top).to_owned()
}

impl Project {
    /// It must then be [configured](Self::configure).
    pub fn open(given: &Root, options: &Options) -> Result<Self, Error> {
        let (mut disk, root, shown) = match given {
            Root::Folder(folder) => {
                let root =
                    dunce::canonicalize(folder).map_err(|it| Error::unreadable(folder, &it))?;
                let is_shown = |part: &Component| *part != Component::CurDir && !options.is_preview;
                let disk = options.revision.as_ref().map(|it| Disk::at_revision(&root, it));
                (
                    disk.unwrap_or_else(|| Disk::with_unsaved(&options.unsaved)),
                    root,
                    folder.components().filter(is_shown).collect(),
                )
            }
            Root::Memory(files) => {
                let (disk, root) = Disk::in_memory(files);
                (disk, root, PathBuf::new())
            }
        };
        let is_in_memory = matches!(given, Root::Memory(_));
        let Workspace { root: top, members: mut sources, pnpm, mut faults } =
            Workspace::of(&disk, &root);
        let mut pnp = PlugAndPlay::default();
        if !is_in_memory {
            pnp = PlugAndPlay::open(&disk, &top)
                .map_err(|fault| faults.push(fault))
                .unwrap_or_default();
            disk = disk.mounting(pnp.folders());
        }
        let is_member = top != root;
        sources.insert(root.clone());
        let own = BTreeSet::from_iter(
            sources.iter().filter(|it| !is_member || it.starts_with(&root)).cloned(),
        );

        let mut own_files = BTreeSet::new();
        // From named entry points, only the settings among these files matter.
        let walked = if options.entries.is_empty() { disk.clone() } else { disk.quiet() };
        for folder in &own {
            // The project comes before the members inside it, which are walked again only if it ignores them.
            if !own_files.contains(&folder.join("package.json")) {
                match is_in_memory {
                    true => own_files.extend(walked.files_under(folder, |_| true)),
                    false => own_files.extend(git::files(&walked, folder)),
                }
            }
        }
        let mut settings_files = own_files.clone();
        settings_files
            .extend(walked.entries(&top).into_iter().filter(|_| is_member).map(|it| it.0));
        let lookups = match &options.memory {
            Some(memory) => {
                let key = configured::listing(&disk, &settings_files);
                memory.lookups.get_or(key, || Lookups::new(&disk))
            }
            None => Lookups::new(&disk).into(),
        };
        let resolver = Resolver::new(disk, pnp, lookups);
        own_files.retain(|_| options.entries.is_empty());
        let manifests = own_files.iter().filter(|it| it.ends_with("package.json"));
        let mut non_members =
            Vec::from_iter(manifests.filter_map(|it| it.parent()).map(Path::to_owned));
        non_members.retain(|it| !own.contains(it));

        let in_table = resolver.pnp.folders().filter_map(|it| resolver.disk.folder(it));
        let seeds =
            sources.iter().chain(&non_members).cloned().chain([top.clone()]).chain(in_table);
        let mut records = Records::default();
        for folder in BTreeSet::from_iter(sources.iter().chain(&non_members).chain([&top])) {
            faults.extend(records.add(&resolver.disk, folder).err());
        }
        let mut installed = installed::packages(&resolver, &records, seeds.collect());
        let origins = origins::origins(&installed, &own, &non_members);
        installed.retain(|it, _| {
            origins.contains_key(it) || !non_members.contains(it) && (*it != top || !is_member)
        });
        Ok(Self {
            shown,
            is_in_memory,
            is_preview: options.is_preview,
            root,
            own,
            sources,
            own_files,
            installed,
            origins,
            non_members,
            top,
            pnpm,
            records,
            settings_files,
            configurations: Vec::new(),
            words: Vec::new(),
            tsconfigs: Memo::default(),
            suffixes: BTreeSet::new(),
            suffixed: Memo::default(),
            stand_ins: Memo::default(),
            matched: Memo::default(),
            config_faults: Mutex::default(),
            faults,
            omits_development: options.omits_development,
            resolver,
        })
    }

    pub fn configure(&mut self, model: &Model) {
        let files = std::mem::take(&mut self.settings_files);
        (self.configurations, self.words) = self.configurations(&files, model);
        self.suffixes = self.declared_suffixes();
        (self.suffixed, self.stand_ins) = Default::default();
    }

    pub fn is_in_dependency(&self, file: &Path) -> bool {
        disk::is_installed(file)
            && (!disk::is_installed(&self.top)
                || disk::is_installed(file.strip_prefix(&self.top).unwrap_or(file)))
    }

    /// The folders of the installed packages, with the project's own.
    pub fn packages(&self) -> impl Iterator<Item = &PathBuf> {
        self.installed.keys()
    }

    /// The manifest's key that lists dependencies, if none is installed.
    pub fn lacks_dependencies(&self) -> Option<&'static str> {
        let has_modules = self
            .root
            .ancestors()
            .any(|it| self.resolver.disk.folder(&it.join("node_modules")).is_some());
        let manifest = self.manifest(&self.root);
        let key = manifest.dependencies().find_map(|it| match it.2 {
            manifest::Need::Production => Some("dependencies"),
            manifest::Need::Development if !self.omits_development => Some("devDependencies"),
            _ => None,
        });
        key.filter(|_| !has_modules && self.resolver.pnp.folders().next().is_none())
    }

    /// The `package.json` of any package, also of one that is not installed in the project.
    pub fn manifest(&self, folder: &Path) -> Arc<Manifest> {
        self.resolver.manifest(folder)
    }

    /// A package's stage, and the folders of the direct dependencies that lead to it.
    /// One that another package ships inside itself has that one's.
    pub fn origin(&self, folder: &Path) -> Origin {
        let mut around = folder.ancestors().take_while(|it| !self.own.contains(*it));
        match around.find_map(|it| self.origins.get(it)) {
            Some(origin) => origin.clone(),
            None if self.own.contains(folder) => Origin::default(),
            None => Origin { stage: Stage::Extraneous, ..Origin::default() },
        }
    }

    /// The folders of the packages whose dependencies resolve to this one.
    pub fn dependents(&self, folder: &Path) -> impl Iterator<Item = &PathBuf> {
        let needs =
            move |package: &Installed| package.dependencies.iter().any(|it| it.folder == folder);
        self.installed.iter().filter(move |it| needs(it.1)).map(|it| it.0)
    }

    /// Why the audit leaves a package out, unless something that it reads imports it.
    pub fn omission(&self, folder: &Path) -> Option<Omission> {
        match self.origin(folder).stage {
            Stage::Development if self.omits_development => Some(Omission::Development),
            Stage::Extraneous if self.top != self.root && !folder.starts_with(&self.root) => {
                Some(Omission::OtherMember)
            }
            _ => None,
        }
    }

    /// Whether the file is in a package that `--omit dev` leaves out.
    pub fn is_omitted(&self, file: &Path) -> bool {
        self.omits_development
            && self.omission(&self.package_of(file).0) == Some(Omission::Development)
    }

    /// The project's own `.d.ts` files, with their text.
    pub fn type_files(&self) -> impl Iterator<Item = (&PathBuf, String)> {
        let all = self.own_files.iter().filter(|it| file_kinds::is_types(it));
        all.filter_map(|it| Some((it, self.resolver.disk.quiet().text(it).ok()?)))
    }

    pub fn bytes(&self, file: &Path) -> std::io::Result<Vec<u8>> {
        self.resolver.disk.bytes(file)
    }

    pub fn start_of(&self, file: &Path) -> Vec<u8> {
        self.resolver.disk.start_of(file)
    }

    /// The files of the commands of this name that a script of the package in `folder` can find.
    fn command_files(&self, folder: &Path, command: &str) -> Vec<PathBuf> {
        let providers = self.installed.iter().flat_map(|(provider, package)| {
            let files = package.manifest.commands().filter(|it| it.0 == command);
            files.map(move |it| (provider, package, it.1))
        });
        let is_visible = |provider: &Path, package: &Installed| {
            let name = self
                .package_of(provider)
                .1
                .or_else(|| package.manifest.string("name").map(str::to_owned));
            name.and_then(|it| self.resolver.locate(folder, &it)).is_some_and(|it| it == provider)
        };
        let visible = providers.filter(|it| is_visible(it.0, it.1));
        visible.filter_map(|(provider, _, file)| self.resolver.file_in(provider, file)).collect()
    }

    /// The folder of the package that a file is in, and the name that it is installed under.
    /// A package cannot choose that name, and so cannot pass for another.
    pub fn package_of(&self, path: &Path) -> (PathBuf, Option<String>) {
        let (start, inside) = match path.strip_prefix(&self.root) {
            Ok(inside) => (self.root.as_path(), inside),
            Err(_) => (Path::new(""), path),
        };
        let parts: Vec<_> = inside.iter().collect();
        if let Some(at) = parts.iter().rposition(|part| *part == "node_modules") {
            let at =
                at + usize::from(parts.get(at + 1).is_some_and(|it| *it == installed::PNPM_CONFIG));
            let starts_with = |start: &[u8]| {
                parts.get(at + 1).is_some_and(|it| it.as_encoded_bytes().starts_with(start))
            };
            // Yarn's store has `.store/NAME-HASH/package`, which does not tell the name.
            if starts_with(b".store") && parts.get(at + 3).is_some_and(|it| *it == "package") {
                return (start.join(PathBuf::from_iter(&parts[..=at + 3])), None);
            }
            let length = if starts_with(b"@") { 2 } else { 1 };
            let name = &parts[at + 1..parts.len().min(at + 1 + length)];
            let folder = start.join(PathBuf::from_iter(&parts[..=at + name.len()]));
            let name = Vec::from_iter(name.iter().map(|part| part.to_string_lossy())).join("/");
            let is_file =
                folder == path && file_kinds::is_script(path) && !self.installed.contains_key(path);
            let name = name.rsplit_once('.').filter(|_| is_file).map_or(&*name, |it| it.0);
            return (folder, Some(name.to_owned()));
        }
        let is_package = |folder: &&Path| {
            self.installed.contains_key(*folder)
                || !folder.starts_with(&self.root) && self.manifest(folder).string("name").is_some()
        };
        let folder =
            path.ancestors().find(is_package).filter(|folder| !self.root.starts_with(folder));
        (folder.unwrap_or(&self.root).to_owned(), None)
    }

    /// The path that reports show, and the one that is the same on every machine.
    pub fn paths(&self, real: &Path) -> (String, String) {
        let shared = self.root.iter().zip(real).take_while(|(a, b)| a == b).count();
        let up = self.root.iter().skip(shared).map(|_| "..".into());
        let parts: Vec<_> =
            up.chain(real.iter().skip(shared).map(|part| part.to_string_lossy())).collect();
        let inside = parts.join("/");
        (crate::source::shown(&self.shown.join(&inside)), inside)
    }
}
