//! A pick from a table is a guess, but not about what all the functions in the table do:
//!
//! ```js
//! const adapters = { http: sendByHttp, xhr: sendByXhr };
//! adapters[name](request);   // Net.connect, whichever it is
//! ```

use super::flow_graph::{Builder, edge};
use crate::js::facts::Load;
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Meet, Transfer, Vertex};
use crate::js::solve::hubs::Reach;

impl Builder<'_> {
    /// `load` has a computed name.
    pub fn agreed_effects(&mut self, load: &Load) {
        let heap = self.heap;
        let &[table] = heap.values(load.base) else { return };
        let Some(table) = table.object().filter(|_| !heap.is_unknown(load.base)) else { return };
        let can_be_called = |&(key, field): &(Key, Vertex)| {
            let is_function = |&it| heap.index.function(it).is_some() || it.is_foreign();
            key != Key::CONSTRUCTOR
                && (heap.is_unknown_at(field) || heap.values_at(field).iter().any(is_function))
        };
        let most = Reach::of(heap).objects;
        let entries = Vec::from_iter(heap.fields(table).filter(can_be_called).take(most + 1));
        if !(2..=most).contains(&entries.len()) || entries.iter().any(|it| !it.0.is_named()) {
            return;
        }
        let agreed = entries[1..].iter().fold(entries[0].1, |named, &(_, base)| {
            let edge = edge(self.new_vertex(), Transfer::Triggers(Levels::CALL), None);
            self.by_name.meets.push(Meet { base, at: Levels::CALL, named, edge });
            edge.to
        });
        self.edges.push((agreed, edge(load.target.into(), Transfer::Same, None)));
    }
}
