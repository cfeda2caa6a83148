//! The functions that the language runs where the project's source shows no call:
//!
//! ```js
//! const settings = new Proxy({}, { get: (_, name) => process.env[name] });
//! const port = () => settings.PORT;
//! const show = (row) => JSON.stringify({ row, toJSON: save });
//! const rows = readRows();
//! const first = () => rows.next();
//! ```

use super::Doubt;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{LeakKind, Site, Variable};
use crate::js::names::Key;
use crate::js::rules::latent::{Levels, Meet, Transfer, Vertex};
use crate::js::solve::flow_graph::{Builder, Foreign, Trigger, edge};
use crate::js::solve::heap::Heap;
use crate::js::value::Value;
use crate::support::groups::{Groups, reachable};

/// The variables that its value is seen to flow to, whether points-to follows that or not.
fn aliases<'a>(heap: &'a Heap, variable: Variable) -> impl Iterator<Item = Variable> + 'a {
    let vertices = reachable([Vertex::from(variable)], |it| heap.flows.get(it).iter().copied());
    vertices.filter_map(|it| heap.as_variable(it))
}

impl Builder<'_> {
    pub(super) fn traps(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        if facts.proxies.is_empty() {
            return;
        }
        let [get, set, apply] = ["get", "set", "apply"].map(|it| heap.world.names.key(it));
        let loads = facts.loads.iter().filter(|it| !it.is_implied && !it.key.is_accessor());
        let uses = (loads.map(|it| (it.base, (it.site, get))))
            .chain(facts.stores.iter().map(|it| (it.base, (it.site, set))))
            .chain(facts.calls.iter().map(|it| (it.callee, (it.site, apply))));
        let uses: Groups<Variable, _> = uses.collect();
        for &(proxy, handler) in &facts.proxies {
            for &(site, key) in aliases(heap, proxy).flat_map(|it| uses.get(it)) {
                for trap in heap.objects(handler).filter_map(|it| heap.field(it, key)) {
                    self.run_unseen(trap, site);
                }
            }
        }
    }

    /// To print or to serialise an object runs its getters, and `toJSON` at any depth.
    pub(super) fn serialisers(&mut self) {
        let (heap, key) = (self.heap, self.heap.world.names.key("toJSON"));
        for leak in heap.facts.leaks.iter().filter(|it| it.kind == LeakKind::Inspected) {
            self.run_getters(leak.variable, leak.site);
            if heap.index.stored.contains(&key) {
                self.run_method_unseen(leak.variable.into(), key, leak.site);
            }
        }
    }

    pub(super) fn thenables(&mut self) {
        let (heap, key) = (self.heap, self.heap.world.names.key("then"));
        let can_have_then = |it: Variable| {
            let is_open = |&it: &Value| heap.world.is_open(it);
            heap.has_member(it, key) || heap.is_open(it) || heap.values(it).iter().any(is_open)
        };
        let leaks = heap.facts.leaks.iter().filter(|it| it.kind == LeakKind::Awaited);
        for leak in leaks.filter(|it| can_have_then(it.variable)) {
            let awaited = edge(self.new_vertex(), Transfer::Same, None);
            self.connect_with_foreign(leak.variable, awaited, Foreign::All);
            self.run_method_unseen(awaited.to, key, leak.site);
        }
    }

    /// Only the project's own methods count. For an argument it is a doubt, since callers differ.
    pub(super) fn conversions(&mut self) -> Vec<Doubt> {
        let (heap, mut doubts) = (self.heap, Vec::new());
        let names = ["@@hasInstance", "@@toPrimitive", "toString", "valueOf"];
        let methods = names.map(|it| self.by_name.own.get(&heap.world.names.key(it)).copied());
        let leaks = heap.facts.leaks.iter().filter(|it| it.kind == LeakKind::Converted);
        for leak in leaks.filter(|_| methods.iter().any(Option::is_some)) {
            let [own, passed] =
                [leak.variable.into(), self.passed_into(leak.variable)].map(|base| {
                    let edge = edge(self.new_vertex(), Transfer::Same, None);
                    let meet = |&named| Meet { base, at: Levels::INSIDE, named, edge };
                    self.by_name.meets.extend(methods.iter().flatten().map(meet));
                    edge.to
                });
            self.run_unseen(own, leak.site);
            doubts.push((leak.site, passed, Levels::CALL));
        }
        doubts
    }

    /// A generator counts where it is called, and goes on wherever its items are taken.
    pub(super) fn generators(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        if facts.generators.is_empty() {
            return;
        }
        let takes = facts.loads.iter().filter(|it| it.key == Key::ITEM);
        let takes: Groups<Variable, Site> = takes.map(|it| (it.base, it.site)).collect();
        for &code in &facts.generators {
            let results = facts.code[code].result.into_iter().flat_map(|it| aliases(heap, it));
            for &site in results.flat_map(|it| takes.get(it)) {
                self.run_unseen(self.body(code), site);
            }
        }
    }

    fn run_method_unseen(&mut self, owner: Vertex, key: Key, site: Site) {
        let method = self.new_vertex();
        self.load_named(owner, key, method);
        self.run_unseen(method, site);
    }

    fn run_unseen(&mut self, function: Vertex, site: Site) {
        let edge =
            self.trigger(Trigger::now(site, EdgeKind::Calls), Levels::CALL, Some(Guess::Loose));
        self.edges.push((function, edge));
    }
}
