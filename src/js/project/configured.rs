//! What only configuration says: the scripts that it names for some tool to load by a computed path,
//! and its settings for bundlers.

use super::disk::Disk;
use super::file_kinds::{can_configure, can_run, extension, is_page, is_script, name};
use super::resolve::split_package;
use super::tool_settings::{self, KEYWORDS, ToolSettings};
use super::{ConfigFault, Project};
use crate::analysis::OpaqueKind;
use crate::js::cache::{Digest, digest};
use crate::js::constants::Evaluator;
use crate::js::model::Model;
use crate::js::parse;
use oxc_allocator::Allocator;
use oxc_semantic::SemanticBuilder;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Anything larger is data or a bundle, such as a package manager's lock file.
const LARGEST_CONFIGURATION: u64 = 256 << 10;

/// What one of the project's files says.
pub struct Configuration {
    pub file: PathBuf,
    /// The nearest folder with a `package.json`. The settings are for the files under it.
    pub scope: PathBuf,
    pub settings: ToolSettings,
}

impl Project {
    /// Reads each file once, for its settings and for the words in it that could be paths.
    pub(super) fn configurations(
        &self,
        files: &BTreeSet<PathBuf>,
        model: &Model,
    ) -> (Vec<Configuration>, Vec<(PathBuf, BTreeSet<String>)>) {
        let read = files.par_iter().map(|file| {
            let has_settings = is_json(file) || is_script(file) || is_page(file);
            let has_words = can_configure(file) && self.own_files.contains(file);
            let text =
                if has_settings || has_words { self.small_text(file) } else { String::new() };
            let words =
                has_words.then(|| (file.clone(), words(&text).map(str::to_owned).collect()));
            (has_settings.then(|| self.configuration(file, &text, model)).flatten(), words)
        });
        let (settings, words): (Vec<_>, Vec<_>) = read.unzip();
        (settings.into_iter().flatten().collect(), words.into_iter().flatten().collect())
    }

    /// A hash of the project's list of files and of its settings, with some `models`.
    pub fn surroundings(&self, models: &[String]) -> Digest {
        let settings = self.configurations.iter().map(|it| self.small_text(&it.file));
        digest(&(listing(&self.resolver.disk, &self.own_files), Vec::from_iter(settings), models))
    }

    fn configuration(&self, file: &Path, text: &str, model: &Model) -> Option<Configuration> {
        let is_json = is_json(file);
        KEYWORDS.iter().any(|it| text.contains(it)).then_some(())?;

        let (allocator, wrapped) = (Allocator::default(), format!("({text}\n)"));
        let parsed = match is_json {
            true => parse::parse(&allocator, &wrapped, Path::new("it.js")),
            false if is_page(file) => parse::component::parse(&allocator, text, "html")?,
            false => parse::parse(&allocator, text, file),
        };
        let semantic =
            SemanticBuilder::new().with_build_nodes(true).build(&parsed.program).semantic;
        let constants = Evaluator::new(&semantic, model);
        // The `imports` of a manifest are Node's own.
        let settings =
            tool_settings::find(&constants, !is_script(file) && name(file) != "package.json");
        let scope =
            self.resolver.scope(file.parent()?).map_or(self.root.clone(), |it| it.0.to_owned());
        let configuration = Configuration { file: file.to_owned(), scope, settings };

        // Elsewhere, `alias` is more often a word of the program's own.
        let shown = self.paths(file).1.to_ascii_lowercase();
        if ["conf", "webpack", "babelrc"].iter().any(|it| shown.contains(it)) {
            let ToolSettings { aliases, unknown, .. } = &configuration.settings;
            let astray = aliases.iter().filter(|it| {
                it.is_guessed && !self.leads_somewhere(&configuration, &it.target, model)
            });
            for at in unknown.iter().copied().chain(astray.map(|it| it.at)) {
                self.report(ConfigFault {
                    file: file.to_owned(),
                    text: text.to_owned(),
                    at: at as usize - usize::from(is_json),
                    message: "an alias is computed, so an import may lead to another module".into(),
                    opaque: Some(OpaqueKind::DynamicImport),
                    warning: None,
                });
            }
        }
        Some(configuration)
    }

