//! Separates the functions that are the cause of a gain from those that only call one.

use super::functions::{FunctionId, Site};
use super::moves::Fresh;
use crate::gate::diff::Item;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// A function, and an effect or the way to unread code.
pub type Gain<'a> = (FunctionId, Item<'a>);

/// Each site that is a gain, with the gain that it inherits, if it does.
pub type Traced<'f, 'a> = Vec<(&'f Site<'a>, Option<Gain<'a>>)>;

/// What callers get of an item.
pub fn as_inherited(item: Item<'_>) -> Item<'_> {
    if let Item::Opaque(_) = item { Item::Unread } else { item }
}

pub fn trace<'f, 'a>(
    fresh: &IndexVec<FunctionId, Vec<Fresh<'f, 'a>>>,
) -> IndexVec<FunctionId, Traced<'f, 'a>> {
    let all =
        || fresh.iter_enumerated().flat_map(|(id, sites)| sites.iter().map(move |it| (id, it)));
    let gain = |(id, it): (FunctionId, &Fresh<'f, 'a>)| (id, as_inherited(it.site.item));
    let source = |it: &Fresh<'f, 'a>| Some((it.site.callee?, it.site.item));
    let candidates = || all().filter(|it| !it.1.is_moved);
    let gains = FxHashSet::from_iter(candidates().map(gain));
    let mut heirs: FxHashMap<Gain, Vec<Gain>> = FxHashMap::default();
    for (id, it) in all() {
        source(it)
            .into_iter()
            .for_each(|source| heirs.entry(source).or_default().push(gain((id, it))));
    }

    let mut causes: FxHashMap<Gain, Gain> = FxHashMap::default();
    let mut spread = |starts: Vec<Gain<'a>>| {
        let mut pending =
            VecDeque::from_iter(starts.into_iter().filter(|it| !causes.contains_key(it)));
        causes.extend(pending.iter().map(|&it| (it, it)));
        while let Some(next) = pending.pop_front() {
            let cause = causes[&next];
            for &heir in heirs.get(&next).into_iter().flatten() {
                causes.entry(heir).or_insert_with(|| {
                    pending.push_back(heir);
                    cause
                });
            }
        }
    };
    let plain = candidates().filter(|it| source(it.1).is_none_or(|it| !gains.contains(&it)));
    spread(plain.map(gain).collect());
    // In a cycle of calls, the first function counts as the cause.
    candidates().for_each(|it| spread(vec![gain(it)]));

    let of_function = |(id, sites): (FunctionId, &Vec<Fresh<'f, 'a>>)| {
        let traced = sites.iter().filter_map(|it| {
            let cause = source(it).and_then(|it| causes.get(&it)).filter(|it| it.0 != id);
            (cause.is_some() || !it.is_moved).then_some((it.site, cause.copied()))
        });
        traced.collect()
    };
    fresh.iter_enumerated().map(of_function).collect()
}
