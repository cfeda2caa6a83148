//! What the Datalog has derived about types and sets, indexed for look-up.

use super::typing::Typed;
use super::typing::sets::Source;
use crate::effect::{EffectId, EffectSet};
use crate::eps::facts::{Atom, SetId, TypeFacts, TypeId};
use crate::eps::rules::effects;
use crate::support::groups::Groups;

#[derive(Debug)]
pub struct Solved {
    pub facts: TypeFacts,
    pub effects: Groups<TypeId, Atom>,
    pub ho_effects: Groups<TypeId, Atom>,
    pub has: Groups<SetId, Atom>,
    pub leads: Groups<EffectId, EffectId>,
}

impl Solved {
    pub fn new(facts: TypeFacts) -> Self {
        let effects::Derived { effects, ho_effects, has, leads } = effects::solve(&facts);
        let (effects, (ho_effects, has)) =
            rayon::join(|| Groups::new(effects), || (Groups::new(ho_effects), Groups::new(has)));
        Self { facts, effects, ho_effects, has, leads: Groups::new(leads) }
    }

    pub fn atoms(&self, typed: &Typed, source: Source) -> &[Atom] {
        match source {
            Source::Set(set) => self.has.get(set),
            Source::Effects(ty) => self.effects.get(typed.types.follow(ty)),
            Source::HoEffects(ty) => self.ho_effects.get(typed.types.follow(ty)),
            Source::Chosen(_) => &[],
        }
    }

    /// The effects among `atoms`, with each variable replaced by all that is substituted for it.
    pub fn concrete(&self, typed: &Typed, atoms: &[Atom]) -> EffectSet {
        let replacement = atoms.iter().flat_map(|atom| match atom {
            Atom::Effect(_) => std::slice::from_ref(atom),
            Atom::Variable(variable) => self.has.get(typed.substituted_for[*variable]),
        });
        replacement.filter_map(|atom| atom.effect()).collect()
    }

    /// The effects, and whatever their operations grant.
    pub fn with_grants(&self, mut effects: EffectSet) -> EffectSet {
        let granted: Vec<_> =
            effects.iter().flat_map(|effect| self.leads.get(effect)).copied().collect();
        if !granted.is_empty() {
            effects.extend(granted);
        }
        effects
    }

    /// All that a call which costs `set` can perform.
    pub fn allowed(&self, typed: &Typed, set: SetId) -> EffectSet {
        self.with_grants(self.concrete(typed, self.has.get(set)))
    }
}
