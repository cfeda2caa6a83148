//! What the questions about a project's own code share: `--by`, and paths typed from any folder.

use super::failure::Failure;
use super::project::ProjectArgs;
use crate::analysis::Analysis;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::project::Project;
use crate::query::parts;
use crate::source::language::Language;
use crate::source::shown;
use crate::support::timings::Timings;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum By {
    Folder,
    File,
    Function,
}

pub fn regroup(analysis: Analysis, by: Option<By>, timings: &Timings) -> Result<Analysis, Error> {
    let by = match by {
        None => return Ok(analysis),
        Some(By::Folder) => parts::By::Folder,
        Some(By::File) => parts::By::File,
        Some(By::Function) => parts::By::Function,
    };
    timings.phase("parts", || parts::regroup(analysis, by))
}

/// Where a JavaScript project lies on disk.
#[derive(Default)]
pub struct Place {
    home: Option<PathBuf>,
    /// The folder inside it that was named in its place, such as `src/domain`.
    pub inner_folder: Option<String>,
}

/// As [`ProjectArgs::load`], but a folder with no program of its own stands for the package around it.
pub fn load(args: &ProjectArgs, timings: &Timings) -> Result<(Analysis, Place), Failure> {
    args.with(timings, |project, observer| match project.analyse(observer) {
        Ok(analysis) if analysis.language == Language::Eps => Ok((analysis, Place::default())),
        Ok(analysis) => Ok((analysis, Place::of(project))),
        Err(error) if error.kind() == ErrorKind::NoSource => {
            let outer = project.around().ok_or(error)?;
            let place = Place::of(&outer);
            let inner_folder = place.path_inside(&project.paths[0]);
            Ok((outer.analyse(observer)?, Place { inner_folder, ..place }))
        }
        Err(error) => Err(error.into()),
    })
}

/// The project by its parts, and the folder in it that was named, which is shown by file by default.
pub fn load_by(
    args: &ProjectArgs,
    by: Option<By>,
    timings: &Timings,
) -> Result<(Analysis, Option<String>), Failure> {
    let (analysis, Place { inner_folder: folder, .. }) = load(args, timings)?;
    let analysis = regroup(analysis, by.or(folder.as_ref().map(|_| By::File)), timings)?;
    match folder {
        Some(name) if parts::modules_in(&analysis, Some(&name)).next().is_none() => {
            Err(Failure::new(format!("no code of the project was read in {name}")))
        }
        folder => Ok((analysis, folder)),
    }
}

impl Place {
    fn of(project: &Project) -> Self {
        let home = project.home().ok().and_then(|it| dunce::canonicalize(it.folder).ok());
        Self { home, inner_folder: None }
    }

    fn path_inside(&self, path: &Path) -> Option<String> {
        let path = dunce::canonicalize(path).ok()?;
        Some(shown(&Path::new(".").join(path.strip_prefix(self.home.as_ref()?).ok()?)))
    }

    /// Looks a name up as it is, and else with its path taken from the current folder. That comes
    /// first for a path that starts with a dot.
    pub fn find<T>(&self, name: &str, find: impl Fn(&str) -> Result<T, Error>) -> Result<T, Error> {
        let (path, rest) = parts::split_name(name);
        match self
            .path_inside(Path::new(path))
            .filter(|it| it != path)
            .map(|path| format!("./{path}{rest}"))
        {
            Some(from_here) if path.starts_with('.') => find(&from_here),
            Some(from_here) => find(name).or_else(|_| find(&from_here)),
            None => find(name),
        }
    }
}
