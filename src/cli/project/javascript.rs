//! Finds the folder of a JavaScript project, and has the front end read it.

use super::ProjectOptions;
use crate::analysis::Analysis;
use crate::cli::failure::Failure;
use crate::cli::fetch::{Fetched, Spec};
use crate::cli::files;
use crate::cli::progress::with_progress;
use crate::js;
use crate::source::SourceFile;
use crate::timings::Timings;
use std::path::{Path, PathBuf};

pub fn load(
    given: &ProjectOptions,
    paths: &[PathBuf],
    timings: &Timings,
) -> Result<Analysis, Failure> {
    let (folder, mut entries) = locate(paths)?;
    entries.extend(given.entries.iter().cloned());
    let read_model = |path: &PathBuf| {
        let (shown, text) = (path.display().to_string(), files::read_text(path)?);
        Ok(SourceFile::new(shown.clone(), shown, text.into_source_text()))
    };
    let models = given.models.iter().map(read_model).collect::<Result<_, Failure>>()?;
    let limit = u64::from(given.fetch_limit) << 20;
    let fetch = |spec: Spec| timings.phase("fetch", || spec.fetch(limit));
    let fetched = Spec::among(paths)?.map(fetch).transpose()?;
    let folder = fetched.as_ref().map_or(folder, Fetched::project);
    let options = js::Options {
        is_preview: fetched.is_some(),
        entries,
        all: given.all_packages,
        omits_development: given.omit.is_some(),
        imports_only: given.imports_only,
        models,
        wants_tables: given.wants_tables,
    };
    let analysis = with_progress(|progress| js::analyse(&folder, options, timings, progress));
    analysis.map_err(|error| match error {
        js::Error::Unreadable(path, error) => Failure::io("read", &path, &error),
        js::Error::NoEntry => {
            Failure::new(format!("{} has no package.json and no scripts", folder.display()))
                .help("name the folder of a Node.js project, or a file to start from")
        }
        js::Error::Model(sources, fault) => Failure::diagnostics(&sources, &[*fault]),
    })
}

pub fn has_manifest(folder: &Path) -> bool {
    folder.join("package.json").symlink_metadata().is_ok()
}

/// The project's folder, and the absolute path of each script that was named in place of it.
pub fn locate(paths: &[PathBuf]) -> Result<(PathBuf, Vec<PathBuf>), Failure> {
    if Spec::among(paths)?.is_some() {
        // No policy or lock is found in it.
        return Ok((paths[0].clone(), Vec::new()));
    }
    let real = |path: &Path| dunce::canonicalize(path).map_err(|e| Failure::io("read", path, &e));
    let (mut project, mut entries) = (None::<PathBuf>, Vec::new());
    for path in paths {
        let folder = if path.is_dir() { path.clone() } else { enclosing_package(path) };
        if !path.is_dir() && !path.ends_with("package.json") {
            entries.push(real(path)?);
        }
        let first = project.get_or_insert_with(|| folder.clone());
        if real(first)? != real(&folder)? {
            let (first, folder) = (first.display(), folder.display());
            return Err(Failure::new(format!("{first} and {folder} are two JavaScript projects"))
                .help("run capscope on each, or on the root of their workspace"));
        }
    }
    Ok((project.unwrap_or_else(|| ".".into()), entries))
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
