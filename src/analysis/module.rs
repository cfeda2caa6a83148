//! A module: what an audit has a row for.

use super::conduct::{Early, Patch, Targets};
use super::installation::{InstallScript, Stage};
use super::package::Package;
use super::{ModuleId, Opaque};
use crate::effect::{EffectId, EffectSet};
use crate::source::Span;

/// What some code can touch. Its `nature` says what code that is.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Unique: a package is `name@version` where several versions are installed.
    pub name: String,
    pub nature: Nature,
    /// The `module` header or the `package.json`.
    pub declared: Option<Span>,
    /// `Main`, or the project's own package.
    pub is_root: bool,
    pub bound: EffectSet,
    pub uses: EffectSet,
    /// The part of `uses` that rests on a guess.
    pub assumed: EffectSet,
    pub on_behalf: EffectSet,
    /// Unlabelled parameters that nothing in the program feeds, such as `run(job)`.
    /// The module can also do whatever is passed as these.
    pub open_inputs: Vec<String>,
    pub holdings: Vec<Holding>,
    pub opaque: Vec<Opaque>,
    /// These four are of its own code. `early` and `patches` are sorted.
    pub targets: Targets,
    pub install_scripts: Vec<InstallScript>,
    pub early: Vec<Early>,
    pub patches: Vec<Patch>,
}

#[derive(Clone, Debug)]
pub enum Nature {
    Eps(EpsModule),
    Package(Box<Package>),
    /// A folder, a file, a class or a function of a JavaScript project.
    Part(Kind),
}

impl Default for Nature {
    fn default() -> Self {
        Self::Eps(EpsModule::default())
    }
}

#[derive(Clone, Debug, Default)]
pub struct EpsModule {
    /// Defs that have no body, and are taken on trust.
    pub defs_without_source: Vec<String>,
}

/// The `kind` of a module in JSON, from the largest to the smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    EpsModule,
    Package,
    Folder,
    File,
    Class,
    Function,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::EpsModule => "module",
            Self::Package => "package",
            Self::Folder => "folder",
            Self::File => "file",
            Self::Class => "class",
            Self::Function => "function",
        }
    }
}

impl Module {
    pub fn kind(&self) -> Kind {
        match self.nature {
            Nature::Eps(_) => Kind::EpsModule,
            Nature::Package(_) => Kind::Package,
            Nature::Part(kind) => kind,
        }
    }

    pub fn is_part(&self) -> bool {
        matches!(self.nature, Nature::Part(_))
    }

    pub fn package(&self) -> Option<&Package> {
        match &self.nature {
            Nature::Package(package) => Some(package),
            Nature::Eps(_) | Nature::Part(_) => None,
        }
    }

    /// The name without its version.
    pub fn bare_name(&self) -> &str {
        self.package().map_or(&self.name, |it| &it.name)
    }

    pub fn version(&self) -> Option<&str> {
        self.package()?.version.as_deref()
    }

    pub fn stage(&self) -> Stage {
        self.package().map_or(Stage::Own, |it| it.stage)
    }

    pub fn brought_by(&self) -> &[String] {
        self.package().map_or(&[], |it| &it.brought_by)
    }

    /// Whether one of its opaque sites imports an optional package that is not installed.
    pub fn is_absent_import(&self, site: &Opaque) -> bool {
        self.package().is_some_and(|it| it.absent_imports.contains(&site.span))
    }

    pub fn defs_without_source(&self) -> &[String] {
        match &self.nature {
            Nature::Eps(module) => &module.defs_without_source,
            Nature::Package(_) | Nature::Part(_) => &[],
        }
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
        self.version().filter(|_| self.name == self.bare_name())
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
