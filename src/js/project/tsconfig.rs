//! Reads `tsconfig.json` and its like as tsc does: a fault is named, and the rest still holds.

use super::disk::normalised;
use super::file_kinds::{is_script, name};
use super::manifest::strings;
use super::resolve::split_package;
use super::subpaths::Conditions;
use super::workspace::split_glob;
use super::{ConfigFault, Project};
use crate::analysis::OpaqueKind;
use crate::diagnostic::Code;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const USUAL_NAMES: [&str; 2] = ["tsconfig.json", "jsconfig.json"];
const CONFIG_DIR: &str = "${configDir}";
/// The flags with which a command names its tsconfig.
const FLAGS: &[&str] = &["--tsconfig", "--project", "-p", "-P", "--build", "-b"];
const VARIABLES: &[&str] = &["TS_NODE_PROJECT", "TSX_TSCONFIG_PATH", "SWC_NODE_PROJECT"];

/// One file, with what it inherits.
#[derive(Clone, Default)]
pub struct Tsconfig {
    folder: PathBuf,
    /// The compiler's options, `include` and `files`, each with the folder of the file that sets it.
    settings: BTreeMap<String, (Value, PathBuf)>,
    references: Vec<PathBuf>,
    /// It is for the files under these.
    scope: Vec<PathBuf>,
    /// It or one of its bases could not be read.
    pub is_partial: bool,
}

impl Tsconfig {
    pub fn strings(&self, key: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.settings.get(key).into_iter().flat_map(|it| strings(&it.0))
    }

    /// Whether an option is turned on.
    pub fn has(&self, key: &str) -> bool {
        self.settings.get(key).is_some_and(|it| it.0 != false && it.0 != "remove")
    }

    fn path(&self, from: &Path, written: &str) -> PathBuf {
        let path = written.replace('\\', "/");
        normalised(&match path.strip_prefix(CONFIG_DIR) {
            Some(rest) => self.folder.join(rest.trim_start_matches('/')),
            None => from.join(path),
        })
    }

    /// The folders that a setting names, or that its globs start in.
    pub fn folders(&self, key: &str) -> Vec<PathBuf> {
        let Some((value, from)) = self.settings.get(key) else { return Vec::new() };
        let folder = |written: &str| {
            let glob = written.replace('\\', "/");
            let rest = glob.strip_prefix(CONFIG_DIR).unwrap_or(&glob);
            self.path(from, &glob[..glob.len() - split_glob(rest).1.len()])
        };
        strings(value).map(folder).collect()
    }

    /// Where `paths`, `baseUrl` and `rootDirs` say to look for an import, in order.
    pub fn places(&self, importer: &Path, specifier: &str) -> Vec<PathBuf> {
        if specifier.starts_with("./") || specifier.starts_with("../") {
            let (roots, path) =
                (self.folders("rootDirs"), normalised(&importer.with_file_name(specifier)));
            let inside = roots
                .iter()
                .filter_map(|it| path.strip_prefix(it).ok())
                .min_by_key(|it| it.iter().count());
            let elsewhere = roots.iter().filter_map(|root| Some(root.join(inside?)));
            return elsewhere.filter(|it| *it != path).collect();
        }
        let (base, mut places) = (self.folders("baseUrl").pop(), Vec::new());
        if let Some((Value::Object(paths), from)) = self.settings.get("paths") {
            let matches = paths.iter().filter_map(|(key, targets)| match key.split_once('*') {
                None => (key == specifier).then_some((usize::MAX, "", targets)),
                Some((start, end)) => {
                    Some((start.len(), specifier.strip_prefix(start)?.strip_suffix(end)?, targets))
                }
            });
            if let Some((_, star, targets)) = matches.rev().max_by_key(|it| it.0) {
                let from = base.as_ref().unwrap_or(from);
                places
                    .extend(strings(targets).map(|it| self.path(from, &it.replacen('*', star, 1))));
            }
        }
        places.extend(
            base.filter(|_| split_package(specifier).is_some()).map(|it| it.join(specifier)),
        );
        places
    }
}

