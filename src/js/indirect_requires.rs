//! Finds the imports that a file makes by calling a `require` that it has passed on or stored.

use super::facts::{FileFacts, Import, ImportStyle};
use super::rules::index::Index;
use super::rules::points_to;
use super::world::World;

/// Imports must be known before units are formed, so this solves the file on its own.
pub fn find_indirect_requires(file: &mut FileFacts, world: &World) {
    let facts = &mut file.facts;
    let named = Vec::from_iter(
        facts
            .builtin_references
            .iter()
            .filter(|it| it.builtin == world.model.require)
            .map(|it| it.variable),
    );
    let copied = facts.copies.iter().map(|it| it.0).chain(facts.members.iter().map(|it| it.2));
    let passed = facts
        .arguments
        .iter()
        .map(|it| it.variable)
        .chain(facts.stores.iter().filter_map(|it| it.source));
    if named.is_empty() || !copied.chain(passed).any(|it| named.binary_search(&it).is_ok()) {
        return;
    }
    let holds = points_to::solve(&Index::new(facts, world, Vec::new(), [])).holds;
    for call in facts.calls.iter_mut() {
        let is_require =
            holds.get(call.callee).iter().any(|it| it.builtin() == Some(world.model.require));
        let (Some(constants), Some(target)) =
            (call.constants.as_mut().filter(|it| is_require && !it.is_imported), call.result)
        else {
            continue;
        };
        let specifiers = Vec::from_iter(constants.first.iter().map(|&it| world.names.text(it)));
        if !specifiers.is_empty() && !specifiers.iter().any(|it| world.model.is_builtin(it)) {
            constants.is_imported = true;
            let import = |it: &str| Import::new(it.into(), ImportStyle::Require, call.site, target);
            facts.imports.extend(specifiers.into_iter().map(import));
        }
    }
}
