//! The search from an excess effect in a module's bound back to its root cause.

use super::Audited;
use super::change::{Candidate, Key};
use super::demands::Receiver;
use super::inputs::Inputs;
use super::interfaces::Interfaces;
use super::labels::Labels;
use crate::analysis::ModuleId;
use crate::effect::{EffectId, EffectSet};
use crate::eps::facts::{Atom, SetId};
use crate::eps::program::VariableId;
use crate::eps::typing::sets::{Cause, Set, Source};
use crate::eps::{Checked, deep};
use crate::source::Span;
use crate::support::groups::Groups;
use rustc_hash::{FxHashMap, FxHashSet};

/// A node of the search: a variable, a parameter or a set through which an effect gets into a
/// bound.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Carrier {
    Variable(VariableId),
    /// As [`Receiver::Written`].
    Parameter(Span, usize),
    Source(Source),
}

impl From<Receiver> for Carrier {
    fn from(receiver: Receiver) -> Self {
        match receiver {
            Receiver::Variable(id) => Self::Variable(id),
            Receiver::Written(arrow, position) => Self::Parameter(arrow, position),
        }
    }
}

/// A kind of change, with the variable, parameter or set that it applies to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Remedy {
    Remove(VariableId),
    NarrowResource(VariableId),
    NarrowObject(VariableId),
    NarrowParameter(Span, usize),
    NarrowLabel(SetId),
    AddLabel(SetId),
}

pub struct Causes<'a> {
    audited: Audited<'a>,
    inputs: Inputs<'a>,
    interfaces: Interfaces<'a>,
    labels: Labels<'a>,
    /// For each set, the indices of its constraints in `Typed::inclusions`.
    inclusions: Groups<SetId, usize>,
}

impl<'a> Causes<'a> {
    pub fn new(audited: Audited<'a>) -> Self {
        let inclusions = audited.checked.typed.inclusions.iter().enumerate();
        let inclusions = inclusions.map(|(at, inclusion)| (inclusion.set, at)).collect();
        let (inputs, labels) = rayon::join(|| Inputs::new(audited), || Labels::new(audited));
        Self { audited, inputs, interfaces: Interfaces::new(audited), labels, inclusions }
    }

    /// A change for each excess effect that has one, in source order.
    pub fn candidates(&self, refused: &FxHashSet<Key>) -> Vec<Candidate> {
        let Audited { checked, modules, .. } = self.audited;
        let (remedies, roots) = Default::default();
        let mut search = Search { causes: self, refused, remedies, roots };
        let mut blamed = FxHashMap::<Remedy, Vec<(ModuleId, EffectSet)>>::default();
        for (id, module) in modules.iter_enumerated() {
            let excess = module.excess();
            for input in checked.program.inputs(id).filter(|_| !excess.is_empty()) {
                let carried = checked.effects(checked.typed.variable_type(input));
                for effect in carried.within(&excess).iter() {
                    let Some(remedy) = search.root(Carrier::Variable(input), effect) else {
                        continue;
                    };
                    let heirs = blamed.entry(remedy).or_default();
                    match heirs.last_mut().filter(|(heir, _)| *heir == id) {
                        Some((_, effects)) => _ = effects.insert(effect),
                        None => heirs.push((id, [effect].into_iter().collect())),
                    }
                }
            }
        }
        let with_heirs = |(remedy, mut heirs): (Remedy, Vec<(ModuleId, EffectSet)>)| {
            let mut candidate = search.remedies.remove(&remedy)??;
            heirs.retain(|(heir, _)| Some(*heir) != candidate.suggestion.module);
            candidate.suggestion.heirs = heirs;
            Some(candidate)
        };
        let mut found = Vec::from_iter(blamed.into_iter().filter_map(with_heirs));
        found.sort_by_key(Candidate::key);
        // A change inside another's text waits for the next round.
        found.dedup_by(|later, earlier| earlier.suggestion.span.contains(later.suggestion.span));
        found
    }

    fn candidate(&self, remedy: Remedy) -> Option<Candidate> {
        let inputs = &self.inputs;
        match remedy {
            Remedy::Remove(id) => inputs.removal(inputs.input(id)?),
            Remedy::NarrowResource(id) => inputs.narrowed_resource(inputs.input(id)?),
            Remedy::NarrowObject(id) => inputs.narrowed_object(inputs.input(id)?),
            Remedy::NarrowParameter(arrow, position) => self.interfaces.narrowed(arrow, position),
            Remedy::NarrowLabel(set) => self.labels.narrowed(set),
            Remedy::AddLabel(set) => self.labels.added(set),
        }
    }

    fn carries(&self, source: Source, effect: EffectId) -> bool {
        let Checked { typed, solved, .. } = self.audited.checked;
        let atoms = solved.atoms(typed, source);
        let grants_it = |own| solved.leads.contains(own, effect);
        atoms.binary_search(&Atom::Effect(effect)).is_ok()
            || !solved.facts.grants.is_empty()
                && atoms.iter().filter_map(|own| own.effect()).any(grants_it)
    }

