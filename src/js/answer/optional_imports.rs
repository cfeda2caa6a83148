//! Tells the imports of optional packages that are not installed from imports that are broken.

use crate::analysis::installation::Stage;
use crate::analysis::{Module, Nature, OpaqueKind};
use crate::source::{Sources, Span};
use serde_json::Value;

pub fn mark(module: &mut Module, sources: &Sources) {
    let absent = imports(module, sources);
    if let Nature::Package(package) = &mut module.nature {
        package.absent_imports = absent;
    }
}

/// The imports of packages that are not installed, and that a dependency does not say that it needs.
fn imports(module: &Module, sources: &Sources) -> Vec<Span> {
    let unresolved = module.opaque.iter().filter(|site| site.kind == OpaqueKind::UnresolvedImport);
    let missing = Vec::from_iter(
        unresolved
            .filter_map(|site| Some((site.span, site.detail.strip_suffix(" is not installed")?))),
    );
    let manifest = module.declared.filter(|_| !missing.is_empty() && module.stage() != Stage::Own);
    let manifest =
        manifest.and_then(|span| serde_json::from_str::<Value>(&sources[span.file].text).ok());
    let Some(manifest) = manifest else { return Vec::new() };
    let is_needed = |specifier: &str| {
        let parts = if specifier.starts_with('@') { 2 } else { 1 };
        let name = Vec::from_iter(specifier.split('/').take(parts)).join("/");
        let has = |field: &str| manifest[field].get(&name).is_some();
        let is_optional_peer = manifest["peerDependenciesMeta"][&name]["optional"] == true;
        has("dependencies") && !has("optionalDependencies")
            || has("peerDependencies") && !is_optional_peer
    };
    missing
        .into_iter()
        .filter(|(_, specifier)| !is_needed(specifier))
        .map(|(span, _)| span)
        .collect()
}
