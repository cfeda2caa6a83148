//! Adds the flow edges of a pick from a table. That is a guess, but not about what all its functions do:
//!
//! ```js
//! const adapters = { http: sendByHttp, xhr: sendByXhr };
//! adapters[name](request);   // Net.connect, whichever it is
//! ```

use super::flow_graph::{Builder, Foreign, edge};
use crate::js::facts::{Load, ObjectId, ObjectKind, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Meet, Transfer, Vertex};
use crate::js::solve::heap::Heap;
use crate::js::solve::hubs::Reach;

/// The object, if the variable is known to hold only that.
fn table_in(heap: &Heap, variable: Variable) -> Option<ObjectId> {
    let &[table] = heap.values(variable) else { return None };
    table.object().filter(|_| !heap.is_unknown(variable))
}

impl Builder<'_> {
    /// A vertex for any one member of the table, if the variable holds only that and all its members
    /// are known. The table's own effects do not tell a member from what is inside that.
    pub fn members_of_table(&mut self, variable: Variable) -> Option<Vertex> {
        let (heap, origins) = (self.heap, self.supply.lifetimes.origins);
        let table = table_in(heap, variable).filter(|_| !heap.is_open(variable))?;
        if let Some(&known) = self.tables.get(&table) {
            return known;
        }
        let is_known = heap.facts.objects[table].kind == ObjectKind::Plain
            && !heap.has_accessor[table]
            && heap.fields(table).all(|it| origins.of(it.1).is_empty());
        let members = is_known.then(|| self.new_vertex());
        for ((_, field), to) in heap.fields(table).filter_map(|it| Some((it, members?))) {
            self.connect_with_foreign(field, edge(to, Transfer::Same, None), Foreign::All);
        }
        *self.tables.entry(table).or_insert(members)
    }

    /// `load` has a computed name.
    pub fn agreed_effects(&mut self, load: &Load) {
        let heap = self.heap;
        let Some(table) = table_in(heap, load.base) else { return };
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
