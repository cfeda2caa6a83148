//! Assigns each file to its package, names the packages, and records what their manifests say. Each
//! package is one `Module` of the analysis.

use crate::analysis::installation::{Absence, Coverage, InstallScript, Omission, Stage};
use crate::analysis::package::{Package, Platform, Portability};
use crate::analysis::{Module, ModuleId, Nature, Opaque, OpaqueKind, ResolvedImport};
use crate::diagnostic::{Code, Diagnostic};
use crate::js::project::{ConfigFault, Fault, FaultKind, Hook, Manifest, Missing, Project, Starts};
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::support::groups::sorted;
use crate::text::words;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Packages {
    pub modules: IndexVec<ModuleId, Module>,
    pub sources: Sources,
    /// The package of each of the sources.
    pub owners: IndexVec<FileId, ModuleId>,
    /// The scripts that are read only because something might load them.
    pub guessed: FxHashSet<FileId>,
    /// The files that only commands and install scripts load.
    pub only_run: FxHashSet<FileId>,
    /// Those of the project's own files, in order of file.
    pub imports: Vec<ResolvedImport>,
    pub diagnostics: Vec<Diagnostic>,
    pub coverage: Coverage,
    by_folder: BTreeMap<PathBuf, ModuleId>,
    /// The `package.json` of each folder that has one.
    manifests: FxHashMap<PathBuf, FileId>,
}

impl Packages {
    /// Starts with the project's own packages, and every package that has something to report.
    pub fn new(project: &Project, starts: &Starts) -> Self {
        let mut packages = Self::default();
        packages.in_folder(project, &project.root);
        for (folder, hooks) in &starts.hooks {
            if project.manifest(folder).fault.is_some() || !hooks.is_empty() {
                packages.in_folder(project, folder);
            }
        }
        for Fault { kind, folder, message } in project.faults.iter().chain(&starts.faults) {
            let file = packages.manifest_of(project, folder);
            let (code, kind, bytes) = match kind {
                FaultKind::Entry(key) => (
                    Code::NoEntry,
                    OpaqueKind::UnresolvedImport,
                    project.manifest(folder).key_bytes(&[key]),
                ),
                FaultKind::Layout => (Code::BrokenManifest, OpaqueKind::SyntaxError, 0..0),
            };
            let span = Span::new(file, bytes);
            packages.report(kind, span, message.clone());
            packages.diagnostics.push(Diagnostic::warning(code, span, message));
        }
        for ConfigFault { file, text, at, message, opaque, warning } in project.take_config_faults()
        {
            let (module, at) = (packages.of(project, &file), text.floor_char_boundary(at));
            let span = Span::new(packages.add_source(project, &file, text, module), at..at);
            opaque.into_iter().for_each(|kind| packages.report(kind, span, message.clone()));
            packages
                .diagnostics
                .extend(warning.map(|code| Diagnostic::warning(code, span, message)));
        }
        packages.report_missing(project);
        for (path, text) in project.type_files() {
            let module = packages.of(project, path);
            let file = packages.add_source(project, path, text, module);
            packages.coverage.type_files.push(file);
        }
        packages
    }

    fn report_missing(&mut self, project: &Project) {
        let missing = project.missing();
        let span_of = |packages: &mut Self, folder: &Path, keys: &[&str]| {
            Span::new(
                packages.manifest_of(project, folder),
                project.manifest(folder).key_bytes(keys),
            )
        };
        for Missing { dependent, name, address, .. } in &missing {
            let Some(address) = address else { continue };
            let span = span_of(self, dependent, &[name]);
            let message =
                format!("the dependency {name}, from {address}, is not installed and was not read");
            self.report(OpaqueKind::UnresolvedImport, span, message.clone());
            self.diagnostics.push(Diagnostic::warning(Code::MissingDependency, span, message));
        }

        let mut absences = BTreeMap::new();
        for Missing { name, absence, .. } in &missing {
            let gravest = absences.entry(name).or_insert(*absence);
            *gravest = (*absence).min(*gravest);
        }
        self.coverage.missing = absences.into_iter().map(|(name, it)| (it, name.clone())).collect();
        self.coverage.missing.sort();

        let mut required = missing.iter().filter(|it| it.absence == Absence::Required);
        let (span, message) = if let Some(key) = project.lacks_dependencies() {
            let message = "there is no node_modules, so no dependency was read";
            (span_of(self, &project.root, &[key]), message.to_owned())
        } else if let Some(first) = required.next() {
            let all = self.coverage.missing.iter().filter(|it| it.0 == Absence::Required);
            let names = words::first_few(&Vec::from_iter(all.map(|it| &it.1)), 5);
            let message = format!("required, but not installed, and so not read: {names}");
            (span_of(self, &first.dependent, &["dependencies", &first.name]), message)
        } else {
            return;
        };
        let warning = Diagnostic::warning(Code::NotInstalled, span, message);
        self.diagnostics
            .push(warning.help("install the dependencies, as with `npm ci --ignore-scripts`"));
    }

