//! Effect sets as symbolic terms, and the constraints on them. The Datalog finds which effects each
//! set has, and `labels` then computes their counts.

use crate::effect::EffectId;
use crate::eps::counts::{Label, Round};
use crate::eps::facts::{EffectVariableId, SetId, TypeId};
use crate::eps::program::{FunctionId, VariableId};
use crate::source::Span;
use crate::support::ids::ids;
use std::sync::Arc;

ids! {
    SkeletonId,
}

/// The set that replaces each effect variable.
pub type Substitution = Arc<[(EffectVariableId, SetId)]>;

/// A term for an effect set. It refers only to sets with smaller ids; only an [`Inclusion`] can
/// form a cycle.
#[derive(Clone, Debug)]
pub enum Set {
    Written {
        label: Arc<Label>,
        span: Span,
        is_broken: bool,
    },
    /// `{r.op(1,1)}`, with what the operation grants.
    Operation(EffectId),
    /// An unknown: the least set that satisfies its [`Inclusion`]s, with each effect unlimited. In
    /// a closed one, an effect variable is replaced by all that is substituted for it.
    Unlimited {
        is_closed: bool,
    },
    /// The least label of a skeleton.
    Least(SkeletonId),
    Substituted {
        set: SetId,
        by: Substitution,
        round: Round,
    },
    /// The least effect argument for `variable` under which a call's arguments are subtypes of its
    /// parameters.
    Inferred {
        variable: EffectVariableId,
        from: Vec<Match>,
    },
}

/// An expected label that names an effect variable, and the actual label at the same position.
#[derive(Clone, Debug)]
pub struct Match {
    pub expected: SetId,
    pub actual: SetId,
    /// The variables that the arrows around it bind, which must not escape their scope.
    pub bound: Vec<EffectVariableId>,
}

/// The constraint `set ⊇ source` on a `Set::Unlimited`. The cause and the span are for messages and
/// advice.
#[derive(Clone, Copy, Debug)]
pub struct Inclusion {
    pub set: SetId,
    pub source: Source,
    pub cause: Cause,
    pub span: Span,
}

/// The lower bound in an [`Inclusion`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Set(SetId),
    Effects(TypeId),
    HoEffects(TypeId),
    /// What is substituted for the effect variables that the callers of this type instantiate.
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
    /// The value of an import's body can be passed it: `ho-effects(annot(U, {}))`.
    Accepted,
    Requires(VariableId),
    /// A def without source may supply it.
    Sourceless(FunctionId),
    /// Nothing that a message need mention.
    Plain,
}

/// The control-flow skeleton of a body: its calls and branches, in the order in which they run.
#[derive(Debug, Default)]
pub struct Skeleton {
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

impl Skeleton {
    pub fn calls(&self) -> impl Iterator<Item = &CallStep> {
        self.steps.iter().filter_map(|step| match step {
            Step::Call(call) => Some(call),
            _ => None,
        })
    }
}

/// A subeffecting constraint left by subtyping: `label` must allow `cost`.
#[derive(Clone, Copy, Debug)]
pub struct LabelConstraint {
    /// What a call of the actual arrow costs.
    pub cost: SetId,
    pub actual: TypeId,
    pub expected: TypeId,
    /// The expected label with its variables renamed; `None` for a capture variable.
    pub label: Option<SetId>,
    /// The two arrows are in a contravariant position, so the roles of value and expected type are
    /// swapped.
    pub is_flipped: bool,
    pub span: Span,
}
