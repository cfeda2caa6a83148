//! The arguments that name a project, which every command has.

use super::failure::Failure;
use super::fetch::{self, Fetched, Spec};
use super::output;
use super::progress::with_progress;
use crate::analysis::Analysis;
use crate::js;
use crate::project::eps::EpsProgram;
use crate::project::files::folder_of;
use crate::project::{Observer, Project, is_safe_from, language_of_file};
use crate::source::language::Language;
use crate::support::timings::Timings;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, clap::Args)]
pub struct ProjectArgs {
    /// The files or folders of an eps program, the folder of a Node.js project, or a package to
    /// fetch: npm:NAME@VERSION or a .tgz
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,

    #[command(flatten)]
    pub options: ProjectOptions,
}

#[derive(Clone, Debug, clap::Args)]
pub struct ProjectOptions {
    /// The language, where a folder holds both
    #[arg(long, help_heading = "Project")]
    lang: Option<Lang>,

    /// JavaScript: read only what this file can load, not all the code that can run (repeatable)
    #[arg(long = "entry", value_name = "FILE", help_heading = "Project")]
    entries: Vec<PathBuf>,

    /// JavaScript: with --entry, read every installed package too, as is done without it
    #[arg(long, visible_alias = "all", help_heading = "Project")]
    all_packages: bool,

    /// JavaScript: leave out the packages that only devDependencies lead to, and the project's tests and tool settings
    #[arg(long, value_name = "KIND", help_heading = "Project")]
    omit: Option<Omit>,

    /// JavaScript: extend the model of built-ins with this file (repeatable)
    #[arg(long = "model", value_name = "FILE", help_heading = "Project")]
    models: Vec<PathBuf>,

    /// JavaScript: neither read nor write the cache
    #[arg(long, help_heading = "Project")]
    no_cache: bool,

    /// How much disk a package that is fetched may take, with its dependencies
    #[arg(long, value_name = "MIB", default_value = "2048", help_heading = "Project")]
    fetch_limit: u32,

    /// Set by `facts`, since JavaScript's relations are too large to keep otherwise.
    #[arg(skip)]
    pub wants_tables: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Omit {
    Dev,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Lang {
    Eps,
    Js,
}

impl ProjectOptions {
    /// Runs `job` on the project at `paths`, and shows its progress and its notices.
    /// A package that is named there is fetched first, and removed afterwards.
    pub fn with<T>(
        &self,
        paths: &[PathBuf],
        timings: &Timings,
        job: impl FnOnce(&Project, &Observer) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let limit = u64::from(self.fetch_limit) << 20;
        let fetch = |spec: Spec| timings.phase("fetch", || spec.fetch(limit));
        let fetched = Spec::among(paths)?.map(fetch).transpose()?;
        let mut project = self.project(paths, fetched.as_ref());
        project.javascript.cache = if self.no_cache { None } else { super::cache::of_user()? };
        observed(timings, |observer| job(&project, observer))
    }

    /// Keeps the authors of the project at `path` from deciding, through the cache, what another is taken to do.
    pub fn distrust(&mut self, path: &Path, timings: &Timings) -> Result<(), Failure> {
        let folder = if path.is_dir() { path } else { folder_of(path) };
        if path.exists()
            && !self.no_cache
            && let Some(cache) = super::cache::of_user()?
        {
            self.no_cache = !observed(timings, |observer| is_safe_from(&cache, folder, observer));
        }
        Ok(())
    }

    fn project(&self, paths: &[PathBuf], fetched: Option<&Fetched>) -> Project {
        Project {
            paths: fetched.map_or_else(|| paths.to_vec(), |it| vec![it.project()]),
            memory: None,
            language: self.lang.map(|lang| match lang {
                Lang::Eps => Language::Eps,
                Lang::Js => Language::JavaScript,
            }),
            models: self.models.clone(),
            javascript: js::Options {
                entries: self.entries.clone(),
                all: self.all_packages,
                omits_development: self.omit.is_some(),
                is_preview: fetched.is_some(),
                wants_tables: self.wants_tables,
                ..js::Options::default()
            },
        }
    }
}

pub fn observed<T>(timings: &Timings, job: impl FnOnce(&Observer) -> T) -> T {
    let (answer, notices) = with_progress(|progress| {
        let observer = Observer::new(timings, progress);
        (job(&observer), observer.into_notices())
    });
    notices.into_iter().for_each(output::notice);
    answer
}

impl ProjectArgs {
    pub fn with<T>(
        &self,
        timings: &Timings,
        job: impl FnOnce(&Project, &Observer) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.options.with(&self.paths, timings, job)
    }

    pub fn load(&self, timings: &Timings) -> Result<Analysis, Failure> {
        self.with(timings, |project, observer| Ok(project.analyse(observer)?))
    }

    /// For a command that has no meaning for eps.
    pub fn load_javascript(&self, command: &str, timings: &Timings) -> Result<Analysis, Failure> {
        self.with(timings, |project, observer| match project.language()? {
            Language::JavaScript => Ok(project.analyse(observer)?),
            Language::Eps => Err(Failure::new(format!(
                "`{command}` is for JavaScript, and this is not"
            ))
            .help("a JavaScript project is a folder with a package.json, or takes `--lang js`")
            .help("for eps, `capscope infer` shows what each def performs")),
        })
    }

    /// The sources alone, for a command that has no meaning for JavaScript.
    pub fn read_eps(&self, command: &str, timings: &Timings) -> Result<EpsProgram, Failure> {
        let project = self.options.project(&self.paths, None);
        if self.is_fetched() || project.language()? == Language::JavaScript {
            let message = format!("`{command}` is for eps, and this is a JavaScript project");
            return Err(Failure::new(message)
                .help("try `capscope audit`, or `--lang eps` for the `.eps` files in it"));
        }
        Ok(observed(timings, |observer| project.read_eps(observer))?)
    }

    /// Whether it is a package to fetch, which has no folder to keep anything in.
    pub fn is_fetched(&self) -> bool {
        self.paths.iter().any(|path| fetch::is_spec(path))
    }
}

/// Whether a path's name says that it is a source, a package's manifest, or a package to fetch.
pub fn is_source(path: &Path) -> bool {
    language_of_file(path).is_some() || fetch::is_spec(path)
}
