//! Finds the installed packages: in `node_modules`, in the stores of pnpm, Bun and Yarn, and behind
//! links.

use super::disk::{Disk, Kind, is_installed};
use super::file_kinds::name;
use super::manifest::{Manifest, Need};
use super::records::Records;
use super::resolve::Resolver;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The folder in `node_modules` that holds pnpm's config dependencies.
pub const PNPM_CONFIG: &str = ".pnpm-config";

pub struct Installed {
    pub manifest: Arc<Manifest>,
    /// Those that its manifest names and that are there.
    pub dependencies: Vec<Dependency>,
    /// It came from Git, and so was built where it was installed.
    pub is_from_git: bool,
}

pub struct Dependency {
    pub folder: PathBuf,
    pub need: Need,
    is_git: bool,
}

/// The given packages and all that is installed for them, by real folder.
pub fn packages(
    resolver: &Resolver,
    records: &Records,
    mut folders: Vec<PathBuf>,
) -> BTreeMap<PathBuf, Installed> {
    let (disk, mut found) = (&resolver.disk, BTreeMap::new());
    let (mut from_git, seeds) = (FxHashSet::default(), folders.clone());
    while !folders.is_empty() {
        folders.sort();
        folders.dedup();
        folders.retain(|folder| !found.contains_key(folder));
        let read = |folder: PathBuf| {
            let manifest = resolver.manifest(&folder);
            let dependencies = dependencies(resolver, &folder, &manifest);
            let is_from_git = records.of(&folder, &manifest).is_some_and(|it| it.is_from_git());
            let mut inner = installed_in(disk, &folder.join("node_modules"));
            inner.extend(
                cell_of(disk, &folder, &seeds)
                    .into_iter()
                    .flat_map(|it| real_packages_in(disk, it)),
            );
            (inner, Installed { manifest, dependencies, is_from_git }, folder)
        };
        let read = Vec::from_par_iter(std::mem::take(&mut folders).into_par_iter().map(read));
        for (inner, package, folder) in read {
            let needed = package.dependencies.iter();
            from_git.extend(needed.clone().filter(|it| it.is_git).map(|it| it.folder.clone()));
            folders.extend(needed.map(|it| it.folder.clone()).chain(inner));
            found.insert(folder, package);
        }
    }
    found.iter_mut().for_each(|(folder, it)| it.is_from_git |= from_git.contains(folder));
    found
}

fn dependencies(resolver: &Resolver, folder: &Path, manifest: &Manifest) -> Vec<Dependency> {
    // What a published package needs for its own development is there only by chance.
    let is_source = !is_installed(folder);
    let wanted = manifest.dependencies().filter(|it| it.2 != Need::Development || is_source);
    let locate = |(name, range, need)| {
        Some(Dependency { folder: resolver.locate(folder, name)?, need, is_git: is_git(range) })
    };
    wanted.filter_map(locate).collect()
}

/// Whether a dependency's range, or the address that it was fetched from, is a Git repository.
pub fn is_git(range: &str) -> bool {
    let address = range.split('#').next().unwrap_or(range);
    let hosts = ["git+", "git:", "git@", "github:", "gitlab:", "bitbucket:", "gist:", "ssh:"];
    let is_shorthand = address.matches('/').count() == 1
        && address.starts_with(char::is_alphanumeric)
        && !address.contains(':')
        && !address.ends_with("gz");
    hosts.iter().any(|it| address.starts_with(it)) || address.ends_with(".git") || is_shorthand
}

fn installed_in(disk: &Disk, modules: &Path) -> Vec<PathBuf> {
    let Some(modules) = disk.folder(modules) else { return Vec::new() };
    let mut stores = Vec::from([".pnpm", ".bun", ".store"].map(|it| modules.join(it)));
    stores.extend(virtual_store(disk, &modules).filter(|it| !stores.contains(it)));
    let cells = stores.iter().flat_map(|store| disk.entries(store)).map(|it| it.0);
    let stored = cells.flat_map(|cell| {
        // Yarn's store has the package itself in each cell; the others have it among links to its dependencies.
        let inside = packages_in(disk, &cell.join("node_modules")).into_iter();
        inside
            .filter(|it| it.1 == Kind::Folder)
            .map(|it| it.0)
            .chain(disk.folder(&cell.join("package")))
    });
    let hoisted = stores.iter().map(|it| it.join("node_modules"));
    let lists = [modules.join(PNPM_CONFIG), modules.clone()].into_iter().chain(hoisted);
    lists.flat_map(|it| real_packages_in(disk, &it)).chain(stored).collect()
}

/// The `node_modules` in which a package of a global store lies among links to its dependencies.
/// Settings can add some that no manifest names.
fn cell_of<'a>(disk: &Disk, package: &'a Path, projects: &[PathBuf]) -> Option<&'a Path> {
    let modules = package.ancestors().skip(1).take(2).find(|it| name(it) == "node_modules")?;
    let cell = modules.parent()?;
    let is_shared = || projects.iter().any(|it| it.starts_with(cell));
    (!is_installed(cell) && !is_shared() && !disk.has(&cell.join("package.json")))
        .then_some(modules)
}

fn real_packages_in(disk: &Disk, modules: &Path) -> Vec<PathBuf> {
    let real = |(path, kind): (PathBuf, Kind)| match kind {
        Kind::File => None,
        _ => disk.folder(&path),
    };
    packages_in(disk, modules).into_iter().filter_map(real).collect()
}

/// What a `node_modules` folder holds, with each scope opened.
fn packages_in(disk: &Disk, modules: &Path) -> Vec<(PathBuf, Kind)> {
    let open = |(path, kind): (PathBuf, Kind)| match name(&path).starts_with('@') {
        true => disk.folder(&path).map(|scope| disk.entries(&scope)).unwrap_or_default(),
        false => vec![(path, kind)],
    };
    let all = disk.entries(modules).into_iter().flat_map(open);
    all.filter(|it| !name(&it.0).starts_with('.')).collect()
}

/// Where pnpm says that it put its store.
fn virtual_store(disk: &Disk, modules: &Path) -> Option<PathBuf> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Record {
        virtual_store_dir: String,
    }
    let record: Record =
        serde_saphyr::from_str(&disk.text(&modules.join(".modules.yaml")).ok()?).ok()?;
    disk.folder(&modules.join(record.virtual_store_dir))
}
