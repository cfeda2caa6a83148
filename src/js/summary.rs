//! Summaries: what each function does with what it is handed.
//!
//! ```js
//! function register(repo, name) { repo.save(name); audit(repo.log); }
//! ```
//!
//! has two rows for `repo`: `.save` is called, and `.log` is passed for the parameter of `audit`.
//! A row refers to the callee's input, and does not repeat its rows. So the summaries grow with the
//! code, however many paths they stand for.

use super::facts::{Call, ObjectId, Site, Variable};
use super::names::{Key, Names};
use super::paths::Steps;
use super::value::UnitId;
use crate::analysis::CodeId;
use crate::graph::Guess;
use crate::support::groups::{reachable, sorted};
use crate::support::ids::ids;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::hash::Hash;

ids! {
    #[derive(serde::Serialize, serde::Deserialize)]
    UseId,
}

/// The uses that are made of one parameter, or of one `this`, at one time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Input {
    pub parameter: ObjectId,
    pub phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Phase {
    /// While this code runs: the parameter's function, or a closure in it.
    During(CodeId),
    /// When the wrapper is called that the function returns: `job => () => job()`.
    Wrapped,
    /// At any later time, since a field, an outer variable or a closure keeps the argument.
    Retained,
}

impl Input {
    pub fn during(code: CodeId, parameter: ObjectId) -> Self {
        Self { parameter, phase: Phase::During(code) }
    }
}

/// What is done with the value at the end of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Goal {
    /// It is passed on.
    Input(UnitId, Input),
    Use(UnitId, UseId),
    /// It is used at no site of its own, as the members of a lost object are.
    Implied(Usage),
    /// It becomes the result of a call, in this variable. No summary has this goal.
    Result(Variable),
}

/// One site that uses a value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Use {
    pub site: Site,
    pub usage: Usage,
    pub kind: UseKind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum UseKind {
    Call(Box<Call>),
    Write(Key),
    /// Only the names of its members are asked for.
    Listing,
    Other,
}

bitflags::bitflags! {
    /// What is done with a value. Whoever supplies it is charged accordingly.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Usage: u16 {
        /// It is called, or handed to code that calls it.
        const CALLS = 1;
        const MAY_CALL = 1 << 1;
        /// Its members are read by name.
        const READS = 1 << 2;
        /// Such a member is called, lost or passed on.
        const USES_MEMBERS = 1 << 3;
        /// Members are read of its items, of members picked at run time, or of its results.
        const READS_NESTED = 1 << 4;
        /// Such a nested value is called, lost or passed on.
        const USES_NESTED = 1 << 5;
        /// It is printed or serialised.
        const INSPECTS = 1 << 6;
        /// It is stored.
        const KEEPS = 1 << 7;
        /// Anything may be done with it.
        const LOSES = 1 << 8;
        /// Something may be stored in it.
        const FILLS = 1 << 9;
        /// The code that it is lost to is an input too.
        const GIVES_TO_INPUT = 1 << 10;

        const CALLING = Self::CALLS.bits() | Self::MAY_CALL.bits();
        /// It is passed to code that is not known.
        const LOST = Self::LOSES.bits() | Self::MAY_CALL.bits() | Self::FILLS.bits();
    }
}

impl Usage {
    /// Nothing is known of what a dependency does with what it stores, or of the names that it uses.
    pub fn seen_from_outside(self) -> Self {
        let mut seen = self - Self::KEEPS - Self::USES_MEMBERS;
        for (own, outside) in [
            (Self::KEEPS, Self::LOST),
            (Self::READS, Self::READS_NESTED),
            (Self::USES_MEMBERS, Self::USES_NESTED),
        ] {
            seen |= if self.contains(own) { outside } else { Self::empty() };
        }
        seen
    }

    /// The usage through a row that may be a guess.
    pub fn guessed_if(self, is_guess: bool) -> Self {
        match is_guess && self.contains(Self::CALLS) {
            true => (self - Self::CALLS) | Self::MAY_CALL,
            false => self,
        }
    }

    /// The usage of a value of which some part that is not known is used so.
    pub fn of_whole(self) -> Self {
        if self.is_passive() { Self::INSPECTS } else { Self::LOST }
    }

    /// The usage of a value from which steps of this shape lead to one that is used so.
    pub fn seen_from(self, shape: Shape) -> Self {
        match shape {
            Shape::Itself => self,
            // What the unit stores is followed as latent effects, wherever it lies in the argument.
            _ if self == Self::KEEPS => self,
            Shape::Anywhere => self.of_whole(),
            Shape::Named if self.is_passive() => Self::READS,
            Shape::Named => Self::READS | Self::USES_MEMBERS,
            Shape::Nested if self.is_passive() => Self::READS_NESTED,
            Shape::Nested => Self::USES_NESTED,
        }
    }

    /// Whether the value is at most read.
    pub fn is_passive(self) -> bool {
        (Self::READS | Self::READS_NESTED | Self::INSPECTS).contains(self)
    }
}

/// Where in a value some steps lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Shape {
    Itself,
    /// Through a member that has a name.
    Named,
    /// Only through items, results and computed members.
    Nested,
    Anywhere,
}

