//! Lists the project's own files, which are those that Git does not ignore.

use super::disk::{Disk, Kind, Links, is_foreign};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub const LOCK_NAMES: [&str; 5] =
    ["npm-shrinkwrap.json", "package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock"];

/// Lists of patterns, each with the folder that it is for. A later one decides over an earlier.
#[derive(Clone, Default)]
struct Rules(Vec<Rc<(PathBuf, Gitignore)>>);

impl Rules {
    /// Those that hold in a folder, whether it is in a repository or not.
    fn of(disk: &Disk, folder: &Path) -> Self {
        let Some(repository) = repository(disk, folder) else { return Self::default() };
        let global = GitignoreBuilder::new("").build_global().0;
        let mut rules = Self(vec![Rc::new((repository.to_owned(), global))]);
        rules.add(disk, repository, &git_folder(disk, repository).join("info/exclude"));
        let above =
            Vec::from_iter(folder.ancestors().skip(1).take_while(|it| it.starts_with(repository)));
        above.into_iter().rev().for_each(|it| rules.add(disk, it, &it.join(".gitignore")));
        rules
    }

    fn add(&mut self, disk: &Disk, folder: &Path, file: &Path) {
        let Ok(text) = disk.text(file) else { return };
        let mut patterns = GitignoreBuilder::new("");
        // A line that is no pattern ignores nothing.
        text.lines().for_each(|line| _ = patterns.add_line(None, line));
        self.0.extend(patterns.build().map(|it| Rc::new((folder.to_owned(), it))));
    }

    fn ignore(&self, path: &Path, is_folder: bool) -> bool {
        let verdict = self.0.iter().rev().find_map(|rules| {
            let verdict = rules.1.matched(path.strip_prefix(&rules.0).ok()?, is_folder);
            (!verdict.is_none()).then(|| verdict.is_ignore())
        });
        verdict.unwrap_or(false)
    }
}

/// A link to a folder is followed, and one to a file is listed.
pub fn files(disk: &Disk, root: &Path) -> BTreeSet<PathBuf> {
    // Rules from above that hide the project itself are not meant for it.
    let rules =
        Some(Rules::of(disk, root)).filter(|it| !it.ignore(&root.join("package.json"), false));
    let mut pending = vec![(root.to_owned(), rules.unwrap_or_default())];
    let (mut files, mut links) = (BTreeSet::new(), Links::under(root));
    walk(disk, &mut pending, &mut links, &mut files);

    // Git does not ignore what it tracks already, whatever the rules say.
    let indexed = repository(disk, root).and_then(|it| indexed(disk, it)).unwrap_or_default();
    let is_own = |path: &PathBuf| {
        path.strip_prefix(root).is_ok_and(|inside| !inside.ancestors().any(is_foreign))
    };
    for path in indexed.into_iter().filter(is_own) {
        if files.contains(&path) || disk.file(&path).is_some() {
            files.insert(path);
        } else if disk.kind(&path, false).is_ok_and(|it| it == Kind::Link) {
            pending.extend(links.follow(disk, &path).map(|it| (it, Rules::default())));
        }
    }
    walk(disk, &mut pending, &mut links, &mut files);
    files
}

fn walk(
    disk: &Disk,
    pending: &mut Vec<(PathBuf, Rules)>,
    links: &mut Links,
    files: &mut BTreeSet<PathBuf>,
) {
    while let Some((folder, mut rules)) = pending.pop() {
        rules.add(disk, &folder, &folder.join(".gitignore"));
        for (path, kind) in disk.entries(&folder).into_iter().filter(|it| !is_foreign(&it.0)) {
            let is_folder = kind == Kind::Folder || kind == Kind::Link && path.is_dir();
            match kind {
                _ if rules.ignore(&path, is_folder) => {}
                _ if !is_folder => {
                    // A link into a folder that is closed may lead to sources.
                    _ = (kind == Kind::Link).then(|| disk.real(&path));
                    files.insert(path);
                }
                // Git's rules reach neither into another repository nor through a link.
                Kind::Folder if disk.has(&path.join(".git")) => {
                    pending.push((path, Rules::default()))
                }
                Kind::Folder => pending.push((path, rules.clone())),
                _ => pending.extend(links.follow(disk, &path).map(|it| (it, Rules::default()))),
            }
        }
    }
}

pub fn repository<'a>(disk: &Disk, folder: &'a Path) -> Option<&'a Path> {
    folder.ancestors().find(|it| disk.has(&it.join(".git")))
}

/// In a worktree or a submodule, `.git` is a file that names it.
fn git_folder(disk: &Disk, repository: &Path) -> PathBuf {
    let link = repository.join(".git");
    let text = disk.text(&link).unwrap_or_default();
    text.strip_prefix("gitdir:").map_or(link, |it| repository.join(it.trim()))
}

/// The lock file of npm, pnpm, Yarn or Bun that holds for a project, unless Git ignores it.
/// It is in the project's folder or, for a member of a workspace, in one above.
pub fn package_managers_lock(project: &Path) -> Option<PathBuf> {
    let (disk, project) = (Disk::default(), dunce::canonicalize(project).ok()?);
    let top = repository(&disk, &project).unwrap_or(&project);
    project.ancestors().take_while(|it| it.starts_with(top)).find_map(|folder| {
        let mut rules = Rules::of(&disk, folder);
        rules.add(&disk, folder, &folder.join(".gitignore"));
        LOCK_NAMES
            .iter()
            .map(|name| folder.join(name))
            .find(|it| it.is_file() && !rules.ignore(it, false))
    })
}

/// The paths in a repository's index. Git itself is not run, since a repository can configure it to run commands.
fn indexed(disk: &Disk, repository: &Path) -> Option<Vec<PathBuf>> {
    let git = git_folder(disk, repository);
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
