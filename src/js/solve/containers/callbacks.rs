//! A function that is handed over, or picked from a table, is called where points-to does not see it. It
//! can keep what it is passed there, or give that back:
//!
//! ```js
//! const make = (Class, it) => new Class(it);
//! const rows = make(Rows, db);
//! const count = () => rows.count();
//! ```

use super::can_be_more_than_data;
use crate::analysis::CodeId;
use crate::js::facts::{CallKind, Position, Variable};
use crate::js::names::Key;
use crate::js::rules::tables::MOST_ENTRIES;
use crate::js::solve::flow_graph::Builder;

impl Builder<'_> {
    /// Notes that the calls of `callee` can go to the function.
    pub fn note_unseen_callee(&mut self, callee: Variable, function: CodeId) {
        let (heap, facts, escape) = (self.heap, self.heap.facts, self.supply.escape);
        if !heap.index.is_project || !self.open.unseen_callees.insert((callee, function)) {
            return;
        }
        let returned = heap.points.returned_arguments.get(function);
        for &id in heap.index.calls.get(callee) {
            let has_result = facts.code[function].result.is_some()
                || facts.calls[id].kind == CallKind::Construct;
            for (parameter, position) in
                facts.parameters(function).filter(|it| it.1 != Position::Receiver)
            {
                let is_kept =
                    escape.retained.contains(parameter) || escape.wrapped.contains(parameter);
                let is_returned = self.supply.lifetimes.origins.returns.contains_key(&parameter)
                    || returned.iter().any(|it| it.0 == position);
                if is_kept {
                    let arguments = self.open.passed_unseen.entry(parameter).or_default();
                    arguments.extend(
                        facts.passed_at(id, position).filter(|&it| can_be_more_than_data(heap, it)),
                    );
                }
                if has_result && (is_kept || is_returned) {
                    self.open
                        .given_back
                        .entry(id)
                        .or_default()
                        .extend(facts.passed_at(id, position));
                }
            }
        }
    }

    /// What a function of a larger table gives is left to `products`.
    pub(super) fn note_picked_callees(&mut self) {
        let heap = self.heap;
        let picks = heap
            .facts
            .loads
            .iter()
            .filter(|it| it.key == Key::ANY && it.target != Variable::UNTRACKED);
        for load in picks.filter(|it| !heap.index.calls.get(it.target).is_empty()) {
            let fields = heap.objects(load.base).flat_map(|it| heap.fields(it));
            let fields = Vec::from_iter(fields.take(MOST_ENTRIES + 1));
            let small = fields.iter().filter(|_| fields.len() <= MOST_ENTRIES);
            for &value in small.flat_map(|it| heap.values_at(it.1)) {
                heap.index
                    .function(value)
                    .into_iter()
                    .for_each(|it| self.note_unseen_callee(load.target, it));
            }
        }
    }
}
