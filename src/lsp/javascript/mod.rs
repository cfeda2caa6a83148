//! The open JavaScript buffers and their projects. A project is analysed on a worker, and a question
//! waits for the analysis that has every change made before it.

mod buffer;
mod requests;
mod snapshot;
mod worker;

pub use snapshot::Findings;

use super::client::Abilities;
use super::diagnostics::{ByFile, Published};
use super::editor::{self, Progress};
use super::folders::{Folders, INSTALLED, is_installed};
use super::question::{Question, Topic};
use super::{Event, guarded, uri};
use crate::gate::{lock, policy};
use crate::js;
use crate::project::{self, files};
use crate::source::language::Language;
use buffer::{Buffer, real_path};
use gen_lsp_types::{LspRequestMethod as Method, MessageType, Uri};
use lsp_server::{ErrorCode, RequestId};
use serde_json::Value;
use snapshot::{Snapshot, View};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::time::SystemTime;
use worker::{Job, Worker};

/// What an install or a change of settings touches. Editors seldom watch `node_modules`, and some
/// watch nothing, so the server looks at these itself.
const SETTINGS: [&str; 10] = [
    policy::FILE_NAME,
    lock::FILE_NAME,
    "package.json",
    "tsconfig.json",
    ".pnp.cjs",
    INSTALLED,
    "node_modules/.package-lock.json",
    "node_modules/.modules.yaml",
    "node_modules/.yarn-state.yml",
    "node_modules/.yarn-integrity",
];

type Stamps = Vec<Option<(SystemTime, u64)>>;

fn stamps(home: &Path) -> Stamps {
    let stamp = |path: PathBuf| path.metadata().and_then(|it| Ok((it.modified()?, it.len()))).ok();
    // A member of a workspace has its packages installed above it.
    let packages = home.ancestors().filter(|it| it.join("package.json").exists());
    packages.flat_map(|folder| SETTINGS.map(|name| stamp(folder.join(name)))).collect()
}

#[derive(Default)]
struct Project {
    /// The number of its last change, and of the last that `snapshot` has.
    changed: u64,
    analysed: u64,
    /// Of its last edit. An analysis that began before that is moot.
    edited: u64,
    /// Of the last that may have changed its dependencies. To read those takes a while.
    installed: u64,
    stamps: Stamps,
    memory: Arc<js::Memory>,
    snapshot: Option<Snapshot>,
    diagnostics: ByFile,
    /// Why it is not checked. The user is told once.
    problem: Option<String>,
}

/// The job that the worker has.
struct Running {
    home: PathBuf,
    /// The last change that it has.
    change: u64,
    is_moot: Arc<AtomicBool>,
}

struct Waiting {
    id: RequestId,
    question: Question,
    real: PathBuf,
    /// The last change that its answer must have.
    change: u64,
}

pub struct Projects {
    abilities: Abilities,
    /// By their real paths.
    buffers: BTreeMap<PathBuf, Buffer>,
    /// Each that has an open buffer, by its home.
    projects: BTreeMap<PathBuf, Project>,
    /// How many changes there have been.
    changes: u64,
    events: Sender<Event>,
    cache: Option<js::Cache>,
    worker: Option<Worker>,
    running: Option<Running>,
    waiting: Vec<Waiting>,
    published: Published,
    is_publishing_due: bool,
}

impl Projects {
    pub fn new(abilities: Abilities, events: Sender<Event>, cache: Option<js::Cache>) -> Self {
        Self {
            abilities,
            buffers: BTreeMap::new(),
            projects: BTreeMap::new(),
            changes: 0,
            events,
            cache,
            worker: None,
            running: None,
            waiting: Vec::new(),
            published: Published::default(),
            is_publishing_due: false,
        }
    }

    /// The real path of an open file.
    pub fn find(&self, uri: &Uri) -> Option<PathBuf> {
        let path = uri::to_path(uri);
        self.buffers.iter().find(|it| it.1.path == path).map(|it| it.0.clone())
    }

    pub fn open(&mut self, uri: Uri, version: i32, text: String, folders: &Folders) {
        let path = uri::to_path(&uri);
        let (real, home) = (real_path(&path), folders.javascript_home(&path));
        self.buffers.insert(real.clone(), Buffer::new(uri, path, home, self.abilities));
        self.match_projects_to_buffers();
        self.edit(&real, version, text);
        self.save(&real);
    }

    pub fn edit(&mut self, real: &Path, version: i32, text: String) {
        let Some(buffer) = self.buffers.get_mut(real) else { return };
        let before = buffer.analysed.clone();
        buffer.write(version, text, self.abilities);
        let (home, text) = (buffer.home.clone(), buffer.analysed.clone());
        self.refuse(|it| it.real == real, ErrorCode::ContentModified, "the file has changed");
        self.note_text(real, &home, Some(&text).filter(|it| **it != before || it.is_empty()));
    }

