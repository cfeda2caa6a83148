//! The plain data that questions give back. Names and codes are those of the JSON output.

use crate::analysis::conduct::only_literal;
use crate::analysis::{self, Analysis};
use crate::diagnostic::error::Error;
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::EffectSet;
use crate::labels::Inferred;
use crate::query::chains::ChainFinder;
use crate::query::sites::UseSite;
use crate::source::{Position, Sources, Span};
use std::fmt;

/// An eps module, an npm package, or a part of a JavaScript project.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Module {
    /// Unique in its audit: a package is `name@version` where several versions are installed.
    pub name: String,
    /// `module` for eps, and else `package`, `folder`, `file`, `class` or `function`.
    pub kind: &'static str,
    /// A package's version.
    pub version: Option<String>,
    /// The effects, such as `File.write`, that can be performed while its code is on the stack.
    pub uses: Vec<String>,
    /// The part of `uses` that rests on a guess. It is empty for eps.
    pub assumed: Vec<String>,
    /// JavaScript: what it can cause only by calling what its callers hand it.
    pub on_behalf: Vec<String>,
    /// All that the authority it holds would allow.
    pub bound: Vec<String>,
    /// JavaScript that cannot be followed, where it may do more than `uses` says.
    pub opaque: Vec<OpaqueSite>,
    /// eps parameters, such as `run(job)`, that nothing in the program feeds, or the paths that a part calls, such as
    /// `this.repo.save`. It can also do whatever is passed as these.
    pub open_inputs: Vec<String>,
    /// What its own code aims its effects at, each once.
    pub targets: Vec<Target>,
}

/// A variable, a host, a program or a path that an effect is aimed at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// Such as `Net.connect`.
    pub effect: String,
    /// Such as `api.example.com`, or `(computed)` for one that is made at run time.
    pub name: String,
    /// It rests on a guess.
    pub is_assumed: bool,
    /// The first site that is aimed at it.
    pub location: Location,
}

/// Code that cannot be followed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpaqueSite {
    /// Such as `eval`, `dynamic-import` or `install-script`.
    pub kind: &'static str,
    /// Where it is.
    pub location: Location,
    /// The cause, in a few words.
    pub detail: String,
}

/// Where a module performs an effect, or calls another module's code that does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// Such as `File.write`.
    pub effect: String,
    /// Where it is.
    pub location: Location,
    /// The other module that it calls.
    pub through: Option<String>,
    /// The literal path, host, command or variable that it is aimed at, if it can be nothing else.
    pub target: Option<String>,
    /// All that it is aimed at, with `(computed)` for what is made at run time and `(all)` for the whole environment.
    pub targets: Vec<String>,
    /// No chain without a guess leads through it.
    pub is_assumed: bool,
    /// The effect happens here only because a caller supplied the function.
    pub is_on_behalf: bool,
}

/// The source lines from where a capability comes in to where it is used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chain {
    /// Where it leaves the module that was asked about.
    pub site: Site,
    /// In the order in which they happen.
    pub steps: Vec<Step>,
}

/// One step of a chain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// What happens, for people to read. It says so where the step is a guess.
    pub message: String,
    /// Where it happens.
    pub location: Location,
}

/// The least label of a function that a JavaScript project exports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// Such as `src/store.js#Store.save`.
    pub name: String,
    /// Where the function is named.
    pub location: Location,
    /// What to write after `@effects`, such as `File.read, Env` or `none`.
    pub least: String,
    /// What its own label says, if it has one.
    pub written: Option<String>,
}

/// An error or a warning, about a program or from a policy or a lock.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// A code from the manual's page of diagnostics, such as `gained-effect`.
    pub code: &'static str,
    /// Whether it fails `capscope check`. If not, it is a warning.
    pub is_error: bool,
    /// For people to read.
    pub message: String,
    /// Where the fault is.
    pub location: Location,
    /// Whose authority breaks a policy or a lock.
    pub module: Option<String>,
    /// The steps from the fault down to the operation, where there are any.
    pub chain: Vec<Step>,
}

