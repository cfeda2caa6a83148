//! The open eps buffers and the programs that they belong to. A program is checked between messages.

mod program;
mod requests;

use super::client::Abilities;
use super::diagnostics::{self, ByFile, Published};
use super::editor::{self, Answer};
use super::folders::Folders;
use super::positions::Positions;
use super::question::Question;
use super::uri;
use crate::eps::query::draft::Draft;
use crate::project;
use crate::source::{SourceFile, Sources};
use gen_lsp_types::{LspRequestMethod as Method, MessageType, Uri};
use oxc_index::IndexVec;
use program::Program;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

struct Buffer {
    uri: Uri,
    version: i32,
    text: String,
    home: PathBuf,
    /// It has changed since its program was checked.
    is_edited: bool,
}

pub struct Programs {
    abilities: Abilities,
    buffers: BTreeMap<PathBuf, Buffer>,
    /// Each program that has an open buffer, by its home.
    programs: BTreeMap<PathBuf, Program>,
    /// The saved files of those programs.
    saved: BTreeMap<PathBuf, Vec<(PathBuf, String)>>,
    published: Published,
    problems: BTreeSet<String>,
    is_stale: bool,
}

impl Programs {
    pub fn new(abilities: Abilities) -> Self {
        let (buffers, programs, saved, published, problems) = Default::default();
        Self { abilities, buffers, programs, saved, published, problems, is_stale: false }
    }

    pub fn is_open(&self, uri: &Uri) -> bool {
        self.buffers.contains_key(&uri::to_path(uri))
    }

    pub fn edit(&mut self, uri: Uri, version: i32, text: String, folders: &Folders) {
        let path = uri::to_path(&uri);
        let home = self.buffers.remove(&path).map_or_else(|| folders.eps_home(&path), |it| it.home);
        self.buffers.insert(path, Buffer { uri, version, text, home, is_edited: true });
        self.is_stale = true;
    }

    pub fn close(&mut self, uri: &Uri, folders: &Folders) {
        if self.buffers.remove(&uri::to_path(uri)).is_some() {
            self.forget_disk(folders);
        }
    }

    pub fn forget_disk(&mut self, folders: &Folders) {
        self.saved.clear();
        self.buffers.iter_mut().for_each(|(path, buffer)| buffer.home = folders.eps_home(path));
        self.is_stale = true;
    }

    pub fn answer(&self, Question { uri, range, topic }: &Question) -> Answer {
        let path = uri::to_path(uri);
        let program = self.buffers.get(&path).and_then(|it| self.programs.get(&it.home));
        match program.and_then(|it| Some((it, it.paths.position(|own| *own == path)?))) {
            Some((program, file)) => requests::answer(program, program.span(file, *range), topic),
            None => Ok(Value::Null),
        }
    }

    /// Checks the programs that have changed, and tells the editor.
    pub fn refresh(&mut self) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        let mut homes = BTreeSet::from_iter(self.buffers.values().map(|it| it.home.clone()));
        self.programs.retain(|home, _| homes.contains(home));
        homes.retain(|home| {
            let is_edited = self.buffers.values().any(|own| own.is_edited && own.home == *home);
            is_edited || !self.saved.contains_key(home) || !self.programs.contains_key(home)
        });
        for home in &homes {
            self.read(home);
            self.check(home);
        }
        self.publish();
        self.buffers.values_mut().for_each(|buffer| buffer.is_edited = false);
        // An edit can change the labels in other files.
        if self.abilities.refreshes_hints && !homes.is_empty() {
            editor::request(Method::WorkspaceInlayHintRefresh, ());
        }
    }

    fn read(&mut self, home: &Path) {
        if self.saved.contains_key(home) {
            return;
        }
        let is_alone = self.buffers.contains_key(home);
        let files = if is_alone { Ok(Vec::new()) } else { project::eps::texts(home) };
        if let Err(cause) = &files {
            let problem = format!("only the open files are checked: {cause}");
            if self.problems.insert(problem.clone()) {
                editor::show(MessageType::Warning, problem);
            }
        }
        self.saved.insert(home.to_owned(), files.unwrap_or_default());
    }

    fn check(&mut self, home: &Path) {
        let saved = self.saved[home].iter().map(|(path, text)| (path, text));
        let open = self.buffers.iter().filter(|(_, buffer)| buffer.home == home);
        let paths =
            BTreeMap::from_iter(saved.chain(open.map(|(path, buffer)| (path, &buffer.text))));
        let (mut written, mut uris) = (Sources::default(), IndexVec::default());
        for (&path, &text) in &paths {
            let name = path.display().to_string();
            written.push(SourceFile::new(name.clone(), name, text.clone()));
            let open = self.buffers.get(path);
            uris.push(open.map_or_else(|| uri::from_path(path), |it| it.uri.clone()));
        }
        let draft = Draft::new(written, self.programs.get(home).map(|program| &program.draft));
        let (paths, abilities) = (paths.into_keys().cloned().collect(), self.abilities);
        let positions = uris.iter().map(|_| Positions::new(abilities.encoding)).collect();
        self.programs.insert(home.to_owned(), Program { draft, uris, paths, abilities, positions });
    }

    fn publish(&mut self) {
        let mut now = ByFile::new();
        for (home, program) in &self.programs {
            for found in &program.draft.diagnostics {
                let path = &program.paths[found.primary.span.file];
                let locate = |span| Some(program.location(span));
                // An open file gets diagnostics from its own program, and not from one above that.
                if self.buffers.get(path).is_none_or(|buffer| buffer.home == *home)
                    && let Some((uri, found)) =
                        diagnostics::convert(found, &program.draft.written, self.abilities, locate)
                {
                    now.entry(path.clone()).or_insert((uri, Vec::new())).1.push(found);
                }
            }
        }
        let edited = self.buffers.iter().filter(|it| it.1.is_edited).map(|it| (it.0, &it.1.uri));
        self.published.update(now, edited, |path| {
            self.buffers.get(path).filter(|_| self.abilities.takes_versions).map(|it| it.version)
        });
    }
}
