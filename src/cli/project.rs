//! From the paths on the command line to an analysis.

use super::discover::{self, EpsProgram, has_extension};
use super::failure::Failure;
use super::files;
use super::progress::with_progress;
use crate::analysis::Analysis;
use crate::js;
use crate::source::SourceFile;
use crate::timings::Timings;
use std::fs;
use std::path::{Path, PathBuf};

pub const SCRIPT_EXTENSIONS: &[&str] = &["js", "cjs", "mjs", "jsx", "ts", "cts", "mts", "tsx"];

#[derive(Clone, Debug, clap::Args)]
pub struct ProjectArgs {
    /// The files or folders of an eps program, or the folder of a Node.js project
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,

    #[command(flatten)]
    pub options: ProjectOptions,
}

#[derive(Clone, Debug, clap::Args)]
pub struct ProjectOptions {
    /// The language, where a folder holds both
    #[arg(long, help_heading = "Project")]
    pub lang: Option<Lang>,

    /// JavaScript: start from this file, not from the entry points in package.json (repeatable)
    #[arg(long = "entry", value_name = "FILE", help_heading = "Project")]
    pub entries: Vec<PathBuf>,

    /// JavaScript: also start from every installed package, imported or not
    #[arg(long, visible_alias = "all", help_heading = "Project")]
    pub all_packages: bool,

    /// JavaScript: extend the model of built-ins with this file (repeatable)
    #[arg(long = "model", value_name = "FILE", help_heading = "Project")]
    pub models: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Lang {
    Eps,
    #[value(alias = "javascript", alias = "ts", alias = "typescript")]
    Js,
}

/// What is known of a project before any source is read.
pub struct Home {
    pub lang: Lang,
    /// Where its policy and its lock belong.
    pub folder: PathBuf,
    /// The scripts that were named in place of the folder.
    pub scripts: Vec<PathBuf>,
}

impl ProjectArgs {
    pub fn load(&self, timings: &Timings) -> Result<Analysis, Failure> {
        self.options.load(&self.paths, timings)
    }

    /// The sources alone, for a command that has no meaning for JavaScript.
    pub fn read_eps(&self, command: &str, timings: &Timings) -> Result<EpsProgram, Failure> {
        match self.options.language(&self.paths)? {
            Lang::Eps => self.options.read_eps(&self.paths, timings),
            Lang::Js => Err(Failure::new(format!(
                "`{command}` is for eps, and this is a JavaScript project"
            ))
            .help("try `capscope audit`, or `--lang eps` for the `.eps` files in it")),
        }
    }
}

impl ProjectOptions {
    pub fn load(&self, paths: &[PathBuf], timings: &Timings) -> Result<Analysis, Failure> {
        match self.language(paths)? {
            Lang::Eps => self.load_eps(paths, timings),
            Lang::Js => self.load_javascript(paths, timings),
        }
    }

    pub fn locate(&self, paths: &[PathBuf]) -> Result<Home, Failure> {
        let lang = self.language(paths)?;
        let (folder, scripts) = match lang {
            Lang::Eps => (discover::project_folder(paths)?, Vec::new()),
            Lang::Js => javascript_project(paths)?,
        };
        Ok(Home { lang, folder, scripts })
    }

    fn language(&self, paths: &[PathBuf]) -> Result<Lang, Failure> {
        for path in paths {
            fs::metadata(path).map_err(|error| Failure::io("read", path, &error))?;
        }
        if let Some(lang) = self.lang {
            return Ok(lang);
        }
        let mut first: Option<(Lang, &Path)> = None;
        for path in paths {
            let lang = self.language_of(path)?;
            let (expected, other) = *first.get_or_insert((lang, path));
            if lang != expected {
                let (other, path) = (other.display(), path.display());
                return Err(Failure::new(format!("{other} and {path} are in different languages"))
                    .help("run capscope on each, or choose one language with `--lang`"));
            }
        }
        Ok(first.map_or(Lang::Eps, |(lang, _)| lang))
    }

    fn language_of(&self, path: &Path) -> Result<Lang, Failure> {
        if path.is_dir() {
            let is_javascript = has_manifest(path) || !self.entries.is_empty();
            Ok(if is_javascript { Lang::Js } else { Lang::Eps })
        } else if has_extension(path, &["eps"]) {
            Ok(Lang::Eps)
        } else if has_extension(path, SCRIPT_EXTENSIONS) || path.ends_with("package.json") {
            Ok(Lang::Js)
        } else {
            Err(Failure::new(format!("cannot tell the language of {}", path.display()))
                .help("say which it is with `--lang eps` or `--lang js`"))
        }
    }

    fn read_eps(&self, paths: &[PathBuf], timings: &Timings) -> Result<EpsProgram, Failure> {
        let javascript_flags = [
            ("--entry", !self.entries.is_empty()),
            ("--all", self.all_packages),
            ("--model", !self.models.is_empty()),
        ];
        if let Some((flag, _)) = javascript_flags.iter().find(|(_, given)| *given) {
            return Err(Failure::new(format!("`{flag}` is for JavaScript, and this is not")).help(
                "a JavaScript project is a folder with a package.json, or takes `--lang js`",
            ));
        }
        timings.phase("read", || discover::read_program(paths))
    }

    fn load_eps(&self, paths: &[PathBuf], timings: &Timings) -> Result<Analysis, Failure> {
        let EpsProgram { sources, .. } = self.read_eps(paths, timings)?;
        Ok(with_progress(|progress| {
            progress(sources.len());
            crate::eps::analyse(sources, timings)
        }))
    }

    fn load_javascript(&self, paths: &[PathBuf], timings: &Timings) -> Result<Analysis, Failure> {
        let (folder, mut entries) = javascript_project(paths)?;
        entries.extend(self.entries.iter().cloned());
        let read_model = |path: &PathBuf| {
            let (shown, text) = (path.display().to_string(), files::read_text(path)?);
            Ok(SourceFile::new(shown.clone(), shown, text.into_source_text()))
        };
        let models = self.models.iter().map(read_model).collect::<Result<_, Failure>>()?;
        let options = js::Options { entries, all: self.all_packages, models };
        let analysis = with_progress(|progress| js::analyse(&folder, options, timings, progress));
        analysis.map_err(|error| match error {
            js::Error::Unreadable(path, error) => Failure::io("read", &path, &error),
            js::Error::NoEntry => {
                Failure::new(format!("{} has no package.json and no index.js", folder.display()))
                    .help("name the file to start from with `--entry FILE`")
            }
            js::Error::Model(sources, fault) => Failure::diagnostics(&sources, &[*fault]),
        })
    }
}

fn has_manifest(folder: &Path) -> bool {
    folder.join("package.json").symlink_metadata().is_ok()
}

/// The project's folder, and the absolute path of each script that was named in place of it.
fn javascript_project(paths: &[PathBuf]) -> Result<(PathBuf, Vec<PathBuf>), Failure> {
    let real = |path: &Path| fs::canonicalize(path).map_err(|e| Failure::io("read", path, &e));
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
    let absolute = fs::canonicalize(file).unwrap_or_default();
    let mut above =
        file.ancestors().filter(|path| path.file_name().is_some()).map(files::folder_of);
    let found = above.find(|folder| has_manifest(folder));
    let found = found.or_else(|| absolute.ancestors().find(|folder| has_manifest(folder)));
    found.unwrap_or(files::folder_of(file)).to_owned()
}
