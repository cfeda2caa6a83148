//! Finds the names of members that come from another file of the unit: a symbol that it exports, or
//! what it passes to a function of this one.
//!
//! Each file lists what it does with its own exports and with those that it imports. A constant
//! counts only if all that is done with the exports is listed, and none of it can change the constant.

use super::exchange::{OWN, Term, Terms, Usage, owner};
use super::known::{ITEM, MOST_CONSTANTS, Text, step};
use super::texts::HOLE;
use crate::js::facts::{Facts, LeakKind, Load, Store};
use crate::js::names::{Key, Name, Names};
use crate::js::script::{Imported, Script};
use crate::source::FileId;
use indexmap::IndexSet;
use oxc_span::Span;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The keys that each open one stands for, and the patterns of those that are still computed.
type Resolved = FxHashMap<Name, Vec<(Key, Option<Name>)>>;

fn owners(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |it| (!it.is_empty()).then(|| owner(it))).skip(1)
}

/// What all the files of a unit do with the exports of each.
struct Unit<'s> {
    /// Each usage, with the file that it is in.
    usages: FxHashMap<(FileId, Text), Vec<(FileId, &'s Usage)>>,
    imports: FxHashMap<(FileId, Span), Vec<Option<FileId>>>,
    /// The files that other units can import.
    entries: FxHashSet<FileId>,
    /// The values of which some member is used.
    with_members: FxHashSet<(FileId, Text)>,
    /// The objects that can be changed unseen, or that their methods can reach through `this`.
    spoiled: FxHashSet<(FileId, Text)>,
}

impl<'s> Unit<'s> {
    fn new(scripts: &'s [Script]) -> Self {
        let entries = scripts.iter().filter(|it| it.is_entry).map(|it| it.file).collect();
        let (usages, imports, with_members, spoiled) = Default::default();
        let mut unit = Self { usages, imports, entries, with_members, spoiled };
        let mut tables = FxHashSet::default();
        for Script { file, facts, imported, .. } in scripts {
            let listed = FxHashSet::from_iter(&facts.exchange.imports);
            unit.imports.insert((*file, OWN), vec![Some(*file)]);
            for (import, target) in facts.facts.imports.iter().zip(imported) {
                let at = Span::new(import.site.start, import.site.end);
                if let Imported::Table(table) = target
                    && tables.insert(table)
                {
                    for &target in table.iter() {
                        let usages = unit.usages.entry((target, "".into())).or_default();
                        usages.push((*file, &Usage::Escapes));
                    }
                }
                let target = target.script();
                if listed.contains(&at) {
                    unit.imports.entry((*file, at)).or_default().push(target);
                } else if let Some(target) = target {
                    let usages = unit.usages.entry((target, "".into())).or_default();
                    usages.push((*file, &Usage::Escapes));
                }
            }
            for (at, path, usage) in &facts.exchange.uses {
                for &target in unit.imports.get(&(*file, *at)).into_iter().flatten().flatten() {
                    unit.usages.entry((target, path.clone())).or_default().push((*file, usage));
                }
            }
        }
        // The default export of a CommonJS file is all of it.
        for Script { file, .. } in scripts {
            let default = unit.of(*file, "default").to_vec();
            if default.iter().all(|it| matches!(it.1, Usage::Calls(_) | Usage::Escapes)) {
                unit.usages.entry((*file, "".into())).or_default().extend(default);
            }
        }
        let used = unit.usages.iter().filter(|it| !it.1.is_empty() && it.0.1 != "default");
        let owners = used.flat_map(|((file, path), _)| owners(path).map(|it| (*file, it.into())));
        (unit.with_members, unit.spoiled) = (owners.collect(), unit.spoiled());
        unit
    }

