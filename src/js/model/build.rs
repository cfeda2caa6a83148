//! From model files to the graph of ambient values.

use super::file::{ModelFile, Name, Table};
use super::{Ambient, Fault, HARMLESS, Model, Role, Standing, Target};
use crate::effect::{EffectSet, EffectTable};
use crate::facts::ValueId;
use crate::ids::IdVec;
use crate::source::SourceFile;
use crate::source::pasted::{CURLY_QUOTES, with_plain_spaces_outside_strings};
use crate::suggest::closest;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// All the files as one.
#[derive(Default)]
struct Merged {
    resources: Vec<(String, Vec<String>)>,
    /// Modules, objects and `global`, which share one set of names.
    tables: BTreeMap<String, Table>,
    modules: BTreeMap<String, bool>,
}

pub fn model(builtin: &str, extensions: &[SourceFile]) -> Result<Model, Fault> {
    let mut merged = Merged::default();
    let texts = std::iter::once(builtin).chain(extensions.iter().map(|file| file.text.as_str()));
    for (index, text) in texts.enumerate() {
        let fault = |(bytes, message)| Fault { file: index.saturating_sub(1), bytes, message };
        merged.add(text, index == 0).map_err(fault)?;
    }
    let mut effects = EffectTable::default();
    for (resource, operations) in &merged.resources {
        effects.declare(resource, operations.iter().map(String::as_str));
    }
    let mut builder = Builder {
        tables: &merged.tables,
        effects: &effects,
        ambients: vec![Ambient::default()].into(),
        named: FxHashMap::default(),
        open: Vec::new(),
        own_escapes: FxHashSet::default(),
    };
    let [global, require, common_js] = ["global", "require", "CommonJS"].map(|n| builder.named(n));
    let module =
        |(name, &is_builtin): (&String, _)| (name.clone(), (builder.named(name), is_builtin));
    let modules: FxHashMap<_, _> = merged.modules.iter().map(module).collect();
    let ambients = builder.finish(modules.values().map(|&(id, _)| id));
    Ok(Model { effects, ambients, global, require, common_js, modules })
}

/// The bytes of a file that are wrong, and why.
type Flaw = (std::ops::Range<usize>, String);

fn syntax_fault(text: &str, error: &toml::de::Error) -> Flaw {
    let bytes = error.span().unwrap_or(0..0);
    let (before, after) = text.split_at(text.floor_char_boundary(bytes.start));
    let mut line = before.rsplit('\n').take(1).chain(after.lines().take(1));
    let hint = match line.any(|part| part.contains(CURLY_QUOTES)) {
        true => "; this line has curly quotes, where TOML needs straight ones",
        false => "",
    };
    (bytes, format!("{}{hint}", error.message()))
}

impl Merged {
    fn add(&mut self, text: &str, is_builtin: bool) -> Result<(), Flaw> {
        let file: ModelFile = toml::from_str(&with_plain_spaces_outside_strings(text))
            .map_err(|error| syntax_fault(text, &error))?;
        for (resource, operations) in file.effects {
            self.declare(resource, operations, text)?;
        }
        let harmless = file.harmless_modules.into_iter().map(|name| (name, Table::default()));
        let modules: Vec<_> = harmless.chain(file.module).collect();
        for (name, _) in &modules {
            self.modules.entry(self.canonical(name)).or_insert(is_builtin);
        }
        let tables = modules.into_iter().chain(file.object).chain([("global".into(), file.global)]);
        let tables: Vec<_> = tables.map(|(name, table)| (self.canonical(&name), table)).collect();
        for (name, _) in &tables {
            self.tables.entry(name.clone()).or_default();
        }
        let spell = |(resource, operations): &(String, Vec<String>)| {
            Vec::from_iter(operations.iter().map(|operation| format!("{resource}.{operation}")))
        };
        let effects: Vec<String> = self.resources.iter().flat_map(spell).collect();
        for (name, table) in tables {
            check(table.effect_names(), effects.iter(), "effect")?;
            check(table.references(), self.tables.keys(), "module or object")?;
            self.tables.entry(name).or_default().extend(table);
        }
        Ok(())
    }

    /// `node:fs` is `fs`.
    fn canonical(&self, name: &str) -> String {
        let bare = name.strip_prefix("node:").filter(|bare| self.modules.contains_key(*bare));
        bare.unwrap_or(name).to_owned()
    }