impl Shape {
    pub fn of(steps: Steps) -> Self {
        match steps.keys() {
            [] if steps.is_cut => Self::Anywhere,
            [] => Self::Itself,
            keys if keys.iter().any(|it| it.is_named()) => Self::Named,
            _ => Self::Nested,
        }
    }
}

/// How sure a use is, and when it happens.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Manner {
    pub guess: Option<Guess>,
    /// It happens after the call has returned, as in a callback.
    pub is_deferred: bool,
}

impl Manner {
    pub const DEFERRED: Self = Self { guess: None, is_deferred: true };

    pub fn and(self, other: Self) -> Self {
        Self {
            guess: self.guess.or(other.guess),
            is_deferred: self.is_deferred | other.is_deferred,
        }
    }

    pub fn guessing(self, guess: Option<Guess>) -> Self {
        Self { guess: self.guess.or(guess), ..self }
    }
}

/// The value at these steps from an input is used for the goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Row {
    pub steps: Steps,
    pub goal: Goal,
    pub manner: Manner,
}

impl Row {
    /// An order that is that of every run, however the names are numbered.
    pub fn compare(&self, other: &Self, names: &Names) -> Ordering {
        let by_text = || self.steps.compare(other.steps, names);
        (self.goal, self.manner).cmp(&(other.goal, other.manner)).then_with(by_text)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summaries {
    pub rows: FxHashMap<Input, Vec<Row>>,
    pub uses: FxHashMap<UseId, Use>,
    /// All that is done with each input itself, through every row that it leads to.
    pub usage: FxHashMap<Input, Usage>,
    /// The inputs that lead to too many rows to be filled in one by one.
    pub hubs: FxHashSet<Input>,
    /// For a hub that is a `this`, the calls of methods that a subclass may define. Dependents fill in these rows.
    pub dispatches: FxHashMap<Input, Vec<Row>>,
    /// The parameters that are a `this`.
    pub receivers: FxHashSet<ObjectId>,
    /// The paths from each parameter that its function returns.
    pub returns: FxHashMap<ObjectId, Vec<Steps>>,
}

impl Summaries {
    pub fn rows(&self, input: Input) -> &[Row] {
        self.rows.get(&input).map_or(&[], Vec::as_slice)
    }

    pub fn usage(&self, input: Input) -> Usage {
        self.usage.get(&input).copied().unwrap_or_default()
    }

    pub fn returns(&self, parameter: ObjectId) -> &[Steps] {
        self.returns.get(&parameter).map_or(&[], Vec::as_slice)
    }

    /// The same, in an order that is that of every run, so that the cache finds equal signatures equal.
    pub fn in_order(self, names: &Names) -> Self {
        fn by_key<K: Copy + Ord + Hash, V>(map: FxHashMap<K, V>) -> FxHashMap<K, V> {
            let mut entries = Vec::from_iter(map);
            entries.sort_unstable_by_key(|it| it.0);
            entries.into_iter().collect()
        }
        let Self { mut rows, uses, usage, hubs, dispatches, receivers, mut returns } = self;
        for rows in rows.values_mut() {
            rows.sort_unstable_by(|one, other| one.compare(other, names));
        }
        returns.values_mut().for_each(|all| all.sort_unstable_by(|a, b| a.compare(*b, names)));
        Self {
            rows: by_key(rows),
            uses: by_key(uses),
            usage: by_key(usage),
            hubs: sorted(hubs, |it| it).into_iter().collect(),
            dispatches: by_key(dispatches),
            receivers: sorted(receivers, |it| it).into_iter().collect(),
            returns: by_key(returns),
        }
    }

    /// The part that other units can come to from these inputs, without the rows that lead to no use.
    pub fn reachable_from(&self, unit: UnitId, inputs: Vec<Input>) -> Self {
        let is_live = |row: &&Row| !matches!(row.goal, Goal::Input(owner, it) if owner == unit && self.usage(it).is_empty());
        let callees = |input: Input| {
            self.rows(input).iter().filter(is_live).filter_map(move |row| match row.goal {
                Goal::Input(owner, callee) if owner == unit => Some(callee),
                _ => None,
            })
        };
        let mut part = Self::default();
        for input in reachable(inputs, callees) {
            let rows = Vec::from_iter(self.rows(input).iter().filter(is_live).copied());
            for row in &rows {
                if let Goal::Use(owner, id) = row.goal
                    && owner == unit
                {
                    part.uses.entry(id).or_insert_with(|| self.uses[&id].clone());
                }
            }
            part.rows.extend((!rows.is_empty()).then_some((input, rows)));
            part.usage.extend(self.usage.get_key_value(&input));
            part.hubs.extend(self.hubs.get(&input));
            part.dispatches.extend(self.dispatches.get(&input).map(|it| (input, it.clone())));
            part.receivers.extend(self.receivers.get(&input.parameter));
            let returns = self.returns.get(&input.parameter);
            part.returns.extend(returns.map(|it| (input.parameter, it.clone())));
        }
        part
    }
}
