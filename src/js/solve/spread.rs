//! Runs the network for every effect, and reads off the links of the capability graph.

use super::network::{Act, Trigger};
use super::{Errand, Link};
use crate::analysis::OpaqueKind;
use crate::effect::{EffectId, EffectSet};
use crate::facts::CodeId;
use crate::graph::EdgeKind;
use crate::groups::Groups;
use crate::ids::IdVec;
use crate::js::facts::Site;
use crate::js::rules::latent::{
    ActId, Arrival, EFFECTS_AT_ONCE, Effects, Holder, Levels, Network, Origin, TriggerId,
};
use crate::js::signature::{Cause, Target, UnitId};
use crate::js::trail::Trail;
use crate::js::world::World;
use std::ops::Range;

/// An arrival, with the number of the first effect of its part.
type Found = (u32, Arrival);

pub struct Spread {
    unit: UnitId,
    code: Range<u32>,
    /// It marks where code comes to a built-in that runs what cannot be seen.
    blindness: EffectId,
    acts: IdVec<ActId, Act>,
    triggers: IdVec<TriggerId, Trigger>,
    found: Vec<Found>,
    /// Positions in that, sure ones first.
    by_holder: Groups<Holder, u32>,
}

impl Spread {
    pub fn new(
        unit: UnitId,
        network: &Network,
        sources: &[Vec<Arrival>],
        world: &World,
        (acts, triggers): (IdVec<ActId, Act>, IdVec<TriggerId, Trigger>),
    ) -> Self {
        let (blindness, mut found) = (world.blindness(), Vec::new());
        for (first, sources) in
            (0..).step_by(EFFECTS_AT_ONCE).zip(sources).filter(|it| !it.1.is_empty())
        {
            found.extend(
                network.spread(sources, world.nature(first)).into_iter().map(|it| (first, it)),
            );
        }
        let by_holder = found.iter().map(|it| it.1.holder).zip(0..).collect();
        Self { unit, code: network.code.clone(), blindness, acts, triggers, found, by_holder }
    }

    fn at(&self, holder: Holder) -> impl Iterator<Item = &Found> {
        self.by_holder.get(holder).iter().map(|&at| &self.found[at as usize])
    }

    fn effects(&self, &(first, arrival): &Found, levels: Levels) -> impl Iterator<Item = EffectId> {
        let bits = arrival.latent.at(levels);
        (0..Effects::BITS).filter(move |at| bits >> at & 1 == 1).map(move |at| EffectId(first + at))
    }

    /// What running the code performs.
    pub fn of_code(&self, code: CodeId) -> Vec<Cause> {
        let target = Target::Code(self.unit, code);
        let causes = self.of_holder(Holder(self.code.start + code.0), Levels::CALL).into_iter();
        causes.map(|it| Cause { target, guess: None, trail: Trail::default(), ..it }).collect()
    }

    /// The effects at some levels of a watched holder.
    pub fn of_holder(&self, holder: Holder, levels: Levels) -> Vec<Cause> {
        let (mut causes, mut seen) = (Vec::new(), EffectSet::default());
        for found @ &(_, Arrival { origin, is_assumed, guess, .. }) in self.at(holder) {
            for effect in
                self.effects(found, levels).filter(|&it| it != self.blindness && seen.insert(it))
            {
                let (target, trail) = self.origin(origin);
                causes.push(Cause { effect, target, is_assumed, guess, trail });
            }
        }
        causes
    }

    fn origin(&self, origin: Origin) -> (Target, Trail) {
        match origin {
            Origin::Code(code) => (Target::Code(self.unit, code), Trail::default()),
            Origin::Act(act) => (self.acts[act].target, self.acts[act].trail.clone()),
        }
    }

    /// One for each site and callee of the unit's own code.
    pub fn links(&self) -> Vec<Link> {
        let (mut links, site) = (Vec::<Link>::new(), |it: &Found| self.triggers[it.1.trigger].site);
        for holder in self.code.clone().map(Holder) {
            let mut arrivals = Vec::from_iter(self.at(holder));
            arrivals.sort_by_key(|it| site(it));
            for same_site in arrivals.chunk_by(|one, other| site(one) == site(other)) {
                // A guess adds nothing where the same site has the effect already.
                let (first, mut known) = (links.len(), EffectSet::from_iter([self.blindness]));
                for &found in same_site {
                    let effects = self.effects(found, Levels::CALL);
                    let effects: EffectSet = effects
                        .filter(|&it| {
                            known.insert(it) || !found.1.is_assumed && it != self.blindness
                        })
                        .collect();
                    let Some(new) = self.link(found.1, effects) else { continue };
                    links.push(new);
                }
                merge_alike(&mut links, first);
            }
        }
        links
    }

    fn link(&self, arrival: Arrival, effects: EffectSet) -> Option<Link> {
        let Trigger { site, kind, is_now } = self.triggers[arrival.trigger];
        let (target, trail) = (!effects.is_empty()).then(|| self.origin(arrival.origin))?;
        (target != Target::Code(self.unit, site.code)).then(|| Link {
            unit: self.unit,
            site,
            kind,
            target,
            assumed: if arrival.is_assumed { effects.clone() } else { EffectSet::default() },
            effects,
            guess: arrival.guess,
            is_on_behalf: false,
            is_now,
            literal: if let Origin::Act(act) = arrival.origin {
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

    pub fn opaque(&self) -> impl Iterator<Item = (OpaqueKind, Site, String)> {
        let is_blind = |it: &&Found| {
            self.code.contains(&it.1.holder.0)
                && self.effects(it, Levels::CALL).any(|it| it == self.blindness)
        };
        self.found.iter().filter(is_blind).filter_map(|(_, arrival)| {
            let Origin::Act(act) = arrival.origin else { return None };
            let (kind, detail) = self.acts[act].blind.clone()?;
            Some((kind, self.triggers[arrival.trigger].site, detail))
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
