//! The standard names that a file gives another value, and that so make no constant in it.

use super::constants::UNCHANGING;
use super::paths::PATH_MAKERS;
use super::{Constants, Kind, Known, Node, Text};
use rustc_hash::FxHashSet;

impl Constants<'_> {
    pub(super) fn find_replaced(&self) -> FxHashSet<Text> {
        self.bindings.assigned.iter().filter_map(|&target| self.replaced_by(target)).collect()
    }

    fn replaced_by(&self, target: Node) -> Option<Text> {
        let tree = self.tree;
        if !matches!(tree.kind(target), Kind::Member | Kind::Index) {
            return Some(tree.name(target).into());
        }
        let key =
            tree.last(target).filter(|&key| matches!(tree.kind(key), Kind::Name | Kind::String));
        let key = tree.name(key?);
        let can_matter = PATH_MAKERS.iter().chain(UNCHANGING).any(|name| name.ends_with(&*key));
        can_matter.then(|| self.of(target))?.as_name().map(Text::from)
    }

    /// Whether a function is the standard one of its name, as far as this file shows.
    pub(super) fn is_standard(&self, function: &Known) -> bool {
        let Known::Named(name) = function else { return false };
        [name, name.split('.').next().unwrap_or(name)].iter().all(|&it| !self.replaced.contains(it))
    }
}
