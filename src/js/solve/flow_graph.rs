//! The builder of the flow graph, through which latent effects spread: its vertices, its edges, and
//! its *seeds*, which are the effects that vertices start with.

use super::by_name::ByName;
use super::heap::Heap;
use super::open_values::OpenValues;
use super::operations::{Opacity, Operation};
use super::shared_builtins::SharedBuiltin;
use super::supply::{SupplierId, Supply};
use super::trails::Trails;
use super::{EffectEdge, OnBehalfCall};
use crate::analysis::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectId, Site};
use crate::js::names::{Key, Name};
use crate::js::rules::latent::{
    Batch, EFFECTS_AT_ONCE, EffectSourceId, FlowEdge, Latent, Levels, Origin, Transfer, TriggerId,
    Vertex,
};
use crate::js::rules::search::{Arrival, Provenance};
use crate::js::signature::{Cause, EdgeTarget};
use crate::js::summary::Input;
use crate::js::trail::Trail;
use crate::js::value::{UnitId, Value};
use crate::js::world::{Values, values};
use crate::support::groups::Groups;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

/// An operation of a built-in, or an entry of a dependency's signature, at which effects start.
pub struct EffectSource {
    /// Where its effects start.
    pub vertex: Vertex,
    pub target: EdgeTarget,
    pub trail: Trail,
    pub literal: Option<Name>,
    pub opacity: Opacity,
}

/// A site at which latent effects become effects of the code, such as a call.
#[derive(Clone, Copy)]
pub struct Trigger {
    pub site: Site,
    pub kind: EdgeKind,
    /// It runs while its code runs, and not in a later callback.
    pub is_synchronous: bool,
    /// Where the code that is handed a function calls it.
    pub called_at: Option<(UnitId, Site)>,
}

impl Trigger {
    pub fn now(site: Site, kind: EdgeKind) -> Self {
        Self { site, kind, is_synchronous: true, called_at: None }
    }
}

pub struct Builder<'a> {
    pub heap: &'a Heap<'a>,
    pub supply: &'a Supply<'a>,
    pub trails: &'a Trails,
    /// The vertex of the first function body. Vertices that are made on demand come after the last.
    pub first_code: u32,
    pub vertices: u32,
    pub edges: Vec<(Vertex, FlowEdge)>,
    /// One list for each batch of effects, the opaque marker included.
    pub seeds: Vec<Vec<Arrival>>,
    pub effect_sources: IndexVec<EffectSourceId, EffectSource>,
    pub triggers: IndexVec<TriggerId, Trigger>,
    pub open: OpenValues,
    pub by_name: ByName,
    pub accessors: &'a FxHashSet<Key>,
    /// For each export and each way to it, the vertex with its effects.
    exports: FxHashMap<(Value, Trail, Foreign), Vertex>,
    pub getters: FxHashMap<Value, Vertex>,
    /// Caches `members_of_table`.
    pub tables: FxHashMap<ObjectId, Option<Vertex>>,
    pub shared: Vec<SharedBuiltin>,
    /// The project's own inputs that each supplier passes its value for.
    pub passed_to: &'a Groups<SupplierId, Input>,
    /// Caches `named_uses` for each built-in that is lost.
    pub named: FxHashMap<Value, Operation>,
    pub on_behalf_calls: Vec<OnBehalfCall>,
    pub effect_edges: Vec<EffectEdge>,
}

/// Which foreign values of a vertex are seeded along an edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Foreign {
    All,
    /// Points-to follows the objects among them, so they count only for what calling them performs.
    Functions,
}

pub fn edge(to: Vertex, transfer: Transfer, guess: Option<Guess>) -> FlowEdge {
    FlowEdge { to, trigger: TriggerId(0), transfer, guess }
}

