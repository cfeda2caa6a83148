//! Finds where so many objects meet that each use of one would be a use of all. Points-to stops there,
//! and latent effects take them further, as they do the entries of `table[name]`.

use crate::js::facts::{Facts, Variable};
use crate::js::names::Key;
use crate::support::arrays::Marked;
use crate::support::groups::sorted;
use rustc_hash::{FxHashMap, FxHashSet};

pub const MOST_ENTRIES: usize = 256;
const MOST_ANCESTORS: u32 = 32;

/// What is put in a long list or a large map, with the key; and the result of a function that returns as
/// many things, with `RESULT`.
pub fn entries(facts: &Facts) -> FxHashSet<(Variable, Key)> {
    let listed = facts.members.iter().map(|it| (facts.objects[it.0].home, it.1, it.2));
    let added = facts.stores.iter().filter_map(|it| Some((it.base, it.key, it.source?)));
    let items = listed.chain(added).filter(|it| matches!(it.1, Key::ITEM | Key::MAP_KEY));
    let results = Marked::from_iter(facts.code.iter().filter_map(|it| it.result));
    let returned = facts.copies.iter().filter(|it| results.contains(it.1));
    let entries = sorted(items.chain(returned.map(|it| (it.1, Key::RESULT, it.0))), |it| it);
    let tables =
        entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|it| it.len() > MOST_ENTRIES);
    tables
        .flatten()
        .map(|&(table, key, it)| (if key == Key::RESULT { table } else { it }, key))
        .collect()
}

/// The parents in a long line of heirs that stand for their ancestors: an heir holds only them.
pub fn junctions(facts: &Facts) -> FxHashSet<Variable> {
    let (mut ancestors, mut junctions) = (FxHashMap::default(), FxHashSet::default());
    for merge in facts.merges.iter().filter(|it| it.heir != it.source) {
        let mut count = ancestors.get(&merge.source).copied().unwrap_or(0);
        if count >= MOST_ANCESTORS {
            junctions.insert(merge.source);
            count = 0;
        }
        let known = ancestors.entry(merge.heir).or_insert(0);
        *known = (count + 1).max(*known);
    }
    junctions
}
