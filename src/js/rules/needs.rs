//! Fills in the summaries at each call: which values a caller's arguments bring to which uses.
//!
//! `need(x, q, goal)` says that what lies at the steps q from x is used for the goal, on the account
//! of one supplier. No argument enters a callee's points-to sets, so callers are never mixed up.
//!
//! ```text
//! need(x, ε, p)        if x is passed for the input p
//! need(x, q, goal)     if need(x, ε, p), and p has the row (q, goal)
//! need(y, q, goal)     if need(x, k.q, goal), and y is stored as member k of an object in x
//! need(x, ε, g.this)   if need(x, k, call), and g is member k of an object in x
//! handed(p, r.q, goal) if need(y, q, goal), y is from p.r, and the supplier runs in p's function
//! need(a, r.q, goal)   if need(y, q, goal), y is from p.r, and a is what p's binder passes for p
//! ```
//!
//! The *binder* is the call that made the object or closure in which p was kept. Where none is
//! known, every call of p's function counts, as a guess if they differ.

#![expect(clippy::mutable_key_type, reason = "`Tables` has one row, whose hash is a constant")]

use crate::js::facts::{ObjectId, Variable};
use crate::js::paths::Steps;
use crate::js::solve::{Bound, Demand, Place, Supply};
use crate::js::summary::{Goal, Input, Row};
use crate::support::arrays::Tables;
use rustc_hash::FxBuildHasher;

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Supply<'a>>);
    // A call passes the variable. The summaries have the paths that this is from.
    @input struct Passed(Demand, Variable);
    // The search comes to a variable, whose paths are yet to be bound.
    @input struct Supplied(Demand, Variable);
    // A closure is called that may use this parameter of an enclosing function.
    @input struct Captures(Demand, ObjectId);
    // The variable goes to code that is not followed.
    @input struct Leaks(Demand, Variable);

    // The values at the place come to the goal.
    @output struct Reaches(Demand, Place);
    // The first step is taken from a foreign value, or runs getters.
    @output struct Picks(Demand, Place);
    // The values at the place are passed for a hub.
    @output struct AtHub(Demand, Place);
    // Only latent effects tell what else the variable holds, or what the parameter is passed.
    @output struct Open(Demand, Variable);
    @output struct Unbound(Demand, ObjectId);
    // Of the paths that the variable is from, only the latent effects are followed.
    @output struct Mixed(Demand, Variable);
    // A row that no single site shows: `job => run({ job })` calls `job` if `run` calls that member.
    @output struct Handed(Input, Row);

    struct Need(Demand, Place);
    struct Comes(Demand, Variable);
    struct GivesUp(Demand, Variable);
    // Too much lies in the variable to be followed one by one.
    struct Crowded(Demand, Variable);
    struct Arrives(Demand, Variable);
    struct Binds(Demand, ObjectId);
    struct Loses(Demand, Variable);
    // `Need`, for the inputs that can get rows in `Handed`.
    struct Awaits(Input, Demand, Place);

    Comes(demand, x) <- Passed(demand, x);
    Arrives(demand, x) <- Supplied(demand, x);
    Binds(demand, root) <- Captures(demand, root);
    Loses(demand, x) <- Leaks(demand, x);

    // A variable can hold values that points-to lists, values that it does not, and parts of inputs.
    Comes(demand, x) <- Arrives(demand, x);
    Need(next, place) <- Comes(demand, x), Given(t), for (next, place) in t.places(x, demand);
    Open(demand, x) <- Comes(demand, x), Given(t), (t.heap.is_open(x));
    Crowded(demand, x) <- Comes(demand, x), Given(t), (t.heap.is_potent(x) && t.is_crowded(x, demand));
    Open(demand, x) <- Crowded(demand, x);
    Loses(next, x) <- Crowded(demand, x), Given(t), let Some((next, x)) = t.loss(Place::Variable(x), demand.given_up());
    Binds(t.on_root(demand, path), path.root) <- Arrives(demand, x), Given(t), (!t.is_mixed(x, demand)), for path in t.paths_left_in(x);
    Mixed(demand, x) <- Arrives(demand, x), Given(t), (t.is_mixed(x, demand));
    GivesUp(demand.given_up(), x) <- Mixed(demand, x);
    Handed(input, demand.after(path.steps).as_row()) <-
        GivesUp(demand, x), Given(t), for path in t.paths_left_in(x), let Some(input) = t.enclosing_input(demand, path.root);

    // An input stands for its rows.
    Need(next, place) <-
        Need(demand, place), Given(t), for &row in t.rows(demand, place), let next = t.apply(demand, row), (t.can_step(place, next));
    Awaits(input, demand, place) <- Need(demand, place), Given(t), let Some(input) = t.growing_input(demand, place);
    Need(t.apply_found(demand, row), place) <- Handed(input, row), Awaits(input, demand, place), Given(t);
    // A hub does not, and so what is passed for it is judged as a whole.
    AtHub(demand, place) <- Need(demand, place), Given(t), (t.is_at_hub(demand, place));
    Need(next, Place::Foreign(value)) <- AtHub(demand, place), Given(t), for (next, value) in t.builtins(place, demand);
    Loses(next, x) <- AtHub(demand, place), Given(t), let Some((next, x)) = t.loss(place, demand);

    // A step leads to what is stored in a member or returned, or to what the model or a signature lists.
    Arrives(next, y) <- Need(demand, place), (demand.has_step()), Given(t), for (next, y) in t.own_step(place, demand);
    Crowded(demand, x) <- Need(demand, place), (demand.has_step()), Given(t), let Some(x) = t.fans_out(place, demand);
    Need(next, Place::Foreign(value)) <- Need(demand, place), (demand.has_step()), Given(t), for (next, value) in t.foreign_step(place, demand);
    Picks(demand, place) <- Need(demand, place), (demand.has_step()), Given(t), (t.step_has_effects(place, demand));
    // It can also run a getter or a setter, give a method its `this`, or be too vague to follow.
    Need(next, place) <- Need(demand, place), Given(t), for next in t.implied_by_step(place, demand);
    Reaches(demand, place) <- Need(demand, place), (demand.has_arrived());

    // A closure that is called uses what it captures.
    Binds(next, root) <- Reaches(demand, place), Given(t), for (next, root) in t.captured_by_callee(place, demand);
    // What is lost takes with it the paths in the objects and closures that have not escaped.
    Loses(next, x) <- Reaches(demand, place), Given(t), let Some((next, x)) = t.loss(place, demand);
    Loses(next, y) <- Loses(demand, x), Given(t), for (next, y) in t.contents(x, demand);
    Binds(next, root) <- Loses(demand, x), Given(t), for (next, root) in t.paths_lost_with(x, demand);

    // A parameter is bound by the supplier's own callers, by its binder, or by every call.
    Handed(input, demand.as_row()) <- Binds(demand, root), Given(t), let Some(input) = t.enclosing_input(demand, root);
    Arrives(next, argument) <- Binds(demand, root), Given(t), for (next, argument) in t.bind(demand, root).arguments();
    // Of several calls' arguments only the foreign values are followed. Latent effects tell the rest.
    Unbound(demand, root) <- Binds(demand, root), Given(t), (matches!(t.bind(demand, root), Bound::NoSingleCall));
    Need(next, Place::Foreign(value)) <- Unbound(demand, root), Given(t), for (next, value) in t.foreign_arguments(demand, root);
}

