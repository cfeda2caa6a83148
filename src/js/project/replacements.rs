//! What a compiler or a bundler may load in place of what an import names. Whether one is used
//! cannot be told, so these are taken beside what Node would load.

use super::Project;
use super::configured::Configuration;
use super::disk::{lies_in, normalised};
use super::file_kinds::{is_script, name};
use super::resolve::split_package;
use crate::js::facts::ImportStyle;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// React Native's bundler takes `a.ios.js` for `./a`, and those for the web follow it.
const PLATFORMS: &[&str] = &[".native", ".ios", ".android", ".web", ".windows", ".macos"];
/// The folders that servers put at the root of a site.
const PUBLIC_FOLDERS: &[&str] = &["", "public", "static"];

#[derive(Default)]
pub struct Replacements {
    pub files: Vec<PathBuf>,
    /// Those that lead to no file: built-in modules, URLs, and mistakes.
    pub specifiers: Vec<String>,
}

impl Project {
    pub(super) fn replacements(&self, importer: &Path, specifier: &str) -> Replacements {
        let mut found =
            Replacements { files: self.by_tsconfig(importer, specifier), ..Default::default() };
        let (folder, is_dependency) =
            (importer.parent().unwrap_or(importer), self.is_in_dependency(importer));
        let is_relative = specifier.starts_with('.');
        for configuration in
            self.configurations_for(importer).filter(|_| !is_dependency || !is_relative)
        {
            for target in configuration.settings.aliases.iter().filter_map(|it| it.apply(specifier))
            {
                let mut files = self.alias_files(configuration, &target);
                if is_relative && target.starts_with('.') {
                    files = Some(self.files_at(&folder.join(&target)))
                        .filter(|it| !it.is_empty())
                        .unwrap_or(files);
                }
                found.specifiers.extend(
                    (files.is_empty() && !target.starts_with(['.', '/'])).then_some(target),
                );
                // The project answers for a file of its own that it puts into a dependency.
                found.files.extend(
                    files.into_iter().filter(|it| !is_dependency || self.is_in_dependency(it)),
                );
            }
        }
        if !is_relative && let Some((scope, manifest)) = self.resolver.scope(folder) {
            for (_, target) in manifest.replacements().filter(|it| it.0 == specifier) {
                let files = self.replacement_files(scope, target);
                found.specifiers.extend(files.is_empty().then(|| target.to_owned()));
                found.files.extend(files);
            }
        }
        if let Some(path) = specifier.strip_prefix('/').filter(|_| !is_dependency) {
            let roots = folder.ancestors().take_while(|it| it.starts_with(&self.top));
            let roots = roots.flat_map(|root| PUBLIC_FOLDERS.iter().map(move |it| root.join(it)));
            found.files.extend(roots.filter_map(|it| self.resolver.file_in(&it, path)).take(1));
        }
        found
    }

    pub(super) fn configurations_for(&self, file: &Path) -> impl Iterator<Item = &Configuration> {
        // A bundler applies its settings to dependencies too, and to folders that are linked in.
        let is_outside = self.is_in_dependency(file) || !lies_in(file, &self.top);
        let all = self.configurations.iter();
        all.filter(move |it| lies_in(file, &it.scope) || is_outside && self.own.contains(&it.scope))
    }

    fn by_tsconfig(&self, importer: &Path, specifier: &str) -> Vec<PathBuf> {
        let mut by_folder = self.tsconfigs_for(importer).into_iter().map(|configs| {
            let first_found = configs.iter().filter_map(|config| {
                let places = config.places(importer, specifier).into_iter();
                places.map(|it| self.files_at(&it)).find(|it| !it.is_empty())
            });
            Vec::from_iter(first_found.flatten())
        });
        by_folder.find(|it| !it.is_empty()).unwrap_or_default()
    }

    fn files_at(&self, path: &Path) -> Vec<PathBuf> {
        let files = self.resolver.files_at(path);
        if files.is_empty() { self.for_platforms(path) } else { files }
    }

    fn module_files(&self, folder: &Path, specifier: &str) -> Vec<PathBuf> {
        let styles = [ImportStyle::Require, ImportStyle::Import].into_iter();
        let importer = folder.join("package.json");
        let files = Vec::from_iter(
            styles.flat_map(|it| self.resolver.resolve(&importer, specifier, it)).flatten(),
        );
        if files.is_empty() { self.unbuilt_import(specifier) } else { files }
    }

