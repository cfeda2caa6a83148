//! Types and sets as facts for the Datalog.

use super::Typed;
use super::sets::{Match, Set, Source};
use super::types::{ArrowLabel, Type};
use crate::eps::counts::{Count, Counts};
use crate::eps::program::Program;
use crate::facts::{Atom, EffectVariableId, SetId, TypeFacts, TypeId};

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
    facts.put_for.extend(typed.put_for.iter_enumerated().map(|(variable, &set)| (variable, set)));
    for (id, set) in typed.sets.iter_enumerated() {
        set_facts(&mut facts, typed, id, set);
    }

    let mut roots: Vec<TypeId> = typed.questions.iter().map(|question| question.ty).collect();
    for ingredient in &typed.ingredients {
        let (relation, ty) = match ingredient.source {
            Source::Set(other) => {
                facts.includes.push((ingredient.set, other));
                continue;
            }
            Source::Effects(ty) => (&mut facts.charges, ty),
            Source::HoEffects(ty) => (&mut facts.ho_charges, ty),
            Source::Chosen(ty) => (&mut facts.chosen, ty),
        };
        relation.push((ingredient.set, typed.types.follow(ty)));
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
        Set::Least(plan) => {
            facts.includes.extend(typed.plans[*plan].calls().map(|call| (id, call.cost)))
        }
        Set::Substituted { set, by, .. } => {
            let put_for = |atom| {
                by.iter()
                    .find(|&&(variable, _)| atom == Atom::Variable(variable))
                    .map(|&(_, put)| put)
            };
            if let Set::Written { label, .. } = &typed.sets[*set] {
                // Which variables a written label names is known, and that saves the rules a round.
                for atom in allowed(&label.with) {
                    match put_for(atom) {
                        Some(put) => facts.includes.push((id, put)),
                        None => facts.names.push((id, atom)),
                    }
                }
            } else {
                facts.rewrites.push((id, *set));
                facts.hides.extend(by.iter().map(|&(variable, _)| (id, Atom::Variable(variable))));
                facts.substitutes.extend(by.iter().map(|&(variable, put)| (id, variable, put)));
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

/// What a label allows without limit beside the variable, which so need not stand for it.
fn covered(typed: &Typed, found: &Match, variable: EffectVariableId) -> Vec<Atom> {
    let Set::Written { label, .. } = &typed.sets[found.expected] else { return Vec::new() };
    let unlimited =
        label.with.iter().filter(|(_, entry)| entry.may == Count::INF).map(|(atom, _)| atom);
    unlimited.filter(|&atom| atom != Atom::Variable(variable)).collect()
}

/// Only the types that some set or question needs are described.
fn type_facts(facts: &mut TypeFacts, typed: &Typed, mut waiting: Vec<TypeId>) {
    let types = &typed.types;
    let mut is_described = vec![false; types.len()];
    while let Some(ty) = waiting.pop() {
        let ty = types.follow(ty);
        if std::mem::replace(&mut is_described[usize::from(ty)], true) {
            continue;
        }
        match types.shape(ty) {
            Type::Resources(_) if let Some(narrowing) = types.narrowing(ty) => {
                facts.parts.extend(narrowing.methods.iter().map(|&method| (ty, method)));
                waiting.extend(&narrowing.methods);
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
            waiting.push(inner);
        }
    }
}
