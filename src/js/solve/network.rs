//! Builds the network through which latent effects flow: its holders, its steps and its sources.

use super::heap::Heap;
use super::operations::{Blind, Operation};
use super::parameters::Parameters;
use super::trails::Trails;
use super::{Errand, Handed, Link};
use crate::effect::EffectId;
use crate::facts::CodeId;
use crate::graph::{EdgeKind, Guess};
use crate::js::facts::{ObjectId, Site};
use crate::js::names::{Key, Name};
use crate::js::rules::latent::{
    ActId, EFFECTS_AT_ONCE, Holder, Latent, Levels, Origin, Relation, Step, TriggerId,
};
use crate::js::rules::search::{Arrival, Provenance};
use crate::js::signature::{Cause, Read, Target};
use crate::js::trail::Trail;
use crate::js::value::Value;
use crate::js::world::values;
use indexmap::IndexMap;
use oxc_index::IndexVec;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub struct Act {
    /// Where its effects start.
    pub holder: Holder,
    pub target: Target,
    pub trail: Trail,
    pub literal: Option<Name>,
    pub blind: Blind,
}

#[derive(Clone, Copy)]
pub struct Trigger {
    pub site: Site,
    pub kind: EdgeKind,
    /// The code comes to it without waiting.
    pub is_now: bool,
}

impl Trigger {
    pub fn now(site: Site, kind: EdgeKind) -> Self {
        Self { site, kind, is_now: true }
    }
}

/// The holders of all members of one name.
#[derive(Clone, Copy, Default)]
pub struct Pool {
    /// Those of every object that has escaped.
    pub all: Option<Holder>,
    /// Those that are stored in objects that the code does not know.
    pub planted: Option<Holder>,
    /// Those that can take the place of a member of `this`.
    pub overriding: Option<Holder>,
}

pub struct Builder<'a> {
    pub heap: &'a Heap<'a>,
    pub parameters: &'a Parameters,
    pub trails: &'a Trails,
    pub has_escaped: &'a IndexVec<ObjectId, bool>,
    /// The holder of the first code. Holders that are made on the way come after the last.
    pub first_code: u32,
    pub holders: u32,
    pub steps: Vec<(Holder, Step)>,
    /// For each sixteen effects. After the last effect comes one that marks what cannot be followed.
    pub sources: Vec<Vec<Arrival>>,
    pub acts: IndexVec<ActId, Act>,
    pub triggers: IndexVec<TriggerId, Trigger>,
    pub pools: IndexMap<Key, Pool, FxBuildHasher>,
    /// For each parameter that is stored, the holder of all that is passed for it.
    pub passed: FxHashMap<ObjectId, Holder>,
    pub reads: FxHashMap<Key, Read>,
    /// For each built-in that is lost, what its members that the unit names allow.
    pub named: FxHashMap<Value, Operation>,
    pub errands: Vec<Errand>,
    pub links: Vec<Link>,
    pub handed: Vec<Handed>,
}

/// Which foreign values of a holder go along a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Foreign {
    All,
    /// Points-to follows the objects among them, so they count only for what calling them performs.
    Functions,
}

pub fn step(to: Holder, relation: Relation, guess: Option<Guess>) -> Step {
    Step { to, trigger: TriggerId(0), relation, guess }
}

impl<'a> Builder<'a> {
    /// `code` is how many bodies there are.
    pub fn new(
        heap: &'a Heap<'a>,
        parameters: &'a Parameters,
        trails: &'a Trails,
        has_escaped: &'a IndexVec<ObjectId, bool>,
        code: usize,
    ) -> Self {
        let (steps, acts, triggers, pools, passed, reads, named, errands, links, handed) =
            Default::default();
        let (first_code, holders) = (heap.holders(), heap.holders() + code as u32);
        let sources =
            vec![Vec::new(); heap.world.model.effects.effects.len() / EFFECTS_AT_ONCE + 1];
        Self {
            heap,
            parameters,
            trails,
            has_escaped,
            first_code,
            holders,
            steps,
            sources,
            acts,
            triggers,
            pools,
            passed,
            reads,
            named,
            errands,
            links,
            handed,
        }
    }

    pub fn holder(&mut self) -> Holder {
        self.holders += 1;
        Holder(self.holders - 1)
    }

    pub fn body(&self, code: CodeId) -> Holder {
        Holder(self.first_code + code.0)
    }

    /// A step by which the code at a site sets off some levels of a value.
    pub fn trigger(&mut self, trigger: Trigger, levels: Levels, guess: Option<Guess>) -> Step {
        let to = self.body(trigger.site.code);
        Step {
            to,
            trigger: self.triggers.push(trigger),
            relation: Relation::Triggers(levels),
            guess,
        }
    }