    /// The carriers that this one gets its effects from, and the parameters that it is passed for,
    /// whose types keep it as wide as it is.
    fn upstream(&self, carrier: Carrier) -> Vec<Carrier> {
        let typed = &self.audited.checked.typed;
        let (ty, is_higher_order) = match carrier {
            Carrier::Variable(id) => {
                let own = Carrier::Source(Source::Effects(typed.variable_type(id)));
                let receivers = self.inputs.demands.receivers(id).map(Carrier::from);
                return std::iter::once(own).chain(receivers).collect();
            }
            Carrier::Parameter(arrow, position) => {
                return self.interfaces.receivers(arrow, position).map(Carrier::from).collect();
            }
            Carrier::Source(Source::Set(set)) => return self.made_from(set),
            Carrier::Source(Source::Effects(ty)) => (ty, false),
            Carrier::Source(Source::HoEffects(ty)) => (ty, true),
            Carrier::Source(Source::Chosen(_)) => return Vec::new(),
        };
        let label = typed.types.arrow(ty).and_then(|arrow| arrow.label.set());
        let parts = typed.types.inside(ty).into_iter().map(|(part, is_parameter)| {
            if is_parameter == is_higher_order {
                Source::Effects(part)
            } else {
                Source::HoEffects(part)
            }
        });
        let label = label.filter(|_| !is_higher_order).map(Source::Set);
        label.into_iter().chain(parts).map(Carrier::Source).collect()
    }

    fn made_from(&self, set: SetId) -> Vec<Carrier> {
        let typed = &self.audited.checked.typed;
        let sets: Vec<SetId> = match &typed.sets[set] {
            Set::Written { .. } => self.labels.costs.get(set).into(),
            Set::Operation(_) => Vec::new(),
            Set::Least(skeleton) => {
                typed.skeletons[*skeleton].calls().map(|call| call.cost).collect()
            }
            Set::Substituted { set, by, .. } => {
                by.iter().map(|&(_, replacement)| replacement).chain([*set]).collect()
            }
            Set::Inferred { from, .. } => from.iter().map(|found| found.actual).collect(),
            Set::Unlimited { .. } => {
                let inclusions = self.inclusions.get(set).iter().map(|&at| typed.inclusions[at]);
                let carriers = inclusions.map(|inclusion| match inclusion.cause {
                    Cause::Captures(_, id) | Cause::Requires(id) => Carrier::Variable(id),
                    _ => Carrier::Source(inclusion.source),
                });
                return carriers.collect();
            }
        };
        sets.into_iter().map(|set| Carrier::Source(Source::Set(set))).collect()
    }
}

struct Search<'a> {
    causes: &'a Causes<'a>,
    refused: &'a FxHashSet<Key>,
    remedies: FxHashMap<Remedy, Option<Candidate>>,
    /// The root cause found for each node. `None` also while it is being searched, which ends a
    /// cycle.
    roots: FxHashMap<(Carrier, EffectId), Option<Remedy>>,
}

impl Search<'_> {
    fn root(&mut self, carrier: Carrier, effect: EffectId) -> Option<Remedy> {
        if matches!(carrier, Carrier::Source(source) if !self.causes.carries(source, effect)) {
            return None;
        } else if let Some(&known) = self.roots.get(&(carrier, effect)) {
            return known;
        }
        self.roots.insert((carrier, effect), None);
        // A last resort adds more text, and is not needed if a cause further upstream can be
        // removed.
        let (first, last_resort) = match carrier {
            Carrier::Variable(id) => (
                [Remedy::Remove(id), Remedy::NarrowResource(id)].map(Some),
                Some(Remedy::NarrowObject(id)),
            ),
            Carrier::Source(Source::Set(set)) => {
                match self.causes.audited.checked.typed.sets[set] {
                    Set::Written { .. } => ([Some(Remedy::NarrowLabel(set)), None], None),
                    _ => ([None; 2], Some(Remedy::AddLabel(set))),
                }
            }
            Carrier::Parameter(arrow, at) => {
                ([Some(Remedy::NarrowParameter(arrow, at)), None], None)
            }
            Carrier::Source(_) => ([None; 2], None),
        };
        let own = first.into_iter().flatten().find(|&remedy| self.drops(remedy, effect));
        let root = own
            .or_else(|| {
                deep(|| {
                    self.causes
                        .upstream(carrier)
                        .into_iter()
                        .find_map(|next| self.root(next, effect))
                })
            })
            .or_else(|| last_resort.filter(|&remedy| self.drops(remedy, effect)));
        self.roots.insert((carrier, effect), root);
        root
    }

    fn drops(&mut self, remedy: Remedy, effect: EffectId) -> bool {
        let candidate = self.remedies.entry(remedy).or_insert_with(|| {
            self.causes.candidate(remedy).filter(|found| !self.refused.contains(&found.key()))
        });
        candidate.as_ref().is_some_and(|found| found.suggestion.drops.contains(effect))
    }
}
