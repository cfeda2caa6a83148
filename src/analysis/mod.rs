//! What a front end hands to the reports. Everything after this serves both languages.

pub mod advice;
pub mod conduct;
mod ids;
pub mod installation;
mod relation;
pub mod signature;

pub use ids::{CodeId, ModuleId};
pub use relation::Relation;

use crate::analysis::advice::{Narrower, Suggestion};
use crate::analysis::conduct::{Early, Patch, Target, Targets};
use crate::analysis::installation::{Coverage, InstallScript, Origin, Platform};
use crate::analysis::signature::FileSignature;
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::{EffectId, EffectSet, EffectTable};
use crate::graph::{CapabilityGraph, EdgeId, LazyGraph, NodeId};
use crate::source::language::Language;
use crate::source::{Sources, Span};
use oxc_index::IndexVec;

pub struct Analysis {
    pub language: Language,
    pub sources: Sources,
    pub effects: EffectTable,
    /// In source order.
    pub diagnostics: Vec<Diagnostic>,
    /// False when errors of syntax, names or types leave no answer to give; `modules` is then empty.
    /// A program whose only faults are in its labels is still answered.
    pub answered: bool,
    pub modules: IndexVec<ModuleId, Module>,
    /// `None` for eps.
    pub coverage: Option<Coverage>,
    pub graph: LazyGraph,
    pub evidence: Box<dyn Evidence>,
}

impl Analysis {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Whether it is of a package that was fetched only to be read.
    pub fn is_preview(&self) -> bool {
        self.coverage.as_ref().is_some_and(|it| it.is_preview)
    }

    /// The kind of part that the project's packages have given way to, if they have.
    pub fn shown_by(&self) -> Option<Kind> {
        self.modules.iter().take_while(|it| it.is_part()).map(|it| it.kind).max()
    }

    /// The `kind` of a module in JSON.
    pub fn kind_name(&self, module: &Module) -> &'static str {
        if self.language == Language::Eps { "module" } else { module.kind.name() }
    }

    /// What it is about: `Main`, the project's own package, or the package that was fetched.
    pub fn subject(&self) -> Option<&Module> {
        self.modules.iter().find(|module| match self.is_preview() {
            true => module.origin.brought_by.contains(&module.bare_name),
            false => module.is_root,
        })
    }

    /// The changes that would take excess authority away, in source order.
    pub fn advice(&self) -> &[Suggestion] {
        self.evidence.advice(self)
    }

    /// What would do in place of a holding that gives more than its module uses.
    pub fn narrower(&self, holding: &Holding) -> Option<&Narrower> {
        let advice = self.advice();
        let at = advice.binary_search_by_key(&holding.span, |suggestion| suggestion.span).ok()?;
        Some(&advice[at].narrower)
    }

    pub fn target(&self, module: ModuleId, effect: &str, name: &str) -> Option<&Target> {
        let (effect, _) =
            self.effects.effects.iter_enumerated().find(|(_, it)| it.name == effect)?;
        self.modules[module].targets.find(effect, name)
    }
}

/// What a [`Module`] stands for. All but the first are parts of a JavaScript project's own code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Or an eps module.
    #[default]
    Package,
    Folder,
    File,
    Class,
    Function,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Package => "package",
            Self::Folder => "folder",
            Self::File => "file",
            Self::Class => "class",
            Self::Function => "function",
        }
    }
}

/// An eps module, an npm package, or a part of a JavaScript project.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Unique: a package is `name@version` where several versions are installed.
    pub name: String,
    pub kind: Kind,
    /// The name without its version.
    pub bare_name: String,
    pub version: Option<String>,
    /// The `module` header or the `package.json`.
    pub declared: Option<Span>,
    /// `Main`, or the project's own package.
    pub is_root: bool,
    /// The package gives no name, and goes by that of its folder.
    pub is_nameless: bool,
    pub origin: Origin,
    pub install_scripts: Vec<InstallScript>,
    /// The names in its `optionalDependencies`, installed or not.
    pub optional_dependencies: Vec<String>,
    /// If its `package.json` has `os`, `cpu` or `libc`.
    pub platform: Option<Platform>,
    /// Defs that have no body, and are taken on trust.
    pub defs_without_source: Vec<String>,
    pub bound: EffectSet,
    pub uses: EffectSet,
    /// The part of `uses` that rests on a guess. Always empty for eps.
    pub assumed: EffectSet,
    pub on_behalf: EffectSet,
    /// Unlabelled parameters that nothing in the program feeds, such as `run(job)`.
    /// The module can also do whatever is passed as these.
    pub open_inputs: Vec<String>,
    pub holdings: Vec<Holding>,
    pub opaque: Vec<Opaque>,
    /// The opaque sites that import an optional package which is not installed.
    pub absent_imports: Vec<Span>,
    /// Of its own code.
    pub targets: Targets,
    /// These two are of its own code, sorted, and empty for eps.
    pub early: Vec<Early>,
    pub patches: Vec<Patch>,
}

