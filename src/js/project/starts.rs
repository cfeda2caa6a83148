//! Collects the files that reading starts from: entry points, install scripts and the project's own
//! code.

use super::disk::{Kind, normalised};
use super::entries::Entries;
use super::file_kinds::{can_run, is_native_to_node};
use super::install_hooks::Hook;
use super::npm_scripts::Started;
use super::{Fault, Project};
use crate::analysis::installation::Stage;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::js::Options;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The scripts that run where the project is deployed.
const PRODUCTION_SCRIPTS: &[&str] = &["prestart", "start", "poststart"];

#[derive(Default)]
pub struct Starts {
    /// The entry points, which get signatures.
    pub entries: Vec<PathBuf>,
    /// Those that a package.json names as commands, and those that it names for code to import.
    pub commands: Vec<PathBuf>,
    pub libraries: Vec<PathBuf>,
    /// What runs at install, or in production.
    pub programs: Vec<PathBuf>,
    /// The rest of the project's own code, which does not bring in a package that is omitted.
    pub others: Vec<PathBuf>,
    /// The scripts of packages that have no entry point.
    pub guessed: Vec<PathBuf>,
    pub inline: BTreeMap<PathBuf, String>,
    /// The install scripts of each package that the audit covers, by folder. A list can be empty.
    pub hooks: BTreeMap<PathBuf, Vec<Hook>>,
    pub faults: Vec<Fault>,
    /// Every installed package that is not omitted is started from.
    pub reads_installed: bool,
}

#[derive(Clone, Default)]
pub struct PackageStarts {
    entries: Entries,
    guessed: Vec<PathBuf>,
}

impl Starts {
    fn run(&mut self, started: &Started, is_production: bool) {
        let list = if is_production { &mut self.programs } else { &mut self.others };
        list.extend(started.files.iter().cloned());
        self.inline.extend(started.inline.iter().cloned());
    }
}

impl Project {
    pub fn starts(&self, options: &Options) -> Result<Starts, Error> {
        let find = |path: &PathBuf| {
            self.named_start(path).map_err(|error| Error::unreadable(path, &error))
        };
        // An entry point may be newer than the revision.
        let entries =
            options.entries.iter().map(find).filter(|it| it.is_ok() || options.revision.is_none());
        let entries = entries.collect::<Result<_, _>>()?;
        let reads_own = options.entries.is_empty();
        let reads_installed = (options.all || reads_own) && !options.only_reached;
        let mut starts = Starts { entries, reads_installed, ..Starts::default() };

        let adds_production = (options.all || reads_own) && options.with_production;
        let is_added = |it: &Path| adds_production && self.origin(it).stage == Stage::Production;
        let covered =
            self.installed.par_iter().map(|it| it.0).filter(|it| self.omission(it).is_none());
        let surveyed = covered.map(|folder| {
            let is_read = if self.own.contains(folder) {
                reads_own
            } else {
                reads_installed || is_added(folder)
            };
            let find = || Arc::new(self.package_starts(folder));
            let recall = || match self.is_in_dependency(folder) {
                true => self.resolver.known.starts.get(folder, find),
                false => find(),
            };
            (folder, self.install_hooks(folder), is_read.then(recall))
        });
        for (folder, hooks, found) in Vec::from_par_iter(surveyed) {
            if let Some(PackageStarts { entries, guessed }) = found.map(Arc::unwrap_or_clone) {
                hooks.iter().for_each(|it| starts.run(&it.started, true));
                starts.guessed.extend(guessed);
                starts.commands.extend(entries.commands);
                starts.libraries.extend(entries.libraries);
                starts.entries.extend(entries.files);
                starts
                    .faults
                    .extend(entries.faults.into_iter().filter(|_| self.own.contains(folder)));
            }
            starts.hooks.insert(folder.clone(), hooks);
        }
        if reads_own {
            self.add_own_code(&mut starts)?;
        }
        Ok(starts)
    }

    fn package_starts(&self, folder: &Path) -> PackageStarts {
        let (entries, mut guessed) = (self.entries(folder), Vec::new());
        if !self.own.contains(folder) {
            guessed = self.configured_by_package(folder);
            if !entries.files.iter().any(|it| super::file_kinds::is_code(it)) {
                guessed.extend(self.resolver.disk.files_under(folder, is_native_to_node));
            }
        }
        PackageStarts { entries, guessed }
    }

    fn add_own_code(&self, starts: &mut Starts) -> Result<(), Error> {
        for folder in &self.own {
            for script in self.manifest(folder).script_names() {
                starts.run(&self.started_by(folder, script), PRODUCTION_SCRIPTS.contains(&script));
            }
        }
        let scripts = self.own_files.par_iter().filter(|it| can_run(it) || self.is_command(it));
        // A link that leads nowhere is kept, to be reported.
        let real = |path: &PathBuf| match self.resolver.disk.real(path) {
            Some((real, kind)) => (kind == Kind::File).then_some(real),
            None => Some(path.clone()),
        };
        let scripts = Vec::from_par_iter(scripts.filter_map(real));
        if scripts.is_empty()
            && self.manifest(&self.root).text.is_none()
            && self.installed.len() == 1
        {
            return Err(self.nothing_to_read());
        }
        // An entry point that is not built is no error if the package's sources are read.
        let with_sources = BTreeSet::from_iter(scripts.iter().map(|it| self.package_of(it).0));
        starts.faults.retain(|it| !with_sources.contains(&it.folder));
        starts.others.extend(scripts);
        starts.others.retain(|it| !self.is_omitted_test(it));
        starts.guessed.extend(self.configured_by_project());
        Ok(())
    }

    fn nothing_to_read(&self) -> Error {
        let folder = crate::source::shown(&Path::new(".").join(&self.shown));
        let folder = folder.trim_end_matches('/');
        Error::new(ErrorKind::NoSource, format!("{folder} has no package.json and no scripts"))
            .with_help("name the folder of a Node.js project, or a file to start from")
    }

    /// A path is looked for from the working folder, and then from the project.
    fn named_start(&self, path: &Path) -> io::Result<PathBuf> {
        let real = match dunce::canonicalize(path) {
            _ if self.is_in_memory => normalised(&self.root.join(path)),
            Ok(here) if here.starts_with(&self.root) => here,
            here => dunce::canonicalize(self.root.join(path)).or(here)?,
        };
        let file = self
            .resolver
            .file_in(&real, "./")
            .filter(|_| self.resolver.disk.folder(&real).is_some())
            .unwrap_or(real);
        self.resolver.disk.bytes(&file).and(Ok(file))
    }
}