    fn declare(&mut self, resource: String, list: toml::Value, text: &str) -> Result<(), Flaw> {
        let is_word =
            |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_');
        let operations = list.try_into::<Vec<String>>().ok();
        let operations =
            operations.filter(|all| is_word(&resource) && all.iter().all(|op| is_word(op)));
        let Some(operations) = operations else {
            let start = text.find(&resource).unwrap_or(0);
            let message =
                "an entry of `effects` is a resource and its operations, such as Db = [\"query\"]";
            return Err((start..start, message.to_owned()));
        };
        let at =
            self.resources.iter().position(|(name, _)| *name == resource).unwrap_or_else(|| {
                self.resources.push((resource, Vec::new()));
                self.resources.len() - 1
            });
        for operation in operations {
            if !self.resources[at].1.contains(&operation) {
                self.resources[at].1.push(operation);
            }
        }
        Ok(())
    }
}

fn check<'a>(
    names: Vec<&Name>,
    known: impl Iterator<Item = &'a String> + Clone,
    what: &str,
) -> Result<(), Flaw> {
    let Some(name) = names.into_iter().find(|name| !known.clone().any(|k| k == name.get_ref()))
    else {
        return Ok(());
    };
    let near = closest(name.get_ref(), known.map(String::as_str));
    let hint = near.map_or_else(String::new, |near| format!("; did you mean `{near}`?"));
    Err((name.span(), format!("there is no {what} `{}`{hint}", name.get_ref())))
}

struct Builder<'a> {
    tables: &'a BTreeMap<String, Table>,
    effects: &'a EffectTable,
    ambients: IdVec<ValueId, Ambient>,
    named: FxHashMap<&'a str, ValueId>,
    /// The values whose unlisted members count as all their effects.
    open: Vec<ValueId>,
    own_escapes: FxHashSet<ValueId>,
}

impl<'a> Builder<'a> {
    fn named(&mut self, name: &str) -> ValueId {
        let Some((name, table)) = self.tables.get_key_value(name) else { return HARMLESS };
        if let Some(&id) = self.named.get(name.as_str()) {
            return id;
        }
        if let Some(other) = &table.is {
            // A loop of `is` ends here.
            self.named.insert(name, HARMLESS);
            let id = self.named(other.get_ref());
            self.named.insert(name, id);
            return id;
        }
        let id = self.ambients.push(Ambient::default());
        self.named.insert(name, id);
        self.describe(id, name.trim_start_matches("node:").to_owned(), table, None);
        if table.others.is_none() {
            self.open.push(id);
        }
        id
    }

    fn describe(&mut self, id: ValueId, name: String, table: &'a Table, target: Option<Target>) {
        let target = table.target.or(target);
        let like = table.like.as_ref().and_then(|like| self.tables.get(like.get_ref()));
        let mut members = BTreeMap::new();
        for (key, member) in like.iter().flat_map(|like| &like.members).chain(&table.members) {
            let value = match &member.is {
                Some(other) => self.named(other.get_ref()),
                None => {
                    let value = self.ambients.push(Ambient::default());
                    let path = if name == "global" { key.clone() } else { format!("{name}.{key}") };
                    self.describe(value, path, member, target);
                    value
                }
            };
            members.insert(key.clone(), value);
        }
        let returns = table.returns.as_ref().map(|name| self.named(name.get_ref()));
        // What inherits from a class has the members of its instances.
        members.extend(returns.map(|instance| ("prototype".to_owned(), instance)));
        let others = table.others.as_ref().map(|name| self.named(name.get_ref()));
        self.own_escapes.extend(table.escapes.as_ref().map(|_| id));
        self.ambients[id] = Ambient {
            name,
            role: table.role,
            target,
            calls: self.set(&table.calls),
            read: self.set(&table.read),
            get: self.set(&table.get),
            set: self.set(&table.set),
            iterates: self.set(&table.iterates),
            escapes: self.set(table.escapes.as_deref().unwrap_or_default()),
            returns,
            members,
            others: others.filter(|&others| others != HARMLESS),
            ..Ambient::default()
        };
    }

    fn set(&self, names: &[Name]) -> EffectSet {
        let effects = self.effects.effects.iter();
        let named =
            effects.filter(|(_, effect)| names.iter().any(|name| *name.get_ref() == effect.name));
        named.map(|(id, _)| id).collect()
    }

