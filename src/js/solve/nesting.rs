//! Which functions lie in which, and which variables stay inside a function.

use crate::analysis::CodeId;
use crate::js::facts::{Facts, Variable};
use oxc_index::IndexVec;
use std::ops::Range;

pub struct Nesting {
    /// Code is numbered in preorder, so each has a range for itself and all that is written in it.
    ranges: IndexVec<CodeId, Range<u32>>,
    /// The least range with all the code that names the variable. Empty if it is only copied.
    mentions: IndexVec<Variable, Range<u32>>,
}

impl Nesting {
    pub fn new(facts: &Facts) -> Self {
        let ranges = preorder(facts);
        let nowhere = Range { start: u32::MAX, end: 0 };
        let mut mentions: IndexVec<Variable, _> = vec![nowhere; facts.variables as usize].into();
        let mut mention = |variable: Variable, code: CodeId| {
            let (known, at) = (&mut mentions[variable], ranges[code].start);
            *known = known.start.min(at)..known.end.max(at + 1);
        };
        facts.objects.iter().for_each(|it| mention(it.home, it.code));
        facts.members.iter().for_each(|it| mention(it.2, facts.objects[it.0].code));
        facts.assigned.iter().for_each(|&(variable, code)| mention(variable, code));
        facts.leaks.iter().for_each(|it| mention(it.variable, it.site.code));
        for it in facts.loads.iter() {
            [it.base, it.target].into_iter().for_each(|variable| mention(variable, it.site.code));
        }
        for it in facts.stores.iter() {
            it.source
                .into_iter()
                .chain([it.base])
                .for_each(|variable| mention(variable, it.site.code));
        }
        for it in &facts.merges {
            [it.heir, it.source].into_iter().for_each(|variable| mention(variable, it.site.code));
        }
        for (id, it) in facts.calls.iter_enumerated() {
            let arguments = facts.arguments_of(id).iter().map(|it| it.variable);
            arguments
                .chain(it.result)
                .chain([it.callee])
                .for_each(|variable| mention(variable, it.site.code));
        }
        for (code, it) in facts.code.iter_enumerated() {
            it.result.into_iter().for_each(|variable| mention(variable, code));
        }
        Self { ranges, mentions }
    }

    /// Whether `inner` is `outer`, or is written in it.
    pub fn encloses(&self, outer: CodeId, inner: CodeId) -> bool {
        self.ranges[outer].contains(&self.ranges[inner].start)
    }

    /// Whether only the function and its closures name the variable.
    pub fn confines(&self, function: CodeId, variable: Variable) -> bool {
        let (range, mentions) = (&self.ranges[function], &self.mentions[variable]);
        range.start <= mentions.start && mentions.end <= range.end
    }

    /// Whether no closure in the function names the variable.
    pub fn is_private(&self, function: CodeId, variable: Variable) -> bool {
        self.mentions[variable].end <= self.ranges[function].start + 1
    }
}

/// A parent has a lower number than its children.
fn preorder(facts: &Facts) -> IndexVec<CodeId, Range<u32>> {
    let mut sizes: IndexVec<CodeId, u32> = vec![1; facts.code.len()].into();
    for (id, code) in facts.code.iter_enumerated().rev() {
        code.parent.into_iter().for_each(|parent| sizes[parent] += sizes[id]);
    }
    let (mut ranges, mut next_root) = (IndexVec::<CodeId, Range<u32>>::new(), 0);
    let mut next_child = IndexVec::<CodeId, u32>::new();
    for (id, code) in facts.code.iter_enumerated() {
        let next = code.parent.map_or(&mut next_root, |parent| &mut next_child[parent]);
        let start = std::mem::replace(next, *next + sizes[id]);
        ranges.push(start..start + sizes[id]);
        next_child.push(start + 1);
    }
    ranges
}
