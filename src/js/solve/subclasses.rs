//! Adds the flow edges for the methods of a subclass that its foreign parent class calls by itself.

use super::OnBehalfCall;
use super::flow_graph::{Builder, Foreign, Trigger};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectKind, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Vertex};
use crate::js::summary::Input;
use crate::js::trail::Trail;
use crate::js::value::Referent;

/// The methods that Node's own classes call on an instance of a subclass.
const HOOKS: &[&str] = &[
    "_construct",
    "_destroy",
    "_final",
    "_flush",
    "_read",
    "_transform",
    "_write",
    "_writev",
    "createConnection",
    "handleEvent",
];

impl Builder<'_> {
    /// Charges a subclass's constructor with them, and with the methods that it overrides in a
    /// dependency's class.
    pub fn hooks(&mut self, heir: Variable, parent: Variable, site: Site) {
        let (heap, world) = (self.heap, self.heap.world);
        for prototype in
            heap.values(heir).iter().filter(|it| !it.is_inherited()).filter_map(|it| it.object())
        {
            let ObjectKind::Prototype(code) = heap.facts.objects[prototype].kind else { continue };
            let is_nearby = heap.facts.code[code].span.file == heap.facts.span(site).file;
            let site = if is_nearby { Site { code, ..site } } else { heap.facts.whole(code) };
            for (key, field) in heap.fields(prototype).filter(|it| it.0 != Key::CONSTRUCTOR) {
                self.hook_inputs(field, parent);
                let mut parents = heap.values(parent).iter().filter_map(|&it| world.node(it));
                let is_hook = HOOKS.contains(&world.names.text(key.name()));
                if is_hook || parents.any(|it| it.members.contains_key(&key)) {
                    let trigger =
                        Trigger { is_synchronous: false, ..Trigger::now(site, EdgeKind::Supplies) };
                    let edge = self.trigger(trigger, Levels::CALL, Some(Guess::NameMatch));
                    self.connect_with_foreign(field, edge, Foreign::Functions);
                }
            }
        }
    }

    /// A method that the unit never calls is a hook for the parent's package, which passes objects of its
    /// own. So `context.writer.save()` is taken to be that package's `save`, if it has a `writer` too.
    fn hook_inputs(&mut self, method: Vertex, parent: Variable) {
        let (heap, supply) = (self.heap, self.supply);
        let mut units = heap.values(parent).iter().filter_map(|it| {
            if let Referent::Export(unit, _) = it.referent() { Some(unit) } else { None }
        });
        let Some(unit) = units.next() else { return };
        let by_name = &heap.world.signature(unit).by_name;
        for code in heap.values_at(method).iter().filter_map(|&it| heap.index.function(it)) {
            let unseen = heap
                .facts
                .parameters(code)
                .filter(|it| supply.lifetimes.callers.all(it.0).is_empty());
            for row in unseen.flat_map(|it| supply.summaries.rows(Input::during(code, it.0))) {
                if let &[first, .., last] = row.steps.keys()
                    && let Some((_, used)) =
                        supply.use_of(row.goal).filter(|_| supply.is_call(row.goal))
                    && let Some(&node) = by_name.get(&last)
                    && [first, first.getter()].iter().any(|it| by_name.contains_key(it))
                {
                    let called = self.export(
                        Referent::Export(unit, node).into(),
                        &Trail::default(),
                        Foreign::Functions,
                    );
                    self.on_behalf_calls.push(OnBehalfCall {
                        called,
                        unit: heap.unit,
                        site: used.site,
                        guess: Some(Guess::NameMatch),
                    });
                }
            }
        }
    }
}
