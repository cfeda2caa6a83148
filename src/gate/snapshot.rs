//! A project's authority by name alone: what a lock holds, and what a diff compares.

use crate::analysis::{Analysis, Language, OpaqueKind};
use crate::facts::ModuleId;
use crate::graph::Route;
use crate::graph::sites::Sites;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub format: Format,
    pub language: Language,
    /// By `name`, or by `name@version` where several versions are installed.
    pub modules: BTreeMap<String, Authority>,
}

/// The versions of the lock, which differ in what they cover and record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    /// The kinds of effect and of opaque site, in what the declared entry points import.
    First = 1,
    #[default]
    Current = 2,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Authority {
    /// The project's own package, which stays the same one whatever it is called.
    pub is_root: bool,
    pub uses: BTreeMap<String, BTreeSet<Route>>,
    pub opaque: BTreeSet<OpaqueKind>,
    /// Known only where there is source, as is `id`.
    pub version: Option<String>,
    pub id: Option<ModuleId>,
}

impl Authority {
    pub fn is_harmless(&self) -> bool {
        self.uses.is_empty() && self.opaque.is_empty()
    }
}

impl Snapshot {
    pub fn of(analysis: &Analysis, sites: &Sites) -> Self {
        let modules = analysis.modules.iter().map(|(id, module)| {
            let mut routes = sites.routes(id);
            let uses = module.uses.iter().map(|effect| {
                let name = analysis.effects.name(effect).to_owned();
                (name, routes.remove(&effect).unwrap_or_default())
            });
            let authority = Authority {
                is_root: module.is_root && analysis.language == Language::JavaScript,
                uses: uses.collect(),
                opaque: module.opaque.iter().map(|site| site.kind).collect(),
                version: module.version.clone(),
                id: Some(id),
            };
            (module.name.clone(), authority)
        });
        Self { format: Format::Current, language: analysis.language, modules: modules.collect() }
    }

    /// The same for a lock, in which a root without a name is `.`: its folder differs between checkouts.
    pub fn portable(analysis: &Analysis) -> Self {
        let mut snapshot = Self::of(analysis, &Sites::new(analysis));
        let root = analysis.modules.values().find(|module| module.is_root && module.is_nameless);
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