    /// The target of an alias may be a module, or a path from the tool's folder or the project's.
    pub(super) fn alias_files(&self, configuration: &Configuration, target: &str) -> Vec<PathBuf> {
        let target = target.replace("<rootDir>", ".");
        let mut files = match split_package(&target) {
            Some(_) => self.module_files(&configuration.scope, &target),
            None => Vec::new(),
        };
        for base in configuration.bases() {
            if files.is_empty() {
                files = self.files_at(&base.join(target.trim_start_matches('/')));
            }
        }
        if files.is_empty() && target.starts_with('/') {
            self.files_at(Path::new(&target))
        } else {
            files
        }
    }

    /// For a value of a manifest's `browser` table.
    fn replacement_files(&self, scope: &Path, target: &str) -> Vec<PathBuf> {
        let files = self.module_files(scope, target);
        if files.is_empty() { self.resolver.files_at(&scope.join(target)) } else { files }
    }

    /// What may be loaded in place of a file that an import leads to.
    pub(super) fn stand_ins(&self, file: &Path) -> Vec<PathBuf> {
        self.stand_ins.get(file, || self.find_stand_ins(file))
    }

    fn find_stand_ins(&self, file: &Path) -> Vec<PathBuf> {
        let mut files = self.with_suffixes(file);
        if let Some((scope, manifest)) = file.parent().and_then(|it| self.resolver.scope(it)) {
            let is_replaced =
                |key: &str| self.resolver.file_in(scope, key).is_some_and(|it| it == file);
            let targets =
                manifest.replacements().filter(|it| it.0.contains(['.', '/']) && is_replaced(it.0));
            files.extend(targets.flat_map(|it| self.replacement_files(scope, it.1)));
        }
        files
    }

    /// For an import that leads to no file, because there is one for each platform.
    pub(super) fn only_for_platforms(&self, importer: &Path, specifier: &str) -> Vec<PathBuf> {
        let path = match split_package(specifier) {
            Some((package, subpath)) => {
                self.resolver.locate(importer, package).map(|it| it.join(subpath))
            }
            None => specifier.starts_with('.').then(|| importer.with_file_name(specifier)),
        };
        path.map(|it| self.for_platforms(&it)).unwrap_or_default()
    }

    /// The files with a platform's suffix that a path can name, itself or by its index.
    pub(super) fn for_platforms(&self, path: &Path) -> Vec<PathBuf> {
        let path = normalised(path);
        [self.with_suffixes(&path), self.with_suffixes(&path.join("index"))].concat()
    }

    fn with_suffixes(&self, path: &Path) -> Vec<PathBuf> {
        let Some(folder) = path.parent() else { return Vec::new() };
        let suffixed = self.suffixed.get(folder, || Arc::new(self.suffixed_in(folder)));
        let stem = if is_script(path) { stem(path) } else { name(path) };
        suffixed.iter().filter(|it| it.0 == stem).map(|it| it.1.clone()).collect()
    }

    pub(super) fn declared_suffixes(&self) -> BTreeSet<String> {
        let configs = Vec::from_iter(self.own.iter().flat_map(|it| self.tsconfigs_in(it).to_vec()));
        let declared = configs.iter().flat_map(|it| it.strings("moduleSuffixes"));
        let listed =
            self.configurations.iter().flat_map(|it| &it.settings.suffixes).map(String::as_str);
        PLATFORMS.iter().copied().chain(declared).chain(listed).map(str::to_owned).collect()
    }

    /// Each script of a folder whose name has a suffix, with the name that it stands for.
    fn suffixed_in(&self, folder: &Path) -> Vec<(String, PathBuf)> {
        // The folders around the project need not let us list them.
        let is_around = folder != self.top && self.top.starts_with(folder);
        let disk = if is_around { &self.resolver.disk.quiet() } else { &self.resolver.disk };
        let configs = self.tsconfigs_for(&folder.join("index")).concat();
        let nearby = configs.iter().flat_map(|it| it.strings("moduleSuffixes"));
        let suffixes = self.suffixes.iter().map(String::as_str).chain(nearby);
        let suffixes = Vec::from_iter(suffixes.filter(|it| !it.is_empty()));
        let mut suffixed = Vec::new();
        for (file, _) in disk.listing(folder).iter().filter(|it| is_script(&it.0)) {
            let stem = stem(file);
            let plain = suffixes.iter().filter_map(|it| stem.strip_suffix(it));
            suffixed.extend(plain.filter_map(|it| Some((it.to_owned(), disk.file(file)?))));
        }
        suffixed
    }
}

fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|it| it.to_str()).unwrap_or("")
}
