//! The syntax of a model file, and how a later file extends an earlier one.

use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

/// A name with its location in the file, for errors.
pub type Name = Spanned<String>;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ModelFile {
    pub harmless_modules: Vec<String>,
    pub harmless_bindings: Vec<String>,
    pub effects: toml::Table,
    pub global: Table,
    pub module: BTreeMap<String, Table>,
    pub object: BTreeMap<String, Table>,
    pub form: BTreeMap<String, Form>,
}

/// A call or a write that is known by how it is written, such as `setTimeout('text')`. It is
/// lowered as a further call, of a built-in that `does` describes.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Form {
    /// Each is a standard name such as `document.write`, or with a leading dot a member of anything.
    #[serde(default)]
    pub call: Vec<String>,
    #[serde(default)]
    pub set: Vec<String>,
    /// A call's first or last argument is one of these words, in any case. A value that is written
    /// counts as the last.
    #[serde(default)]
    pub first: Vec<String>,
    #[serde(default)]
    pub last: Vec<String>,
    pub given: Option<Given>,
    /// An argument, or the value that is written, starts with one of these.
    #[serde(default)]
    pub starts: Vec<String>,
    #[serde(default)]
    pub assumed: bool,
    pub does: Table,
}

/// What an argument, or the value that is written, is seen to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Given {
    /// Anything that can be a string.
    Value,
    /// A string, as the first argument.
    Text,
    /// As `Value`, but for constant text with no script and no attribute in it.
    Markup,
    /// A `URL`, or an object that has one as a member.
    UrlObject,
    /// Options that are not all written out, after an argument that is not seen to name a file.
    UnseenOptions,
}

/// The description of one value. docs/model.md explains the keys.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub is: Option<Name>,
    pub like: Option<Name>,
    pub returns: Option<Name>,
    pub passes: Option<Name>,
    pub others: Option<Name>,
    pub role: Option<Role>,
    pub target: Option<Target>,
    /// Its owner lists it under `chains`.
    pub returns_receiver: bool,
    pub calls: Vec<Name>,
    /// What its owner lists it under in `continues`.
    pub continues: Vec<Name>,
    pub read: Vec<Name>,
    pub get: Vec<Name>,
    pub set: Vec<Name>,
    pub iterates: Vec<Name>,
    pub escapes: Option<Vec<Name>>,
    pub opaque: Option<bool>,
    pub computed: Vec<String>,
    pub harmless_with: Vec<String>,
    /// With the lists under `harmless`, `chains` and each effect spelled out.
    pub members: BTreeMap<String, Table>,
}

/// Behaviour that depends on a call's arguments, or that cannot be followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// Loads the module that its first argument names.
    Require,
    /// Runs text as code, which is opaque unless the text is a harmless constant.
    Eval,
    Native,
    /// It comes from code that was not read. No model file has this role.
    #[serde(skip)]
    Unread,
    /// Compiles or starts a WebAssembly module.
    #[serde(rename = "webassembly")]
    WebAssembly,
    /// As `Native`, unless its first argument names a harmless binding.
    Binding,
    /// Loads code that cannot be told from the source.
    Loader,
    /// Reading it gives the exports of a module that cannot be told from the source.
    ForeignExports,
    /// Reads, writes or both, by the flags in its second argument.
    Open,
    /// Writes too, if the options in its second argument have flags that do.
    Reader,
    /// Runs text as code too, if the options in its second argument say `eval`.
    Worker,
    /// Has its effects only if its first argument can be the name of a signal.
    Signal,
    /// Has its effects only if it is given an argument.
    Setter,
}

/// Which argument names the target of a call's effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Target {
    First,
    /// A host or URL among the arguments or in an options object, or else a port.
    Host,
    /// A source and a destination. Where the call reads too, it reads the one and writes the other.
    Both,
    /// The name of an environment variable, as the first argument.
    Variable,
}

impl Table {
    /// The effects of using the value itself.
    fn effects(&self) -> impl Iterator<Item = &Name> {
        [&self.calls, &self.continues, &self.read, &self.get, &self.set, &self.iterates]
            .into_iter()
            .flatten()
    }

    /// Whether it says no more than that the member exists.
    pub fn is_blank(&self) -> bool {
        let names = [&self.is, &self.like, &self.returns, &self.passes, &self.others];
        names.into_iter().all(Option::is_none)
            && self.effects().next().is_none()
            && self.role.is_none()
            && !self.returns_receiver
            && self.members.is_empty()
    }

