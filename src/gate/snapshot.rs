//! A project's authority as plain names, with no source attached: what a lock holds, and what a
//! diff compares.

use super::platforms::optional_dependencies;
use crate::analysis::conduct::Time;
use crate::analysis::installation::{Omission, Stage};
use crate::analysis::{Analysis, Module, ModuleId, OpaqueKind};
use crate::graph::Route;
use crate::query::sites::Sites;
use crate::source::language::Language;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The resources whose use on load is locked. At install, that of every resource is.
const LOCKED_ON_LOAD: [&str; 4] = ["Code.", "File.", "Net.", "Process."];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub format: Format,
    pub language: Language,
    /// By `name`, or by `name@version` where several versions are installed.
    pub modules: BTreeMap<String, Authority>,
}

/// How much authority a lock records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    /// The kinds of effect and of opaque site, and no more. It is only read.
    First,
    /// That of versions 2 and 3.
    #[default]
    Current,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Authority {
    /// The project's own package, which stays the same one whatever it is called.
    pub is_root: bool,
    pub version: Option<String>,
    pub uses: BTreeMap<String, BTreeSet<Route>>,
    /// By effect.
    pub targets: BTreeMap<String, BTreeSet<String>>,
    /// The effects that run at install or on load, each with whether that is assumed.
    pub early: BTreeMap<(Time, String), bool>,
    /// The command of each install hook.
    pub scripts: BTreeMap<String, String>,
    /// How many sites there are of each kind. The first format does not count, and says 1.
    pub opaque: BTreeMap<OpaqueKind, usize>,
    pub patches: BTreeSet<String>,
    /// The optional dependencies that were not installed, and of which nothing is known.
    pub absent: BTreeSet<String>,
    /// Why its gains were accepted, the oldest first. Only a lock has these.
    pub reasons: Vec<String>,
    /// Known only where there is source.
    pub id: Option<ModuleId>,
}

impl Authority {
    pub fn is_harmless(&self) -> bool {
        self.uses.is_empty() && self.opaque.is_empty() && self.patches.is_empty()
    }

    fn of(analysis: &Analysis, sites: &Sites, id: ModuleId, module: &Module) -> Self {
        let (name, mut routes) = (|id| analysis.effects.name(id).to_owned(), sites.routes(id));
        let uses = module.uses.iter().map(|it| (name(it), routes.remove(&it).unwrap_or_default()));
        let early = module.early.iter().map(|it| ((it.time, name(it.effect)), it.is_assumed));
        let is_locked = |((time, effect), _): &((Time, String), bool)| {
            *time == Time::Install || LOCKED_ON_LOAD.iter().any(|it| effect.starts_with(it))
        };
        let scripts = module.install_scripts.iter().map(|it| (it.hook.clone(), it.command.clone()));
        let mut authority = Self {
            is_root: module.is_root && analysis.language == Language::JavaScript,
            version: module.version().map(str::to_owned),
            uses: uses.collect(),
            early: early.filter(is_locked).collect(),
            scripts: scripts.collect(),
            patches: module.patches.iter().map(|it| it.name.clone()).collect(),
            absent: optional_dependencies(module).cloned().collect(),
            id: Some(id),
            ..Self::default()
        };
        for target in module.targets.listed().filter(|_| analysis.language == Language::JavaScript)
        {
            authority.targets.entry(name(target.effect)).or_default().insert(target.name.clone());
        }
        // Which optional packages are installed differs between machines.
        for site in module.opaque.iter().filter(|it| !module.is_absent_import(it)) {
            *authority.opaque.entry(site.kind).or_default() += 1;
        }
        authority
    }
}

impl Snapshot {
    pub fn of(analysis: &Analysis) -> Self {
        let (sites, modules) = (&Sites::new(analysis), analysis.modules.iter_enumerated());
        let modules =
            modules.map(|(id, it)| (it.name.clone(), Authority::of(analysis, sites, id, it)));
        let mut modules = BTreeMap::from_iter(modules);

        let unread = analysis.coverage.iter().flat_map(|it| &it.unread);
        let read = FxHashSet::from_iter(analysis.modules.iter().map(Module::bare_name));
        let unread = FxHashMap::from_iter(unread.map(|(why, name)| (name, *why)));
        let optional = analysis.modules.iter().flat_map(optional_dependencies);
        // An installed optional package with no code is listed too. Otherwise a later version with
        // code would be waived as another platform's.
        for name in optional.filter(|it| !read.contains(it.as_str())) {
            if unread.get(name) == Some(&Omission::NoScripts) {
                modules.entry(name.clone()).or_default();
            }
        }
        for authority in modules.values_mut() {
            authority.absent.retain(|it| !read.contains(it.as_str()) && !unread.contains_key(it));
        }
        Self { format: Format::Current, language: analysis.language, modules }
    }

    /// Gives each entry that is otherwise unchanged the version that it was locked at, so that an
    /// upgrade which changes no authority changes no line.
    pub fn keep_versions(&mut self, locked: &Self) {
        for (name, authority) in &mut self.modules {
            let Some(old) = locked.modules.get(name).filter(|it| it.version.is_some()) else {
                continue;
            };
            let version = old.version.clone();
            if *old == (Authority { version, id: None, ..authority.clone() }) {
                authority.version.clone_from(&old.version);
            }
        }
    }

    /// The snapshot to write to a lock. A root without a name is `.`, since its folder differs
    /// between checkouts. The version is left out for the project's own packages, and where the
    /// name has it.
    pub fn portable(self, analysis: &Analysis) -> Self {
        let mut snapshot = self;
        for module in analysis.modules.iter() {
            let is_told = module.stage() == Stage::Own || module.name != module.bare_name();
            if let Some(authority) = snapshot.modules.get_mut(&module.name).filter(|_| is_told) {
                authority.version = None;
            }
        }
        let is_nameless = |it: &Module| it.package().is_some_and(|it| it.portability.is_nameless);
        let root = analysis.modules.iter().find(|module| module.is_root && is_nameless(module));
        let authority = root.and_then(|root| snapshot.modules.remove(&root.name));
        snapshot.modules.extend(authority.map(|authority| (".".to_owned(), authority)));
        snapshot
    }
}

/// `@scope/name@1.0.0` is `@scope/name` and `1.0.0`.
pub fn split_version(name: &str) -> (&str, Option<&str>) {
    match name.match_indices('@').find(|&(at, _)| at > 0) {
        Some((at, _)) => (&name[..at], Some(&name[at + 1..])),
        None => (name, None),
    }
}
