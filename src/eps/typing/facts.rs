//! Emits the types and the constraints on effect sets as Datalog facts.

use super::Typed;
use super::sets::{Match, Set, Source};
use super::types::{ArrowLabel, Type};
use crate::eps::counts::{Count, Counts};
use crate::eps::facts::{Atom, EffectVariableId, SetId, TypeFacts, TypeId};
use crate::eps::program::Program;

/// `wanted` are types to describe even if no set needs them.
pub fn facts(
    program: &Program,
    typed: &Typed,
    wanted: impl IntoIterator<Item = TypeId>,
) -> TypeFacts {
    let mut facts = TypeFacts::default();
    for (id, effect) in program.effects.effects.iter_enumerated() {
        facts.operations.push((effect.resource, id));
        let granted = program.operations[id].grants.atoms().filter_map(Atom::effect);
        facts.grants.extend(granted.map(|granted| (id, granted)));
    }
    facts
        .substituted_for
        .extend(typed.substituted_for.iter_enumerated().map(|(variable, &set)| (variable, set)));
    for (id, set) in typed.sets.iter_enumerated() {
        set_facts(&mut facts, typed, id, set);
    }

    let mut roots: Vec<TypeId> = typed.questions.iter().map(|question| question.ty).collect();
    for inclusion in &typed.inclusions {
        let (relation, ty) = match inclusion.source {
            Source::Set(other) => {
                facts.includes.push((inclusion.set, other));
                continue;
            }
            Source::Effects(ty) => (&mut facts.charges, ty),
            Source::HoEffects(ty) => (&mut facts.ho_charges, ty),
            Source::Chosen(ty) => (&mut facts.chosen, ty),
        };
        relation.push((inclusion.set, typed.types.follow(ty)));
        roots.push(ty);
    }
    roots.extend(typed.asked.map(|(ty, _)| ty).into_iter().chain(wanted));
    type_facts(&mut facts, typed, roots);
    facts
}

/// What a counted set lets a call perform.
fn allowed(counts: &Counts) -> impl Iterator<Item = Atom> + '_ {
    counts.iter().filter(|(_, entry)| entry.may > Count::ZERO).map(|(atom, _)| atom)
}

fn set_facts(facts: &mut TypeFacts, typed: &Typed, id: SetId, set: &Set) {
    match set {
        Set::Written { label, .. } => {
            facts.names.extend(allowed(&label.with).map(|atom| (id, atom)))
        }
        Set::Operation(effect) => facts.names.push((id, Atom::Effect(*effect))),
        Set::Unlimited { is_closed } => facts.closed.extend(is_closed.then_some(id)),
        Set::Least(skeleton) => {
            facts.includes.extend(typed.skeletons[*skeleton].calls().map(|call| (id, call.cost)))
        }
        Set::Substituted { set, by, .. } => {
            let substituted_for = |atom| {
                by.iter()
                    .find(|&&(variable, _)| atom == Atom::Variable(variable))
                    .map(|&(_, replacement)| replacement)
            };
            if let Set::Written { label, .. } = &typed.sets[*set] {
                // Which variables a written label names is known, and that saves the rules a round.
                for atom in allowed(&label.with) {
                    match substituted_for(atom) {
                        Some(replacement) => facts.includes.push((id, replacement)),
                        None => facts.names.push((id, atom)),
                    }
                }
            } else {
                facts.rewrites.push((id, *set));
                facts.hides.extend(by.iter().map(|&(variable, _)| (id, Atom::Variable(variable))));
                facts
                    .substitutes
                    .extend(by.iter().map(|&(variable, replacement)| (id, variable, replacement)));
            }
        }
        Set::Inferred { variable, from } => {
            facts.rewrites.extend(from.iter().map(|found| (id, found.actual)));
            let mut covered = from.iter().map(|found| covered(typed, found, *variable));
            let mut everywhere = covered.next().unwrap_or_default();
            covered.for_each(|here| everywhere.retain(|atom| here.contains(atom)));
            let bound =
                from.iter().flat_map(|found| &found.bound).map(|&bound| Atom::Variable(bound));
            facts.hides.extend(everywhere.into_iter().chain(bound).map(|atom| (id, atom)));
        }
    }
}

/// The atoms that the expected label allows without limit beside the variable. The variable's
/// argument need not have them.
fn covered(typed: &Typed, found: &Match, variable: EffectVariableId) -> Vec<Atom> {
    let Set::Written { label, .. } = &typed.sets[found.expected] else { return Vec::new() };
    let unlimited =
        label.with.iter().filter(|(_, entry)| entry.may == Count::INF).map(|(atom, _)| atom);
    unlimited.filter(|&atom| atom != Atom::Variable(variable)).collect()
}

/// Only the types that some set or question needs are described.
fn type_facts(facts: &mut TypeFacts, typed: &Typed, mut worklist: Vec<TypeId>) {
    let types = &typed.types;
    let mut is_described = vec![false; types.len()];
    while let Some(ty) = worklist.pop() {
        let ty = types.follow(ty);
        if std::mem::replace(&mut is_described[usize::from(ty)], true) {
            continue;
        }
        match types.kind(ty) {
            Type::Resources(_) if let Some(narrowing) = types.narrowing(ty) => {
                facts.parts.extend(narrowing.methods.iter().map(|&method| (ty, method)));
                worklist.extend(&narrowing.methods);
            }
            Type::Resources(members) => {
                facts.members.extend(members.iter().map(|&member| (ty, member)))
            }
            Type::Arrow(arrow) => {
                facts.binds.extend(arrow.variables.iter().map(|&variable| (ty, variable)));
                match arrow.label {
                    ArrowLabel::Labelled(set) => facts.labelled.push((ty, set)),
                    ArrowLabel::Unlabelled(set) => facts.unlabelled.push((ty, set)),
                    ArrowLabel::Erased => {}
                }
            }
            _ => {}
        }
        for (inner, is_parameter) in types.inside(ty) {
            let relation = match (types.arrow(ty), is_parameter) {
                (None, _) => &mut facts.parts,
                (Some(_), true) => &mut facts.parameters,
                (Some(_), false) => &mut facts.results,
            };
            relation.push((ty, inner));
            worklist.push(inner);
        }
    }
}