impl Module {
    pub fn is_part(&self) -> bool {
        self.kind != Kind::Package
    }

    /// The part of `uses` that rests on no guess.
    pub fn sure(&self) -> EffectSet {
        self.uses.less(&self.assumed)
    }

    pub fn excess(&self) -> EffectSet {
        self.bound.less(&self.uses)
    }

    /// The excess that it does not cause on behalf of its callers either.
    pub fn unused(&self) -> EffectSet {
        self.excess().less(&self.on_behalf)
    }

    /// Whether it can have effects that no list names.
    pub fn is_open(&self) -> bool {
        !self.opaque.is_empty() || !self.open_inputs.is_empty()
    }

    /// The first way in which an effect enters it.
    pub fn holding_of(&self, effect: EffectId) -> Option<&Holding> {
        self.holdings.iter().find(|holding| holding.effects.contains(effect))
    }

    /// Its version, unless its name has that already.
    pub fn version_beside_name(&self) -> Option<&str> {
        self.version.as_deref().filter(|_| self.name == self.bare_name)
    }
}

/// One way in which authority enters a module: a `require`, a parameter or an import.
#[derive(Clone, Debug)]
pub struct Holding {
    pub span: Span,
    /// For example `require Net` or `fs`.
    pub name: String,
    /// The module that is held, where this is not a resource or a parameter.
    pub provider: Option<ModuleId>,
    pub effects: EffectSet,
}

/// A site that cannot be followed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Opaque {
    pub kind: OpaqueKind,
    pub span: Span,
    /// The cause in a few words, such as the name that did not resolve.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OpaqueKind {
    DynamicImport,
    Eval,
    Native,
    UnresolvedImport,
    SyntaxError,
    InstallScript,
    Limit,
    /// A call of a function that comes from unread code. Only a file or a function has such sites.
    UnknownCall,
}

impl OpaqueKind {
    /// Those that a package can have.
    pub const ALL: [Self; 7] = [
        Self::DynamicImport,
        Self::Eval,
        Self::Native,
        Self::UnresolvedImport,
        Self::SyntaxError,
        Self::InstallScript,
        Self::Limit,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::DynamicImport => "dynamic-import",
            Self::Eval => "eval",
            Self::Native => "native",
            Self::UnresolvedImport => "unresolved-import",
            Self::SyntaxError => "syntax-error",
            Self::InstallScript => "install-script",
            Self::Limit => "limit",
            Self::UnknownCall => "unknown-call",
        }
    }
}

/// Details that are costly, and so are worked out only when a report asks for them.
pub trait Evidence: Send + Sync {
    /// How the capability that an edge uses for `effect` got there: the steps, in order,
    /// from where it comes in up to the edge's site, which is left out.
    fn trail(&self, graph: &CapabilityGraph, edge: EdgeId, effect: EffectId) -> Vec<Remark>;

    /// The input and derived relations of the Datalog programs.
    fn relations(&self, analysis: &Analysis) -> Vec<Relation>;

    /// In source order.
    fn advice(&self, _analysis: &Analysis) -> &[Suggestion] {
        &[]
    }

    /// The opaque sites that some of the project's own code can come to, the nearest first.
    fn opaque_reached(&self, _code: &[NodeId]) -> Vec<Opaque> {
        Vec::new()
    }

    /// The paths from its inputs that a function of the project calls or gives away.
    fn open_inputs(&self, _code: NodeId) -> Vec<String> {
        Vec::new()
    }

    /// One for each file of a package that others import, or that is an entry point.
    fn signature(&self, _module: ModuleId) -> Vec<FileSignature> {
        Vec::new()
    }
}
