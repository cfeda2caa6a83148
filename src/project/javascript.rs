//! Finds the folder of a JavaScript project, and has the front end read it.

use super::{Observer, Project, files};
use crate::analysis::Analysis;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::js;
use std::path::{Path, PathBuf};

pub fn analyse(project: &Project, observer: &Observer) -> Result<Analysis, Error> {
    let mut options = project.javascript.clone();
    let models = project.models.iter().map(|path| project.source(path));
    let models = models.collect::<Result<_, _>>()?;
    let root = match &project.memory {
        Some(files) => js::Root::Memory(files.clone()),
        None => {
            let (folder, scripts) = locate(&project.paths)?;
            options.entries.splice(0..0, scripts);
            js::Root::Folder(folder)
        }
    };
    if let js::Root::Folder(folder) = &root {
        options.cache.take_if(|cache| !is_safe_from(cache, folder, observer));
    }
    js::analyse(&root, &options, models, observer.timings, observer.progress)
}

/// Whether the authors of a project can have written nothing to the cache. If they can, it says so.
pub fn is_safe_from(cache: &js::Cache, folder: &Path, observer: &Observer) -> bool {
    let is_exposed = cache.is_exposed_to(&js::tree_around(folder));
    if is_exposed {
        observer.notice(format!(
            "the cache in {} is not used, since it lies among the audited files; \
             name another folder with CAPSCOPE_CACHE_DIR",
            cache.folder.display()
        ));
    }
    !is_exposed
}

pub fn has_manifest(folder: &Path) -> bool {
    folder.join("package.json").symlink_metadata().is_ok()
}

/// The project's folder, and the absolute path of each script that was named in place of it.
pub fn locate(paths: &[PathBuf]) -> Result<(PathBuf, Vec<PathBuf>), Error> {
    let real = |path: &Path| dunce::canonicalize(path).map_err(|e| Error::unreadable(path, &e));
    let (mut project, mut entries) = (None::<PathBuf>, Vec::new());
    for path in paths {
        let folder = if path.is_dir() { path.clone() } else { enclosing_package(path) };
        if !path.is_dir() && !path.ends_with("package.json") {
            entries.push(real(path)?);
        }
        let first = project.get_or_insert_with(|| folder.clone());
        if real(first)? != real(&folder)? {
            let (first, folder) = (first.display(), folder.display());
            let message = format!("{first} and {folder} are two JavaScript projects");
            return Err(Error::new(ErrorKind::Conflict, message)
                .with_help("run capscope on each, or on the root of their workspace"));
        }
    }
    Ok((project.unwrap_or_else(|| ".".into()), entries))
}

/// The nearest folder above one without a package.json that has one, by the shortest path.
pub fn package_above(folder: &Path) -> Option<PathBuf> {
    let real = dunce::canonicalize(folder).ok().filter(|it| it.is_dir() && !has_manifest(it))?;
    let package = real.ancestors().find(|it| has_manifest(it))?;
    let here = dunce::canonicalize(".").ok()?;
    Some(match (package.strip_prefix(&here), here.strip_prefix(package)) {
        (Ok(down), _) => Path::new(".").join(down).components().collect(),
        (_, Ok(up)) => up.iter().map(|_| "..").collect(),
        _ => package.to_owned(),
    })
}

/// The nearest folder above a file that has a package.json, or else the file's own.
fn enclosing_package(file: &Path) -> PathBuf {
    let absolute = dunce::canonicalize(file).unwrap_or_default();
    let mut above =
        file.ancestors().filter(|path| path.file_name().is_some()).map(files::folder_of);
    let found = above.find(|folder| has_manifest(folder));
    let found = found.or_else(|| absolute.ancestors().find(|folder| has_manifest(folder)));
    found.unwrap_or(files::folder_of(file)).to_owned()
}
