//! Labels as typing leaves them: terms whose effects the Datalog finds, and whose counts are run afterwards.

use crate::effect::EffectId;
use crate::eps::counts::{Label, Round};
use crate::eps::program::{FunctionId, VariableId};
use crate::facts::{EffectVariableId, SetId, TypeId};
use crate::ids::ids;
use crate::source::Span;
use std::sync::Arc;

ids! {
    PlanId,
}

/// What is put for each effect variable.
pub type Substitution = Arc<[(EffectVariableId, SetId)]>;

/// Apart from its ingredients, a set is made only of sets with smaller ids.
#[derive(Clone, Debug)]
pub enum Set {
    Written {
        label: Arc<Label>,
        span: Span,
        is_broken: bool,
    },
    /// `{r.op(1,1)}`, with what the operation grants.
    Operation(EffectId),
    /// Each effect of its ingredients, without limit. In a closed one, a variable stands for all that is put for it.
    Unlimited {
        is_closed: bool,
    },
    /// The least label of some steps.
    Least(PlanId),
    Substituted {
        set: SetId,
        by: Substitution,
        round: Round,
    },
    /// The least effect argument for `variable` with which the arguments of a call fit.
    Inferred {
        variable: EffectVariableId,
        from: Vec<Match>,
    },
}

/// A label that names an effect variable, and the label that has to fit it.
#[derive(Clone, Debug)]
pub struct Match {
    pub expected: SetId,
    pub actual: SetId,
    /// The variables that the arrows around it bind, which must not leave them.
    pub bound: Vec<EffectVariableId>,
}

/// One reason why an unlimited set has effects.
#[derive(Clone, Copy, Debug)]
pub struct Ingredient {
    pub set: SetId,
    pub source: Source,
    pub cause: Cause,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Set(SetId),
    Effects(TypeId),
    HoEffects(TypeId),
    /// What is put for the variables that the callers of this type choose.
    Chosen(TypeId),
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    Captures(FunctionId, VariableId),
    /// A value flows into a capture variable.
    Flows,
    /// A value is passed to unlabelled code.
    Argument,
    Imported(VariableId),
    /// An import's body can be handed it.
    Accepted,
    Requires(VariableId),
    /// A def without source may supply it.
    Sourceless(FunctionId),
    /// Nothing that a message need mention.
    Plain,
}

/// The steps of a body that have a cost, in the order in which they run.
#[derive(Debug, Default)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// A step is missing because of an error.
    pub is_broken: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Call(CallStep),
    /// Starts the first of two branches.
    Fork(Span),
    /// Starts the second.
    Otherwise(Span),
    Join,
}

#[derive(Clone, Copy, Debug)]
pub struct CallStep {
    pub cost: SetId,
    pub span: Span,
    pub callee: Callee,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Operation,
    /// With the arrow that is called.
    Function(TypeId),
    Import,
}

impl Plan {
    pub fn calls(&self) -> impl Iterator<Item = &CallStep> {
        self.steps.iter().filter_map(|step| match step {
            Step::Call(call) => Some(call),
            _ => None,
        })
    }
}

/// Subtyping needs the label of one arrow to fit that of another.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    /// What a call of the actual arrow costs.
    pub cost: SetId,
    pub actual: TypeId,
    pub expected: TypeId,
    /// The expected label with its variables renamed; `None` for a capture variable.
    pub label: Option<SetId>,
    /// The two arrows are in a parameter, so the roles of value and type are swapped.
    pub is_flipped: bool,
    pub span: Span,
}
