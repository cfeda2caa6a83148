//! The packages of the project, as modules.

use crate::analysis::{Module, Opaque, OpaqueKind};
use crate::diagnostic::Diagnostic;
use crate::facts::ModuleId;
use crate::ids::IdVec;
use crate::installation::{Coverage, InstallScript, Omission, Stage};
use crate::js::project::{EntryFault, Manifest, Project};
use crate::source::{FileId, SourceFile, Sources, Span};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Packages {
    pub modules: IdVec<ModuleId, Module>,
    pub sources: Sources,
    /// The package of each of the sources.
    pub owners: IdVec<FileId, ModuleId>,
    pub diagnostics: Vec<Diagnostic>,
    pub coverage: Coverage,
    by_folder: FxHashMap<PathBuf, ModuleId>,
    /// Copies of one version of a package are one module.
    by_version: FxHashMap<(String, Option<String>, bool), ModuleId>,
}

impl Packages {
    /// Starts with the project's own package, and every package that has something to report.
    pub fn new(project: &Project) -> Self {
        let mut packages = Self::default();
        packages.of(project, &project.root.join("package.json"));
        for (folder, manifest) in &project.installed {
            if manifest.fault.is_some() || !manifest.install_scripts().is_empty() {
                packages.of(project, &folder.join("package.json"));
            }
        }
        for EntryFault { folder, key, message } in project.entry_faults.get().into_iter().flatten()
        {
            let module = packages.of(project, &folder.join("package.json"));
            if let (Some(declared), Some(manifest)) =
                (packages.modules[module].declared, project.installed.get(folder))
            {
                let span = Span::new(declared.file, manifest.place(&[key]));
                packages.report(OpaqueKind::UnresolvedImport, span, message.clone());
                packages.diagnostics.push(Diagnostic::warning("no-entry", span, message));
            }
        }
        packages.check_installed(project);
        packages
    }

    fn check_installed(&mut self, project: &Project) {
        let manifest =
            project.installed.get(&project.root).filter(|it| it.dependencies().next().is_some());
        if let (Some(manifest), Some(declared)) = (manifest, self.modules[ModuleId(0)].declared)
            && !project.has_node_modules()
        {
            let span = Span::new(declared.file, manifest.place(&["dependencies"]));
            let warning = Diagnostic::warning(
                "not-installed",
                span,
                "there is no node_modules, so no dependency was read",
            );
            self.diagnostics.push(warning.help("install them with `npm install --ignore-scripts`"));
        }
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
        self.sources.push(SourceFile::new(shown, inside, text))
    }

    pub fn report(&mut self, kind: OpaqueKind, span: Span, detail: String) {
        self.modules[self.owners[span.file]].opaque.push(Opaque { kind, span, detail });
    }

    /// The module that a file is in.
    pub fn of(&mut self, project: &Project, file: &Path) -> ModuleId {
        let (folder, installed_as) = project.package_of(file);
        if let Some(&module) = self.by_folder.get(&folder) {
            return module;
        }
        let manifest = project.manifest(&folder);
        let name = installed_as.or_else(|| manifest.string("name").map(str::to_owned));
        let is_nameless = name.is_none();
        let name = name.unwrap_or_else(|| {
            folder.file_name().map_or("project".into(), |it| it.to_string_lossy().into())
        });
        let (version, is_root) =
            (manifest.string("version").map(str::to_owned), folder == project.root);
        let new = Module {
            bare_name: name.clone(),
            version: version.clone(),
            is_root,
            is_nameless,
            ..Module::default()
        };
        let module = *self
            .by_version
            .entry((name, version, is_root))
            .or_insert_with(|| self.modules.push(new));
        self.read_manifest(project, &folder, &manifest, module);
        self.by_folder.insert(folder, module);
        module
    }

    fn read_manifest(
        &mut self,
        project: &Project,
        folder: &Path,
        manifest: &Manifest,
        module: ModuleId,
    ) {
        let scripts = manifest.install_scripts();
        if manifest.text.is_none() && scripts.is_empty() {
            return;
        }
        let text = manifest.text.clone().unwrap_or_default();
        let file = self.add_source(project, &folder.join("package.json"), text, module);
        self.modules[module].declared.get_or_insert(Span::new(file, manifest.place(&["name"])));
        if folder != project.root && !project.workspaces.iter().any(|it| it == folder) {
            self.modules[module].origin.stage = Stage::Production;
        }
        for (bytes, script) in scripts {
            let (hook, command) = script.split_once(": ").unwrap_or_default();
            self.modules[module].install_scripts.push(InstallScript {
                span: Span::new(file, bytes.clone()),
                hook: hook.to_owned(),
                command: command.to_owned(),
                files: Vec::new(),
            });
            self.report(OpaqueKind::InstallScript, Span::new(file, bytes), script);
        }
        if let Some((at, cause)) = &manifest.fault {
            let (span, message) =
                (Span::new(file, *at..*at), format!("package.json cannot be read: {cause}"));
            let warning = Diagnostic::warning("broken-manifest", span, &message);
            self.diagnostics
                .push(warning.note(
                    "its entry points and install scripts are not known; index.js was tried",
                ));
            self.report(OpaqueKind::SyntaxError, span, message);
        }
    }

    /// Adds the version to the name of each package of which several are installed.
    pub fn name_all(&mut self, project: &Project) {
        let mut versions: FxHashMap<String, Vec<Option<String>>> = FxHashMap::default();
        for module in self.modules.values() {
            versions.entry(module.bare_name.clone()).or_default().push(module.version.clone());
        }
        for (folder, manifest) in &project.installed {
            let (name, version) =
                (project.package_of(folder).1, manifest.string("version").map(str::to_owned));
            if let Some(name) = &name {
                self.coverage.installed += 1;
                if !self.by_folder.contains_key(folder) {
                    self.coverage.unread.push((Omission::NotReached, name.clone()));
                }
            }
            if let Some(known) =
                name.and_then(|name| versions.get_mut(&name)).filter(|it| !it.contains(&version))
            {
                known.push(version);
            }
        }
        for module in self.modules.values_mut() {
            let is_alone = module.is_root || versions[&module.bare_name].len() == 1;
            let version = module.version.as_deref().unwrap_or("unversioned");
            module.name = if is_alone {
                module.bare_name.clone()
            } else {
                format!("{}@{version}", module.bare_name)
            };
        }
    }
}
