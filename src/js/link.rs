//! Links a unit: appends the facts of its files, connects each import to a file of the unit or to a
//! dependency's signature, and adds the implicit calls of getters and setters.

use super::facts::{
    Argument, BuiltinReference, Call, CallKind, Facts, Import, Load, ModuleLoad, Object,
    ObjectKind, Position, Site, Variable,
};
use super::names::Key;
use super::script::{Imported, Script};
use super::trail::{StepKind, Trail};
use super::value::{UnitId, Value};
use super::world::World;
use crate::analysis::{CodeId, OpaqueKind};
use crate::graph::Guess;
use crate::source::FileId;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub struct Unit {
    pub id: UnitId,
    /// It is the project's own code, which is answered for by file and by function.
    pub is_project: bool,
    /// All its files are bundles, or as large.
    pub is_bundle: bool,
    pub facts: Facts,
    /// The files that get a signature.
    pub entries: Vec<EntryFile>,
    pub dependencies: Vec<Dependency>,
    /// The values that the dependencies export, each with the variable that imports it and its
    /// trail.
    pub imported: Vec<(Variable, Value, Trail)>,
    pub tables: Vec<ImportedTable>,
    /// Where a native add-on is loaded.
    pub addons: Vec<Site>,
    /// The getters and setters that it, its dependencies or the model define.
    pub accessors: FxHashSet<Key>,
}

/// Files of the unit, of which each of several computed imports can load any.
pub struct ImportedTable {
    pub top_levels: Vec<CodeId>,
    pub imports: Vec<Import>,
    /// Holds a list of their exports.
    list: Variable,
}

pub struct EntryFile {
    pub file: FileId,
    pub top_level: CodeId,
    pub exports: Variable,
}

/// An import of a file of another unit.
pub struct Dependency {
    pub site: Site,
    pub unit: UnitId,
    pub file: FileId,
    pub guess: Option<Guess>,
}

pub fn link(
    id: UnitId,
    is_project: bool,
    mut scripts: Vec<Script>,
    units: &FxHashMap<FileId, UnitId>,
    world: &World,
) -> Unit {
    super::constants::resolve_keys(&mut scripts, world.names);
    let (facts, entries, dependencies, imported, addons, accessors) = Default::default();
    let is_bundle = scripts.iter().all(|it| it.facts.stands_alone());
    let mut unit = Unit {
        id,
        is_project,
        is_bundle,
        facts,
        entries,
        dependencies,
        imported,
        tables: Vec::new(),
        addons,
        accessors,
    };
    let (mut own, mut targets) = (FxHashMap::default(), Vec::new());
    for Script { file, facts, imported, is_entry } in scripts {
        let (top_level, exports) = unit.facts.append(facts, file);
        own.insert(file, (top_level, exports));
        unit.entries.extend(is_entry.then_some(EntryFile { file, top_level, exports }));
        targets.extend(imported);
    }
    let mut tables = IndexMap::<_, _, FxBuildHasher>::default();
    for (import, target) in std::mem::take(&mut unit.facts.imports).into_iter().zip(targets) {
        match target {
            Imported::Script(file) => match own.get(&file) {
                Some(&(top_level, exports)) => {
                    unit.facts.copies.push((exports, import.target));
                    let load = ModuleLoad { site: import.site, top_level, guess: import.guess };
                    unit.facts.module_loads.extend((!import.is_erased).then_some(load));
                }
                None => unit.depend(&import, units[&file], file, world),
            },
            Imported::Table(files) => {
                let table = tables.entry(files).or_insert_with_key(|files| {
                    ImportedTable::new(&mut unit.facts, files.iter().map(|it| own[it]).collect())
                });
                table.import(&mut unit.facts, import);
            }
            other => unit.import_no_script(import, other, world),
        }
    }
    unit.tables = tables.into_values().collect();
    if is_project {
        unit.find_unknown_globals(world);
    }
    unit.find_accessors(world);
    unit.call_accessors();
    unit
}

fn unknown_module(specifier: &str) -> String {
    match specifier {
        _ if specifier.starts_with("data:") => "the code in a data: URL is not read".to_owned(),
        _ if specifier.contains("://") => format!("{specifier} is not a file of the project"),
        _ => format!("the model does not know {specifier}"),
    }
}

impl ImportedTable {
    /// Each file comes as its top level and its exports.
    fn new(facts: &mut Facts, files: Vec<(CodeId, Variable)>) -> Self {
        let list = facts.variable();
        let object = Object { home: list, kind: ObjectKind::Collection, code: files[0].0 };
        let object = facts.objects.push(object);
        facts.members.extend(files.iter().map(|it| (object, Key::ITEM, it.1)));
        Self { top_levels: files.iter().map(|it| it.0).collect(), imports: Vec::new(), list }
    }

    fn import(&mut self, facts: &mut Facts, import: Import) {
        let (base, target, site) = (self.list, import.target, import.site);
        facts.loads.push(Load {
            base,
            key: Key::ITEM,
            target,
            site,
            is_implied: true,
            pattern: None,
        });
        self.imports.push(import);
    }
}

