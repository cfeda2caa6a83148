//! Merges the model files, and builds the graph of built-in values from them.

use super::file::{Form, ModelFile, Name, Table};
use super::{Builtin, BuiltinId, BuiltinKind, Fault, HARMLESS, Model, Role, stand_ins};
use crate::effect::{EffectSet, EffectTable};

use crate::source::SourceFile;
use crate::text::suggest::closest;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// All the files as one.
#[derive(Default)]
struct Merged {
    resources: Vec<(String, Vec<String>)>,
    /// Modules, objects and `global`, which share one set of names.
    tables: BTreeMap<String, Table>,
    modules: BTreeMap<String, bool>,
    harmless_bindings: Vec<String>,
    forms: BTreeMap<String, Form>,
}

pub fn model(node: &str, others: &[&str], extensions: &[SourceFile]) -> Result<Model, Fault> {
    let mut merged = Merged::default();
    let texts = std::iter::once(node).chain(others.iter().copied());
    let texts = texts.chain(extensions.iter().map(|file| file.text.as_str()));
    for (index, text) in texts.enumerate() {
        let fault = |(bytes, message)| Fault {
            file: index.saturating_sub(1 + others.len()),
            bytes,
            message,
        };
        merged.add(text, index == 0).map_err(fault)?;
    }
    let mut effects = EffectTable::default();
    for (resource, operations) in &merged.resources {
        effects.declare(resource, operations.iter().map(String::as_str));
    }
    let mut builder = Builder {
        tables: &merged.tables,
        effects: &effects,
        builtins: vec![Builtin::default()].into(),
        named: FxHashMap::default(),
        around: Vec::new(),
        open: FxHashSet::default(),
        chaining: Vec::new(),
        own_escapes: FxHashSet::default(),
    };
    let [global, require, common_js, import_meta] =
        ["global", "require", "CommonJS", "import.meta"].map(|name| builder.named(name));
    let forms = builder.forms(&merged.forms);
    let module =
        |(name, &is_builtin): (&String, _)| (name.clone(), (builder.named(name), is_builtin));
    let modules: FxHashMap<_, _> = merged.modules.iter().map(module).collect();
    let mut builtins = builder.finish(modules.values().map(|&(id, _)| id));
    let unread = super::stand_ins::add_unread(&mut builtins);
    let harmless_bindings = merged.harmless_bindings;
    Ok(Model {
        effects,
        builtins,
        global,
        require,
        common_js,
        import_meta,
        unread,
        forms,
        modules,
        harmless_bindings,
    })
}

/// The bytes of a file that are wrong, and why.
type Flaw = (std::ops::Range<usize>, String);

impl Merged {
    fn add(&mut self, text: &str, is_builtin: bool) -> Result<(), Flaw> {
        let file: ModelFile = toml::from_str(text)
            .map_err(|error| (error.span().unwrap_or(0..0), error.message().to_owned()))?;
        for (resource, operations) in file.effects {
            self.declare(resource, operations, text)?;
        }
        self.harmless_bindings.extend(file.harmless_bindings);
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
        for table in tables.iter().map(|it| &it.1).chain(file.form.values().map(|it| &it.does)) {
            check(table.effect_names(), effects.iter(), "effect")?;
            check(table.references(), self.tables.keys(), "module or object")?;
        }
        tables.into_iter().for_each(|(name, table)| self.extend(name, table));
        self.forms.extend(file.form);
        Ok(())
    }