impl<'a> Builder<'a> {
    /// `code` is how many bodies there are.
    pub fn new(
        supply: &'a Supply<'a>,
        trails: &'a Trails,
        passed_to: &'a Groups<SupplierId, Input>,
        accessors: &'a FxHashSet<Key>,
        code: usize,
    ) -> Self {
        let (edges, effect_sources, triggers, open, shared, named, on_behalf_calls, effect_edges) =
            Default::default();
        let heap = supply.heap;
        let (first_code, vertices) = (heap.vertices(), heap.vertices() + code as u32);
        let seeds = vec![Vec::new(); heap.world.model.effects.effects.len() / EFFECTS_AT_ONCE + 1];
        Self {
            heap,
            supply,
            passed_to,
            trails,
            first_code,
            vertices,
            edges,
            seeds,
            effect_sources,
            triggers,
            open,
            by_name: ByName::default(),
            accessors,
            exports: FxHashMap::default(),
            getters: FxHashMap::default(),
            tables: FxHashMap::default(),
            shared,
            named,
            on_behalf_calls,
            effect_edges,
        }
    }

    pub fn new_vertex(&mut self) -> Vertex {
        self.vertices += 1;
        Vertex(self.vertices - 1)
    }

    pub fn body(&self, code: CodeId) -> Vertex {
        Vertex(self.first_code + code.0)
    }

    /// An edge by which the code at a site performs a value's effects at some levels.
    pub fn trigger(&mut self, trigger: Trigger, levels: Levels, guess: Option<Guess>) -> FlowEdge {
        let to = self.body(trigger.site.code);
        FlowEdge {
            to,
            trigger: self.triggers.push(trigger),
            transfer: Transfer::Triggers(levels),
            guess,
        }
    }

    /// Adds an edge from a vertex, unless that can have no latent effects.
    pub fn connect(&mut self, from: impl Into<Vertex>, edge: FlowEdge) {
        let from = from.into();
        // A variable has latent effects only if it is open or holds the unit's own objects.
        let has_any = |it| {
            self.heap.is_open(from)
                || self.heap.values(it).first().is_some_and(|it| it.object().is_some())
                || self.heap.is_filled(it)
        };
        if self.heap.as_variable(from).is_none_or(has_any) {
            self.edges.push((from, edge));
        }
    }

    /// Adds the edge, and seeds along it the effects of the foreign values in `from`, which have no
    /// vertices.
    pub fn connect_with_foreign(
        &mut self,
        from: impl Into<Vertex>,
        edge: FlowEdge,
        foreign: Foreign,
    ) {
        let from = from.into();
        self.connect(from, edge);
        for value in self.foreign_values(from) {
            self.seed_foreign(value, &self.trails.of(from, value), edge, foreign);
        }
    }

    /// Those that have authority. A built-in that a caller passed in is left to that caller.
    pub fn foreign_values(&self, vertex: impl Into<Vertex>) -> Values {
        let (vertex, lifetimes) = (vertex.into(), self.supply.lifetimes);
        let values = self.heap.values_at(vertex);
        let foreign = values[values.partition_point(|it| !it.is_foreign())..].iter().copied();
        foreign
            .filter(|&it| self.heap.world.has_authority(it) && !lifetimes.is_callers(vertex, it))
            .collect()
    }

    pub fn seed_foreign(&mut self, value: Value, trail: &Trail, edge: FlowEdge, foreign: Foreign) {
        let world = self.heap.world;
        let foreign = if world.is_followed(value) { foreign } else { Foreign::All };
        if let Some(builtin) = world.builtin(value) {
            self.seed_builtin(value, builtin, foreign, trail, edge);
        } else if world.has_authority(value) {
            let export = self.export(value, trail, foreign);
            self.edges.push((export, edge));
        }
        if foreign == Foreign::All && edge.transfer.gives_value() {
            self.loosen(value, trail);
        }
    }

    /// A vertex with the latent effects that the signature lists for an export.
    pub fn export(&mut self, value: Value, trail: &Trail, foreign: Foreign) -> Vertex {
        let (world, key) = (self.heap.world, (value.bare(), trail.clone(), foreign));
        let vertex = *self.exports.entry(key).or_insert(Vertex(self.vertices));
        let Some(node) = world.node(value).filter(|_| vertex.0 == self.vertices) else {
            return vertex;
        };
        let edge = edge(self.new_vertex(), Transfer::Same, None);
        let causes = |list| world.causes(value, list);
        self.seed_causes(causes(node.call), Levels::CALL, trail, edge);
        if foreign == Foreign::All {
            self.seed_causes(causes(node.held), Levels::HELD, trail, edge);
            self.seed_causes(causes(node.inside), Levels::CALL_INSIDE, trail, edge);
            node.deeper
                .iter()
                .for_each(|&(level, list)| self.seed_causes(causes(list), level, trail, edge));
            for result in values(Some(&node.result)) {
                let returned = FlowEdge { transfer: Transfer::Returns, ..edge };
                match world.node(result) {
                    Some(it) => self.seed_causes(
                        world.causes(result, it.call),
                        Levels::CALL,
                        trail,
                        returned,
                    ),
                    None if world.has_authority(result) => {
                        self.seed_foreign(result, trail, returned, foreign)
                    }
                    None => {}
                }
            }
        }
        vertex
    }

