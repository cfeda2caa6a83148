//! Finds the entry points that a package's manifest declares.

use super::file_kinds::{is_code, is_script};
use super::resolve::decoded_url;
use super::subpaths::Conditions;
use super::{Fault, FaultKind, Project};
use std::path::{Path, PathBuf};

#[derive(Clone, Default)]
pub struct Entries {
    pub files: Vec<PathBuf>,
    /// Each of the files is in one of these, or in both.
    pub libraries: Vec<PathBuf>,
    pub commands: Vec<PathBuf>,
    /// One for each entry point that is missing.
    pub faults: Vec<Fault>,
}

impl Project {
    /// `main`, `exports`, `imports`, `bin` and the fields of bundlers; and without a library, `index.js`.
    pub(super) fn entries(&self, folder: &Path) -> Entries {
        let (manifest, resolver) = (self.manifest(folder), &self.resolver);
        let mut named = Vec::from_iter(manifest.string("main").map(|main| ("main", main)));
        let has_library = !named.is_empty() || manifest.exports().0.is_some();
        named.extend(manifest.exports().all(Conditions::All).map(|it| ("exports", it.1)));
        named.extend(manifest.commands().map(|it| ("bin", it.1)));
        let imports = manifest.imports().all(Conditions::All).filter(|it| it.1.starts_with('.'));
        named.extend(imports.map(|it| ("imports", it.1)));
        let replacements = manifest.replacements().map(|it| it.1).filter(|it| it.starts_with('.'));
        named.extend(manifest.bundler_mains().chain(replacements).map(|it| ("module", it)));
        named.sort_unstable();
        named.dedup();

        let is_source = self.sources.contains(folder);
        let find = |target: &str| {
            let built =
                resolver.file_in(folder, target).or_else(|| resolver.target(folder, target));
            built.or_else(|| self.source_of(folder, target).filter(|_| is_source))
        };
        let mut entries = Entries::default();
        for (key, target) in named {
            let is_folder = key == "exports" && target.ends_with('/');
            let files = if key == "bin" { &mut entries.commands } else { &mut entries.libraries };
            if target.contains('*') || is_folder {
                files.extend(self.matching(folder, &decoded_url(target)));
            } else if let Some(file) =
                find(target).or_else(|| find("index").filter(|_| key == "main"))
            {
                files.push(file);
            } else if let found @ [_, ..] = &self.for_platforms(&folder.join(target))[..] {
                files.extend_from_slice(found);
            } else if !is_folder && !super::file_kinds::is_types(Path::new(target)) {
                let message = format!("the entry point {target} is missing");
                entries.faults.push(Fault {
                    kind: FaultKind::Entry(key),
                    folder: folder.into(),
                    message,
                });
            }
        }
        if let Some(commands) =
            manifest.command_folder().and_then(|it| resolver.disk.folder(&folder.join(it)))
        {
            let is_command = |it: &Path| is_script(it) || self.is_command(it);
            entries.commands.extend(resolver.disk.files_under(&commands, is_command));
        }
        entries.libraries.extend(resolver.file_in(folder, "index").filter(|_| !has_library));
        entries
            .libraries
            .extend(self.for_platforms(&folder.join("index")).into_iter().filter(|_| !has_library));
        let stand_ins = Vec::from_iter(entries.libraries.iter().flat_map(|it| self.stand_ins(it)));
        entries.libraries.extend(stand_ins);
        entries.files = [&entries.commands[..], &entries.libraries].concat();
        entries
    }

    /// The files that a target with a `*` can be, or that lie under a target that ends in `/`.
    fn matching(&self, folder: &Path, target: &str) -> Vec<PathBuf> {
        let (start, rest) = target.split_once('*').unwrap_or((target, ""));
        let (inner, first) = start.rsplit_once('/').unwrap_or(("", start));
        let end = rest.rsplit('*').next().unwrap_or(rest);
        let Some(base) = self.resolver.disk.folder(&folder.join(inner)) else { return Vec::new() };
        self.resolver.disk.files_under(&base, |path| {
            let inside = path.strip_prefix(&base).ok().and_then(Path::to_str).unwrap_or("");
            is_code(path) && inside.starts_with(first) && inside.replace('\\', "/").ends_with(end)
        })
    }
}