/// Where the search starts.
#[derive(Default)]
pub struct Seeds {
    pub passed: Vec<(Demand, Variable)>,
    pub supplied: Vec<(Demand, Variable)>,
    pub captures: Vec<(Demand, ObjectId)>,
    pub leaks: Vec<(Demand, Variable)>,
}

/// The derived relations, each sorted but for `handed`.
pub struct Needs {
    pub reaches: Vec<(Demand, Place)>,
    pub picks: Vec<(Demand, Place)>,
    pub at_hubs: Vec<(Demand, Place)>,
    pub open: Vec<(Demand, Variable)>,
    pub unbound: Vec<(Demand, ObjectId)>,
    pub mixed: Vec<(Demand, Variable)>,
    pub handed: Vec<(Input, Row)>,
}

pub fn solve<'a>(supply: &'a Supply<'a>, seeds: Seeds) -> Needs {
    let mut program = Crepe::new();
    program.extend([Given(Tables(supply))]);
    program.extend(seeds.passed.into_iter().map(|(demand, it)| Passed(demand, it)));
    program.extend(seeds.supplied.into_iter().map(|(demand, it)| Supplied(demand, it)));
    program.extend(seeds.captures.into_iter().map(|(demand, it)| Captures(demand, it)));
    program.extend(seeds.leaks.into_iter().map(|(demand, it)| Leaks(demand, it)));
    let (reaches, picks, at_hubs, open, unbound, mixed, handed) =
        program.run_with_hasher::<FxBuildHasher>();
    Needs {
        reaches: in_order(supply, reaches.into_iter().map(|it| (it.0, it.1))),
        picks: in_order(supply, picks.into_iter().map(|it| (it.0, it.1))),
        at_hubs: in_order(supply, at_hubs.into_iter().map(|it| (it.0, it.1))),
        open: in_order(supply, open.into_iter().map(|it| (it.0, it.1))),
        unbound: in_order(supply, unbound.into_iter().map(|it| (it.0, it.1))),
        mixed: in_order(supply, mixed.into_iter().map(|it| (it.0, it.1))),
        handed: handed.into_iter().map(|it| (it.0, it.1)).collect(),
    }
}

/// Names are numbered in no fixed order, so steps are compared by their text.
fn in_order<T: Copy + Ord>(
    supply: &Supply,
    rows: impl Iterator<Item = (Demand, T)>,
) -> Vec<(Demand, T)> {
    let (mut rows, names) = (Vec::from_iter(rows), supply.heap.world.names);
    let numbers = |&(demand, it): &(Demand, T)| (Demand { steps: Steps::NONE, ..demand }, it);
    rows.sort_unstable_by(|one, other| {
        let by_text = || one.0.steps.compare(other.0.steps, names);
        numbers(one).cmp(&numbers(other)).then_with(by_text)
    });
    rows
}

const _: () = assert!(size_of::<Goal>() <= 16, "the rules hash millions of these");
