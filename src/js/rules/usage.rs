//! The summary of each parameter: what its function does with the argument, itself or by passing it
//! on.

use crate::groups::Groups;
use crate::js::facts::ObjectId;
use crate::js::signature::{ParameterId, Usage};
use oxc_index::IndexVec;
use rustc_hash::FxBuildHasher;

/// When some code runs, seen from the function that has the parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Moment {
    /// During the call, or in a callback that it sets up.
    Now,
    /// In a function that it returns, and does nothing else with.
    WhenResultIsCalled,
    Unknown,
}

impl Moment {
    /// What a use in code that runs at this moment means for whoever passes the argument.
    pub fn shift(self, usage: Usage) -> Usage {
        match self {
            _ if !usage.intersects(Usage::CALLING) => usage,
            Self::Now => usage,
            Self::WhenResultIsCalled => (usage - Usage::CALLING) | Usage::WRAPS,
            Self::Unknown => (usage - Usage::CALLING) | Usage::WRAPS | Usage::MAY_CALL,
        }
    }

    /// The same for a use by a function that the parameter is passed on to. A wrapper that this
    /// returns is not followed, and so may be called.
    pub fn relay(self, usage: Usage) -> Usage {
        self.shift(if usage.contains(Usage::WRAPS) { usage | Usage::MAY_CALL } else { usage })
    }
}

crepe::crepe! {
    // The function's own code uses the parameter so.
    @input struct UsesItself(ObjectId, Usage);
    // The first parameter is passed for the second, by code that runs at that moment.
    @input struct Forwards(ObjectId, ObjectId, Moment);
    @input struct HandsItself(ObjectId, ParameterId);

    @output struct Uses(ObjectId, Usage);
    // The parameter is passed on to this one of a dependency.
    @output struct Hands(ObjectId, ParameterId);

    Uses(parameter, one) <- UsesItself(parameter, all), for one in all.iter();
    Uses(outer, one) <- Uses(inner, usage), Forwards(outer, inner, moment), for one in moment.relay(usage).iter();

    Hands(parameter, foreign) <- HandsItself(parameter, foreign);
    Hands(outer, foreign) <- Hands(inner, foreign), Forwards(outer, inner, _);
}

#[derive(Default)]
pub struct UsageFacts {
    pub uses: IndexVec<ObjectId, Usage>,
    pub forwards: Vec<(ObjectId, ObjectId, Moment)>,
    pub hands: Vec<(ObjectId, ParameterId)>,
}

/// The usage of each parameter, and the foreign parameters that it is passed on to.
pub fn solve(facts: &UsageFacts) -> (IndexVec<ObjectId, Usage>, Groups<ObjectId, ParameterId>) {
    let mut program = Crepe::new();
    // Only parameters that another is forwarded to can change the result.
    program
        .extend(facts.forwards.iter().map(|&(_, inner, _)| UsesItself(inner, facts.uses[inner])));
    program.extend(
        facts.forwards.iter().map(|&(outer, inner, moment)| Forwards(outer, inner, moment)),
    );
    program.extend(facts.hands.iter().map(|&(parameter, foreign)| HandsItself(parameter, foreign)));
    let (uses, hands) = program.run_with_hasher::<FxBuildHasher>();
    let mut all = facts.uses.clone();
    uses.into_iter().for_each(|Uses(parameter, usage)| all[parameter] |= usage);
    (all, hands.into_iter().map(|Hands(parameter, foreign)| (parameter, foreign)).collect())
}
