//! Adds the flow edges of loads: the effects of reading a built-in's members, and what a load can
//! give beyond its points-to set.

use super::flow_graph::{Builder, Foreign, Trigger, edge};
use super::operations;
use crate::analysis::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{Load, Site, Variable};
use crate::js::model::Builtin;
use crate::js::names::Key;
use crate::js::rules::latent::{FlowEdge, Levels, Transfer, Vertex};
use crate::js::signature::NodeKind;
use oxc_index::IndexVec;

impl Builder<'_> {
    pub fn loads(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let mut last_reader: IndexVec<Variable, Option<CodeId>> =
            vec![None; facts.variables as usize].into();
        for load in facts.loads.iter() {
            let is_wanted = heap.index.is_used[load.target];
            self.load_foreign(load, is_wanted);
            let is_use = !load.is_implied
                && !load.key.is_accessor()
                && (is_wanted || !load.key.is_intrinsic());
            if is_use && last_reader[load.base].replace(load.site.code) != Some(load.site.code) {
                self.use_member(load.base, load.site, Transfer::Consults(Levels::HELD));
            }
            if load.key == Key::ANY && load.target != Variable::UNTRACKED {
                self.run_getters(load.base, load.site);
            }
            if is_wanted {
                self.load_own(load);
            } else if load.key == Key::ANY && heap.is_open(load.base) {
                let edge = self.inspection(load.site);
                self.connect(load.base, edge);
            }
        }
    }

    /// If the base is open, it can be `process.env`, of which any member counts.
    pub fn use_member(&mut self, base: Variable, site: Site, transfer: Transfer) {
        if self.heap.is_open(base) {
            let edge =
                self.trigger(Trigger::now(site, EdgeKind::Calls), Levels::HELD, Some(Guess::Loose));
            self.connect(base, FlowEdge { transfer, ..edge });
        }
    }

    fn load_own(&mut self, load: &Load) {
        let (heap, target, key) = (self.heap, Vertex::from(load.target), load.key);
        let picked = Some(Guess::UnknownMember);
        heap.computed_fields(load).for_each(|field| {
            self.connect_with_foreign(field, edge(target, Transfer::Same, picked), Foreign::All)
        });
        if key == Key::ANY && heap.holds_record(load.base) {
            match self.members_of_table(load.base) {
                Some(members) => self.edges.push((members, edge(target, Transfer::Same, picked))),
                None => self.connect(load.base, edge(target, Transfer::MemberOf, picked)),
            }
            self.agreed_effects(load);
        // What `this` lacks is a path, for the method's callers to fill in.
        } else if heap.is_open(load.base) && (key.is_pick() || !heap.is_only_this(load.base)) {
            self.load_open(load.base.into(), key, target);
        }
    }

    /// `process[name].write(line)` picks a stream, and not `argv`.
    fn is_picked_for_method(&self, owner: &Builtin, load: &Load) -> bool {
        let (heap, world) = (self.heap, self.heap.world);
        let is_method = |picked, (key, member)| {
            world.listed_member(picked, key).is_some()
                && heap.as_variable(member).is_some_and(|it| !heap.index.calls.get(it).is_empty())
        };
        let picked = owner.any.filter(|_| load.key == Key::ANY && owner.is_opaque);
        picked.is_some_and(|picked| {
            heap.loaded_from(load.target.into()).any(|it| is_method(picked, it))
        })
    }

    fn load_foreign(&mut self, load: &Load, is_wanted: bool) {
        let world = self.heap.world;
        for value in self.foreign_values(load.base) {
            let trail = self.trails.of(load.base, value);
            let trigger = |kind| Trigger::now(load.site, kind);
            if let Some((id, builtin)) = value.builtin().zip(world.builtin(value)) {
                let is_own_module = value.is_inherited() && id == world.model.common_js;
                let is_data = is_wanted && !self.is_picked_for_method(builtin, load);
                let operation = operations::of_load(world, id, load, is_data);
                if !is_own_module && (!operation.effects.is_empty() || operation.opacity.is_some())
                {
                    let is_picked = load.key == Key::ANY && builtin.get.is_empty();
                    let guess =
                        operations::guess_of(builtin).or(is_picked.then_some(Guess::UnknownMember));
                    let edge = self.trigger(trigger(EdgeKind::Performs), Levels::CALL, guess);
                    self.seed_operation(operation, Levels::CALL, &trail, edge);
                }
            }
            let Some(node) = world.node(value) else { continue };
            if !node.held.is_empty() && !load.is_implied && !load.key.is_accessor() {
                let edge = self.trigger(trigger(EdgeKind::Calls), Levels::HELD, Some(Guess::Loose));
                self.seed_causes(world.causes(value, node.held), Levels::HELD, &trail, edge);
            }
            if is_wanted && node.picks(load.key) {
                let (base, target) = (self.export(value, &trail, Foreign::All), load.target.into());
                self.loosen(value, &trail);
                match node.kind == NodeKind::Open || load.key == Key::ANY {
                    true => self.load_open(base, load.key, target),
                    false => self.load_computed(base, load.key, target),
                }
            }
        }
    }
}