    pub fn add_source(
        &mut self,
        project: &Project,
        path: &Path,
        text: String,
        module: ModuleId,
    ) -> FileId {
        let (shown, inside) = project.paths(path);
        self.owners.push(module);
        if self.modules[module].stage() == Stage::Own && project.is_for_development(path) {
            self.coverage.development_files.insert(inside.clone());
        }
        self.sources.push(SourceFile::new(shown, inside, text))
    }

    pub fn report(&mut self, kind: OpaqueKind, span: Span, detail: String) {
        self.modules[self.owners[span.file]].opaque.push(Opaque { kind, span, detail });
    }

    fn in_folder(&mut self, project: &Project, folder: &Path) -> ModuleId {
        self.of(project, &folder.join("package.json"))
    }

    /// The module that a file is in.
    pub fn of(&mut self, project: &Project, file: &Path) -> ModuleId {
        let (folder, installed_as) = project.package_of(file);
        if let Some(&module) = self.by_folder.get(&folder) {
            return module;
        }
        let manifest = project.manifest(&folder);
        let (version, is_root) =
            (manifest.string("version").map(str::to_owned), folder == project.root);
        let origin = project.origin(&folder);
        let stage = origin.stage;
        let [brought_by, also_brought_by] =
            [origin.direct, origin.also].map(|all| sorted(all, |it| name_of(project, &it)));
        let name = installed_as.clone().unwrap_or_else(|| name_of(project, &folder));
        let portability = Portability {
            is_nameless: installed_as.is_none() && manifest.string("name").is_none(),
            optional_dependencies: manifest.optional_dependencies().map(str::to_owned).collect(),
            platform: manifest.platform().map(|name| Platform {
                name,
                dependents: project.dependents(&folder).map(|it| name_of(project, it)).collect(),
            }),
        };
        let package = Package {
            name,
            version,
            stage,
            brought_by,
            also_brought_by,
            portability,
            ..Package::default()
        };
        let new = Module { nature: Nature::Package(package.into()), is_root, ..Module::default() };
        let module = self.modules.push(new);
        self.by_folder.insert(folder.clone(), module);
        if manifest.text.is_some() {
            self.read_manifest(project, &folder, &manifest);
        }
        module
    }

    /// An empty file stands for a `package.json` that is not there.
    fn manifest_of(&mut self, project: &Project, folder: &Path) -> FileId {
        let module = self.in_folder(project, folder);
        if let Some(&file) = self.manifests.get(folder) {
            return file;
        }
        let manifest = project.manifest(folder);
        let text = manifest.text.clone().unwrap_or_default();
        let file = self.add_source(project, &folder.join("package.json"), text, module);
        self.modules[module].declared.get_or_insert(Span::new(file, manifest.key_bytes(&["name"])));
        self.manifests.insert(folder.to_owned(), file);
        file
    }

    fn read_manifest(&mut self, project: &Project, folder: &Path, manifest: &Manifest) {
        let file = self.manifest_of(project, folder);
        if let Some((at, cause)) = &manifest.fault {
            let (span, message) =
                (Span::new(file, *at..*at), format!("package.json cannot be read: {cause}"));
            let warning = Diagnostic::warning(Code::BrokenManifest, span, &message);
            self.diagnostics
                .push(warning.note(
                    "its entry points and install scripts are not known; index.js was tried",
                ));
            self.report(OpaqueKind::SyntaxError, span, message);
        }
    }