    /// Members that are added to another name for a value, as `Deno` is, are added to that value.
    fn extend(&mut self, name: String, mut later: Table) {
        let alias = |old: &Table, later: &Table| {
            let adds_members = later.is.is_none() && !later.members.is_empty();
            old.is.as_ref().filter(|_| adds_members).map(|it| it.get_ref().clone())
        };
        let name = self.tables.get(&name).and_then(|old| alias(old, &later)).unwrap_or(name);
        for (key, member) in std::mem::take(&mut later.members) {
            match self.tables.get(&name).and_then(|old| alias(old.members.get(&key)?, &member)) {
                Some(value) => self.extend(value, member),
                None => _ = later.members.insert(key, member),
            }
        }
        self.tables.entry(name).or_default().extend(later);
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
    builtins: IndexVec<BuiltinId, Builtin>,
    named: FxHashMap<&'a str, BuiltinId>,
    /// The members that are being described, outermost first.
    around: Vec<(&'a Table, BuiltinId)>,
    /// The values whose unlisted members count as all their effects.
    open: FxHashSet<BuiltinId>,
    /// The methods that return their receivers, each with its receiver.
    chaining: Vec<(BuiltinId, BuiltinId)>,
    own_escapes: FxHashSet<BuiltinId>,
}

impl<'a> Builder<'a> {
    fn named(&mut self, name: &str) -> BuiltinId {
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
        let name_alone = name.trim_start_matches("node:").to_owned();
        let id = self.builtins.push(Builtin { name: name_alone, ..Builtin::default() });
        self.named.insert(name, id);
        // A named value gets members of its own, even if an enclosing one is `like` the same table.
        let around = std::mem::take(&mut self.around);
        self.describe(id, table);
        self.around = around;
        if table.others.is_none() {
            self.open.insert(id);
        }
        self.builtins[id].lists_all = !self.builtins[id].members.is_empty()
            && table.others.as_ref().is_none_or(|it| it.get_ref() == "opaque");
        id
    }

    fn forms(
        &mut self,
        forms: &'a BTreeMap<String, Form>,
    ) -> FxHashMap<String, Vec<(Form, BuiltinId)>> {
        let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (name, form) in forms {
            let kind = if form.assumed { BuiltinKind::Namesake } else { BuiltinKind::Described };
            let id = self.builtins.push(Builtin { name: name.clone(), kind, ..Builtin::default() });
            self.describe(id, &form.does);
            let names = form.call.iter().chain(&form.set).filter_map(|it| it.rsplit('.').next());
            for name in FxHashSet::from_iter(names) {
                by_name.entry(name.to_owned()).or_default().push((form.clone(), id));
            }
        }
        by_name
    }

    fn describe(&mut self, id: BuiltinId, table: &'a Table) {
        let builtin = &mut self.builtins[id];
        builtin.target = table.target.or(builtin.target);
        let listed = self.listed(table).into_iter();
        let mut members: BTreeMap<_, _> =
            listed.map(|(key, member)| (key.to_owned(), self.member(id, key, member))).collect();
        let [returns, passes, others] = [&table.returns, &table.passes, &table.others]
            .map(|name| name.as_ref().map(|name| self.named(name.get_ref())));
        // What inherits from a class has the members of its instances.
        members.extend(returns.map(|instance| ("prototype".to_owned(), instance)));
        self.own_escapes.extend(table.escapes.as_ref().map(|_| id));
        self.builtins[id] = Builtin {
            role: table.role,
            is_opaque: table.opaque.unwrap_or_default(),
            computed: table.computed.clone(),
            harmless_with: table.harmless_with.clone(),
            calls: self.set(&table.calls),
            continues: self.set(&table.continues),
            read: self.set(&table.read),
            get: self.set(&table.get),
            set: self.set(&table.set),
            iterates: self.set(&table.iterates),
            escapes: self.set(table.escapes.as_deref().unwrap_or_default()),
            returns,
            passes,
            members,
            others: others.filter(|&others| others != HARMLESS),
            ..std::mem::take(&mut self.builtins[id])
        };
    }

    /// A table's members, and those of what it is like that it does not describe itself.
    fn listed(&self, table: &'a Table) -> BTreeMap<&'a str, &'a Table> {
        let like = |table: &&'a Table| self.tables.get(table.like.as_ref()?.get_ref());
        // The bound ends a loop of `like`.
        let line = std::iter::successors(Some(table), like).take(self.tables.len() + 1);
        let mut members = BTreeMap::new();
        for (key, member) in line.flat_map(|table| &table.members) {
            members.entry(key.as_str()).or_insert(member);
        }
        members
    }

    fn member(&mut self, owner: BuiltinId, key: &str, table: &'a Table) -> BuiltinId {
        if table.is_blank() {
            return HARMLESS;
        }
        if let Some(other) = &table.is {
            return self.named(other.get_ref());
        }
        // A member that is `like` its owner contains itself, so the recursion ends here.
        if let Some(&(_, id)) = self.around.iter().find(|(outer, _)| std::ptr::eq(*outer, table)) {
            return id;
        }
        let Builtin { ref name, kind, target, .. } = self.builtins[owner];
        let name = if name == "global" { key.to_owned() } else { format!("{name}.{key}") };
        let id = self.builtins.push(Builtin { name, kind, target, ..Builtin::default() });
        self.around.push((table, id));
        self.describe(id, table);
        self.around.pop();
        if table.returns_receiver && table.returns.is_none() {
            self.builtins[id].returns = Some(owner);
            self.chaining.push((id, owner));
        }
        id
    }

    fn set(&self, names: &[Name]) -> EffectSet {
        let effects = self.effects.effects.iter_enumerated();
        let named =
            effects.filter(|(_, effect)| names.iter().any(|name| *name.get_ref() == effect.name));
        named.map(|(id, _)| id).collect()
    }

    fn finish(mut self, modules: impl Iterator<Item = BuiltinId>) -> IndexVec<BuiltinId, Builtin> {
        self.find_authority();
        for id in self.builtins.indices().filter(|id| !self.own_escapes.contains(id)) {
            self.builtins[id].escapes = self.builtins[id].allows.clone();
        }
        // To lose such a method is no worse than to call it and lose its receiver.
        for &(method, receiver) in self.chaining.iter().rev() {
            if !self.own_escapes.contains(&method) {
                let (calls, lost) =
                    (&self.builtins[method].calls, &self.builtins[receiver].escapes);
                self.builtins[method].escapes = calls.iter().chain(lost.iter()).collect();
            }
        }
        stand_ins::add(&mut self.builtins, &self.open);
        // Shims look for a module under these names too, as in `process.process || process`.
        for module in modules {
            let Builtin { name, members, .. } = &mut self.builtins[module];
            members.insert("default".to_owned(), module);
            members.entry(name.clone()).or_insert(module);
        }
        self.builtins
    }

    /// Computes `allows` and `has_authority` for each value, as a fixpoint over members and
    /// results.
    fn find_authority(&mut self) {
        let mut sources: IndexVec<BuiltinId, Vec<BuiltinId>> =
            self.builtins.indices().map(|_| Vec::new()).collect();
        for (id, it) in self.builtins.iter_enumerated() {
            let onward = it.members.values().chain(&it.returns).chain(&it.passes).chain(&it.others);
            onward.filter(|&&next| next != HARMLESS).for_each(|&next| sources[next].push(id));
        }
        for builtin in self.builtins.iter_mut() {
            let Builtin { calls, read, get, set, iterates, .. } = &*builtin;
            builtin.allows =
                [calls, read, get, set, iterates].into_iter().flat_map(EffectSet::iter).collect();
            builtin.has_authority = builtin.role.is_some() || !builtin.continues.is_empty();
        }
        let mut pending = Vec::from_iter(self.builtins.indices());
        while let Some(id) = pending.pop() {
            let Builtin { ref name, ref allows, role, has_authority, .. } = self.builtins[id];
            // The effects of the module system do not count for what leads to it: the site that
            // uses it is opaque instead.
            let is_opaque = role == Some(Role::Require) || name == "CommonJS";
            let allows = if is_opaque { EffectSet::default() } else { allows.clone() };
            for &source in &sources[id] {
                let builtin = &mut self.builtins[source];
                let before = (builtin.allows.len(), builtin.has_authority);
                builtin.allows.extend(allows.less(&builtin.allows).iter());
                builtin.has_authority |= has_authority;
                if before != (builtin.allows.len(), builtin.has_authority) {
                    pending.push(source);
                }
            }
        }
        // Reading `process.argv` is an effect, and what it gives is only data.
        self.builtins.iter_mut().for_each(|it| it.has_authority |= it.allows != it.read);
    }
}