    fn finish(mut self, modules: impl Iterator<Item = ValueId>) -> IdVec<ValueId, Ambient> {
        for id in self.ambients.ids() {
            let (allows, is_potent) = self.allowed(id);
            let ambient = &mut self.ambients[id];
            if !self.own_escapes.contains(&id) {
                ambient.escapes = allows.clone();
            }
            (ambient.allows, ambient.is_potent) = (allows, is_potent);
        }
        for id in self.ambients.ids() {
            if self.ambients[id].is_potent && !self.ambients[id].members.is_empty() {
                self.add_stand_ins(id);
            }
        }
        self.ambients.values_mut().filter(|it| it.members.is_empty()).for_each(|it| {
            it.any = it.any.or(it.others.filter(|_| it.standing == Standing::Described))
        });
        for module in modules {
            self.ambients[module].members.insert("default".to_owned(), module);
        }
        self.ambients
    }

    /// All the effects that can be had from a value, and whether it gives any authority at all.
    fn allowed(&self, id: ValueId) -> (EffectSet, bool) {
        let (mut effects, mut has_role) = (EffectSet::default(), false);
        let (mut seen, mut pending) = (FxHashSet::from_iter([id]), vec![id]);
        while let Some(next) = pending.pop() {
            let ambient = &self.ambients[next];
            let Ambient { calls, read, get, set, iterates, .. } = ambient;
            has_role |= ambient.role.is_some();
            // The way from a module to the module system is opaque where it is taken.
            if next != id && (ambient.role == Some(Role::Require) || ambient.name == "CommonJS") {
                has_role = true;
                continue;
            }
            effects.extend([calls, read, get, set, iterates].into_iter().flat_map(EffectSet::iter));
            let onward = ambient.members.values().chain(&ambient.returns).chain(&ambient.others);
            pending.extend(onward.filter(|&&member| seen.insert(member)));
        }
        // Reading `process.argv` is an effect, and what it gives is only data.
        let is_potent = has_role || effects != self.ambients[id].read;
        (effects, is_potent)
    }

    fn add_stand_ins(&mut self, id: ValueId) {
        let of = &self.ambients[id];
        let stand_in = |suffix: &str, standing, calls: &EffectSet| Ambient {
            name: format!("{}{suffix}", of.name),
            standing,
            calls: calls.clone(),
            allows: of.allows.clone(),
            is_potent: true,
            ..Ambient::default()
        };
        let mut unknown = stand_in(".?", Standing::UnknownMember, &of.allows);
        // A member that is picked at run time can be called, and has the members of any member.
        let direct = || of.members.values().map(|&member| &self.ambients[member]);
        let called =
            |member: &'_ Ambient| match member.members.is_empty() || !member.calls.is_empty() {
                true => member.calls.clone(),
                false => EffectSet::default(),
            };
        let calls: EffectSet = direct().flat_map(|m| Vec::from_iter(called(m).iter())).collect();
        let mut any = stand_in("[…]", Standing::AnyMember, &calls);
        any.escapes = of.escapes.within(&calls);
        any.read = direct().flat_map(|member| member.read.iter()).collect();
        any.get = direct().flat_map(|member| member.get.iter()).collect();
        any.set = direct().flat_map(|member| member.set.iter()).collect();
        any.returns = direct().find_map(|member| member.returns);
        any.role = direct().find_map(|member| {
            member.role.filter(|role| matches!(role, Role::Require | Role::Eval))
        });
        any.role = any.role.map(|_| Role::Loader);
        let inner = direct().flat_map(|member| &member.members);
        any.members = inner
            .filter(|(_, m)| self.ambients[**m].is_potent)
            .map(|(k, m)| (k.clone(), *m))
            .collect();
        let is_open = self.open.contains(&id) && !of.allows.is_empty();
        let others = of.others;

        let any_id = self.ambients.next_id();
        let deeper = Ambient {
            standing: Standing::AnyMember,
            any: Some(ValueId(any_id.0 + 1)),
            ..unknown.clone()
        };
        any.any = deeper.any;
        let deeper = Ambient {
            name: format!("{}[…]", any.name),
            role: any.role,
            get: any.get.clone(),
            ..deeper
        };
        self.ambients.push(any);
        self.ambients.push(deeper);
        self.ambients[id].any = Some(others.unwrap_or(any_id));
        if is_open {
            let within = Some(self.ambients.next_id());
            let path =
                Ambient { standing: Standing::InUnknownMember, others: within, ..unknown.clone() };
            unknown.others = Some(self.ambients.push(path));
            self.ambients[id].others = Some(self.ambients.push(unknown));
        }
    }
}
