//! The model of built-in modules and globals: Node's, those of other runtimes, and users' files.

mod build;
mod file;
#[cfg(test)]
mod running_node;
mod stand_ins;
#[cfg(test)]
mod tests;

pub use file::{Form, Given, Role, Target};

use crate::effect::{EffectId, EffectSet, EffectTable};

use crate::source::SourceFile;
use crate::support::ids::ids;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

ids! {
    #[derive(serde::Serialize, serde::Deserialize)]
    BuiltinId,
}

/// A value that a runtime provides: a module, a global, or a member or result of one.
#[derive(Clone, Debug, Default)]
pub struct Builtin {
    /// Such as `fs.readFile`.
    pub name: String,
    pub kind: BuiltinKind,
    pub role: Option<Role>,
    pub target: Option<Target>,
    /// The effects of calling it,
    pub calls: EffectSet,
    /// of reading it as a member,
    pub read: EffectSet,
    /// of reading and of writing any of its members,
    pub get: EffectSet,
    pub set: EffectSet,
    /// of looping over it,
    pub iterates: EffectSet,
    /// and of passing it to code that cannot be followed.
    pub escapes: EffectSet,
    /// It allows too much for a list to say anything, so a use of it that is not known is an opaque site.
    pub is_opaque: bool,
    /// What calling it goes on with. That began where its owner was opened, so it adds no authority.
    pub continues: EffectSet,
    /// Every effect that is reachable from it, through members, results and callbacks.
    pub allows: EffectSet,
    /// Whether using it can lead to an effect or an opaque site. Other built-ins are not tracked.
    pub has_authority: bool,
    pub returns: Option<BuiltinId>,
    /// What a call gives, as any argument, to the functions that it is passed.
    pub passes: Option<BuiltinId>,
    pub members: BTreeMap<String, BuiltinId>,
    /// What the members that are not listed count as.
    pub others: Option<BuiltinId>,
    /// What a member with a computed name counts as.
    pub any: Option<BuiltinId>,
    /// The members that such a name is taken to pick from, if not all.
    pub computed: Vec<String>,
    /// A call touches nothing if its first argument is a constant that starts with one of these.
    pub harmless_with: Vec<String>,
    /// Whether `members` is meant to have every member that it has.
    pub lists_all: bool,
}

/// Whether the model describes a built-in, or it is a stand-in for some that cannot be told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BuiltinKind {
    #[default]
    Described,
    /// Stands for a member with a computed name.
    AnyMember,
    /// Stands for a member that the model lacks.
    UnknownMember,
    /// Stands for a member or a result of such a member.
    InUnknownMember,
    /// Stands for a form that other code can have too.
    Namesake,
}

/// Stands for every member and module that touches nothing.
pub const HARMLESS: BuiltinId = BuiltinId(0);

#[derive(Debug)]
pub struct Model {
    pub effects: EffectTable,
    pub builtins: IndexVec<BuiltinId, Builtin>,
    pub global: BuiltinId,
    /// The `require` and the `module` of a CommonJS file.
    pub require: BuiltinId,
    pub common_js: BuiltinId,
    pub import_meta: BuiltinId,
    /// Stands for all that comes from code that was not read, and for its members and results.
    pub unread: BuiltinId,
    /// By the last name of what they call or write, each with the built-in that stands for it.
    forms: FxHashMap<String, Vec<(Form, BuiltinId)>>,
    /// By specifier, each with whether Node itself provides it.
    modules: FxHashMap<String, (BuiltinId, bool)>,
    harmless_bindings: Vec<String>,
}

/// What is wrong with a model file, and where.
#[derive(Debug)]
pub struct Fault {
    /// Its position among the files given.
    pub file: usize,
    pub bytes: std::ops::Range<usize>,
    pub message: String,
}

/// One document, so that each part can refer to the others. Its top-level keys are in the first.
const NODE: &str = concat!(
    include_str!("node/core.toml"),
    include_str!("node/computing.toml"),
    include_str!("node/files.toml"),
    include_str!("node/network.toml"),
    include_str!("node/processes.toml"),
);

/// Each extends what is before it, as a user's file does.
const OTHER_RUNTIMES: &[&str] = &[
    include_str!("browser.toml"),
    include_str!("bun.toml"),
    include_str!("deno.toml"),
    include_str!("electron.toml"),
];

impl Model {
    pub fn new(extensions: &[SourceFile]) -> Result<Self, Fault> {
        build::model(NODE, OTHER_RUNTIMES, extensions)
    }

    /// The module that a specifier names, and whether it is one of Node's own.
    pub fn module(&self, specifier: &str) -> Option<(BuiltinId, bool)> {
        let bare = specifier.strip_prefix("node:").and_then(|bare| self.modules.get(bare));
        bare.or_else(|| self.modules.get(specifier)).copied()
    }

    pub fn is_builtin(&self, specifier: &str) -> bool {
        self.module(specifier).is_some_and(|(_, is_builtin)| is_builtin)
    }

    /// Whether a specifier starts with a scheme, as `node:new` and `jsr:@std/fs` do, and names no
    /// module of the model. One letter is a drive.
    pub fn lacks_scheme(&self, specifier: &str) -> bool {
        let is_scheme = |start: &str| {
            start.len() > 1
                && start.starts_with(|c: char| c.is_ascii_alphabetic())
                && start.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
        };
        specifier.split_once(':').is_some_and(|it| is_scheme(it.0))
            && self.module(specifier).is_none()
    }

    /// Whether `process.binding(name)` gives nothing that touches the outside.
    pub fn is_harmless_binding(&self, name: &str) -> bool {
        self.harmless_bindings.iter().any(|harmless| harmless == name)
    }

    pub fn member(&self, of: BuiltinId, name: &str) -> Option<BuiltinId> {
        self.builtins[of].members.get(name).copied()
    }

    pub fn forms_named(&self, name: &str) -> &[(Form, BuiltinId)] {
        self.forms.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn results_of_forms(&self) -> impl Iterator<Item = BuiltinId> {
        self.forms.values().flatten().filter_map(|it| self.builtins[it.1].returns)
    }

    /// The start of a path such as `node:zlib.unpack.call`, up to a member that the model lacks and
    /// has no stand-in for.
    pub fn unjudged<'p>(&self, path: &'p str) -> Option<&'p str> {
        let (module, members) = path.split_once('.').filter(|_| path.starts_with("node:"))?;
        let (mut owner, mut end) = (&self.builtins[self.module(module)?.0], module.len());
        for name in members.split('.') {
            if !owner.lists_all || owner.others.is_some() || stand_ins::is_inherent(name) {
                return None;
            }
            end += 1 + name.len();
            match owner.members.get(name) {
                Some(&member) => owner = &self.builtins[member],
                None => return Some(&path[..end]),
            }
        }
        None
    }

    /// Whether a path such as `Math.max` or `node:fs.rm` starts at a global or a module of the model.
    pub fn knows_start_of(&self, path: &str) -> bool {
        let start = path.split('.').next().unwrap_or(path);
        start.starts_with("node:") || self.member(self.global, start).is_some()
    }

    pub fn effect(&self, name: &str) -> Option<EffectId> {
        self.effects
            .effects
            .iter_enumerated()
            .find(|(_, effect)| effect.name == name)
            .map(|(id, _)| id)
    }
}
