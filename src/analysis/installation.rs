//! How the packages of a JavaScript project came to be installed, and which of them were read.

use crate::source::{FileId, Span};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stage {
    /// The project, a member of its workspace, or an eps module.
    #[default]
    Own,
    Production,
    /// Only `devDependencies` lead to it.
    Development,
    /// No `package.json` asks for it.
    Extraneous,
}

impl Stage {
    pub fn name(self) -> &'static str {
        match self {
            Self::Own => "own",
            Self::Production => "production",
            Self::Development => "development",
            Self::Extraneous => "extraneous",
        }
    }
}

/// A command that a package manager runs when it installs the package.
#[derive(Clone, Debug)]
pub struct InstallScript {
    pub span: Span,
    /// Such as `postinstall`.
    pub hook: String,
    pub command: String,
    /// The scripts that the command starts, in this package or in another.
    pub files: Vec<FileId>,
}

/// The project's own packages are not counted.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    pub installed: usize,
    /// The packages of which no file was read, in order of reason and name.
    pub unread: Vec<(Omission, String)>,
    /// The packages that some manifest names and that are not there, in order of reason and name.
    pub missing: Vec<(Absence, String)>,
    /// The project's tests and tool settings, by their paths in it.
    pub development_files: BTreeSet<String>,
    /// The project's `.d.ts` files. They hold no code, and are read only to warn of labels in them.
    pub type_files: Vec<FileId>,
    /// The packages were fetched only to be read, and the project is an empty one around them.
    pub is_preview: bool,
}

impl Coverage {
    pub fn read(&self) -> usize {
        self.installed - self.unread.len()
    }
}

/// Why an installed package was not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    /// The files that the audit was narrowed to do not lead to it.
    NotReached,
    /// `--omit dev`.
    Development,
    /// The project is one member of a workspace, and does not depend on it.
    OtherMember,
    /// It holds only types, data or programs that are not scripts.
    NoScripts,
}

impl Omission {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotReached => "not-reached",
            Self::Development => "development",
            Self::OtherMember => "other-member",
            Self::NoScripts => "no-scripts",
        }
    }
}

/// What a package that is not installed is needed as, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Absence {
    Required,
    /// `dependencies` list it, but no install would bring it.
    LeftOut,
    Optional,
    Peer,
    Development,
}

impl Absence {
    pub fn name(self) -> &'static str {
        match self {
            Self::Required => "required",
            Self::LeftOut => "left-out",
            Self::Optional => "optional",
            Self::Peer => "peer",
            Self::Development => "development",
        }
    }
}
