//! Scripts that only configuration names, for some tool to load by a computed path.

use super::Project;
use super::file_kinds::{extension, is_script};
use super::resolve::split_package;
use std::path::{Path, PathBuf};

/// Anything larger is data, such as a package manager's lock file.
const LARGEST_CONFIGURATION: u64 = 128 << 10;

impl Project {
    /// What the files at the top of one of the project's packages name inside installed ones,
    /// as `"plugin": "tool/plugin"` does.
    pub(super) fn configured_by_project(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for path in &self.own_files {
            let Some(folder) = path.parent().filter(|it| self.own.contains(*it)) else { continue };
            if matches!(extension(path), "md" | "txt") {
                continue;
            }
            let text = self.configuration(path);
            let named = words(&text).filter_map(split_package).filter(|it| it.1 != ".");
            files.extend(named.filter_map(|(name, subpath)| {
                let package = self.resolver.locate(folder, name)?;
                // All that `exports` lets out is read anyway.
                self.manifest(&package).exports().0.is_none().then_some(())?;
                self.resolver.file_in(&package, &subpath).filter(|it| is_script(it))
            }));
        }
        files
    }

    /// What the JSON files that a manifest points to name, as `"builders": "./builders.json"` does.
    pub(super) fn configured_by_package(&self, folder: &Path) -> Vec<PathBuf> {
        let manifest = self.manifest(folder);
        let lists = manifest.strings().filter(|it| it.ends_with(".json"));
        let mut files = Vec::new();
        for list in lists.filter_map(|it| self.resolver.disk.file(&folder.join(it))) {
            let (text, beside) = (self.configuration(&list), list.parent().unwrap_or(folder));
            let named = words(&text).filter(|it| it.starts_with("./") || it.starts_with("../"));
            let found = named.filter_map(|it| self.resolver.file_in(beside, it));
            files.extend(found.filter(|it| is_script(it) && it.starts_with(folder)));
        }
        files
    }

    fn configuration(&self, path: &Path) -> String {
        let is_large = self.resolver.disk.size(path).is_ok_and(|it| it > LARGEST_CONFIGURATION);
        (!is_large).then(|| self.resolver.disk.text(path).ok()).flatten().unwrap_or_default()
    }
}

/// Whatever could be a path, in JSON, YAML or a script.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && !"@/._-".contains(it))
        .filter(|it| it.contains('/'))
}
