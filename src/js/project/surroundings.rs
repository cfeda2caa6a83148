//! Answers what lowering asks about the settings that apply to a file.

use super::Project;
use super::configured::Configuration;
use super::file_kinds::{extension, is_typescript};
use super::replacements::Replacements;
use crate::js::lower::{Jsx, Surroundings, TypeImports};
use std::path::Path;

/// A file of a project.
pub struct Importer<'a>(pub &'a Project, pub &'a Path);

impl Surroundings for Importer<'_> {
    fn replaces(&self, builtin: &str) -> bool {
        let Replacements { files, specifiers } = self.0.replacements(self.1, builtin);
        !files.is_empty() || !specifiers.is_empty()
    }

    fn jsx(&self) -> Jsx {
        let (Self(project, file), mut jsx) = (self, Jsx::default());
        for config in project.tsconfigs_for(file).into_iter().take(1).flatten() {
            jsx.sources.extend(config.strings("jsxImportSource").map(str::to_owned));
            jsx.factories.extend(config.strings("jsxFactory").map(str::to_owned));
            jsx.factories
                .extend(config.strings("reactNamespace").map(|it| format!("{it}.createElement")));
        }
        for Configuration { settings, .. } in project.configurations_for(file) {
            jsx.sources.extend(settings.jsx_sources.iter().cloned());
            jsx.factories.extend(settings.jsx_factories.iter().cloned());
        }
        jsx
    }

    fn type_imports(&self) -> TypeImports {
        let Self(project, file) = self;
        let configs = project.tsconfigs_for(file).into_iter().next().unwrap_or_default();
        let any_has = |keys: &[&str]| configs.iter().any(|it| keys.iter().any(|key| it.has(key)));
        // The last two are set for code that Node runs itself, and it drops only what is marked.
        let keeping = [
            "verbatimModuleSyntax",
            "preserveValueImports",
            "importsNotUsedAsValues",
            "erasableSyntaxOnly",
            "rewriteRelativeImportExtensions",
        ];
        match configs[..] {
            _ if !is_typescript(file) || any_has(&keeping) => TypeImports::Kept,
            [] => TypeImports::Unknown,
            _ if configs.iter().any(|it| it.is_partial) => TypeImports::Unknown,
            _ if any_has(&["emitDecoratorMetadata"]) => TypeImports::KeptForDecorators,
            _ => TypeImports::Dropped,
        }
    }

    fn is_common_js(&self) -> bool {
        // One of the project's own files may be loaded by a page, as a plain script.
        let Self(project, file) = self;
        project.is_in_dependency(file)
            && (extension(file) == "cjs"
                || extension(file) == "js" && !project.resolver.is_in_module_scope(file))
    }

    fn is_own(&self) -> bool {
        !self.0.is_in_dependency(self.1)
    }
}
