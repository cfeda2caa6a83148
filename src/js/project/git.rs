//! Lists the project's own files, which are those that Git does not ignore.

use super::disk::{Disk, is_foreign};
use ignore::WalkBuilder;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Links are listed and not followed.
pub fn files(root: &Path) -> BTreeSet<PathBuf> {
    let repository = root.ancestors().find(|it| it.join(".git").exists());
    let mut files = walk(root, repository.is_some(), None);
    // Rules from above that hide the project itself are not meant for it.
    if repository.is_some() && !files.contains(&root.join("package.json")) {
        files = walk(root, false, None);
    }
    // Git does not ignore what it tracks already, whatever the rules say.
    let indexed = repository.into_iter().flat_map(|it| indexed(it).unwrap_or_default());
    let is_own = |path: &PathBuf| {
        path.strip_prefix(root).is_ok_and(|inside| !inside.ancestors().any(is_foreign))
    };
    let hidden =
        Vec::from_iter(indexed.filter(|it| is_own(it) && !files.contains(it) && it.is_file()));
    files.extend(hidden);
    files
}

/// The lock file of npm, pnpm, Yarn or Bun that holds for a project, unless Git ignores it.
/// It is in the project's folder or, for a member of a workspace, in one above.
pub fn package_managers_lock(project: &Path) -> Option<PathBuf> {
    const NAMES: [&str; 5] =
        ["npm-shrinkwrap.json", "package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock"];
    let project = dunce::canonicalize(project).ok()?;
    let repository = project.ancestors().find(|it| it.join(".git").exists());
    let mut folders =
        project.ancestors().take_while(|it| it.starts_with(repository.unwrap_or(&project)));
    folders.find_map(|folder| {
        let files = walk(folder, repository.is_some(), Some(1));
        NAMES.iter().map(|name| folder.join(name)).find(|it| files.contains(it) && it.is_file())
    })
}

fn walk(root: &Path, is_in_repository: bool, depth: Option<usize>) -> BTreeSet<PathBuf> {
    let mut walk = WalkBuilder::new(root);
    walk.max_depth(depth);
    walk.standard_filters(false).git_ignore(true).require_git(is_in_repository);
    walk.parents(is_in_repository).git_exclude(is_in_repository).git_global(is_in_repository);
    walk.filter_entry(|it| it.depth() == 0 || !is_foreign(it.path()));
    let found = walk.build().flatten().filter(|it| it.file_type().is_some_and(|it| !it.is_dir()));
    found.map(|it| it.into_path()).collect()
}

/// The paths in a repository's index. Git itself is not run, since a repository can configure it to run commands.
fn indexed(repository: &Path) -> Option<Vec<PathBuf>> {
    let (disk, link) = (Disk::default(), repository.join(".git"));
    let git = match disk.text(&link) {
        Ok(text) => repository.join(text.strip_prefix("gitdir:")?.trim()),
        Err(_) => link,
    };
    let is_sha256 = disk.text(&git.join("config")).is_ok_and(|it| it.contains("= sha256"));
    let names =
        index_names(&disk.bytes(&git.join("index")).ok()?, if is_sha256 { 32 } else { 20 })?;
    Some(names.iter().map(|it| repository.join(&*String::from_utf8_lossy(it))).collect())
}

/// Versions 2 to 4 of gitformat-index(5).
fn index_names(index: &[u8], hash_bytes: usize) -> Option<Vec<Vec<u8>>> {
    const STAT_BYTES: usize = 40;
    const HAS_MORE_FLAGS: u8 = 0x40;
    let number = |at: usize| Some(u32::from_be_bytes(*index.get(at..)?.first_chunk()?));
    let (version, count) = (number(4)?, number(8)?);
    let (mut names, mut name, mut start) = (Vec::new(), Vec::new(), 12);
    for _ in 0..count {
        let flags = start + STAT_BYTES + hash_bytes;
        let mut at = flags + if index.get(flags)? & HAS_MORE_FLAGS == 0 { 2 } else { 4 };
        let mut dropped = name.len();
        if version == 4 {
            // Each name says how much it drops of the one before, seven bits to a byte.
            dropped = usize::from(index.get(at)? & 0x7f);
            while index.get(at)? & 0x80 != 0 {
                at += 1;
                dropped =
                    dropped.checked_add(1)?.checked_mul(128)? + usize::from(index.get(at)? & 0x7f);
            }
            at += 1;
        }
        let end = at + memchr::memchr(0, index.get(at..)?)?;
        name.truncate(name.len().checked_sub(dropped)?);
        name.extend(&index[at..end]);
        names.push(name.clone());
        start = if version == 4 { end + 1 } else { start + (end + 1 - start).next_multiple_of(8) };
    }
    Some(names)
}