impl Project {
    /// Those that may be for a file, folder by folder, the nearest first. Which of a folder's is
    /// used depends on the command, so all are taken.
    pub(super) fn tsconfigs_for(&self, file: &Path) -> Vec<Vec<Arc<Tsconfig>>> {
        if self.is_in_dependency(file) {
            return Vec::new();
        }
        let in_folder = |folder: &Path, file: &Path| {
            let is_for_it =
                |it: &&Arc<Tsconfig>| it.scope.iter().any(|scope| file.starts_with(scope));
            Vec::from_iter(self.tsconfigs_in(folder).iter().filter(is_for_it).cloned())
        };
        let mut all = Vec::from_iter(file.ancestors().skip(1).map(|it| in_folder(it, file)));
        // It may be in a folder that is linked into the project.
        all.extend((!file.starts_with(&self.top)).then(|| in_folder(&self.root, &self.root)));
        all.retain(|it| !it.is_empty());
        all
    }

    /// Those that lie in a folder, that its scripts name, or that any of these refer to.
    pub(super) fn tsconfigs_in(&self, folder: &Path) -> Arc<Vec<Arc<Tsconfig>>> {
        self.tsconfigs.get(folder, || {
            let disk = &self.resolver.disk;
            let mut files = Vec::from(USUAL_NAMES.map(|it| folder.join(it)));
            // The folders around the project need not let us list them.
            if folder == self.top || !self.top.starts_with(folder) {
                let is_config = |it: &str| {
                    (it.starts_with("tsconfig") || it.starts_with("jsconfig"))
                        && it.ends_with(".json")
                };
                files.extend(
                    disk.entries(folder)
                        .into_iter()
                        .map(|it| it.0)
                        .filter(|it| is_config(name(it))),
                );
            }
            files.extend(self.named_by_scripts(folder));
            let mut configs = BTreeMap::new();
            let mut pending = Vec::from_iter(files.into_iter().map(|it| (it, true)));
            while let Some((file, is_for_folder)) = pending.pop() {
                if configs.contains_key(&(file.clone(), is_for_folder))
                    || disk.file(&file).is_none()
                {
                    continue;
                }
                let mut config = self.tsconfig(&file);
                config.scope.extend(is_for_folder.then(|| folder.to_owned()));
                pending.extend(config.references.iter().map(|it| (it.clone(), false)));
                configs.insert((file, is_for_folder), Arc::new(config));
            }
            Arc::new(configs.into_values().collect())
        })
    }

    fn named_by_scripts(&self, folder: &Path) -> Vec<PathBuf> {
        let (manifest, mut files) = (self.manifest(folder), Vec::new());
        for command in manifest.script_names().filter_map(|it| manifest.script(it)) {
            let words = command.split([' ', '=', '"', '\'', ';', '&']).filter(|it| !it.is_empty());
            let named = words.clone().zip(words.skip(1));
            let named = named.filter(|it| FLAGS.contains(&it.0) || VARIABLES.contains(&it.0));
            files.extend(
                named.filter(|it| it.1.ends_with(".json")).map(|it| normalised(&folder.join(it.1))),
            );
        }
        files
    }

