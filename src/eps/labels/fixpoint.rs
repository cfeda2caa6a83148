//! Solves for the labels of many defs at once: each is the least label of its body, given the others.

use super::{Labels, budget, operands};
use crate::eps::counts::{Count, Entry, Label};
use crate::eps::facts::SetId;
use crate::eps::program::Program;
use crate::eps::solved::Solved;
use crate::eps::typing::Typed;
use crate::eps::typing::sets::Skeleton;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// After so many passes over a recursion, a count that still grows is widened to `inf`.
const EXACT_PASSES: usize = 8;

impl Labels {
    /// Replaces each written label in `unknown` by the least that its body allows, callees first.
    /// What has flowed into capture variables stays as it is in `solved`.
    pub fn solve_for(
        &mut self,
        unknown: &FxHashMap<SetId, Skeleton>,
        program: &Program,
        typed: &Typed,
        solved: &Solved,
    ) {
        let mut graph = DiGraph::<(), ()>::new();
        typed.sets.iter().for_each(|_| _ = graph.add_node(()));
        for set in typed.sets.indices() {
            let calls = unknown.get(&set).into_iter().flat_map(|body| body.calls());
            let needed = calls.map(|call| call.cost).chain(operands(typed, set));
            graph.extend_with_edges(needed.map(|other| (set.0, other.0)));
        }

        for component in petgraph::algo::kosaraju_scc(&graph) {
            let is_recursive =
                component.len() > 1 || graph.contains_edge(component[0], component[0]);
            let sets = || component.iter().rev().map(|node| SetId::from(node.index()));
            if is_recursive {
                sets().for_each(|set| self.replace(set, Label::default()));
            }
            for pass in 0.. {
                let mut has_changed = false;
                for set in sets() {
                    let label = match unknown.get(&set) {
                        Some(body) => {
                            let needed = budget::least(&body.steps, |cost| &self[cost]);
                            if pass < EXACT_PASSES { needed } else { widened(&self[set], &needed) }
                        }
                        None => self.evaluate(program, typed, solved, set).into_owned(),
                    };
                    if label != self[set] {
                        self.replace(set, label);
                        has_changed = true;
                    }
                }
                if !(is_recursive && has_changed) {
                    break;
                }
            }
        }
    }

    fn replace(&mut self, set: SetId, label: Label) {
        self.positions[set] = self.distinct.len() as u32;
        self.distinct.push(label);
    }
}

/// A label that allows `needed`. Each count can be widened only a few times, so the passes end.
fn widened(old: &Label, needed: &Label) -> Label {
    if budget::is_subeffect(needed, old) {
        return old.clone();
    }
    let atoms = BTreeSet::from_iter(old.with.atoms().chain(needed.with.atoms()));
    let entry = |atom| {
        let (old, new) = (old.with.get(atom), needed.with.get(atom));
        let must = if new.must < old.must { Count::ZERO } else { old.must };
        let wider = match old {
            Entry::ABSENT => new,
            _ if new.may > old.may => Entry { must: must.min(Count::ONE), may: Count::INF },
            _ => Entry { must, ..old },
        };
        (atom, wider)
    };
    Label::plain(atoms.into_iter().map(entry).collect())
}
