//! Finds and reads the files of an eps program.

use super::files;
use super::observer::Observer;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::source::{SourceFile, Sources, decode, shown};
use crate::text::words;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::fs;
use std::path::{Path, PathBuf};

pub struct EpsProgram {
    pub sources: Sources,
    /// Where each of `sources` is on disk, in the same order.
    pub paths: Vec<PathBuf>,
}

pub fn read(given: &[PathBuf], observer: &Observer) -> Result<EpsProgram, Error> {
    let homes: Vec<PathBuf> = given.iter().map(|path| home(path)).collect::<Result<_, _>>()?;
    let top = common_folder(&homes);
    let mut search = Search::default();
    for (path, home) in given.iter().zip(&homes) {
        let inside = home.strip_prefix(&top).unwrap_or(home);
        if path.is_dir() {
            search.folder(path, inside)?;
        } else if is_postscript(path)? {
            let path = path.display();
            return Err(Error::new(
                ErrorKind::NoSource,
                format!("{path} is a PostScript picture, not eps source"),
            ));
        } else {
            search.file(path.clone(), &inside.join(path.file_name().unwrap_or_default()));
        }
    }
    if !search.pictures.is_empty() {
        let count = words::count(search.pictures.len(), "PostScript picture");
        observer.notice(format!("passed over {count}: {}", words::first_few(&search.pictures, 3)));
    }
    if search.found.is_empty() {
        return Err(nothing_found(given));
    }

    let read = |(path, project_path): &(PathBuf, String)| {
        let text = files::read_text(path)?;
        Ok(SourceFile::new(shown(path), project_path.clone(), text))
    };
    // Collected in order first, so that the failure reported is always the same one.
    let read: Vec<Result<SourceFile, Error>> = search.found.par_iter().map(read).collect();
    let sources = read.into_iter().collect::<Result<_, _>>()?;
    let paths = search.found.into_iter().map(|(path, _)| path).collect();
    Ok(EpsProgram { sources, paths })
}

/// Each file under a folder with its text. There may be none.
pub fn texts(folder: &Path) -> Result<Vec<(PathBuf, String)>, Error> {
    let mut search = Search::default();
    search.folder(folder, Path::new(""))?;
    let read = |(path, _): (PathBuf, _)| files::read_text(&path).map(|text| (path, text));
    search.found.into_iter().map(read).collect()
}

/// The innermost folder that holds all the paths, spelt as it was given if it was.
pub fn folder(given: &[PathBuf]) -> Result<PathBuf, Error> {
    let homes: Vec<PathBuf> = given.iter().map(|path| home(path)).collect::<Result<_, _>>()?;
    let top = common_folder(&homes);
    let folder = given.iter().zip(&homes).find(|(_, home)| **home == top);
    Ok(folder.map_or(top.clone(), |(path, _)| given_folder(path).to_owned()))
}

fn given_folder(path: &Path) -> &Path {
    if path.is_dir() { path } else { files::folder_of(path) }
}

/// The real path of the folder that a path names or lies in.
fn home(path: &Path) -> Result<PathBuf, Error> {
    dunce::canonicalize(given_folder(path)).map_err(|error| Error::unreadable(path, &error))
}

fn common_folder(folders: &[PathBuf]) -> PathBuf {
    let mut candidates = folders.first().into_iter().flat_map(|first| first.ancestors());
    let common = candidates.find(|top| folders.iter().all(|folder| folder.starts_with(top)));
    common.map(Path::to_owned).unwrap_or_default()
}

fn nothing_found(given: &[PathBuf]) -> Error {
    let name = |path: &PathBuf| match path.to_str() {
        Some(".") => "this folder".to_owned(),
        _ => path.display().to_string(),
    };
    let paths: Vec<String> = given.iter().map(name).collect();
    Error::new(
        ErrorKind::NoSource,
        format!("found no eps source in {}", words::first_few(&paths, 3)),
    )
    .with_help("name `.eps` files, a folder that holds some, or a folder with a package.json")
}

#[derive(Default)]
struct Search {
    /// Each file with its path inside the project.
    found: Vec<(PathBuf, String)>,
    pictures: Vec<String>,
    /// Real paths, so that links and repeated arguments give nothing twice.
    seen: FxHashSet<PathBuf>,
}

impl Search {
    fn is_new(&mut self, path: &Path) -> bool {
        self.seen.insert(dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned()))
    }

    fn file(&mut self, path: PathBuf, inside: &Path) {
        if self.is_new(&path) {
            let parts: Vec<_> = inside.iter().map(|part| part.to_string_lossy()).collect();
            self.found.push((path, parts.join("/")));
        }
    }

    fn folder(&mut self, folder: &Path, inside: &Path) -> Result<(), Error> {
        if !self.is_new(folder) {
            return Ok(());
        }
        let names = fs::read_dir(folder).and_then(|entries| {
            entries.map(|entry| Ok(entry?.file_name())).collect::<Result<Vec<_>, _>>()
        });
        let mut names = names.map_err(|error| Error::unreadable(folder, &error))?;
        names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
        names.sort();
        for name in names {
            let path = folder.join(&name);
            if path.is_dir() {
                if !is_generated(&path) {
                    self.folder(&path, &inside.join(name))?;
                }
            } else if files::has_extension(&path, &["eps"]) {
                self.candidate(path, &inside.join(name))?;
            }
        }
        Ok(())
    }

    fn candidate(&mut self, path: PathBuf, inside: &Path) -> Result<(), Error> {
        let about = fs::metadata(&path).map_err(|error| Error::unreadable(&path, &error))?;
        if !about.is_file() {
            return Err(Error::not_plain_file(&path));
        }
        if is_postscript(&path)? {
            self.pictures.push(shown(&path));
        } else {
            self.file(path, inside);
        }
        Ok(())
    }
}

/// Installed packages and Cargo's output. Any other folder called `target` may hold source.
fn is_generated(folder: &Path) -> bool {
    folder.ends_with("node_modules")
        || folder.ends_with("target") && folder.with_file_name("Cargo.toml").is_file()
}

/// Whether a search of the folder would take a file at this path inside it.
pub fn is_searched(folder: &Path, inside: &Path) -> bool {
    let mut folders = inside.ancestors().skip(1).filter(|it| it.file_name().is_some());
    files::has_extension(inside, &["eps"])
        && !inside.iter().any(|it| it.as_encoded_bytes().starts_with(b"."))
        && !folders.any(|it| is_generated(&folder.join(it)))
}

fn is_postscript(path: &Path) -> Result<bool, Error> {
    Ok(path.is_file() && starts_as_postscript(&files::read_start(path, 64)?))
}

pub fn starts_as_postscript(bytes: &[u8]) -> bool {
    const WITH_PREVIEW: &[u8] = b"\xC5\xD0\xD3\xC6";
    // Printer drivers put control characters first, and editors a byte-order mark.
    let is_padding = |c: char| c.is_control() || c.is_whitespace();
    bytes.starts_with(WITH_PREVIEW)
        || decode(bytes).trim_start_matches(is_padding).starts_with("%!")
}
