//! What a `package.json` says.

use super::read_text;
use super::resolve::CONDITIONS;
use crate::source::pasted::{CURLY_QUOTES, is_odd_space, with_plain_spaces_outside_strings};
use crate::words;
use serde_json::{Map, Value};
use std::ops::Range;
use std::path::Path;

const INSTALL_SCRIPTS: [&str; 3] = ["preinstall", "install", "postinstall"];

#[derive(Clone, Debug, Default)]
pub struct Manifest {
    /// `None` where the folder has no such file.
    pub text: Option<String>,
    fields: Map<String, Value>,
    /// Why it could not be read, and at which byte.
    pub fault: Option<(usize, String)>,
    /// Whether npm builds a `binding.gyp` beside it when it installs the package.
    builds_addon: bool,
}

pub fn parse(text: &str) -> Result<Map<String, Value>, (usize, String)> {
    serde_json::from_str(&with_plain_spaces_outside_strings(text)).map_err(|error| {
        let line: usize =
            text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at = text.floor_char_boundary(line + error.column().saturating_sub(1));
        let message = error.to_string();
        let cause = match text[at..].starts_with(CURLY_QUOTES) {
            true => "curly quotes, where JSON needs straight ones",
            false => message.split(" at line ").next().unwrap_or(&message),
        };
        (at, cause.to_owned())
    })
}

impl Manifest {
    pub fn read(folder: &Path) -> Self {
        let (path, mut manifest) = (folder.join("package.json"), Self::default());
        match read_text(&path) {
            Ok(text) => {
                match parse(&text) {
                    Ok(fields) => manifest.fields = fields,
                    Err(fault) => manifest.fault = Some(fault),
                }
                manifest.text = Some(text);
            }
            Err(_) if path.symlink_metadata().is_err() => {}
            Err(error) => {
                manifest.fault = Some((0, words::cause(&error)));
                manifest.text = Some(String::new());
            }
        }
        manifest.builds_addon =
            manifest.script("install").or(manifest.script("preinstall")).is_none()
                && manifest.fields.get("gypfile") != Some(&Value::Bool(false))
                && folder.join("binding.gyp").is_file();
        manifest
    }

    pub fn string(&self, key: &str) -> Option<&str> {
        self.fields.get(key)?.as_str().filter(|text| !text.is_empty())
    }

    /// Where a key stands, with the keys that lead to it.
    pub fn place(&self, keys: &[&str]) -> Range<usize> {
        let text = self.text.as_deref().unwrap_or("");
        let is_space = |c: char| c.is_whitespace() || is_odd_space(c);
        let find = |after: Range<usize>, key: &&str| {
            let quoted = format!("\"{key}\"");
            let mut places = text[after.end..].match_indices(&quoted).map(|(at, _)| after.end + at);
            let start = places.find(|at| {
                text[at + quoted.len()..].trim_start_matches(is_space).starts_with(':')
            })?;
            Some(start..start + quoted.len())
        };
        keys.iter().try_fold(0..0, find).unwrap_or(0..0)
    }

    pub fn script(&self, name: &str) -> Option<&str> {
        self.fields.get("scripts")?.get(name)?.as_str().filter(|command| !command.trim().is_empty())
    }

    /// Each script that npm runs when it installs the package, with where it stands.
    pub fn install_scripts(&self) -> Vec<(Range<usize>, String)> {
        let written = |name: &&str| {
            Some((self.place(&["scripts", name]), format!("{name}: {}", self.script(name)?)))
        };
        let mut scripts: Vec<_> = INSTALL_SCRIPTS.iter().filter_map(written).collect();
        if self.builds_addon {
            scripts.push((0..0, "install: node-gyp rebuild, for its binding.gyp".to_owned()));
        }
        scripts
    }

    pub fn dependencies(&self) -> impl Iterator<Item = &str> {
        self.fields
            .get("dependencies")
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(Map::keys)
            .map(String::as_str)
    }

    pub fn workspaces(&self) -> Vec<String> {
        let listed = self.fields.get("workspaces");
        let patterns =
            listed.map(|listed| listed.get("packages").unwrap_or(listed)).and_then(Value::as_array);
        patterns.into_iter().flatten().filter_map(Value::as_str).map(str::to_owned).collect()
    }

    pub fn commands(&self) -> Vec<&str> {
        match self.fields.get("bin") {
            Some(Value::Object(commands)) => commands.values().filter_map(Value::as_str).collect(),
            other => Vec::from_iter(other.and_then(Value::as_str)),
        }
    }

    /// The folder whose every file is a command, for a package that lists none.
    pub fn command_folder(&self) -> Option<&str> {
        let folder = self.fields.get("directories")?.get("bin")?.as_str();
        folder.filter(|_| !self.fields.contains_key("bin"))
    }

    /// Each subpath of `exports`, with the files that `require` and `import` get for it.
    pub fn exports(&self) -> Vec<(&str, &str)> {
        let subpaths = match self.fields.get("exports") {
            Some(Value::Object(map)) if map.keys().any(|key| key.starts_with('.')) => {
                map.iter().map(|(key, value)| (key.as_str(), value)).collect()
            }
            other => Vec::from_iter(other.map(|value| (".", value))),
        };
        let both = subpaths.into_iter().flat_map(|(subpath, value)| {
            ["require", "import"]
                .into_iter()
                .filter_map(move |style| Some((subpath, target(value, style)?)))
        });
        let mut all: Vec<_> = both.collect();
        all.dedup();
        all
    }
}

fn target<'a>(value: &'a Value, style: &str) -> Option<&'a str> {
    match value {
        Value::Array(choices) => choices.iter().find_map(|choice| target(choice, style)),
        Value::Object(conditions) => {
            let holds = |name: &str| name == style || CONDITIONS.contains(&name);
            conditions
                .iter()
                .filter(|(name, _)| holds(name))
                .find_map(|(_, value)| target(value, style))
        }
        _ => value.as_str(),
    }
}
