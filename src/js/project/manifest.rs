//! Reads a `package.json`.

use super::disk::Disk;
use super::resolve::split_package;
use super::subpaths::Subpaths;
use crate::text::words;
use serde_json::{Map, Value};
use std::ops::Range;
use std::path::Path;

/// The kind of a dependency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Production,
    Development,
    Peer,
    OptionalPeer,
}

#[derive(Clone, Debug, Default)]
pub struct Manifest {
    /// `None` where the folder has no such file.
    pub text: Option<String>,
    fields: Map<String, Value>,
    /// Why it could not be read, and at which byte.
    pub fault: Option<(usize, String)>,
}

fn parse(text: &str) -> Result<Map<String, Value>, (usize, String)> {
    serde_json::from_str(text).map_err(|error| {
        let line: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at = text.floor_char_boundary(line + error.column().saturating_sub(1));
        let message = error.to_string();
        (at, message.split(" at line ").next().unwrap_or(&message).to_owned())
    })
}

/// A setting that is one string, or a list of them.
pub fn strings(value: &Value) -> impl Iterator<Item = &str> {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
        .iter()
        .filter_map(Value::as_str)
}

impl Manifest {
    pub fn read(disk: &Disk, folder: &Path) -> Self {
        let (path, mut manifest) = (folder.join("package.json"), Self::default());
        match disk.text(&path) {
            Ok(text) => {
                match parse(&text) {
                    Ok(fields) => manifest.fields = fields,
                    Err(fault) => manifest.fault = Some(fault),
                }
                manifest.text = Some(text);
            }
            Err(_) if !disk.has(&path) => {}
            Err(error) => {
                manifest.fault = Some((0, words::cause(&error)));
                manifest.text = Some(String::new());
            }
        }
        manifest
    }

    pub fn string(&self, key: &str) -> Option<&str> {
        self.fields.get(key)?.as_str().filter(|text| !text.is_empty())
    }

    /// The values at its top that are text.
    pub fn strings(&self) -> impl Iterator<Item = &str> {
        self.fields.values().filter_map(Value::as_str)
    }

    /// The span of the last of the keys, each of which is nested in the one before.
    pub fn key_bytes(&self, keys: &[&str]) -> Range<usize> {
        let text = self.text.as_deref().unwrap_or("");
        let find = |after: Range<usize>, key: &&str| {
            let quoted = format!("\"{key}\"");
            let mut offsets =
                text[after.end..].match_indices(&quoted).map(|(at, _)| after.end + at);
            let start =
                offsets.find(|at| text[at + quoted.len()..].trim_start().starts_with(':'))?;
            Some(start..start + quoted.len())
        };
        keys.iter().try_fold(0..0, find).unwrap_or(0..0)
    }

    pub fn script(&self, name: &str) -> Option<&str> {
        self.fields.get("scripts")?.get(name)?.as_str().filter(|command| !command.trim().is_empty())
    }

    pub fn script_names(&self) -> impl Iterator<Item = &str> {
        self.table("scripts").map(|it| it.0)
    }

