//! Tells a module's name that a package is given from one that it may make itself.
//!
//! Members and parameters are matched by their names alone. That can only make more files be read.

use super::known::{Choice, Fit, Known};
use super::texts::{FOLDER, names_of_holes};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;

/// The hash of the name of a member, or of that of a function with the position of a parameter.
type Slot = u32;

/// Each slot that a file gives a value, with the slot that this is from, unless the file makes it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Suppliers(Vec<(Slot, Option<Slot>)>);

fn slot(name: &str, position: Option<u8>) -> Slot {
    // The name of a hole has one digit for it.
    FxBuildHasher.hash_one((name, position.map(|it| it.min(9)))) as Slot
}

fn slot_of_hole(name: &str) -> Slot {
    match name.rsplit_once('(') {
        Some((function, position)) => slot(function, position.parse().ok()),
        None => slot(name.trim_start_matches('.'), None),
    }
}

impl Suppliers {
    pub fn add(&mut self, name: &str, position: Option<u8>, value: &Known) {
        let to = slot(name, position);
        for choice in value.choices() {
            match choice {
                Choice::Parameter { name, position, .. } => {
                    self.0.push((to, Some(slot(name, Some(*position)))));
                }
                Choice::Text(text, fit) => {
                    let is_path = [FOLDER, "./", "../"].iter().any(|it| text.starts_with(it));
                    if !is_path && *fit == Fit::Exact {
                        continue;
                    }
                    match names_of_holes(text).filter(|_| !is_path && *fit != Fit::Likely) {
                        Some(names) => self.0.extend(names.map(|it| (to, Some(slot_of_hole(it))))),
                        None => self.0.push((to, None)),
                    }
                }
                Choice::List(..) => self.add(name, position, &Known::from(choice.clone()).item()),
                Choice::Unknown => self.0.push((to, None)),
                Choice::Member { name, .. } => self.0.push((to, Some(slot(name, None)))),
                _ => self.0.extend(choice.outer_name().map(|it| (to, Some(slot_of_hole(&it))))),
            }
        }
    }

    /// Without repeats.
    pub fn compact(self) -> Self {
        Self(crate::support::groups::sorted(self.0, |it| it))
    }

    /// Gives a test of whether these files can make what comes under the name of a hole.
    pub fn makers(files: &[&Self]) -> impl Fn(&str) -> bool + use<> {
        let mut takers: FxHashMap<Option<Slot>, Vec<Slot>> = FxHashMap::default();
        files
            .iter()
            .flat_map(|it| &it.0)
            .for_each(|&(to, from)| takers.entry(from).or_default().push(to));
        let (mut made, mut pending) =
            (FxHashSet::default(), takers.remove(&None).unwrap_or_default());
        while let Some(slot) = pending.pop() {
            made.insert(slot);
            pending.extend(takers.remove(&Some(slot)).unwrap_or_default());
        }
        move |name| !name.trim_start_matches('.').is_empty() && made.contains(&slot_of_hole(name))
    }
}
