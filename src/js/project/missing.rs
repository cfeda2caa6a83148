//! Finds the dependencies that are declared and not installed.

use super::Project;
use super::disk::is_installed;
use super::file_kinds::name;
use super::installed::is_git;
use super::manifest::{Manifest, Need};
use crate::analysis::installation::{Absence, Stage};
use rayon::prelude::*;
use serde_json::Value;
use std::path::{Path, PathBuf};

pub struct Missing {
    /// The folder of the package that declares it.
    pub dependent: PathBuf,
    pub name: String,
    pub absence: Absence,
    /// The repository, URL or folder of one that is needed, and that an install which runs no code
    /// can leave out.
    pub address: Option<String>,
}

impl Project {
    /// Of the packages that the audit covers, and of the project's folders that are no members of it.
    pub fn missing(&self) -> Vec<Missing> {
        let covered = self.installed.keys().filter(|it| self.omission(it).is_none());
        let others = self.non_members.iter().filter(|it| !self.installed.contains_key(*it));
        let dependents = Vec::from_iter(covered.chain(others));
        dependents.into_par_iter().flat_map_iter(|it| self.missing_for(it)).collect()
    }

    fn missing_for(&self, folder: &Path) -> Vec<Missing> {
        let manifest = self.manifest(folder);
        let is_project =
            self.own.contains(folder) || self.non_members.iter().any(|it| it == folder);
        let declared = manifest.dependencies().filter(|it| is_project || it.2 != Need::Development);
        let missing = declared.filter(|it| !self.has_dependency(folder, it.0, it.1));
        let describe = |(name, range, need): (&str, &str, Need)| {
            let absence = match need {
                Need::Development => Absence::Development,
                Need::Peer | Need::OptionalPeer => Absence::Peer,
                Need::Production => self.absence(folder, &manifest, name),
            };
            let has_address = is_git(range) || range.starts_with("file:") || range.contains("://");
            let is_needed = !is_project
                && !self.sources.contains(folder)
                && matches!(need, Need::Production | Need::Peer);
            let address = (has_address && is_needed).then(|| range.to_owned());
            // No install of a package that is only fetched would bring it.
            let is_left_out = self.is_preview && absence == Absence::Required;
            let absence = if is_left_out { Absence::LeftOut } else { absence };
            Missing { dependent: folder.to_owned(), name: name.to_owned(), absence, address }
        };
        missing.map(describe).collect()
    }

    fn has_dependency(&self, folder: &Path, package: &str, range: &str) -> bool {
        let disk = &self.resolver.disk;
        // Where npm's copy is gone, one further out is of another version.
        let mut places = folder.ancestors().map(|it| it.join("node_modules").join(package));
        let is_gone = places.find(|it| self.records.expect(it)).is_some_and(|it| !disk.has(&it));
        let is_filled = |found: PathBuf| {
            self.manifest(&found).text.is_some()
                || disk.entries(&found).iter().any(|it| name(&it.0) != "node_modules")
        };
        // A member of the workspace is read where it lies, linked or not.
        let target = range
            .split_once(':')
            .filter(|it| matches!(it.0, "workspace" | "file" | "link" | "portal"));
        let is_member = |member: &PathBuf| {
            let manifest = self.manifest(member);
            let is_named = |name: &str| {
                name == package
                    || target.is_some_and(|it| it.1.rsplit_once('@').is_some_and(|it| it.0 == name))
            };
            let is_there = || {
                target
                    .and_then(|it| disk.folder(&folder.join(it.1)))
                    .is_some_and(|it| it == *member)
            };
            member != folder && (manifest.string("name").is_some_and(is_named) || is_there())
        };
        !is_gone && self.resolver.locate(folder, package).is_some_and(is_filled)
            || self.sources.iter().any(is_member)
    }

    /// For one that `dependencies` or `optionalDependencies` list.
    fn absence(&self, folder: &Path, manifest: &Manifest, package: &str) -> Absence {
        let stage = self.origin(folder).stage;
        if manifest.optional_dependencies().any(|it| it == package) {
            Absence::Optional
        } else if stage == Stage::Extraneous {
            // Nothing asks for the dependent, which is an example or a leftover.
            if is_installed(folder) { Absence::Optional } else { Absence::Development }
        } else if self.is_overridden_away(package)
            || stage != Stage::Own && self.is_left_out(folder, manifest, package)
        {
            Absence::LeftOut
        } else {
            Absence::Required
        }
    }

    /// Whether the package manager would not install it for a package that it has installed.
    fn is_left_out(&self, folder: &Path, manifest: &Manifest, package: &str) -> bool {
        // What a package bundles is taken as it comes.
        let mut around = folder
            .ancestors()
            .skip(1)
            .filter(|it| is_installed(it) && self.installed.contains_key(*it));
        let is_bundled = is_installed(folder) && manifest.bundles(Some(package))
            || around.any(|it| self.manifest(it).bundles(None));
        // A pnpmfile or a plug-in can drop any dependency, and only the manager's own list shows that.
        let is_dropped_by_pnpm = || {
            let lock = self.resolver.disk.text(&self.top.join("node_modules/.pnpm/lock.yaml"));
            let is_key = |line: &str| {
                line.trim_start_matches([' ', '\''])
                    .strip_prefix(package)
                    .is_some_and(|it| it.starts_with([':', '\'']))
            };
            lock.is_ok_and(|it| !it.lines().any(is_key))
        };
        is_bundled || self.resolver.pnp.drops(folder, package) || is_dropped_by_pnpm()
    }

    /// pnpm removes a dependency that is overridden with `-`. For the others, people name a folder
    /// that is empty or not there.
    fn is_overridden_away(&self, package: &str) -> bool {
        fn removes(table: &Value, package: &str) -> bool {
            table.as_object().into_iter().flatten().any(|(selector, value)| {
                let last = selector.rsplit('>').next().unwrap_or(selector).trim();
                let last = last
                    .rsplit_once('@')
                    .filter(|it| !it.0.is_empty() && !it.1.contains('/'))
                    .map_or(last, |it| it.0);
                let is_selected = last
                    .strip_suffix(package)
                    .is_some_and(|it| it.is_empty() || it.ends_with('/') && !is_scope(it));
                let is_nothing = |it: &str| {
                    it == "-"
                        || [".", "file:", "link:", "portal:"]
                            .iter()
                            .any(|start| it.starts_with(start))
                };
                is_selected && value.as_str().is_some_and(is_nothing) || removes(value, package)
            })
        }
        let manifest = self.manifest(&self.top);
        manifest.overrides().chain([&self.pnpm["overrides"]]).any(|it| removes(it, package))
    }
}

/// Whether a path of packages, such as `a/@b/`, ends in a scope.
fn is_scope(path: &str) -> bool {
    path.rsplit('/').nth(1).is_some_and(|it| it.starts_with('@'))
}
