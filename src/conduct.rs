//! What a package's own code does beyond the kinds of its effects: what they are aimed at, when they run,
//! and what it patches.

use crate::effect::EffectId;
use crate::graph::EdgeId;
use crate::source::Span;

/// The effects that have targets.
pub const AIMED: [(&str, TargetKind); 6] = [
    ("Env.read", TargetKind::Variable),
    ("Env.write", TargetKind::Variable),
    ("File.read", TargetKind::Path),
    ("File.write", TargetKind::Path),
    ("Net.connect", TargetKind::Host),
    ("Process.spawn", TargetKind::Program),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TargetKind {
    Variable,
    Host,
    Program,
    Path,
}

impl TargetKind {
    pub fn of(effect: &str) -> Option<Self> {
        AIMED.iter().find(|(name, _)| *name == effect).map(|(_, kind)| *kind)
    }
}

/// The targets that are not literals: one that is made at run time, the whole environment, and a
/// script that lies beside the code that starts it.
pub const COMPUTED: &str = "(computed)";
pub const EVERY_VARIABLE: &str = "(all)";
pub const OWN_FILE: &str = "(own file)";

/// Keeps a literal from passing for one of those.
pub fn literal_target(text: &str) -> String {
    if text.starts_with('(') || text.is_empty() { format!("'{text}'") } else { text.to_owned() }
}

/// Whether a name sounds as if it held credentials.
pub fn is_secret(name: &str) -> bool {
    const PARTS: [&str; 7] = ["TOKEN", "SECRET", "PASSW", "KEY", "AUTH", "CREDENTIAL", "SSH"];
    let name = name.to_uppercase();
    PARTS.iter().any(|part| name.contains(part))
}

/// A variable, a host, a program or a path, with the first site that is aimed at it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub effect: EffectId,
    pub name: String,
    pub is_assumed: bool,
    pub span: Span,
}

/// A time at which code runs though nobody has called it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Time {
    Install,
    Load,
}

impl Time {
    pub const ALL: [Self; 2] = [Self::Install, Self::Load];

    pub fn name(self) -> &'static str {
        match self {
            Self::Install => "install",
            Self::Load => "load",
        }
    }

    /// Its key in a lock and in a policy.
    pub fn key(self) -> &'static str {
        match self {
            Self::Install => "at-install",
            Self::Load => "on-load",
        }
    }

    pub fn phrase(self) -> &'static str {
        match self {
            Self::Install => "at install",
            Self::Load => "on load",
        }
    }
}

/// An effect that does not wait for a call, with the site at a top level that sets it off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Early {
    pub time: Time,
    pub effect: EffectId,
    pub is_assumed: bool,
    pub span: Span,
    pub edge: EdgeId,
}

/// A write to what other packages share, such as `JSON.stringify`, `node:fs.close` or `npm:purse.pay`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Patch {
    pub name: String,
    pub span: Span,
}
