//! `effects`, `ho-effects`, capture bounds and unlabelled places, as one least fixpoint.
//!
//! ```text
//! effects({r…})     = every operation of each r        ho-effects({r…})     = {}
//! effects(A -L-> B) = ho-effects(A) ∪ L ∪ effects(B)   ho-effects(A -L-> B) = effects(A) ∪ ho-effects(B)
//! ```

use crate::effect::{EffectId, ResourceId};
use crate::facts::{Atom, EffectVariableId, SetId, TypeFacts, TypeId};
use rustc_hash::FxBuildHasher;

/// Whether an effect is in a type by a label or a resource, or only by what an unlabelled arrow captures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Reason {
    Declared,
    Captured,
}
use Reason::{Captured, Declared};

crepe::crepe! {
    @input struct Operation(ResourceId, EffectId);
    @input struct Grants(EffectId, EffectId);
    @input struct Member(TypeId, ResourceId);
    @input struct Part(TypeId, TypeId);
    @input struct Parameter(TypeId, TypeId);
    @input struct Returns(TypeId, TypeId);
    @input struct Labelled(TypeId, SetId);
    @input struct Unlabelled(TypeId, SetId);
    @input struct Binds(TypeId, Atom);
    @input struct Names(SetId, Atom);
    @input struct Includes(SetId, SetId);
    @input struct Charges(SetId, TypeId);
    @input struct HoCharges(SetId, TypeId);
    @input struct Rewrites(SetId, SetId);
    @input struct Hides(SetId, Atom);
    @input struct Substitutes(SetId, Atom, SetId);
    @input struct Closed(SetId);
    @input struct PutFor(Atom, SetId);
    @input struct ChargesChosen(SetId, TypeId);
    @input struct Encloses(TypeId);
    @input struct IsPutFor(SetId);
    // Only in the first run: see `solve`.
    @input struct FollowsVariables();

    @output struct Effects(TypeId, Atom, Reason);
    @output struct HoEffects(TypeId, Atom, Reason);
    @output struct Has(SetId, Atom);
    @output struct Leads(EffectId, EffectId);
    @output struct Expands(SetId, SetId);
    @output struct StandsFor(SetId, SetId);
    struct Chosen(TypeId, Atom);

    // leads: an operation leads to what it grants, transitively.
    Leads(effect, granted) <- Grants(effect, granted);
    Leads(effect, further) <- Leads(effect, granted), Grants(granted, further);

    // effects({r…}) = every operation of each r
    Effects(ty, Atom::Effect(effect), Declared) <- Member(ty, resource), Operation(resource, effect);

    // effects(A -L-> B) ⊇ L, with what its operations grant. A variable bound by the arrow adds nothing.
    Effects(arrow, atom, Declared) <- Has(label, atom), Labelled(arrow, label), !Binds(arrow, atom);
    Effects(arrow, Atom::Effect(granted), Declared) <-
        Has(label, atom), let Atom::Effect(effect) = atom, Leads(effect, granted), Labelled(arrow, label);
    // An unlabelled arrow's capture bound stands as its L.
    Effects(arrow, atom, Captured) <- Has(bound, atom), (atom.effect().is_some()), Unlabelled(arrow, bound);
    Effects(arrow, Atom::Effect(granted), Captured) <-
        Has(bound, atom), let Atom::Effect(effect) = atom, Leads(effect, granted), Unlabelled(arrow, bound);

    // effects(A -L-> B) ⊇ ho-effects(A) ∪ effects(B)
    Effects(arrow, atom, Declared) <- HoEffects(a, atom, Declared), Parameter(arrow, a), !Binds(arrow, atom);
    Effects(arrow, atom, Declared) <- Effects(b, atom, Declared), Returns(arrow, b), !Binds(arrow, atom);
    // Further unlabelled arrows inside an unlabelled arrow add nothing.
    Effects(arrow, atom, Captured) <- HoEffects(a, atom, Captured), Parameter(arrow, a), !Encloses(arrow);
    Effects(arrow, atom, Captured) <- Effects(b, atom, Captured), Returns(arrow, b), !Encloses(arrow);

    // ho-effects(A -L-> B) = effects(A) ∪ ho-effects(B)
    HoEffects(arrow, atom, reason) <- Effects(a, atom, reason), Parameter(arrow, a), !Binds(arrow, atom);
    HoEffects(arrow, atom, reason) <- HoEffects(b, atom, reason), Returns(arrow, b), !Binds(arrow, atom);

    // Pairs and objects take the union of their parts.
    Effects(ty, atom, reason) <- Effects(part, atom, reason), Part(ty, part);
    HoEffects(ty, atom, reason) <- HoEffects(part, atom, reason), Part(ty, part);

    // written: a label has what is written in it.
    Has(set, atom) <- Names(set, atom);
    // included: a `fn` has what its calls cost; a call of unlabelled code has the callee's capture bound.
    Has(set, atom) <- Has(other, atom), Includes(set, other), (atom.effect().is_some());
    Has(set, atom) <- Has(other, atom), (atom.effect().is_none()), Includes(set, other), !Closed(set);
    // charged: a capture bound has the effects of its free variables' types, a place those of what flows
    // into it, a call those of its arguments, and a module's bound those of what it requires,
    Has(set, atom) <- Effects(ty, atom, _), Charges(set, ty), (atom.effect().is_some());
    Has(set, atom) <- Effects(ty, atom, _), (atom.effect().is_none()), Charges(set, ty), !Closed(set);
    // and also the ho-effects of its own type.
    Has(set, atom) <- HoEffects(ty, atom, _), HoCharges(set, ty), (atom.effect().is_some());

    // substituted: a label keeps what is not replaced, and gains the argument for each variable that it has.
    Has(set, atom) <- Has(other, atom), Rewrites(set, other), !Hides(set, atom);
    Expands(set, argument) <- Has(other, variable), Rewrites(set, other), Substitutes(set, variable, argument);
    Has(set, atom) <- FollowsVariables(), Has(argument, atom), Expands(set, argument);

    // chosen: the callers of a type choose each variable that it binds and receives.
    Chosen(arrow, variable) <- FollowsVariables(), Effects(a, variable, _), Parameter(arrow, a), Binds(arrow, variable);
    Chosen(arrow, variable) <- FollowsVariables(), HoEffects(b, variable, _), Returns(arrow, b), Binds(arrow, variable);
    Chosen(arrow, variable) <- Chosen(b, variable), Returns(arrow, b);
    Chosen(ty, variable) <- Chosen(part, variable), Part(ty, part);

    // put for: what is put for a variable is a label, so it too holds whatever its operations grant.
    Has(put, Atom::Effect(granted)) <-
        Has(put, atom), let Atom::Effect(effect) = atom, Leads(effect, granted), IsPutFor(put);

    // stands for: in a capture bound or a place, a variable stands for everything that is put for it.
    StandsFor(set, put) <-
        FollowsVariables(), Has(other, variable), PutFor(variable, put), Includes(set, other), Closed(set);
    StandsFor(set, put) <-
        FollowsVariables(), Effects(ty, variable, _), PutFor(variable, put), Charges(set, ty), Closed(set);
    StandsFor(set, put) <- Chosen(ty, variable), PutFor(variable, put), ChargesChosen(set, ty);
}

