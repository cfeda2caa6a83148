//! What the search of `rules::needs` carries along.

use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::js::facts::{Site, Variable};
use crate::js::paths::Steps;
use crate::js::summary::{Goal, Manner, Row, Usage};
use crate::js::value::Value;
use crate::support::ids::ids;
use std::hash::{Hash, Hasher};

ids! {
    SupplierId,
}

/// A site that hands a value over, and is charged with what comes of that.
#[derive(Clone, Copy, Debug)]
pub struct Supplier {
    pub site: Site,
    pub variable: Variable,
    pub charged: Charged,
    /// The value is evidently passed in order to be called, as a function literal is.
    pub is_callback: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charged {
    /// The code at the site.
    Caller,
    /// A function that is made up for the site: the wrapper that a call returns, or all that is later
    /// done with what the call retains.
    Synthetic(CodeId),
    /// Whoever calls this closure, where nothing tells which call made it.
    Closure(CodeId),
    /// No code is seen to pass it. A declared type says that it can be passed.
    Nobody,
}

/// A supplier needs the value at some steps for a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Demand {
    pub supplier: SupplierId,
    pub goal: Goal,
    pub steps: Steps,
    pub manner: Manner,
    /// The latest variable on the way that a binder can be found from, or that a foreign value came from.
    pub anchor: Variable,
    pub binding: Binding,
    /// How often a member of the argument has been passed on.
    pub depth: u8,
}

/// In few words, since the rules hash millions of these.
impl Hash for Demand {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Manner { guess, is_deferred } = self.manner;
        let small = [
            guess.map_or(u8::MAX, |it| it as u8),
            is_deferred.into(),
            self.binding as u8,
            self.depth,
        ];
        let place = u64::from(self.supplier.0) << 32 | u64::from(self.anchor.0);
        (place, u32::from_le_bytes(small), self.goal, self.steps).hash(state);
    }
}

/// What may bind a parameter that the search comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Binding {
    /// Its binder, or else every call.
    Any,
    /// Only its binder. The value is a part of `this`, so the rest is up to the callers of the method.
    OnlyBinder,
    /// Only every call, since the search has left the call that made the supplier's value.
    EveryCall,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Variable(Variable),
    /// A member or a result of a built-in or an export.
    Foreign(Value),
}

impl Demand {
    /// The same, of a value from which `steps` lead to this one.
    pub fn after(self, steps: Steps) -> Self {
        Self { steps: steps.join(self.steps), ..self }
    }

    pub(super) fn toward(self, steps: Steps, goal: Goal) -> Self {
        Self { steps, goal, ..self }
    }

    pub(super) fn guessing(self, guess: Option<Guess>) -> Self {
        Self { manner: self.manner.guessing(guess), ..self }
    }

    /// The same, for all that lies in the value.
    pub fn given_up(self) -> Self {
        Self {
            manner: Manner::DEFERRED,
            depth: 0,
            ..self.toward(Steps::NONE, Goal::Implied(Usage::LOST))
        }
        .guessing(Some(Guess::Loose))
    }

    pub fn has_step(self) -> bool {
        !self.steps.keys().is_empty()
    }

    pub fn has_arrived(self) -> bool {
        !self.has_step() && (self.steps.is_cut || !matches!(self.goal, Goal::Input(..)))
    }

    /// A result is followed only for one supplier, so to the callers of that it is lost.
    pub fn as_row(self) -> Row {
        match self.goal {
            Goal::Result(_) => Row {
                steps: self.steps,
                goal: Goal::Implied(Usage::LOST),
                manner: self.manner.guessing(Some(Guess::Loose)),
            },
            goal => Row { steps: self.steps, goal, manner: self.manner },
        }
    }
}
