//! The open buffers, the programs that they belong to, and the diagnostics that the editor has been sent.

use super::client::Abilities;
use super::positions::Positions;
use super::program::Program;
use super::uri;
use crate::eps::query::draft::Draft;
use crate::source::{FileId, SourceFile, Sources};
use gen_lsp_types::{Diagnostic, PublishDiagnosticsParams, Uri};
use oxc_index::IndexVec;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The files as they are saved.
pub trait Disk {
    /// Whether a folder has a policy or a lock, which makes it the top of a program.
    fn is_project(&self, folder: &Path) -> bool;

    /// The eps files under a folder with their text, as `check` would read them.
    fn sources(&self, folder: &Path) -> Result<Vec<(PathBuf, String)>, String>;
}

struct Buffer {
    uri: Uri,
    version: i32,
    text: String,
    /// The folder of its program; for a file that stands alone, its own path.
    home: PathBuf,
    /// It has changed since its program was checked.
    is_edited: bool,
}

/// What the editor is to be told.
#[derive(Default)]
pub struct News {
    pub was_checked: bool,
    pub diagnostics: Vec<PublishDiagnosticsParams>,
    pub problems: Vec<String>,
}

pub struct Workspace<'a> {
    disk: &'a dyn Disk,
    pub abilities: Abilities,
    folders: BTreeSet<PathBuf>,
    buffers: BTreeMap<PathBuf, Buffer>,
    /// Each program that has an open buffer, by its home.
    programs: BTreeMap<PathBuf, Program>,
    /// The saved files of those programs.
    saved: BTreeMap<PathBuf, Vec<(PathBuf, String)>>,
    /// Each file that has diagnostics, with its URI.
    published: BTreeMap<PathBuf, (Uri, Vec<Diagnostic>)>,
    problems: BTreeSet<String>,
    is_stale: bool,
}

impl<'a> Workspace<'a> {
    pub fn new(disk: &'a dyn Disk, abilities: Abilities) -> Self {
        let (folders, buffers, programs, saved, published, problems) = Default::default();
        Self {
            disk,
            abilities,
            folders,
            buffers,
            programs,
            saved,
            published,
            problems,
            is_stale: false,
        }
    }

    pub fn change_folders(
        &mut self,
        added: impl IntoIterator<Item = Uri>,
        removed: impl IntoIterator<Item = Uri>,
    ) {
        removed.into_iter().for_each(|folder| _ = self.folders.remove(&uri::to_path(&folder)));
        self.folders.extend(
            added.into_iter().map(|it| uri::to_path(&it)).filter(|path| path.is_absolute()),
        );
        self.forget_disk();
    }

    pub fn edit(&mut self, uri: Uri, version: i32, text: String) {
        let path = uri::to_path(&uri);
        let home = self.buffers.remove(&path).map_or_else(|| self.home(&path), |old| old.home);
        self.buffers.insert(path, Buffer { uri, version, text, home, is_edited: true });
        self.is_stale = true;
    }

    pub fn close(&mut self, uri: &Uri) {
        self.buffers.remove(&uri::to_path(uri));
        self.forget_disk();
    }

    pub fn forget_disk(&mut self) {
        self.saved.clear();
        let homes = Vec::from_iter(self.buffers.keys().map(|path| self.home(path)));
        self.buffers.values_mut().zip(homes).for_each(|(buffer, home)| buffer.home = home);
        self.is_stale = true;
    }

    /// The nearest folder with a policy or a lock, or else the workspace folder. A file in neither stands alone.
    fn home(&self, file: &Path) -> PathBuf {
        // The search for sources skips these folders, so a file in one belongs to no program above
        // it.
        let is_passed_over = |path: &Path| {
            path.file_name().is_some_and(|name| {
                name == "node_modules" || name.as_encoded_bytes().starts_with(b".")
            })
        };
        let searched =
            file.ancestors().take_while(|path| path.is_absolute() && !is_passed_over(path));
        let mut folders = searched.filter_map(Path::parent);
        let home =
            folders.find(|folder| self.folders.contains(*folder) || self.disk.is_project(folder));
        home.unwrap_or(file).to_owned()
    }

