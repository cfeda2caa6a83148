//! Maps the output of a workspace package that has not been built back to its sources.

use super::Project;
use super::disk::normalised;
use super::file_kinds::name;
use super::resolve::split_package;
use super::subpaths::Conditions;
use super::workspace::split_glob;
use serde_json::Value;
use std::path::{Path, PathBuf};

/// Where compilers put what they make of the sources, where no tsconfig.json says.
const OUTPUT_FOLDERS: &[&str] = &["dist", "lib", "build", "out", "esm", "cjs", "es"];
const SOURCE_FOLDERS: &[&str] = &["src", "source", ""];

/// A longer chain of `extends` is taken to be a cycle.
const MOST_BASES: usize = 16;

impl Project {
    /// The sources that a bare specifier names in a member of the workspace, linked or not.
    pub(super) fn unbuilt_import(&self, specifier: &str) -> Vec<PathBuf> {
        let Some((package, subpath)) = split_package(specifier) else { return Vec::new() };
        let mut members = self.sources.iter().map(|it| (it, self.manifest(it)));
        let Some((folder, manifest)) = members.find(|it| it.1.string("name") == Some(package))
        else {
            return Vec::new();
        };
        let mut targets = manifest.exports().targets(&subpath, Conditions::All);
        let is_main = subpath == ".";
        if targets.is_empty() {
            targets.push(if is_main {
                manifest.string("main").unwrap_or("index").into()
            } else {
                subpath
            });
        }
        let find = |target: &str| {
            self.resolver.target(folder, target).or_else(|| self.source_of(folder, target))
        };
        let found = Vec::from_iter(targets.iter().filter_map(|it| find(it)));
        if found.is_empty() && is_main { Vec::from_iter(find("index")) } else { found }
    }

    /// The source that a package's file would be built from.
    pub(super) fn source_of(&self, folder: &Path, output: &str) -> Option<PathBuf> {
        let output = folder.join(output);
        let stem = match output.extension().and_then(|it| it.to_str()) {
            Some("js" | "mjs" | "cjs" | "jsx") => normalised(&output.with_extension("")),
            _ => normalised(&output),
        };
        let declared = self.build_folders(folder).into_iter().filter_map(|(output, source)| {
            Some((source, stem.strip_prefix(output).ok()?.to_owned()))
        });
        let inside = stem.strip_prefix(folder).ok()?.iter();
        let inside =
            PathBuf::from_iter(inside.skip_while(|it| OUTPUT_FOLDERS.iter().any(|out| it == out)));
        let usual = SOURCE_FOLDERS.iter().map(|source| (folder.join(source), inside.clone()));
        declared
            .chain(usual)
            .find_map(|(source, path)| self.resolver.file_in(&source, path.to_str()?))
    }

    /// Each folder that one of the package's tsconfig files builds, with one that it may be built from.
    fn build_folders(&self, folder: &Path) -> Vec<(PathBuf, PathBuf)> {
        let files = self.resolver.disk.entries(folder).into_iter().map(|it| it.0);
        let files =
            files.filter(|it| name(it).starts_with("tsconfig") && name(it).ends_with(".json"));
        let pairs = files.flat_map(|file| {
            let configs = self.with_bases(file);
            let setting = |pointer: &str| {
                configs.iter().find_map(|(config_folder, config)| {
                    let path = split_glob(
                        config.pointer(pointer)?.as_str()?.trim_start_matches("${configDir}/"),
                    )
                    .0;
                    let is_inherited =
                        config.pointer(pointer)?.as_str()?.starts_with("${configDir}");
                    Some(normalised(&if is_inherited { folder } else { config_folder }.join(path)))
                })
            };
            // Without `rootDir`, the sources' common folder is the root.
            let stated =
                [setting("/compilerOptions/rootDir"), setting("/include/0")].into_iter().flatten();
            let sources =
                Vec::from_iter(stated.chain(SOURCE_FOLDERS.iter().map(|it| folder.join(it))));
            let output = setting("/compilerOptions/outDir");
            sources.into_iter().filter_map(move |source| Some((output.clone()?, source)))
        });
        pairs.collect()
    }

    /// A tsconfig file and those that it extends, each with its folder. The first to say a thing decides.
    fn with_bases(&self, file: PathBuf) -> Vec<(PathBuf, Value)> {
        let (mut configs, mut pending) = (Vec::new(), vec![file]);
        while let Some(file) = pending.pop().filter(|_| configs.len() < MOST_BASES) {
            let mut text = self.resolver.disk.text(&file).unwrap_or_default();
            let config = json_strip_comments::strip(&mut text)
                .ok()
                .and_then(|()| serde_json::from_str::<Value>(&text).ok());
            let (Some(config), Some(folder)) = (config, file.parent()) else { continue };
            let bases = config
                .get("extends")
                .map_or(&[][..], |it| it.as_array().map_or(std::slice::from_ref(it), |all| all));
            for base in bases.iter().filter_map(Value::as_str) {
                let found =
                    self.resolver.resolve(&file, base, crate::js::facts::ImportStyle::Require);
                pending.extend(found.into_iter().flatten().take(1));
            }
            configs.push((folder.to_owned(), config));
        }
        configs
    }
}
