//! Charges a class's constructor with the methods that are called where no source shows a call: by a
//! foreign parent class, or by the language.

use super::OnBehalfCall;
use super::flow_graph::{Builder, Foreign, Trigger};
use super::heap::Heap;
use crate::analysis::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectId, ObjectKind, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Vertex};
use crate::js::summary::Input;
use crate::js::trail::Trail;
use crate::js::value::Referent;
use crate::support::groups::Groups;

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

pub fn is_hook(heap: &Heap, key: Key) -> bool {
    HOOKS.contains(&heap.world.names.text(key.name()))
}

/// The site, as one of the code if that is in the same file.
fn site_in(heap: &Heap, code: CodeId, site: Site) -> Site {
    let is_nearby = heap.facts.code[code].span.file == heap.facts.span(site).file;
    if is_nearby { Site { code, ..site } } else { heap.facts.whole(code) }
}

/// The objects that inherit from each, apart from those that stand for a `this`.
pub fn heirs_of(heap: &Heap) -> Groups<ObjectId, ObjectId> {
    let heirs = heap.facts.objects.iter_enumerated().filter(|it| !heap.is_receiver(it.0));
    let pairs = heirs.flat_map(|(heir, object)| {
        let parents = heap.values(object.home).iter().filter(|it| it.is_inherited());
        parents.filter_map(move |it| Some((it.object()?, heir)))
    });
    pairs.collect()
}

/// The site in each constructor, if one of those has run before any object has the members of `owner`.
pub fn constructor_sites(
    heap: &Heap,
    owner: Variable,
    heirs: &Groups<ObjectId, ObjectId>,
    site: Site,
) -> Option<Vec<Site>> {
    let own = heap.values(owner).iter().filter(|it| !it.is_inherited());
    let own = own.map(|it| it.object()).collect::<Option<Vec<_>>>()?;
    let is_known = !own.is_empty() && !heap.loses_inherited(owner, false);
    let all = own.iter().chain(own.iter().flat_map(|&it| heirs.get(it)));
    let constructor = |&it: &ObjectId| match heap.facts.objects[it].kind {
        ObjectKind::Prototype(code) => Some(site_in(heap, code, site)),
        _ => None,
    };
    is_known.then(|| all.map(constructor).collect())?
}

impl Builder<'_> {
    /// Charges a subclass's constructor with them, and with the methods that it overrides in a
    /// dependency's class.
    pub fn hooks(&mut self, heir: Variable, parent: Variable, site: Site) {
        let (heap, world) = (self.heap, self.heap.world);
        for prototype in
            heap.values(heir).iter().filter(|it| !it.is_inherited()).filter_map(|it| it.object())
        {
            let ObjectKind::Prototype(code) = heap.facts.objects[prototype].kind else { continue };
            let site = site_in(heap, code, site);
            for (key, field) in heap.fields(prototype).filter(|it| it.0 != Key::CONSTRUCTOR) {
                self.hook_inputs(field, parent);
                let mut parents = heap.values(parent).iter().filter_map(|&it| world.node(it));
                if is_hook(heap, key) || parents.any(|it| it.members.contains_key(&key)) {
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
