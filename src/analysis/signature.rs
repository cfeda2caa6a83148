//! What a package offers to those that import it, and what using each part performs.

use crate::effect::EffectSet;
use crate::source::{FileId, Span};

/// A file that other packages import, or that is an entry point.
#[derive(Clone, Debug)]
pub struct FileSignature {
    pub file: FileId,
    pub on_load: Performs,
    /// Those that perform nothing too.
    pub exports: Vec<Export>,
}

#[derive(Clone, Debug, Default)]
pub struct Export {
    /// Such as `readJson`, `promises.rm`, `Glob().walk` for a member of what a call gives, or `[…]`
    /// for the members that are not listed. Empty for the exported value itself.
    pub path: String,
    pub span: Option<Span>,
    /// The built-in that it is a re-export of, such as `fs.readFile`.
    pub builtin: Option<String>,
    pub call: Performs,
    /// What its getter performs.
    pub read: Performs,
    /// It may call or keep what it is passed.
    pub calls_arguments: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Performs {
    pub effects: EffectSet,
    /// The part of `effects` that rests on a guess.
    pub assumed: EffectSet,
}

impl Performs {
    pub fn sure(&self) -> EffectSet {
        self.effects.less(&self.assumed)
    }
}