    fn table(&self, key: &str) -> impl Iterator<Item = (&str, &str)> + use<'_> {
        let entries = self.fields.get(key).and_then(Value::as_object).into_iter().flatten();
        entries.filter_map(|(name, value)| Some((name.as_str(), value.as_str()?)))
    }

    /// The name of each, its range, and why it is needed.
    pub fn dependencies(&self) -> impl Iterator<Item = (&str, &str, Need)> {
        let tables = [
            ("dependencies", Need::Production),
            ("optionalDependencies", Need::Production),
            ("devDependencies", Need::Development),
            ("peerDependencies", Need::Peer),
        ];
        let is_optional = |name: &str| {
            let about = self.fields.get("peerDependenciesMeta").and_then(|it| it.get(name));
            about.is_some_and(|it| it.get("optional") == Some(&Value::Bool(true)))
        };
        tables.into_iter().flat_map(move |(key, need)| {
            // People write comments under keys such as `//`.
            let is_name = |name| split_package(name).is_some_and(|it| it.1 == ".");
            self.table(key).filter(move |it| is_name(it.0)).map(move |(name, range)| match need {
                Need::Peer if is_optional(name) => (name, range, Need::OptionalPeer),
                _ => (name, range, need),
            })
        })
    }

    pub fn optional_dependencies(&self) -> impl Iterator<Item = &str> {
        self.table("optionalDependencies").map(|it| it.0)
    }

    /// Whether it ships this dependency inside itself, or with `None` any.
    pub fn bundles(&self, name: Option<&str>) -> bool {
        let lists = ["bundleDependencies", "bundledDependencies"].iter();
        lists
            .filter_map(|key| self.fields.get(*key))
            .any(|list| *list == true || strings(list).any(|it| name.is_none_or(|name| name == it)))
    }

    /// The tables in which npm, Yarn and pnpm are told what to install in place of a dependency.
    pub fn overrides(&self) -> impl Iterator<Item = &Value> {
        let pnpm = self.fields.get("pnpm").and_then(|it| it.get("overrides"));
        ["overrides", "resolutions"].iter().filter_map(|key| self.fields.get(*key)).chain(pnpm)
    }

    /// Its `os`, `cpu` and `libc` as one text, if it has any of them.
    pub fn platform(&self) -> Option<String> {
        let fields = ["os", "cpu", "libc"].map(|key| self.fields.get(key));
        fields.iter().any(Option::is_some).then(|| format!("{fields:?}"))
    }

    pub fn workspaces(&self) -> Vec<String> {
        let listed = self.fields.get("workspaces");
        let patterns =
            listed.map(|listed| listed.get("packages").unwrap_or(listed)).and_then(Value::as_array);
        patterns.into_iter().flatten().filter_map(Value::as_str).map(str::to_owned).collect()
    }

    /// The name of each command, and its file.
    pub fn commands(&self) -> impl Iterator<Item = (&str, &str)> {
        let name = self.string("name").and_then(|it| it.rsplit('/').next()).unwrap_or("");
        let listed =
            self.fields.get("bin").filter(|it| it.is_array()).into_iter().flat_map(strings);
        let listed = listed.map(|file| (file.rsplit(['/', '\\']).next().unwrap_or(file), file));
        self.table("bin").chain(listed).chain(self.string("bin").map(|file| (name, file)))
    }

    /// What bundlers take in place of `main`.
    pub fn bundler_mains(&self) -> impl Iterator<Item = &str> {
        ["module", "browser", "svelte", "react-native"]
            .into_iter()
            .filter_map(|key| self.string(key))
    }

    /// Each file or module that bundlers replace, with what they take in its place.
    pub fn replacements(&self) -> impl Iterator<Item = (&str, &str)> {
        self.table("browser").chain(self.table("react-native"))
    }

    /// The folder whose every file is a command, for a package that lists none.
    pub fn command_folder(&self) -> Option<&str> {
        let folder = self.fields.get("directories")?.get("bin")?.as_str();
        folder.filter(|_| !self.fields.contains_key("bin"))
    }

    pub fn exports(&self) -> Subpaths<'_> {
        Subpaths(self.fields.get("exports").filter(|it| !it.is_null()))
    }

    pub fn imports(&self) -> Subpaths<'_> {
        Subpaths(self.fields.get("imports").filter(|it| it.is_object()))
    }

    /// What resolution needs, as Node reads it: of equal keys the last counts, and null is nothing.
    pub fn for_resolution(&self) -> String {
        let keys = ["name", "type", "main", "module", "exports", "imports"].into_iter();
        let entries = keys.filter_map(|key| Some((key.to_owned(), self.fields.get(key)?.clone())));
        Value::Object(entries.filter(|it| !it.1.is_null()).collect()).to_string()
    }
}
