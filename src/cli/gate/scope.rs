//! Analyses a project the way its lock was made, so that like is compared with like.

use super::inputs::LockFile;
use crate::analysis::{Analysis, Language};
use crate::cli::failure::Failure;
use crate::cli::output;
use crate::cli::project::{Home, Lang, Omit, ProjectOptions};
use crate::gate::lock::Scope;
use crate::gate::snapshot::Format;
use crate::timings::Timings;
use std::fs;
use std::path::{self, Path, PathBuf};

/// The options for a project that is compared with `lock`: it must be read no further than that was.
pub fn as_far_as(lock: Option<&LockFile>, given: &ProjectOptions) -> ProjectOptions {
    let imports_only = lock.is_some_and(|file| file.lock.snapshot.format == Format::First);
    ProjectOptions { imports_only, ..given.clone() }
}

/// Each option that the command line leaves out is taken from the lock.
/// The analysis is never freed: that is slow, and the process is about to end.
pub fn load(
    given: &ProjectOptions,
    paths: &[PathBuf],
    lock: Option<&LockFile>,
    timings: &Timings,
) -> Result<(&'static mut Analysis, Scope), Failure> {
    let home = given.locate(paths)?;
    let mut options = given.clone();
    if let Some(LockFile { source, lock }) = lock {
        let (language, locked) = (lock.snapshot.language, &lock.scope);
        let lang = if language == Language::Eps { Lang::Eps } else { Lang::Js };
        if lang != home.lang {
            let made_for = format!("{} was made for {}", source.path, language.name());
            if given.lang.is_some() || !paths.iter().all(|path| path.is_dir()) {
                return Err(Failure::new(format!("{made_for}, and this is another language"))
                    .help("give each language a lock of its own with `--lock FILE`"));
            }
            output::notice(format!("{made_for}, so the project is read as that"));
        }
        options.lang = Some(lang);
        options.all_packages |= locked.all;
        options.omit = options.omit.or(locked.omits_development.then_some(Omit::Dev));
        let inherit = |paths: &[String]| inherited(&source.path, &home.folder, paths);
        if options.entries.is_empty() && home.scripts.is_empty() {
            options.entries = inherit(&locked.entries)?;
        }
        if options.models.is_empty() {
            options.models = inherit(&locked.models)?;
        }
    }
    let analysis = options.load(paths, timings)?;
    Ok((Box::leak(Box::new(analysis)), scope_of(&options, &home)))
}

fn inherited(lock: &str, folder: &Path, paths: &[String]) -> Result<Vec<PathBuf>, Failure> {
    let find = |name: &String| match path::absolute(folder.join(name)) {
        Ok(path) if path.exists() => Ok(path),
        _ => Err(Failure::new(format!("{lock} was made with the file {name}, which is gone"))
            .help("name its successor with `--entry` or `--model`")
            .help("`capscope lock --force` forgets the options in the lock")),
    };
    paths.iter().map(find).collect()
}

fn scope_of(options: &ProjectOptions, Home { folder, scripts, .. }: &Home) -> Scope {
    let inside = |path: &PathBuf| relative(folder, path);
    // An entry is looked for from the current folder, and then from the project's.
    let entry = |path: &PathBuf| match inside(path) {
        found if path.exists() && !found.starts_with("../") || !folder.join(path).exists() => found,
        _ => inside(&folder.join(path)),
    };
    let mut entries: Vec<_> = scripts.iter().chain(&options.entries).map(entry).collect();
    entries.sort();
    entries.dedup();
    // Models keep their order, as a later one overrides an earlier.
    Scope {
        all: options.all_packages,
        omits_development: options.omit == Some(Omit::Dev),
        entries,
        models: options.models.iter().map(inside).collect(),
    }
}

/// The way from a folder to a file, with `/` on every system. Links inside the folder are kept.
fn relative(folder: &Path, file: &Path) -> String {
    let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (mut folder, mut file) = (absolute(folder), absolute(file));
    if !file.strip_prefix(&folder).is_ok_and(|inside| inside.iter().all(|part| part != "..")) {
        [folder, file] = [folder, file].map(|path| fs::canonicalize(&path).unwrap_or(path));
    }
    let shared = folder.iter().zip(&file).take_while(|(a, b)| a == b).count();
    let up = folder.iter().skip(shared).map(|_| "..".into());
    let down = file.iter().skip(shared).map(|part| part.to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

/// Other options can pass for a change of authority, or hide one.
pub fn note_difference(lock: &str, locked: &Scope, used: &Scope) {
    if locked != used {
        let [locked, used] = [locked, used].map(|scope| match scope.flags() {
            flags if flags.is_empty() => "no options".to_owned(),
            flags => format!("`{flags}`"),
        });
        output::notice(format!("{lock} was made with {locked}, and is compared with {used}"));
    }
}
