//! The packages on disk: those in `node_modules`, in pnpm's store and in the workspace.

use super::manifest::Manifest;
use super::read_text;
use globset::GlobBuilder;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// How many folders deep a `**` in a workspace pattern, or a `*` in `exports`, looks.
const DEEPEST_FOLDER: usize = 12;

/// The entries of a folder, in order, each with whether it is a folder itself and no link.
pub fn entries(folder: &Path) -> Vec<(PathBuf, bool)> {
    let found = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut entries: Vec<_> =
        found.map(|entry| (entry.path(), entry.file_type().is_ok_and(|it| it.is_dir()))).collect();
    entries.sort();
    entries
}

fn name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or("")
}

/// All that is under a folder, up to a depth, apart from other packages and hidden folders.
pub fn under(folder: &Path, depth: usize) -> Vec<(PathBuf, bool)> {
    let mut all = entries(folder);
    all.retain(|(path, _)| name(path) != "node_modules" && !name(path).starts_with('.'));
    let folders = all.iter().filter(|(_, is_folder)| *is_folder && depth.min(DEEPEST_FOLDER) > 1);
    let deeper: Vec<_> =
        folders.flat_map(|(path, _)| under(path, depth.min(DEEPEST_FOLDER) - 1)).collect();
    all.extend(deeper);
    all
}

/// The folders of the workspace's own packages.
pub fn workspaces(root: &Path, manifest: &Manifest) -> Vec<PathBuf> {
    let mut patterns = manifest.workspaces();
    patterns
        .extend(pnpm_patterns(&read_text(&root.join("pnpm-workspace.yaml")).unwrap_or_default()));
    let mut found = BTreeSet::new();
    for pattern in &patterns {
        let glob = pattern.trim_start_matches('!').trim_start_matches("./").trim_end_matches('/');
        let Ok(matcher) = GlobBuilder::new(glob).literal_separator(true).build() else { continue };
        let matcher = matcher.compile_matcher();
        let matches =
            |path: &Path| path.strip_prefix(root).is_ok_and(|inside| matcher.is_match(inside));
        if pattern.starts_with('!') {
            found.retain(|path: &PathBuf| !matches(path));
            continue;
        }
        let depth = if glob.contains("**") { DEEPEST_FOLDER } else { glob.split('/').count() };
        let folders = under(root, depth).into_iter().map(|(path, _)| path);
        found.extend(folders.filter(|path| matches(path) && path.join("package.json").exists()));
    }
    found.into_iter().filter_map(|path| fs::canonicalize(path).ok()).collect()
}

/// The list under `packages:`, which is all of the file that matters here.
fn pnpm_patterns(yaml: &str) -> Vec<String> {
    let mut lines = yaml.lines().map(|line| line.split(" #").next().unwrap_or(line));
    let Some(inline) = lines.find_map(|line| line.strip_prefix("packages:")) else {
        return Vec::new();
    };
    let listed = lines.take_while(|line| !line.starts_with(char::is_alphabetic));
    let items = listed.filter_map(|line| line.trim().strip_prefix('-'));
    let items = items.chain(inline.trim().trim_matches(['[', ']']).split(','));
    items
        .map(|item| item.trim().trim_matches(['"', '\'']).to_owned())
        .filter(|item| !item.is_empty())
        .collect()
}

/// Every package that is installed for the given ones, and those too, by its real folder.
pub fn packages(mut folders: Vec<PathBuf>) -> BTreeMap<PathBuf, Manifest> {
    let mut found = BTreeMap::new();
    while !folders.is_empty() {
        folders.sort();
        folders.dedup();
        folders.retain(|folder| !found.contains_key(folder));
        let read = |folder: PathBuf| {
            (installed_in(&folder.join("node_modules"), true), Manifest::read(&folder), folder)
        };
        for (inner, manifest, folder) in
            std::mem::take(&mut folders).into_par_iter().map(read).collect::<Vec<_>>()
        {
            folders.extend(inner);
            found.insert(folder, manifest);
        }
    }
    found
}

fn installed_in(modules: &Path, has_groups: bool) -> Vec<PathBuf> {
    let Ok(modules) = fs::canonicalize(modules) else { return Vec::new() };
    let expand = |(path, is_folder): (PathBuf, bool)| match name(&path) {
        // pnpm's store, and those of Bun and Yarn that are laid out like it.
        ".pnpm" | ".bun" | ".store" if has_groups && is_folder => {
            let stores = entries(&path).into_iter().map(|(entry, _)| entry.join("node_modules"));
            stores
                .flat_map(|store| entries(&store))
                .flat_map(|(path, is_folder)| match name(&path) {
                    scope if scope.starts_with('@') => installed_in(&path, false),
                    hidden if hidden.starts_with('.') || !is_folder => Vec::new(),
                    _ => vec![path],
                })
                .collect()
        }
        scope if scope.starts_with('@') && has_groups => installed_in(&path, false),
        hidden if hidden.starts_with('.') => Vec::new(),
        _ if is_folder => vec![path],
        _ => Vec::from_iter(fs::canonicalize(path).ok().filter(|real| real.is_dir())),
    };
    entries(&modules).into_iter().flat_map(expand).collect()
}
