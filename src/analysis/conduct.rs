//! What a package's own code does beyond the kinds of its effects: what they are aimed at, when they run,
//! and what it patches.

use crate::effect::EffectId;
use crate::graph::EdgeId;
use crate::source::Span;
use crate::support::groups::rows_with;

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

/// A variable, a host, a program or a path that one site aims an effect at.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub span: Span,
    pub effect: EffectId,
    pub name: String,
    pub is_assumed: bool,
    /// A relative path names no fixed place, so it shows at its site and is in no list.
    pub is_relative: bool,
}

/// The targets of every site in some code, and the list that comes of them.
#[derive(Clone, Debug, Default)]
pub struct Targets {
    /// In order of site.
    all: Vec<Target>,
    /// Indices into `all`, in order of effect and name.
    listed: Vec<usize>,
}

impl Targets {
    pub fn new(mut all: Vec<Target>) -> Self {
        all.sort_unstable();
        all.dedup_by(|a, b| (a.span, a.effect, &a.name) == (b.span, b.effect, &b.name));
        let mut listed = Vec::from_iter((0..all.len()).filter(|&at| !all[at].is_relative));
        listed.sort_by_key(|&at| (all[at].effect, &all[at].name, all[at].is_assumed));
        listed.dedup_by_key(|at| (all[*at].effect, &all[*at].name));
        Self { all, listed }
    }

    pub fn all(&self) -> &[Target] {
        &self.all
    }

    pub fn at(&self, site: Span, effect: EffectId) -> &[Target] {
        rows_with(&self.all, (site, effect), |it| (it.span, it.effect))
    }

    /// Each target once, at its first site: a sure one, if there is any.
    pub fn listed(&self) -> impl Iterator<Item = &Target> {
        self.listed.iter().map(|&at| &self.all[at])
    }

    pub fn of_effect(&self, effect: EffectId) -> impl Iterator<Item = &Target> {
        rows_with(&self.listed, effect, |&at| self.all[at].effect).iter().map(|&at| &self.all[at])
    }

    pub fn find(&self, effect: EffectId, name: &str) -> Option<&Target> {
        let key = |&at: &usize| (self.all[at].effect, self.all[at].name.as_str());
        Some(&self.all[*rows_with(&self.listed, (effect, name), key).first()?])
    }
}

/// The one literal that a site is aimed at, if it can be nothing else.
pub fn only_literal(targets: &[Target]) -> Option<&str> {
    match targets {
        [only] if only.name != COMPUTED && only.name != EVERY_VARIABLE => Some(&only.name),
        _ => None,
    }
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
