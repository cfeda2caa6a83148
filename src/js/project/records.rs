//! What npm wrote down about each package. Overrides and the registry's own manifest can make that
//! differ from what the packages say.

use super::disk::Disk;
use super::manifest::Manifest;
use super::{Fault, FaultKind};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const LOCKS: [&str; 2] = ["npm-shrinkwrap.json", "package-lock.json"];
const OF_LAST_INSTALL: &str = "node_modules/.package-lock.json";

/// By the folder of the package.
#[derive(Default)]
pub struct Records(FxHashMap<PathBuf, Record>);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Record {
    version: Option<String>,
    resolved: Option<String>,
    #[serde(default)]
    pub has_install_script: bool,
    /// npm made the tree, and still has its lock, so `npm ci` would put the package there.
    #[serde(skip)]
    is_expected: bool,
}

#[derive(Deserialize)]
struct Lock {
    #[serde(default)]
    packages: BTreeMap<String, Record>,
}

impl Record {
    pub fn is_from_git(&self) -> bool {
        self.resolved.as_ref().is_some_and(|it| it.starts_with("git"))
    }
}

impl Records {
    pub fn add(&mut self, disk: &Disk, project: &Path) -> Result<(), Fault> {
        let read =
            |name: &str| Some(serde_json::from_str::<Lock>(&disk.text(&project.join(name)).ok()?));
        // npm mends a lock that does not parse, as after a merge.
        let locked = LOCKS.into_iter().find_map(|it| read(it)?.ok());
        let has_lock = locked.is_some();
        let records = locked.into_iter().flat_map(|it| it.packages);
        self.0.extend(records.map(|(path, record)| (project.join(path), record)));

        let installed = read(OF_LAST_INSTALL).transpose().map_err(|error| Fault {
            kind: FaultKind::Layout,
            folder: project.to_owned(),
            message: format!(
                "{OF_LAST_INSTALL} cannot be read, so what ran at install is not known: {error}"
            ),
        })?;
        for (path, mut record) in installed.into_iter().flat_map(|it| it.packages) {
            let folder = project.join(path);
            let locked = self.0.get(&folder).filter(|it| has_lock && it.version == record.version);
            record.is_expected = locked.is_some();
            record.has_install_script |= locked.is_some_and(|it| it.has_install_script);
            self.0.insert(folder, record);
        }
        Ok(())
    }

    /// Unless it is of another version than the one that is there.
    pub fn of(&self, folder: &Path, manifest: &Manifest) -> Option<&Record> {
        // A package that lies about its version is still the one that npm last put there.
        let is_same = |it: &&Record| {
            it.is_expected
                || it.version.is_none()
                || it.version.as_deref() == manifest.string("version")
        };
        self.0.get(folder).filter(is_same)
    }

    pub fn expect(&self, folder: &Path) -> bool {
        self.0.get(folder).is_some_and(|it| it.is_expected)
    }
}
