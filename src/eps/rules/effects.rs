//! `effects`, `ho-effects`, capture bounds and capture variables, as one least fixpoint.
//!
//! ```text
//! effects({r…})     = every operation of each r        ho-effects({r…})     = {}
//! effects(A -L-> B) = ho-effects(A) ∪ L ∪ effects(B)   ho-effects(A -L-> B) = effects(A) ∪ ho-effects(B)
//! ```
//!
//! The program runs twice, and crepe would index its inputs anew for each run. So the large
//! ones are indexed once, in [`Inputs`], and `for &arrow in t.label_of.get(label)` is a join with one.

mod inputs;

use crate::effect::{EffectId, ResourceId};
use crate::eps::facts::{Atom, EffectVariableId, SetId, TypeFacts, TypeId};
use crate::support::arrays::Tables;
use inputs::Inputs;
use rustc_hash::FxBuildHasher;

/// Whether an effect is in a type by a label or a resource, or only by what an unlabelled arrow captures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Reason {
    Declared,
    Captured,
}
use Reason::{Captured, Declared};

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Inputs>);
    @input struct Grants(EffectId, EffectId);
    // The atoms that this run follows.
    @input struct Operation(ResourceId, EffectId);
    @input struct Names<'a>(Tables<'a, Vec<(SetId, Atom)>>);
    // Only in the first run: see `solve`.
    @input struct FollowsVariables<'a>(Tables<'a, Inputs>);

    @output struct Effects(TypeId, Atom, Reason);
    @output struct HoEffects(TypeId, Atom, Reason);
    @output struct Has(SetId, Atom);
    @output struct Leads(EffectId, EffectId);
    @output struct Expands(SetId, SetId);
    @output struct StandsFor(SetId, SetId);
    struct Chosen(TypeId, EffectVariableId);
    struct ArgumentHas(SetId, Atom);

    // leads: an operation leads to what it grants, transitively.
    Leads(effect, granted) <- Grants(effect, granted);
    Leads(effect, further) <- Leads(effect, granted), Grants(granted, further);

    // effects({r…}) = every operation of each r
    Effects(ty, Atom::Effect(effect), Declared) <-
        Given(t), Operation(resource, effect), for &ty in t.member_of.get(resource);

    // effects(A -L-> B) ⊇ L, with what its operations grant. A variable bound by the arrow adds nothing.
    Effects(arrow, atom, Declared) <-
        Given(t), Has(label, atom), for &arrow in t.label_of.get(label), (!t.binds(arrow, atom));
    Effects(arrow, Atom::Effect(granted), Declared) <-
        Given(t), Has(label, atom), let Atom::Effect(effect) = atom, Leads(effect, granted),
        for &arrow in t.label_of.get(label);
    // An unlabelled arrow's capture bound stands as its L.
    Effects(arrow, atom, Captured) <-
        Given(t), Has(bound, atom), (atom.effect().is_some()), for &arrow in t.bound_of.get(bound);
    Effects(arrow, Atom::Effect(granted), Captured) <-
        Given(t), Has(bound, atom), let Atom::Effect(effect) = atom, Leads(effect, granted),
        for &arrow in t.bound_of.get(bound);

    // effects(A -L-> B) ⊇ ho-effects(A) ∪ effects(B). Further unlabelled arrows inside an unlabelled arrow add nothing.
    Effects(arrow, atom, reason) <-
        Given(t), HoEffects(a, atom, reason), for &arrow in t.parameter_of.get(a),
        (!t.binds(arrow, atom)), (reason == Declared || !t.is_unlabelled(arrow));
    Effects(arrow, atom, reason) <-
        Given(t), Effects(b, atom, reason), for &arrow in t.result_of.get(b),
        (!t.binds(arrow, atom)), (reason == Declared || !t.is_unlabelled(arrow));

    // ho-effects(A -L-> B) = effects(A) ∪ ho-effects(B)
    HoEffects(arrow, atom, reason) <-
        Given(t), Effects(a, atom, reason), for &arrow in t.parameter_of.get(a), (!t.binds(arrow, atom));
    HoEffects(arrow, atom, reason) <-
        Given(t), HoEffects(b, atom, reason), for &arrow in t.result_of.get(b), (!t.binds(arrow, atom));

    // Pairs and objects take the union of their parts.
    Effects(ty, atom, reason) <- Given(t), Effects(part, atom, reason), for &ty in t.part_of.get(part);
    HoEffects(ty, atom, reason) <- Given(t), HoEffects(part, atom, reason), for &ty in t.part_of.get(part);

    // written: a label has what is written in it.
    Has(set, atom) <- Names(rows), for &(set, atom) in rows.iter();
    // included: a `fn` has what its calls cost; a call of unlabelled code has the callee's capture bound.
    Has(set, atom) <- Given(t), Has(other, atom), for &set in t.included_in.get(other), (t.admits(set, atom));
    // charged: a capture bound has the effects of its free variables' types, a capture variable those of what flows
    // into it, a call those of its arguments, and a module's bound those of what it requires,
    Has(set, atom) <- Given(t), Effects(ty, atom, _), for &set in t.charged_to.get(ty), (t.admits(set, atom));
    // and also the ho-effects of its own type.
    Has(set, atom) <-
        Given(t), HoEffects(ty, atom, _), (atom.effect().is_some()), for &set in t.ho_charged_to.get(ty);

    // substituted: a label keeps what is not replaced, and gains the argument for each variable that it has.
    Has(set, atom) <-
        Given(t), Has(other, atom), for &set in t.rewritten_by.get(other), (!t.hides.contains(set, atom));
    Expands(set, argument) <-
        FollowsVariables(t), Has(other, atom), for &set in t.rewritten_by.get(other),
        for &(variable, argument) in t.substitutes.get(set), (atom == Atom::Variable(variable));
    ArgumentHas(argument, atom) <- FollowsVariables(t), Has(argument, atom), (t.is_argument(argument));
    Has(set, atom) <- ArgumentHas(argument, atom), Expands(set, argument);

    // chosen: the callers of a type instantiate each effect variable that it binds and receives.
    Chosen(arrow, variable) <-
        FollowsVariables(t), Effects(a, atom, _), let Atom::Variable(variable) = atom,
        for &arrow in t.parameter_of.get(a), (t.binds(arrow, atom));
    Chosen(arrow, variable) <-
        FollowsVariables(t), HoEffects(b, atom, _), let Atom::Variable(variable) = atom,
        for &arrow in t.result_of.get(b), (t.binds(arrow, atom));
    Chosen(arrow, variable) <- FollowsVariables(t), Chosen(b, variable), for &arrow in t.result_of.get(b);
    Chosen(ty, variable) <- FollowsVariables(t), Chosen(part, variable), for &ty in t.part_of.get(part);

    // arguments: what is substituted for a variable is a label, so it too has whatever its
    // operations grant.
    Has(replacement, Atom::Effect(granted)) <-
        Given(t), Has(replacement, atom), let Atom::Effect(effect) = atom, Leads(effect, granted), (t.is_substituted(replacement));

    // stands for: in a capture bound or a capture variable, an effect variable stands for all that
    // is substituted for it.
    StandsFor(set, replacement) <-
        FollowsVariables(t), Has(other, atom), let Atom::Variable(variable) = atom,
        for &set in t.included_in.get(other), (t.is_closed(set)), for &replacement in t.substituted_for.get(variable);
    StandsFor(set, replacement) <-
        FollowsVariables(t), Effects(ty, atom, _), let Atom::Variable(variable) = atom,
        for &set in t.charged_to.get(ty), (t.is_closed(set)), for &replacement in t.substituted_for.get(variable);
    StandsFor(set, replacement) <-
        FollowsVariables(t), Chosen(ty, variable),
        for &set in t.chosen_in.get(ty), for &replacement in t.substituted_for.get(variable);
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