    fn leads_somewhere(&self, configuration: &Configuration, target: &str, model: &Model) -> bool {
        let start = target.split(['$', '*']).next().unwrap_or(target);
        let is_there = |folder: &Path| self.resolver.disk.has(&folder.join(start));
        configuration.bases().any(is_there)
            || model.is_builtin(start)
            || !self.alias_files(configuration, start).is_empty()
    }

    /// What the project's files name inside installed packages, as `"plugin": "tool/plugin"` does.
    pub(super) fn configured_by_project(&self) -> Vec<PathBuf> {
        let named = self.words.par_iter().flat_map_iter(|(file, words)| {
            words.iter().filter_map(|it| self.named_in_package(file, it))
        });
        named.collect()
    }

    /// The script that a word such as `tool/plugin` or `./node_modules/tool/plugin` names; or inside
    /// a dependency, `./plugin`.
    pub(super) fn named_in_package(&self, file: &Path, word: &str) -> Option<PathBuf> {
        if word.starts_with('.') && self.is_in_dependency(file) {
            let found = self.resolver.file_in(file.parent()?, word);
            return found.filter(|it| is_script(it) && it.starts_with(self.package_of(file).0));
        }
        let path = word.split_once("node_modules/").map(|it| it.1);
        let (name, subpath) = split_package(path.unwrap_or(word)).filter(|it| it.1 != ".")?;
        let package = self.resolver.locate(file.parent()?, name)?;
        // All that `exports` lets out is read anyway.
        (path.is_some() || self.manifest(&package).exports().0.is_none()).then_some(())?;
        self.resolver
            .file_in(&package, &subpath)
            .filter(|it| is_script(it) && it.starts_with(&package))
    }

    /// What the JSON files that a manifest points to name, as `"builders": "./builders.json"` does.
    pub(super) fn configured_by_package(&self, folder: &Path) -> Vec<PathBuf> {
        let manifest = self.manifest(folder);
        let lists = manifest.strings().filter(|it| it.ends_with(".json"));
        let mut files = Vec::new();
        for list in lists.filter_map(|it| self.resolver.disk.file(&folder.join(it))) {
            let (text, beside) = (self.small_text(&list), list.parent().unwrap_or(folder));
            let named = words(&text).filter(|it| it.starts_with("./") || it.starts_with("../"));
            let found = named.filter_map(|it| self.resolver.file_in(beside, it));
            files.extend(found.filter(|it| is_script(it) && it.starts_with(folder)));
        }
        files
    }

    fn small_text(&self, path: &Path) -> String {
        // A file of no known kind may be closed to us, as keys and `.env` often are.
        let is_needed =
            can_run(path) || is_json(path) || matches!(extension(path), "toml" | "yaml" | "yml");
        let disk = if is_needed { &self.resolver.disk } else { &self.resolver.disk.quiet() };
        let size = disk.size(path).filter(|&it| it <= LARGEST_CONFIGURATION);
        size.and_then(|_| disk.text(path).ok()).unwrap_or_default()
    }
}

impl Configuration {
    /// The folders that a tool may take its paths from.
    pub fn bases(&self) -> impl Iterator<Item = &Path> {
        self.file.parent().into_iter().chain([self.scope.as_path()])
    }
}

/// A hash of which files there are, and of what the manifests among them say.
pub fn listing(disk: &Disk, files: &BTreeSet<PathBuf>) -> Digest {
    let manifest =
        |file: &Path| file.ends_with("package.json").then(|| disk.quiet().text(file).ok());
    digest(&Vec::from_iter(
        files.iter().map(|it| (it.as_os_str().as_encoded_bytes(), manifest(it))),
    ))
}

fn is_json(file: &Path) -> bool {
    matches!(extension(file), "json" | "jsonc" | "json5" | "importmap")
        || extension(file).is_empty() && name(file).starts_with('.') && name(file).ends_with("rc")
}

/// Whatever could be a path, in JSON, YAML or a script.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && !"@/._-".contains(it))
        .filter(|it| it.contains('/'))
}
