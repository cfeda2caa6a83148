//! Maps the output of a workspace package that has not been built back to its sources.

use super::Project;
use super::disk::normalised;
use super::resolve::split_package;
use super::subpaths::Conditions;
use std::path::{Path, PathBuf};

/// Where compilers put what they make of the sources, where no tsconfig.json says.
const OUTPUT_FOLDERS: &[&str] = &["dist", "lib", "build", "out", "esm", "cjs", "es"];
const SOURCE_FOLDERS: &[&str] = &["src", "source", "src/lib", ""];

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
        let mut pairs = Vec::new();
        for config in self.tsconfigs_in(folder).iter() {
            let Some(output) = config.folders("outDir").pop() else { continue };
            // Without `rootDir`, the sources' common folder is the root.
            let stated = config.folders("rootDir").into_iter().chain(config.folders("include"));
            let sources = stated.chain(SOURCE_FOLDERS.iter().map(|it| folder.join(it)));
            pairs.extend(sources.map(|source| (output.clone(), source)));
        }
        pairs
    }
}