impl Unit {
    fn depend(&mut self, import: &Import, unit: UnitId, file: FileId, world: &World) {
        let span = self.facts.span(import.site);
        let exports = world.signature(unit).files.get(&file).into_iter().flat_map(|it| &it.exports);
        for (value, trail) in exports {
            let earlier = if value.builtin().is_some() { trail } else { &Trail::default() };
            self.imported.push((
                import.target,
                *value,
                earlier.then(span, StepKind::ImportsFile(file)),
            ));
        }
        let dependency = Dependency { site: import.site, unit, file, guess: import.guess };
        self.dependencies.extend((!import.is_erased).then_some(dependency));
    }

    fn import_no_script(&mut self, import: Import, target: Imported, world: &World) {
        let Import { specifier, site, .. } = import;
        self.facts.copies.push((Variable::UNTRACKED, import.target));
        if import.is_erased {
            return;
        }
        let is_unread = match target {
            Imported::Missing(_) => {
                !import.is_optional
                    || specifier.ends_with(".node")
                    || world.model.lacks_scheme(&specifier)
            }
            _ => matches!(target, Imported::Addon | Imported::Unread),
        };
        if is_unread {
            self.give_unread(import.target, site, world);
        }
        let (kind, detail) = match target {
            Imported::Addon => (OpaqueKind::Native, format!("{specifier} is a native add-on")),
            Imported::Missing(_) if specifier.ends_with(".node") => {
                (OpaqueKind::Native, format!("{specifier} is a native add-on that is not built"))
            }
            // No package can be installed under such a name, so it is never an optional one.
            Imported::Missing(_) if world.model.lacks_scheme(&specifier) => {
                (OpaqueKind::UnresolvedImport, unknown_module(&specifier))
            }
            Imported::Missing(cause) if !import.is_optional => {
                (OpaqueKind::UnresolvedImport, cause)
            }
            _ => return,
        };
        self.addons.extend((kind == OpaqueKind::Native).then_some(site));
        self.facts.opaque.push((kind, site, detail));
    }

    fn give_unread(&mut self, variable: Variable, site: Site, world: &World) {
        self.facts.builtin_references.push(BuiltinReference {
            variable,
            builtin: world.model.unread,
            site,
            is_import: false,
        });
    }

    /// A global that no model knows comes from code that was not read. Dependencies name too many for
    /// other runtimes for that to say anything.
    fn find_unknown_globals(&mut self, world: &World) {
        let (global, references) = (world.model.global, self.facts.builtin_references.iter());
        let names = FxHashSet::from_iter(
            references.filter(|it| it.builtin == global).map(|it| it.variable),
        );
        let is_unknown = |key: Key| {
            key.is_named() && !key.is_intrinsic() && world.listed_member(global, key).is_none()
        };
        let loads =
            self.facts.loads.iter().filter(|it| names.contains(&it.base) && is_unknown(it.key));
        for Load { target, site, .. } in Vec::from_iter(loads.copied()) {
            self.give_unread(target, site, world);
        }
    }

    fn find_accessors(&mut self, world: &World) {
        let stored = self.facts.stores.iter().filter(|it| it.source.is_some()).map(|it| it.key);
        self.accessors.extend(
            stored.chain(self.facts.members.iter().map(|it| it.1)).filter(|it| it.is_accessor()),
        );
        self.accessors.extend(&world.accessors);
        let units = FxHashSet::from_iter(self.dependencies.iter().map(|it| it.unit));
        self.accessors.extend(units.into_iter().flat_map(|it| &world.signature(it).accessors));
    }

    /// Makes each load call the getter of its name, and each store the setter, if any object has
    /// one.
    fn call_accessors(&mut self) {
        let is_defined = |key: Key| key.name() != Key::ANY.name() && self.accessors.contains(&key);
        let loads = self.facts.loads.iter().filter(|it| {
            !(it.key.is_accessor() || it.is_implied && it.key.is_named())
                && is_defined(it.key.getter())
        });
        let loads = loads.map(|it| (it.base, it.key.getter(), it.site, None, Some(it.target)));
        let stores = self
            .facts
            .stores
            .iter()
            .filter(|it| !it.key.is_accessor() && is_defined(it.key.setter()));
        let stores = stores.map(|it| (it.base, it.key.setter(), it.site, it.source, None));
        let (accesses, facts) = (Vec::from_iter(loads.chain(stores)), &mut self.facts);
        for (base, key, site, stored, result) in accesses {
            let (callee, start) = (facts.variable(), facts.arguments.len() as u32);
            facts.loads.push(Load {
                base,
                key,
                target: callee,
                site,
                is_implied: false,
                pattern: None,
            });
            let passed = [(Some(base), Position::Receiver), (stored, Position::At(0))].into_iter();
            facts.arguments.extend(passed.filter_map(|(it, position)| {
                Some(Argument { variable: it?, position, is_callback: false })
            }));
            facts.calls.push(Call {
                site,
                callee,
                arguments: start..facts.arguments.len() as u32,
                result,
                kind: CallKind::Accessor,
                is_deferred: false,
                is_standard: true,
                takes_callbacks: false,
                has_callback_second: false,
                count: stored.is_some().into(),
                constants: None,
            });
        }
    }
}