/// A position in a file. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// From the path that the project was opened by, with `/` on every system.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
}

impl Module {
    pub(super) fn new(analysis: &Analysis, module: &analysis::Module) -> Self {
        let names =
            |set: &EffectSet| set.iter().map(|it| analysis.effects.name(it).into()).collect();
        let opaque = module.opaque.iter().map(|site| OpaqueSite {
            kind: site.kind.name(),
            location: Location::new(&analysis.sources, site.span),
            detail: site.detail.clone(),
        });
        Self {
            name: module.name.clone(),
            kind: module.kind().name(),
            version: module.version().map(str::to_owned),
            uses: names(&module.uses),
            assumed: names(&module.assumed),
            on_behalf: names(&module.on_behalf),
            bound: names(&module.bound),
            opaque: opaque.collect(),
            open_inputs: module.open_inputs.clone(),
            targets: Vec::from_iter(module.targets.listed().map(|it| Target {
                effect: analysis.effects.name(it.effect).to_owned(),
                name: it.name.clone(),
                is_assumed: it.is_assumed,
                location: Location::new(&analysis.sources, it.span),
            })),
        }
    }
}

impl Site {
    pub(super) fn new(finder: &ChainFinder, site: UseSite) -> Self {
        let (analysis, edge) = (finder.analysis, &finder.analysis.graph[site.edge]);
        let targets = finder.targets(site.edge, site.effect);
        Self {
            effect: analysis.effects.name(site.effect).to_owned(),
            location: Location::new(&analysis.sources, edge.site),
            through: finder.through(site).map(str::to_owned),
            target: only_literal(targets).map(str::to_owned),
            targets: targets.iter().map(|it| it.name.clone()).collect(),
            is_assumed: site.assumed,
            is_on_behalf: site.on_behalf,
        }
    }
}

impl Chain {
    pub(super) fn new(finder: &ChainFinder, site: UseSite) -> Self {
        let steps = Step::all(&finder.analysis.sources, &finder.chain(site).remarks());
        Self { site: Site::new(finder, site), steps }
    }
}

impl Step {
    fn all(sources: &Sources, remarks: &[Remark]) -> Vec<Self> {
        let step = |Remark { span, text }: &Remark| Self {
            message: text.clone(),
            location: Location::new(sources, *span),
        };
        remarks.iter().map(step).collect()
    }
}

impl Label {
    pub(super) fn new(analysis: &Analysis, inferred: Inferred) -> Self {
        Self {
            location: Location::new(&analysis.sources, inferred.head),
            least: inferred.least.text(&analysis.effects),
            written: inferred.written.words().map(str::to_owned),
            name: inferred.name,
        }
    }
}

impl Finding {
    pub(super) fn all(sources: &Sources, diagnostics: &[Diagnostic]) -> Vec<Self> {
        let finding = |found: &Diagnostic| Self {
            code: found.code.name(),
            is_error: found.is_error(),
            message: found.message.clone(),
            location: Location::new(sources, found.primary.span),
            module: found.subject.as_ref().map(|it| it.module.clone()),
            chain: Step::all(sources, &found.chain),
        };
        diagnostics.iter().map(finding).collect()
    }
}

impl Error {
    /// Each fault of a program, a policy, a lock or a model that is not valid.
    ///
    /// ```
    /// let error = capscope::Project::from_memory([("a.eps", "def f(")]).analyse().unwrap_err();
    /// assert_eq!(error.kind(), capscope::ErrorKind::InvalidProgram);
    /// assert_eq!(error.findings()[0].code, "syntax");
    /// ```
    pub fn findings(&self) -> Vec<Finding> {
        self.faults.iter().flat_map(|faults| Finding::all(&faults.0, &faults.1)).collect()
    }
}

impl Location {
    fn new(sources: &Sources, span: Span) -> Self {
        let Position { line, column } = sources.position(span);
        Self { file: sources[span.file].path.clone(), line, column }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", crate::text::escape::terminal(&self.file), self.line, self.column)
    }
}
