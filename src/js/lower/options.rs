//! Finds the entries of an options object that decide a call's effects or its target.

use super::Lowerer;
use crate::js::constants::{Choice, Known};
use oxc_ast::ast::{Expression, ObjectPropertyKind};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How many literals and variables one object is put together from.
const MOST_PARTS: usize = 64;
/// How many values of one meaning each gives. One with more is a table, and no options.
const MOST_VALUES: usize = 16;

/// An option whose name ends in one of these says where to connect, or which file to use.
const ADDRESS_WORDS: &[&str] =
    &["url", "uri", "endpoint", "origin", "registry", "proxy", "path", "file", "filename", "cwd"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Meaning {
    Flags,
    Eval,
    Host,
    Address,
}

impl Meaning {
    fn of(name: &str) -> Option<Self> {
        let ends_in = |word: &&str| {
            let end = name.len().checked_sub(word.len()).and_then(|at| name.get(at..));
            end.is_some_and(|it| it.eq_ignore_ascii_case(word))
        };
        match name {
            "flag" | "flags" => Some(Self::Flags),
            "eval" => Some(Self::Eval),
            "host" | "hostname" => Some(Self::Host),
            _ => ADDRESS_WORDS.iter().any(ends_in).then_some(Self::Address),
        }
    }
}

/// An entry that has a meaning, or else one that is spread.
type Entry<'a> = (Option<Meaning>, &'a Expression<'a>);

/// The entries of each literal, and those that are assigned to each variable.
pub type Options<'a> = FxHashMap<Choice, Rc<[Entry<'a>]>>;

impl<'a> Lowerer<'a> {
    /// The entries that the file puts in an object: in its literal, by a spread or by assignment.
    pub fn options(&mut self, object: &Known) -> Vec<(Meaning, &'a Expression<'a>)> {
        let is_part = |it: &&Choice| matches!(it, Choice::Object(_) | Choice::Changed(_));
        if !object.choices().iter().any(|it| is_part(&it)) {
            return Vec::new();
        }
        // Each part goes with the meanings that a later entry replaces.
        let mut parts = Vec::from_iter(
            object.choices().iter().filter(is_part).map(|it| (it.clone(), [false; 2])),
        );
        let (mut found, mut at) = (Vec::new(), 0);
        while let Some((part, mut replaced)) = parts.get(at).filter(|_| at < MOST_PARTS).cloned() {
            at += 1;
            let (mut last_spread, is_literal) = (None, matches!(part, Choice::Object(_)));
            for &(meaning, value) in self.entries(part).iter().rev() {
                let Some(meaning) = meaning else {
                    let spread = self.constants.of(value);
                    let inner =
                        spread.choices().iter().filter(is_part).map(|it| (it.clone(), replaced));
                    parts.extend(Vec::from_iter(inner.filter(|it| !parts.contains(it))));
                    last_spread = Some(value);
                    continue;
                };
                // Hosts and addresses have several names, so none replaces another.
                match replaced.get_mut(meaning as usize) {
                    Some(true) => continue,
                    Some(is_replaced) => *is_replaced = is_literal,
                    None => {}
                }
                found.push((meaning, value));
                // `{ host: 'a', ...given }` can have any host.
                found.extend(
                    last_spread.filter(|_| meaning == Meaning::Host).map(|it| (meaning, it)),
                );
            }
        }
        found
    }

    fn entries(&mut self, part: Choice) -> Rc<[Entry<'a>]> {
        let constants = self.constants;
        let entry = |entry: &'a ObjectPropertyKind<'a>| match entry {
            ObjectPropertyKind::SpreadProperty(it) => Some((None, &it.argument)),
            ObjectPropertyKind::ObjectProperty(it) => {
                Some((Some(Meaning::of(&it.key.static_name()?)?), &it.value))
            }
        };
        let entries = self.options.entry(part).or_insert_with_key(|part| {
            let mut all = match *part {
                Choice::Object(node) => Vec::from_iter(
                    constants
                        .literal(node)
                        .into_iter()
                        .flat_map(|it| &it.properties)
                        .filter_map(entry),
                ),
                Choice::Changed(symbol) => constants
                    .assigned_members(symbol)
                    .filter_map(|(name, it)| Some((Some(Meaning::of(name)?), it)))
                    .collect(),
                _ => Vec::new(),
            };
            let mut counts = [0; 4];
            all.retain(|it| {
                it.0.is_none_or(|it| {
                    counts[it as usize] += 1;
                    it < Meaning::Host || counts[it as usize] <= MOST_VALUES
                })
            });
            all.into()
        });
        entries.clone()
    }
}
