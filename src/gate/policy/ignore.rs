//! The gains that a policy tells the lock to pass over.

use super::list;
use super::name_lists::{self, Pattern};
use crate::gate::causes::Finding;
use crate::gate::diff::{Change, Item};
use crate::gate::risk::may_be_credential;
use crate::gate::toml_text::{Reader, Value, Word, clipped};

pub const TABLE: &str = "lock";
const READS_VARIABLE: &str = "Env.read";

#[derive(Debug, Default)]
pub struct Ignore {
    pub(super) effects: Vec<Word>,
    variables: Vec<Pattern>,
}

impl Ignore {
    /// Reads the table `[lock]`.
    pub(super) fn read(reader: &mut Reader, value: &Value) -> Self {
        let mut ignore = Self::default();
        for (key, value) in reader.table(TABLE, value) {
            if key.text != "ignore" {
                reader.unknown("key", &key, &["ignore"]);
                continue;
            }
            for (key, value) in reader.table("ignore", value) {
                match key.text.as_str() {
                    "effects" => ignore.effects = list(reader, &key, value),
                    "variables" => ignore.variables = variables(reader, &key, value),
                    _ => reader.unknown("key", &key, &["effects", "variables"]),
                }
            }
        }
        ignore
    }

    pub fn is_empty(&self) -> bool {
        self.effects.is_empty() && self.variables.is_empty()
    }

    /// What a module inherits is ignored with its cause.
    pub fn covers(&self, Finding { change, cause, .. }: &Finding) -> bool {
        let is_safe = |change: &Change| {
            change.item.effect().is_some_and(|effect| {
                !aimed_at(change, effect).iter().any(|it| may_be_credential(effect, it))
            })
        };
        let cause = cause.as_ref().unwrap_or(change);
        self.lists(cause) && is_safe(cause) && is_safe(change)
    }

    fn lists(&self, change: &Change) -> bool {
        let Some(effect) = change.item.effect() else { return false };
        let resource = effect.split('.').next();
        let names_it = |word: &Word| {
            let name = word.text.strip_suffix(".*").unwrap_or(&word.text);
            name == "*" || name == effect || Some(name) == resource
        };
        let lists_variables = || {
            let all = aimed_at(change, effect);
            !all.is_empty() && all.iter().all(|it| name_lists::find(&self.variables, it).is_some())
        };
        self.effects.iter().any(names_it) || effect == READS_VARIABLE && lists_variables()
    }
}

/// A new route or time may serve any target that the module has.
fn aimed_at<'a>(change: &Change<'a>, effect: &str) -> Vec<&'a str> {
    let all = change.module.authority.targets.get(effect).into_iter().flatten();
    match change.item {
        Item::Target(_, target) => vec![target],
        _ => all.map(String::as_str).collect(),
    }
}

fn variables(reader: &mut Reader, key: &Word, value: &Value) -> Vec<Pattern> {
    let words = list(reader, key, value);
    for word in words.iter().filter(|it| may_be_credential(READS_VARIABLE, &it.text)) {
        let message =
            format!("`{}` may hold credentials, and cannot be ignored", clipped(&word.text));
        let help = "accept it for one package, with `capscope lock --accept`";
        reader.report(reader.error(word.span, message).help(help));
    }
    name_lists::patterns(reader, words, false)
}
