//! Matches the name patterns of a policy's rules against modules.

use super::{Rule, Section, is_invisible};
use crate::analysis::Module;
use crate::gate::toml_text::{Reader, Word};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use rustc_hash::FxHashMap;

const GLOB_SIGNS: [char; 5] = ['*', '?', '[', '{', '\\'];
/// The glob library recurses on nested braces.
const MAX_GLOB_BYTES: usize = 1024;

/// A name in a policy: that of a rule, or one in the rule's `except`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PatternRef {
    pub rule: usize,
    pub except: Option<usize>,
}

/// How specific a pattern is. The most specific `allow` is the one that counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Specificity {
    Everything,
    Glob,
    Name,
    NameAndVersion,
    /// A glob of paths, with this many steps that have no wildcard.
    Path(usize),
}

impl Specificity {
    pub fn of(pattern: &str) -> Self {
        let version = version_start(pattern);
        match (pattern[..version.unwrap_or(pattern.len())].contains(GLOB_SIGNS), version) {
            _ if pattern.chars().all(|c| c == '*') => Self::Everything,
            (true, _) => Self::Glob,
            (false, None) => Self::Name,
            (false, Some(_)) => Self::NameAndVersion,
        }
    }
}

/// The offset of the `@` before a version. An `@` at the start of a name begins an npm scope
/// instead.
fn version_start(pattern: &str) -> Option<usize> {
    let follows_name = |&at: &usize| at > 0 && !pattern[..at].ends_with(['{', ',']);
    pattern.match_indices('@').map(|(at, _)| at).find(follows_name)
}

/// All the names of a policy, so that a module costs one look-up and not one for each rule.
#[derive(Debug)]
pub struct Patterns {
    exact: FxHashMap<String, Vec<PatternRef>>,
    globs: GlobSet,
    /// For each glob, whose it is and whether it names a version.
    owners: Vec<(PatternRef, bool)>,
}

impl Patterns {
    pub(super) fn new(rules: &[Rule], reader: &mut Reader) -> Self {
        let (mut exact, mut owners) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        let (mut globs, mut last_glob) = (GlobSetBuilder::new(), None);
        for (pattern, word) in pattern_refs(rules) {
            if !word.text.contains(GLOB_SIGNS) {
                exact.entry(word.text.clone()).or_default().push(pattern);
                continue;
            }
            match glob(&word.text, false) {
                Ok(glob) => {
                    globs.add(glob);
                    owners.push((pattern, version_start(&word.text).is_some()));
                    last_glob = Some(word.span);
                }
                Err(cause) => reader.report(reader.error(word.span, format!("bad glob: {cause}"))),
            }
        }
        let globs = globs.build();
        if let (Err(_), Some(span)) = (&globs, last_glob) {
            reader.report(reader.error(span, "the globs are too many, or too deeply nested"));
        }
        Self { exact, globs: globs.unwrap_or_default(), owners }
    }

    /// In the order of the policy, in which each rule comes before its exceptions.
    pub fn matching(&self, module: &Module) -> Vec<PatternRef> {
        let bare = module.bare_name();
        let versioned = module.version().map(|version| format!("{bare}@{version}"));
        let names = [Some(bare), Some(module.name.as_str()), versioned.as_deref()];
        let exact = names.into_iter().flatten().filter_map(|name| self.exact.get(name));
        let mut found: Vec<PatternRef> = exact.flatten().copied().collect();
        for (name, has_version) in [(Some(bare), false), (versioned.as_deref(), true)] {
            let globs = name.into_iter().flat_map(|name| self.globs.matches(name));
            let owners = globs.map(|index| self.owners[index]);
            found.extend(owners.filter(|owner| owner.1 == has_version).map(|owner| owner.0));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

pub(super) fn pattern_refs(rules: &[Rule]) -> impl Iterator<Item = (PatternRef, &Word)> {
    let by_name = rules.iter().enumerate().filter(|it| it.1.section != Section::Files);
    by_name.flat_map(|(rule, Rule { name, except, .. })| {
        let exceptions = except.iter().enumerate().map(|(index, word)| (Some(index), word));
        let words = std::iter::once((None, name)).chain(exceptions);
        words.map(move |(except, word)| (PatternRef { rule, except }, word))
    })
}

/// A pattern that matches this name alone. A policy drops the spaces around a name, so those are wrapped.
pub(super) fn only(name: &str) -> String {
    let escaped = globset::escape(name).replace('\\', "\\\\");
    match name.trim_matches(is_invisible) == name {
        true => escaped,
        false => format!("{{{}}}", escaped.replace(',', "\\,")),
    }
}

pub(super) fn glob(pattern: &str, ignores_case: bool) -> Result<globset::Glob, String> {
    if pattern.len() > MAX_GLOB_BYTES {
        return Err(format!("it is over the limit of {MAX_GLOB_BYTES} bytes"));
    }
    let mut builder = GlobBuilder::new(pattern);
    let builder = builder.literal_separator(false).backslash_escape(true).empty_alternates(true);
    builder.case_insensitive(ignores_case).build().map_err(|error| error.kind().to_string())
}

#[cfg(test)]
mod tests {
    use crate::analysis::package::Package;
    use crate::analysis::{Module, Nature};
    use crate::source::FileId;

    fn matches(pattern: &str, name: &str, version: &str) -> bool {
        let policy = crate::gate::policy::read(&format!("[modules.'{pattern}']"), FileId(0));
        let (name, version) = (name.to_owned(), Some(version.to_owned()));
        let nature =
            Nature::Package(Package { name: name.clone(), version, ..Package::default() }.into());
        let module = Module { name, nature, ..Module::default() };
        !policy.unwrap().patterns.matching(&module).is_empty()
    }

    #[test]
    fn a_star_crosses_the_slash_of_a_scope() {
        for pattern in ["*", "@acme/*", "@*", "*log", "{x,@acme/log}", "@acme/log", "@acme/l?g"] {
            assert!(matches(pattern, "@acme/log", "1.2.0"), "{pattern}");
        }
        for pattern in ["log", "@acme", "acme/*", "@ACME/*"] {
            assert!(!matches(pattern, "@acme/log", "1.2.0"), "{pattern}");
        }
    }

    #[test]
    fn a_version_is_matched_only_by_a_pattern_that_names_one() {
        for pattern in ["@acme/log@1.2.0", "@acme/log@1.*", "*@1.[0-4].*"] {
            assert!(matches(pattern, "@acme/log", "1.2.0"), "{pattern}");
        }
        for pattern in ["*.0", "@acme/log@1", "@acme/log@2.*"] {
            assert!(!matches(pattern, "@acme/log", "1.2.0"), "{pattern}");
        }
    }
}
