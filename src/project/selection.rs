//! Takes paths as a choice among the files of a JavaScript project, which is then read whole.

use super::{Observer, Project, eps, javascript};
use crate::diagnostic::error::{Error, ErrorKind};
use crate::source::language::Language;
use crate::source::{SourceFile, shown};
use std::path::{Path, PathBuf};

pub struct Selection {
    pub project: Project,
    /// Each path as it was given, and from the project's folder.
    pub paths: Vec<(PathBuf, PathBuf)>,
}

/// Whether a file is the one at a path from the project's folder, or lies under that.
pub fn is_selected(file: &SourceFile, path: &Path) -> bool {
    let inside = Path::new(&file.project_path);
    inside.starts_with(path) && !inside.starts_with("..")
}

impl Project {
    /// `None` for eps. A folder with no eps sources belongs to the package around it.
    pub fn selection(&self, observer: &Observer) -> Result<Option<Selection>, Error> {
        let quiet = Observer::new(observer.timings, &|_| ());
        let lacks_eps = |path: &PathBuf| {
            let read = || eps::read(std::slice::from_ref(path), &quiet);
            self.language == Some(Language::JavaScript)
                || self.language.is_none()
                    && read().is_err_and(|it| it.kind() == ErrorKind::NoSource)
        };
        let outer = |path: &PathBuf| javascript::package_above(path).filter(|_| lacks_eps(path));
        let paths = self.paths.iter().map(|it| outer(it).unwrap_or_else(|| it.clone()));
        let mut project = Self { paths: paths.collect(), ..self.clone() };
        if project.language()? == Language::Eps {
            return Ok(None);
        }
        let folder = project.home()?.folder;
        let real =
            |path: &Path| dunce::canonicalize(path).map_err(|it| Error::unreadable(path, &it));
        let home = real(&folder)?;
        let inside = |path: &PathBuf| match real(path)?.strip_prefix(&home) {
            Ok(inside) if inside.ends_with("package.json") => {
                Ok((path.clone(), inside.with_file_name("")))
            }
            Ok(inside) => Ok((path.clone(), inside.to_owned())),
            Err(_) => Err(Error::new(
                ErrorKind::Conflict,
                format!("{} lies outside {}", shown(path), shown(&folder)),
            )),
        };
        let paths = self.paths.iter().map(inside).collect::<Result<_, _>>()?;
        // Without a package.json, nothing says that the files beside a script belong to it.
        if javascript::has_manifest(&folder) {
            project.paths = vec![folder];
        }
        Ok(Some(Selection { project, paths }))
    }
}
