//! The facts about types and sets, each indexed by the column from which the rules come to it.

use crate::effect::ResourceId;
use crate::eps::facts::{Atom, EffectVariableId, SetId, TypeFacts, TypeId};
use crate::support::arrays::{Marked, Sparse};
use crate::support::groups::Groups;

pub struct Inputs {
    pub member_of: Sparse<ResourceId, TypeId>,
    pub part_of: Sparse<TypeId, TypeId>,
    pub parameter_of: Sparse<TypeId, TypeId>,
    pub result_of: Sparse<TypeId, TypeId>,
    pub label_of: Sparse<SetId, TypeId>,
    /// The unlabelled arrows whose capture bound or capture variable the set is.
    pub bound_of: Sparse<SetId, TypeId>,
    pub included_in: Sparse<SetId, SetId>,
    pub charged_to: Sparse<TypeId, SetId>,
    pub ho_charged_to: Sparse<TypeId, SetId>,
    pub chosen_in: Sparse<TypeId, SetId>,
    pub rewritten_by: Sparse<SetId, SetId>,
    pub hides: Groups<SetId, Atom>,
    pub substitutes: Groups<SetId, (EffectVariableId, SetId)>,
    pub substituted_for: Groups<EffectVariableId, SetId>,
    binds: Groups<TypeId, EffectVariableId>,
    unlabelled: Marked<TypeId>,
    closed: Marked<SetId>,
    replacement: Marked<SetId>,
    arguments: Marked<SetId>,
}

impl Inputs {
    pub fn new(facts: &TypeFacts) -> Self {
        Self {
            member_of: Sparse::inverse(&facts.members),
            part_of: Sparse::inverse(&facts.parts),
            parameter_of: Sparse::inverse(&facts.parameters),
            result_of: Sparse::inverse(&facts.results),
            label_of: Sparse::inverse(&facts.labelled),
            bound_of: Sparse::inverse(&facts.unlabelled),
            included_in: Sparse::inverse(&facts.includes),
            charged_to: Sparse::inverse(&facts.charges),
            ho_charged_to: Sparse::inverse(&facts.ho_charges),
            chosen_in: Sparse::inverse(&facts.chosen),
            rewritten_by: Sparse::inverse(&facts.rewrites),
            hides: Groups::new(facts.hides.clone()),
            substitutes: facts.substitutes.iter().map(|&(set, a, b)| (set, (a, b))).collect(),
            substituted_for: Groups::new(facts.substituted_for.clone()),
            binds: Groups::new(facts.binds.clone()),
            unlabelled: facts.unlabelled.iter().map(|&(arrow, _)| arrow).collect(),
            closed: facts.closed.iter().copied().collect(),
            replacement: facts.substituted_for.iter().map(|&(_, set)| set).collect(),
            arguments: facts.substitutes.iter().map(|&(.., argument)| argument).collect(),
        }
    }

    /// Adds rows to `includes`.
    pub fn include_too(&mut self, facts: &TypeFacts, mut includes: Vec<(SetId, SetId)>) {
        includes.extend(&facts.includes);
        self.included_in = Sparse::inverse(&includes);
    }

    pub fn binds(&self, arrow: TypeId, atom: Atom) -> bool {
        matches!(atom, Atom::Variable(variable) if self.binds.contains(arrow, variable))
    }

    pub fn is_unlabelled(&self, arrow: TypeId) -> bool {
        self.unlabelled.contains(arrow)
    }

    pub fn is_closed(&self, set: SetId) -> bool {
        self.closed.contains(set)
    }

    /// A closed set has no variables.
    pub fn admits(&self, set: SetId, atom: Atom) -> bool {
        atom.effect().is_some() || !self.is_closed(set)
    }

    pub fn is_substituted(&self, set: SetId) -> bool {
        self.replacement.contains(set)
    }

    /// Whether some set substitutes this one for a variable.
    pub fn is_argument(&self, set: SetId) -> bool {
        self.arguments.contains(set)
    }
}
