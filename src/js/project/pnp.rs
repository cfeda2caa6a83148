//! Yarn's Plug'n'Play: a table that says where each package lies, and what it may import.
//!
//! The table is JSON, in a file of its own or in a string in `.pnp.cjs`, which is never run.

use super::disk::{Disk, normalised};
use super::{Fault, FaultKind};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

type Folders = FxHashMap<String, PathBuf>;

#[derive(Default)]
pub struct PlugAndPlay {
    /// For the folder of each package, those of its dependencies by name.
    packages: BTreeMap<PathBuf, Folders>,
    /// The dependencies that a package can import without declaring them.
    fallback: Folders,
}

/// A package's name or its reference, both of which are null for the top level.
type Label = Option<String>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Table {
    package_registry_data: Vec<(Label, Vec<(Label, Instance)>)>,
    #[serde(default)]
    fallback_pool: Vec<(String, Option<Dependency>)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Instance {
    package_location: PathBuf,
    package_dependencies: Vec<(String, Option<Dependency>)>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Dependency {
    Reference(String),
    Alias(String, String),
}

impl PlugAndPlay {
    /// Empty where the project in `root` does not use it.
    pub fn open(disk: &Disk, root: &Path) -> Result<Self, Fault> {
        let files = [".pnp.data.json", ".pnp.cjs", ".pnp.js"].map(|name| root.join(name));
        let Some(file) = files.iter().find(|it| disk.file(it).is_some()) else {
            return Ok(Self::default());
        };
        let fault = |cause: String| Fault {
            kind: FaultKind::Layout,
            folder: root.to_owned(),
            message: format!(
                "{} cannot be read, so no package in it was: {cause}",
                super::file_kinds::name(file)
            ),
        };
        let text = disk.text(file).map_err(|it| fault(crate::text::words::cause(&it)))?;
        let json = if *file == files[0] { Some(text) } else { embedded_table(&text) };
        let json = json.ok_or_else(|| fault("it has no table of Yarn 2 or later".into()))?;
        Ok(Self::new(root, &serde_json::from_str(&json).map_err(|it| fault(it.to_string()))?))
    }

    fn new(root: &Path, table: &Table) -> Self {
        let instances = table.package_registry_data.iter().flat_map(|(name, all)| {
            all.iter().map(move |(reference, it)| ((name.as_deref(), reference.as_deref()), it))
        });
        let folder_of = |it: &Instance| physical(&root.join(&it.package_location));
        let folders = FxHashMap::from_iter(instances.clone().map(|(key, it)| (key, folder_of(it))));
        let locate = |(name, dependency): &(String, Option<Dependency>)| {
            let (package, reference) = match dependency.as_ref()? {
                Dependency::Reference(reference) => (name, reference),
                Dependency::Alias(package, reference) => (package, reference),
            };
            let folder = folders.get(&(Some(package.as_str()), Some(reference.as_str())))?;
            Some((name.clone(), folder.clone()))
        };
        let mut packages: BTreeMap<PathBuf, Folders> = BTreeMap::new();
        for (key, instance) in instances {
            let dependencies = instance.package_dependencies.iter().filter_map(locate);
            packages.entry(folders[&key].clone()).or_default().extend(dependencies);
        }
        let mut fallback = Folders::from_iter(table.fallback_pool.iter().filter_map(locate));
        fallback.extend(packages.get(root).cloned().unwrap_or_default());
        Self { packages, fallback }
    }

    /// With those of packages for other platforms, which were never fetched.
    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.packages.keys().map(PathBuf::as_path)
    }

    /// Whether the table has the package in `folder`, without this dependency.
    pub fn drops(&self, folder: &Path, name: &str) -> bool {
        self.packages.get(folder).is_some_and(|it| !it.contains_key(name))
    }

    pub fn locate(&self, from: &Path, name: &str) -> Option<&Path> {
        let importer = from.ancestors().find_map(|folder| self.packages.get(folder))?;
        importer.get(name).or(self.fallback.get(name)).map(PathBuf::as_path)
    }
}

fn embedded_table(script: &str) -> Option<String> {
    let start = ["RAW_RUNTIME_STATE", "JSON.parse('"].iter().find_map(|it| script.find(it))?;
    let mut letters = script[start..].split_once('\'')?.1.chars();
    let mut json = String::new();
    loop {
        json.push(match letters.next()? {
            '\'' => return Some(json),
            '\\' => letters.next()?,
            letter => letter,
        });
    }
}

/// Yarn gives a package one path for each set of peers: `__virtual__/HASH/N/rest` is `rest`, N folders up.
fn physical(path: &Path) -> PathBuf {
    let path = normalised(path);
    let mut parts = path.iter();
    let base = PathBuf::from_iter(parts.by_ref().take_while(|it| *it != "__virtual__"));
    let up = parts.nth(1).and_then(|it| it.to_str()?.parse().ok());
    let base = up.and_then(|up| base.ancestors().nth(up));
    base.map_or_else(|| path.clone(), |base| base.iter().chain(parts).collect())
}
