//! Analyses a project the way its lock was made, so that like is compared with like.

use super::{Home, Observer, Project};
use crate::analysis::Analysis;
use crate::analysis::installation::Absence;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::diagnostic::{Code, Severity};
use crate::gate::lock::{LockFile, Scope};
use crate::gate::snapshot::Format;
use crate::gate::verdict::{self, Summarise, Verdict};
use crate::labels::{self, Checked};
use crate::source::SourceFile;
use crate::source::language::Language;
use std::path::{self, Path, PathBuf};

impl Project {
    /// Holds it to its labels, a policy and a lock. Their findings end the diagnostics of the analysis.
    pub fn judge<Summary>(
        &self,
        policy: Option<SourceFile>,
        lock: Option<LockFile>,
        observer: &Observer,
        summarise: Summarise<Summary>,
    ) -> Result<Verdict<Summary>, Error> {
        let (mut analysis, scope) = self.analyse_as_locked(lock.as_ref(), observer)?;
        let Checked { labels, diagnostics } =
            observer.timings.phase("labels", || labels::check(&analysis));
        analysis.diagnostics.extend(diagnostics);
        if let Some(LockFile { source, lock }) = &lock {
            lock.scope
                .difference(&source.path, &scope)
                .into_iter()
                .for_each(|it| observer.notice(it));
        }
        let notice = |message| observer.notice(message);
        let judge = || verdict::judge(analysis, policy, lock, &notice, summarise);
        Ok(Verdict { labels, ..observer.timings.phase("gate", judge)? })
    }

    /// Each option that is not given is taken from the lock. Also gives the options as a lock records them.
    pub fn analyse_as_locked(
        &self,
        lock: Option<&LockFile>,
        observer: &Observer,
    ) -> Result<(Analysis, Scope), Error> {
        let (home, mut project) = (self.home()?, self.clone());
        if let Some(LockFile { source, lock }) = lock {
            let (language, locked) = (lock.snapshot.language, &lock.scope);
            if language != home.language {
                let made_for = format!("{} was made for {}", source.path, language.name());
                if self.language.is_some() || !self.paths.iter().all(|path| path.is_dir()) {
                    let message = format!("{made_for}, and this is another language");
                    return Err(Error::new(ErrorKind::Conflict, message)
                        .with_help("give each language a lock of its own with `--lock FILE`"));
                }
                observer.notice(format!("{made_for}, so the project is read as that"));
            }
            if language == Language::JavaScript && lock.snapshot.format == Format::First {
                observer.notice(format!(
                    "{} has version 1, which records no targets, times, install commands, patches \
                     or counts of opaque sites; `capscope lock` adds them",
                    source.path
                ));
            }
            let inherit = |paths: &[String]| self.inherited(&source.path, &home.folder, paths);
            let options = &mut project.javascript;
            options.all |= locked.all;
            options.omits_development |= locked.omits_development;
            if options.entries.is_empty() && home.scripts.is_empty() {
                options.entries = inherit(&locked.entries)?;
            }
            if project.models.is_empty() {
                project.models = inherit(&locked.models)?;
            }
            project.language = Some(language);
        }
        let mut analysis = project.analyse(observer)?;
        require_installed(&mut analysis);
        Ok((analysis, project.scope(&home)))
    }

    fn inherited(
        &self,
        lock: &str,
        folder: &Path,
        paths: &[String],
    ) -> Result<Vec<PathBuf>, Error> {
        let find = |name: &String| match path::absolute(folder.join(name)) {
            _ if self.memory.is_some() => Ok(name.into()),
            Ok(path) if path.is_file() || path.is_dir() => Ok(path),
            Ok(path) if path.exists() => Err(Error::not_plain_file(Path::new(name))),
            _ => {
                let message = format!("{lock} was made with the file {name}, which is gone");
                Err(Error::new(ErrorKind::Conflict, message)
                    .with_help("name its successor with `--entry` or `--model`")
                    .with_help("`capscope lock --force` forgets the options in the lock"))
            }
        };
        paths.iter().map(find).collect()
    }

    fn scope(&self, Home { folder, scripts, .. }: &Home) -> Scope {
        let inside = |path: &PathBuf| match self.memory {
            Some(_) => crate::source::shown(path),
            None => relative(folder, path),
        };
        // An entry is looked for from the current folder, and then from the project's.
        let entry = |path: &PathBuf| match inside(path) {
            found if path.exists() && !found.starts_with("../") || !folder.join(path).exists() => {
                found
            }
            _ => inside(&folder.join(path)),
        };
        let options = &self.javascript;
        let mut entries: Vec<_> = scripts.iter().chain(&options.entries).map(entry).collect();
        entries.sort();
        entries.dedup();
        // Models keep their order, as a later one overrides an earlier.
        let models = self.models.iter().map(inside).collect();
        Scope { all: options.all, omits_development: options.omits_development, entries, models }
    }
}

/// An audit can tell of the rest, but nothing can be locked or passed without a required package.
fn require_installed(analysis: &mut Analysis) {
    let mut missing = analysis.coverage.iter().flat_map(|it| &it.missing);
    if missing.any(|it| it.0 == Absence::Required) {
        let found = analysis.diagnostics.iter_mut().filter(|it| it.code == Code::NotInstalled);
        found.for_each(|it| it.severity = Severity::Error);
    }
}

/// The way from a folder to a file, with `/` on every system. Links inside the folder are kept.
fn relative(folder: &Path, file: &Path) -> String {
    let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (mut folder, mut file) = (absolute(folder), absolute(file));
    if !file.strip_prefix(&folder).is_ok_and(|inside| inside.iter().all(|part| part != "..")) {
        [folder, file] = [folder, file].map(|path| dunce::canonicalize(&path).unwrap_or(path));
    }
    let shared = folder.iter().zip(&file).take_while(|(a, b)| a == b).count();
    let up = folder.iter().skip(shared).map(|_| "..".into());
    let down = file.iter().skip(shared).map(|part| part.to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}
