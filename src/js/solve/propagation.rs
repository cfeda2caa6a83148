//! Solves the flow graph for every effect, and reads off the edges of the capability graph.

use super::flow_graph::{EffectSource, Trigger};
use super::operations::is_doubtful_cause;
use super::{EffectEdge, OnBehalfCall};
use crate::analysis::{CodeId, OpaqueKind};
use crate::effect::{EffectId, EffectSet};
use crate::graph::EdgeKind;
use crate::js::facts::Site;
use crate::js::rules::latent::{
    Batch, EFFECTS_AT_ONCE, EffectClasses, EffectSourceId, Latent, Levels, Origin, TriggerId,
    Vertex,
};
use crate::js::rules::search::{Arrival, FlowGraph, Mode, Provenance, Solution, State};
use crate::js::signature::{Cause, EdgeTarget};
use crate::js::trail::Trail;
use crate::js::value::UnitId;
use crate::js::world::World;
use crate::support::groups::sorted;
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::ops::Range;

pub struct Propagation {
    unit: UnitId,
    code: Range<u32>,
    /// The pseudo-effect that marks opaque sites.
    opaque_marker: EffectId,
    effect_sources: IndexVec<EffectSourceId, EffectSource>,
    triggers: IndexVec<TriggerId, Trigger>,
    /// Each with the number of the first of its effects.
    solutions: Vec<(u32, Solution)>,
}

impl Propagation {
    pub fn new(
        unit: UnitId,
        graph: &mut FlowGraph,
        seeds: &[Vec<Arrival>],
        world: &World,
        (mut effect_sources, triggers): (
            IndexVec<EffectSourceId, EffectSource>,
            IndexVec<TriggerId, Trigger>,
        ),
    ) -> Self {
        let parts = (0..).step_by(EFFECTS_AT_ONCE).zip(seeds).filter(|it| !it.1.is_empty());
        let mut solutions = Vec::from_iter(
            parts.map(|(first, seeds)| (first, graph.search(seeds, world.classes(first)))),
        );
        let doubted = sorted(solutions.iter().flat_map(|it| &it.1.doubted), |it| {
            (it.to, it.trigger, it.transfer.gives_value())
        });
        let seed = |(vertex, trigger, is_value)| {
            let opacity = Some((
                OpaqueKind::UnknownCall,
                "it uses one of several values that other code has passed or stored".to_owned(),
            ));
            let source = EffectSource {
                vertex,
                target: EdgeTarget::Effect,
                trail: Trail::default(),
                literal: None,
                opacity,
            };
            let from = Provenance {
                origin: Origin::EffectSource(effect_sources.push(source)),
                is_assumed: true,
                guess: None,
            };
            Arrival {
                vertex,
                latent: Latent::new(
                    if is_value {
                        Levels::CALL | Levels::CALL_RESULT | Levels::CALL_INSIDE
                    } else {
                        Levels::CALL
                    },
                    1,
                ),
                trigger,
                from,
            }
        };
        let seeds = Vec::from_iter(doubted.into_iter().map(seed));
        if !seeds.is_empty() {
            graph.mode = Mode::Nameless;
            let classes = EffectClasses { opaque: 1, ..EffectClasses::default() };
            solutions.push((world.opaque_marker().0, graph.search(&seeds, classes)));
        }
        Self {
            unit,
            code: graph.code.clone(),
            opaque_marker: world.opaque_marker(),
            effect_sources,
            triggers,
            solutions,
        }
    }

    /// Vertices that are equal in this have the same causes.
    pub fn states(&self, vertex: Vertex) -> Vec<State> {
        self.solutions.iter().map(|it| *it.1.state(vertex)).collect()
    }

    pub fn body(&self, code: CodeId) -> Vertex {
        Vertex(self.code.start + code.0)
    }

    /// The effects at some levels of a vertex, each with a sure cause if it has one.
    pub fn of_vertex(&self, vertex: Vertex, levels: Levels) -> Vec<Cause> {
        let mut causes = Vec::new();
        for (first, solution) in &self.solutions {
            let mut found = SmallVec::<[_; 8]>::from_iter(solution.at(vertex, levels));
            found.sort_by_key(|it| it.1.is_assumed);
            let mut seen = 0;
            for (effects, Provenance { origin, is_assumed, guess }) in found {
                let (target, trail) = self.origin(origin);
                let mut new = Batch::new(*first, effects & !seen);
                // An opaque site is known by the code that it is in.
                if target == EdgeTarget::Effect {
                    new = new.without(self.opaque_marker);
                }
                let cause = Cause { effects: new, target, is_assumed, guess, trail };
                causes.extend((new.effects != 0).then_some(cause));
                seen |= effects;
            }
        }
        causes
    }

    /// Each arrival at code, with its effects.
    fn arrivals(&self) -> impl Iterator<Item = (&Arrival, impl Iterator<Item = EffectId>)> {
        self.solutions.iter().flat_map(|(first, it)| {
            it.at_code.iter().map(|it| (it, Batch::new(*first, it.latent.level(0)).iter()))
        })
    }

    fn origin(&self, origin: Origin) -> (EdgeTarget, Trail) {
        match origin {
            Origin::Code(code) => (EdgeTarget::Code(self.unit, code), Trail::default()),
            Origin::EffectSource(effect_source) => (
                self.effect_sources[effect_source].target,
                self.effect_sources[effect_source].trail.clone(),
            ),
        }
    }

