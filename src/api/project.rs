//! [`Project`]: what to analyse, and how to hold it to a policy or a lock.

use super::{Audit, Finding};
use crate::analysis::Analysis;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::gate::lock::{self, Lock, LockFile};
use crate::gate::policy;
use crate::gate::snapshot::Snapshot;
use crate::gate::verdict::Verdict;
use crate::project::{self, Observer};
use crate::source::language::Language;
use crate::source::{SourceFile, decode};
use crate::support::threads::on_large_stacks;
use crate::support::timings::Timings;
use std::path::{Component, PathBuf};
use std::sync::Arc;

/// An eps program or a Node.js project. Making one reads nothing; each method that answers reads it anew.
///
/// ```
/// # fn main() -> Result<(), capscope::Error> {
/// let audit = capscope::Project::open("fixtures/editor").analyse()?;
/// assert_eq!(audit.module("Spellcheck")?.uses, ["File.read"]);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct Project(project::Project);

impl Project {
    /// The project in a folder, or in one file. A folder with a `package.json` is JavaScript, and any other is eps.
    pub fn open(path: impl Into<PathBuf>) -> Self {
        Self(project::Project { paths: vec![path.into()], ..Default::default() })
    }

    /// A project that is only these files, each with its path inside the project. Nothing is read from disk.
    ///
    /// It is eps if it has `.eps` files and no `package.json`.
    ///
    /// ```
    /// # fn main() -> Result<(), capscope::Error> {
    /// let project = capscope::Project::from_memory([
    ///     ("package.json", r#"{ "name": "app" }"#),
    ///     ("index.js", "require('log')('hello')"),
    ///     ("node_modules/log/index.js", "module.exports = text => console.log(text)"),
    /// ]);
    /// assert_eq!(project.analyse()?.module("app")?.uses, ["Console.write"]);
    /// # Ok(()) }
    /// ```
    pub fn from_memory(
        files: impl IntoIterator<Item = (impl Into<PathBuf>, impl Into<Vec<u8>>)>,
    ) -> Self {
        let inside = |path: PathBuf| {
            PathBuf::from_iter(path.components().filter(|it| matches!(it, Component::Normal(_))))
        };
        let files = files.into_iter().map(|(path, text)| (inside(path.into()), text.into()));
        Self(project::Project { memory: Some(Arc::new(files.collect())), ..Default::default() })
    }

    /// Chooses the language, where the files do not tell or hold both.
    #[must_use]
    pub fn language(mut self, language: Language) -> Self {
        self.0.language = Some(language);
        self
    }

    /// JavaScript: reads only what this file can load, and not all the code that can run. It may be called for several.
    #[must_use]
    pub fn entry(mut self, file: impl Into<PathBuf>) -> Self {
        self.0.javascript.entries.push(file.into());
        self
    }

    /// JavaScript: leaves out the packages that only `devDependencies` lead to, and the project's tests
    /// and tool settings, unless its product code imports them.
    #[must_use]
    pub fn omit_development(mut self) -> Self {
        self.0.javascript.omits_development = true;
        self
    }

    /// JavaScript: keeps what is found of each package in this folder, up to 1 GiB, so that later calls
    /// redo only what has changed. Without this, the library has no cache.
    ///
    /// Whoever can write to the folder can change the answers, so one inside the project's repository or
    /// a `node_modules` is not used.
    #[must_use]
    pub fn cache(mut self, folder: impl AsRef<std::path::Path>) -> Self {
        self.0.javascript.cache = Some(crate::js::Cache::in_folder(folder.as_ref()));
        self
    }

    /// Works out what each module can touch.
    ///
    /// A program whose only faults are in its labels is still answered: see [`Audit::findings`].
    ///
    /// # Errors
    ///
    /// If the project cannot be read, or has errors of syntax, names or types.
    pub fn analyse(&self) -> Result<Audit, Error> {
        run(|observer| Ok(Audit::new(answered(self.0.analyse(observer)?)?)))
    }

    /// The text of a lock that records what each module can touch today.
    ///
    /// # Errors
    ///
    /// If the project cannot be read, or has any error.
    pub fn lock(&self) -> Result<String, Error> {
        run(|observer| {
            let (analysis, scope) = self.0.analyse_as_locked(None, observer)?;
            if !analysis.answered || analysis.has_errors() {
                return Err(invalid(analysis));
            }
            Ok(lock::write(&Lock { scope, snapshot: Snapshot::of(&analysis).portable(&analysis) }))
        })
    }

    /// Holds the project to its labels. It passes if none of the findings [is an error](Finding::is_error).
    ///
    /// ```
    /// # fn main() -> Result<(), capscope::Error> {
    /// let code = "/** @effects none */ exports.home = () => process.env.HOME";
    /// let findings = capscope::Project::from_memory([("index.js", code)]).check()?;
    /// assert_eq!(findings[0].code, "effect-not-allowed");
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`analyse`](Self::analyse).
    pub fn check(&self) -> Result<Vec<Finding>, Error> {
        self.judge(None, None)
    }

    /// Holds the project to its labels and to the text of a lock. It passes if none of the findings [is an error](Finding::is_error).
    ///
    /// ```
    /// # fn main() -> Result<(), capscope::Error> {
    /// let project = |code| capscope::Project::from_memory([("index.js", code)]);
    /// let lock = project("console.log()").lock()?;
    /// assert!(project("console.log('moved')").check_lock(&lock)?.is_empty());
    /// assert_eq!(project("process.exit()").check_lock(&lock)?[0].code, "gained-effect");
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`analyse`](Self::analyse), and if the lock cannot be read.
    pub fn check_lock(&self, lock: &str) -> Result<Vec<Finding>, Error> {
        self.judge(None, Some(lock))
    }

    /// Holds the project to its labels and to the text of a policy. It passes if none of the findings [is an error](Finding::is_error).
    ///
    /// ```
    /// # fn main() -> Result<(), capscope::Error> {
    /// let project = capscope::Project::open("fixtures/editor");
    /// let findings = project.check_policy("[modules.Spellcheck]\ndeny = ['File']")?;
    /// assert_eq!(findings[0].code, "policy-uses");
    /// assert_eq!(findings[0].module.as_deref(), Some("Spellcheck"));
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`analyse`](Self::analyse), and if the policy cannot be read.
    pub fn check_policy(&self, policy: &str) -> Result<Vec<Finding>, Error> {
        self.judge(Some(policy), None)
    }

    fn judge(&self, policy: Option<&str>, lock: Option<&str>) -> Result<Vec<Finding>, Error> {
        let file = |name: &str, text: &str| {
            SourceFile::new(name.into(), name.into(), decode(text.as_bytes()))
        };
        run(|observer| {
            let policy = policy.map(|text| file(policy::FILE_NAME, text));
            let lock = lock.map(|text| LockFile::new(file(lock::FILE_NAME, text))).transpose()?;
            let Verdict { analysis, .. } = self.0.judge(policy, lock, observer, |_| ())?;
            let analysis = answered(analysis)?;
            Ok(Finding::all(&analysis.sources, &analysis.diagnostics))
        })
    }
}

fn run<T: Send>(job: impl FnOnce(&Observer) -> Result<T, Error> + Send) -> Result<T, Error> {
    on_large_stacks(|| job(&Observer::new(&Timings::default(), &|_| ())))?
}

fn answered(analysis: Analysis) -> Result<Analysis, Error> {
    if analysis.answered { Ok(analysis) } else { Err(invalid(analysis)) }
}

fn invalid(analysis: Analysis) -> Error {
    Error::located(ErrorKind::InvalidProgram, analysis.sources, analysis.diagnostics)
}
