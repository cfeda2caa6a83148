//! How much harm the effects of JavaScript can do, which decides what reports show first.

use crate::effect::{EffectId, EffectSet, EffectTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Power {
    /// Runs code that the audit cannot see, and so can do anything.
    Unbounded,
    Strong,
    Mild,
}

const RANKING: [(&str, Power); 13] = [
    ("Process.spawn", Power::Unbounded),
    ("Code.native", Power::Unbounded),
    ("Code.eval", Power::Unbounded),
    ("Net.connect", Power::Strong),
    ("Net.listen", Power::Strong),
    ("File.write", Power::Strong),
    ("File.read", Power::Strong),
    ("Process.control", Power::Strong),
    ("Env.write", Power::Strong),
    ("Env.read", Power::Mild),
    ("System.read", Power::Mild),
    ("Console.read", Power::Mild),
    ("Console.write", Power::Mild),
];

/// Sorts the most powerful effect first. An effect that a user's model adds is taken as strong.
pub fn rank(table: &EffectTable, effect: EffectId) -> (Power, usize) {
    rank_of(table.name(effect))
}

pub fn rank_of(effect: &str) -> (Power, usize) {
    match RANKING.iter().position(|(name, _)| *name == effect) {
        Some(position) => (RANKING[position].1, position),
        None => (Power::Strong, RANKING.len()),
    }
}

/// Whether it reaches files, the network or other programs.
pub fn is_outward(table: &EffectTable, effect: EffectId) -> bool {
    let name = table.name(effect);
    name == "Process.spawn" || name.starts_with("File.") || name.starts_with("Net.")
}

/// The names of some effects, the most powerful first.
pub fn ranked_names<'a>(table: &'a EffectTable, effects: &EffectSet) -> Vec<&'a str> {
    let mut effects = Vec::from_iter(effects.iter());
    effects.sort_by_key(|&effect| rank(table, effect));
    effects.into_iter().map(|effect| table.name(effect)).collect()
}
