//! Adds the flow edges for the methods of a subclass that its foreign parent class calls by itself.

use super::flow_graph::{Builder, Foreign, Trigger};
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectKind, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::Levels;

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
                let mut parents = heap.values(parent).iter().filter_map(|&it| world.node(it));
                let is_hook = HOOKS.contains(&world.names.text(key.name()));
                if is_hook || parents.any(|it| it.members.contains_key(&key)) {
                    let trigger = Trigger { site, kind: EdgeKind::Supplies, is_synchronous: false };
                    let edge =
                        self.trigger(trigger, Levels::CALL, (!is_hook).then_some(Guess::NameMatch));
                    self.connect_with_foreign(field, edge, Foreign::Functions);
                }
            }
        }
    }
}