    pub fn file(&self, uri: &Uri) -> Option<(&Program, FileId)> {
        let path = uri::to_path(uri);
        let program = self.programs.get(&self.buffers.get(&path)?.home)?;
        Some((program, program.paths.position(|own| *own == path)?))
    }

    /// Checks the programs that have changed. `None` if nothing has.
    pub fn refresh(&mut self) -> Option<News> {
        std::mem::take(&mut self.is_stale).then_some(())?;
        let mut news = News::default();
        let homes = BTreeSet::from_iter(self.buffers.values().map(|buffer| buffer.home.clone()));
        self.programs.retain(|home, _| homes.contains(home));
        for home in homes {
            let is_edited = self.buffers.values().any(|own| own.is_edited && own.home == home);
            if is_edited || !self.saved.contains_key(&home) {
                news.problems.extend(self.read(&home));
                self.check(home);
                news.was_checked = true;
            }
        }
        news.diagnostics = self.publish();
        self.buffers.values_mut().for_each(|buffer| buffer.is_edited = false);
        Some(news)
    }

    /// Returns why the files could not be read, the first time that this happens.
    fn read(&mut self, home: &Path) -> Option<String> {
        if self.saved.contains_key(home) {
            return None;
        }
        let files =
            if self.buffers.contains_key(home) { Ok(Vec::new()) } else { self.disk.sources(home) };
        let problem =
            files.as_ref().err().map(|cause| format!("only the open files are checked: {cause}"));
        self.saved.insert(home.to_owned(), files.unwrap_or_default());
        problem.filter(|problem| self.problems.insert(problem.clone()))
    }

    fn check(&mut self, home: PathBuf) {
        let saved = self.saved[&home].iter().map(|(path, text)| (path, text));
        let open = self.buffers.iter().filter(|(_, buffer)| buffer.home == home);
        let paths =
            BTreeMap::from_iter(saved.chain(open.map(|(path, buffer)| (path, &buffer.text))));
        let (mut written, mut uris) = (Sources::default(), IndexVec::default());
        for (&path, &text) in &paths {
            let name = path.display().to_string();
            written.push(SourceFile::new(name.clone(), name, text.clone()));
            uris.push(
                self.buffers
                    .get(path)
                    .map_or_else(|| uri::from_path(path), |open| open.uri.clone()),
            );
        }
        let draft = Draft::new(written, self.programs.get(&home).map(|program| &program.draft));
        let (paths, abilities) = (paths.into_keys().cloned().collect(), self.abilities);
        let positions = Positions::new(&draft.written, abilities.encoding);
        let program = Program { draft, uris, paths, abilities, positions };
        self.programs.insert(home, program);
    }

    /// For each file that was edited, and each whose diagnostics have changed.
    fn publish(&mut self) -> Vec<PublishDiagnosticsParams> {
        let mut now = BTreeMap::<PathBuf, (Uri, Vec<Diagnostic>)>::new();
        for (home, program) in &self.programs {
            for found in &program.draft.diagnostics {
                let file = found.primary.span.file;
                let path = &program.paths[file];
                // An open file gets diagnostics only from its own program, not from one in a folder
                // above it.
                if self.buffers.get(path).is_none_or(|buffer| buffer.home == *home) {
                    let entry = now
                        .entry(path.clone())
                        .or_insert_with(|| (program.uris[file].clone(), Vec::new()));
                    entry.1.push(program.diagnostic(found));
                }
            }
        }
        let before = std::mem::replace(&mut self.published, now);
        let edited = self.buffers.iter().filter(|(_, buffer)| buffer.is_edited);
        let known = before.iter().chain(&self.published);
        let changed = known.filter(|(path, _)| before.get(*path) != self.published.get(*path));
        let due = changed
            .map(|(path, (uri, _))| (path, uri))
            .chain(edited.map(|(path, own)| (path, &own.uri)));
        let message = |(path, uri): (&PathBuf, &Uri)| PublishDiagnosticsParams {
            uri: uri.clone(),
            version: self
                .buffers
                .get(path)
                .filter(|_| self.abilities.takes_versions)
                .map(|it| it.version),
            diagnostics: self.published.get(path).map(|it| it.1.clone()).unwrap_or_default(),
        };
        BTreeMap::from_iter(due).into_iter().map(message).collect()
    }
}
