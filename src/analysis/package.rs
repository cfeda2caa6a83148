//! What only an npm package has.

use super::installation::Stage;
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct Package {
    /// As it is installed, with no version.
    pub name: String,
    pub version: Option<String>,
    pub stage: Stage,
    /// The names of the project's direct dependencies of that stage that lead to it, in order.
    /// A direct dependency lists itself.
    pub brought_by: Vec<String>,
    /// For a production package, the direct development dependencies that need it too.
    pub also_brought_by: Vec<String>,
    /// The opaque sites that import an optional package which is not installed.
    pub absent_imports: Vec<Span>,
    pub portability: Portability,
}

impl Package {
    /// Whether the project's own `package.json` asks for it.
    pub fn is_direct(&self) -> bool {
        self.brought_by.contains(&self.name)
    }
}

/// What differs between checkouts and machines, and what a lock must therefore allow for.
#[derive(Clone, Debug, Default)]
pub struct Portability {
    /// The package gives no name, and goes by that of its folder.
    pub is_nameless: bool,
    /// The names in its `optionalDependencies`, installed or not.
    pub optional_dependencies: Vec<String>,
    /// If its `package.json` has `os`, `cpu` or `libc`.
    pub platform: Option<Platform>,
}

/// The platforms that a package says it is for.
#[derive(Clone, Debug)]
pub struct Platform {
    /// Only to be compared with another.
    pub name: String,
    /// The names of the packages that depend on it.
    pub dependents: Vec<String>,
}