    pub fn save(&mut self, real: &Path) {
        let Some(buffer) = self.buffers.get_mut(real) else { return };
        buffer.is_saved = true;
        let home = buffer.home.clone();
        self.note_text(real, &home, None::<&str>);
    }

    pub fn close(&mut self, real: &Path) {
        let Some(Buffer { home, .. }) = self.buffers.remove(real) else { return };
        self.refuse(|it| it.real == real, ErrorCode::ContentModified, "the file has been closed");
        self.match_projects_to_buffers();
        // No file that was read has this text, so one that is gone counts as changed.
        self.note_text(real, &home, Some(files::read_text(real).unwrap_or_else(|_| "\0".into())));
    }

    /// A buffer has changed, and with it perhaps the `text` that is to be analysed for its file.
    fn note_text(&mut self, real: &Path, home: &Path, text: Option<impl AsRef<str>>) {
        self.changes += 1;
        self.is_publishing_due = true;
        for (own_home, project) in &mut self.projects {
            let known = project.snapshot.as_ref().and_then(|it| it.text_of(real));
            let Some(text) = text.as_ref().filter(|_| !is_installed(real)) else { continue };
            let is_new = known != Some(text.as_ref()) || project.analysed < project.changed;
            if is_new && (known.is_some() || own_home == home) {
                (project.changed, project.edited) = (self.changes, self.changes);
            }
        }
    }

    /// The editor has seen these files or folders change.
    pub fn note_disk(&mut self, paths: &[PathBuf], folders: &Folders) {
        self.changes += 1;
        let is_replaced =
            |it: &Path| !is_installed(it) && self.buffers.contains_key(&real_path(it));
        for path in paths.iter().filter(|it| !is_replaced(it)) {
            for (_, project) in self.projects.iter_mut().filter(|it| is_about(it.0, path)) {
                project.changed = self.changes;
                let known = project.snapshot.as_ref().and_then(|it| it.own_file(&real_path(path)));
                if known.is_none() || !js::is_source(path) {
                    project.memory = Arc::default();
                }
                if is_installed(path) {
                    project.installed = self.changes;
                }
            }
        }
        self.find_homes(folders);
    }

    pub fn look_at_settings(&mut self, folders: &Folders) {
        let before = self.changes;
        for (home, project) in &mut self.projects {
            let now = stamps(home);
            if now != project.stamps {
                self.changes += 1;
                (project.stamps, project.memory) = (now, Arc::default());
                (project.changed, project.installed) = (self.changes, self.changes);
            }
        }
        if self.changes != before {
            self.find_homes(folders);
        }
    }

    pub fn find_homes(&mut self, folders: &Folders) {
        self.buffers.values_mut().for_each(|it| it.home = folders.javascript_home(&it.path));
        self.match_projects_to_buffers();
    }

    fn match_projects_to_buffers(&mut self) {
        let homes = BTreeSet::from_iter(self.buffers.values().map(|it| &it.home));
        self.projects.retain(|home, _| homes.contains(home));
        self.changes += 1;
        self.is_publishing_due = true;
        for home in homes {
            let [changed, edited, installed] = [self.changes; 3];
            let new = || Project {
                changed,
                edited,
                installed,
                stamps: stamps(home),
                ..Project::default()
            };
            self.projects.entry(home.clone()).or_insert_with(new);
        }
    }

    pub fn ask(&mut self, id: RequestId, real: PathBuf, question: Question) {
        match question.topic {
            Topic::Hover | Topic::Fixes | Topic::Lenses | Topic::Chain(_) => {
                self.waiting.push(Waiting { id, question, real, change: self.changes });
                self.refresh();
            }
            _ => editor::respond(id, Ok(Value::Null)),
        }
    }

    /// Gives up on one question, or on all.
    pub fn cancel(&mut self, id: Option<&RequestId>) {
        let is_meant = |it: &Waiting| id.is_none_or(|id| it.id == *id);
        self.refuse(is_meant, ErrorCode::RequestCanceled, "it was cancelled");
    }

    fn refuse(&mut self, is_meant: impl Fn(&Waiting) -> bool, code: ErrorCode, why: &str) {
        for Waiting { id, .. } in self.waiting.extract_if(.., |it| is_meant(it)) {
            editor::respond(id, Err((code, why.to_owned())));
        }
    }