    /// Adds what a later file says. What it says of a member with no members replaces the old.
    pub fn extend(&mut self, later: Table) {
        let Table { is, like, returns, passes, others, role, target, escapes, members, .. } = later;
        self.is = is.or(self.is.take());
        self.like = like.or(self.like.take());
        self.returns = returns.or(self.returns.take());
        self.passes = passes.or(self.passes.take());
        self.others = others.or(self.others.take());
        self.role = role.or(self.role);
        self.target = target.or(self.target);
        self.returns_receiver |= later.returns_receiver;
        self.escapes = escapes.or(self.escapes.take());
        self.opaque = later.opaque.or(self.opaque);
        self.computed.extend(later.computed);
        self.harmless_with.extend(later.harmless_with);
        self.calls.extend(later.calls);
        self.continues.extend(later.continues);
        self.read.extend(later.read);
        self.get.extend(later.get);
        self.set.extend(later.set);
        self.iterates.extend(later.iterates);
        for (name, member) in members {
            match self.members.get_mut(&name) {
                Some(old) if !member.members.is_empty() => old.extend(member),
                _ => drop(self.members.insert(name, member)),
            }
        }
    }

    /// The effects that this table and those in it name.
    pub fn effect_names(&self) -> Vec<&Name> {
        let own = self.effects().chain(self.escapes.iter().flatten());
        own.chain(self.members.values().flat_map(Table::effect_names)).collect()
    }

    /// The modules and objects that this table and those in it name.
    pub fn references(&self) -> Vec<&Name> {
        let is_word = |name: &Name| matches!(name.get_ref().as_str(), "harmless" | "opaque");
        let others = self.others.iter().filter(|name| !is_word(name));
        let own = [&self.is, &self.like, &self.returns, &self.passes].into_iter().flatten();
        own.chain(others).chain(self.members.values().flat_map(Table::references)).collect()
    }
}

impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(TableVisitor)
    }
}

/// Written out because the keys that are effects need their locations, which `flatten` loses.
struct TableVisitor;

const KEYS: &[&str] = &[
    "calls",
    "chains",
    "computed",
    "continues",
    "escapes",
    "get",
    "harmless",
    "harmless-with",
    "is",
    "iterates",
    "like",
    "members",
    "opaque",
    "others",
    "passes",
    "read",
    "returns",
    "role",
    "set",
    "target",
];

impl<'de> serde::de::Visitor<'de> for TableVisitor {
    type Value = Table;

    fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("a table that describes a value")
    }

    fn visit_map<A: serde::de::MapAccess<'de>>(self, mut map: A) -> Result<Table, A::Error> {
        let mut table = Table::default();
        while let Some(key) = map.next_key::<Name>()? {
            match key.get_ref().as_str() {
                "is" => table.is = map.next_value()?,
                "like" => table.like = map.next_value()?,
                "returns" => table.returns = map.next_value()?,
                "passes" => table.passes = map.next_value()?,
                "others" => table.others = map.next_value()?,
                "role" => table.role = map.next_value()?,
                "target" => table.target = map.next_value()?,
                "calls" => table.calls = map.next_value()?,
                "read" => table.read = map.next_value()?,
                "get" => table.get = map.next_value()?,
                "set" => table.set = map.next_value()?,
                "iterates" => table.iterates = map.next_value()?,
                "escapes" => table.escapes = map.next_value()?,
                "opaque" => table.opaque = map.next_value()?,
                "computed" => table.computed = map.next_value()?,
                "harmless-with" => table.harmless_with = map.next_value()?,
                "chains" => {
                    for member in map.next_value::<Vec<String>>()? {
                        table.members.entry(member).or_default().returns_receiver = true;
                    }
                }
                "continues" => {
                    for (effect, members) in map.next_value::<BTreeMap<Name, Vec<String>>>()? {
                        for member in members {
                            table.members.entry(member).or_default().continues.push(effect.clone());
                        }
                    }
                }
                "members" => {
                    for (name, member) in map.next_value::<BTreeMap<String, Table>>()? {
                        table.members.entry(name).or_default().extend(member);
                    }
                }
                name if name == "harmless" || name.contains('.') => {
                    let effect = (name != "harmless").then_some(&key);
                    for member in map.next_value::<Vec<String>>()? {
                        table.members.entry(member).or_default().calls.extend(effect.cloned());
                    }
                }
                name => {
                    return Err(serde::de::Error::custom(format!(
                        "`{name}` is neither an effect in quotes, such as \"File.read\", nor one of {}",
                        KEYS.join(", ")
                    )));
                }
            }
        }
        Ok(table)
    }
}