impl Derived {
    fn add(&mut self, more: Self) {
        self.effects.extend(more.effects);
        self.ho_effects.extend(more.ho_effects);
        self.has.extend(more.has);
        self.leads.extend(more.leads);
    }
}

/// Variables decide which sets include which, and effects decide nothing. So the program runs on the
/// variables first: in the large second run no rule then joins two growing relations, which crepe
/// would rescan in every round.
pub fn solve(facts: &TypeFacts) -> Derived {
    let mut inputs = Inputs::new(facts);
    let names = |is_followed: &dyn Fn(Atom) -> bool| {
        Vec::from_iter(facts.names.iter().copied().filter(|&(_, atom)| is_followed(atom)))
    };
    let mut program = Crepe::new();
    program.extend([FollowsVariables(Tables(&inputs))]);
    let (derived, includes) = run(program, &inputs, &names(&|atom| atom.effect().is_none()));
    inputs.include_too(facts, includes);

    let mut program = Crepe::new();
    program.extend(facts.operations.iter().map(|&(a, b)| Operation(a, b)));
    program.extend(facts.grants.iter().map(|&(a, b)| Grants(a, b)));
    let (mut all, _) = run(program, &inputs, &names(&|atom| atom.effect().is_some()));
    all.add(derived);
    all
}

/// Also returns the inclusions that variables cause.
fn run<'a>(
    mut program: Crepe<'a>,
    inputs: &'a Inputs,
    names: &'a Vec<(SetId, Atom)>,
) -> (Derived, Vec<(SetId, SetId)>) {
    program.extend([Given(Tables(inputs))]);
    program.extend([Names(Tables(names))]);
    let (effects, ho_effects, has, leads, expands, stands_for) =
        program.run_with_hasher::<FxBuildHasher>();
    let derived = Derived {
        effects: effects.into_iter().map(|Effects(ty, atom, _)| (ty, atom)).collect(),
        ho_effects: ho_effects.into_iter().map(|HoEffects(ty, atom, _)| (ty, atom)).collect(),
        has: has.into_iter().map(|Has(set, atom)| (set, atom)).collect(),
        leads: leads.into_iter().map(|Leads(effect, granted)| (effect, granted)).collect(),
    };
    let expansions = expands.into_iter().map(|Expands(set, other)| (set, other));
    let includes =
        expansions.chain(stands_for.into_iter().map(|StandsFor(set, other)| (set, other)));
    (derived, includes.collect())
}