    /// `file_of` gives the script that was read from a path.
    pub fn add_install_scripts(
        &mut self,
        project: &Project,
        starts: &Starts,
        file_of: impl Fn(&Path) -> Option<FileId>,
    ) {
        for (folder, hooks) in &starts.hooks {
            for Hook { bytes, name, command, started } in hooks {
                let span = Span::new(self.manifest_of(project, folder), bytes.clone());
                let mut files = Vec::from_iter(started.files.iter().filter_map(|it| file_of(it)));
                files.sort();
                files.dedup();
                let script = InstallScript {
                    span,
                    hook: (*name).to_owned(),
                    command: command.clone(),
                    files,
                };
                self.modules[self.owners[span.file]].install_scripts.push(script);
                self.report(OpaqueKind::InstallScript, span, format!("{name}: {command}"));
            }
        }
    }

    /// `with_code` are the folders of the packages of which some code was read.
    /// `reads_installed` says whether every installed package was started from.
    pub fn count_coverage(
        &mut self,
        project: &Project,
        with_code: &FxHashSet<PathBuf>,
        reads_installed: bool,
    ) {
        let folders = FxHashSet::from_iter(
            project.packages().chain(with_code).filter(|it| !project.own.contains(*it)),
        );
        let reason = |folder: &Path| {
            let usual = if reads_installed { Omission::NoScripts } else { Omission::NotReached };
            (project.omission(folder).unwrap_or(usual), name_of(project, folder))
        };
        let mut unread = Vec::from_iter(
            folders.iter().filter(|it| !with_code.contains(**it)).map(|it| reason(it)),
        );
        unread.sort();
        let (installed, known) = (folders.len(), std::mem::take(&mut self.coverage));
        self.coverage = Coverage { installed, unread, is_preview: project.is_preview, ..known };
    }

    /// A package goes by `name`, or by `name@version` where several versions are installed. Of copies
    /// of one version, each but the outermost adds where it lies: `ms@2.0.0:send`.
    pub fn name_all(&mut self, project: &Project) {
        let mut copies: BTreeMap<String, BTreeMap<Option<String>, Vec<&PathBuf>>> = BTreeMap::new();
        let folders = FxHashSet::from_iter(project.packages().chain(self.by_folder.keys()));
        for folder in folders {
            let name = self.by_folder.get(folder).map_or_else(
                || name_of(project, folder),
                |&it| self.modules[it].bare_name().to_owned(),
            );
            let version = project.manifest(folder).string("version").map(str::to_owned);
            copies.entry(name).or_default().entry(version).or_default().push(folder);
        }
        for (name, versions) in copies {
            let has_root = versions.values().flatten().any(|it| **it == project.root);
            let is_alone = versions.len() == 1 && !has_root;
            for (version, mut folders) in versions {
                let versioned = format!("{name}@{}", version.as_deref().unwrap_or("unversioned"));
                folders.sort_by_key(|it| (!project.own.contains(*it), it.iter().count(), *it));
                let (roots, others): (Vec<_>, Vec<_>) =
                    folders.into_iter().partition(|it| **it == project.root);
                let named = others.into_iter().enumerate().map(|(at, folder)| match at {
                    1.. => (folder, format!("{versioned}:{}", nesting_of(project, folder))),
                    _ if is_alone => (folder, name.clone()),
                    _ => (folder, versioned.clone()),
                });
                for (folder, name) in named.chain(roots.into_iter().map(|it| (it, name.clone()))) {
                    if let Some(&module) = self.by_folder.get(folder) {
                        self.modules[module].name = name;
                    }
                }
            }
        }
    }
}

/// The name that a package is installed under, or else the one that it gives itself, or else its folder's.
fn name_of(project: &Project, folder: &Path) -> String {
    let installed_as = project.package_of(&folder.join("package.json")).1;
    let name = installed_as.or_else(|| project.manifest(folder).string("name").map(str::to_owned));
    name.unwrap_or_else(|| {
        folder.file_name().map_or("project".into(), |it| it.to_string_lossy().into())
    })
}

/// The packages and folders that a copy is nested in, such as `express:send`.
fn nesting_of(project: &Project, folder: &Path) -> String {
    let inside = format!("/{}", project.paths(folder).1);
    let around = inside.rsplit_once("/node_modules/").map_or(&*inside, |it| it.0);
    around.replace("/node_modules/", ":").trim_start_matches([':', '/']).to_owned()
}