    /// The latent effects of a holder go along the step.
    pub fn lead(&mut self, from: impl Into<Holder>, step: Step) {
        let from = from.into();
        // Only the unit's own objects have any, and what is open.
        let has_any = |it| {
            self.heap.is_open[from]
                || self.heap.values(it).first().is_some_and(|it| it.object().is_some())
                || self.heap.is_filled(it)
        };
        if self.heap.as_variable(from).is_none_or(has_any) {
            self.steps.push((from, step));
        }
    }

    /// So do the effects of the foreign values in it, which are followed no further.
    pub fn feed(&mut self, from: impl Into<Holder>, step: Step, foreign: Foreign) {
        let from = from.into();
        self.lead(from, step);
        for value in self.heap.held(from).into_iter().filter(|&it| self.heap.world.is_potent(it)) {
            self.feed_foreign(value, &self.trails.of(from, value), step, foreign);
        }
    }

    pub fn feed_foreign(&mut self, value: Value, trail: &Trail, step: Step, foreign: Foreign) {
        let world = self.heap.world;
        let is_object = world.is_followed(value);
        let wanted =
            if is_object && foreign == Foreign::Functions { Levels::CALL } else { Levels::all() };
        if let Some(builtin) = world.builtin(value) {
            return self.feed_builtin(value, builtin, wanted, trail, step);
        }
        let Some(node) = world.node(value) else { return };
        let held = if is_object { Levels::HELD | Levels::INSIDE } else { Levels::INSIDE };
        self.causes(&node.call, Levels::CALL, trail, step);
        self.causes(&node.held, Levels::HELD & wanted, trail, step);
        self.causes(&node.inside, held & wanted, trail, step);
        for result in values(Some(&node.result)).filter_map(|it| world.node(it)) {
            self.causes(&result.call, Levels::CALL_RESULT & wanted, trail, step);
            self.causes(&result.inside, Levels::HELD_RESULT & wanted, trail, step);
        }
    }

    /// An operation's effects start at some levels, and go along the step.
    pub fn operate(&mut self, operation: Operation, levels: Levels, trail: &Trail, step: Step) {
        let Operation { effects, literal, blind } = operation;
        let blindness = blind.is_some().then(|| self.heap.world.blindness());
        if (effects.is_empty() && blind.is_none()) || !step.passes(levels) {
            return;
        }
        let act = self.acts.push(Act {
            holder: step.to,
            target: Target::Effect,
            trail: trail.clone(),
            literal,
            blind,
        });
        effects
            .iter()
            .chain(blindness)
            .for_each(|effect| self.start(effect, act, levels, step, false));
    }

    /// So do the effects that a signature lists. `trail` is how the unit came by the export.
    pub fn causes(&mut self, causes: &[Cause], levels: Levels, trail: &Trail, step: Step) {
        if causes.is_empty() || !step.passes(levels) {
            return;
        }
        // Which member of a foreign object is used, if any, is not known.
        let vague = (levels.intersects(Levels::ALL_HELD) && !levels.contains(Levels::CALL))
            .then_some(Guess::Loose);
        for same in
            causes.chunk_by(|one, other| one.target == other.target && one.target != Target::Effect)
        {
            let (target, trail) = (
                same[0].target,
                if same[0].target == Target::Effect { &same[0].trail } else { trail },
            );
            let act = self.acts.push(Act {
                holder: step.to,
                target,
                trail: trail.clone(),
                literal: None,
                blind: None,
            });
            for cause in same {
                let guess = step.guess.or(cause.guess).or(vague);
                self.start(cause.effect, act, levels, Step { guess, ..step }, cause.is_assumed);
            }
        }
    }

    fn start(
        &mut self,
        effect: EffectId,
        act: ActId,
        levels: Levels,
        step: Step,
        is_assumed: bool,
    ) {
        let (Step { to, trigger, relation, guess }, at) = (step, usize::from(effect));
        let (bit, first) = (1 << (at % EFFECTS_AT_ONCE), at - at % EFFECTS_AT_ONCE);
        let latent = relation.apply(Latent::new(levels, bit), self.heap.world.nature(first as u32));
        let from = Provenance {
            origin: Origin::Act(act),
            is_assumed: is_assumed || guess.is_some(),
            guess,
        };
        let arrival = Arrival { holder: to, latent, trigger, from };
        let sources = &mut self.sources[at / EFFECTS_AT_ONCE];
        if !latent.is_empty() && !sources.last_mut().is_some_and(|last| last.absorb(arrival)) {
            sources.push(arrival);
        }
    }

    pub fn passed_for(&mut self, parameter: ObjectId) -> Holder {
        self.passed.get(&parameter).copied().unwrap_or_else(|| {
            let holder = self.holder();
            self.passed.insert(parameter, holder);
            holder
        })
    }

    /// Whether a match by this name alone is a guess.
    pub fn doubt(&self, key: Key) -> Option<Guess> {
        self.heap.world.is_doubtful(key).then_some(Guess::NameMatch)
    }
}
