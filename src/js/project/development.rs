//! Tells the project's tests and the settings of its tools from its product code.

use super::Project;
use super::manifest::Need;
use std::path::Path;

/// Only at the top of a package: deeper down, `app/test/page.tsx` may be a route.
const TEST_FOLDERS: &[&str] = &["e2e", "spec", "test", "tests"];
const TEST_FOLDERS_ANYWHERE: &[&str] = &["__mocks__", "__tests__"];
/// As in `price.test.ts`.
const TEST_MARKS: &[&str] = &["e2e-spec", "spec", "test"];

impl Project {
    /// By its path alone. Such a file is still read if product code imports it.
    pub fn is_for_development(&self, file: &Path) -> bool {
        let package = self.package_of(file).0;
        let inside = file.strip_prefix(&package).ok().filter(|_| self.own.contains(&package));
        let steps = Vec::from_iter(inside.into_iter().flatten().filter_map(|it| it.to_str()));
        let Some((name, folders)) = steps.split_last() else { return false };
        folders.first().is_some_and(|it| TEST_FOLDERS.contains(it))
            || folders.iter().any(|it| TEST_FOLDERS_ANYWHERE.contains(it))
            || name.split('.').skip(1).any(|it| TEST_MARKS.contains(&it))
            || folders.is_empty()
                && tool_of(name).is_some_and(|it| self.only_develops(&package, it))
    }

    /// Whether `--omit dev` leaves the file out, as a test or a tool's settings.
    pub(super) fn is_omitted_test(&self, file: &Path) -> bool {
        self.omits_development && self.is_for_development(file)
    }

    /// A tool that is a production dependency, as a web framework is, loads its settings in production.
    fn only_develops(&self, package: &Path, tool: &str) -> bool {
        let manifests = [package, &self.root].map(|it| self.manifest(it));
        let all = manifests.iter().flat_map(|it| it.dependencies());
        let mut needs = all.filter(|it| it.0.trim_start_matches('@').starts_with(tool)).peekable();
        needs.peek().is_some() && needs.all(|it| it.2 == Need::Development)
    }
}

/// The `tool` of `tool.config.js` or `.toolrc.js`.
fn tool_of(file: &str) -> Option<&str> {
    let hidden = || Some(file.strip_prefix('.')?.split_once("rc.")?.0);
    let named = || file.split('.').next().filter(|_| file.contains(".config."));
    hidden().or_else(named).filter(|it| !it.is_empty())
}