/// The derived relations, in no order. A fact may stand twice.
#[derive(Debug, Default)]
pub struct Derived {
    /// `(type, atom)`: `atom` is in `effects(type)`.
    pub effects: Vec<(TypeId, Atom)>,
    /// `(type, atom)`: `atom` is in `ho-effects(type)`.
    pub ho_effects: Vec<(TypeId, Atom)>,
    /// `(set, atom)`: `set` has `atom`.
    pub has: Vec<(SetId, Atom)>,
    /// `(effect, granted)`: performing `effect` leads to a grant of `granted`.
    pub leads: Vec<(EffectId, EffectId)>,
}

/// Variables decide which sets include which, and effects decide nothing. So the program runs on the
/// variables first: in the large second run no rule then joins two growing relations, which crepe
/// would rescan in every round.
pub fn solve(facts: &TypeFacts) -> Derived {
    let mut derived = Derived::default();
    let has_variables = facts.names.iter().any(|(_, atom)| atom.effect().is_none());
    let includes = if has_variables { run(facts, None, &mut derived) } else { Vec::new() };
    run(facts, Some(&includes), &mut derived);
    derived
}

/// Without `includes` it follows only variables, and returns the inclusions that they cause.
fn run(
    facts: &TypeFacts,
    includes: Option<&[(SetId, SetId)]>,
    derived: &mut Derived,
) -> Vec<(SetId, SetId)> {
    let mut program = Crepe::new();
    if let Some(includes) = includes {
        program.extend(includes.iter().map(|&(a, b)| Includes(a, b)));
        program.extend(facts.operations.iter().map(|&(a, b)| Operation(a, b)));
        program.extend(facts.grants.iter().map(|&(a, b)| Grants(a, b)));
        program.extend(facts.members.iter().map(|&(a, b)| Member(a, b)));
        program.extend(facts.unlabelled.iter().map(|&(a, b)| Unlabelled(a, b)));
        program.extend(facts.unlabelled.iter().map(|&(a, _)| Encloses(a)));
        program.extend(facts.put_for.iter().map(|&(_, a)| IsPutFor(a)));
        program.extend(facts.ho_charges.iter().map(|&(a, b)| HoCharges(a, b)));
    } else {
        program.extend([FollowsVariables()]);
        let variable = |id: EffectVariableId| Atom::Variable(id);
        program.extend(facts.binds.iter().map(|&(a, b)| Binds(a, variable(b))));
        program.extend(facts.substitutes.iter().map(|&(a, b, c)| Substitutes(a, variable(b), c)));
        program.extend(facts.closed.iter().map(|&a| Closed(a)));
        program.extend(facts.put_for.iter().map(|&(a, b)| PutFor(variable(a), b)));
        program.extend(facts.chosen.iter().map(|&(a, b)| ChargesChosen(a, b)));
    }
    let is_followed = |&&(_, atom): &&(SetId, Atom)| atom.effect().is_some() == includes.is_some();
    program.extend(facts.names.iter().filter(is_followed).map(|&(a, b)| Names(a, b)));
    program.extend(facts.hides.iter().filter(is_followed).map(|&(a, b)| Hides(a, b)));
    program.extend(facts.parts.iter().map(|&(a, b)| Part(a, b)));
    program.extend(facts.parameters.iter().map(|&(a, b)| Parameter(a, b)));
    program.extend(facts.results.iter().map(|&(a, b)| Returns(a, b)));
    program.extend(facts.labelled.iter().map(|&(a, b)| Labelled(a, b)));
    program.extend(facts.includes.iter().map(|&(a, b)| Includes(a, b)));
    program.extend(facts.charges.iter().map(|&(a, b)| Charges(a, b)));
    program.extend(facts.rewrites.iter().map(|&(a, b)| Rewrites(a, b)));

    let (effects, ho_effects, has, leads, expands, stands_for) =
        program.run_with_hasher::<FxBuildHasher>();
    derived.effects.extend(effects.into_iter().map(|Effects(ty, atom, _)| (ty, atom)));
    derived.ho_effects.extend(ho_effects.into_iter().map(|HoEffects(ty, atom, _)| (ty, atom)));
    derived.has.extend(has.into_iter().map(|Has(set, atom)| (set, atom)));
    derived.leads.extend(leads.into_iter().map(|Leads(effect, granted)| (effect, granted)));
    let expansions = expands.into_iter().map(|Expands(set, other)| (set, other));
    expansions.chain(stands_for.into_iter().map(|StandsFor(set, other)| (set, other))).collect()
}