    /// Seeds an operation's effects at some levels, along the edge.
    pub fn seed_operation(
        &mut self,
        operation: Operation,
        levels: Levels,
        trail: &Trail,
        edge: FlowEdge,
    ) {
        let Operation { effects, assumed, literal, opacity } = operation;
        if !assumed.is_empty() {
            let guess = edge.guess.or(Some(Guess::Argument));
            let guessed = Operation { effects: assumed.clone(), literal, ..Operation::default() };
            self.seed_operation(guessed, levels, trail, FlowEdge { guess, ..edge });
        }
        let effects = effects.less(&assumed);
        let opaque_marker = opacity.is_some().then(|| self.heap.world.opaque_marker());
        if (effects.is_empty() && opacity.is_none()) || !edge.passes(levels) {
            return;
        }
        let effect_source = self.effect_sources.push(EffectSource {
            vertex: edge.to,
            target: EdgeTarget::Effect,
            trail: trail.clone(),
            literal,
            opacity,
        });
        effects
            .iter()
            .chain(opaque_marker)
            .for_each(|effect| self.start(effect.into(), effect_source, levels, edge, false));
    }

    /// The code at the site can do anything, for a reason that lowering or linking has recorded.
    pub fn seed_opaque_site(&mut self, site: Site) {
        let edge = self.trigger(Trigger::now(site, EdgeKind::Performs), Levels::CALL, None);
        let source = EffectSource {
            vertex: edge.to,
            target: EdgeTarget::Effect,
            trail: Trail::default(),
            literal: None,
            opacity: None,
        };
        let source = self.effect_sources.push(source);
        self.start(self.heap.world.opaque_marker().into(), source, Levels::CALL, edge, false);
    }

    /// Seeds the effects that a signature lists, along the edge. `trail` is how the unit got the
    /// export.
    pub fn seed_causes(&mut self, causes: &[Cause], levels: Levels, trail: &Trail, edge: FlowEdge) {
        if causes.is_empty() || !edge.passes(levels) {
            return;
        }
        // Which member of a foreign object is used, if any, is not known.
        let vague = levels.intersects(Levels::ALL_HELD).then_some(Guess::Loose);
        for same in causes
            .chunk_by(|one, other| one.target == other.target && one.target != EdgeTarget::Effect)
        {
            let (target, trail) = (
                same[0].target,
                if same[0].target == EdgeTarget::Effect { &same[0].trail } else { trail },
            );
            let effect_source = self.effect_sources.push(EffectSource {
                vertex: edge.to,
                target,
                trail: trail.clone(),
                literal: None,
                opacity: None,
            });
            for cause in same {
                let guess = edge.guess.or(cause.guess).or(vague);
                self.start(
                    cause.effects,
                    effect_source,
                    levels,
                    FlowEdge { guess, ..edge },
                    cause.is_assumed,
                );
            }
        }
    }

    fn start(
        &mut self,
        Batch { first, effects }: Batch,
        effect_source: EffectSourceId,
        levels: Levels,
        edge: FlowEdge,
        is_assumed: bool,
    ) {
        let FlowEdge { to, trigger, transfer, guess } = edge;
        let latent = transfer.apply(Latent::new(levels, effects), self.heap.world.classes(first));
        let from = Provenance {
            origin: Origin::EffectSource(effect_source),
            is_assumed: is_assumed || guess.is_some(),
            guess,
        };
        let arrival = Arrival { vertex: to, latent, trigger, from };
        let seeds = &mut self.seeds[first as usize / EFFECTS_AT_ONCE];
        if !latent.is_empty() && !seeds.last_mut().is_some_and(|last| last.absorb(arrival)) {
            seeds.push(arrival);
        }
    }
}
