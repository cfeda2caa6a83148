//! What a front end hands to the reports. Everything after this serves both languages.

pub mod advice;
pub mod conduct;
mod ids;
pub mod installation;
mod module;
pub mod package;
mod relation;
pub mod signature;

pub use ids::{CodeId, ModuleId};
pub use module::{EpsModule, Holding, Kind, Module, Nature};
pub use relation::Relation;

use crate::analysis::advice::{Narrower, Suggestion};
use crate::analysis::conduct::Target;
use crate::analysis::installation::Coverage;
use crate::analysis::package::Package;
use crate::analysis::signature::FileSignature;
use crate::diagnostic::{Diagnostic, Remark};
use crate::effect::{EffectId, EffectTable};
use crate::graph::{CapabilityGraph, EdgeId, LazyGraph, NodeId};
use crate::source::language::Language;
use crate::source::{FileId, Sources, Span};
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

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
        self.modules.iter().take_while(|it| it.is_part()).map(Module::kind).max()
    }

    /// What it is about: `Main`, the project's own package, or the package that was fetched.
    pub fn subject(&self) -> Option<&Module> {
        self.modules.iter().find(|module| match self.is_preview() {
            true => module.package().is_some_and(Package::is_direct),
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

/// A site that cannot be followed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Opaque {
    pub kind: OpaqueKind,
    pub span: Span,
    /// The cause in a few words, such as the name that did not resolve.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

    /// Those that a file or a function can come to.
    pub fn of_parts() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().chain([Self::UnknownCall])
    }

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

/// A way from some of the project's own code to an opaque site.
#[derive(Clone, Debug)]
pub struct OpaqueExit {
    pub code: NodeId,
    /// The function or top level that `code` calls to get there. `None` if the site is its own.
    pub callee: Option<Span>,
    /// That call or import, or else the site.
    pub place: Span,
    pub site: Opaque,
}

/// An import in the project's own code, and a script that it can lead to.
#[derive(Clone, Debug)]
pub struct ResolvedImport {
    pub span: Span,
    pub specifier: String,
    pub file: FileId,
}

/// Details that are costly, and so are worked out only when a report asks for them.
pub trait Evidence: Send + Sync {
    /// How the capability that an edge uses for `effect` got there: the steps, in order,
    /// from where it comes in up to the edge's site, which is left out.
    fn trail(&self, graph: &CapabilityGraph, edge: EdgeId, effect: EffectId) -> Vec<Remark>;

    /// For an edge that hands a function over, the code that then calls it, and that call.
    fn call_of_input(&self, _edge: EdgeId) -> Option<(NodeId, Span)> {
        None
    }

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

    /// Those that it comes to by the sites and calls at some places, the nearest first.
    fn opaque_at(&self, _code: &[NodeId], _is_here: &dyn Fn(Span) -> bool) -> Vec<Opaque> {
        Vec::new()
    }

    /// Those that a package's code, and the functions of others that it exports, can come to. In no order.
    fn opaque_behind(&self, _package: ModuleId, _exported: &FxHashSet<Span>) -> Vec<Opaque> {
        Vec::new()
    }

    /// The wanted sites in some of the project's own code; then, for each call that leaves that code,
    /// the nearest wanted site that it comes to without returning there.
    fn opaque_exits<'a>(
        &'a self,
        _code: &'a [NodeId],
        _is_wanted: &'a dyn Fn(&Opaque) -> bool,
    ) -> Box<dyn Iterator<Item = OpaqueExit> + 'a> {
        Box::new(std::iter::empty())
    }

    /// Those of one of the project's own files.
    fn imports(&self, _file: FileId) -> &[ResolvedImport] {
        &[]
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