    pub fn take(&mut self, findings: Findings) {
        let Some(Running { home, change, .. }) = self.running.take() else { return };
        let project = self.projects.get_mut(&home).filter(|it| it.edited <= change);
        let Some(project) = project else { return };
        let problem = findings.problem();
        if let Some(new) = problem.clone().filter(|_| problem != project.problem) {
            editor::show(MessageType::Warning, new);
        }
        let old = project.snapshot.replace(Snapshot::new(findings, &home, self.abilities));
        (project.analysed, project.problem, self.is_publishing_due) = (change, problem, true);
        self.refresh();
        // An edit can change the effects of functions in other files.
        if self.abilities.refreshes_lenses {
            editor::request(Method::WorkspaceCodeLensRefresh, ());
        }
        // Freeing it takes a while, so the editor is told first.
        drop(old);
    }

    /// Gives the worker its next job, and tells the editor all that is due.
    pub fn refresh(&mut self) {
        match &self.running {
            None => self.start_job(),
            Some(Running { home, change, is_moot }) => {
                let is_wanted = self.projects.get(home).is_some_and(|it| it.edited <= *change);
                is_moot.fetch_or(!is_wanted, Ordering::Relaxed);
            }
        }
        if std::mem::take(&mut self.is_publishing_due) {
            self.publish();
        }
        let Self { buffers, projects, waiting, .. } = self;
        let project_of = |it: &Waiting| &projects[&buffers[&it.real].home];
        let is_ready = |it: &mut Waiting| {
            let project = project_of(it);
            project.analysed >= project.changed.min(it.change)
        };
        for it in waiting.extract_if(.., is_ready) {
            let (snapshot, buffer) = (project_of(&it).snapshot.as_ref(), &buffers[&it.real]);
            let Question { range, topic, .. } = &it.question;
            let answer =
                guarded(|| match snapshot.zip(snapshot.and_then(|own| own.own_file(&it.real))) {
                    Some((snapshot, file)) => {
                        requests::answer(View { snapshot, buffers }, &file, buffer, *range, topic)
                    }
                    None => Ok(Value::Null),
                });
            editor::respond(it.id, answer);
        }
    }

    fn start_job(&mut self) {
        let stale = self.projects.iter().filter(|it| it.1.analysed < it.1.changed);
        let Some((home, project)) = stale.min_by_key(|it| it.1.analysed) else { return };
        let own = self.buffers.iter().filter(|it| !is_installed(it.0));
        let unsaved = own.map(|(real, it)| (real.clone(), it.analysed.clone())).collect();
        let is_loading = project.analysed < project.installed;
        let name = home.file_name().unwrap_or_default().display();
        let is_moot = Arc::<AtomicBool>::default();
        let job = Job {
            project: project::Project {
                paths: vec![home.clone()],
                language: Some(Language::JavaScript),
                javascript: js::Options {
                    only_reached: true,
                    with_production: true,
                    unsaved,
                    is_moot: is_moot.clone(),
                    cache: self.cache.clone(),
                    memory: Some(project.memory.clone()),
                    ..js::Options::default()
                },
                ..project::Project::default()
            },
            progress: (is_loading && self.abilities.shows_progress)
                .then(|| Progress::begin(format!("capscope: reading {name}"))),
        };
        self.running = Some(Running { home: home.clone(), change: self.changes, is_moot });
        self.worker.get_or_insert_with(|| Worker::start(self.events.clone())).run(job);
    }

    /// A project with an edit that is not analysed yet keeps the diagnostics that it has.
    fn publish(&mut self) {
        let Self { buffers, projects, published, abilities, .. } = self;
        let mut now = ByFile::new();
        for (home, project) in projects.iter_mut() {
            if let Some(snapshot) = project.snapshot.as_ref().filter(|_| project.has_all_edits()) {
                project.diagnostics = View { snapshot, buffers }.diagnostics(home);
            }
            // A project inside another comes later, and has the last word on its files.
            now.retain(|path, _| !path.starts_with(home));
            now.extend(project.diagnostics.clone());
        }
        let is_due = |it: &Buffer| it.is_edited && projects[&it.home].has_all_edits();
        let edited = buffers.values().filter(|it| is_due(it)).map(|it| (&it.path, &it.uri));
        published.update(now, edited, |path| {
            let open = buffers.values().find(|it| it.path == *path);
            open.filter(|_| abilities.takes_versions).map(|it| it.version)
        });
        buffers.values_mut().for_each(|it| it.is_edited &= !is_due(it));
    }
}

impl Project {
    fn has_all_edits(&self) -> bool {
        self.analysed >= self.edited
    }
}

/// Whether a change at a path can matter to the project with this home.
fn is_about(home: &Path, path: &Path) -> bool {
    let folder = home.parent().filter(|_| js::is_source(home) && !home.is_dir()).unwrap_or(home);
    // Tools keep their caches and logs in hidden folders, and write there all the time.
    let is_hidden = |it: &std::ffi::OsStr| it.as_encoded_bytes().starts_with(b".");
    let inside = path.strip_prefix(folder).ok();
    inside.is_some_and(|it| !(is_installed(it) && it.iter().any(is_hidden)))
}