    fn tsconfig(&self, file: &Path) -> Tsconfig {
        let folder = file.parent().unwrap_or(file).to_owned();
        let mut config = Tsconfig { folder, ..Tsconfig::default() };
        // The first file to set a thing decides, and of several bases the last comes first.
        let (mut pending, mut seen) = (vec![file.to_owned()], Vec::new());
        while let Some(file) = pending.pop() {
            if seen.contains(&file) {
                continue;
            }
            let (from, text) = (file.parent().unwrap_or(&file), self.resolver.disk.text(&file));
            let text = text.unwrap_or_default();
            let fault = |at: usize, message: String, opaque| {
                self.report(ConfigFault {
                    file: file.clone(),
                    at,
                    message,
                    opaque,
                    warning: Some(Code::BrokenTsconfig),
                    text: text.clone(),
                });
            };
            let place = |word: &str| text.find(&Value::from(word).to_string()).unwrap_or(0);
            let json =
                jsonc_parser::parse_to_serde_value::<Option<Value>>(&text, &Default::default());
            let json = json.unwrap_or_else(|error| {
                let message = format!(
                    "{} cannot be read, so its settings are not known: {}",
                    name(&file),
                    error.kind()
                );
                fault(error.range().start, message, Some(OpaqueKind::SyntaxError));
                config.is_partial = true;
                None
            });
            let json = json.unwrap_or_default();
            for key in misshapen(&json) {
                fault(
                    place(key),
                    format!("`{key}` has a form that TypeScript refuses, and is passed over"),
                    None,
                );
            }
            let options = json["compilerOptions"].as_object().into_iter().flatten();
            let lists =
                ["include", "files"].into_iter().filter_map(|key| Some((key, json.get(key)?)));
            for (key, value) in options.map(|it| (it.0.as_str(), it.1)).chain(lists) {
                config
                    .settings
                    .entry(key.to_owned())
                    .or_insert_with(|| (value.clone(), from.to_owned()));
            }
            for base in strings(&json["extends"]) {
                let found = self.base(from, &base.replace('\\', "/"));
                if found.is_none() {
                    let message =
                        format!("the base {base} is missing, so its settings are not known");
                    fault(place(base), message, None);
                    config.is_partial = true;
                }
                pending.extend(found);
            }
            if seen.is_empty() {
                let references = json["references"].as_array().into_iter().flatten();
                let paths =
                    references.filter_map(|it| Some(config.path(from, it["path"].as_str()?)));
                let file_of = |it: PathBuf| {
                    if name(&it).ends_with(".json") { it } else { it.join(USUAL_NAMES[0]) }
                };
                config.references = paths.map(file_of).collect();
            }
            seen.push(file);
        }
        config.scope =
            [vec![config.folder.clone()], config.folders("include"), config.folders("files")]
                .concat();
        config
    }

    /// The file that `extends` names.
    fn base(&self, from: &Path, written: &str) -> Option<PathBuf> {
        let disk = &self.resolver.disk;
        let file = |folder: &Path, path: &str| {
            let ends = ["", ".json", "/tsconfig.json"].into_iter();
            ends.filter_map(|end| disk.file(&folder.join(format!("{path}{end}"))))
                .find(|it| !is_script(it))
        };
        let Some((package, subpath)) = split_package(written) else { return file(from, written) };
        let member =
            self.sources.iter().find(|it| self.manifest(it).string("name") == Some(package));
        let folder = self.resolver.locate(from, package).or(member.cloned())?;
        let manifest = self.manifest(&folder);
        let mut paths = manifest.exports().targets(&subpath, Conditions::All);
        paths.extend(manifest.string("tsconfig").filter(|_| subpath == ".").map(str::to_owned));
        paths.push(subpath);
        paths.iter().find_map(|it| file(&folder, it))
    }
}

/// The keys that resolution goes by, and whose values are of another type than it needs.
fn misshapen(json: &Value) -> impl Iterator<Item = &'static str> {
    let options = &json["compilerOptions"];
    let is_texts = |it: &Value| {
        it.is_string() || it.as_array().is_some_and(|all| all.iter().all(Value::is_string))
    };
    let is_table = |it: &Value| it.as_object().is_some_and(|all| all.values().all(is_texts));
    let lists = ["baseUrl", "rootDirs", "moduleSuffixes", "jsxImportSource", "jsxFactory"];
    let checked = [
        ("compilerOptions", options.is_null() || options.is_object()),
        ("extends", json["extends"].is_null() || is_texts(&json["extends"])),
        (
            "paths",
            json["paths"].is_null() && (options["paths"].is_null() || is_table(&options["paths"])),
        ),
    ];
    let lists = lists.map(|key| (key, options[key].is_null() || is_texts(&options[key])));
    checked.into_iter().chain(lists).filter(|it| !it.1).map(|it| it.0)
}