    fn of(&self, file: FileId, path: &str) -> &[(FileId, &'s Usage)] {
        self.usages.get(&(file, path.into())).map_or(&[], |it| it)
    }

    fn spoiled(&self) -> FxHashSet<(FileId, Text)> {
        let mut spoiled = FxHashSet::default();
        for (&(file, ref path), usages) in &self.usages {
            let has = |test: fn(&Usage) -> bool| usages.iter().any(|it| test(it.1));
            let is_plain =
                has(|it| *it == Usage::GetsFunction) && !has(|it| matches!(it, Usage::Gets(_)));
            if has(|it| matches!(it, Usage::Escapes | Usage::Gets(_) | Usage::GetsFunction)) {
                spoiled.insert((file, path.clone()));
            }
            if !path.is_empty() && has(|it| matches!(it, Usage::Calls(_))) && !is_plain {
                spoiled.insert((file, owner(path).into()));
            }
            // What is taken from a default import is taken from the exports.
            if path.starts_with("default.")
                && self.of(file, "default").iter().all(|it| *it.1 != Usage::GetsObject)
            {
                spoiled.insert((file, "".into()));
            }
        }
        spoiled
    }

    /// The names that the terms of a file stand for.
    fn names(&self, file: FileId, terms: &'s Terms) -> Option<Vec<&Text>> {
        let mut all: IndexSet<(FileId, &Term), FxBuildHasher> =
            terms.as_ref()?.iter().map(|it| (file, it)).collect();
        let usages = |file: FileId, path: &'s str| {
            let is_fixed = |(depth, owner)| match depth == 0 && path.ends_with(ITEM) {
                _ if self.spoiled.contains(&(file, Text::new(owner))) => false,
                true => self.of(file, owner).iter().all(|it| *it.1 != Usage::GetsObject),
                false => self.of(file, &step(owner, ITEM)).is_empty(),
            };
            owners(path).enumerate().all(is_fixed).then(|| self.of(file, path))
        };
        let (mut names, mut at) = (Vec::new(), 0);
        while let Some(&(file, term)) = all.get_index(at) {
            at += 1;
            (all.len() <= 4 * MOST_CONSTANTS).then_some(())?;
            let mut add = |file, terms: &'s Terms| {
                terms.as_ref().map(|them| all.extend(them.iter().map(|it| (file, it))))
            };
            match term {
                Term::Name(name) => names.push(name),
                Term::Export(import, path) => {
                    for target in self.imports.get(&(file, *import))? {
                        let mut is_written = false;
                        for &(writer, usage) in usages((*target)?, path)? {
                            match usage {
                                Usage::Gets(terms) => {
                                    is_written = add(writer, terms).map(|()| true)?
                                }
                                Usage::Calls(_) | Usage::Escapes => {}
                                _ => return None,
                            }
                        }
                        is_written.then_some(())?;
                    }
                }
                Term::Argument(path, position) => {
                    let has_members = self.with_members.contains(&(file, path.clone()));
                    (!self.entries.contains(&file) && !has_members).then_some(())?;
                    for &(caller, usage) in usages(file, path)? {
                        match usage {
                            Usage::Calls(arguments) => {
                                add(caller, arguments.get(usize::from(*position))?)?
                            }
                            Usage::Escapes => return None,
                            _ => {}
                        }
                    }
                }
            }
        }
        Some(names)
    }
}

/// Replaces each key that lowering left open with those that it stands for.
pub fn resolve_keys(scripts: &mut [Script], names: &Names) {
    let is_asked = scripts.iter().flat_map(|it| &it.facts.exchange.keys).any(|it| it.1.is_some());
    let unit = Unit::new(if is_asked { scripts } else { &[] });
    let keys_of = |file, terms| {
        let mut keys = IndexSet::<_, FxBuildHasher>::default();
        for name in unit.names(file, terms)? {
            keys.insert(match names.key(name) {
                _ if name.parse::<f64>().is_ok() => (Key::ITEM, None),
                key if name.contains(HOLE) => (Key::ANY, Some(key.name())),
                // Lowering has rules of its own for these.
                key if key.is_intrinsic() || name == super::PROMISIFIED => return None,
                key => (key, None),
            });
        }
        Some(Vec::from_iter(keys)).filter(|it| (1..=MOST_CONSTANTS).contains(&it.len()))
    };
    let resolved = Vec::from_iter(scripts.iter().map(|script| {
        let keys = script.facts.exchange.keys.iter();
        let found = keys.map(|(key, terms)| {
            (key.name(), keys_of(script.file, terms).unwrap_or(vec![(Key::ANY, None)]))
        });
        Resolved::from_iter(found)
    }));
    for (script, keys) in scripts.iter_mut().zip(resolved).filter(|it| !it.1.is_empty()) {
        replace(&mut script.facts.facts, &keys);
    }
}

fn replace(facts: &mut Facts, resolved: &Resolved) {
    let all = |old: Key| {
        let keys = resolved.get(&old.name()).into_iter().flatten();
        keys.map(move |&(key, pattern)| (old.renamed(key.name()), pattern))
    };
    let is_open = |key: Key| resolved.contains_key(&key.name());
    for load in std::mem::take(&mut facts.loads) {
        let is_one = all(load.key).count() == 1;
        for (key, pattern) in all(load.key) {
            let target = if is_one { load.target } else { facts.variable() };
            facts.copies.extend((!is_one).then_some((target, load.target)));
            facts.loads.push(Load { key, pattern, target, ..load });
        }
        facts.loads.extend((!is_open(load.key)).then_some(load));
    }
    for store in std::mem::take(&mut facts.stores) {
        facts.stores.extend(all(store.key).map(|(key, _)| Store { key, ..store }));
        facts.stores.extend((!is_open(store.key)).then_some(store));
    }
    for (object, old, source) in std::mem::take(&mut facts.members) {
        facts.members.extend(all(old).map(|(key, _)| (object, key, source)));
        facts.members.extend((!is_open(old)).then_some((object, old, source)));
    }
    // An accessor is followed once its name is known.
    let is_named = |key: Key| is_open(key) && all(key).all(|it| it.0.name() != Key::ANY.name());
    facts.leaks.retain(|it| !matches!(it.kind, LeakKind::Implicit(_, key) if is_named(key)));
    let reads = Vec::from_iter(facts.untracked_reads.extract_if(|&it| is_open(it)));
    let keys = reads.into_iter().flat_map(all).map(|it| it.0);
    facts.untracked_reads.extend(keys.filter(|it| !it.is_intrinsic()));
}
