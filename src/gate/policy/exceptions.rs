//! The exceptions of a policy. Each excuses one thing in one module from every rule: its key is
//! the thing, and its value the reason.
//!
//! ```toml
//! [exceptions.polyfill]
//! patches."JSON.parse" = "it adds source text access"
//! ```

use super::findings::Claim;
use super::{opaque_kind_of_parts, unknown_table};
use crate::analysis::conduct::{AIMED, Time};
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectTable;
use crate::gate::toml_text::{Reader, Value, Word, clipped, quoted};
use crate::source::Span;

pub const TABLE: &str = "exceptions";
const KINDS: [&str; 9] = [
    "uses",
    "bound",
    "on-behalf",
    "opaque",
    "scripts",
    "targets",
    "at-install",
    "on-load",
    "patches",
];

/// What an exception is for, as the parts of its key: `["targets", "Env.read", "NPM_TOKEN"]`.
/// They are taken as they stand, so that none can excuse a second thing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Thing(Vec<String>);

impl Thing {
    pub fn of(claim: Claim, effects: &EffectTable) -> Self {
        let parts: &[&str] = match claim {
            Claim::Uses(effect) => &["uses", effects.name(effect)],
            Claim::Bound(effect) => &["bound", effects.name(effect)],
            Claim::OnBehalf(effect) => &["on-behalf", effects.name(effect)],
            Claim::Opaque(kind) => &["opaque", kind.name()],
            Claim::Script(it) => &["scripts", &it.hook, &it.command],
            Claim::Target(it) => &["targets", effects.name(it.effect), &it.name],
            Claim::Early(it) => &[it.time.key(), effects.name(it.effect)],
            Claim::Patch(it) => &["patches", &it.name],
        };
        Self(parts.iter().map(|&it| it.to_owned()).collect())
    }

    /// As it is written in a policy.
    pub fn key(&self) -> String {
        let names = self.0[1..].iter().map(|it| format!(".{}", quoted(it)));
        self.0[0].clone() + &String::from_iter(names)
    }
}

#[derive(Debug)]
pub struct Exception {
    pub thing: Thing,
    /// The name of the effect that it is about, which only a program can tell to be right.
    pub effect: Option<Word>,
    pub span: Span,
}

impl Exception {
    /// One that nothing needs would let the thing come back unseen.
    pub fn unneeded(&self, module: &Word) -> Diagnostic {
        let (module, key) = (clipped(&module.text), clipped(&self.thing.key()));
        let message = format!("`{module}` needs no exception for `{key}`");
        Diagnostic::warning(Code::UnusedRule, self.span, message).help("remove it")
    }
}

/// The exceptions in the table of one module.
pub fn read(reader: &mut Reader, module: &Word, value: &Value) -> Vec<Exception> {
    let mut all = Vec::new();
    for (kind, value) in reader.table(&module.text, value) {
        if !KINDS.contains(&kind.text.as_str()) {
            unknown_table(reader, TABLE, module, &kind, &KINDS);
            continue;
        }
        let depth = if matches!(kind.text.as_str(), "scripts" | "targets") { 2 } else { 1 };
        for names in keys(reader, &kind, value, depth) {
            let first = &names[0];
            match kind.text.as_str() {
                "opaque" => opaque_kind_of_parts(reader, first),
                "targets" => _ = reader.one_of("effect with targets", first, &AIMED, |it| it.0),
                _ => {}
            }
            let is_time = Time::ALL.iter().any(|it| it.key() == kind.text);
            let is_effect = is_time || matches!(kind.text.as_str(), "uses" | "bound" | "on-behalf");
            let parts = [&kind].into_iter().chain(&names).map(|it| it.text.clone());
            all.push(Exception {
                thing: Thing(parts.collect()),
                effect: is_effect.then(|| first.clone()),
                span: names[depth - 1].span,
            });
        }
    }
    all
}

/// The keys of `depth` names under `kind`, each of which must lead to a reason.
fn keys(reader: &mut Reader, kind: &Word, value: &Value, depth: usize) -> Vec<Vec<Word>> {
    let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), value)]);
    while let Some((names, value)) = pending.pop() {
        let reason = value.get_ref().as_str().filter(|it| !it.trim().is_empty());
        if names.len() == depth && reason.is_some() {
            found.push(names);
        } else if names.len() < depth && value.get_ref().is_table() {
            let entries = reader.table(&kind.text, value).into_iter().rev();
            pending.extend(entries.map(|(name, value)| ([&names[..], &[name]].concat(), value)));
        } else {
            let fault = "an exception must name one thing, and give a reason";
            let fault = reader.error(names.last().unwrap_or(kind).span, fault);
            let names = match kind.text.as_str() {
                "scripts" => r#"HOOK."COMMAND""#,
                "targets" => r#""EFFECT"."TARGET""#,
                "patches" => r#""NAME""#,
                "opaque" => "KIND",
                _ => r#""EFFECT""#,
            };
            reader.report(fault.help(format!("write `{}.{names} = \"REASON\"`", kind.text)));
        }
    }
    found
}
