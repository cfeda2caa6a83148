//! Runs the network for every effect, and reads off the links of the capability graph.

use super::network::{Act, Trigger};
use super::operations::is_doubtful_cause;
use super::{Errand, Link};
use crate::analysis::OpaqueKind;
use crate::effect::{EffectId, EffectSet};
use crate::facts::CodeId;
use crate::graph::EdgeKind;
use crate::js::facts::Site;
use crate::js::rules::latent::{
    ActId, EFFECTS_AT_ONCE, Effects, Holder, Levels, Origin, TriggerId,
};
use crate::js::rules::search::{Arrival, Network, Provenance, Solution};
use crate::js::signature::{Cause, Target};
use crate::js::trail::Trail;
use crate::js::value::UnitId;
use crate::js::world::World;
use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::ops::Range;

pub struct Spread {
    unit: UnitId,
    code: Range<u32>,
    /// It marks where code comes to a built-in that runs what cannot be seen.
    blindness: EffectId,
    acts: IndexVec<ActId, Act>,
    triggers: IndexVec<TriggerId, Trigger>,
    /// Each with the number of the first of its sixteen effects.
    solutions: Vec<(u32, Solution)>,
}

fn each(first: u32, effects: Effects) -> impl Iterator<Item = EffectId> {
    let rests = std::iter::successors(Some(effects), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(move |rest| EffectId(first + rest.trailing_zeros()))
}

impl Spread {
    pub fn new(
        unit: UnitId,
        network: &Network,
        sources: &[Vec<Arrival>],
        world: &World,
        (acts, triggers): (IndexVec<ActId, Act>, IndexVec<TriggerId, Trigger>),
    ) -> Self {
        let parts = (0..).step_by(EFFECTS_AT_ONCE).zip(sources).filter(|it| !it.1.is_empty());
        let solutions = parts
            .map(|(first, sources)| (first, network.search(sources, world.nature(first))))
            .collect();
        Self {
            unit,
            code: network.code.clone(),
            blindness: world.blindness(),
            acts,
            triggers,
            solutions,
        }
    }

    /// What running the code performs.
    pub fn of_code(&self, code: CodeId) -> Vec<Cause> {
        self.of_holder(Holder(self.code.start + code.0), Levels::CALL)
    }

    /// The effects at some levels of a holder, each with a sure cause if it has one.
    pub fn of_holder(&self, holder: Holder, levels: Levels) -> Vec<Cause> {
        let mut causes = Vec::new();
        for (first, solution) in &self.solutions {
            let mut found = SmallVec::<[_; 8]>::from_iter(solution.at(holder, levels));
            found.sort_by_key(|it| it.1.is_assumed);
            let mut seen = 0;
            for (effects, Provenance { origin, is_assumed, guess }) in found {
                for effect in each(*first, effects & !seen).filter(|&it| it != self.blindness) {
                    let (target, trail) = self.origin(origin);
                    causes.push(Cause { effect, target, is_assumed, guess, trail });
                }
                seen |= effects;
            }
        }
        causes
    }

    /// Each arrival at code, with its effects.
    fn arrivals(&self) -> impl Iterator<Item = (&Arrival, impl Iterator<Item = EffectId>)> {
        self.solutions.iter().flat_map(|(first, it)| {
            it.at_code.iter().map(|it| (it, each(*first, it.latent.level(0))))
        })
    }

    fn origin(&self, origin: Origin) -> (Target, Trail) {
        match origin {
            Origin::Code(code) => (Target::Code(self.unit, code), Trail::default()),
            Origin::Act(act) => (self.acts[act].target, self.acts[act].trail.clone()),
        }
    }

    /// One for each site and callee of the unit's own code.
    pub fn links(&self) -> Vec<Link> {
        let mut arrivals = Vec::from_iter(self.arrivals().map(|(it, effects)| {
            (self.triggers[it.trigger].site, it, EffectSet::from_iter(effects))
        }));
        arrivals.sort_by_key(|it| it.0);
        let mut links = Vec::new();
        for same_site in arrivals.chunk_by(|one, other| one.0 == other.0) {
            // A guess adds nothing where the same site has the effect already.
            let (first, mut known) = (links.len(), EffectSet::default());
            for (_, arrival, effects) in same_site {
                let shown = effects.iter().filter(|&it| {
                    it != self.blindness && (known.insert(it) || !arrival.from.is_assumed)
                });
                links.extend(self.link(arrival, shown.collect()));
            }
            if links.len() > first + 1 {
                merge_alike(&mut links, first);
            }
        }
        links
    }

    fn link(&self, arrival: &Arrival, effects: EffectSet) -> Option<Link> {
        let Trigger { site, kind, is_now } = self.triggers[arrival.trigger];
        let (target, trail) = (!effects.is_empty()).then(|| self.origin(arrival.from.origin))?;
        (target != Target::Code(self.unit, site.code)).then(|| Link {
            unit: self.unit,
            site,
            kind,
            target,
            assumed: if arrival.from.is_assumed { effects.clone() } else { EffectSet::default() },
            effects,
            guess: arrival.from.guess,
            is_on_behalf: false,
            is_now,
            literal: if let Origin::Act(act) = arrival.from.origin {
                self.acts[act].literal
            } else {
                None
            },
            trail,
        })
    }

    /// What a dependency does on this unit's behalf. The unit answers for that in any case, so what
    /// it is only assumed to hand over is left out.
    pub fn errand_links(&self, errand: &Errand) -> impl Iterator<Item = Link> {
        self.of_holder(errand.called, Levels::CALL).into_iter().filter(|it| !it.is_assumed).map(
            |cause| {
                let effects = EffectSet::from_iter([cause.effect]);
                Link {
                    unit: errand.unit,
                    site: errand.site,
                    kind: EdgeKind::Calls,
                    target: cause.target,
                    assumed: if errand.guess.is_some() {
                        effects.clone()
                    } else {
                        EffectSet::default()
                    },
                    effects,
                    guess: errand.guess,
                    is_on_behalf: true,
                    is_now: false,
                    literal: None,
                    trail: cause.trail,
                }
            },
        )
    }

    /// Each with whether it is only a guess that the built-in gets there.
    pub fn opaque(&self) -> impl Iterator<Item = (OpaqueKind, Site, &str, bool)> {
        let mut origins = FxHashSet::default();
        self.arrivals().filter_map(move |(arrival, mut effects)| {
            let Origin::Act(act) = arrival.from.origin else { return None };
            let act = &self.acts[act];
            let (kind, detail) =
                act.blind.as_ref().filter(|_| effects.any(|it| it == self.blindness))?;
            let is_guess = arrival.from.is_assumed && act.holder != arrival.holder;
            // One `window[name]` can flow to thousands of calls, so each such origin is listed once.
            let origin =
                is_doubtful_cause(detail).then(|| act.trail.steps().first().map(|it| it.span));
            let is_new = origin.flatten().is_none_or(|it| origins.insert((it, detail, is_guess)));
            is_new.then(|| (*kind, self.triggers[arrival.trigger].site, detail.as_str(), is_guess))
        })
    }
}

/// Makes one link of those from `first` on that differ only in their effects.
fn merge_alike(links: &mut Vec<Link>, first: usize) {
    let key = |it: &Link| (it.target, it.kind, it.guess);
    let mut same_site = links.split_off(first);
    same_site.sort_by_key(key);
    same_site.dedup_by(|later, kept| {
        // Operations are told apart by their trails, and each becomes an edge for each effect anyway.
        let is_alike = key(later) == key(kept)
            && (later.target != Target::Effect || later.effects == kept.effects);
        if is_alike {
            kept.effects.extend(later.effects.iter());
            kept.assumed.extend(later.assumed.iter());
            kept.literal.take_if(|it| Some(*it) != later.literal);
        }
        is_alike
    });
    links.append(&mut same_site);
}
