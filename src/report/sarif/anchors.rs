//! Where a finding in a dependency is shown. Code scanning shows alerts only on files of the
//! repository, so it goes on the dependency's line in the package manager's lock file, or else on
//! the line of `package.json` that brings it in.

use crate::analysis::installation::Stage;
use crate::analysis::{Analysis, Module};
use crate::source::{SourceFile, Span};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub struct Anchors<'a> {
    analysis: &'a Analysis,
    /// Each package, by the folder of its `package.json` with a `/` at the end.
    by_folder: FxHashMap<&'a str, &'a Module>,
    lock: Option<&'a SourceFile>,
    /// The lines of the lock file that start with each name.
    lines: FxHashMap<&'a str, Vec<u32>>,
}

pub struct Anchor<'a> {
    pub file: &'a SourceFile,
    pub bytes: Range<usize>,
}

impl<'a> Anchors<'a> {
    pub fn new(analysis: &'a Analysis, lock: Option<&'a SourceFile>) -> Self {
        let by_folder = analysis.modules.iter().filter_map(|it| Some((folder(analysis, it)?, it)));
        let mut lines = FxHashMap::<_, Vec<_>>::default();
        for (line, number) in lock.iter().flat_map(|it| it.text.lines().zip(1..)) {
            lines.entry(leading_name(line)).or_default().push(number);
        }
        Self { analysis, by_folder: by_folder.collect(), lock, lines }
    }

    /// `None` for a site in the project's own files.
    pub fn of(&self, site: Span) -> Option<Anchor<'a>> {
        let path = &self.analysis.sources[site.file].project_path;
        let mut folders = path.rmatch_indices('/').map(|(at, _)| &path[..=at]);
        let owner = folders.find_map(|it| self.by_folder.get(it).copied());
        match owner.filter(|it| it.stage() != Stage::Own) {
            Some(package) => self.in_lock(package).or_else(|| self.in_manifest(Some(package))),
            None if path.split('/').any(|part| part == "node_modules") => self.in_manifest(None),
            None => None,
        }
    }

    /// Every format starts an entry with the name, and has the version there or just below.
    fn in_lock(&self, package: &Module) -> Option<Anchor<'a>> {
        let (lock, lines) = (self.lock?, self.lines.get(package.bare_name())?);
        let key = folder(self.analysis, package)?.trim_start_matches("../").trim_end_matches('/');
        let by_folder = |line: &&u32| lock.line(**line).contains(&format!("\"{key}\""));
        let version = package.version().unwrap_or_default();
        let has_version = |line: &str| {
            line.split(|c: char| c.is_whitespace() || "\"'@/:,(_".contains(c))
                .any(|it| it == version)
        };
        let by_version = |line: &&u32| {
            let (entry, below) = (lock.line(**line), [1, 2].map(|it| lock.line(**line + it)));
            let is_version = |it: &&str| leading_name(it) == "version" && has_version(it);
            entry.ends_with([':', '{']) && below.iter().any(is_version)
                || ['@', '/']
                    .iter()
                    .any(|it| entry.contains(&format!("{}{it}", package.bare_name())))
                    && has_version(entry)
                    && !below.iter().any(|it| leading_name(it) == "version")
        };
        let line = *lines.iter().find(by_folder).or_else(|| lines.iter().find(by_version))?;
        let bytes = lock.line_bytes(line);
        Some(Anchor {
            file: lock,
            bytes: bytes.end - lock.line(line).trim_start().len()..bytes.end,
        })
    }

    fn in_manifest(&self, package: Option<&Module>) -> Option<Anchor<'a>> {
        let own = self.analysis.modules.iter().filter(|it| it.stage() == Stage::Own);
        let manifests = Vec::from_iter(own.filter_map(|it| it.declared));
        let file = |span: &Span| &self.analysis.sources[span.file];
        let listing = |name: &String| {
            let key = format!("\"{name}\"");
            manifests.iter().map(file).find_map(|file| {
                let text = &file.text[file.text.find("ependencies\"")?..];
                let mut found = text.match_indices(&key).map(|it| it.0 + key.len());
                let end = found.find(|&end| text[end..].trim_start().starts_with(':'))?;
                let end = file.text.len() - text.len() + end;
                Some(Anchor { file, bytes: end - key.len()..end })
            })
        };
        let listed = package.into_iter().flat_map(|it| it.brought_by()).find_map(listing);
        listed.or_else(|| manifests.first().map(|it| Anchor { file: file(it), bytes: it.bytes() }))
    }
}

fn folder<'a>(analysis: &'a Analysis, package: &Module) -> Option<&'a str> {
    analysis.sources[package.declared?.file].project_path.strip_suffix("package.json")
}

/// The name of the package, or the key, that a line of a lock file starts with.
fn leading_name(line: &str) -> &str {
    let key = line.trim_start_matches([' ', '\t', '"', '\'', '/']);
    let key = key.split(['"', '\'', ':', ' ']).next().unwrap_or(key);
    let key = key.rsplit("node_modules/").next().unwrap_or(key);
    let mut ends = key.match_indices(['@', '/']).map(|(at, _)| at);
    &key[..ends.nth(if key.starts_with('@') { 2 } else { 0 }).unwrap_or(key.len())]
}
