//! [`Audit`]: the questions that an analysed project answers.

use super::{Chain, Finding, Label, Module, Site};
use crate::analysis::Analysis;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::labels;
use crate::query::chains::ChainFinder;
use crate::query::lookup;
use crate::query::parts::{self, By, PartId, Parts};
use crate::query::sites::UseSite;
use crate::source::language::Language;
use crate::support::threads::on_large_stacks;
use oxc_index::IndexVec;
use std::fmt;
use std::sync::OnceLock;

/// What each module of a project can touch, and why.
///
/// Modules and effects are named as on the command line: `Store`, `Store.save`, `debug@4.3.4`, `src/domain`
/// or `src/store.js#Store.save`, and `File.write` or `File`.
///
/// ```
/// # fn main() -> Result<(), capscope::Error> {
/// let audit = capscope::Project::open("fixtures/editor").analyse()?;
/// let chain = &audit.why("Autosave", "File.write")?[0];
/// assert_eq!(chain.site.through.as_deref(), Some("Main"));
/// assert_eq!(chain.steps.last().unwrap().message, "Store.save performs File.write");
/// # Ok(()) }
/// ```
pub struct Audit {
    modules: Vec<Module>,
    analysis: Analysis,
    /// Each part is worked out when it is first asked for.
    parts: OnceLock<(Parts, IndexVec<PartId, OnceLock<Module>>)>,
}

impl Audit {
    pub(super) fn new(analysis: Analysis) -> Self {
        let modules = analysis.modules.iter().map(|it| Module::new(&analysis, it)).collect();
        Self { modules, analysis, parts: OnceLock::new() }
    }

    /// The same audit, in which the project's own packages give way to their parts.
    ///
    /// ```
    /// # fn main() -> Result<(), capscope::Error> {
    /// let project = capscope::Project::from_memory([
    ///     ("index.js", "require('./src/log')('hello')"),
    ///     ("src/log.js", "module.exports = text => console.log(text)"),
    /// ]);
    /// let audit = project.analyse()?.by(capscope::By::File)?;
    /// assert_eq!(audit.modules()[1].name, "src/log.js");
    /// assert_eq!(audit.module("src")?.uses, ["Console.write"]);
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// If the project is not JavaScript.
    pub fn by(self, by: By) -> Result<Self, Error> {
        on_large_stacks(|| parts::regroup(self.analysis, by).map(Self::new))?
    }

    /// The language that the project was read as.
    pub fn language(&self) -> Language {
        self.analysis.language
    }

    /// Every eps module, or every package of which something was read.
    pub fn modules(&self) -> &[Module] {
        &self.modules
    }

    /// The names of the installed packages of which nothing was read, such as those that hold only types.
    pub fn unread_packages(&self) -> Vec<&str> {
        let unread = self.analysis.coverage.iter().flat_map(|it| &it.unread);
        unread.map(|(_, name)| name.as_str()).collect()
    }

    /// The program's own errors and warnings, such as an eps label that is broken.
    /// [`Project::check`](crate::Project::check) has those of JavaScript's labels too.
    pub fn findings(&self) -> Vec<Finding> {
        Finding::all(&self.analysis.sources, &self.analysis.diagnostics)
    }

    /// The least label of each function that a JavaScript project's own files export. There are none for eps.
    ///
    /// ```
    /// # fn main() -> Result<(), capscope::Error> {
    /// let code = "exports.home = () => process.env.HOME";
    /// let labels = capscope::Project::from_memory([("index.js", code)]).analyse()?.labels()?;
    /// assert_eq!((&*labels[0].name, &*labels[0].least), ("index.js#home", "Env.read"));
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// If no thread can be started.
    pub fn labels(&self) -> Result<Vec<Label>, Error> {
        let inferred = on_large_stacks(|| labels::infer(&self.analysis, |_| true))?;
        Ok(inferred.into_iter().map(|it| Label::new(&self.analysis, it)).collect())
    }

    /// The module or the part of this name.
    ///
    /// # Errors
    ///
    /// If there is none, or if the name could mean several versions of a package, or several functions.
    pub fn module(&self, name: &str) -> Result<&Module, Error> {
        let (found, fault) = match lookup::whole_modules(&self.analysis, name) {
            Ok(found) => {
                let found = found.into_iter().map(|id| &self.modules[usize::from(id)]);
                (Vec::from_iter(found), "is installed more than once")
            }
            Err(error) => (self.parts(name, error)?, "names several functions"),
        };
        let exact = found.iter().find(|it| it.name == name);
        exact.or(found.first().filter(|_| found.len() == 1)).copied().ok_or_else(|| {
            let names = Vec::from_iter(found.iter().map(|it| it.name.as_str())).join(", ");
            Error::new(ErrorKind::UnknownName, format!("`{name}` {fault}"))
                .with_help(format!("there are: {names}"))
        })
    }

    fn parts(&self, name: &str, no_module: Error) -> Result<Vec<&Module>, Error> {
        let analysis = &self.analysis;
        let (parts, modules) = self.parts.get_or_init(|| {
            let parts = Parts::new(analysis);
            let modules = parts.all.iter().map(|_| OnceLock::new()).collect();
            (parts, modules)
        });
        let Some(found) = parts.find(analysis, name) else {
            return Err(lookup::unknown_part(analysis, parts, name, no_module));
        };
        let summary = |id: PartId| Module::new(analysis, &parts.summary(analysis, &parts.all[id]));
        Ok(found?.into_iter().map(|id| modules[id].get_or_init(|| summary(id))).collect())
    }

    /// Where a module or a def performs an effect, or calls another module's code that does.
    ///
    /// # Errors
    ///
    /// If there is nothing of that name.
    pub fn sites(&self, module: &str) -> Result<Vec<Site>, Error> {
        self.ask(|finder| {
            let sites = use_sites(finder, module)?.into_iter().flatten();
            Ok(sites.map(|site| Site::new(finder, site)).collect())
        })
    }

    /// For each operation of `effect` that the module can touch, the shortest chain that shows how.
    /// A sure chain is preferred to any that rests on a guess.
    ///
    /// # Errors
    ///
    /// If there is no such module or effect.
    pub fn why(&self, module: &str, effect: &str) -> Result<Vec<Chain>, Error> {
        self.ask(|finder| {
            let subjects = use_sites(finder, module)?;
            let wanted = lookup::effects(&self.analysis.effects, effect)?;
            let groups = subjects.iter().flat_map(|it| it.chunk_by(|a, b| a.effect == b.effect));
            let groups = groups.filter(|sites| wanted.contains(sites[0].effect));
            let nearest = groups.filter_map(|sites| finder.nearest(sites.iter().copied()));
            Ok(nearest.map(|site| Chain::new(finder, site)).collect())
        })
    }

    fn ask<T: Send>(
        &self,
        question: impl Fn(&ChainFinder) -> Result<T, Error> + Sync,
    ) -> Result<T, Error> {
        on_large_stacks(|| question(&ChainFinder::new(&self.analysis)))?
    }
}

/// For each version or function that the name stands for.
fn use_sites(finder: &ChainFinder, name: &str) -> Result<Vec<Vec<UseSite>>, Error> {
    Ok(finder.subjects(name)?.iter().map(|subject| subject.sites(&finder.sites)).collect())
}

impl fmt::Debug for Audit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Audit").field("modules", &self.modules).finish_non_exhaustive()
    }
}
