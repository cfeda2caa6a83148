//! Evaluates the `exports` and `imports` maps of a `package.json`.

use crate::js::facts::ImportStyle;
use serde_json::Value;

/// Which conditions are taken to hold.
#[derive(Clone, Copy)]
pub enum Conditions {
    /// Whichever some runtime, bundler or flag may set.
    Possible(ImportStyle),
    /// Every one, for every importer.
    All,
}

pub const NODE_CONDITIONS: &[&str] = &["node", "node-addons", "module-sync", "default"];

impl Conditions {
    /// `None` where it may or may not hold.
    fn holds(self, condition: &str) -> Option<bool> {
        match (self, condition) {
            (Self::All, _) => None,
            (Self::Possible(style), "require" | "import") => {
                Some((style == ImportStyle::Require) == (condition == "require"))
            }
            (Self::Possible(_), _) => (condition == "default").then_some(true),
        }
    }

    /// Adds the targets that a value can give, and says whether it is sure to give one.
    fn collect<'a>(self, value: &'a Value, targets: &mut Vec<&'a str>) -> bool {
        match value {
            Value::String(target) => {
                targets.push(target);
                true
            }
            // Node goes on to the next only past one that is not valid, and bundlers past one that is missing.
            Value::Array(choices) => {
                choices.iter().for_each(|choice| _ = self.collect(choice, targets));
                false
            }
            Value::Object(choices) => choices.iter().any(|(condition, choice)| {
                let holds = self.holds(condition);
                holds != Some(false) && self.collect(choice, targets) && holds.is_some()
            }),
            _ => false,
        }
    }

    fn targets(self, value: &Value) -> Vec<&str> {
        let mut targets = Vec::new();
        self.collect(value, &mut targets);
        targets
    }
}

#[derive(Clone, Copy)]
pub struct Subpaths<'a>(pub Option<&'a Value>);

impl<'a> Subpaths<'a> {
    fn entries(self) -> Vec<(&'a str, &'a Value)> {
        match self.0 {
            Some(Value::Object(map)) if map.keys().any(|key| key.starts_with(['.', '#'])) => {
                map.iter().map(|(key, value)| (key.as_str(), value)).collect()
            }
            other => Vec::from_iter(other.map(|value| (".", value))),
        }
    }

    /// Each key with each of its targets. Either may have a `*`.
    pub fn all(self, conditions: Conditions) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.entries().into_iter().flat_map(move |(key, value)| {
            conditions.targets(value).into_iter().map(move |target| (key, target))
        })
    }

    /// What a subpath can lead to: by its own key, or else by the most specific pattern.
    pub fn targets(self, subpath: &str, conditions: Conditions) -> Vec<String> {
        if let Some(value) = self.0.and_then(|it| it.get(subpath)) {
            return conditions.targets(value).into_iter().map(str::to_owned).collect();
        }
        let matches = self.entries().into_iter().filter_map(|(key, value)| {
            let (start, end) = key.split_once('*').unwrap_or((key, ""));
            let rest = subpath.strip_prefix(start)?.strip_suffix(end)?;
            // Before Node 17, a key that ends in `/` stands for a folder.
            let is_match =
                key == subpath || !rest.is_empty() && (key != start || key.ends_with('/'));
            is_match.then_some(((start.len(), key.len()), key != start, rest, value))
        });
        let Some((_, has_star, rest, value)) = matches.max_by_key(|it| it.0) else {
            return Vec::new();
        };
        let fill = |it: &str| if has_star { it.replace('*', rest) } else { format!("{it}{rest}") };
        conditions.targets(value).into_iter().map(fill).collect()
    }
}