    /// The edges that start in the unit's own code, one for each site and callee.
    pub fn effect_edges(&self) -> Vec<EffectEdge> {
        let mut arrivals = Vec::from_iter(self.arrivals().map(|(it, effects)| {
            (self.triggers[it.trigger].site, it, EffectSet::from_iter(effects))
        }));
        arrivals.sort_by_key(|it| it.0);
        let mut effect_edges = Vec::new();
        for same_site in arrivals.chunk_by(|one, other| one.0 == other.0) {
            // A guess adds nothing where the same site has the effect already.
            let (first, mut known) = (effect_edges.len(), EffectSet::default());
            for (_, arrival, effects) in same_site {
                let shown = effects.iter().filter(|&it| {
                    it != self.opaque_marker && (known.insert(it) || !arrival.from.is_assumed)
                });
                effect_edges.extend(self.effect_edge(arrival, shown.collect()));
            }
            if effect_edges.len() > first + 1 {
                merge_alike(&mut effect_edges, first);
            }
        }
        effect_edges
    }

    fn effect_edge(&self, arrival: &Arrival, effects: EffectSet) -> Option<EffectEdge> {
        let Trigger { site, kind, is_synchronous, called_at } = self.triggers[arrival.trigger];
        let (target, trail) = (!effects.is_empty()).then(|| self.origin(arrival.from.origin))?;
        (target != EdgeTarget::Code(self.unit, site.code)).then(|| EffectEdge {
            unit: self.unit,
            site,
            kind,
            target,
            assumed: if arrival.from.is_assumed { effects.clone() } else { EffectSet::default() },
            effects,
            guess: arrival.from.guess,
            is_on_behalf: false,
            called_at,
            is_synchronous,
            literal: if let Origin::EffectSource(effect_source) = arrival.from.origin {
                self.effect_sources[effect_source].literal
            } else {
                None
            },
            trail,
        })
    }

    /// The edges of what a dependency does on this unit's behalf. This unit is charged with those
    /// effects in any case, so the assumed ones are left out.
    pub fn on_behalf_edges(
        &self,
        on_behalf_call: &OnBehalfCall,
    ) -> impl Iterator<Item = EffectEdge> {
        self.of_vertex(on_behalf_call.called, Levels::CALL)
            .into_iter()
            .filter(|it| !it.is_assumed)
            .flat_map(|it| {
                it.effects
                    .without(self.opaque_marker)
                    .iter()
                    .map(move |effect| (it.clone(), effect))
            })
            .map(|(cause, effect)| {
                let effects = EffectSet::from_iter([effect]);
                EffectEdge {
                    unit: on_behalf_call.unit,
                    site: on_behalf_call.site,
                    kind: EdgeKind::Calls,
                    target: cause.target,
                    assumed: if on_behalf_call.guess.is_some() {
                        effects.clone()
                    } else {
                        EffectSet::default()
                    },
                    effects,
                    guess: on_behalf_call.guess,
                    is_on_behalf: true,
                    called_at: None,
                    is_synchronous: false,
                    literal: None,
                    trail: cause.trail,
                }
            })
    }

    /// `(site, unit, callee)` for each call of code that can come to an opaque site.
    pub fn opaque_calls(&self) -> Vec<(Site, UnitId, CodeId)> {
        let calls = self.arrivals().filter_map(|(arrival, mut effects)| {
            let EdgeTarget::Code(unit, callee) = self.origin(arrival.from.origin).0 else {
                return None;
            };
            effects
                .any(|it| it == self.opaque_marker)
                .then(|| (self.triggers[arrival.trigger].site, unit, callee))
        });
        sorted(calls, |it| it)
    }

    /// The opaque sites, each with whether it is only a guess that the built-in gets there.
    pub fn opaque(&self) -> impl Iterator<Item = (OpaqueKind, Site, &str, bool)> {
        let mut origins = FxHashSet::default();
        self.arrivals().filter_map(move |(arrival, mut effects)| {
            let Origin::EffectSource(id) = arrival.from.origin else { return None };
            let source = &self.effect_sources[id];
            let (kind, detail) =
                source.opacity.as_ref().filter(|_| effects.any(|it| it == self.opaque_marker))?;
            let is_guess = arrival.from.is_assumed && source.vertex != arrival.vertex;
            // One `window[name]` can flow to thousands of calls, so each such origin is listed once.
            let origin =
                is_doubtful_cause(detail).then(|| source.trail.steps().first().map(|it| it.span));
            let is_new = origin.flatten().is_none_or(|it| origins.insert((it, detail, is_guess)));
            is_new.then(|| (*kind, self.triggers[arrival.trigger].site, detail.as_str(), is_guess))
        })
    }
}

/// Merges the edges from `first` on that differ only in their effects.
fn merge_alike(effect_edges: &mut Vec<EffectEdge>, first: usize) {
    let key = |it: &EffectEdge| (it.target, it.kind, it.guess);
    let mut same_site = effect_edges.split_off(first);
    same_site.sort_by_key(key);
    same_site.dedup_by(|later, kept| {
        // Operations are told apart by their trails, and each becomes an edge for each effect anyway.
        let is_alike = key(later) == key(kept)
            && (later.target != EdgeTarget::Effect || later.effects == kept.effects);
        if is_alike {
            kept.effects.extend(later.effects.iter());
            kept.assumed.extend(later.assumed.iter());
            kept.literal.take_if(|it| Some(*it) != later.literal);
        }
        is_alike
    });
    effect_edges.append(&mut same_site);
}
