//! Finds the members of a workspace, as npm, Yarn, Bun and pnpm list them.

use super::disk::{Disk, Kind};
use super::manifest::{Manifest, strings};
use super::{Fault, FaultKind};
use globset::{GlobBuilder, GlobMatcher};
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub const PNPM_FILE: &str = "pnpm-workspace.yaml";

pub struct Workspace {
    /// The project's own folder, or the one above it whose member the project is.
    pub root: PathBuf,
    /// Real folders.
    pub members: BTreeSet<PathBuf>,
    /// What the root's `pnpm-workspace.yaml` says.
    pub pnpm: Value,
    pub faults: Vec<Fault>,
}

impl Workspace {
    pub fn of(disk: &Disk, project: &Path) -> Self {
        let (quiet, mut above) = (disk.quiet(), project.ancestors().skip(1));
        let top = above.find(|it| Self::at(&quiet, it).members.contains(project));
        Self::at(disk, top.unwrap_or(project))
    }

    fn at(disk: &Disk, root: &Path) -> Self {
        let (members, pnpm, faults) = Default::default();
        let mut workspace = Self { root: root.to_owned(), members, pnpm, faults };
        // In Yarn, a member can have members.
        let mut pending = vec![root.to_owned()];
        while let Some(folder) = pending.pop() {
            let mut patterns = Manifest::read(disk, &folder).workspaces();
            patterns.extend(workspace.pnpm_patterns(disk, &folder));
            let members = matching(disk, &folder, &patterns).into_iter().filter(|it| it != root);
            pending.extend(members.filter(|it| workspace.members.insert(it.clone())));
        }
        workspace
    }

    fn pnpm_patterns(&mut self, disk: &Disk, folder: &Path) -> Vec<String> {
        let Ok(text) = disk.text(&folder.join(PNPM_FILE)) else { return Vec::new() };
        let read = serde_saphyr::from_str::<Option<Value>>(&text).unwrap_or_else(|error| {
            let cause = error.without_snippet().to_string();
            let message =
                format!("{PNPM_FILE} cannot be read, so its members are not told apart: {cause}");
            self.faults.push(Fault { kind: FaultKind::Layout, folder: folder.to_owned(), message });
            None
        });
        let settings = read.unwrap_or_default();
        let patterns = Vec::from_iter(strings(&settings["packages"]).map(str::to_owned));
        if folder == self.root {
            self.pnpm = settings;
        }
        patterns
    }
}

fn matching(disk: &Disk, root: &Path, patterns: &[String]) -> BTreeSet<PathBuf> {
    let mut found = BTreeSet::new();
    for pattern in patterns {
        let positive = pattern.trim_start_matches('!').replace('\\', "/");
        let positive = positive.trim_end_matches("/package.json").trim_matches('/');
        let (start, glob) = split_glob(positive);
        let Some(base) = disk.folder(&root.join(start)) else { continue };
        let Some(matcher) = matcher(glob) else { continue };
        let matches = |path: &Path| {
            let inside = path.strip_prefix(&base);
            inside
                .is_ok_and(|it| matcher.is_match(it) && (path != base || matches!(glob, "" | "**")))
        };
        if pattern.starts_with('!') {
            found.retain(|it: &PathBuf| !matches(it));
            continue;
        }
        let depth = if glob.contains("**") { usize::MAX } else { glob.split('/').count() };
        let folders = disk.under(&base, depth).into_iter().filter(|it| it.1 != Kind::File);
        let folders = folders.map(|it| it.0).chain([base.clone()]);
        let members = folders.filter(|it| matches(it) && disk.has(&it.join("package.json")));
        found.extend(members.filter_map(|it| disk.folder(&it)));
    }
    found
}

/// The folders that a glob starts with, and the rest.
pub fn split_glob(glob: &str) -> (&str, &str) {
    let Some(first) = glob.find(['*', '?', '[', '{', '(']) else { return (glob, "") };
    glob.split_at(glob[..first].rfind('/').map_or(0, |slash| slash + 1))
}

/// A group such as `@(a|b)` or `!(a)` is taken to match any name.
pub fn matcher(glob: &str) -> Option<GlobMatcher> {
    let mut plain = glob.to_owned();
    while let Some((before, after)) =
        plain.split_once('(').and_then(|(before, rest)| Some((before, rest.split_once(')')?.1)))
    {
        plain = format!(
            "{}*{}",
            before.trim_end_matches(['@', '+', '!', '?', '*']),
            after.trim_start_matches('*')
        );
    }
    Some(GlobBuilder::new(&plain).literal_separator(true).build().ok()?.compile_matcher())
}
