//! From the paths on the command line to an analysis.

mod eps;
mod javascript;

pub use eps::{EpsProgram, texts as eps_texts};

use super::failure::Failure;
use super::fetch::{self, Spec};
use super::files::has_extension;
use super::progress::with_progress;
use crate::analysis::Analysis;
use crate::timings::Timings;
use std::fs;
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
    pub lang: Option<Lang>,

    /// JavaScript: read only what this file can load, not all the code that can run (repeatable)
    #[arg(long = "entry", value_name = "FILE", help_heading = "Project")]
    pub entries: Vec<PathBuf>,

    /// JavaScript: with --entry, read every installed package too, as is done without it
    #[arg(long, visible_alias = "all", help_heading = "Project")]
    pub all_packages: bool,

    /// JavaScript: leave out the packages that only devDependencies lead to
    #[arg(long, value_name = "KIND", help_heading = "Project")]
    pub omit: Option<Omit>,

    /// JavaScript: extend the model of built-ins with this file (repeatable)
    #[arg(long = "model", value_name = "FILE", help_heading = "Project")]
    pub models: Vec<PathBuf>,

    /// How much disk a package that is fetched may take, with its dependencies
    #[arg(long, value_name = "MIB", default_value = "2048", help_heading = "Project")]
    pub fetch_limit: u32,

    /// Set by `facts`, since JavaScript's relations are too large to keep otherwise.
    #[arg(skip)]
    pub wants_tables: bool,

    /// Set by a version 1 lock, which covers only what the declared entry points import.
    #[arg(skip)]
    pub imports_only: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Omit {
    Dev,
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

    /// For a command that has no meaning for eps.
    pub fn load_javascript(&self, command: &str, timings: &Timings) -> Result<Analysis, Failure> {
        match self.options.language(&self.paths)? {
            Lang::Js => javascript::load(&self.options, &self.paths, timings),
            Lang::Eps => Err(Failure::new(format!(
                "`{command}` is for JavaScript, and this is not"
            ))
            .help("a JavaScript project is a folder with a package.json, or takes `--lang js`")
            .help("for eps, `capscope infer` shows what each def performs")),
        }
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
            Lang::Js => javascript::load(self, paths, timings),
        }
    }

    pub fn locate(&self, paths: &[PathBuf]) -> Result<Home, Failure> {
        let lang = self.language(paths)?;
        let (folder, scripts) = match lang {
            Lang::Eps => (eps::folder(paths)?, Vec::new()),
            Lang::Js => javascript::locate(paths)?,
        };
        Ok(Home { lang, folder, scripts })
    }

    fn language(&self, paths: &[PathBuf]) -> Result<Lang, Failure> {
        if Spec::among(paths)?.is_some() {
            return Ok(Lang::Js);
        }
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
            let is_javascript = javascript::has_manifest(path) || !self.entries.is_empty();
            return Ok(if is_javascript { Lang::Js } else { Lang::Eps });
        }
        language_of_file(path).ok_or_else(|| {
            Failure::new(format!("cannot tell the language of {}", path.display()))
                .help("say which it is with `--lang eps` or `--lang js`")
        })
    }

    fn read_eps(&self, paths: &[PathBuf], timings: &Timings) -> Result<EpsProgram, Failure> {
        let javascript_flags = [
            ("--entry", !self.entries.is_empty()),
            ("--all", self.all_packages),
            ("--omit", self.omit.is_some()),
            ("--model", !self.models.is_empty()),
        ];
        if let Some((flag, _)) = javascript_flags.iter().find(|(_, given)| *given) {
            return Err(Failure::new(format!("`{flag}` is for JavaScript, and this is not")).help(
                "a JavaScript project is a folder with a package.json, or takes `--lang js`",
            ));
        }
        timings.phase("read", || eps::read(paths))
    }

    fn load_eps(&self, paths: &[PathBuf], timings: &Timings) -> Result<Analysis, Failure> {
        let EpsProgram { sources, .. } = self.read_eps(paths, timings)?;
        Ok(with_progress(|progress| {
            progress(sources.len());
            crate::eps::analyse(sources, timings)
        }))
    }
}

/// Whether a file's name says that it is eps, JavaScript or TypeScript, or a package or its manifest.
pub fn is_source(file: &Path) -> bool {
    language_of_file(file).is_some() || fetch::is_spec(file)
}

fn language_of_file(file: &Path) -> Option<Lang> {
    if has_extension(file, &["eps"]) {
        Some(Lang::Eps)
    } else if crate::js::is_source(file) || file.ends_with("package.json") {
        Some(Lang::Js)
    } else {
        None
    }
}
